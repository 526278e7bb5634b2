"""Holding a retargeted body's feet still wherever the source's are planted."""

import numpy as np

from ..arrays import UP, Array, apply, norm, smoothstep, transpose
from ..body.feet import ankle_height
from ..body.motion import Motion, frames_of
from ..body.roles import SIDES, sided
from ..filters import runs, smooth_above
from ..geometry import affine, rotation
from ..geometry.limb import bend_limb
from .contacts import planted_frames

# Seconds over which a correction fades before and after a contact.
_FADE = 0.3
# The share of its length to which a leg may be straightened; at the whole, the knee would snap.
_LONGEST_SPAN = 0.998
# The share of its length that a hip stays above its ankle, however far aside the foot is.
_LEAST_RISE = 0.5
# Seconds over which a drop of the hips is spread.
_DROP_TIME = 0.08
# The percentile of the lower sole's heights under which it is taken to be on the floor.
_ON_FLOOR = 40
# A raised foot that stays for these seconds within these metres is standing on something.
_STANDING_TIME, _STANDING_DRIFT = 0.4, 0.02
# Metres of height between which a planted foot goes from being put on the floor to keeping its own level.
_STEP_HEIGHTS = (0.03, 0.09)


def floor_height(motion: Motion) -> float:
    """The level that the lower foot keeps coming back to."""
    skeleton = motion.skeleton
    soles = [motion.body_positions[:, skeleton.index[sided("toe", side)], 2] - skeleton.sole_depth for side in SIDES]
    lowest = np.min(soles, axis=0)
    return float(np.median(lowest[lowest <= np.percentile(lowest, _ON_FLOOR)]))


def on_floor(motion: Motion) -> Motion:
    """The motion with its floor at zero."""
    return motion.moved(affine.shift(-floor_height(motion) * UP))


def foot_contacts(motion: Motion, side: str, fps: float) -> tuple[Array, Array]:
    """(frames,) flags for when the ball of the foot, and the heel, are planted. The floor is at zero."""
    ball, ankle = motion.position(sided("toe", side)), motion.position(sided("foot", side))
    heights = ball[:, 2] - motion.skeleton.sole_depth, ankle[:, 2] - ankle_height(motion.skeleton)
    on_ball, on_heel = planted_frames(ball, heights[0], fps), planted_frames(ankle, heights[1], fps)
    # A foot that stands still on a step is planted too.
    for first, last in runs(planted_frames(ball, 0 * heights[0], fps) & ~on_ball):
        if last - first > _STANDING_TIME * fps and np.ptp(ball[first : last + 1], axis=0).max() < _STANDING_DRIFT:
            on_ball[first : last + 1] = on_heel[first : last + 1] = True
    return on_ball, on_heel


def hold_feet(motion: Motion, source: Motion, fps: float) -> Motion:
    """The motion with its legs bent, and where they are too short its hips lowered, so that planted feet stay put."""
    skeleton, chain = motion.skeleton, motion.body_chain.copy()
    rotations, positions = frames_of(chain)
    feet = {side: _steady_foot(motion, source, side, fps) for side in SIDES}
    drop = np.zeros(len(motion))
    for side, (_, ankle) in feet.items():
        hip, knee, was = (motion.position(sided(part, side)) for part in ("thigh", "shin", "foot"))
        longest = np.maximum(_LONGEST_SPAN * (norm(knee - hip) + norm(was - knee)), norm(was - hip))
        rise = np.sqrt(np.maximum(longest**2 - norm((hip - ankle)[:, :2]) ** 2, (_LEAST_RISE * longest) ** 2))
        drop = np.maximum(drop, np.where(norm(hip - ankle) > longest, (hip - ankle)[:, 2] - rise, 0.0))
    positions[..., 2] -= smooth_above(drop, _DROP_TIME * fps)[:, None]
    for side, (turn, ankle) in feet.items():
        thigh, shin, foot, toe = (skeleton.index[sided(part, side)] for part in ("thigh", "shin", "foot", "toe"))
        hinge = rotations[:, thigh] @ skeleton.axes[shin, 0]
        upper, lower = bend_limb(positions[:, thigh], positions[:, shin], positions[:, foot], hinge, ankle)
        to_toe = turn @ transpose(rotations[:, foot])
        positions[:, toe] = ankle + apply(to_toe, positions[:, toe] - positions[:, foot])
        knee = positions[:, thigh] + apply(upper, positions[:, shin] - positions[:, thigh])
        reached = knee + apply(lower, positions[:, foot] - positions[:, shin])
        positions[:, toe] += reached - ankle
        positions[:, shin], positions[:, foot] = knee, reached
        for joint, change in ((thigh, upper), (shin, lower), (foot, to_toe), (toe, to_toe)):
            rotations[:, joint] = change @ rotations[:, joint]
    legs = (range(skeleton.index[sided("thigh", side)], skeleton.index[sided("toe", side)] + 1) for side in SIDES)
    return motion.with_joints(chain, range(1), *legs)


