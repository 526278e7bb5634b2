"""`humotion.Preview`: the posture that a reach would end in, shown with no keys."""

from collections import defaultdict
from typing import Any

import bpy
import numpy as np

from ...core.plan.reach.goal import Reach
from ...core.plan.task.end_view import EndView
from ...core.plan.task.performance import Workplace
from ...core.plan.task.steps import as_move
from ..rigs.armature import check_armature
from ..rigs.rig import Rig
from ..rigs.start_pose import start_posture
from ..scene.arguments import as_motion_options
from ..scene.solids import as_solids, obstacle_objects
from ..scene.state import evaluated, frames_per_second
from ..scene.targets import Space, hand_goals, is_spaced
from .reach import check_choices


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
        feet: str = "planted",
        obstacles: Any = (),
    ) -> None:
        check_armature(rig)
        check_choices(hand, point, posture, style, feet)
        self._hand, self._point, self._style, self._steps = hand, point, style, feet == "auto"
        options = as_motion_options(model, method, None, 0.0)
        with evaluated(rig):
            body = self._body = Rig(rig)
            self._begin, seated = start_posture(body, posture, relax=True)
            self._space = Space.of(body)
            solids = as_solids(body.without_own(obstacle_objects(obstacles)), self._space) if self._steps else []
        workplace = Workplace(
            body.girth, {}, solids, self._space.margin(None), options, frames_per_second(), seated, gaze, feet
        )
        self._view = EndView(self._begin, workplace)
        self._saved: dict[tuple[Any, str], Any] = {}

    def show(self, target: Any, orientation: Any = None, spread: float | None = None) -> bool:
        """Pose the rig for a target, and say whether it is within reach."""
        goals = hand_goals(self._space, self._begin, target, self._hand, self._point, orientation, spread)
        move = as_move(Reach(goals, style=self._style), spaced=is_spaced(target, self._hand, orientation))
        posture, travel, end = self._view.of(move)
        values = defaultdict(list)
        for track in self._body.tracks(posture, np.zeros(1), travel=travel if self._steps else None):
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
        self._saved = {}
        self._view.forget()
