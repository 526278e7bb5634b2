"""Keying curves that have modifiers, so that what plays is the motion and the modifiers go on working around it."""

from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array
from . import marks
from .curves import LINEAR, SAME_VALUE, frames_of, joined, muted, new_keys, picked, read_keys, sample_curve, within
from .cutting import write_holding


def active_modifiers(curve: bpy.types.FCurve) -> list[Any]:
    return [modifier for modifier in curve.modifiers if not modifier.mute]


def loops(curve: bpy.types.FCurve) -> bool:
    return len(curve.keyframe_points) > 1 and any(each.type == "CYCLES" for each in active_modifiers(curve))


def added_by_modifiers(curve: bpy.types.FCurve, frames: Array) -> Array:
    """What the modifiers other than Cycles add to the keys' own values."""
    played = sample_curve(curve, frames)
    with muted([each for each in curve.modifiers if each.type != "CYCLES"]):
        return played - sample_curve(curve, frames)


def unroll(curve: bpy.types.FCurve, first: float, last: float) -> None:
    """Replace a Cycles modifier with keys over these frames. It repeats all of a curve, so new keys would change it."""
    cycles = next(each for each in active_modifiers(curve) if each.type == "CYCLES")
    keys, frames = read_keys(curve), np.arange(np.floor(first), np.ceil(last) + 1)
    with muted([each for each in curve.modifiers if each != cycles]):
        values = sample_curve(curve, frames)
    curve.modifiers.remove(cycles)
    curve.extrapolation = "CONSTANT"
    repeats = new_keys(frames, values, interpolation=LINEAR)
    outside = ~within(repeats, *frames_of(keys)[[0, -1]]) & (np.ptp(values) > SAME_VALUE)
    write_holding(curve, joined(keys, marks.marked(picked(repeats, outside), marks.SEAM)))
