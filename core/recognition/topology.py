"""Finding limbs with no help from names: two pairs of matching chains, each with two long bones.

Only lengths are compared, because a rest pose may be no pose at all.
"""

from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np

from ..arrays import UP, Array, angle_between, cross, dot, norm, reject, unit
from ..body.roles import ARM, LEG, SIDES, sided
from .bones import BoneTree
from .names import names_of

Limb = tuple[int, int, int]
# A person's arm, from shoulder to wrist, as a share of the leg.
_ARM_PER_LEG = 0.65
# A body that is this share as likely as the best leaves a doubt.
_RIVAL = 0.75
# A body with no skin keeps this share of its likelihood, and each of up to three fingers adds the second.
_UNSKINNED, _PER_FINGER = 0.2, 0.3
# A head is above the shoulders by this share of the trunk, and as near the middle. Arms with none keep the second
# share.
_HEAD_PLAY, _HEADLESS = 0.05, 0.3
# A limb is at least this share of the longest chain. Two of a pair may differ by these shares in all, and bone by bone.
_SHORTEST_LIMB, _PAIR_EXTENTS, _PAIR_BONES = 0.08, 0.15, 0.2
# In lengths of a limb's upper bone: how far past its joint a detached hand or foot is looked for, and how widely.
_TO_END, _END_PLAY = 1.15, 0.7
# A limb's upper bone is usually this many times its lower, and neither is under the second share of the other. It bends
# by up to the last figure's radians.
_USUAL_RATIO, _LEAST_RATIO, _MOST_BEND = 1.08, 0.4, 1.75
# Bones within this share of the upper bone are at one place, and those within these radians are in line.
_ONE_PLACE, _IN_LINE = 0.05, 0.15
# What a limb keeps of its score for skipping a twist bone or any other, for beginning where its chain does, and for
# ending in a bone that is longer than the last figure's forearms.
_SKIPS_TWIST, _SKIPS_JOINT, _NO_ROOT, _LONGEST_END, _GOES_ON = 0.75, 0.4, 0.3, 1.2, 0.4
# Each child of the middle joint, and each digit, adds these shares to a limb's score.
_PER_CHILD, _PER_DIGIT = 0.001, 0.15
# Arms are at least this share of the legs.
_SHORTEST_ARMS = 0.4


@dataclass(frozen=True)
class _Pair:
    """Two like limbs and the bone that they branch from."""

    branch: int
    limbs: tuple[Limb, Limb]
    length: float


def limbs_by_topology(tree: BoneTree, poses: Array) -> tuple[dict[str, int], bool]:
    """The limb roles, if two pairs of limbs are set as a person's, and whether others were about as likely.

    Args:
        poses: (n, bones, 3) heads in poses that the rig takes, which tell left from right.
    """
    pairs = sorted(_limb_pairs(tree), key=lambda pair: -pair.length)[:10]
    bodies = [(legs, arms) for legs, arms in permutations(pairs, 2) if _could_be_body(tree, legs, arms)]
    if not bodies:
        return {}, False
    scores = np.array([_likelihood(tree, *body) for body in bodies])
    legs, arms = bodies[int(np.argmax(scores))]
    hips, shoulders = (poses[:, [limb[0] for limb in pair.limbs]] for pair in (legs, arms))
    across = hips[:, 0] - hips[:, 1]
    facing = cross(unit(shoulders.mean(axis=1) - hips.mean(axis=1)), unit(across))
    first_leg_is_right = dot(facing, _forward_hint(tree, poses, legs)).sum() >= 0
    arms_match_legs = dot(across, shoulders[:, 0] - shoulders[:, 1]).sum() >= 0
    roles = {}
    for parts, pair, in_order in ((LEG, legs, first_leg_is_right), (ARM, arms, first_leg_is_right == arms_match_legs)):
        for side, limb in zip(SIDES, pair.limbs if in_order else pair.limbs[::-1], strict=True):
            roles.update({sided(part, side): bone for part, bone in zip(parts, limb, strict=True)})
    return roles, bool((scores > _RIVAL * scores.max()).sum() > 1)


def _likelihood(tree: BoneTree, legs: _Pair, arms: _Pair) -> float:
    """Higher for long limbs in a person's proportions, with skin, fingers, and a head above the arms."""
    score = legs.length * np.exp(-2.0 * np.log(arms.length / legs.length / _ARM_PER_LEG) ** 2)
    bones = [bone for pair in (legs, arms) for limb in pair.limbs for bone in limb]
    score *= _UNSKINNED + (1 - _UNSKINNED) * tree.skinned[bones].mean()
    score *= 1 + _PER_FINGER * min(len(tree.children[arms.limbs[0][2]]), 3)
    hips, shoulders = (tree.heads[[limb[0] for limb in pair.limbs]] for pair in (legs, arms))
    up, across = shoulders.mean(axis=0) - hips.mean(axis=0), shoulders[0] - shoulders[1]
    offsets = tree.heads[[arms.branch, *tree.descendants(arms.branch)]] - shoulders.mean(axis=0)
    above = (dot(offsets, up) > _HEAD_PLAY * dot(up, up)) & (
        np.abs(dot(offsets, across)) < _HEAD_PLAY * dot(across, across)
    )
    # Hair has no head above it, and wings begin behind the spine.
    behind = norm(reject(reject(offsets[0], unit(up)), unit(across))) / max(float(norm(up)), 1e-9)
    return float(score * (1.0 if above.any() else _HEADLESS) * np.exp(-((behind / 0.25) ** 2)))


