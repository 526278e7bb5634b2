"""Playing a task's steps one after another, going back on a choice that spoils a later step."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...body.motion import Motion
from ...body.roles import SIDES
from ...errors import BlockedError, InputError
from ...geometry import planar
from ...geometry.solids import Union
from ..grasp.choosing import suits_one_hand
from ..grasp.closing import Setting
from ..grasp.hand import Hand
from ..reach.end_posture import HOPELESS
from .departure import BlockedAtWorkError
from .flow import flowing
from .performance import Outcome, Performance, Workplace
from .performer import Performer
from .script import script_of
from .state import State
from .steps import BODILY, Holding, Move, assign_hands, describe, look_ahead

# How far toward suiting its set-down a grip is turned, after one midway has failed there.
_OTHER_GRIPS = (0.85, 1.2)
# How many of the best stances are passed over, after the body could not get away from the one that it took.
_OTHER_STANCES = (1, 2, 3)


def perform(
    start: Motion,
    moves: Sequence[Move],
    workplace: Workplace,
    progress: Callable[[float], None] | None = None,
    *,
    numbered: bool = True,
) -> Performance:
    """Play the steps from a one-frame posture. A step that cannot be done raises an error, `numbered` with it."""
    holding = {carry.sides: carry.prop for carry in workplace.holding}
    performer = Performer(start, look_ahead(_with_both_hands(start, moves, workplace, holding), holding), workplace)
    played = _Played([performer.first], [], [])
    for number, move in enumerate(performer.moves):
        try:
            played = _with_step(performer, played)
        except (BlockedError, InputError) as error:
            raise type(error)(f"{describe(number, move)}: {error}" if numbered else str(error)) from None
        if progress:
            progress((number + 1) / len(moves))
    states, outcomes, _ = played
    state = states[-1]
    motions, grounds = zip(*state.parts, strict=True)
    travel = None
    if any(outcome.route is not None for outcome in outcomes):
        travel = planar.as_transform(np.concatenate(grounds)) @ planar.as_transform(planar.inverse(grounds[0][0]))
    script = script_of(performer.moves, outcomes, state, workplace.seated)
    motion = flowing(Motion.join(*motions), script, workplace)
    return Performance(motion, outcomes, state.carries, script.seated, travel)


def _with_both_hands(start: Motion, moves: Sequence[Move], workplace: Workplace, holding: Holding) -> list[Move]:
    """The steps, with both hands on each prop that needs them, where the hand was left open and the other is free."""
    moves = list(moves)
    for number, move in enumerate(moves):
        if move.kind == "pick_up" and move.either and move.prop is not None:
            hand, prop = Hand(start, move.sides[0], workplace.skins[move.sides[0]]), move.prop
            if not suits_one_hand(hand, Setting(prop, Union([]), float(prop.base[2]))):
                with suppress(InputError):
                    both = [*moves[:number], replace(move, sides=SIDES), *moves[number + 1 :]]
                    assign_hands(both, holding)
                    moves[number] = both[number]
    return moves


class _Played(NamedTuple):
    """The steps so far: the state before each and after the last, how each came out, and as which variant."""

    states: list[State]
    outcomes: list[Outcome]
    moves: list[Move]

    def continued(self, performer: Performer, first: int, moves: Sequence[Move]) -> "_Played":
        """With these steps in place of those from the `first` on."""
        states, outcomes = self.states[: first + 1], self.outcomes[:first]
        for number, move in enumerate(moves, first):
            state, outcome = performer.play(states[-1], number, move)
            states.append(state)
            outcomes.append(outcome)
        return _Played(states, outcomes, [*self.moves[:first], *moves])


def _with_step(performer: Performer, played: _Played) -> _Played:
    """Play the next step. Where an earlier choice of stance or grip spoils it, that choice is made again."""
    number = len(played.moves)
    move = performer.moves[number]
    try:
        onward = played.continued(performer, number, [move])
    except BlockedError as error:
        at_work = isinstance(error, BlockedAtWorkError)
        variants = _other_grips(played, move) if at_work else _other_stances(played)
        if (again := _first_that_serves(performer, played, variants)) is None:
            raise
        return again
    outcome = onward.outcomes[-1]
    if performer.workplace.feet != "auto" or outcome.reached or not 0 < outcome.miss < HOPELESS:
        return onward
    return _first_that_serves(performer, played, _other_grips(played, move)) or onward


def _other_stances(played: _Played) -> list[tuple[int, Move]]:
    """Numbered variants of the last step that walked."""
    walks = [at for at, outcome in enumerate(played.outcomes) if outcome.route is not None]
    chosen = [at for at in walks[-1:] if played.moves[at].kind not in BODILY]
    return [(at, replace(played.moves[at], stances_passed=count)) for at in chosen for count in _OTHER_STANCES]


def _other_grips(played: _Played, move: Move) -> list[tuple[int, Move]]:
    """Numbered variants of the pick-up whose prop a step sets down, if it does."""
    pick_ups = [at for at, each in enumerate(played.moves) if each.kind == "pick_up" and each.sides == move.sides]
    chosen = pick_ups[-1:] if move.kind == "place" else []
    return [(at, replace(played.moves[at], favour=favour)) for at in chosen for favour in _OTHER_GRIPS]


def _first_that_serves(performer: Performer, played: _Played, variants: list[tuple[int, Move]]) -> _Played | None:
    """Up to the next step, with the first of these numbered variants after which every step meets its target."""
    for first, variant in variants:
        with suppress(BlockedError):
            moves = [variant, *played.moves[first + 1 :], performer.moves[len(played.moves)]]
            again = played.continued(performer, first, moves)
            if all(outcome.reached for outcome in again.outcomes[first:]):
                return again
    return None
