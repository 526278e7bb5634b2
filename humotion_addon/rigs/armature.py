"""Reading an armature's bones and poses into arrays."""

from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array, norm
from ...core.errors import RigError
from ...core.geometry import affine
from ...core.recognition.bones import BoneTree
from ..animation import actions
from ..animation.curves import read_floats, sample_curve
from . import channels
from .skin import weighted_bones

MOST_BONES = 10_000
_IDENTITY = np.eye(4)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A rig over some frames.

    Attributes:
        poses: (frames, bones, 4, 4) evaluated transforms in the armature's space.
        bases: (frames, bones, 4, 4) what the bones' own channels say.
        world: (frames, 4, 4) the armature object's transform.
        objects: the (frames, 2, 4, 4) world and own transforms of the other objects that its constraints aim at.
    """

    poses: Array
    bases: Array
    world: Array
    objects: dict[bpy.types.Object, Array] = field(default_factory=dict)


def check_armature(rig: object) -> None:
    """Raise a RigError unless this is an armature object that the scene shows posed."""
    try:
        kind, name = getattr(rig, "type", None), getattr(rig, "name", None)
    except ReferenceError:
        raise RigError("The rig has been deleted. Choose an armature object that is in the scene.") from None
    if not isinstance(rig, bpy.types.Object) or kind != "ARMATURE":
        what = f"{name!r} is a {str(kind).lower()} object" if kind and name else f"The rig is {rig!r}"
        raise RigError(f"{what}, not an armature. Choose the character's armature object.")
    if rig.name not in bpy.context.view_layer.objects:
        bpy.context.view_layer.update()
    if rig.name not in bpy.context.view_layer.objects:
        raise RigError(f"{name!r} is not in the current view layer. Link it to the scene, or include its collection.")


class Armature:
    """An armature object's bones, in an order with parents first."""

    def __init__(self, rig: bpy.types.Object) -> None:
        self.object = rig
        bones = rig.data.bones
        if len(bones) > MOST_BONES:
            raise RigError(f"{rig.name!r} has {len(bones)} bones; the limit is {MOST_BONES}. Separate the character.")
        names = tuple(bones.keys())
        index = {name: at for at, name in enumerate(names)}
        parents = tuple(index[parent.name] if (parent := bone.parent) else -1 for bone in bones)
        bones.foreach_get("use_deform", deforms := np.empty(len(names), dtype=bool))
        rest, tails = _matrices(bones, "matrix_local"), read_floats(bones, "tail_local", 3)
        self.tree = BoneTree(names, parents, rest, tails, deforms, partial(weighted_bones, rig))
        self._pose_order = np.argsort([index[name] for name in rig.pose.bones.keys()])  # noqa: SIM118
        pose_bones = list(rig.pose.bones)
        self.pose_bones: list[bpy.types.PoseBone] = [pose_bones[at] for at in self._pose_order]

    def snapshot(self) -> Snapshot:
        """The rig as Blender last evaluated it."""
        poses, bases = (
            _matrices(self.object.pose.bones, name)[self._pose_order] for name in ("matrix", "matrix_basis")
        )
        objects = {each: np.array([[each.matrix_world, each.matrix_basis]]) for each in self.constraint_objects}
        return Snapshot(poses[None], bases[None], np.array(self.object.matrix_world)[None], objects)

    def poses(self) -> Array:
        """(bones, 4, 4) as Blender last evaluated them."""
        return _matrices(self.object.pose.bones, "matrix")[self._pose_order]

    @cached_property
    def constrained(self) -> list[int]:
        return [bone for bone, holder in enumerate(self.pose_bones) if holder.constraints]

    @cached_property
    def constraint_objects(self) -> list[bpy.types.Object]:
        """The other objects that constraints aim at, and those that they in turn hang from or aim at."""
        found, holders = [], [self.pose_bones[bone] for bone in self.constrained]
        for holder in holders:
            aims = [getattr(each, name, None) for each in holder.constraints for name in ("target", "pole_target")]
            aims += [entry.target for each in holder.constraints for entry in getattr(each, "targets", ())]
            for other in [*aims, holder.parent]:
                if isinstance(other, bpy.types.Object) and other != self.object and other not in found:
                    found.append(other)
                    holders.append(other)
        return found

    @cached_property
    def is_plain(self) -> bool:
        """True when the action's curves alone say how the bones are posed."""
        data = self.object.animation_data
        if data and (data.drivers or actions.playing_strips(self.object) or not _action_plays_whole(data)):
            return False
        return not self.constrained

    def play(self, frames: Array) -> Snapshot:
        """A plain rig's bones on these frames, from their curves and without moving the timeline."""
        bases = self._sample_bases(frames)
        return Snapshot(self.pose_from(bases), bases, np.array(self.object.matrix_world)[None])

    def collapsed_bones(self, snapshot: Snapshot) -> list[int]:
        """The bones to put back where a BVH gave their positions as changes, which Blender reads as offsets."""
        children = np.flatnonzero(np.array(self.tree.parents) >= 0)
        parents = np.array(self.tree.parents)[children]
        rest, posed = (
            norm(heads[children] - heads[parents]) for heads in (self.tree.heads, snapshot.poses[0, :, :3, 3])
        )
        slid = norm(snapshot.bases[0, children, :3, 3]) > 0.5 * rest
        collapsed = slid & (posed < 0.01 * rest)
        if rest[collapsed].sum() <= 0.15 * rest.sum() or not self.is_plain:
            return []
        return [int(bone) for bone in children[norm(snapshot.bases[0, children, :3, 3]) > 0]]

    def restore(self, snapshot: Snapshot, bones: list[int]) -> Snapshot:
        """The snapshot with these bones' locations cleared."""
        if not bones:
            return snapshot
        bases = snapshot.bases.copy()
        bases[..., :3, 3][:, bones] = 0.0
        return Snapshot(self.pose_from(bases), bases, snapshot.world)

    def _sample_bases(self, frames: Array) -> Array:
        values: dict[int, dict[str, Array]] = {}
        for curve in actions.fcurves(self.object):
            name, channel = actions.split_path(curve.data_path)
            bone = self.tree.index.get(name or "")
            if bone is None or curve.mute or (curve.group and curve.group.mute) or curve.is_empty:
                continue
            holder = self.pose_bones[bone]
            if bone not in values:
                names = ("location", channels.rotation_property(holder), "scale")
                values[bone] = {
                    each: np.array([getattr(holder, each)[:]]).repeat(len(frames), axis=0) for each in names
                }
            if channel in values[bone]:
                values[bone][channel][:, curve.array_index] = sample_curve(curve, frames)
        bases = self.snapshot().bases[0, :, None].repeat(len(frames), axis=1)
        for bone, found in values.items():
            location, turn, scale = found.values()
            holder = self.pose_bones[bone]
            linear = channels.as_matrices(holder.rotation_mode, turn)
            bases[bone, :, :3, :3] = linear if (scale == 1).all() else linear * scale[:, None]
            bases[bone, :, :3, 3] = 0.0 if holder.bone.use_connect else location
        return bases.swapaxes(0, 1)

    def pose_from(self, bases: Array) -> Array:
        """(frames, bones, 4, 4) transforms of bones with no constraints."""
        poses = np.empty(bases.swapaxes(0, 1).shape)
        for bone, parent in enumerate(self.tree.parents):
            poses[bone] = compose(*self.parent_frames(bone, poses[parent] if parent >= 0 else None), bases[:, bone])
        return poses.swapaxes(0, 1)

    @cached_property
    def _offsets(self) -> Array:
        """(bones, 4, 4) each at rest in its parent's frame."""
        parents = np.concatenate([self.tree.rest, np.eye(4)[None]])[list(self.tree.parents)]
        return np.linalg.solve(parents, self.tree.rest)

    def parent_frames(self, bone: int, parent_pose: Array | None) -> tuple[Array, Array]:
        """The frames in which a bone's rotation and scale, and its location, are measured; mostly one and the same."""
        data = self.pose_bones[bone].bone
        parent_rest = _IDENTITY if parent_pose is None else self.tree.rest[self.tree.parents[bone]]
        parent_pose = _IDENTITY[None] if parent_pose is None else parent_pose
        offset = self._offsets[bone]
        turning = moving = affine.product(parent_pose, offset[None])
        if not data.use_inherit_rotation or data.inherit_scale != "FULL":
            linear = affine.rotation_of(parent_pose) if data.use_inherit_rotation else parent_rest[:3, :3]
            scale = 1.0 if data.inherit_scale.startswith("NONE") else affine.scale_of(parent_pose)[:, None]
            turning = affine.transform(linear * scale @ offset[:3, :3], moving[:, :3, 3])
        if not data.use_local_location:
            moving = affine.transform(parent_pose[:, :3, :3], moving[:, :3, 3])
        return turning, moving


def compose(turning: Array, moving: Array, basis: Array) -> Array:
    """A bone's transform from its parent frames and its own channels."""
    if turning is moving:
        return affine.product(turning, basis)
    return affine.transform(turning[..., :3, :3] @ basis[..., :3, :3], affine.move_points(moving, basis[..., :3, 3]))


def decompose(turning: Array, moving: Array, pose: Array) -> Array:
    """The inverse of `compose`."""
    basis = affine.inverse(turning) @ pose
    if moving is not turning:
        basis[..., 3:] = affine.inverse(moving) @ pose[..., 3:]
    return basis


def _action_plays_whole(data: bpy.types.AnimData) -> bool:
    return not data.use_tweak_mode and data.action_blend_type == "REPLACE" and data.action_influence == 1


def _matrices(collection: Any, name: str) -> Array:
    return read_floats(collection, name, 16).reshape(-1, 4, 4).swapaxes(1, 2)
