"""The mannequin as Blender objects."""

from collections import defaultdict
from typing import Any

import bpy  # isort: skip  # The bpy package provides bmesh, and so comes first.
import bmesh
import numpy as np
from mathutils import Matrix

from ...core.body.anthropometry import Measurements
from ...core.body.mannequin import Bone
from ..animation.rollback import Undo, undo_on_failure
from ..scene.materials import flat_material
from ..scene.state import editing
from .figure import Figure
from .loft import Loft
from .skin import COLOURS, loft_skin

_MOST_BONES, _LEAST_WEIGHT = 4, 0.01


def build_worker(
    size: Measurements, sex: str, name: str, position: Any = (0.0, 0.0, 0.0), metre: float = 1.0
) -> bpy.types.Object:
    """A mannequin in a scene where a metre is this many units."""
    figure = Figure(size, sex)
    with undo_on_failure() as undo:
        rig = _link(str(name), bpy.data.armatures, undo)
        _build_bones(rig, figure.bones)
        body = _link(f"{name} Body", bpy.data.meshes, undo)
        fill_mesh(body, rig, loft_skin(figure), COLOURS)
        for data in (rig.data, body.data) if metre != 1 else ():
            data.transform(Matrix.Scale(metre, 4))
            data.update_tag()
        rig.location = position
        bpy.context.view_layer.update()
    return rig


def _link(name: str, store: Any, undo: Undo) -> bpy.types.Object:
    data = store.new(name)
    undo.callback(store.remove, data)
    made = bpy.data.objects.new(name, data)
    (bpy.context.collection or bpy.context.scene.collection).objects.link(made)
    return made


def _build_bones(rig: bpy.types.Object, bones: dict[str, Bone]) -> None:
    with editing(rig):
        edit_bones = rig.data.edit_bones
        for name, bone in bones.items():
            made = edit_bones.new(name)
            made.head, made.tail, made.use_deform = bone.head, bone.tail, bone.parent is not None
            made.align_roll(bone.front)
            if bone.parent is not None:
                made.parent = edit_bones[bone.parent]
                made.use_connect = bool(np.array_equal(bone.head, bones[bone.parent].tail))
    rig.data.display_type = "STICK"


def fill_loft(mesh: bpy.types.Mesh, loft: Loft, colours: dict[str, tuple[float, float, float]]) -> list[int]:
    """Give an empty mesh a loft's faces, and return the loft's vertices that it has taken."""
    used = sorted({vertex for face in loft.faces for vertex in face})
    numbers, materials = {vertex: at for at, vertex in enumerate(used)}, {name: at for at, name in enumerate(colours)}
    mesh.from_pydata(loft.points(used).tolist(), [], [[numbers[vertex] for vertex in face] for face in loft.faces])
    for material, colour in colours.items():
        mesh.materials.append(flat_material(f"Worker {material}", colour))
    mesh.polygons.foreach_set("material_index", [materials[name] for name in loft.faces.values()])
    editable = bmesh.new()
    editable.from_mesh(mesh)
    bmesh.ops.recalc_face_normals(editable, faces=editable.faces)
    editable.to_mesh(mesh)
    editable.free()
    mesh.shade_smooth()
    return used


def fill_mesh(
    body: bpy.types.Object, rig: bpy.types.Object, loft: Loft, colours: dict[str, tuple[float, float, float]]
) -> None:
    """Give an empty mesh object a loft's faces, and skin it to a rig."""
    members = defaultdict(list)
    for vertex, source in enumerate(fill_loft(body.data, loft, colours)):
        for bone, weight in _strongest(loft.weights[source]):
            members[bone, weight].append(vertex)
    for (bone, weight), vertices in members.items():
        (body.vertex_groups.get(bone) or body.vertex_groups.new(name=bone)).add(vertices, weight, "REPLACE")
    body.parent = rig
    modifier = body.modifiers.new("Armature", "ARMATURE")
    modifier.object, modifier.use_deform_preserve_volume = rig, True


def _strongest(weights: dict[str, float]) -> list[tuple[str, float]]:
    """Those that a game engine would keep, summing to one."""
    kept = [
        each for each in sorted(weights.items(), key=lambda each: -each[1])[:_MOST_BONES] if each[1] > _LEAST_WEIGHT
    ]
    total = sum(weight for _, weight in kept)
    return [(bone, round(weight / total, 5)) for bone, weight in kept]