def _steady_foot(motion: Motion, source: Motion, side: str, fps: float) -> tuple[Array, Array]:
    """A foot's orientations and ankle positions, with no sliding or swivelling during its contacts."""
    on_ball, on_heel = foot_contacts(source, side, fps)
    turn, ankle, ball = (
        motion.rotation(sided("foot", side)),
        *(motion.position(sided(part, side)) for part in ("foot", "toe")),
    )
    steadied, flat = np.zeros((len(motion), 3)), np.zeros(len(motion), dtype=bool)
    for first, last in runs(on_ball & on_heel):
        turns = rotation.as_rotvec(turn[first : last + 1] @ transpose(turn[(first + last) // 2]))
        middle = rotation.from_rotvec(np.median(turns, axis=0)) @ turn[(first + last) // 2]
        steadied[first : last + 1] = rotation.as_rotvec(middle @ transpose(turn[first : last + 1]))
        flat[first : last + 1] = True
    change = rotation.from_rotvec(_bridge(steadied, flat, fps))
    ball = ankle + apply(change, ball - ankle)

    shift, planted = np.zeros((len(motion), 3)), on_ball | on_heel
    theirs = source.position(sided("toe", side))[:, 2] - source.skeleton.sole_depth
    for first, last in runs(planted):
        frames = slice(first, last + 1)
        # From one frame to the next the foot pivots on its ball if that is down, and otherwise on its heel.
        pivots_on_ball = on_ball[first:last] & on_ball[first + 1 : last + 1]
        slips = np.where(pivots_on_ball[:, None], np.diff(ball[frames], axis=0), np.diff(ankle[frames], axis=0))
        held = -np.concatenate([np.zeros((1, 3)), np.cumsum(slips, axis=0)])
        held -= held.mean(axis=0)
        level = theirs[frames].min() * smoothstep(theirs[frames].min(), *_STEP_HEIGHTS)
        if on_ball[frames].any():
            held[:, 2] += level + motion.skeleton.sole_depth - np.min((ball[frames] + held)[on_ball[frames], 2])
        shift[frames] = held
    return change @ turn, ankle + _bridge(shift, planted, fps)


def _bridge(values: Array, known: Array, fps: float) -> Array:
    """Fill the gaps between known (frames, 3) values: straight across a short one, and by way of zero in a long one."""
    values = values.copy()
    for first, last in runs(~known):
        steps = np.arange(1, last - first + 2)
        length = min(len(steps) + 1, 2 * _FADE * fps) if first > 0 and last < len(values) - 1 else _FADE * fps
        before = values[first - 1] * (1 - smoothstep(steps, 0, length))[:, None] if first > 0 else 0.0
        after = values[last + 1] * (1 - smoothstep(steps[::-1], 0, length))[:, None] if last < len(values) - 1 else 0.0
        values[first : last + 1] = before + after
    return values
