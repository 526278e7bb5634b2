"""Keeping an edited motion about as smooth as its capture."""

import numpy as np

from ..arrays import Array, norm, smoothstep
from ..body import coordinates
from ..body.kinematics import Kinematics
from ..body.motion import Motion
from ..body.roles import sided
from ..body.shape import Shape
from ..filters import smooth
from ..reach.solver import Problem, solve
from ..reach.terms import Place
from .contacts import Touch
from .nearest_posture import EFFORT
from .structure import Thresholds, string_of

# How many times rougher than the capture an edit may make it.
_ROUGHEST = 1.85


def roughening(before: Motion, after: Motion, touch: Touch) -> float:
    """The most that an edit multiplies the peak or mean acceleration or jerk of the hands, or of the whole body."""
    window = slice(max(touch.sets_out - 2, 0), touch.is_done + 3)
    if len(before.angles[window]) < 5:
        return 1.0
    hands = [before.skeleton.index[name] for name in ("right_hand", "left_hand")]

    def measures(motion: Motion) -> Array:
        positions = motion.body_positions[window]
        sizes = [
            norm(np.diff(part, order, axis=0))
            for order in (2, 3)
            for part in (positions, *positions[:, hands].swapaxes(0, 1))
        ]
        found = np.array([[size.max(), np.sqrt(np.mean(size**2))] for size in sizes]).reshape(2, 3, 2)
        # A hand that hardly moved in the capture may well move with the trunk now.
        return np.maximum(found, 0.4 * found.max(axis=1, keepdims=True))

    return float(np.max(measures(after) / np.maximum(measures(before), 1e-9)))


def calmed(motion: Motion, scaled: Array, eased: Array, touch: Touch, fps: float, thresholds: Thresholds) -> Array:
    """Equation 7's changes to the coordinates, unless they make the motion rough: scaling a segment scales its jolts.

    Then each joint in turn, the worst first, takes its eased change in their place: those that keep their strings
    by it and, if that is not enough, the others.
    """
    angles, added = motion.coordinates.T, scaled.copy()

    def is_rough() -> bool:
        return roughening(motion, motion.with_coordinates(motion.coordinates + added), touch) >= _ROUGHEST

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


def steadied(before: Motion, after: Motion, sides: list[str], touch: Touch, fps: float) -> Motion:
    """The edited motion, with its arms bent so that the wrists' change is smooth, if it is still too rough.

    Jolts of the joints that cancel at the wrist in the capture need not cancel in another posture.
    """
    if (roughness := roughening(before, after, touch)) < _ROUGHEST:
        return after
    frames, shape = np.arange(touch.sets_out, touch.is_done + 1), Shape(after.skeleton)
    part, wrists = after[frames], [shape.index[sided("hand", side)] for side in sides]
    change = part.frames[1][:, wrists] - before.frames[1][frames][:, wrists]
    taper = smoothstep(
        np.abs(frames[:, None] - [touch.sets_out, touch.frame, touch.is_done]).min(axis=1), 0.0, 0.3 * fps
    )
    places = part.frames[1][:, wrists] + taper[:, None, None] * (smooth(change, 0.13 * fps) - change)
    free = np.zeros(part.coordinates.shape, dtype=bool)
    free[:, [column for side in sides for column in coordinates.select("shoulder", "elbow", side=side)]] = (
        taper[:, None] > 0
    )
    bounds = (np.minimum(coordinates.LOWER, part.coordinates), np.maximum(coordinates.UPPER, part.coordinates))
    lower, upper = (np.where(free, bound, part.coordinates) for bound in bounds)
    values = after.coordinates.copy()
    values[frames] = solve(
        Problem(Kinematics(shape, part), part.coordinates, EFFORT, lower, upper, [Place(wrists, places, 30.0)]),
        iterations=4,
    )
    steady = after.with_coordinates(values)
    return steady if roughening(before, steady, touch) < roughness else after
