"""Values as they are now, keyed or not, to be put back later."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array
from . import actions

_CHANNELS = {"location": 3, "rotation_quaternion": 4, "rotation_euler": 3, "rotation_axis_angle": 4, "scale": 3}
_ANIMATED = ("objects", "armatures", "shape_keys", "cameras", "lights")
EDITED = 1e-5


class KeptPose:
    """The channels of some objects and of their bones."""

    def __init__(self, objects: Iterable[bpy.types.Object]) -> None:
        objects = [each for each in objects if not each.library]
        self._own = [(each, name, getattr(each, name)[:]) for each in objects for name in _CHANNELS]
        self._bones = [
            (each, name, _read(each.pose.bones, name)) for each in objects if each.pose for name in _CHANNELS
        ]

    def restore(self) -> None:
        # Blender evaluates changed keys first, or it would overwrite these values with theirs.
        bpy.context.view_layer.update()
        for owner, name, value in self._own:
            if getattr(owner, name)[:] != value:
                setattr(owner, name, value)
        for rig, name, values in self._bones:
            for bone in np.flatnonzero((_read(rig.pose.bones, name) != values).any(axis=1)).tolist():
                setattr(rig.pose.bones[bone], name, values[bone].tolist())
        bpy.context.view_layer.update()

    def restore_unnoticed(self) -> None:
        """Put the values back with no new evaluation, which bulk writes do not ask for."""
        for rig, name, values in self._bones:
            rig.pose.bones.foreach_set(name, values.ravel())
        changed = [(owner, name, value) for owner, name, value in self._own if getattr(owner, name)[:] != value]
        # Objects can only be written in bulk as members of a collection, all together.
        for name in {name for _, name, _ in changed}:
            objects, values = list(bpy.data.objects), _read(bpy.data.objects, name)
            for owner, _, value in (each for each in changed if each[1] == name):
                values[objects.index(owner)] = value
            bpy.data.objects.foreach_set(name, values.ravel())


def _read(holders: Any, name: str) -> Array:
    values = np.empty((len(holders), _CHANNELS[name]), dtype=np.float32)
    holders.foreach_get(name, values.ravel())
    return values


def edited_curves(owner: Any) -> list[tuple[bpy.types.FCurve, float]]:
    """The curves whose channels have another value on this frame, with those values."""
    frame = bpy.context.scene.frame_current_final
    values = ((each, actions.channel_value(owner, each.data_path, each.array_index)) for each in actions.fcurves(owner))
    return [(curve, now) for curve, now in values if now is not None and abs(now - curve.evaluate(frame)) > EDITED]


@contextmanager
def keeping_unkeyed_edits() -> Iterator[None]:
    """Give back the values that the user has changed on animated channels but not keyed, which any replay discards.

    A channel whose curve the block changes on this frame shows its new value.
    """
    frame, edits = bpy.context.scene.frame_current_final, []
    for owner in (each for kind in _ANIMATED for each in getattr(bpy.data, kind) if each.animation_data):
        for curve, value in edited_curves(owner):
            edits.append((owner, (curve.data_path, curve.array_index), curve.evaluate(frame), value))
    try:
        yield
    finally:
        bpy.context.view_layer.update()
        for owner, channel, keyed, value in edits:
            curve = actions.curve_of(owner, *channel)
            if curve and curve.evaluate(frame) == keyed and actions.channel_value(owner, *channel) != value:
                actions.set_channel(owner, *channel, value)
                owner.update_tag()
        bpy.context.view_layer.update()
