"""What gets keys: the bones and objects that an animator would move to pose each joint."""

from dataclasses import dataclass, field
from typing import TypeAlias

import bpy

from ...core.arrays import norm
from ...core.body.roles import ARM, CONTROLLED, SIDES, sided
from ...core.recognition.binding import Binding
from ...core.recognition.digits import palm_siblings
from .armature import Armature

# A bone by its index, or an object such as an Empty that an IK constraint aims at.
Handle: TypeAlias = int | bpy.types.Object

# A bone within this share of a leg's length from the hips is a centre of the body, and no root on the floor.
_CENTRE = 0.6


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
        turns: key its rotation. A pole, or a target that only places a hand, has no use for one.
        gain: the share of its turn that its joint takes; not 1 where it turns several joints.
        rides: it goes with its joint and does not move it, as the eyes' target goes with the head.
    """

    handle: Handle
    joints: tuple[int, ...]
    slides: bool = False
    may_slide: bool = False
    goal: tuple[Handle, int] | None = None
    solved: bool = False
    turns: bool = True
    gain: float = 1.0
    rides: bool = False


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


def own_bones(armature: Armature, binding: Binding) -> ControlSet:
    """The controls of a rig with no mechanism: the body's bones themselves."""
    skeleton, tree, found = binding.skeleton, armature.tree, ControlSet()
    for joint, bone in enumerate(binding.bones):
        if skeleton.names[joint] not in skeleton.rigid:
            found.add(Control(bone, (joint,), slides=joint == 0, may_slide=True))
    if (carrier := _carrier(armature, binding)) != binding.bones[0]:
        found.controls = [control for control in found.controls if control.handle != binding.bones[0]]
        found.add(Control(carrier, (0,), slides=True))
    for side in SIDES:
        forearm, hand = (skeleton.index[sided(part, side)] for part in ARM[1:])
        for bone in palm_siblings(tree, binding.bones[hand], binding.bones[forearm]):
            if bone not in binding.bones:
                found.add(Control(bone, (hand,), may_slide=True))
    return found


def _carrier(armature: Armature, binding: Binding) -> int:
    """The bone that moves the whole body: the pelvis, or the highest bone above it that is off the floor."""
    tree, carrier = armature.tree, binding.bones[0]
    hips, feet = (
        tree.heads[[binding.bones[binding.skeleton.index[sided(part, side)]] for side in SIDES]].mean(axis=0)
        for part in ("thigh", "foot")
    )
    while (above := tree.parents[carrier]) >= 0 and not all(armature.pose_bones[above].lock_location):
        near = norm(tree.heads[above] - hips) < (
            _CENTRE * norm(hips - feet) if binding.rest_is_a_pose else 0.3 * binding.unit
        )
        # In a capture, a bone that merely starts near the hips may be the root at rest.
        holds_spine = above == tree.common_ancestor(binding.bones[0], binding.bones[1])
        if not (near and (holds_spine or norm(tree.heads[above]) > 0.01 * binding.unit)):
            break
        carrier = above
    while armature.pose_bones[carrier].bone.use_connect and tree.parents[carrier] >= 0:
        carrier = tree.parents[carrier]
    return carrier


def name_controls(armature: Armature, binding: Binding, controls: list[Control], root: int | None) -> dict[str, str]:
    """The name of what drives each part of CONTROLLED that has a control. A pole counts for its elbow or knee."""
    skeleton, found = binding.skeleton, {} if root is None else {"root": armature.tree.names[root]}
    trunk = {0, *skeleton.joints_of("spine")}
    for control in (each for each in controls if not each.rides):
        name = armature.tree.names[control.handle] if isinstance(control.handle, int) else control.handle.name
        joint = control.joints[1 if len(control.joints) == 3 else 0]
        if control.slides and trunk.issuperset(control.joints):
            found.setdefault("body", name)
        if len(control.joints) != 2:
            found.setdefault("chest" if joint == skeleton.index["chest"] else skeleton.names[joint], name)
    return {part: found[part] for part in CONTROLLED if part in found}
