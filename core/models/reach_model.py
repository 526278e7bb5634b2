"""The motion model: coefficients fitted to captured reaches, and the predictions that they make."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, norm, smoothstep
from ..geometry.bspline import resting_basis
from . import chains
from .hand_path import PathShape
from .predictors import Situation
from .regression import LocalRegression
from .timing import BetaProfile, minimum_jerk

KINDS = ("one_hand", "two_hands", "seated")
# The paper's eight B-splines, less one at each end for being at rest there, and one for starting with no change.
SPLINES = 5
# Where each part lies among a regression's responses.
PATH, SPEED, HEAD, PELVIS = slice(0, 6), slice(6, 8), slice(8, 11), slice(11, 14)
POSTURE = slice(14, 14 + chains.COUNT * SPLINES)
# Speed profiles are predicted as the logarithm of their ratio to this one, which is minimum jerk.
USUAL_SPEED = 3.0
# Under 2, a beta profile starts or stops with a jolt. Captures cut at a speed threshold look as if they did.
SPEED_LIMITS = (2.1, 6.0)
_NEAR, _FAR = 0.45, 0.9
# The radians of the largest turn that was captured often, and the metres of the shortest reach that is timed.
_LARGEST_TURN, _SHORTEST = 0.8, 0.02


def spline_basis(times: Array) -> Array:
    return resting_basis(times, SPLINES + 1)[:, 1:]


@dataclass(frozen=True, eq=False)
class Prediction:
    """The predicted course of some reaches.

    Attributes:
        responses: (n, responses) laid out as PATH, SPEED, HEAD, PELVIS and POSTURE say.
        forgetting: (chain responses,) the share of the start's own value that a whole reach leaves behind.
    """

    situation: Situation
    responses: Array
    forgetting: Array

    @property
    def shape(self) -> PathShape:
        return PathShape(self.responses[:, PATH].reshape(-1, 2, 3))

    def progress(self, times: Array) -> Array:
        """(n, times) share of its path that each wrist has covered."""
        parameters = np.clip(USUAL_SPEED * np.exp(self.responses[:, SPEED]), *SPEED_LIMITS)
        return np.array([BetaProfile(alpha, beta).progress(times) for alpha, beta in parameters.tolist()])

    def wrists(self, times: Array) -> Array:
        """(n, times, 3)."""
        return self.shape.trace(self.situation.wrist, self.situation.target, self.progress(times))

    def points(self, times: Array, wrists: Array | None = None, other_wrists: Array | None = None) -> Array:
        """(n, times, MARKERS, 3) joint centres, closed on the predicted wrist path or on one that is given."""
        situation = self.situation
        forgotten = (situation.commitment[:, None] * minimum_jerk(times))[..., None] * self.forgetting
        change = spline_basis(times) @ self.responses[:, POSTURE].reshape(len(self.responses), SPLINES, -1)
        wrists = self.wrists(times) if wrists is None else wrists
        began, still = chains.encode_still(situation.start, wrists)
        return chains.decode(
            still - forgotten * began + change,
            situation.start[:, None],
            wrists,
            other_wrists,
        )


@dataclass(frozen=True, eq=False)
class KindModel:
    """The model of one of KINDS.

    Attributes:
        spread: (modes, responses) a root of the residuals' covariance: normal draws times it give a variant.
    """

    regression: LocalRegression
    forgetting: Array
    spread: Array

    def predict(self, situation: Situation) -> Prediction:
        return Prediction(situation, self.regression.predict(situation.predictors, situation.place), self.forgetting)

    def confidence(self, situation: Situation) -> Array:
        """(n,) from 1 among the captured reaches to 0 far from them."""
        return 1 - smoothstep(self.regression.distance(situation.place), _NEAR, _FAR)


@dataclass(frozen=True, eq=False)
class HandTurn:
    """How the hand turns relative to the arm: a slerp residual (Faraway & Choe 2009).

    Attributes:
        coefficients: (4, responses) from one and the whole turn's rotation vector, to the residual's inner control
            points and then the logarithms of its speed profile's ratio to the usual one.
    """

    coefficients: Array
    spread: Array

    def predict(self, turn: Array, draws: Array | None = None) -> tuple[Array, BetaProfile]:
        """Inner control points and a speed profile, for a right hand that turns by this rotation vector."""
        # Beyond the turns that were captured, the residual stops growing.
        responses = np.append(1.0, turn / max(1.0, float(norm(turn)) / _LARGEST_TURN)) @ self.coefficients
        responses = responses if draws is None else responses + draws[: len(self.spread)] @ self.spread
        return responses[:-2].reshape(-1, 3), BetaProfile(*np.clip(USUAL_SPEED * np.exp(responses[-2:]), *SPEED_LIMITS))


@dataclass(frozen=True, eq=False)
class MotionModel:
    """Everything that is learned from captured reaches.

    Attributes:
        kinds: a model for each of KINDS that there were enough reaches of.
        timing: a and b of seconds = a * distance^b, and the standard deviation of their logarithm.
        reaches: how many it was fitted to.
    """

    kinds: dict[str, KindModel]
    hand_turn: HandTurn
    timing: Array
    reaches: int

    def duration(self, distance: float, draw: float = 0.0) -> float:
        """Seconds that a wrist takes to travel this many nominal metres. `draw` is in standard deviations."""
        scale, power, deviation = self.timing
        return float(scale * max(distance, _SHORTEST) ** power * np.exp(draw * deviation))
