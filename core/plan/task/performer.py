"""Doing one step of a task, from any state."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import norm
from ...body.motion import Motion
from ...errors import InputError
from ...geometry import affine
from ...geometry.path import BezierPath
from ...geometry.solids import Union
from ...solve.contacts import ContactSchedule
from .. import grasp
from ..walk.floor_plan import STEP_OVER, FloorPlan
from ..walk.walker import Walker
from . import going
from .carrying import Carrier
from .departure import Departure
from .going import Arrival
from .hand_moves import Hands
from .performance import Carry, Outcome, Workplace
from .state import State
from .steps import Move
from .work import work_of

# Seconds for fingers to close or open, for a hold with no duration, and for a finger to stay on a button.
_FINGER_SECONDS, _HOLD_SECONDS, _PRESS_SECONDS = 0.25, 0.5, 0.12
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
        contacts = ContactSchedule.held(self.start, seated=self.workplace.seated)
        holding = self.workplace.holding
        held = [carry.prop for carry in holding]
        resting = {move.prop: np.eye(4) for move in self.moves if move.prop is not None and move.prop not in held}
        footprints = self.walker.footprints_of(self.start)
        return State(self.start, self.start, contacts, np.zeros(3), footprints, resting, holding).after(self.start)

    @cached_property
    def _obstacles(self) -> Union:
        return Union(self.workplace.obstacles)

    @cached_property
    def _furniture(self) -> FloorPlan:
        empty = Carrier(self.walker, self.start, ())
        props = [*self.first.resting, *(carry.prop for carry in self.first.holding)]
        sizes = [norm(np.ptp(prop.surface, axis=0)) for prop in props]
        widest = empty.outline(self.walker.upright).turning_radius + max(sizes, default=0.0)
        ample = min(float(widest) + _SPARE_ROOM, _MOST_ROOM)
        return FloorPlan.of(self.workplace.obstacles, STEP_OVER, self.walker.headroom, ample)

    def play(self, state: State, number: int, move: Move) -> tuple[State, Outcome]:
        """Do a step, or a variant of it, from a state."""
        first = state.frame
        if move.kind == "via":
            assert move.position is not None
            state, outcome = replace(state, vias=(*state.vias, move.position)), Outcome(first, first, first)
        elif move.kind == "hold":
            state = state.after_waiting(self._frames(move.duration or _HOLD_SECONDS))
            outcome = Outcome(first, state.frame, state.frame)
        elif move.kind == "place" and state.carry_in(move.sides) is None:
            outcome = Outcome(first, first, first, reached=False)
        else:
            arrival = self._arrive(state, number, move)
            outcome = _outcome(first, move, arrival)
            state = self._complete(replace(arrival.state, vias=()), number, arrival)
        state = state.after_waiting(self._frames(move.hold))
        return state, replace(outcome, last=state.frame)

    def departure(self, state: State, number: int) -> Departure:
        return Departure(self.walker, self._hands(state, number), self._furniture)

    def _hands(self, state: State, number: int) -> Hands:
        options = self.workplace.options
        if options.seed is not None:
            options = replace(options, seed=_SEEDS_PER_TASK * options.seed + number)
        return Hands(self.workplace, self._obstacles, options, state)

    def _frames(self, seconds: float) -> int:
        return round(seconds * self.workplace.fps)

    def _arrive(self, state: State, number: int, move: Move) -> Arrival:
        """The body's part of a step that moves it: all but the fingers' closing or opening."""
        hands = self._hands(state, number)
        if move.kind == "walk":
            if state.contacts.on_seat:
                raise InputError("A seated body cannot walk. Begin from a standing pose.")
            return going.go_to_place(self.departure(state, number), move)
        if move.kind == "return":
            if not state.holding and state.footprints is not self.first.footprints:
                return going.go_back(self.departure(state, number), move, self.first)
            reach = hands.bring_in(move) if state.holding else hands.to_posture(move, self.start)
        elif self.workplace.feet == "auto" and not state.contacts.on_seat:
            later = next((each for each in self.moves[number + 1 :] if each.kind not in ("via", "hold")), None)
            return going.go_to_work(self.departure(state, number), move, work_of(state, later) if later else None)
        else:
            reach = hands.work(move)
        return going.stay(state, reach, move.duration, self.workplace.fps)

    def _complete(self, state: State, number: int, arrival: Arrival) -> State:
        """What the fingers do once the hand is there."""
        move, reach, curling = self.moves[number], arrival.reach, max(1, self._frames(_FINGER_SECONDS))
        if reach is None:
            return state
        if move.kind == "press":
            state = state.after_waiting(self._frames(_PRESS_SECONDS))
            back, seconds = self._hands(state, number).off_button(move, reach.plan.reach.hands[0])
            return going.stay(state, back, seconds, self.workplace.fps).state
        if not reach.plan.end.reached or move.kind not in ("pick_up", "place"):
            return state
        hand = state.to_task @ state.posture.hand_transform(move.sides[0])
        if move.prop is not None:
            resting = dict(state.resting)
            stood = resting.pop(move.prop)
            prop, skins = move.prop.moved(state.to_stance @ stood), self.workplace.skins
            grips = [grasp.close_fingers(state.posture, skins[grip.side], prop, grip) for grip in reach.grips]
            state = state.after_curling({grip.side: grip.closed for grip in grips}, curling)
            carry = Carry(move.prop, grips, state.frame, np.linalg.solve(hand, stood))
            return replace(state, resting=resting, carries=(*state.carries, carry))
        held = state.carry_in(move.sides)
        assert held is not None
        placed = replace(held, release=state.frame, resting=hand @ held.in_hand)
        carries = tuple(placed if each is held else each for each in state.carries)
        state = replace(state, resting={**state.resting, held.prop: hand @ held.in_hand}, carries=carries)
        return state.after_curling({grip.side: grip.opened for grip in held.grips}, curling)


def _outcome(first: int, move: Move, arrival: Arrival) -> Outcome:
    """In the task's space."""
    state, frame = arrival.state, arrival.state.frame
    outcome = Outcome(first, frame, frame, route=arrival.route, warnings=arrival.warnings)
    if arrival.reach is None:
        wanted = move.position if move.kind == "walk" and move.thing is None else None
        return replace(
            outcome, place=(state.posture.placed(state.origin).offsets[0, 0] if wanted is None else wanted)[:2]
        )
    plan = arrival.reach.plan
    return replace(
        outcome,
        goals=tuple(goal.moved(state.to_task) for goal in plan.reach.hands),
        miss=plan.end.miss,
        reached=plan.end.reached,
        paths=tuple(BezierPath(affine.move_points(state.to_task, path.pieces)) for path in plan.paths),
    )
