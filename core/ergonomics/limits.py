"""Limits on the scores, where a motion passes them, and the methods' bands of risk."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..body.roles import SIDES

# docs/ergonomics.md gives the reason for each.
USUAL_LIMITS = {
    "rula": 6.0,
    "reba": 7.0,
    "lifting_index": 1.0,
    "compression": 3400.0,
    "arm_strength": 75.0,
    "arm_fatigue": 1.0,
    "balance_margin": 0.0,
}
# The measures of which less is worse.
FLOORS = ("arm_strength", "balance_margin")
# The highest score of each band: RULA's action levels, and REBA's levels of risk.
BANDS = {
    "rula": {"acceptable": 2, "investigate": 4, "change_soon": 6, "change_now": 7},
    "reba": {"negligible": 1, "low": 3, "medium": 7, "high": 10, "very_high": 15},
}
_LOOKS = {
    "rula": ("RULA", "{:.0f}"),
    "reba": ("REBA", "{:.0f}"),
    "lifting_index": ("lifting index", "{:.2f}"),
    "composite_index": ("composite lifting index", "{:.2f}"),
    "moment": ("L5/S1 moment", "{:.0f} N·m"),
    "compression": ("L5/S1 compression", "{:.0f} N"),
    "arm_strength": ("arm strength", "{:.0f}% of women"),
    "arm_fatigue": ("arm fatigue", "{:.2f}"),
    "balance_margin": ("balance margin", "{:.3f} m"),
    "foot_gap": ("gap under dangling feet", "{:.2f} m"),
}
LABELS = {measure: label for measure, (label, _) in _LOOKS.items()}


@dataclass(frozen=True)
class Breach:
    """A limit that is passed in one step.

    Attributes:
        step: counted from 1; 0 for the task as a whole.
        side: "right", "left" or "both" for a measure of the arms, and otherwise empty.
    """

    measure: str
    worst: float
    limit: float
    step: int
    seconds: float
    side: str = ""


def is_past(measure: str, values: Array | float, limit: float) -> Array:
    """False where the measure does not apply."""
    return np.less(values, limit) if measure in FLOORS else np.greater(values, limit)


def breaches(
    table: Mapping[str, Array], measure: str, limit: float, fps: float, contacts: Sequence[int] = ()
) -> Iterator[Breach]:
    """One for each step that takes a measure past its limit. The table is an Assessment's, with a "step" column."""
    past = is_past(measure, table[measure], limit)
    if measure == "balance_margin":
        past &= table["stepping"] == 0
    steps = _blamed_steps(table["step"], past, contacts)
    for step in np.unique(steps[past]):
        frames = past & (steps == step)
        values = table[measure][frames]
        arms = [side for side in SIDES if f"{measure}_{side}" in table]
        sides = [side for side in arms if is_past(measure, table[f"{measure}_{side}"][frames], limit).any()]
        worst = float(values.min() if measure in FLOORS else values.max())
        yield Breach(measure, worst, limit, int(step), len(values) / fps, "both" if sides[1:] else "".join(sides))


def _blamed_steps(steps: Array, past: Array, contacts: Sequence[int]) -> Array:
    """Each frame's step, but a spell past a limit that is over before the body is halfway to the step's work belongs
    to the step before: rising from a pallet is the pick-up's strain, and not that of the shelf it sets out for.

    Args:
        steps: (frames,) counted from 1, in order.
        contacts: each step's frame of contact.
    """
    blamed = steps.copy()
    for step, contact in enumerate(contacts[1:], 2):
        first = int(np.searchsorted(steps, step))
        if len(clear := np.flatnonzero(~past[first : (first + contact) // 2 + 1])):
            blamed[first : first + clear[-1]] = step - 1
    return blamed


def band_shares(measure: str, scores: Array) -> dict[str, float]:
    """The share of the frames that is in each of a measure's BANDS."""
    bands = BANDS[measure]
    counts = np.bincount(np.searchsorted(list(bands.values()), scores), minlength=len(bands))
    return dict(zip(bands, (counts / len(scores)).tolist(), strict=True))


def in_words(measure: str, value: float) -> str:
    """A value with its unit."""
    return (
        "does not apply" if np.isnan(value) else "no safe load" if np.isinf(value) else _LOOKS[measure][1].format(value)
    )
