"""Between transforms and the location, rotation and scale channels of a bone or object."""

from typing import Any

import numpy as np

from ...core.arrays import Array, dot, norm, unit
from ...core.geometry import quaternion, rotation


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
    """Each holder's rotation channel for its (frames, 4, 4) transforms, running on without flips from its value now."""
    rotations = rotation.of_transform(np.array(bases)) if bases else np.empty((0, 3, 3))
    return [
        _in_mode(holder.rotation_mode, matrices, quaternions, np.array(getattr(holder, rotation_property(holder))[:]))
        for holder, matrices, quaternions in zip(holders, rotations, quaternion.from_matrix(rotations), strict=True)
    ]


def _in_mode(mode: str, rotations: Array, quaternions: Array, near: Array) -> Array:
    if mode not in ("QUATERNION", "AXIS_ANGLE"):
        return rotation.as_euler(rotations, mode, near)
    begin = near if mode == "QUATERNION" else quaternion.from_rotvec(unit(near[1:]) * near[0])
    turns = quaternion.make_continuous(np.concatenate([begin[None], quaternions]))[1:]
    if mode == "QUATERNION":
        return turns
    axes = np.vstack([unit(near[1:]), unit(turns[:, 1:])])
    for frame in range(1, len(axes)):
        if norm(turns[frame - 1, 1:]) < 1e-6:
            axes[frame] = axes[frame - 1]
        elif dot(axes[frame], axes[frame - 1]) < 0:
            axes[frame] *= -1
    angles = np.unwrap(np.append(near[0], 2 * np.arctan2(dot(turns[:, 1:], axes[1:]), turns[:, 0])))[1:]
    return np.column_stack([angles, axes[1:]])
