"""Getting the body to where a step needs it: trying stances, the best first, until one serves."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np

from ...arrays import UP, Array, norm
from ...body.roles import SIDES, sided
from ...errors import BlockedError
from ...geometry import affine, planar
from ...models.step_model import SETTLE_SECONDS, SHIFT_SECONDS
from ..reach.end_posture import HOPELESS
from ..stance import Stance, Work, choose_stances
from ..walk.floor_plan import STEP_OVER
from ..walk.pace import BRISKEST, SLOWEST, Pace
from ..walk.route import Caution, too_close
from .departure import BlockedAtWorkError, Departure, Walk
from .hand_moves import HandMove
from .state import State
from .steps import Move
from .trip import Collision, Trip
from .work import work_of

# How many stances are tried with the trunk kept square, and then how many with it free.
_MOST_SQUARE, _MOST_FREE = 6, 3
_MOST_MISSES = 3
# Metres from the work within which a via point can be passed without walking.
_VIA_RANGE = 1.0
# A walk that is already within these metres and radians of its end takes no step.
_THERE = np.array([0.01, 0.03])
# A walk to a thing ends about as if for work on it, this high and no further in from its nearest side than this.
_VISIT_HEIGHT, _VISIT_DEPTH = 1.0, 0.6
# A trip in less than this share of its natural time is hurried.
_HURRIED = 0.65
# How many times a walk is given more room before another stance is tried.
_MOST_CAUTION = 3
# Toes within these metres of where they began are back there.
_SAME_FOOTING = 1e-3
# Heights over a place, in metres, at which anything solid leaves no room to stand.
_BODY_COLUMN = np.outer(np.linspace(0.1, 1.6, 16), UP)

WalkPlanner = Callable[[Pace, Caution], Walk]


@dataclass(frozen=True, eq=False)
class Arrival:
    """A state in which a step's moves are done.

    Attributes:
        reach: what the hands did, in that state's own space.
        route: (n, 2) the way that was walked, if any.
    """

    state: State
    reach: HandMove | None = None
    route: Array | None = None
    warnings: tuple[str, ...] = ()


def stay(state: State, reach: HandMove, duration: float | None, fps: float) -> Arrival:
    """A move of the hands with no step."""
    return Arrival(state.after(reach.motion(max(1, round((duration or reach.duration) * fps)))[1:]), reach)


def go_to_work(departure: Departure, move: Move, following: Work | None) -> Arrival:
    """Do a step from the best stance that it can be done from, or else miss it by the least."""
    work = work_of(departure.state, move)
    assert work is not None and move.position is not None
    height = (move.position if move.kind == "place" else work.position)[2]
    stances = list(islice(departure.stances(work, following, height), move.stances_passed, _MOST_SQUARE))
    if move.kind == "follow":
        # A foot that has lunged forward would be in the way of a door.
        stances = [stance for stance in stances if stance.moves != 1] or stances
    if move.route is not None:
        stances = [stance for stance in stances if stance.moves == 2] or stances
    tries = [(stance, work.lifts) for stance in stances]
    tries += [(stance, False) for stance in stances[:_MOST_FREE] if work.lifts]
    misses: list[tuple[float, Callable[[], Arrival]]] = []
    errors: list[BlockedError] = []
    for stance, square in tries:
        # What several stances have missed, more of the same kind will miss too.
        if len(misses) >= _MOST_MISSES + (not square) or len(errors) >= _MOST_SQUARE + (len(misses) > 0):
            continue
        finish: Callable[[], Arrival]
        try:
            if stance.moves:
                plan = partial(departure.walk_to_stance, stance, height, move.route)
                trip_of = partial(_with_hands, departure, move, square)
                trip = trip_of(plan(departure.pace(), Caution()))
                reach, finish = trip.reach, partial(travel, trip, move, plan, trip_of)
            else:
                reach = replace(departure.hands, square=square).work(move)
                finish = partial(stay, departure.state, reach, move.duration, departure.hands.workplace.fps)
            assert reach is not None
            if reach.plan.end.reached:
                return finish()
        except BlockedError as error:
            errors.append(error)
            continue
        misses.append((reach.plan.end.fault, finish))
        if reach.plan.end.miss > HOPELESS and stance.moves == 2 and not errors:
            break
    miss, nearest = min(misses, key=lambda each: each[0], default=(np.inf, None))
    # To miss by much from where it stands, because it could not get nearer, is to be blocked.
    if errors and miss > HOPELESS / 2:
        raise errors[0]
    if nearest is None or (miss > HOPELESS and all(stance.moves < 2 for stance in stances)):
        name = departure.ground.plan.nearest(work.position[:2])[1]
        raise BlockedError(f"{name!r} leaves no room to stand within reach of the target. Move one of them.")
    try:
        return nearest()
    except BlockedError as error:
        # What stopped the best stance says more than what stopped this last resort.
        raise (errors or [error])[0] from None


def _with_hands(departure: Departure, move: Move, square: bool, walk: Walk) -> Trip:
    state = walk.arrival
    vias = tuple(via for via in state.vias if norm(affine.move_points(state.to_stance, via)[:2]) < _VIA_RANGE)
    walk = replace(walk, arrival=replace(state, vias=vias))
    try:
        return Trip(departure, walk, replace(departure.hands, state=walk.arrival, square=square).work(move))
    except BlockedError as error:
        raise BlockedAtWorkError(str(error)) from None


def travel(trip: Trip, move: Move, plan: WalkPlanner, trip_of: Callable[[Walk], Trip]) -> Arrival:
    """Make a trip in steps that suit its duration, or if those do not fit, in its natural ones retimed."""
    if move.duration is not None and move.speed is None:
        with suppress(BlockedError):
            return _travel_at(_pace_for(trip, move.duration), trip, move, plan, trip_of)
    return _travel_at(None, trip, move, plan, trip_of)


def _travel_at(
    other: Pace | None, trip: Trip, move: Move, plan: WalkPlanner, trip_of: Callable[[Walk], Trip]
) -> Arrival:
    """Make a trip, at any `other` pace than it was planned for. Where it goes into something, it gets more room."""
    departure, caution = trip.departure, Caution()
    pace = other or departure.pace(move.speed)

    def again() -> Trip:
        walk, before = plan(pace, caution), trip.walk.arrival
        if np.allclose(walk.arrival.footprints, before.footprints, atol=1e-9):
            return replace(trip, walk=replace(walk, arrival=before))
        return trip_of(walk)

    if other is not None:
        trip = again()
    while isinstance(made := trip.make(move.duration), Collision):
        bulk = departure.carrier.outline(departure.carrier.at_ease).bulk
        more = caution.more_at(made.place, departure.state.placement, trip.walk.arrival.placement, bulk)
        blocked = too_close(departure.ground.obstacles.nearest_name(made.place), move.route)
        if more is None or sum(more) > _MOST_CAUTION:
            raise blocked
        try:
            caution = more
            trip = again()
        except BlockedError:
            raise blocked from None
    warnings, natural = [], trip.seconds().max()
    if move.duration is not None and move.duration < _HURRIED * natural:
        warnings.append(f"The duration of {move.duration:.3g} s is kept, but a brisk walker needs {natural:.1f} s.")
    if len(made.vias) < len(departure.state.vias):
        warnings.append("A via point is out of reach from where the body stands for this step, so it was left out.")
    if (floor := departure.ground.floor_left(trip.walk.steps.footsteps.footprints)) is not None:
        warnings.append(f"The route leaves {floor!r} and goes on at the same height. Fence its edge, or draw a route.")
    return Arrival(made, trip.reach, trip.walk.route, tuple(warnings))


def go_to_place(departure: Departure, move: Move) -> Arrival:
    """A walk step."""
    errors, trip_of = [], partial(Trip, departure)
    for goal in _goals(departure, move):
        try:
            plan = partial(departure.walk_to_place, goal, move.route)
            return travel(trip_of(plan(departure.pace(move.speed), Caution())), move, plan, trip_of)
        except BlockedError as error:
            errors.append(error)
    if errors:
        raise errors[0]
    return Arrival(departure.state.after_waiting(max(1, round((move.duration or 0.0) * departure.hands.workplace.fps))))


def _goals(departure: Departure, move: Move) -> list[Array]:
    """Placements for a walk step to end on, the best first; none if the body is there already."""
    assert move.position is not None
    state, ground = departure.state, departure.ground
    here = np.append(state.posture.placed(state.origin).offsets[0, 0, :2], state.placement[2])
    if move.thing is None:
        room, name = ground.plan.nearest(move.position[:2])
        inside = ground.obstacles.distance(move.position * (1 - UP) + _BODY_COLUMN)[0].min() < STEP_OVER
        if room < departure.walker.girth.trunk or inside:
            raise BlockedError(f"{name!r} leaves no room to stand on the target. Move one of them.")
        goals = [np.append(move.position[:2], np.nan)]
    else:
        low, high = move.thing.corners.min(axis=0)[:2], move.thing.corners.max(axis=0)[:2]
        depth = np.minimum((high - low) / 2, _VISIT_DEPTH)
        spot = np.append(np.clip(here[:2], low + depth, high - depth), _VISIT_HEIGHT)
        outline, work = departure.carrier.outline(departure.carrier.at_ease), Work(spot, SIDES, half_size=depth.min())
        stances = list(
            islice(choose_stances(departure.walker, ground, [outline], state.footprints, work), _MOST_SQUARE)
        )
        goals = [stance.placement for stance in stances if stance.moves == 2]
        if not goals:
            raise BlockedError(f"There is no room to stand beside {move.thing.name!r}. Move what is round it.")
        goals = goals if stances[0].moves else [here]
    goals = [np.append(goal[:2], move.heading_at(goal[:2], goal[2])) for goal in goals]
    change = np.array([norm((goals[0] - here)[:2]), np.nan_to_num(planar.nearest_turn(goals[0][2] - here[2], 0.0))])
    return [] if move.route is None and (np.abs(change) < _THERE).all() else goals


def go_back(departure: Departure, move: Move, first: State) -> Arrival:
    """To the footprints that a task began on, and there into its first posture."""

    def trip_of(walk: Walk) -> Trip:
        # The heading may have gone round by whole turns.
        origin = np.array([0.0, 0.0, walk.arrival.placement[2] - first.placement[2]])
        posture = walk.arrival.posture.placed(planar.relative(origin, walk.arrival.origin))
        toes = [sided("toe", side) for side in SIDES]
        if max(norm(posture.position(toe) - first.posture.position(toe)).max() for toe in toes) > _SAME_FOOTING:
            return Trip(departure, walk)
        arrival = replace(walk.arrival, posture=posture, home=first.home, contacts=first.contacts, origin=origin)
        reach = replace(departure.hands, state=arrival).to_posture(move, first.posture)
        return Trip(departure, replace(walk, arrival=arrival), reach)

    plan = partial(departure.walk_to_stance, Stance(first.footprints, exact=True), 0.0, move.route)
    arrival = travel(trip_of(plan(departure.pace(), Caution())), move, plan, trip_of)
    if arrival.reach is not None:
        return arrival
    warning = "The first pose has a foot off the floor, so the body comes back to its place but stands on both."
    return replace(arrival, warnings=(*arrival.warnings, warning))


def _pace_for(trip: Trip, duration: float) -> Pace:
    """The pace that brings a trip nearest these seconds, so that little is left for retiming to do."""
    departure, root = trip.departure, trip.departure.walker.scale**0.5
    striding = max(trip.walk.steps.duration - SHIFT_SECONDS - SETTLE_SECONDS, 1e-3)
    speed = departure.pace().speed * striding / max(striding + duration - trip.seconds().max(), 1e-3)
    return departure.pace(float(np.clip(speed, SLOWEST * root, BRISKEST * root)))
