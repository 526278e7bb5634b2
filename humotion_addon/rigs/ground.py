"""Where a rig's floor is, and which way is up, whatever pose it happens to be in."""

import numpy as np

from ...core.arrays import UP, Array
from ...core.body.flesh import Flesh
from ...core.geometry import affine
from .rig import Rig

# Nominal metres: soles this near the origin's level stand on it, and a bare skeleton's feet may be this far from it.
_ON_ORIGIN, _NEAR_ORIGIN = 0.03, 0.1
# Some exporters leave an animated character's rest pose floating, by up to this much.
_FLOATING = 0.25


def own_ground(body: Rig, flesh: Flesh | None) -> Array | None:
    """The (4, 4) transform from the armature's space to that of the ground under its rest pose.

    None if the rig was not built standing at its origin, as a capture's skeleton seldom is.
    """
    world, rest = body.snapshot.world[0], body.armature.tree.rest[None]
    if not body.binding.rest_is_a_pose:
        return None
    stage = body.binding.find_stage(rest, world)
    up = np.linalg.inv(stage @ np.linalg.inv(world))[:3, 2]
    if up[2] < 0.9 * np.linalg.norm(up) and stage[2, :3] @ body.stage[2, :3] < 0.5 * np.sum(stage[2, :3] ** 2):
        return None
    origin = stage[2, 3]
    if flesh is None:
        return stage if abs(origin) < _NEAR_ORIGIN else None
    at_rest, posed = (
        float(flesh.lowest(body.binding.joint_chain(poses, stage))[0]) - origin for poses in (rest, body.snapshot.poses)
    )
    floats = body.object.animation_data is not None and 0 < at_rest < _FLOATING
    if min(abs(at_rest), abs(posed)) < _ON_ORIGIN or floats:
        return affine.shift(-origin * UP) @ stage
    return affine.shift(-(origin + at_rest) * UP) @ stage if abs(at_rest) < _FLOATING else None


def standing_ground(body: Rig, flesh: Flesh | None) -> Array:
    """As `own_ground`, or failing that the ground under the rig's present pose."""
    if (stage := own_ground(body, flesh)) is not None:
        return stage
    return body.stage if flesh is None else affine.shift(-flesh.lowest(body.posture.chain)[0] * UP) @ body.stage
