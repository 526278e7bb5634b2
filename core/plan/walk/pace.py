"""How fast a walk goes, and what the step model makes of its footsteps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...body.feet import OUTWARD
from ...body.roles import SIDES
from ...geometry import planar
from ...models.step_model import (
    SETTLE_SECONDS,
    SHIFT_SECONDS,
    StepModel,
    StepPrediction,
    StepSituation,
)
from .footsteps import Footsteps
from .walker import Walker

# Metres a second on usual legs. Beyond them the steps keep their length and only their timing changes.
SLOWEST, BRISKEST = 0.35, 1.75
# A load slows a walk by this much of its share of the body's weight, down to the second figure. Set by eye.
_SLOWING, _MOST_SLOWED = 1.0, 0.55
# Radians a second that a swinging foot turns by, at most. People who turn faster swivel on the other one.
_FASTEST_TURN = 3.8
# A step within this share of the easiest length is a steady one: a whole number of them must fit the route.
_STEADY = 0.15
# The share of the difference between people's own speeds that a variant shows: some were told to walk slowly.
_SPEED_SPREAD = 0.5


@dataclass(frozen=True, eq=False)
class Pace:
    """One walker's way of going.

    Attributes:
        draws: normal draws for a variant: of its speed, of its step length, and then of its style.
        asked: the speed in nominal metres a second, or None for a natural one.
        load: what it carries, as a share of its own weight.
    """

    model: StepModel
    walker: Walker
    draws: Array
    asked: float | None = None
    load: float = 0.0

    @property
    def slowing(self) -> float:
        """The share of its speed that the load leaves it."""
        return max(1 - _SLOWING * self.load, _MOST_SLOWED)

    @property
    def speed(self) -> float:
        natural = self.model.usual_speed(_SPEED_SPREAD * self.draws[0]) * self.slowing
        # Legs of any length walk alike at the same Froude number.
        return self.asked or natural * self.walker.scale**0.5 * self.walker.nimbleness

    @property
    def step_length(self) -> float:
        usual = float(np.clip(self.speed / self.walker.scale**0.5, SLOWEST, BRISKEST))
        return self.model.step_length(usual, self.draws[1]) * self.walker.scale

    def take(self, footsteps: Footsteps) -> "TimedSteps":
        scale, style = self.walker.scale, self.draws[2:]
        inward = np.array([-OUTWARD[side] * self.walker.extra_width / 2 for side in SIDES])[footsteps.feet]
        usual = planar.compose(footsteps.footprints, np.outer(inward, [1.0, 0.0, 0.0])) / [scale, scale, 1.0]
        situation = StepSituation.of(usual, footsteps.first_is_right)
        prediction = self.model.predict(situation, style)
        seconds = np.column_stack([prediction.seconds, np.append(prediction.seconds[1:, 0], SETTLE_SECONDS)])
        seconds[0, 0] = SHIFT_SECONDS
        seconds[:, 1] = np.maximum(seconds[:, 1], np.abs(situation.target - situation.origin)[:, 2] / _FASTEST_TURN)
        # The regression knows the steps' lengths but not the speed, so each is timed as a steady one that keeps it.
        easiest, lengths = self.step_length / scale, situation.target[:, 1]
        lengths = np.where(np.abs(lengths / easiest - 1) < _STEADY, lengths, easiest)
        tempo = lengths * scale / self.speed / self.model.steady_seconds(lengths, style)
        seconds *= np.column_stack([tempo, tempo, np.append(tempo[1:], tempo[-1])])
        return TimedSteps(footsteps, usual, situation, prediction, seconds)


@dataclass(frozen=True, eq=False)
class TimedSteps:
    """Footsteps with the model's prediction for each.

    Attributes:
        usual_footprints: as the model saw them, for usual legs and hips.
        seconds: (steps, 3) of each step's phases; its last is the next step's first.
    """

    footsteps: Footsteps
    usual_footprints: Array
    situation: StepSituation
    prediction: StepPrediction
    seconds: Array

    @cached_property
    def lands(self) -> Array:
        return np.cumsum(self.seconds[:, :2].sum(axis=1))

    @property
    def lifts(self) -> Array:
        return self.lands - self.seconds[:, 1]

    @property
    def duration(self) -> float:
        return float(self.lands[-1] + self.seconds[-1, 2])
