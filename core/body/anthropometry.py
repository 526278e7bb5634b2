"""Body measurements, and the proportions of an average woman and man."""

from dataclasses import dataclass, fields

from ..errors import check_choice

SEXES = ("female", "male")


@dataclass(frozen=True)
class Measurements:
    """One person's size in metres and kilograms. The names are those of the ANSUR II survey's landmarks."""

    stature: float
    mass: float
    acromial_height: float
    cervicale_height: float
    trochanterion_height: float
    knee_height: float
    ankle_height: float
    upper_arm_length: float
    forearm_length: float
    hand_length: float
    hand_breadth: float
    biacromial_breadth: float
    hip_breadth: float
    chest_breadth: float
    chest_depth: float
    waist_breadth: float
    waist_depth: float
    foot_length: float
    foot_breadth: float
    head_length: float
    head_breadth: float


# Means of ANSUR II (2012 US Army survey), in millimetres and grams.
_MEANS = {
    "female": (
        1628,
        67800,
        1335,
        1396,
        845,
        466,
        63,
        311,
        241,
        181,
        78,
        365,
        354,
        269,
        247,
        300,
        213,
        246,
        93,
        190,
        148,
    ),
    "male": (
        1756,
        85500,
        1441,
        1517,
        901,
        492,
        73,
        335,
        268,
        193,
        88,
        416,
        346,
        289,
        254,
        326,
        238,
        271,
        102,
        200,
        154,
    ),
}


def average_body(sex: str, stature: float) -> Measurements:
    """The average proportions of one sex, at this stature."""
    check_choice("sex", sex, SEXES)
    scale = stature / _MEANS[sex][0]
    values = {field.name: mean * scale for field, mean in zip(fields(Measurements), _MEANS[sex], strict=True)}
    return Measurements(**values | {"mass": values["mass"] * scale * 1000})
