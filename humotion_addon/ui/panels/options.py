"""The Options panel: what reaches and tasks have in common."""

from collections.abc import Callable
from typing import Any

import bpy

from ..layouts import draw_keys, draw_manner, draw_model, draw_obstacles
from .main import Sidebar


class HUMOTION_PT_options(Sidebar, bpy.types.Panel):
    bl_label = "Options"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        draw_manner(self.split_layout(), context.scene.humotion)


def _sub_panel(label: str, draw_options: Callable[[Any, Any], None], operator: str, icon: str) -> type:
    def draw(panel: Any, context: bpy.types.Context) -> None:
        draw_options(panel.split_layout(), context.scene.humotion)
        panel.layout.operator(operator, icon=icon)

    fields = {"bl_label": label, "bl_parent_id": "HUMOTION_PT_options", "bl_options": {"DEFAULT_CLOSED"}, "draw": draw}
    return type(f"HUMOTION_PT_{label.lower()}", (Sidebar, bpy.types.Panel), fields)


CLASSES = [
    HUMOTION_PT_options,
    _sub_panel("Obstacles", draw_obstacles, "humotion.add_envelope", "SPHERE"),
    _sub_panel("Keys", draw_keys, "humotion.simplify", "IPO_BEZIER"),
    _sub_panel("Model", draw_model, "humotion.learn", "FILE_NEW"),
]
