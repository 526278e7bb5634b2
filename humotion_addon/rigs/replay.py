"""Replaying, in numpy, the few kinds of constraint that rigs put between their controls."""

from collections.abc import Callable, Container
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.geometry import affine, rotation
from .armature import Armature, Snapshot, compose, decompose
from .controls import Handle, is_active, target_handle

Lookup = Callable[[Handle], Array]
_REPLAYED = ("COPY_TRANSFORMS", "COPY_ROTATION", "COPY_LOCATION", "DAMPED_TRACK")


class Replay:
    """All transforms are (frames, 4, 4), and poses are in the armature's space."""

    def __init__(self, armature: Armature, snapshot: Snapshot) -> None:
        self._armature, self._snapshot = armature, snapshot
        self._carriers: dict[Handle, list[tuple[Handle, Array]]] = {}

    def was(self, handle: Handle) -> Array:
        """The pose in the snapshot."""
        if isinstance(handle, int):
            return self._snapshot.poses[:, handle]
        return np.linalg.inv(self._snapshot.world) @ self._object(handle)[:, 0]

    def old_basis(self, handle: Handle) -> Array:
        return self._snapshot.bases[:, handle] if isinstance(handle, int) else self._object(handle)[:, 1]

    def frames(self, handle: Handle, pose_of: Lookup) -> tuple[Array, Array]:
        """The frames that a handle's channels are measured in, with the constraints that act as parents."""
        parent = self._parent(handle)
        if not isinstance(handle, int):
            frame = self.was(handle) @ np.linalg.inv(self.old_basis(handle))
            if parent is not None:
                frame = pose_of(parent) @ np.linalg.inv(self.was(parent)) @ frame
            return frame, frame
        turning, moving = self._armature.parent_frames(handle, None if parent is None else pose_of(parent))
        for target, offset in self._carried_by(handle):
            carry = pose_of(target) @ offset
            turning, moving = (carry @ turning,) * 2 if turning is moving else (carry @ turning, carry @ moving)
        return turning, moving

    def pose(self, handle: Handle, pose_of: Lookup, basis_of: Lookup) -> Array:
        """Where its parents and constraints put a handle whose own channels stay as they are."""
        frames = self.frames(handle, pose_of)
        pose = compose(*frames, self.old_basis(handle))
        for constraint, target in self._constraints(handle):
            kind, influence = constraint.type, constraint.influence
            if kind == "DAMPED_TRACK":
                sign = -1 if "NEGATIVE" in constraint.track_axis else 1
                axis = sign * pose[:, :3, "XYZ".index(constraint.track_axis[-1])]
                turn = rotation.between(axis, pose_of(target)[:, :3, 3] - pose[:, :3, 3])
                turned = affine.transform(turn @ pose[:, :3, :3], pose[:, :3, 3])
                pose = turned if influence == 1 else _mix(pose, turned, "COPY_ROTATION", influence)
            elif constraint.owner_space == "LOCAL":
                pose = compose(*frames, _mix(decompose(*frames, pose), basis_of(target), kind, influence))
            else:
                pose = _mix(pose, pose_of(target), kind, influence)
        return pose

    def inputs(self, handle: Handle, keyed: Container[Handle]) -> set[Handle | None] | None:
        """What a handle's pose depends on, with None among them for the armature itself.

        Where all of them move as one, so does the handle. The answer is None if it copies a keyed handle's channels.
        """
        found: set[Handle | None] = {self._parent(handle)}
        if isinstance(handle, int):
            if carriers := {target for target, _ in self._carried_by(handle)}:
                if len(carriers) > 1 or found != {None}:
                    return None
                found = {*carriers}
            elif not self._armature.pose_bones[handle].bone.use_inherit_rotation:
                found.add(None)
        for constraint, target in self._constraints(handle):
            if constraint.type == "DAMPED_TRACK" or constraint.owner_space != "LOCAL":
                overrules = constraint.type == "COPY_TRANSFORMS" and constraint.influence == 1
                found = {target} if overrules else found | {target}
            elif target in keyed:
                return None
        return found

    def parents(self, handle: Handle) -> list[Handle]:
        """What a handle hangs from: its parent, and the targets of constraints that act as one."""
        carriers = [target for target, _ in self._carried_by(handle)] if isinstance(handle, int) else []
        return [each for each in (self._parent(handle), *carriers) if each is not None]

    def _object(self, handle: Any) -> Array:
        return self._snapshot.objects.get(handle, np.array([[handle.matrix_world, handle.matrix_basis]]))

    def _parent(self, handle: Any) -> Handle | None:
        if isinstance(handle, int):
            return parent if (parent := self._armature.tree.parents[handle]) >= 0 else None
        for each in filter(is_active, handle.constraints):
            if each.type == "CHILD_OF" and each.influence > 0.5 and each.target:
                return target_handle(self._armature, each.target, each.subtarget)
        return target_handle(self._armature, handle.parent, handle.parent_bone if handle.parent_type == "BONE" else "")

    def _constraints(self, handle: Handle) -> list[tuple[Any, Handle]]:
        holder = self._armature.pose_bones[handle] if isinstance(handle, int) else handle
        replayed = (each for each in holder.constraints if each.type in _REPLAYED and is_active(each))
        targets = ((each, target_handle(self._armature, each.target, each.subtarget)) for each in replayed)
        return [(each, target) for each, target in targets if target is not None]

    def _carried_by(self, bone: int) -> list[tuple[Handle, Array]]:
        """The targets of constraints that act as parents, each with what to multiply its pose by."""
        if bone not in self._carriers:
            armature, found = self._armature, self._carriers.setdefault(bone, [])
            for each in filter(is_active, armature.pose_bones[bone].constraints):
                if each.type == "CHILD_OF" and each.influence > 0.5:
                    if (target := target_handle(armature, each.target, each.subtarget)) is not None:
                        found.append((target, np.array(each.inverse_matrix) @ self._snapshot.world))
                elif each.type == "ARMATURE" and each.targets:
                    heaviest = max(each.targets, key=lambda entry: entry.weight)
                    target = target_handle(armature, heaviest.target, heaviest.subtarget)
                    if heaviest.weight > 0 and isinstance(target, int):
                        found.append((target, np.linalg.inv(armature.tree.rest[target])))
        return self._carriers[bone]


def _mix(own: Array, other: Array, kind: str, influence: float) -> Array:
    linear, place = own[:, :3, :3], own[:, :3, 3]
    if kind != "COPY_LOCATION":
        turn = affine.rotation_of(other)
        turn = turn if influence == 1 else rotation.slerp(affine.rotation_of(own), turn, influence)
        linear = turn * affine.scale_of(own)[:, None]
    if kind != "COPY_ROTATION":
        place = place + influence * (other[:, :3, 3] - place)
    return affine.transform(linear, place)
