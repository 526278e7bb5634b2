"""Every score of a motion, frame by frame."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import UP, Array, angle_between, norm
from ..body.motion import Motion
from ..body.roles import SIDES, sided
from ..body.shape import Shape
from ..body.support import support_polygons
from ..filters import smooth_above
from .angles import BodyAngles
from .low_back import low_back_load
from .niosh import COUPLINGS, recommended_weight
from .reba import reba
from .rula import rula

MEASURES = ("rula", "reba", "lifting_index", "moment", "compression", "balance_margin")
# A task is repeated, for RULA and REBA, from this many times a minute.
_REPEATED = 4.0
# The equation is meant for lifts no faster than this on average, in metres a second.
_FASTEST_LIFT = 0.76
# Seconds for which a body is off its feet's support as it sits down or gets up.
_SITTING_SECONDS = 1.2


@dataclass(frozen=True)
class Lift:
    """Kilograms in one hand or both, from one frame index to another."""

    mass: float
    sides: tuple[str, ...]
    first: int
    last: int


@dataclass(frozen=True)
class Conditions:
    """How often, how long and with what kind of handhold the work is done."""

    lifts_per_minute: float = 0.2
    hours: float = 1.0
    coupling: str = "fair"


@dataclass(frozen=True, eq=False)
class Assessment:
    """(frames,) scores.

    Attributes:
        rula: and `reba`, for the arm that scores worse.
        lifting_index: NaN where the equation does not apply; infinite where it allows no load.
        moment: at L5/S1 in newton-metres, and `compression` in newtons.
        balance_margin: metres from the centre of mass, with the load, in to the edge of the support.
        lift_ends: the indices at which lifts begin and end. The lifting index is defined for these, and
            the frames between are for plots.
        notes: why a method does not apply, or applies with a caution.
    """

    rula: Array
    reba: Array
    lifting_index: Array
    moment: Array
    compression: Array
    balance_margin: Array
    lift_ends: tuple[int, ...]
    notes: tuple[str, ...]

    def worst_index(self, measure: str = "reba") -> int:
        """The worst frame by one of MEASURES; of equals, the one that loads the back most."""
        values = -self.balance_margin if measure == "balance_margin" else getattr(self, measure)
        if measure == "lifting_index":
            values = np.where(np.isin(np.arange(len(values)), self.lift_ends), values, np.nan)
        return int(np.lexsort((self.compression, np.where(np.isnan(values), -np.inf, values)))[-1])


def assess(
    motion: Motion,
    fps: float,
    metre: float,
    body_mass: float,
    lifts: Sequence[Lift],
    conditions: Conditions,
    *,
    seated: bool | Array,
) -> Assessment:
    """Score a motion whose floor is at zero. `metre` is real metres in a nominal one; `seated` may be by frame."""
    seated = np.broadcast_to(seated, len(motion))
    # A body that is sitting down or getting up is not in static balance, and need not be.
    by_seat = smooth_above(seated.astype(float), _SITTING_SECONDS * fps / 2) > 0.5
    loads = {side: np.zeros(len(motion)) for side in SIDES}
    for lift in lifts:
        for side in lift.sides:
            loads[side][lift.first : lift.last + 1] += lift.mass / len(lift.sides)
    load, shape, body = loads["right"] + loads["left"], Shape(motion.skeleton), BodyAngles.of(motion)
    markers = shape.markers_of(motion)
    grips = {side: markers[:, shape.index[sided("grip", side)]] for side in SIDES}
    weighted = body_mass * shape.mass_shares @ markers + sum(loads[side][:, None] * grips[side] for side in SIDES)
    margin = support_polygons(motion, seated=by_seat).margin(weighted[:, :2] / (body_mass + load)[:, None]) * metre
    repeated, unsteady = conditions.lifts_per_minute >= _REPEATED, body.on_one_foot & ~seated
    coupling = COUPLINGS.index(conditions.coupling)
    rulas = [
        rula(body, arm, loads[side], load, repeated=repeated, unsteady=unsteady) for side, arm in body.arms.items()
    ]
    rebas = [
        reba(body, arm, load, coupling, repeated=repeated, unsteady=unsteady, seated=seated)
        for arm in body.arms.values()
    ]

    index, notes = np.full(len(motion), np.nan), [] if lifts else ["NIOSH does not apply: nothing is lifted."]
    for lift in lifts:
        frames = slice(lift.first, lift.last + 1)
        if seated[frames].any() or len(lift.sides) < 2:
            notes.append(f"NIOSH does not apply to a {'seated' if seated[frames].any() else 'one-handed'} lift.")
        else:
            index[frames] = _lifting_index(
                motion[frames], (grips["right"] + grips["left"])[frames] / 2, fps, metre, lift.mass, conditions, notes
            )
    ends = tuple(frame for lift in lifts for frame in (lift.first, lift.last))
    moment, compression = low_back_load(motion, metre, body_mass, loads)
    return Assessment(
        np.max(rulas, axis=0),
        np.max(rebas, axis=0),
        index,
        moment,
        compression,
        margin,
        ends,
        tuple(dict.fromkeys(notes)),
    )


def _lifting_index(
    motion: Motion, hands: Array, fps: float, metre: float, mass: float, conditions: Conditions, notes: list[str]
) -> Array:
    ankles = (motion.position("right_foot") + motion.position("left_foot")) / 2
    if norm(ankles - ankles[0]).max() * metre > 1.0:
        notes.append("NIOSH does not apply to carrying: the feet travel over a metre.")
        return np.full(len(motion), np.nan)
    ahead = (motion.rotation("right_foot") + motion.rotation("left_foot"))[..., 1] * (1 - UP)
    out, heights = (hands - ankles) * (1 - UP), 100 * metre * hands[:, 2]
    travel = float(abs(heights[-1] - heights[0]))
    asymmetry = np.degrees(angle_between(ahead, out))
    limit = recommended_weight(
        100 * metre * norm(out),
        heights,
        heights[0],
        travel,
        asymmetry,
        conditions.lifts_per_minute,
        conditions.hours,
        conditions.coupling,
    )
    if travel / 100 * fps > _FASTEST_LIFT * len(motion):
        notes.append("NIOSH may understate this lift, which is faster than 76 cm a second.")
    if not limit[[0, -1]].all():
        notes.append("NIOSH allows no load at all here: the reach, height, twist or rate is past its range.")
    return np.divide(mass, limit, out=np.full(len(limit), np.inf if mass else 0.0), where=limit > 0)
