"""Points on the meshes that a rig moves."""

import bpy
import numpy as np

from ...core.arrays import TINY, Array
from ...core.geometry import affine

# The vertices of a mesh that are looked at for weights, and the weight that counts.
_WEIGHT_SAMPLES, _SOME_WEIGHT = 3000, 0.1
_weighted: dict[tuple[object, ...], set[str]] = {}


def skinned_meshes(rig: bpy.types.Object) -> list[bpy.types.Object]:
    """Visible meshes that the rig deforms, or that hang from its bones."""
    return [
        each
        for each in bpy.context.view_layer.objects
        if each is not None and each.type == "MESH" and not each.hide_render
        if (each.parent == rig and each.parent_type == "BONE")
        or any(modifier.type == "ARMATURE" and modifier.object == rig for modifier in each.modifiers)
    ]


def keeps_volume(rig: bpy.types.Object) -> bool:
    """Whether the largest mesh is deformed with Preserve Volume."""
    largest = max(skinned_meshes(rig), key=lambda each: len(each.data.vertices), default=None)
    modifiers = [each for each in largest.modifiers if each.type == "ARMATURE"] if largest else []
    return any(each.object == rig and each.use_deform_preserve_volume for each in modifiers[:1])


def world_vertices(mesh_object: bpy.types.Object) -> Array:
    """(n, 3) vertices as Blender last evaluated them."""
    evaluated = mesh_object.evaluated_get(bpy.context.evaluated_depsgraph_get())
    values = np.empty(len(evaluated.data.vertices) * 3, dtype=np.float32)
    evaluated.data.vertices.foreach_get("co", values)
    world = np.array(evaluated.matrix_world)
    return values.reshape(-1, 3) @ world[:3, :3].T + world[:3, 3]


def bone_weights(rig: bpy.types.Object, chosen: Array, columns: dict[str, int], count: int) -> Array:
    """(n, count) shares of the weight on these sorted indices into `skin_points`, summed in each bone's column."""
    weights, first = np.zeros((len(chosen), count + 1)), 0
    for each in skinned_meshes(rig):
        vertices = _evaluated_mesh(each).vertices
        groups = {group.index: columns[group.name] for group in each.vertex_groups if group.name in columns}
        rows = np.flatnonzero((chosen >= first) & (chosen < first + len(vertices)))
        if each.parent == rig and each.parent_type == "BONE" and not groups:
            weights[rows, columns.get(each.parent_bone, -1)] = 1.0
        for row, index in zip(rows.tolist(), (chosen[rows] - first).tolist(), strict=True):
            for entry in vertices[index].groups:
                if entry.group in groups:
                    weights[row, groups[entry.group]] += entry.weight
        first += len(vertices)
    return weights[:, :count] / np.maximum(weights.sum(axis=1, keepdims=True), TINY)


def skin_faces(rig: bpy.types.Object) -> Array:
    """(n, 3) triangles of `skin_points`."""
    faces, first = [np.empty((0, 3), dtype=np.int32)], 0
    for mesh in map(_evaluated_mesh, skinned_meshes(rig)):
        corners = np.empty(3 * len(mesh.loop_triangles), dtype=np.int32)
        mesh.loop_triangles.foreach_get("vertices", corners)
        faces.append(first + corners.reshape(-1, 3))
        first += len(mesh.vertices)
    return np.concatenate(faces)


def _evaluated_mesh(mesh_object: bpy.types.Object) -> bpy.types.Mesh:
    return mesh_object.evaluated_get(bpy.context.evaluated_depsgraph_get()).data


def skin_points(rig: bpy.types.Object) -> Array:
    """(n, 3) the skin's vertices in the armature's space; none for a bare skeleton."""
    points = np.concatenate([np.empty((0, 3)), *map(world_vertices, skinned_meshes(rig))])
    return affine.move_points(np.linalg.inv(np.array(rig.matrix_world)), points)


def weighted_bones(rig: bpy.types.Object) -> set[str]:
    """The names of the bones that move some of the skin."""
    found: set[str] = set()
    for each in skinned_meshes(rig):
        groups, vertices = each.vertex_groups.keys(), each.data.vertices
        if (key := (each.data.session_uid, len(vertices), *groups)) not in _weighted:
            sample = (vertices[at] for at in range(0, len(vertices), len(vertices) // _WEIGHT_SAMPLES + 1))
            used = {entry.group for vertex in sample for entry in vertex.groups if entry.weight > _SOME_WEIGHT}
            _weighted[key] = {groups[group] for group in used if group < len(groups)}
        found |= _weighted[key] | ({each.parent_bone} if each.parent == rig and each.parent_type == "BONE" else set())
    return found


def are_deformed(rig: bpy.types.Object) -> Array:
    """(n,) false for the `skin_points` of meshes that only hang from a bone."""
    meshes = skinned_meshes(rig)
    flags = [any(modifier.type == "ARMATURE" for modifier in each.modifiers) for each in meshes]
    return np.repeat(np.array(flags, dtype=bool), [len(_evaluated_mesh(each).vertices) for each in meshes])
