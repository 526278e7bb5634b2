"""The panel's settings, which are saved with the scene and which the operators start from."""

from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    IntVectorProperty,
    PointerProperty,
    StringProperty,
)

from ...core.body.roles import BODY_PARTS

# Stored with the settings. Enum numbers are stored too, so they are spelled out and never reused.
VERSION = 2
# What a file means by storing no version, as Blender does with any property that is left at its default.
UNMARKED = 1

HAND_ITEMS = [
    ("right", "Right", "Use the right hand", 0),
    ("left", "Left", "Use the left hand", 1),
    ("nearer", "Nearer", "Use the hand whose shoulder is nearer the target", 2),
    ("both", "Both", "Use both hands, one on each side of the target", 3),
]
POINT_ITEMS = [
    ("grip", "Grip", "The middle of the hand's grasp lands on the target", 0),
    ("fingertip", "Fingertip", "The tip of the index finger lands on the target", 1),
    ("wrist", "Wrist", "The head of the hand bone lands on the target", 2),
]
STYLE_ITEMS = [
    ("auto", "Natural", "Bend both the knees and the back for a low target", 0),
    ("stoop", "Stoop", "Bend from the hips, with the knees nearly straight", 1),
    ("squat", "Squat", "Bend the knees, with the back more upright", 2),
]
FEET_ITEMS = [
    ("planted", "Planted", "Keep the feet where they are", 0),
    ("auto", "Auto", "Step, turn or walk to the work, as a person would", 1),
]
_POSTURE_ITEMS = [
    ("auto", "From Pose", "Seated if the start pose is, and otherwise standing", 0),
    ("standing", "Standing", "Balance over the feet", 1),
    ("seated", "Seated", "Keep the pelvis where it is, as on a seat", 2),
]
_COUPLING_ITEMS = [
    ("good", "Good", "Handles or cut-outs", 0),
    ("fair", "Fair", "No handles, but the fingers can wrap under it", 1),
    ("poor", "Poor", "Bulky, slippery or sharp", 2),
]
_METHOD_ITEMS = [
    ("learned", "Learned", "Move as the captured people in the model do", 0),
    ("least_cost", "Least Cost", "Straight, smooth paths that bend where they would cost the joints too much", 1),
    ("published", "Shelf Transfer", "The published hand path for moving an object from shelf to shelf", 2),
]


def _feet(**extra: Any) -> Any:
    """Auto in a new scene; `upgrading` plants the feet in an old one."""
    return EnumProperty(name="Feet", description="Whether the feet may move", items=FEET_ITEMS, default="auto", **extra)


def _restart_preview(_: Any, context: bpy.types.Context) -> None:
    # Setting the switch builds the live posture afresh.
    if (switches := context.window_manager.humotion).preview:
        switches.preview = True


