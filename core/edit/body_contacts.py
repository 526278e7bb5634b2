"""Hands that touch each other or their own body, kept touching on a body of other proportions.

Both bodies' segments point the same ways, so a touch is known by how far along a segment it is, in which direction
from it, and how far off its skin.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Array, angle_between, apply, dot, norm, smoothstep, transpose, unit
from ..body.flesh import Flesh
from ..body.roles import ARM, SIDES, other_side, sided
from ..body.skeleton import outward
from ..filters import smooth, speed_of
from ..geometry import affine
from ..geometry.capsule import offset_from_segment
from .puppet import Puppet

# Metres between the middles of two palms, from joined to apart.
_JOINED = (0.14, 0.22)
# Metres from the middle of a hand to the skin of the body, from touching to clear; and the least, which is its flesh.
_TOUCHING, _HALF_HAND = (0.06, 0.11), 0.015
# Metres a second over the skin, from resting or rubbing to passing by.
_PASSING = (0.35, 0.7)
# Radians of the upper arm from the trunk, or of the elbow's bend, from hanging idle to being held somewhere.
_HANGING = np.radians([28.0, 42.0])
# Shares of a hand's length at which it may touch: the palm, and the fingers.
_PALM, _FINGERS = 0.45, 0.8
# The skin is felt for with a round probe of this radius in metres, on at most so many of a segment's points and
# so many frames at once.
_PROBE_RADIUS, _PROBED_POINTS, _PROBED_FRAMES = 0.05, 400, 1000
# No skin is further from its segment than these metres, on a source.
_THICKEST = 0.45
# Of two touches, one that is this many metres further off counts for a third as much.
_NEARER = 0.015
# Seconds over which a hand's correction is smoothed, and more for each metre of it.
_EASING_TIME, _EASING_PER_METRE = 0.05, 0.4
# Short arms draw joined hands toward the chest, over so many rounds.
_JOINING_ROUNDS = 5


class _Body(NamedTuple):
    puppet: Puppet
    flesh: Flesh


def keep_body_contacts(ours: Puppet, flesh: Flesh, theirs: Puppet, their_flesh: Flesh, fps: float) -> None:
    """Bend our arms so that our hands touch what the source's do."""
    body, source = _Body(ours, flesh), _Body(theirs, their_flesh)
    for side in SIDES:
        ours.reach(ARM, side, ours.position(sided("hand", side)) + _moves_to_touch(body, source, side, fps))
    _join_hands(ours, theirs, fps)


def _on_hand(body: Puppet, side: str, share: float) -> Array:
    hand = sided("hand", side)
    return body.position(hand) + body.rotation(hand) @ outward(side) * share * body.skeleton.hand_length


def _join_hands(ours: Puppet, theirs: Puppet, fps: float) -> None:
    wanted = _on_hand(theirs, "left", _PALM) - _on_hand(theirs, "right", _PALM)
    joined = 1 - smoothstep(norm(wanted), *_JOINED)
    if not joined.any():
        return
    joined = np.maximum(joined, smooth(joined, _EASING_TIME * fps))[:, None]
    now = _on_hand(ours, "left", _PALM) - _on_hand(ours, "right", _PALM)
    half = joined * (wanted * ours.skeleton.hand_length / theirs.skeleton.hand_length - now) / 2
    goals = ours.wrists() + np.array([-half, half])
    for _ in range(_JOINING_ROUNDS):
        for side, goal in zip(SIDES, goals, strict=True):
            line = goal - ours.position(sided("upper_arm", side))
            goals -= joined * unit(line) * np.maximum(norm(line) - ours.longest_span(ARM, side), 0.0)[:, None]
    for side, goal in zip(SIDES, goals, strict=True):
        ours.reach(ARM, side, goal)


