"""An object's F-curves, on Blender versions with action slots (4.4 and later) and without."""

import re
from functools import lru_cache
from typing import Any

import bpy

HAS_SLOTS = "slots" in bpy.types.Action.bl_rna.properties
_BONE_PATH = re.compile(r'pose\.bones\["((?:[^"\\]|\\.)*)"\]\.?(.*)')


def current_action(owner: bpy.types.Object) -> bpy.types.Action | None:
    return owner.animation_data.action if owner.animation_data else None


def fcurves(owner: bpy.types.Object) -> list[bpy.types.FCurve]:
    """The curves of the current action that animate this object."""
    action = current_action(owner)
    if action is None:
        return []
    if not HAS_SLOTS:
        return list(action.fcurves)
    slot = owner.animation_data.action_slot
    bags = [strip.channelbag(slot) for layer in action.layers for strip in layer.strips] if slot else []
    return [curve for bag in bags if bag for curve in bag.fcurves]


def all_fcurves(action: bpy.types.Action | None) -> list[bpy.types.FCurve]:
    """An action's curves, in all its slots."""
    if action is None or not HAS_SLOTS:
        return list(action.fcurves) if action else []
    bags = [bag for layer in action.layers for strip in layer.strips for bag in strip.channelbags]
    return [curve for bag in bags for curve in bag.fcurves]


def curve_store(owner: bpy.types.Object) -> Any:
    """What holds the `fcurves` and `groups` of this object in its current action; made if need be."""
    data = owner.animation_data
    if not HAS_SLOTS:
        return data.action
    action = data.action
    if data.action_slot is None:
        data.action_slot = action.slots.new("OBJECT", owner.name)
    layer = action.layers[0] if action.layers else action.layers.new("Layer")
    strip = layer.strips[0] if layer.strips else layer.strips.new(type="KEYFRAME")
    return strip.channelbag(data.action_slot, ensure=True)


def current_slot(owner: bpy.types.Object) -> str:
    """The identifier of the object's slot; empty where it has none."""
    slot = owner.animation_data.action_slot if HAS_SLOTS and owner.animation_data else None
    return slot.identifier if slot else ""


def animates(action: bpy.types.Action, rig: bpy.types.Object) -> bool:
    """Whether the action has curves for this rig: most of the bones that it names are the rig's."""
    names = {split_path(curve.data_path)[0] for curve in all_fcurves(action)} - {None}
    return 2 * sum(name in rig.pose.bones for name in names) > len(names)


def best_slot(action: bpy.types.Action, owner: bpy.types.Object) -> str:
    """The identifier of the slot that is named for this object, or else has the most curves; empty for none."""
    bags = [bag for layer in action.layers for strip in layer.strips for bag in strip.channelbags] if HAS_SLOTS else []
    best = max(bags, key=lambda bag: (bag.slot.name_display == owner.name, len(bag.fcurves)), default=None)
    return best.slot.identifier if best else ""


def assign(owner: bpy.types.Object, action: bpy.types.Action | None, slot: str = "") -> None:
    data = owner.animation_data or owner.animation_data_create()
    data.action = action
    if action is not None and slot:
        data.action_slot = action.slots[slot]


def is_shared(owner: bpy.types.Object) -> bool:
    """True when new keys in the current action would also move something else, or a playing NLA strip."""
    action, slot = current_action(owner), current_slot(owner)
    if action is None or action.users - action.use_fake_user < 2:
        return False
    for other in bpy.data.objects:
        if other != owner and current_action(other) == action and current_slot(other) == slot:
            return True
        if any(strip.action == action for strip in playing_strips(other)):
            return True
    return False


def playing_strips(owner: bpy.types.Object) -> list[bpy.types.NlaStrip]:
    data = owner.animation_data
    if data is None or not data.use_nla:
        return []
    return [strip for track in data.nla_tracks if not track.mute for strip in track.strips if not strip.mute]


@lru_cache(maxsize=4096)
def split_path(data_path: str) -> tuple[str | None, str]:
    """The bone that a data path belongs to, if any, and the rest of the path."""
    match = _BONE_PATH.fullmatch(data_path)
    return (bpy.utils.unescape_identifier(match[1]), match[2]) if match else (None, data_path)


def change_speed(owner: bpy.types.Object, first: float, speed: float) -> None:
    """Move the keys of the current action, so that from the first frame on it plays this many times as fast."""
    for curve in fcurves(owner) if speed != 1 else ():
        for name in ("co", "handle_left", "handle_right"):
            values = [0.0] * (2 * len(curve.keyframe_points))
            curve.keyframe_points.foreach_get(name, values)
            values[::2] = [first + (frame - first) / speed for frame in values[::2]]
            curve.keyframe_points.foreach_set(name, values)
        curve.update()


def curve_of(owner: bpy.types.Object, data_path: str, index: int) -> bpy.types.FCurve | None:
    has_curves = current_action(owner) and (current_slot(owner) or not HAS_SLOTS)
    return curve_store(owner).fcurves.find(data_path, index=index) if has_curves else None


def channel_value(owner: bpy.types.Object, data_path: str, index: int) -> float | None:
    """What a curve's property holds now; None if there is no such number."""
    try:
        value = owner.path_resolve(data_path)
        return float(value[index] if hasattr(value, "__len__") else value)
    except (ValueError, IndexError, TypeError):
        return None
