"""One body's postures on another: every segment points as the source's does."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ..arrays import Array, cross, transpose, unwrapped
from ..body.feet import ankle_height
from ..body.hands import with_fingers
from ..body.motion import Motion
from ..body.roles import FINGERS, SIDES, sided
from ..body.skeleton import Skeleton
from ..filters import smooth
from ..geometry import rotation

# Metres added to each segment of the spine, so that joints at one place still come in order.
_LEAST_SEGMENT = 1e-6
# The middle of a column's top segment, as a multiple of the height of its joint.
_TOP_MIDDLE = 1.25
# Near straight, the plane of a limb's bend is noise. It counts for little under this squared angle in radians, and is
# smoothed over these seconds.
_NEAR_STRAIGHT, _ROLL_TIME = 0.02, 0.1
# A finger's last joint bends by this share of the one before it, as one tendon pulls both.
_LAST_KNUCKLE = 2 / 3


def leg_ratio(source: Skeleton, target: Skeleton) -> float:
    legs = ("right_shin", "right_foot", "left_shin", "left_foot")
    return target.length(*legs) / source.length(*legs)


def transfer(source: Motion, base: Motion, fps: float, hinged: Collection[str] = ()) -> Motion:
    """The source's motion on the body of a one-frame base posture, with its travel scaled by the legs' length.

    Args:
        hinged: the forearms and shins that can only bend on their hinges, as under IK.
    """
    skeleton, rotations = base.skeleton, true_hinges(source, fps, hinged)
    wanted: dict[int, Array] = {}
    for lowest, part, highest in (("pelvis", "spine", "chest"), ("chest", "neck", "head")):
        (theirs, their_levels), (ours, our_levels) = (
            _column(each, lowest, part, highest) for each in (source.skeleton, skeleton)
        )
        for joint, level in zip(ours, our_levels, strict=True):
            place = float(np.interp(level, their_levels, np.arange(len(theirs))))
            below, above = theirs[int(place)], theirs[min(int(place) + 1, len(theirs) - 1)]
            wanted[joint] = (
                rotation.slerp(rotations[below], rotations[above], place % 1) if place % 1 else rotations[below]
            )
    for joint, name in enumerate(skeleton.names[: skeleton.body_count]):
        if name.startswith(SIDES) and name in source.skeleton.index and name not in skeleton.rigid:
            wanted[joint] = rotations[source.skeleton.index[name]]
    local = [wanted[0]]
    for joint in range(1, skeleton.body_count):
        # A clavicle or toe that the source lacks goes with its parent.
        parent = wanted[skeleton.parents[joint]]
        local.append(transpose(parent) @ wanted.setdefault(joint, parent))

    relaxed = with_fingers(with_fingers(base, "right", "relaxed"), "left", "relaxed")
    offsets, angles = base.offsets.repeat(len(source), axis=0), relaxed.angles.repeat(len(source), axis=0)
    angles[:, : len(local)] = skeleton.angles_of(np.array(local).swapaxes(0, 1))
    angles[:, : len(local), 2] = unwrapped(angles[:, : len(local), 2])
    for side in SIDES:
        _copy_fingers(source, skeleton, side, angles)
    their_ankle, our_ankle = ([0.0, 0.0, ankle_height(each)] for each in (source.skeleton, skeleton))
    offsets[:, 0] = (source.offsets[:, 0] - their_ankle) * leg_ratio(source.skeleton, skeleton) + our_ankle
    return _share_forearm_twist(Motion(skeleton, offsets, angles))


def _copy_fingers(source: Motion, skeleton: Skeleton, side: str, angles: Array) -> None:
    """Fill in a hand's (frames, joints, 3) angles. A finger that the source lacks curls as its nearest one does."""
    theirs = {at: source.skeleton.joints_of(sided(finger, side)) for at, finger in enumerate(FINGERS)}
    # A lone bone is a marker on the hand, and not a finger that bends.
    theirs = {at: joints for at, joints in theirs.items() if len(joints) > 1}
    for at, finger in enumerate(FINGERS):
        ours, others = skeleton.joints_of(sided(finger, side)), [other for other in theirs if other and at]
        if at not in theirs and not others:
            continue
        leader = theirs[at if at in theirs else min(others, key=lambda other: abs(other - at))]
        copied = slice(None) if at in theirs else slice(1)
        angles[:, ours[: len(leader)], copied] = source.angles[:, leader[: len(ours)], copied]
        angles[:, ours[len(leader) :], 0] = _LAST_KNUCKLE * source.angles[:, leader[-1:], 0]


def _column(skeleton: Skeleton, lowest: str, part: str, highest: str) -> tuple[list[int], Array]:
    """A run of joints up the body, and how far up it the middle of each one's segment lies, from 0 to 1."""
    joints = list(dict.fromkeys([skeleton.index[lowest], *skeleton.joints_of(part), skeleton.index[highest]]))
    heights = np.concatenate(
        [[0.0], np.cumsum(np.linalg.norm(skeleton.rest_offsets[joints[1:]], axis=1) + _LEAST_SEGMENT)]
    )
    middles = np.concatenate([[0.0], (heights[1:-1] + heights[2:]) / 2, [_TOP_MIDDLE * heights[-1]]])
    return joints, middles / middles[-1]


def true_hinges(motion: Motion, fps: float, hinged: Collection[str]) -> Array:
    """(body joints, frames, 3, 3) orientations, with upper arms and thighs rolled so that the limbs bend on hinges."""
    skeleton, rotations = motion.skeleton, motion.body_chain[..., :3, :3].copy()
    for hinge in (skeleton.index[sided(part, side)] for side in SIDES for part in ("forearm", "shin")):
        flexion, aside = motion.angles[:, hinge, 0], motion.angles[:, hinge, 1]
        roll = smooth(np.arctan2(aside * np.maximum(flexion, 0), flexion**2 + _NEAR_STRAIGHT), _ROLL_TIME * fps)
        axis = cross(skeleton.axes[hinge, 0], skeleton.axes[hinge, 1])
        rotations[hinge - 1] = rotations[hinge - 1] @ rotation.from_rotvec(roll[:, None] * axis)
        if skeleton.names[hinge] in hinged:
            # What is left of a sideways bend is straightened, half from each bone.
            sideways = rotations[hinge - 1] @ skeleton.axes[hinge, 1]
            half = rotation.from_rotvec(sideways * (aside * np.cos(roll) - flexion * np.sin(roll))[:, None] / 2)
            rotations[hinge - 1], rotations[hinge] = (
                half @ rotations[hinge - 1],
                transpose(half) @ rotations[hinge],
            )
    return rotations


def _share_forearm_twist(motion: Motion) -> Motion:
    """Half at the elbow and half at the wrist, which pinches a skin least, however the source had it."""
    angles = motion.angles.copy()
    for side in SIDES:
        pair = [motion.skeleton.index[sided(part, side)] for part in ("forearm", "hand")]
        total = angles[:, pair, 2].sum(axis=1, keepdims=True)
        angles[:, pair, 2] = (total - 2 * np.pi * np.round(np.median(total) / (2 * np.pi))) / 2
    return replace(motion, angles=angles)
