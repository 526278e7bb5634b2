"""An object's F-curves, on Blender versions with action slots (4.4 and later) and without."""

import re
from functools import lru_cache
from typing import Any

import bpy

HAS_SLOTS = "slots" in bpy.types.Action.bl_rna.properties
_BONE_PATH = re.compile(r'pose\.bones\["((?:[^"\\]|\\.)*)"\]\.?(.*)')
_CUSTOM_PATH = re.compile(r'(.*)\["((?:[^"\\]|\\.)*)"\]')


def current_action(owner: bpy.types.Object) -> Any:
    """The active action, or None."""
    return owner.animation_data.action if owner.animation_data else None


def fcurves(owner: bpy.types.Object) -> list[bpy.types.FCurve]:
    """The curves of the current action that animate this object."""
    action = current_action(owner)
    return _slot_curves(action, owner.animation_data.action_slot if HAS_SLOTS else None) if action else []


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


@lru_cache(maxsize=4096)
def split_path(data_path: str) -> tuple[str | None, str]:
    """The bone that a data path belongs to, if any, and the rest of the path."""
    match = _BONE_PATH.fullmatch(data_path)
    return (bpy.utils.unescape_identifier(match[1]), match[2]) if match else (None, data_path)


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


def set_channel(owner: Any, data_path: str, index: int, value: float) -> None:
    """Set the number that a curve would animate."""
    now = owner.path_resolve(data_path)
    if hasattr(now, "__len__"):
        now[index] = type(now[index])(value)
    elif custom := _CUSTOM_PATH.fullmatch(data_path):
        holder = owner.path_resolve(custom[1]) if custom[1] else owner
        holder[bpy.utils.unescape_identifier(custom[2])] = type(now)(value)
    else:
        path, _, name = data_path.rpartition(".")
        setattr(owner.path_resolve(path) if path else owner, name, type(now)(value))


def add_curve(store: Any, channel: tuple[str, int], group: str) -> bpy.types.FCurve:
    curve = store.fcurves.new(channel[0], index=channel[1])
    curve.group = store.groups.get(group) or store.groups.new(group)
    return curve


def drivers(owner: Any) -> list[bpy.types.FCurve]:
    return [curve for curve in owner.animation_data.drivers if not curve.mute] if owner.animation_data else []


def is_shared(owner: bpy.types.Object) -> bool:
    """True when new keys in the current action would also move something else, or change an NLA strip."""
    action, slot = current_action(owner), current_slot(owner)
    if action is None or action.users - action.use_fake_user < 2:
        return False
    return any(
        (other != owner and current_action(other) == action and current_slot(other) == slot)
        or any(
            _plays(strip, action, slot) for track in other.animation_data.nla_tracks for strip in _leaves(track.strips)
        )
        for other in bpy.data.objects
        if other.animation_data
    )


def _plays(strip: bpy.types.NlaStrip, action: bpy.types.Action, slot: str) -> bool:
    return bool(strip.action == action and (not slot or getattr(strip.action_slot, "identifier", "") == slot))


def plays_slot(action: bpy.types.Action, slot: str) -> bool:
    """Whether anything uses this slot of an action, or the action itself where there are no slots."""
    return bool(action.slots[slot].users() if slot else action.users)


def has_stack(owner: bpy.types.Object) -> bool:
    """Whether Blender plays the object through its NLA stack, which it does even if every strip is muted."""
    data = owner.animation_data
    return bool(data and data.use_nla and any(track.strips and not track.mute for track in data.nla_tracks))


def playing_strips(owner: bpy.types.Object) -> list[bpy.types.NlaStrip]:
    """The action strips that play, those inside meta strips among them."""
    data = owner.animation_data
    if data is None or not data.use_nla:
        return []
    tracks = [each for each in data.nla_tracks if each.is_solo] or [each for each in data.nla_tracks if not each.mute]
    return [strip for track in tracks for strip in _leaves(track.strips, playing=True)]


def strip_curves(strip: bpy.types.NlaStrip) -> list[bpy.types.FCurve]:
    return _slot_curves(strip.action, strip.action_slot if HAS_SLOTS else None)


def strip_channels(owner: bpy.types.Object) -> set[tuple[str, int]]:
    """The data path and index of all that the playing strips animate."""
    curves = (curve for strip in playing_strips(owner) for curve in strip_curves(strip))
    return {(curve.data_path, curve.array_index) for curve in curves if not curve.mute}


def _leaves(strips: Any, *, playing: bool = False) -> list[bpy.types.NlaStrip]:
    chosen = (strip for strip in strips if not (playing and strip.mute))
    return [leaf for strip in chosen for leaf in ([strip] if strip.action else _leaves(strip.strips, playing=playing))]


def _slot_curves(action: bpy.types.Action, slot: Any) -> list[bpy.types.FCurve]:
    if not HAS_SLOTS:
        return list(action.fcurves)
    bags = [strip.channelbag(slot) for layer in action.layers for strip in layer.strips] if slot else []
    return [curve for bag in bags if bag for curve in bag.fcurves]
