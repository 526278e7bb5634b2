"""Array types and small vector helpers, which work on the last axis unless they say otherwise."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

TINY = 1e-12
_ONES = [np.ones(size) for size in range(5)]
_NEXT, _LAST = np.array([1, 2, 0]), np.array([2, 0, 1])
RIGHT, FORWARD, UP = np.eye(3)


def dot(a: Array, b: Array) -> Array:
    """For vectors of up to four dimensions."""
    # Quicker than a sum or einsum, for small arrays and for large.
    product = a * b
    ones = _ONES[product.shape[-1]]
    return (
        product.dot(ones) if product.ndim < 3 else product.reshape(-1, len(ones)).dot(ones).reshape(product.shape[:-1])
    )


def norm(vectors: Array) -> Array:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Array) -> Array:
    """Vectors scaled to length one; a zero vector stays zero."""
    return vectors / np.maximum(norm(vectors), TINY)[..., None]


def cross(a: Array, b: Array) -> Array:
    """As numpy.cross, which is several times slower on small arrays."""
    return a.take(_NEXT, -1) * b.take(_LAST, -1) - a.take(_LAST, -1) * b.take(_NEXT, -1)


def dot_rows(a: Array, b: Array) -> Array:
    """For (dimensions, ...) vectors. With the components first numpy works along whole rows, which is quicker."""
    return np.add.reduce(a * b)


def norm_rows(vectors: Array) -> Array:
    return np.sqrt(dot_rows(vectors, vectors))


def cross_rows(a: Array, b: Array) -> Array:
    return a.take(_NEXT, 0) * b.take(_LAST, 0) - a.take(_LAST, 0) * b.take(_NEXT, 0)


def reject(vectors: Array, axis: Array) -> Array:
    """The part of each vector that is square to a unit axis."""
    return vectors - dot(vectors, axis)[..., None] * axis


def perpendicular(vectors: Array) -> Array:
    """Some unit vector square to each one."""
    return unit(cross(vectors, np.eye(3)[np.argmin(np.abs(vectors), axis=-1)]))


def angle_between(a: Array, b: Array) -> Array:
    """Radians between vectors of any length."""
    return np.arctan2(norm(cross(a, b)), dot(a, b))


def transpose(matrices: Array) -> Array:
    """As a copy: a product with it is three times quicker than one with a view."""
    return matrices.swapaxes(-1, -2).copy()


def apply(matrices: Array, vectors: Array) -> Array:
    """Matrix-vector products."""
    return (matrices @ vectors[..., None])[..., 0]


def clamp(values: Array, low: Array | float, high: Array | float) -> Array:
    """As numpy.clip, which is twice as slow on small arrays."""
    return np.minimum(np.maximum(values, low), high)


def smoothstep(values: ArrayLike, low: float = 0.0, high: float = 1.0) -> Array:
    """0 at `low`, 1 at `high`, and flat at both."""
    x = (np.asarray(values) - low) / (high - low)
    x = clamp(x, 0.0, 1.0) if x.ndim else min(max(float(x), 0.0), 1.0)
    return np.asarray(x * x * (3.0 - 2.0 * x))


def lerp(start: Array, end: Array, progress: Array) -> Array:
    """(n, ...) blends of two arrays, one for each of n progress values."""
    return start + np.multiply.outer(progress, end - start)


def batches(count: int, frames: int) -> list[slice]:
    """Slices of so many joints or bones, each small enough for its transforms to stay in the processor's cache."""
    size = max(1, 4000 // frames)
    return [slice(first, first + size) for first in range(0, count, size)]


def unwrapped(angles: Array) -> Array:
    """Radians with no jumps of a whole turn along the first axis."""
    return np.unwrap(angles, axis=0) if np.abs(angles[1:] - angles[:-1]).max(initial=0.0) > np.pi else angles


def resample(values: Array, old: Array, new: Array) -> Array:
    """Linear interpolation of (n, ...) values from one increasing abscissa to another."""
    place = np.interp(new, old, np.arange(len(old)))
    before = np.minimum(place.astype(int), max(len(old) - 2, 0))
    share = (place - before).reshape(-1, *[1] * (values.ndim - 1))
    return values[before] + share * (values[np.minimum(before + 1, len(old) - 1)] - values[before])


def arc_progress(steps: Array) -> Array:
    """(n + 1,) share of the way covered after each of n step lengths; even where nothing moves."""
    covered = np.concatenate([[0.0], np.cumsum(steps)])
    return covered / covered[-1] if covered[-1] > TINY else np.linspace(0.0, 1.0, len(covered))
