"""Keeping a control's transform within its locks, and within the limits that constraints set on its own rotation."""

from typing import Any

import bpy
import numpy as np

from ...core.arrays import TINY, Array, dot, norm
from ...core.geometry import affine, quaternion, rotation
from . import channels

# Radians and nominal metres by which a lock must hold a control back to be worth a warning.
_HELD_TURN, _HELD_SHIFT = 0.02, 1e-3


def is_locked_at_all(holder: Any) -> bool:
    return (
        any(holder.lock_location)
        or any(channels.locked_indices(holder, channels.rotation_property(holder)))
        or any(holder.lock_rotation)
        or bool(_rotation_limits(holder))
    )


def within_locks(holder: Any, basis: Array, was: Array) -> Array:
    """(frames, 4, 4) rigid transforms with their locked parts as they are in `was`."""
    kept, old = basis.copy(), np.broadcast_to(affine.rigid(was), basis.shape)
    kept[:, :3, 3] = np.where(holder.lock_location[:], old[:, :3, 3], basis[:, :3, 3])
    name, turns = channels.rotation_property(holder), (old[:, :3, :3], basis[:, :3, :3])
    order = holder.rotation_mode if name == "rotation_euler" else "XYZ"
    if name == "rotation_quaternion" and holder.lock_rotations_4d:
        if any(locked := channels.locked_indices(holder, name)):
            held, free = map(quaternion.from_matrix, turns)
            mixed = np.where(locked, held, free * np.where(dot(held, free) < 0, -1, 1)[:, None])
            kept[:, :3, :3] = quaternion.as_matrix(np.where(norm(mixed)[:, None] > TINY, mixed, held))
    elif any(holder.lock_rotation):
        near = np.array(holder.rotation_euler if name == "rotation_euler" else (0.0, 0.0, 0.0))
        held, free = (rotation.as_euler(each, order, near) for each in turns)
        kept[:, :3, :3] = rotation.from_euler(np.where(holder.lock_rotation[:], held, free), order)
    for limit in _rotation_limits(holder):
        kept[:, :3, :3] = _clamped(kept[:, :3, :3], limit, order if limit.euler_order == "AUTO" else limit.euler_order)
    return kept


def _clamped(turns: Array, limit: bpy.types.Constraint, order: str) -> Array:
    limited, low, high = ([getattr(limit, f"{kind}_{axis}") for axis in "xyz"] for kind in ("use_limit", "min", "max"))
    angles = rotation.as_euler(turns, order, np.where(limited, np.add(low, high) / 2, 0.0))
    return rotation.from_euler(np.where(limited, np.clip(angles, low, high), angles), order)


def _rotation_limits(holder: Any) -> list[bpy.types.Constraint]:
    return [
        each
        for each in holder.constraints
        if each.type == "LIMIT_ROTATION" and each.owner_space == "LOCAL" and each.enabled and each.influence > 0.99
        if each.use_limit_x or each.use_limit_y or each.use_limit_z
    ]


def is_held_back(kept: Array, free: Array, size: float, *, turns: bool) -> bool:
    """Whether locks changed a control's transforms enough to tell of. Its unit is `size` nominal metres."""
    change = kept - free
    return bool(
        (turns and np.abs(change[:, :3, :3]).max() > _HELD_TURN) or norm(change[:, :3, 3]).max() * size > _HELD_SHIFT
    )
