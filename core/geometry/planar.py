"""Placements on the floor: (..., 3) arrays of x, y and a heading in radians, anticlockwise from +Y.

Headings are never wrapped, so the difference between two says which way round a turn goes.
"""

import numpy as np

from ..arrays import UP, Array
from . import affine, rotation

# An outline is round if its widths differ by less than this share.
_ROUND = 0.1
# Another heading must give a rectangle under this share of the area to be preferred.
_CLEARLY_SMALLER = 0.97


def forward(headings: Array | float) -> Array:
    """(..., 2) unit vectors."""
    return np.stack([-np.sin(headings), np.cos(headings)], axis=-1)


def rightward(headings: Array | float) -> Array:
    return np.stack([np.cos(headings), np.sin(headings)], axis=-1)


def heading_of(directions: Array) -> Array:
    """The inverse of `forward`, for vectors of any length and with or without a height."""
    return np.arctan2(-directions[..., 0], directions[..., 1])


def nearest_turn(headings: Array | float, near: Array | float) -> Array:
    """The same directions, within half a turn of `near`."""
    return np.asarray(near + (headings - near + np.pi) % (2 * np.pi) - np.pi)


def turned(vectors: Array, angles: Array | float) -> Array:
    """Vectors turned about the vertical. Any components after the first two stay as they are."""
    level = vectors[..., :1] * rightward(angles) + vectors[..., 1:2] * forward(angles)
    return np.concatenate([level, np.broadcast_to(vectors[..., 2:], (*level.shape[:-1], vectors.shape[-1] - 2))], -1)


def compose(frames: Array, placements: Array) -> Array:
    """Placements that are given relative to these frames, in the space that the frames are in."""
    return frames + turned(placements, frames[..., 2])


def relative(frames: Array, placements: Array) -> Array:
    """The inverse of `compose`."""
    return turned(placements - frames, -frames[..., 2])


def inverse(placements: Array) -> Array:
    return relative(placements, np.zeros(3))


def as_transform(placements: Array) -> Array:
    """(..., 4, 4) rigid moves."""
    return affine.transform(rotation.from_rotvec(placements[..., 2:] * UP), placements * (1 - UP))


def is_round(points: Array) -> bool:
    """Whether (n, 2 or 3) points are about as wide one way as another, seen from above."""
    widths = np.ptp(points[:, :2] @ forward(np.linspace(0.0, np.pi, 12, endpoint=False)).T, axis=0)
    return bool(np.ptp(widths) < _ROUND * widths.max())


def square_heading(points: Array, near: float = 0.0) -> float:
    """The heading of the smallest rectangle round (n, 2 or 3) points, which is `near` if that is as good."""
    headings = near + np.radians(np.arange(0.0, 90.0, 0.5))
    lengths, widths = (np.ptp(points[:, :2] @ axis(headings).T, axis=0) for axis in (forward, rightward))
    areas = lengths * widths
    return near if areas.min() >= _CLEARLY_SMALLER * areas[0] else float(headings[areas.argmin()])
