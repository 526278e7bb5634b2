"""Blender's objects as solids in a body's own space."""

from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np
from mathutils.bvhtree import BVHTree

from ..core.arrays import Array, dot, norm, unit
from ..core.body.cloud import Cloud
from ..core.errors import InputError
from ..core.geometry import affine
from ..core.geometry.solids import CORNERS, Box, Solid, Union
from ..core.plan.grasp import Prop
from .arguments import object_matrix
from .targets import Space

_SHAPED = ("MESH", "CURVE", "SURFACE", "FONT", "META")
_PROP_POINTS = 70


class MeshSolid:
    """Any triangles. An open mesh has no inside, and is kept clear of from both sides."""

    def __init__(self, name: str, vertices: Array, triangles: Array) -> None:
        self.name, self.corners = name, vertices.min(axis=0) + (CORNERS + 1) / 2 * np.ptp(vertices, axis=0)
        self._tree = BVHTree.FromPolygons(vertices.tolist(), triangles.tolist(), all_triangles=True)
        welded = np.unique(vertices.round(6), axis=0, return_inverse=True)[1].ravel()[triangles]
        edges = np.sort(np.stack([welded, np.roll(welded, 1, axis=1)], axis=-1).reshape(-1, 2), axis=1)
        is_closed = not (np.unique(edges, axis=0, return_counts=True)[1] % 2).any()
        # The sign of the volume says whether the faces look outward.
        self._facing = float(np.sign(np.linalg.det(vertices[triangles] - vertices.mean(axis=0)).sum())) * is_closed

    def distance(self, points: Array) -> tuple[Array, Array]:
        found = np.array(
            [(*place, *normal) for place, normal, _, _ in map(self._tree.find_nearest, points.tolist())]
        ).reshape(-1, 6)
        away, normals = points - found[:, :3], found[:, 3:] * (self._facing or 1.0)
        signs = np.where(self._facing**2 * dot(unit(away), normals) < -0.6, -1.0, 1.0)
        return signs * norm(away), np.where(norm(away)[:, None] > 1e-6, signs[:, None] * unit(away), normals)


def triangles_of(thing: bpy.types.Object, space: Space) -> tuple[Array, Array]:
    """(n, 3) vertices and (m, 3) triangles of an object as it is evaluated; none where it has no surface."""
    evaluated = thing.evaluated_get(bpy.context.evaluated_depsgraph_get())
    mesh = evaluated.to_mesh() if thing.type in _SHAPED else None
    if mesh is None:
        return np.empty((0, 3)), np.empty((0, 3), dtype=int)
    vertices = np.empty(3 * len(mesh.vertices), dtype=np.float32)
    triangles = np.empty(3 * len(mesh.loop_triangles), dtype=np.int32)
    mesh.vertices.foreach_get("co", vertices)
    mesh.loop_triangles.foreach_get("vertices", triangles)
    evaluated.to_mesh_clear()
    return affine.move_points(
        space.from_world @ np.array(evaluated.matrix_world), vertices.reshape(-1, 3).astype(float)
    ), triangles.reshape(-1, 3)


def _axes(thing: bpy.types.Object, space: Space) -> Array:
    return affine.rotation_of(space.from_world @ np.array(thing.matrix_world))


def as_solid(thing: bpy.types.Object, space: Space) -> Solid | None:
    """A box where the object is one, since that is far quicker to measure against, and otherwise its mesh."""
    vertices, triangles = triangles_of(thing, space)
    if not len(triangles):
        return None
    axes = _axes(thing, space)
    local = vertices @ axes
    centre, half = (local.max(axis=0) + local.min(axis=0)) / 2, np.ptp(local, axis=0) / 2
    at_corners = np.allclose(np.abs(local - centre), half, atol=1e-5) and len(np.unique(local > centre, axis=0)) == len(
        CORNERS
    )
    return (
        Box(thing.name, axes @ centre, axes, half)
        if at_corners and len(triangles) == 12
        else MeshSolid(thing.name, vertices, triangles)
    )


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


def as_solids(things: Iterable[bpy.types.Object], space: Space) -> list[Solid]:
    return [solid for thing in things if (solid := as_solid(thing, space)) is not None]


def as_prop(thing: bpy.types.Object, space: Space, weight: float) -> Prop:
    """An object and its children as something to pick up."""
    parts = [thing, *thing.children_recursive]
    solids = as_solids(parts, space)
    if not solids:
        raise InputError(
            f"{thing.name!r} has no surface to take hold of. Pick up a mesh, or an object with mesh children."
        )
    if len(solids) == 1 and isinstance(solids[0], Box):
        return Prop.from_box(Box(thing.name, solids[0].centre, solids[0].axes, solids[0].half), weight)
    meshes = [triangles_of(part, space) for part in parts]
    corners = np.concatenate([vertices[triangles] for vertices, triangles in meshes])
    corners = corners[:: len(corners) // 3000 + 1]
    points = np.concatenate(
        [corners + share * (np.roll(corners, 1, axis=1) - corners) for share in (0.0, 0.25, 0.5, 0.75)]
    ).reshape(-1, 3)
    vertices, axes = np.concatenate([vertices for vertices, _ in meshes]), _axes(thing, space)
    extremes = vertices[np.argmax(vertices @ np.hstack([axes, -axes, np.diag([1.0, 1.0, -1.0])]), axis=0)]
    return Prop(
        Union(solids, thing.name), axes, np.vstack([extremes, Cloud.on(0, points).thinned(_PROP_POINTS).places]), weight
    )
