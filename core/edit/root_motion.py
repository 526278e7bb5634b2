"""A body's travel across the floor, apart from its sway."""

import numpy as np

from ..arrays import UP, Array, norm
from ..body.motion import Motion
from ..body.roles import SIDES, sided
from ..filters import smooth
from .contacts import pieces_between_cuts
from .cycles import belt_velocity, find_loop

ROOT_MOTIONS = ("auto", "extract", "remove", "hips")
# Seconds of smoothing that part a body's travel from the sway of a stride.
_SWAY_TIME = 0.3
# A loop of under these seconds travels at an even pace. A body with a foot that stays within these metres does not.
_LONGEST_STRIDE, _SHUFFLE = 4.0, 0.2


def travel_of(motion: Motion, fps: float) -> Array:
    """(frames, 3) how far the body has come since the first frame.

    That goes by the middle of its feet, which does not sway, and stays put while they do.
    """
    middle = np.mean([motion.position(sided("toe", side)) for side in SIDES], axis=0) * (1 - UP)
    travel = np.concatenate([_steady(motion[frames], middle[frames], fps) for frames in pieces_between_cuts(motion)])
    return travel - travel[0]


def _steady(motion: Motion, middle: Array, fps: float) -> Array:
    loop = find_loop(motion)
    if loop is not None and not loop.placement[2] and loop.period < _LONGEST_STRIDE * fps:
        return middle[0] + np.outer(np.arange(len(motion)) / loop.period, loop.placement)
    both_leave = all(
        norm(toe - toe[0]).max() > _SHUFFLE
        for toe in (motion.position(sided("toe", side)) * (1 - UP) for side in SIDES)
    )
    travels = both_leave and not belt_velocity(motion, fps).any()
    return _without_sway(middle, fps) if travels else np.tile(middle[0], (len(middle), 1))


def _without_sway(path: Array, fps: float) -> Array:
    travel = smooth(path, _SWAY_TIME * fps)
    # Smoothing cuts the corner wherever the pace changes; smoothing what it left out puts that back.
    return travel + smooth(path - travel, _SWAY_TIME * fps)