def _limb_pairs(tree: BoneTree) -> list[_Pair]:
    extent = [0.0] * len(tree.names)
    for bone in reversed(range(len(tree.names))):
        extent[bone] = max((extent[child] + tree.distance(bone, child) for child in tree.children[bone]), default=0.0)
    pairs, names = [], names_of(tree)
    for branch, children in enumerate(tree.children):
        long = [
            child
            for child in children
            if extent[child] > _SHORTEST_LIMB * max(extent) and not names[child].is_appendage
        ]
        limbs = {child: _best_limb(tree, child, extent) for child in long} if len(long) > 1 else {}
        for a, b in combinations(limbs, 2):
            first, second = limbs[a], limbs[b]
            if first and second and abs(np.log(extent[a] / extent[b])) < _PAIR_EXTENTS:
                lengths = [_bone_lengths(tree, limb) for limb in (first, second)]
                same_depth = len(tree.lineage(first[1])) == len(tree.lineage(second[1]))
                if same_depth and np.allclose(lengths[0], lengths[1], rtol=_PAIR_BONES):
                    pairs.append(_Pair(branch, (first, second), float(np.sum(lengths)) / 2))
    return pairs


def _bone_lengths(tree: BoneTree, limb: Limb) -> Array:
    return np.array([tree.distance(limb[0], limb[1]), tree.distance(limb[1], limb[2])])


def _best_limb(tree: BoneTree, top: int, extent: list[float]) -> Limb | None:
    chain = [top]
    while children := tree.children[chain[-1]]:
        chain.append(max(children, key=lambda child: extent[child] + tree.distance(chain[-1], child)))
    limbs: list[Limb] = list(combinations(chain[:10], 3))
    if len(chain) == 2 and (end := _detached_end(tree, *chain)) is not None:
        limbs.append((chain[0], chain[1], end))
    scores = {limb: _limb_score(tree, limb, chain) for limb in limbs}
    return max((limb for limb in limbs if scores[limb] > 0), key=scores.__getitem__, default=None)


def _detached_end(tree: BoneTree, upper: int, lower: int) -> int | None:
    """A foot or hand that hangs elsewhere in the tree, found where the limb should end."""
    gaps = norm(tree.heads - (tree.heads[lower] + _TO_END * (tree.heads[lower] - tree.heads[upper])))
    gaps[tree.lineage(lower)] = np.inf
    return int(np.argmin(gaps)) if gaps.min() < _END_PLAY * tree.distance(upper, lower) else None


def _limb_score(tree: BoneTree, limb: Limb, chain: list[int]) -> float:
    """Higher for two long, like bones in a fairly straight line, that skip only twist bones and end in digits."""
    upper, lower = _bone_lengths(tree, limb)
    a, b, c = tree.heads[list(limb)]
    if min(upper, lower) <= _LEAST_RATIO * max(upper, lower) or angle_between(b - a, c - b) > _MOST_BEND:
        return 0.0
    score = (upper + lower) * np.exp(-2.0 * np.log(upper / lower / _USUAL_RATIO) ** 2)
    for top, bottom in (limb[:2], limb[1:]):
        for skipped in tree.path(top, bottom)[:-1] if bottom in chain else ():
            before, after = tree.heads[skipped] - tree.heads[top], tree.heads[bottom] - tree.heads[skipped]
            if min(norm(before), norm(after)) > _ONE_PLACE * upper:
                in_line = angle_between(before, after) < _IN_LINE and len(tree.children[skipped]) == 1
                score *= _SKIPS_TWIST if in_line else _SKIPS_JOINT
    if any(tree.distance(limb[2], bone) > _LONGEST_END * lower for bone in tree.descendants(limb[2])):
        score *= _GOES_ON
    if tree.distance(tree.parents[chain[0]], limb[0]) < _ONE_PLACE * upper:
        score *= _NO_ROOT
    # Of bones that start at one place, the joint is the one that others hang from.
    score *= 1 + _PER_CHILD * len(tree.children[limb[1]])
    return float(score * (1 + _PER_DIGIT * np.clip(len(tree.children[limb[2]]) - 1, 0, 3)))


def _could_be_body(tree: BoneTree, legs: _Pair, arms: _Pair) -> bool:
    base = tree.common_ancestor(legs.branch, arms.branch)
    used = {bone for pair in (legs, arms) for limb in pair.limbs for bone in limb}
    if len(used) < 12 or used & {*tree.lineage(arms.branch), *tree.lineage(legs.branch)}:
        return False
    # On a trunk of one bone, the legs are the pair that begins nearer to it.
    lower, upper = (pair.limbs[0][0] if legs.branch == arms.branch else pair.branch for pair in (legs, arms))
    return tree.distance(base, lower) < tree.distance(base, upper) and _SHORTEST_ARMS < arms.length / legs.length < 2


def _forward_hint(tree: BoneTree, poses: Array, legs: _Pair) -> Array:
    """Toes and bent knees point forward. With neither, a rig faces -Y, or +Z where its up is Y."""
    hint = np.tile(1e-3 * legs.length * (0.5 * UP - [0.0, 1.0, 0.0]), (len(poses), 1))
    for hip, knee, ankle in legs.limbs:
        line = unit(poses[:, ankle] - poses[:, hip])
        hint += reject(poses[:, knee] - poses[:, hip], line)
        if toes := tree.descendants(ankle):
            hint += reject(poses[:, toes].mean(axis=1) - poses[:, ankle], line)
    return hint
