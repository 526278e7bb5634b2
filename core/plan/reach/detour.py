"""Moving a wrist path's control points until all that goes with the hand is clear of the obstacles."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, norm
from ...geometry.bspline import bspline_basis
from ...geometry.path import BezierPath

SAMPLES = np.linspace(0.0, 1.0, 25)
_LENGTHS = (0.15, 0.35)
# What is left of the margin may be this much short, since the solver has yet to bend the arm.
_NEARLY = 0.008
_GRAZING = 0.05


@dataclass(frozen=True, eq=False)
class Sweep:
    """Balls that are carried along a path, at each of SAMPLES.

    Attributes:
        offsets: (samples, balls, 3) from the wrist.
        excess: for some balls' (..., samples, balls, 3) places, how far past what is allowed, and the ways out.
        wrist_excess: the same for the wrist alone, against the body itself and the length of the arm.
        few: indices of enough of the balls to compare paths by.
    """

    offsets: Array
    excess: Callable[[Array, Array | slice], tuple[Array, Array]]
    wrist_excess: Callable[[Array], tuple[Array, Array]]
    few: Array

    def of(self, wrists: Array, *, roughly: bool = False) -> tuple[Array, Array]:
        balls = self.few if roughly else slice(None)
        both = self.excess(wrists[..., None, :] + self.offsets[:, balls], balls), self.wrist_excess(wrists)
        return np.concatenate([both[0][0], both[1][0]], axis=-1), np.concatenate([both[0][1], both[1][1]], axis=-2)


def detours(natural: Array, sweep: Sweep, exits: Array) -> Iterator[BezierPath]:
    """Routes that clear the obstacles, the plainest first, and then those that come nearest to it.

    Args:
        natural: (4, 3) control points of the path that the hand would take with nothing in its way.
        exits: (2, ways, 3) directions in which there is likely to be room, from each of its ends.
    """
    basis, found = bspline_basis(SAMPLES, 4), []
    if sweep.of(basis @ natural)[0].max() < _GRAZING:
        pushed, worst = _push_clear(natural, sweep)
        if worst < _NEARLY and norm(pushed - natural).max() < _LENGTHS[0]:
            yield BezierPath.from_spline(pushed)
    for guess in _first_guesses(natural, sweep, exits):
        pushed, worst = _push_clear(guess, sweep)
        if worst >= _NEARLY:
            pushed, worst = _push_clear(_refined(guess, 7), sweep)
        if worst < _NEARLY:
            yield BezierPath.from_spline(pushed)
        else:
            found.append((worst, BezierPath.from_spline(pushed)))
    yield from (route for _, route in sorted(found, key=lambda each: each[0]))


def _first_guesses(natural: Array, sweep: Sweep, exits: Array) -> Array:
    """The best few of the cubics that leave and arrive by the exits."""
    handles = [
        np.vstack([natural[near], *(natural[end] + length * ways for length in _LENGTHS)])
        for end, near, ways in zip((0, 3), (1, 2), exits, strict=True)
    ]
    guesses = np.array([[natural[0], first, second, natural[3]] for first in handles[0] for second in handles[1]])
    paths = bspline_basis(SAMPLES, 4) @ guesses
    excesses = np.maximum(sweep.of(paths, roughly=True)[0], 0.0).max(axis=-1)
    return guesses[np.argsort(60 * np.sum(excesses**2, axis=1) + 0.3 * norm(np.diff(paths, axis=1)).sum(axis=1))[:3]]


def _refined(control_points: Array, count: int) -> Array:
    curve = bspline_basis(SAMPLES, len(control_points)) @ control_points
    return np.linalg.lstsq(bspline_basis(SAMPLES, count), curve, rcond=None)[0]


def _push_clear(control_points: Array, sweep: Sweep) -> tuple[Array, float]:
    """Gauss-Newton on the inner control points, which move and bend as little as they can. Gives the worst excess."""
    count = len(control_points)
    basis, bends = bspline_basis(SAMPLES, count), np.diff(np.eye(count), 2, axis=0)[:, 1:-1]
    stiffness = np.kron(0.3 * np.eye(count - 2) + bends.T @ bends, np.eye(3))
    points, best = control_points.copy(), (np.inf, control_points)
    for _ in range(10):
        amounts, outward = sweep.of(basis @ points)
        if (worst := float(amounts[1:-1].max())) < best[0]:
            best = worst, points.copy()
        if worst < 0.003:
            break
        samples, balls = np.nonzero(amounts > 0)
        # Each sample counts the same, however many of its balls are in trouble.
        weights = 400 / np.bincount(samples)[samples]
        jacobian = (basis[samples, 1:-1, None] * outward[samples, balls, None]).reshape(len(samples), -1)
        step = np.linalg.solve(
            (jacobian.T * weights) @ jacobian + stiffness, (jacobian.T * weights) @ (amounts[samples, balls] + 0.002)
        )
        points[1:-1] += (step * min(1.0, 0.12 / max(np.abs(step).max(), 1e-9))).reshape(-1, 3)
    return best[1], best[0]
