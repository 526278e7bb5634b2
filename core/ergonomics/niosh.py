"""The revised NIOSH lifting equation (Waters, Putz-Anderson & Garg 1994), in centimetres and kilograms."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from .tables import COUPLING_MULTIPLIER, FREQUENCY_MULTIPLIER, LIFTS_PER_MINUTE

COUPLINGS = ("good", "fair", "poor")
_LOAD_CONSTANT = 23.0


def recommended_weight(
    horizontal: ArrayLike,
    vertical: ArrayLike,
    origin: float,
    travel: float,
    asymmetry: ArrayLike,
    lifts_per_minute: float,
    hours: float,
    coupling: str,
) -> Array:
    """The recommended weight limit; zero where a distance, angle or rate is past the equation's range.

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
    column = FREQUENCY_MULTIPLIER[:, int(hours > 1) + int(hours > 2), int(origin >= 75)]
    frequency = np.interp(lifts_per_minute, LIFTS_PER_MINUTE, column, right=0.0)
    grip = COUPLING_MULTIPLIER[COUPLINGS.index(coupling), (v >= 75).astype(int)]
    return np.asarray(_LOAD_CONSTANT * reach * height * distance * twist * frequency * grip)
