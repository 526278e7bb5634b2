"""The operators among the options: thinning keys, and showing what is within reach."""

import bpy
from bpy.props import EnumProperty, FloatProperty

from ..character import active_rig
from ..settings import HAND_ITEMS
from .base import OnClip, OnRig, api


class HUMOTION_OT_simplify(OnClip, bpy.types.Operator):
    """Thin the keys of the character's action, keeping its hands and feet within a tolerance"""

    bl_idname = "humotion.simplify"
    bl_label = "Reduce Keys"

    tolerance: FloatProperty(
        name="Tolerance", description="Millimetres, for a body of 1.75 m", default=2.0, min=0.01, soft_max=20
    )

    def run(self, context: bpy.types.Context) -> None:
        self.report({"INFO"}, f"Removed {api.simplify(active_rig(context), self.tolerance):.0%} of the keys")


class HUMOTION_OT_add_envelope(OnRig, bpy.types.Operator):
    """Add a mesh of what the character reaches with the arm alone, in green, and with the whole body, in orange"""

    bl_idname = "humotion.add_envelope"
    bl_label = "Add Reach Envelope"

    hand: EnumProperty(name="Hand", description="Which hand", items=HAND_ITEMS[:2])

    def run(self, context: bpy.types.Context) -> None:
        api.add_envelope(
            active_rig(context), self.hand, context.scene.humotion.point, posture=context.scene.humotion.posture
        )


CLASSES = [HUMOTION_OT_simplify, HUMOTION_OT_add_envelope]
