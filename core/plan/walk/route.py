"""A route: where a body goes across the floor and which way it faces, with room for it and for what it carries.

The distances here are design choices, set by looking at renders beside the captures.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from ...arrays import Array, norm, resample, smoothstep
from ...errors import BlockedError, InputError
from ...filters import smooth
from ...geometry import planar
from ...geometry.solids import Union
from .floor_plan import STEP_OVER, FloorPlan
from .way_finding import SPACING, evenly_spaced, find_way, no_route

_LONGEST = 1000.0
# Metres from the floor within which a surface is flush with it.
_FLUSH = 0.003
# Metres of travel over which a body makes each radian of the turn onto its way, and off it; and over a whole turn.
_TURNING_DISTANCE, _LONGEST_TURN = np.array([0.16, 0.33]), 0.55
# A way shorter than these metres may be taken in side and back steps, with no turn to face along it.
_SHUFFLE = 1.3
# Metres that a body backs off before it turns, or comes straight in after it has turned, where it needs the room.
_LEADS = (0.0, 0.2, 0.4, 0.6)
_USUAL_RADIUS = 0.55
# Metres added to its width, where a load would swing into something on a bend.
_WIDENINGS = (0.0, 0.12, 0.24)
# A turn of more than these radians may go the long way round.
_EITHER_WAY = np.radians(110.0)
# Metres that a body keeps from things, for its sway, and those from an end within which trouble is that end's.
_SWAY, _END_ZONE = 0.035, 1.0
# A drawn line's end is moved to a stance that is within these metres; one further off is walked to.
_SNAP = 0.45
# Metres over which a drawn corner is rounded, and over which the heading is.
_CORNER, _HEADING_SMOOTHING = 0.12, 0.15
# Placements that are checked are these metres apart, or as many radians as move a load so far.
_CHECK_SPACING = np.array([1.0, 1.0, 0.5]) / 0.07
# The ways that a body may edge out of a tight spot: to the right, ahead, and backward once it has gone these metres.
_SIDLES, _PAST_CHAIR = ((1, 0, 1), (-1, 0, 1), (1, 0, 0), (-1, 0, 0), (0, 1, 0)), 0.55
# The metres that it may edge along, the room beyond its own width that it then needs, and the most ways that are tried.
_SIDLE_LENGTHS, _ROOM_TO_TURN, _MOST_SIDLES = np.arange(0.0, 1.6, 0.04), 0.08, 5


@dataclass(frozen=True, eq=False)
class Ground:
    """The obstacles, in the round and from above."""

    obstacles: Union
    plan: FloorPlan

    def floor_left(self, footprints: Array) -> str | None:
        """The name of the obstacle that some (n, 3) footprints begin on, if a later one has nothing under it."""
        # A rug says nothing of where the floor ends.
        spans = [(solid, solid.corners[:, 2].min(), solid.corners[:, 2].max()) for solid in self.obstacles.solids]
        floors = Union([solid for solid, low, high in spans if low < _FLUSH and not _FLUSH < high < STEP_OVER])
        if not floors.solids:
            return None
        points = footprints * [1.0, 1.0, 0.0]
        borne = floors.distance(points, 2 * STEP_OVER)[0] < STEP_OVER / 2
        return None if borne.all() or not borne[0] else floors.nearest_name(points[borne.argmin() - 1])


@dataclass(frozen=True, eq=False)
class Outline:
    """Balls that stand for an upright body and its load, about the origin."""

    centres: Array
    radii: Array

    @cached_property
    def half_width(self) -> float:
        return float(np.max(np.abs(self.centres[:, 0]) + self.radii))

    @cached_property
    def turning_radius(self) -> float:
        return float(np.max(norm(self.centres[:, :2]) + self.radii))

    @property
    def bulk(self) -> float:
        """How many times as much room it needs to manoeuvre in as a person with a box."""
        return max(self.turning_radius / _USUAL_RADIUS, 1.0)

    def at(self, placements: Array) -> Array:
        """(n, balls, 3)."""
        return planar.turned(self.centres, placements[:, None, 2]) + placements[:, None] * [1.0, 1.0, 0.0]

    def gaps(self, ground: Ground, placements: Array, most: float) -> Array:
        """(n, balls) metres from each ball to the obstacles, up to `most`."""
        gaps = np.full((len(placements), len(self.radii)), most)
        near = ground.plan.room(placements[:, :2]) < self.turning_radius + most + _SWAY
        gaps[near] = ground.obstacles.distance(self.at(placements[near]), self.radii + most)[0] - self.radii
        return gaps


class Caution(NamedTuple):
    """By how many sizes a route is given more room than its outline seems to need, since limbs swing beyond that."""

    leaving: int = 0
    between: int = 0
    arriving: int = 0

    def more_at(self, place: Array, start: Array, goal: Array, bulk: float) -> "Caution | None":
        """After a walk has gone into something at this place; None if there is no more room to give."""
        part = _part_at(place, start, goal, bulk)
        sizes = [size + (at == part) for at, size in enumerate(self)]
        return Caution(*sizes) if sizes[part] < len(_WIDENINGS if part == 1 else _LEADS) else None


@dataclass(frozen=True)
class _Manoeuvre:
    """How a body gets onto its way, and off it; and over a whole turn."""

    lead: float = 0.0
    long_way_round: bool = False


def plan_routes(
    ground: Ground, outlines: Sequence[Outline], start: Array, goal: Array, drawn: Array | None, caution: Caution
) -> Iterator[Array]:
    """One or two clear routes as (n, 3) placements, or a BlockedError that names what is in the way.

    Args:
        outlines: of the body as it sets out, on its way, and as it arrives. Near an end it may have either.
        goal: a placement whose heading is NaN where any will do.
        drawn: (n, 2) points to follow, or None to find a way.
    """
    stops = np.vstack([start[:2], *([] if drawn is None else [drawn]), goal[:2]])
    if (length := norm(np.diff(stops, axis=0)).sum()) > _LONGEST:
        raise InputError(
            f"The walk would be {length:.0f} m for a body of 1.75 m; the limit is {_LONGEST:g}. Check the scale."
        )
    shuffles = False
    if drawn is None and not any(caution) and norm(goal[:2] - start[:2]) < _SHUFFLE:
        turn = np.nan_to_num(planar.nearest_turn(goal[2], start[2]) - start[2])
        for each in (turn, *[turn - np.sign(turn) * 2 * np.pi] * bool(abs(turn) > _EITHER_WAY)):
            direct = np.linspace(start, np.append(goal[:2], start[2] + each))
            if shuffles := _collision(ground, outlines, direct) is None:
                yield direct
                break
    if shuffles and norm(goal[:2] - start[:2]) < 2 * SPACING:
        return
    try:
        yield _onward(ground, outlines, start, goal, drawn, caution)
    except BlockedError:
        if not shuffles:
            if drawn is not None or (route := _sidling(ground, outlines, start, goal, caution)) is None:
                raise
            yield route


def _sidling(ground: Ground, outlines: Sequence[Outline], start: Array, goal: Array, caution: Caution) -> Array | None:
    """A route that edges out of its start, or into its goal, with no turn: as between a chair and a desk."""
    leaving, arriving = (_ways_out(ground, outlines, end, other) for end, other in ((start, goal), (goal, start)))
    for out, back_in in list(product(leaving, arriving))[:_MOST_SIDLES]:
        if len(out) + len(back_in) > 2:
            with suppress(BlockedError):
                middle = _onward(ground, outlines, out[-1], back_in[-1], None, caution)
                into = back_in[-2::-1] if len(back_in) > 1 else back_in[:0]
                return np.concatenate(
                    [out[:-1], middle, np.column_stack([into[:, :2], np.full(len(into), middle[-1, 2])])]
                )
    return None


def _ways_out(ground: Ground, outlines: Sequence[Outline], end: Array, other: Array) -> list[Array]:
    """(n, 3) placements from an end to where there is room to turn, the best first. The last is the end alone."""
    needed, found = outlines[1].half_width + _ROOM_TO_TURN, []
    if np.isnan(end[2]) or ground.plan.room(end[:2]) >= needed:
        return [end[None]]
    for across, ahead, back in _SIDLES:
        past = np.maximum(_SIDLE_LENGTHS - _PAST_CHAIR, 0.0)
        line = planar.compose(
            end, np.outer(_SIDLE_LENGTHS, [across, ahead, 0.0]) - np.outer(past, [across * back / 2, back, 0.0])
        )
        roomy = np.flatnonzero(ground.plan.room(line[:, :2]) >= needed)
        if len(roomy) and _collision(ground, outlines, way := line[: roomy[0] + 1]) is None:
            found.append((_SIDLE_LENGTHS[roomy[0]] + float(norm((way[-1] - other)[:2])), way))
    return [*(way for _, way in sorted(found, key=lambda each: each[0])[:2]), end[None]]


def _onward(
    ground: Ground, outlines: Sequence[Outline], start: Array, goal: Array, drawn: Array | None, caution: Caution
) -> Array:
    """The route that faces along its way. Wherever it is too tight, that part of it is given more room."""
    bulk = outlines[1].bulk
    manoeuvres = [_Manoeuvre(lead * bulk, way) for lead in _LEADS for way in (False, True)]
    # How far down its list each part is. Each lead is in the manoeuvres twice.
    tried, limits, blocker = np.multiply(caution, [2, 1, 2]), (len(manoeuvres), len(_WIDENINGS), len(manoeuvres)), None
    ways: dict[tuple[float, ...], Array] = {}
    while (tried < limits).all():
        leaving, arriving = manoeuvres[tried[0]], manoeuvres[tried[2]]
        if (key := (leaving.lead, _WIDENINGS[tried[1]], arriving.lead)) not in ways:
            try:
                ways[key] = _way(ground.plan, start, goal, drawn, outlines[1].half_width + key[1], key[::2])
            except BlockedError:
                if blocker is None:
                    raise
                break
        route = _facing_along(ways[key], start[2], goal[2], leaving, arriving)
        if (collision := _collision(ground, outlines, route)) is None:
            return route
        place, blocker = collision
        tried[_part_at(place, start, goal, bulk)] += 1
    raise too_close(str(blocker), drawn)


def too_close(name: str, drawn: Array | None) -> BlockedError:
    if drawn is None:
        return no_route(name)
    return BlockedError(f"The route's curve passes too close to {name!r}. Move its points clear of that.")


def _part_at(place: Array, start: Array, goal: Array, bulk: float) -> int:
    """Which of a Caution's parts a place belongs to."""
    from_ends = norm(place[:2] - np.array([start[:2], goal[:2]]))
    return 2 * int(from_ends.argmin()) if from_ends.min() < _END_ZONE * bulk else 1


