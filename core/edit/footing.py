"""What a capture stands on: where its floor is, how its feet lie when flat, and when they are planted."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import UP, Array, apply, norm, smoothstep, transpose
from ..body.feet import ankle_height
from ..body.flesh import PARTS, Flesh
from ..body.motion import Motion
from ..body.roles import SIDES, sided
from ..body.skeleton import sole_depth_under
from ..filters import running, runs, smooth, speed_of
from ..geometry import affine, planar, rotation
from .contacts import planted_frames

# The percentile of the lowest heights under which a body is taken to be on the floor.
_ON_FLOOR = 40
# Seconds: half the longest jump, half the longest glitch, and the smoothing of a floor that drifts.
_HALF_FLIGHT, _HALF_GLITCH, _DRIFT_TIME = 0.7, 0.08, 0.15
# Metres between which a floor that rises goes from being a capture's drift to being a step or a platform.
_DRIFT_HEIGHTS = (0.09, 0.15)
# A capture this many metres under its usual floor has gone down stairs. A character that keeps this far under its own
# is in water or in mid-air.
_DEEP, _AFLOAT = 0.25, 0.015
# Metres a second under which a captured foot stands still, and under which a character's is surely standing.
_STILL, _STOCK_STILL = 0.15, 0.01
# Radians by which a skeleton's idea of a flat foot may be out: heel up, any other way, and between its feet.
_MOST_HEEL_UP, _MOST_TILT, _UNLIKE_FEET = np.radians([18.0, 45.0, 7.0])
# Metres a second under which a foot is planted: in a raw capture, and in a character's own animation.
_PLANTED_SPEEDS = {False: 0.3, True: 0.16}
# A raised foot that stays for these seconds within these metres is standing on something.
_STANDING_TIME, _STANDING_DRIFT = 0.4, 0.02
# Metres of height between which a planted foot goes from being put on the floor to keeping its own level.
_STEP_HEIGHTS = {False: (0.04, 0.1), True: (0.02, 0.04)}
# A foot whose ankle rises by more metres than this, or that turns by more radians, is not just trembling. In a step
# of under these seconds, it may rise only in proportion.
_HEEL_RISE, _SWIVEL, _LONG_STAND = 0.025, np.radians(12.0), 1.5
# A foot is on its sole while it rolls and pitches within these radians. Otherwise its body is lying or kneeling.
_MOST_ROLL, _PITCHES = np.radians(40.0), np.radians([-100.0, 35.0])
# The briefest stand is allowed this share of a heel's rise.
_BRIEF_STAND = 0.3


@dataclass(frozen=True, eq=False)
class Footing:
    """One foot's contacts; each attribute is (frames,).

    Attributes:
        on_ball: and `on_heel`, that end of it is planted.
        on_sole: it is on its ball, and the right way up.
        still: it is planted at both ends and keeps its direction.
        level: the height of what it stands on, while it does.
    """

    on_ball: Array
    on_heel: Array
    on_sole: Array
    still: Array
    level: Array

    @property
    def planted(self) -> Array:
        return np.asarray(self.on_ball | self.on_heel)


def floor_height(motion: Motion) -> float:
    """The level that the lower foot keeps coming back to."""
    balls = [motion.position(sided("toe", side))[:, 2] for side in SIDES]
    return _usual_least(np.min(balls, axis=0) - motion.skeleton.sole_depth)


def _usual_least(heights: Array) -> float:
    return float(np.median(heights[heights <= np.percentile(heights, _ON_FLOOR)]))


def on_floor(motion: Motion) -> Motion:
    """The motion with its floor at zero."""
    return motion.moved(affine.shift(-floor_height(motion) * UP))


def foot_angles(rotations: Array) -> tuple[Array, Array, Array]:
    """(frames,) heading, pitch and roll of a foot. The heading is that of its width, so it holds on tiptoe too."""
    right = rotations[:, :, 0]
    heading = np.arctan2(right[:, 1], right[:, 0])
    ahead = np.sum(rotations[:, :2, 1] * planar.forward(heading), axis=1)
    return np.unwrap(heading), np.arctan2(rotations[:, 2, 1], ahead), np.arcsin(np.clip(right[:, 2], -1, 1))


def _standing_frames(motion: Motion, side: str, fps: float, speed: float) -> Array:
    """(frames,) true where a foot is slower than a speed, the right way up, and about the lowest joint."""
    ball, ankle = (motion.position(sided(part, side)) for part in ("toe", "foot"))
    is_low = np.minimum(ball[:, 2], ankle[:, 2]) < motion.body_positions[..., 2].min(axis=1) + _STEP_HEIGHTS[False][1]
    is_level = motion.rotation(sided("foot", side))[:, 2, 2] > np.cos(_MOST_TILT)
    return np.asarray((np.maximum(speed_of(ball, fps), speed_of(ankle, fps)) < speed) & is_low & is_level)


def _flattest(ups: Array, standing: Array) -> Array:
    """Of (frames, 3) verticals in a foot's frame, that of one of its flattest stands, however long it is on tiptoe."""
    stands = sorted(runs(standing), key=lambda run: run[0] - run[1])
    medians = [
        np.median(ups[first : last + 1], axis=0) for first, last in stands if last > first or first == stands[0][0]
    ]
    return sorted(medians, key=lambda up: up[1])[len(medians) * 2 // 3]


def with_level_feet(motion: Motion, fps: float) -> Motion:
    """The same bones, on a skeleton whose feet and toes count as flat where they stand.

    A bare skeleton's rest pose seldom has its feet flat, and there is no sole to show it.
    """
    skeleton, chain, offsets = motion.skeleton, motion.chain.copy(), motion.skeleton.rest_offsets.copy()
    stands = {side: frames for side in SIDES if (frames := _standing_frames(motion, side, fps, _STILL)).any()}
    ups = {side: _flattest(motion.rotation(sided("foot", side))[:, 2], frames) for side, frames in stands.items()}
    for side, standing in stands.items():
        foot, toe = (skeleton.index[sided(part, side)] for part in ("foot", "toe"))
        up, flattest = ups[side], max(each[1] for each in ups.values())
        if up[1] < min(max(flattest - _UNLIKE_FEET, -_MOST_HEEL_UP), 0.0):
            # This heel really is raised, so the other foot is the better guide.
            up = np.array([0.0, flattest * (flattest > -_MOST_HEEL_UP), 1.0])
        bias = rotation.between(UP, up)
        chain[foot, :, :3, :3] = chain[foot, :, :3, :3] @ bias
        if skeleton.names[toe] in skeleton.rigid:
            chain[toe] = chain[foot] @ affine.shift(offsets[toe])
            continue
        offsets[toe] = apply(transpose(bias), offsets[toe])
        flat = standing & (chain[foot, :, 2, 2] >= np.median(chain[foot, standing, 2, 2]))
        bends = rotation.as_rotvec(transpose(chain[toe, flat, :3, :3]) @ chain[foot, flat, :3, :3])
        chain[toe, :, :3, :3] = chain[toe, :, :3, :3] @ rotation.from_rotvec(np.median(bends, axis=0))
    depth = sole_depth_under(offsets[skeleton.index["right_toe"]])
    levelled = Motion(replace(skeleton, rest_offsets=offsets, sole_depth=depth), motion.offsets, motion.angles)
    return levelled.with_joints(chain, range(skeleton.body_count))


def lowest_points(motion: Motion, flesh: Flesh) -> Array:
    """(frames,) the height of the body's lowest point. A bare skeleton's toes are left out: many never bend."""
    return flesh.lowest(motion.chain, *(part for part in PARTS if flesh.is_measured or not part.endswith("toe")))


def _stands(motion: Motion, fps: float) -> bool:
    return bool(np.any([_standing_frames(motion, side, fps, _STOCK_STILL) for side in SIDES], axis=0).mean() > 0.5)


def is_afloat(motion: Motion, flesh: Flesh, fps: float) -> bool:
    """Whether a character keeps under its own floor and stands on nothing, as in a game's swim or fall."""
    if not flesh.is_measured:
        return False
    # By its joints, since an animator may well let a large head or a cape sink in.
    lowest = motion.body_positions[..., 2].min(axis=1)
    return bool(np.median(lowest) < -_AFLOAT and lowest.max() < _AFLOAT) and not _stands(motion, fps)


def floor_heights(motion: Motion, flesh: Flesh, fps: float) -> Array:
    """(frames,) the height of the floor under a body.

    A capture's may slope or drift. A character's is at zero, unless it stands well away from that or is afloat.
    """
    lowest = lowest_points(motion, flesh)
    if is_afloat(motion, flesh, fps):
        return np.full(len(motion), lowest.min())
    if flesh.is_measured:
        lowest = np.minimum(*(flesh.sole(motion.chain, side) for side in SIDES))
        if abs(_usual_least(lowest)) < _STEP_HEIGHTS[False][1] or not _stands(motion, fps):
            return np.zeros(len(motion))
    steady = running(np.median, lowest, round(_HALF_GLITCH * fps))
    reach = round(_HALF_FLIGHT * fps)
    troughs = running(np.max, running(np.min, steady, reach), reach)
    usual = _usual_least(troughs)
    usual = float(troughs.min()) if troughs.min() < usual - _DEEP else usual
    drift = (troughs - usual) * (1 - smoothstep(troughs - usual, *_DRIFT_HEIGHTS))
    return usual + smooth(drift, _DRIFT_TIME * fps)


def find_footing(motion: Motion, flesh: Flesh, side: str, fps: float, drift: Array | float = 0.0) -> Footing:
    """A foot's contacts with a floor at zero, or with steps above it.

    Args:
        drift: the (frames,) heights that were taken off to level the floor. An ankle that kept still without that
            has not risen, however far a capture's toes sank.
    """
    ball, ankle = motion.position(sided("toe", side)), motion.position(sided("foot", side))
    heights = ball[:, 2] - motion.skeleton.sole_depth, ankle[:, 2] - ankle_height(motion.skeleton)
    speed = _PLANTED_SPEEDS[flesh.is_measured]
    on_ball, on_heel = planted_frames(ball, heights[0], fps, speed), planted_frames(ankle, heights[1], fps, speed)
    # A foot that stands still on a step is planted too.
    for first, last in runs(planted_frames(ball, 0 * heights[0], fps, speed) & ~on_ball):
        if last - first > _STANDING_TIME * fps and norm(np.ptp(ball[first : last + 1], axis=0)) < _STANDING_DRIFT:
            on_ball[first : last + 1] = on_heel[first : last + 1] = True
    heading, pitch, roll = foot_angles(motion.rotation(sided("foot", side)))
    on_sole = on_ball & (np.abs(roll) < _MOST_ROLL) & (pitch > _PITCHES[0]) & (pitch < _PITCHES[1])
    still, level = on_sole & on_heel, np.zeros(len(motion))
    for frames in (slice(first, last + 1) for first, last in runs(still)):
        rises = np.min(
            [each[frames] - _usual_least(each[frames]) for each in (ankle[:, 2], ankle[:, 2] + drift)], axis=0
        )
        turns = heading[frames] - np.median(heading[frames])
        still[frames] = (rises < _HEEL_RISE * np.clip(len(rises) / fps / _LONG_STAND, _BRIEF_STAND, 1.0)) & (
            np.abs(turns) < _SWIVEL
        )
    soles = flesh.sole(motion.chain, side)
    for first, last in runs(on_ball | on_heel):
        height = soles[first : last + 1].min()
        level[first : last + 1] = height * smoothstep(height, *_STEP_HEIGHTS[flesh.is_measured])
    return Footing(on_ball, on_heel, on_sole, still, level)
