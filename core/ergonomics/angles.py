"""The angles that posture scores are read from, and the thresholds that the methods leave to the assessor."""

from dataclasses import dataclass

import numpy as np

from ..arrays import UP, Array, angle_between, apply, dot, transpose, unit
from ..body.coordinates import INDEX
from ..body.motion import Motion
from ..body.roles import SIDES, mirror_of, sided
from ..body.support import lifted_feet

# Our choices, in degrees; docs/ergonomics.md lists them.
NEUTRAL = 5.0
TWISTED = 10.0
NECK_TWISTED = 20.0
ABDUCTED = 30.0
SHOULDER_RAISED = 15.0
WRIST_DEVIATED = 15.0
FOREARM_NEAR_LIMIT = 70.0
FOREARM_OUT = 45.0


@dataclass(frozen=True, eq=False)
class ArmAngles:
    """(frames,) degrees and flags for one arm. Flexion is positive and extension negative."""

    upper_arm: Array
    abducted: Array
    shoulder_raised: Array
    elbow: Array
    across_or_out: Array
    wrist: Array
    deviated: Array
    twisted: Array


@dataclass(frozen=True, eq=False)
class BodyAngles:
    """(frames,) degrees and flags for the rest of the body."""

    arms: dict[str, ArmAngles]
    neck: Array
    neck_twisted: Array
    neck_bent: Array
    trunk: Array
    trunk_twisted: Array
    trunk_bent: Array
    knee: Array
    on_one_foot: Array

    @classmethod
    def of(cls, motion: Motion, stepping: Array) -> "BodyAngles":
        """Where the body is `stepping`, the knee that counts is the straighter one, which bears its weight."""
        degrees = dict(zip(INDEX, np.degrees(motion.coordinates.T), strict=True))
        # The trunk is the line from the hips to the shoulders, less the lean that it has standing upright.
        built = motion.skeleton.shoulder_offset
        line = (motion.position("right_upper_arm") + motion.position("left_upper_arm")) / 2 - motion.position("pelvis")
        right = unit(motion.rotation("pelvis")[..., 0] * [1.0, 1.0, 0.0])
        trunk = np.degrees(np.arctan2(dot(line, np.cross(UP, right)), line[:, 2]) - np.arctan2(built[1], built[2]))
        sideways = np.degrees(np.arcsin(np.clip(dot(unit(line), right), -1, 1)))
        knees = np.array([degrees["right_knee_flexion"], degrees["left_knee_flexion"]])
        return cls(
            arms={side: _arm(motion, degrees, side) for side in SIDES},
            neck=degrees["neck_flexion"],
            neck_twisted=np.abs(degrees["neck_turn"]) > NECK_TWISTED,
            neck_bent=np.abs(degrees["neck_bend"]) > TWISTED,
            trunk=trunk,
            trunk_twisted=np.abs(degrees["spine_turn"]) > TWISTED,
            trunk_bent=np.maximum(np.abs(sideways), np.abs(degrees["spine_bend"])) > TWISTED,
            knee=np.where(stepping, knees.min(axis=0), knees.max(axis=0)),
            on_one_foot=lifted_feet(motion).any(axis=0),
        )


def _arm(motion: Motion, degrees: dict[str, Array], side: str) -> ArmAngles:
    to_chest, mirror = transpose(motion.rotation("chest")), np.array(mirror_of(side))
    shoulder, elbow, wrist = (
        apply(to_chest, motion.position(sided(part, side)) - motion.position("chest")) * mirror
        for part in ("upper_arm", "forearm", "hand")
    )
    upper, lower = unit(elbow - shoulder), unit(wrist - elbow)
    raised = np.degrees(angle_between(upper, -UP))
    return ArmAngles(
        upper_arm=np.where(upper[:, 1] < -np.abs(upper[:, 0]), -raised, raised),
        abducted=upper[:, 0] > np.sin(np.radians(ABDUCTED)),
        shoulder_raised=degrees[sided("clavicle_elevation", side)] > SHOULDER_RAISED,
        elbow=np.degrees(angle_between(upper, lower)),
        across_or_out=(wrist[:, 0] < 0) | (lower[:, 0] > np.sin(np.radians(FOREARM_OUT))),
        wrist=degrees[sided("wrist_flexion", side)],
        deviated=np.abs(degrees[sided("wrist_deviation", side)]) > WRIST_DEVIATED,
        twisted=np.abs(degrees[sided("forearm_pronation", side)]) > FOREARM_NEAR_LIMIT,
    )


def count(*flags: Array) -> Array:
    """How many of some (frames,) flags are set."""
    return np.sum(flags, axis=0)


def upper_arm_score(arm: ArmAngles) -> Array:
    """The same in RULA and REBA. The arm is never taken to be supported."""
    return 1 + count(
        np.abs(arm.upper_arm) > 20, arm.upper_arm > 45, arm.upper_arm > 90, arm.abducted, arm.shoulder_raised
    )
