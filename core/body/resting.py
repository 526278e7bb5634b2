"""Resting postures: standing at ease, and sitting."""

import numpy as np

from ..arrays import TINY, UP, Array, angle_between, unit
from ..geometry import rotation
from . import coordinates
from .coordinates import INDEX
from .hands import with_fingers
from .motion import Motion
from .roles import SIDES, sided
from .shape import Girth, Shape
from .skeleton import SHOULDER_CENTRE
from .support import support_polygons

RELAXED = np.radians(coordinates.table(shoulder_rotation=8, elbow=16, forearm=12, wrist_flexion=2, wrist_deviation=-4))
_ON_LAP = np.radians(coordinates.table(shoulder_rotation=2, elbow=52, forearm=70, wrist_flexion=-8))
_SEATED_LEGS = np.radians(coordinates.table(hip_flexion=86, knee=86))
# How far off its axis a knee or elbow may stay bent, in radians.
_HINGE_PLAY = 0.12
_SHOULDER_FRAME = rotation.from_rotvec(SHOULDER_CENTRE)
# Metres that a hanging arm keeps from the hip and from the waist, and the least and the most sine of its angle out.
_HIP_GAP, _WAIST_GAP, _LEAST_OUT, _MOST_OUT = 0.035, 0.02, 0.12, 0.75
# It hangs back by this slope, and on a lap is turned by this much.
_HANGS_BACK, _TO_LAP = 0.04, [-0.04, 0.17, 0.0]
# Metres: how far behind its feet a seated body's weight is, and its hips from the seat's middle, and above its top
# beyond the thigh.
_SEATED_BEHIND, _HIPS_BEHIND, _HIPS_ABOVE = 0.1, 0.05, 0.01
# The sine of the slope by which seated thighs may fall to the knees.
_STEEPEST_THIGH = 0.35


def shoulder_swing(directions: Array) -> Array:
    """(..., 2) elevation and forward coordinates of a right upper arm that points so in the chest's frame."""
    centred = directions @ _SHOULDER_FRAME
    aside = np.hypot(centred[..., 1], centred[..., 2]) + TINY
    return centred[..., :0:-1] * (np.arctan2(aside, centred[..., 0]) / aside)[..., None]


def hanging_direction(shape: Shape) -> Array:
    """How a right upper arm hangs so that the hand just clears the hip."""
    skeleton, girth = shape.skeleton, shape.girth
    across = skeleton.rest_offsets[:, 0]
    shoulder = skeleton.shoulder_offset[0]
    upper_arm, forearm = skeleton.length("right_forearm"), skeleton.length("right_hand")
    past_hip = (across[skeleton.index["right_thigh"]] + girth.thigh + girth.arm + _HIP_GAP - shoulder) / (
        upper_arm + forearm
    )
    past_waist = (girth.trunk + girth.arm + _WAIST_GAP - shoulder) / upper_arm
    sine = min(max(past_hip, past_waist, _LEAST_OUT), _MOST_OUT)
    return unit(np.array([sine, -_HANGS_BACK, -np.sqrt(1 - sine**2)]))


def arms_are_out(posture: Motion) -> bool:
    """True for a T- or A-pose."""
    arms = [posture.position(sided("hand", side))[0] - posture.position(sided("upper_arm", side))[0] for side in SIDES]
    return bool(angle_between(np.array(arms), -UP).min() > np.radians(18))


def is_seated(posture: Motion, shape: Shape) -> bool:
    """True when the thighs lie level and the body's weight is well behind the feet, which a squat's is not."""
    thighs = [posture.position(sided("shin", side))[0] - posture.position(sided("thigh", side))[0] for side in SIDES]
    level = angle_between(np.array(thighs), -UP).min() > np.radians(55)
    feet = support_polygons(posture[:1], seated=False)
    return bool(level and feet.margin(shape.centre_of_mass(posture)[:1, :2])[0] < -_SEATED_BEHIND)


def with_true_hinges(posture: Motion) -> Motion:
    """The posture with no knee or elbow bent far off its axis, as a capture's or a careless pose's may be."""
    hinges = [joint for joint, name in enumerate(posture.skeleton.names) if name.endswith(("forearm", "shin"))]
    angles = posture.angles.copy()
    angles[:, hinges, 1] = np.clip(angles[:, hinges, 1], -_HINGE_PLAY, _HINGE_PLAY)
    return Motion(posture.skeleton, posture.offsets, angles)


def relaxed_stance(posture: Motion, shape: Shape, *, seated: bool = False, rebuild: bool = False) -> Motion:
    """The posture with its arms down and fingers soft. With `rebuild`, or to sit, the trunk and legs are set too."""
    skeleton = posture.skeleton
    if rebuild or seated:
        feet = (posture.position("right_toe")[0] + posture.position("left_toe")[0]) / 2
        posture = Motion(skeleton, skeleton.rest_offsets[None], np.zeros_like(posture.angles))
        posture = posture.with_coordinates(_SEATED_LEGS[None] * seated)
        toes = np.array([posture.position(sided("toe", side))[0] for side in SIDES])
        place = np.append(feet[:2] - toes[:, :2].mean(axis=0), skeleton.sole_depth - toes[:, 2].min())
        posture = posture.with_coordinates(posture.coordinates + np.pad(place, (0, coordinates.COUNT - 3)))
    values = posture.coordinates.copy()
    direction = hanging_direction(shape) + (_TO_LAP if seated else 0.0)
    for side in SIDES:
        arm = coordinates.arm(side)
        values[:, arm] = (_ON_LAP if seated else RELAXED)[arm]
        swing = [INDEX[sided(name, side)] for name in ("shoulder_elevation", "shoulder_forward")]
        values[:, swing] = shoulder_swing(direction)
        posture = with_fingers(posture, side, "relaxed")
    return posture.with_coordinates(values)


def sit_on(posture: Motion, girth: Girth, seat: Array) -> Motion:
    """A relaxed body on the middle of a seat's top, with its shins upright. Feet that reach the floor rest on it."""
    skeleton = posture.skeleton
    values = (seated := relaxed_stance(posture, Shape(skeleton, girth), seated=True)).coordinates.copy()
    values[0, :3] = seat + np.array([0.0, -_HIPS_BEHIND, girth.thigh + _HIPS_ABOVE])
    # The seat sets the hips' height, so the thighs slope down or up to knees that stay as high as they were.
    slope = np.arcsin(
        np.clip(
            (values[0, 2] - seated.position("right_shin")[0, 2]) / skeleton.length("right_shin"), -0.5, _STEEPEST_THIGH
        )
    )
    values[:, coordinates.select("hip_flexion", "knee")] = np.pi / 2 - slope
    return seated.with_coordinates(values)
