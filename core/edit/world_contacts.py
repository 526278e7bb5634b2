"""Making a retargeted body touch the same places in the world as its source."""

import numpy as np

from ..arrays import UP, Array, norm
from ..body.motion import Motion
from ..body.roles import SIDES
from ..body.shape import Girth
from ..geometry import affine
from ..solve.hand_goals import HandGoal
from .contacts import find_touch_frames
from .modification import Edit, modify, point_path

# Two hands that touch within this many seconds of each other do so together.
_TOGETHER = 0.4
# A hand is reaching if it is this many metres from where it would hang, or within these of the further from the hips.
_RAISED, _AS_FAR = 0.45, 0.08


def hand_contacts(source: Motion, into_target: Array, fps: float) -> list[Edit]:
    """Where the source's hands touch things, as edits in the space that a (4, 4) transform leads to."""
    touches = sorted((frame, side) for side in SIDES for frame in find_touch_frames(source, side, fps) if frame > 0)
    groups: list[tuple[int, list[str]]] = []
    for frame, side in touches:
        if groups and frame - groups[-1][0] < _TOGETHER * fps:
            groups[-1] = (groups[-1][0], list(dict.fromkeys([*groups[-1][1], side])))
        else:
            groups.append((frame, [side]))
    paths = {side: affine.move_points(into_target, point_path(source, side, "grip", 0)) for side in SIDES}
    edits = []
    for frame, sides in groups:
        # An idle hand is carried far from its resting place as the trunk bends, but it touches nothing.
        goals = tuple(HandGoal(side, paths[side][frame]) for side in sides if _is_reaching(source, side, frame))
        if goals:
            edits.append(Edit(frame, goals, np.stack([paths[goal.side] for goal in goals], axis=1)))
    return edits


def _is_reaching(source: Motion, side: str, frame: int) -> bool:
    """Whether a hand is well away from where it would hang, or about as far from the hips as the other is."""
    posture = source[[frame]]
    hips, chest = posture.position("pelvis")[0], posture.rotation("chest")[0]
    arms = {each: posture.position(f"{each}_hand")[0] - posture.position(f"{each}_upper_arm")[0] for each in SIDES}
    raised = min(norm(arms[side] + norm(arms[side]) * down) for down in (UP, chest[:, 2]))
    reaches = {each: float(norm(posture.position(f"{each}_hand")[0] - hips)) for each in SIDES}
    return bool(raised > _RAISED or reaches[side] > max(reaches.values()) - _AS_FAR)


def keep_hand_contacts(motion: Motion, edits: list[Edit], fps: float, girth: Girth) -> Motion:
    return modify(motion, edits, fps, girth=girth) if edits else motion
