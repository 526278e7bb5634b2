"""The step model: how a body moves during one step, given the footprints around it.

A step is treated as Faraway, Reed & Wang (2007) treat a reach. Its timing, the swinging foot's path (a Bézier), that
foot's turn (a residual from even turning) and the rest of the body's curves are regressed on where the last, this and
the next footprints lie. So one model gives starts, stops, turns, side and back steps, and steady walking.

Every step is seen from the supporting footprint, mirrored so that the right foot swings, on legs of USUAL_LEG.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, norm, smoothstep
from ..geometry import planar
from ..geometry.bezier import bernstein
from .regression import LocalRegression

# A step's curves are sampled at these phases. From 0 to 1 both feet are down and the weight comes off one; from 1
# to 2 it swings; from 2 to 3 both are down again, which is also the first phase of the next step.
PHASES = np.concatenate([np.arange(4) / 4, 1 + np.arange(8) / 8, 2 + np.arange(5) / 4])
SHARED_PHASES = 5
# Seconds of the first phase from a standstill, and of the last phase into one. They are the windows that were cut.
SHIFT_SECONDS, SETTLE_SECONDS = 0.45, 0.5

# Each curve, in metres or radians, and what mirroring does to its sign. The pelvis's place and heading are relative
# to `pelvis_baseline`, and the feet's pitch to flat. All others are measured from how the same person stands.
TRUNK_CURVES = {
    "pelvis_x": -1, "pelvis_y": 1, "pelvis_turn": -1, "pelvis_z": 1, "pelvis_tilt": 1, "pelvis_roll": -1,
    "spine_flexion": 1, "spine_bend": -1, "spine_turn": -1, "neck_flexion": 1, "neck_bend": -1, "neck_turn": -1,
}  # fmt: skip
# These follow, first for the swinging side and then for the supporting one.
LIMB_CURVES = ("arm_forward", "arm_out", "elbow_flexion", "knee_flexion", "foot_pitch")
CURVE_NAMES = (*TRUNK_CURVES, *LIMB_CURVES, *LIMB_CURVES)
CURVE_COUNT = len(CURVE_NAMES)

# The swing's departure from an eased straight line, in x, y, yaw and height, is a Bézier of this degree.
SWING_DEGREE = 7
# Where each part lies among the responses.
TIMING = slice(0, 2)
SWING = slice(TIMING.stop, TIMING.stop + 4 * (SWING_DEGREE - 3))
CURVES = slice(SWING.stop, SWING.stop + len(PHASES) * CURVE_COUNT)
PREDICTOR_COUNT, PLACE_COUNT = 21, 6
# Double support is fitted as the logarithm of itself plus these seconds, since in a brisk walk it nears zero.
SUPPORT_OFFSET = 0.1
# Seconds of double support and of swing that a prediction is kept within, however unlike the captures a step is.
_SHORTEST, _LONGEST = np.array([0.08, 0.33]), np.array([0.22, 0.55])
# Metres between the ankles in a steady walk; predictors are measured from it, so that shrinkage leads to it.
_USUAL_WIDTH = 0.1
# Metres that an ankle swings in a steady walk.
_USUAL_STRIDE = 1.35
_B_SPLINE = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
# How much a step's length counts toward its kind.
_LENGTH_COUNTS = 1.5


@dataclass(frozen=True, eq=False)
class StepSituation:
    """The footprints round n steps, each (n, 3).

    Attributes:
        origin: and `target`, where the swinging foot leaves and lands.
        before: where the supporting foot came from; zero if the step is a start.
        after: where it goes next; zero if the step is a stop.
    """

    origin: Array
    target: Array
    before: Array
    after: Array

    @classmethod
    def of(cls, footprints: Array, first_is_right: bool) -> "StepSituation":
        """The steps of a walk from rest to rest. Its (n + 2, 3) footprints alternate; it begins on the first two."""
        padded = np.concatenate([footprints[1:2], footprints, footprints[-2:-1]])
        count = len(footprints) - 2
        mirrors = step_mirrors(count, first_is_right)
        return cls(*(planar.relative(footprints[1:-1], padded[at : at + count]) * mirrors for at in (1, 3, 0, 4)))

    @cached_property
    def starts(self) -> Array:
        return ~self.before.any(axis=1)

    @cached_property
    def stops(self) -> Array:
        return ~self.after.any(axis=1)

    @cached_property
    def stride(self) -> Array:
        return norm((self.target - self.origin)[:, :2])

    @cached_property
    def predictors(self) -> Array:
        origin, target = (each - [_USUAL_WIDTH, 0.0, 0.0] for each in (self.origin, self.target))
        sizes = [self.stride, *np.abs([origin[:, 1], target[:, 1], target[:, 2] - origin[:, 2]])]
        sizes += [norm(self.before[:, :2]), norm(self.after[:, :2])]
        return np.column_stack(
            [np.ones(len(origin)), origin, target, self.before, self.after, self.starts, self.stops, *sizes]
        )

    @cached_property
    def place(self) -> Array:
        """(n, PLACE_COUNT) what kind of step each is, scaled so that kinds which look unlike are about 1 apart."""
        swing = self.target - self.origin
        kinds = [
            _LENGTH_COUNTS * self.origin[:, 1],
            _LENGTH_COUNTS * self.target[:, 1],
            2 * swing[:, 0],
            0.5 * swing[:, 2],
        ]
        return np.column_stack([*kinds, 0.5 * self.starts, 0.5 * self.stops])

    def pelvis_baseline(self, seconds: Array) -> Array:
        """(n, PHASES, 3) a cubic B-spline on the placements midway between the feet, given (n, 3) phases' seconds."""
        middles = np.stack([self.before + self.origin, self.origin, self.target, self.after + self.target], axis=1) / 2
        # From 0 in the middle of one double support to 1 in the middle of the next.
        t = (phase_times(seconds) - seconds[:, :1] / 2) / (seconds @ [0.5, 1.0, 0.5])[:, None]
        return t[..., None] ** np.arange(4) @ _B_SPLINE @ middles


