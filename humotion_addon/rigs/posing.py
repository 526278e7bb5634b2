"""From a Motion to the values of a rig's controls, for all frames at once and without moving the timeline.

Each control is carried along by the change in the joints that it follows. To turn that into its own channels we
need its parent's transform, and so we replay the constraints on the helper bones between controls. Whatever
else a constraint does is measured in the snapshot and held constant.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from ...core.arrays import Array, batches, norm, transpose
from ...core.body.motion import Motion
from ...core.geometry import affine, rotation
from .armature import Armature, Snapshot, compose, decompose
from .controls import Control, ControlSet, Handle
from .locks import is_held_back, is_locked_at_all, within_locks
from .replay import Replay


class Poser:
    """Works out the controls that take a rig from a snapshot, in which it has the `old` motion, to new ones.

    Args:
        stage: (4, 4) or (frames, 4, 4) transform from the armature's space to the motions'.
    """

    def __init__(self, armature: Armature, controls: ControlSet, snapshot: Snapshot, stage: Array, old: Motion) -> None:
        self._armature, self._replay, self._driven = armature, Replay(armature, snapshot), controls.driven
        self._controls = {control.handle: control for control in controls.controls}
        self._stage, self._unstage = stage, np.linalg.inv(stage)
        self._old, self._new, self._hinged = old, old, controls.hinged
        self._travel: Array = np.eye(4)[None]
        self._metre = 1 / float(affine.scale_of(stage).mean())
        # Controls at one depth seldom depend on each other, and solving them together is several times quicker.
        depths = {bone: len(armature.tree.lineage(bone)) for bone in self._controls if isinstance(bone, int)}
        self._levels = [[bone for bone in depths if depths[bone] == depth] for depth in sorted(set(depths.values()))]
        # These two depend on the snapshot alone, so they serve every new motion.
        self._holds: dict[Handle, Array] = {}
        self._leaders: dict[Handle, Handle | None] = {}
        self._poses: dict[Handle, Array] = {}
        self._bases: dict[Handle, Array] = {}
        self._free: dict[Handle, Array] = {}
        self.sliding: set[Handle] = set()
        self.moved: set[Handle] = set()
        self.hindered: set[Handle] = set()
        holders = {each: armature.pose_bones[each] if isinstance(each, int) else each for each in self._controls}
        self._locked = {handle: holder for handle, holder in holders.items() if is_locked_at_all(holder)}

    def bases(self, new: Motion, travel: Array | None = None) -> dict[Handle, Array]:
        """(frames, 4, 4) unscaled own transform of each control.

        `moved` and `sliding` then say which changed and slid, and `hindered` which of them a lock held back.

        Args:
            travel: (frames, 4, 4) moves of the ground, for a root among the controls to follow.
        """
        self._travel = np.broadcast_to(np.eye(4), (len(new), 4, 4)) if travel is None else travel
        self._new, self.hindered = _untwist(new, self._old, self._hinged), set()
        self._free = self._solve_all()
        kept = {
            handle: within_locks(holder, self._free[handle], self._replay.old_basis(handle))
            for handle, holder in self._locked.items()
        }
        self.hindered = {handle for handle, basis in kept.items() if self._is_held_back(handle, basis)}
        return self._solve_all() if self.hindered else self._free | kept

    def _solve_all(self) -> dict[Handle, Array]:
        self._poses, self._bases, self.sliding, self.moved = {}, {}, set(), set()
        for level in self._levels:
            for batch in batches(len(level), len(self._new)):
                if unsolved := [self._controls[handle] for handle in level[batch] if handle not in self._poses]:
                    self._solve(unsolved)
        for handle in self._controls:
            self._pose(handle)
        return {handle: self._bases[handle] for handle in self._controls}

    def _is_held_back(self, handle: Handle, kept: Array) -> bool:
        size = float(affine.scale_of(self._replay.was(handle)[0]).mean()) / self._metre
        # A control that only sets a limb's plane needs just one axis to do so.
        return is_held_back(kept, self._free[handle], size, turns=len(self._controls[handle].joints) < 3)

    def _carried(self, handle: Handle, joints: tuple[int, ...], start: Callable[[], Array]) -> Array:
        """(frames, 4, 4) a handle's `start` transform, after the rigid change of the joints that it follows."""
        if not joints:
            return self._unstage @ affine.product(self._travel, self._stage @ start())
        if handle not in self._holds:
            self._holds[handle] = affine.inverse(_frame(self._old, joints)) @ self._stage @ start()
        return self._unstage @ affine.product(_frame(self._new, joints), self._holds[handle])

    def _pose(self, handle: Handle) -> Array:
        if handle not in self._poses:
            # Set first, so that a loop of constraints ends here.
            was = self._poses[handle] = self._replay.was(handle)
            if handle in self._controls:
                self._solve([self._controls[handle]])
            elif handle in self._driven:
                self._poses[handle] = self._carried(handle, (self._driven[handle],), lambda: was)
            elif (leader := self._leader(handle)) is not None:
                self._poses[handle] = self._follow(handle, leader)
        return self._poses[handle]

    def _follow(self, handle: Handle, leader: Handle) -> Array:
        """A helper's pose: its leader's or its replayed one, times whatever that leaves unexplained in the snapshot."""
        replay = self._replay
        if handle not in self._holds:
            old = replay.pose(handle, replay.was, replay.old_basis) if leader == handle else replay.was(leader)
            self._holds[handle] = _safe_inverse(old) @ replay.was(handle)
        new = replay.pose(handle, self._pose, self._new_basis) if leader == handle else self._pose(leader)
        return affine.product(new, self._holds[handle])

    def _leader(self, handle: Handle | None) -> Handle | None:
        """The handle that this one moves rigidly with: itself if there is no other, and None if it keeps still."""
        if handle is None or handle in self._controls or handle in self._driven:
            return handle
        if handle not in self._leaders:
            self._leaders[handle] = handle
            leaders = set(map(self._leader, self._replay.inputs(handle, self._controls) or ()))
            if len(leaders) == 1:
                self._leaders[handle] = leaders.pop()
        return self._leaders[handle]

    def _new_basis(self, handle: Handle) -> Array:
        self._pose(handle)
        return self._bases.get(handle, self._replay.old_basis(handle))

    def _start(self, control: Control) -> Array:
        """A control's transform in the snapshot, as its own channels have it."""
        handle = control.handle
        was = compose(*self._replay.frames(handle, self._replay.was), self._replay.old_basis(handle))
        if control.goal is not None:
            # A target that was left out of the limb's reach is brought back to where the limb ends.
            goal, bone = control.goal
            tree = self._armature.tree
            end = affine.move_points(self._replay.was(bone) @ np.linalg.inv(tree.rest[bone]), tree.tails[bone])
            gap = end - self._replay.was(goal)[:, :3, 3]
            was[:, :3, 3] += np.where(norm(gap)[:, None] > 1e-3 * self._metre, gap, 0.0)
        return was

    def _solve(self, controls: list[Control]) -> None:
        handles = [control.handle for control in controls]
        frames = [self._replay.frames(handle, self._pose) for handle in handles]
        turning = moving = _stacked(each for each, _ in frames)
        if any(one is not other for one, other in frames):
            moving = _stacked(each for _, each in frames)
        old = _stacked(map(self._replay.old_basis, handles))
        wanted = _stacked(self._carried(each.handle, each.joints, partial(self._start, each)) for each in controls)
        bases = rigid = affine.rigid(decompose(turning, moving, wanted))
        for at, control in enumerate(controls if self.hindered else ()):
            # A bone may turn to make up for a locked one above it, but to slide would tear the body.
            if not control.slides:
                rigid[at, :, :3, 3] = self._free[control.handle][:, :3, 3]
            if control.handle in self._locked:
                rigid[at] = within_locks(self._locked[control.handle], rigid[at], old[at])
        if np.abs((scale := affine.scale_of(old)) - 1).max() > 1e-6:
            bases = rigid * np.concatenate([scale, np.ones_like(scale[..., :1])], axis=-1)[..., None, :]
        slid = np.abs(transpose(bases[..., :3, 3]) - transpose(old[..., :3, 3])).max(axis=2)
        shifts = norm(slid * affine.scale_of(moving[:, 0])) > 2e-5 * self._metre
        for control, basis, was, shifted in zip(controls, bases, old, shifts, strict=True):
            if (control.slides or shifted) and self._may_slide(control):
                self.sliding.add(control.handle)
            else:
                basis[:, :3, 3] = was[:, :3, 3]
            if shifted or np.abs(basis - was).max() > 1e-5:
                self.moved.add(control.handle)
        rigid[..., 3] = bases[..., 3]
        self._bases.update(zip(handles, rigid, strict=True))
        self._poses.update(zip(handles, compose(turning, moving, bases), strict=True))

    def _may_slide(self, control: Control) -> bool:
        if not isinstance(control.handle, int):
            return True
        return not self._armature.pose_bones[control.handle].bone.use_connect and (control.slides or control.may_slide)


