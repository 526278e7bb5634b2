"""A smooth line across the floor between two places, with room to either side."""

from heapq import heappop, heappush
from math import hypot

import numpy as np

from ...arrays import Array, norm, resample, unit
from ...errors import BlockedError
from ...filters import smooth
from .floor_plan import CELL, TILE, FloorPlan

# Metres between the points of a line.
SPACING = 0.06
# The search moves this many of the plan's cells at a time.
_STRIDE = 2
_NEIGHBOURS = [(x, y, hypot(x, y)) for x in (-1, 0, 1) for y in (-1, 0, 1) if x or y]
# People keep these further metres from things where they can, and go this share further so as to.
_COMFORT, _DETOUR = 0.2, 1.0
# A body may begin or end closer to a thing than it passes, and gains this much room for each metre from there.
_OPENING = 0.6
# The plan's own error, in metres.
_ROUGHNESS = 0.025
# The search is this much greedier than would make its way the very shortest, which straightening then does.
_GREED = 1.3
# Metres over which corners are rounded, from broad to fine.
_ROUNDINGS = (0.3, 0.25, 0.2, 0.15, 0.1)

Cell = tuple[int, int]


def evenly_spaced(points: Array) -> Array:
    """(n, 2) points along a line, about SPACING apart."""
    gone = np.append(0.0, np.cumsum(norm(np.diff(points, axis=0)) + 1e-9))
    return resample(points, gone, np.linspace(0.0, gone[-1], int(gone[-1] / SPACING) + 2))


def find_way(plan: FloorPlan, start: Array, goal: Array, radius: float) -> Array:
    """(n, 2) evenly spaced points for a body of this radius, or a BlockedError that names what shuts it off."""
    ends, straight = np.array([start, goal]), evenly_spaced(np.array([start, goal]))
    at_ends, comfort = plan.room(ends), min(radius + _COMFORT, plan.ample - _ROUGHNESS)

    def wanted(points: Array, room: float) -> Array:
        return np.minimum((at_ends - _ROUGHNESS + _OPENING * norm(points[:, None] - ends)).min(axis=1), room)

    if (plan.room(straight) >= wanted(straight, comfort)).all():
        return straight
    found = _search(plan, ends, at_ends, min(radius, comfort), comfort)
    slack = np.minimum(plan.room(found) - wanted(found, comfort), 0.0)
    corners, at = [0], 0
    while at < len(found) - 1:
        # Go straight to the furthest point that is no tighter than the search's own way there.
        good, bad = at + 1, len(found)
        while bad - good > 1:
            trial = min(2 * good - at, bad - 1) if bad == len(found) else (good + bad) // 2
            line = evenly_spaced(found[[at, trial]])
            tightest = slack[at : trial + 1].min() - _ROUGHNESS / 2
            clear = (plan.room(line) >= wanted(line, comfort) + tightest).all()
            good, bad = (trial, bad) if clear else (good, trial)
        corners.append(at := good)
    points = evenly_spaced(found[corners])
    rooms = np.minimum(plan.room(points), wanted(points, comfort))
    for width in _ROUNDINGS:
        points = smooth(points, width / SPACING)
        probes = plan.room(points[:, None] + CELL * np.array([[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1]]))
        pushes = np.maximum(rooms - probes[:, 0], 0.0)[:, None] * unit(probes[:, 1:3] - probes[:, 3:])
        points[1:-1] += pushes[1:-1]
    return evenly_spaced(smooth(points, _ROUNDINGS[-1] / SPACING))


class _Search:
    """A* over the floor, from one end toward the other, a cell at a time."""

    def __init__(self, plan: FloorPlan, ends: Array, at_ends: Array, radius: float, comfort: float) -> None:
        self._plan, self._radius, self._comfort, self._size = plan, radius, comfort, _STRIDE * CELL
        self.start, self.goal = (tuple(each) for each in np.round(ends / self._size).astype(int).tolist())
        self._ends = [
            (*cell, room - 2 * _ROUGHNESS) for cell, room in zip((self.start, self.goal), at_ends, strict=True)
        ]
        # Beyond everything, with room to pass, there is nothing more to find.
        bounds = np.vstack([plan.bounds, ends]) / self._size
        self._low, self._high = (
            (bounds.min(axis=0) - 2 * plan.ample / self._size).tolist(),
            (bounds.max(axis=0) + 2 * plan.ample / self._size).tolist(),
        )
        self._rooms: dict[Cell, list[list[float]]] = {}
        self.queue: list[tuple[float, Cell]] = [(0.0, self.start)]
        self.costs, self.came_from, self._done = {self.start: 0.0}, dict[Cell, Cell](), set[Cell]()
        self.refused: list[Cell] = []

    def advance(self) -> bool:
        """Look round the most promising cell, and say whether it is the goal."""
        _, cell = heappop(self.queue)
        if cell == self.goal or cell in self._done:
            return cell == self.goal
        self._done.add(cell)
        for right, up, length in _NEIGHBOURS:
            x, y = other = cell[0] + right, cell[1] + up
            if other in self._done or not (self._low[0] < x < self._high[0] and self._low[1] < y < self._high[1]):
                continue
            room = self._room(x, y)
            if room < self._radius and room < min(
                max(least, CELL) + _OPENING * self._size * hypot(x - a, y - b) if other != (a, b) else 0.0
                for a, b, least in self._ends
            ):
                self.refused.append(other)
                continue
            cost = self.costs[cell] + length * (1 + _DETOUR * (max(self._comfort - room, 0.0) / _COMFORT) ** 2)
            if cost < self.costs.get(other, np.inf):
                self.costs[other], self.came_from[other] = cost, cell
                heappush(self.queue, (cost + _GREED * hypot(x - self.goal[0], y - self.goal[1]), other))
        return False

    def _room(self, x: int, y: int) -> float:
        (column, x), (row, y) = divmod(x, TILE // _STRIDE), divmod(y, TILE // _STRIDE)
        if (column, row) not in self._rooms:
            self._rooms[column, row] = self._plan.tile(column, row)[::_STRIDE, ::_STRIDE].tolist()
        return self._rooms[column, row][x][y]


def _search(plan: FloorPlan, ends: Array, at_ends: Array, radius: float, comfort: float) -> Array:
    """(n, 2) cells from one end to the other. Searching from both shows at once if either is shut in."""
    searches = [_Search(plan, ends[::way], at_ends[::way], radius, comfort) for way in (1, -1)]
    while all(search.queue for search in searches):
        for search, way in zip(searches, (-1, 1), strict=True):
            if search.advance():
                cells = [search.goal]
                while cells[-1] != search.start:
                    cells.append(search.came_from[cells[-1]])
                return np.vstack([ends[0], np.array(cells[::way])[1:-1] * _STRIDE * CELL, ends[1]])
    shut_in = next(search for search in searches if not search.queue)
    edge = np.array(shut_in.refused)
    name = plan.nearest(edge[norm(edge - shut_in.goal).argmin()] * _STRIDE * CELL)[1]
    raise no_route(name)


def no_route(name: str) -> BlockedError:
    return BlockedError(
        f"No route was found past {name!r}. Move it, or leave a gap wide enough for the body and what it carries. "
        "Floors are taken to be level, so steps and ramps are in the way too."
    )
