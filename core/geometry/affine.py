"""Transforms as (..., 4, 4) matrices, which may scale and shear."""

import numpy as np

from ..arrays import TINY, Array, apply, cross_rows, dot_rows, norm, norm_rows, transpose
from .rotation import from_axes

# For fewer transforms than this, one call to LAPACK beats many calls on whole rows.
_MANY = 100


def transform(linear: Array, translation: Array) -> Array:
    """From their 3 x 3 parts and translations."""
    result = np.zeros((*np.broadcast(linear[..., 0, 0], translation[..., 0]).shape, 4, 4))
    result[..., :3, :3], result[..., :3, 3], result[..., 3, 3] = linear, translation, 1.0
    return result


def shift(translation: Array) -> Array:
    return transform(np.eye(3), translation)


def move_points(transforms: Array, points: Array) -> Array:
    if transforms.ndim == 2:
        return points @ transpose(transforms[:3, :3]) + transforms[:3, 3]
    return apply(transforms[..., :3, :3], points) + transforms[..., :3, 3]


def product(first: Array, second: Array) -> Array:
    """first @ second for (..., frames, 4, 4) transforms; far quicker where the second has one frame for all."""
    if second.shape[-3] > 1 or first.shape[-3] == 1:
        return first @ second
    result = first.reshape(*first.shape[:-3], -1, 4) @ second[..., 0, :, :]
    return result.reshape(*result.shape[:-2], -1, 4, 4)


def inverse(transforms: Array) -> Array:
    if transforms.size < 16 * _MANY:
        return np.linalg.inv(transforms)
    columns = transforms.reshape(-1, 4, 4).T[:, :3].copy()
    result = np.zeros((4, 4, columns.shape[-1]))
    for row in range(3):
        result[row, :3] = cross_rows(columns[(row + 1) % 3], columns[(row + 2) % 3])
    result[:3, :3] /= dot_rows(result[0, :3], columns[0])
    result[:3, 3], result[3, 3] = -np.einsum("ijn,jn->in", result[:3, :3], columns[3]), 1.0
    return result.transpose(2, 0, 1).copy().reshape(transforms.shape)


def rigid(transforms: Array) -> Array:
    """Without their scale and shear. The Y axis keeps its direction, as a bone's does."""
    result = transforms.copy()
    columns = result.reshape(-1, 4, 4).T[:3, :3]
    x, y = columns[:2].copy()
    y /= norm_rows(y) + 1e-100
    x -= dot_rows(x, y) * y
    if (lengths := norm_rows(x)).min(initial=1.0) > 1e-9:
        x /= lengths
        columns[0], columns[1], columns[2] = x, y, cross_rows(x, y)
    else:
        result[..., :3, :3] = from_axes(transforms[..., :3, 1], transforms[..., :3, 0], "yx")
    return result


def rotation_of(transforms: Array) -> Array:
    return rigid(transforms)[..., :3, :3]


def scale_of(transforms: Array) -> Array:
    return np.maximum(norm(transpose(transforms[..., :3, :3])), TINY)


def riding_weights(owners: Array, places: Array, count: int) -> Array:
    """(n, 4 * count) weights on the axes and origin of each of some transforms, so that one product places n points.

    Args:
        owners: (n,) the transform that each point rides on, and `places`, (n, 3), where it lies in that frame.
    """
    weights, points = np.zeros((len(owners), count, 4)), np.arange(len(owners))
    weights[points, owners, :3], weights[points, owners, 3] = places, 1.0
    return weights.reshape(len(owners), -1)
