"""Between transforms and the location, rotation and scale channels of a bone or object."""

from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array, batches, dot, norm, unit
from ...core.geometry import affine, quaternion, rotation
from ..animation.tracks import OBJECT_GROUP, Track

# How the data paths of a bone's or an object's transform begin.
TRANSFORMS = ("location", "rotation_", "scale", "delta_")


def rotation_property(holder: Any) -> str:
    mode = holder.rotation_mode
    return {"QUATERNION": "rotation_quaternion", "AXIS_ANGLE": "rotation_axis_angle"}.get(mode, "rotation_euler")


def as_matrices(mode: str, values: Array) -> Array:
    """(n, 3, 3) rotations from a rotation channel's values."""
    if mode == "QUATERNION":
        return quaternion.as_matrix(values)
    if mode == "AXIS_ANGLE":
        return rotation.from_rotvec(unit(values[:, 1:]) * values[:, :1])
    return rotation.from_euler(values, mode)


def rotation_values(holders: list[Any], bases: list[Array]) -> list[Array]:
    """Each holder's rotation channel for its (frames, 4, 4) rigid transforms, running on from its value now."""
    values: dict[int, Array] = {}
    modes = [holder.rotation_mode for holder in holders]
    for mode in set(modes):
        alike = [at for at, each in enumerate(modes) if each == mode]
        for chosen in (alike[batch] for batch in batches(len(alike), len(bases[0]))):
            rotations = np.array([bases[at][:, :3, :3] for at in chosen])
            nears = np.array([getattr(holders[at], rotation_property(holders[at]))[:] for at in chosen])
            values.update(zip(chosen, _in_mode(mode, rotations, nears), strict=True))
    return [values[at] for at in range(len(holders))]


def _in_mode(mode: str, rotations: Array, nears: Array) -> Iterable[Array]:
    if mode not in ("QUATERNION", "AXIS_ANGLE"):
        return [rotation.as_euler(each, mode, near) for each, near in zip(rotations, nears, strict=True)]
    begin = nears if mode == "QUATERNION" else quaternion.from_rotvec(unit(nears[:, 1:]) * nears[:, :1])
    turns = np.concatenate([begin[None], quaternion.from_matrix(rotations).swapaxes(0, 1)])
    turns = quaternion.make_continuous(turns)[1:].swapaxes(0, 1)
    return turns if mode == "QUATERNION" else map(_as_axis_angle, turns, nears)


def _as_axis_angle(turns: Array, near: Array) -> Array:
    axes = np.vstack([unit(near[1:]), unit(turns[:, 1:])])
    for frame in range(1, len(axes)):
        if norm(turns[frame - 1, 1:]) < 1e-6:
            axes[frame] = axes[frame - 1]
        elif dot(axes[frame], axes[frame - 1]) < 0:
            axes[frame] *= -1
    angles = np.unwrap(np.append(near[0], 2 * np.arctan2(dot(turns[:, 1:], axes[1:]), turns[:, 0])))[1:]
    return np.column_stack([angles, axes[1:]])


def without_deltas(holder: Any, bases: Array) -> Array:
    """What an object's own channels must say for these (frames, 4, 4) rigid transforms, which include its deltas."""
    if not isinstance(holder, bpy.types.Object):
        return bases
    mode = holder.rotation_mode
    # Blender offers no delta for an axis and angle.
    delta = (
        np.eye(3)
        if mode == "AXIS_ANGLE"
        else as_matrices(mode, np.array([getattr(holder, f"delta_{rotation_property(holder)}")]))[0]
    )
    return affine.transform(delta.T @ bases[:, :3, :3], bases[:, :3, 3] - np.array(holder.delta_location))


def channel_tracks(holder: Any, name: str, frames: Array, values: Array, **marks: bool) -> list[Track]:
    """A track for each unlocked number of a bone's or an object's location, rotation or scale."""
    owner, path = holder.id_data, holder.path_from_id(name)
    group, locked = OBJECT_GROUP if holder == owner else holder.name, locked_indices(holder, name)
    return [
        Track(owner, path, at, group, frames, column, **marks) for at, column in enumerate(values.T) if not locked[at]
    ]


def locked_indices(holder: Any, name: str) -> list[bool]:
    """Which of a channel's numbers must not be written."""
    if not name.startswith("rotation"):
        return list(getattr(holder, f"lock_{name}"))
    axes = list(holder.lock_rotation)
    if name == "rotation_euler":
        return axes
    if name == "rotation_quaternion" and holder.lock_rotations_4d:
        return [holder.lock_rotation_w, *axes]
    # These locks hold Euler angles, and any turn about the free axes changes all four numbers.
    return [all(axes)] * 4
