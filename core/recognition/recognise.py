"""Recognising a humanoid: limbs from names or from topology, then the trunk and digits from where the limbs join."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..arrays import UP, Array, dot, norm, unit
from ..body.roles import ARM, LEG, OPTIONAL_ROLES, ROLES, SIDES, sided
from ..errors import RigError
from .bones import BoneTree, Humanoid
from .digits import find_fingers
from .names import BoneName, find_named, limbs_by_name, names_of
from .scattered import joined_up, scattered_body
from .topology import limbs_by_topology
from .vocabulary import SPELLINGS

_LIMB_ROLES = tuple(sided(part, side) for side in SIDES for part in (*ARM, *LEG))
# A bone further from the hip than this share of its way to the shoulder is a root, and no pelvis.
_PELVIS_TO_HIP = 0.6
_REMEDY = "Choose a humanoid armature, or name its bones in the Bone Mapping panel or with humotion.set_mapping."
# A head's bone is within this share of the shoulders' breadth of the middle. A last bone is a marker on the crown if it
# is the second figure times the neck above, or under the third share of all.
_CENTRAL, _LONG_CROWN, _SHORT_CROWN = 0.1, 1.1, 0.01
# A clavicle is at least this share of the way from the chest to the arm, and a toe this share of the shin from the
# ankle.
_SHORTEST_CLAVICLE, _SHORTEST_FOOT = 0.05, 0.15


def recognise(
    tree: BoneTree, poses: Array | None = None, chosen: Mapping[str, str] | None = None, *, has_mechanism: bool = False
) -> Humanoid:
    """Find the body in a bone tree, or raise a RigError that names what is missing.

    Args:
        poses: (n, bones, 3) heads in poses that the rig takes; by default the rest pose.
        chosen: bone names by role, which overrule what is found. An empty name leaves an optional role out.
        has_mechanism: constraints move the deforming bones, so their parents may say nothing of the body.
    """
    body = find_body(tree, poses, chosen, has_mechanism=has_mechanism)
    if missing := [role.replace("_", " ") for role in _missing(body)]:
        raise RigError(f"The rig is not a humanoid: no bone was found for the {', '.join(missing)}. {_REMEDY}")
    _check_roles(tree, body.roles)
    return body


def find_body(
    tree: BoneTree, poses: Array | None = None, chosen: Mapping[str, str] | None = None, *, has_mechanism: bool = False
) -> Humanoid:
    """As much of the body as can be found. The arguments are those of `recognise`."""
    chosen = chosen or {}
    for role, name in chosen.items():
        if name and name not in tree.index:
            raise RigError(f"The {role.replace('_', ' ')} is mapped to {name!r}, a bone that is gone. {_REMEDY}")
    fixed = {role: tree.index[name] for role, name in chosen.items() if name}
    body = _chained_body(tree, poses, fixed)
    if _missing(body) or not _is_sound(tree, body):
        body = scattered_body(tree, fixed) or (has_mechanism and _rejoined_body(tree, fixed)) or body
    if has_mechanism and not fixed and not _missing(body) and tree.deforms.any():
        # Controls were taken for the body, so nothing vouches for the bones that deform.
        body = replace(body, is_doubtful=body.is_doubtful or not tree.deforms[body.roles["right_forearm"]])
    return replace(body, roles={role: bone for role, bone in body.roles.items() if chosen.get(role) != ""})


def _missing(body: Humanoid) -> list[str]:
    return [role for role in ROLES if role not in body.roles and role not in OPTIONAL_ROLES]


def _is_sound(tree: BoneTree, body: Humanoid) -> bool:
    """Whether it is made of deforming bones, and its arms and head hang from its chest."""
    roles, names = body.roles, names_of(tree)
    hung = [roles[role] for role in ("head", "right_upper_arm", "left_upper_arm")]
    named = [names[roles[role]] for role in _LIMB_ROLES]
    trunk = tree.distance(roles["pelvis"], roles["right_upper_arm"])
    return (
        bool(tree.deforms[[*(roles[role] for role in (*_LIMB_ROLES, "head")), *body.spine, *body.neck]].all())
        and all(roles["chest"] in tree.lineage(bone) for bone in hung)
        and all(roles[sided("upper_arm", side)] in tree.lineage(roles[sided("forearm", side)]) for side in SIDES)
        and tree.distance(roles["pelvis"], roles["right_thigh"]) < _PELVIS_TO_HIP * trunk
        and not any(name.is_helper for name in named)
    )


def _rejoined_body(tree: BoneTree, fixed: dict[str, int]) -> Humanoid | None:
    if not tree.deforms[list(fixed.values())].all():
        return None
    joined, bones = joined_up(tree)
    body = _chained_body(joined, None, {role: bones.index(bone) for role, bone in fixed.items()})
    # Neither names nor parents vouch for this one.
    return None if _missing(body) else replace(body.among(bones), is_doubtful=True)


def _chained_body(tree: BoneTree, poses: Array | None, fixed: dict[str, int]) -> Humanoid:
    """The body, taking the tree for its skeleton."""
    roles, is_doubtful = limbs_by_name(tree) | fixed, False
    for side in SIDES:
        if sided("forearm", side) in roles and sided("hand", side) not in roles:
            roles.update(_stand_in_hand(tree, roles, side))
    if tree.names and any(role not in roles for role in _LIMB_ROLES):
        found, is_doubtful = limbs_by_topology(tree, tree.heads[None] if poses is None else poses)
        roles = {role: bone for role, bone in found.items() if bone not in roles.values()} | roles
    roles = _trunk(tree, roles) | roles
    for side in SIDES:
        roles = _clavicle_and_toe(tree, roles, side) | roles
    if _missing(body := Humanoid(roles, (), (), {})):
        return body
    spine = _chain(tree, roles["pelvis"], roles["chest"])
    neck = _chain(tree, roles["chest"], roles["head"])[:-1]
    fingers = {sided(name, side): bones for side in SIDES for name, bones in find_fingers(tree, roles, side).items()}
    return Humanoid(roles, spine, neck, fingers, is_doubtful=is_doubtful)


def _check_roles(tree: BoneTree, roles: dict[str, int]) -> None:
    played: dict[int, str] = {}
    for role, bone in roles.items():
        if played.setdefault(bone, role) != role and {played[bone], role} != {"pelvis", "chest"}:
            raise RigError(f"The bone {tree.names[bone]!r} is both the {played[bone]} and the {role}. {_REMEDY}")
    size = float(np.ptp(tree.heads[list(roles.values())], axis=0).max())
    spans = [("right_thigh", "left_thigh"), ("pelvis", "head")]
    for side in SIDES:
        spans += [(sided(limb[at], side), sided(limb[at + 1], side)) for limb in (ARM, LEG) for at in (0, 1)]
    for a, b in spans:
        if tree.distance(roles[a], roles[b]) <= 1e-3 * size:
            raise RigError(f"The {a} and the {b} start at the same place. {_REMEDY}")
        if roles[b] in tree.lineage(roles[a]):
            raise RigError(f"The {a} hangs from the {b}, not the other way round. {_REMEDY}")


def _stand_in_hand(tree: BoneTree, roles: dict[str, int], side: str) -> dict[str, int]:
    """Where fingers hang straight from the forearm, the most central of them stands in for the hand."""
    forearm = roles[sided("forearm", side)]
    digits = [bone for bone in tree.children[forearm] if not names_of(tree)[bone].is_helper]
    if not digits:
        return {}
    ends = tree.heads[[[bone, *tree.descendants(bone)][-1] for bone in digits]]
    along = unit(tree.heads[digits].mean(axis=0) - tree.heads[forearm])
    return {sided("hand", side): digits[int(np.argmax(dot(ends, along) - norm(ends - ends.mean(axis=0))))]}


def _trunk(tree: BoneTree, roles: dict[str, int]) -> dict[str, int]:
    found = {}
    for role, part, stems in (("pelvis", "thigh", SPELLINGS["pelvis"]), ("chest", "upper_arm", ("chest",))):
        ends = [roles[name] for side in SIDES if (name := sided(part, side)) in roles]
        branch = tree.common_ancestor(*ends) if len(ends) == 2 else -1
        if role in roles or branch >= 0:
            found[role] = roles.get(role, branch)
        elif named := find_named(tree, stems, None):
            found[role] = named[0]
    if "pelvis" in found and "pelvis" not in roles:
        # In a Biped the thighs hang from the first bone of the spine, which hangs from the pelvis.
        branch = found["pelvis"]
        if find_named(tree, SPELLINGS["spine"], None, [branch]):
            found["pelvis"] = [*find_named(tree, SPELLINGS["pelvis"], None, tree.lineage(branch)[-2:-1]), branch][0]
    chest = found.get("chest")
    above = [] if chest is None else tree.descendants(chest)
    if heads := find_named(tree, SPELLINGS["head"], None, above) or find_named(tree, SPELLINGS["head"], None):
        found["head"] = heads[0]
    elif chest is not None and (head := _unnamed_head(tree, chest, roles)) is not None:
        found["head"] = head
    if chest is not None and "chest" not in roles and "head" in found:
        # Some skeletons hang the arms from the neck, or from a bone beside it.
        found["chest"] = max(tree.common_ancestor(chest, tree.parents[found["head"]]), 0)
        if found["chest"] == found.get("pelvis") and chest != found["pelvis"]:
            found["chest"] = chest
    return found


def _unnamed_head(tree: BoneTree, chest: int, roles: dict[str, int]) -> int | None:
    """The end of the chain above the chest, short of the face's bones and of a marker on the crown."""
    limbs = {bone for role in _LIMB_ROLES if role in roles for bone in tree.lineage(roles[role])}
    starts = [bone for bone in tree.children[chest] if bone not in limbs and not names_of(tree)[bone].is_appendage]
    # Wings and spare arms begin to one side.
    right, left = (
        (tree.heads[roles[sided("upper_arm", side)]] for side in SIDES)
        if "right_upper_arm" in roles and "left_upper_arm" in roles
        else (UP, UP)
    )
    starts = [
        bone
        for bone in starts
        if abs(dot(tree.heads[bone] - (right + left) / 2, right - left)) <= _CENTRAL * dot(right - left, right - left)
    ] or starts
    if not starts:
        return None
    chain = [max(starts, key=lambda bone: (len(tree.descendants(bone)), tree.distance(chest, bone)))]
    while len(tree.children[chain[-1]]) == 1:
        chain += tree.children[chain[-1]]
    steps = norm(np.diff(tree.heads[[chest, *chain]], axis=0))
    # An exporter that marks the tips of the toes marks the crown too.
    marks_tips = "right_foot" in roles and len(tree.descendants(roles["right_foot"])) == 2
    is_crown = (
        len(chain) > 2 and not tree.children[chain[-1]] and (marks_tips or steps[-1] > _LONG_CROWN * steps[1:-1].sum())
    )
    if is_crown or (len(chain) > 1 and steps[-1] < _SHORT_CROWN * steps.sum()):
        chain.pop()
    return chain[-1]


