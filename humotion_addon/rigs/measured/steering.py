"""From a Motion to the values of measured controls: set them, read the joints back, and correct what is left."""

from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import dataclass, replace

import bpy
import numpy as np

from ....core.arrays import Array, apply, norm, transpose
from ....core.body.motion import Motion
from ....core.body.roles import SIDES, sided
from ....core.geometry import affine, rotation
from ....core.recognition.binding import Binding
from ...animation.timeline import at_frame
from ..armature import Armature, Snapshot, compose, decompose
from ..controls import Control, Handle
from ..locks import is_held_back, is_locked_at_all, within_locks
from .aiming import Aim, first_aim, next_aim, shortfall
from .bench import Bench, Poses, on_bench, own_frames, show_progress
from .evidence import limbs_of
from .spreading import spread_corrections
from .survey import Survey

# The most times that a frame is looked at. After the first few, only the limbs are corrected.
_PASSES, _WITH_TRUNK = 9, 3
# Frames between those that are looked at first.
_STRIDE = 8
# Nominal metres. A correction under the first is made without looking again, if no hand or foot was off by the second.
# Within the third they are right, and so are the frames on either side.
_TRUSTED, _NEAR, _RIGHT = 2e-3, 2e-3, 5e-4
# Nominal metres that a radian counts for.
_LEVER = 0.1
# A change of a limb's length under this share is left.
_STRETCH = 0.003


@dataclass(frozen=True, eq=False)
class _State:
    """Some frames of a rig: the poses of what is watched, its controls' own transforms, and its joints."""

    poses: Poses
    bases: Poses
    chain: Array


