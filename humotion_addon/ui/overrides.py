"""Keeping the task list of a library override.

Blender saves an override as its differences from the library, and loses a list that the library lacks. So the scene
keeps a copy, which is written back when the file is opened.
"""

from typing import Any

import bpy

from ..animation import storage

PROPERTY = "humotion_task_list"


def keep_task_list(rig: bpy.types.Object | None) -> None:
    if rig is not None and rig.override_library and not rig.library:
        own, linked = _as_dict(rig.humotion_task), _as_dict(rig.override_library.reference.humotion_task)
        if own != linked or storage.stored(rig, PROPERTY) is not None:
            storage.store(rig, PROPERTY, None if own == linked else own)


def keep_task_lists() -> None:
    for rig in _overridden_rigs():
        keep_task_list(rig)


def restore_task_lists() -> None:
    for rig in _overridden_rigs():
        if (kept := storage.stored(rig, PROPERTY)) is not None:
            _fill(rig.humotion_task, kept)


def _overridden_rigs() -> list[bpy.types.Object]:
    return [each for each in bpy.data.objects if each.override_library and each.pose and not each.library]


def _as_dict(group: Any) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for field in group.bl_rna.properties:
        name = field.identifier
        if name == "rna_type" or not group.is_property_set(name) or (value := getattr(group, name)) is None:
            continue
        if field.type == "COLLECTION":
            found |= {name: {str(at): _as_dict(item) for at, item in enumerate(value)}} if value else {}
        else:
            found[name] = list(value) if getattr(field, "is_array", False) else value
    return found


def _fill(group: Any, kept: Any) -> None:
    for field in group.bl_rna.properties:
        name = field.identifier
        if field.type == "COLLECTION":
            items, wanted = getattr(group, name), kept.get(name, {})
            # This leaves the items that come from the library.
            items.clear()
            for at in range(len(wanted)):
                _fill(items[at] if at < len(items) else items.add(), wanted[str(at)])
        elif name in kept:
            setattr(group, name, kept[name])