def reach_options(**extra: Any) -> dict[str, Any]:
    """The properties that the panel and the Reach operator share; `extra` goes to each of them."""
    seconds = {"subtype": "TIME_ABSOLUTE", "unit": "TIME_ABSOLUTE", "soft_max": 5.0, **extra}
    return {
        "hand": EnumProperty(name="Hand", description="Which hand reaches", items=HAND_ITEMS, **extra),
        "point": EnumProperty(name="Point", description="What lands on the target", items=POINT_ITEMS, **extra),
        "feet": _feet(**extra),
        "spread": FloatProperty(
            name="Spread",
            description="Distance between the two hands; 0 suits the body's size",
            min=0,
            unit="LENGTH",
            **extra,
        ),
        "use_orientation": BoolProperty(
            name="Match Rotation",
            description="Turn the hand with the target: fingers along its Y, back of the hand toward its Z",
            **extra,
        ),
        "use_duration": BoolProperty(
            name="Set Duration", description="Choose the duration, in place of predicting it from the distance", **extra
        ),
        "duration": FloatProperty(
            name="Duration", description="Time from the start to the target", default=1.0, min=0.01, **seconds
        ),
        "hold": FloatProperty(name="Hold", description="Time to stay on the target", min=0.0, **seconds),
        "return_to_start": BoolProperty(name="Return", description="Go back to the start pose afterwards", **extra),
        "gaze": BoolProperty(
            name="Gaze", description="Turn the head to the target, ahead of the hand", default=True, **extra
        ),
        "idle": BoolProperty(
            name="Breathe", description="Breathe and shift weight while waiting", default=True, **extra
        ),
        "posture": EnumProperty(name="Posture", description="What carries the body", items=_POSTURE_ITEMS, **extra),
        "style": EnumProperty(name="Style", description="How to get down to a low target", items=STYLE_ITEMS, **extra),
        "relax": BoolProperty(
            name="Relax Arms",
            description="Let the idle arm hang, and start an unposed rig from a relaxed stance",
            default=True,
            **extra,
        ),
        "layer": BoolProperty(
            name="As NLA Layer",
            description="Lay the reach and its return over the playing animation, as a strip",
            **extra,
        ),
        "blend": FloatProperty(
            name="Blend", description="Time over which the strip blends in and out", default=0.2, min=0.0, **seconds
        ),
        "use_margin": BoolProperty(
            name="Set Margin", description="Choose the margin, in place of one that suits the body's size", **extra
        ),
        "margin": FloatProperty(
            name="Margin", description="How far to keep from obstacles", default=0.02, min=0, unit="LENGTH", **extra
        ),
        "use_tolerance": BoolProperty(
            name="Reduce Keys", description="Make few keys with Bézier handles, in place of one a frame", **extra
        ),
        "tolerance": FloatProperty(
            name="Tolerance",
            description="Millimetres that hands and feet may move by, for a body of 1.75 m",
            default=2.0,
            min=0.01,
            soft_max=20,
            **extra,
        ),
        "method": EnumProperty(name="Method", description="Where the motion comes from", items=_METHOD_ITEMS, **extra),
        "model": StringProperty(
            name="Model",
            description="A model from Learn From Actions; empty for the built-in one",
            subtype="FILE_PATH",
            **extra,
        ),
        "use_seed": BoolProperty(
            name="Vary", description="Make a natural variant, in place of the mean motion", **extra
        ),
        "seed": IntProperty(name="Seed", description="Each number gives its own variant, every time", min=0, **extra),
        "variation": FloatProperty(
            name="Variation",
            description="How much variants differ; 1 is as much as people do",
            default=0.5,
            min=0,
            max=3,
            soft_max=1,
            subtype="FACTOR",
            **extra,
        ),
    }


def speed_options(**extra: Any) -> dict[str, Any]:
    """The properties that the Walk panel, its operator and a Walk step share."""
    return {
        "use_speed": BoolProperty(
            name="Set Speed", description="Choose the speed, in place of one that suits the body's size", **extra
        ),
        "speed": FloatProperty(
            name="Speed", description="How fast to walk", default=1.3, min=0.001, soft_max=2.0, unit="VELOCITY", **extra
        ),
    }


def adapt_options(**extra: Any) -> dict[str, Any]:
    return {
        "use_frame": BoolProperty(
            name="Set Contact Frame", description="Choose the frame of contact, in place of finding it", **extra
        ),
        "frame": IntProperty(
            name="Contact", description="The frame on which the hand is to be on the target", default=1, **extra
        ),
        "use_library": BoolProperty(
            name="Any Action",
            description="Adapt whichever of this character's actions comes nearest the target",
            **extra,
        ),
        "slope": FloatProperty(
            name="Rest Speed",
            description="Degrees a second under which a joint is at rest",
            default=1 / 60,
            min=0,
            precision=3,
            **extra,
        ),
        "time": FloatProperty(
            name="Shortest Segment",
            description="How long a segment must last",
            default=1 / 6,
            min=0,
            subtype="TIME_ABSOLUTE",
            unit="TIME_ABSOLUTE",
            **extra,
        ),
        "displacement": FloatProperty(
            name="Smallest Move",
            description="Degrees that a segment must cover to be Up or Down",
            default=1.0,
            min=0.001,
            **extra,
        ),
    }


def adapt_feet(**extra: Any) -> Any:
    items = [
        ("planted", "Planted", "The feet stay where they were captured"),
        ("auto", "Auto", "The captured walk bends, and its steps stretch, to bring the actor to the target"),
    ]
    return EnumProperty(name="Feet", description="Whether the captured footprints may move", items=items, **extra)


