"""Holding still, during a motion, the other animation that would move the body off it."""

from collections.abc import Callable

import bpy
import numpy as np

from ...core.arrays import Array
from ..animation import actions
from ..animation.curves import SAME_VALUE, channel_of, is_muted, sample_curve
from ..animation.tracks import OBJECT_GROUP, Track
from .channels import TRANSFORMS, locked_indices, rotation_property
from .rig import Rig

# A bone's name, or None for the object, and the rest of a data path.
Property = tuple[str | None, str]


def holding_tracks(body: Rig, keyed: list[Track], frames: Array, *, action_too: bool = True) -> list[Track]:
    """Level tracks for what changes in these frames and would move a joint, such as a root bone's travel."""
    rig, done = body.object, {track.channel for track in keyed if track.owner == body.object}
    curves = {channel_of(each): each for each in actions.fcurves(rig) if action_too and not each.is_empty}
    channels = [channel for channel, curve in curves.items() if channel not in done and not is_muted(curve)]
    for strip in actions.playing_strips(rig):
        if strip.frame_start <= frames[-1] and strip.frame_end > frames[0]:
            channels += [each for each in map(channel_of, actions.strip_curves(strip)) if each not in done]
    if not channels:
        return []
    moves_body, tracks = _body_test(body), []
    for path, index in dict.fromkeys(channels):
        bone, rest = actions.split_path(path)
        if not moves_body((bone, rest)) or (value := actions.channel_value(rig, path, index)) is None:
            continue
        curve = curves.get((path, index))
        if curve is None or np.abs(sample_curve(curve, frames) - value).max() > 10 * SAME_VALUE:
            tracks.append(Track(rig, path, index, bone or OBJECT_GROUP, frames[[0, -1]], np.full(2, value)))
    return [track for track in tracks if not _is_locked(rig, track)]


def _body_test(body: Rig) -> Callable[[Property], bool]:
    """A test of whether a property moves any of the body's joints, by itself or through drivers."""
    tree, rig, bones = body.armature.tree, body.object, body.influences()
    names = {None, *(tree.names[bone] for bone in bones)}
    # The scale of a bone that carries none of the others, such as a cartoon's swelling head, moves no joint.
    aimed_at = {getattr(each, "subtarget", "") for bone in bones for each in body.holder(bone).constraints}
    tips = {tree.names[bone] for bone in bones - {tree.parents[bone] for bone in bones}} - aimed_at

    def directly(path: Property) -> bool:
        bone, rest = path
        if bone not in names or (bone in tips and rest == "scale"):
            return False
        holder = rig if bone is None else rig.pose.bones[bone]
        if "rotation_" in rest and rest.startswith(TRANSFORMS):
            return rest.endswith(rotation_property(holder))
        return rest.startswith(TRANSFORMS) or (bone is not None and rest.startswith("constraints"))

    sources: dict[Property, list[Property]] = {}
    for curve in actions.drivers(rig):
        targets = (target for variable in curve.driver.variables for target in variable.targets if target.id == rig)
        sources.setdefault(actions.split_path(curve.data_path), []).extend(
            actions.split_path(each.data_path) for each in targets if each.data_path
        )
    driving = [path for path in sources if directly(path)]
    for path in driving:
        driving += [source for source in dict.fromkeys(sources.get(path, ())) if source not in driving]
    return lambda path: directly(path) or path in driving


def _is_locked(rig: bpy.types.Object, track: Track) -> bool:
    bone, name = actions.split_path(track.data_path)
    is_own = name.startswith(("location", "rotation_", "scale"))
    return is_own and locked_indices(rig if bone is None else rig.pose.bones[bone], name)[track.index]
