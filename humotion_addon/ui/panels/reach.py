"""The Reach panel."""

import bpy

from ..layouts import draw_target_options, draw_timing
from .main import Sidebar, draw_button


class HUMOTION_PT_reach(Sidebar, bpy.types.Panel):
    bl_label = "Reach"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.split_layout(), context.scene.humotion
        layout.prop(settings, "target")
        draw_target_options(layout, settings)
        layout.prop(context.window_manager.humotion, "preview")
        draw_button(layout, "humotion.reach", "Reach" if settings.target else "Reach for 3D Cursor", "VIEW_PAN")


class HUMOTION_PT_reach_timing(Sidebar, bpy.types.Panel):
    bl_label = "Timing"
    bl_parent_id = "HUMOTION_PT_reach"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        draw_timing(self.split_layout(), context.scene.humotion)


CLASSES = [HUMOTION_PT_reach, HUMOTION_PT_reach_timing]
