"""Choosing where to stand for a piece of work: the least effort of posture plus travel, looking one step ahead.

Efforts are in steps: a posture with an effort of 1 is about worth a step to avoid. The comfortable distances and
widths for a low lift are the captures'; all else here is a design choice, set by looking at renders.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import UP, Array, norm, smoothstep, unit
from ..body.feet import OUTWARD
from ..body.roles import SIDES
from ..geometry import planar
from .walk.footsteps import side_by_side
from .walk.route import Ground, Outline
from .walk.walker import STANDING_WIDTH, Walker

# Metres ahead of the ankles that work is comfortable at, for each share of the shoulder's height that it is at.
_COMFORTABLE = ((0.1, 0.45, 0.65, 0.95, 1.15, 1.35), (0.44, 0.44, 0.44, 0.48, 0.42, 0.28))
# One hand works these metres to its own side. An average adult's arm, to the wrist, is the second figure long.
_ASIDE, _USUAL_ARM = 0.15, 0.56
# Metres further, and nearer, that have an effort of 1. Nearer matters more low down, where the knees are in the way.
_FURTHER, _NEARER, _NEARER_LOW = 0.24, 0.35, 0.18
# A load is kept near from the first of these shares of the body's weight, and fully by the second. It is then this
# share of the comfortable distance away, and a reach beyond that has this many times the stretch.
_WEIGHTY, _HUGGED, _LOADED_STRETCH = (0.02, 0.1), 0.85, 1.8
# The bearings that have that effort: to a hand's own side and across the body, and for two hands.
_OWN_SIDE, _ACROSS, _TWO_HANDS = np.radians([52.0, 36.0, 16.0])
# Lifting and setting down are done squarer on, by this factor.
_SQUARER = 0.7
# Metres between the ankles for a low or heavy lift with one hand, and with two.
_WIDE = {1: 0.23, 2: 0.35}
# A lift is low under these shares of the shoulder's height, and heavy over these shares of the body's weight.
_LOW, _HEAVY = (0.5, 0.25), (0.1, 0.35)
# Metres by which the feet are too close together, or one is ahead of the other, for an effort of 1.
_NARROWER, _STAGGER = 0.17, {1: 0.8, 2: 0.4}
# A body over staggered feet reaches as if it stood this share of the stagger ahead of their middle.
_LUNGE = 0.2
# The effort of one step; of a walk, however short; and of each metre and radian in it.
_ONE_STEP, _SETTING_OFF, _PER_METRE, _PER_RADIAN = 0.8, 1.7, 0.6, 0.25
# Where one foot may go while the other stays: metres out and ahead of beside it, and radians inward.
_SINGLE_STEPS = np.array(
    [
        (out, ahead, turn)
        for out, turn in ((0.0, 0.0), (0.16, 0.0), (0.2, -0.45))
        for ahead in (-0.25, 0.0, 0.25, 0.35, 0.45)
    ]
)
# Metres that a foot goes in one such step, at most.
_LONGEST_STEP = 0.9
_BEARINGS = np.radians(np.arange(0.0, 360.0, 5.0))
_FURTHER_BACK = np.append(np.arange(-1, 11) * 0.06, [0.72, 0.85, 1.2, 1.7])
# Metres that a standing body keeps from things.
_STANDING_GAP = 0.04
# Metres that toes need in order to turn away again, and the effort of having none.
_TOE_ROOM, _TOES_CRAMPED = 0.09, 2.0
# Two points these metres ahead and to each side have the same room when a body faces an edge squarely.
_PROBES, _PER_METRE_ASKEW = np.array([[0.12, 0.0, 0.0], [-0.12, 0.0, 0.0]]), 4.0
# The effort of having to reach round something, which is so if it is within these metres of the line from the shoulder.
_HIDDEN, _SIGHT_WIDTH = 3.0, 0.02
_SIGHT = np.linspace(0.0, 0.85, 18)[:, None]
# Metres back from a stance at which the way to it is looked at, and those that it takes to go round each metre of
# furniture that is found there.
_APPROACH, _ROUND_PER_DEPTH = np.linspace(0.0, 1.8, 25), 5.0
# A load is under cover if anything is over it below the first of these metres, looked for at the second's spacing.
_CARRYING_HEIGHT, _COVER_SPACING = 1.2, 0.06
# Metres that knees and belly take up ahead of the ankles as a body rises, and the lack of room with an effort of 1.
_KNEES_AHEAD, _CRAMPED = 0.2, 0.07
# After a stance fails, the next differs from it by at least these metres, with a radian counted as the second figure.
_DIFFERENT, _TURN_LENGTH = 0.1, 0.3
# Each further failure multiplies that by this, so that the search soon tries another side of the work.
_BOLDER = 1.7
_AT_ONCE = 48
# Over these metres a walk goes from keeping its heading to facing its way. Stepping out with the usual foot saves this
# effort.
_SIDLES, _STRIDES, _USUAL_FOOT = 0.3, 1.3, 0.1
# A line of sight stops short by this many half sizes of the work and these metres, but by no more than this share.
_SHORT_BY_SIZE, _SHORT_BY, _MOST_SHORT = 1.8, 0.05, 0.9
# A thing whose half size is over these metres keeps the body further off.
_USUAL_HALF_SIZE = 0.15


class Facing(NamedTuple):
    """A heading that suits some work, as do the others that divide the circle into so many `ways`.

    Being `tolerance` radians off has an effort of 1.
    """

    heading: float
    ways: int
    tolerance: float


@dataclass(frozen=True, eq=False)
class Work:
    """What a stance is for.

    Attributes:
        position: (3,) where the hands go, or the middle of what they take or set down.
        sides: the hands that do it.
        lifts: they take hold of something, or let go of it.
        load: its weight as a share of the body's.
        half_size: its half extent across the floor.
        at_any_distance: only facing it matters, as in pointing.
    """

    position: Array
    sides: tuple[str, ...]
    lifts: bool = False
    load: float = 0.0
    half_size: float = 0.0
    facing: Facing | None = None
    at_any_distance: bool = False


@dataclass(frozen=True, eq=False)
class Stance:
    """A place to stand.

    Attributes:
        footprints: (2, 3) right and left.
        moves: how many of the feet must move to get there.
        exact: the feet may not land a little wider, to keep off each other.
    """

    footprints: Array
    moves: int = 2
    exact: bool = False

    @property
    def placement(self) -> Array:
        return self.footprints.mean(axis=0)


@dataclass(frozen=True, eq=False)
class _Comfort:
    """How one body finds one piece of work."""

    walker: Walker
    work: Work

    @cached_property
    def ideal(self) -> Array:
        """(3,) where the work would lie, from the best stance."""
        skeleton, work = self.walker.start.skeleton, self.work
        arm = skeleton.length("right_forearm", "right_hand") / _USUAL_ARM
        # Low down, the knees are in the way.
        hugging = self.weightiness * (1 - smoothstep(self.height, *_LOW))
        ahead = arm * np.interp(self.height, *_COMFORTABLE) * (1 - (1 - _HUGGED) * hugging) + max(
            work.half_size - _USUAL_HALF_SIZE, 0.0
        )
        aside = sum(OUTWARD[side] for side in work.sides) * _ASIDE
        return np.array([aside, ahead, 0.0])

    @property
    def height(self) -> float:
        return float(self.work.position[2] / self.walker.upright.position("right_upper_arm")[0, 2])

    @property
    def weightiness(self) -> float:
        return float(smoothstep(self.work.load, *_WEIGHTY) * self.work.lifts)

    @property
    def width(self) -> float:
        need = max(smoothstep(self.height, *_LOW), smoothstep(self.work.load, *_HEAVY) * self.work.lifts)
        return float(self.walker.width(STANDING_WIDTH + need * (_WIDE[len(self.work.sides)] - STANDING_WIDTH)))

    def effort(self, footprints: Array) -> Array:
        """(n,) for (n, 2, 3) stances."""
        work, middles, hands = self.work, footprints.mean(axis=1), len(self.work.sides)
        across, stagger, _ = planar.turned(footprints[:, 0] - footprints[:, 1], -middles[:, 2]).T
        seen = planar.relative(middles, work.position * (1 - UP))[:, :2] - [self.ideal[0], 0.0]
        distance, bearing = norm(seen), -planar.heading_of(seen)
        easy = _TWO_HANDS if hands == 2 else np.where(bearing * self.ideal[0] > 0, _OWN_SIDE, _ACROSS)
        # Close to the body, a bearing says little.
        turning = bearing / (easy * (_SQUARER if work.lifts else 1.0)) * np.minimum(distance / self.ideal[1], 1.0)
        if work.at_any_distance:
            return turning**2 / 2
        beyond = distance - self.ideal[1]
        nearer = _NEARER + smoothstep(self.height, *_LOW) * (_NEARER_LOW - _NEARER)
        further = _FURTHER / (1 + (_LOADED_STRETCH - 1) * self.weightiness)
        stretch = np.maximum(beyond - _LUNGE * np.abs(stagger), 0.0) / further + np.minimum(beyond, 0.0) / nearer
        efforts = turning**2 + stretch**2 + (stagger / _STAGGER[hands]) ** 2
        efforts += (np.maximum(self.width - across, 0.0) / _NARROWER) ** 2 * work.lifts
        if work.facing is not None:
            heading, ways, tolerance = work.facing
            efforts += (planar.nearest_turn(ways * (middles[:, 2] - heading), 0.0) / ways / tolerance) ** 2
        return efforts

    def ring(self, current: Array) -> Array:
        """(n, 2, 3) stances that face the work from all round it, or from the current placement if that will do."""
        position = self.work.position * (1 - UP)
        if self.work.at_any_distance:
            facing = planar.heading_of(position - current)
            return side_by_side(np.append(current[:2], facing)[None], self.walker.width(STANDING_WIDTH))
        headings = _BEARINGS + (current[2] if self.work.facing is None else self.work.facing.heading)
        offsets = self.ideal + np.outer(_FURTHER_BACK, [0.0, 1.0, 0.0])
        placements = position + np.outer(headings, UP) - planar.turned(offsets[:, None], headings)
        return side_by_side(placements.reshape(-1, 3), self.width)


def _travel(starts: Array, ends: Array) -> Array:
    """The effort of walking between (..., 3) placements, with nothing in the way."""
    way = (ends - starts)[..., :2]
    direct = np.abs(planar.nearest_turn(ends[..., 2] - starts[..., 2], 0.0))
    onto, off = (np.abs(planar.nearest_turn(each[..., 2] - planar.heading_of(way), 0.0)) for each in (starts, ends))
    turns = direct + smoothstep(norm(way), _SIDLES, _STRIDES) * (onto + off - direct)
    return _SETTING_OFF + _PER_METRE * norm(way) + _PER_RADIAN * turns


def _single_steps(walker: Walker, current: Array) -> Array:
    """(n, 2, 3) stances in which one foot has moved, to a place that is measured from beside the other."""
    stances = np.tile(current, (2, len(_SINGLE_STEPS), 1, 1))
    for foot, side in enumerate(SIDES):
        steps = _SINGLE_STEPS * [walker.scale, walker.scale, 1.0] + [walker.width(STANDING_WIDTH), 0.0, 0.0]
        stances[foot, :, foot] = planar.compose(current[1 - foot], steps * [OUTWARD[side], 1.0, OUTWARD[side]])
    moved = norm((stances - current)[..., :2]).max(axis=-1)
    return stances[(moved > _DIFFERENT * walker.scale) & (moved < _LONGEST_STEP * walker.scale)]


def choose_stances(
    walker: Walker,
    ground: Ground,
    outlines: Sequence[Outline],
    current: Array,
    work: Work,
    following: Work | None = None,
) -> Iterator[Stance]:
    """Clear stances, the best first, for a body that stands on these (2, 3) footprints. One may be those.

    A stance is clear if any of the `outlines` fits there.
    """
    comfort, here = _Comfort(walker, work), current.mean(axis=0)
    singles, ring = _single_steps(walker, current), comfort.ring(here)
    ring = ring[ground.plan.room(ring.mean(axis=1)[:, :2]) > walker.girth.trunk]
    stances = np.concatenate([current[None], singles, ring])
    moves, middles = np.repeat([0, 1, 2], [1, len(singles), len(ring)]), stances.mean(axis=1)
    costs = comfort.effort(stances) + np.choose(moves, [0.0, _ONE_STEP, _travel(here, middles)])
    # People step out with the foot opposite the hand that reaches.
    leading = planar.turned(stances[:, 0] - stances[:, 1], -middles[:, 2])[:, 1]
    costs += _USUAL_FOOT * (moves == 1) * np.sign(leading * comfort.ideal[0])
    probes = ground.plan.room(planar.compose(middles[:, None], _PROBES)[..., :2])
    costs += (moves == 2) * _PER_METRE_ASKEW * np.abs(probes[:, 0] - probes[:, 1])
    costs += _cover_effort(comfort, ground, middles)
    # What comes next decides where a body goes, but never makes it leave a stance that will do.
    if following is not None:
        onward = _onward_effort(_Comfort(walker, following), stances)
        costs += np.where(moves == 0, min(onward[0], onward[costs.argmin()]), onward)
    tried = np.empty((0, 3))
    for number in _clear_in_order(comfort, ground, outlines, stances, moves, costs):
        offsets = (tried - middles[number]) * [1.0, 1.0, 0.0]
        offsets[:, 2] = _TURN_LENGTH * planar.nearest_turn(tried[:, 2] - middles[number, 2], 0.0)
        if moves[number] < 2 or (norm(offsets) > _DIFFERENT * _BOLDER ** (len(tried) - 1)).all():
            tried = np.vstack([tried, middles[number]]) if moves[number] == 2 else tried
            yield Stance(stances[number], int(moves[number]))


def _cover_effort(comfort: _Comfort, ground: Ground, middles: Array) -> Array | float:
    """(n,) for standing so close to a shelf that a load from under it could not come up between that and the body."""
    work = comfort.work
    heights = np.arange(work.position[2] + 2 * work.half_size + _COVER_SPACING, _CARRYING_HEIGHT, _COVER_SPACING)
    if not work.lifts or not len(heights):
        return 0.0
    column = work.position * (1 - UP) + np.outer(heights, UP)
    if ground.obstacles.distance(column, _COVER_SPACING)[0].min() > _COVER_SPACING / 2:
        return 0.0
    needed = min(_KNEES_AHEAD + 2 * work.half_size, ground.plan.ample)
    return (np.maximum(needed - ground.plan.room(middles[:, :2]), 0.0) / _CRAMPED) ** 2


def _onward_effort(comfort: _Comfort, stances: Array) -> Array:
    """(n,) the least that the next piece of work costs from each stance, by staying or by walking to it."""
    middles = stances.mean(axis=1)
    distances = norm((comfort.work.position - middles)[:, :2])
    walks = np.abs(distances - comfort.ideal[1]) * (not comfort.work.at_any_distance)
    # Half of the distance counts, since it is only a guess at the route.
    return np.minimum(comfort.effort(stances), _SETTING_OFF + _PER_METRE * walks / 2)


def _clear_in_order(
    comfort: _Comfort, ground: Ground, outlines: Sequence[Outline], stances: Array, moves: Array, costs: Array
) -> Iterator[int]:
    """The stances that a body fits in, cheapest first. Looking is slow, so it is done a batch at a time."""
    costs, unchecked, work = costs.copy(), np.ones(len(costs), dtype=bool), comfort.work
    shoulder = comfort.walker.upright.position("right_upper_arm")[0] * [np.sign(comfort.ideal[0]), 1.0, 1.0]
    shoulder[2] = min(shoulder[2], work.position[2] + _USUAL_ARM)
    while np.isfinite(costs[best := int(costs.argmin())]):
        if not unchecked[best]:
            costs[best] = np.inf
            yield best
            continue
        batch = np.argsort(np.where(unchecked, costs, np.inf))[: min(_AT_ONCE, unchecked.sum())]
        middles, unchecked[batch] = stances[batch].mean(axis=1), False
        gaps = np.max([each.gaps(ground, middles, _STANDING_GAP).min(axis=1) for each in outlines], axis=0)
        by_feet = comfort.walker.foot_gaps(ground.obstacles, stances[batch], _TOE_ROOM).min(axis=1)
        costs[batch] += (moves[batch] > 0) * _TOES_CRAMPED * (1 - by_feet / _TOE_ROOM)
        costs[batch[(np.minimum(gaps, by_feet) < _STANDING_GAP - 1e-6) & (moves[batch] > 0)]] = np.inf
        costs[batch] += _PER_METRE * _way_round(ground, stances[0].mean(axis=0), middles)
        if not work.at_any_distance:
            eyes = planar.turned(shoulder, middles[:, 2]) + middles * (1 - UP)
            aim = work.position + _SIGHT_WIDTH * UP
            way = eyes - aim
            # The line stops short of the thing that is worked on, which is an obstacle too.
            short = np.minimum((_SHORT_BY_SIZE * work.half_size + _SHORT_BY) / norm(way), _MOST_SHORT)[:, None]
            line = eyes[:, None] - _SIGHT / _SIGHT[-1] * ((1 - short) * way)[:, None]
            costs[batch] += _HIDDEN * (ground.obstacles.distance(line, 0.05)[0].min(axis=1) < _SIGHT_WIDTH)


def _way_round(ground: Ground, start: Array, ends: Array) -> Array:
    """(n,) a guess at the further metres to (n, 3) placements, for what stands across the end of the straight way."""
    back = (start - ends)[:, :2]
    gone = np.minimum(_APPROACH, norm(back)[:, None])
    crossed = ground.plan.room(ends[:, None, :2] + gone[..., None] * unit(back)[:, None]) < _APPROACH[1]
    depths = np.where(crossed, gone, 0.0).max(axis=1) - np.where(crossed, gone, _APPROACH[-1]).min(axis=1)
    return _ROUND_PER_DEPTH * np.maximum(depths, 0.0)
