"""The Learn From Actions operator."""

import bpy
from bpy.props import EnumProperty, StringProperty
from bpy_extras.io_utils import ExportHelper

from ..character import active_rig
from .base import OnRig, api, progress_cursor


class HUMOTION_OT_learn(OnRig, ExportHelper, bpy.types.Operator):
    """Find the reaches in this character's actions, fit a motion model to them, save it and use it"""

    bl_idname = "humotion.learn"
    bl_label = "Learn From Actions"
    filename_ext = ".npz"

    filter_glob: StringProperty(description="The files to show", default="*.npz", options={"HIDDEN"})
    source: EnumProperty(
        name="Actions",
        description="Where to look for reaches",
        items=[
            ("ALL", "All", "Every action that animates this character's bones"),
            ("CURRENT", "Current", "Only the action that the character has now"),
        ],
    )

    def run(self, context: bpy.types.Context) -> None:
        rig = active_rig(context)
        chosen = None if self.source == "ALL" else [rig.animation_data and rig.animation_data.action]
        with progress_cursor(context) as progress:
            count = api.fit(rig, self.filepath, chosen, progress=progress)
        context.scene.humotion.model, context.scene.humotion.method = self.filepath, "learned"
        self.report({"INFO"}, f"Learned from {count} reaches")


CLASSES = [HUMOTION_OT_learn]
