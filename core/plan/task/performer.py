"""Doing one step of a task, from any state."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...arrays import Array, norm
from ...body.motion import Motion
from ...errors import BlockedError, InputError
from ...geometry import affine, planar
from ...geometry.path import BezierPath
from ...geometry.solids import Union
from ...solve.contacts import ContactSchedule
from ..grasp.prop import Prop
from ..walk.floor_plan import STEP_OVER, FloorPlan
from ..walk.walker import Walker
from . import going, handling, meeting, sitting
from .carrying import Carrier
from .departure import Departure
from .fingers import Fingers
from .going import Arrival
from .hand_moves import Hands
from .movers import Ride
from .performance import Outcome, Workplace
from .state import State
from .steps import BODILY, Move
from .work import work_of

# Seconds of a hold with no duration.
_HOLD_SECONDS = 0.5
# Metres of room that are looked for beyond the body and its largest prop, and in all.
_SPARE_ROOM, _MOST_ROOM = 0.3, 4.0
# Each step of a seeded task has a seed of its own, and there are fewer steps than this.
_SEEDS_PER_TASK = 1000


@dataclass(frozen=True, eq=False)
class Performer:
    """One body with one task to do. It keeps nothing of its progress, which is all in the states."""

    start: Motion
    moves: Sequence[Move]
    workplace: Workplace

    @cached_property
    def walker(self) -> Walker:
        return Walker(self.start, self.workplace.girth)

    @cached_property
    def first(self) -> State:
        workplace = self.workplace
        contacts, held = (
            ContactSchedule.held(self.start, seated=workplace.seated),
            [each.prop for each in workplace.holding],
        )
        resting = {move.prop: np.eye(4) for move in self.moves if move.prop is not None and move.prop not in held}
        rides = {prop: Ride(track, np.eye(4)) for prop, track in workplace.tracks.items() if prop in resting}
        footprints = self.walker.footprints_of(self.start)
        state = State(
            self.start, self.start, contacts, np.zeros(3), footprints, resting, workplace.holding, rides=rides
        )
        at_rest = self.walker.upright if workplace.holding and not workplace.seated else self.start
        watched = tuple(move.anchor for move in self.moves if move.anchor and not isinstance(move.anchor, Prop))
        return (
            replace(state, movers=tuple(workplace.movers), watched=watched, at_rest=at_rest)
            .after(self.start)
            .seen_at(0)
        )

    @cached_property
    def _obstacles(self) -> Union:
        return Union(self.workplace.obstacles)

    @cached_property
    def _furniture(self) -> FloorPlan:
        empty = Carrier(self.walker, self.start, ())
        lifted = [move.prop for move in self.moves if move.kind == "pick_up" and move.prop is not None]
        sizes = [norm(np.ptp(prop.surface, axis=0)) for prop in (*lifted, *(each.prop for each in self.first.holding))]
        widest = empty.outline(self.walker.upright).turning_radius + max(sizes, default=0.0)
        ample = min(float(widest) + _SPARE_ROOM, _MOST_ROOM)
        return FloorPlan.of(self.workplace.obstacles, STEP_OVER, self.walker.headroom, ample)

    def play(self, state: State, number: int, move: Move) -> tuple[State, Outcome]:
        """Do a step, or a variant of it, from a state."""
        first, fps = state.frame, self.workplace.fps
        if move.kind == "via":
            assert move.position is not None
            state, outcome = replace(state, vias=(*state.vias, move.position)), Outcome(first, first, first)
        elif move.kind == "hold":
            state = state.after_waiting(round((move.duration or _HOLD_SECONDS) * fps))
            outcome = Outcome(first, state.frame, state.frame)
        elif (move.kind == "place" and state.carry_in(move.sides) is None) or (
            move.giver and not state.carry_in(move.giver)
        ):
            outcome = Outcome(first, first, first, reached=False)
        else:
            try:
                state, outcome = self._act(state, number, move)
            except BlockedError:
                if not state.let_go:
                    raise
                # Fingers that are hooked through a handle have only one way out.
                state = state.after(self._hands(state, number).withdrawal())
                left = (
                    move.duration
                    and move.kind != "follow"
                    and max(move.duration - (state.frame - first) / fps, 1 / fps)
                )
                state, outcome = self._act(state, number, replace(move, duration=left or move.duration))
        leaves = state.frame
        state = state.after_waiting(round(move.hold * fps))
        return state, replace(outcome, first=first, last=state.frame, done=leaves)

    def _act(self, state: State, number: int, move: Move) -> tuple[State, Outcome]:
        """A step that moves the body, up to its own hold."""
        fingers = Fingers(partial(self._hands, number=number), self.workplace.fps)
        lag = fingers.closing_frames(move.prop) if move.kind in ("pick_up", "follow") else 0
        arrival, met = meeting.meet(state, move, partial(self._arrive, number=number), lag, self.workplace.fps)
        outcome, state = _outcome(state.frame, met, arrival), replace(arrival.state, vias=())
        if arrival.reach is None:
            return state, outcome
        idles = move.hold > 0 or all(each.kind == "hold" for each in self.moves[number + 1 : number + 2])
        return handling.complete(
            state, outcome, handling.Step(met, arrival.reach, fingers, partial(self.departure, number=number), idles)
        )

    def departure(self, state: State, number: int) -> Departure:
        return Departure(self.walker, self._hands(state, number), self._furniture)

    def _hands(self, state: State, number: int) -> Hands:
        options = self.workplace.options
        if options.seed is not None:
            options = replace(options, seed=_SEEDS_PER_TASK * options.seed + number)
        return Hands(self.workplace, self._obstacles, options, state)

    def _arrive(self, state: State, move: Move, number: int) -> Arrival:
        """The body's part of a step that moves it: all but the fingers' closing or opening."""
        departure, hands, fps = self.departure(state, number), self._hands(state, number), self.workplace.fps
        later = next((each for each in self.moves[number + 1 :] if each.kind not in ("via", "hold")), None)
        following = work_of(state, state.located(later)) if later else None
        if move.kind == "walk":
            if state.contacts.on_seat:
                raise InputError("A seated body cannot walk. Add a Stand step first.")
            return going.go_to_place(departure, move)
        if move.kind == "sit":
            return sitting.sit(
                departure, move, following.position if following else None, partial(self.departure, number=number)
            )
        if move.kind == "stand":
            return sitting.stand(departure, move, partial(self.departure, number=number))
        if move.kind == "return":
            return self._return(departure, move)
        if move.giver:
            return handling.offer(hands, move)
        if self.workplace.feet == "auto" and not state.contacts.on_seat:
            return going.go_to_work(departure, move, following)
        return going.stay(state, hands.work(move), move.duration, fps)

    def _return(self, departure: Departure, move: Move) -> Arrival:
        """To the first posture; or where the body has sat down or got up since, to how it rests now."""
        state, hands, first = departure.state, departure.hands, self.first
        as_it_began = not state.seating or not (state.contacts.on_seat or first.contacts.on_seat)
        if as_it_began and not state.holding and state.footprints is not first.footprints:
            return going.go_back(departure, move, first)
        reach = (
            hands.bring_in(move) if state.holding else hands.to_posture(move, self.start if as_it_began else state.home)
        )
        return going.stay(state, reach, move.duration, self.workplace.fps)


def _looked_at(move: Move, state: State) -> Array:
    """(3,) what the eyes go to as a step begins: its target, or the way ahead from where it ends."""
    if move.kind not in BODILY and move.position is not None:
        return move.position
    head = state.posture.placed(state.origin).position("head")[0]
    return head + np.append(planar.forward(state.placement[2]), 0.0)


def _outcome(first: int, move: Move, arrival: Arrival) -> Outcome:
    """In the task's space."""
    state, frame = arrival.state, arrival.state.frame
    outcome = Outcome(
        first, frame, frame, route=arrival.route, warnings=arrival.warnings, target=_looked_at(move, state)
    )
    if arrival.reach is None:
        wanted = move.position if move.kind == "walk" and move.thing is None else None
        return replace(
            outcome, place=(state.posture.placed(state.origin).offsets[0, 0] if wanted is None else wanted)[:2]
        )
    plan = arrival.reach.plan
    return replace(
        outcome,
        goals=tuple(goal.as_asked.moved(state.to_task) for goal in arrival.reach.goals),
        miss=plan.end.miss,
        reached=plan.end.reached,
        paths=tuple(BezierPath(affine.move_points(state.to_task, path.pieces)) for path in plan.paths),
        warnings=(*arrival.warnings, *arrival.reach.warnings),
    )
