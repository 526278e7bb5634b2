"""What the solver can be asked for: points and joints in place, and limits not to pass."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, norm, transpose
from ..body.kinematics import Pose
from ..body.roles import SIDES, sided
from ..body.shape import Shape
from ..geometry import rotation
from ..geometry.capsule import offset_from_segment
from ..geometry.polygon import Polygon
from .solver import Rows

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

    def rows(self, pose: Pose) -> Rows:
        return _vector_rows(pose.markers[:, self.markers] - self.positions, pose.moving[:, self.markers], self)


@dataclass(frozen=True)
class Orient:
    """Joints at (frames, joints, 3, 3) orientations. The other attributes are those of Place."""

    joints: list[int]
    rotations: Array
    weights: Array | float
    strength: Array | float = np.inf

    def rows(self, pose: Pose) -> Rows:
        errors = rotation.as_rotvec(pose.rotations[:, self.joints] @ transpose(self.rotations))
        return _vector_rows(errors, pose.turning[:, self.joints], self)


def _vector_rows(errors: Array, jacobian: Array, term: Place | Orient) -> Rows:
    weights = np.minimum(term.weights, term.strength / np.maximum(norm(errors), 1e-12))
    frames = len(errors)
    return Rows(errors.reshape(frames, -1), jacobian.reshape(frames, -1, jacobian.shape[-1]), weights.repeat(3, axis=1))


@dataclass(frozen=True)
class Centre:
    """The centre of mass over a place on the floor."""

    shape: Shape
    place: Array
    weight: float

    def rows(self, pose: Pose) -> Rows:
        centre, moving = pose.blend(self.shape.mass_shares[None])
        return Rows(centre[:, 0, :2] - self.place, moving[:, 0, :2], self.weight)


@dataclass(frozen=True)
class Linear:
    """Sums of coordinates, (rows, coordinates), at or with `one_sided` under their levels."""

    sums: Array
    levels: Array
    weights: Array | float
    one_sided: bool = False

    def rows(self, pose: Pose) -> Rows:
        jacobian = np.broadcast_to(self.sums, (len(pose.values), *self.sums.shape))
        return Rows(pose.values @ self.sums.T - self.levels, jacobian, self.weights, self.one_sided)


@dataclass(frozen=True)
class Limit:
    """An excess kept under its (frames, rows) allowance."""

    excess: Excess
    weight: float
    allowance: Array | float = 0.0

    def rows(self, pose: Pose) -> Rows:
        amounts, jacobian = self.excess(pose)
        errors = amounts - self.allowance
        near = np.flatnonzero((errors > -0.06).any(axis=0))
        return Rows(errors[:, near], jacobian(near), self.weight, one_sided=True)


def off_balance(shape: Shape, polygon: Polygon, margin: float) -> Excess:
    """How far the centre of mass is past a margin inside each edge of the support."""

    def excess(pose: Pose) -> tuple[Array, Callable[[Array], Array]]:
        centre, moving = pose.blend(shape.mass_shares[None])
        amounts = polygon.excess(centre[:, 0, :2]) + margin
        return amounts, lambda rows: polygon.normals[..., rows, :] @ moving[:, 0, :2]

    return excess


def below_floor(shape: Shape, hand_floor: float) -> Excess:
    """How far the hands, elbows, knees, hips and head are under the height at which they would touch the floor."""
    girth = shape.girth
    heights = {"pelvis": girth.trunk, "skull": girth.head + 0.05}
    for side in SIDES:
        arm = {"forearm": girth.arm, "hand": girth.arm, "hand_end": 0.01}
        heights |= {sided(part, side): hand_floor + height for part, height in arm.items()}
        heights[sided("shin", side)] = girth.shin + 0.02
    markers, lowest = np.array([shape.index[name] for name in heights]), np.array(list(heights.values()))

    def excess(pose: Pose) -> tuple[Array, Callable[[Array], Array]]:
        return lowest - pose.markers[:, markers, 2], lambda rows: -pose.moving[:, markers[rows], 2]

    return excess


def inside_body(shape: Shape, margin: float) -> Excess:
    """How deep the arms and any prop are in each of the body's capsules, and the knees in each other and the chest."""
    weights, radii = (np.concatenate(parts) for parts in zip(*map(shape.arm_spheres, SIDES), strict=True))
    pairs = [(sphere, capsule) for sphere in range(len(radii)) for capsule in shape.capsules]
    for side, other in (SIDES, SIDES[::-1]):
        pairs += [(len(radii), capsule) for capsule in (sided("thigh", other), "chest", "head")]
        weights, radii = (
            np.vstack([weights, shape.blend(sided("shin", side))]),
            np.append(radii, 0.6 * shape.girth.shin),
        )
    for name in (name for name in shape.index if name.startswith("prop ")):
        pairs += [(len(radii), capsule) for capsule in shape.capsules]
        weights, radii = np.vstack([weights, shape.blend(name)]), np.append(radii, 0.01)
    spheres = np.array([sphere for sphere, _ in pairs])
    starts, ends, girths = map(np.array, zip(*(shape.capsules[capsule] for _, capsule in pairs), strict=True))
    apart = radii[spheres] + girths + margin

    def excess(pose: Pose) -> tuple[Array, Callable[[Array], Array]]:
        centres = (weights @ pose.markers)[:, spheres]
        offsets, shares = offset_from_segment(centres, pose.markers[:, starts], pose.markers[:, ends])
        distances = np.maximum(norm(offsets), 1e-9)

        def jacobian(rows: Array) -> Array:
            share = shares[:, rows, None, None]
            nearest = (1 - share) * pose.moving[:, starts[rows]] + share * pose.moving[:, ends[rows]]
            relative = nearest - pose.blend(weights)[1][:, spheres[rows]]
            return ((offsets[:, rows] / distances[:, rows, None])[:, :, None] @ relative)[:, :, 0]

        return apart - distances, jacobian

    return excess
