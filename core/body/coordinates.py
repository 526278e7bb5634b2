"""The anatomical coordinates that describe a posture, the same on every rig.

Each joint has three angles: two of swing and one of twist about its long axis. A coordinate is one of these,
or the sum over joints that move as one (the spine; the neck and head; the forearm's and the wrist's twist).
All are zero in a T-pose with the palms down, except that the shoulder's swing is measured from 30° forward of
that, the middle of its range, which keeps it continuous wherever an arm can go.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..arrays import Array
from .roles import SIDES, sided


@dataclass(frozen=True)
class Coordinate:
    """One degree of freedom, with its range in degrees.

    Attributes:
        parts: the kinds of joint that share it.
        angle: which of those joints' three angles it is.
    """

    name: str
    parts: tuple[str, ...]
    angle: int
    low: float
    high: float


# Rounded clinical ranges of a healthy adult; the ankle's are those under load.
_TRUNK = (
    Coordinate("pelvis_tilt", ("pelvis",), 0, -np.inf, np.inf),
    Coordinate("pelvis_roll", ("pelvis",), 1, -np.inf, np.inf),
    Coordinate("pelvis_turn", ("pelvis",), 2, -np.inf, np.inf),
    Coordinate("spine_flexion", ("spine",), 0, -25, 70),
    Coordinate("spine_bend", ("spine",), 1, -35, 35),
    Coordinate("spine_turn", ("spine",), 2, -45, 45),
    Coordinate("neck_flexion", ("neck", "head"), 0, -55, 50),
    Coordinate("neck_bend", ("neck", "head"), 1, -40, 40),
    Coordinate("neck_turn", ("neck", "head"), 2, -75, 75),
)
_LIMBS = (
    Coordinate("clavicle_elevation", ("clavicle",), 0, -15, 35),
    Coordinate("clavicle_protraction", ("clavicle",), 1, -25, 25),
    Coordinate("shoulder_elevation", ("upper_arm",), 0, -110, 90),
    Coordinate("shoulder_forward", ("upper_arm",), 1, -85, 105),
    Coordinate("shoulder_rotation", ("upper_arm",), 2, -70, 125),
    Coordinate("elbow_flexion", ("forearm",), 0, 0, 148),
    Coordinate("forearm_pronation", ("forearm", "hand"), 2, -85, 85),
    Coordinate("wrist_flexion", ("hand",), 0, -70, 70),
    Coordinate("wrist_deviation", ("hand",), 1, -35, 20),
    Coordinate("hip_flexion", ("thigh",), 0, -25, 125),
    Coordinate("hip_abduction", ("thigh",), 1, -25, 50),
    Coordinate("hip_rotation", ("thigh",), 2, -45, 40),
    Coordinate("knee_flexion", ("shin",), 0, 0, 148),
    Coordinate("ankle_dorsiflexion", ("foot",), 0, -50, 35),
    Coordinate("ankle_eversion", ("foot",), 1, -30, 22),
    Coordinate("ankle_rotation", ("foot",), 2, -25, 25),
    Coordinate("toe_extension", ("toe",), 0, -30, 60),
)
COORDINATES = (
    *(Coordinate(f"pelvis_{axis}", (), 0, -np.inf, np.inf) for axis in "xyz"),
    *_TRUNK,
    *(
        Coordinate(
            sided(each.name, side), tuple(sided(part, side) for part in each.parts), each.angle, each.low, each.high
        )
        for side in SIDES
        for each in _LIMBS
    ),
)
NAMES = tuple(coordinate.name for coordinate in COORDINATES)
INDEX = {name: index for index, name in enumerate(NAMES)}
COUNT = len(COORDINATES)
LOWER = np.radians([coordinate.low for coordinate in COORDINATES])
UPPER = np.radians([coordinate.high for coordinate in COORDINATES])


def select(*prefixes: str, side: str | None = None) -> list[int]:
    """Indices of the coordinates whose names begin so, on one side or on any."""
    return list(_select(prefixes, side))


@cache
def _select(prefixes: tuple[str, ...], side: str | None) -> list[int]:
    leads = ("", "right_", "left_") if side is None else (sided("", side),)
    starts = tuple(lead + prefix for lead in leads for prefix in prefixes)
    return [index for index, name in enumerate(NAMES) if name.startswith(starts)]


def table(default: float = 0.0, **values: float) -> Array:
    """A value for every coordinate, set by name or prefix on both sides; later entries win."""
    result = np.full(COUNT, default, dtype=float)
    for prefix, value in values.items():
        if not (chosen := select(prefix)):
            raise KeyError(prefix)
        result[chosen] = value
    return result


def arm(side: str) -> list[int]:
    return select("clavicle", "shoulder", "elbow", "forearm", "wrist", side=side)
