"""The Bone Mapping panel."""

import bpy

from ....core.body.roles import OPTIONAL_ROLES, ROLES
from ....core.errors import HumotionError
from ...rigs.mapping import stored_mapping
from ..character import active_rig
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
        self.layout.operator("humotion.reset_mapping", icon="FILE_REFRESH")


CLASSES = [HUMOTION_PT_mapping]
