"""What the flow needs to know of a task's steps, frame by frame."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...body.roles import SIDES
from .movers import Drift
from .performance import Outcome
from .state import State
from .steps import BODILY, Move


@dataclass(frozen=True, eq=False)
class Script:
    """A motion's work and rests.

    Attributes:
        working: (frames, 2) true where a hand is at work or full.
        seated: (frames,).
        joins: the first and last frame of each rest between two moves.
        glances: frames on which the hands leave for a place, each with that (3,) place.
        arrivals: frames on which the body is where it was asked to be, and so must not have swayed off it.
        ends_exactly: the last posture is one that was asked for.
    """

    working: Array
    seated: Array
    joins: Sequence[tuple[int, int]] = ()
    glances: Sequence[tuple[int, Array]] = ()
    drifts: Sequence[Drift] = ()
    arrivals: Sequence[int] = ()
    ends_exactly: bool = False


def script_of(moves: Sequence[Move], outcomes: Sequence[Outcome], state: State, seated: bool) -> Script:
    """For some steps, how each came out, and the state after the last. The body may have begun `seated`."""
    frames = np.arange(state.frame + 1)
    working, sides = np.zeros((len(frames), 2), dtype=bool), tuple[str, ...]()
    for move, outcome in zip(moves, outcomes, strict=True):
        # A hand is still at work as it comes away, and all through a wait on its target.
        leaving, sides = sides, sides if move.kind in ("hold", "via") else (*move.sides, *move.giver)
        working[outcome.first : outcome.contact + 1] |= np.isin(SIDES, leaving)
        working[outcome.first : outcome.last + 1] |= np.isin(SIDES, sides)
    for carry in state.carries:
        working[carry.grasp : carry.release] |= np.isin(SIDES, carry.sides)
    acts = [(move, outcome) for move, outcome in zip(moves, outcomes, strict=True) if move.kind not in ("hold", "via")]
    # What a hand follows sets the body's pace, so only its two ends are joins.
    joins = [(each.contact, each.contact if move.kind == "follow" else each.done) for move, each in acts]
    joins += [(each.done, each.done) for move, each in acts if move.kind == "follow"]
    if acts and acts[-1][0].kind in ("reach", "point", *BODILY):
        joins.pop(len(acts) - 1)
    glances = [(each.first, each.target) for _, each in acts if each.first and each.target is not None]
    arrivals = [each.contact for move, each in acts if move.kind in BODILY]
    on_seat = (np.searchsorted(state.seating, frames, "right") + seated) % 2 == 1
    return Script(
        working, on_seat, joins, glances, state.drifts, arrivals, moves[-1].kind == "return" and not moves[-1].hold
    )
