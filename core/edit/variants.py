"""Random variants of a whole motion in amplitude and timing."""

import numpy as np

from ..arrays import Array
from ..body import coordinates
from ..body.motion import Motion
from .structure import Thresholds, find_segments, generalize

# The legs and pelvis keep their captured angles, and so the feet keep their places.
_VARIED = coordinates.select("spine", "neck", "clavicle", "shoulder", "elbow", "forearm", "wrist")
_ARMS = np.setdiff1d(_VARIED, coordinates.select("neck"))
# Seconds over which the variation fades toward a frame where the hands are held.
_FADE = 0.4


def vary(
    motion: Motion,
    fps: float,
    thresholds: Thresholds,
    *,
    amplitude: float,
    timing: float,
    seed: int,
    held: Array | None = None,
) -> Motion:
    """A variant with the same first and last posture.

    Args:
        amplitude: how far a boundary's value may move, as a share of the smaller segment beside it.
        timing: the same for its frame.
        held: (frames,) where the hands must stay as they are, so that only the neck may vary.
    """
    generator, values = np.random.default_rng([int(seed < 0), abs(seed)]), motion.coordinates.copy()
    for column in _VARIED:
        angles = motion.coordinates[:, column]
        structure = find_segments(angles, fps, thresholds).merged()
        frames = np.array(structure.boundaries, dtype=float)
        levels = angles[list(structure.boundaries)]
        # Boundaries on both sides of a Still segment move together, so that it stays still.
        moving = np.array([symbol != "S" for symbol in structure.symbols])
        sizes = np.concatenate([[0.0], np.abs(np.diff(levels))[moving] - thresholds.displacement, [0.0]])
        shifts = amplitude * np.minimum(sizes[:-1], sizes[1:]) * generator.uniform(-1, 1, len(sizes) - 1)
        lower, upper = min(coordinates.LOWER[column], angles.min()), max(coordinates.UPPER[column], angles.max())
        levels = np.clip(levels + shifts[np.concatenate([[0], np.cumsum(moving)])], lower, upper)
        spans = np.diff(frames)
        frames[1:-1] += timing * np.minimum(spans[:-1], spans[1:]) * generator.uniform(-1, 1, len(spans) - 1)
        values[:, column] = generalize(angles, structure, levels, frames)
    if held is not None and held.any():
        distances = np.abs(
            np.arange(len(held))[:, None] - np.flatnonzero(np.diff(held, prepend=False, append=False)) + 0.5
        ).min(axis=1)
        share = np.where(held, 0.0, np.minimum(distances / (_FADE * fps), 1.0))[:, None]
        old = motion.coordinates[:, _ARMS]
        values[:, _ARMS] = old + share**2 * (3 - 2 * share) * (values[:, _ARMS] - old)
    return motion.with_coordinates(values)
