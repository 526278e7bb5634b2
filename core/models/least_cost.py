"""Least-cost paths: hands follow geodesics, except in directions that cost the joints too much.

See Datas, Fourquet & Chiron (2011), equations 5 to 7. Here the planted feet are part of the metric, so that the
scheme moves the whole body.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import TINY, Array, apply, lerp, transpose
from ..body import coordinates
from ..body.kinematics import Kinematics, Pose
from ..geometry import rotation
from .timing import minimum_jerk

# Under this singular value, in metres per radian of arm movement, a direction counts as costly. It is the largest
# that follows captured reaches about as well as any; `scripts/measure filter` compares them.
FILTER_THRESHOLD = 0.15
# The length that makes a radian of the hand's turning comparable with a metre of its travel (equation 11).
LENGTH_SCALE = 0.1
# Segments are point masses here, so a floor stands in for their inertia about their own centres.
_OWN_INERTIA = 2e-3
# An arm's inertia about its shoulder, in body masses times square metres.
_ARM_INERTIA = 4e-3
# Radians before a joint's limit in which it is pushed back, and the share of its depth there that each pass undoes.
_LIMIT_ZONE, _LIMIT_GAIN = 0.15, 0.5
# The inertia, in arms, of moving a planted foot or a locked joint.
_IMMOVABLE = 1e4


def position_geodesic(start: Array, end: Array, times: Array) -> Array:
    """(n, ..., 3) minimum-jerk travel along a straight line."""
    return lerp(start, end, minimum_jerk(times))


def rotation_geodesic(start: Array, end: Array, times: Array) -> Array:
    """(n, ..., 3, 3) minimum-jerk turning about one axis."""
    return rotation.slerp(start, end, minimum_jerk(times).reshape(-1, *[1] * (start.ndim - 2)))


def filtered_pseudoinverse(jacobian: Array, metric: Array, threshold: float) -> Array:
    """W⁻¹ Jᵀ (J W⁻¹ Jᵀ + F)⁻¹, where F damps each task direction whose singular value is under the threshold.

    Args:
        jacobian: (..., m, n).
        metric: (..., n, n) the inertia matrix W. Singular values are those of J W^(-1/2).
    """
    weighted = np.linalg.solve(metric, transpose(jacobian))
    squares, directions = np.linalg.eigh(jacobian @ weighted)
    filtered = np.maximum(squares + np.maximum(threshold**2 - squares, 0.0), TINY)
    return weighted @ (directions / filtered[..., None, :]) @ transpose(directions)


def inertia_matrix(pose: Pose, mass_shares: Array) -> Array:
    """(frames, coordinates, coordinates) inertia, in units of an arm's about its shoulder."""
    massive = np.flatnonzero(mass_shares)
    weighted = pose.moving(massive) * np.sqrt(mass_shares[massive]).repeat(3)[:, None]
    return (transpose(weighted) @ weighted + _OWN_INERTIA * np.eye(coordinates.COUNT)) / _ARM_INERTIA


def limit_gradient(values: Array, lower: Array, upper: Array) -> Array:
    """The way down a potential that rises over the last few degrees before each limit."""
    return np.maximum(lower + _LIMIT_ZONE - values, 0.0) - np.maximum(values - upper + _LIMIT_ZONE, 0.0)


def least_cost_postures(
    kinematics: Kinematics,
    ranges: tuple[Array, Array],
    feet_jacobian: Callable[[Pose], Array],
    postures: Array,
    hands: list[int],
    times: Array,
    threshold: float = FILTER_THRESHOLD,
) -> Array:
    """Bend (n, coordinates) reference postures, evenly spaced in time, so that the hand joints follow geodesics.

    Args:
        feet_jacobian: gives the (n, rows, coordinates) rates of all that the planted feet hold still.
    """
    lower, upper = ranges
    ends = kinematics.at(postures[[0, -1]])
    positions = position_geodesic(ends.markers[0, hands], ends.markers[1, hands], times)
    rotations = rotation_geodesic(ends.rotations[0, hands], ends.rotations[1, hands], times)
    values, frames = postures, len(postures)
    for _ in range(3):
        pose = kinematics.at(values)
        turn = rotation.as_rotvec(rotations @ transpose(pose.rotations[:, hands]))
        # Past a half turn the geodesic and the wrist may go opposite ways round, and the wrist is right.
        turn *= np.exp(-np.sum(turn**2, axis=-1, keepdims=True))
        errors = np.hstack(
            [(positions - pose.markers[:, hands]).reshape(frames, -1), LENGTH_SCALE * turn.reshape(frames, -1)]
        )
        jacobian = np.concatenate([pose.moving(hands), LENGTH_SCALE * pose.turning(hands)], axis=1)
        feet = feet_jacobian(pose)
        metric = inertia_matrix(pose, kinematics.shape.mass_shares) + _IMMOVABLE * (
            transpose(feet) @ feet + np.diag(lower == upper)
        )
        inverse = filtered_pseudoinverse(jacobian, metric, threshold)
        secondary = (
            postures
            - values
            + _LIMIT_GAIN * (limit_gradient(values, lower, upper) - limit_gradient(postures, lower, upper))
        )
        values = values + apply(inverse, errors) + secondary - apply(inverse, apply(jacobian, secondary))
    return values
