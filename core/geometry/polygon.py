"""Convex polygons in the plane."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, dot, unit


@dataclass(frozen=True)
class Polygon:
    """The points p with normals @ p <= limits."""

    normals: Array
    limits: Array
    centre: Array

    @classmethod
    def around(cls, points: Array) -> "Polygon":
        """The convex hull of (n, 2) points that are not all in line."""
        ordered = sorted({(x, y) for x, y in points.tolist()})
        corners = np.array(_half_hull(ordered) + _half_hull(ordered[::-1]))
        edges = unit(np.roll(corners, -1, axis=0) - corners)
        normals = np.stack([edges[:, 1], -edges[:, 0]], axis=1)
        return cls(normals, dot(normals, corners), points.mean(axis=0))

    def margin(self, points: Array) -> Array:
        """Distance from each (..., 2) point to the nearest edge's line; negative outside."""
        return np.min(self.limits - points @ self.normals.T, axis=-1)


def _half_hull(ordered: list[tuple[float, float]]) -> list[tuple[float, float]]:
    kept: list[tuple[float, float]] = []
    for x, y in ordered:
        while len(kept) > 1:
            (ax, ay), (bx, by) = kept[-2:]
            if (bx - ax) * (y - ay) - (by - ay) * (x - ax) > 1e-12:
                break
            kept.pop()
        kept.append((x, y))
    return kept[:-1]
