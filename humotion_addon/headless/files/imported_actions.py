"""The actions that a file brings: their names, and the frame rate that they were keyed at."""

import re
from collections.abc import Collection
from pathlib import Path

import bpy
import numpy as np

from ...animation import actions
from ...animation.curves import frames_of, read_keys, replace_keys

_RATES = (30, 24, 25, 60, 50, 48, 120)
# Keys within this share of a frame are on it.
_ON_FRAME = 0.02
_LAYER = re.compile(r"(base|anim)? ?layer ?\d*", re.IGNORECASE)
_UNNAMED_TAKE = re.compile(r"mixamo\.com|(unreal )?take ?\d*|scene|animation|default ?take|", re.IGNORECASE)


def name_fbx_takes(brought: Collection[bpy.types.Action], rigs: list[bpy.types.Object], path: Path) -> None:
    """Blender calls a take "Armature|Walk|Layer0". One that its exporter left unnamed gets the file's name."""
    for action in (each for each in brought if any(actions.animates(each, rig) for rig in rigs)):
        take = next((part for part in action.name.split("|")[:0:-1] if not _LAYER.fullmatch(part)), "")
        action.name = path.stem if _UNNAMED_TAKE.fullmatch(take) else take


def name_gltf_animations(rigs: list[bpy.types.Object]) -> None:
    """Before 4.4, Blender calls an animation "Walk_Armature", and only its NLA track "Walk"."""
    for track in (track for rig in rigs if rig.animation_data for track in rig.animation_data.nla_tracks):
        for strip in () if actions.HAS_SLOTS else track.strips:
            strip.action.name = track.name


def keyed_rate(brought: Collection[bpy.types.Action], fps: float) -> float:
    """The usual rate whose frames all these keys are on, for a format that counts in seconds; failing that, `fps`."""
    curves = (curve for action in brought for curve in actions.all_fcurves(action)[::7])
    seconds = np.concatenate([np.zeros(1), *(frames_of(read_keys(curve)) for curve in curves)]) / fps
    return next((rate for rate in _RATES if np.abs((seconds * rate + 0.5) % 1 - 0.5).max() < _ON_FRAME), fps)


def retime_actions(chosen: Collection[bpy.types.Action], factor: float) -> None:
    """Multiply frames by about this: each action ends on a whole frame, or an exporter would cut its loop open."""
    for action in chosen:
        first, last = action.curve_frame_range
        begins, length = round(first * factor), max(round((last - first) * factor), 1)
        if abs(begins - first) + abs(begins + length - last) > 1e-4 and last > first:
            move_keys(action, first, length / (last - first), begins)
    for data in (each.animation_data for kind in (bpy.data.objects, bpy.data.shape_keys) for each in kind):
        for strip in (strip for track in (data.nla_tracks if data else ()) for strip in track.strips):
            if strip.action in chosen:
                strip.action_frame_end = strip.action.frame_range[1]
                strip.action_frame_start = strip.action.frame_range[0]


def move_keys(action: bpy.types.Action, old: float, scale: float, new: float) -> None:
    """Put what is on the `old` frame on the `new`, and stretch the rest about it."""
    for curve in actions.all_fcurves(action):
        keys = read_keys(curve)
        for name in ("co", "handle_left", "handle_right"):
            keys[name][:, 0] = new + (keys[name][:, 0].astype(float) - old) * scale
        replace_keys(curve, keys)
