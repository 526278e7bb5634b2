"""Turning the head toward a point, as far as a neck comfortably goes."""

import numpy as np

from ...arrays import Array, apply, transpose
from ...body import coordinates
from ...body.kinematics import Pose
from ...body.shape import Girth, Shape
from ...models.timing import minimum_jerk

NECK = coordinates.select("neck")
# The eyes do the rest of the turning.
_HEAD_SHARE = 0.85
_FURTHEST_TURN, _FURTHEST_NOD = np.radians(68.0), np.radians(46.0)
# People look down mostly with their eyes: the head takes this share of the angle, and of its furthest nod.
_DOWNWARD_SHARE, _DOWNWARD_RANGE = 0.65, 0.7
# Straight up or down, a bearing means nothing. Taking the point to be further ahead, by this share of its height and
# these metres, keeps the head from spinning.
_AHEAD_PER_HEIGHT, _AHEAD = 0.35, 0.05
# A point at a bearing of more radians than this can be looked at over either shoulder.
_BEHIND = 2.0
# The share of a reach's time in which the head turns.
_LEAD = 0.65


def look_at(shape: Shape, pose: Pose, point: Array, final_turn: float | None = None) -> Array:
    """(frames, 3) neck coordinates. `final_turn` is the side to look round by, where the point is behind."""
    chest = pose.rotations[:, shape.skeleton.index["chest"]]
    x, y, z = apply(transpose(chest), point - pose.markers[:, shape.index["skull"]]).T
    turn = np.arctan2(-x, y + _AHEAD_PER_HEIGHT * np.abs(z) + _AHEAD)
    if final_turn is not None:
        turn = np.where((np.abs(turn) > _BEHIND) & (turn * final_turn < 0), turn - np.sign(turn) * 2 * np.pi, turn)
    turn = _FURTHEST_TURN * np.tanh(_HEAD_SHARE * turn / _FURTHEST_TURN)
    # A cartoon's large head nods less, or it would sink into its chest.
    furthest = _FURTHEST_NOD * np.where(z < 0, _DOWNWARD_RANGE, 1.0) * (Girth.head / shape.girth.head) ** 0.5
    nod = furthest * np.tanh(np.where(z < 0, _DOWNWARD_SHARE, _HEAD_SHARE) * np.arctan2(-z, np.hypot(x, y)) / furthest)
    # The nod is about the turned head's own ear-to-ear axis, which lies partly along the chest's forward one.
    return np.stack([nod * np.cos(turn), -nod * np.sin(turn), turn], axis=1)


def lead(times: Array) -> Array:
    """The head's progress, which is done well before the hand's."""
    return minimum_jerk(times / _LEAD)
