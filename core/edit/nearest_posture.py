"""Equation 6 of Park et al. (2005): the posture nearest a captured one that meets a new target."""

from dataclasses import replace

import numpy as np

from ..arrays import Array, norm
from ..body import coordinates
from ..body.kinematics import Kinematics
from ..body.motion import Motion
from ..body.roles import SIDES, sided
from ..body.shape import Shape
from ..solve.contacts import planted_feet
from ..solve.effort import EFFORT
from ..solve.hand_goals import POSITION_TOLERANCE, PULL, HandGoal, hand_terms
from ..solve.limits import as_captured
from ..solve.solver import Problem, solve
from ..solve.terms import FIRM, Linear, Place

LOWER_BODY = coordinates.select("pelvis", "hip", "knee", "ankle", "toe")
# More joints move only where doing without them would add this much effort, and multiply it by this.
_MORE_JOINTS_MARGIN, _MORE_JOINTS_RATIO = 0.2, 1.8
# Keeping every string is worth this much effort, and this multiple of the least; more would be a contorted posture.
_STRINGS_MARGIN, _STRINGS_RATIO = 0.15, 2.5
# How many strings give way at each further try.
_RELEASED = (1, 2, 3, 5)
# An elbow that locks straight looks like a miss, so under this angle each squared radian costs this much.
_UNLOCKED_ELBOW, _LOCKING_WEIGHT = np.radians(22.0), 2.0
# Metres within which a captured hand is already on its target.
_ON_TARGET = 1e-6


def posture_problem(shape: Shape, posture: Motion, hands: tuple[HandGoal, ...], *, seated: bool) -> Problem:
    """Equation 6 for a one-frame posture, without the structure constraint. The idle arm and the neck stay put."""
    kinematics, values = Kinematics(shape, posture), posture.coordinates
    lower, upper, feet, limits = as_captured(kinematics, seated=seated)
    idle = [side for side in SIDES if all(hand.side != side for hand in hands)]
    still = [*coordinates.select("neck"), *(at for side in idle for at in coordinates.arm(side))]
    lower[:, still] = upper[:, still] = values[:, still]
    elbows = -np.eye(coordinates.COUNT)[coordinates.select("elbow")]
    unlocked = Linear(elbows, np.maximum(elbows @ values[0], -_UNLOCKED_ELBOW), _LOCKING_WEIGHT, one_sided=True)
    return Problem(kinematics, values, EFFORT, lower, upper, [*hand_terms(shape, hands), *feet, *limits, unlocked])


def nearest_posture(
    shape: Shape, posture: Motion, hands: tuple[HandGoal, ...], limits: Array, *, seated: bool
) -> Array:
    """(coordinates,) that meet the goals, or come nearest. Strings give way, fewest first, where they must.

    Args:
        limits: (coordinates, 2) the least and greatest change that keeps each string.
    """
    problem, captured = posture_problem(shape, posture, hands, seated=seated), posture.coordinates[0]
    markers = [shape.index[sided("point", hand.side)] for hand in hands]
    targets = np.array([hand.position for hand in hands])

    def miss(values: Array) -> Array:
        return norm(problem.kinematics.markers(values)[:, markers] - targets).max(axis=1)

    if miss(captured[None])[0] < _ON_TARGET and all(hand.rotation is None for hand in hands):
        return captured

    def attempt(rooms: Array, start: Array) -> tuple[Array, Array]:
        """Postures within (n, coordinates, 2) changes, and their efforts; infinite where they miss."""
        lower = np.maximum(problem.lower, captured + rooms[..., 0])
        bounded = replace(
            problem,
            reference=np.tile(captured, (len(rooms), 1)),
            lower=lower,
            upper=np.minimum(problem.upper, captured + rooms[..., 1]),
        )
        values = solve(bounded, np.tile(start, (len(rooms), 1)), iterations=25, tolerance=2e-3)
        effort = np.sum(EFFORT * (values - captured) ** 2, axis=1)
        return values, np.where(miss(values) < POSITION_TOLERANCE, effort, np.inf)

    free = np.tile([-np.inf, np.inf], (coordinates.COUNT, 1))
    # The upper body alone, then the legs too, then the heels as well; each with its strings loose and then kept.
    upper_body, flat_feet, whole_body = np.array([[free, limits]] * 3)
    upper_body[:, LOWER_BODY] = flat_feet[:, coordinates.select("toe")] = 0.0
    rooms = np.concatenate([upper_body, flat_feet, whole_body])
    postures, efforts = attempt(rooms, captured)
    if np.isinf(efforts).all():
        loosest = postures[-len(whole_body)]
        return _settled(problem, loosest, markers)
    enough = max(efforts.min() + _MORE_JOINTS_MARGIN, efforts.min() * _MORE_JOINTS_RATIO)
    loose = int(np.argmax(efforts <= enough)) // 2 * 2
    kept = loose + 1
    bearable = _STRINGS_MARGIN + _STRINGS_RATIO * efforts[[loose, kept]].min()
    if efforts[kept] <= bearable:
        return postures[kept]
    change = postures[loose] - captured
    order = np.argsort(-np.sqrt(EFFORT) * np.abs(change - np.clip(change, limits[:, 0], limits[:, 1])))
    released = np.tile(rooms[kept], (len(_RELEASED), 1, 1))
    for room, count in zip(released, _RELEASED, strict=True):
        room[order[:count]] = rooms[loose][order[:count]]
    others, costs = attempt(released, postures[loose])
    return next((values for values, cost in zip(others, costs, strict=True) if cost <= bearable), postures[loose])


def _settled(problem: Problem, values: Array, markers: list[int]) -> Array:
    """A posture that strains for a target out of reach, with its feet put back exactly."""
    got = Place(markers, problem.kinematics.markers(values[None])[:, markers], FIRM, PULL)
    feet = planted_feet(problem.kinematics.shape, problem.kinematics.base)
    return solve(replace(problem, reference=values[None], terms=[got, *feet]), iterations=4)[0]
