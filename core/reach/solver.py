"""The least-cost solver: the postures nearest a reference that meet a set of terms, all frames at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..arrays import Array, apply, transpose
from ..body.kinematics import Kinematics, Pose

_BOUND_WEIGHT = 1e10
_LARGEST_STEP = 0.45
_DAMPING = 0.02


@dataclass(frozen=True)
class Rows:
    """A term's errors, to be squared and weighted.

    Attributes:
        errors: (frames, rows).
        jacobian: (frames, rows, coordinates).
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
    """

    kinematics: Kinematics
    reference: Array
    effort: Array
    lower: Array
    upper: Array
    terms: Sequence[Term]
    smoothing: float = 0.0


def solve(problem: Problem, start: Array | None = None, *, iterations: int = 20, tolerance: float = 1e-3) -> Array:
    """(frames, coordinates) values, by Gauss-Newton steps until none is larger than the tolerance."""
    values = np.clip(problem.reference if start is None else start, problem.lower, problem.upper)
    damping, previous = np.full(values.shape, _DAMPING), np.zeros_like(values)
    caution = np.ones((len(values), 1))
    for _ in range(iterations):
        pose = problem.kinematics.at(values)
        step, stiffness = _step(problem, values, _stack([term.rows(pose) for term in problem.terms]), damping)
        size = np.abs(step).max(axis=1, keepdims=True)
        step *= _LARGEST_STEP / np.maximum(size.max() if problem.smoothing else size, _LARGEST_STEP)
        values = np.minimum(np.maximum(values + step, problem.lower), problem.upper)
        if size.max() < tolerance:
            break
        # Gauss-Newton leaves out the curvature that a pull on a lever adds; damping stands in for it.
        turned_back = np.sum(step * previous, axis=1, keepdims=True) < 0
        caution = np.clip(np.where(turned_back, 3.0, 0.7) * caution, 0.2, 100.0)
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
    weights, one_sided, row = np.empty_like(errors), np.empty(errors.shape[1], dtype=bool), 0
    for term in terms:
        rows = slice(row, row := row + term.errors.shape[1])
        weights[:, rows], one_sided[rows] = term.weights, term.one_sided
    return errors, np.concatenate([term.jacobian for term in terms], axis=1), weights, one_sided


def _step(
    problem: Problem, values: Array, rows: tuple[Array, Array, Array, Array], damping: Array
) -> tuple[Array, Array]:
    """The best step for the linearised terms, and each coordinate's share of the forces that remain."""
    errors, jacobian, weights, one_sided = rows
    correction = values - problem.reference
    diagonal, gradient = problem.effort + damping, problem.effort * correction
    links = problem.smoothing * np.broadcast_to(problem.effort, values.shape)[1:]
    if problem.smoothing:
        pull = links * np.diff(correction, axis=0)
        for frames, sign in ((slice(1, None), 1), (slice(None, -1), -1)):
            diagonal[frames] += links
            gradient[frames] += sign * pull
    floor, ceiling = np.maximum(problem.lower - values, -1e3), np.minimum(problem.upper - values, 1e3)
    active, low, high = ~one_sided | (errors > 0), floor >= 0, ceiling <= 0
    locked, along = low & high, np.arange(values.shape[1])
    # Each pass corrects the guess of which limits bind. Along a chain passes are dear, and the next step will do.
    for _ in range(2 if problem.smoothing else 3):
        weighted = transpose(jacobian) * (weights * active)[:, None]
        hessian = weighted @ jacobian
        held, bound = _BOUND_WEIGHT * (low | high), np.where(low, floor, ceiling)
        hessian[:, along, along] += diagonal + held
        right = held * bound - gradient - apply(weighted, errors)
        step = (
            _solve_chain(hessian, links, right)
            if problem.smoothing
            else np.linalg.solve(hessian, right[..., None])[..., 0]
        )
        predicted = errors + apply(jacobian, step)
        found = (~one_sided | (predicted > 0), locked | (step < floor), locked | (step > ceiling))
        if all((new == old).all() for new, old in zip(found, (active, low, high), strict=True)):
            break
        active, low, high = found
    forces = np.abs(weights * active * predicted)
    return np.minimum(np.maximum(step, floor), ceiling), apply(transpose(np.abs(jacobian)), np.minimum(forces, 300.0))


def _solve_chain(blocks: Array, links: Array, right: Array) -> Array:
    """Solve a block-tridiagonal system whose off-diagonal blocks are -diag(links), in time linear in its length."""
    inverses, right = np.empty_like(blocks), right.copy()
    inverses[0] = np.linalg.inv(blocks[0])
    for frame, link in enumerate(links, start=1):
        carried = link[:, None] * inverses[frame - 1]
        inverses[frame] = np.linalg.inv(blocks[frame] - carried * link)
        right[frame] += carried @ right[frame - 1]
    right[-1] = inverses[-1] @ right[-1]
    for frame in reversed(range(len(links))):
        right[frame] = inverses[frame] @ (right[frame] + links[frame] * right[frame + 1])
    return right
