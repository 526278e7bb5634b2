"""Finding a hand's fingers among the bones that hang from it."""

import numpy as np

from ..arrays import dot, norm, reject, unit
from ..body.roles import FINGERS, sided
from .bones import BoneTree
from .names import names_of


def find_fingers(tree: BoneTree, roles: dict[str, int], side: str) -> dict[str, tuple[int, ...]]:
    hand, forearm = roles[sided("hand", side)], roles[sided("forearm", side)]
    palm = [hand, *palm_siblings(tree, hand, forearm)]
    names = {bone: names_of(tree)[bone] for top in palm for bone in [top, *tree.descendants(top)]}
    digits = [bone for bone, name in names.items() if bone != hand and not (name.is_helper or name.is_end)]
    digits = [bone for bone in digits if tree.deforms[bone]] or digits
    chains = {}
    for finger in FINGERS:
        named = [bone for bone in digits if names[bone].finger == finger]
        if named:
            tip = max(named, key=lambda bone: len(tree.lineage(bone)))
            chains[finger] = [bone for bone in tree.lineage(tip) if bone in named]
    if not chains:
        chains = _unnamed_fingers(tree, hand, digits)
    return {finger: phalanges(tree, finger, chain, hand) for finger, chain in chains.items()}


def palm_siblings(tree: BoneTree, hand: int, forearm: int) -> list[int]:
    """On a rig with no hand bone, the other digits that hang from the forearm at the wrist."""
    return [
        bone
        for bone in tree.children[forearm]
        if hand not in (bone, *tree.descendants(bone))
        and tree.children[bone]
        and not names_of(tree)[bone].is_helper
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


def phalanges(tree: BoneTree, finger: str, chain: list[int], hand: int) -> tuple[int, ...]:
    """A finger's three bending bones at most, without the one that lies in the palm."""
    in_palm = len(chain) > 1 and tree.distance(hand, chain[0]) < 0.5 * tree.distance(hand, chain[1])
    return tuple(chain[1:4] if in_palm and finger != "thumb" else chain[:3])
