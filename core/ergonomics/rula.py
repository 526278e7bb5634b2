"""Rapid Upper Limb Assessment (McAtamney & Corlett 1993): from 1, acceptable, to 7, change at once."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from .angles import NEUTRAL, ArmAngles, BodyAngles, count, upper_arm_score
from .tables import RULA_A, RULA_B, RULA_C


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
    body: BodyAngles, arm: ArmAngles, arm_load: Array, body_load: Array, *, repeated: bool, unsteady: Array
) -> Array:
    """(frames,) scores for one arm, given the kilograms in that hand and in both."""

    def extra(load: Array) -> Array:
        return repeated + count(load >= 2, load > 10, (load >= 2) & repeated)

    lower_arm = 1 + count((arm.elbow < 60) | (arm.elbow > 100), arm.across_or_out)
    wrist = 1 + count(np.abs(arm.wrist) > NEUTRAL, np.abs(arm.wrist) > 15, arm.deviated)
    neck = np.where(body.neck < -NEUTRAL, 4, 1 + count(body.neck > 10, body.neck > 20)) + count(
        body.neck_twisted, body.neck_bent
    )
    trunk = 1 + count(
        np.abs(body.trunk) > NEUTRAL, body.trunk > 20, body.trunk > 60, body.trunk_twisted, body.trunk_bent
    )
    return rula_from_parts(
        (upper_arm_score(arm), lower_arm, wrist, 1 + arm.twisted),
        (neck, trunk, 1 + unsteady),
        extra(arm_load),
        extra(body_load),
    )
