"""Reading and amending the constraints that earlier tasks left on a prop."""

from contextlib import ExitStack
from typing import Any

import bpy

from .actions import curve_of
from .curves import key_points, read_keys, replace_keys

CARRY, REST = "Humotion Carry", "Humotion Rest"
_NAMES = {"CHILD_OF": CARRY, "COPY_TRANSFORMS": REST}
# An influence above this is on.
_ON = 0.5


def own_constraints(thing: bpy.types.Object, *, enabled_only: bool = True) -> list[Any]:
    """Humotion's constraints on an object, in the stack's order."""
    return [
        each
        for each in thing.constraints
        if (each.enabled or not enabled_only) and each.type in _NAMES and each.name.startswith(_NAMES[each.type])
    ]


def is_carry(constraint: Any) -> bool:
    return bool(constraint.type == "CHILD_OF")


def ruling_constraint(thing: bpy.types.Object) -> Any:
    """The one of Humotion's that has the last word on the current frame, if any is on."""
    return next((each for each in reversed(own_constraints(thing)) if each.influence > _ON), None)


def influence_curve(constraint: Any) -> bpy.types.FCurve | None:
    return curve_of(constraint.id_data, constraint.path_from_id("influence"), 0)


def onset(constraint: Any) -> float:
    """The frame on which a constraint is first keyed on; minus infinity if it never is."""
    curve = influence_curve(constraint)
    keys = key_points(curve).tolist() if curve else []
    return float(next((frame for frame, value in keys if value > _ON), "-inf"))


def take_back_release(rest: Any, undo: ExitStack) -> None:
    """For a set-down that has been disabled, remove the key with which it ended another task's carry."""
    thing, frame = rest.id_data, onset(rest)
    others = own_constraints(thing)
    if any(not is_carry(each) and onset(each) == frame for each in others):
        return
    for curve in filter(None, map(influence_curve, filter(is_carry, others))):
        keys = read_keys(curve)
        release = (keys["co"] == (frame, 0.0)).all(axis=1)
        if release.any():
            undo.callback(thing.update_tag, refresh={"OBJECT", "TIME"})
            undo.callback(replace_keys, curve, keys)
            replace_keys(curve, {field: values[~release] for field, values in keys.items()})
            curve.update()
            thing.update_tag(refresh={"OBJECT", "TIME"})
