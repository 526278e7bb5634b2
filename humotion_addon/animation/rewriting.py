"""Keying a whole clip in a new action, and leaving the action that it came from as it was."""

from collections.abc import Collection

import bpy
import numpy as np

from . import actions, marks, takes
from .assigning import move_to, use_action
from .curves import channel_of, new_keys, overlaid, read_keys, replace_keys, sample_curve, write_plain_keys
from .kept_pose import KeptPose
from .losses import NOTICED, modifier_warnings
from .modifiers import active_modifiers, added_by_modifiers
from .rollback import Undo, refresh
from .tracks import Track, by_owner, check_keyable, writable


def write_new_action(
    rig: bpy.types.Object,
    tracks: list[Track],
    label: str,
    undo: Undo,
    source: bpy.types.Action | None = None,
    along: Collection[bpy.types.Object] = (),
) -> list[str]:
    """Key the tracks in a new action, empty or a copy of `source`, and return any warnings.

    Other objects that they key get new actions too, as do those that are to come `along`.
    """
    wanted, warnings = by_owner(tracks), []
    copies: dict[bpy.types.Action, bpy.types.Action] = {}
    for owner in dict.fromkeys([rig, *wanted, *along]):
        check_keyable(owner)
        copied = source if owner == rig else actions.current_action(owner) if source or owner not in wanted else None
        if copied in copies:
            move_to(owner, copies[copied], undo)
            continue
        action = copied.copy() if copied else bpy.data.actions.new(label)
        action.name = f"{copied.name} {label}" if copied else f"{label} on {owner.name}"
        use_action(owner, action, undo)
        if copied:
            copies[copied] = action
        if owner != rig and owner not in along:
            warnings.append(f"The control object {owner.name!r} has a new action too.")
    for owner, own in wanted.items():
        allowed, skipped = writable(owner, own)
        warnings += skipped + _rewrite(owner, allowed, undo)
    if source is not None and (belongings := takes.read_belongings(rig)):
        for number in takes.names_in(rig).keys() & belongings.keys():
            belongings[number].shared = True
        takes.write_belongings(rig, belongings, undo)
    bpy.context.view_layer.update()
    return warnings


def _rewrite(owner: bpy.types.Object, tracks: list[Track], undo: Undo) -> list[str]:
    """Keys go on belonging to whoever's they restate, so that a task can still be generated again."""
    undo.callback(KeptPose([owner]).restore)
    store, modified = actions.curve_store(owner), []
    existing = {channel_of(curve): curve for curve in store.fcurves}
    for track in tracks:
        if (curve := existing.get(track.channel)) is None:
            write_plain_keys(actions.add_curve(store, track.channel, track.group), track.frames, track.values)
            continue
        old, modifies = read_keys(curve), bool(active_modifiers(curve))
        values = track.values - (added_by_modifiers(curve, track.frames) if modifies else 0.0)
        replace_keys(curve, overlaid(old, marks.inherited(old, new_keys(track.frames, values))))
        if modifies and np.abs(sample_curve(curve, track.frames) - track.values).max() > NOTICED:
            modified.append(track.data_path)
    refresh(owner)
    return modifier_warnings(owner, modified)
