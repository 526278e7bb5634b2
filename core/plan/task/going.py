"""Getting the body to where a step needs it: trying stances, the best first, until one serves."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np

from ...arrays import Array, norm
from ...body.roles import SIDES
from ...errors import BlockedError
from ...geometry import affine, planar
from ...models.step_model import SETTLE_SECONDS, SHIFT_SECONDS
from ..reach.end_posture import HOPELESS
from ..stance import Facing, Stance, Work, choose_stances
from ..walk.pace import BRISKEST, SLOWEST, Pace
from .hand_moves import HandMove
from .state import State
from .steps import Move
from .trip import Departure, Walk

# How many stances are tried with the trunk kept square, and then how many with it free.
_MOST_SQUARE, _MOST_FREE = 6, 3
# Radians off a heading for an effort of one step: square to a box, or to two given places, and along given fingers.
_SQUARE_ON, _ALONG_FINGERS = np.radians([15.0, 45.0])
# A direction is level enough to be faced along if this share of it is.
_LEVEL_ENOUGH = 0.5
# Metres from the work within which a via point can be passed without walking.
_VIA_RANGE = 1.0
# A walk that is already within these metres and radians of its end takes no step.
_THERE = np.array([0.01, 0.03])
# A walk to a thing ends about as if for work on it, this high and no further in from its nearest side than this.
_VISIT_HEIGHT, _VISIT_DEPTH = 1.0, 0.6
# A trip in less than this share of its natural time is hurried.
_HURRIED = 0.65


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


def work_of(state: State, move: Move) -> Work | None:
    """What a step asks of a stance. It may lie ahead, with its prop still to be picked up."""
    if move.position is None or move.kind in ("walk", "via"):
        return None
    sides = move.sides[:1] if move.kind == "press" else move.sides
    work = Work(move.position, sides, at_any_distance=move.kind == "point")
    directions = [move.approach, *(goal.rotation[:, 1] for goal in move.goals if goal.rotation is not None)]
    directions += [move.rotation[:, 1]] if move.kind == "reach" and move.rotation is not None else []
    along = next((each for each in directions if each is not None and norm(each[:2]) > _LEVEL_ENOUGH), None)
    if len(move.goals) == 2:
        across = move.goals[0].position - move.goals[1].position
        work = replace(work, facing=Facing(float(planar.heading_of(across)) + np.pi / 2, 1, _ALONG_FINGERS / 2))
    elif along is not None:
        work = replace(work, facing=Facing(float(planar.heading_of(along)), 1, _ALONG_FINGERS))
    carry = state.carry_in(sides)
    if move.prop is not None:
        prop = move.prop.moved(state.resting.get(move.prop, np.eye(4)))
        level = prop.axes[:, np.abs(prop.axes[2]).argmin()]
        square = Facing(float(planar.heading_of(level)), 4, _SQUARE_ON) if len(sides) == 2 else None
        return replace(
            work,
            position=prop.centre,
            lifts=True,
            load=prop.weight,
            half_size=prop.half_size,
            facing=work.facing or square,
        )
    if move.kind == "place" and carry is not None:
        prop = carry.prop
        work = replace(
            work, position=move.position + prop.centre - prop.base, load=prop.weight, half_size=prop.half_size
        )
        if move.rotation is not None:
            # It is to end turned a given way, so the body turns as far as it does.
            turn = move.rotation @ (state.to_task @ state.posture.hand_transform(sides[0]) @ carry.in_hand)[:3, :3].T
            heading = state.placement[2] + float(planar.heading_of(turn[:, 1]))
            work = replace(work, facing=Facing(heading, 1, _ALONG_FINGERS / len(sides)))
    return replace(work, lifts=move.kind == "place")


def go_to_work(departure: Departure, move: Move, following: Work | None) -> Arrival:
    """Do a step from the best stance that it can be done from, or else miss it by the least."""
    work = work_of(departure.state, move)
    assert work is not None
    stances = list(islice(departure.stances(work, following), _MOST_SQUARE))
    if move.route is not None:
        stances = [stance for stance in stances if stance.moves == 2] or stances
    height = work.position[2] if move.position is None or move.kind != "place" else move.position[2]
    tries = [(stance, work.lifts) for stance in stances] + [
        (stance, False) for stance in stances[:_MOST_FREE] if work.lifts
    ]
    misses: list[tuple[float, Callable[[], Arrival]]] = []
    errors: list[BlockedError] = []
    for stance, square in tries:
        try:
            plan = partial(departure.walk_to_stance, stance, height, drawn=move.route)
            walk = plan(departure.pace()) if stance.moves else None
            reach, warnings = _hands_on(departure, walk, move, square=square)
            finish = partial(_finish, departure, move, walk, plan, reach, warnings, square)
            if reach.plan.end.reached:
                return finish()
        except BlockedError as error:
            errors.append(error)
            continue
        misses.append((reach.plan.end.fault, finish))
        if reach.plan.end.miss > HOPELESS and stance.moves == 2 and not errors:
            break
    # To miss from where it stands, because it could not get nearer, is to be blocked.
    nearest = min(misses, key=lambda miss: miss[0], default=None)
    if errors and (nearest is None or nearest[0] > HOPELESS / 2):
        raise errors[0]
    if nearest is None or (
        nearest[0] > HOPELESS and all(stance.moves < 2 for stance in stances) and not work.at_any_distance
    ):
        name = departure.ground.plan.nearest(work.position[:2])[1]
        raise BlockedError(f"There is no room to stand within reach of the target, for {name!r}. Move one of them.")
    return nearest[1]()


def _hands_on(departure: Departure, walk: Walk | None, move: Move, *, square: bool) -> tuple[HandMove, tuple[str, ...]]:
    state = walk.arrival if walk else departure.state
    vias = tuple(
        via for via in state.vias if not walk or norm(affine.move_points(state.to_stance, via)[:2]) < _VIA_RANGE
    )
    dropped = "A via point is out of reach from where the body stands for this step, so it was left out."
    hands = replace(departure.hands, state=replace(state, vias=vias), square=square)
    return hands.work(move), (dropped,) * (len(vias) < len(state.vias))


def _finish(
    departure: Departure,
    move: Move,
    walk: Walk | None,
    plan: Callable[[Pace], Walk],
    reach: HandMove,
    warnings: tuple[str, ...],
    square: bool,
) -> Arrival:
    if walk is None:
        return stay(departure.state, reach, move.duration, departure.hands.workplace.fps)
    if move.duration is not None and len(walk.steps.footsteps) > 1:
        # Another pace means other footprints, so the hands are planned again.
        paced = plan(_pace_for(departure, walk, reach, move.duration))
        again = _hands_on(departure, paced, move, square=square)[0]
        walk, reach = (paced, again) if again.plan.end.fault <= reach.plan.end.fault + 1e-3 else (walk, reach)
    return _made(departure, walk, reach, move.duration, warnings)


def stay(state: State, reach: HandMove, duration: float | None, fps: float) -> Arrival:
    """A move of the hands with no step."""
    return Arrival(state.after(reach.motion(max(1, round((duration or reach.plan.duration) * fps)))[1:]), reach)


def go_to_place(departure: Departure, move: Move) -> Arrival:
    """A walk step."""
    assert move.position is not None
    state, first_error = departure.state, None
    for plan in _walks(departure, move):
        try:
            walk = plan(departure.pace(move.speed))
            if move.duration is not None and move.speed is None:
                walk = plan(_pace_for(departure, walk, None, move.duration))
            return _made(departure, walk, None, move.duration)
        except BlockedError as error:
            first_error = first_error or error
    if first_error:
        raise first_error
    return Arrival(state.after_waiting(max(1, round((move.duration or 0.0) * departure.hands.workplace.fps))))


def _walks(departure: Departure, move: Move) -> Iterator[Callable[[Pace], Walk]]:
    """Ways to plan a walk step, the best first; none if the body is there already."""
    assert move.position is not None
    state, ground, place = departure.state, departure.ground, move.position[:2]
    outline = departure.carrier.outline(departure.carrier.at_ease)
    if move.thing is not None:
        low, high = move.thing.corners.min(axis=0)[:2], move.thing.corners.max(axis=0)[:2]
        depth = np.minimum((high - low) / 2, _VISIT_DEPTH)
        work = Work(
            np.append(np.clip(state.placement[:2], low + depth, high - depth), _VISIT_HEIGHT),
            SIDES,
            half_size=depth.min(),
        )
        stances = list(islice(choose_stances(departure.walker, ground, outline, state.footprints, work), _MOST_SQUARE))
        for stance in stances:
            if stance.moves == 0 and stance is stances[0] and move.route is None:
                return
            if stance.moves == 2:
                heading = move.heading_at(stance.placement[:2], stance.placement[2])
                yield partial(departure.walk_to_place, stance.placement[:2], heading, drawn=move.route)
        raise BlockedError(
            f"There is no room to stand beside {move.thing.name!r}, or no route there. Move what is round it."
        )
    heading, pelvis = move.heading_at(place, np.nan), state.posture.placed(state.origin).offsets[0, 0, :2]
    turn = np.nan_to_num(planar.nearest_turn(heading - state.placement[2], 0.0))
    if move.route is None and (np.array([norm(place - pelvis), abs(turn)]) < _THERE).all():
        return
    if (room := ground.plan.nearest(place))[0] < departure.walker.girth.trunk:
        raise BlockedError(f"{room[1]!r} leaves no room to stand on the target. Move one of them.")
    yield partial(departure.walk_to_place, place, heading, drawn=move.route)


def go_back(departure: Departure, move: Move, first: State) -> Arrival:
    """To the footprints that a task began on, and there into its first posture."""
    plan = partial(departure.walk_to_stance, Stance(first.footprints, exact=True), 0.0, drawn=move.route)
    walk = plan(departure.pace())
    if move.duration is not None:
        walk = plan(_pace_for(departure, walk, None, move.duration))
    # The heading may have gone round by whole turns.
    origin = np.array([0.0, 0.0, walk.arrival.placement[2] - first.placement[2]])
    posture = walk.arrival.posture.placed(planar.relative(origin, walk.arrival.origin))
    arrival = replace(walk.arrival, posture=posture, home=first.home, origin=origin)
    misplaced = max(
        norm(posture.position(toe) - first.posture.position(toe)).max() for toe in ("right_toe", "left_toe")
    )
    if misplaced > _THERE[0] / 10:
        warning = "The first pose has a foot off the floor, so the body comes back to its place but stands on both."
        return _made(departure, walk, None, move.duration, (warning,))
    arrival = replace(arrival, contacts=first.contacts)
    reach = replace(departure.hands, state=arrival).to_posture(move, first.posture)
    return _made(departure, replace(walk, arrival=arrival), reach, move.duration)


def _pace_for(departure: Departure, walk: Walk, reach: HandMove | None, duration: float) -> Pace:
    """The pace that brings a trip nearest these seconds, so that little is left for retiming to do."""
    natural, root = departure.seconds(walk, reach).max(), departure.walker.scale**0.5
    striding = max(walk.steps.duration - SHIFT_SECONDS - SETTLE_SECONDS, 1e-3)
    speed = departure.pace().speed * striding / max(striding + duration - natural, 1e-3)
    return departure.pace(float(np.clip(speed, SLOWEST * root, BRISKEST * root)))


def _made(
    departure: Departure, walk: Walk, reach: HandMove | None, duration: float | None, warnings: tuple[str, ...] = ()
) -> Arrival:
    natural = departure.seconds(walk, reach).max()
    if duration is not None and duration < _HURRIED * natural:
        warnings += (f"The duration of {duration:.3g} s is kept, but a brisk walker would need {natural:.1f} s.",)
    return Arrival(departure.arrive(walk, reach, duration), reach, walk.route, warnings)
