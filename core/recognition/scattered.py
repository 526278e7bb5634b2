"""Recognising a body whose deforming bones do not hang from one another, by their names and where they lie.

Control rigs are like this: each deforming bone follows a mechanism of its own, and a limb may be cut into pieces.
"""

import numpy as np

from ..arrays import Array, dot, norm, reject, unit
from ..body.roles import ARM, FINGERS, LEG, SIDES, sided
from . import vocabulary
from .bones import BoneTree, Humanoid
from .digits import phalanges
from .names import names_of
from .vocabulary import SPELLINGS

# Shares of the trunk's length: bones this near are at one place, and those this far off its line are no part of it.
_ONE_PLACE, _OFF_THE_LINE = 0.02, 0.35
# Shares of the trunk's length: how far from the hips a pelvis may be, and the height at which the neck begins.
_PELVIS_PLAY, _NECK_BEGINS = 0.4, 0.95
# Pieces that reach this share as far begin together, and a limb's bones are at least the second share of each other.
_AS_FAR, _LEAST_RATIO = 0.98, 0.3
# A clavicle is at least this share of the way from the chest to the arm, and a toe this share of the shin from the
# ankle.
_SHORTEST_CLAVICLE, _SHORTEST_FOOT = 0.1, 0.15
# In forearms: the furthest that a finger's bone is from the wrist, and the least between two.
_FURTHEST_FINGER, _SHORTEST_PHALANX = 1.5, 0.01
# A bone would rather hang from another's tail than from its head, by this share of the body's size.
_BY_THE_HEAD = 0.03


def scattered_body(tree: BoneTree, fixed: dict[str, int]) -> Humanoid | None:
    """None unless the names give all four limbs and a trunk. `fixed` roles overrule what is found."""
    roles: dict[str, int] = {}
    for side in SIDES:
        for parts in (ARM, LEG):
            if (limb := _limb(tree, parts, side, fixed)) is None:
                return None
            roles.update(zip((sided(part, side) for part in parts), limb, strict=True))
    hips, shoulders = (
        tree.heads[[roles[sided(part, side)] for side in SIDES]].mean(axis=0) for part in (LEG[0], ARM[0])
    )
    length = float(norm(shoulders - hips))
    heights = dot(tree.heads - hips, unit(shoulders - hips)) / length
    central = norm(reject(tree.heads - hips, unit(shoulders - hips))) < _OFF_THE_LINE * length

    def column(*stems: str) -> list[int]:
        bones = [bone for bone in _named(tree, stems, None) if central[bone]]
        return _one_at_each_place(tree, bones, heights, _ONE_PLACE * length)

    spine, pelvises = column(*SPELLINGS["spine"]), column(*SPELLINGS["pelvis"], "root")
    pelvis = fixed.get(
        "pelvis", next((bone for bone in (*pelvises, *spine) if abs(heights[bone]) < _PELVIS_PLAY), None)
    )
    above = [
        bone
        for bone in column(*SPELLINGS["spine"], *SPELLINGS["neck"])
        if heights[bone] > _NECK_BEGINS or bone not in spine
    ]
    head = fixed.get("head", next(iter([*column(*SPELLINGS["head"]), *above[::-1]]), None))
    if pelvis is None or head is None:
        return None
    top = heights[fixed["chest"]] if "chest" in fixed else _NECK_BEGINS
    spine = [bone for bone in spine if bone != pelvis and heights[bone] <= top and bone != fixed.get("chest")]
    spine += [fixed["chest"]] if "chest" in fixed else []
    neck = [bone for bone in above if bone not in spine and heights[bone] < heights[head] - _ONE_PLACE]
    roles |= {"pelvis": pelvis, "chest": spine[-1] if spine else pelvis, "head": head}
    fingers: dict[str, tuple[int, ...]] = {}
    for side in SIDES:
        roles |= _clavicle_and_toe(tree, roles, side)
        fingers |= _fingers(tree, roles, side)
    return Humanoid(roles | fixed, tuple(spine) or (pelvis,), tuple(neck), fingers)


def _pieces(tree: BoneTree, side: str | None) -> list[int]:
    """The deforming bones of one side that are neither controls nor correctives."""
    others = vocabulary.HELPERS - vocabulary.SEGMENTS
    return [
        bone
        for bone, name in enumerate(names_of(tree))
        if name.side == side and tree.deforms[bone] and not name.is_end and others.isdisjoint(name.words)
    ]


def _named(tree: BoneTree, stems: tuple[str, ...], side: str | None) -> list[int]:
    """Those with skin come first, and then those with the plainest names."""
    names = names_of(tree)
    found = [bone for bone in _pieces(tree, side) if names[bone].segment_stem in stems]
    return sorted(
        found, key=lambda bone: (not tree.skinned[bone], "def" not in names[bone].words, len(names[bone].words))
    )


