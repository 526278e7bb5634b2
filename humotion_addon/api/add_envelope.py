"""`humotion.add_envelope`: a mesh of what a character can reach."""

import bmesh
import bpy
import numpy as np

from ...core.body.roles import SIDES
from ...core.body.shape import POINTS
from ...core.errors import check_choice
from ...core.plan.reach.envelope import reach_limits
from ...core.solve.contacts import ContactSchedule
from ..animation.rollback import undo_on_failure
from ..rigs.armature import check_armature
from ..rigs.rig import Rig
from ..rigs.start_pose import POSTURES, start_posture
from ..scene.materials import flat_material
from ..scene.state import evaluated
from ..scene.targets import Space

_SHELLS = {"Arm Alone": (0.1, 0.7, 0.25), "Whole Body": (0.95, 0.6, 0.1)}


def add_envelope(
    rig: bpy.types.Object, hand: str = "right", point: str = "grip", *, posture: str = "auto"
) -> bpy.types.Object:
    """Add a mesh of two shells, in vertex groups "Arm Alone" and "Whole Body", for the rig as it stands now."""
    check_armature(rig)
    check_choice("hand", hand, SIDES)
    check_choice("point", point, POINTS)
    check_choice("posture", posture, POSTURES)
    with evaluated(rig):
        body = Rig(rig)
        begin, seated = start_posture(body, posture, relax=True)
        sphere = bmesh.new()
        bmesh.ops.create_icosphere(sphere, subdivisions=3, radius=1.0)
        directions = np.array([vertex.co for vertex in sphere.verts])
        faces = np.array([[vertex.index for vertex in face.verts] for face in sphere.faces])
        sphere.free()
        shells = Space.of(body).world_position(
            np.vstack(
                reach_limits(begin, hand, point, directions, body.girth, ContactSchedule.held(begin, seated=seated))
            )
        )
    with undo_on_failure() as undo:
        mesh = bpy.data.meshes.new("Reach Envelope")
        undo.callback(bpy.data.meshes.remove, mesh)
        mesh.from_pydata(shells.tolist(), [], np.vstack([faces, faces + len(directions)]).tolist())
        made = bpy.data.objects.new(f"{rig.name} Reach Envelope", mesh)
        for number, (name, colour) in enumerate(_SHELLS.items()):
            mesh.materials.append(flat_material(f"Envelope {name}", colour, opacity=0.25))
            made.vertex_groups.new(name=name).add(
                list(range(number * len(directions), (number + 1) * len(directions))), 1.0, "REPLACE"
            )
        mesh.polygons.foreach_set("material_index", np.repeat([0, 1], len(faces)).tolist())
        mesh.shade_smooth()
        bpy.context.scene.collection.objects.link(made)
    return made
