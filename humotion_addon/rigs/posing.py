"""From a Motion to the values of a rig's controls, for all frames at once and without moving the timeline.

Each control is carried along by the change in the joints that it follows. To turn that into its own channels we
need its parent's transform, and so we replay the few kinds of constraint that rigs put between controls. Whatever
else a constraint does is measured in the snapshot and held constant.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import Array, apply, norm, transpose
from ...core.body.motion import Motion
from ...core.geometry import rotation
from .armature import Armature, Snapshot, compose, decompose
from .controls import Control, ControlSet, Handle, is_active, target_handle

Lookup = Callable[[Handle], Array]


class Poser:
    """Works out the controls that take a rig from a snapshot, in which it has the `old` motion, to new ones.

    Args:
        stage: (4, 4) or (frames, 4, 4) transform from the armature's space to the motions'.
    """

    def __init__(self, armature: Armature, controls: ControlSet, snapshot: Snapshot, stage: Array, old: Motion) -> None:
        self._armature, self._snapshot, self._driven = armature, snapshot, controls.driven
        self._controls = {control.handle: control for control in controls.controls}
        self._stage, self._unstage = stage, np.linalg.inv(stage)
        self._old, self._new, self._hinged = old, old, controls.hinged
        self._metre = 1 / float(rotation.scale_of(stage).mean())
        # These two depend on the snapshot alone, so they serve every new motion.
        self._starts: dict[Handle, Array] = {}
        self._unexplained: dict[Handle, Array] = {}
        self._poses: dict[Handle, Array] = {}
        self._bases: dict[Handle, Array] = {}
        self.sliding: set[Handle] = set()
        self.moved: set[Handle] = set()

    def bases(self, new: Motion) -> dict[Handle, Array]:
        """(frames, 4, 4) own transform of each control. Then `moved` and `sliding` say which changed and slid."""
        self._new, self._poses, self._bases = _untwist(new, self._old, self._hinged), {}, {}
        self.sliding, self.moved = set(), set()
        # Controls at one depth seldom depend on each other, and solving them together is several times quicker.
        depths = {
            handle: len(self._armature.tree.lineage(handle)) for handle in self._controls if isinstance(handle, int)
        }
        for depth in sorted(set(depths.values())):
            if level := [handle for handle in depths if depths[handle] == depth and handle not in self._poses]:
                self._solve([self._controls[handle] for handle in level])
        for handle in self._controls:
            self._pose(handle)
        return {handle: self._bases[handle] for handle in self._controls}

    def _changes(self, followed: list[tuple[int, ...]]) -> Array:
        """(n, frames, 4, 4) rigid change, in the armature's space, of the joints that each of n controls follows."""
        (old_turn, old_place), (new_turn, new_place) = (
            map(np.array, zip(*(_frame(motion, joints) for joints in followed), strict=True))
            for motion in (self._old, self._new)
        )
        turn = new_turn @ transpose(old_turn)
        return self._unstage @ rotation.transform(turn, new_place - apply(turn, old_place)) @ self._stage

    def _was(self, handle: Handle) -> Array:
        if isinstance(handle, int):
            return self._snapshot.poses[:, handle]
        return np.linalg.inv(self._snapshot.world) @ self._object(handle)[:, 0]

    def _old_basis(self, handle: Handle) -> Array:
        return self._snapshot.bases[:, handle] if isinstance(handle, int) else self._object(handle)[:, 1]

    def _object(self, handle: Any) -> Array:
        return self._snapshot.objects.get(handle, np.array([[handle.matrix_world, handle.matrix_basis]]))

    def _pose(self, handle: Handle) -> Array:
        if handle not in self._poses:
            # Set first, so that a loop of constraints ends here.
            self._poses[handle] = self._was(handle)
            if handle in self._controls:
                self._solve([self._controls[handle]])
            elif handle in self._driven:
                self._poses[handle] = self._changes([(self._driven[handle],)])[0] @ self._was(handle)
            else:
                if handle not in self._unexplained:
                    old = self._replay(handle, self._was, self._old_basis)
                    self._unexplained[handle] = np.linalg.pinv(old) @ self._was(handle)
                self._poses[handle] = self._replay(handle, self._pose, self._new_basis) @ self._unexplained[handle]
        return self._poses[handle]

    def _new_basis(self, handle: Handle) -> Array:
        self._pose(handle)
        return self._bases.get(handle, self._old_basis(handle))

    def _start(self, control: Control) -> Array:
        """A control's transform in the snapshot, as its own channels have it."""
        if (handle := control.handle) in self._starts:
            return self._starts[handle]
        if control.solved:
            was = self._was(handle).copy()
        else:
            was = compose(*self._frames(handle, self._was), self._old_basis(handle))
        if control.goal is not None:
            # A target that was left out of the limb's reach is brought back to where the limb ends.
            goal, bone = control.goal
            tree = self._armature.tree
            end = rotation.move_points(self._was(bone) @ np.linalg.inv(tree.rest[bone]), tree.tails[bone])
            gap = end - self._was(goal)[:, :3, 3]
            was[:, :3, 3] += np.where(norm(gap)[:, None] > 1e-3 * self._metre, gap, 0.0)
        return self._starts.setdefault(handle, was)

    def _solve(self, controls: list[Control]) -> None:
        handles = [control.handle for control in controls]
        turning, moving = map(_stacked, zip(*(self._frames(handle, self._pose) for handle in handles), strict=True))
        old, starts = _stacked(map(self._old_basis, handles)), _stacked(map(self._start, controls))
        bases = decompose(turning, moving, self._changes([control.joints for control in controls]) @ starts)
        bases[..., :3, :3] = rotation.of_transform(bases) * rotation.scale_of(old)[..., None, :]
        shifts = norm(apply(moving[..., :3, :3], bases[..., :3, 3] - old[..., :3, 3])).max(axis=1) > 2e-5 * self._metre
        turns = np.abs(bases - old)[..., :3, :3].max(axis=(1, 2, 3)) > 1e-5
        for control, basis, was, shifted, turned in zip(controls, bases, old, shifts, turns, strict=True):
            if (control.slides or shifted) and self._may_slide(control):
                self.sliding.add(control.handle)
            else:
                basis[:, :3, 3] = was[:, :3, 3]
            if turned or shifted:
                self.moved.add(control.handle)
        self._bases.update(zip(handles, bases, strict=True))
        self._poses.update(zip(handles, compose(turning, moving, bases), strict=True))

    def _may_slide(self, control: Control) -> bool:
        if not isinstance(control.handle, int):
            return True
        return not self._armature.pose_bones[control.handle].bone.use_connect and (control.slides or control.may_slide)

    def _frames(self, handle: Handle, pose_of: Lookup) -> tuple[Array, Array]:
        """The frames that a handle's channels are measured in, with the constraints that act as parents."""
        armature = self._armature
        if not isinstance(handle, int):
            frame = self._was(handle) @ np.linalg.inv(self._old_basis(handle))
            parent = target_handle(armature, handle.parent, handle.parent_bone if handle.parent_type == "BONE" else "")
            if parent is not None:
                frame = pose_of(parent) @ np.linalg.inv(self._was(parent)) @ frame
            return frame, frame
        parent = armature.tree.parents[handle]
        turning, moving = armature.parent_frames(handle, pose_of(parent) if parent >= 0 else None)
        for constraint in filter(is_active, armature.pose_bones[handle].constraints):
            if (carry := self._carry(constraint, pose_of)) is not None:
                turning, moving = carry @ turning, carry @ moving
        return turning, moving

    def _carry(self, constraint: Any, pose_of: Lookup) -> Array | None:
        armature, world = self._armature, self._snapshot.world
        if constraint.type == "CHILD_OF" and constraint.influence > 0.5:
            target = target_handle(armature, constraint.target, constraint.subtarget)
            return None if target is None else pose_of(target) @ np.array(constraint.inverse_matrix) @ world
        if constraint.type == "ARMATURE" and constraint.targets:
            heaviest = max(constraint.targets, key=lambda each: each.weight)
            target = target_handle(armature, heaviest.target, heaviest.subtarget)
            if heaviest.weight > 0 and isinstance(target, int):
                return pose_of(target) @ np.linalg.inv(armature.tree.rest[target])
        return None

    def _replay(self, handle: Handle, pose_of: Lookup, basis_of: Lookup) -> Array:
        frames = self._frames(handle, pose_of)
        pose = compose(*frames, self._old_basis(handle))
        holder = self._armature.pose_bones[handle] if isinstance(handle, int) else handle
        for constraint in filter(is_active, holder.constraints):
            if constraint.type not in ("COPY_TRANSFORMS", "COPY_ROTATION", "COPY_LOCATION", "DAMPED_TRACK"):
                continue
            target = target_handle(self._armature, constraint.target, constraint.subtarget)
            if target is None:
                continue
            if constraint.type == "DAMPED_TRACK":
                axis = pose[:, :3, "XYZ".index(constraint.track_axis[-1])] * (
                    -1 if "NEGATIVE" in constraint.track_axis else 1
                )
                turn = rotation.between(axis, pose_of(target)[:, :3, 3] - pose[:, :3, 3])
                pose = _mix(
                    pose,
                    rotation.transform(turn @ pose[:, :3, :3], pose[:, :3, 3]),
                    "COPY_ROTATION",
                    constraint.influence,
                )
            elif constraint.owner_space == "LOCAL":
                pose = compose(
                    *frames, _mix(decompose(*frames, pose), basis_of(target), constraint.type, constraint.influence)
                )
            else:
                pose = _mix(pose, pose_of(target), constraint.type, constraint.influence)
        return pose


