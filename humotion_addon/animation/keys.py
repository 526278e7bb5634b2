"""Writing keys in bulk, so that a failure part of the way leaves every action as it was."""

from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array
from ...core.errors import RigError
from . import actions
from .actions import channel_value
from .curves import KEY_FIELDS, Keys, key_points, read_keys, replace_keys
from .kept_pose import KeptPose

# The key type that marks a task's keys, and the handle type that stays as it is set.
GENERATED, _ALIGNED = 5, 3
_LEVEL = 1e-6


@dataclass(frozen=True, eq=False)
class Track:
    """The values of one F-curve at some frames. A `stepped` one holds each value until the next."""

    owner: bpy.types.Object
    data_path: str
    index: int
    group: str
    frames: Array
    values: Array
    stepped: bool = False

    def without_idle_keys(self) -> "Track":
        """Only the first and last key of a curve that is level, as those of a hand with no finger capture are."""
        if len(self.frames) < 3 or self.values.max() - self.values.min() > _LEVEL:
            return self
        return replace(self, frames=self.frames[[0, -1]], values=self.values[[0, 0]])


def check_keyable(owner: bpy.types.Object) -> None:
    """Raise a RigError where keys in the current action would not play as written."""
    data, name = owner.animation_data, repr(owner.name)
    if owner.library or (owner.override_library and owner.override_library.is_system_override):
        raise RigError(f"{name} is linked from another file. Make an editable library override of it first.")
    if data and data.use_tweak_mode:
        raise RigError(f"{name} is in NLA tweak mode. Leave it first (Tab in the NLA editor).")
    if data and (data.action_blend_type != "REPLACE" or data.action_influence < 1):
        raise RigError(
            f"The action of {name} is blended into its NLA stack. Set its blending to Replace and its influence to 1."
        )


def keep_action(owner: bpy.types.Object, undo: ExitStack) -> None:
    """Note the object's action, or that it has none, to go back to."""
    if owner.animation_data is None:
        undo.callback(owner.animation_data_clear)
    else:
        undo.callback(actions.assign, owner, owner.animation_data.action, actions.current_slot(owner))


def use_action(owner: bpy.types.Object, action: bpy.types.Action, undo: ExitStack) -> None:
    """Assign an action that has just been made, new or as a copy of the current one."""
    undo.callback(bpy.data.actions.remove, action)
    keep_action(owner, undo)
    slot = actions.current_slot(owner)
    actions.assign(owner, action, slot if slot and slot in action.slots else actions.best_slot(action, owner))


def own_action(owner: bpy.types.Object, undo: ExitStack) -> str | None:
    """See that the object has an action that is safe to key. Returns a warning if that took a copy."""
    action = actions.current_action(owner)
    if action is None:
        use_action(owner, bpy.data.actions.new(f"{owner.name}Action"), undo)
    elif action.library or action.override_library or actions.is_shared(owner):
        use_action(owner, action.copy(), undo)
        return f"The action {action.name!r} is linked or used elsewhere, so {owner.name!r} now has its own copy."
    return None


def write_new_action(
    rig: bpy.types.Object, tracks: list[Track], label: str, undo: ExitStack, source: bpy.types.Action | None = None
) -> list[str]:
    """Key the tracks in a new action, empty or a copy of `source`, and return any warnings.

    Other objects that they key get new actions too. An action that is replaced is kept from being purged.
    """
    warnings = []
    for owner in dict.fromkeys([rig, *(track.owner for track in tracks)]):
        check_keyable(owner)
        old = actions.current_action(owner)
        copied = source and (source if owner == rig else old)
        action = copied.copy() if copied else bpy.data.actions.new(label)
        action.name, action.use_fake_user = f"{copied.name} {label}" if copied else f"{label} on {owner.name}", False
        use_action(owner, action, undo)
        if old is not None and old.users == 0:
            undo.callback(setattr, old, "use_fake_user", False)
            old.use_fake_user = True
        if owner != rig:
            warnings.append(f"The control object {owner.name!r} has a new action too.")
    write_tracks(tracks, undo)
    bpy.context.view_layer.update()
    return warnings


