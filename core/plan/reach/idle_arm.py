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
# Radians from hanging between which an arm gives up its own pose. The trunk's lean counts this many times over.
_GIVES_UP, _LEAN_FACTOR = (0.5, 0.8), 1.5
# Radians of lean between which the trunk goes from upright to bent.
_BENDS = (0.1, 1.3)
# Bent, the arm lies further out by this share of its length to clear the ribs, rolls by this share of its forward
# swing, and has its elbow at this angle or more.
_OVER_RIBS, _ROLL, _BENT_ELBOW = 0.16, 0.45, np.radians(42.0)
# Places among one arm's coordinates.
_ELEVATION, _FORWARD, _ROTATION, _ELBOW = (
    coordinates.arm("right").index(coordinates.INDEX[sided(name, "right")])
    for name in ("shoulder_elevation", "shoulder_forward", "shoulder_rotation", "elbow_flexion")
)


class IdleArm:
    """One that already hangs from an upright trunk in the `start` posture keeps its own way of doing so."""

    def __init__(self, shape: Shape, start: Motion, side: str) -> None:
        self._chest, self._mirror, arm = shape.skeleton.index["chest"], np.array(mirror_of(side)), coordinates.arm(side)
        chest = start.rotation("chest")[0]
        began = unit(start.position(sided("forearm", side))[0] - start.position(sided("upper_arm", side))[0]) @ chest
        hanging = hanging_direction(shape) * self._mirror
        away, lean = angle_between(np.array([began, chest[:, 2]]), np.array([hanging, UP]))
        kept = 1 - smoothstep(max(away, _LEAN_FACTOR * lean), *_GIVES_UP)
        self._direction, self._up = unit(
            np.array([kept * began + (1 - kept) * hanging, kept * chest[2] + (1 - kept) * UP])
        )
        self._values = kept * start.coordinates[0, arm] + (1 - kept) * RELAXED[arm]
        self._forward = shoulder_swing(self._direction * self._mirror)[1]
        self._slouch = np.eye(3)
        clavicle = sided("clavicle", side)
        if clavicle in shape.skeleton.index:
            self._slouch += kept * (
                chest.T @ start.rotation(clavicle)[0] * np.outer(self._mirror, self._mirror) - self._slouch
            )

    def at(self, pose: Pose) -> Array:
        """(frames, arm coordinates)."""
        up = pose.rotations[:, self._chest, 2]
        axis = cross(self._up, up)
        sine = norm(axis) + TINY
        lean = np.arctan2(sine, up @ self._up)
        bent = smoothstep(lean, *_BENDS)
        fallen = apply(rotation.from_rotvec(axis * (lean / sine)[:, None] * _FALL), self._direction) * self._mirror
        # With the trunk bent away from it, the arm rests on the ribs.
        fallen[:, 0] = np.maximum(fallen[:, 0], self._direction[0] * self._mirror[0] + _OVER_RIBS * bent)
        values = self._values[None].repeat(len(up), axis=0)
        values[:, [_ELEVATION, _FORWARD]] = shoulder_swing(fallen @ self._slouch)
        values[:, _ROTATION] += _ROLL * (values[:, _FORWARD] - self._forward) * bent
        values[:, _ELBOW] += max(_BENT_ELBOW - self._values[_ELBOW], 0.0) * bent
        return values
