"""Operators that correct which bone plays which part."""

import bpy
from bpy.props import EnumProperty, StringProperty
from bpy_extras.io_utils import ExportHelper, ImportHelper

from ....core.body.roles import CONTROLLED, ROLES
from ..character import active_rig, remember_controls, remembered_controls
from ..layouts import role_label
from .base import OnRig, api


class HUMOTION_OT_set_bone(OnRig, bpy.types.Operator):
    """Choose the bone that plays this part of the body"""

    bl_idname = "humotion.set_bone"
    bl_label = "Set Bone"

    role: EnumProperty(
        name="Part", description="The part of the body", items=[(role, role_label(role), "") for role in ROLES]
    )
    bone: StringProperty(name="Bone", description="The bone that plays it; a clavicle or toe may be left empty")

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        return set(context.window_manager.invoke_props_dialog(self))

    def draw(self, context: bpy.types.Context) -> None:
        if rig := active_rig(context):
            self.layout.prop_search(self, "bone", rig.data, "bones", text=role_label(self.role))

    def run(self, context: bpy.types.Context) -> None:
        api.set_mapping(active_rig(context), {self.role: self.bone})
        if context.area:
            context.area.tag_redraw()


class HUMOTION_OT_set_control(OnRig, bpy.types.Operator):
    """Choose the control that drives this part of the body"""

    bl_idname = "humotion.set_control"
    bl_label = "Set Control"

    part: EnumProperty(
        name="Part", description="The part of the body", items=[(part, role_label(part), "") for part in CONTROLLED]
    )
    control: StringProperty(name="Control", description="The bone or object that gets its keys; empty to have it found")

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        return set(context.window_manager.invoke_props_dialog(self))

    def draw(self, context: bpy.types.Context) -> None:
        if rig := active_rig(context):
            self.layout.prop_search(
                self, "control", rig.data, "bones", text=role_label(self.part), results_are_suggestions=True
            )

    def run(self, context: bpy.types.Context) -> None:
        api.set_mapping(rig := active_rig(context), {}, controls={self.part: self.control})
        shown = remembered_controls(rig)
        remember_controls(rig, shown | {self.part: self.control} if shown and self.control else None)


class HUMOTION_OT_find_controls(OnRig, bpy.types.Operator):
    """Try the rig's controls, as its switches now stand, and show which drives each part"""

    bl_idname = "humotion.find_controls"
    bl_label = "Find Controls"

    def run(self, context: bpy.types.Context) -> None:
        remember_controls(active_rig(context), api.get_controls(active_rig(context)))


class HUMOTION_OT_save_mapping(OnRig, ExportHelper, bpy.types.Operator):
    """Save the mapping, to use on another character or on the command line"""

    bl_idname = "humotion.save_mapping"
    bl_label = "Save Mapping"
    filename_ext = ".json"

    filter_glob: StringProperty(description="The files to show", default="*.json", options={"HIDDEN"})

    def run(self, context: bpy.types.Context) -> None:
        api.save_mapping(active_rig(context), self.filepath)


class HUMOTION_OT_load_mapping(OnRig, ImportHelper, bpy.types.Operator):
    """Give the character a mapping that was saved from another"""

    bl_idname = "humotion.load_mapping"
    bl_label = "Load Mapping"

    filter_glob: StringProperty(description="The files to show", default="*.json", options={"HIDDEN"})

    def run(self, context: bpy.types.Context) -> None:
        api.load_mapping(active_rig(context), self.filepath)
        remember_controls(active_rig(context), None)


class HUMOTION_OT_reset_mapping(OnRig, bpy.types.Operator):
    """Forget the bones and controls that were chosen by hand, and recognise the rig afresh"""

    bl_idname = "humotion.reset_mapping"
    bl_label = "Reset Mapping"

    def run(self, context: bpy.types.Context) -> None:
        api.set_mapping(active_rig(context), None)
        remember_controls(active_rig(context), None)


CLASSES = [
    HUMOTION_OT_set_bone,
    HUMOTION_OT_set_control,
    HUMOTION_OT_find_controls,
    HUMOTION_OT_save_mapping,
    HUMOTION_OT_load_mapping,
    HUMOTION_OT_reset_mapping,
]
