"""Who and what is in a run's pictures."""

from dataclasses import dataclass
from functools import cached_property

import bpy

from .....core.arrays import Array
from ....rigs.rig import Rig

WORKER = 1


@dataclass(frozen=True, eq=False)
class Cast:
    """A keyed scene's objects.

    Attributes:
        items: by their names in the job. They are numbered in this order, after the WORKER.
        carried: the objects that the worker picks up.
        steps: (frames,) the step that each frame belongs to, counted from 1.
    """

    body: Rig
    skin: list[bpy.types.Object]
    items: dict[str, bpy.types.Object]
    carried: list[bpy.types.Object]
    furniture: list[bpy.types.Object]
    steps: Array

    @cached_property
    def numbers(self) -> dict[bpy.types.Object, int]:
        """The instance that each object is part of. An item that hangs from another is still its own."""
        items = list(enumerate(self.items.values(), start=WORKER + 1))
        items.sort(key=lambda each: -len(each[1].children_recursive))
        parts = {part: number for number, item in items for part in (item, *item.children_recursive)}
        copied = {
            each: parts[part]
            for part in parts
            if part.instance_collection
            for each in part.instance_collection.all_objects
        }
        return copied | parts | dict.fromkeys(self.skin, WORKER)

    @property
    def carried_meshes(self) -> list[bpy.types.Object]:
        return [part for prop in self.carried for part in (prop, *prop.children_recursive) if part.type == "MESH"]


def pose_of(thing: bpy.types.Object) -> list[float]:
    """Its origin in the world, then its rotation as a quaternion with w first."""
    place, turn, _ = thing.matrix_world.decompose()
    return [round(value, 5) + 0.0 for value in (*place, *turn)]
