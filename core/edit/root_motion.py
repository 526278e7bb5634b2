"""A body's travel across the floor, apart from its sway."""

import numpy as np

from ..arrays import UP, Array, lerp
from ..body.motion import Motion
from ..filters import smooth
from .contacts import pieces_between_cuts
from .cycles import find_loop

ROOT_MOTIONS = ("auto", "extract", "remove", "hips")
# Seconds of smoothing that part a body's travel from the sway of a stride.
_SWAY_TIME = 0.3


def travel_of(motion: Motion, fps: float) -> Array:
    """(frames, 3) how far the hips have come since the first frame, less the sway that comes and goes in a stride."""
    hips = motion.offsets[:, 0] * (1 - UP)
    travel = hips.copy()
    for frames in pieces_between_cuts(motion):
        if (loop := find_loop(motion[frames])) is None:
            travel[frames] = _without_sway(hips[frames], fps)
        else:
            count, margin = frames.stop - frames.start, loop.margin(fps)
            path = _without_sway(loop.repeated(motion[frames], margin, margin).offsets[:, 0] * (1 - UP), fps)
            path = path[margin * loop.period :][:count]
            # A loop must close exactly, and begin where it did.
            gaps = hips[frames] - path
            travel[frames] = path + lerp(gaps[0], gaps[-1], np.linspace(0, 1, count))
    return travel - hips[0]


def _without_sway(path: Array, fps: float) -> Array:
    travel = smooth(path, _SWAY_TIME * fps)
    # Smoothing cuts the corner wherever the pace changes; smoothing what it left out puts that back.
    return travel + smooth(path - travel, _SWAY_TIME * fps)
