"""Unit quaternions as (..., 4) arrays in Blender's order, wxyz."""

import numpy as np

from ..arrays import TINY, Array, cross, dot, dot_rows, norm, unit

# Products, matrices and the outer product q qᵀ are all linear in pairs of components, so each is one table.
_UNITS = np.eye(4)
_A, _B = _UNITS[:, None], _UNITS[None]
_PRODUCTS = np.concatenate(
    [
        _A[..., :1] * _B[..., :1] - dot(_A[..., 1:], _B[..., 1:])[..., None],
        _A[..., :1] * _B[..., 1:] + _B[..., :1] * _A[..., 1:] + cross(_A[..., 1:], _B[..., 1:]),
    ],
    axis=-1,
)
_SANDWICHES = np.einsum("ivm,mjr,j->ijrv", _PRODUCTS, _PRODUCTS, [1, -1, -1, -1])[..., 1:, 1:].reshape(4, 4, 9)
_FIRSTS, _SECONDS = [0, 1, 2, 3, 0, 1, 2, 0, 1, 0], [0, 1, 2, 3, 1, 2, 3, 2, 3, 3]
PAIRS_TO_MATRIX = (_SANDWICHES + _SANDWICHES.swapaxes(0, 1) * (1 - _UNITS[..., None]))[_FIRSTS, _SECONDS]
# From a matrix's nine entries and one.
MATRIX_TO_OUTER = np.vstack([(_SANDWICHES + _SANDWICHES.swapaxes(0, 1)).reshape(16, 9).T / 8, _UNITS.ravel() / 4])


def multiply(a: Array, b: Array) -> Array:
    """The rotation b followed by a."""
    pairs = a[..., :, None] * b[..., None, :]
    return pairs.reshape(*pairs.shape[:-2], 16) @ _PRODUCTS.reshape(16, 4)


def conjugate(quaternions: Array) -> Array:
    return quaternions * np.array([1.0, -1.0, -1.0, -1.0])


def from_rotvec(rotvecs: Array) -> Array:
    """The exponential map, from axis times angle in radians."""
    angle = np.maximum(norm(rotvecs), TINY)[..., None]
    return np.concatenate([np.cos(angle / 2), rotvecs * (np.sin(angle / 2) / angle)], axis=-1)


def as_rotvec(quaternions: Array) -> Array:
    """The logarithm map, to axis times an angle of at most pi."""
    cosine, sine = quaternions[..., 0], np.maximum(norm(quaternions[..., 1:]), TINY)
    return quaternions[..., 1:] * (np.where(cosine < 0, -2.0, 2.0) * np.arctan2(sine, np.abs(cosine)) / sine)[..., None]


def from_matrix(matrices: Array) -> Array:
    """From (..., 3, 3) rotation matrices."""
    # Each row of q qᵀ is a multiple of q; the first serves unless it is short, and then the longest does.
    entries = matrices.reshape(-1, 9)
    rows = entries @ MATRIX_TO_OUTER[:9, :4]
    rows[:, 0] += MATRIX_TO_OUTER[9, 0]
    if len(far := (rows[:, 0] < 0.25).nonzero()[0]):
        outer = entries[far] @ MATRIX_TO_OUTER[:9] + MATRIX_TO_OUTER[9]
        rows[far] = outer.reshape(-1, 4, 4)[np.arange(len(far)), outer[:, ::5].argmax(axis=1)]
    return unit(rows).reshape(*matrices.shape[:-2], 4)


def pairs_of(components: Array) -> Array:
    """(10, n) products of the (4, n) components of quaternions of any length, as if they had length one."""
    scaled = components / (dot_rows(components, components) + 1e-100)
    pairs = np.empty((10, components.shape[1]))
    np.multiply(scaled, components, out=pairs[:4])
    np.multiply(scaled[:3], components[1:], out=pairs[4:7])
    np.multiply(scaled[:2], components[2:], out=pairs[7:9])
    np.multiply(scaled[0], components[3], out=pairs[9])
    return pairs


def as_matrix(quaternions: Array) -> Array:
    """One of no length is no turn."""
    pairs = pairs_of(np.ascontiguousarray(quaternions.reshape(-1, 4).T))
    pairs[0] += ~pairs[:4].any(axis=0)
    return (pairs.T @ PAIRS_TO_MATRIX).reshape(*quaternions.shape[:-1], 3, 3)


def distance(a: Array, b: Array) -> Array:
    """Radians of the shortest turn from a to b."""
    return norm(as_rotvec(multiply(conjugate(a), b)))


def slerp(start: Array, end: Array, progress: Array) -> Array:
    """Points along the shortest turn from start to end."""
    turn = as_rotvec(multiply(conjugate(start), end))
    return multiply(start, from_rotvec(turn * np.asarray(progress)[..., None]))


def make_continuous(sequence: Array) -> Array:
    """The same rotations along the first axis, with no jump between q and -q."""
    if not (jumps := dot(sequence[1:], sequence[:-1]) < 0).any():
        return sequence
    signs = np.cumprod(np.where(jumps, -1.0, 1.0), axis=0)
    return np.concatenate([sequence[:1], sequence[1:] * signs[..., None]])