def phase_times(seconds: Array) -> Array:
    """(n, PHASES) seconds into each step, given how long its (n, 3) phases last."""
    return seconds @ np.clip(PHASES - np.arange(3)[:, None], 0.0, 1.0)


def step_mirrors(count: int, first_is_right: bool) -> Array:
    """(count, 3) what to multiply each step's placements by, to see it as the right foot's."""
    signs = np.where((np.arange(count) % 2 == 0) == first_is_right, 1.0, -1.0)
    return np.column_stack([signs, np.ones(count), signs])


def swing_basis(progress: Array) -> Array:
    """(n, inner control points) weights. The two at each end are zero, so that a foot leaves and lands at rest."""
    return bernstein(progress, SWING_DEGREE)[:, 2:-2]


@dataclass(frozen=True, eq=False)
class StepPrediction:
    """The course of n steps.

    Attributes:
        seconds: (n, 2) of double support before the swing, and of the swing.
        swing: (n, 4, inner control points).
        curves: (n, PHASES, CURVE_COUNT).
    """

    seconds: Array
    swing: Array
    curves: Array


@dataclass(frozen=True, eq=False)
class StepModel:
    """Everything that is learned from captured steps.

    Attributes:
        styles: (people, responses) how each person's steady walk differs from the prediction, over the root of their
            number: normal draws times it give a variant.
        pace: a and b of step length = a * speed^b, the usual speed in metres a second, and the deviations between
            people of that speed's logarithm and of the step length's.
        steps: how many it was fitted to.
    """

    regression: LocalRegression
    styles: Array
    pace: Array
    steps: int

    def usual_speed(self, draw: float = 0.0) -> float:
        """`draw` is in standard deviations."""
        return float(self.pace[2] * np.exp(draw * self.pace[3]))

    def step_length(self, speed: float, draw: float = 0.0) -> float:
        return float(self.pace[0] * speed ** self.pace[1] * np.exp(draw * self.pace[4]))

    def predict(self, situation: StepSituation, draws: Array | None = None) -> StepPrediction:
        responses = self.regression.predict(situation.predictors, situation.place)
        if draws is not None:
            # A person's style shows in a stride, and hardly in a shuffle.
            shown = smoothstep(situation.stride, 0.0, _USUAL_STRIDE)
            responses = responses + np.outer(shown, draws[: len(self.styles)] @ self.styles[: len(draws)])
        count = len(responses)
        seconds = np.clip(np.exp(responses[:, TIMING]) - [SUPPORT_OFFSET, 0.0], _SHORTEST, _LONGEST)
        return StepPrediction(
            seconds, responses[:, SWING].reshape(count, 4, -1), responses[:, CURVES].reshape(count, len(PHASES), -1)
        )

    def steady_seconds(self, lengths: Array, draws: Array | None = None) -> Array:
        """(n,) how long a step of each length takes in a steady, straight walk."""
        target = np.column_stack([np.full(len(lengths), _USUAL_WIDTH), lengths, np.zeros(len(lengths))])
        origin = target * [1.0, -1.0, 1.0]
        steps = StepSituation(origin, target, origin - target, target - origin)
        return np.asarray(self.predict(steps, draws).seconds.sum(axis=1))
