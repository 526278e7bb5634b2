"""The revised NIOSH lifting equation (Waters, Putz-Anderson & Garg 1994), in centimetres and kilograms."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from .tables import COUPLING_MULTIPLIER, FREQUENCY_MULTIPLIER, LIFTS_PER_MINUTE

COUPLINGS = ("good", "fair", "poor")
MULTIPLIERS = ("hm", "vm", "dm", "am", "fm", "cm")
LOAD_CONSTANT = 23.0


@dataclass(frozen=True)
class LiftEnd:
    """The equation's worksheet at a lift's origin or destination.

    Attributes:
        frame: its index.
        h: from between the ankles to between the hands; `v`, their height; and `d`, how far they rise or fall in all.
        a: degrees from straight ahead to the load.
        hm: and the next five, the multipliers for those four, for the frequency and for the coupling.
        recommended_weight: zero past the equation's range, where the `lifting_index` is infinite.
    """

    frame: int
    h: float
    v: float
    d: float
    a: float
    hm: float
    vm: float
    dm: float
    am: float
    fm: float
    cm: float
    recommended_weight: float
    lifting_index: float


@dataclass(frozen=True)
class RatedLift:
    mass: float
    per_minute: float
    coupling: str
    origin: LiftEnd
    destination: LiftEnd

    @property
    def worse_end(self) -> LiftEnd:
        """Both ends count, as they do in the manual where the load is set down with care."""
        return max(self.origin, self.destination, key=lambda end: end.lifting_index)


def multipliers(
    horizontal: ArrayLike,
    vertical: ArrayLike,
    origin: float,
    travel: float,
    asymmetry: ArrayLike,
    lifts_per_minute: float,
    hours: float,
    coupling: str,
) -> Array:
    """(6, ...) the MULTIPLIERS; zero where a distance, angle or rate is past the equation's range.

    Args:
        horizontal: from between the ankles to between the hands.
        vertical: the hands' height there, and `origin` their height where the lift begins.
        travel: how far they rise or fall over the whole lift.
        asymmetry: degrees from straight ahead to the load.
    """
    h, v, a = (np.asarray(value, dtype=float) for value in (horizontal, vertical, asymmetry))
    reach = 25 / np.maximum(h, 25) * (h <= 63)
    height = (1 - 0.003 * np.abs(np.maximum(v, 0) - 75)) * (v <= 175)
    distance = (0.82 + 4.5 / max(travel, 25)) * (travel <= 175)
    twist = (1 - 0.0032 * a) * (a <= 135)
    grip = COUPLING_MULTIPLIER[COUPLINGS.index(coupling), (v >= 75).astype(int)]
    frequency = _frequency_multiplier(lifts_per_minute, hours, origin)
    return np.array(np.broadcast_arrays(reach, height, distance, twist, frequency, grip))


def recommended_weight(factors: Array) -> Array:
    """From (6, ...) multipliers."""
    return np.asarray(LOAD_CONSTANT * factors.prod(axis=0))


def composite_index(lifts: Sequence[RatedLift], hours: float) -> float:
    """The manual's index for several lifts: the hardest one's, plus what each other adds by raising the rate."""
    hardest, *others = sorted(lifts, key=lambda lift: -lift.worse_end.lifting_index)
    index, rate = hardest.worse_end.lifting_index, hardest.per_minute
    for lift in others:
        before, after = (_frequency_multiplier(each, hours, lift.origin.v) for each in (rate, rate + lift.per_minute))
        if not after or index == inf:
            return inf
        index += lift.worse_end.lifting_index * lift.worse_end.fm * (1 / after - 1 / before)
        rate += lift.per_minute
    return index


def _frequency_multiplier(lifts_per_minute: float, hours: float, origin: float) -> float:
    column = FREQUENCY_MULTIPLIER[:, int(hours > 1) + int(hours > 2), int(origin >= 75)]
    return float(np.interp(lifts_per_minute, LIFTS_PER_MINUTE, column, right=0.0))
