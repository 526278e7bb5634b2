"""Rotations as (..., 3, 3) matrices and transforms as (..., 4, 4) ones."""

import numpy as np

from ..arrays import TINY, Array, angle_between, apply, cross, norm, perpendicular, reject, transpose, unit
from . import quaternion

_IDENTITY = np.eye(3)
_SKEW_BASIS = np.array([np.cross(axis, _IDENTITY).T for axis in _IDENTITY]).reshape(3, 9)
_SINES_AND_COSINE = np.vstack([_SKEW_BASIS, _IDENTITY.ravel()]).T / 2
_ROWS, _COLUMNS = np.triu_indices(3)
_PAIRS = _IDENTITY[_ROWS, :, None] * _IDENTITY[_COLUMNS, None]
_RODRIGUES = np.vstack([np.maximum(_PAIRS, transpose(_PAIRS)).reshape(6, 9), _SKEW_BASIS, _IDENTITY.ravel()])


def skew(vectors: Array) -> Array:
    """Matrices that take the cross product with each vector."""
    return (vectors @ _SKEW_BASIS).reshape(*vectors.shape, 3)


def from_rotvec(rotvecs: Array) -> Array:
    """From axis times angle in radians."""
    angle = np.maximum(norm(rotvecs), 1e-8)[..., None]
    axis, cosine = rotvecs / angle, np.cos(angle)
    # Rodrigues' formula as one product, which is twice as quick as a sum of small matrices.
    products = (axis * (1 - cosine))[..., _ROWS] * axis[..., _COLUMNS]
    parts = np.concatenate([products, np.sin(angle) * axis, cosine], axis=-1)
    return (parts.reshape(-1, 10) @ _RODRIGUES).reshape(*rotvecs.shape, 3)


def rotvec_jacobian(rotvecs: Array) -> Array:
    """The matrix that takes a rotation vector's rate of change to the angular velocity."""
    angle = np.maximum(norm(rotvecs), 1e-6)[..., None, None]
    axis = skew(rotvecs) / angle
    return _IDENTITY + (1 - np.cos(angle)) / angle * axis + (1 - np.sin(angle) / angle) * (axis @ axis)


def as_rotvec(matrices: Array) -> Array:
    parts = matrices.reshape(*matrices.shape[:-2], 9) @ _SINES_AND_COSINE
    sines, cosine = parts[..., :3], parts[..., 3] - 0.5
    # Near a half turn the sines say little about the axis.
    if cosine.size and cosine.min() < -0.99:
        return quaternion.as_rotvec(quaternion.from_matrix(matrices))
    sine = np.maximum(norm(sines), TINY)
    return sines * (np.arctan2(sine, cosine) / sine)[..., None]


def slerp(start: Array, end: Array, progress: Array | float) -> Array:
    """Points along the shortest turn from start to end."""
    return start @ from_rotvec(as_rotvec(transpose(start) @ end) * np.asarray(progress)[..., None])


def between(source: Array, target: Array) -> Array:
    """The smallest rotation that turns one direction into another."""
    axis = cross(unit(source), unit(target))
    axis = _unit_or_across(axis, source)
    return from_rotvec(axis * angle_between(source, target)[..., None])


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


def as_swing_twist(matrices: Array, axis: Array) -> tuple[Array, Array]:
    """Split into a swing's rotation vector and a twist in radians: swing @ twist about the unit axis."""
    turns = quaternion.from_matrix(matrices)
    turns = np.where(turns[..., :1] < 0, -turns, turns)
    twist = 2 * np.arctan2(np.sum(turns[..., 1:] * axis, axis=-1), turns[..., 0])
    swing = quaternion.multiply(turns, quaternion.from_rotvec(-twist[..., None] * axis))
    return quaternion.as_rotvec(swing), twist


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
    return np.unwrap(np.vstack([near, np.where(use_twin[:, None], twin, plain)]), axis=0)[1:]


def of_transform(transforms: Array) -> Array:
    """The rotation of (..., 4, 4) transforms, without their scale and shear."""
    return from_axes(transforms[..., :3, 1], transforms[..., :3, 0], "yx")


def scale_of(transforms: Array) -> Array:
    return np.maximum(norm(transpose(transforms[..., :3, :3])), TINY)


def transform(linear: Array, translation: Array) -> Array:
    """(..., 4, 4) transforms from their 3 x 3 parts and translations."""
    result = np.zeros((*np.broadcast_shapes(linear.shape[:-2], translation.shape[:-1]), 4, 4))
    result[..., :3, :3], result[..., :3, 3], result[..., 3, 3] = linear, translation, 1.0
    return result


def move_points(transforms: Array, points: Array) -> Array:
    return apply(transforms[..., :3, :3], points) + transforms[..., :3, 3]
