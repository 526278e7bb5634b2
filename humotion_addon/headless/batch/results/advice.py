"""What to change about a limit that is failed, going by the terms that made the score high."""

from math import floor

from .....core.ergonomics.niosh import MULTIPLIERS
from .totals import Failure
from .verdict import Judged

_FOR_MULTIPLIER = {
    "hm": "Bring the load nearer: the hands are {h:.0f} cm from the ankles, and 25 cm is ideal.",
    "vm": "Have the load nearer 75 cm from the floor: the hands are at {v:.0f} cm.",
    "dm": "Shorten the lift: the hands rise or fall {d:.0f} cm.",
    "am": "Put the load straight ahead, or make room to turn: it is {a:.0f}° to the side.",
    "fm": "Lift less often, or for fewer hours: the rate leaves {fm:.0%} of the recommended weight.",
    "cm": "Give the load handles.",
}
# For the parts that RULA and REBA share: about the highest score that each takes, and the remedy.
_FOR_PART = {
    "trunk": (5, "The trunk bends or twists most: raise the work, or bring it nearer and in front."),
    "upper_arm": (5, "The arm is raised most: lower the work, or bring it nearer."),
    "legs": (4, "The knees bend most: raise the work."),
    "neck": (6, "The neck bends most: put the work where it can be seen with the head level."),
    "wrist": (6, "The wrist bends most: change the height or the grip so that it stays straight."),
}
_FOR_MEASURE = {
    "compression": "Raise the load, bring it nearer or make it lighter, to spare the low back.",
    "arm_fatigue": "Do it less often, hold it for less long, or lower the force.",
    "balance_margin": "Bring the work nearer, or make room to step up to it.",
    "composite_index": "The lifts add up: do them less often, or share them between workers.",
    "foot_gap": "Lower the seat until the feet rest on the floor.",
}


def advice_for(failure: Failure) -> str:
    measure, judged = failure.breach.measure, failure.judged
    if measure == "lifting_index":
        return _for_lift(judged, failure.breach.limit)
    if measure in ("rula", "reba"):
        return _for_posture(judged.record["parts"][measure])
    if measure == "arm_strength":
        hands = "" if failure.breach.side == "both" else " use both hands,"
        return f"Lower the load or force,{hands} or bring it nearer the body. Failing that, use a lifting aid."
    return _FOR_MEASURE[measure]


def _for_lift(judged: Judged, limit: float) -> str:
    assert judged.worst_lift
    end = judged.worst_lift[1]
    remedy = _FOR_MULTIPLIER[min(MULTIPLIERS, key=end.__getitem__)].format(**end)
    allowed = floor(10 * limit * end["recommended_weight"]) / 10
    return f"{remedy} As it is, the load may be {allowed:g} kg at most." if allowed else remedy


def _for_posture(parts: dict[str, int]) -> str:
    worst = max(_FOR_PART, key=lambda name: (parts[name] - 1) / (_FOR_PART[name][0] - 1))
    load = max(parts.get(name, 0) for name in ("load", "arm_force", "body_force"))
    use = max(parts.get(name, 0) for name in ("activity", "arm_muscle_use", "body_muscle_use"))
    extras = [text for text, points in (("the load", load), ("holding or repeating it", use)) if points]
    return _FOR_PART[worst][1] + (f" Points are added for {' and for '.join(extras)}." if extras else "")
