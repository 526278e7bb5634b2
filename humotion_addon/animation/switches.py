"""Reading and amending the constraints, keyed on and off, that tasks have left on props."""

from typing import Any

import bpy
import numpy as np

from . import actions
from .actions import curve_of
from .curves import CONSTANT, frames_of, keep_keys, key_points, new_keys, picked, read_keys, replace_keys
from .rollback import Undo, change, refresh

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


def take_back_release(rest: Any, undo: Undo) -> None:
    """For a set-down that has been disabled, remove the key with which it ended another task's carry."""
    thing, frame = rest.id_data, onset(rest)
    others = own_constraints(thing)
    if any(not is_carry(each) and onset(each) == frame for each in others):
        return
    for curve in filter(None, map(influence_curve, filter(is_carry, others))):
        keys = read_keys(curve)
        release = (keys["co"] == (frame, 0.0)).all(axis=1)
        if release.any():
            undo.callback(refresh, thing)
            replace_keys(curve, picked(keep_keys(curve, undo), ~release))
            refresh(thing)


def carrier_of(constraint: Any) -> bpy.types.Object | None:
    """The rig that a constraint serves: a carry's target, or for a rest the target of the carry that it ends."""
    stack = own_constraints(constraint.id_data, enabled_only=False)
    at = stack.index(constraint) if constraint in stack else 0
    carries = [each for each in (*stack[at::-1], *stack[at:]) if is_carry(each)]
    # A rest that stops a prop's ride comes just before the carry that takes it.
    taking = [each for each in stack[at + 1 : at + 2] if is_carry(each) and onset(each) == onset(constraint)]
    ends_one = any(_ends_on(each, onset(constraint)) for each in carries[:1])
    return next((each.target for each in (carries if is_carry(constraint) or ends_one else taking + carries)), None)


def _ends_on(constraint: Any, frame: float) -> bool:
    curve = influence_curve(constraint)
    return bool(curve) and [frame, 0.0] in key_points(curve).tolist()


def constraints_of(rig: bpy.types.Object, *, enabled_only: bool = True) -> list[Any]:
    """Every constraint by which the rig carries or sets down a prop in the scene."""
    return [
        constraint
        for thing in bpy.context.scene.objects
        if thing.constraints
        for constraint in own_constraints(thing, enabled_only=enabled_only)
        if carrier_of(constraint) == rig
    ]


def carry_spans(rig: bpy.types.Object) -> list[tuple[float, float]]:
    """The first and last frame of each time that the rig holds a prop."""
    return [
        (onset(each), release_of(each)) for each in constraints_of(rig) if is_carry(each) and np.isfinite(onset(each))
    ]


def release_of(carry: Any) -> float:
    """The frame on which a carry is keyed off again; infinity if it never is."""
    curve, taken = influence_curve(carry), onset(carry)
    keys = key_points(curve).tolist() if curve else []
    return float(next((frame for frame, value in keys if frame > taken and value < _ON), "inf"))


def park(constraint: Any, undo: Undo) -> None:
    """Keep a constraint off in the prop's current action. Another action may still switch it."""
    change(constraint, "influence", 0.0, undo)
    if curve := influence_curve(constraint):
        keys = keep_keys(curve, undo)
        replace_keys(curve, new_keys(frames_of(keys)[:1], [0.0], interpolation=CONSTANT))
        refresh(constraint.id_data)


def carried_props(rig: bpy.types.Object) -> list[bpy.types.Object]:
    """The props whose keyed constraints serve the rig."""
    return list(dict.fromkeys(each.id_data for each in constraints_of(rig) if np.isfinite(onset(each))))


def is_joinable(thing: bpy.types.Object, rig: bpy.types.Object) -> bool:
    """Whether all of a prop's curves are switches that serve this rig, so that they may move to its action."""
    curves = (curve for curve in actions.fcurves(thing) if not curve.is_empty)
    ours = tuple(each.path_from_id() for each in own_constraints(thing, enabled_only=False))
    return all(curve.data_path.startswith(ours) for curve in curves) and carriers_of(thing) <= {rig}


def carriers_of(thing: bpy.types.Object) -> set[bpy.types.Object]:
    return {each.target for each in own_constraints(thing, enabled_only=False) if is_carry(each)} - {None}
