"""The least-cost solver: the postures nearest a reference that meet a set of terms, all frames at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Array, apply, clamp, transpose
from ..body.coordinates import COUNT
from ..body.kinematics import Kinematics, Pose
from .banded import Bands, solve_banded
from .smoothness import Acceleration, velocity_bands

# Cost for each squared radian past a bound: a thousand times that of the firmest term.
_BOUND_WEIGHT = 1e10
# Stands in for an infinite bound, which would turn to NaN when multiplied by zero.
UNBOUNDED = 1e3
# Radians that a step may take and the linearisation still hold. A trajectory starts nearer its answer, and is scaled
# as a whole by its worst frame, so it is allowed more.
_LARGEST_STEP, _LARGEST_TRAJECTORY_STEP = 0.45, 0.9
# Damping, as a cost for each squared radian of a step: this much, and this share of the pull on each coordinate.
_DAMPING, _DAMPING_PER_PULL = 0.02, 0.25
# A row's force counts toward that only so far, or the firm terms would bring the solver to a stop.
_LARGEST_FORCE = 300.0
# A frame's damping is multiplied by these after a step that turns back and one that goes on, and kept in this range.
_MORE_CAUTION, _LESS_CAUTION, _CAUTION_RANGE = 3.0, 0.7, (0.2, 100.0)
# Guesses at which limits bind, in each step. Each costs a banded solve for a trajectory, so that gets only two.
_PASSES, _TRAJECTORY_PASSES = 3, 2
# So many frames to each side of one that still moves are solved again with it.
_UNSETTLED_FRAMES = 6


class Rows(NamedTuple):
    """A term's errors, to be squared and weighted.

    Attributes:
        errors: (frames, rows).
        jacobian: anything that broadcasts to (frames, rows, coordinates).
        weights: anything that broadcasts to the errors.
        one_sided: only a positive error costs.
    """

    errors: Array
    jacobian: Array
    weights: Array | float
    one_sided: bool = False


class Term(Protocol):
    def rows(self, pose: Pose) -> Rows: ...


@dataclass(frozen=True)
class Problem:
    """Minimise the terms plus sum(effort * (values - reference)²), within bounds.

    Attributes:
        smoothing: where positive, frames are consecutive in time, and a change in the correction from one to
            the next costs this many times the effort.
        overstep: a step that runs into no limit by this much stands as it is, and the next one sees to the limits.
        grazing: a limit that is met by less than this is first guessed to bind. Guessed free, it would be run into
            again by every other step.
        acceleration: if given, frames are consecutive in time, and this is added to the cost.
    """

    kinematics: Kinematics
    reference: Array
    effort: Array
    lower: Array
    upper: Array
    terms: Sequence[Term]
    smoothing: float = 0.0
    overstep: float = 0.0
    grazing: float = 0.0
    acceleration: Acceleration | None = None

    @property
    def is_trajectory(self) -> bool:
        return bool(self.smoothing) or self.acceleration is not None


class _Stack(NamedTuple):
    """Every term's rows together, with each attribute at its full shape; `one_sided` is (rows,)."""

    errors: Array
    jacobian: Array
    weights: Array
    one_sided: Array


class _Step(NamedTuple):
    """The best step for the linearised terms.

    Attributes:
        change: (frames, coordinates).
        forces: (frames, rows) with which the rows still pull after it.
        at_lower: and `at_upper`, (frames, coordinates) true where it presses on that bound.
    """

    change: Array
    forces: Array
    at_lower: Array
    at_upper: Array


def solve(problem: Problem, start: Array | None = None, *, iterations: int = 20, tolerance: float = 1e-3) -> Array:
    """(frames, coordinates) values, by Gauss-Newton steps until none is larger than the tolerance."""
    values = clamp(problem.reference if start is None else start, problem.lower, problem.upper)
    damping, previous, caution = np.full(values.shape, _DAMPING), np.zeros(values.shape), np.ones((len(values), 1))
    step = None
    for _ in range(iterations):
        rows = _stack(problem.terms, problem.kinematics.at(values))
        step = _step(problem, values, rows, damping, step, _settled(problem, step, tolerance))
        change = _shortened(step.change, as_one=problem.is_trajectory)
        values = clamp(values + change, problem.lower, problem.upper)
        if np.abs(step.change).max() < tolerance:
            break
        # Gauss-Newton leaves out the curvature that a pull on a lever adds; damping stands in for it.
        pull = (np.minimum(np.abs(step.forces), _LARGEST_FORCE)[:, None] @ np.abs(rows.jacobian))[:, 0]
        turned_back = (change * previous).sum(axis=1, keepdims=True) < 0
        caution = clamp(np.where(turned_back, _MORE_CAUTION, _LESS_CAUTION) * caution, *_CAUTION_RANGE)
        damping, previous = caution * (_DAMPING + _DAMPING_PER_PULL * pull), change
    return values


def cost(problem: Problem, values: Array) -> Array:
    """(frames,) what each posture costs, apart from what ties it to the others."""
    errors, _, weights, one_sided = _stack(problem.terms, problem.kinematics.at(values))
    effort = np.sum(problem.effort * (values - problem.reference) ** 2, axis=1)
    return np.asarray(effort + np.sum(weights * np.where(one_sided, np.maximum(errors, 0), errors) ** 2, axis=1))


