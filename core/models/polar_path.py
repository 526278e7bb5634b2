"""A path as axial speed, distance from the axis and angle about it: the (v, r, φ) form of Faraway (2003)."""

import numpy as np

from ..arrays import FORWARD, TINY, UP, Array, dot, norm, unit
from ..geometry import rotation
from ..geometry.bspline import bspline_basis

_BASIS = 8
_TIMES = np.linspace(0.0, 1.0, 41)
_FULL = bspline_basis(_TIMES, _BASIS)
# Speed and distance from the axis are zero at both ends, which dropping the end functions ensures.
_INNER = _FULL[:, 1:-1]
_SPLITS = np.cumsum([_BASIS - 2, _BASIS - 2, _BASIS])


def encode_polar(points: Array) -> Array:
    """Spline coefficients of v, r, cos φ and sin φ for (n, 3) points evenly spaced in time. Lengths are relative."""
    times = np.linspace(0.0, 1.0, len(points))
    local = (points - points[0]) @ _axes(points[0], points[-1]) / max(float(norm(points[-1] - points[0])), TINY)
    up, side, progress = (np.interp(_TIMES, times, column) for column in local.T)
    angle = np.arctan2(side, up)
    curves = (
        (_INNER, np.gradient(progress, _TIMES)),
        (_INNER, np.hypot(up, side)),
        (_FULL, np.cos(angle)),
        (_FULL, np.sin(angle)),
    )
    return np.concatenate([np.linalg.lstsq(basis, values, rcond=None)[0] for basis, values in curves])


def decode_polar(coefficients: Array, start: Array, end: Array, times: Array) -> Array:
    """(n, 3) points at n times from 0 to 1."""
    speed, radius, cosine, sine = np.split(coefficients, _SPLITS)
    speeds = _INNER @ speed
    progress = np.concatenate([[0.0], np.cumsum(speeds[1:] + speeds[:-1])])
    around = unit(np.stack([_FULL @ cosine, _FULL @ sine], axis=1)) * (_INNER @ radius)[:, None]
    local = np.column_stack([around, progress / max(progress[-1], TINY)])
    return (
        start
        + norm(end - start)
        * np.stack([np.interp(times, _TIMES, column) for column in local.T], axis=1)
        @ _axes(start, end).T
    )


def _axes(start: Array, end: Array) -> Array:
    """Z along the reach, and X at φ = 0: upward, or backward for a reach that itself goes up."""
    along = unit(end - start)
    return rotation.from_axes(end - start, UP - FORWARD * dot(along, UP) ** 3, "zx")
