"""Cubic pieces through samples: joining them, and thinning them to the few that keep within a tolerance."""

from itertools import pairwise

import numpy as np

from ..arrays import Array


def interpolate(knots: Array, values: Array, times: Array) -> Array:
    """(times, channels) on a smooth curve through (knots, channels) values, however unevenly the knots are spaced."""
    slopes = np.gradient(values, knots, axis=0)
    first = np.clip(knots.searchsorted(times, "right") - 1, 0, len(knots) - 2)
    spans = np.diff(knots)[first, None]
    t = (times - knots[first])[:, None] / spans
    return _cubic(values[first], values[first + 1], spans * slopes[first], spans * slopes[first + 1], t)


def _cubic(start: Array, end: Array, leaving: Array, arriving: Array, t: Array) -> Array:
    return start + t * t * (3 - 2 * t) * (end - start) + t * (1 - t) * ((1 - t) * leaving - t * arriving)


def slopes_of(values: Array) -> Array:
    """(n, ...) change per sample, to fourth order, and zero wherever the curve comes to rest."""
    slopes = np.gradient(values, axis=0, edge_order=2 if len(values) > 2 else 1)
    slopes[2:-2] = (8 * (values[3:-1] - values[1:-3]) - (values[4:] - values[:-4])) / 12
    level = np.abs(np.diff(values, axis=0)) < 1e-9
    slopes[1:][level] = slopes[:-1][level] = 0.0
    return slopes


def choose_keys(values: Array, slopes: Array, tolerance: float, kept: Array) -> list[int]:
    """Indices of (n, channels) samples, `kept` among them, between which cubics stay within the tolerance."""

    def error(first: int, last: int) -> float:
        t, span = np.linspace(0, 1, last - first + 1)[:, None], last - first
        curve = _cubic(values[first], values[last], span * slopes[first], span * slopes[last], t)
        return float(np.sum((curve - values[first : last + 1]) ** 2, axis=1).max())

    keys = [0]
    for start, stop in pairwise(sorted({0, len(values) - 1, *kept.tolist()})):
        while start < stop:
            # Double the piece until it fails, then halve the gap to the longest that fits.
            good, bad = start + 1, stop + 1
            while bad - good > 1:
                trial = min(2 * good - start, stop) if bad > stop else (good + bad) // 2
                good, bad = (trial, bad) if error(start, trial) <= tolerance**2 else (good, trial)
            keys.append(start := good)
    return keys
