"""Unit quaternions as (..., 4) arrays in Blender's order, wxyz."""

import numpy as np

from ..arrays import Array, cross, dot, norm, unit


def multiply(a: Array, b: Array) -> Array:
    """The rotation b followed by a."""
    scalar = a[..., 0] * b[..., 0] - dot(a[..., 1:], b[..., 1:])
    vector = a[..., :1] * b[..., 1:] + b[..., :1] * a[..., 1:] + cross(a[..., 1:], b[..., 1:])
    return np.concatenate([scalar[..., None], vector], axis=-1)


def conjugate(quaternions: Array) -> Array:
    return quaternions * np.array([1.0, -1.0, -1.0, -1.0])


def from_rotvec(rotvecs: Array) -> Array:
    """The exponential map, from axis times angle in radians."""
    half = norm(rotvecs)[..., None] / 2
    return np.concatenate([np.cos(half), rotvecs * np.sinc(half / np.pi) / 2], axis=-1)


def as_rotvec(quaternions: Array) -> Array:
    """The logarithm map, to axis times an angle of at most pi."""
    near = np.where(quaternions[..., :1] < 0, -quaternions, quaternions)
    half = np.arctan2(norm(near[..., 1:]), near[..., 0])[..., None]
    return 2 * near[..., 1:] / np.sinc(half / np.pi)


def from_matrix(matrices: Array) -> Array:
    """From (..., 3, 3) rotation matrices."""
    # Each row of q qᵀ is a multiple of q; the row with the largest diagonal is the best conditioned.
    trace = np.trace(matrices, axis1=-2, axis2=-1)
    outer = np.empty((*trace.shape, 4, 4))
    outer[..., 0, 0] = 1 + trace
    outer[..., 0, 1:] = outer[..., 1:, 0] = matrices[..., (2, 0, 1), (1, 2, 0)] - matrices[..., (1, 2, 0), (2, 0, 1)]
    outer[..., 1:, 1:] = matrices + np.swapaxes(matrices, -1, -2) + (1 - trace)[..., None, None] * np.eye(3)
    best = np.argmax(np.diagonal(outer, axis1=-2, axis2=-1), axis=-1)
    return unit(np.take_along_axis(outer, best[..., None, None], axis=-2)[..., 0, :])


def as_matrix(quaternions: Array) -> Array:
    w, x, y, z = np.moveaxis(unit(quaternions), -1, 0)
    entries = [
        *(1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)),
        *(2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)),
        *(2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)),
    ]
    return np.stack(entries, axis=-1).reshape(*w.shape, 3, 3)


def distance(a: Array, b: Array) -> Array:
    """Radians of the shortest turn from a to b."""
    return norm(as_rotvec(multiply(conjugate(a), b)))


def slerp(start: Array, end: Array, progress: Array) -> Array:
    """Points along the shortest turn from start to end."""
    turn = as_rotvec(multiply(conjugate(start), end))
    return multiply(start, from_rotvec(turn * np.asarray(progress)[..., None]))


def make_continuous(sequence: Array) -> Array:
    """The same rotations along the first axis, with no jump between q and -q."""
    signs = np.cumprod(np.where(dot(sequence[1:], sequence[:-1]) < 0, -1.0, 1.0), axis=0)
    return np.concatenate([sequence[:1], sequence[1:] * signs[..., None]])
