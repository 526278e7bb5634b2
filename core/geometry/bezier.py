"""Bézier curves and their least-squares fit. See Faraway, Reed & Wang (2007), section 3."""

from math import comb

import numpy as np

from ..arrays import Array, arc_progress, norm
from ..errors import InputError

MAX_DEGREE = 8


def bernstein(progress: Array, degree: int) -> Array:
    """(..., degree + 1) weight of each control point."""
    powers = np.arange(degree + 1)
    t = np.asarray(progress, dtype=float)[..., None]
    return np.array([comb(degree, power) for power in powers]) * t**powers * (1 - t) ** (degree - powers)


def evaluate_bezier(control_points: Array, progress: Array) -> Array:
    """(..., n, dims) points of curves with (..., degree + 1, dims) control points, at n parameters."""
    return bernstein(progress, control_points.shape[-2] - 1) @ control_points


def arc_length_progress(points: Array) -> Array:
    """(n,) share of a path's length that lies before each of its n points."""
    return arc_progress(norm(np.diff(points, axis=0)))


def fit_bezier(points: Array, progress: Array | None = None, *, degree: int = 3) -> Array:
    """Least-squares control points of a curve through the first and last point.

    Args:
        points: (n, dims) positions along the path, in any unit.
        progress: (n,) curve parameter of each point, from 0 to 1; by default its share of the arc length.

    Returns:
        (degree + 1, dims) control points. Those that too few points leave open lie on the straight line.
    """
    if not 1 <= degree <= MAX_DEGREE:
        raise InputError(f"A Bézier's degree is {degree}; choose one from 1 to {MAX_DEGREE}.")
    if len(points) < 2 or not np.isfinite(points).all():
        raise InputError("A Bézier fit needs at least two points, all finite.")
    weights = bernstein(arc_length_progress(points) if progress is None else progress, degree)
    control_points = np.linspace(points[0], points[-1], degree + 1)
    if degree > 1:
        control_points[1:-1] += np.linalg.lstsq(weights[:, 1:-1], points - weights @ control_points, rcond=None)[0]
    return control_points
