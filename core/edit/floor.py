"""Keeping a body's trunk, knees, elbows and hands out of the floor, and on it where they rest there."""

import numpy as np

from ..arrays import TINY, UP, Array, cross, norm, smoothstep, unit
from ..body.flesh import CORE, Flesh
from ..body.motion import Motion
from ..body.roles import ARM, SIDES, sided
from ..filters import bridged, frames_from, runs, smooth, smooth_above
from ..geometry import affine, rotation
from .contacts import planted_frames
from .foot_lock import FADE, SOLE_SQUASH, FootPath
from .hip_fit import SPREAD_TIME, fit_hips, shortfall
from .puppet import Puppet
from .swing import place_feet

# Metres of a source's height between which a part goes from resting on the floor to being clear of it: where its
# skin is known, and where it is guessed.
_RESTING = {True: (0.02, 0.07), False: (0.04, 0.1)}
# Metres by which flesh may press into the floor, and by which the hips may be lowered for a hand's sake.
SQUASH, _MOST_DROP = 0.0015, 0.15
# Seconds over which a part settles on the floor.
_SETTLING_TIME = 0.06
# A raised knee or elbow takes only a share of a correction, so it is repeated, up to this many times. After the
# first few, the hips no longer move across the floor to keep the knees' bend.
_ROUNDS, _REFITS = 8, 2
# Radians by which a neck may bend for the floor's sake, over so many rounds.
_MOST_NECK_BEND, _NECK_ROUNDS = np.radians(60.0), 3
# Metres by which an elbow alone lifts its hand, and the seconds over which the arm's swing for the rest is smoothed.
_FOLDED_DEPTH, _SWING_TIME = 0.08, 0.12
# The sines of an upper arm's slope between which it comes to prop up the body.
_PROPPING = (0.6, 0.9)
# Metres a second under which a hand on the floor is held still.
_PLANTED_HAND = 0.15


def resting(source: Motion, flesh: Flesh, part: str) -> Array:
    """(frames,) from 1 where a part of the source lies on the floor to 0 where it is clear."""
    return 1 - smoothstep(flesh.lowest(source.chain, part), *_RESTING[flesh.is_measured])


def hand_rests(body: Puppet, flesh: Flesh, side: str, rests: Array, source_wrist: Array, fps: float) -> Array:
    """(frames, 3) places for a wrist, so that its hand is on the floor as far as it `rests`, and does not slide."""
    wrist = body.position(sided("hand", side))
    planted, slips = planted_frames(source_wrist, 1 - rests, fps, _PLANTED_HAND), np.zeros(wrist.shape)
    for frames in (slice(first, last + 1) for first, last in runs(planted)):
        slips[frames] = (wrist[frames].mean(axis=0) - wrist[frames]) * (1 - UP)
    heights = np.minimum(flesh.lowest(body.chain, sided("hand", side)), 1.0)
    drops = smooth(rests * np.maximum(heights, 0.0), _SETTLING_TIME * fps)
    return wrist + bridged(slips, planted, FADE * fps) - drops[:, None] * UP


def drop_for_hands(body: Puppet, wrists: dict[str, Array], rests: dict[str, Array], fps: float) -> Array:
    """(frames,) how far the body must come down for arms that are too short for the floor."""
    drops = np.max([shortfall(body, ARM, side, goals) * rests[side] for side, goals in wrists.items()], axis=0)
    return smooth(np.minimum(drops, _MOST_DROP), _SETTLING_TIME * fps)


def settle(body: Puppet, flesh: Flesh, feet: dict[str, FootPath], rests: Array, fps: float) -> None:
    """Place the feet, with the hips raised or lowered until the trunk and knees are on the floor or above it."""
    # With neither foot planted, as in a run, a foot in the floor lifts the whole body and not just its own knee.
    in_flight = smoothstep(
        frames_from(np.any([foot.planted for foot in feet.values()], axis=0)), 0, _SETTLING_TIME * fps
    )
    sunk = np.maximum(-np.minimum(*(flesh.sole(body.chain, side) for side in feet)) - SQUASH, 0.0)
    body.shift(smooth(sunk * in_flight, _SETTLING_TIME * fps)[:, None] * UP)
    hovers = rests * np.clip(flesh.lowest(body.chain, CORE), 0.0, 1.0)
    body.shift(-smooth(hovers, _SETTLING_TIME * fps)[:, None] * UP)
    if hovers.max() > SQUASH:
        fit_hips(body, feet, fps, keep_height=True)
    _raise_head(body, flesh, ("neck", "head"), 1.0, fps)
    # A body that stands with its head still in the floor bends less at the waist.
    _raise_head(body, flesh, ("spine",), (1 - rests) * (1 - in_flight), fps)
    for attempt in range(_ROUNDS):
        free = body.chain.copy()
        place_feet(body, flesh, feet, fps)
        depths = _depths(body, flesh)
        if depths.max() < SQUASH or attempt == _ROUNDS - 1:
            break
        body.chain = free
        body.shift(smooth_above(depths, SPREAD_TIME * fps)[:, None] * UP)
        if attempt < _REFITS:
            fit_hips(body, feet, fps, keep_height=True)


