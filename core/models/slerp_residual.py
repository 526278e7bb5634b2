"""Orientation paths as a slerp plus a small residual. See Faraway & Choe (2009), sections 3.3 and 3.4."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, arc_progress, resample, unit
from ..errors import InputError
from ..geometry import quaternion
from ..geometry.bezier import bernstein, fit_bezier

SAMPLES = 50


@dataclass(frozen=True)
class SlerpResidual:
    """An observed orientation path, sampled evenly in time.

    Attributes:
        progress: (SAMPLES,) share of the whole turning done so far.
        rotvecs: (SAMPLES, 3) turn from the slerp to the observed orientation, in radians.
    """

    progress: Array
    rotvecs: Array

    @classmethod
    def from_matrices(cls, orientations: Array, reference: Array | None = None) -> "SlerpResidual":
        """Step 1: from (n, 3, 3) orientations, taken relative to a moving frame such as the arm's."""
        relative = orientations if reference is None else np.swapaxes(reference, -1, -2) @ orientations
        return cls.from_quaternions(quaternion.from_matrix(relative))

    @classmethod
    def from_quaternions(cls, observed: Array) -> "SlerpResidual":
        """Steps 2 to 7: from (n, 4) quaternions, evenly spaced in time."""
        if len(observed) < 2 or not np.isfinite(observed).all():
            raise InputError("A slerp residual needs at least two orientations, all finite.")
        observed = quaternion.make_continuous(unit(observed))
        progress = arc_progress(quaternion.distance(observed[:-1], observed[1:]))
        geodesic = quaternion.slerp(observed[0], observed[-1], progress)
        residual = quaternion.multiply(quaternion.conjugate(geodesic), observed)
        old, new = np.linspace(0, 1, len(observed)), np.linspace(0, 1, SAMPLES)
        return cls(resample(progress, old, new), quaternion.as_rotvec(unit(resample(residual, old, new))))

    def fit(self, degree: int = 2) -> Array:
        """(degree - 1, 3) inner control points of the nearest Bézier from and to the origin."""
        return fit_bezier(self.rotvecs, self.progress, degree=degree)[1:-1]


def orientations_along(start: Array, end: Array, control_points: Array, progress: Array) -> Array:
    """(n, 4) quaternions from start to end that leave the slerp by a Bézier with these inner control points."""
    residual = bernstein(progress, len(control_points) + 1)[:, 1:-1] @ control_points
    return quaternion.multiply(quaternion.slerp(start, end, progress), quaternion.from_rotvec(residual))
