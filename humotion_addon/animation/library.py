"""A character's library of actions: those that it plays, and those that are stashed on muted NLA tracks."""

import bpy

from . import actions
from .rollback import Undo, change


def actions_used_by(owner: bpy.types.Object) -> list[bpy.types.Action]:
    """The current action, and then those of the NLA strips, muted or not."""
    tracks = owner.animation_data.nla_tracks if owner.animation_data else ()
    used = [actions.current_action(owner), *(strip.action for track in tracks for strip in track.strips)]
    return [action for action in dict.fromkeys(used) if action is not None]


def library_of(rig: bpy.types.Object) -> list[bpy.types.Action]:
    """The actions for this rig's bones, less those that belong to another rig whose bones have the same names."""
    others = {action for each in bpy.data.objects if each.type == "ARMATURE" for action in actions_used_by(each)}
    others -= set(actions_used_by(rig))
    names = {each.name for each in bpy.data.objects if each.type == "ARMATURE" and each != rig}

    def is_for_another(action: bpy.types.Action) -> bool:
        makers = _made_for(action)
        return action in others or (bool(makers) and makers <= names and action not in actions_used_by(rig))

    return [action for action in bpy.data.actions if actions.animates(action, rig) and not is_for_another(action)]


def _made_for(action: bpy.types.Action) -> set[str]:
    """The objects that an action names: in its slots, or with none in Blender's own way, as "KnightAction" does."""
    if actions.HAS_SLOTS:
        return {slot.name_display for slot in action.slots}
    name, suffix, _ = action.name.partition("Action")
    return {name} if suffix else set()


def stash(owner: bpy.types.Object, name: str, undo: Undo) -> bpy.types.NlaTrack:
    """Keep the current action on a muted track of this name, where Blender's exporters look for a rig's clips."""
    data = owner.animation_data
    track = data.nla_tracks.new()
    undo.callback(data.nla_tracks.remove, track)
    track.name, track.mute = name, True
    strip = track.strips.new(name, int(data.action.frame_range[0]), data.action)
    strip.name = name
    if actions.current_slot(owner):
        strip.action_slot = data.action_slot
    change(data.action, "use_fake_user", True, undo)
    return track
