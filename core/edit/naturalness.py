"""Seeing that an edit has kept the arms out of the floor, and finding what else would look wrong in it."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array, norm
from ..body.flesh import Flesh
from ..body.motion import Motion
from ..body.roles import SIDES, other_side, sided
from .contacts import Touch, find_touch_frames
from .floor import lift_arm
from .modification import Edit
from .puppet import Puppet
from .roughness import Roughening, flails

# So many times rougher than its capture, an edit looks hurried or jerky, if a joint also exceeds these m/s².
_JERKY, _BRISK = 3.0, 12.0
# A hand that is moved this many metres across the floor, with no step toward it, makes a lunge.
_LUNGE = 0.5
# Two hands hold one thing if their heights and their places are within these metres, and they touch within these
# seconds.
_LEVEL_HANDS, _WIDEST_HOLD, _TOGETHER = 0.1, 0.6, 0.3
# Metres further into the floor that are let pass.
_FLOOR_PLAY = 0.005


def floor_under(motion: Motion, flesh: Flesh) -> float:
    return float(np.median(np.minimum(*(flesh.sole(motion.chain, side) for side in SIDES))))


def arms_off_floor(before: Motion, after: Motion, edits: Sequence[Edit], flesh: Flesh, fps: float) -> Motion:
    """The edited motion with no arm further into the floor than it was captured, or than its target takes it."""
    body, floor, lifted = Puppet(after), floor_under(before, flesh), []
    for side in SIDES:
        parts = sided("hand", side), sided("elbow", side)
        heights, touches = flesh.lowest(after.chain, *parts), [each.frame for each in edits if side in each.sides]
        least = np.minimum(flesh.lowest(before.chain, *parts), heights[touches].min(initial=floor))
        if (heights < least - _FLOOR_PLAY).any():
            lift_arm(body, flesh, side, fps, least)
            lifted.append(
                range(*(body.skeleton.index[sided(part, side)] + at for at, part in enumerate(("upper_arm", "hand"))))
            )
    return after.with_joints(body.chain, *lifted) if lifted else after


def unnatural(before: Motion, after: Motion, edits: Sequence[Edit], fps: float) -> list[str]:
    """What an animator would send back, each as the end of a sentence. `before` has the walk as it now goes."""
    faults, frames = [], [edit.frame for edit in edits]
    wrists: Array = np.array(
        [after.position(sided("hand", side)) - before.position(sided("hand", side)) for side in SIDES]
    )
    if any(norm(wrists[SIDES.index(side), edit.frame, :2]) > _LUNGE for edit in edits for side in edit.sides):
        faults.append("the body lunges for a target that it would walk to")
    if flails(before.body_positions, after.body_positions, before.skeleton, frames, slack=2.0):
        faults.append("an arm swings wide on the way")
    changed = np.flatnonzero(norm(wrists).max(axis=0) > 1e-4)
    if len(changed) > 4:
        first, last = int(changed[0]), int(changed[-1])
        hardest = norm(np.diff(after.body_positions[first : last + 1], 2, axis=0)).max() * fps**2
        if hardest > _BRISK and Roughening(before, Touch(first, first, first, last, last))(after.coordinates) > _JERKY:
            faults.append("the move is much more abrupt than the captured one")
    return faults


def parts_hands(before: Motion, after: Motion, edits: Sequence[Edit], fps: float) -> bool:
    """Whether one hand was taken off a thing that both seem to hold."""
    for frame in {edit.frame for edit in edits}:
        if len(sides := [side for edit in edits if edit.frame == frame for side in edit.sides]) > 1:
            continue
        was, now = (
            np.subtract(*(each.position(sided("hand", side))[frame] for side in SIDES)) for each in (before, after)
        )
        is_held = abs(was[2]) < _LEVEL_HANDS and norm(was) < _WIDEST_HOLD
        touches = np.array(find_touch_frames(before, other_side(sides[0]), fps))
        if is_held and norm(now - was) > _LEVEL_HANDS and (np.abs(touches - frame) < _TOGETHER * fps).any():
            return True
    return False
