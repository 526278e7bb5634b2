"""Where a body stands, moment by moment, while its hands stay on something that moves.

Going along rigidly with the thing is comfortable and clear of it, but is far to walk. So that course is pulled taut,
as far as the arms' reach, the wrists and the furniture allow.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import UP, Array, norm, transpose
from ...geometry import affine, planar, rotation
from ...geometry.solids import Moving, Union
from ..walk.keeping_time import COURSE_SCALE
from ..walk.route import Outline

# Metres ahead of the ankles between which a hand works easily, and that it may stray sideways; and the radians that
# it may turn from the body. A body that could keep within the second set of figures does not step at all.
_EASY, _BEARABLE = (0.3, 0.62, 0.18, 0.5), (0.2, 0.74, 0.36, 0.95)
# Metres that the body keeps from what moves and from what does not when it steps, since its feet lag; and when it
# stays.
_ROOM, _LEAST_ROOM = np.array([0.27, 0.09]), np.array([0.02, 0.02])
# Moving as fast as the thing does costs 1 for each metre. Over a stride of these metres, a squared metre past a limit
# costs the second figure, and a limit sets in over the third.
_USUAL_STRIDE, _LIMIT_WEIGHT, _SOFTNESS = 0.1, 200.0, 0.012
# A metre sideways, a metre ahead and a radian, away from going along rigidly, each cost the square of these there.
_ASTRAY = np.array([0.8, 0.3, 0.45])
# Metres under which the legs swing ahead of the body, and past which a step has all the room that it needs.
_KNEE_HEIGHT, _AMPLE = 0.3, 0.5
_NUDGE, _LARGEST_STEP, _MOST_STEPS = 1e-3, 0.15, 20
# The shares of a step of the search that are tried.
_SHORTENINGS = (1.0, 0.4, 0.1)


@dataclass(frozen=True, eq=False)
class Escort:
    """For a body that begins on a (3,) placement with its hands at a (3,) place.

    Attributes:
        moves: (n, 4, 4) of the thing, at instants from that moment on.
        outline: of the body, less its working arms.
        moving: all that goes with the thing, as it first lies; and `fixed`, all else.
        wariness: further metres that the body keeps from what moves, and may reach to do so.
    """

    start: Array
    hands: Array
    moves: Array
    outline: Outline
    moving: Union
    fixed: Union
    wariness: float = 0.0

    @property
    def can_stay(self) -> bool:
        return bool(self._excesses(np.tile(self.start, (len(self.moves), 1)), _BEARABLE, _LEAST_ROOM).max() <= 1e-3)

    def course(self) -> Array:
        """(n, 3) placements, by Gauss-Newton steps that are shortened until they help."""
        places, count = self._rigid.copy(), len(self.moves)
        # The body moves only while the thing does.
        strides = norm(np.diff(places, axis=0) * COURSE_SCALE) + 1e-4
        differences = np.diff(np.eye(count), axis=0)
        taut = np.kron(differences.T @ (differences / strides[:, None]), np.diag(COURSE_SCALE**2))
        weights = np.append(0.0, strides)[:, None] / _USUAL_STRIDE

        def cost(places: Array) -> float:
            return float(places.ravel() @ taut @ places.ravel() + np.sum(weights * self._strains(places) ** 2))

        least = cost(places)
        for _ in range(_MOST_STEPS):
            strains = self._strains(places)
            slopes = np.stack(
                [(self._strains(places + _NUDGE * axis) - strains) / _NUDGE for axis in np.eye(3)], axis=-1
            )
            system = taut.copy()
            system.reshape(count, 3, count, 3)[np.arange(count), :, np.arange(count)] += transpose(slopes) @ (
                weights[..., None] * slopes
            )
            pull = ((weights * strains)[:, None] @ slopes).ravel() + taut @ places.ravel()
            step = np.append(np.zeros(3), np.linalg.solve(system[3:, 3:], -pull[3:])).reshape(-1, 3)
            tries = (
                places + share * step * min(_LARGEST_STEP / (np.abs(step).max() + 1e-9), 1.0) for share in _SHORTENINGS
            )
            better = next(((each, value) for each in tries if (value := cost(each)) < least - 1e-4), None)
            if better is None:
                break
            places, least = better
        return places

    def _strains(self, places: Array) -> Array:
        """(n, terms) whose squares are what it costs to work from these placements."""
        excesses = self._excesses(
            places, (_EASY[0], _EASY[1] + self.wariness, *_EASY[2:]), _ROOM + np.array([self.wariness, 0.0])
        )
        astray = planar.relative(self._rigid, places) * _ASTRAY
        return np.hstack([_LIMIT_WEIGHT**0.5 * _SOFTNESS * np.logaddexp(0.0, excesses / _SOFTNESS), astray])

    def room(self, places: Array) -> Array:
        """(n, 2) metres from the body on n placements to what moves, and to what does not."""
        points, radii = self.outline.at(places), self.outline.radii
        every = (Moving(self.moving, self.moves), self.fixed)
        return np.column_stack(
            [(solids.distance(points, radii + 2 * _ROOM[0])[0] - radii).min(axis=1) for solids in every]
        )

    def toe_room(self, places: Array) -> float:
        """Metres from the legs to what moves, on n placements: at those where they go fastest."""
        low = self.outline.centres[:, 2] < _KNEE_HEIGHT
        points, radii = self.outline.at(places)[:, low], self.outline.radii[low]
        gaps = (Moving(self.moving, self.moves).distance(points, _AMPLE)[0] - radii).min(axis=1)
        return float(np.average(gaps[1:], weights=norm(np.diff(places[:, :2], axis=0)) + 1e-9))

    @cached_property
    def _path(self) -> Array:
        """(n, 3) the hands' places on the floor, and how far the thing has turned about the vertical."""
        turns = self.moves[1:, :3, :3] @ transpose(self.moves[:-1, :3, :3])
        yaws = np.append(0.0, np.cumsum(rotation.as_rotvec(turns)[:, 2]))
        return np.column_stack([affine.move_points(self.moves, self.hands)[:, :2], yaws])

    @cached_property
    def _rigid(self) -> Array:
        return planar.compose(self._path, self.start - self.hands * (1 - UP))

    @cached_property
    def _first_room(self) -> Array:
        return self.room(np.tile(self.start, (len(self.moves), 1)))[0]

    @cached_property
    def _regained(self) -> Array:
        """(n, 2) metres of room that a body has had time to make, if it lacked them at first."""
        return np.outer(norm(self._path[:, :2] - self._path[0, :2]), [1.0, 0.0])

    def _excesses(self, places: Array, limits: tuple[float, ...], room: Array) -> Array:
        """(n, limits) metres by which each is passed. What the first placement has is allowed at first."""
        nearest, furthest, sideways, turn = limits
        aside, ahead, _ = planar.relative(places, self._path).T
        turned = COURSE_SCALE[2] * (np.abs(places[:, 2] - self._rigid[:, 2]) - turn)
        reach = [min(nearest, ahead[0]) - ahead, ahead - max(furthest, ahead[0]), np.abs(aside - aside[0]) - sideways]
        return np.column_stack(
            [*reach, turned, np.minimum(self._first_room + self._regained, room) - self.room(places)]
        )
