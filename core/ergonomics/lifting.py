"""Reading the NIOSH equation's distances and angle off a motion."""

import numpy as np

from ..arrays import UP, Array, angle_between, norm
from ..body.motion import Motion
from . import niosh
from .efforts import Conditions, Lift, frames_of, rate_of
from .niosh import LiftEnd, RatedLift

# The equation is meant for lifts no faster than this on average, in metres a second.
_FASTEST_LIFT = 0.76
# It allows a step or two with the load, which we take as these metres.
_TWO_STEPS = 1.5


def rate_lift(
    motion: Motion, hands: Array, fps: float, metre: float, lift: Lift, conditions: Conditions
) -> tuple[RatedLift, Array, list[str]]:
    """A standing, two-handed lift's worksheet, its index on each of its frames, and any cautions.

    Its destination is the hardest of the places that the load is brought to.

    Args:
        hands: (frames, 3) midway between the grips, over the whole motion.
    """
    frames, rate, coupling = frames_of(lift), rate_of(lift, conditions), lift.coupling or conditions.coupling
    ankles = (motion.position("right_foot") + motion.position("left_foot"))[frames] / 2
    ahead = (motion.rotation("right_foot") + motion.rotation("left_foot"))[frames, :, 1] * (1 - UP)
    out = (hands[frames] - ankles) * (1 - UP)
    h, v, a = 100 * metre * norm(out), 100 * metre * hands[frames, 2], np.degrees(angle_between(ahead, out))
    ends = np.array([*lift.stops, lift.last]) - lift.first
    travel = float(np.abs(v[ends] - v[0]).max())
    factors = niosh.multipliers(h, v, v[0], travel, a, rate, conditions.hours, coupling)
    limit = niosh.recommended_weight(factors)
    index = np.divide(lift.mass, limit, out=np.full(len(limit), np.inf if lift.mass else 0.0), where=limit > 0)
    table = np.column_stack([h, v, np.full(len(h), travel), a, *factors, limit, index])
    hardest = int(max(ends[::-1], key=index.__getitem__))
    origin, destination = (LiftEnd(lift.first + at, *table[at].tolist()) for at in (0, hardest))
    notes = []
    if norm(np.diff(ankles, axis=0)).sum() * metre > _TWO_STEPS:
        notes.append("NIOSH rates only the two ends of a carry, and leaves out the effort of walking with the load.")
    if travel / 100 * fps > _FASTEST_LIFT * len(h):
        notes.append("NIOSH may understate this lift, which is faster than 76 cm a second.")
    if not limit[[0, hardest]].all():
        notes.append("NIOSH allows no load at all here: the reach, height, twist or rate is past its range.")
    return RatedLift(lift.mass, rate, coupling, origin, destination), index, notes