def _way(
    plan: FloorPlan, start: Array, goal: Array, drawn: Array | None, radius: float, leads: tuple[float, ...]
) -> Array:
    """(n, 2) evenly spaced points, which leave backward and arrive forward for the lengths of their leads."""
    if drawn is not None:
        line = evenly_spaced(drawn)
        for end in (start[:2], goal[:2]):
            if norm(end - line[0]) < _SNAP:
                line = line + np.outer(
                    1 - smoothstep(np.arange(len(line)), 0, min(len(line) - 1, 2 * _SNAP / SPACING)), end - line[0]
                )
            else:
                line = np.vstack([find_way(plan, end, line[0], radius), line])
            line = line[::-1]
        return evenly_spaced(smooth(evenly_spaced(line), _CORNER / SPACING))
    first, last = (
        end[:2] - lead * np.nan_to_num(planar.forward(end[2])) for end, lead in zip((start, goal), leads, strict=True)
    )
    for end, behind in ((start[:2], first), (goal[:2], last)):
        line = evenly_spaced(np.array([end, behind]))
        if (rooms := plan.room(line)).min() < min(rooms[0], radius) - _SWAY:
            raise no_route(plan.nearest(line[rooms.argmin()])[1])
    line = evenly_spaced(np.vstack([start[:2], find_way(plan, first, last, radius), goal[:2]]))
    return evenly_spaced(smooth(line, _CORNER / SPACING)) if any(leads) else line


