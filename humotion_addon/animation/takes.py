"""What a task last wrote, stored with its rig, so that it can be taken out again and nothing else with it."""

from contextlib import ExitStack
from typing import Any

import bpy

from ...core.errors import RigError
from . import actions, storage
from .actions import curve_of
from .curves import read_keys, replace_keys
from .keys import GENERATED, Track
from .prop_stack import is_carry, take_back_release

PROPERTY = "humotion_tasks"
VERSION = 1


def read_record(rig: bpy.types.Object, name: str) -> dict[str, Any]:
    """The record of the task of this name; empty if it has not been keyed."""
    return dict(_all_records(rig).get(name, {}))


def write_record(
    rig: bpy.types.Object,
    name: str,
    tracks: list[Track],
    constraints: list[Any],
    helpers: list[Any],
    undo: ExitStack,
) -> None:
    owners = list(dict.fromkeys(track.owner for track in tracks))
    record = {
        "first": float(min(track.frames[0] for track in tracks if track.owner == rig)),
        "last": float(max(track.frames[-1] for track in tracks if track.owner == rig)),
        "owners": _numbered(owners),
        "constraints": _numbered({"owner": each.id_data, "name": each.name} for each in constraints),
        "helpers": _numbered(helpers),
    }
    before = _all_records(rig)
    undo.callback(storage.store, rig, PROPERTY, {"version": VERSION, "tasks": before} if before else None)
    storage.store(rig, PROPERTY, {"version": VERSION, "tasks": before | {name: record}})


def set_aside(record: dict[str, Any], undo: ExitStack) -> list[tuple[Any, Any]]:
    """Take a task's keys out, but for its start pose, and switch off its props' constraints, which are returned."""
    for owner in (owner for owner in record.get("owners", {}).values() if owner is not None):
        for curve in actions.fcurves(owner):
            keys = read_keys(curve)
            frames = keys["co"][:, 0]
            ours = (keys["type"][:, 0] == GENERATED) & (frames > record["first"]) & (frames <= record["last"])
            if ours.any() and not curve.data_path.startswith("constraints"):
                undo.callback(_restore, owner, curve.data_path, curve.array_index, keys)
                replace_keys(curve, {field: values[~ours] for field, values in keys.items()})
                curve.update()
        owner.update_tag(refresh={"OBJECT", "TIME"})
    found = []
    for entry in record.get("constraints", {}).values():
        if entry.get("owner") is not None and (constraint := entry["owner"].constraints.get(entry["name"])):
            undo.callback(setattr, constraint, "enabled", constraint.enabled)
            constraint.enabled = False
            found.append((entry["owner"], constraint))
    for _, constraint in found:
        if not is_carry(constraint):
            take_back_release(constraint, undo)
    return found


def discard(record: dict[str, Any], constraints: list[tuple[Any, Any]]) -> None:
    """Remove for good what `set_aside` switched off. This cannot be undone, so it comes last."""
    curves = [
        (actions.curve_store(owner), curve)
        for owner, constraint in constraints
        if (curve := curve_of(owner, constraint.path_from_id("influence"), 0))
    ]
    for store, curve in curves:
        store.fcurves.remove(curve)
    for owner, constraint in constraints:
        owner.constraints.remove(constraint)
    for helper in record.get("helpers", {}).values():
        if helper is not None:
            bpy.data.objects.remove(helper)


def _restore(owner: bpy.types.Object, data_path: str, index: int, keys: Any) -> None:
    if curve := curve_of(owner, data_path, index):
        replace_keys(curve, keys)
        owner.update_tag(refresh={"OBJECT", "TIME"})


def _numbered(things: Any) -> dict[str, Any]:
    """Custom properties can point at objects from a group, but not from a list."""
    return {str(number): thing for number, thing in enumerate(things)}


def _all_records(rig: bpy.types.Object) -> dict[str, Any]:
    stored = storage.stored(rig, PROPERTY)
    if stored is None:
        return {}
    if not hasattr(stored, "to_dict") or stored.get("version", VERSION + 1) > VERSION:
        raise RigError(
            f"The tasks on {rig.name!r} are damaged or from a newer Humotion. Update it, or remove {PROPERTY}."
        )
    return dict(stored.to_dict().get("tasks", {}))
