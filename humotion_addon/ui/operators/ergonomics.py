"""The Score operator, and the results that its panel shows."""

from math import isfinite, isnan

import bpy
from bpy.props import CollectionProperty, IntProperty, StringProperty

from ..character import active_rig
from .base import OnClip, Reporting, api

_LOOKS = {
    "rula": ("RULA", "{:.0f} of 7"),
    "reba": ("REBA", "{:.0f} of 15"),
    "lifting_index": ("Lifting Index", "{:.2f}"),
    "moment": ("L5/S1 Moment", "{:.0f} N·m"),
    "compression": ("Compression", "{:.0f} N"),
    "balance_margin": ("Balance Margin", "{:.3f} m"),
}


class WorstScore(bpy.types.PropertyGroup):
    value: StringProperty(name="Value", description="The measure's worst value")
    frame: IntProperty(name="Frame", description="The frame on which it has that value")


class ShownScores(bpy.types.PropertyGroup):
    rig: StringProperty(name="Character", description="Whose action was scored")
    worst: CollectionProperty(name="Worst", description="Each measure's worst value", type=WorstScore)
    notes: StringProperty(name="Notes", description="Where a method does not apply")


class HUMOTION_OT_score(OnClip, bpy.types.Operator):
    """Score every frame of the character's action, and jump to the worst by REBA"""

    bl_idname = "humotion.score"
    bl_label = "Score Action"

    def run(self, context: bpy.types.Context) -> None:
        rig, settings, shown = active_rig(context), context.scene.humotion, context.window_manager.humotion_scores
        options = {
            name: getattr(settings, name)
            for name in ("load", "body_mass", "lifts_per_minute", "hours", "coupling", "posture")
        }
        scores = api.score(
            rig, hand=settings.load_hand, lift=settings.lift[:] if settings.use_lift else None, **options
        )
        shown.rig, shown.notes = rig.name, " ".join(scores.notes)
        shown.worst.clear()
        for measure, (label, pattern) in _LOOKS.items():
            value, row = getattr(scores, measure)[scores.worst_index(measure)], shown.worst.add()
            row.name, row.frame = label, scores.worst_frame(measure)
            row.value = (
                pattern.format(value) if isfinite(value) else "Does not apply" if isnan(value) else "No safe load"
            )
        context.scene.frame_set(scores.worst_frame())


class HUMOTION_OT_jump(Reporting, bpy.types.Operator):
    """Go to the frame on which this measure is worst"""

    bl_idname = "humotion.jump"
    bl_label = "Jump to Worst Frame"

    frame: IntProperty(name="Frame", description="The frame to go to")

    def run(self, context: bpy.types.Context) -> None:
        context.scene.frame_set(self.frame)


CLASSES = [WorstScore, ShownScores, HUMOTION_OT_score, HUMOTION_OT_jump]
