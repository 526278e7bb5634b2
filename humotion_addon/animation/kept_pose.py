"""Transforms as they are now, keyed or not, to be put back later."""

from collections.abc import Iterable

import bpy
import numpy as np

from ...core.arrays import Array

_CHANNELS = {"location": 3, "rotation_quaternion": 4, "rotation_euler": 3, "rotation_axis_angle": 4, "scale": 3}


class KeptPose:
    """The channels of some objects and of their bones."""

    def __init__(self, objects: Iterable[bpy.types.Object]) -> None:
        objects = [each for each in objects if not each.library]
        self._own = [(each, name, getattr(each, name)[:]) for each in objects for name in _CHANNELS]
        self._bones = [(each, name, _read(each, name)) for each in objects if each.pose for name in _CHANNELS]

    def restore(self) -> None:
        # Blender evaluates changed keys first, or it would overwrite these values with theirs.
        bpy.context.view_layer.update()
        for owner, name, value in self._own:
            if getattr(owner, name)[:] != value:
                setattr(owner, name, value)
        for rig, name, values in self._bones:
            for bone in np.flatnonzero((_read(rig, name) != values).any(axis=1)).tolist():
                setattr(rig.pose.bones[bone], name, values[bone].tolist())
        bpy.context.view_layer.update()


def _read(rig: bpy.types.Object, name: str) -> Array:
    values = np.empty((len(rig.pose.bones), _CHANNELS[name]), dtype=np.float32)
    rig.pose.bones.foreach_get(name, values.ravel())
    return values
