"""Every score of a motion, frame by frame."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import UP, Array, norm, unit
from ..body.motion import Motion
from ..body.roles import SIDES, sided
from ..body.shape import Shape
from ..body.support import support_polygons
from ..filters import smooth_above
from .angles import BodyAngles
from .arm_strength import Arm, acceptable_effort, arm_strength
from .efforts import GRAVITY, Conditions, Effort, Lift, frames_of, hand_forces, rate_of
from .holds import held_frames, stepping_frames
from .lifting import rate_lift
from .limits import FLOORS, band_shares
from .low_back import low_back_load
from .niosh import COUPLINGS, RatedLift, composite_index
from .reba import reba
from .rula import rula

MEASURES = ("rula", "reba", "lifting_index", "moment", "compression", "balance_margin", "arm_strength", "arm_fatigue")
# A task is repeated, for RULA and REBA, from this many times a minute.
_REPEATED = 4.0
# Seconds for which a body is off its feet's support as it sits down or gets up.
_SITTING_SECONDS = 1.2
# An arm that hangs within these degrees, and is empty, is at rest and not being held.
_HANGING = 20.0
# Repeated efforts are judged for the strength that this share of women have.
_DESIGN_SHARE = 0.75
# NIOSH allows for a few seconds of holding. We take a whole lift to be over within these, apart from any steps.
_LONGEST_LIFT = 8.0
# The least rate of an effort, in times a minute.
_ONCE_A_SHIFT = 1 / 480

BySide = dict[str, Array]


@dataclass(frozen=True, eq=False)
class Assessment:
    """(frames,) scores, which are NaN where a method does not apply. docs/ergonomics.md gives their units.

    Attributes:
        rula: and the other measures of the arms, for the arm that scores worse; `sides` has them for each arm.
        lifting_index: infinite where the equation allows no load. It is defined for the `lift_ends`, and the frames
            between are for plots.
        stepping: true where the body steps, so that its balance margin means nothing.
        parts: for "rula" and "reba", each arm's part scores by name.
        lifts: the NIOSH worksheet of each lift that it applies to, and `composite_index` for them all.
        distance_walked: in metres.
        notes: why a method does not apply, or applies with a caution.
    """

    rula: Array
    reba: Array
    lifting_index: Array
    moment: Array
    compression: Array
    balance_margin: Array
    arm_strength: Array
    arm_fatigue: Array
    stepping: Array
    sides: dict[str, BySide]
    parts: dict[str, dict[str, dict[str, Array]]]
    lifts: tuple[RatedLift, ...]
    composite_index: float
    distance_walked: float
    lift_ends: tuple[int, ...]
    notes: tuple[str, ...]

    def worst_index(self, measure: str = "reba") -> int:
        """The worst frame by one of MEASURES; of equals, the one that loads the back most."""
        values = getattr(self, measure) * (-1 if measure in FLOORS else 1)
        if measure == "lifting_index":
            values = np.where(np.isin(np.arange(len(values)), self.lift_ends), values, np.nan)
        if measure == "balance_margin":
            values = np.where(self.stepping, np.nan, values)
        return int(np.lexsort((self.compression, np.where(np.isnan(values), -np.inf, values)))[-1])

    def worst(self, measure: str = "reba") -> float:
        if measure == "balance_margin" and self.stepping.all():
            return np.nan
        return float(getattr(self, measure)[self.worst_index(measure)])

    def worst_side(self, measure: str = "reba") -> str:
        """The arm that gives the worst value, or "both"; empty for a measure that is not of the arms."""
        index = self.worst_index(measure)
        sides = [side for side, values in self.sides.get(measure, {}).items() if values[index] == self.worst(measure)]
        return "both" if sides[1:] else "".join(sides)

    def worst_parts(self, measure: str = "reba") -> dict[str, int]:
        """RULA's or REBA's part scores on its worst frame, for the arm that scores worse."""
        index = self.worst_index(measure)
        arms = [{name: int(scores[index]) for name, scores in arm.items()} for arm in self.parts[measure].values()]
        return max(
            zip(self.sides[measure].values(), arms, strict=True),
            key=lambda each: (each[0][index], sum(each[1].values())),
        )[1]

    def bands(self, measure: str = "reba") -> dict[str, float]:
        """The share of the time in each of RULA's or REBA's bands of risk."""
        return band_shares(measure, getattr(self, measure))

    def table(self) -> dict[str, Array]:
        """The columns that limits are judged on."""
        by_side = {f"{measure}_{side}": each[side] for measure, each in self.sides.items() for side in SIDES}
        return {measure: getattr(self, measure) for measure in MEASURES} | by_side | {"stepping": self.stepping}


def assess(
    motion: Motion,
    fps: float,
    metre: float,
    body_mass: float,
    efforts: Sequence[Effort],
    conditions: Conditions,
    *,
    seated: bool | Array,
    dangling: bool | Array = False,
) -> Assessment:
    """Score a motion whose floor is at zero.

    Args:
        metre: real metres in a nominal one.
        seated: and `dangling`, for feet that do not reach the floor, may be by frame.
    """
    seated = np.broadcast_to(seated, len(motion))
    shape, stepping = Shape(motion.skeleton), stepping_frames(motion, fps) & ~seated
    markers = dict(zip(shape.index, shape.markers_of(motion).swapaxes(0, 1), strict=True))
    forces, lifts = hand_forces(efforts, len(motion)), [each for each in efforts if isinstance(each, Lift)]
    body = BodyAngles.of(motion, stepping)
    scores, parts = _postures(body, efforts, forces, conditions, fps, seated, stepping, dangling)

    index, rated, notes = (
        np.full(len(motion), np.nan),
        [],
        [] if lifts else ["NIOSH does not apply: nothing is lifted."],
    )
    hands, unrated = (markers["right_grip"] + markers["left_grip"]) / 2, list(efforts)
    for lift in lifts:
        if (sits := seated[frames_of(lift)].any()) or len(lift.sides) < 2:
            notes.append(f"NIOSH does not apply to a {'seated' if sits else 'one-handed'} lift.")
            continue
        worksheet, index[frames_of(lift)], cautions = rate_lift(motion, hands, fps, metre, lift, conditions)
        rated.append(worksheet)
        if (~stepping[frames_of(lift)]).sum() > _LONGEST_LIFT * fps:
            notes.append("NIOSH does not cover holding a load for long, so that is judged by arm fatigue.")
        else:
            unrated.remove(lift)
        notes += cautions

    capable, fatigue = {}, {}
    for side in SIDES:
        own = [each for each in efforts if side in each.sides]
        duty = sum(
            (each.last - each.first + 1) / fps * max(rate_of(each, conditions), _ONCE_A_SHIFT) / 60 for each in own
        )
        capable[side], needed = _strength(_arm(markers, side, metre), forces[side], body_mass)
        fatigue[side] = np.full(len(motion), np.nan)
        for frames in (frames_of(each) for each in unrated if each in own and np.any(each.force)):
            fatigue[side][frames] = np.nanmean(needed[frames]) / acceptable_effort(duty)

    moment, compression = low_back_load(motion, metre, body_mass, forces)
    ankles = (markers["right_foot"] + markers["left_foot"])[:, :2] / 2
    return Assessment(
        rula=np.maximum(*scores["rula"].values()),
        reba=np.maximum(*scores["reba"].values()),
        lifting_index=index,
        moment=moment,
        compression=compression,
        balance_margin=_balance_margin(motion, markers, body_mass, lifts, seated, fps) * metre,
        arm_strength=np.fmin(*capable.values()),
        arm_fatigue=np.fmax(*fatigue.values()),
        stepping=stepping,
        sides=scores | {"arm_strength": capable, "arm_fatigue": fatigue},
        parts=parts,
        lifts=tuple(rated),
        composite_index=composite_index(rated, conditions.hours) if rated else np.nan,
        distance_walked=float(norm(np.diff(ankles, axis=0))[stepping[1:]].sum() * metre),
        lift_ends=tuple(frame for lift in lifts for frame in (lift.first, *lift.stops, lift.last)),
        notes=tuple(dict.fromkeys(notes)),
    )


def _postures(
    body: BodyAngles,
    efforts: Sequence[Effort],
    forces: BySide,
    conditions: Conditions,
    fps: float,
    seated: Array,
    stepping: Array,
    dangling: bool | Array,
) -> tuple[dict[str, BySide], dict[str, dict[str, dict[str, Array]]]]:
    """RULA and REBA for each arm, and their parts."""
    # Rounded, so that a load of just 2, 5 or 10 kg is on the published side of its band's edge.
    loads = {side: (norm(force) / GRAVITY).round(6) for side, force in forces.items()}
    load, coupling = loads["right"] + loads["left"], np.zeros(len(seated), dtype=int)
    for lift in (each for each in efforts if isinstance(each, Lift) and each.mass):
        coupling[frames_of(lift)] = COUPLINGS.index(lift.coupling or conditions.coupling)
    rate = max(conditions.lifts_per_minute, sum(rate_of(each, conditions) for each in efforts))
    repeated, unsteady = rate >= _REPEATED, (body.on_one_foot & ~seated & ~stepping) | dangling
    trunk_held = held_frames(body.trunk, fps, ~stepping)
    scores: dict[str, BySide] = {"rula": {}, "reba": {}}
    parts: dict[str, dict[str, dict[str, Array]]] = {"rula": {}, "reba": {}}
    for side, arm in body.arms.items():
        held = held_frames(arm.upper_arm, fps, (np.abs(arm.upper_arm) > _HANGING) | (loads[side] > 0))
        scores["rula"][side], parts["rula"][side] = rula(
            body, arm, (loads[side], load), (held | repeated, trunk_held | repeated), unsteady
        )
        activity = (held | trunk_held).astype(int) + repeated
        scores["reba"][side], parts["reba"][side] = reba(body, arm, load, coupling, activity, unsteady, seated)
    return scores, parts


def _arm(markers: dict[str, Array], side: str, metre: float) -> Arm:
    other = SIDES[side == SIDES[0]]
    names = [*(sided(part, side) for part in ("upper_arm", "forearm", "hand", "grip")), sided("upper_arm", other)]
    shoulder, elbow, wrist, knuckle, other_shoulder = (markers[name] * metre for name in names)
    return Arm(side, shoulder, elbow, wrist, knuckle, other_shoulder, markers["collar"] - markers["pelvis"])


def _strength(arm: Arm, force: Array, body_mass: float) -> tuple[Array, Array]:
    """(frames,) the percentage of women who can exert a force, and the share of the design strength that it takes."""
    size = norm(force)
    works = size > 0
    strength = arm_strength(arm, np.where(works[:, None], unit(force), UP), body_mass)
    needed = size / np.maximum(strength.of_share(_DESIGN_SHARE), 1.0)
    return np.where(works, strength.percent_capable(size), np.nan), np.where(works, needed, np.nan)


def _balance_margin(
    motion: Motion, markers: dict[str, Array], body_mass: float, lifts: Sequence[Lift], seated: Array, fps: float
) -> Array:
    """Pushes are left out: a person leans into them, and the motion does not."""
    # A body that is sitting down or getting up is not in static balance, and need not be.
    by_seat = smooth_above(seated.astype(float), _SITTING_SECONDS * fps / 2) > 0.5
    loads = {side: force[:, 2:] / GRAVITY for side, force in hand_forces(lifts, len(motion)).items()}
    weighted = body_mass * Shape(motion.skeleton).centre_of_mass(motion)
    weighted = weighted + sum(loads[side] * markers[sided("grip", side)] for side in SIDES)
    centre = weighted[:, :2] / (body_mass + loads["right"] + loads["left"])
    return support_polygons(motion, seated=by_seat).margin(centre)
