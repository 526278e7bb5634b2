"""Putting part of one motion onto the rest of another."""

from collections.abc import Collection

import numpy as np

from ..arrays import UP, Array, transpose
from ..body.motion import Motion
from ..body.roles import ARM, BODY_PARTS, FINGERS, LEG, SIDES, sided
from ..body.skeleton import Skeleton
from ..filters import smooth
from ..geometry import planar, rotation
from .puppet import Puppet

# Seconds of smoothing that leave the way a body faces, without the swing of its hips.
_FACING_TIME = 0.5
# Hips that begin turned by fewer radians than this are in a stance, and their body still faces forward.
_STANCE_TURN = np.radians(70.0)


def joints_in(skeleton: Skeleton, parts: Collection[str]) -> list[int]:
    """The joints of some of BODY_PARTS."""
    groups = {
        "lower_body": ["pelvis", *(sided(part, side) for side in SIDES for part in (*LEG, "toe"))],
        "spine": ["spine"],
        "head": ["neck", "head"],
    }
    for side in SIDES:
        groups[sided("fingers", side)] = [sided(finger, side) for finger in FINGERS]
        groups[sided("arm", side)] = [sided(part, side) for part in ("clavicle", *ARM, *FINGERS)]
    names = [name for part in parts for group in BODY_PARTS[part] for name in groups[group]]
    return sorted({joint for name in names for joint in skeleton.joints_of(name)})


def combined(taken: Motion, kept: Motion, joints: list[int], fps: float) -> Motion:
    """These joints as one motion has them, and the others as the other does.

    A trunk on other hips keeps its lean and its aim, so that a punch still goes forward.
    """
    offsets, angles = kept.offsets.copy(), kept.angles.copy()
    offsets[:, joints], angles[:, joints] = taken.offsets[:, joints], taken.angles[:, joints]
    motion, skeleton = Motion(kept.skeleton, offsets, angles), kept.skeleton
    spine = [joint for joint in skeleton.joints_of("spine") if skeleton.names[joint] not in skeleton.rigid]
    if 0 in joints or not spine or spine[0] not in joints:
        return motion
    facing = rotation.from_rotvec((_facing(kept, fps) - _facing(taken, fps))[:, None] * UP)
    turns = rotation.as_rotvec(facing @ taken.rotation("pelvis") @ transpose(kept.rotation("pelvis")))
    body = Puppet(motion)
    for joint in spine:
        body.turn(skeleton.names[joint], rotation.from_rotvec(turns / len(spine)))
    return motion.with_joints(body.chain, range(spine[0], spine[-1] + 1))


def _facing(motion: Motion, fps: float) -> Array:
    """(frames,) the heading of a body. One that never turns far has the same throughout, so a loop stays closed."""
    heading = motion.angles[:, 0, 2] - planar.nearest_turn(0.0, motion.angles[0, 0, 2])
    if np.abs(heading).max() < _STANCE_TURN:
        return np.zeros(len(motion))
    return smooth(heading, _FACING_TIME * fps)
