"""Clips that loop, and clips that walk on the spot."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import ceil

import numpy as np

from ..arrays import UP, Array, norm, unwrapped
from ..body.motion import Motion
from ..body.roles import SIDES, sided
from ..geometry import planar

# A loop's last posture is within these metres and radians of its first; or, in a fast one, this share of a frame's
# move.
_SAME_PLACE, _SAME_ANGLE, _SAME_FRAME = 0.008, np.radians(5.0), 0.35
# A cycle may stop a frame short of its first posture. The step back to it then differs from the steps beside it by
# no more than this share of them, and they are no shorter than these metres.
_STEP_MISMATCH, _LEAST_STEP = 0.6, 0.004
# Seconds of motion that are put before and after a loop, which is further than any correction spreads.
_MARGIN = 1.5
# A foot bears weight within these metres of the lowest that the ball goes.
_BEARING = 0.02
# A belt moves by at least these metres a second, and most feet on it keep within this share of that.
_SLOWEST_BELT, _BELT_SCATTER = 0.1, 0.35
# Hips that travel at more than this share of a belt's speed are not on the spot.
_ON_THE_SPOT = 0.5
# A body walks only if its hips point up by this much, and is on a belt if this share of its frames agree.
_UPRIGHT, _AGREEING = 0.3, 0.4


@dataclass(frozen=True, eq=False)
class Loop:
    """A motion that comes back to its first posture after `period` frames, at a `placement` from where it began."""

    period: int
    placement: Array

    def repeated(self, motion: Motion, before: int, after: int) -> Motion:
        """The cycle with so many more before and after it."""
        placement, copies = np.zeros(3), []
        cycle = (self.closed(motion) if len(motion) > self.period else motion)[: self.period]
        for _ in range(before):
            placement = planar.compose(placement, planar.inverse(self.placement))
        for _ in range(before + 1 + after):
            copies.append(cycle.placed(placement))
            placement = planar.compose(placement, self.placement)
        return joined(copies)

    def closed(self, cycle: Motion) -> Motion:
        """A cycle and the first frame of the next, with what little that differs by spread over the whole."""
        again, progress = cycle[:1].placed(self.placement), np.linspace(0, 1, len(cycle))[:, None, None]
        slides, bends = again.offsets - cycle.offsets[-1], planar.nearest_turn(again.angles - cycle.angles[-1], 0.0)
        return Motion(cycle.skeleton, cycle.offsets + progress * slides, cycle.angles + progress * bends)

    def scaled(self, ratio: float) -> "Loop":
        return Loop(self.period, self.placement * [ratio, ratio, 1.0])

    def margin(self, fps: float) -> int:
        """How many cycles to put on each side, so that both ends of the middle one are treated alike."""
        return ceil(_MARGIN * fps / self.period)


def find_loop(motion: Motion) -> Loop | None:
    if len(motion) < 3:
        return None
    ends = motion[[0, -1]].body_positions
    turn = float(planar.nearest_turn(motion.angles[-1, 0, 2] - motion.angles[0, 0, 2], 0.0))
    placement = np.append((ends[1, 0] - planar.turned(ends[0, 0], turn))[:2], turn)
    gaps = norm(motion[:1].placed(placement).body_positions[0] - ends[1])
    bends = planar.nearest_turn(motion.angles[-1, 1:] - motion.angles[0, 1:], 0.0)
    before, across, after = np.diff(motion[[-2, -1, 0, 1]].body_positions, axis=0)
    if gaps.max() < max(_SAME_PLACE, _SAME_FRAME * norm(after).max()) and np.abs(bends).max() < _SAME_ANGLE:
        return Loop(len(motion) - 1, placement * (np.abs(placement) > _SAME_PLACE))
    usual = (before + after) / 2
    if norm(usual).mean() > _LEAST_STEP and norm(across - usual).mean() < _STEP_MISMATCH * norm(usual).mean():
        return Loop(len(motion), np.zeros(3))
    return None


def belt_velocity(motion: Motion, fps: float) -> Array:
    """(3,) how fast the floor runs under a body that walks on the spot; zero under any other."""
    if len(motion) < 3:
        return np.zeros(3)
    balls = np.array([motion.position(sided("toe", side)) for side in SIDES])
    low = balls[..., 2] < np.percentile(balls[..., 2], 5, axis=1, keepdims=True) + _BEARING
    bearing = low[:, 1:] & low[:, :-1]
    moves = (np.diff(balls, axis=1) * fps)[bearing] * (1 - UP)
    if not bearing.any(axis=1).all() or motion.rotation("pelvis")[:, 2, 2].mean() < _UPRIGHT:
        return np.zeros(3)
    # The velocity that most of the others agree with.
    candidates = moves[:: len(moves) // 100 + 1]
    agree = norm(moves - candidates[:, None]) < _BELT_SCATTER * np.maximum(norm(candidates), _SLOWEST_BELT)[:, None]
    best = agree[agree.sum(axis=1).argmax()]
    belt = np.median(moves[best], axis=0)
    hips = norm((motion.offsets[-1, 0] - motion.offsets[0, 0]) * (1 - UP)) * fps / (len(motion) - 1)
    is_belt = best.mean() > _AGREEING and norm(belt) > _SLOWEST_BELT and hips < _ON_THE_SPOT * norm(belt)
    return belt if is_belt else np.zeros(3)


def joined(motions: Iterable[Motion]) -> Motion:
    """One after another, with no joint's twist jumping by a whole turn."""
    whole = Motion.join(*motions)
    whole.angles[..., 2] = unwrapped(whole.angles[..., 2])
    return whole


def played_on(motion: Motion, frames: Array) -> Motion:
    """A motion on frames that may be outside its own, where a loop repeats and any other holds its end."""
    if (loop := find_loop(motion)) is None:
        return motion[np.clip(frames, 0, len(motion) - 1)]
    before = -(frames.min() // loop.period)
    return loop.repeated(motion, before, frames.max() // loop.period)[frames + before * loop.period]
