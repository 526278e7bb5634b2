"""The Score operator, and the results that its panel shows."""

from typing import Any

import bpy
from bpy.props import BoolProperty, CollectionProperty, IntProperty, StringProperty

from .. import risk_colours
from ..character import active_rig
from .base import OnClip, Reporting, api

_LABELS = {
    "rula": "RULA",
    "reba": "REBA",
    "lifting_index": "Lifting Index",
    "arm_strength": "Arm Strength",
    "arm_fatigue": "Arm Fatigue",
    "moment": "L5/S1 Moment",
    "compression": "Compression",
    "balance_margin": "Balance Margin",
}
_OUT_OF = {"rula": " of 7", "reba": " of 15"}


class WorstScore(bpy.types.PropertyGroup):
    value: StringProperty(name="Value", description="The measure's worst value")
    frame: IntProperty(name="Frame", description="The frame on which it has that value")
    failure: StringProperty(name="Failure", description="How it passes the usual limit, if it does")
    details: StringProperty(name="Details", description="What the value is made of, a paragraph to a line")


class ShownScores(bpy.types.PropertyGroup):
    rig: StringProperty(name="Character", description="Whose action was scored")
    worst: CollectionProperty(name="Worst", description="Each measure's worst value", type=WorstScore)
    notes: StringProperty(name="Notes", description="Where a method does not apply")
    cycle: StringProperty(name="Cycle", description="How long the action takes, and how far it walks")
    show_details: BoolProperty(name="Details", description="Show part scores, NIOSH's terms and the time in each band")
    show_colours: BoolProperty(
        name="Colour by Risk",
        description="Tint the body in the viewport by its REBA part scores on each frame, from green to red",
        update=risk_colours.switch,
    )


class HUMOTION_OT_score(OnClip, bpy.types.Operator):
    """Score every frame of the character's action, and jump to the worst by REBA"""

    bl_idname = "humotion.score"
    bl_label = "Score Action"

    def run(self, context: bpy.types.Context) -> None:
        rig, settings, shown = active_rig(context), context.scene.humotion, context.window_manager.humotion_scores
        options = {
            name: getattr(settings, name)
            for name in ("load", "force", "body_mass", "lifts_per_minute", "hours", "coupling", "posture")
        }
        scores = api.score(
            rig, hand=settings.load_hand, lift=settings.lift[:] if settings.use_lift else None, **options
        )
        fps = context.scene.render.fps / context.scene.render.fps_base
        rows = [_row(scores, measure, fps) for measure in _LABELS]
        risk_colours.keep(rig, scores)
        shown.rig, shown.notes = rig.name, " ".join(scores.notes)
        shown.cycle = f"It takes {(len(scores.frames) - 1) / fps:.1f} s, and walks {scores.distance_walked:.1f} m."
        shown.worst.clear()
        for row in rows:
            added = shown.worst.add()
            added.name, added.value, added.frame, added.failure, added.details = row
        context.scene.frame_set(scores.worst_frame())


def _row(scores: Any, measure: str, fps: float) -> tuple[str, str, int, str, str]:
    # These need numpy, which enabling the add-on does not load.
    from ....core.ergonomics.limits import in_words
    from ....core.ergonomics.wording import describe_details, describe_failure

    value = in_words(measure, scores.worst(measure)) + _OUT_OF.get(measure, "")
    details = "\n".join(describe_details(scores, measure))
    failure = describe_failure(scores, measure, fps)
    return _LABELS[measure], value[:1].upper() + value[1:], scores.worst_frame(measure), failure, details


class HUMOTION_OT_jump(Reporting, bpy.types.Operator):
    """Go to the frame on which this measure is worst"""

    bl_idname = "humotion.jump"
    bl_label = "Jump to Worst Frame"

    frame: IntProperty(name="Frame", description="The frame to go to")

    def run(self, context: bpy.types.Context) -> None:
        context.scene.frame_set(self.frame)


CLASSES = [WorstScore, ShownScores, HUMOTION_OT_score, HUMOTION_OT_jump]
