"""Random variants of a whole motion in amplitude and timing."""

import numpy as np

from ..body import coordinates
from ..body.motion import Motion
from .structure import Thresholds, find_segments, generalize

# The legs and pelvis keep their captured angles, and so the feet keep their places.
_VARIED = coordinates.select("spine", "neck", "clavicle", "shoulder", "elbow", "forearm", "wrist")


def vary(motion: Motion, fps: float, thresholds: Thresholds, *, amplitude: float, timing: float, seed: int) -> Motion:
    """A variant with the same first and last posture.

    Args:
        amplitude: how far a boundary's value may move, as a share of the smaller segment beside it.
        timing: the same for its frame.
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
    return motion.with_coordinates(values)
