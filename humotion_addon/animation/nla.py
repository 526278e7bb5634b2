"""Keying an object that has NLA strips, or in a strip, so that the strips play as before around the new keys."""

from dataclasses import replace

import bpy
import numpy as np

from ...core.errors import RigError
from . import actions, marks
from .assigning import keep_action, use_action
from .curves import SAME_VALUE, channel_of, new_keys, replace_keys
from .rollback import Undo, change
from .tracks import Track, by_owner, check_keyable, writable

POSE = "Unkeyed Pose"
# The value that Blender gives a channel wherever no strip sets it, if that is not zero.
_DEFAULTS = {("rotation_quaternion", 0): 1.0, ("rotation_axis_angle", 2): 1.0} | {("scale", at): 1.0 for at in range(3)}


def make_room(owner: bpy.types.Object, tracks: list[Track], until: float, undo: Undo) -> list[str]:
    """Push the action down if new curves in it would hide the strips outside the tracks' frames and `until`."""
    curves, data = [curve for curve in actions.fcurves(owner) if not curve.is_empty], owner.animation_data
    if not curves:
        return []
    first, (begins, ends), reach = tracks[0].frames[0], data.action.frame_range, _reach(owner)
    change(data, "action_extrapolation", reach, undo)
    covered = reach == "HOLD" or (begins <= first and (reach == "HOLD_FORWARD" or until <= ends))
    hidden = ({track.channel for track in tracks} - set(map(channel_of, curves))) & actions.strip_channels(owner)
    strips_are_over = reach != "HOLD" and all(each.frame_end <= begins for each in actions.playing_strips(owner))
    if covered and (not hidden or strips_are_over):
        return []
    name = data.action.name
    _push_down_playing(owner, until, undo)
    return [f"New keys in {name!r} would have hidden the NLA strips of {owner.name!r}, so it was pushed down first."]


def later_strips(owner: bpy.types.Object, tracks: list[Track], last: float) -> list[bpy.types.NlaStrip]:
    """The strips that move one of these channels after a frame."""
    channels = {track.channel for track in tracks}
    return [
        strip
        for strip in actions.playing_strips(owner)
        if strip.frame_end > last
        and any(channel_of(each) in channels and len(each.keyframe_points) > 1 for each in actions.strip_curves(strip))
    ]


def keep_pose(owner: bpy.types.Object, tracks: list[Track], undo: Undo) -> None:
    """Put the posed but unkeyed channels in a strip. Blender resets a channel wherever the stack leaves it out."""
    keyed = actions.strip_channels(owner) | {channel_of(each) for each in actions.fcurves(owner) if not each.is_empty}
    unkeyed = {track: actions.channel_value(owner, *track.channel) for track in tracks if track.channel not in keyed}
    posed = {
        track.data_path
        for track, value in unkeyed.items()
        if abs((value or 0.0) - _DEFAULTS.get((actions.split_path(track.data_path)[1], track.index), 0.0)) > SAME_VALUE
    }
    frames = tracks[0].frames[:1] - 1
    level = [
        replace(track, frames=frames, values=np.array([value]))
        for track, value in unkeyed.items()
        if track.data_path in posed and value is not None
    ]
    if level:
        action, slot = actions.current_action(owner), actions.current_slot(owner)
        _add_strip(owner, level, POSE, marks.SEAM, undo).extrapolation = "HOLD"
        actions.assign(owner, action, slot)


def write_layer(tracks: list[Track], name: str, blend: float, undo: Undo) -> tuple[bpy.types.Action, list[str]]:
    """Key a new action for each owner, as a strip that blends in and out over this many frames.

    Returns the first owner's action, and any warnings.
    """
    made, warnings = [], []
    for owner, wanted in by_owner(tracks).items():
        check_keyable(owner)
        own, skipped = writable(owner, wanted)
        warnings += skipped
        if not own:
            continue
        first, last = own[0].frames[[0, -1]]
        keep_action(owner, undo)
        data = owner.animation_data or owner.animation_data_create()
        if not data.use_nla and any(track.strips for track in data.nla_tracks):
            raise RigError(f"The NLA stack of {owner.name!r} is switched off. Switch it on, or leave out the layer.")
        change(data, "use_nla", True, undo)
        # The active action plays over every strip, so it has to become one itself.
        if actions.fcurves(owner):
            _push_down_playing(owner, last, undo)
        keep_pose(owner, own, undo)
        strip = _add_strip(owner, own, name, marks.UNNAMED, undo)
        strip.extrapolation, strip.use_auto_blend = "NOTHING", False
        strip.blend_in = strip.blend_out = min(blend, (last - first) / 4)
        made.append(strip.action)
    if not made:
        raise RigError(f"There is nothing to put in a layer. {' '.join(warnings)}")
    bpy.context.view_layer.update()
    return made[0], warnings


def _reach(owner: bpy.types.Object) -> str:
    """How far the active action plays past its keys. Its own setting counts only over strips, and with no modifiers."""
    data = owner.animation_data
    lasts = [curve.modifiers[-1] for curve in actions.fcurves(owner) if curve.modifiers]
    endless = [each for each in lasts if each.type != "LIMITS" and not data.action.use_frame_range]
    if not actions.has_stack(owner) or any(getattr(each, "mode_before", "") != "NONE" for each in endless):
        return "HOLD"
    return "HOLD_FORWARD" if endless and data.action_extrapolation == "NOTHING" else str(data.action_extrapolation)


def _add_strip(owner: bpy.types.Object, tracks: list[Track], name: str, mark: int, undo: Undo) -> bpy.types.NlaStrip:
    keep_action(owner, undo)
    actions.assign(owner, None)
    use_action(owner, bpy.data.actions.new(name), undo)
    store = actions.curve_store(owner)
    for track in tracks:
        keys = marks.marked(new_keys(track.frames, track.values), mark)
        replace_keys(actions.add_curve(store, track.channel, track.group), keys)
    return _push_down(owner, name, undo)


def _push_down_playing(owner: bpy.types.Object, last: float, undo: Undo) -> None:
    """Make the active action a strip that plays as it does now, in the scene's frames and up to `last`."""
    data, scene, curves = owner.animation_data, bpy.context.scene, actions.fcurves(owner)
    reach = _reach(owner)
    first, end = data.action.curve_frame_range if reach == "HOLD" else data.action.frame_range
    # A strip holds its ends, where the active action goes on with its curves' modifiers and slopes.
    if reach != "NOTHING" and any(curve.modifiers or curve.extrapolation == "LINEAR" for curve in curves):
        first = min(first, scene.frame_start) if reach == "HOLD" else first
        end = max(end, last, scene.frame_end)
    strip = _push_down(owner, data.action.name, undo)
    strip.use_sync_length, strip.extrapolation = False, reach
    # Each end is kept from passing the other, so both are set twice.
    for _ in range(2):
        strip.action_frame_start, strip.action_frame_end = first, max(end, first + 1)
    strip.frame_start_ui = first


def _push_down(owner: bpy.types.Object, name: str, undo: Undo) -> bpy.types.NlaStrip:
    keep_action(owner, undo)
    data = owner.animation_data
    track = data.nla_tracks.new(prev=data.nla_tracks[-1] if data.nla_tracks else None)
    undo.callback(data.nla_tracks.remove, track)
    track.name, start = name, data.action.frame_range[0]
    strip = track.strips.new(name, int(start), data.action)
    strip.frame_start_ui = start
    if actions.current_slot(owner):
        strip.action_slot = data.action_slot
    data.action = None
    return strip
