"""The Add Worker operator."""

import bpy
from bpy.props import EnumProperty, FloatProperty

from .base import Reporting, api


class HUMOTION_OT_add_worker(Reporting, bpy.types.Operator):
    """Add a rigged mannequin at the 3D cursor"""

    bl_idname = "humotion.add_worker"
    bl_label = "Add Worker"

    stature: FloatProperty(
        name="Stature", description="Standing height", default=1.75, min=0.01, soft_min=1.2, soft_max=2.2, unit="LENGTH"
    )
    sex: EnumProperty(
        name="Sex",
        description="Whose proportions to use",
        items=[("female", "Female", "A woman's proportions"), ("male", "Male", "A man's proportions")],
        default="male",
    )

    def run(self, context: bpy.types.Context) -> None:
        rig = api.add_worker(self.stature, self.sex, location=context.scene.cursor.location)
        if context.mode == "OBJECT":
            for each in context.selected_objects:
                each.select_set(False)
            rig.select_set(True)
            context.view_layer.objects.active = rig


def draw_menu_entry(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    menu.layout.operator(HUMOTION_OT_add_worker.bl_idname, text="Worker (Humotion)", icon="OUTLINER_OB_ARMATURE")


CLASSES = [HUMOTION_OT_add_worker]
