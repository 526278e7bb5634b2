"""Keeping the length of Rigify's IK limbs.

Their bones may stretch, and Blender's IK solver uses that even within reach: a bent limb shrinks by up to 4%,
whatever its IK Stretch slider says. We measure the shrinking against the bend, and cancel it by scaling the
control at the limb's root.
"""

import bpy
import numpy as np
from mathutils import Vector

from ...core.arrays import Array, angle_between, norm, unit
from ...core.body.motion import Motion
from .armature import Armature
from .controls import StretchyLimb

# Radians past the rest pose's bend at which to measure; the shrinking sets in quickly.
_BENDS = np.array([0.0, 0.05, 0.12, 0.22, 0.36, 0.55, 0.8, 1.15, 1.6, 2.3])
# And shares of the limb's full length, since it also stretches before it is straight.
_SPANS = np.array([1.0, 1.015, 1.04, 1.08])
_tables: dict[tuple[float, ...], Array] = {}


def counter_scales(armature: Armature, limbs: list[StretchyLimb], old: Motion, new: Motion) -> list[Array]:
    """For each limb, the (frames,) factor on its root control's scale that keeps its length as in `old`."""
    if not limbs:
        return []
    kinds = _proportions(armature, limbs)
    if unknown := [limb for limb, kind in zip(limbs, kinds, strict=True) if kind not in _tables]:
        _measure(armature, unknown)
    was, now = (_bend(motion.frames[1][:, [limb.joints for limb in limbs]]).T for motion in (old, new))
    return [np.interp(was[at], *_tables[kind]) / np.interp(now[at], *_tables[kind]) for at, kind in enumerate(kinds)]


def _bend(points: Array) -> Array:
    return angle_between(points[..., 1, :] - points[..., 0, :], points[..., 2, :] - points[..., 1, :])


def _proportions(armature: Armature, limbs: list[StretchyLimb]) -> list[tuple[float, ...]]:
    rests = armature.tree.heads[[limb.bones for limb in limbs]]
    upper, lower = norm(rests[:, 1:] - rests[:, :-1]).T
    stretches = [armature.pose_bones[limb.root].ik_stretch for limb in limbs]
    return list(zip(*np.round([upper / lower, _bend(rests), stretches], 3).tolist(), strict=True))


def _measure(armature: Armature, limbs: list[StretchyLimb]) -> None:
    """Fold the limbs in steps, all at once, and note their bend and relative length. The pose is put back."""
    holders = [(armature.pose_bones[limb.target], armature.pose_bones[limb.root]) for limb in limbs]
    saved = [(target.location.copy(), root.scale.copy(), root.rotation_euler.copy()) for target, root in holders]
    rests = np.array([armature.tree.heads[list(limb.bones)] for limb in limbs])
    upper, lower = norm(np.diff(rests, axis=1)).T
    measured = []
    try:
        for _, root in holders:
            root.scale, root.rotation_euler = (1, 1, 1), (0, 0, 0)
        bpy.context.view_layer.update()
        sizes = np.array([root.parent.matrix.median_scale for _, root in holders])
        points = _points(armature, limbs)
        folded = np.sqrt(upper**2 + lower**2 + 2 * upper * lower * np.cos(_bend(rests) + _BENDS[:, None]))
        for spans in sizes * np.vstack([folded, np.outer(_SPANS, upper + lower)]):
            shifts = points[:, 0] + spans[:, None] * unit(points[:, 2] - points[:, 0]) - points[:, 2]
            for (target, _), shift in zip(holders, shifts, strict=True):
                placed = target.matrix.copy()
                placed.translation += Vector(shift)
                local = armature.object.convert_space(
                    pose_bone=target, matrix=placed, from_space="POSE", to_space="LOCAL"
                )
                target.location = local.translation
            bpy.context.view_layer.update()
            points = _points(armature, limbs)
            measured.append([_bend(points), norm(np.diff(points, axis=1)).sum(axis=1) / (sizes * (upper + lower))])
    finally:
        for (target, root), values in zip(holders, saved, strict=True):
            target.location, root.scale, root.rotation_euler = values
        bpy.context.view_layer.update()
    for kind, table in zip(_proportions(armature, limbs), np.array(measured).T, strict=True):
        _tables[kind] = table[:, np.argsort(table[0])]


def _points(armature: Armature, limbs: list[StretchyLimb]) -> Array:
    return np.array([[armature.pose_bones[bone].head for bone in limb.bones] for limb in limbs])
