"""The force that women can exert with one hand: the Arm Force Field (La Delfa & Potvin 2017), in metres and newtons."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ..arrays import TINY, UP, Array, cross, dot, norm, unit
from .efforts import GRAVITY

# The paper's upper arm, forearm and hand: each one's share of the body's mass, and how far along it that is centred.
_SEGMENTS = ((0.028, 0.436), (0.017, 0.43), (0.006, 0.74))
# The standard deviation of weightless strength, as a share of its mean.
_SPREAD = 0.277
# A hand within these metres of the shoulder's height counts as level with it.
_LEVEL = 0.01
# Potvin (2012): one second of an eight-hour day may take a full effort. The equation was tried up to this duty cycle.
_ONCE_A_DAY, _FATIGUE_POWER, _MOST_DUTY = 1 / 28800, 0.24, 0.9


class Arm(NamedTuple):
    """(frames, 3) places, with Z up.

    Attributes:
        trunk: the direction from the base of the spine to the base of the neck.
    """

    side: str
    shoulder: Array
    elbow: Array
    wrist: Array
    knuckle: Array
    other_shoulder: Array
    trunk: Array


@dataclass(frozen=True, eq=False)
class Strength:
    """(frames,) newtons: women's mean if the arm weighed nothing, and what its weight adds to that."""

    weightless: Array
    help: Array

    def of_share(self, share: float) -> Array:
        """The force that this share of women can exert."""
        return self.weightless * (1 - _SPREAD * NormalDist().inv_cdf(share)) + self.help

    def percent_capable(self, force: Array) -> Array:
        deviations = (self.weightless + self.help - force) / (_SPREAD * self.weightless)
        return 100 * np.array(list(map(NormalDist().cdf, deviations.tolist())))


def arm_strength(arm: Arm, direction: Array, body_mass: float) -> Strength:
    """For a single effort along (frames, 3) unit directions."""
    lateral = unit(arm.shoulder - arm.other_shoulder)
    mirror = 1.0 if arm.side == "right" else -1.0
    forward = mirror * unit(cross(arm.trunk, lateral))
    axes = np.stack([mirror * cross(lateral, forward), forward, lateral], axis=1)
    reach = arm.knuckle - arm.shoulder
    weightless = _weightless(dot(axes, reach[:, None]), dot(axes, direction[:, None]))
    joints = (arm.shoulder, arm.elbow, arm.wrist, arm.knuckle)
    lever = np.sum(
        [
            share * (start + along * (end - start) - arm.shoulder)
            for (share, along), start, end in zip(_SEGMENTS, joints[:-1], joints[1:], strict=True)
        ],
        axis=0,
    )
    moment = cross(lever, -GRAVITY * body_mass * UP)
    return Strength(weightless, norm(moment) / (norm(reach) + TINY) * dot(unit(cross(moment, reach)), direction))


def acceptable_effort(duty_cycle: float) -> float:
    """The share of one's strength that can be used all day, for this share of the time (Potvin 2012)."""
    return float(1 - np.clip(duty_cycle - _ONCE_A_DAY, 0.0, _MOST_DUTY) ** _FATIGUE_POWER)


def _weightless(reach: Array, push: Array) -> Array:
    """The authors' network, for (frames, 3) vectors given as up, forward and lateral."""
    network = _network()
    across = np.sqrt(np.maximum(dot(reach, reach)[:, None] - reach**2, 0.0))
    moment = cross(reach, push)
    inputs = np.hstack([reach, across, push, moment, norm(moment)[:, None] ** [1, 2, 3], across * push])
    scaled = network["input_gain"] * (inputs - network["input_offset"]) - 1
    hidden = np.tanh(scaled @ network["hidden_weights"].T + network["hidden_bias"])
    mean = (hidden @ network["output_weights"] + network["output_bias"] + 1) / network["output_gain"]
    height = np.where(np.abs(reach[:, 0]) < _LEVEL, 0.0, reach[:, 0])
    cell = tuple(1 + np.sign([height, push[:, 1], push[:, 0], push[:, 2]]).astype(int))
    return np.clip(mean + network["output_offset"], network["least"][cell], network["most"][cell])


@cache
def _network() -> dict[str, Array]:
    found = json.loads(Path(__file__).with_name("arm_force_field.json").read_text(encoding="utf-8"))
    return {name: np.array(values) for name, values in found.items()}
