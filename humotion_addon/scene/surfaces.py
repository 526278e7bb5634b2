"""The triangles that objects show: their own, and those of all that they instance."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import bpy
import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.geometry import affine
from ...core.geometry.mesh_pieces import Piece, split_mesh
from .state import revealed

_SHAPED = ("MESH", "CURVE", "SURFACE", "FONT", "META")


@dataclass(frozen=True, eq=False)
class Mesh:
    """(n, 3) vertices in an object's own space, and (m, 3) triangles of them."""

    vertices: Array
    faces: Array

    @cached_property
    def pieces(self) -> list[Piece]:
        return split_mesh(self.vertices, self.faces)


# Each mesh that an object shows, with the (copies, 4, 4) transforms that place it.
Surface = dict[Mesh, Array]


def read_surfaces(things: Sequence[bpy.types.Object], from_world: Array) -> list[Surface]:
    """What each object shows as it is evaluated, after a (4, 4) transform. A mesh is read once for all its copies."""
    instancers = [thing for thing in things if _may_instance(thing)]
    with revealed(instancers):
        graph = bpy.context.evaluated_depsgraph_get()
        instanced, surfaces = _instances(graph, instancers), []
        for thing in things:
            placed = dict(instanced.get(thing, {}))
            # Blender lists a curve's or a text's own surface among its instances.
            if thing.type in _SHAPED and not (placed and (thing.type != "MESH" or _only_emits(thing))):
                evaluated = thing.evaluated_get(graph)
                placed[_read_mesh(evaluated)] = [evaluated.matrix_world.copy()]
            surface = {mesh: from_world @ np.array(moves) for mesh, moves in placed.items() if len(mesh.faces)}
            if not all(np.isfinite(mesh.vertices).all() and np.isfinite(at).all() for mesh, at in surface.items()):
                raise InputError(f"{thing.name!r} has a vertex or a transform that is not a number. Repair it.")
            surfaces.append(surface)
    return surfaces


def triangles_of(surface: Surface) -> Array:
    """(n, 3, 3) corners of all of a surface's triangles."""
    copies = (affine.move_points(moves[:, None], mesh.vertices)[:, mesh.faces] for mesh, moves in surface.items())
    return np.concatenate([np.empty((0, 3, 3)), *(each.reshape(-1, 3, 3) for each in copies)])


def _may_instance(thing: bpy.types.Object) -> bool:
    return thing.instance_type != "NONE" or any(each.type in ("NODES", "PARTICLE_SYSTEM") for each in thing.modifiers)


def _only_emits(thing: bpy.types.Object) -> bool:
    """Whether an instancer's own mesh is switched off. The switch does not apply to Geometry Nodes."""
    return (thing.instance_type != "NONE" or bool(thing.particle_systems)) and not thing.show_instancer_for_viewport


def _instances(
    graph: bpy.types.Depsgraph, instancers: list[bpy.types.Object]
) -> dict[bpy.types.Object, dict[Mesh, list[object]]]:
    """The world matrices of each mesh that each object instances, at any depth."""
    found: dict[bpy.types.Object, dict[Mesh, list[object]]] = {thing: {} for thing in instancers}
    meshes: dict[int, Mesh] = {}
    for instance in graph.object_instances if instancers else ():
        placed = found.get(instance.parent.original) if instance.is_instance else None
        # An instanced curve or text comes a second time, as a mesh.
        if placed is not None and (shown := instance.object).type == "MESH":
            if (key := shown.data.as_pointer()) not in meshes:
                meshes[key] = _read_mesh(shown)
            placed.setdefault(meshes[key], []).append(instance.matrix_world.copy())
    return found


def _read_mesh(evaluated: bpy.types.Object) -> Mesh:
    mesh = evaluated.to_mesh()
    if mesh is None:
        return Mesh(np.empty((0, 3)), np.empty((0, 3), dtype=int))
    vertices = np.empty(3 * len(mesh.vertices), dtype=np.float32)
    faces = np.empty(3 * len(mesh.loop_triangles), dtype=np.int32)
    mesh.vertices.foreach_get("co", vertices)
    mesh.loop_triangles.foreach_get("vertices", faces)
    evaluated.to_mesh_clear()
    return Mesh(vertices.reshape(-1, 3).astype(float), faces.reshape(-1, 3))
