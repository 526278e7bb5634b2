"""What a prediction is made from: the start posture, the target and the style."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, norm, smoothstep, unit
from .chains import AT

COUNT = 28
# A hand that moves this far, in nominal metres, makes a whole reach; a shorter move scales every effect down.
_WHOLE_REACH = 0.25
_STANDING_HANDS = 0.85
# The fitted coefficients depend on all of these. In metres: an upright body's collar, hip height and right shoulder.
_COLLAR, _HIP_HEIGHT, _SHOULDER = [0.0, 0.0, 1.4], 0.9, [0.18, 0.0, 1.42]
# How much a reach's start counts toward its region, and the metres that its direction is scaled to.
_START_COUNTS, _DIRECTION_LENGTH = 0.7, 0.3
# Hips that are between these metres behind the ankles go from standing to seated.
_STANDS, _SITS = 0.3, 0.38
# The share of its length that an arm reaches with ease, and the metres across, behind and above that are easy too.
_EASY_ARM, _EASY_ASIDE = 0.85, [0.1, 0.1, 0.0]


@dataclass(frozen=True, eq=False)
class Situation:
    """Reaches to predict, seen as right-handed, in the space of their start postures.

    Attributes:
        start: (n, MARKERS, 3).
        target: (n, 3) where the wrist ends.
        style: (n,) -1 to stoop, 1 to squat, and 0 for the way between them that most people take.
    """

    start: Array
    target: Array
    style: Array

    @cached_property
    def wrist(self) -> Array:
        return self.start[:, AT["own_hand"]]

    @cached_property
    def commitment(self) -> Array:
        return smoothstep(norm(self.target - self.wrist), 0.0, _WHOLE_REACH)

    @cached_property
    def place(self) -> Array:
        """(n, 6) the ends of the wrist's path, which decide the regions that a reach belongs to."""
        return np.hstack([_START_COUNTS * (self.wrist - self._origin), self.target - self._origin])

    @cached_property
    def predictors(self) -> Array:
        """(n, COUNT), all zero for a reach of no length."""
        start, origin = self.start, self._origin
        low = np.maximum(_STANDING_HANDS - self.target[:, 2], 0.0)
        columns = [
            np.ones(len(start)),
            *self._describe(np.array([self.target, self.wrist])),
            unit(self.target - self.wrist) * _DIRECTION_LENGTH,
            start[:, AT["collar"]] - origin - _COLLAR,
            start[:, AT["own_thigh"], 2] - _HIP_HEIGHT,
            low * (self.style < 0),
            low * (self.style > 0),
        ]
        return self.commitment[:, None] * np.column_stack(columns)

    @cached_property
    def _origin(self) -> Array:
        """On the floor between the ankles; or, for a body whose hips are well behind them, under the hips."""
        ankles, hips = (
            (self.start[:, AT[f"own_{part}"]] + self.start[:, AT[f"other_{part}"]]) / 2 for part in ("foot", "thigh")
        )
        behind = smoothstep(ankles[:, 1] - hips[:, 1], _STANDS, _SITS)[:, None]
        return (ankles + behind * (hips - ankles)) * [1.0, 1.0, 0.0]

    def _describe(self, wrist: Array) -> Array:
        """A wrist's place from the shoulder of an upright body, what of it is past an easy arm's length, and more."""
        arm = norm(np.diff(self.start[:, AT["own_upper_arm"] : AT["own_hand"] + 1], axis=1)).sum(axis=1)
        offset = wrist - self._origin - _SHOULDER
        beyond = unit(offset) * np.maximum(norm(offset) - _EASY_ARM * arm, 0.0)[..., None]
        across_behind_above = np.maximum(offset * [-1.0, -1.0, 1.0] - _EASY_ASIDE, 0.0)
        return np.concatenate([offset, beyond, across_behind_above], axis=-1)
