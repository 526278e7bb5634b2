"""Operators that correct which bone plays which part."""

import bpy
from bpy.props import EnumProperty, StringProperty

from ....core.body.roles import ROLES
from ..character import active_rig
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


class HUMOTION_OT_reset_mapping(OnRig, bpy.types.Operator):
    """Forget the bones that were chosen by hand, and recognise the rig afresh"""

    bl_idname = "humotion.reset_mapping"
    bl_label = "Reset Mapping"

    def run(self, context: bpy.types.Context) -> None:
        api.set_mapping(active_rig(context), None)


CLASSES = [HUMOTION_OT_set_bone, HUMOTION_OT_reset_mapping]
