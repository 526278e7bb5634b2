"""Meeting a target where it will be, among obstacles as they will stand.

A step is planned in a world that is frozen at the moment of its arrival, which is itself found by planning.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...arrays import Array, norm
from ...geometry import affine
from .going import Arrival
from .state import State
from .steps import Move

# A first guess at a step's seconds, and the share by which they may be stretched to suit the moment that was planned
# for.
_USUAL_SECONDS, _STRETCH = 1.1, 0.2
_MOST_GUESSES = 3
# A target that is out of reach is waited for, for up to these seconds, and looked at this often.
_LONGEST_WAIT, _LOOK_EVERY = 60.0, 0.25
# It is then taken when it comes within these metres of the nearest that it will come.
_NEAR_ENOUGH = 0.08


def meet(
    state: State, move: Move, arrive: Callable[[State, Move], Arrival], lag: int, fps: float
) -> tuple[Arrival, Move]:
    """A step's arrival, and the step as it was aimed, for where things are `lag` frames after that."""
    # A follow's duration is how long it stays on.
    planned = replace(move, duration=None) if move.kind == "follow" else move

    def attempt(begin: State, frames: int, *, kept: bool) -> tuple[Arrival, Move]:
        seen = begin.seen_at(begin.frame + frames + lag)
        aimed = seen.located(replace(planned, duration=frames / fps) if kept else planned)
        return arrive(seen, aimed), replace(aimed, duration=move.duration)

    frames = max(round((planned.duration or _USUAL_SECONDS) * fps), 1)
    for _ in range(_MOST_GUESSES):
        arrival, aimed = attempt(state, frames, kept=False)
        took = arrival.state.frame - state.frame
        if state.is_alike_at(state.frame + frames + lag, state.frame + took + lag):
            break
        if abs(took - frames) <= _STRETCH * took:
            arrival, aimed = attempt(state, frames, kept=True)
            break
        frames = took
    else:
        arrival, aimed = attempt(state, frames, kept=True)
    if arrival.reach is None or arrival.reach.plan.end.reached or planned.duration is not None:
        return arrival, aimed
    frames = round(_USUAL_SECONDS * fps)
    if wait := _wait_for(state, move, frames + lag, fps):
        later = attempt(state.after_waiting(wait), frames, kept=True)
        if later[0].reach is not None and later[0].reach.plan.end.reached:
            return later
    return arrival, aimed


def _wait_for(state: State, move: Move, frames: int, fps: float) -> int:
    """How many frames to wait, so that a move of so many meets its target about as near as that comes."""
    ride = state.ride_of(move)
    if ride is None or move.position is None:
        return 0
    first, last = state.frame + frames, min(ride.track.last, state.frame + round(_LONGEST_WAIT * fps))
    times: Array = np.append(np.arange(first, last, max(round(_LOOK_EVERY * fps), 1)), max(first, last))
    chest = state.home.placed(state.origin).position("chest")[0]
    distances = norm(affine.move_points(ride.at(times), move.position) - chest)
    return int(times[np.argmax(distances < distances.min() + _NEAR_ENOUGH)]) - first
