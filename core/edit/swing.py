"""Bending the legs to their feet, and carrying each foot clear of the floor between its contacts."""

import numpy as np

from ..arrays import Array, norm, smoothstep, unit
from ..body.flesh import Flesh
from ..body.roles import LEG, sided
from ..filters import bridged, frames_from, smooth, smooth_above
from ..geometry import rotation
from .foot_lock import FADE, LIFT_TIME, MOST_TOE_BEND, SOLE_SQUASH, FootPath
from .footing import foot_angles
from .hip_fit import SPREAD_TIME
from .puppet import Puppet

# Metres from the ball of a foot to its tip, at least.
_TOE_LENGTH = 0.07
# Radians by which an ankle may bend to clear the floor.
_MOST_ANKLE_BEND = np.radians(18.0)
# A foot whose top points down by more than this is upside down, and its toes are left alone.
_UPSIDE_DOWN = -0.3


def place_feet(body: Puppet, flesh: Flesh, feet: dict[str, FootPath], fps: float) -> None:
    """Bend the legs to the planted feet. A foot in the air goes along with the hips, and stays out of the floor."""
    for side, path in feet.items():
        foot, toe = sided("foot", side), sided("toe", side)
        ankle = body.position(foot)
        goals = _through_the_air(body, side, path, fps)
        body.orient(foot, path.foot)
        body.orient(toe, path.toe)
        airborne = smoothstep(frames_from(path.planted), 0, LIFT_TIME * fps)
        _lift_toes(body, flesh, side, (goals - ankle)[:, 2], airborne, fps)
        _level_foot(body, flesh, side, (goals - ankle)[:, 2], airborne, fps)
        for _ in range(2):
            # The shin's skin turns with the leg, so the second round finds a little more.
            soles = flesh.sole(body.chain, side) + (goals - body.position(foot))[:, 2]
            depths = np.maximum((airborne - 1) * SOLE_SQUASH - soles, 0.0)
            goals[:, 2] += np.maximum(depths, airborne * smooth_above(depths, SPREAD_TIME * fps))
            body.reach(LEG, side, goals, gently=False)


def _through_the_air(body: Puppet, side: str, path: FootPath, fps: float) -> Array:
    """(frames, 3) an ankle's places. Between contacts its leg's swing and its knee's bend are each eased back.

    Easing the place itself would bend a nearly straight knee a long way for a few millimetres.
    """
    hip, knee, ankle = (body.position(sided(part, side)) for part in LEG)
    thigh, shin = norm(knee - hip), norm(ankle - knee)
    free, held = (
        np.arccos(np.clip((norm(each - hip) ** 2 - thigh**2 - shin**2) / (2 * thigh * shin), -1.0, 1.0))
        for each in (ankle, path.ankle)
    )
    changes = bridged(np.column_stack([path.ankle - ankle, held - free]), path.planted, FADE * fps)
    spans = np.sqrt(thigh**2 + shin**2 + 2 * thigh * shin * np.cos(np.maximum(free + changes[:, 3], 0.0)))
    return np.where(path.planted[:, None], path.ankle, hip + unit(ankle + changes[:, :3] - hip) * spans[:, None])


def _lift_toes(body: Puppet, flesh: Flesh, side: str, rises: Array, airborne: Array, fps: float) -> None:
    """Bend up the toes of a swinging foot that would drag them, once it has risen by so much."""
    toe = sided("toe", side)
    if toe in body.skeleton.rigid:
        return
    turns, ball = body.rotation(toe), body.position(toe)[:, 2] + rises
    tips = np.minimum(flesh.lowest(body.chain, toe) + rises, ball)
    length = np.maximum(ball - tips, _TOE_LENGTH)
    angles = np.arcsin((ball - tips) / length) - np.arcsin(np.clip((ball - np.maximum(tips, 0.0)) / length, 0.0, 1.0))
    angles = airborne * smooth_above(
        np.minimum(angles, MOST_TOE_BEND / 2) * (turns[:, 2, 1] < 0) * (turns[:, 2, 2] > _UPSIDE_DOWN),
        SPREAD_TIME * fps / 2,
    )
    body.turn(toe, rotation.from_rotvec(turns[:, :, 0] * angles[:, None]))


def _level_foot(body: Puppet, flesh: Flesh, side: str, rises: Array, airborne: Array, fps: float) -> None:
    """Tip a long foot that would still drag toward level, which shows less than lifting its knee."""
    foot = sided("foot", side)
    turns, depths = body.rotation(foot), np.maximum(-flesh.sole(body.chain, side) - rises, 0.0)
    pitches, lever = foot_angles(turns)[1], body.skeleton.length(sided("toe", side))
    angles = -np.clip(
        np.clip(depths / lever, 0.0, _MOST_ANKLE_BEND) * np.sign(pitches), -np.abs(pitches), np.abs(pitches)
    )
    angles = airborne * smooth(angles * (turns[:, 2, 2] > 0.5), SPREAD_TIME * fps / 2)
    body.turn(foot, rotation.from_rotvec(turns[:, :, 0] * angles[:, None]))
