"""The objects that a task involves, as props, obstacles and supports in a body's own space."""

import re
from dataclasses import replace

import bpy
import numpy as np

from ...core.arrays import UP, Array, norm
from ...core.geometry.solids import Solid, Union, trace
from ...core.plan.grasp.prop import Prop
from ...core.plan.task.movers import Track
from ..rigs.rig import Rig
from .solids import as_prop, as_solid, as_solids
from .targets import Space
from .tracking import Timeline, drivers_of

# A place target this far above or inside an obstacle's top, in nominal metres, means that top.
_SETTLES = 0.08
# Nominal metres under a prop within which something bears it.
_BORNE = 0.01
_HANDLE = re.compile("handle|knob|pull|lever", re.IGNORECASE)
# Where a hand would like to take a large thing that has no handle: at this nominal height, on the side toward the body.
_HAND_HEIGHT = 1.0
# A handle stands off its door by less than these nominal metres.
_STANDS_OFF = 0.12


class Scenery:
    """Gathers objects as a task's steps name them.

    Attributes:
        props: the object behind each prop, and its world transform at the start.
        tracks: of the props that the scene moves.
    """

    def __init__(self, body: Rig, first: int, obstacles: list[bpy.types.Object], taken: set[bpy.types.Object]) -> None:
        """`taken` are the objects that will be picked up, each of which is no part of what it hangs from."""
        self.space, self._body, self._taken = Space.of(body), body, taken
        self.timeline, self._obstacles = Timeline(body.object, self.space, first), list(obstacles)
        self.props: dict[Prop, tuple[bpy.types.Object, Array]] = {}
        self.tracks: dict[Prop, Track] = {}

    def add_obstacles(self, things: list[bpy.types.Object]) -> None:
        self._obstacles += self._body.without_own(things)

    def prop(self, thing: bpy.types.Object, weight: float) -> Prop:
        known = next((prop for prop, (each, _) in self.props.items() if each == thing), None)
        if known is not None:
            return known
        prop = as_prop(thing, self.space, weight, self._parts(thing))
        prop = replace(
            prop, rests=self._thing_under(prop.base, self._parts(thing)) is not None or self._is_borne(prop, thing)
        )
        self.props[prop] = thing, np.array(thing.matrix_world)
        if (track := self.timeline.track(thing)) is not None:
            self.tracks[prop] = track
        return prop

    def hold_on(self, thing: bpy.types.Object, prop: Prop) -> Array:
        """Where to take a thing that is to be followed: its handle if it has one, or else its side toward the body."""
        handles = as_solids((part for part in self._parts(thing)[1:] if _HANDLE.search(part.name)), self.space)
        if handles:
            return min((each.corners.mean(axis=0) for each in handles), key=lambda place: float(norm(place[:2])))
        if np.ptp(prop.surface, axis=0).max() < 3 * self._body.binding.skeleton.hand_length:
            return prop.centre
        height = np.clip(_HAND_HEIGHT, *np.percentile(prop.surface[:, 2], (2, 98)))
        toward = np.append(prop.centre[:2], height) - height * UP
        distance = float(norm(toward))
        return height * UP + toward * trace(prop.solid, (height * UP)[None], toward / distance, distance) / distance

    def facing_at(self, thing: bpy.types.Object, place: Array) -> Array | None:
        """The level direction into the face that a handle at a place stands off, if it does stand off one."""
        wholes = [part for whole in drivers_of(thing) for part in self._parts(whole) if not _HANDLE.search(part.name)]
        behind = [part for part in dict.fromkeys(wholes) if part != thing or not thing.parent]
        distances, outward = Union(as_solids(behind, self.space)).distance(
            place[None] * (1 - _BORNE * (1 - UP)), _STANDS_OFF
        )
        return -outward[0] if distances[0] < _STANDS_OFF and norm(outward[0, :2]) > 0.8 else None

    def anchor(self, target: object) -> Prop | Track | None:
        """What may carry a target about: a prop that it is part of, or the scene's animation."""
        if not isinstance(target, bpy.types.Object):
            return None
        props = {thing: prop for prop, (thing, _) in self.props.items() if thing in self._taken}
        return next((props[each] for each in drivers_of(target) if each in props), None) or self.timeline.track(target)

    def solids(self) -> tuple[list[Solid], list[tuple[Solid, Track]]]:
        """The obstacles that stay put, and those that the scene moves. Ask once every step has been seen."""
        carried = {part for thing, _ in self.props.values() for part in self._parts(thing)}
        things = {thing: self.timeline.track(thing) for thing in self._obstacles if thing not in carried}
        moving: list[tuple[Solid, Track]] = [
            (solid, track) for thing, track in things.items() if track and (solid := as_solid(thing, self.space))
        ]
        return as_solids((thing for thing, track in things.items() if track is None), self.space), moving

    def settled(self, position: Array, obstacles: list[Solid]) -> tuple[Array, Solid | None]:
        """A place for a prop, on the top of any obstacle that is about there; and what then bears the prop."""
        thing = self._thing_under(position, list(self._taken))
        unlisted = as_solid(thing, self.space) if thing is not None and thing not in self._obstacles else None
        obstacles = obstacles if unlisted is None else [*obstacles, unlisted]
        above, surfaces = position + _SETTLES / 2 * UP, Union(obstacles)
        drop = trace(surfaces, above[None], -UP, 1.5 * _SETTLES)
        if 0 < drop < 1.5 * _SETTLES - 1e-4:
            position = above - drop * UP
            return position, min(obstacles, key=lambda solid: float(solid.distance(position[None])[0][0]))
        return position, None

    def _parts(self, thing: bpy.types.Object) -> list[bpy.types.Object]:
        return [thing, *(part for child in thing.children if child not in self._taken for part in self._parts(child))]

    def _is_borne(self, prop: Prop, thing: bpy.types.Object) -> bool:
        lowest = prop.surface[np.argsort(prop.surface[:, 2])[:4]]
        return any(self._thing_under(point, self._parts(thing)) is not None for point in lowest)

    def _thing_under(self, place: Array, ignored: list[bpy.types.Object]) -> bpy.types.Object | None:
        """The visible object whose surface is at a place or just under it, though it may be no obstacle."""
        scene, graph = bpy.context.scene, bpy.context.evaluated_depsgraph_get()
        start, end = self.space.world_position(place + np.outer([0.4, -1.0], _BORNE * UP))
        skin = set(ignored) | (set(scene.objects) - set(self._body.without_own(list(scene.objects))))
        # A prop's underside lies in its support's top, so the ray is cast from both sides.
        for origin, way in ((start, end - start), (end, start - end)):
            hit, *_, thing, _ = scene.ray_cast(graph, origin, way / norm(way), distance=float(norm(way)))
            if hit and thing.original not in skin:
                return thing.original
        return None
