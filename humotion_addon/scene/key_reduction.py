"""Thinning a rig's keys for as long as its hands and feet, as they play, stay within a tolerance."""

from contextlib import ExitStack

import bpy
import numpy as np

from ...core.arrays import Array, norm
from ...core.geometry import affine
from ...core.geometry.hermite import choose_keys, slopes_of
from ..animation.actions import curve_of
from ..animation.curves import Keys, read_keys, replace_keys, sample_curve
from ..animation.keys import with_handles
from ..rigs import channels
from ..rigs.controls import Control
from ..rigs.rig import Rig
from .state import record

_TRIES = 7


def reduce_keys(body: Rig, frames: Array, tolerance: float, kept: Array, undo: ExitStack) -> float:
    """Thin each control by its own leverage, then see what Blender makes of it, and tighten until that is enough."""
    groups, (before, from_root) = [], _extremities(body, frames)
    for curves, lever in _channel_groups(body, from_root):
        keys = [read_keys(curve) for curve in curves]
        values = np.column_stack([sample_curve(curve, frames) for curve in curves])
        groups.append((curves, keys, values, slopes_of(values), lever))
        for curve, old in zip(curves, keys, strict=True):
            undo.callback(replace_keys, curve, old)
    allowed, saved = 0.5 * tolerance / 1000, 0.0
    for attempt in range(_TRIES + 1):
        counts = np.zeros(2)
        for curves, keys, values, slopes, lever in groups:
            chosen = choose_keys(
                values,
                slopes,
                allowed / lever,
                np.searchsorted(frames, kept) if np.ptp(values, axis=0).max() > 1e-6 else kept[:0],
            )
            for column, (curve, old) in enumerate(zip(curves, keys, strict=True)):
                new = (
                    _fewer(old, frames, frames[chosen], values[chosen, column], slopes[chosen, column])
                    if attempt < _TRIES
                    else old
                )
                replace_keys(curve, new)
                curve.update()
                counts += [_count(old, frames), _count(new, frames)]
        body.object.update_tag(refresh={"OBJECT", "TIME"})
        saved = float(1 - counts[1] / max(counts[0], 1))
        error = float(norm(_extremities(body, frames)[0] - before).max())
        if error <= tolerance / 1000:
            break
        allowed *= np.clip(0.85 * tolerance / 1000 / error, 0.3, 0.8)
    bpy.context.view_layer.update()
    return saved


def _count(keys: Keys, frames: Array) -> int:
    return int(np.count_nonzero((keys["co"][:, 0] >= frames[0]) & (keys["co"][:, 0] <= frames[-1])))


def _fewer(old: Keys, span: Array, frames: Array, values: Array, slopes: Array) -> Keys:
    return with_handles(old, frames, values, slopes) if len(frames) < _count(old, span) else old


def _channel_groups(body: Rig, from_root: float) -> list[tuple[list[bpy.types.FCurve], float]]:
    """The curves of each control's channel, and the nominal metres that a unit of it can move a hand or foot."""
    skeleton, groups = body.binding.skeleton, []
    spans = np.full(len(skeleton.names), 0.03)
    spans[[skeleton.index[hand] for hand in ("right_hand", "left_hand")]] = skeleton.hand_length
    spans[skeleton.index["head"]] = 0.15
    for joint in reversed(range(1, len(spans))):
        spans[skeleton.parents[joint]] = max(
            spans[skeleton.parents[joint]], spans[joint] + norm(skeleton.rest_offsets[joint])
        )
    root = [] if body.root is None else [Control(body.root, ())]
    for control in (*root, *body.controls.controls):
        holder = body.holder(control.handle)
        turning = channels.rotation_property(holder)
        in_stage = body.stage @ (
            body.snapshot.poses[0, control.handle]
            if isinstance(control.handle, int)
            else np.linalg.inv(body.snapshot.world[0])
        )
        span = 0.15 if len(control.joints) == 3 else spans[control.joints[0]] if control.joints else from_root
        levers = {
            "location": float(affine.scale_of(in_stage).max()) * min(1, 4 * span if len(control.joints) == 3 else 1),
            "scale": 0.3,
        }
        for name, lever in (levers | {turning: span * (2 if turning == "rotation_quaternion" else 1)}).items():
            found = (curve_of(holder.id_data, holder.path_from_id(name), index) for index in range(4))
            if curves := [curve for curve in found if curve and not curve.modifiers and not curve.is_empty]:
                groups.append((curves, lever))
    return groups


def _extremities(body: Rig, frames: Array) -> tuple[Array, float]:
    """(frames, points, 3) the wrists, palms, ankles and balls of the feet, and the furthest one gets from the root."""
    poses = record(body.armature, frames).poses
    motion = body.binding.read(poses, body.stage)
    names = [f"{side}_{part}" for side in ("right", "left") for part in ("hand", "foot", "toe")]
    palms = [
        motion.position(f"{side}_hand") + sign * 0.1 * motion.rotation(f"{side}_hand")[..., 0]
        for side, sign in (("right", 1), ("left", -1))
    ]
    points = np.stack([*map(motion.position, names), *palms], axis=1)
    if body.root is None:
        return points, 0.0
    return points, float(norm(points - affine.move_points(body.stage, poses[:, body.root, None, :3, 3])).max())
