"""The Walk panel."""

import bpy

from ..layouts import draw_optional
from .main import Sidebar, draw_button


class HUMOTION_PT_walk(Sidebar, bpy.types.Panel):
    bl_label = "Walk"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.split_layout(), context.scene.humotion
        layout.prop(settings, "walk_target")
        layout.prop(settings, "facing")
        draw_optional(layout, settings, "speed", "Speed")
        draw_button(
            layout, "humotion.walk", "Walk" if settings.walk_target else "Walk to 3D Cursor", "MOD_DYNAMICPAINT"
        )


CLASSES = [HUMOTION_PT_walk]
