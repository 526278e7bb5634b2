"""The size of a foot, and how it rolls over the floor.

A *footprint* is a placement on the floor: the place under a flat foot's ankle, and the heading of the body that it
suits. The foot itself points outward of that heading by its toe-out. *Pitch* is positive with the toes up.
"""

import numpy as np

from ..arrays import RIGHT, UP, Array, apply
from ..geometry import rotation
from .skeleton import Skeleton

# An average adult's thigh and shin together, in nominal metres. Steps scale with a body's share of it.
USUAL_LEG = 0.86
# Metres from the ankle back to where the heel meets the floor.
HEEL_LENGTH = 0.055
# Multiply a right foot's sideways distances and turns by this to get either foot's.
OUTWARD = {"right": 1.0, "left": -1.0}


def ankle_height(skeleton: Skeleton) -> float:
    """Above the floor, with the foot flat."""
    return float(skeleton.sole_depth - skeleton.rest_offsets[skeleton.index["right_toe"], 2])


def leg_scale(skeleton: Skeleton) -> float:
    return skeleton.length("right_shin", "right_foot", "left_shin", "left_foot") / (2 * USUAL_LEG)


def sole_rotations(yaws: Array, pitches: Array) -> Array:
    """(n, 3, 3) from a flat foot that points along +Y."""
    return rotation.from_rotvec(yaws[:, None] * UP) @ rotation.from_rotvec(pitches[:, None] * RIGHT)


def rolled_ankles(flat_ankle: Array, yaw: float, pitches: Array, pivot: Array) -> Array:
    """(n, 3) where an ankle goes as its foot pitches about a point, given from the ankle in its own axes."""
    turns = sole_rotations(np.full(len(pitches), yaw), pitches)
    return flat_ankle + rotation.from_rotvec(yaw * UP) @ pivot - apply(turns, pivot)
