"""Making props follow hands with ordinary constraints, which play with no add-on.

A prop's own transform is never keyed, so the animator can still move it and regenerate.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ...core.arrays import Array
from ...core.body.motion import Motion
from ...core.body.roles import sided
from ...core.plan.task.performance import Carry
from ..animation import actions
from ..animation.curves import SAME_VALUE, key_points
from ..animation.rollback import Undo
from ..animation.switches import CARRY, REST, influence_curve, is_carry, onset, own_constraints
from ..animation.tracks import Track
from ..rigs.channels import TRANSFORMS
from ..rigs.rig import Rig
from .targets import Space
from .tracking import ObjectTrack


@dataclass
class Attachments:
    """The constraints, helper objects and influence curves that were made.

    Attributes:
        inherited: the earlier constraint on each object that is in the hands to begin with.
        replaced: the constraints that this task made the last time.
    """

    inherited: dict[bpy.types.Object, Any] = field(default_factory=dict)
    replaced: list[Any] = field(default_factory=list)
    constraints: list[Any] = field(default_factory=list)
    helpers: list[bpy.types.Object] = field(default_factory=list)
    tracks: list[Track] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(
        self,
        thing: bpy.types.Object,
        began: Array,
        carry: Carry,
        body: Rig,
        motion: Motion,
        first: int,
        undo: Undo,
    ) -> None:
        """Attach an object, whose world transform was `began`, for one carry of a motion that starts on `first`."""
        space, later = Space.of(body), self._later(thing, first, first + len(motion) - 1)
        if carry.rode and carry.taken is not None:
            # Whatever moved it until now would else go on moving it in the hand.
            self._pin(thing, "Taken", _in_world(space, carry.taken) @ began, first + carry.grasp, space, later, undo)
        if not carry.inherited:
            self._take(thing, carry, body, motion, first, later, undo)
        elif carry.release is not None:
            earlier, release = self.inherited[thing], first + carry.release
            self._switch(earlier, ({} if influence_curve(earlier) else {release - 1: 1.0}) | {release: 0.0})
        if carry.release is not None and carry.resting is not None:
            placed = _in_world(space, carry.resting) @ began
            spot = self._pin(thing, "Placed", placed, first + carry.release, space, later, undo)
            if isinstance(track := carry.rests_on, ObjectTrack):
                support = _in_world(space, track.at(np.array([carry.release]))[0]) @ np.array(track.thing.matrix_world)
                spot.parent, spot.matrix_parent_inverse = track.thing, Matrix(np.linalg.inv(support).tolist())

    def hand_back(self, thing: bpy.types.Object, last: int) -> None:
        """Let a prop that lies still until after the last frame go back to its own keys when those begin to move it."""
        if (frame := _own_move_after(thing, last)) is None:
            return
        made = [each for each in self.constraints if each.id_data == thing]
        for track in [track for track in self.tracks if track.owner == thing and track.values[-1] > 0]:
            if any(track.data_path.startswith(each.path_from_id() + ".") for each in made):
                self.tracks.append(
                    replace(track, frames=np.append(track.frames, frame), values=np.append(track.values, 0.0))
                )
        self.warnings.append(f"{thing.name!r} has keys of its own from frame {frame:g}, and goes back to them there.")

    def _pin(
        self, thing: bpy.types.Object, label: str, matrix: Array, frame: int, space: Space, later: Any, undo: Undo
    ) -> bpy.types.Object:
        """Keep an object on a new Empty, which has this world transform, from a frame on."""
        spot = bpy.data.objects.new(f"{thing.name} {label}", None)
        undo.callback(bpy.data.objects.remove, spot)
        bpy.context.scene.collection.objects.link(spot)
        spot.matrix_world = Matrix(matrix.tolist())
        spot.empty_display_size = 0.05 * space.metre / max(spot.scale)
        self.helpers.append(spot)
        self._constrain(thing, "COPY_TRANSFORMS", REST, {frame - 1: 0.0, frame: 1.0}, later, undo).target = spot
        return spot

    def _take(
        self, thing: bpy.types.Object, carry: Carry, body: Rig, motion: Motion, first: int, later: Any, undo: Undo
    ) -> None:
        space, joint = Space.of(body), sided("hand", carry.sides[0])
        # A control rig's deforming hand may leave its twist to other bones.
        bone = body.binding.turning_bones[body.binding.skeleton.index[joint]]
        was, now = (each.hand_transform(carry.sides[0]) for each in (body.posture, motion[[carry.grasp]]))
        hand = _in_world(space, now @ np.linalg.inv(was)) @ body.snapshot.world[0] @ body.snapshot.poses[0, bone]
        switches = {first + carry.grasp - 1: 0.0, first + carry.grasp: 1.0}
        if carry.release is not None:
            switches[first + carry.release] = 0.0
        elif later is not None and not is_carry(later) and onset(later) > first + carry.grasp:
            switches[round(onset(later))] = 0.0
        held = self._constrain(thing, "CHILD_OF", CARRY, switches, later, undo)
        held.target, held.subtarget = body.object, body.armature.tree.names[bone]
        held.set_inverse_pending, held.inverse_matrix = False, Matrix(np.linalg.inv(hand).tolist())

    def _later(self, thing: bpy.types.Object, first: int, last: int) -> Any:
        """The first constraint of a task that follows this one, if any. The stack has to stay in order of time."""
        stack = list(thing.constraints)
        replaced = min((at for at, each in enumerate(stack) if each in self.replaced), default=len(stack))
        others = (each for each in own_constraints(thing) if each not in self.constraints)
        return next((each for each in others if onset(each) > (first if stack.index(each) > replaced else last)), None)

    def _constrain(
        self, thing: bpy.types.Object, kind: str, name: str, switches: dict[int, float], later: Any, undo: Undo
    ) -> Any:
        constraint = thing.constraints.new(kind)
        undo.callback(thing.constraints.remove, constraint)
        constraint.name, constraint.influence = name, 0.0
        if later is not None:
            thing.constraints.move(len(thing.constraints) - 1, thing.constraints.find(later.name))
        self.constraints.append(constraint)
        self._switch(constraint, switches)
        return constraint

    def _switch(self, constraint: Any, switches: dict[int, float]) -> None:
        frames, values = np.array(list(switches.items())).T
        path = constraint.path_from_id("influence")
        self.tracks.append(Track(constraint.id_data, path, 0, "Humotion", frames, values, stepped=True))


def _in_world(space: Space, move: Array) -> Array:
    return np.linalg.inv(space.from_world) @ move @ space.from_world


def _own_move_after(thing: bpy.types.Object, last: int) -> float | None:
    """The key from which its own transform next changes. None if it never does, or is already on its way."""
    starts = []
    for curve in (each for each in actions.fcurves(thing) if each.data_path.startswith(TRANSFORMS)):
        keys = key_points(curve)
        moves = np.flatnonzero((keys[1:, 0] > last) & (np.abs(np.diff(keys[:, 1])) > SAME_VALUE))
        starts += keys[moves[:1], 0].tolist()
    return min(starts) if starts and min(starts) > last else None
