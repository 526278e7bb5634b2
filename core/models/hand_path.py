"""Wrist paths as Bézier curves, described by where their inner control points sit.

See Faraway, Reed & Wang (2007), sections 3.3 and 4. Axes are right, forward and up.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import TINY, Array, norm
from ..errors import check_choice
from ..geometry.bezier import evaluate_bezier
from .timing import BetaProfile

PARAMETERIZATIONS = ("axis", "end_point")
SCALINGS = ("none", "distance", "distance_time")


@dataclass(frozen=True)
class PathShape:
    """A path's bend, free of its ends.

    Attributes:
        offsets: (..., degree - 1, 3) inner control points, measured from their anchors and divided by the scale.
        parameterization: anchors evenly spaced on the straight line ("axis") or at the nearer end ("end_point").
        scaling: "none", the distance between the ends, or the root of distance times seconds ("distance_time").
    """

    offsets: Array
    parameterization: str = "axis"
    scaling: str = "distance"

    def __post_init__(self) -> None:
        check_choice("parameterization", self.parameterization, PARAMETERIZATIONS)
        check_choice("scaling", self.scaling, SCALINGS)

    @classmethod
    def from_control_points(
        cls, points: Array, *, parameterization: str = "axis", scaling: str = "distance", duration: float = 1.0
    ) -> "PathShape":
        """The shape of curves with (..., degree + 1, 3) control points."""
        inner, start, end = points[..., 1:-1, :], points[..., :1, :], points[..., -1:, :]
        blank = cls(np.zeros_like(inner), parameterization, scaling)
        scale = np.maximum(blank._scale(start, end, duration), TINY)
        return replace(blank, offsets=(inner - blank._anchors(start, end)) / scale)

    def as_control_points(self, start: Array, end: Array, duration: float = 1.0) -> Array:
        """(..., degree + 1, 3) control points of this shape between (..., 3) ends."""
        start, end = np.broadcast_arrays(start[..., None, :], end[..., None, :])
        inner = self._anchors(start, end) + self.offsets * self._scale(start, end, duration)
        return np.concatenate([start, inner, end], axis=-2)

    def trace(self, start: Array, end: Array, progress: Array, duration: float = 1.0) -> Array:
        """(..., n, 3) positions at n values of progress."""
        return evaluate_bezier(self.as_control_points(start, end, duration), progress)

    def mirrored(self) -> "PathShape":
        """The same shape for the other hand."""
        return replace(self, offsets=self.offsets * np.array([-1.0, 1.0, 1.0]))

    def _anchors(self, start: Array, end: Array) -> Array:
        shares = np.linspace(0, 1, self.offsets.shape[-2] + 2)[1:-1, None]
        return start + (shares if self.parameterization == "axis" else shares > 0.5) * (end - start)

    def _scale(self, start: Array, end: Array, duration: float) -> Array:
        distance = norm(end - start)[..., None]
        if self.scaling == "none":
            return np.ones_like(distance)
        return distance if self.scaling == "distance" else np.sqrt(distance * duration)


# The paper's right hand moving an object from shelf to shelf. It leaves the lateral sign open; we take right as +.
PUBLISHED_SHAPE = PathShape(np.array([[-0.025, -0.148, 0.077], [-0.015, -0.139, -0.002]]))
# Its (1.63, 1.75) are the exponents, one less than the standard parameters.
PUBLISHED_SPEED = BetaProfile(2.63, 2.75)


def linearity_index(points: Array) -> Array:
    """Largest distance of (..., n, 3) paths from their chord, over the chord's length. See Datas et al. (2011)."""
    travel = points - points[..., :1, :]
    chord = travel[..., -1:, :]
    return norm(np.cross(travel, chord)).max(axis=-1) / np.maximum(norm(chord)[..., 0] ** 2, TINY)
