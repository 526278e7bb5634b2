"""Blender's objects as solids in a body's own space."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array, norm, transpose
from ...core.body.cloud import Cloud
from ...core.errors import InputError
from ...core.geometry import affine
from ...core.geometry.assembly import Assembly, Room
from ...core.geometry.mesh_pieces import Piece
from ...core.geometry.solids import Box, Solid, Union
from ...core.plan.grasp.prop import Prop, centre_of_mass
from .arguments import as_rotation, object_matrix
from .mesh_solid import MeshSolid
from .surfaces import Surface, read_surfaces, triangles_of
from .targets import Space

_PROP_POINTS, _PROP_TRIANGLES = 70, 3000
# Nominal metres between the points on a prop's edges from which those are chosen, and the most on one edge.
_EDGE_SPACING, _MOST_PER_EDGE = 0.02, 80
# A point in the trunk, standing or seated, in the body's own space. A closed piece that holds it is a room.
_IN_BODY = np.array([0.0, 0.0, 1.0])
# Nominal metres by which a sheared box's corners may be off a true one's.
_SQUARE = 1e-5
# The name of an Empty that marks a grip, such as "Grip", "Grip.001" or "grip_left".
_GRIP = re.compile(r"grip(?:[ ._-](?P<side>l|r|left|right)(?![a-z]))?(?![a-z])", re.IGNORECASE)


def obstacle_objects(value: Any) -> list[bpy.types.Object]:
    """The objects in an object, a collection, or a list of those. An object's children come with it."""
    if isinstance(value, bpy.types.Collection):
        return list(value.all_objects)
    if isinstance(value, bpy.types.Object):
        object_matrix("An obstacle", value)
        return [value, *value.children_recursive]
    if value is None:
        return []
    if isinstance(value, str) or not isinstance(value, Iterable):
        raise InputError(f"obstacles has {value!r}; give objects or collections.")
    return list(dict.fromkeys(thing for each in value for thing in obstacle_objects(each)))


def as_solid(thing: bpy.types.Object, space: Space) -> Solid | None:
    """An object and all that it instances, under its own name; None where that has no surface."""
    return next(iter(as_solids([thing], space)), None)


def as_solids(things: Iterable[bpy.types.Object], space: Space) -> list[Solid]:
    things = list(things)
    return _solids(things, read_surfaces(things, space.from_world))


def as_prop(thing: bpy.types.Object, space: Space, weight: float, parts: list[bpy.types.Object] | None = None) -> Prop:
    """An object and its children, or some of those `parts`, as something to take hold of."""
    parts = parts or [thing, *thing.children_recursive]
    marks = {
        (found["side"] or "")[:1].lower(): affine.transform(
            _turn_of(part, space), space.position(np.array(part.matrix_world.translation))
        )
        for part in parts[1:]
        if part.type == "EMPTY" and (found := _GRIP.match(part.name))
    }
    marks = {{"l": "left", "r": "right", "": ""}[side]: mark for side, mark in marks.items()}
    return replace(_bare_prop(thing, space, weight, parts), marks=marks, orientation=_turn_of(thing, space))


def _turn_of(thing: bpy.types.Object, space: Space) -> Array:
    return space.rotation(as_rotation(repr(thing.name), thing))


def _bare_prop(thing: bpy.types.Object, space: Space, weight: float, parts: list[bpy.types.Object]) -> Prop:
    surfaces = read_surfaces(parts, space.from_world)
    solids = _solids(parts, surfaces)
    if not solids:
        raise InputError(
            f"{thing.name!r} has no surface to take hold of. Pick up a mesh, or an object with mesh children."
        )
    if len(solids) == 1 and isinstance(solids[0], Box):
        return Prop.from_box(Box(thing.name, solids[0].centre, solids[0].axes, solids[0].half), weight)
    triangles = np.concatenate([triangles_of(surface) for surface in surfaces])
    corners = triangles[:: len(triangles) // _PROP_TRIANGLES + 1]
    # Long edges get more points, or a table's top could pass between those on a broom.
    edges = np.roll(corners, 1, axis=1) - corners
    counts = np.clip(np.ceil(norm(edges) / _EDGE_SPACING), 2, _MOST_PER_EDGE).astype(int).ravel()
    shares = np.concatenate([np.arange(count) / count for count in counts])[:, None]
    points = corners.reshape(-1, 3).repeat(counts, axis=0) + shares * edges.reshape(-1, 3).repeat(counts, axis=0)
    vertices, axes = triangles.reshape(-1, 3), affine.rotation_of(space.from_world @ np.array(thing.matrix_world))
    extremes = vertices[np.argmax(vertices @ np.hstack([axes, -axes, np.diag([1.0, 1.0, -1.0])]), axis=0)]
    surface = np.vstack([extremes, Cloud.on(0, points).thinned(_PROP_POINTS).places])
    return Prop(Union(solids, thing.name), axes, surface, weight, centre_of_mass(triangles))


def _solids(things: list[bpy.types.Object], surfaces: list[Surface]) -> list[Solid]:
    return [_solid(thing.name, surface) for thing, surface in zip(things, surfaces, strict=True) if surface]


def _solid(name: str, surface: Surface) -> Solid:
    placed = [_copies(name, piece, moves) for mesh, moves in surface.items() for piece in mesh.pieces]
    parts = [part for copies, _ in placed for part in copies]
    if len(parts) == 1:
        return parts[0]
    return Assembly(name, parts, np.concatenate([bounds for _, bounds in placed]), partial(triangles_of, surface))


def _copies(name: str, piece: Piece, moves: Array) -> tuple[list[Solid], Array]:
    """A piece after each of some transforms, and their (n, 2, 3) bounds. A box is far quicker to measure against."""
    frames = moves @ piece.frame
    edges, centres = frames[:, :3, :3], frames[:, :3, 3]
    extents, halves, axes = np.abs(edges).sum(axis=2), norm(transpose(edges)), affine.rotation_of(frames)
    shear = np.abs(np.abs(transpose(axes) @ edges) - halves[:, None] * np.eye(3)).max(axis=(1, 2))
    are_boxes = piece.is_box & (shear < _SQUARE) & (halves.min(axis=1) > _SQUARE)
    first = MeshSolid(name, piece, moves[0]) if len(moves) > 1 else None
    solids: list[Solid] = [
        Box(name, centres[at], axes[at], halves[at]) if is_box else MeshSolid(name, piece, moves[at], first)
        for at, is_box in enumerate(are_boxes)
    ]
    for at in np.flatnonzero(piece.closed & (np.abs(_IN_BODY - centres) < extents).all(axis=1)):
        if solids[at].distance(_IN_BODY[None])[0][0] < 0:
            solids[at] = Room(solids[at], affine.move_points(moves[at], piece.vertices)[piece.faces])
    return solids, np.stack([centres - extents, centres + extents], axis=1)