def write_in_place(tracks: list[Track], undo: ExitStack, *, generated: bool = False) -> list[str]:
    """Key the tracks in their owners' current actions, made or copied if need be, and return any warnings."""
    owners = list(dict.fromkeys(track.owner for track in tracks))
    for owner in owners:
        check_keyable(owner)
    # A prop's switches are left out: they rely on their first key holding backward.
    for owner in dict.fromkeys(track.owner for track in tracks if not track.stepped):
        _keep_earlier_strips(owner, undo)
    warnings = [warning for owner in owners if (warning := own_action(owner, undo))]
    write_tracks(tracks, undo, generated=generated)
    bpy.context.view_layer.update()
    return warnings


def _keep_earlier_strips(owner: bpy.types.Object, undo: ExitStack) -> None:
    """See that an action that is about to be made will not hide the NLA strips before its first key."""
    data = owner.animation_data
    if actions.playing_strips(owner) and data.action is None and data.action_extrapolation == "HOLD":
        undo.callback(setattr, data, "action_extrapolation", "HOLD")
        data.action_extrapolation = "HOLD_FORWARD"


def write_tracks(tracks: list[Track], undo: ExitStack, *, generated: bool = False) -> None:
    """Key each track in its owner's current action, in place of the keys from its first frame to its last."""
    for owner in dict.fromkeys(track.owner for track in tracks):
        if not owner.pose:
            undo.callback(KeptPose([owner]).restore)
        store = actions.curve_store(owner)
        existing = {(curve.data_path, curve.array_index): curve for curve in store.fcurves}
        own = [track for track in tracks if track.owner == owner]
        resumes = _next_key(existing.values(), max(track.frames[-1] for track in own))
        # Of two tracks for one curve, the later counts.
        for track in {(track.data_path, track.index): track for track in own}.values():
            points = np.empty((len(track.frames), 2), dtype=np.float32)
            points[:, 0], points[:, 1] = track.frames, track.values
            curve = existing.get((track.data_path, track.index))
            special = ({"type": GENERATED} if generated else {}) | ({"interpolation": 0} if track.stepped else {})
            if curve is None:
                if resumes is not None and not track.stepped:
                    # Later keys were made with this channel as it is now, so it goes back to that for them.
                    value = channel_value(owner, track.data_path, track.index)
                    points = np.vstack([points, np.array([resumes, value], dtype=np.float32)])
                curve = store.fcurves.new(track.data_path, index=track.index)
                undo.callback(store.fcurves.remove, curve)
                curve.group = store.groups.get(track.group) or store.groups.new(track.group)
                curve.keyframe_points.add(len(points))
                curve.keyframe_points.foreach_set("co", points.ravel())
                for name, value in special.items():
                    curve.keyframe_points.foreach_set(name, [value] * len(points))
            else:
                old = read_keys(curve)
                undo.callback(replace_keys, curve, old)
                replace_keys(curve, _merge(old, points, special))
            curve.update()
        owner.update_tag(refresh={"OBJECT", "TIME"})
        owner.animation_data.action.update_tag()


def _next_key(curves: Iterable[bpy.types.FCurve], frame: float) -> float | None:
    """The first keyed frame after this one."""
    later = [
        frames[frames > frame + 1e-3].min()
        for curve in curves
        if curve.range()[1] > frame + 1e-3
        for frames in [key_points(curve)[:, 0]]
    ]
    return min(later, default=None)


def with_handles(old: Keys, frames: Array, values: Array, slopes: Array) -> Keys:
    """The keys with these in place of those that they span, each with handles along its slope."""
    points, gaps = np.column_stack([frames, values]), np.diff(frames) / 3
    along = np.column_stack([np.ones(len(frames)), slopes])
    kind = old["type"][min(np.searchsorted(old["co"][:, 0], frames[1]), len(old["type"]) - 1), 0]
    handles = {
        "handle_left": points - np.append(gaps[0], gaps)[:, None] * along,
        "handle_right": points + np.append(gaps, gaps[-1])[:, None] * along,
    }
    return _merge(old, points, handles | {"handle_left_type": _ALIGNED, "handle_right_type": _ALIGNED, "type": kind})


def _merge(old: Keys, points: Array, special: dict[str, Any]) -> Keys:
    frames = old["co"][:, 0]
    before, after = frames < points[0, 0] - 1e-3, frames > points[-1, 0] + 1e-3
    merged = {}
    for name, (width, dtype, value) in KEY_FIELDS.items():
        new: Array = np.broadcast_to(special.get(name, points if width == 2 else value), (len(points), width)).astype(
            dtype
        )
        merged[name] = np.concatenate([old[name][before], new, old[name][after]])
    return merged
