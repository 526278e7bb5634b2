"""The ground that a posture stands or sits on."""

import numpy as np

from ..arrays import UP, Array, norm, unit
from ..geometry import rotation
from ..geometry.polygon import Polygon
from .coordinates import INDEX
from .motion import Motion, frames_of
from .roles import SIDES, sided

# A foot this many metres above the other carries nothing.
_LIFTED = 0.09
# Metres of sole that bear weight: to each side of the ball, behind the ankle, and ahead of the ball.
HALF_FOOT_WIDTH, _HEEL, _TOES = 0.04, 0.05, 0.05
# The least length from ankle to ball that is believed, in metres.
_SHORTEST_FOOT = 0.08
# The corners of a seat, in metres from the pelvis.
_SEAT = np.array([[x, y, 0.0] for x in (-0.16, 0.16) for y in (-0.12, 0.2)])


def lifted_feet(motion: Motion) -> Array:
    """(2, frames) whether the right foot, and the left, is off the ground."""
    heights = np.array([motion.position(sided("toe", side))[:, 2] for side in SIDES])
    return np.asarray(heights > heights.min(axis=0) + _LIFTED)


def sole_outlines(motion: Motion) -> Array:
    """(2, frames, corners, 2) of the right sole and the left, seen from above."""
    rotations, positions = frames_of(motion.body_chain)
    feet, toes = ([motion.skeleton.index[sided(part, side)] for side in SIDES] for part in ("foot", "toe"))
    ball, across = positions[:, toes, :2], unit(rotations[..., :2, 0][:, feet])
    along = across[..., ::-1] * [-1.0, 1.0]
    length = np.maximum(norm(ball - positions[:, feet, :2]), _SHORTEST_FOOT) + _HEEL
    ends = ball + np.array([-length[..., None] * along, _TOES * along])
    corners = ends[:, None] + np.multiply.outer([-HALF_FOOT_WIDTH, HALF_FOOT_WIDTH], across)
    return corners.reshape(4, -1, 2, 2).transpose(2, 1, 0, 3)


def seat_outline(motion: Motion) -> Array:
    """(frames, corners, 2) of a seat under the hips."""
    turns = rotation.from_rotvec(motion.coordinates[:, [INDEX["pelvis_turn"]]] * UP)
    return (motion.position("pelvis")[:, None] + _SEAT @ turns.swapaxes(1, 2))[..., :2]


def support_polygons(motion: Motion, *, seated: bool | Array) -> Polygon:
    """The outline of what carries a captured or finished motion, on each frame."""
    soles = sole_outlines(motion)
    # A lifted foot is given the other's sole, so that every frame has as many corners.
    corners = list(np.where(lifted_feet(motion)[..., None, None], soles[::-1], soles))
    if np.any(seated):
        corners.append(np.where(np.reshape(seated, (-1, 1, 1)), seat_outline(motion), corners[0]))
    return Polygon.around(np.concatenate(corners, axis=1))
