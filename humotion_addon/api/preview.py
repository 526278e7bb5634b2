"""`humotion.Preview`: the posture that a reach would end in, shown with no keys."""

from contextlib import nullcontext
from typing import Any

import bpy
import numpy as np

from ...core.plan.reach.goal import Reach
from ...core.plan.task.end_view import EndView
from ...core.plan.task.performance import Workplace
from ...core.plan.task.steps import as_move
from ..animation import actions
from ..animation.timeline import frames_per_second
from ..rigs.armature import check_armature
from ..rigs.channels import TRANSFORMS
from ..rigs.rig import Rig
from ..rigs.start_pose import start_posture
from ..scene.arguments import as_motion_options, objects_in
from ..scene.solids import as_solids, obstacle_objects
from ..scene.state import evaluated, shown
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
        with evaluated(rig, *objects_in(obstacles)):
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
        with shown(*objects_in([target, orientation])) if objects_in([target, orientation]) else nullcontext():
            goals = hand_goals(self._space, self._begin, target, self._hand, self._point, orientation, spread)
        move = as_move(Reach(goals, style=self._style), spaced=is_spaced(target, self._hand, orientation))
        posture, travel, end = self._view.of(move)
        for track in self._body.tracks(posture, np.zeros(1), travel=travel if self._steps else None):
            # A bone is kept, and not its path, which a new name would break.
            bone, name = actions.split_path(track.data_path)
            if not name.startswith(TRANSFORMS):
                continue
            holder = track.owner if bone is None else track.owner.pose.bones[bone]
            channel = getattr(holder, name)
            self._saved.setdefault((holder, name), channel[:])
            channel[track.index] = track.values[0]
        return end.miss < 2e-3

    def restore(self) -> None:
        """Give the rig back the pose that it had."""
        for (holder, name), vector in self._saved.items():
            setattr(holder, name, vector)
        self._saved = {}
        self._view.forget()
