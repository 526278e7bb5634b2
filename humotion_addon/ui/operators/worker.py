"""The Add Worker operator."""

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty

from ..layouts import draw_optional
from .base import Reporting, api, select_only


class HUMOTION_OT_add_worker(Reporting, bpy.types.Operator):
    """Add a rigged mannequin at the 3D cursor"""

    bl_idname = "humotion.add_worker"
    bl_label = "Add Worker"

    stature: FloatProperty(
        name="Stature (m)",
        description="Standing height in metres, whatever the scene's units",
        default=1.75,
        min=0.01,
        soft_min=1.2,
        soft_max=2.2,
    )
    sex: EnumProperty(
        name="Sex",
        description="Whose proportions to use",
        items=[("female", "Female", "A woman's proportions"), ("male", "Male", "A man's proportions")],
        default="male",
    )
    use_percentile: BoolProperty(
        name="By Percentile", description="Take the stature from a percentile of the ANSUR II survey"
    )
    percentile: FloatProperty(
        name="Percentile", description="Of stature, for this sex", default=50, min=1, max=99, precision=0, step=100
    )

    use_mass: BoolProperty(name="Set Mass", description="Give it a build other than what is typical of its stature")
    mass: FloatProperty(name="Mass (kg)", description="Makes the body slighter or fuller", default=75, min=1)

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.split_layout()
        for name in ("sex", "use_percentile", "percentile" if self.use_percentile else "stature"):
            layout.prop(self, name)
        draw_optional(layout, self, "mass", "Mass (kg)")

    def run(self, context: bpy.types.Context) -> None:
        by_percentile = self.use_percentile or (
            self.properties.is_property_set("percentile") and not self.properties.is_property_set("use_percentile")
        )
        rig = api.add_worker(
            self.stature,
            self.sex,
            percentile=self.percentile if by_percentile else None,
            mass=self.mass if self.use_mass else None,
            location=context.scene.cursor.location,
        )
        select_only(context, rig)


def draw_menu_entry(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    menu.layout.operator(HUMOTION_OT_add_worker.bl_idname, text="Worker (Humotion)", icon="OUTLINER_OB_ARMATURE")


CLASSES = [HUMOTION_OT_add_worker]
