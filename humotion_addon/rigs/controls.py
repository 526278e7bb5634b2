"""Choosing what to key: the bones and objects that an animator would move to pose each joint."""

from dataclasses import dataclass, field
from typing import Any, TypeAlias

import bpy

from ...core.arrays import angle_between
from ...core.body.roles import ARM, LEG, SIDES, sided
from ...core.errors import RigError
from ...core.recognition.binding import Binding
from ...core.recognition.recognise import palm_siblings
from .armature import Armature

# A bone by its index, or an object such as an Empty that an IK constraint aims at.
Handle: TypeAlias = int | bpy.types.Object


@dataclass(frozen=True)
class Control:
    """Something to key, and what it moves with.

    Attributes:
        joints: one joint, which it follows rigidly; two, between whose turns it lies, about the second; a
            limb's three, whose plane it follows; or none, for a root control, which follows the ground.
        slides: key its location even where that does not change.
        may_slide: key its location where its parent would not carry it to its joint.
        goal: for an IK target, the handle that the chain aims for and the bone whose end should meet it.
        solved: IK moves it, so its evaluated transform is the one to carry on from.
    """

    handle: Handle
    joints: tuple[int, ...]
    slides: bool = False
    may_slide: bool = False
    goal: tuple[Handle, int] | None = None
    solved: bool = False


@dataclass(frozen=True)
class StretchyLimb:
    """A limb that IK may stretch: its three joints and their bones, its root control and its target."""

    joints: tuple[int, ...]
    bones: tuple[int, ...]
    root: int
    target: int


@dataclass
class ControlSet:
    """A rig's controls.

    Attributes:
        driven: the joint of each bone that follows the controls without being one.
        hinged: the forearm and shin joints that IK bends but cannot twist.
    """

    controls: list[Control] = field(default_factory=list)
    driven: dict[int, int] = field(default_factory=dict)
    hinged: list[int] = field(default_factory=list)
    stretchy: list[StretchyLimb] = field(default_factory=list)

    def add(self, control: Control) -> None:
        """Add a control; a later one for the same handle wins."""
        self.controls = [each for each in self.controls if each.handle != control.handle] + [control]


def is_active(constraint: bpy.types.Constraint) -> bool:
    return constraint.enabled and constraint.is_valid and constraint.influence > 1e-3


def target_handle(armature: Armature, target: bpy.types.Object | None, subtarget: str) -> Handle | None:
    return armature.tree.index.get(subtarget) if target == armature.object else target


def find_controls(armature: Armature, binding: Binding) -> ControlSet:
    """FK bones, or where constraints drive them, the bones that they copy and the IK targets and poles."""
    skeleton, tree, found = binding.skeleton, armature.tree, ControlSet()
    sources: dict[int, Handle] = {}
    for joint, bone in enumerate(binding.bones):
        if skeleton.names[joint] not in skeleton.rigid:
            *copies, sources[joint] = _copy_chain(armature, bone)
            found.driven.update({copy: joint for copy in copies if isinstance(copy, int)})
            found.add(Control(sources[joint], (joint,), slides=joint == 0, may_slide=_follows_place(armature, copies)))
    if isinstance(pelvis := sources[0], int) and (carrier := _carrier(armature, binding, pelvis)) != pelvis:
        found.controls = [control for control in found.controls if control.handle != pelvis]
        found.add(Control(carrier, (0,), slides=True))
    for side in SIDES:
        forearm, hand = (skeleton.index[sided(part, side)] for part in ARM[1:])
        for bone in palm_siblings(tree, binding.bones[hand], binding.bones[forearm]):
            if bone not in binding.bones:
                found.add(Control(bone, (hand,), may_slide=True))
    joint_of = {source: joint for joint, source in sources.items() if isinstance(source, int)}
    limbs = [tuple(skeleton.index[sided(part, side)] for part in parts) for side in SIDES for parts in (ARM, LEG)]
    for bone, holder in enumerate(armature.pose_bones):
        for constraint in holder.constraints:
            if constraint.type == "IK" and is_active(constraint) and constraint.target:
                _add_ik(found, armature, bone, constraint, joint_of, limbs)
    return found


