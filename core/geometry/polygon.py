"""Convex polygons in the plane."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, dot, norm, transpose, unit


@dataclass(frozen=True)
class Polygon:
    """The points p with normals @ p <= limits. There may be one polygon, or one for each frame.

    Attributes:
        normals: (..., sides, 2).
        limits: (..., sides).
        centre: (..., 2).
    """

    normals: Array
    limits: Array
    centre: Array

    @classmethod
    def around(cls, points: Array) -> "Polygon":
        """The convex hulls of (..., n, 2) points: a side runs from one to another where none lies beyond it."""
        first, second = np.nonzero(~np.eye(points.shape[-2], dtype=bool))
        edges = points[..., second, :] - points[..., first, :]
        normals = unit(edges)[..., ::-1] * [1.0, -1.0]
        limits = (points @ transpose(normals)).max(axis=-2)
        is_side = (norm(edges) > 1e-9) & (limits - dot(normals, points[..., first, :]) < 1e-9)
        used = is_side.reshape(-1, len(first)).any(axis=0)
        return cls(normals[..., used, :], np.where(is_side, limits, 1e3)[..., used], points.mean(axis=-2))

    def excess(self, points: Array) -> Array:
        """(..., sides) how far each (..., 2) point is beyond each side."""
        return dot(self.normals, points[..., None, :]) - self.limits

    def margin(self, points: Array) -> Array:
        """Distance from each (..., 2) point to the nearest side's line; negative outside."""
        return -self.excess(points).max(axis=-1)
