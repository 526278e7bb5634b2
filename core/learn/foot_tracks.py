"""Finding a captured foot's footprints, and when it leaves and reaches each."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import FORWARD, UP, Array, apply, cross, dot, norm, transpose, unit
from ..body.coordinates import INDEX
from ..body.feet import HEEL_LENGTH, ankle_height
from ..body.motion import Motion
from ..body.roles import sided
from ..filters import runs, speed_of
from ..geometry import planar, rotation

# A foot is flat while its ankle and ball are both slower than this, in metres a second. Captured feet creep.
_FLAT_SPEED = 0.22
# Two flat spells are one footprint unless the foot moves this many metres, or turns this many radians, between them.
_LEAST_MOVE, _LEAST_TURN = 0.05, 0.3
# A foot is off its footprint once it is this many metres from it, which takes it these seconds from rest.
_GONE, _LEAVING_SECONDS = 0.025, 0.025
# In a long stride the captured ball creeps further as it rolls off, and the heel as it rolls on: by these shares of it.
_ROLL_OFF, _ROLL_ON = 0.04, 0.018


@dataclass(frozen=True, eq=False)
class Stand:
    """One spell of a foot on the floor.

    Attributes:
        flat: the frame on which it is stillest.
        lands: and `lifts`, in frames and parts of one; infinite where the clip does not show it.
    """

    flat: int
    lands: float
    lifts: float


@dataclass(frozen=True, eq=False)
class FootTrack:
    """A foot on each frame of a clip, with its skeleton's own idea of flat taken out.

    Attributes:
        ball: and `heel`, (3,) from the ankle in the flat foot's axes.
    """

    ankles: Array
    yaws: Array
    pitches: Array
    ball: Array
    heel: Array
    stands: list[Stand]


def track_foot(motion: Motion, side: str, fps: float) -> FootTrack | None:
    """None if the foot is never flat."""
    ankles, balls = (motion.position(sided(part, side)) for part in ("foot", "toe"))
    turns = motion.rotation(sided("foot", side))
    speed = np.maximum(speed_of(ankles, fps), speed_of(balls, fps))
    flats: list[int] = []
    for first, last in runs(speed < _FLAT_SPEED):
        frame = first + int(np.argmin(speed[first : last + 1]))
        if not flats or (
            norm(ankles[frame] - ankles[flats[-1]]) > _LEAST_MOVE
            or norm(rotation.as_rotvec(turns[frame] @ turns[flats[-1]].T)) > _LEAST_TURN
        ):
            flats.append(frame)
    if not flats:
        return None
    up = unit(np.median(turns[flats, 2], axis=0))
    soles = turns @ rotation.from_axes(up, FORWARD, "zy")
    ahead = unit(cross(UP, soles[..., 0]))
    heading = motion.coordinates[:, INDEX["pelvis_turn"]]
    yaws = planar.nearest_turn(planar.heading_of(ahead), heading)
    pitches = np.arctan2(soles[:, 2, 1], dot(soles[..., 1], ahead))
    ball = np.median(apply(transpose(soles), balls - ankles)[flats], axis=0)
    heel = np.array([0.0, -HEEL_LENGTH, -ankle_height(motion.skeleton)])
    points = np.stack([balls, ankles + apply(soles, heel)], axis=1)[..., :2]
    lifts, lands = [], [-np.inf]
    for left, reached in pairwise(flats):
        lifts.append(_leaves(points, left, reached, _ROLL_OFF) - _LEAVING_SECONDS * fps)
        lands.append(_leaves(points, reached, left, _ROLL_ON) + _LEAVING_SECONDS * fps)
    return FootTrack(ankles, yaws, pitches, ball, heel, list(map(Stand, flats, lands, [*lifts, np.inf])))


def _leaves(points: Array, flat: int, other: int, creep: float) -> float:
    """The frame, going from one flat frame toward another, on which a sole's (frames, 2, 2) ends have moved off."""
    frames = np.arange(flat, other, np.sign(other - flat))
    away, whole = norm(points[frames] - points[flat]), norm(points[other] - points[flat])
    # A foot that swivels on one end has left when the other has.
    gone = away.min(axis=1) if whole.min() > 3 * _GONE else away.max(axis=1)
    return float(
        np.interp(max(_GONE, creep * whole.min()), np.maximum.accumulate(gone) + 1e-9 * np.arange(len(frames)), frames)
    )
