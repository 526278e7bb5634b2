"""Operators on the task list."""

from itertools import count
from math import floor
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty

from ....core.errors import InputError
from .. import task_list
from ..character import active_rig
from .base import OnClip, OnRig, api, progress_cursor, select_only


class OnSteps(OnRig):
    """For operators that need a step in the list."""

    @classmethod
    def why_not(cls, context: bpy.types.Context, rig: bpy.types.Object) -> str:
        return "" if rig.humotion_task.active < len(rig.humotion_task.steps) else "Add a step first"


class HUMOTION_OT_add_step(OnRig, bpy.types.Operator):
    """Add a step after the active one. Its target is the selected object, or else a new Empty at the 3D cursor"""

    bl_idname = "humotion.add_step"
    bl_label = "Add Step"

    kind: EnumProperty(name="Step", description="What to do", items=task_list.KIND_ITEMS)

    def run(self, context: bpy.types.Context) -> None:
        rig = active_rig(context)
        task = rig.humotion_task
        if not task.steps:
            task.start, task.version = floor(context.scene.frame_current_final), task_list.VERSION
            if not task.is_property_set("feet"):
                task.feet = "auto"
        place = min(task.active + 1, len(task.steps))
        hand = next((step.hand for step in reversed(task.steps[:place]) if step.kind not in task_list.HANDLESS), None)
        hand = hand or ("any" if self.kind == "pick_up" else "right")
        stale = _stale_targets(task.steps[:place], self.kind)
        step = task.steps.add()
        # Blender tells an override's steps apart by their names.
        names = task.steps.keys()
        step.name = next(name for number in count(1) if (name := f"Step {number}") not in names)
        step.kind, step.hand = self.kind, hand
        if self.kind not in task_list.UNTARGETED:
            chosen = [
                each
                for each in context.selected_objects
                if rig not in (each, each.parent, each.find_armature()) and each not in stale
            ]
            step.target = chosen[0] if chosen else None if self.kind in ("pick_up", "follow") else _add_marker(context)
        task.active = _move(task, len(task.steps) - 1, max(place, _linked_steps(rig)))


def _stale_targets(earlier: list[Any], kind: str) -> set[bpy.types.Object]:
    """What may still be selected from adding the earlier steps, and cannot be meant for a step of this kind."""
    if kind in ("pick_up", "follow"):
        return set()
    return {step.target for step in earlier if step.kind == "pick_up" or kind == "walk"}


def _linked_steps(rig: bpy.types.Object) -> int:
    """How many of an override's steps come from its library. They stay first, and Blender lets none be taken out."""
    return len(rig.override_library.reference.humotion_task.steps) if rig.override_library else 0


def _check_own(rig: bpy.types.Object, *steps: int) -> None:
    if min(steps) < _linked_steps(rig):
        raise InputError(f"That step is part of the linked {rig.name!r}. Move or remove it in its own file.")


def _move(task: Any, step: int, place: int) -> int:
    if step != place:
        task.steps.move(step, place)
    return place


def _add_marker(context: bpy.types.Context) -> bpy.types.Object:
    marker = bpy.data.objects.new("Spot", None)
    marker.location = context.scene.cursor.location
    marker.empty_display_size = 0.04
    marker.empty_display_type = "SPHERE"
    context.scene.collection.objects.link(marker)
    return marker


class HUMOTION_OT_remove_step(OnSteps, bpy.types.Operator):
    """Remove the active step. Its keys go at the next Regenerate"""

    bl_idname = "humotion.remove_step"
    bl_label = "Remove Step"

    def run(self, context: bpy.types.Context) -> None:
        task = (rig := active_rig(context)).humotion_task
        _check_own(rig, task.active)
        task.steps.remove(task.active)
        task.active = max(min(task.active, len(task.steps) - 1), 0)


class HUMOTION_OT_move_step(OnSteps, bpy.types.Operator):
    """Move the active step up or down the list"""

    bl_idname = "humotion.move_step"
    bl_label = "Move Step"

    direction: EnumProperty(
        name="Direction", description="Which way", items=[("UP", "Up", "Earlier"), ("DOWN", "Down", "Later")]
    )

    def run(self, context: bpy.types.Context) -> None:
        task = (rig := active_rig(context)).humotion_task
        place = min(max(task.active + (-1 if self.direction == "UP" else 1), 0), len(task.steps) - 1)
        _check_own(rig, task.active, place)
        task.active = _move(task, task.active, place)


class HUMOTION_OT_generate(OnSteps, bpy.types.Operator):
    """Key the task, in place of the keys that it made before. Keys that you have set or changed since then stay"""

    bl_idname = "humotion.generate"
    bl_label = "Generate Task"

    def run(self, context: bpy.types.Context) -> None:
        with progress_cursor(context) as progress:
            self.report_result(context, task_list.generate(active_rig(context), progress))


class HUMOTION_OT_bake_props(OnClip, bpy.types.Operator):
    """Turn the motion of the props that the character carries into plain keys, so that File > Export takes it along"""

    bl_idname = "humotion.bake_props"
    bl_label = "Bake Props"

    def run(self, context: bpy.types.Context) -> None:
        self.report_result(context, api.bake_props(active_rig(context)))


class HUMOTION_OT_edit_path(OnSteps, bpy.types.Operator):
    """Show this step's path as a Bézier curve. Drag its handles in Edit Mode, and the body follows"""

    bl_idname = "humotion.edit_path"
    bl_label = "Edit Path"

    route: BoolProperty(
        name="Route",
        description="Edit the route on the floor, in place of the wrist's path",
        options={"SKIP_SAVE", "HIDDEN"},
    )

    @classmethod
    def why_not(cls, context: bpy.types.Context, rig: bpy.types.Object) -> str:
        task = rig.humotion_task
        return OnSteps.why_not(context, rig) or (
            "This step has no path" if task.steps[task.active].kind in ("hold", "via", "stand") else ""
        )

    def run(self, context: bpy.types.Context) -> None:
        rig = active_rig(context)
        task = rig.humotion_task
        step = task.steps[task.active]
        walks = step.kind == "walk"
        field = "route" if (self.route or step.kind == "sit") and not walks else "path"
        if field == "route" and not task_list.takes_route(task, step):
            raise InputError("This step has no route. Only one with a target has, and only when Feet is Auto.")
        if not task_list.in_scene(getattr(step, field)):
            result, on_floor = task_list.generate(rig), walks or field == "route"
            self.report_result(context, result)
            pieces = (result.routes if field == "route" else result.paths)[task.active]
            if pieces is None and on_floor:
                raise InputError("This step has no route, because the character need not walk for it.")
            if pieces is None:
                raise InputError("This step has no path, because the hand has nothing to place.")
            setattr(step, field, api.add_path(pieces, f"{rig.name} {'Route' if on_floor else 'Path'}"))
        context.window_manager.humotion.follow_paths = True
        select_only(context, getattr(step, field))


CLASSES = [
    HUMOTION_OT_add_step,
    HUMOTION_OT_remove_step,
    HUMOTION_OT_move_step,
    HUMOTION_OT_generate,
    HUMOTION_OT_bake_props,
    HUMOTION_OT_edit_path,
]
