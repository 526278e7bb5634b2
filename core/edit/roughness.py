"""Keeping an edited motion about as smooth as its capture."""

import numpy as np

from ..arrays import Array, dot, norm, smoothstep
from ..body import coordinates
from ..body.kinematics import Kinematics
from ..body.motion import Motion
from ..body.roles import SIDES, sided
from ..body.shape import Shape
from ..body.skeleton import Skeleton
from ..filters import smooth
from ..solve.effort import EFFORT
from ..solve.solver import Problem, solve
from ..solve.terms import Place
from .contacts import Touch
from .structure import Thresholds, string_of

# How many times rougher than the capture an edit may make it.
_ROUGHEST = 1.85
# A hand that hardly moved in the capture may well move with the trunk now, so each measure counts as at least this
# share of the largest.
_LEAST_SHARE = 0.4
# The roughness that stands in for none at all, well above the noise of rounding.
_STILL = 1e-9
# A joint's jolt is ranked by this power of its effort, since a dear joint moves more of the body.
_EFFORT_POWER = 0.25
# Seconds over which a wrist's change is smoothed, and over which that fades at the fixed frames.
_SMOOTHING_TIME, _TAPER_TIME = 0.13, 0.3
# Cost for each squared metre that a wrist is off its smoothed path: loose, so that a straight arm is not wrenched.
_WRIST_WEIGHT = 30.0
# On the way, a wrist may be further off than at its touch by these metres and this share, and higher by the metres.
_DETOUR, _DETOUR_SHARE = 0.1, 0.2


class Roughening:
    """The most that an edit multiplies the peak or mean acceleration or jerk of the hands, or of the whole body."""

    def __init__(self, captured: Motion, touch: Touch) -> None:
        self._window = slice(max(touch.sets_out - 2, 0), touch.is_done + 3)
        self._kinematics = Kinematics(Shape(captured.skeleton), captured[self._window])
        self._hands = [captured.skeleton.index[sided("hand", side)] for side in SIDES]
        self._before = np.maximum(self._measures(captured.body_positions[self._window]), _STILL)

    def __call__(self, values: Array) -> float:
        """For the whole clip's (frames, coordinates) values."""
        positions = self._kinematics.at(values[self._window]).positions
        return float(np.max(self._measures(positions) / self._before))

    def _measures(self, positions: Array) -> Array:
        if len(positions) < 5:
            return np.ones(1)
        accelerations = np.diff(np.ascontiguousarray(positions), 2, axis=0)
        squares = [dot(each, each) for each in (accelerations, np.diff(accelerations, axis=0))]
        peaks, means = (np.array([of(each, axis=0) for each in squares]) for of in (np.max, np.mean))
        whole = np.array([peaks.max(axis=1), means.mean(axis=1)])
        found = np.sqrt(np.dstack([whole, [peaks[:, self._hands], means[:, self._hands]]]))
        return np.maximum(found, _LEAST_SHARE * found.max(axis=2, keepdims=True))


def calmed(
    motion: Motion, scaled: Array, eased: Array, roughening: Roughening, fps: float, thresholds: Thresholds
) -> Array:
    """Equation 7's changes to the coordinates, unless they make the motion rough: scaling a segment scales its jolts.

    Then each joint in turn, the worst first, takes its eased change in their place: those that keep their strings
    by it and, if that is not enough, the others.
    """
    angles, added = motion.coordinates.T, scaled.copy()

    def is_rough() -> bool:
        return roughening(motion.coordinates + added) >= _ROUGHEST

    def loses_string(column: int) -> bool:
        return string_of(angles[column], fps, thresholds) != string_of(
            angles[column] + eased[:, column], fps, thresholds
        )

    if not is_rough():
        return added
    if roughening(motion.coordinates + eased) >= _ROUGHEST:
        return eased
    jolts = np.abs(np.diff(scaled - eased, 2, axis=0)).max(axis=0) * EFFORT**_EFFORT_POWER
    for column in sorted(np.flatnonzero(jolts).tolist(), key=lambda column: (loses_string(column), -jolts[column])):
        added[:, column] = eased[:, column]
        if not is_rough():
            break
    return added


def steadied(
    before: Motion, after: Motion, sides: list[str], roughening: Roughening, touch: Touch, fps: float
) -> Motion:
    """The edited motion, with its arms bent so that the wrists' change is smooth, if it is still too rough.

    Jolts of the joints that cancel at the wrist in the capture need not cancel in another posture.
    """
    roughness = roughening(after.coordinates)
    if roughness < _ROUGHEST:
        return after
    frames, shape = np.arange(touch.sets_out, touch.is_done + 1), Shape(after.skeleton)
    part, wrists = after[frames], [shape.index[sided("hand", side)] for side in sides]
    kinematics = Kinematics(shape, part)
    now = kinematics.at(part.coordinates).positions[:, wrists]
    change = now - before.body_positions[frames][:, wrists]
    taper = smoothstep(
        np.abs(frames[:, None] - [touch.sets_out, touch.frame, touch.is_done]).min(axis=1), 0.0, _TAPER_TIME * fps
    )
    places = now + taper[:, None, None] * (smooth(change, _SMOOTHING_TIME * fps) - change)
    free = np.zeros(part.coordinates.shape, dtype=bool)
    free[:, [column for side in sides for column in coordinates.select("shoulder", "elbow", side=side)]] = (
        taper[:, None] > 0
    )
    bounds = (np.minimum(coordinates.LOWER, part.coordinates), np.maximum(coordinates.UPPER, part.coordinates))
    lower, upper = (np.where(free, bound, part.coordinates) for bound in bounds)
    values = after.coordinates.copy()
    values[frames] = solve(
        Problem(kinematics, part.coordinates, EFFORT, lower, upper, [Place(wrists, places, _WRIST_WEIGHT)]),
        iterations=4,
    )
    return after.with_coordinates(values) if roughening(values) < roughness else after


def flails(before: Array, after: Array, skeleton: Skeleton, touches: list[int], slack: float = 1.0) -> bool:
    """Whether an edit of (frames, joints, 3) positions takes a wrist much further off or higher than a touch needs."""
    old, new = (each[:, [skeleton.index[sided("hand", side)] for side in SIDES]] for each in (before, after))
    moves, highest = norm(new - old), np.maximum(old[..., 2].max(axis=0), new[touches, :, 2].max(axis=0))
    needed = moves[touches].max()
    is_wide = moves.max() > needed + slack * (_DETOUR + _DETOUR_SHARE * needed)
    return bool(is_wide or (new[..., 2].max(axis=0) > highest + slack * _DETOUR).any())