def _settled(problem: Problem, last: _Step | None, tolerance: float) -> Array | bool:
    """(frames, 1) true along the stretches of a long trajectory that the last step all but left alone."""
    if last is None or not problem.is_trajectory or len(last.change) < 4 * _UNSETTLED_FRAMES:
        return False
    moved = np.abs(last.change).max(axis=1) > tolerance / 2
    return np.convolve(moved, np.ones(2 * _UNSETTLED_FRAMES + 1), "same")[:, None] == 0


def _shortened(change: Array, *, as_one: bool) -> Array:
    """The change scaled down to the largest step: all frames alike, which keeps them smooth, or each on its own."""
    most = _LARGEST_TRAJECTORY_STEP if as_one else _LARGEST_STEP
    return change * (most / np.maximum(np.abs(change).max(axis=None if as_one else 1, keepdims=True), most))


def _stack(terms: Sequence[Term], pose: Pose) -> _Stack:
    parts = [term.rows(pose) for term in terms]
    errors = np.concatenate([part.errors for part in parts], axis=1)
    weights, one_sided = np.empty(errors.shape), np.zeros(errors.shape[1], dtype=bool)
    jacobian, first = np.empty((*errors.shape, COUNT)), 0
    for part in parts:
        rows = slice(first, first + part.errors.shape[1])
        if rows.stop > first:
            jacobian[:, rows], weights[:, rows], one_sided[rows] = part.jacobian, part.weights, part.one_sided
        first = rows.stop
    return _Stack(errors, jacobian, weights, one_sided)


def _smoothness(problem: Problem, values: Array) -> Bands | None:
    parts = [] if problem.acceleration is None else [problem.acceleration.bands(values)]
    if problem.smoothing:
        parts.append(velocity_bands(values - problem.reference, problem.smoothing * problem.effort))
    return Bands(*np.sum(parts, axis=0)) if parts else None


def _step(
    problem: Problem, values: Array, rows: _Stack, damping: Array, last: _Step | None, settled: Array | bool
) -> _Step:
    """An active-set method: guess which limits and bounds bind, solve, and correct the guess."""
    errors, jacobian, weights, one_sided = rows
    diagonal, gradient = problem.effort + damping, problem.effort * (values - problem.reference)
    bands = _smoothness(problem, values)
    if bands is not None:
        diagonal, gradient = diagonal + bands.own, gradient + bands.gradient
    floor, ceiling = np.maximum(problem.lower - values, -UNBOUNDED), np.minimum(problem.upper - values, UNBOUNDED)
    low, high, two_sided = floor >= 0, ceiling <= 0, ~one_sided
    active, locked = two_sided | (errors > -problem.grazing), low & high
    if last is not None:
        low, high = low & last.at_lower, high & last.at_upper
    for _ in range(_PASSES if bands is None else _TRAJECTORY_PASSES):
        held, pulling = _BOUND_WEIGHT * (low | high), weights * active
        right = held * np.where(low, floor, ceiling) - gradient
        if bands is None:
            change = _solve_frames(errors, jacobian, pulling, diagonal + held, right)
        else:
            blocks, right = _normal_equations(errors, jacobian, pulling, diagonal + held, right)
            change = solve_banded(blocks, bands, right, (locked | settled).all(axis=1))
        predicted, guess = errors + apply(jacobian, change), (active, low, high)
        will_do = problem.overstep and predicted.max(initial=0.0, where=~active) < problem.overstep
        active, low, high = two_sided | (predicted > 0), locked | (change < floor), locked | (change > ceiling)
        if will_do or all(map(np.array_equal, guess, (active, low, high))):
            break
    return _Step(clamp(change, floor, ceiling), weights * active * predicted, low, high)


def _normal_equations(
    errors: Array, jacobian: Array, weights: Array, diagonal: Array, right: Array
) -> tuple[Array, Array]:
    weighted = jacobian * weights[..., None]
    hessian = jacobian.swapaxes(1, 2) @ weighted
    hessian.reshape(len(hessian), -1)[:, :: COUNT + 1] += diagonal
    return hessian, right - (errors[:, None] @ weighted)[:, 0]


def _solve_frames(errors: Array, jacobian: Array, weights: Array, diagonal: Array, right: Array) -> Array:
    """Each frame's step on its own: by way of the rows' forces, where there are fewer of those than coordinates."""
    count = errors.shape[1]
    if count >= COUNT:
        hessian, right = _normal_equations(errors, jacobian, weights, diagonal, right)
        return np.linalg.solve(hessian, right[..., None])[..., 0]
    free, yielding = right / diagonal, transpose(jacobian) / diagonal[..., None]
    system = weights[..., None] * (jacobian @ yielding)
    system.reshape(len(system), -1)[:, :: count + 1] += 1.0
    forces = np.linalg.solve(system, (weights * (errors + apply(jacobian, free)))[..., None])
    return free - (yielding @ forces)[..., 0]
