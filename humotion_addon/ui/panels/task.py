"""The Task panel."""

from typing import Any

import bpy

from ...animation.storage import stored
from ..character import active_rig
from ..layouts import draw_optional
from ..task_list import KIND_ITEMS, UNTARGETED, curves_of, in_scene, takes_route
from .main import Sidebar, draw_button, draw_wrapped

_LOOKS = {kind: (label, icon) for kind, label, _, icon, _ in KIND_ITEMS}
_OPTIONS = {
    "reach": ("hand", "point", "use_orientation", "tilt", "style"),
    "point": ("hand",),
    "press": ("hand",),
    "pick_up": ("hand", "mass", "style"),
    "place": ("hand", "use_orientation", "style"),
    "walk": ("facing",),
    "follow": ("hand", "style"),
    "sit": ("facing",),
}


class HUMOTION_UL_steps(bpy.types.UIList):
    def draw_item(
        self, context: Any, layout: Any, data: Any, item: Any, icon: int, active_data: Any, active_property: str
    ) -> None:
        text, look = _LOOKS[item.kind]
        if item.kind not in UNTARGETED:
            layout.alert = not in_scene(item.target)
            text += ": no target" if layout.alert else f" {item.target.name}"
        # One label, because the sidebar is too narrow for two columns.
        layout.label(text=text, icon=look, translate=False)


class HUMOTION_PT_task(Sidebar, bpy.types.Panel):
    bl_label = "Task"

    def draw(self, context: bpy.types.Context) -> None:
        layout, rig = self.split_layout(), active_rig(context)
        if rig is None:
            draw_wrapped(layout, context, "Select a character to give it a list of steps.", "INFO")
            return
        task, row = rig.humotion_task, layout.row()
        row.template_list("HUMOTION_UL_steps", "", task, "steps", task, "active", rows=4)
        buttons = row.column(align=True)
        buttons.operator_menu_enum("humotion.add_step", "kind", text="", icon="ADD")
        buttons.operator("humotion.remove_step", text="", icon="REMOVE")
        buttons.separator()
        for direction in ("UP", "DOWN"):
            buttons.operator("humotion.move_step", text="", icon=f"TRIA_{direction}").direction = direction
        # The button comes before a step's options, which would push it off the screen.
        keyed = stored(rig, "humotion_tasks")
        draw_button(layout, "humotion.generate", "Regenerate" if keyed else "Generate", "FILE_REFRESH")
        # An empty list has no setting yet: its first step chooses one.
        if task.steps:
            layout.prop(task, "feet")
        else:
            draw_wrapped(layout, context, "Select a prop, press + and choose Pick Up.", "INFO")
        layout.prop(context.scene.humotion, "obstacles")
        layout.prop(task, "start")
        layout.operator("humotion.bake_props", icon="KEYINGSET")
        if task.active < len(task.steps):
            step, box = task.steps[task.active], layout.box()
            box.label(text=f"Step {task.active + 1}: {_LOOKS[step.kind][0]}")
            _draw_step(box, task, step)


def _draw_step(layout: bpy.types.UILayout, task: Any, step: Any) -> None:
    column = layout.column()
    if step.kind not in UNTARGETED:
        column.prop(step, "target")
    for name in _OPTIONS.get(step.kind, ()):
        column.prop(step, name)
    if step.kind in ("pick_up", "press", "follow"):
        column.prop(step, "use_approach")
        if step.use_approach:
            column.prop(step, "approach")
    if step.kind == "walk":
        draw_optional(column, step, "speed", "Speed")
    if step.kind != "via":
        draw_optional(column, step, "duration", "Duration")
    if step.kind not in ("via", "hold"):
        column.prop(step, "hold")
    if step.kind not in ("via", "hold", "sit", "stand"):
        _draw_curve(column, step, "path", "Route" if step.kind == "walk" else "Path")
    if takes_route(task, step):
        _draw_curve(column, step, "route", "Route")
    if curves_of(task, step):
        column.prop(bpy.context.window_manager.humotion, "follow_paths")


def _draw_curve(layout: bpy.types.UILayout, step: Any, name: str, text: str) -> None:
    row = layout.row(align=True)
    row.prop(step, name, text=text)
    row.operator("humotion.edit_path", text="", icon="CURVE_BEZCURVE").route = name == "route"


CLASSES = [HUMOTION_UL_steps, HUMOTION_PT_task]
