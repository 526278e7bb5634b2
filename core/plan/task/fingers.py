"""What hands do once they are there: closing on a prop, letting go of it, and coming away."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import smoothstep
from ...solve.hand_goals import HandGoal
from ..grasp.prop import Grip, Prop
from . import going
from .hand_moves import Hands
from .movers import Drift, Ride
from .performance import Carry
from .state import State
from .steps import Move

# Seconds that fingers go on closing after the hand has arrived, that they take to open, and that one stays on a button.
_CLOSING, _OPENING, _PRESSING = 0.12, 0.2, 0.12
# Fingers begin to close within these metres of their place, but no more than these seconds before it.
_CLOSE_WITHIN, _CLOSE_BEFORE = 0.02, 0.25
# A load of this share of the body's weight doubles the time that a grip takes to become firm.
_FIRMING_LOAD = 0.12
# Seconds before it arrives between which a hand takes up a moving prop's motion, and over which it loses it again.
_MATCHING, _SHEDDING = (0.9, 0.3), 0.35


@dataclass(frozen=True, eq=False)
class Fingers:
    """For one step. `hands` gives the planner of the hands' moves from any state."""

    hands: Callable[[State], Hands]
    fps: float

    def closing_frames(self, prop: Prop | None) -> int:
        return self._frames(_CLOSING * (1 + min(prop.weight / _FIRMING_LOAD, 2.0) if prop else 1.0))

    def closed(self, state: State, prop: Prop | None, grips: Sequence[Grip], ride: Ride | None = None) -> State:
        """On a prop that the state has as it will be when they have closed. On its way there it may `ride`."""
        early = state.frames_within(grips[0].side, _CLOSE_WITHIN, self._frames(_CLOSE_BEFORE))
        frames = self.closing_frames(prop)
        state = state.after_curling({grip.side: grip.closed for grip in grips}, frames, early)
        if ride is None:
            return state
        matched = state.frame - frames
        times = np.arange(max(matched - self._frames(_MATCHING[0]), 0), state.frame + 1)
        moves = ride.at(times) @ np.linalg.inv(ride.at(times[-1:]))
        shares = smoothstep(times, times[0] - 1e-6, max(matched - self._frames(_MATCHING[1]), (times[0] + matched) / 2))
        drift = Drift(tuple(grip.side for grip in grips), int(times[0]), moves, shares, self._frames(_SHEDDING))
        return replace(state, drifts=(*state.drifts, drift))

    def taken(self, state: State, prop: Prop, grips: Sequence[Grip]) -> State:
        """With the prop in the closed hands, from the latest frame on."""
        resting = dict(state.resting)
        stood, hand = resting.pop(prop), state.to_task @ state.posture.hand_transform(grips[0].side)
        carry = Carry(
            prop,
            list(grips),
            state.frame,
            np.linalg.solve(hand, stood),
            taken=stood,
            upright=stood,
            rode=prop in state.rides,
        )
        rides = {each: ride for each, ride in state.rides.items() if each is not prop}
        return replace(state, resting=resting, rides=rides, carries=(*state.carries, carry))

    def opened(self, state: State, grips: Sequence[Grip], *, withdraws: bool) -> State:
        """With the fingers open. A hand that `withdraws` also comes straight off the prop."""
        state = state.after_curling({grip.side: grip.opened for grip in grips}, self._frames(_OPENING))
        state = replace(state, let_go=tuple(grips))
        return state.after(self.hands(state).withdrawal()) if withdraws else state

    def pressed(self, state: State, move: Move, goal: HandGoal) -> State:
        state = state.after_waiting(self._frames(_PRESSING))
        back, seconds = self.hands(state).off_button(move, goal)
        return going.stay(state, back, seconds, self.fps).state

    def _frames(self, seconds: float) -> int:
        return max(1, round(seconds * self.fps))
