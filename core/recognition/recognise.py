"""Recognising a humanoid: limbs from names or from topology, then the trunk and digits from where the limbs join."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Array, dot, norm, reject, unit
from ..body.roles import ARM, FINGERS, LEG, OPTIONAL_ROLES, ROLES, SIDES, sided
from ..errors import RigError
from .bones import BoneTree, Humanoid
from .names import find_named, limbs_by_name, parse_name
from .topology import limbs_by_topology

_LIMB_ROLES = tuple(sided(part, side) for side in SIDES for part in (*ARM, *LEG))
_REMEDY = "Choose a humanoid armature, or name its bones in the Bone Mapping panel or with humotion.set_mapping."


def recognise(tree: BoneTree, poses: Array | None = None, chosen: Mapping[str, str] | None = None) -> Humanoid:
    """Find the body in a bone tree, or raise a RigError that names what is missing.

    Args:
        poses: (n, bones, 3) heads in poses that the rig takes; by default the rest pose.
        chosen: bone names by role, which overrule what is found. An empty name leaves an optional role out.
    """
    roles = find_roles(tree, poses, chosen)
    missing = [role.replace("_", " ") for role in ROLES if role not in roles and role not in OPTIONAL_ROLES]
    if missing:
        raise RigError(f"The rig is not a humanoid: no bone was found for the {', '.join(missing)}. {_REMEDY}")
    _check_roles(tree, roles)
    spine = _chain(tree, roles["pelvis"], roles["chest"])
    neck = _chain(tree, roles["chest"], roles["head"])[:-1]
    fingers = {sided(name, side): bones for side in SIDES for name, bones in _fingers(tree, roles, side).items()}
    return Humanoid(roles, spine, neck, fingers)


def find_roles(tree: BoneTree, poses: Array | None = None, chosen: Mapping[str, str] | None = None) -> dict[str, int]:
    """As many of the roles as can be found. The arguments are those of `recognise`."""
    chosen = chosen or {}
    for role, name in chosen.items():
        if name and name not in tree.index:
            raise RigError(f"The {role.replace('_', ' ')} is mapped to {name!r}, a bone that is gone. {_REMEDY}")
    fixed = {role: tree.index[name] for role, name in chosen.items() if name}
    roles = limbs_by_name(tree) | fixed
    for side in SIDES:
        if sided("forearm", side) in roles and sided("hand", side) not in roles:
            roles.update(_stand_in_hand(tree, roles, side))
    if tree.names and any(role not in roles for role in _LIMB_ROLES):
        found = limbs_by_topology(tree, tree.heads[None] if poses is None else poses)
        roles = {role: bone for role, bone in found.items() if bone not in roles.values()} | roles
    roles = _trunk(tree, roles) | roles
    for side in SIDES:
        roles = _clavicle_and_toe(tree, roles, side) | roles
    return {role: bone for role, bone in roles.items() if chosen.get(role) != ""}


def _check_roles(tree: BoneTree, roles: dict[str, int]) -> None:
    played: dict[int, str] = {}
    for role, bone in roles.items():
        if played.setdefault(bone, role) != role:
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
    digits = [bone for bone in tree.children[forearm] if not parse_name(tree.names[bone]).is_helper]
    if not digits:
        return {}
    ends = tree.heads[[[bone, *tree.descendants(bone)][-1] for bone in digits]]
    along = unit(tree.heads[digits].mean(axis=0) - tree.heads[forearm])
    return {sided("hand", side): digits[int(np.argmax(dot(ends, along) - norm(ends - ends.mean(axis=0))))]}


def _trunk(tree: BoneTree, roles: dict[str, int]) -> dict[str, int]:
    found = {}
    for role, part, stems in (("pelvis", "thigh", ("hips", "pelvis", "hip")), ("chest", "upper_arm", ("chest",))):
        ends = [roles[name] for side in SIDES if (name := sided(part, side)) in roles]
        branch = tree.common_ancestor(*ends) if len(ends) == 2 else -1
        if role in roles or branch >= 0:
            found[role] = roles.get(role, branch)
        elif named := find_named(tree, stems, None):
            found[role] = named[0]
    chest = found.get("chest")
    above = [] if chest is None else tree.descendants(chest)
    if heads := find_named(tree, ("head", "skull"), None, above) or find_named(tree, ("head", "skull"), None):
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
    starts = [bone for bone in tree.children[chest] if bone not in limbs]
    if not starts:
        return None
    chain = [max(starts, key=lambda bone: (len(tree.descendants(bone)), tree.distance(chest, bone)))]
    while len(tree.children[chain[-1]]) == 1:
        chain += tree.children[chain[-1]]
    steps = norm(np.diff(tree.heads[[chest, *chain]], axis=0))
    # An exporter that marks the tips of the toes marks the crown too.
    marks_tips = "right_foot" in roles and len(tree.descendants(roles["right_foot"])) == 2
    is_crown = len(chain) > 2 and not tree.children[chain[-1]] and (marks_tips or steps[-1] > 1.1 * steps[1:-1].sum())
    if is_crown or (len(chain) > 1 and steps[-1] < 0.01 * steps.sum()):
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
        between = [bone for bone in between if tree.distance(bone, arm) > 0.05 * tree.distance(roles["chest"], arm)]
        if between:
            named = find_named(tree, ("clavicle", "collar", "shoulder"), side, between)
            found[sided("clavicle", side)] = (named or between)[0]
    if foot is not None and shin is not None:
        below = [
            bone for bone in tree.descendants(foot) if tree.distance(foot, bone) > 0.15 * tree.distance(shin, foot)
        ]
        named = find_named(tree, ("ball", "toe", "toes"), side, below)
        unnamed = [bone for bone in below if _could_be_toe(tree.names[bone]) and tree.parents[bone] == foot]
        # Separate toes cannot bend as one, so such a foot stays flat.
        toes = [bone for bone in named if tree.parents[bone] not in named] or unnamed
        if len(toes) == 1 or (named and len({tree.parents[bone] for bone in toes}) == 1 and len(toes) < 4):
            found[sided("toe", side)] = toes[0]
    return found


def _could_be_toe(name: str) -> bool:
    parsed = parse_name(name)
    return not (parsed.is_helper or parsed.is_end or "heel" in parsed.stem)


def _fingers(tree: BoneTree, roles: dict[str, int], side: str) -> dict[str, tuple[int, ...]]:
    hand, forearm = roles[sided("hand", side)], roles[sided("forearm", side)]
    palm = [hand, *palm_siblings(tree, hand, forearm)]
    names = {bone: parse_name(tree.names[bone]) for top in palm for bone in [top, *tree.descendants(top)]}
    digits = [bone for bone, name in names.items() if bone != hand and not (name.is_helper or name.is_end)]
    chains = {}
    for finger in FINGERS:
        named = [bone for bone in digits if names[bone].finger == finger]
        if named:
            tip = max(named, key=lambda bone: len(tree.lineage(bone)))
            chains[finger] = [bone for bone in tree.lineage(tip) if bone in named]
    if not chains:
        chains = _unnamed_fingers(tree, hand, digits)
    return {finger: _phalanges(tree, finger, chain, hand) for finger, chain in chains.items()}


def palm_siblings(tree: BoneTree, hand: int, forearm: int) -> list[int]:
    """On a rig with no hand bone, the other digits that hang from the forearm at the wrist."""
    return [
        bone
        for bone in tree.children[forearm]
        if hand not in (bone, *tree.descendants(bone))
        and tree.children[bone]
        and not parse_name(tree.names[bone]).is_helper
        and tree.distance(bone, hand) < 0.25 * tree.distance(forearm, hand)
    ]


def _unnamed_fingers(tree: BoneTree, hand: int, digits: list[int]) -> dict[str, list[int]]:
    """The thumb's tip lies furthest from the others; the fingers follow in order of their distance from it."""
    tips = [bone for bone in digits if not set(tree.children[bone]) & set(digits)]
    chains = [[bone for bone in tree.lineage(tip) if bone in digits] for tip in tips]
    chains = [[bone for bone in chain if sum(bone in other for other in chains) == 1] for chain in chains]
    chains = [chain for chain in chains if len(chain) > 1]
    if not 2 <= len(chains) <= len(FINGERS):
        return {}
    ends = tree.heads[[chain[-1] for chain in chains]] - tree.heads[hand]
    axis = unit(ends.sum(axis=0))
    thumb = int(np.argmin(dot(ends, axis)))
    order = np.argsort(norm(reject(ends - ends[thumb], axis)))
    return {finger: chains[at] for finger, at in zip(FINGERS, order, strict=False)}


def _phalanges(tree: BoneTree, finger: str, chain: list[int], hand: int) -> tuple[int, ...]:
    """A finger's three bending bones at most, without the one that lies in the palm."""
    in_palm = len(chain) > 1 and tree.distance(hand, chain[0]) < 0.5 * tree.distance(hand, chain[1])
    return tuple(chain[1:4] if in_palm and finger != "thumb" else chain[:3])
