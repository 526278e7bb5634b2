"""Cubic B-splines on the unit interval, with evenly spaced knots."""

from functools import lru_cache

import numpy as np

from ..arrays import Array

_DEGREE = 3


def bspline_basis(times: Array, count: int) -> Array:
    """(n, count) values of the clamped cubic basis functions at n times from 0 to 1. Read-only."""
    return _basis(tuple(times.tolist()), count)


@lru_cache(maxsize=64)
def _basis(times: tuple[float, ...], count: int) -> Array:
    knots = np.concatenate([np.zeros(_DEGREE), np.linspace(0, 1, count - _DEGREE + 1), np.ones(_DEGREE)])
    t = np.clip(times, 0.0, 1.0)[:, None]
    span = np.minimum(np.searchsorted(knots, t, side="right") - 1, count - 1)
    basis = (span == np.arange(len(knots) - 1)).astype(float)
    for order in range(1, _DEGREE + 1):
        width = knots[order:] - knots[:-order]
        rising = (t - knots[:-order]) / np.where(width > 0, width, 1.0) * basis
        basis = rising[:, :-1] + (basis - rising)[:, 1:]
    basis.flags.writeable = False
    return basis


def resting_basis(times: Array, count: int) -> Array:
    """(n, count) basis of the splines with no slope at either end, made by merging each end's two functions."""
    basis = bspline_basis(times, count + 2).copy()
    basis[:, 1] += basis[:, 0]
    basis[:, -2] += basis[:, -1]
    return basis[:, 1:-1]


def rest_to_rest_weights(count: int, times: Array) -> Array:
    """(n, count) weights that pass a spline through evenly spaced samples, at rest at both ends."""
    return resting_basis(times, count) @ _from_samples(count)


@lru_cache(maxsize=8)
def _from_samples(count: int) -> Array:
    return np.linalg.inv(resting_basis(np.linspace(0, 1, count), count))
