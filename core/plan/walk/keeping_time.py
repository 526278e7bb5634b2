"""Timing footsteps to a course that something else sets the pace of."""

from dataclasses import replace

import numpy as np

from ...arrays import Array, norm
from .pace import TimedSteps

# A foot's swing may take between these shares of its natural time. Both feet are down for the rest.
_SWING_SHARES = (0.55, 1.3)
# Seconds before its first step in which a body shifts its weight, at most.
_LONGEST_SHIFT = 0.5
# Metres, metres and radians of a course, as metres of going.
COURSE_SCALE = np.array([1.0, 1.0, 0.3])
# The last step lands when the thing has gone this share of its way.
_ALL_BUT_THERE = 0.97


def in_time(steps: TimedSteps, course: Array, lead: float, fps: float) -> tuple[float, TimedSteps]:
    """When to set off, and the steps timed so that each lands as the course passes between the feet.

    Args:
        course: (frames, 3) placements.
        lead: seconds by which the feet are ahead of it.
    """
    footprints = steps.footsteps.footprints
    gone = np.append(0.0, np.cumsum(norm(np.diff(course, axis=0) * COURSE_SCALE) + 1e-9))
    middles = (footprints[:-1] + footprints[1:]) / 2
    passed = np.cumsum(norm(np.diff(middles, axis=0) * COURSE_SCALE))
    # The thing's last few centimetres are too slow to wait for.
    lands = np.interp(np.minimum(passed / passed[-1], _ALL_BUT_THERE) * gone[-1], gone, np.arange(len(course))) / fps
    seconds, natural = steps.seconds.copy(), steps.seconds[:, :2].sum(axis=1)
    sets_off = now = max(lands[0] - lead - _SWING_SHARES[1] * seconds[0, 1] - _LONGEST_SHIFT, 0.0)
    for number, land in enumerate(lands - lead):
        share = max((land - now) / natural[number], _SWING_SHARES[0])
        seconds[number, 1] *= min(share, _SWING_SHARES[1])
        seconds[number, 0] = share * natural[number] - seconds[number, 1]
        now += share * natural[number]
    seconds[:-1, 2] = seconds[1:, 0]
    return sets_off, replace(steps, seconds=seconds)