def _facing_along(way: Array, first: float, last: float, leaving: _Manoeuvre, arriving: _Manoeuvre) -> Array:
    """(n, 3) placements that turn from one heading to face along a way, and from that to another, unless it is NaN."""
    gone = np.append(0.0, np.cumsum(norm(np.diff(way, axis=0)) + 1e-9))
    along = smooth(np.unwrap(planar.heading_of(np.gradient(way, axis=0))), _HEADING_SMOOTHING / SPACING)
    # The way's direction counts only between the leads, and past the corners that they end in.
    leads = np.array([leaving.lead, arriving.lead])
    clear = np.where(leads > 0, leads + 2 * _CORNER, 0.0)
    clear *= min(1.0, gone[-1] / (clear.sum() + 1e-9))
    along = np.interp(np.clip(gone, clear[0], gone[-1] - clear[1]), gone, along)
    along += _turned_to(along[0], first, leaving) - along[0]
    last = along[-1] if np.isnan(last) else _turned_to(last, along[-1], arriving)
    spans = leads + np.minimum(_TURNING_DISTANCE * np.abs([along[0] - first, last - along[-1]]), _LONGEST_TURN) + 1e-6
    shrink = min(1.0, gone[-1] / spans.sum())
    # A turn may begin when half of its lead is done, since it starts gently.
    (begun, ending), (done, ended) = shrink * leads / 2, shrink * spans
    fine = np.unique(np.concatenate([gone, np.linspace(0, done, 20), gone[-1] - np.linspace(0, ended, 20)]))
    headings = np.interp(fine, gone, along)
    headings += (1 - np.interp(fine, [begun, done], [0, 1])) * (first - along[0])
    headings += (1 - np.interp(gone[-1] - fine, [ending, ended], [0, 1])) * (last - along[-1])
    return np.column_stack([resample(way, gone, fine), headings])


