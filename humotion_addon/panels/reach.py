"""The Reach panel. The operator's redo panel draws the same options."""

from typing import Any

import bpy

from .main import Sidebar, draw_button, draw_optional


def draw_target_options(layout: bpy.types.UILayout, options: Any) -> None:
    layout.prop(options, "hand")
    if options.hand == "both":
        layout.prop(options, "spread")
    layout.prop(options, "point")
    layout.prop(options, "style")
    layout.prop(options, "feet")
    layout.prop(options, "use_orientation")


def draw_timing(layout: bpy.types.UILayout, options: Any) -> None:
    draw_optional(layout, options, "duration", "Duration")
    layout.prop(options, "hold")
    layout.prop(options, "return_to_start")
    layout.prop(options, "layer")
    if options.layer:
        layout.prop(options, "blend")


def draw_obstacles(layout: bpy.types.UILayout, options: Any) -> None:
    layout.prop(bpy.context.scene.humotion, "obstacles")
    draw_optional(layout, options, "margin", "Margin")


def draw_keys(layout: bpy.types.UILayout, options: Any) -> None:
    draw_optional(layout, options, "tolerance", "Reduce to mm")


def draw_manner(layout: bpy.types.UILayout, options: Any) -> None:
    for name in ("posture", "gaze", "relax", "idle"):
        layout.prop(options, name)


def draw_model(layout: bpy.types.UILayout, options: Any) -> None:
    layout.prop(options, "method")
    layout.prop(options, "model")
    draw_variation(layout, options)


def draw_variation(layout: bpy.types.UILayout, options: Any) -> None:
    draw_optional(layout, options, "seed", "Seed")
    row = layout.row()
    row.active = options.use_seed
    row.prop(options, "variation")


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
