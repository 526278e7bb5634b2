"""The Bone Mapping panel."""

import bpy

from ....core.body.roles import CONTROLLED, OPTIONAL_ROLES, ROLES
from ....core.errors import HumotionError
from ...rigs.mapping import stored_controls, stored_mapping
from ..character import active_rig, remembered_controls
from ..layouts import role_label
from .main import Sidebar, draw_wrapped

# A panel redraws at every mouse move, so the last rig's recognition is kept until its bones or corrections change.
_recognised: dict[tuple[object, ...], dict[str, str]] = {}


def _mapping_of(rig: bpy.types.Object, chosen: dict[str, str]) -> dict[str, str]:
    from ...api.get_mapping import found_mapping

    key = (rig.name_full, rig.mode, *rig.data.bones.keys(), *chosen.items())
    if key not in _recognised:
        _recognised.clear()
        _recognised[key] = found_mapping(rig)
    return _recognised[key]


class HUMOTION_PT_mapping(Sidebar, bpy.types.Panel):
    bl_label = "Bone Mapping"
    bl_parent_id = "HUMOTION_PT_character"
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return active_rig(context) is not None

    def draw(self, context: bpy.types.Context) -> None:
        rig, column = active_rig(context), self.layout.column(align=True)
        try:
            chosen = stored_mapping(rig)
            bones = _mapping_of(rig, chosen)
        except HumotionError as error:
            draw_wrapped(column, context, str(error), "ERROR")
        else:
            for role in ROLES:
                row, bone = column.split(factor=0.45, align=True), bones.get(role, "")
                row.label(text=role_label(role))
                row.alert = not bone and role not in OPTIONAL_ROLES
                icon = "PINNED" if role in chosen else "BONE_DATA"
                button = row.operator("humotion.set_bone", text=bone or "None", icon=icon, translate=False)
                button.role, button.bone = role, bone
        row = self.layout.row(align=True)
        row.operator("humotion.save_mapping", text="Save", icon="FILE_TICK")
        row.operator("humotion.load_mapping", text="Load", icon="FILEBROWSER")
        row.operator("humotion.reset_mapping", text="Reset", icon="FILE_REFRESH")


class HUMOTION_PT_controls(Sidebar, bpy.types.Panel):
    bl_label = "Controls"
    bl_parent_id = "HUMOTION_PT_mapping"

    def draw(self, context: bpy.types.Context) -> None:
        rig, column = active_rig(context), self.layout.column(align=True)
        if rig is not None and (controls := remembered_controls(rig)) is not None:
            try:
                chosen = stored_controls(rig)
            except HumotionError:
                chosen = {}
            for part in CONTROLLED:
                row, name = column.split(factor=0.45, align=True), controls.get(part, "")
                row.label(text=role_label(part))
                icon = "PINNED" if part in chosen else "CON_KINEMATIC"
                button = row.operator("humotion.set_control", text=name or "None", icon=icon, translate=False)
                button.part, button.control = part, name
        self.layout.operator("humotion.find_controls", icon="VIEWZOOM")


CLASSES = [HUMOTION_PT_mapping, HUMOTION_PT_controls]
