"""Spreading the corrections that were found on some frames over those between."""

import numpy as np

from ....core.arrays import Array
from ....core.geometry import affine
from .bench import Poses

# Radians by which a correction may change between two frames, and still be taken to change evenly.
_EVEN = 0.03


def spread_corrections(predicted: Poses, bases: Poses, known: Array) -> Array:
    """Fill in `bases` on the frames that are not `known`. Says for each gap whether a correction is steep there."""
    frames, steep = np.arange(len(known)), np.zeros(known.sum() - 1, dtype=bool)
    at = np.interp(frames[~known], frames[known], np.arange(known.sum()))
    before, share = at.astype(int), (at % 1)[:, None, None]

    def between(values: Array) -> Array:
        return (1 - share) * values[before] + share * values[before + 1]

    for handle, basis in bases.items() if len(at) else ():
        change = np.linalg.inv(predicted[handle][known]) @ basis[known]
        steep |= np.abs(np.diff(change[:, :3, :3], axis=0)).max(axis=(1, 2)) > _EVEN
        mixed = between(change)
        mixed[:, :3, :3] = affine.rotation_of(mixed) * between(affine.scale_of(change)[:, None])
        basis[~known] = predicted[handle][~known] @ mixed
    return steep
