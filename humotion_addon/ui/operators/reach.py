"""The Reach operator."""

import bpy
from bpy.props import StringProperty

from ..character import active_rig
from ..layouts import draw_keys, draw_manner, draw_model, draw_target_options, draw_timing
from ..settings import reach_options
from .base import OnRig, api, target_named

_OPTIONS = reach_options(options={"SKIP_SAVE"})


class HUMOTION_OT_reach(OnRig, bpy.types.Operator):
    """Key a whole-body reach to the target, starting on the current frame"""

    bl_idname = "humotion.reach"
    bl_label = "Reach"
    __annotations__ = {
        "target": StringProperty(
            name="Target", description="The object to reach for; with none, the 3D cursor", options={"SKIP_SAVE"}
        ),
        **_OPTIONS,
    }

    def run(self, context: bpy.types.Context) -> None:
        self.take_settings(context, "target", *_OPTIONS)
        plain = (
            "hand",
            "point",
            "feet",
            "gaze",
            "posture",
            "style",
            "hold",
            "return_to_start",
            "relax",
            "idle",
            "method",
            "variation",
            "layer",
            "blend",
        )
        result = api.reach(
            active_rig(context),
            target_named(context, self.target),
            duration=self.duration if self.use_duration else None,
            orientation=("target" if self.target else context.scene.cursor.matrix) if self.use_orientation else None,
            seed=self.seed if self.use_seed else None,
            model=self.model or None,
            obstacles=context.scene.humotion.obstacles,
            margin=self.margin if self.use_margin else None,
            tolerance=self.tolerance if self.use_tolerance and not self.layer else None,
            spread=self.spread or None,
            **{name: getattr(self, name) for name in plain},
        )
        self.report_result(context, result)

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.split_layout()
        layout.prop_search(self, "target", context.scene, "objects")
        for draw in (draw_target_options, draw_timing, draw_manner, draw_keys, draw_model):
            draw(layout, self)


CLASSES = [HUMOTION_OT_reach]