def _one_at_each_place(tree: BoneTree, bones: list[int], order: Array, apart: float) -> list[int]:
    kept: list[int] = []
    for bone in bones:
        if all(tree.distance(bone, other) > apart for other in kept):
            kept.append(bone)
    return sorted(kept, key=lambda bone: order[bone])


def _limb(tree: BoneTree, parts: tuple[str, str, str], side: str, fixed: dict[str, int]) -> list[int] | None:
    """From the end up. Of a part's pieces, the one that begins furthest from the end begins at its joint."""
    limb: list[int] = []
    for part in parts[::-1]:
        spellings = ([bone for bone in _named(tree, (stem,), side) if bone not in limb] for stem in SPELLINGS[part])
        bones = [fixed[role]] if (role := sided(part, side)) in fixed else next(filter(None, spellings), [])
        if not bones:
            return None
        reaches = np.array([tree.distance(bone, limb[-1]) if limb else 1.0 for bone in bones])
        limb.insert(0, bones[int(np.argmax(reaches >= _AS_FAR * reaches.max()))])
    upper, lower = tree.distance(*limb[:2]), tree.distance(*limb[1:])
    return limb if min(upper, lower) > _LEAST_RATIO * max(upper, lower) or fixed else None


def _clavicle_and_toe(tree: BoneTree, roles: dict[str, int], side: str) -> dict[str, int]:
    arm, shin, foot = (roles[sided(part, side)] for part in ("upper_arm", "shin", "foot"))
    clavicles, toes = (_named(tree, SPELLINGS[part], side) for part in ("clavicle", "toe"))
    clavicles = [
        bone for bone in clavicles if tree.distance(bone, arm) > _SHORTEST_CLAVICLE * tree.distance(roles["chest"], arm)
    ]
    toes = [bone for bone in toes if tree.distance(bone, foot) > _SHORTEST_FOOT * tree.distance(shin, foot)]
    toes.sort(key=lambda bone: tree.distance(bone, foot))
    return {sided(part, side): bones[0] for part, bones in (("clavicle", clavicles), ("toe", toes)) if bones}


def _fingers(tree: BoneTree, roles: dict[str, int], side: str) -> dict[str, tuple[int, ...]]:
    hand, names = roles[sided("hand", side)], names_of(tree)
    forearm, reaches = tree.distance(roles[sided("forearm", side)], hand), norm(tree.heads - tree.heads[hand])
    near = [
        bone
        for bone in _pieces(tree, side)
        if reaches[bone] < _FURTHEST_FINGER * forearm and "toe" not in names[bone].stem
    ]
    chains = {
        finger: _one_at_each_place(
            tree, [bone for bone in near if names[bone].finger == finger], reaches, _SHORTEST_PHALANX * forearm
        )
        for finger in FINGERS
    }
    return {sided(finger, side): phalanges(tree, finger, chain, hand) for finger, chain in chains.items() if chain}


def joined_up(tree: BoneTree) -> tuple[BoneTree, list[int]]:
    """The deforming bones alone, each hung from the one that ends where it begins; and their indices in the tree."""
    bones = np.flatnonzero(tree.deforms)
    heads, tails = tree.heads[bones], tree.tails[bones]
    size, at = float(np.ptp(heads, axis=0).max()), {int(bone): place for place, bone in enumerate(bones)}
    gaps = np.minimum(norm(heads[:, None] - tails[None]), norm(heads[:, None] - heads[None]) + _BY_THE_HEAD * size)
    for place, bone in enumerate(bones):
        if (parent := next((at[each] for each in tree.lineage(int(bone))[-2::-1] if each in at), None)) is not None:
            gaps[place, parent] *= 0.5
    # A tree is grown from the middle of the body, always by the nearest bone.
    order = [int(np.argmin(norm(heads - (heads.min(axis=0) + heads.max(axis=0)) / 2)))]
    parents, nearest, best = [-1], np.zeros(len(bones), dtype=int), gaps[:, order[0]].copy()
    while len(order) < len(bones):
        best[order] = np.inf
        order.append(int(np.argmin(best)))
        parents.append(int(nearest[order[-1]]))
        nearest[gaps[:, order[-1]] < best] = len(order) - 1
        best = np.minimum(best, gaps[:, order[-1]])
    chosen = bones[order].tolist()
    names = tuple(tree.names[bone] for bone in chosen)
    return BoneTree(names, tuple(parents), tree.rest[chosen], tree.tails[chosen]), chosen
