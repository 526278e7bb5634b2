"""One F-curve's keys as arrays, read and written in bulk."""

from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array

# Everything that a key holds: its width, its type, and its value on a new key. Enums are Blender's own numbers.
KEY_FIELDS: dict[str, tuple[int, type, float]] = {
    "co": (2, np.float32, 0),
    "handle_left": (2, np.float32, 0),
    "handle_right": (2, np.float32, 0),
    "interpolation": (1, np.int32, 2),
    "handle_left_type": (1, np.int32, 4),
    "handle_right_type": (1, np.int32, 4),
    "type": (1, np.int32, 0),
    "easing": (1, np.int32, 0),
    "back": (1, np.float32, 1.70158),
    "amplitude": (1, np.float32, 0.8),
    "period": (1, np.float32, 4.1),
}
Keys = dict[str, Array]


def read_keys(curve: bpy.types.FCurve) -> Keys:
    keys = {}
    for name, (width, dtype, _) in KEY_FIELDS.items():
        values: Array = np.empty(len(curve.keyframe_points) * width, dtype=dtype)
        curve.keyframe_points.foreach_get(name, values)
        keys[name] = values.reshape(-1, width)
    return keys


def replace_keys(curve: bpy.types.FCurve, keys: Keys) -> None:
    curve.keyframe_points.clear()
    curve.keyframe_points.add(len(keys["co"]))
    for name, values in keys.items():
        curve.keyframe_points.foreach_set(name, values.ravel())


def key_points(curve: bpy.types.FCurve) -> Array:
    """(keys, 2) frames and values."""
    return read_floats(curve.keyframe_points, "co", 2)


def sample_curve(curve: bpy.types.FCurve, frames: Array) -> Array:
    """A curve's values, read in bulk where it has a key on every frame that is asked for, or is level."""
    if len(frames) > 16 and curve.keyframe_points and not curve.modifiers:
        keys = key_points(curve)
        if np.array_equal(keys[:, 0], frames):
            return keys[:, 1]
        at = np.minimum(np.searchsorted(keys[:, 0], frames), len(keys) - 1)
        if np.array_equal(keys[at, 0], frames):
            return keys[at, 1]
        # An elastic key swings even between equal values.
        heights = [keys, *(read_floats(curve.keyframe_points, name, 2) for name in ("handle_left", "handle_right"))]
        if all((each[:, 1] == keys[0, 1]).all() for each in heights) and all(
            key.interpolation != "ELASTIC" for key in curve.keyframe_points
        ):
            return np.full(len(frames), keys[0, 1])
    return np.array([curve.evaluate(frame) for frame in frames.tolist()])


def read_floats(collection: Any, name: str, width: int) -> Array:
    values = np.empty(len(collection) * width, dtype=np.float32)
    collection.foreach_get(name, values)
    return values.reshape(-1, width).astype(float)
