"""The task list that the panel edits. It is saved on the armature object, and keyed by `humotion.perform`."""

from collections.abc import Callable
from importlib import import_module
from math import degrees, pi
from typing import Any

import bpy
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    PointerProperty,
)

from ...core.errors import RigError
from .settings import FEET_ITEMS, HAND_ITEMS, POINT_ITEMS, STYLE_ITEMS, UNMARKED, speed_options

VERSION = 2
# The name under which the keys that it makes are recorded.
NAME = "Task List"
KIND_ITEMS = [
    ("reach", "Reach", "Bring the hand to the target", "VIEW_PAN", 0),
    ("via", "Via", "Pass the wrist through the target, without stopping, on the way to the next step", "CURVE_PATH", 1),
    ("point", "Point", "Aim the index finger at the target", "RESTRICT_SELECT_OFF", 2),
    ("press", "Press", "Push the target with the fingertip", "RADIOBUT_ON", 3),
    ("pick_up", "Pick Up", "Take hold of the target object", "EXPORT", 4),
    ("place", "Place", "Set what is held down at the target, or on top of it if it is a mesh", "IMPORT", 5),
    ("hold", "Hold", "Wait", "PAUSE", 6),
    ("return", "Return", "Go back to the pose that the task began in", "LOOP_BACK", 7),
    ("walk", "Walk", "Walk to the target, or along it if it is a curve", "MOD_DYNAMICPAINT", 8),
    ("follow", "Follow", "Take hold of an animated object, and stay on it as it moves", "CON_FOLLOWPATH", 9),
    ("sit", "Sit", "Sit down on the target", "TRIA_DOWN_BAR", 10),
    ("stand", "Stand", "Get up from the seat", "TRIA_UP_BAR", 11),
]
UNTARGETED = ("hold", "return", "stand")
HANDLESS = (*UNTARGETED, "via", "walk", "sit")
_HAND_ITEMS = [*HAND_ITEMS, ("any", "Any", "The right hand, or both for a thing that needs them", 4)]
# What version 1 knew.
_FIRST_KINDS, _FIRST_HANDS = [kind for kind, *_, number in KIND_ITEMS if number < 8], [hand for hand, *_ in HAND_ITEMS]
_EDITABLE: dict[str, Any] = {"override": {"LIBRARY_OVERRIDABLE"}, "options": set()}
_SECONDS: dict[str, Any] = {"subtype": "TIME_ABSOLUTE", "unit": "TIME_ABSOLUTE", "soft_max": 5.0, **_EDITABLE}


def _is_curve(_: Any, candidate: bpy.types.Object) -> bool:
    return bool(candidate.type == "CURVE")


def mark_version(task: Any, _: Any = None) -> None:
    """Note that a list may hold what only this version knows of, so that an earlier release refuses it."""
    task.version = max(task.version, VERSION)


def _mark_if_new(step: Any, _: Any) -> None:
    if step.kind not in _FIRST_KINDS or step.hand not in _FIRST_HANDS or step.tilt:
        mark_version(step.id_data.humotion_task)


class TaskStep(bpy.types.PropertyGroup):
    kind: EnumProperty(name="Step", description="What to do", items=KIND_ITEMS, update=_mark_if_new, **_EDITABLE)
    target: PointerProperty(
        name="Target", description="The object to go to", type=bpy.types.Object, override={"LIBRARY_OVERRIDABLE"}
    )
    hand: EnumProperty(
        name="Hand", description="Which hand does it", items=_HAND_ITEMS, update=_mark_if_new, **_EDITABLE
    )
    point: EnumProperty(name="Point", description="What lands on the target", items=POINT_ITEMS, **_EDITABLE)
    use_duration: BoolProperty(
        name="Set Duration", description="Choose the duration, in place of predicting it", **_EDITABLE
    )
    duration: FloatProperty(
        name="Duration",
        description="Time that the move takes, or for which a Follow stays on",
        default=1.0,
        min=0.01,
        **_SECONDS,
    )
    hold: FloatProperty(name="Pause", description="Time to wait afterwards", min=0.0, **_SECONDS)
    style: EnumProperty(name="Style", description="How to get down to a low target", items=STYLE_ITEMS, **_EDITABLE)
    use_orientation: BoolProperty(
        name="Match Rotation", description="Turn the hand, or what it holds, as the target is turned", **_EDITABLE
    )
    use_approach: BoolProperty(
        name="Set Approach", description="Choose the direction, in place of taking it from the object", **_EDITABLE
    )
    approach: FloatVectorProperty(
        name="Approach",
        description="The way that the fingers point as they arrive",
        default=(0, 0, -1),
        subtype="XYZ",
        **_EDITABLE,
    )
    mass: FloatProperty(
        name="Mass", description="The load, which counts in the balance", min=0, max=500, unit="MASS", **_EDITABLE
    )
    tilt: FloatProperty(
        name="Tilt",
        description="How far to tip what the hand holds, as if to pour",
        subtype="ANGLE",
        min=-pi,
        max=pi,
        update=_mark_if_new,
        **_EDITABLE,
    )
    path: PointerProperty(
        name="Path",
        description="A Bézier curve for the wrist to follow, or for a Walk step the feet",
        type=bpy.types.Object,
        poll=_is_curve,
        override={"LIBRARY_OVERRIDABLE"},
    )
    route: PointerProperty(
        name="Route",
        description="A Bézier curve on the floor to walk along on the way to the target",
        type=bpy.types.Object,
        poll=_is_curve,
        override={"LIBRARY_OVERRIDABLE"},
    )
    facing: PointerProperty(
        name="Facing",
        description="An object to face on arriving, or when seated",
        type=bpy.types.Object,
        override={"LIBRARY_OVERRIDABLE"},
    )


