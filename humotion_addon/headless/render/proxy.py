"""A stand-in body for a bare skeleton, which would otherwise not show in a render."""

import bpy
import numpy as np

from ....core.arrays import norm, perpendicular
from ....core.body.hand_skin import hand_bones
from ....core.body.roles import SIDES
from ....core.body.shape import Shape
from ....core.geometry import affine
from ...mannequin.build import fill_mesh
from ...mannequin.loft import Loft, Ring
from ...rigs.rig import Rig
from .studio import add_object

_RADII = {
    "thigh": 0.07,
    "shin": 0.05,
    "foot": 0.035,
    "upper_arm": 0.042,
    "forearm": 0.034,
    "clavicle": 0.045,
    "neck": 0.045,
}
_COLOURS = {"body": (0.35, 0.42, 0.5), "right": (0.85, 0.35, 0.1), "left": (0.15, 0.45, 0.7)}


def add_proxy(body: Rig) -> bpy.types.Object:
    """Capsules on the body's bones, skinned rigidly, with the right limbs orange and the left blue."""
    skeleton, tree, binding = body.binding.skeleton, body.armature.tree, body.binding
    rest = binding.read(tree.rest[None], np.diag([*[1 / binding.unit] * 3, 1.0]))
    rotations, positions = (frames[0] for frames in rest.frames)
    skull = Shape(skeleton)
    pieces = [
        (parent, np.zeros(3), rest.offsets[0, joint], _radius(skeleton.names[parent], skeleton.names[joint]))
        for joint, parent in enumerate(skeleton.parents)
        if joint
    ]
    centre = skull.places[skull.index["skull"]]
    pieces += [
        (skeleton.index["head"], centre, centre + np.array([0, 0, 0.03]), 0.09),
        (skeleton.index["head"], centre, centre + np.array([0, 0.1, 0]), 0.022),
    ]
    pieces += [(joint, np.zeros(3), end, radius) for side in SIDES for joint, end, radius in hand_bones(skeleton, side)]
    loft = Loft()
    for joint, start, end, radius in pieces:
        if radius and norm(end - start) > 1e-3:
            along = (end - start) / norm(end - start)
            slim = 0.6 if skeleton.names[joint].endswith("forearm") else 1.0
            spots = [
                (start, -0.95, 0.3),
                (start, -0.6, 0.8),
                (start, 0, 1),
                (end, 0, slim),
                (end, 0.5 * slim, 0.8 * slim),
                (end, 0.9 * slim, 0.3 * slim),
            ]
            place = binding.unit * affine.transform(rotations[joint], positions[joint])
            bone, colour = tree.names[binding.turning_bones[joint]], skeleton.names[joint].split("_")[0]
            rings = [
                Ring(
                    affine.move_points(place, spot + past * radius * along),
                    part * radius * binding.unit,
                    part * radius * binding.unit,
                    {bone: 1.0},
                    colour if colour in SIDES else "body",
                )
                for spot, past, part in spots
            ]
            loft.add_tube(rings, rotations[joint] @ perpendicular(along), sides=10)
    proxy = add_object(f"{body.object.name} Stand-in", bpy.data.meshes.new("Stand-in"))
    fill_mesh(proxy, body.object, loft, _COLOURS)
    for bone in {bone for weights in loft.weights for bone in weights}:
        body.object.data.bones[bone].use_deform = True
    return proxy


def _radius(joint: str, child: str) -> float:
    if joint == "pelvis" or joint.startswith("spine"):
        return 0.105 if child.startswith("spine") else 0.065
    return next((radius for part, radius in _RADII.items() if part in joint), 0.0)
