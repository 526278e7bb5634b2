"""How progress along a path unfolds in time."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, clamp
from ..errors import InputError

_GRID = np.linspace(0.0, 1.0, 1025)
_MIDPOINTS = (_GRID[1:] + _GRID[:-1]) / 2
_LOGS = np.stack([np.log(_MIDPOINTS), np.log1p(-_MIDPOINTS)])
# The most that a fitted parameter may be.
_MOST_PARAMETER = 50.0


def minimum_jerk(times: Array) -> Array:
    """Progress from 0 to 1 with no speed or acceleration at either end (Flash & Hogan 1985)."""
    t = clamp(times, 0.0, 1.0)
    return t * t * t * (10 - 15 * t + 6 * t * t)


@dataclass(frozen=True)
class BetaProfile:
    """Speed in proportion to t^(alpha - 1) (1 - t)^(beta - 1). Beta(3, 3) is minimum jerk."""

    alpha: float
    beta: float

    def __post_init__(self) -> None:
        if not (1 <= self.alpha < np.inf and 1 <= self.beta < np.inf):
            raise InputError(f"A speed profile needs alpha and beta of 1 or more, not {self.alpha} and {self.beta}.")

    @classmethod
    def fit(cls, progress: Array) -> "BetaProfile":
        """Maximum-likelihood profile of (n,) progress, sampled evenly in time from 0 to 1."""
        observed = _LOGS @ np.diff(np.interp(_GRID, np.linspace(0, 1, len(progress)), progress))
        parameters = np.array([2.0, 2.0])
        for _ in range(25):
            # Newton's method: in an exponential family the information is the statistics' covariance.
            shares = cls(*parameters)._shares()
            expected = _LOGS @ shares
            information = (_LOGS * shares) @ _LOGS.T - np.outer(expected, expected)
            step = np.linalg.solve(information, observed - expected)
            parameters = np.clip(parameters + step, 1.0, _MOST_PARAMETER)
            if np.abs(step).max() < 1e-6:
                break
        return cls(*map(float, parameters))

    def progress(self, times: Array) -> Array:
        """Share of the path covered at each share of the duration."""
        covered = np.concatenate([[0.0], np.cumsum(self._shares())])
        return np.asarray(np.interp(times, _GRID, covered / covered[-1]))

    def _shares(self) -> Array:
        density = np.exp(np.array([self.alpha - 1, self.beta - 1]) @ _LOGS)
        return density / density.sum()
