"""Things that turn further than a wrist can, as a crank does."""

from collections.abc import Sequence

import numpy as np

from ...arrays import UP, Array, norm, unit
from ...body.shape import grip_point
from ...geometry import affine, rotation
from ..grasp.prop import Grip, Prop
from .state import State

# A handle spins in the fist if it rolls by more than these radians, about an axis with this cosine to its own. A hand
# that rolls by more than the last figure has wound up its arm.
_SPINS, _ALONG_HANDLE, _WOUND_UP = 1.9, 0.6, 2.8


def spun(moves: Array, state: State, grips: Sequence[Grip], prop: Prop | None) -> Array:
    """The (frames, 4, 4) moves of a hand on a thing that makes these. A crank's handle spins in the fist."""
    rolled, hand = _rolled(moves), state.to_task @ state.posture.hand_transform(grips[0].side)
    furthest, middle = rolled[norm(rolled).argmax()], grips[0].centre
    is_knob = prop is None or np.ptp(prop.surface, axis=0).max() < state.posture.skeleton.hand_length
    if norm(furthest) < _SPINS or len(grips) > 1 or not (is_knob or abs(unit(furthest) @ hand[:3, 1]) > _ALONG_HANDLE):
        return moves
    middle = affine.move_points(hand, grip_point(state.posture.skeleton, grips[0].side) if middle is None else middle)
    return affine.shift(affine.move_points(moves, middle) - middle)


def _rolled(moves: Array) -> Array:
    """(frames, 3) rotation vectors of the turning so far, but for that about the vertical, which feet can follow."""
    turns = rotation.as_rotvec(moves[1:, :3, :3] @ moves[:-1, :3, :3].swapaxes(1, 2))
    return np.vstack([np.zeros(3), np.cumsum(turns * (1 - UP), axis=0)])


def winds_up(hand: Array) -> bool:
    """Whether a hand with these (frames, 4, 4) transforms rolls further than an arm can."""
    return bool(norm(_rolled(hand)).max() > _WOUND_UP)
