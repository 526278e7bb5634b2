"""Putting right what the solver cannot see between its instants: an arm that cuts through the body, and jolts.

The solver only pushes an arm out by the nearest side, which on successive instants may be opposite sides of a leg.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from ...arrays import Array, clamp, lerp, norm, transpose
from ...body import coordinates
from ...body.kinematics import Pose
from ...body.roles import SIDES, sided
from ...geometry import rotation
from ...geometry.bspline import rest_to_rest_weights
from ...models.timing import minimum_jerk
from ...solve.limits import CLEARANCE
from ...solve.solver import Problem, Term, solve
from ...solve.terms import Limit
from .constraints import Constraints

_CHECKS = np.linspace(0.0, 1.0, 21)
# A coordinate whose step from one instant to the next changes by this many radians is seen to jerk.
_KINK = 0.3
# So is a joint that accelerates this many times as hard as in minimum jerk over a metre, or through a half turn.
_JOLT = 3.3
_SMOOTH_BEND = np.diff(minimum_jerk(_CHECKS), 2).max()
# From the steps between checks to their changes. The first and last are from rest, over half the time.
_CHANGES = np.diff(np.eye(len(_CHECKS) - 1), axis=0, prepend=0, append=0)
_CHANGES[[0, -1]] *= 2
# Metres by which an arm may press into the body's capsules.
_BRUSH = 0.003
# Radians of elevation, forward swing, rotation and elbow bend that an arm may add on its way, to go round the body.
_SWINGS = np.array(list(product((0.0, 0.2, 0.5, 1.0), (-0.7, -0.3, 0.0, 0.3, 0.7), (-0.6, 0.0, 0.6), (0.0, 0.5, 1.1))))
_SWING_COSTS = _SWINGS**2 @ [1.0, 1.0, 0.5, 0.4]
_SWINGS_AT_ONCE = 12


def mend(constraints: Constraints, problem: Problem, postures: Array) -> Array:
    """The (instants, coordinates) solution of a problem, with its path giving way to clearance and smoothness."""
    progress, to_checks = minimum_jerk(np.linspace(0, 1, len(postures))), rest_to_rest_weights(len(postures), _CHECKS)
    plain = lerp(postures[0], postures[-1], progress)
    checked = constraints.eased(postures[0], postures[-1], minimum_jerk(_CHECKS))[2][1]
    for number in range(8):
        pose = constraints.kinematics.at(to_checks @ postures)
        depths = (checked.excess(pose)[0] - checked.allowance).max(axis=1)
        jolts = _jolt(constraints, pose) > _JOLT
        if number in (0, 2) and depths.max() > CLEARANCE + (0.0 if jolts else _BRUSH):
            postures = _swung_clear(constraints, checked, postures, problem, _CHECKS[depths.argmax()])
        elif jolts or (number < 3 and np.abs(np.diff(postures - plain, 2, axis=0)).max() > _KINK):
            departure = postures - plain
            departure[1:-1] += 0.25 * np.diff(departure, 2, axis=0)
            # Smoothing alone would leave an abrupt start or stop as it is.
            departure[[1, -2]] *= 0.7 if jolts else 1.0
            postures = plain + departure
        else:
            break
        # The margin round the body would put the same jolt back, so it softens.
        balance, flesh, *others = constraints.eased(postures[0], postures[-1], progress)[2]
        terms: list[Term] = [*constraints.feet, balance, replace(flesh, weight=flesh.weight / 4**number), *others]
        postures = solve(replace(problem, reference=postures, terms=terms), iterations=3, tolerance=0.04)
    return postures


def _jolt(constraints: Constraints, pose: Pose) -> float:
    steps = pose.markers[1:] - pose.markers[:-1]
    travel = norm(steps[:, [constraints.shape.index[sided("hand", side)] for side in SIDES]]).sum(axis=0).max()
    turns = rotation.as_rotvec(pose.rotations[1:] @ transpose(pose.rotations[:-1]))
    moving, turning = (norm(_CHANGES @ each.swapaxes(0, 1)).max() for each in (steps[:, : turns.shape[1]], turns))
    return float(max(moving / max(travel, 1.0), turning / np.pi) / _SMOOTH_BEND)


def _swung_clear(constraints: Constraints, flesh: Limit, postures: Array, problem: Problem, when: float) -> Array:
    """The postures with each arm that needs it back on its reference course, and swung out as little as clears it."""
    times, to_checks = np.linspace(0, 1, len(postures)), rest_to_rest_weights(len(postures), _CHECKS)
    bump = np.sin(np.pi * times ** (np.log(0.5) / np.log(clamp(np.array(when), 0.38, 0.62)))) ** 2

    def sinking(tries: Array) -> Array:
        """(tries,) for (tries, instants, coordinates)."""
        pose = constraints.kinematics.at((to_checks @ tries).reshape(-1, coordinates.COUNT))
        depths = flesh.excess(pose)[0].reshape(len(tries), len(_CHECKS), -1) - flesh.allowance
        return 1e3 * np.sum(np.maximum(depths, 0.0) ** 2, axis=(1, 2))

    for side in SIDES:
        unswung, arm, now = postures.copy(), coordinates.arm(side), sinking(postures[None])[0]
        unswung[:, arm], least, helps = problem.reference[:, arm], now, False
        for chosen in np.argsort(_SWING_COSTS).reshape(-1, _SWINGS_AT_ONCE):
            if _SWING_COSTS[chosen[0]] >= least:
                break
            tries = np.tile(unswung, (len(chosen), 1, 1))
            tries[..., coordinates.select("shoulder", "elbow", side=side)] += bump[:, None] * _SWINGS[chosen, None]
            sunk = sinking(tries := clamp(tries, problem.lower, problem.upper))
            # Where no small swing helps at all, the trouble is the other arm's.
            if not (helps := helps or sunk.min() < 0.99 * now):
                break
            if (costs := sunk + _SWING_COSTS[chosen]).min() < least:
                postures, least = tries[costs.argmin()], costs.min()
    return postures