def _moves_to_touch(body: _Body, source: _Body, side: str, fps: float) -> Array:
    """(frames, 3) what brings a hand to where the source's lies on its body."""
    theirs, other = source.puppet, other_side(side)
    shoulder, elbow, wrist = (theirs.position(sided(part, side)) for part in ARM)
    lifted = np.maximum(
        angle_between(elbow - shoulder, -theirs.rotation("chest")[:, :, 2]),
        angle_between(elbow - shoulder, wrist - elbow),
    )
    held = smoothstep(lifted, *_HANGING)
    moves, total, strongest = np.zeros(wrist.shape), np.full(len(wrist), 1e-12), np.zeros(len(wrist))
    legs = [sided(part, each) for each in SIDES for part in ("thigh", "shin")]
    for segment in ("chest", "head", *legs, sided("upper_arm", other), sided("forearm", other)):
        (start, end), (our_start, our_end) = _axis(source, segment), _axis(body, segment)
        for share in (_PALM, _FINGERS):
            point = _on_hand(theirs, side, share)
            offsets, along = offset_from_segment(point, start, end)
            speeds = speed_of(apply(transpose(theirs.rotation(segment)), point - start), fps)
            touches = held * (1 - smoothstep(speeds, *_PASSING)) * (norm(offsets) < _THICKEST)
            near, directions, gaps = np.flatnonzero(touches), unit(offsets), np.full(len(wrist), _THICKEST)
            gaps[near] = norm(offsets[near]) - _thickness(source, segment, near, point - offsets, directions)
            touches *= 1 - smoothstep(gaps, *_TOUCHING)
            near, centres = np.flatnonzero(touches), our_start + along[:, None] * (our_end - our_start)
            out = _thickness(body, segment, near, centres, directions) + np.maximum(gaps[near], _HALF_HAND)
            wanted = centres[near] + directions[near] * out[:, None]
            weights = touches[near] * np.exp(-np.maximum(gaps[near], 0.0) / _NEARER)
            moves[near] += weights[:, None] * (wanted - _on_hand(body.puppet, side, share)[near])
            total[near] += weights
            strongest = np.maximum(strongest, touches)
    moves *= (strongest / total)[:, None]
    return smooth(moves, (_EASING_TIME + _EASING_PER_METRE * min(norm(moves).max(), _THICKEST)) * fps)


def _axis(body: _Body, segment: str) -> tuple[Array, Array]:
    """(frames, 3) both ends of the line through a segment. The chest stands for the whole trunk."""
    puppet, skeleton = body.puppet, body.puppet.skeleton
    if segment == "chest":
        return puppet.position("pelvis"), (puppet.position("right_upper_arm") + puppet.position("left_upper_arm")) / 2
    if segment != "head":
        return puppet.position(segment), puppet.position(skeleton.names[skeleton.index[segment] + 1])
    centre = affine.move_points(puppet.chain[skeleton.index["head"]], body.flesh.middle_of("head"))
    return centre, centre


def _thickness(body: _Body, segment: str, frames: Array, centres: Array, directions: Array) -> Array:
    """How far a segment's skin is from these centres in these directions, on some frames."""
    skeleton = body.puppet.skeleton
    joints = [skeleton.index[segment]]
    if segment == "chest":
        parts = ("pelvis", "spine", *(sided("clavicle", side) for side in SIDES))
        joints = [joint for part in parts for joint in skeleton.joints_of(part)]
    own = np.flatnonzero(np.isin(body.flesh.owners, joints))
    if not (len(frames) and len(own)):
        return np.zeros(len(frames))
    if len(frames) > _PROBED_FRAMES:
        batches = np.array_split(frames, len(frames) // _PROBED_FRAMES + 1)
        return np.concatenate([_thickness(body, segment, each, centres, directions) for each in batches])
    points = body.flesh.posed(body.puppet.chain[:, frames], own[:: len(own) // _PROBED_POINTS + 1])
    points = points - centres[frames, None]
    out = dot(points, directions[frames, None])
    scores = out - (dot(points, points) - out**2) / (2 * _PROBE_RADIUS)
    # A mean over the best points, since a coarse mesh may have none on the line itself.
    weights = np.exp((scores - scores.max(axis=1, keepdims=True)) / _NEARER)
    return np.maximum((weights * out).sum(axis=1) / weights.sum(axis=1), 0.0)