class Steerer:
    """As `Poser`, for a measured rig.

    Args:
        frames: those that the snapshot shows, if it is of several. The scene is then put on each in turn.
        pinned: the sides whose hands must be in their very places. Other arms keep their shape, and go with the trunk.

    Attributes:
        scales: once solved, the (frames, 3) scale of each control that keeps a stretchy limb's length.
    """

    def __init__(
        self,
        armature: Armature,
        survey: Survey,
        binding: Binding,
        snapshot: Snapshot,
        stage: Array,
        frames: Array | None,
        pinned: Collection[str],
    ) -> None:
        self._armature, self._survey, self._snapshot, self._frames = armature, survey, snapshot, frames
        self._skeleton, self._unstage = binding.skeleton, np.linalg.inv(stage)
        self._metre = float(affine.scale_of(self._unstage).mean())
        index = binding.skeleton.index
        self._limbs = limbs_of(binding.skeleton)
        self._loose = [
            limb
            for limb in self._limbs
            for side in SIDES
            if side not in pinned and limb[2] == index[sided("hand", side)]
        ]
        self._handles = list(dict.fromkeys([*survey.leaders, *survey.scalers.values()]))
        own = [each for each in self._handles if isinstance(each, int)]
        self._objects = [each for each in self._handles if not isinstance(each, int)]
        self._watched = sorted(
            {*own, *(armature.tree.parents[bone] for bone in own), *binding.bones, *binding.turning_bones} - {-1}
        )
        at = {bone: place for place, bone in enumerate(self._watched)}
        self._binding = replace(
            binding,
            bones=tuple(map(at.__getitem__, binding.bones)),
            turning_bones=tuple(map(at.__getitem__, binding.turning_bones)),
        )
        self._holders = {each: armature.pose_bones[each] if isinstance(each, int) else each for each in self._handles}
        self._poles = {each.handle for each in survey.controls if len(each.joints) == 3}
        self._locked = {handle for handle, holder in self._holders.items() if is_locked_at_all(holder)}
        self.sliding, self.moved, self.hindered = set[Handle](), set[Handle](), set[Handle]()
        self.scales: dict[Handle, Array] = {}

    def bases(self, new: Motion, travel: Array | None = None) -> dict[Handle, Array]:
        survey, count, start = self._survey, len(new), self._start()
        rooted = travel is not None and survey.root is not None
        controls = [*([Control(survey.root, (), slides=True)] if rooted else []), *survey.controls]
        wanted = affine.transform(
            affine.rotation_of(self._unstage) @ new.chain[..., :3, :3],
            affine.move_points(self._unstage, new.chain[..., :3, 3]),
        )
        ground = self._unstage @ travel @ np.linalg.inv(self._unstage) if travel is not None else None
        self.hindered, self._stretched = set(), set[Handle]()
        bases = self._step(
            controls, self._drawn_in(start), first_aim(self._skeleton, start.chain, wanted, self._limbs), ground
        )
        bases = {
            each: np.broadcast_to(bases.get(each, start.bases[each]), (count, 4, 4)).copy() for each in self._handles
        }
        with ExitStack() as stack:
            if self._frames is not None:
                stack.enter_context(at_frame(self._frames[0], to_roam=True))
            bench = stack.enter_context(on_bench(self._armature))
            stack.enter_context(bench.setting(survey.settings))
            self._refine(bench, bases, wanted)
        self.sliding = {each.handle for each in controls if each.slides}
        self.moved = {each for each, basis in bases.items() if np.abs(basis - start.bases[each]).max() > 1e-4}
        self.scales = {each: affine.scale_of(bases[each]) for each in self._stretched}
        return {each.handle: affine.rigid(bases[each.handle]) for each in controls}

    def _refine(self, bench: Bench, bases: Poses, wanted: Array) -> None:
        """Correct every few frames, and spread that over those between. Look closer only where it does not fit."""
        count, predicted = wanted.shape[1], {handle: basis.copy() for handle, basis in bases.items()}
        frames, known, hips = np.arange(count), np.zeros(count, dtype=bool), wanted[0, :, :3, 3].copy()
        chosen = frames[(frames % _STRIDE == 0) | (frames == count - 1)]
        while len(chosen):
            missed = self._correct(bench, bases, wanted, chosen)
            # The first frames say nothing of those between them, which are always looked at next.
            unsure, known[chosen] = missed if known.any() else chosen, True
            steep = spread_corrections(predicted, bases, known)
            shifts = (wanted[0, :, :3, 3] - hips)[known]
            wanted[0, :, :3, 3] = hips + np.column_stack([np.interp(frames, frames[known], each) for each in shifts.T])
            first, last = frames[known][:-1], frames[known][1:]
            chosen = ((first + last) // 2)[
                (last - first > 1) & (steep | np.isin(first, unsure) | np.isin(last, unsure))
            ]

    def _correct(self, bench: Bench, bases: Poses, wanted: Array, open_frames: Array) -> Array:
        """Look at each frame, and correct it, until it is right or gets no better. Gives those that were off."""
        skeleton, controls, ends = self._skeleton, self._survey.controls, [limb[2] for limb in self._limbs]
        own = [each for each in controls if len(each.joints) == 1 and not each.rides]
        steered = np.isin(np.arange(len(skeleton.names)), [each.joints[0] for each in own if each.turns])
        sliding = {each.joints[0] for each in own if each.slides}
        best, kept = np.full(wanted.shape[1], np.inf), {each: basis.copy() for each, basis in bases.items()}
        for attempt in range(_PASSES):
            state, goal = self._look(bench, bases, open_frames, attempt), wanted[:, open_frames]
            for limb in self._loose:
                goal[..., :3, 3][list(limb)] += state.chain[limb[0], :, :3, 3] - goal[limb[0], :, :3, 3]
            miss = norm(state.chain[..., :3, 3][ends] - goal[..., :3, 3][ends]).max(axis=0)
            if attempt == _WITH_TRUNK:
                steered &= np.isin(np.arange(len(steered)), ends)
                best[:] = np.inf
            better = miss < best[open_frames] + _RIGHT * self._metre / 5
            best[open_frames] = np.minimum(miss, best[open_frames])
            for handle, basis in bases.items():
                kept[handle][open_frames[better]] = basis[open_frames[better]]
            aim = next_aim(skeleton, state.chain, goal, self._limbs, steered, sliding, self._loose)
            if (
                short := shortfall(state.chain, goal, [each for each in self._limbs if each not in self._loose], aim)
            ).any():
                wanted[0, open_frames, :3, 3] += short
                goal[0, :, :3, 3] += short
                aim = next_aim(skeleton, state.chain, goal, self._limbs, steered, sliding, self._loose)
            # Seeds for IK were right from the first, and what IK makes of them is no reason to move them.
            changed = self._step([each for each in controls if not each.solved], state, aim, None)
            self._keep_lengths(changed, state, goal)
            size = np.max([self._size(each, basis, state) for each, basis in changed.items()] or [miss * 0], axis=0)
            done = (size < _TRUSTED) & (miss < _NEAR * self._metre) & (better | (attempt < _WITH_TRUNK))
            if not attempt:
                missed = open_frames[~done | (miss > _RIGHT * self._metre)]
            for handle, basis in changed.items():
                bases[handle][open_frames] = basis
                kept[handle][open_frames[done]] = basis[done]
            if not len(open_frames := open_frames[~done & (better | (attempt <= _WITH_TRUNK + 1))]):
                break
        bases.update(kept)
        return missed

    def _start(self) -> _State:
        snapshot, to_armature = self._snapshot, np.linalg.inv(self._snapshot.world)
        objects = {each: snapshot.objects[each] for each in self._objects}
        bases = {
            each: snapshot.bases[:, each] if isinstance(each, int) else objects[each][:, 1] for each in self._handles
        }
        return self._state(
            snapshot.poses[:, self._watched], {each: to_armature @ both[:, 0] for each, both in objects.items()}, bases
        )

    def _state(self, bones: Array, objects: Poses, bases: Poses) -> _State:
        poses: Poses = {**dict(zip(self._watched, bones.swapaxes(0, 1), strict=True)), **objects}
        return _State(poses, bases, self._binding.joint_chain(bones, np.eye(4)))

    def _look(self, bench: Bench, bases: Poses, frames: Array, attempt: int) -> _State:
        bones, objects = [], []
        for done, frame in enumerate(frames.tolist()):
            show_progress(1 - 0.5**attempt * (1 - 0.5 * done / len(frames)))
            if self._frames is not None:
                bpy.context.scene.frame_set(int(self._frames[frame] // 1), subframe=self._frames[frame] % 1)
            shown, others = bench.show({handle: basis[frame] for handle, basis in bases.items()}, self._objects)
            bones.append(shown[self._watched])
            objects.append(others)
        by_object: Poses = {each: np.array([shot[each] for shot in objects]) for each in self._objects}
        return self._state(np.array(bones), by_object, {handle: basis[frames] for handle, basis in bases.items()})

    def _drawn_in(self, state: _State) -> _State:
        """With any IK target that was left beyond a straight limb brought back to where the limb ends."""
        poses, bases, tree = dict(state.poses), dict(state.bases), self._armature.tree
        for limb, target in self._survey.ik.items():
            root, middle, end = state.chain[..., :3, 3][list(limb)]
            straight = norm(end - root) > 0.999 * (norm(middle - root) + norm(end - middle))
            marker = self._watched[self._binding.bones[limb[2]]]
            if straight.any() and (not isinstance(target, int) or tree.distance(target, marker) < 0.01 * self._metre):
                gap = np.where(straight[:, None], end - poses[target][:, :3, 3], 0.0)
                moving = self._frames_of(target, state)[1]
                poses[target], bases[target] = poses[target].copy(), bases[target].copy()
                poses[target][:, :3, 3] += gap
                bases[target][:, :3, 3] += apply(np.linalg.inv(moving[:, :3, :3]), gap)
        return _State(poses, bases, state.chain)

    def _frames_of(self, handle: Handle, state: _State) -> tuple[Array, Array]:
        return own_frames(
            self._armature, handle, state.poses, state.bases[handle], in_chain=handle in self._survey.in_chain
        )

    def _step(self, controls: list[Control], state: _State, aim: Aim, ground: Array | None) -> Poses:
        """Each control's own transform after the aim, given the move of what it rides on."""
        moves: Poses = {}
        bases: Poses = {}
        for control in controls:
            handle, leader, old = control.handle, self._survey.leaders[control.handle], state.bases[control.handle]
            carry = np.eye(4)[None] if leader.joint is None else aim.move(leader.joint)
            carry = carry if leader.control is None else moves.get(leader.control, carry)
            turning, moving = self._frames_of(handle, state)
            was = state.poses[handle] if control.solved else compose(turning, moving, old)
            move = self._move(control, state, aim, ground)
            if control.gain != 1:
                beyond = rotation.as_rotvec(move[:, :3, :3] @ transpose(carry[:, :3, :3])) / control.gain
                move = affine.transform(rotation.from_rotvec(beyond) @ carry[:, :3, :3], move[:, :3, 3])
            turning, moving = carry @ turning, carry @ moving
            free = affine.rigid(decompose(turning, moving, move @ was))
            if not control.slides:
                free[:, :3, 3] = old[:, :3, 3]
            if not control.turns:
                free[:, :3, :3] = affine.rotation_of(old)
            basis = within_locks(self._holders[handle], free, old) if handle in self._locked else free
            if handle in self._locked and self._is_hindered(control, basis, free, was):
                self.hindered.add(handle)
            bases[handle] = basis * np.concatenate([affine.scale_of(old), np.ones((len(old), 1))], axis=1)[:, None]
            moves[handle] = affine.rigid(compose(turning, moving, bases[handle])) @ affine.inverse(affine.rigid(was))
        return bases

    def _is_hindered(self, control: Control, kept: Array, free: Array, pose: Array) -> bool:
        """An elbow or a knee that is locked to its hinge, as animators like them, has all that it needs."""
        is_hinge = any(control.joints == limb[1:2] for limb in self._limbs) and not all(
            self._holders[control.handle].lock_rotation
        )
        size = float(affine.scale_of(pose[0]).mean()) / self._metre
        return is_held_back(kept, free, size, turns=len(control.joints) < 3 and not is_hinge)

    def _move(self, control: Control, state: _State, aim: Aim, ground: Array | None) -> Array:
        joints = control.joints
        if not joints:
            assert ground is not None
            return ground
        if len(joints) == 3:
            return aim.move(joints[0], aim.planes[joints[0], joints[1], joints[2]])
        if len(joints) == 1:
            return aim.move(joints[0])
        # The body turns halfway between the pelvis and the chest, about where the pelvis's own control is pivoted.
        hips = next(each.handle for each in self._survey.controls if each.joints == (0,))
        pivot, turn = state.poses[hips][:, :3, 3], rotation.slerp(aim.turns[joints[0]], aim.turns[joints[1]], 0.5)
        return affine.transform(turn, affine.move_points(aim.move(0), pivot) - apply(turn, pivot))

    def _keep_lengths(self, bases: Poses, state: _State, wanted: Array) -> None:
        for limb, scaler in self._survey.scalers.items():
            now, planned = (
                norm(np.diff(each[..., :3, 3][list(limb)], axis=0)).sum(axis=0) for each in (state.chain, wanted)
            )
            if scaler in self._stretched or np.abs(planned / now - 1).max() > _STRETCH:
                self._stretched.add(scaler)
                bases[scaler] = bases.get(scaler, state.bases[scaler]).copy()
                bases[scaler][:, :3, :3] *= (planned / now)[:, None, None]

    def _size(self, handle: Handle, basis: Array, state: _State) -> Array:
        """(frames,) about the nominal metres by which a change of a control moves the body."""
        change, scale = np.abs(basis - state.bases[handle]), affine.scale_of(state.poses[handle]).mean(axis=1)
        # An elbow or a knee moves by only a part of what its pole does.
        scale = scale * (0.2 if handle in self._poles else 1.0)
        return np.maximum(
            change[:, :3, :3].max(axis=(1, 2)) * _LEVER, change[:, :3, 3].max(axis=1) * scale / self._metre
        )
