"""The worker's bones: an A-pose facing -Y, with the feet on the origin.

The survey measures landmarks on the skin. The figures that are times `scale` are the nominal metres from those in to
the joints, and the others are shares of a measure; both are set by eye.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import UP, Array, unit
from .anthropometry import Measurements
from .skeleton import NOMINAL_STATURE

FRONT = np.array([0.0, -1.0, 0.0])
MIRROR = np.array([-1.0, 1.0, 1.0])
_ARM_DROP = np.radians(48.0)
# Knuckle across the palm and along the hand, then the finger's length; all as shares of the hand's size.
_FINGERS = {
    "index": (0.345, 0.52, 0.44),
    "middle": (0.115, 0.535, 0.465),
    "ring": (-0.115, 0.52, 0.44),
    "little": (-0.34, 0.485, 0.36),
}
_PHALANGES = np.cumsum([0.0, 0.45, 0.3, 0.25])


@dataclass(frozen=True, eq=False)
class Bone:
    """`front` is where the bone's Z axis points."""

    head: Array
    tail: Array
    parent: str | None
    front: Array


def lay_out_bones(size: Measurements) -> dict[str, Bone]:
    """Bones by name, parents first."""
    scale = size.stature / NOMINAL_STATURE
    hips, neck = size.trochanterion_height + 0.02 * scale, size.cervicale_height - 0.02 * scale
    skull = neck + 0.38 * (size.stature - neck)
    heights = [hips + share * (neck - hips) for share in (0.0, 0.17, 0.39, 0.62, 1.0)] + [skull, size.stature]
    points = [
        np.array([0.0, depth * scale, z])
        for depth, z in zip((0, 0.012, 0.014, 0.02, 0.022, 0.004, 0.004), heights, strict=True)
    ]
    bones = {"root": Bone(np.zeros(3), -0.3 * scale * FRONT, None, UP)}
    _add_chain(bones, "root", ["hips", "spine.01", "spine.02", "chest", "neck", "head"], points, FRONT)
    left: dict[str, Bone] = {}
    _add_arm(left, size, scale)
    _add_leg(left, size, scale, hips)
    for side, flip in ((".L", np.ones(3)), (".R", MIRROR)):
        for name, bone in left.items():
            parent = f"{bone.parent}{side}" if bone.parent in left else bone.parent
            bones[name + side] = Bone(bone.head * flip, bone.tail * flip, parent, bone.front * flip)
    return bones


def _add_chain(bones: dict[str, Bone], parent: str, names: list[str], points: list[Array], front: Array) -> None:
    for name, head, tail in zip(names, points, points[1:], strict=False):
        bones[name] = Bone(head, tail, parent, front)
        parent = name


def _add_arm(bones: dict[str, Bone], size: Measurements, scale: float) -> None:
    shoulder = np.array(
        [size.biacromial_breadth / 2 - 0.022 * scale, 0.015 * scale, size.acromial_height - 0.035 * scale]
    )
    down = np.array([np.cos(_ARM_DROP), 0.0, -np.sin(_ARM_DROP)])
    elbow = shoulder + down * (size.upper_arm_length - 0.04 * scale)
    along = unit(down + 0.18 * FRONT)
    wrist = elbow + along * size.forearm_length
    back = np.array([np.sin(_ARM_DROP), 0.0, np.cos(_ARM_DROP)])
    thumb_side, hand = np.cross(along, back), size.hand_length
    collar = np.array([0.022 * scale, -0.02 * scale, shoulder[2] + 0.01 * scale])
    _add_chain(bones, "chest", ["shoulder", "upper_arm", "forearm"], [collar, shoulder, elbow, wrist], FRONT)
    bones["hand"] = Bone(wrist, wrist + 0.535 * hand * along, "forearm", back)
    for finger, (across, knuckle, length) in _FINGERS.items():
        base = wrist + knuckle * hand * along + across * size.hand_breadth * thumb_side
        points = [base + share * length * hand * unit(along + 0.12 * across * thumb_side) for share in _PHALANGES]
        _add_chain(bones, "hand", [f"{finger}.0{number}" for number in (1, 2, 3)], points, back)
    base = wrist + 0.11 * hand * along + 0.22 * size.hand_breadth * thumb_side - 0.04 * hand * back
    steps = [
        0.24 * unit(along + 0.75 * thumb_side - 0.4 * back),
        *(share * unit(along + 0.4 * thumb_side - 0.3 * back) for share in (0.17, 0.15)),
    ]
    _add_chain(
        bones,
        "hand",
        ["thumb.01", "thumb.02", "thumb.03"],
        list(base + hand * np.cumsum([np.zeros(3), *steps], axis=0)),
        back,
    )


def _add_leg(bones: dict[str, Bone], size: Measurements, scale: float, hips: float) -> None:
    x = 0.255 * size.hip_breadth
    ankle = np.array([x + 0.03 * scale, 0.035 * scale, size.ankle_height + 0.012 * scale])
    ahead = unit(FRONT + np.array([0.12, 0.0, 0.0]))
    ball = np.append((ankle + 0.52 * size.foot_length * ahead)[:2], 0.022 * scale)
    knee = np.array([x + 0.015 * scale, 0.0, size.knee_height + 0.005 * scale])
    _add_chain(bones, "hips", ["thigh", "shin"], [np.array([x, 0.0, hips]), knee, ankle], FRONT)
    _add_chain(bones, "shin", ["foot", "toe"], [ankle, ball, ball + 0.28 * size.foot_length * ahead], UP)
