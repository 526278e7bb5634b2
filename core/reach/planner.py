"""From a start posture and a goal to a whole motion."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, lerp, norm
from ..body.hands import point_in_hand, with_fingers
from ..body.motion import Motion
from ..body.roles import sided
from ..body.shape import Girth, Shape
from ..body.stance import Support
from . import travel
from .constraints import Constraints
from .end_posture import EndPosture, EndSolver
from .goal import Reach
from .timing import minimum_jerk, predict_duration

# How far off its axis a knee or elbow may stay bent, in radians.
_HINGE_PLAY = 0.12


@dataclass(frozen=True, eq=False)
class ReachPlan:
    """A reach, ready to be played at any speed and frame rate.

    Attributes:
        postures: (instants, coordinates), evenly spaced in time.
        duration: the predicted seconds.
    """

    reach: Reach
    constraints: Constraints
    start: Motion
    end: EndPosture
    postures: Array
    duration: float

    def motion(self, steps: int) -> Motion:
        """The reach in `steps` + 1 frames, of which the first is the start posture."""
        return self._play(self.postures, steps, returning=False)

    def return_motion(self, steps: int) -> Motion:
        """The way back to the start posture, in `steps` + 1 frames."""
        reach, ends = replace(self.reach, gaze=None), self.postures[[-1, 0]]
        return self._play(_travel(self.constraints, reach, ends), steps, returning=True)

    def _play(self, postures: Array, steps: int, *, returning: bool) -> Motion:
        progress = minimum_jerk(np.linspace(0.0, 1.0, steps + 1))
        angles = lerp(
            self.start.angles[0], self.constraints.kinematics.base.angles[0], 1 - progress if returning else progress
        )
        base = Motion(self.start.skeleton, self.start.offsets.repeat(steps + 1, axis=0), angles)
        return base.with_coordinates(travel.fill_frames(self.constraints, base, postures))


def plan_reach(start: Motion, reach: Reach, *, girth: Girth | None = None, seated: bool = False) -> ReachPlan:
    """Plan a reach from a one-frame start posture, in nominal metres with the floor at zero."""
    constraints = constrain(start, reach, girth or Girth(), seated=seated)
    end = EndSolver(constraints, reach).solve()
    ends = np.array([start.coordinates[0], end.values])
    wrists = constraints.kinematics.at(ends).markers[:, travel.hand_joints(constraints, reach)]
    duration = predict_duration(float(norm(wrists[1] - wrists[0]).max()))
    return ReachPlan(reach, constraints, start, end, _travel(constraints, reach, ends), duration)


def constrain(start: Motion, reach: Reach, girth: Girth, *, seated: bool) -> Constraints:
    """The constraints of a reach, about a base posture whose fingers and hinges are as they will end."""
    skeleton, base, points = start.skeleton, start, {}
    for hand in reach.hands:
        joint = sided("hand", hand.side)
        now = start.position(joint)[0] + start.rotation(joint)[0] @ point_in_hand(start, hand.side, hand.point)
        if norm(hand.position - now) > 0.05:
            base = with_fingers(base, hand.side, "pointing" if hand.point == "fingertip" else "open")
        points[sided("point", hand.side)] = (joint, point_in_hand(base, hand.side, hand.point))
    angles = base.angles.copy()
    hinges = [joint for joint, name in enumerate(skeleton.names) if name.endswith(("forearm", "shin"))]
    angles[:, hinges, 1] = np.clip(angles[:, hinges, 1], -_HINGE_PLAY, _HINGE_PLAY)
    hand_floor = min(0.0, *(hand.position[2] - skeleton.hand_length / 2 for hand in reach.hands))
    support = Support.under(start, seated=seated)
    return Constraints(Shape(skeleton, girth, points), start, support, hand_floor, replace(base, angles=angles))


def _travel(constraints: Constraints, reach: Reach, ends: Array) -> Array:
    blend = travel.blend_postures(constraints, reach, *ends)
    way = travel.keep_clear(constraints, reach, travel.least_cost_way(constraints, reach, blend), blend)
    return travel.follow(constraints, reach, way, ends)
