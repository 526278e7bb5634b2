"""A preview that is only ever in what Blender draws.

Undo steps and autosaves copy the file's data and give no notice. So the pose is set, evaluated and at once taken back
in a way that Blender does not notice. The viewport goes on drawing the evaluated pose until the rig next changes.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any

import bpy
import numpy as np

from ..animation.kept_pose import KeptPose
from ..rigs.armature import Armature
from ..scene.state import before_reading
from .character import rig_by_id


class LivePosture:
    """Shows the end of a reach for the panel's target. `stop` is called when it must give way."""

    def __init__(self, rig: bpy.types.Object, stop: Callable[[], None]) -> None:
        settings = bpy.context.scene.humotion
        options = {
            name: getattr(settings, name) for name in ("posture", "style", "gaze", "method", "feet", "obstacles")
        }
        self._preview = import_module("...", __package__).Preview(
            rig, settings.hand, settings.point, model=settings.model or None, **options
        )
        self._id, self._bones, self._stop = rig.session_uid, _bones_of(rig), stop
        self._posed = [rig, *Armature(rig).constraint_objects]
        self._shown: Any = None
        self._busy = False
        before_reading.append(stop)

    def update(self) -> None:
        """Show the posture again if the target has moved, or Blender has gone back to the rig's own pose."""
        if self._busy:
            return
        rig, scene = rig_by_id(self._id), bpy.context.scene
        # Edit Mode frees the bones that the preview holds.
        if rig is None or rig.mode == "EDIT" or _bones_of(rig) != self._bones:
            self._stop()
            return
        settings = scene.humotion
        matrix = (settings.target.matrix_world if settings.target else scene.cursor.matrix).copy()
        if self._shown == (matrix, _evaluated_pose(rig)):
            return
        self._busy, own = True, KeptPose(self._living())
        try:
            self._preview.show(
                matrix.translation, matrix if settings.use_orientation else None, settings.spread or None
            )
            bpy.context.view_layer.update()
        finally:
            own.restore_unnoticed()
            self._busy = False
        # A target that hangs from the body has moved with it, which must not start the preview again.
        moved = (settings.target.matrix_world if settings.target else scene.cursor.matrix).copy()
        self._shown = moved, _evaluated_pose(rig)

    def end(self) -> None:
        before_reading.remove(self._stop)
        for each in self._living():
            each.update_tag()

    def _living(self) -> list[bpy.types.Object]:
        return [each for each in self._posed if _is_alive(each)]


def _is_alive(thing: bpy.types.Object) -> bool:
    try:
        return bool(thing.name)
    except ReferenceError:
        return False


def _bones_of(rig: bpy.types.Object) -> list[int]:
    return [bone.bone.as_pointer() for bone in rig.pose.bones]


def _evaluated_pose(rig: bpy.types.Object) -> bytes:
    values = np.empty(16 * len(rig.pose.bones), dtype=np.float32)
    rig.pose.bones.foreach_get("matrix", values)
    return values.tobytes()
