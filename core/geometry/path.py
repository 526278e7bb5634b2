"""A path made of cubic Bézier pieces, travelled by arc length."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, arc_progress, norm, unit
from .bezier import bernstein, fit_bezier
from .bspline import bspline_basis

_SAMPLES = np.linspace(0.0, 1.0, 65)


@dataclass(frozen=True, eq=False)
class BezierPath:
    """Cubic pieces, end to end.

    Attributes:
        pieces: (pieces, 4, 3) control points; each piece begins where the last ends.
    """

    pieces: Array

    @classmethod
    def from_spline(cls, control_points: Array) -> "BezierPath":
        """The same curve as a clamped cubic B-spline with these control points."""
        count, shares = len(control_points) - 3, np.linspace(0, 1, 4)
        parts = [
            bspline_basis((piece + shares) / count, len(control_points)) @ control_points for piece in range(count)
        ]
        return cls(np.array([fit_bezier(part, shares) for part in parts]))

    @classmethod
    def through(cls, points: Array) -> "BezierPath":
        """A curve with no corners through (n, 3) points."""
        chords = np.diff(points, axis=0)
        ahead = unit(chords)
        tangents = np.vstack([ahead[0], unit(ahead[:-1] + ahead[1:]), ahead[-1]])
        tangents[0], tangents[-1] = (
            2 * ahead[at] * (ahead[at] @ tangents[near]) - tangents[near] for at, near in ((0, 1), (-1, -2))
        )
        thirds = norm(chords)[:, None] / 3
        return cls(
            np.stack(
                [points[:-1], points[:-1] + thirds * tangents[:-1], points[1:] - thirds * tangents[1:], points[1:]],
                axis=1,
            )
        )

    def between(self, start: Array, end: Array) -> "BezierPath":
        """The route with its two ends, and their handles, moved to these places."""
        pieces = self.pieces.copy()
        pieces[0, :2] += start - pieces[0, 0]
        pieces[-1, 2:] += end - pieces[-1, 3]
        return BezierPath(pieces)

    @cached_property
    def _steps(self) -> Array:
        return norm(np.diff(bernstein(_SAMPLES, 3) @ self.pieces, axis=1)).ravel()

    @property
    def length(self) -> float:
        return float(self._steps.sum())

    @property
    def joints(self) -> Array:
        """(pieces + 1,) share of the length at which each piece begins, and then 1."""
        return arc_progress(self._steps)[:: len(_SAMPLES) - 1]

    def at(self, progress: Array) -> Array:
        """(n, 3) points at these shares of the length."""
        place = np.interp(progress, arc_progress(self._steps), np.linspace(0, len(self.pieces), len(self._steps) + 1))
        piece = np.minimum(place.astype(int), len(self.pieces) - 1)
        return (bernstein(place - piece, 3)[:, None] @ self.pieces[piece])[:, 0]
