"""The reach model's posture for a body that stands anywhere, such as on one frame of a capture."""

from dataclasses import replace

import numpy as np

from ...arrays import UP, Array, reject, unit
from ...body.cloud import hand_joints
from ...body.hands import palm_axes
from ...body.motion import Motion
from ...body.roles import SIDES, sided
from ...body.shape import Shape
from ...geometry import planar, rotation
from ...models.model_file import shipped_model
from ...solve.contacts import ContactSchedule
from ...solve.hand_goals import HandGoal
from .goal import Reach
from .guide import MotionOptions
from .planner import constrain, find_end


def modelled_posture(shape: Shape, posture: Motion, hands: tuple[HandGoal, ...], seated: bool) -> Array:
    """(coordinates,) in which the reach model meets these goals on a posture's feet. Two hands keep their hold."""
    into_own = posture.footing()
    placement = np.append(into_own[:2, 3], np.arctan2(into_own[1, 0], into_own[0, 0]))
    placement[2] = planar.nearest_turn(placement[2], -posture.angles[0, 0, 2])
    start = posture.placed(placement).shifted(into_own[2, 3] * UP)
    goals = tuple(hand.moved(into_own) for hand in hands)
    if len(goals) > 1:
        # The palms still face each other, and the fingers point along the arms' new line.
        shoulders, hands_now = (
            np.mean([start.position(sided(part, side))[0] for side in SIDES], axis=0) for part in ("upper_arm", "hand")
        )
        axis, upright = unit(goals[0].position - goals[1].position), start.position("pelvis")[0] * (1 - UP)
        upright[2] = start.skeleton.shoulder_offset[2] + start.skeleton.length("right_shin", "right_foot")
        lines = hands_now - shoulders, (goals[0].position + goals[1].position) / 2 - upright
        pitch = rotation.between(*(reject(line, axis) for line in lines))
        turns = (pitch @ start.rotation(sided("hand", goal.side))[0] @ palm_axes(goal.side) for goal in goals)
        goals = tuple(replace(goal, rotation=turn, lenient=True) for goal, turn in zip(goals, turns, strict=True))
    fingers = {goal.side: start.angles[0, hand_joints(start.skeleton, goal.side)[1:]] for goal in goals}
    reach = Reach(
        tuple(replace(goal, fingers=fingers[goal.side]) for goal in goals),
        np.mean([goal.position for goal in goals], axis=0),
    )
    constraints = constrain(start, reach, shape.girth, ContactSchedule.held(start, seated=seated))
    end = start.with_coordinates(find_end(constraints, reach, MotionOptions(shipped_model()))[0].values[None])
    return end.shifted(-into_own[2, 3] * UP).placed(planar.inverse(placement)).coordinates[0]
