"""Which character the panels and operators mean."""

from typing import Any

import bpy


def active_rig(context: bpy.types.Context) -> Any:
    """The armature that is active, or that moves the active mesh, or else the only one selected or shown; or None."""
    active = context.view_layer.objects.active
    if active is not None:
        for candidate in (active, active.find_armature(), active.parent if active.type == "MESH" else None):
            if candidate is not None and candidate.type == "ARMATURE":
                return candidate
    objects = context.view_layer.objects
    # While a task's target or path is being edited, its character is the one meant.
    for rig in (each for each in objects if active is not None and each is not None and each.type == "ARMATURE"):
        if any(active in (step.target, step.path, step.route, step.facing) for step in rig.humotion_task.steps):
            return rig
    for group in (objects.selected, objects):
        rigs = [each for each in group if each is not None and each.type == "ARMATURE" and each.visible_get()]
        if len(rigs) == 1:
            return rigs[0]
    return None
