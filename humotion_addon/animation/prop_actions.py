"""Keeping a prop's keys with the character's current action, and out of the actions that it has left."""

import bpy

from . import actions
from .assigning import move_to, use_copy
from .baking import is_baked
from .rollback import Undo
from .switches import carriers_of, constraints_of, park


def follow_rig(rig: bpy.types.Object, undo: Undo) -> None:
    """For each prop that is still in a slot of an action that the rig has left, which must stay as it is."""
    current, playing = actions.current_action(rig), {strip.action for strip in actions.playing_strips(rig)}
    for thing in (
        dict.fromkeys(each.id_data for each in constraints_of(rig, enabled_only=False)) if actions.HAS_SLOTS else ()
    ):
        left, slot = actions.current_action(thing), actions.current_slot(thing)
        if left in (None, current) or len(left.slots) < 2 or thing.library or _is_anothers(left, thing):
            continue
        if is_baked(thing):
            _stash(thing, undo)
        if current is not None and slot in current.slots:
            move_to(thing, current, undo)
            continue
        use_copy(thing, undo)
        # The hands of an action that does not play take nothing.
        for constraint in () if left in playing else constraints_of(rig, enabled_only=False):
            if constraint.id_data == thing:
                park(constraint, undo)


def _is_anothers(action: bpy.types.Action, thing: bpy.types.Object) -> bool:
    return any(actions.current_action(rig) == action for rig in carriers_of(thing))


def _stash(thing: bpy.types.Object, undo: Undo) -> None:
    """Keep the prop's part of a clip on a muted track, where exporters look for it."""
    data = thing.animation_data
    if not any(strip.action == data.action for track in data.nla_tracks for strip in track.strips):
        undo.callback(data.nla_tracks.remove, track := data.nla_tracks.new())
        track.name, track.mute = data.action.name, True
        strip = track.strips.new(data.action.name, int(data.action.frame_range[0]), data.action)
        strip.action_slot = data.action_slot
