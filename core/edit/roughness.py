"""Keeping an edited motion about as smooth as its capture."""

import numpy as np

from ..arrays import Array, norm
from ..body.motion import Motion
from .contacts import Touch
from .nearest_posture import EFFORT
from .structure import Thresholds, string_of

# How many times rougher than the capture an edit may make it.
ROUGHEST = 1.85


def roughening(before: Motion, after: Motion, touch: Touch) -> float:
    """The most that an edit multiplies the peak or mean acceleration or jerk of the hands, or of the whole body."""
    window = slice(max(touch.sets_out - 2, 0), touch.is_done + 3)
    if len(before.angles[window]) < 5:
        return 1.0
    hands = [before.skeleton.index[name] for name in ("right_hand", "left_hand")]

    def measures(motion: Motion) -> Array:
        positions = motion[window].frames[1][:, : motion.skeleton.body_count]
        sizes = [norm(np.diff(part, order, axis=0)) for order in (2, 3) for part in (positions, positions[:, hands])]
        return np.array([[size.max(), np.sqrt(np.mean(size**2))] for size in sizes])

    return float(np.max(measures(after) / np.maximum(measures(before), 1e-9)))


def calmed(motion: Motion, scaled: Array, eased: Array, touch: Touch, fps: float, thresholds: Thresholds) -> Array:
    """Equation 7's changes to the coordinates, unless they make the motion rough: scaling a segment scales its jolts.

    Then each joint in turn, the worst first, takes its eased change in their place: those that keep their strings
    by it and, if that is not enough, the others.
    """
    angles, added = motion.coordinates.T, scaled.copy()

    def is_rough() -> bool:
        return roughening(motion, motion.with_coordinates(motion.coordinates + added), touch) >= ROUGHEST

    def loses_string(column: int) -> bool:
        return string_of(angles[column], fps, thresholds) != string_of(
            angles[column] + eased[:, column], fps, thresholds
        )

    if is_rough():
        jolts = np.abs(np.diff(scaled - eased, 2, axis=0)).max(axis=0) * EFFORT**0.25
        for column in sorted(np.flatnonzero(jolts).tolist(), key=lambda column: (loses_string(column), -jolts[column])):
            added[:, column] = eased[:, column]
            if not is_rough():
                break
    return added
