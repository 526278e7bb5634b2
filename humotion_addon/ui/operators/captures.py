"""Operators on captured actions."""

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from ....core.body.roles import SIDES
from ....core.errors import InputError
from ..character import active_rig
from ..layouts import draw_adapt, draw_parts, draw_retarget, draw_thresholds
from ..settings import adapt_feet, adapt_options, reach_options, retarget_options
from .base import OnClip, OnRig, api, progress_cursor, target_named

_UNSAVED = {"options": {"SKIP_SAVE"}}
_THRESHOLDS = ("slope", "time", "displacement")
_ADAPT = adapt_options(**_UNSAVED) | {name: reach_options(**_UNSAVED)[name] for name in ("hand", "point")}
_RETARGET = retarget_options(**_UNSAVED)
_CLIPS = {"playing": None, "all": "all"}
_MARKER_PREFIX = "Humotion: "
_joint_items: list[tuple[str, str, str]] = []


def _joints(operator: bpy.types.Operator, context: bpy.types.Context) -> list[tuple[str, str, str]]:
    """Blender needs the list kept alive, and making it loads numpy, so it is made once and late."""
    from ....core.body.coordinates import NAMES

    if not _joint_items:
        ordered = sorted(NAMES[3:], key=lambda name: (not name.startswith(SIDES[0]), name.startswith(SIDES[1])))
        _joint_items.extend((name, name.replace("_", " ").title(), "") for name in ordered)
    return _joint_items


def _split_names(names: str) -> list[str]:
    if not names.strip(", "):
        raise InputError("No action is named. Type some names, or take all actions.")
    return [names] if names in bpy.data.actions else [name.strip() for name in names.split(",") if name.strip()]


class HUMOTION_OT_adapt(OnClip, bpy.types.Operator):
    """Make a copy of the character's action, bent so that the hand meets the target"""

    bl_idname = "humotion.adapt"
    bl_label = "Adapt"
    __annotations__ = {
        "target": StringProperty(name="Target", description="The object to meet; with none, the 3D cursor", **_UNSAVED),
        "feet": adapt_feet(**_UNSAVED),
        **_ADAPT,
    }

    def run(self, context: bpy.types.Context) -> None:
        self.take_settings(context, "target", *_ADAPT, feet="adapt_feet")
        frame, thresholds = self.frame if self.use_frame else None, {name: getattr(self, name) for name in _THRESHOLDS}
        library = "all" if self.use_library else None
        result = api.adapt(
            active_rig(context),
            target_named(context, self.target),
            self.hand,
            frame,
            self.point,
            actions=library,
            feet=self.feet,
            **thresholds,
        )
        self.report_result(context, result)

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.split_layout()
        layout.prop_search(self, "target", context.scene, "objects")
        draw_adapt(layout, self, "feet")
        draw_thresholds(layout, self)


class HUMOTION_OT_structure(OnClip, bpy.types.Operator):
    """Show one joint angle's motion as Up, Down and Still segments"""

    bl_idname = "humotion.structure"
    bl_label = "Show Structure"
    bl_property = "joint"

    joint: EnumProperty(name="Joint", description="The angle to show", items=_joints)
    markers: BoolProperty(name="Markers", description="Mark the segments on the timeline too", **_UNSAVED)

    def run(self, context: bpy.types.Context) -> None:
        settings, markers = context.scene.humotion, context.scene.timeline_markers
        found = api.structure(active_rig(context), **{name: getattr(settings, name) for name in _THRESHOLDS}).get(
            self.joint
        )
        if found is None:
            raise InputError(f"The character has no bone for its {self.joint.replace('_', ' ')}. Choose another joint.")
        settings.joint, settings.joint_string = self.joint, found.string
        settings.joint_boundaries = ", ".join(map(str, found.boundaries))
        if self.markers:
            for marker in [marker for marker in markers if marker.name.startswith(_MARKER_PREFIX)]:
                markers.remove(marker)
            for frame, symbol in zip(found.boundaries, [*found.string, "end"], strict=True):
                markers.new(_MARKER_PREFIX + symbol, frame=frame)


class HUMOTION_OT_vary(OnClip, bpy.types.Operator):
    """Make a variant of the character's action, with the same structure but other amplitudes and timing"""

    bl_idname = "humotion.vary"
    bl_label = "Make Variant"

    seed: IntProperty(name="Seed", description="Each number gives its own variant", min=0)
    amplitude: FloatProperty(
        name="Amplitude", description="How much the size of each move may change", default=0.15, min=0, max=0.449
    )
    timing: FloatProperty(
        name="Timing", description="How much the time of each move may change", default=0.1, min=0, max=0.449
    )
    speed: FloatProperty(
        name="Speed", description="Play the whole this many times as fast", default=1.0, min=0.11, max=10
    )

    def run(self, context: bpy.types.Context) -> None:
        self.report_result(
            context,
            api.vary(active_rig(context), self.seed, amplitude=self.amplitude, timing=self.timing, speed=self.speed),
        )


class HUMOTION_OT_retarget(OnRig, bpy.types.Operator):
    """Give the character a new action that moves as the source does"""

    bl_idname = "humotion.retarget"
    bl_label = "Retarget"
    __annotations__ = {
        "source": StringProperty(
            name="Source",
            description="The armature whose animation to take; by default the other selected one",
            **_UNSAVED,
        ),
        **_RETARGET,
    }

    def run(self, context: bpy.types.Context) -> None:
        self.take_settings(context, "source", *_RETARGET)
        rig = active_rig(context)
        others = [each.name for each in context.selected_objects if each.type == "ARMATURE" and each != rig]
        source = self.source or (others[0] if len(others) == 1 else "")
        if not source:
            raise InputError("There is no source. Choose the armature whose animation to take.")
        source_rig = target_named(context, source, "source")
        with progress_cursor(context) as progress:
            result = api.retarget(
                source_rig,
                rig,
                actions=_split_names(self.action_names) if self.clips == "named" else _CLIPS[self.clips],
                root_motion="remove" if self.in_place else self.root_motion,
                parts=sorted(self.parts) or None,
                source_fps=self.source_fps or None,
                progress=progress,
                foot_contacts=self.foot_contacts,
                body_contacts=self.foot_contacts and self.body_contacts,
                hand_contacts=self.hand_contacts,
            )
        self.report_result(context, result)
        if len(result.actions) > 1:
            self.report({"INFO"}, f"Made {len(result.actions)} actions, each on a muted NLA track of its own name")

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.split_layout()
        layout.prop_search(self, "source", context.scene, "objects")
        draw_retarget(layout, self)
        draw_parts(layout, self)


CLASSES = [HUMOTION_OT_adapt, HUMOTION_OT_structure, HUMOTION_OT_vary, HUMOTION_OT_retarget]
