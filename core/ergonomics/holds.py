"""Finding the frames on which a body part is held still, and those on which the body steps."""

import numpy as np

from ..arrays import Array
from ..body.motion import Motion
from ..body.roles import SIDES, sided
from ..filters import frames_from, speed_of

# RULA and REBA count a posture that is held for over a minute. Our choice: its angle may wander by these degrees.
_HELD_SECONDS, _WANDER = 60.0, 15.0
# A toe that is faster than these nominal metres a second is taking a step. The weight shifts for it these seconds
# before, and has settled as long after.
_STEP_SPEED, _SHIFT_SECONDS = 0.25, 0.7


def held_frames(degrees: Array, fps: float, able: Array) -> Array:
    """(frames,) true within any minute in which an angle barely changes, and throughout which it is `able` to count."""
    window = round(_HELD_SECONDS * fps) + 1
    if len(degrees) < window:
        return np.zeros(len(degrees), dtype=bool)
    high, low = (_running_max(np.where(able, sign * degrees, np.inf), window) for sign in (1, -1))
    begun = np.cumsum(np.pad(high + low <= _WANDER, (window, window - 1)))
    return np.asarray(begun[window:] > begun[:-window])


def stepping_frames(motion: Motion, fps: float) -> Array:
    """(frames,) true where the body steps, or shifts its weight to or from a step."""
    speeds = np.max([speed_of(motion.position(sided("toe", side)), fps) for side in SIDES], axis=0)
    return np.asarray(frames_from(speeds > _STEP_SPEED) <= _SHIFT_SECONDS * fps)


def _running_max(values: Array, window: int) -> Array:
    """Over each whole window. Doubling the span keeps a long window as cheap as a short one."""
    span = 1
    while span < window:
        step = min(span, window - span)
        values, span = np.maximum(values[:-step], values[step:]), span + step
    return values
