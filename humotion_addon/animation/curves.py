"""One F-curve's keys as arrays, read and written in bulk."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array
from .rollback import Undo

# Blender's own numbers for interpolations, handle types and key types.
CONSTANT, LINEAR, BEZIER = 0, 1, 2
FREE, ALIGNED, AUTO_CLAMPED = 0, 3, 4
KEYFRAME, GENERATED = 0, 5
# Frames within which two keys are on one frame, and values within which they are level.
SAME_FRAME, SAME_VALUE = 1e-3, 1e-6
# Everything that a key holds: its width, its type, and its value on a new key.
KEY_FIELDS: dict[str, tuple[int, type, float]] = {
    "co": (2, np.float32, 0),
    "handle_left": (2, np.float32, 0),
    "handle_right": (2, np.float32, 0),
    "interpolation": (1, np.int32, BEZIER),
    "handle_left_type": (1, np.int32, AUTO_CLAMPED),
    "handle_right_type": (1, np.int32, AUTO_CLAMPED),
    "type": (1, np.int32, KEYFRAME),
    "easing": (1, np.int32, 0),
    "back": (1, np.float32, 1.70158),
    "amplitude": (1, np.float32, 0.8),
    "period": (1, np.float32, 4.1),
}
POINT_FIELDS = ("co", "handle_left", "handle_right")
# A (keys, width) array for each field.
Keys = dict[str, Array]
# A curve's data path and index.
Channel = tuple[str, int]


def channel_of(curve: bpy.types.FCurve) -> Channel:
    return curve.data_path, curve.array_index


def read_keys(curve: bpy.types.FCurve) -> Keys:
    keys, points = {}, curve.keyframe_points
    for name, (width, dtype, _) in KEY_FIELDS.items():
        values: Array = np.empty(len(points) * width, dtype=dtype)
        points.foreach_get(name, values)
        keys[name] = values.reshape(-1, width)
    return keys


def replace_keys(curve: bpy.types.FCurve, keys: Keys) -> None:
    """Give a curve just these keys. Blender then works out their automatic handles."""
    points = curve.keyframe_points
    points.clear()
    points.add(len(keys["co"]))
    for name, values in keys.items():
        points.foreach_set(name, values.ravel())
    curve.update()


def new_keys(frames: Any, values: Any, **fields: Any) -> Keys:
    """Keys as Blender makes them, with level handles, but for the fields that are given."""
    points = np.empty((len(frames), 2), dtype=np.float32)
    points[:, 0], points[:, 1] = frames, values
    third = np.array([1 / 3, 0], dtype=np.float32)
    fields = {"co": points, "handle_left": points - third, "handle_right": points + third} | fields
    keys: Keys = {}
    for name, (width, dtype, default) in KEY_FIELDS.items():
        keys[name] = np.empty((len(points), width), dtype=dtype)
        keys[name][:] = fields.get(name, default)
    return keys


def sloped_keys(frames: Array, values: Array, slopes: Array) -> Keys:
    """Keys whose handles lie along these slopes, a third of the way to their neighbours."""
    points, gaps = np.column_stack([frames, values]), np.diff(frames) / 3
    along = np.column_stack([np.ones(len(frames)), slopes])
    return new_keys(
        frames,
        values,
        handle_left=points - np.append(gaps[0], gaps)[:, None] * along,
        handle_right=points + np.append(gaps, gaps[-1])[:, None] * along,
        handle_left_type=ALIGNED,
        handle_right_type=ALIGNED,
    )


def frames_of(keys: Keys) -> Array:
    return keys["co"][:, 0]


def within(keys: Keys, first: float, last: float) -> Array:
    """Which keys lie from one frame to another, both included."""
    frames = frames_of(keys).astype(float)
    return (frames >= first - SAME_FRAME) & (frames <= last + SAME_FRAME)


def on_frames(keys: Keys, frames: Array) -> Array:
    """Which keys lie on one of these frames."""
    return np.isin(np.round(frames_of(keys).astype(float), 2), np.round(frames.astype(float), 2))


def picked(keys: Keys, chosen: Any) -> Keys:
    """A copy of the keys that a mask or a list of indices picks."""
    return {name: values[chosen] for name, values in keys.items()}


def joined(*parts: Keys) -> Keys:
    """All these keys, in order of time."""
    keys = {name: np.concatenate([part[name] for part in parts]) for name in KEY_FIELDS}
    frames = frames_of(keys)
    return picked(keys, np.argsort(frames, kind="stable")) if (frames[1:] < frames[:-1]).any() else keys


def overlaid(old: Keys, new: Keys) -> Keys:
    """The new keys in place of the old ones from their first frame to their last."""
    return joined(picked(old, ~within(old, *frames_of(new)[[0, -1]])), new)


def keep_keys(curve: bpy.types.FCurve, undo: Undo) -> Keys:
    """A curve's keys, which it gets back on failure. Do not change the arrays."""
    keys = read_keys(curve)
    undo.callback(replace_keys, curve, keys)
    return keys


def is_locked(curve: bpy.types.FCurve) -> bool:
    return bool(curve.lock or (curve.group and curve.group.lock))


def is_muted(curve: bpy.types.FCurve) -> bool:
    return bool(curve.mute or (curve.group and curve.group.mute))


@contextmanager
def muted(modifiers: Any) -> Iterator[None]:
    playing = [modifier for modifier in modifiers if not modifier.mute]
    try:
        for modifier in playing:
            modifier.mute = True
        yield
    finally:
        for modifier in playing:
            modifier.mute = False


def key_points(curve: bpy.types.FCurve) -> Array:
    """(keys, 2) frames and values."""
    return read_floats(curve.keyframe_points, "co", 2)


def sample_curve(curve: bpy.types.FCurve, frames: Array) -> Array:
    """A curve's values, read in bulk where it has a key on every frame that is asked for, or is level."""
    if len(frames) > 16 and curve.keyframe_points and all(modifier.mute for modifier in curve.modifiers):
        keys = key_points(curve)
        if np.array_equal(keys[:, 0], frames):
            return keys[:, 1]
        at = np.minimum(np.searchsorted(keys[:, 0], frames), len(keys) - 1)
        if np.array_equal(keys[at, 0], frames):
            return keys[at, 1]
        # An elastic key swings even between equal values.
        heights = [keys, *(read_floats(curve.keyframe_points, name, 2) for name in POINT_FIELDS[1:])]
        if all((each[:, 1] == keys[0, 1]).all() for each in heights) and all(
            key.interpolation != "ELASTIC" for key in curve.keyframe_points
        ):
            return np.full(len(frames), keys[0, 1])
    return np.array([curve.evaluate(frame) for frame in frames.tolist()])


def read_floats(collection: Any, name: str, width: int) -> Array:
    values = np.empty(len(collection) * width, dtype=np.float32)
    collection.foreach_get(name, values)
    return values.reshape(-1, width).astype(float)


def among(keys: Keys, others: Keys) -> Array:
    """Which keys have the frame and the value of one of the others."""
    own, theirs = (np.ascontiguousarray(each["co"]).view(np.int64).ravel() for each in (keys, others))
    return np.isin(own, theirs)


def write_plain_keys(curve: bpy.types.FCurve, frames: Array, values: Array) -> None:
    """Key an empty curve. Setting only the points is several times quicker than setting every field."""
    curve.keyframe_points.add(len(frames))
    curve.keyframe_points.foreach_set("co", np.column_stack([frames, values]).astype(np.float32).ravel())
    curve.update()
