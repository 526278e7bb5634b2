"""The Walk operator."""

import bpy
from bpy.props import StringProperty

from ..character import active_rig
from ..layouts import draw_keys, draw_optional, draw_variation
from ..settings import reach_options, speed_options
from .base import OnRig, api, target_named

_SHARED = ("use_seed", "seed", "variation", "use_margin", "margin", "use_tolerance", "tolerance")
_OPTIONS = speed_options(options={"SKIP_SAVE"}) | {
    name: option for name, option in reach_options(options={"SKIP_SAVE"}).items() if name in _SHARED
}


class HUMOTION_OT_walk(OnRig, bpy.types.Operator):
    """Key a walk to the target, starting on the current frame"""

    bl_idname = "humotion.walk"
    bl_label = "Walk"
    __annotations__ = {
        "target": StringProperty(
            name="Target",
            description="The object to walk to, or a curve to walk along; with none, the 3D cursor",
            options={"SKIP_SAVE"},
        ),
        "facing": StringProperty(name="Facing", description="An object to face on arriving", options={"SKIP_SAVE"}),
        **_OPTIONS,
    }

    def run(self, context: bpy.types.Context) -> None:
        self.take_settings(context, "facing", *_OPTIONS, target="walk_target")
        result = api.walk(
            active_rig(context),
            target_named(context, self.target),
            facing=target_named(context, self.facing, "object to face") if self.facing else None,
            speed=self.speed if self.use_speed else None,
            obstacles=context.scene.humotion.obstacles,
            seed=self.seed if self.use_seed else None,
            variation=self.variation,
            margin=self.margin if self.use_margin else None,
            tolerance=self.tolerance if self.use_tolerance else None,
        )
        self.report_result(context, result)

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.split_layout()
        for name in ("target", "facing"):
            layout.prop_search(self, name, context.scene, "objects")
        draw_optional(layout, self, "speed", "Speed")
        for draw in (draw_keys, draw_variation):
            draw(layout, self)


CLASSES = [HUMOTION_OT_walk]
