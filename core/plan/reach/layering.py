"""A reach laid over a motion that goes on beneath it."""

import numpy as np

from ...arrays import Array
from ...body import coordinates
from ...body.kinematics import Kinematics
from ...body.motion import Motion
from ...models.timing import minimum_jerk
from ...solve.effort import EFFORT
from ...solve.hand_goals import hand_terms
from ...solve.limits import as_captured
from ...solve.solver import Problem, solve
from ...solve.terms import Place
from .planner import ReachPlan

# A toe that moves more metres than this is taking a step.
_STEP = 0.06
# Cost for each squared metre that a hand is off its place during the hold, and the most that it may pull.
_HOLD_WEIGHT, _HOLD_PULL = 1e6, 30.0
# Added to each coordinate's effort, so that the cheap joints do not take up the whole of a correction.
_STEADYING = 0.2


def is_stepping(motion: Motion) -> bool:
    return any(np.ptp(motion.position(toe), axis=0).max() > _STEP for toe in ("right_toe", "left_toe"))


def layer(base: Motion, plan: ReachPlan, steps: int, held: int) -> Motion:
    """The base motion with a reach, a hold and a return on top. The plan begins from the base's frame `steps`.

    The trunk and legs add the reach's change to their own movement; the working arms give theirs up for it.
    """
    reach = plan.whole_motion(steps, held, returns=True)
    frames = np.arange(len(base))
    weight: Array = minimum_jerk(frames / steps) * minimum_jerk(frames[::-1] / steps)
    layered = Motion(base.skeleton, base.offsets, base.angles + reach.angles - reach.angles[:1])
    values = base.coordinates + reach.coordinates - reach.coordinates[:1]
    arms = [column for hand in plan.reach.hands for column in coordinates.arm(hand.side)]
    values[:, arms] -= weight[:, None] * (base.coordinates - base.coordinates[steps])[:, arms]

    shape = plan.constraints.shape
    lower, upper, feet, _ = as_captured(Kinematics(shape, base), seated=False)
    lower[[0, -1]] = upper[[0, -1]] = values[[0, -1]]
    kinematics, goal = Kinematics(shape, layered), hand_terms(shape, plan.reach.hands)[0]
    # The body drifts on under the hand, so what is missed during the hold is made up, and eased in and out.
    points = kinematics.markers(values)[:, goal.markers]
    gaps = (plan.constraints.kinematics.markers(plan.end.values[None])[0, goal.markers] - points)[
        np.clip(frames, steps, steps + held)
    ]
    hands = Place(
        goal.markers, points + weight[:, None, None] * gaps, _HOLD_WEIGHT * weight[:, None] ** 4 + 1, _HOLD_PULL
    )
    return layered.with_coordinates(
        solve(
            Problem(kinematics, values, EFFORT + _STEADYING, lower, upper, [*feet, hands]),
            iterations=10,
            tolerance=3e-3,
        )
    )
