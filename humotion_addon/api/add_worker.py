"""`humotion.add_worker`: a rigged mannequin."""

from typing import Any

import bpy

from ...core.body.anthropometry import SEXES, body_at_percentile, body_of_stature
from ...core.errors import check_choice
from ..mannequin.build import build_worker
from ..scene.arguments import as_number, as_position


def add_worker(
    stature: float = 1.75,
    sex: str = "male",
    *,
    percentile: float | None = None,
    location: Any = (0.0, 0.0, 0.0),
    name: str = "Worker",
    mass: float | None = None,
) -> bpy.types.Object:
    """Add a skinned mannequin that faces -Y, and return its armature object.

    Args:
        stature: in metres; a `percentile` of it for that sex, from 1 to 99, takes its place.
        mass: in kilograms, which sets the build; by default what is typical of that sex and stature.
    """
    check_choice("sex", sex, SEXES)
    if percentile is None:
        size = body_of_stature(sex, as_number("stature", stature, above=0.0, low=0.01, high=1000.0))
    else:
        size = body_at_percentile(sex, as_number("percentile", percentile, low=1.0, high=99.0))
    size = size.weighing(None if mass is None else as_number("mass", mass, above=0.0))
    units = bpy.context.scene.unit_settings
    metre = 1.0 if units.system == "NONE" else 1 / units.scale_length
    return build_worker(size, sex, name, as_position("location", location), metre)
