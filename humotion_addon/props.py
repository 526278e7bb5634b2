"""Making props follow hands with ordinary constraints, which play with no add-on.

A prop's own transform is never keyed, so the animator can still move it and regenerate.
"""

from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ..core.arrays import Array
from ..core.body.motion import Motion
from ..core.body.roles import sided
from ..core.plan.task.performance import Carry
from .rigs.keys import Track
from .rigs.rig import Rig
from .targets import Space


@dataclass
class Attachments:
    """The constraints, helper objects and influence curves that were made."""

    constraints: list[Any] = field(default_factory=list)
    helpers: list[bpy.types.Object] = field(default_factory=list)
    tracks: list[Track] = field(default_factory=list)

    def add(
        self,
        thing: bpy.types.Object,
        began: Array,
        carry: Carry,
        body: Rig,
        motion: Motion,
        first: int,
        undo: ExitStack,
    ) -> None:
        """Attach an object, whose world transform was `began`, for one carry of a motion that starts on `first`."""
        space, joint = Space.of(body), sided("hand", carry.sides[0])
        bone = body.binding.bones[body.binding.skeleton.index[joint]]
        was, now = (each.hand_transform(carry.sides[0]) for each in (body.posture, motion[[carry.grasp]]))
        hand = _in_world(space, now @ np.linalg.inv(was)) @ body.snapshot.world[0] @ body.snapshot.poses[0, bone]
        switches = {first + carry.grasp - 1: 0.0, first + carry.grasp: 1.0} | (
            {} if carry.release is None else {first + carry.release: 0.0}
        )
        held = self._constrain(thing, "CHILD_OF", "Humotion Carry", switches, undo)
        held.target, held.subtarget = body.object, body.armature.tree.names[bone]
        held.set_inverse_pending, held.inverse_matrix = False, Matrix(np.linalg.inv(hand).tolist())
        if carry.release is not None and carry.resting is not None:
            spot = bpy.data.objects.new(f"{thing.name} Placed", None)
            undo.callback(bpy.data.objects.remove, spot)
            bpy.context.scene.collection.objects.link(spot)
            spot.matrix_world = Matrix((_in_world(space, carry.resting) @ began).tolist())
            spot.empty_display_size = 0.05 * space.metre / max(spot.scale)
            self.helpers.append(spot)
            switches = {first + carry.release - 1: 0.0, first + carry.release: 1.0}
            self._constrain(thing, "COPY_TRANSFORMS", "Humotion Rest", switches, undo).target = spot

    def _constrain(
        self, thing: bpy.types.Object, kind: str, name: str, switches: dict[int, float], undo: ExitStack
    ) -> Any:
        constraint = thing.constraints.new(kind)
        undo.callback(thing.constraints.remove, constraint)
        constraint.name, constraint.influence = name, 0.0
        frames, values = np.array(list(switches.items())).T
        self.constraints.append(constraint)
        self.tracks.append(
            Track(thing, constraint.path_from_id("influence"), 0, "Humotion", frames, values, stepped=True)
        )
        return constraint


def _in_world(space: Space, move: Array) -> Array:
    return np.linalg.inv(space.from_world) @ move @ space.from_world
