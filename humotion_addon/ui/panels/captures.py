"""The Adapt and Retarget panels."""

import bpy

from ..layouts import draw_adapt, draw_parts, draw_retarget, draw_thresholds
from .main import Sidebar, draw_button, draw_wrapped


class HUMOTION_PT_adapt(Sidebar, bpy.types.Panel):
    bl_label = "Adapt"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.split_layout(), context.scene.humotion
        layout.prop(settings, "target")
        draw_adapt(layout, settings, "adapt_feet")
        draw_button(layout, "humotion.adapt", "Adapt" if settings.target else "Adapt to 3D Cursor", "MOD_SIMPLEDEFORM")
        layout.operator("humotion.vary", icon="DUPLICATE")


class HUMOTION_PT_structure(Sidebar, bpy.types.Panel):
    bl_label = "Structure"
    bl_parent_id = "HUMOTION_PT_adapt"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.split_layout(), context.scene.humotion
        draw_thresholds(layout, settings)
        layout.operator_menu_enum(
            "humotion.structure", "joint", text=settings.joint.replace("_", " ").title() or "Show a Joint"
        )
        if settings.joint:
            box = layout.box()
            draw_wrapped(box, context, " ".join(settings.joint_string))
            draw_wrapped(box, context, f"Frames {settings.joint_boundaries}")
            button = layout.operator("humotion.structure", text="Add Markers", icon="MARKER")
            button.joint, button.markers = settings.joint, True


class HUMOTION_PT_retarget(Sidebar, bpy.types.Panel):
    bl_label = "Retarget"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.split_layout(), context.scene.humotion
        layout.prop(settings, "source")
        draw_retarget(layout, settings)
        draw_button(layout, "humotion.retarget", "Retarget Parts" if settings.parts else "Retarget", "CON_ARMATURE")


class HUMOTION_PT_retarget_parts(Sidebar, bpy.types.Panel):
    bl_label = "Only Some Parts"
    bl_parent_id = "HUMOTION_PT_retarget"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        draw_parts(self.split_layout(), context.scene.humotion)


CLASSES = [HUMOTION_PT_adapt, HUMOTION_PT_structure, HUMOTION_PT_retarget, HUMOTION_PT_retarget_parts]
