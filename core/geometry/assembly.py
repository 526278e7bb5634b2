"""Solids made of other solids: an object of many parts, and a room."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, norm
from .solids import CORNERS, FAR, Solid, Union

# Nominal metres within which distances are exact: the widest margin plus a trunk's radius. Beyond, they may be short.
EXACT_RANGE = 1.5 * FAR
# Parts that are tried one by one; with more, halving the set first is quicker.
_LEAF_PARTS = 12


def bounds_corners(low: Array, high: Array) -> Array:
    return low + (CORNERS + 1) / 2 * (high - low)


def bounds_distance(points: Array, low: Array, high: Array) -> Array:
    """(n,) distances from an upright box, and zero inside it."""
    return norm(np.maximum(np.maximum(low - points, points - high), 0.0))


class Assembly:
    """Any number of parts under one name. A query visits only those that are near its points.

    Args:
        bounds: (parts, 2, 3) the lowest and highest corner of each.
        triangles: gives the whole surface, when that is first asked for.
    """

    def __init__(self, name: str, parts: Sequence[Solid], bounds: Array, triangles: Callable[[], Array]) -> None:
        self.name, self._tree, self._triangles = name, _Branch(parts, bounds, np.arange(len(parts))), triangles
        self.corners = bounds_corners(self._tree.low, self._tree.high)

    @cached_property
    def triangles(self) -> Array:
        return self._triangles()

    def distance(self, points: Array) -> tuple[Array, Array]:
        distances, outward = np.full(len(points), EXACT_RANGE), np.zeros(points.shape)
        self._tree.lower(points, np.arange(len(points)), distances, outward)
        # Tracing from afar takes longer strides with the better of the two bounds.
        from_bounds = bounds_distance(points, self._tree.low, self._tree.high)
        return np.where(from_bounds > EXACT_RANGE, from_bounds, distances), outward


class _Branch:
    """Some of an assembly's parts, which are halved along their longest side when a point first comes near."""

    def __init__(self, parts: Sequence[Solid], bounds: Array, members: Array) -> None:
        self._parts, self._bounds, self._members = parts, bounds, members
        self.low, self.high = bounds[members, 0].min(axis=0), bounds[members, 1].max(axis=0)

    @cached_property
    def _halves(self) -> list["_Branch"]:
        centres = self._bounds[self._members].mean(axis=1)
        order = self._members[np.argsort(centres[:, np.ptp(centres, axis=0).argmax()])]
        return [_Branch(self._parts, self._bounds, half) for half in np.array_split(order, 2)]

    @cached_property
    def _leaf(self) -> Union:
        return Union([self._parts[member] for member in self._members])

    def lower(self, points: Array, chosen: Array, distances: Array, outward: Array) -> None:
        """Bring the chosen points' distances and directions down to those from these parts."""
        chosen = chosen[bounds_distance(points[chosen], self.low, self.high) <= np.maximum(distances[chosen], 0.0)]
        if not len(chosen):
            return
        if len(self._members) > _LEAF_PARTS:
            for half in self._halves:
                half.lower(points, chosen, distances, outward)
            return
        # A point on or in one part may be deeper in another, which a range of zero or less would pass over.
        found, directions = self._leaf.distance(points[chosen], np.where(distances[chosen] > 0, distances[chosen], FAR))
        closer = found < distances[chosen]
        distances[chosen[closer]], outward[chosen[closer]] = found[closer], directions[closer]


@dataclass(frozen=True, eq=False)
class Room:
    """A closed solid seen from within: its inside is free, and all beyond its surface is wall."""

    hollow: Solid
    triangles: Array

    @property
    def name(self) -> str:
        return self.hollow.name

    @property
    def corners(self) -> Array:
        return self.hollow.corners

    def distance(self, points: Array) -> tuple[Array, Array]:
        distances, outward = self.hollow.distance(points)
        return -distances, -outward
