"""Rapid Entire Body Assessment (Hignett & McAtamney 2000): from 1, negligible risk, to 15, very high."""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array
from .angles import NEUTRAL, ArmAngles, BodyAngles, count, upper_arm_score
from .tables import REBA_A, REBA_B, REBA_C

PARTS = ("trunk", "neck", "legs", "load", "upper_arm", "lower_arm", "wrist", "coupling", "activity")


def reba_from_parts(
    body: tuple[ArrayLike, ...], arm: tuple[ArrayLike, ...], load: ArrayLike, coupling: ArrayLike, activity: ArrayLike
) -> Array:
    """The final score, from those of the trunk, neck and legs, of the upper arm, lower arm and wrist, and the rest."""
    a, b = (
        table[tuple(np.asarray(score) - 1 for score in scores)] for table, scores in ((REBA_A, body), (REBA_B, arm))
    )
    return np.asarray(REBA_C[a + load - 1, b + coupling - 1] + activity)


def reba(
    body: BodyAngles, arm: ArmAngles, load: Array, coupling: Array, activity: Array, unsteady: Array, seated: Array
) -> tuple[Array, dict[str, Array]]:
    """(frames,) scores for one arm, and their PARTS, given the kilograms in both hands and two kinds of points."""
    lean = np.abs(body.trunk)
    trunk = 1 + count(lean > NEUTRAL, lean > 20, body.trunk > 60, body.trunk_twisted | body.trunk_bent)
    neck = 1 + count((body.neck > 20) | (body.neck < -NEUTRAL), body.neck_twisted | body.neck_bent)
    legs = 1 + unsteady + count(body.knee > 30, body.knee > 60) * np.logical_not(seated)
    lower_arm = 1 + ((arm.elbow < 60) | (arm.elbow > 100))
    wrist = 1 + count(np.abs(arm.wrist) > 15, arm.deviated | arm.twisted)
    body_parts, arm_parts, force = (
        (trunk, neck, legs),
        (upper_arm_score(arm), lower_arm, wrist),
        count(load >= 5, load > 10),
    )
    parts = (*body_parts, force, *arm_parts, coupling, activity)
    return reba_from_parts(body_parts, arm_parts, force, coupling, activity), dict(zip(PARTS, parts, strict=True))
