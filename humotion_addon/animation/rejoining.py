"""When a motion hands the body back to the animation that follows it."""

from typing import NamedTuple

import bpy
import numpy as np

from . import marks
from .curves import SAME_VALUE, Keys, frames_of, muted, sample_curve, within
from .timeline import frames_per_second

# Seconds over which a motion eases back into the user's animation, unless their next key comes sooner.
HAND_BACK = 1.0


class Sequel(NamedTuple):
    """What a curve does after a motion's last frame.

    Attributes:
        next_key: the frame of the next key that is no seam; infinity if there is none.
        is_ours: that key belongs to another of Humotion's motions.
        goes_on: it has later keys, or a slope that runs on.
    """

    next_key: float
    is_ours: bool
    goes_on: bool


def sequel_of(curve: bpy.types.FCurve, keys: Keys, last: float) -> Sequel:
    later = ~within(keys, -np.inf, last)
    if not later.any():
        with muted(curve.modifiers):
            sloped = curve.extrapolation == "LINEAR" and abs(curve.evaluate(last + 9) - curve.evaluate(last)) > 1e-5
        return Sequel(np.inf, False, bool(sloped))
    owners = marks.owners_of(keys)
    real = np.flatnonzero(later & (owners != marks.SEAM))
    if not len(real):
        return Sequel(np.inf, False, True)
    return Sequel(float(frames_of(keys)[real[0]]), bool(owners[real[0]] != marks.USER), True)


def latest_rejoin(last: float) -> float:
    return last + max(1, round(HAND_BACK * frames_per_second()))


def choose_rejoin(sequels: list[Sequel], last: float, *, travelled: bool) -> float | None:
    """The frame from which the whole body plays as before. With nothing to follow it is None, and the pose holds."""
    if not any(sequel.goes_on for sequel in sequels):
        return None
    nearest = min(sequels)
    # Another motion waits for its own start, and a body that has walked off is not dragged back any sooner.
    if nearest.is_ours or (travelled and np.isfinite(nearest.next_key)):
        return nearest.next_key
    return min(nearest.next_key, latest_rejoin(last))


def rejoin_alone(curve: bpy.types.FCurve, sequel: Sequel, last: float) -> float | None:
    """The same for one curve, while the rest of the body holds. One that is level has nothing to hurry back to."""
    if not sequel.goes_on:
        return None
    frames = np.linspace(last, sequel.next_key, 9) if np.isfinite(sequel.next_key) else None
    with muted(curve.modifiers):
        waits = frames is not None and (sequel.is_ours or np.ptp(sample_curve(curve, frames)) < SAME_VALUE)
    return sequel.next_key if waits else min(sequel.next_key, latest_rejoin(last))
