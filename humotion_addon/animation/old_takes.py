"""Upgrading version 1 of the task record, which lay on the rig alone and knew its keys only by their type."""

import bpy
import numpy as np

from . import actions, marks, takes
from .assigning import own_action
from .curves import GENERATED, keep_keys, read_keys, replace_keys, within
from .rollback import Undo


def upgrade_takes(rig: bpy.types.Object, undo: Undo) -> None:
    record = takes.rig_record(rig)
    if record.get("version", takes.VERSION) == takes.VERSION:
        return
    belongings: dict[int, takes.Belongings] = {}
    for name, entry in record.get("tasks", {}).items():
        # A copy of the rig that shares its action may have upgraded that already.
        known = [number for number, each in takes.names_in(rig).items() if each == name]
        number = known[0] if known else takes.new_number(rig)
        belongings[number] = takes.as_belongings(name, entry)
        for owner in () if known else dict.fromkeys([rig, *belongings[number].owners]):
            if actions.current_action(owner) and (owner == rig or owner.type != "ARMATURE"):
                _adopt(owner, takes.Take(number, name, entry["first"], entry["last"]), undo)
        takes.write_belongings(rig, belongings, undo)
    takes.write_belongings(rig, belongings, undo)


def _adopt(owner: bpy.types.Object, take: takes.Take, undo: Undo) -> None:
    if actions.current_action(owner).library:
        own_action(owner, undo)
    found = False
    for curve in actions.fcurves(owner):
        keys = read_keys(curve)
        owners = marks.owners_of(keys)
        ours = (keys["type"][:, 0] == GENERATED) & within(keys, take.first, take.last) & (owners == marks.USER)
        if ours.any() and not curve.data_path.startswith("constraints"):
            found = True
            keep_keys(curve, undo)
            replace_keys(curve, marks.marked(keys, np.where(ours, take.number, marks.USER)))
    if found:
        takes.write_take(owner, take.number, take, undo)