def _copy_chain(armature: Armature, bone: int) -> list[Handle]:
    """The bone, what it copies its rotation from, what that copies from, and so on."""
    chain: list[Handle] = [bone]
    while isinstance(chain[-1], int):
        copies = [
            each for each in armature.pose_bones[chain[-1]].constraints if is_active(each) and _copies_rotation(each)
        ]
        source = target_handle(armature, copies[-1].target, copies[-1].subtarget) if copies else None
        if source is None or source in chain:
            break
        check_switch(armature, armature.tree.names[chain[-1]], copies[-1].influence)
        chain.append(source)
    return chain


def _follows_place(armature: Armature, copies: list[Handle]) -> bool:
    """Whether these bones take their location, as well as their rotation, from what they copy."""
    holders = (armature.pose_bones[bone] for bone in copies if isinstance(bone, int))
    return all(any(each.type in ("COPY_TRANSFORMS", "COPY_LOCATION") for each in bone.constraints) for bone in holders)


def _copies_rotation(constraint: Any) -> bool:
    if constraint.type == "COPY_ROTATION":
        return bool(constraint.use_x and constraint.use_y and constraint.use_z and constraint.mix_mode == "REPLACE")
    return bool(constraint.type == "COPY_TRANSFORMS")


def check_switch(armature: Armature, bone: str, share: float) -> None:
    if 1e-3 < share < 1 - 1e-3:
        raise RigError(
            f"{bone!r} on {armature.object.name!r} is partly under one control and partly under another "
            f"({share:.2f}). Set its IK/FK switch or its constraint's influence to 0 or 1."
        )


def _carrier(armature: Armature, binding: Binding, pelvis: int) -> int:
    """The bone that moves the whole body: the pelvis, or a bone close above it that also holds the spine."""
    tree = armature.tree
    above = tree.common_ancestor(pelvis, binding.bones[1])
    near = above >= 0 and tree.distance(above, pelvis) < 0.3 * binding.unit
    carrier = above if near and pelvis == binding.bones[0] else pelvis
    while armature.pose_bones[carrier].bone.use_connect and tree.parents[carrier] >= 0:
        carrier = tree.parents[carrier]
    return carrier


def _add_ik(
    found: ControlSet, armature: Armature, owner: int, ik: Any, joint_of: dict[int, int], limbs: list[tuple[int, ...]]
) -> None:
    tree = armature.tree
    line = tree.lineage(owner)[::-1][0 if ik.use_tail else 1 :]
    chain = line[: ik.chain_count or None]
    joints = [joint_of[bone] for bone in chain if bone in joint_of]
    target = target_handle(armature, ik.target, ik.subtarget)
    if not joints or target is None:
        return
    check_switch(armature, tree.names[owner], ik.influence)
    limb = next((limb for limb in limbs if joints[0] in limb[1:]), None)
    # The target goes with the hand or foot when the chain ends at the wrist or ankle.
    found.add(Control(target, (limb[2] if limb else joints[0],), slides=True, goal=(target, chain[0])))
    pole = target_handle(armature, ik.pole_target, ik.pole_subtarget)
    if pole is not None:
        found.add(Control(pole, limb if limb and joints[-1] == limb[0] else (joints[-1],), slides=True))
    bend = angle_between(tree.tails[chain[0]] - tree.heads[chain[0]], tree.heads[chain[0]] - tree.heads[chain[-1]])
    stretches = ik.use_stretch and any(armature.pose_bones[bone].ik_stretch for bone in chain)
    if limb and pole is not None and len(chain) == 2 and joints == [limb[1], limb[0]] and bend > 0.01 and not stretches:
        found.controls = [control for control in found.controls if control.handle not in chain]
        found.driven.update(zip(chain, joints, strict=True))
        found.hinged.append(limb[1])
        return
    # A target alone does not say how this chain bends, so its bones are keyed too: IK starts from their pose.
    for bone in chain:
        if bone in joint_of:
            found.add(Control(bone, (joint_of[bone],), slides=joint_of[bone] == 0, solved=True))
