"""What a body may not do in any frame: fall, pass through itself, or sink into the floor."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..body import coordinates
from ..body.kinematics import Kinematics
from ..body.shape import Shape
from ..body.support import support_polygons
from ..geometry.polygon import Polygon
from .contacts import planted_feet
from .self_collision import inside_body
from .solver import Term
from .terms import Limit, below_floor, off_balance

# Metres that the centre of mass keeps from the support's edge, and that an arm keeps from the body.
BALANCE_MARGIN, CLEARANCE = 0.035, 0.015
# Cost for each squared metre past a limit. A fall outweighs the floor, and the floor outweighs soft flesh.
BALANCE_WEIGHT, FLOOR_WEIGHT, SELF_COLLISION_WEIGHT = 1e5, 2e4, 1e4


class BodyLimits(NamedTuple):
    balance: Limit
    self_collision: Limit
    floor: Limit


def body_limits(shape: Shape, support: Polygon, hand_floor: float) -> BodyLimits:
    """`hand_floor` is the height under which the hands may not go."""
    return BodyLimits(
        Limit(off_balance(support, BALANCE_MARGIN), BALANCE_WEIGHT),
        Limit(inside_body(shape, CLEARANCE), SELF_COLLISION_WEIGHT),
        Limit(below_floor(shape, hand_floor), FLOOR_WEIGHT),
    )


def as_captured(kinematics: Kinematics, *, seated: bool) -> tuple[Array, Array, Sequence[Term], list[Limit]]:
    """Per-frame bounds, feet and limits that the base motion itself just meets, so that it is made no worse."""
    motion, shape = kinematics.base, kinematics.shape
    values, pose = motion.coordinates, kinematics.at(motion.coordinates)
    lower, upper = np.minimum(coordinates.LOWER, values), np.maximum(coordinates.UPPER, values)
    lower[:, coordinates.select("toe")] = values[:, coordinates.select("toe")]
    locked = ~motion.skeleton.movable
    locked[:3] = seated
    limits = body_limits(shape, support_polygons(motion, seated=seated), min(0.0, float(pose.markers[..., 2].min())))
    eased = [replace(limit, allowance=np.maximum(limit.excess(pose)[0], 0.0)) for limit in limits]
    return np.where(locked, values, lower), np.where(locked, values, upper), planted_feet(shape, motion), eased
