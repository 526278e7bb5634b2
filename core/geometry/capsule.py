"""Distances to capsules: line segments with a radius."""

import numpy as np

from ..arrays import TINY, Array, dot


def offset_from_segment(points: Array, start: Array, end: Array) -> tuple[Array, Array]:
    """The vector to each point from the nearest place on a segment, and that place's share of the segment."""
    along, away = end - start, points - start
    share = np.minimum(np.maximum(dot(away, along) / np.maximum(dot(along, along), TINY), 0.0), 1.0)
    return away - share[..., None] * along, share