def _stacked(transforms: Iterable[Array]) -> Array:
    """(n, frames, 4, 4), where some may have one frame for all."""
    return np.array(np.broadcast_arrays(*transforms))


def _mix(own: Array, other: Array, kind: str, influence: float) -> Array:
    linear, place = own[:, :3, :3], own[:, :3, 3]
    if kind != "COPY_LOCATION":
        turn = rotation.of_transform(other)
        turn = turn if influence == 1 else rotation.slerp(rotation.of_transform(own), turn, influence)
        linear = turn * rotation.scale_of(own)[:, None]
    if kind != "COPY_ROTATION":
        place = place + influence * (other[:, :3, 3] - place)
    return rotation.transform(linear, place)


def _frame(motion: Motion, joints: tuple[int, ...]) -> tuple[Array, Array]:
    rotations, positions = motion.frames
    first, last = joints[0], joints[-1]
    if len(joints) == 3:
        hinge = rotations[:, first] @ motion.skeleton.axes[joints[1], 0]
        return rotation.from_axes(positions[:, last] - positions[:, first], hinge, "xy"), positions[:, first]
    if len(joints) == 2:
        return rotation.slerp(rotations[:, first], rotations[:, last], 0.5), positions[:, last]
    return rotations[:, first], positions[:, first]


def _untwist(new: Motion, old: Motion, hinges: list[int]) -> Motion:
    """Pass the twist of forearms that IK drives on to their hands."""
    angles = new.angles.copy()
    for joint in hinges:
        if new.skeleton.names[joint].endswith("forearm"):
            angles[:, joint + 1, 2] += angles[:, joint, 2] - old.angles[:, joint, 2]
            angles[:, joint, 2] = old.angles[:, joint, 2]
    return replace(new, angles=angles)
