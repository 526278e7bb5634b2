"""Rotations as (..., 3, 3) matrices."""

import numpy as np

from ..arrays import TINY, Array, cross, dot, norm, perpendicular, reject, transpose, unit, unwrapped
from . import quaternion

_IDENTITY = np.eye(3)
_SKEW_BASIS = np.array([np.cross(axis, _IDENTITY).T for axis in _IDENTITY]).reshape(3, 9)
_SINES_AND_COSINE = np.vstack([_SKEW_BASIS, _IDENTITY.ravel()]).T / 2


def skew(vectors: Array) -> Array:
    """Matrices that take the cross product with each vector."""
    return vectors.reshape(-1, 3).dot(_SKEW_BASIS).reshape(*vectors.shape, 3)


def from_rotvec(rotvecs: Array) -> Array:
    """From axis times angle in radians."""
    angle = np.sqrt(dot(rotvecs, rotvecs).ravel() + 1e-30)
    turns = np.empty((4, len(angle)))
    turns[0] = 1.0
    np.multiply(rotvecs.reshape(-1, 3).T, np.tan(0.5 * angle) / angle, out=turns[1:])
    return quaternion.pairs_of(turns).T.dot(quaternion.PAIRS_TO_MATRIX).reshape(*rotvecs.shape, 3)


def as_rotvec(matrices: Array) -> Array:
    parts = matrices.reshape(-1, 9).dot(_SINES_AND_COSINE)
    sines, cosine = parts[..., :3], parts[..., 3] - 0.5
    # Near a half turn the sines say little about the axis.
    if cosine.size and cosine.min() < -0.99:
        return quaternion.as_rotvec(quaternion.from_matrix(matrices))
    sine = np.maximum(norm(sines), TINY)
    return (sines * (np.arctan2(sine, cosine) / sine)[:, None]).reshape(matrices.shape[:-1])


def slerp(start: Array, end: Array, progress: Array | float) -> Array:
    """Points along the shortest turn from start to end."""
    return start @ from_rotvec(as_rotvec(transpose(start) @ end) * np.asarray(progress)[..., None])


def between(source: Array, target: Array) -> Array:
    """The smallest rotation that turns one direction into another."""
    source, target = unit(source), unit(target)
    axis = cross(source, target)
    return from_rotvec(_unit_or_across(axis, source) * np.arctan2(norm(axis), dot(source, target))[..., None])


def from_axes(main: Array, hint: Array, order: str) -> Array:
    """The frame with one axis along `main` and another toward `hint`; `order` names them, as "zx"."""
    first, second = ("xyz".index(letter) for letter in order)
    along = unit(main)
    across = _unit_or_across(reject(hint, along), along)
    frame = np.empty((*across.shape, 3))
    frame[..., first], frame[..., second] = along, across
    frame[..., 3 - first - second] = cross(along, across) * (1 if (second - first) % 3 == 1 else -1)
    return frame


def _unit_or_across(vectors: Array, directions: Array) -> Array:
    lengths = norm(vectors)[..., None]
    return (
        vectors / lengths
        if (lengths > 1e-9).all()
        else np.where(lengths > 1e-9, unit(vectors), perpendicular(directions))
    )


def from_euler(angles: Array, order: str) -> Array:
    """From Blender's Euler angles: x, y and z in radians, applied in the given order."""
    first, second, third = (from_rotvec(angles * _IDENTITY["XYZ".index(letter)]) for letter in order)
    return third @ second @ first


def as_euler(sequence: Array, order: str, near: Array) -> Array:
    """(n, 3) Blender Euler angles of n rotations, running on from `near` with no jumps."""
    i, j, k = ("XYZ".index(letter) for letter in order)
    sign = 1.0 if (j - i) % 3 == 1 else -1.0
    cosine = np.hypot(sequence[:, i, i], sequence[:, j, i])
    locked = cosine < 1e-7
    plain = np.empty((len(sequence), 3))
    plain[:, j] = np.arctan2(-sign * sequence[:, k, i], cosine)
    plain[:, k] = np.where(locked, 0.0, np.arctan2(sign * sequence[:, j, i], sequence[:, i, i]))
    plain[:, i] = np.where(
        locked,
        np.arctan2(-sign * sequence[:, j, k], sequence[:, j, j]),
        np.arctan2(sign * sequence[:, k, j], sequence[:, k, k]),
    )
    twin = plain + np.pi
    twin[:, j] = np.pi - plain[:, j]

    def gap(angles: Array) -> Array:
        return np.abs((angles - np.vstack([near, plain[:-1]]) + np.pi) % (2 * np.pi) - np.pi).sum(axis=1)

    use_twin = np.cumsum(gap(twin) < gap(plain)) % 2 == 1
    return unwrapped(np.vstack([near, np.where(use_twin[:, None], twin, plain)]))[1:]
