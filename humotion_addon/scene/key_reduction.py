"""Thinning a rig's keys for as long as its hands and feet, as they play, stay within a tolerance."""

from typing import Any, NamedTuple

import bpy
import numpy as np

from ...core.arrays import Array, norm
from ...core.geometry import affine
from ...core.geometry.hermite import choose_keys, slopes_of
from ..animation import marks
from ..animation.actions import curve_of
from ..animation.curves import (
    SAME_FRAME,
    SAME_VALUE,
    Keys,
    frames_of,
    is_locked,
    is_muted,
    keep_keys,
    read_keys,
    replace_keys,
    sample_curve,
    sloped_keys,
)
from ..animation.rollback import Undo, refresh
from ..animation.splicing import splice
from ..rigs import channels
from ..rigs.channels import locked_indices
from ..rigs.controls import Control
from ..rigs.rig import Rig
from .state import record

_TRIES = 7


class _Group(NamedTuple):
    """The curves of one channel, which get keys on the same frames.

    Attributes:
        values: (frames, curves), as are `slopes`.
        fixed: the indices of the frames that must keep a key.
        lever: the nominal metres that a unit of the channel can move a hand or foot.
    """

    curves: list[bpy.types.FCurve]
    keys: list[Keys]
    frames: Array
    values: Array
    slopes: Array
    fixed: Array
    lever: float

    def thin(self, allowed: float | None) -> int:
        """Give the curves as few keys as stay within these nominal metres, or with None their own; count the rest."""
        chosen = [] if allowed is None else choose_keys(self.values, self.slopes, allowed / self.lever, self.fixed)
        removed = 0
        for column, (curve, old) in enumerate(zip(self.curves, self.keys, strict=True)):
            replace_keys(curve, old)
            for first, last in _stretches(old) if len(chosen) else ():
                own = [at for at in chosen if first - SAME_FRAME < self.frames[at] < last + SAME_FRAME]
                if 1 < len(own) < (count := _count(old, self.frames[own])):
                    new = sloped_keys(self.frames[own], self.values[own, column], self.slopes[own, column])
                    splice(curve, read_keys(curve), marks.inherited(old, new), float(self.frames[own[-1]]))
                    removed += count - len(own)
        return removed


def reduce_keys(body: Rig, frames: Array, tolerance: float, kept: Array, undo: Undo) -> float:
    """Thin each control by its own leverage, then see what Blender makes of it, and tighten until that is enough."""
    groups, (before, from_root) = [], _extremities(body, frames)
    counts = 0
    for curves, lever in _channel_groups(body, from_root):
        keys = [keep_keys(curve, undo) for curve in curves]
        # Outside its own keys a curve only holds, and needs none.
        first, last = max(frames_of(each)[0] for each in keys), min(frames_of(each)[-1] for each in keys)
        if len(span := frames[(frames >= first) & (frames <= last)]) > 2:
            values = np.column_stack([sample_curve(curve, span) for curve in curves])
            # Each motion keeps its own first and last key, so that it can still be taken out alone.
            needed: list[Any] = [*map(marks.borders, keys), kept if np.ptp(values, axis=0).max() > SAME_VALUE else []]
            fixed = np.flatnonzero(np.isin(span, np.round(np.concatenate(needed))))
            groups.append(_Group(curves, keys, span, values, slopes_of(values), fixed, lever))
        counts += sum(_count(each, frames) for each in keys)
    allowed, saved = 0.5 * tolerance / 1000, 0.0
    for attempt in range(_TRIES + 1):
        removed = sum(group.thin(allowed if attempt < _TRIES else None) for group in groups)
        for owner in (body.object, *body.control_objects):
            refresh(owner)
        saved = removed / max(counts, 1)
        error = float(norm(_extremities(body, frames)[0] - before).max())
        if error <= tolerance / 1000:
            break
        allowed *= np.clip(0.85 * tolerance / 1000 / error, 0.3, 0.8)
    bpy.context.view_layer.update()
    return saved


def _stretches(keys: Keys) -> list[tuple[float, float]]:
    """The spans to thin. The way from one owner's keys to another's is left out: a key there would be neither's."""
    frames, owners = frames_of(keys), marks.owners_of(keys)
    gaps = np.flatnonzero((owners[1:] != owners[:-1]) & (np.diff(frames) > 1 + SAME_FRAME))
    return list(zip(frames[np.append(0, gaps + 1)].tolist(), frames[np.append(gaps, -1)].tolist(), strict=True))


def _count(keys: Keys, frames: Array) -> int:
    return int(np.count_nonzero((keys["co"][:, 0] >= frames[0]) & (keys["co"][:, 0] <= frames[-1])))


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
            curves = [
                curve
                for curve, locked in zip(found, locked_indices(holder, name), strict=False)
                if curve and not locked
            ]
            if curves := [
                each for each in curves if not (each.modifiers or each.is_empty or is_locked(each) or is_muted(each))
            ]:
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
