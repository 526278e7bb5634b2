"""Checking what callers pass in, before anything in the scene has changed."""

import os
import re
from collections.abc import Iterable
from dataclasses import is_dataclass
from difflib import get_close_matches
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array
from ...core.edit.structure import Thresholds
from ...core.errors import InputError, check_choice
from ...core.geometry import quaternion, rotation
from ...core.models.model_file import load_model, shipped_model
from ...core.models.reach_model import MotionModel
from ...core.plan.reach.goal import METHODS
from ...core.plan.reach.guide import MotionOptions
from ..animation import actions
from ..animation.library import library_of

LAST_FRAME = 1_048_574
MOST_FRAMES = 100_000
# Kilograms of a body whose mass is not given.
BODY_MASS = 75.0
_FURTHEST = 1e9


def as_number(
    name: str, value: object, *, low: float = -np.inf, high: float = np.inf, above: float | None = None
) -> float:
    """A finite number from `low` to `high`, and greater than `above`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not np.isfinite(float(value)):
        raise InputError(f"{name} is {value!r}; it must be a finite number.")
    number = float(value)
    if above is not None and number <= above:
        raise InputError(f"{name} is {number:g}; it must be greater than {above:g}.")
    if not low <= number <= high:
        raise InputError(
            f"{name} is {number:g}; it must be {f'at least {low:g}' if number < low else f'at most {high:g}'}."
        )
    return number


def as_frame(name: str, value: object) -> int:
    """A whole frame number; None is the current frame, as the keys count it under Time Stretching."""
    if value is None:
        return int(np.floor(bpy.context.scene.frame_current_final + 1e-3))
    frame = as_number(name, value, low=-LAST_FRAME, high=LAST_FRAME)
    if frame != round(frame):
        raise InputError(f"{name} is {frame:g}; it must be a whole frame number.")
    return round(frame)


def check_frames(frames: Array) -> None:
    if len(frames) > MOST_FRAMES or frames[-1] > LAST_FRAME:
        raise InputError(
            f"The motion would end on frame {frames[-1]}; it may have {MOST_FRAMES}, up to frame {LAST_FRAME}."
        )


def as_position(name: str, value: Any) -> Array:
    """World coordinates, from three numbers or from an object as it stands now."""
    if isinstance(value, bpy.types.Object):
        value = object_matrix(name, value)[:3, 3]
    position = _as_array(value)
    if position.shape != (3,):
        raise InputError(f"{name} is {value!r}; it must be an object or three world coordinates.")
    if not (np.abs(position) < _FURTHEST).all():
        raise InputError(
            f"{name} is {tuple(position.tolist())}; each coordinate must be a finite number, not NaN or infinity."
        )
    return position


def as_rotation(name: str, value: Any) -> Array:
    """(3, 3) world orientation, from an object, a mathutils rotation, a matrix or a wxyz quaternion."""
    if isinstance(value, bpy.types.Object):
        value = object_matrix(name, value)
    values = _as_array(value.to_matrix() if hasattr(value, "to_matrix") else value)
    if np.isfinite(values).all():
        if values.shape == (4,) and np.abs(values).max() > 1e-9:
            return quaternion.as_matrix(values)
        if values.shape in ((3, 3), (4, 4)) and abs(np.linalg.det(values[:3, :3])) > 1e-18:
            return rotation.from_axes(values[:3, 1], values[:3, 0], "yx")
    raise InputError(f"{name} is {value!r}; it must be an object, a rotation matrix or a wxyz quaternion.")


def object_matrix(name: str, value: bpy.types.Object) -> Array:
    try:
        return np.array(value.matrix_world)
    except ReferenceError:
        raise InputError(f"{name} is an object that has been deleted. Choose one that is in the scene.") from None


def _as_array(value: Any) -> Array:
    try:
        return np.empty(0) if isinstance(value, str) else np.array(value, dtype=float)
    except (TypeError, ValueError):
        return np.empty(0)


def as_seed(value: object) -> int | None:
    if value is not None and (isinstance(value, bool) or not isinstance(value, Integral)):
        raise InputError(f"seed is {value!r}; it must be a whole number, or None for the mean motion.")
    return None if value is None else int(value)


def as_path(name: str, value: object) -> Path:
    """A file's path; one that begins with // is relative to the .blend."""
    if not isinstance(value, (str, os.PathLike)) or not os.fspath(value) or "\0" in os.fspath(value):
        raise InputError(f"{name} is {value!r}; it must be the path of a file.")
    return Path(bpy.path.abspath(os.fspath(value)))


def as_actions(rig: bpy.types.Object, value: Any) -> list[bpy.types.Action]:
    """Actions that animate this rig's bones, or their names with * for any text; None or "all" is all of its own."""
    if value is None or (isinstance(value, str) and value == "all"):
        chosen = library_of(rig)
    else:
        given = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        chosen = [action for each in given for action in (_named(rig, each) if isinstance(each, str) else [each])]
    for action in chosen:
        if not isinstance(action, bpy.types.Action) or not actions.animates(action, rig):
            name = getattr(action, "name", action)
            near = get_close_matches(str(name), [each.name for each in library_of(rig)], 1)
            hint = f" Did you mean {near[0]!r}?" if near else ""
            raise InputError(f"{name!r} is not an action that animates the bones of {rig.name!r}.{hint}")
    if not chosen:
        raise InputError(f"No action animates the bones of {rig.name!r}. Import or key some first.")
    return list(dict.fromkeys(chosen))


def _named(rig: bpy.types.Object, pattern: str) -> list[Any]:
    """The actions that a name stands for; with none, the name itself."""
    if pattern in bpy.data.actions:
        return [bpy.data.actions[pattern]]
    matches = re.compile(".*".join(map(re.escape, pattern.split("*")))).fullmatch
    return [action for action in library_of(rig) if matches(action.name)] or [pattern]


def as_tolerance(value: Any) -> float | None:
    return None if value is None else as_number("tolerance", value, above=0.0)


def as_thresholds(slope: Any, time: Any, displacement: Any) -> Thresholds:
    degrees = as_number("slope", slope, low=0.0), as_number("displacement", displacement, above=0.0)
    return Thresholds(float(np.radians(degrees[0])), as_number("time", time, low=0.0), float(np.radians(degrees[1])))


def as_motion_options(model: Any, method: str, seed: Any, variation: Any) -> MotionOptions:
    """The MotionOptions that the public arguments of these names stand for."""
    check_choice("method", method, METHODS)
    if not isinstance(model, MotionModel):
        model = shipped_model() if model is None else load_model(as_path("model", model))
    return MotionOptions(model, method, as_seed(seed), as_number("variation", variation, low=0.0, high=3.0))


def objects_in(value: Any) -> list[bpy.types.Object]:
    """The objects that an argument holds or names, at any depth, with their children. Anything else is passed over."""
    try:
        if isinstance(value, str):
            value = bpy.context.scene.objects.get(value)
        if isinstance(value, bpy.types.Object):
            return [value, *value.children_recursive]
        if isinstance(value, bpy.types.Collection):
            return list(value.all_objects)
    except ReferenceError:
        return []
    if is_dataclass(value):
        value = vars(value)
    parts = value.values() if isinstance(value, dict) else value if isinstance(value, list | tuple | set) else ()
    return list(dict.fromkeys(thing for part in parts for thing in objects_in(part)))
