"""How the scene's own animation moves the objects in a task."""

from dataclasses import dataclass
from functools import cached_property

import bpy
import numpy as np

from ...core.arrays import Array
from ...core.geometry import affine
from ..animation import actions
from ..animation.switches import own_constraints
from ..animation.timeline import at_frame
from .state import parent_matrix
from .targets import Space


def drivers_of(thing: bpy.types.Object) -> list[bpy.types.Object]:
    """An object, and all that it hangs from or is constrained to. Humotion's own constraints do not count."""
    found = [thing]
    for each in found:
        foreign = [constraint for constraint in each.constraints if constraint not in own_constraints(each)]
        above = (each.parent, *(getattr(constraint, "target", None) for constraint in foreign if constraint.enabled))
        found += [other for other in dict.fromkeys(above) if other is not None and other not in found]
    return found


def _is_keyed(thing: bpy.types.Object) -> bool:
    data = thing.animation_data
    ours = tuple(each.path_from_id() for each in own_constraints(thing, enabled_only=False))
    keyed = any(not curve.data_path.startswith(ours) for curve in actions.fcurves(thing) if not curve.is_empty)
    along_path = thing.type == "CURVE" and thing.data.animation_data
    return bool(keyed or along_path or (data and (data.drivers or actions.playing_strips(thing))))


class Timeline:
    """Looks at other frames of the scene as they are asked for, once each, for all the objects that it tracks."""

    def __init__(self, rig: bpy.types.Object, space: Space, first: int) -> None:
        self.first, self._rig, self._space = first, rig, space
        self._tracks: dict[bpy.types.Object, ObjectTrack] = {}
        self._seen: dict[int, dict[bpy.types.Object, Array]] = {}

    def track(self, thing: bpy.types.Object) -> "ObjectTrack | None":
        """None for an object that stays put, or that the rig itself moves, whose keys are about to change."""
        drivers = drivers_of(thing)
        if thing not in self._tracks and self._rig not in drivers and any(map(_is_keyed, drivers)):
            self._tracks[thing], self._seen = ObjectTrack(thing, self), {}
        return self._tracks.get(thing)

    def moves(self, thing: bpy.types.Object, frames: Array) -> Array:
        """As `Track.at`."""
        if unseen := sorted({0, *frames.tolist()} - self._seen.keys()):
            with at_frame(self.first + unseen[0], to_roam=True):
                for frame in unseen:
                    bpy.context.scene.frame_set(self.first + frame)
                    # A body that rides on something sees the rest of the world from there.
                    seen_from = np.linalg.inv(parent_matrix(self._rig))
                    self._seen[frame] = {each: seen_from @ np.array(each.matrix_world) for each in self._tracks}
                    if frame == 0:
                        self._to_body = self._space.from_world @ parent_matrix(self._rig)
        poses = affine.rigid(self._to_body @ np.array([self._seen[frame][thing] for frame in (0, *frames.tolist())]))
        return poses[1:] @ np.linalg.inv(poses[0])


@dataclass(frozen=True, eq=False)
class ObjectTrack:
    """One object's `Track`."""

    thing: bpy.types.Object
    timeline: Timeline

    @cached_property
    def last(self) -> int:
        """Its last key, or the scene's end, up to which a driver or a cycle may move it."""
        drivers = drivers_of(self.thing)
        keys = [curve.range()[1] for each in drivers for curve in actions.fcurves(each)]
        keys += [strip.frame_end for each in drivers for strip in actions.playing_strips(each)]
        return int(np.ceil(max([bpy.context.scene.frame_end, *keys]))) - self.timeline.first

    def at(self, frames: Array) -> Array:
        return self.timeline.moves(self.thing, frames)
