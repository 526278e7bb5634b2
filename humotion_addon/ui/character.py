"""Which character the panels and operators mean. This is asked at every redraw, so it does not scan the scene."""

from typing import Any

import bpy

_known: dict[str, Any] = {}


def active_rig(context: bpy.types.Context) -> Any:
    """The armature that is active, or that moves the active mesh, or else the only one selected or shown; or None."""
    active = context.view_layer.objects.active
    if active is not None:
        for candidate in (active, active.find_armature(), active.parent if active.type == "MESH" else None):
            if candidate is not None and candidate.type == "ARMATURE":
                return candidate
    rigs = [rig for rig in _all_rigs() if rig.visible_get()]
    # While a task's target or path is being edited, its character is the one meant.
    for rig in rigs if active is not None else ():
        if any(active in (step.target, step.path, step.route, step.facing) for step in rig.humotion_task.steps):
            return rig
    return next((group[0] for group in ([rig for rig in rigs if rig.select_get()], rigs) if len(group) == 1), None)


def _all_rigs() -> list[bpy.types.Object]:
    """The file's armature objects. They are looked for again only when an armature's users change."""
    signature = [(each.session_uid, each.users) for each in bpy.data.armatures]
    try:
        if _known.get("signature") == signature and all(rig.type == "ARMATURE" for rig in _known["rigs"]):
            return list(_known["rigs"])
    except ReferenceError:
        pass
    _known.update(signature=signature, rigs=[each for each in bpy.data.objects if each.type == "ARMATURE"])
    return list(_known["rigs"])


def rig_by_id(session_uid: int | None) -> bpy.types.Object | None:
    return next((rig for rig in _all_rigs() if rig.session_uid == session_uid and rig.users), None)


def remember_controls(rig: bpy.types.Object, names: dict[str, str] | None) -> None:
    """Finding them poses the rig, which a panel may not do while it draws."""
    _known["controls"] = rig.session_uid, names


def remembered_controls(rig: bpy.types.Object) -> dict[str, str] | None:
    owner, names = _known.get("controls", (None, None))
    return names if owner == rig.session_uid else None
