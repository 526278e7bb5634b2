"""Posing a rig's controls and reading what Blender makes of it, with everything put back afterwards."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix

from ....core.arrays import Array
from ....core.geometry import affine
from ...animation import actions
from ...animation.kept_pose import KeptPose
from ..armature import Armature, compose
from ..controls import Handle
from ..skin import skinned_meshes

# With more vertices than this, a character's meshes are switched off while it is posed.
_HEAVY = 10_000
# Transforms in the armature's space, by handle. Each is (4, 4) or (frames, 4, 4).
Poses = dict[Handle, Array]


class Bench:
    def __init__(self, armature: Armature) -> None:
        self.armature = armature

    def holder(self, handle: Handle) -> Any:
        return self.armature.pose_bones[handle] if isinstance(handle, int) else handle

    @contextmanager
    def setting(self, values: Mapping[str, float]) -> Iterator[None]:
        """Within the block, the rig's properties at these data paths have these values."""
        rig = self.armature.object
        with ExitStack() as restore:
            restore.callback(rig.update_tag)
            for path, value in values.items():
                restore.callback(actions.set_channel, rig, path, 0, actions.channel_value(rig, path, 0) or 0.0)
                actions.set_channel(rig, path, 0, value)
            rig.update_tag()
            yield

    def show(self, bases: Mapping[Handle, Array], objects: list[bpy.types.Object]) -> tuple[Array, Poses]:
        """Set some handles' own transforms. Gives every bone's pose, and these objects', in the armature's space."""
        for handle, basis in bases.items():
            self.holder(handle).matrix_basis = Matrix(basis.tolist())
        bpy.context.view_layer.update()
        to_armature = self.armature.object.matrix_world.inverted()
        return self.armature.poses(), {each: np.array(to_armature @ each.matrix_world) for each in objects}


@contextmanager
def on_bench(armature: Armature) -> Iterator[Bench]:
    rig, manager = armature.object, bpy.context.window_manager
    with ExitStack() as restore:
        restore.callback(KeptPose([rig, *armature.constraint_objects]).restore)
        meshes, graph = (
            [each for each in skinned_meshes(rig) if not each.hide_viewport],
            bpy.context.evaluated_depsgraph_get(),
        )
        if sum(len(each.evaluated_get(graph).data.vertices) for each in meshes) > _HEAVY:
            for mesh in meshes:
                restore.callback(setattr, mesh, "hide_viewport", False)
                mesh.hide_viewport = True
        manager.progress_begin(0.0, 1.0)
        restore.callback(manager.progress_end)
        yield Bench(armature)


def show_progress(share: float) -> None:
    """On the mouse cursor."""
    bpy.context.window_manager.progress_update(share)


def own_frames(
    armature: Armature, handle: Handle, poses: Mapping[Handle, Array], basis: Array, *, in_chain: bool
) -> tuple[Array, Array]:
    """The (frames, 4, 4) frames that a handle's rotation and its location act in, with its constraints as they stand.

    Args:
        in_chain: IK turns the bone, so its channels only say where the solver starts.
    """
    if not isinstance(handle, int):
        frame = poses[handle] @ np.linalg.inv(basis)
        return frame, frame
    parent = armature.tree.parents[handle]
    turning, moving = armature.parent_frames(handle, poses[parent] if parent >= 0 else None)
    if in_chain or not armature.pose_bones[handle].constraints:
        return turning, moving
    # What the constraints do is taken for a rigid move, as one more parent would be.
    free = compose(turning, moving, basis)
    turn = affine.rotation_of(poses[handle]) @ affine.rotation_of(free).swapaxes(-1, -2)
    linear = turn * (affine.scale_of(poses[handle]).mean(axis=-1) / affine.scale_of(free).mean(axis=-1))[:, None, None]
    carry = affine.transform(linear, poses[handle][:, :3, 3] - (linear @ free[:, :3, 3:])[..., 0])
    return carry @ turning, carry @ moving
