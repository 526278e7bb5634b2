"""The Ergonomics panel."""

import bpy

from ..layouts import draw_optional
from .main import Sidebar, draw_button, draw_wrapped


class HUMOTION_PT_ergonomics(Sidebar, bpy.types.Panel):
    bl_label = "Ergonomics"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings, shown = self.split_layout(), context.scene.humotion, context.window_manager.humotion_scores
        for name in ("body_mass", "load", "force", "lifts_per_minute"):
            layout.prop(settings, name)
        column = layout.column()
        column.active = settings.load > 0 or any(settings.force)
        for name in ("load_hand", "coupling", "hours"):
            column.prop(settings, name)
        draw_optional(column, settings, "lift", "Lift Frames")
        draw_button(layout, "humotion.score", "Score Action", "GRAPH")
        if shown.worst:
            box = layout.box().column(align=True)
            box.label(text=f"Worst for {shown.rig}", translate=False)
            for worst in shown.worst:
                row = box.split(factor=0.45)
                row.alert = bool(worst.failure)
                row.label(text=worst.name)
                row.operator("humotion.jump", text=worst.value, icon="TIME").frame = worst.frame
                if worst.failure:
                    draw_wrapped(box, context, worst.failure, "ERROR")
                for paragraph in worst.details.splitlines() if shown.show_details else ():
                    draw_wrapped(box, context, paragraph)
            draw_wrapped(box, context, shown.cycle)
            row = box.row(align=True)
            row.use_property_split = False
            row.prop(shown, "show_details", toggle=True)
            row.prop(shown, "show_colours", toggle=True)
            draw_wrapped(box, context, f"{shown.notes} These are screening figures.", "INFO")


CLASSES = [HUMOTION_PT_ergonomics]