def retarget_options(**extra: Any) -> dict[str, Any]:
    return {
        "clips": EnumProperty(
            name="Take",
            description="Which of the source's animations to take",
            items=[
                ("playing", "What Plays", "The current action, with any NLA strips"),
                ("all", "All Actions", "Each of the source's actions, as a new action on a muted NLA track"),
                ("named", "Named Actions", "Only the actions whose names are given"),
            ],
            **extra,
        ),
        "action_names": StringProperty(
            name="Names", description="Actions' names with commas between them; * stands for any text", **extra
        ),
        "root_motion": EnumProperty(
            name="Root Motion",
            description="Which bone does the travelling",
            items=[
                ("auto", "As the Source", "The root bone if the source's does, and otherwise the hips"),
                ("extract", "On the Root", "The root bone follows the hips across the floor"),
                ("hips", "On the Hips", "The root bone stays where it is"),
                ("remove", "None", "Leave out the travel across the floor"),
            ],
            **extra,
        ),
        "parts": EnumProperty(
            name="Only",
            description="Take only these parts, and keep the character's own animation of the rest",
            items=[(part, part.replace("_", " ").title(), "") for part in BODY_PARTS if part != "legs"],
            options={"ENUM_FLAG", *extra.get("options", ())},
        ),
        "body_contacts": BoolProperty(
            name="Hands on Body",
            description="Keep hands on each other and on the body wherever the source's are",
            default=True,
            **extra,
        ),
        "foot_contacts": BoolProperty(
            name="Pin Feet",
            description="Keep each foot still while the source's is planted, and limbs on the floor where its are",
            default=True,
            **extra,
        ),
        "hand_contacts": BoolProperty(
            name="Pin Hands",
            description="Stand where the source stands, and touch the same places in the world",
            **extra,
        ),
        "in_place": BoolProperty(name="In Place", description="Leave out the travel across the floor", **extra),
        "source_fps": FloatProperty(
            name="Clip FPS",
            description="The capture's own frames a second, if it was imported one to one; 0 is the scene's",
            min=0,
            **extra,
        ),
    }


def _is_armature(_: Any, candidate: bpy.types.Object) -> bool:
    return bool(candidate.type == "ARMATURE")


class SceneSettings(bpy.types.PropertyGroup):
    __annotations__ = {
        "version": IntProperty(
            name="Format Version", description="The layout in which these settings were saved", default=UNMARKED
        ),
        "target": PointerProperty(
            name="Target", description="The object to reach for; with none, the 3D cursor", type=bpy.types.Object
        ),
        "walk_target": PointerProperty(
            name="Target",
            description="The object to walk to, or a curve to walk along; with none, the 3D cursor",
            type=bpy.types.Object,
        ),
        "facing": PointerProperty(name="Facing", description="An object to face on arriving", type=bpy.types.Object),
        "source": PointerProperty(
            name="Source", description="The armature whose animation to take", type=bpy.types.Object, poll=_is_armature
        ),
        "obstacles": PointerProperty(
            name="Obstacles",
            description="A collection of things to keep clear of",
            type=bpy.types.Collection,
            update=_restart_preview,
        ),
        "body_mass": FloatProperty(
            name="Body Mass", description="The character's own mass", default=75, min=1, unit="MASS"
        ),
        "load": FloatProperty(name="Load", description="What the hands hold", min=0, unit="MASS"),
        "force": FloatVectorProperty(
            name="Force (N)",
            description="Newtons with which the hands push or pull, along the world's axes",
            subtype="XYZ",
        ),
        "load_hand": EnumProperty(
            name="Held In", description="Which hands hold it", items=[*HAND_ITEMS[:2], HAND_ITEMS[3]], default="both"
        ),
        "use_lift": BoolProperty(
            name="Set Lift Frames", description="Choose when the load is held, in place of throughout"
        ),
        "lift": IntVectorProperty(
            name="Lift Frames", description="The frames on which the load is taken and let go", size=2, default=(1, 24)
        ),
        "lifts_per_minute": FloatProperty(
            name="Per Minute", description="How often the task is done", default=0.2, min=0, max=60
        ),
        "hours": FloatProperty(name="Hours", description="How long the lifting goes on", default=1, min=0.1, max=8),
        "coupling": EnumProperty(
            name="Handhold", description="How well the load can be held", items=_COUPLING_ITEMS, default="fair"
        ),
        "joint": StringProperty(name="Joint", description="The angle whose structure was last shown"),
        "joint_string": StringProperty(name="String", description="Its segments: Up, Down and Still"),
        "joint_boundaries": StringProperty(
            name="Boundaries", description="The frames on which its segments begin and end"
        ),
        **reach_options(),
        "feet": _feet(update=_restart_preview),
        **speed_options(),
        **adapt_options(),
        "adapt_feet": adapt_feet(),
        **retarget_options(),
    }


CLASSES = [SceneSettings]
