"""The top panel, and what all panels share."""

from textwrap import wrap

import bpy

from ..character import active_rig
from ..layouts import SplitLayout

_MOST_WARNINGS = 3


class Sidebar(SplitLayout):
    """A mix-in for panels in the 3D Viewport's sidebar."""

    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Humotion"


def draw_button(layout: bpy.types.UILayout, operator: str, text: str, icon: str) -> None:
    """A panel's main button."""
    row = layout.row()
    row.scale_y = 1.4
    row.operator(operator, text=text, icon=icon)


def draw_wrapped(layout: bpy.types.UILayout, context: bpy.types.Context, text: str, icon: str = "NONE") -> None:
    """A label that runs over as many lines as the sidebar's width needs."""
    column = layout.column(align=True)
    letters = int(context.region.width / (6.8 * max(context.preferences.system.ui_scale, 1))) - 8
    for number, line in enumerate(wrap(text, max(letters, 16))):
        column.label(text=line, icon=icon if number == 0 or icon == "NONE" else "BLANK1", translate=False)


class HUMOTION_PT_character(Sidebar, bpy.types.Panel):
    bl_label = "Character"

    def draw(self, context: bpy.types.Context) -> None:
        if rig := active_rig(context):
            self.layout.label(text=rig.name, icon="OUTLINER_OB_ARMATURE", translate=False)
        else:
            draw_wrapped(self.layout, context, "Select a character's armature, or add a worker.", "INFO")
        self.layout.operator("humotion.add_worker", icon="ADD")
        switches = context.window_manager.humotion
        if switches.problem:
            draw_wrapped(self.layout, context, switches.problem, "ERROR")
        if switches.keyed:
            box, warnings = self.layout.box(), switches.warnings.splitlines()
            draw_wrapped(box, context, f"{switches.keyed}: press Play.", "PLAY")
            for warning in warnings[:_MOST_WARNINGS]:
                draw_wrapped(box, context, warning, "ERROR")
            if more := len(warnings[_MOST_WARNINGS:]):
                draw_wrapped(box, context, f"The Info editor has {more} more.")


CLASSES = [HUMOTION_PT_character]