def _depths(body: Puppet, flesh: Flesh) -> Array:
    """(frames,) how far the hips must rise for all that no limb can lift, such as feet that are sat on."""
    depths = [-flesh.lowest(body.chain, CORE, "head") - SQUASH]
    for side in SIDES:
        upper_arm = body.position(sided("forearm", side)) - body.position(sided("upper_arm", side))
        is_propping = smoothstep(-unit(upper_arm)[:, 2], *_PROPPING)
        elbow = np.maximum(-flesh.lowest(body.chain, sided("elbow", side)), 0.0)
        depths += [
            is_propping * np.minimum(elbow, _MOST_DROP) - SQUASH,
            -flesh.sole(body.chain, side) - SOLE_SQUASH - SQUASH,
        ]
    return np.maximum(np.max(depths, axis=0), 0.0)


def _raise_head(body: Puppet, flesh: Flesh, parts: tuple[str, ...], share: Array | float, fps: float) -> None:
    """Bend these parts where the head is lower than the floor and the trunk, or a large one would prop up the body."""
    skeleton = body.skeleton
    joints = [skeleton.names[joint] for part in parts for joint in skeleton.joints_of(part)]
    for _ in range(_NECK_ROUNDS):
        under = np.maximum(np.minimum(flesh.lowest(body.chain, CORE), 0.0) - flesh.lowest(body.chain, "head"), 0.0)
        if (under := under * share).max() < SQUASH:
            return
        line = affine.move_points(body.chain[skeleton.index["head"]], flesh.middle_of("head")) - body.position(
            joints[0]
        )
        angles = smooth_above(
            np.minimum(under / np.maximum(norm(line), TINY), _MOST_NECK_BEND / _NECK_ROUNDS), SPREAD_TIME * fps
        )
        for joint in joints:
            body.turn(joint, rotation.from_rotvec(cross(unit(line), UP) * angles[:, None] / len(joints)))


def lift_arm(body: Puppet, flesh: Flesh, side: str, fps: float, floor: Array | float = 0.0) -> None:
    """Raise a hand and then its elbow, wherever they are under the floor."""
    upper, forearm, hand = (sided(part, side) for part in ARM)

    def depths(part: str) -> Array:
        under = np.maximum(floor - flesh.lowest(body.chain, sided(part, side)) - SQUASH, 0.0)
        return smooth_above(under, SPREAD_TIME * fps)[:, None]

    if (deep := np.maximum(depths("hand")[:, 0] - _FOLDED_DEPTH, 0.0)).any():
        # An arm that is far too long swings forward. Folding it that much would wring the shoulder.
        line = affine.move_points(body.chain[body.skeleton.index[hand]], flesh.middle_of(hand)) - body.position(upper)
        ahead = (line + norm(line)[:, None] * body.rotation("pelvis")[:, :, 1:].sum(axis=2) / 2) * (1 - UP)
        angles = np.arccos(np.clip(np.array([-line[:, 2], -line[:, 2] - deep]) / norm(line), -1.0, 1.0))
        swings = smooth(angles[1] - angles[0], _SWING_TIME * fps)
        body.turn(upper, rotation.from_rotvec(unit(cross(ahead, UP)) * swings[:, None]))
    for _ in range(_ROUNDS):
        wrist = body.position(hand) + (under_hand := depths("hand")) * UP
        body.reach(ARM, side, wrist)
        if max(under_hand.max(), (under_elbow := depths("elbow")).max()) < SQUASH:
            break
        if under_elbow.any():
            bone, facing = body.position(forearm) - body.position(upper), body.rotation(hand)
            # An upper arm that points straight down can only swing outward.
            outward = bone + under_elbow * (body.position(upper) - body.position("chest"))
            angles = np.minimum(under_elbow / np.maximum(norm(bone[:, :2]), norm(bone) / 2)[:, None], 0.5)
            body.turn(upper, rotation.from_rotvec(smooth(unit(cross(outward, UP)) * angles, _SETTLING_TIME * fps)))
            elbow = body.position(forearm)
            body.turn(forearm, rotation.between(body.position(hand) - elbow, wrist - elbow))
            body.orient(hand, facing)
