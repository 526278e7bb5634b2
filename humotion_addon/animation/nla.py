"""Putting keys in an NLA strip above the animation that an object already has."""

from contextlib import ExitStack

import bpy

from . import actions
from .keys import Track, check_keyable, keep_action, use_action, write_tracks


def write_layer(tracks: list[Track], name: str, blend: float, undo: ExitStack) -> bpy.types.Action:
    """Key a new action for each owner, as a strip that blends in and out over this many frames. Gives the first's."""
    made = []
    for owner in dict.fromkeys(track.owner for track in tracks):
        check_keyable(owner)
        own = [track for track in tracks if track.owner == owner]
        first, last = own[0].frames[0], own[0].frames[-1]
        keep_action(owner, undo)
        if (beneath := actions.current_action(owner)) is not None:
            # The active action plays over every strip, so it has to become one itself.
            extrapolation = owner.animation_data.action_extrapolation
            repeats = any(curve.modifiers for curve in actions.fcurves(owner))
            strip = _push_down(owner, beneath.name, undo)
            strip.extrapolation = extrapolation
            if repeats:
                strip.action_frame_end = max(strip.action_frame_end, last, bpy.context.scene.frame_end)
        use_action(owner, bpy.data.actions.new(name), undo)
        with ExitStack() as with_the_action:
            write_tracks(own, with_the_action)
            with_the_action.pop_all()
        made.append(owner.animation_data.action)
        strip = _push_down(owner, name, undo)
        strip.extrapolation, strip.use_auto_blend = "NOTHING", False
        strip.blend_in = strip.blend_out = min(blend, (last - first) / 4)
    bpy.context.view_layer.update()
    return made[0]


def _push_down(owner: bpy.types.Object, name: str, undo: ExitStack) -> bpy.types.NlaStrip:
    data = owner.animation_data
    track = data.nla_tracks.new()
    undo.callback(data.nla_tracks.remove, track)
    track.name, start = name, data.action.frame_range[0]
    strip = track.strips.new(name, int(start), data.action)
    strip.frame_start_ui = start
    if actions.current_slot(owner):
        strip.action_slot = data.action_slot
    data.action = None
    return strip
