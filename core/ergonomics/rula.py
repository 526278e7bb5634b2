"""Rapid Upper Limb Assessment (McAtamney & Corlett 1993): from 1, acceptable, to 7, change at once."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from .angles import NEUTRAL, ArmAngles, BodyAngles, count, upper_arm_score
from .tables import RULA_A, RULA_B, RULA_C

PARTS = (
    "upper_arm", "lower_arm", "wrist", "wrist_twist", "arm_muscle_use", "arm_force",
    "neck", "trunk", "legs", "body_muscle_use", "body_force",
)  # fmt: skip


def rula_from_parts(
    arm: tuple[ArrayLike, ...], body: tuple[ArrayLike, ...], arm_extra: ArrayLike, body_extra: ArrayLike
) -> Array:
    """The final score.

    Args:
        arm: the scores of the upper arm, lower arm, wrist and wrist twist.
        body: those of the neck, trunk and legs.
        arm_extra: and `body_extra`, the points for muscle use and force.
    """
    a, b = (
        table[tuple(np.asarray(score) - 1 for score in scores)] for table, scores in ((RULA_A, arm), (RULA_B, body))
    )
    return np.asarray(RULA_C[np.minimum(a + arm_extra, 8) - 1, np.minimum(b + body_extra, 7) - 1])


def rula(
    body: BodyAngles, arm: ArmAngles, loads: tuple[Array, Array], muscle_use: tuple[Array, Array], unsteady: Array
) -> tuple[Array, dict[str, Array]]:
    """(frames,) scores for one arm, and their PARTS.

    Args:
        loads: kilograms in that hand, and in both.
        muscle_use: whether the arm's posture, and the body's, is held or repeated.
    """
    lower_arm = 1 + count((arm.elbow < 60) | (arm.elbow > 100), arm.across_or_out)
    wrist = 1 + count(np.abs(arm.wrist) > NEUTRAL, np.abs(arm.wrist) > 15, arm.deviated)
    neck = np.where(body.neck < -NEUTRAL, 4, 1 + count(body.neck > 10, body.neck > 20)) + count(
        body.neck_twisted, body.neck_bent
    )
    trunk = 1 + count(
        np.abs(body.trunk) > NEUTRAL, body.trunk > 20, body.trunk > 60, body.trunk_twisted, body.trunk_bent
    )
    arm_parts, body_parts = (upper_arm_score(arm), lower_arm, wrist, 1 + arm.twisted), (neck, trunk, 1 + unsteady)
    arm_use, body_use = (use.astype(int) for use in muscle_use)
    arm_force, body_force = (
        count(load >= 2, load > 10, (load >= 2) & use) for load, use in zip(loads, muscle_use, strict=True)
    )
    parts = (*arm_parts, arm_use, arm_force, *body_parts, body_use, body_force)
    score = rula_from_parts(arm_parts, body_parts, arm_use + arm_force, body_use + body_force)
    return score, dict(zip(PARTS, parts, strict=True))
