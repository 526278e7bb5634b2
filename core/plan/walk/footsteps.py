"""Footprints along a route: the fewest easy steps that follow it, found by dynamic programming.

The sizes of an easy step are design choices, set within what the captures show. They give the captures' two steps
for a quarter turn and three or four for a half turn.
"""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, dot, norm, resample, smoothstep, unit
from ...body.feet import HEEL_LENGTH, OUTWARD
from ...body.roles import SIDES
from ...geometry import planar
from .route import Ground
from .walker import STANDING_WIDTH, TOE_OUT, WALKING_WIDTH, Walker

# An easy step back, and out to the side, in metres on usual legs.
_BACK_STEP, _SIDE_STEP = 0.42, 0.36
# An easy turn of one foot away from the other, and toward it.
_TURN_OUT, _TURN_IN = np.radians(100.0), np.radians(56.0)
_EASY_TOE_IN = np.radians(36.0)
# A walk's first step, and its last before the feet close, are this share of a steady one.
_END_STEP = 0.82
# A step costs 1 plus its size squared, which is least for the ground covered at size 1. Past this size it strains.
_STRAIN_SIZE, _STRAIN_COST = 1.25, 40.0
# Cost for each squared metre by which a foot lands across the other's line, and how many times as far that counts
# in the last stance.
_CROSSING_COST, _LAST_CROSSING = 80.0, 2.0
# Metres along a route, with a radian of turning counted as these, between places where a foot may land.
_SPACING, _TURN_LENGTH = 0.04, 0.3
# The furthest that one foot lands past the other, in those metres.
_FURTHEST = 1.3
# Metres over which the feet go from standing width to walking width.
_NARROWING = 0.9
# Metres that the middles of two heels, or of two feet side by side, keep apart.
_HEEL_GAP, _FOOT_GAP = 0.09, 0.15
# Feet are side by side when one is ahead of the other by less than a foot's length, in metres.
_FOOT_LENGTH = 0.27
# The most metres by which a foot is moved out, to keep off the other, and those that hardly show in a stance.
_MOST_SPREAD, _SLIGHT_SPREAD = 0.2, 0.045
# Metres from a footprint to furniture that leave an arm room to swing.
_ELBOW_ROOM = 0.4
# Cost for each metre of the route that a step cuts off.
_SHORT_CUT_COST = 14.0
# The cost of a footprint that touches something, which falls to nothing at these metres from it.
_CRAMPED_COST, _FOOT_ROOM = 3.0, 0.05
# A body edges along in steps of these metres, where the cosine of its way with its side is more than the second
# figure and something is within twice the third behind it. A squared metre more costs the last.
_EDGING_STEP, _SIDEWAYS, _BEHIND, _OVERLONG_COST = 0.28, 0.8, 0.13, 400.0
_SIGNS = np.array([OUTWARD[side] for side in SIDES])
# The cosine between a body's way and its heading from which it begins to count as walking forward.
_FORWARD_FROM = 0.7


@dataclass(frozen=True, eq=False)
class Footsteps:
    """Steps from one stance to another.

    Attributes:
        footprints: (steps + 2, 3) of each foot in turn. The body begins on the first two and ends on the last two.
        first_is_right: the right foot has the first footprint, and so moves first.
        cost: in steps, with hard ones counting for more.
    """

    footprints: Array
    first_is_right: bool
    cost: float = 0.0

    def __len__(self) -> int:
        return len(self.footprints) - 2

    @classmethod
    def single(cls, begin: Array, end: Array) -> "Footsteps":
        """The one step between two (2, 3) stances that share a footprint."""
        moving = int(np.abs(end - begin).sum(axis=1).argmax())
        return cls(np.array([begin[moving], begin[1 - moving], end[moving]]), moving == 0)

    @property
    def feet(self) -> Array:
        """(steps + 2,) whose each footprint is: 0 for the right foot and 1 for the left."""
        return (np.arange(len(self.footprints)) + (not self.first_is_right)) % 2

    @property
    def last_stance(self) -> Array:
        """(2, 3) right and left."""
        return self.footprints[-2:][np.argsort(self.feet[-2:])]


def side_by_side(placements: Array, widths: Array | float) -> Array:
    """(..., 2, 3) right and left footprints, this far apart about (..., 3) placements."""
    return planar.compose(placements[..., None, :], np.multiply.outer(np.multiply.outer(widths, _SIGNS / 2), [1, 0, 0]))


