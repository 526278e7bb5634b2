"""The worker's hand: a palm that is sewn to the wrist, with a thumb and four fingers sewn to it."""

import numpy as np

from ...core.arrays import Array, cross, unit
from ...core.body.mannequin import Bone
from ...core.body.roles import FINGERS
from .figure import Figure, along, mixed
from .loft import Loft, Loop, Ring, oval

# How far along the hand's bone, half-width and half-depth in halves of its breadth, and that bone's weight.
_PALM = (
    (-0.1, 0.6, 0.46, 0.5),
    (0.1, 0.7, 0.46, 0.95),
    (0.28, 0.86, 0.44, 1.0),
    (0.46, 0.96, 0.41, 1.0),
    (0.62, 0.99, 0.37, 1.0),
    (0.82, 1.0, 0.32, 1.0),
    (1.02, 0.95, 0.26, 1.0),
)
# Nine points across the back of the hand and nine across the palm, so that each finger has three of each.
_ACROSS = np.linspace(0.92, -0.92, 9)
_BACK = np.column_stack([_ACROSS, (1 - np.abs(_ACROSS) ** 3.5) ** 0.45])
_OUTLINE = np.vstack([[1.0, 0.0], _BACK, [-1.0, 0.0], -_BACK])
# Each finger's radius, in halves of the hand's breadth.
_RADII = {"thumb": 0.27, "index": 0.23, "middle": 0.23, "ring": 0.23, "little": 0.205}


def add_hand(loft: Loft, figure: Figure, side: str, wrist: Array) -> None:
    limb, half = figure.limb(side), figure.size.hand_breadth / 2
    hand = limb["hand"]
    onward = unit(hand.tail - hand.head)
    rings = [
        Ring(along(hand, share), wide * half, deep * half, mixed("forearm" + side, "hand" + side, own), "skin")
        for share, wide, deep, own in _PALM
    ]
    # The outline begins on the thumb's side.
    thumbward = np.sign((limb["index.01"].head - hand.tail) @ cross(hand.front, onward))
    palm = loft.add_sleeve(rings, hand.front, _OUTLINE * [thumbward, 1.0])
    loft.sew(wrist, palm[0], "skin")
    # The palm ends along the row of knuckles.
    knuckles = [(limb[f"{finger}.01"].head - hand.tail) @ onward for finger in FINGERS[:0:-1]]
    loft.move(palm[-1], np.outer(np.interp(_OUTLINE[:, 0], np.linspace(-0.69, 0.69, 4), knuckles), onward))
    roots, rest = [loft.cut_out(palm, range(1, 4), range(-3, 1))], palm[-1].tolist()
    for at in (3, 5, 7):
        root, rest = loft.divide(rest, palm[-1, -at], palm[-1, at], 0.12 * half * onward[None])
        roots.append(root)
    joins: Loop = []
    for finger, root in zip(FINGERS, [*roots, rest], strict=True):
        bones = {f"{finger}.0{number}{side}": limb[f"{finger}.0{number}"] for number in (1, 2, 3)}
        _add_finger(loft, bones, half * _RADII[finger], hand.front, root)
        joins += root
    loft.relax(roots[0], 1, 0)
    loft.relax(joins, 0, 3)


def _add_finger(loft: Loft, bones: dict[str, Bone], radius: float, back: Array, root: Loop) -> None:
    (first, second, third), is_thumb = bones, next(iter(bones)).startswith("thumb")
    profile = [
        (first, 0.8 if is_thumb else 0.38, 1.15 if is_thumb else 0.97, {first: 1.0}),
        (second, 0.0, 0.93, mixed(first, second, 0.5)),
        (second, 0.5, 0.9, {second: 1.0}),
        (third, 0.0, 0.86, mixed(second, third, 0.5)),
        (third, 0.5, 0.83, {third: 1.0}),
        (third, 0.85, 0.72, {third: 1.0}),
        (third, 1.0, 0.3, {third: 1.0}),
    ]
    rings = [
        Ring(along(bones[name], share), part * radius, part * radius, weights, "skin")
        for name, share, part, weights in profile
    ]
    grid = loft.add_sleeve(rings, back, oval(8))
    loft.sew(root, grid[0], "skin")
    loft.close(grid[-1], "skin")
