"""What the hands lift, push and pull, and how often."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import UP, Array
from ..body.roles import SIDES

GRAVITY = 9.81


@dataclass(frozen=True)
class Conditions:
    """How often, how long and with what kind of handhold the work is done."""

    lifts_per_minute: float = 0.2
    hours: float = 1.0
    coupling: str = "fair"


@dataclass(frozen=True)
class Lift:
    """Kilograms in one hand or both, from one frame index to another. Its rate and handhold may be its own.

    Attributes:
        stops: the frames between on which it is brought to a place.
    """

    mass: float
    sides: tuple[str, ...]
    first: int
    last: int
    per_minute: float | None = None
    coupling: str | None = None
    stops: tuple[int, ...] = ()

    @property
    def force(self) -> Array:
        return GRAVITY * self.mass * UP


@dataclass(frozen=True, eq=False)
class Push:
    """Newtons that one hand or both exert from one frame index to another: (3,), or a row for each of those frames."""

    force: Array
    sides: tuple[str, ...]
    first: int
    last: int
    per_minute: float | None = None


Effort = Lift | Push


def frames_of(effort: Effort) -> slice:
    return slice(effort.first, effort.last + 1)


def rate_of(effort: Effort, conditions: Conditions) -> float:
    return conditions.lifts_per_minute if effort.per_minute is None else effort.per_minute


def hand_forces(efforts: Sequence[Effort], frames: int) -> dict[str, Array]:
    """(frames, 3) newtons that each hand exerts. Two hands share an effort equally."""
    forces = {side: np.zeros((frames, 3)) for side in SIDES}
    for effort in efforts:
        for side in effort.sides:
            forces[side][frames_of(effort)] += effort.force / len(effort.sides)
    return forces