def plan_footsteps(
    walker: Walker,
    route: Array,
    begin: Array,
    end: Array,
    step_length: float,
    widening: float = 0.0,
    *,
    ground: Ground | None = None,
    exact: bool = False,
    longest: float = np.inf,
) -> Footsteps:
    """Steps along (n, 3) placements, from one (2, 3) stance to another.

    Args:
        step_length: in a steady walk, whose feet are `widening` metres further apart than usual.
        exact: the last two footprints may not be spread to keep the feet off each other.
        longest: the most metres along the route that one foot should land past the other.
    """
    progress = np.append(0.0, np.cumsum(norm(np.diff(route, axis=0) * [1.0, 1.0, _TURN_LENGTH]) + 1e-9))
    spacing = _SPACING * walker.scale
    route = resample(route, progress, np.linspace(0.0, progress[-1], int(progress[-1] / spacing) + 2))
    places = side_by_side(route, _widths(walker, route, spacing) + widening)
    places[0], places[-1] = begin, end
    cramped, limits = np.zeros(places.shape[:2]), np.full(len(route), longest)
    if ground is not None:
        cramped[1:-1] = _CRAMPED_COST * (1 - walker.foot_gaps(ground.obstacles, places[1:-1], _FOOT_ROOM) / _FOOT_ROOM)
        limits[_is_edging(route, ground)] = min(longest, _EDGING_STEP * walker.scale)
    by_route = _short_cuts(route, walker.scale) + _overlong(limits, spacing)
    stops, last_foot, cost = _cheapest(
        _step_costs(walker, places, step_length) + by_route[:, None] + cramped[..., None]
    )
    # The foot that lands last comes up beside the other.
    chosen = np.array([0, *stops, len(places) - 1], dtype=float)
    feet = (last_foot + len(chosen) + np.arange(len(chosen))) % 2
    # Landing places are a few centimetres apart, which would show as a limp.
    steady = np.flatnonzero(np.abs(np.diff(chosen[1:-1], 2)) <= 1) + 2
    chosen[steady] = (chosen[steady - 1] + 2 * chosen[steady] + chosen[steady + 1]) / 4
    footprints = resample(places, np.arange(len(places)), chosen)[np.arange(len(chosen)), feet]
    footprints[2:-2, 2] += walker.nimbleness * _toeing_in(footprints[:, 2], _SIGNS[feet])
    return Footsteps(_spread(walker, footprints, _SIGNS[feet], ground, exact), bool(feet[0] == 0), cost)


def _widths(walker: Walker, route: Array, spacing: float) -> Array:
    """(n,) between the feet: narrow in a steady walk forward, and as for standing in all else."""
    gone = spacing * np.arange(len(route))
    change = np.gradient(route, axis=0) * [1.0, 1.0, _TURN_LENGTH]
    onward = smoothstep(dot(unit(change)[:, :2], planar.forward(route[:, 2])), _FORWARD_FROM, 1.0)
    steady = onward * smoothstep(np.minimum(gone, gone[::-1]), 0.0, _NARROWING * walker.scale)
    return np.asarray(walker.width(STANDING_WIDTH + steady * (WALKING_WIDTH - STANDING_WIDTH)))


def _between(supports: Array, landings: Array, signs: Array) -> Array:
    """(..., 3) from one foot to the other, seen as a right foot's step, in axes midway between their headings."""
    between = planar.turned(landings - supports, -(landings[..., 2] + supports[..., 2]) / 2)
    return between * np.stack([signs, np.ones_like(signs), signs], axis=-1)


def _least_width(walker: Walker, ahead: Array, turn: Array) -> Array:
    """Metres across, between ankles, that keep a foot off the other's toes and from crossing its line."""
    beside = 1 - smoothstep(np.abs(ahead), 0.5 * _FOOT_LENGTH, 1.5 * _FOOT_LENGTH)
    toes = _FOOT_LENGTH * np.sin(np.clip(turn - 2 * TOE_OUT, 0.0, np.pi) / 2)
    return walker.extra_width + walker.scale * (WALKING_WIDTH / 2 + beside * (_FOOT_GAP + toes - WALKING_WIDTH / 2))


def _step_costs(walker: Walker, places: Array, step_length: float) -> Array:
    """(n, 2, window) for one foot at each of (n, 2, 3) places, and the other landing so many places further on."""
    count, landings = len(places), _landings(len(places))
    others = places[np.minimum(landings, count - 1), ::-1].swapaxes(1, 2)
    out, ahead, turn = np.moveaxis(_between(places[:, :, None], others, -_SIGNS[:, None]), -1, 0)
    at_end = ((landings >= count - 1) | (landings[:, :1] == 0))[:, None]
    easy_length = np.where(ahead > 0, step_length * np.where(at_end, _END_STEP, 1.0), _BACK_STEP * walker.scale)
    squares = (ahead / easy_length) ** 2 + (turn / np.where(turn < 0, _TURN_OUT, _TURN_IN) / walker.nimbleness) ** 2
    squares += (np.maximum(out - walker.width(STANDING_WIDTH), 0.0) / (_SIDE_STEP * walker.scale)) ** 2
    strain = np.maximum(np.sqrt(squares) - _STRAIN_SIZE, 0.0)
    crossing = np.maximum(_least_width(walker, ahead, turn) - out, 0.0)
    # The last stance is chosen for the work, so its feet should not have to be spread to keep toes apart.
    crossing *= np.where((landings >= count - 1)[:, None] & (turn > 0), _LAST_CROSSING, 1.0)
    costs = 1 + squares + _STRAIN_COST * strain**2 + _CROSSING_COST * crossing**2
    return np.where((landings < count)[:, None], costs, np.inf)


