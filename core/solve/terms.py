"""What the solver can be asked for: points and joints in place, and limits not to pass."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import TINY, Array, norm
from ..body.kinematics import Pose
from ..body.roles import SIDES, sided
from ..body.shape import Shape
from ..geometry import rotation
from ..geometry.polygon import Polygon
from .solver import Rows

# Cost for each squared metre of a term that must hold: it yields a hundredth of a millimetre to any effort.
FIRM = 1e7
# Metres above the floor that the head, the knees and the fingertips keep, beyond their own radii.
_HEAD_ROOM, _KNEE_ROOM, _FINGER_ROOM = 0.05, 0.02, 0.01
# Gives (frames, rows) amounts by which a limit is passed, and a way to get the Jacobian of chosen rows.
Excess = Callable[[Pose], tuple[Array, Callable[[Array], Array]]]


@dataclass(frozen=True)
class Place:
    """Markers at (frames, markers, 3) positions.

    Attributes:
        weights: (frames, markers), or anything that broadcasts to it.
        strength: the most that the term may pull, so that a hopeless goal cannot overrule the limits.
    """

    markers: list[int]
    positions: Array
    weights: Array | float
    strength: Array | float = np.inf

    def errors(self, pose: Pose) -> Array:
        return pose.markers.take(self.markers, 1) - self.positions

    def rows(self, pose: Pose) -> Rows:
        return _vector_rows(self.errors(pose), pose.moving(self.markers), self)


@dataclass(frozen=True)
class Orient:
    """Joints at (frames, joints, 3, 3) orientations. The other attributes are those of Place."""

    joints: list[int]
    rotations: Array
    weights: Array | float
    strength: Array | float = np.inf

    def errors(self, pose: Pose) -> Array:
        return rotation.as_rotvec(pose.rotations[:, self.joints] @ self.rotations.swapaxes(-1, -2))

    def rows(self, pose: Pose) -> Rows:
        return _vector_rows(self.errors(pose), pose.turning(self.joints), self)


def _vector_rows(errors: Array, jacobian: Array, term: Place | Orient) -> Rows:
    weights = term.weights
    if not (isinstance(weights, float) and term.strength is np.inf):
        weights = np.minimum(weights, term.strength / np.maximum(norm(errors), TINY)).repeat(3, axis=1)
    return Rows(errors.reshape(len(errors), -1), jacobian, weights)


@dataclass(frozen=True)
class Level:
    """A direction that rides on a joint kept upright, as a carried mug's is. The joint may turn about it."""

    joint: int
    up: Array
    weight: float

    def rows(self, pose: Pose) -> Rows:
        up = pose.rotations[:, self.joint] @ self.up
        return Rows(up[:, :2], -rotation.skew(up)[:, :2] @ pose.turning([self.joint]), self.weight)


@dataclass(frozen=True)
class Centre:
    """The centre of mass over a place on the floor."""

    place: Array
    weight: float

    def rows(self, pose: Pose) -> Rows:
        return Rows(pose.centre - self.place, pose.centre_moving, self.weight)


@dataclass(frozen=True)
class Linear:
    """Sums of coordinates, (rows, coordinates), at or with `one_sided` under their levels."""

    sums: Array
    levels: Array
    weights: Array | float
    one_sided: bool = False

    def rows(self, pose: Pose) -> Rows:
        return Rows(pose.values.dot(self.sums.T) - self.levels, self.sums, self.weights, self.one_sided)


@dataclass(frozen=True)
class Limit:
    """An excess kept under its (frames, rows) allowance. Rows further under it than `watched` are left out."""

    excess: Excess
    weight: float
    allowance: Array | float = 0.0
    watched: float = 0.04

    def rows(self, pose: Pose) -> Rows:
        amounts, jacobian = self.excess(pose)
        errors = amounts - self.allowance
        near = (errors.max(axis=0) > -self.watched).nonzero()[0]
        moving = jacobian(near) if len(near) else np.empty((len(errors), 0, pose.values.shape[1]))
        return Rows(errors.take(near, 1), moving, self.weight, one_sided=True)


def off_balance(polygon: Polygon, margin: float) -> Excess:
    """How far the centre of mass is past a margin inside each edge of the support."""

    def excess(pose: Pose) -> tuple[Array, Callable[[Array], Array]]:
        return polygon.excess(pose.centre) + margin, lambda rows: polygon.normals.take(rows, -2) @ pose.centre_moving

    return excess


def off_balance_either_way(shape: Shape, polygon: Polygon, margin: float) -> Excess:
    """As `off_balance`, both with the shape's loads and without: for a reach in which they change hands."""
    markers, weights = [shape.index[name] for name in shape.loads], np.array(list(shape.loads.values()))

    def excess(pose: Pose) -> tuple[Array, Callable[[Array], Array]]:
        unloaded = (1 + weights.sum()) * pose.centre - weights @ pose.markers[:, markers, :2]

        def jacobian(rows: Array) -> Array:
            loads = weights @ pose.moving(markers).reshape(len(unloaded), len(markers), -1)
            moving = (1 + weights.sum()) * pose.centre_moving - loads.reshape(len(loads), 3, -1)[:, :2]
            return np.concatenate([polygon.normals @ pose.centre_moving, polygon.normals @ moving], axis=1)[:, rows]

        return np.hstack([polygon.excess(pose.centre), polygon.excess(unloaded)]) + margin, jacobian

    return excess


def below_floor(shape: Shape, hand_floor: float) -> Excess:
    """How far the hands, elbows, knees, hips and head are under the height at which they would touch the floor."""
    girth = shape.girth
    heights = {"pelvis": girth.trunk, "skull": girth.head + _HEAD_ROOM}
    for side in SIDES:
        arm = {"forearm": girth.arm, "hand": girth.arm, "hand_end": _FINGER_ROOM}
        heights |= {sided(part, side): hand_floor + height for part, height in arm.items()}
        heights[sided("shin", side)] = girth.shin + _KNEE_ROOM
    markers, lowest = np.array([shape.index[name] for name in heights]), np.array(list(heights.values()))

    def excess(pose: Pose) -> tuple[Array, Callable[[Array], Array]]:
        return lowest - pose.markers[:, markers, 2], lambda rows: -pose.moving(markers[rows])[:, 2::3]

    return excess
