"""Bodies made of plain arrays, for tests of the core."""

import numpy as np
from scipy.spatial.transform import Rotation

from humotion.core.body.resting import relaxed_stance
from humotion.core.body.shape import Shape
from humotion.core.recognition.binding import bind
from humotion.core.recognition.bones import BoneTree
from humotion.core.recognition.recognise import recognise

_TRUNK = {
    "hips": (None, 0, 0, 0.95),
    "spine": ("hips", 0, 0.01, 1.06),
    "spine1": ("spine", 0, 0.015, 1.18),
    "chest": ("spine1", 0, 0.02, 1.3),
}
_TRUNK |= {"neck": ("chest", 0, 0.02, 1.49), "head": ("neck", 0, 0, 1.58)}
_SIDE = {
    "clavicle": ("chest", 0.02, -0.02, 1.43),
    "upper_arm": ("clavicle", 0.18, 0.01, 1.42),
    "forearm": ("upper_arm", 0.47, 0.02, 1.42),
    "hand": ("forearm", 0.73, 0.01, 1.42),
    "thigh": ("hips", 0.09, 0, 0.92),
    "shin": ("thigh", 0.1, -0.01, 0.5),
    "foot": ("shin", 0.11, 0.03, 0.085),
    "toe": ("foot", 0.12, -0.11, 0.02),
}


def t_pose(name=lambda part, side: f"{part}.{side}" if side else part, without=(), rng=None):
    """A tree that faces -Y. With `rng`, its proportions and its bones' own axes are random."""
    stretch = np.ones(3) if rng is None else rng.uniform(0.85, 1.2, 3)
    rows = [(part, "", parent, "", place) for part, (parent, *place) in _TRUNK.items()]
    for side, sign in (("L", 1), ("R", -1)):
        rows += [
            (part, side, parent, side * (parent in _SIDE), (sign * x, y, z))
            for part, (parent, x, y, z) in _SIDE.items()
        ]
    above = {(part, side): (parent, its_side) for part, side, parent, its_side, _ in rows}
    rows = [row for row in rows if row[0] not in without]
    keys, parents = [row[:2] for row in rows], []
    for key in keys:
        while (key := above[key])[0] in without:
            pass
        parents.append(keys.index(key) if key[0] else -1)
    rest = np.tile(np.eye(4), (len(rows), 1, 1))
    rest[:, :3, 3] = np.array([row[4] for row in rows]) * stretch
    if rng is not None:
        rest[:, :3, :3] = Rotation.random(len(rows), random_state=rng).as_matrix()
    return BoneTree(tuple(name(*key) for key in keys), tuple(parents), rest, rest[:, :3, 3] + 0.1 * rest[:, :3, 1])


def standing(tree=None):
    """One relaxed frame of a body."""
    tree = tree or t_pose()
    binding = bind(tree, recognise(tree))
    posture = binding.read(tree.rest[None], binding.find_stage(tree.rest[None], np.eye(3)))
    return relaxed_stance(posture, Shape(posture.skeleton))
