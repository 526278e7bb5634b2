"""The worker as a recognised body, for use with no Blender."""

import numpy as np

from ..arrays import Array
from ..body.anthropometry import Measurements
from ..body.mannequin import lay_out_bones
from ..body.motion import Motion
from ..geometry import affine, rotation
from .binding import bind
from .bones import BoneTree
from .recognise import recognise


def mannequin_at_rest(size: Measurements) -> tuple[Motion, Array]:
    """The worker's rest posture with no Blender object, and the (4, 4) transform into its space from metres."""
    bones = lay_out_bones(size)
    names = tuple(bones)
    heads, tails, fronts = (
        np.array([getattr(bone, name) for bone in bones.values()]) for name in ("head", "tail", "front")
    )
    parents = tuple(names.index(bone.parent) if bone.parent else -1 for bone in bones.values())
    tree = BoneTree(names, parents, affine.transform(rotation.from_axes(tails - heads, fronts, "yz"), heads), tails)
    binding = bind(tree, recognise(tree))
    stage = binding.find_stage(tree.rest[None], np.eye(3))
    return binding.read(tree.rest[None], stage), stage
