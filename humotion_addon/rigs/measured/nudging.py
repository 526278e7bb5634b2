"""Nudging each thing that an animator could touch, and noting how the body's joints answer."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....core.arrays import Array, apply, norm, transpose, unit
from ....core.geometry import affine, rotation
from ....core.recognition.binding import Binding
from ..armature import Snapshot
from ..controls import Handle
from ..graph import Graph
from ..locks import within_locks
from .bench import Bench, Poses, own_frames, show_progress

# Radians about the control's own axes: mostly a swing, and about no axis that a rig would single out.
TURN = np.array([0.25, 0.07, 0.15])
# Nominal metres from the head's joint within which a bone may be of the face.
_FACE = 0.3
_MECHANISM = re.compile(r"(MCH|ORG|VIS)[-_.]", re.IGNORECASE)
_CONTROL = re.compile(r"^c[_.]|ctr?l|control|[if]k|pole|target", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Answer:
    """What one nudge did, in the armature's space.

    Attributes:
        turn: (3, 3) and `shift` (3,), the nudge itself.
        before: (joints, 4, 4) and `after`, the bones that mark the joints, each with its joint's place.
    """

    turn: Array
    shift: Array
    before: Array
    after: Array

    @property
    def moves(self) -> Array:
        return self.after[:, :3, 3] - self.before[:, :3, 3]


class Nudger:
    """Works from the pose that the rig has.

    Attributes:
        reach: for each thing that could be a control, the joints that depend on it.
        appeal: how much each looks like a control; higher is more.
        gaze_targets: those that the eyes look at, and that would stay behind when the head moves.
    """

    def __init__(
        self, bench: Bench, graph: Graph, binding: Binding, snapshot: Snapshot, chosen: Iterable[Handle]
    ) -> None:
        self.bench, self.graph, self.binding = bench, graph, binding
        reach: dict[Handle, set[int]] = {}
        for joint, bone in enumerate(binding.bones):
            marks = [bone, *(binding.bones[binding.skeleton.index[f"{side}_thigh"]] for side in ("right", "left"))]
            for handle in graph.upstream(marks if joint == 0 else marks[:1]):
                reach.setdefault(handle, set()).add(joint)
        head, chosen = binding.skeleton.index["head"], set(chosen)
        gazes = graph.loose_gaze_targets(binding.bones[head], binding.bones[0], _FACE * binding.unit)
        reach |= {each: {head} for each in gazes}
        appeal = {handle: np.inf if handle in chosen else self._appeal(handle) for handle in reach}
        # On a rig with widgets, a hidden bone without one is mechanism.
        least = 1 if any(np.isfinite(each) and each >= 2 for each in appeal.values()) else -1
        self.appeal = {handle: each for handle, each in appeal.items() if each >= least}
        self.reach = {handle: reach[handle] for handle in self.appeal}
        self.gaze_targets = [each for each in gazes if each in self.reach]
        self.objects = [each for each in self.reach if not isinstance(each, int)]
        self.rest_bases = {
            handle: snapshot.bases[0, handle] if isinstance(handle, int) else np.array(handle.matrix_basis)
            for handle in self.reach
        }
        self.stand({})

    def stand(self, bases: Poses) -> None:
        """Take up a pose from which to nudge: the first, but for these."""
        self.bases = self.rest_bases | bases
        self.bones, objects = self.bench.show(self._changes(bases), self.objects)
        self.poses: Poses = {
            **dict(enumerate(self.bones[:, None])),
            **{key: each[None] for key, each in objects.items()},
        }
        self.joints = self.joints_of(self.bones)

    def frames(self, handle: Handle) -> tuple[Array, Array]:
        in_chain = handle in self.graph.in_chain
        turning, moving = own_frames(
            self.bench.armature, handle, self.poses, self.bases[handle][None], in_chain=in_chain
        )
        return turning[0], moving[0]

    def pivot(self, handle: Handle) -> Array:
        return self.poses[handle][0, :3, 3]

    def nudged(self, handle: Handle, turn: Array | None = None, shift: Array | None = None) -> Array:
        """A handle's own transform after a (3, 3) turn about its own axes and a shift in the armature's space."""
        basis = self.bases[handle]
        rigid, holder = affine.rigid(basis), self.bench.holder(handle)
        if turn is not None:
            rigid[:3, :3] = rigid[:3, :3] @ turn
        if shift is not None and not (isinstance(handle, int) and holder.bone.use_connect):
            rigid[:3, 3] += np.linalg.lstsq(self.frames(handle)[1][:3, :3], shift, rcond=None)[0]
        kept = within_locks(holder, rigid[None], basis[None])[0]
        kept[:3, :3] *= affine.scale_of(basis)
        return kept

    def try_all(
        self, handles: Iterable[Handle], nudge: Callable[[Handle], Array], progress: tuple[float, float]
    ) -> dict[Handle, Answer]:
        """The answer to each nudge that the locks allow. Handles that share no joint are tried together."""
        bases = {
            handle: basis
            for handle in handles
            if not np.allclose(basis := nudge(handle), self.bases[handle], atol=1e-6)
        }
        rounds: list[tuple[set[int], list[Handle]]] = []
        for handle in sorted(bases, key=lambda each: -len(self.reach[each])):
            free = next((each for each in rounds if each[0].isdisjoint(self.reach[handle])), None)
            if free is None:
                rounds.append(free := (set(), []))
            free[0].update(self.reach[handle])
            free[1].append(handle)
        answers, standing = {}, {handle: self.bases[handle] for handle in self._posed}
        for number, (_, together) in enumerate(rounds):
            show_progress(float(np.interp(number, (0, len(rounds)), progress)))
            joints = self.joints_of(
                self.bench.show(self._changes(standing | {each: bases[each] for each in together}), [])[0]
            )
            for handle in together:
                after, own = self.joints.copy(), list(self.reach[handle])
                after[own] = joints[own]
                answers[handle] = Answer(*self._in_armature(handle, bases[handle]), self.joints, after)
        self.bench.show(self._changes(standing), [])
        return answers

    def joints_of(self, bones: Array) -> Array:
        joints, index = affine.rigid(bones[list(self.binding.bones)]), self.binding.skeleton.index
        joints[0, :3, 3] = joints[[index["right_thigh"], index["left_thigh"]], :3, 3].mean(axis=0)
        return joints

    def _changes(self, bases: Poses) -> Poses:
        """With the handles that were posed before, and now go back."""
        back = {handle: self.rest_bases[handle] for handle in getattr(self, "_posed", ())}
        self._posed = list(bases)
        return back | bases

    def _in_armature(self, handle: Handle, basis: Array) -> tuple[Array, Array]:
        turning, moving = self.frames(handle)
        was, now = (affine.rotation_of(turning) @ affine.rotation_of(each) for each in (self.bases[handle], basis))
        return now @ transpose(was), apply(moving[:3, :3], basis[:3, 3] - self.bases[handle][:3, 3])

    def _appeal(self, handle: Any) -> float:
        """A widget counts for most, then being on show, then a name. What cannot be a control gets minus infinity."""
        holder = self.bench.holder(handle)
        if (all(holder.lock_location) and all(holder.lock_rotation)) or _MECHANISM.match(holder.name):
            return -np.inf
        if not isinstance(handle, int):
            return -np.inf if handle.library or handle.type == "ARMATURE" else 1.5
        bone = holder.bone
        on_show = not (bone.hide or bone.hide_select or getattr(holder, "hide", False))
        on_show &= not bone.collections or any(each.is_visible_effectively for each in bone.collections)
        is_driven = handle in self.graph.driven
        return 2.0 * bool(holder.custom_shape) + on_show + 0.5 * bool(_CONTROL.search(holder.name)) - 0.75 * is_driven


def swing_gain(answer: Answer, before: Array, after: Array) -> tuple[float, float]:
    """How much of a nudge's turn a direction took, and how far it strayed from that, as shares of the whole."""
    before, after = unit(before), unit(after)
    whole: Array = answer.turn @ before - before
    if norm(whole) < 0.05:
        return 0.0, np.inf
    gain = float((after - before) @ whole / (whole @ whole))
    partial = rotation.from_rotvec(gain * rotation.as_rotvec(answer.turn)) @ before
    return gain, float(norm(after - partial) / norm(whole))
