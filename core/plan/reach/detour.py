"""Moving a wrist path's control points until all that goes with the hand is clear of the obstacles."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, norm
from ...geometry.bspline import bspline_basis
from ...geometry.path import BezierPath

SAMPLES = np.linspace(0.0, 1.0, 25)
# Metres of a first guess's handles, short and long.
_SHORT_HANDLE, _LONG_HANDLE = 0.15, 0.35
# Metres by which a path may fall short of the margin, since the solver has yet to bend the arm.
_NEARLY = 0.008
# A natural path that is fewer metres than this into the margin may only need a push.
_GRAZING = 0.05
# First guesses are ranked by their squared metres into the margin and their metres of length, at these weights.
_EXCESS_RANK, _LENGTH_RANK, _GUESSES = 60.0, 0.3, 3
# Control points for a path that one cubic cannot clear.
_FINE_POINTS = 7
# Cost for each squared metre into the margin and that a control point moves, where bending the path costs 1.
_EXCESS_WEIGHT, _MOVE_WEIGHT = 400.0, 0.3
# Metres: a push aims this far beyond the margin, is done this near it, and takes no longer a step than this.
_BEYOND, _CLEAR, _LARGEST_STEP = 0.002, 0.003, 0.12


@dataclass(frozen=True, eq=False)
class Sweep:
    """Balls that are carried along a path, at each of SAMPLES.

    Attributes:
        offsets: (samples, balls, 3) from the wrist.
        excess: for some balls' (..., samples, balls, 3) places, how far past what is allowed, and the directions out.
        wrist_excess: the same for the wrist alone, against the body itself and the length of the arm.
        few: indices of enough of the balls to compare paths by.
    """

    offsets: Array
    excess: Callable[[Array, Array | slice], tuple[Array, Array]]
    wrist_excess: Callable[[Array], tuple[Array, Array]]
    few: Array

    def of(self, wrists: Array, *, roughly: bool = False) -> tuple[Array, Array]:
        balls = self.few if roughly else slice(None)
        amounts, away = self.excess(wrists[..., None, :] + self.offsets[:, balls], balls)
        wrist_amounts, wrist_away = self.wrist_excess(wrists)
        return np.concatenate([amounts, wrist_amounts], axis=-1), np.concatenate([away, wrist_away], axis=-2)


def detours(natural: Array, sweep: Sweep, exits: Array) -> Iterator[BezierPath]:
    """Paths that clear the obstacles, the plainest first, and then those that come nearest to it.

    Args:
        natural: (4, 3) control points of the path that the hand would take with nothing in its way.
        exits: (2, exits, 3) directions in which there is likely to be room, from each of its ends.
    """
    basis, found = bspline_basis(SAMPLES, 4), []
    if sweep.of(basis @ natural)[0].max() < _GRAZING:
        pushed, worst = _push_clear(natural, sweep)
        if worst < _NEARLY and norm(pushed - natural).max() < _SHORT_HANDLE:
            yield BezierPath.from_spline(pushed)
    for guess in _first_guesses(natural, sweep, exits):
        pushed, worst = _push_clear(guess, sweep)
        if worst >= _NEARLY:
            pushed, worst = _push_clear(_refined(guess, _FINE_POINTS), sweep)
        if worst < _NEARLY:
            yield BezierPath.from_spline(pushed)
        else:
            found.append((worst, BezierPath.from_spline(pushed)))
    yield from (path for _, path in sorted(found, key=lambda each: each[0]))


def _first_guesses(natural: Array, sweep: Sweep, exits: Array) -> Array:
    """The best few of the cubics that leave and arrive by the exits."""
    handles = [
        np.vstack([natural[near], *(natural[end] + length * directions for length in (_SHORT_HANDLE, _LONG_HANDLE))])
        for end, near, directions in zip((0, 3), (1, 2), exits, strict=True)
    ]
    guesses = np.array([[natural[0], first, second, natural[3]] for first in handles[0] for second in handles[1]])
    paths = bspline_basis(SAMPLES, 4) @ guesses
    excesses = np.maximum(sweep.of(paths, roughly=True)[0], 0.0).max(axis=-1)
    ranks = _EXCESS_RANK * np.sum(excesses**2, axis=1) + _LENGTH_RANK * norm(np.diff(paths, axis=1)).sum(axis=1)
    return guesses[np.argsort(ranks)[:_GUESSES]]


def _refined(control_points: Array, count: int) -> Array:
    curve = bspline_basis(SAMPLES, len(control_points)) @ control_points
    return np.linalg.lstsq(bspline_basis(SAMPLES, count), curve, rcond=None)[0]


def _push_clear(control_points: Array, sweep: Sweep) -> tuple[Array, float]:
    """Gauss-Newton on the inner control points, which move and bend as little as they can. Gives the worst excess."""
    count = len(control_points)
    basis, bends = bspline_basis(SAMPLES, count), np.diff(np.eye(count), 2, axis=0)[:, 1:-1]
    stiffness = np.kron(_MOVE_WEIGHT * np.eye(count - 2) + bends.T @ bends, np.eye(3))
    points, best, least = control_points.copy(), control_points, np.inf
    for _ in range(10):
        amounts, outward = sweep.of(basis @ points)
        worst = float(amounts[1:-1].max())
        if worst < least:
            best, least = points.copy(), worst
        if worst < _CLEAR:
            break
        samples, balls = np.nonzero(amounts > 0)
        # Each sample counts the same, however many of its balls are in trouble.
        weights = _EXCESS_WEIGHT / np.bincount(samples)[samples]
        jacobian = (basis[samples, 1:-1, None] * outward[samples, balls, None]).reshape(len(samples), -1)
        step = np.linalg.solve(
            (jacobian.T * weights) @ jacobian + stiffness, (jacobian.T * weights) @ (amounts[samples, balls] + _BEYOND)
        )
        points[1:-1] += (step * _LARGEST_STEP / max(np.abs(step).max(), _LARGEST_STEP)).reshape(-1, 3)
    return best, least
