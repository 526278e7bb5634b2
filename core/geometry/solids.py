"""Things that take up room, known by their signed distance."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ..arrays import Array, norm, norm_rows, unit
from . import affine

CORNERS = np.array([[x, y, z] for x in (-1.0, 1.0) for y in (-1.0, 1.0) for z in (-1.0, 1.0)])
BOX_FACES = np.array([(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)])
_BOX_TRIANGLES = np.vstack([BOX_FACES[:, :3], BOX_FACES[:, [0, 2, 3]]])
# Beyond this, a solid's exact distance does not matter.
FAR = 0.3


class Solid(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def corners(self) -> Array:
        """(n, 3) points whose convex hull holds it."""

    @property
    def triangles(self) -> Array:
        """(n, 3, 3) the corners of its surface's triangles."""

    def distance(self, points: Array) -> tuple[Array, Array]:
        """(n,) distances from its surface, negative inside, and the (n, 3) directions in which they grow."""


@dataclass(frozen=True, eq=False)
class Box:
    """A box, turned any way.

    Attributes:
        axes: (3, 3) its edges' directions, as columns.
        half: (3,) half of its size along each.
    """

    name: str
    centre: Array
    axes: Array
    half: Array

    @cached_property
    def corners(self) -> Array:
        return self.centre + (CORNERS * self.half) @ self.axes.T

    @property
    def triangles(self) -> Array:
        return self.corners[_BOX_TRIANGLES]

    def distance(self, points: Array) -> tuple[Array, Array]:
        local = self.axes.T @ (points - self.centre).T
        past = np.abs(local) - self.half[:, None]
        outside, deepest = np.maximum(past, 0.0), past.max(axis=0)
        outward = np.copysign(outside + 1e-11 * (past == deepest), local)
        length = norm_rows(outward)
        return np.where(deepest > 0, length, deepest), (outward / length).T @ self.axes.T


@dataclass(frozen=True, eq=False)
class Balls:
    """(n, 3) centres with (n,) radii. They have no triangles, so they show on no floor plan."""

    name: str
    centres: Array
    radii: Array

    @cached_property
    def corners(self) -> Array:
        return (self.centres[:, None] + self.radii[:, None, None] * CORNERS).reshape(-1, 3)

    @property
    def triangles(self) -> Array:
        return np.empty((0, 3, 3))

    def distance(self, points: Array) -> tuple[Array, Array]:
        gaps = norm(points[:, None] - self.centres) - self.radii
        return gaps.min(axis=1), unit(points - self.centres[gaps.argmin(axis=1)])


@dataclass(frozen=True, eq=False)
class Moved:
    """A solid after a rigid (4, 4) move."""

    solid: Solid
    move: Array

    @property
    def name(self) -> str:
        return self.solid.name

    @cached_property
    def corners(self) -> Array:
        return affine.move_points(self.move, self.solid.corners)

    @property
    def triangles(self) -> Array:
        return affine.move_points(self.move, self.solid.triangles)

    def distance(self, points: Array) -> tuple[Array, Array]:
        turn = self.move[:3, :3]
        distances, outward = self.solid.distance((points - self.move[:3, 3]) @ turn)
        return distances, outward @ turn.T


@dataclass(frozen=True, eq=False)
class Union:
    """Several solids as one. Distances over FAR are given as FAR."""

    solids: Sequence[Solid]
    name: str = ""

    @cached_property
    def corners(self) -> Array:
        return np.concatenate([solid.corners for solid in self.solids])

    @property
    def triangles(self) -> Array:
        return np.concatenate([solid.triangles for solid in self.solids])

    @cached_property
    def _bounds(self) -> Array:
        return np.array([(solid.corners.min(axis=0), solid.corners.max(axis=0)) for solid in self.solids]).reshape(
            -1, 2, 3
        )

    def distance(self, points: Array, within: Array | float = FAR) -> tuple[Array, Array]:
        """For points of any shape. A smaller `within`, for all or for each, saves time and takes the place of FAR."""
        flat, distances = points.reshape(-1, 3), np.full(points.shape[:-1], within).ravel()
        outward, columns = np.zeros(flat.shape), flat.T.copy()
        reach = distances.max(initial=0.0)
        overlaps = (self._bounds[:, 0] < columns.max(axis=1, initial=-np.inf) + reach) & (
            self._bounds[:, 1] > columns.min(axis=1, initial=np.inf) - reach
        )
        lows, highs = columns - distances, columns + distances
        for number in overlaps.all(axis=1).nonzero()[0]:
            inside = (highs > self._bounds[number, 0, :, None]) & (lows < self._bounds[number, 1, :, None])
            if len(near := (inside[0] & inside[1] & inside[2]).nonzero()[0]):
                found, direction = self.solids[number].distance(flat.take(near, 0))
                closer = (found < distances.take(near)).nonzero()[0]
                near = near.take(closer)
                distances[near], outward[near] = found.take(closer), direction.take(closer, 0)
        return distances.reshape(points.shape[:-1]), outward.reshape(points.shape)

    def near(self, point: Array, radius: float) -> list[Solid]:
        """The solids whose bounds come within this distance of a point, along every axis."""
        overlaps = ((self._bounds[:, 0] < point + radius) & (self._bounds[:, 1] > point - radius)).all(axis=1)
        return [self.solids[number] for number in np.flatnonzero(overlaps).tolist()]

    def nearest_name(self, point: Array) -> str:
        return min(self.solids, key=lambda solid: float(solid.distance(point[None])[0][0])).name


@dataclass(frozen=True, eq=False)
class Moving:
    """Solids that make (frames, 4, 4) rigid moves, to be measured against (frames, n, 3) points."""

    union: Union
    moves: Array

    def distance(self, points: Array, within: Array | float = FAR) -> tuple[Array, Array]:
        turns = self.moves[:, :3, :3]
        distances, outward = self.union.distance((points - self.moves[:, None, :3, 3]) @ turns, within)
        return distances, outward @ turns.swapaxes(1, 2)

    def nearest_name(self, frame: int, point: Array) -> str:
        return self.union.nearest_name(affine.move_points(np.linalg.inv(self.moves[frame]), point))

    def __getitem__(self, frames: slice | Array) -> "Moving":
        return Moving(self.union, self.moves[frames])

    @classmethod
    def at_rest(cls, union: Union, frames: int) -> "Moving":
        return cls(union, np.tile(np.eye(4), (frames, 1, 1)))


def moved(solid: Solid, move: Array) -> Solid:
    """A solid after a rigid (4, 4) move. A box stays one, which is quicker to measure against."""
    if isinstance(solid, Box):
        return Box(solid.name, affine.move_points(move, solid.centre), move[:3, :3] @ solid.axes, solid.half)
    return Moved(solid, move)


def trace(solid: Solid, points: Array, direction: Array, furthest: float, gap: float = 0.0) -> float:
    """How far (n, 3) points can go along a unit direction before one is within `gap` of the solid."""
    gone = 0.0
    for _ in range(40):
        room = float(solid.distance(points + gone * direction)[0].min()) - gap
        if room < 1e-5 or gone >= furthest:
            break
        gone += room
    return min(gone, furthest)
