"""The least-cost solver: the postures nearest a reference that meet a set of terms, all frames at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Array, apply, clamp, transpose
from ..body.coordinates import COUNT
from ..body.kinematics import Kinematics, Pose

_BOUND_WEIGHT = 1e10
_LARGEST_STEP = 0.45
_DAMPING = 0.02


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
    """

    kinematics: Kinematics
    reference: Array
    effort: Array
    lower: Array
    upper: Array
    terms: Sequence[Term]
    smoothing: float = 0.0
    overstep: float = 0.0


def solve(problem: Problem, start: Array | None = None, *, iterations: int = 20, tolerance: float = 1e-3) -> Array:
    """(frames, coordinates) values, by Gauss-Newton steps until none is larger than the tolerance."""
    values = clamp(problem.reference if start is None else start, problem.lower, problem.upper)
    damping, previous, caution = np.full(values.shape, _DAMPING), 0.0 * values, np.ones((len(values), 1))
    pressing: tuple[Array, Array] | None = None
    for _ in range(iterations):
        pose = problem.kinematics.at(values)
        rows = _stack([term.rows(pose) for term in problem.terms])
        step, forces, pressing = _step(problem, values, rows, damping, pressing)
        if (largest := np.abs(step).max()) > (most := _LARGEST_STEP * (2 if problem.smoothing else 1)):
            size = largest if problem.smoothing else np.abs(step).max(axis=1, keepdims=True)
            step *= most / np.maximum(size, most)
        values = clamp(values + step, problem.lower, problem.upper)
        if largest < tolerance:
            break
        # Gauss-Newton leaves out the curvature that a pull on a lever adds; damping stands in for it.
        stiffness = (np.minimum(np.abs(forces), 300.0)[:, None] @ np.abs(rows[1]))[:, 0]
        turned_back = (step * previous).sum(axis=1, keepdims=True) < 0
        caution = clamp(np.where(turned_back, 3.0, 0.7) * caution, 0.2, 100.0)
        damping, previous = caution * (_DAMPING + 0.25 * stiffness), step
    return values


def cost(problem: Problem, values: Array) -> Array:
    """(frames,) what each posture costs, apart from smoothing."""
    pose = problem.kinematics.at(values)
    errors, _, weights, one_sided = _stack([term.rows(pose) for term in problem.terms])
    effort = np.sum(problem.effort * (values - problem.reference) ** 2, axis=1)
    return np.asarray(effort + np.sum(weights * np.where(one_sided, np.maximum(errors, 0), errors) ** 2, axis=1))


def _stack(terms: list[Rows]) -> tuple[Array, Array, Array, Array]:
    errors = np.concatenate([term.errors for term in terms], axis=1)
    weights, one_sided, row = np.empty(errors.shape), np.zeros(errors.shape[1], dtype=bool), 0
    jacobian = np.empty((*errors.shape, COUNT))
    for term in terms:
        if count := term.errors.shape[1]:
            rows = slice(row, row := row + count)
            jacobian[:, rows], weights[:, rows], one_sided[rows] = term.jacobian, term.weights, term.one_sided
    return errors, jacobian, weights, one_sided


def _step(
    problem: Problem,
    values: Array,
    rows: tuple[Array, Array, Array, Array],
    damping: Array,
    pressing: tuple[Array, Array] | None,
) -> tuple[Array, Array, tuple[Array, Array]]:
    """The best step for the linearised terms, the rows' forces that remain, and what presses on each bound.

    Args:
        pressing: the coordinates that pressed on their lower and upper bounds in the last step, if there was one.
    """
    errors, jacobian, weights, one_sided = rows
    correction = values - problem.reference
    diagonal, gradient = problem.effort + damping, problem.effort * correction
    if problem.smoothing:
        links: Array = problem.smoothing * problem.effort
        pull = links * (correction[1:] - correction[:-1])
        for frames, sign in ((slice(1, None), 1), (slice(None, -1), -1)):
            diagonal[frames] += links
            gradient[frames] += sign * pull
    floor, ceiling = np.maximum(problem.lower - values, -1e3), np.minimum(problem.upper - values, 1e3)
    low, high, two_sided = floor >= 0, ceiling <= 0, ~one_sided
    active, locked = two_sided | (errors > 0), low & high
    if pressing is not None:
        low, high = low & pressing[0], high & pressing[1]
    # Each pass corrects the guess of which limits bind. Along a chain they are dear.
    for _ in range(2 if problem.smoothing else 3):
        held, pulling = _BOUND_WEIGHT * (low | high), weights * active
        right = held * np.where(low, floor, ceiling) - gradient
        if problem.smoothing:
            step = _solve_chain(*_normal_equations(errors, jacobian, pulling, diagonal + held, right), links, locked)
        else:
            step = _solve_frames(errors, jacobian, pulling, diagonal + held, right)
        predicted, guess = errors + apply(jacobian, step), (active.tobytes(), low.tobytes(), high.tobytes())
        will_do = problem.overstep and predicted.max(initial=0.0, where=~active) < problem.overstep
        active, low, high = two_sided | (predicted > 0), locked | (step < floor), locked | (step > ceiling)
        if will_do or guess == (active.tobytes(), low.tobytes(), high.tobytes()):
            break
    return clamp(step, floor, ceiling), weights * active * predicted, (low, high)


def _normal_equations(
    errors: Array, jacobian: Array, weights: Array, diagonal: Array, right: Array
) -> tuple[Array, Array]:
    weighted = jacobian * weights[..., None]
    hessian = jacobian.swapaxes(1, 2) @ weighted
    hessian.reshape(len(hessian), -1)[:, :: COUNT + 1] += diagonal
    return hessian, right - (errors[:, None] @ weighted)[:, 0]


def _solve_frames(errors: Array, jacobian: Array, weights: Array, diagonal: Array, right: Array) -> Array:
    """Each frame's step on its own: by way of the rows' forces, where there are fewer of those than coordinates."""
    if (count := errors.shape[1]) >= COUNT:
        hessian, right = _normal_equations(errors, jacobian, weights, diagonal, right)
        return np.linalg.solve(hessian, right[..., None])[..., 0]
    free, yielding = right / diagonal, transpose(jacobian) / diagonal[..., None]
    system = weights[..., None] * (jacobian @ yielding)
    system.reshape(len(system), -1)[:, :: count + 1] += 1.0
    forces = np.linalg.solve(system, (weights * (errors + apply(jacobian, free)))[..., None])
    return free - (yielding @ forces)[..., 0]


def _solve_chain(blocks: Array, right: Array, links: Array, locked: Array) -> Array:
    """Solve a block-tridiagonal system whose off-diagonal blocks are -diag(links), in time linear in its length."""
    still, crossed = locked.all(axis=1).tolist(), links[:, None] * links
    inverses, step = np.zeros(blocks.shape), np.zeros(right.shape)
    # The frame before the first is the last, which is still all zeros.
    for frame in (frame for frame in range(len(blocks)) if not still[frame]):
        inverses[frame] = inverse = np.linalg.inv(blocks[frame] - crossed * inverses[frame - 1])
        step[frame] = inverse.dot(right[frame] + links * step[frame - 1])
    for frame in reversed(range(len(blocks) - 1)):
        step[frame] += inverses[frame].dot(links * step[frame + 1])
    return step