def _turned_to(heading: float, current: float, manoeuvre: _Manoeuvre) -> float:
    turn = float(planar.nearest_turn(heading, current)) - current
    return current + turn - np.sign(turn) * 2 * np.pi * (manoeuvre.long_way_round and abs(turn) > _EITHER_WAY)


def _collision(ground: Ground, outlines: Sequence[Outline], route: Array) -> tuple[Array, str] | None:
    """The first (2,) place where a route is tighter than its ends are, and the name of the thing there."""
    gone = np.append(0.0, np.cumsum(norm(np.diff(route, axis=0) * _CHECK_SPACING) + 1e-9))
    placements = resample(route, gone, np.linspace(0.0, gone[-1], int(gone[-1]) + 2))
    from_ends = norm(placements[:, None, :2] - placements[[0, -1], :2])
    outline, gaps = outlines[1], outlines[1].gaps(ground, placements, _SWAY)
    for other, distances in zip(outlines[::2], from_ends.T, strict=True):
        doubtful = np.flatnonzero((distances < _END_ZONE * outline.bulk) & (gaps.min(axis=1) < _SWAY - 1e-6))
        theirs = other.gaps(ground, placements[doubtful], _SWAY)
        better = theirs.min(axis=1) > gaps[doubtful].min(axis=1)
        gaps[doubtful[better]] = theirs[better]
    allowed = np.min(gaps[[0, -1]].min(axis=1) - _SWAY / 2 + from_ends * _SWAY / _END_ZONE * 2, axis=1)
    tight = np.flatnonzero(gaps.min(axis=1) < np.minimum(allowed, _SWAY - 1e-6))
    if not len(tight):
        return None
    ball = outline.at(placements[tight[:1]])[0, gaps[tight[0]].argmin()]
    return placements[tight[0], :2], ground.obstacles.nearest_name(ball)
