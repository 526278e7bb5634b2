"""An assessment in sentences, for a panel."""

import numpy as np

from .assessment import Assessment
from .limits import BANDS, FLOORS, USUAL_LIMITS, breaches, in_words
from .niosh import MULTIPLIERS

ARMS = {"": "", "right": "right arm", "left": "left arm", "both": "both arms"}


def describe_failure(scores: Assessment, measure: str, fps: float) -> str:
    """How a measure passes its usual limit, if it does."""
    if measure not in USUAL_LIMITS:
        return ""
    table = scores.table() | {"step": np.zeros(len(scores.reba))}
    if measure == "lifting_index":
        table[measure] = np.where(np.isnan(scores.lifting_index), np.nan, scores.worst(measure))
    for breach in breaches(table, measure, USUAL_LIMITS[measure], fps):
        side = breach.side and f", {ARMS[breach.side]}"
        past = "Under" if measure in FLOORS else "Over"
        return f"{past} {in_words(measure, breach.limit)} for {breach.seconds:.1f} s{side}."
    return ""


def describe_details(scores: Assessment, measure: str) -> list[str]:
    """What a measure's worst value is made of."""
    if measure in BANDS:
        parts = ", ".join(f"{name} {points}" for name, points in scores.worst_parts(measure).items())
        bands = ", ".join(f"{name} {share:.0%}" for name, share in scores.bands(measure).items() if share)
        return [
            text.replace("_", " ") for text in (f"For {ARMS[scores.worst_side(measure)]}: {parts}.", f"Time: {bands}.")
        ]
    if measure == "lifting_index":
        return [
            f"{name}: H {end.h:.0f}, V {end.v:.0f}, D {end.d:.0f} cm, A {end.a:.0f}°; "
            + ", ".join(f"{each.upper()} {getattr(end, each):.2f}" for each in MULTIPLIERS)
            + f"; RWL {end.recommended_weight:.1f} kg."
            for lift in scores.lifts
            for name, end in (("Origin", lift.origin), ("Destination", lift.destination))
        ]
    return []
