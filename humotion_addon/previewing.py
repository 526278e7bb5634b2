"""`humotion.Preview`: the posture that a reach would end in, shown with no keys."""

from collections import defaultdict
from typing import Any

import bpy
import numpy as np

from ..core.plan.reach.end_posture import EndSolver
from ..core.plan.reach.goal import Reach
from ..core.plan.reach.guide import Guide
from ..core.plan.reach.planner import constrain
from ..core.solve.contacts import ContactSchedule
from .learning import as_motion_options
from .reaching import check_choices
from .rigs.armature import check_armature
from .rigs.rig import Rig
from .scene_state import evaluated
from .start_pose import start_posture
from .targets import Space, hand_goals

# A target that moves further than this in one step, in nominal metres, is solved afresh.
_NEARBY = 0.15


class Preview:
    """Poses a rig for one target after another, from the pose that it has now. The arguments are those of `reach`."""

    def __init__(
        self,
        rig: bpy.types.Object,
        hand: str = "right",
        point: str = "grip",
        *,
        posture: str = "auto",
        style: str = "auto",
        gaze: bool = True,
        method: str = "learned",
        model: Any = None,
    ) -> None:
        check_armature(rig)
        check_choices(hand, point, posture, style)
        self._hand = hand
        self._point = point
        self._style = style
        self._gaze = gaze
        self._options = as_motion_options(model, method, None, 0.0)
        with evaluated(rig):
            self._body = Rig(rig)
            self._begin, seated = start_posture(self._body, posture, relax=True)
        self._contacts = ContactSchedule.held(self._begin, seated=seated)
        self._space = Space.of(self._body)
        self._saved: dict[tuple[Any, str], Any] = {}
        self._last: Any = None

    def show(self, target: Any, orientation: Any = None, spread: float | None = None) -> bool:
        """Pose the rig for a target, and say whether it is within reach."""
        goals = hand_goals(self._space, self._begin, target, self._hand, self._point, orientation, spread)
        places, sides = np.array([goal.position for goal in goals]), [goal.side for goal in goals]
        reach = Reach(goals, places.mean(axis=0) if self._gaze else None, self._style)
        nearby = self._last is not None and self._last[0] == sides and np.abs(self._last[1] - places).max() < _NEARBY
        constraints = self._last[2] if nearby else constrain(self._begin, reach, self._body.girth, self._contacts)
        solver = EndSolver(
            constraints, reach, Guide(self._options, constraints, reach, self._begin.coordinates[0], places)
        )
        end = solver.nudge(self._last[3]) if nearby else solver.solve()
        self._last = sides, places, constraints, end.values
        values = defaultdict(list)
        for track in self._body.tracks(constraints.kinematics.base.with_coordinates(end.values[None]), np.zeros(1)):
            values[track.owner, track.data_path].append(track.values[0])
        for (owner, path), vector in values.items():
            channel = owner.path_resolve(path)
            self._saved.setdefault((owner, path), channel[:])
            channel[:] = vector
        return end.miss < 2e-3

    def restore(self) -> None:
        """Give the rig back the pose that it had."""
        for (owner, path), vector in self._saved.items():
            owner.path_resolve(path)[:] = vector
        self._saved, self._last = {}, None
