"""An arm with no goal hangs with gravity, and swings back as the trunk bends. The figures are set by eye."""

import numpy as np

from ...arrays import TINY, UP, Array, angle_between, apply, cross, norm, smoothstep, unit
from ...body import coordinates
from ...body.kinematics import Pose
from ...body.motion import Motion
from ...body.resting import RELAXED, hanging_direction, shoulder_swing
from ...body.roles import mirror_of, sided
from ...body.shape import Shape
from ...geometry import rotation

# The share of the trunk's lean about each axis that the arm falls by. Bent forward, it trails as a counterweight.
_FALL = np.array([0.62, 0.9, 1.0])
_BENT_ELBOW = np.radians(42.0)


class IdleArm:
    """One that already hangs from an upright trunk in the `start` posture keeps its own way of doing so."""

    def __init__(self, shape: Shape, start: Motion, side: str) -> None:
        self._chest, self._mirror, arm = shape.skeleton.index["chest"], np.array(mirror_of(side)), coordinates.arm(side)
        chest = start.rotation("chest")[0]
        began = unit(start.position(sided("forearm", side))[0] - start.position(sided("upper_arm", side))[0]) @ chest
        hanging = hanging_direction(shape) * self._mirror
        away, lean = angle_between(np.array([began, chest[:, 2]]), np.array([hanging, UP]))
        kept = 1 - smoothstep(max(away, 1.5 * lean), 0.5, 0.8)
        self._direction, self._up = unit(
            np.array([kept * began + (1 - kept) * hanging, kept * chest[2] + (1 - kept) * UP])
        )
        self._values = kept * start.coordinates[0, arm] + (1 - kept) * RELAXED[arm]
        self._forward = shoulder_swing(self._direction * self._mirror)[1]
        self._slouch = np.eye(3)
        if (clavicle := sided("clavicle", side)) in shape.skeleton.index:
            self._slouch += kept * (
                chest.T @ start.rotation(clavicle)[0] * np.outer(self._mirror, self._mirror) - self._slouch
            )

    def at(self, pose: Pose) -> Array:
        """(frames, arm coordinates)."""
        up = pose.rotations[:, self._chest, 2]
        axis = cross(self._up, up)
        lean = np.arctan2(sine := norm(axis) + TINY, up @ self._up)
        bent = smoothstep(lean, 0.1, 1.3)
        fallen = apply(rotation.from_rotvec(axis * (lean / sine)[:, None] * _FALL), self._direction) * self._mirror
        # With the trunk bent away from it, the arm rests on the ribs.
        fallen[:, 0] = np.maximum(fallen[:, 0], self._direction[0] * self._mirror[0] + 0.16 * bent)
        values = self._values[None].repeat(len(up), axis=0)
        values[:, 2:4] = shoulder_swing(fallen @ self._slouch)
        values[:, 4] += 0.45 * (values[:, 3] - self._forward) * bent
        values[:, 5] += max(_BENT_ELBOW - self._values[5], 0.0) * bent
        return values
