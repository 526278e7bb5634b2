"""Stock Rigify rigs, which need no measuring: the body is in the ORG bones, and its controls are named after them."""

import re
from collections.abc import Mapping
from dataclasses import replace

from ...core.body.roles import ARM, LEG, SIDES, sided
from ...core.errors import RigError
from ...core.recognition.binding import Binding
from ...core.recognition.bones import BoneTree, Humanoid
from ...core.recognition.recognise import recognise
from .armature import Armature
from .controls import Control, ControlSet, StretchyLimb


class HalfSwitchedError(RigError):
    """A limb is blended between its IK and FK controls."""


def is_rigify(armature: Armature) -> bool:
    """False for a metarig, and for an export that has lost its constraints."""
    names = armature.tree.index
    originals = (armature.pose_bones[bone] for name, bone in names.items() if name.startswith("ORG-"))
    return "torso" in names and any(bone.constraints for bone in originals)


def metarig_tree(armature: Armature) -> BoneTree:
    """The ORG bones, joined up as they were in the metarig."""
    tree = armature.tree

    def parent_of(name: str) -> str | None:
        for start in (name, "DEF-" + name[4:]):
            above = [tree.names[bone] for bone in tree.lineage(tree.index[start])[-2:-1]] if start in tree.index else []
            if above and above[0][:4] in ("ORG-", "DEF-") and "ORG-" + above[0][4:] in tree.index:
                return "ORG-" + above[0][4:]
        return None

    parents = {name: parent_of(name) for name in tree.names if name.startswith("ORG-")}
    names = [name for name, parent in parents.items() if parent is None]
    for name in names:
        names.extend(child for child, parent in parents.items() if parent == name)
    bones = [tree.index[name] for name in names]
    order = {name: at for at, name in enumerate(names)}
    return BoneTree(
        tuple(names), tuple(order.get(parents[name] or "", -1) for name in names), tree.rest[bones], tree.tails[bones]
    )


def known_roles(armature: Armature) -> dict[str, str]:
    """The head, whose ORG bone is named as one more bone of the spine."""
    for bone in armature.pose_bones:
        copies = (each.subtarget for each in bone.constraints if each.type == "COPY_TRANSFORMS")
        if bone.name.startswith("ORG-") and "head" in copies:
            return {"head": bone.name}
    return {}


def recognise_rigify(armature: Armature, chosen: Mapping[str, str]) -> Humanoid:
    tree, metarig = armature.tree, metarig_tree(armature)
    found = recognise(metarig, chosen=known_roles(armature) | dict(chosen))

    def bones(chain: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(tree.index[metarig.names[bone]] for bone in chain)

    roles = dict(zip(found.roles, bones(tuple(found.roles.values())), strict=True))
    # The neck bends as one piece, and each piece of the spine turns with its FK control.
    humanoid = Humanoid(
        roles, bones(found.spine), bones(found.neck[:1]), {k: bones(v) for k, v in found.fingers.items()}
    )
    turned_by = {bone: _control(armature, bone, "_fk") for bone in (roles["pelvis"], *humanoid.spine)}
    return replace(humanoid, turned_by=turned_by | {bone: _named(armature, "neck") for bone in humanoid.neck})


def rigify_controls(armature: Armature, binding: Binding) -> ControlSet:
    skeleton, tree = binding.skeleton, armature.tree
    found = ControlSet(
        driven={bone: joint for joint, bone in enumerate(binding.bones) if skeleton.names[joint] not in skeleton.rigid}
    )
    spine = [0, *skeleton.joints_of("spine")]
    pivot = min(spine[1:], key=lambda joint: tree.distance(binding.bones[joint], _named(armature, "hips")))
    found.add(Control(_named(armature, "torso"), (skeleton.parents[pivot], pivot), slides=True))
    found.add(Control(_named(armature, "hips"), (0,)))
    found.add(Control(_named(armature, "chest"), (spine[-1],)))
    for joint in spine + skeleton.joints_of("neck"):
        found.add(Control(binding.turning_bones[joint], (joint,)))
        del found.driven[binding.bones[joint]]
    found.add(Control(_named(armature, "head"), (skeleton.index["head"],)))
    for side in SIDES:
        for parts in (ARM, LEG):
            _add_limb(found, armature, binding, tuple(skeleton.index[sided(part, side)] for part in parts))
    clavicles = [joint for side in SIDES for joint in skeleton.joints_of(sided("clavicle", side))]
    for joint in [*clavicles, *range(skeleton.body_count, len(skeleton.names))]:
        found.add(Control(_control(armature, binding.bones[joint], ""), (joint,)))
    return found


def _add_limb(found: ControlSet, armature: Armature, binding: Binding, limb: tuple[int, ...]) -> None:
    skeleton, tree = binding.skeleton, armature.tree
    upper, lower, end = (binding.bones[joint] for joint in limb)
    switches = armature.pose_bones[_control(armature, upper, "_parent")]
    check_switch(armature, switches.name, switches.get("IK_FK", 0.0))
    mode = "_fk" if switches.get("IK_FK", 0.0) > 0.5 else "_ik"
    if mode == "_fk":
        for joint in limb:
            found.add(Control(_control(armature, binding.bones[joint], mode), (joint,)))
    else:
        goal = tree.parents[_named(armature, "MCH-" + _derived(tree.names[upper], "_ik_target"))]
        found.add(Control(_control(armature, end, mode), limb[2:], slides=True, goal=(goal, lower)))
        has_pole = bool(switches.get("pole_vector"))
        found.add(Control(_control(armature, upper, "_ik_target" if has_pole else "_ik"), limb, slides=has_pole))
        found.hinged.append(limb[1])
        root, target = (_control(armature, bone, mode) for bone in (upper, end))
        found.stretchy.append(StretchyLimb(limb, (upper, lower, end), root, target))
    toe = skeleton.names[limb[2]].replace("foot", "toe")
    if toe.endswith("toe") and toe not in skeleton.rigid:
        bone = binding.bones[skeleton.index[toe]]
        has_both = _derived(tree.names[bone], mode) in tree.index
        found.add(Control(_control(armature, bone, mode if has_both else ""), (skeleton.index[toe],)))


def _derived(original: str, suffix: str) -> str:
    """Rigify's name for a bone made from another: ORG-hand.L gives hand_ik.L."""
    parts = re.fullmatch(r"(?:ORG-)?(.*?)([._-][LlRr])?(\.\d+)?", original)
    assert parts
    return parts[1] + suffix + (parts[2] or "") + (parts[3] or "")


def _control(armature: Armature, original: int, suffix: str) -> int:
    return _named(armature, _derived(armature.tree.names[original], suffix))


def _named(armature: Armature, name: str) -> int:
    if name not in armature.tree.index:
        raise RigError(
            f"The Rigify rig {armature.object.name!r} has no bone {name!r}. "
            "Generate it again from a human metarig, with the spine's FK controls on."
        )
    return armature.tree.index[name]


def check_switch(armature: Armature, bone: str, share: float) -> None:
    if 1e-3 < share < 1 - 1e-3:
        raise HalfSwitchedError(
            f"{bone!r} on {armature.object.name!r} is partly under one control and partly under another "
            f"({share:.2f}). Set its IK/FK switch or its constraint's influence to 0 or 1."
        )
