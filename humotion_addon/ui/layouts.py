"""The rows that a panel and an operator's redo panel both draw."""

from typing import Any

import bpy


class SplitLayout:
    """A mix-in for whatever draws properties, with their labels in a column of their own."""

    layout: Any

    def split_layout(self) -> bpy.types.UILayout:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        return self.layout


def role_label(role: str) -> str:
    return role.replace("_", " ").title()


def draw_optional(layout: bpy.types.UILayout, options: Any, name: str, heading: str) -> None:
    """A value behind the checkbox `use_<name>`."""
    row = layout.row(heading=heading, align=True)
    row.prop(options, f"use_{name}", text="")
    value = row.row()
    value.active = getattr(options, f"use_{name}")
    value.prop(options, name, text="")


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


def draw_adapt(layout: bpy.types.UILayout, options: Any, feet: str) -> None:
    for name in ("hand", "point", feet):
        layout.prop(options, name)
    draw_optional(layout, options, "frame", "Contact")
    layout.prop(options, "use_library")


def draw_thresholds(layout: bpy.types.UILayout, options: Any) -> None:
    for name in ("slope", "time", "displacement"):
        layout.prop(options, name)


def draw_retarget(layout: bpy.types.UILayout, options: Any) -> None:
    layout.prop(options, "clips")
    if options.clips == "named":
        layout.prop(options, "action_names")
    # In Place is the same as no root motion, and is shown only to those who have it on.
    layout.prop(options, "in_place" if options.in_place else "root_motion")
    layout.prop(options, "foot_contacts")
    row = layout.row()
    row.active = options.foot_contacts
    row.prop(options, "body_contacts")
    for name in ("hand_contacts", "source_fps"):
        layout.prop(options, name)


def draw_parts(layout: bpy.types.UILayout, options: Any) -> None:
    layout.column().prop(options, "parts")