def _short_cuts(route: Array, scale: float) -> Array:
    """(n, window) the cost of stepping across a bend in the route, which is there to go round something."""
    points = route[:, :2]
    gone, landings = (
        np.append(0.0, np.cumsum(norm(np.diff(points, axis=0)))),
        np.minimum(_landings(len(route)), len(route) - 1),
    )
    return _SHORT_CUT_COST * (gone[landings] - gone[:, None] - norm(points[landings] - points[:, None])) / scale


def _is_edging(route: Array, ground: Ground) -> Array:
    """(n,) true where a route goes sideways with something close behind it."""
    sideways = np.abs(dot(unit(np.gradient(route[:, :2], axis=0)), planar.rightward(route[:, 2]))) > _SIDEWAYS
    return sideways & (ground.plan.room(route[:, :2] - _BEHIND * planar.forward(route[:, 2])) < _BEHIND)


def _overlong(limits: Array, spacing: float) -> Array:
    """(n, window) the cost of a step that is longer than the limit of any of the (n,) places that it passes."""
    landings = _landings(len(limits))
    least = np.minimum.accumulate(limits[np.minimum(landings, len(limits) - 1)], axis=1)
    return _OVERLONG_COST * np.maximum(spacing * np.arange(landings.shape[1]) - least, 0.0) ** 2


def _landings(count: int) -> Array:
    """(count, window) the places that the other foot may land on, from each."""
    return np.arange(count)[:, None] + np.arange(round(_FURTHEST / _SPACING))


def _cheapest(costs: Array) -> tuple[list[int], int, float]:
    """The places that feet stand on in turn, from the first support to the last; whose the last is; and the cost."""
    count, _, window = costs.shape
    best, came_from = np.full((count + window, 2), np.inf), np.zeros((count + window, 2), dtype=int)
    best[0] = 0.0
    for place in range(count - 1):
        for reach in (slice(0, 1), slice(1, window)):
            onward = slice(place + reach.start, place + reach.stop)
            totals = (best[place, :, None] + costs[place, :, reach])[::-1].T
            came_from[onward][totals < best[onward]] = place
            np.minimum(best[onward], totals, out=best[onward])
    last_foot = foot = int(best[count - 1].argmin())
    chosen = [count - 1]
    while chosen[-1]:
        chosen.append(int(came_from[chosen[-1], foot]))
        foot = 1 - foot
    return chosen[::-1], last_foot, float(best[count - 1, last_foot]) + 1


def _toeing_in(headings: Array, signs: Array) -> Array:
    """(steps - 2,) radians more for each footprint on the way: an outer foot lands already turned into a turn."""
    before, own, after, signs = headings[1:-3], headings[2:-2], headings[3:-1], signs[2:-2]
    toed_in = signs * (own - before)
    return signs * np.clip(signs * (after - before) / 2 - toed_in, 0.0, np.maximum(_EASY_TOE_IN - toed_in, 0.0))


def _spread(walker: Walker, footprints: Array, signs: Array, ground: Ground | None, exact: bool) -> Array:
    """The footprints, each moved out as far as keeps it off the one before. The last two stay about their middle.

    The one before makes way first where that spares a foot from being crowded against something, or the last stance
    from being much wider than was chosen.
    """
    footprints, closing = footprints.copy(), len(footprints) - 2
    for at in range(2, closing + 1):
        shift = _making_way(walker, footprints[at], footprints[at - 1], signs[at])
        if at > 2 and shift.any():
            other = _making_way(walker, footprints[at - 1], footprints[at], signs[at - 1])
            places = (footprints[[at, at - 1]] + [shift, other])[:, :2]
            own_room, other_room = np.minimum(ground.plan.room(places) if ground else [np.inf] * 2, _ELBOW_ROOM)
            widens = at == closing and norm(shift) > _SLIGHT_SPREAD
            if other_room > own_room or (widens and other_room == own_room) or (exact and at == closing):
                footprints[at - 1] += other
                shift = _making_way(walker, footprints[at], footprints[at - 1], signs[at])
        if at < closing:
            footprints[at] += shift
        elif not exact:
            footprints[at:] += [shift, -shift]
    return footprints


def _making_way(walker: Walker, footprint: Array, other: Array, sign: float) -> Array:
    """(3,) the least shift outward that keeps a footprint off the other foot's."""
    tries = planar.compose(footprint, np.outer(np.linspace(0.0, sign * _MOST_SPREAD, 21), [1.0, 0.0, 0.0]))
    heels = planar.compose(np.vstack([other, tries]), np.array([0.0, -HEEL_LENGTH, 0.0]))[:, :2]
    out, ahead, turn = _between(other, tries, np.array([sign])).T
    lack = np.maximum(
        _HEEL_GAP + walker.extra_width / 2 - norm(heels[1:] - heels[0]), _least_width(walker, ahead, turn) - out
    )
    return np.asarray(tries[np.argmin(np.maximum(lack, 0.0))] - footprint)
