"""Points on the meshes that a rig moves."""

import bpy
import numpy as np

from ...core.arrays import Array
from ...core.geometry import affine


def skinned_meshes(rig: bpy.types.Object) -> list[bpy.types.Object]:
    """Visible meshes that the rig deforms, or that hang from its bones."""
    return [
        each
        for each in bpy.context.view_layer.objects
        if each is not None and each.type == "MESH" and not each.hide_render
        if (each.parent == rig and each.parent_type == "BONE")
        or any(modifier.type == "ARMATURE" and modifier.object == rig for modifier in each.modifiers)
    ]


def world_vertices(mesh_object: bpy.types.Object) -> Array:
    """(n, 3) vertices as Blender last evaluated them."""
    evaluated = mesh_object.evaluated_get(bpy.context.evaluated_depsgraph_get())
    values = np.empty(len(evaluated.data.vertices) * 3, dtype=np.float32)
    evaluated.data.vertices.foreach_get("co", values)
    world = np.array(evaluated.matrix_world)
    return values.reshape(-1, 3) @ world[:3, :3].T + world[:3, 3]


def heaviest_groups(rig: bpy.types.Object, chosen: Array) -> list[str]:
    """For these indices into `skin_points`, in order, the name of the group that weighs most on each; or ""."""
    names, first = [], 0
    for each in skinned_meshes(rig):
        vertices = each.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.vertices
        groups = {group.index: group.name for group in each.vertex_groups if group.name in rig.data.bones}
        for index in (chosen[(chosen >= first) & (chosen < first + len(vertices))] - first).tolist():
            weights = [(entry.weight, groups[entry.group]) for entry in vertices[index].groups if entry.group in groups]
            names.append(max(weights, default=(0.0, ""))[1])
        first += len(vertices)
    return names


def skin_points(rig: bpy.types.Object) -> Array:
    """(n, 3) the skin's vertices in the armature's space; none for a bare skeleton."""
    points = np.concatenate([np.empty((0, 3)), *map(world_vertices, skinned_meshes(rig))])
    return affine.move_points(np.linalg.inv(np.array(rig.matrix_world)), points)