def _chain(tree: BoneTree, top: int, bottom: int) -> tuple[int, ...]:
    return tuple(tree.path(top, bottom)) or (bottom,)


def _clavicle_and_toe(tree: BoneTree, roles: dict[str, int], side: str) -> dict[str, int]:
    found = {}
    arm, foot, shin = (roles.get(sided(part, side)) for part in ("upper_arm", "foot", "shin"))
    if arm is not None and "chest" in roles:
        others = {bone for role, held in roles.items() if side not in role for bone in tree.lineage(held)}
        between = [bone for bone in tree.path(roles["chest"], arm)[:-1] if bone not in others]
        between = [
            bone
            for bone in between
            if tree.distance(bone, arm) > _SHORTEST_CLAVICLE * tree.distance(roles["chest"], arm)
        ]
        if between:
            named = find_named(tree, SPELLINGS["clavicle"], side, between)
            found[sided("clavicle", side)] = (named or between)[0]
    if foot is not None and shin is not None:
        below = [
            bone
            for bone in tree.descendants(foot)
            if tree.distance(foot, bone) > _SHORTEST_FOOT * tree.distance(shin, foot)
        ]
        named = find_named(tree, SPELLINGS["toe"], side, below)
        unnamed = [bone for bone in below if _could_be_toe(names_of(tree)[bone]) and tree.parents[bone] == foot]
        # Separate toes cannot bend as one, so such a foot stays flat.
        toes = [bone for bone in named if tree.parents[bone] not in named] or unnamed
        if len(toes) == 1 or (named and len({tree.parents[bone] for bone in toes}) == 1 and len(toes) < 4):
            found[sided("toe", side)] = toes[0]
    return found


def _could_be_toe(name: BoneName) -> bool:
    return not (name.is_helper or name.is_end or "heel" in name.stem)