def _stacked(transforms: Iterable[Array]) -> Array:
    """(n, frames, 4, 4), where some may have one frame for all."""
    each = list(transforms)
    return np.array(each if len(set(map(len, each))) == 1 else np.broadcast_arrays(*each))


def _safe_inverse(transforms: Array) -> Array:
    """A helper bone may be scaled to nothing."""
    return affine.inverse(transforms) if np.abs(np.linalg.det(transforms)).min() > 1e-12 else np.linalg.pinv(transforms)


def _frame(motion: Motion, joints: tuple[int, ...]) -> Array:
    first, last = motion.chain[joints[0]], motion.chain[joints[-1]]
    if len(joints) == 3:
        hinge = first[:, :3, :3] @ motion.skeleton.axes[joints[1], 0]
        return affine.transform(rotation.from_axes((last - first)[:, :3, 3], hinge, "xy"), first[:, :3, 3])
    if len(joints) == 2:
        return affine.transform(rotation.slerp(first[:, :3, :3], last[:, :3, :3], 0.5), last[:, :3, 3])
    return first


def _untwist(new: Motion, old: Motion, hinges: list[int]) -> Motion:
    """Pass the twist of forearms that IK drives on to their hands."""
    if not hinges:
        return new
    angles = new.angles.copy()
    for joint in hinges:
        if new.skeleton.names[joint].endswith("forearm"):
            angles[:, joint + 1, 2] += angles[:, joint, 2] - old.angles[:, joint, 2]
            angles[:, joint, 2] = old.angles[:, joint, 2]
    return replace(new, angles=angles)
