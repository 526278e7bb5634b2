"""A body's joints, in the body's own axes (right, forward, up) and nominal metres.

Nominal metres are scaled so that the body's leg and trunk are as long as those of a 1.75 m adult.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import hypot

import numpy as np

from ..arrays import FORWARD, RIGHT, UP, Array
from ..geometry.swing_twist import SwingTwist
from . import coordinates
from .roles import SIDES, sided

NOMINAL_STATURE = 1.75
NOMINAL_LEG_AND_TRUNK = 1.35

# The right side's two swing axes and twist axis, in the order and sense of the coordinates.
_AXES = {
    "trunk": (-RIGHT, FORWARD, UP),
    "shoulder": (-FORWARD, UP, RIGHT),
    "forearm": (UP, -FORWARD, -RIGHT),
    "hand": (FORWARD, UP, -RIGHT),
    "leg": (RIGHT, -FORWARD, UP),
    "shin": (-RIGHT, -FORWARD, UP),
}
_AXES_OF_PART = {
    **dict.fromkeys(("pelvis", "spine", "neck", "head"), "trunk"),
    **dict.fromkeys(("clavicle", "upper_arm"), "shoulder"),
    **dict.fromkeys(("thigh", "foot", "toe"), "leg"),
    "forearm": "forearm",
    "shin": "shin",
}
SHOULDER_CENTRE = np.radians(30.0) * UP
# Metres: an ankle's usual height, and the least and the most that is believed of a sole under the ball.
_ANKLE_HEIGHT, _THINNEST_SOLE, _THICKEST_SOLE = 0.08, 0.015, 0.05
# How much the top of the spine turns, and bends, for each part that its bottom does.
_TOP_TURNS, _TOP_BENDS = 1.6, 0.7


@dataclass(frozen=True, eq=False)
class Skeleton:
    """Joints with parents before children, and fingers last.

    Attributes:
        names: such as "pelvis", "spine0", "right_forearm" and "left_index2". A joint is named for the segment
            that it turns. The pelvis lies midway between the hips, and a toe joint is the ball of the foot.
        rest_offsets: (joints, 3) place of each joint in its parent's frame.
        body_count: how many joints come before the fingers.
        rigid: the joints that the rig has no bone for.
        hand_length: from the wrist to the end of the fingers.
        fingertip_length: from the index finger's last joint to its tip.
        sole_depth: from the ball of the foot down to the floor.
    """

    names: tuple[str, ...]
    parents: tuple[int, ...]
    rest_offsets: Array
    body_count: int
    rigid: frozenset[str]
    hand_length: float
    fingertip_length: float
    sole_depth: float

    @cached_property
    def index(self) -> dict[str, int]:
        """Joints by name; "chest" is the top of the spine."""
        index = {name: joint for joint, name in enumerate(self.names)}
        return index | {"chest": self.joints_of("spine")[-1]}

    def joints_of(self, part: str) -> list[int]:
        """The joints of a part that may have several or none, such as "neck" or "left_thumb"."""
        return list(self._parts.get(part, ()))

    @cached_property
    def _parts(self) -> dict[str, list[int]]:
        parts: dict[str, list[int]] = {}
        for joint, name in enumerate(self.names):
            parts.setdefault(name.rstrip("0123456789"), []).append(joint)
        return parts

    def length(self, *joints: str) -> float:
        """Total length of the bones that end at these joints."""
        return float(sum(hypot(*self.rest_offsets[self.index[joint]]) for joint in joints))

    @cached_property
    def shoulder_offset(self) -> Array:
        """From the pelvis to the right shoulder, standing upright."""
        chain = self.joints_of("spine") + self.joints_of("right_clavicle") + self.joints_of("right_upper_arm")
        return self.rest_offsets[chain].sum(axis=0)

    @cached_property
    def swing_twist(self) -> SwingTwist:
        return swing_twist_of(self.names)

    @property
    def axes(self) -> Array:
        """(joints, 3, 3) with each joint's three axes as rows."""
        return self.swing_twist.axes

    @cached_property
    def swing_frames(self) -> Array:
        """(body joints,) the joint in whose frame each one's swing is measured: its parent, or itself."""
        return np.where(self.swing_twist.twists_first, np.arange(len(self.names)), self.parents)[: self.body_count]

    @cached_property
    def moves(self) -> Array:
        """(moves, coordinates) how much each coordinate moves the pelvis along each axis, then each body angle."""
        return np.vstack([np.eye(3, coordinates.COUNT), self.spread[: 3 * self.body_count]])

    @cached_property
    def moved_by(self) -> Array:
        """(body joints, moves) 1 where a move carries a joint's segment."""
        moved = np.eye(self.body_count, self.body_count + 1, 1)
        moved[0, 0] = 1.0
        for joint in range(1, self.body_count):
            moved[joint] += moved[self.parents[joint]]
        return moved.repeat(3, axis=1)

    @cached_property
    def gather(self) -> Array:
        """(joints * 3, coordinates) matrix that sums joint angles into coordinates."""
        return (self.spread > 0).astype(float)

    @cached_property
    def spread(self) -> Array:
        """(joints * 3, coordinates) share of each coordinate's change that each joint angle takes."""
        shares = np.zeros((len(self.names), 3, coordinates.COUNT))
        for column, coordinate in enumerate(coordinates.COORDINATES):
            joints = [j for part in coordinate.parts for j in self.joints_of(part) if self.names[j] not in self.rigid]
            if joints:
                weights = np.ones(len(joints))
                if coordinate.parts == ("spine",):
                    # The low back does more of the bending, and the ribcage more of the turning.
                    weights = np.linspace(1.0, _TOP_TURNS if coordinate.angle == 2 else _TOP_BENDS, len(joints))
                elif "head" in coordinate.parts:
                    weights[-1] = max(len(joints) - 1, 1)
                shares[joints, coordinate.angle, column] = weights / weights.sum()
        return shares.reshape(-1, coordinates.COUNT)

    @cached_property
    def movable(self) -> Array:
        """(coordinates,) false where the rig has no bone to move."""
        return self.spread.any(axis=0) | (np.arange(coordinates.COUNT) < 3)

    def rotations_of(self, angles: Array) -> Array:
        """(frames, n, 3, 3) rotations from parent to joint, given the first n joints' (frames, n, 3) angles."""
        return self.swing_twist.transforms(np.ascontiguousarray(angles.T))[..., :3, :3].swapaxes(0, 1)

    def angles_of(self, rotations: Array) -> Array:
        """The inverse of `rotations_of`."""
        return np.ascontiguousarray(self.swing_twist.angles_of(rotations.swapaxes(0, 1)).T)


@lru_cache(maxsize=32)
def swing_twist_of(names: tuple[str, ...]) -> SwingTwist:
    parts = [_part(name) for name in names]
    # A mirrored rotation keeps its axis's sideways part and reverses the rest.
    mirror = np.array([(1, -1, -1) if name.startswith("left_") else (1, 1, 1) for name in names])
    axes = np.array([_AXES[_AXES_OF_PART.get(part, "hand")] for part in parts]) * mirror[:, None]
    centres = np.outer([part == "upper_arm" for part in parts], SHOULDER_CENTRE) * mirror
    return SwingTwist(axes, centres, np.isin(parts, ("pelvis", "hand")))


def sole_depth_under(ball: Array) -> float:
    """An estimate for a flat foot whose ball is at this place from its ankle, which is usually 8 cm high."""
    return float(np.clip(_ANKLE_HEIGHT + ball[2], _THINNEST_SOLE, _THICKEST_SOLE))


def outward(side: str) -> Array:
    """The direction in which an arm points in a T-pose."""
    return RIGHT if side == "right" else -RIGHT


def _part(name: str) -> str:
    for side in SIDES:
        name = name.removeprefix(sided("", side))
    return name.rstrip("0123456789")
