"""From a start posture and a goal to a whole motion."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, lerp, norm
from ..body.hands import point_in_hand, with_fingers
from ..body.motion import Motion
from ..body.roles import sided
from ..body.shape import Girth, Shape
from ..body.stance import Support
from ..learn.model_file import shipped_model
from . import travel
from .constraints import Constraints
from .end_posture import EndPosture, EndSolver
from .goal import Reach
from .guide import Guide, Manner
from .timing import minimum_jerk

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
    manner: Manner
    constraints: Constraints
    end: EndPosture
    postures: Array
    duration: float

    def motion(self, steps: int) -> Motion:
        """The reach in `steps` + 1 frames, of which the first is the start posture."""
        return self._play(self.postures, steps, returning=False)

    def return_motion(self, steps: int) -> Motion:
        """The way back to the start posture, in `steps` + 1 frames."""
        reach, ends = replace(self.reach, gaze=None), self.postures[[-1, 0]]
        guide = Guide(self.manner, self.constraints, reach, ends[0], travel.wrists_at(self.constraints, reach, ends)[1])
        return self._play(travel.find_way(self.constraints, reach, guide, ends), steps, returning=True)

    def _play(self, postures: Array, steps: int, *, returning: bool) -> Motion:
        start, progress = self.constraints.start, minimum_jerk(np.linspace(0.0, 1.0, steps + 1))
        angles = lerp(
            start.angles[0], self.constraints.kinematics.base.angles[0], 1 - progress if returning else progress
        )
        base = Motion(start.skeleton, start.offsets.repeat(steps + 1, axis=0), angles)
        return base.with_coordinates(travel.fill_frames(self.constraints, base, postures))


def plan_reach(
    start: Motion, reach: Reach, manner: Manner | None = None, *, girth: Girth | None = None, seated: bool = False
) -> ReachPlan:
    """Plan a reach from a one-frame start posture, in nominal metres with the floor at zero."""
    manner = manner or Manner(shipped_model())
    constraints = constrain(start, reach, girth or Girth(), seated=seated)
    end, guide = find_end(constraints, reach, manner)
    ends = np.array([start.coordinates[0], end.values])
    distance = float(norm(np.diff(travel.wrists_at(constraints, reach, ends), axis=0)).max())
    return ReachPlan(
        reach, manner, constraints, end, travel.find_way(constraints, reach, guide, ends), manner.duration(distance)
    )


def find_end(constraints: Constraints, reach: Reach, manner: Manner) -> tuple[EndPosture, Guide]:
    targets = np.array([hand.position for hand in reach.hands])
    guide = Guide(manner, constraints, reach, constraints.start.coordinates[0], targets)
    return EndSolver(constraints, reach, guide).solve(), guide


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
