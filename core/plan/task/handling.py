"""The rest of a step once the hands have arrived: taking, passing, following, setting down and pressing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import FORWARD
from ...body.hands import fist
from ...errors import BlockedError
from ...geometry import affine
from ..grasp.prop import Grip
from . import aims, going
from .departure import Departure
from .fingers import Fingers
from .following import Following
from .going import Arrival
from .hand_moves import HandMove, Hands
from .movers import Ride, next_motion
from .performance import Doubt, Outcome
from .spinning import spun
from .state import State
from .steps import Move

# The share of a pass's given duration in which the prop is brought to the middle.
_OFFERING = 0.45
# Metres further from the body than it is carried.
_OFFERED = 0.14
# A thing that stops for fewer seconds than this is still followed, and one that never moves is held for the second
# figure.
_PAUSE, _STILL_SECONDS = 0.5, 0.5
# Points round a hand, in metres, that show whether what it holds turns.
_ROUND_HAND = np.vstack([np.zeros(3), 0.1 * np.eye(3)])
# A follow is late if the thing has already gone these metres when the hand takes it.
_LATE = 0.03


@dataclass(frozen=True, eq=False)
class Step:
    """A step whose hands have arrived.

    Attributes:
        departure: gives all that is needed to set out from a state.
        idles: the hands have nothing to do straight afterwards.
    """

    move: Move
    reach: HandMove
    fingers: Fingers
    departure: Callable[[State], Departure]
    idles: bool


def complete(state: State, outcome: Outcome, step: Step) -> tuple[State, Outcome]:
    move, fingers = step.move, step.fingers
    if move.kind == "press":
        return fingers.pressed(state, move, step.reach.plan.reach.hands[0]), outcome
    if not outcome.reached or move.kind not in ("pick_up", "place", "follow"):
        return state, outcome
    if move.kind == "place":
        held = state.carry_in(move.sides)
        assert held is not None
        return fingers.opened(state.after_release(held, state.ride_of(move)), held.grips, withdraws=step.idles), outcome
    ride, grips = state.ride_of(move), step.reach.grips or _bare_grips(state, move)
    state = fingers.closed(state, move.prop, grips, ride)
    if ride is not None:
        then, now = ride.at(np.array([outcome.contact, state.frame]))
        outcome = replace(outcome, goals=tuple(goal.moved(then @ np.linalg.inv(now)) for goal in outcome.goals))
    if move.kind == "follow":
        state, outcome = _follow(state, outcome, step, ride, grips)
        return fingers.opened(state, grips, withdraws=True), outcome
    assert move.prop is not None
    given = state.carry_in(move.giver)
    if given is None:
        return fingers.taken(state, move.prop, grips), outcome
    state = fingers.taken(state.after_release(given), move.prop, grips)
    state = replace(state, carries=(*state.carries[:-1], replace(state.carries[-1], upright=given.upright)))
    return fingers.opened(state, given.grips, withdraws=True), outcome


def offer(hands: Hands, move: Move) -> Arrival:
    """One hand brings its prop in front of the body, and the other comes to it."""
    state, fps = hands.state, hands.workplace.fps
    carry = state.carry_in(move.giver)
    assert carry is not None
    place = (
        aims.carrying_places(state.home, state.posture, carry, hands.workplace.girth)[0] * [0.0, 1.0, 1.0]
        + _OFFERED * FORWARD
    )
    bring = hands.work(Move("reach", carry.sides, affine.move_points(state.to_task, place)))
    offered = going.stay(state, bring, move.duration and _OFFERING * move.duration, fps).state
    left = move.duration and (round(move.duration * fps) - (offered.frame - state.frame)) / fps
    planner = replace(hands, state=offered.after_release(carry))
    taking = replace(move, position=affine.move_points(planner.state.resting[carry.prop], carry.prop.centre))
    try:
        reach = planner.work(taking)
    except BlockedError as error:
        raise BlockedError(f"{carry.prop.name!r} cannot be passed to the other hand here. {error}") from None
    return going.stay(offered, reach, left, fps)


def _bare_grips(state: State, move: Move) -> tuple[Grip, ...]:
    """Loose fists, for a target that has no surface."""
    posture = state.posture
    return tuple(
        Grip(side, posture.hand_transform(side), state.fingers(side), fist(posture, side)) for side in move.sides
    )


def _follow(
    state: State, outcome: Outcome, step: Step, ride: Ride | None, grips: Sequence[Grip]
) -> tuple[State, Outcome]:
    move, fps = step.move, step.fingers.fps
    assert move.position is not None
    given = None if move.duration is None else max(outcome.contact + round(move.duration * fps), state.frame)
    began = None if ride is None else np.linalg.inv(ride.at(np.array([state.frame]))[0])
    points = None if began is None else affine.move_points(began, move.position + _ROUND_HAND)
    span = None if ride is None or points is None else next_motion(ride, points, state.frame, round(_PAUSE * fps))
    if ride is None or began is None or points is None or span is None:
        warning = Doubt("The target does not move after the hand takes it. Animate it, or key its motion later.")
        frames = round(_STILL_SECONDS * fps) if given is None else given - state.frame
        return state.after_waiting(frames), replace(outcome, warnings=(*outcome.warnings, warning))
    warnings, last = list(outcome.warnings), span[1] if given is None else given
    if (
        span[0] == state.frame
        and np.linalg.norm(affine.move_points(ride.at(np.array([outcome.first]))[0], points[0]) - move.position) > _LATE
    ):
        seconds = (state.frame - outcome.first) / fps
        late = f"The target is already moving when the hand takes it, {seconds:.1f} s into this step. Key it later."
        warnings.append(Doubt(late))
    # Until the thing moves, the hand only waits on it.
    state = replace(
        state.after_waiting(min(span[0], last) - state.frame),
        drifts=tuple(
            replace(each, shedding=0) if each.first + len(each.moves) > outcome.contact else each
            for each in state.drifts
        ),
    )
    if last <= state.frame:
        return state, replace(outcome, warnings=tuple(warnings))
    moves, state = ride.at(np.arange(state.frame, last + 1)) @ began, state.seen_at(state.frame)
    moving, fixed = state.split_by_motion(
        moves[[len(moves) // 2, -1]], state.frame + np.array([len(moves) // 2, len(moves) - 1])
    )
    departure = step.departure(state)
    may_step = departure.hands.workplace.feet == "auto" and not state.contacts.on_seat
    fixed = [*departure.hands.obstacles.solids, *fixed]
    followed = Following(
        departure, move.sides, moves, spun(moves, state, grips, move.prop), moving, fixed, may_step, given is None
    ).followed()
    route = (
        outcome.route
        if followed.route is None
        else np.vstack([*([] if outcome.route is None else [outcome.route]), followed.route])
    )
    outcome = replace(outcome, route=route, warnings=(*warnings, *followed.warnings), slip=followed.slip)
    return followed.state.seen_at(followed.state.frame), outcome
