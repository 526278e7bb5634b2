"""Obstacles seen from above: how much room there is round each place on a level floor."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Array, norm
from ...geometry.solids import Solid

# Metres: a rug or a sill this low is walked over.
STEP_OVER = 0.05
CELL = 0.03
# The plan is worked out in square tiles of this many cells, only where it is asked for, so a long walk stays cheap.
TILE = 96


@dataclass(frozen=True, eq=False)
class FloorPlan:
    """The edges of all that stands between the floor and a height. Only edges are drawn, so a room is hollow.

    Attributes:
        edges: (n, 2, 2) their ends.
        owners: (n,) each one's place in `names`.
        ample: metres of room beyond which more makes no difference.
        beneath: another plan that this one adds to.
    """

    edges: Array
    owners: Array
    names: tuple[str, ...]
    ample: float
    beneath: "FloorPlan | None" = None
    _tiles: dict[tuple[int, int], Array] = field(default_factory=dict)

    @classmethod
    def of(
        cls, solids: Sequence[Solid], low: float, high: float, ample: float, beneath: "FloorPlan | None" = None
    ) -> "FloorPlan":
        solids = [each for each in solids if each.corners[:, 2].max() > low and each.corners[:, 2].min() < high]
        triangles = [solid.triangles for solid in solids]
        edges, faces = _edges_between(np.concatenate([np.empty((0, 3, 3)), *triangles]), low, high)
        owners = np.repeat(np.arange(len(solids)), [len(each) for each in triangles])[faces]
        # A dense mesh has many edges to a cell, and one of them will do.
        kept = np.unique(np.round(edges.reshape(-1, 4) / CELL) @ _HASH, return_index=True)[1]
        return cls(edges[kept], owners[kept], tuple(solid.name for solid in solids), ample, beneath)

    @property
    def bounds(self) -> Array:
        """(2, 2) the least and greatest corner; inside out if there is nothing."""
        below = [self.beneath.bounds[None]] if self.beneath and np.isfinite(self.beneath.bounds).all() else []
        points = np.concatenate([self.edges, *below]).reshape(-1, 2)
        return np.array([points.min(axis=0, initial=np.inf), points.max(axis=0, initial=-np.inf)])

    def room(self, points: Array) -> Array:
        """(...,) metres from each of (..., 2) points to the nearest edge, up to `ample`, to about a centimetre."""
        cells = points.reshape(-1, 2) / CELL
        tiles, rooms = np.floor(cells / TILE).astype(int), np.empty(len(cells))
        keys = tiles @ [1 << 24, 1]
        order = np.argsort(keys, kind="stable")
        for chosen in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(order) else ():
            tile, within = self.tile(*tiles[chosen[0]].tolist()), cells[chosen] - tiles[chosen] * TILE
            (x, y), (right, up) = (whole := np.minimum(within.astype(int), TILE - 1)).T, (within - whole).T
            lower, upper = (tile[x, row] + right * (tile[x + 1, row] - tile[x, row]) for row in (y, y + 1))
            rooms[chosen] = lower + up * (upper - lower)
        return rooms.reshape(points.shape[:-1])

    def tile(self, column: int, row: int) -> Array:
        """(TILE + 1, TILE + 1) the room at each cell's corner."""
        if (column, row) not in self._tiles:
            pad = int(np.ceil(self.ample / CELL))
            own = _distances(self._drawn(np.array([column, row]) * TILE - pad, TILE + 1 + 2 * pad), pad)
            self._tiles[column, row] = np.minimum(own, self.beneath.tile(column, row)) if self.beneath else own
        return self._tiles[column, row]

    def nearest(self, point: Array) -> tuple[float, str]:
        """The distance to the thing nearest a (2,) point, and its name."""
        found = [self.beneath.nearest(point)] if self.beneath else []
        if len(self.edges):
            start, along = self.edges[:, 0], self.edges[:, 1] - self.edges[:, 0]
            shares = np.clip(np.sum((point - start) * along, axis=1) / (norm(along) ** 2 + 1e-12), 0.0, 1.0)
            distances = norm(start + shares[:, None] * along - point)
            found.append((float(distances.min()), self.names[self.owners[distances.argmin()]]))
        return min(found, default=(np.inf, ""))

    def _drawn(self, corner: Array, size: int) -> Array:
        """The cells that edges pass through, in a square that begins at this cell."""
        edges, drawn = self.edges / CELL - corner, np.zeros((size, size), dtype=bool)
        for axis in (0, 1):
            edges = _clipped(edges, axis, 0.0, size - 1.0)[0]
        counts = np.ceil(norm(edges[:, 1] - edges[:, 0])).astype(int) + 2
        owners = np.repeat(np.arange(len(edges)), counts)
        shares = (np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]) / (counts[owners] - 1)
        points = edges[owners, 0] + shares[:, None] * (edges[owners, 1] - edges[owners, 0])
        drawn[*np.round(points).astype(int).T] = True
        return drawn


# Irrational weights that give each edge's four rounded coordinates one number.
_HASH = np.array([1.0, np.pi * 1e2, np.e * 1e4, 2**0.5 * 1e6])


def _distances(drawn: Array, pad: int) -> Array:
    """Metres to the nearest drawn cell, inside a tile's padding. Squares are minimised along each axis in turn."""
    if not drawn.any():
        return np.full((TILE + 1, TILE + 1), pad * CELL)
    squares = np.where(drawn, 0, pad**2).astype(np.int16)
    for _ in range(2):
        shifted = [squares[at : at + TILE + 1] + (at - pad) ** 2 for at in range(2 * pad + 1)]
        squares = np.ascontiguousarray(np.minimum.reduce(shifted).T)
    return np.sqrt(squares, dtype=float) * CELL


def _clipped(edges: Array, axis: int, low: float, high: float) -> tuple[Array, Array]:
    """The parts of (n, 2, dims) edges that lie between two levels on an axis, and which edges have one."""
    levels = edges[..., axis]
    kept = np.flatnonzero((levels.max(axis=1) >= low) & (levels.min(axis=1) <= high))
    edges, levels = edges[kept], levels[kept]
    rise = levels[:, 1:] - levels[:, :1]
    shares = np.where(rise == 0, [0.0, 1.0], (np.clip(levels, low, high) - levels[:, :1]) / np.where(rise, rise, 1.0))
    return edges[:, :1] + shares[..., None] * (edges[:, 1:] - edges[:, :1]), kept


def _edges_between(triangles: Array, low: float, high: float) -> tuple[Array, Array]:
    """The (n, 2, 2) outlines from above of what lies of some triangles between two heights, and whose each edge is."""
    sides = np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=2)
    clipped, kept = _clipped(sides.reshape(-1, 2, 3), 2, low, high)
    edges, faces = [clipped], [kept // 3]
    for level in (low, high):
        crosses = (sides[..., 0, 2] > level) != (sides[..., 1, 2] > level)
        start, end = sides[crosses].swapaxes(0, 1)
        # A triangle that crosses a level does so with two of its sides.
        edges.append((start + (level - start[:, 2:]) / (end - start)[:, 2:] * (end - start)).reshape(-1, 2, 3))
        faces.append(np.flatnonzero(crosses.any(axis=1)))
    return np.concatenate(edges)[..., :2], np.concatenate(faces)
