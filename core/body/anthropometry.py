"""Body measurements, from the statistics of ANSUR II, the 2012 survey of US soldiers."""

import json
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..errors import check_choice

SEXES = ("female", "male")
_FLESH = ("hip_breadth", "chest_breadth", "chest_depth", "waist_breadth", "waist_depth")
# The survey's trends are carried on only between these multiples of a typical mass.
_BELIEVED_MASSES = (0.6, 2.0)


@dataclass(frozen=True)
class Measurements:
    """One person's size in metres and kilograms. The names are those of the ANSUR II survey's landmarks."""

    stature: float
    mass: float
    acromial_height: float
    cervicale_height: float
    trochanterion_height: float
    knee_height: float
    ankle_height: float
    upper_arm_length: float
    forearm_length: float
    hand_length: float
    hand_breadth: float
    biacromial_breadth: float
    hip_breadth: float
    chest_breadth: float
    chest_depth: float
    waist_breadth: float
    waist_depth: float
    foot_length: float
    foot_breadth: float
    head_length: float
    head_breadth: float

    def weighing(self, mass: float | None) -> "Measurements":
        return self if mass is None else replace(self, mass=mass)


@cache
def _statistics(sex: str) -> tuple[Array, Array, Array]:
    """The mean and covariance of the measures' logarithms, and stature's percentiles from 1 to 99."""
    check_choice("sex", sex, SEXES)
    found = json.loads(Path(__file__).with_name("ansur2.json").read_text(encoding="utf-8"))[sex]
    return (
        np.array(found["mean_of_logs"]),
        np.array(found["covariance_of_logs"]),
        np.array(found["stature_percentiles"]),
    )


def body_of_stature(sex: str, stature: float) -> Measurements:
    """The typical body of that stature: tall people have relatively longer legs and smaller heads.

    Outside the survey's range it is the nearest such body, scaled.
    """
    mean, covariance, percentiles = _statistics(sex)
    known = np.log(np.clip(stature, percentiles[0], percentiles[-1]))
    powers = np.ones(len(mean))
    powers[1] = 3
    logs = mean + covariance[0] / covariance[0, 0] * (known - mean[0]) + powers * (np.log(stature) - known)
    return Measurements(stature, *np.exp(logs[1:]).tolist())


def body_at_percentile(sex: str, percentile: float) -> Measurements:
    """The typical body at a percentile of stature, from 1 to 99."""
    return body_of_stature(sex, float(np.interp(percentile, np.arange(1, 100), _statistics(sex)[2])))


def sample_body(sex: str, generator: np.random.Generator) -> Measurements:
    """A random body whose measures vary together as the survey's do."""
    mean, covariance, _ = _statistics(sex)
    return Measurements(
        *np.exp(mean + np.linalg.cholesky(covariance) @ generator.normal(size=len(mean))).round(5).tolist()
    )


def fleshed(sex: str, body: Measurements) -> Measurements:
    """The body with the trunk's breadths and depths that are typical of its stature and mass."""
    covariance, typical = _statistics(sex)[1], body_of_stature(sex, body.stature)
    given_stature = covariance[1] - covariance[0] * covariance[0, 1] / covariance[0, 0]
    powers = dict(zip(vars(body), (given_stature / given_stature[1]).tolist(), strict=True))
    heavier = float(np.clip(body.mass / typical.mass, *_BELIEVED_MASSES))
    return replace(body, **{name: getattr(typical, name) * heavier ** powers[name] for name in _FLESH})
