"""Hands: their frames, their points and the shapes that fingers take."""

from dataclasses import replace

import numpy as np

from ..arrays import UP, Array, transpose
from ..geometry import rotation
from . import coordinates
from .cloud import hand_joints
from .motion import Motion
from .roles import FINGERS, sided
from .shape import grip_point
from .skeleton import outward, swing_twist_of

# Degrees of flexion at the three joints of each finger, thumb first.
FINGER_POSES = {
    "relaxed": ((None, 8, 10), (14, 22, 12), (18, 28, 14), (22, 32, 16), (26, 34, 18)),
    "open": ((None, 0, 5), (6, 14, 8), (8, 18, 10), (11, 21, 12), (14, 23, 13)),
    "pointing": ((None, 25, 25), (8, 6, 4), (62, 80, 40), (68, 85, 42), (72, 85, 45)),
    "fist": ((None, 25, 25), (50, 68, 36), (54, 72, 38), (58, 74, 40), (62, 74, 42)),
}
_WRIST = swing_twist_of(("right_hand",))


def palm_axes(side: str) -> Array:
    """The frame that users see, in the hand joint's frame: Y along the fingers, Z out of the back of the hand."""
    return rotation.from_axes(outward(side), UP, "yz")


def with_fingers(motion: Motion, side: str, pose: str) -> Motion:
    """The motion with one hand's fingers in one of FINGER_POSES."""
    angles = motion.angles.copy()
    for finger, flexions in zip(FINGERS, FINGER_POSES[pose], strict=True):
        for joint, flexion in zip(motion.skeleton.joints_of(sided(finger, side)), flexions, strict=False):
            if flexion is not None:
                angles[:, joint, 0] = np.radians(flexion)
    return replace(motion, angles=angles)


def fist(posture: Motion, side: str) -> Array:
    """(finger joints, 3) angles of a hand that is closed round a bar."""
    return with_fingers(posture[:1], side, "fist").angles[0, hand_joints(posture.skeleton, side)[1:]]


def point_in_hand(posture: Motion, side: str, point: str) -> Array:
    """Where the "grip", "fingertip" or "wrist" is in the hand joint's frame, in the first posture."""
    skeleton, hand = posture.skeleton, sided("hand", side)
    if point == "wrist":
        return np.zeros(3)
    if point == "grip":
        return grip_point(skeleton, side)
    index = skeleton.joints_of(sided("index", side))
    if len(index) < 2:
        return outward(side) * skeleton.hand_length
    rotations, positions = (frames[0] for frames in posture[:1].frames)
    tip = positions[index[-1]] + rotations[index[-1]] @ outward(side) * skeleton.fingertip_length
    return transpose(rotations[skeleton.index[hand]]) @ (tip - positions[skeleton.index[hand]])


def hand_on_arm(motion: Motion, side: str) -> Array:
    """(frames, 3, 3) a hand's orientation relative to the plane of its arm, seen as a right hand's."""
    return wrist_rotations(motion.coordinates[:, wrist_coordinates(side)])


def wrist_coordinates(side: str) -> list[int]:
    return coordinates.select("forearm_pronation", "wrist", side=side)


def wrist_rotations(values: Array) -> Array:
    """(n, 3, 3) rotations of a right hand with (n, 3) pronation, flexion and deviation."""
    return _WRIST.transforms(values.T[[1, 2, 0], None])[0, :, :3, :3]


def wrist_values(rotations: Array) -> Array:
    """The inverse of `wrist_rotations`."""
    return _WRIST.angles_of(rotations[None])[[2, 0, 1], 0].T
