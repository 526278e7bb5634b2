"""How far a hand gets in every direction."""

import numpy as np

from ...arrays import FORWARD, Array
from ...body import coordinates
from ...body.motion import Motion
from ...body.roles import sided
from ...body.shape import Girth
from ...solve.contacts import ContactSchedule
from ...solve.hand_goals import HandGoal
from ...solve.solver import Problem, solve
from ...solve.terms import FIRM, Place
from . import habits
from .goal import Reach
from .planner import constrain

# Arm lengths at which a target is beyond the arm alone, and beyond the whole body.
_BEYOND_ARM, _BEYOND_BODY = 2.0, 3.5
# The most that those targets pull: enough to take each joint to its limit, too little to move a foot.
_ARM_PULL, _BODY_PULL = 20.0, 150.0
# Metres above the floor at which a target below stops.
_LOWEST = 0.04
# A direction that falls by less than this is level.
_LEVEL = 1e-3
# Added to each coordinate's effort, to steady the cheap joints under so hard a pull.
_STEADYING = 0.3


def reach_limits(
    start: Motion, side: str, point: str, directions: Array, girth: Girth, contacts: ContactSchedule
) -> tuple[Array, Array]:
    """For (n, 3) directions from the shoulder, the furthest (n, 3) places for the arm alone and for the whole body."""
    shoulder, arm = start.position(sided("upper_arm", side))[0], start.skeleton.length("right_forearm", "right_hand")
    constraints = constrain(start, Reach((HandGoal(side, shoulder + FORWARD, point),)), girth, contacts)
    begin, marker = start.coordinates[0], [constraints.shape.index[sided("point", side)]]
    lengths = np.minimum(
        _BEYOND_BODY * arm,
        np.where(directions[:, 2] < -_LEVEL, (_LOWEST - shoulder[2]) / np.minimum(directions[:, 2], -_LEVEL), np.inf),
    )
    limits = []
    for whole, spans in ((False, np.full(len(directions), _BEYOND_ARM * arm)), (True, lengths)):
        targets, home = shoulder + spans[:, None] * directions, habits.home_posture(constraints)
        reaches = [Reach((HandGoal(side, target, point),)) for target in targets]
        guesses = np.array(
            [
                habits.aim_arms(constraints, each, habits.trunk_habit(constraints, each, home) if whole else begin)
                for each in reaches
            ]
        )
        free = np.isin(np.arange(coordinates.COUNT), coordinates.arm(side)) | whole
        free[coordinates.select("neck")] = False
        lower, upper = (np.where(free, bound, begin) for bound in constraints.ranges)
        terms = [
            Place(marker, targets[:, None], FIRM, _BODY_PULL if whole else _ARM_PULL),
            *(constraints.feet if whole else []),
            *([constraints.limits.balance] if whole else []),
            constraints.limits.self_collision,
            constraints.limits.floor,
        ]
        values = solve(
            Problem(constraints.kinematics, guesses, habits.EFFORT + _STEADYING, lower, upper, terms),
            iterations=20,
            tolerance=0.01,
        )
        limits.append(constraints.kinematics.markers(values)[:, marker[0]])
    return limits[0], limits[1]