TaskStep.__annotations__.update(speed_options(**_EDITABLE))


class TaskList(bpy.types.PropertyGroup):
    version: IntProperty(
        name="Format Version", description="The layout in which this list was saved", default=UNMARKED, **_EDITABLE
    )
    # Planted is what a version 1 list means. Adding the first step to a list makes it Auto.
    feet: EnumProperty(
        name="Feet", description="Whether the feet may move", items=FEET_ITEMS, update=mark_version, **_EDITABLE
    )
    steps: CollectionProperty(
        name="Steps",
        description="What to do, in order",
        type=TaskStep,
        override={"LIBRARY_OVERRIDABLE", "USE_INSERTION"},
    )
    active: IntProperty(name="Active Step", description="The step whose settings are shown", min=0, **_EDITABLE)
    start: IntProperty(name="Start Frame", description="The frame on which the task begins", default=1, **_EDITABLE)


def takes_route(task: Any, step: Any) -> bool:
    """Whether the body may walk on its way to this step. A Walk step's route is its `path`."""
    return task.feet == "auto" and step.kind not in (*UNTARGETED, "walk")


def curves_of(task: Any, step: Any) -> list[bpy.types.Object]:
    """The curves that shape a step."""
    used = (step.path, takes_route(task, step) and step.route, step.kind == "walk" and step.target)
    return [each for each in used if each and each.type == "CURVE"]


def in_scene(thing: bpy.types.Object | None) -> bpy.types.Object | None:
    """None for an object that has been deleted, which a step's pointer keeps alive."""
    return thing if thing and (thing.visible_get() or thing.name in bpy.context.scene.objects) else None


def _step_fields(task: Any, step: Any) -> dict[str, Any]:
    shared = {"duration": step.duration if step.use_duration else None, "hold": step.hold, "path": in_scene(step.path)}
    if step.kind == "walk":
        return shared | {"facing": in_scene(step.facing), "speed": step.speed if step.use_speed else None}
    return shared | {
        "hand": None if step.hand == "any" else step.hand,
        "facing": in_scene(step.facing) if step.kind == "sit" else None,
        "tilt": round(degrees(step.tilt), 3) if step.kind == "reach" else 0.0,
        "point": step.point,
        "style": step.style,
        "orientation": "target" if step.use_orientation else None,
        "approach": step.approach[:] if step.use_approach else None,
        "mass": step.mass,
        "route": in_scene(step.route) if takes_route(task, step) else None,
    }


def generate(rig: bpy.types.Object, progress: Callable[[float], None] | None = None) -> Any:
    """Key the rig's list with the scene's settings, in place of what it keyed before."""
    task, settings, api = rig.humotion_task, bpy.context.scene.humotion, import_module("...", __package__)
    if task.version > VERSION:
        raise RigError(f"The task list on {rig.name!r} is from a newer Humotion. Update the add-on.")
    steps = [api.Step(step.kind, step.target, **_step_fields(task, step)) for step in task.steps]
    return api.perform(
        rig,
        steps,
        task.start,
        name=NAME,
        feet=task.feet,
        obstacles=settings.obstacles,
        margin=settings.margin if settings.use_margin else None,
        posture=settings.posture,
        gaze=settings.gaze,
        idle=settings.idle,
        tolerance=settings.tolerance if settings.use_tolerance else None,
        seed=settings.seed if settings.use_seed else None,
        variation=settings.variation,
        method=settings.method,
        model=settings.model or None,
        progress=progress,
    )


CLASSES = [TaskStep, TaskList]
