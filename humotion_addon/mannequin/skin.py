"""The worker's surface: trousers and boots, a safety vest, bare hands, and a face under a peaked helmet."""

import numpy as np

from ...core.arrays import UP, Array, unit
from ...core.body.anthropometry import Measurements
from ...core.body.mannequin import FRONT, Bone
from ...core.body.roles import FINGERS
from .loft import Loft, Ring

COLOURS = {
    "skin": (0.72, 0.45, 0.31),
    "shirt": (0.2, 0.27, 0.36),
    "vest": (0.95, 0.27, 0.02),
    "band": (0.82, 0.84, 0.82),
    "trousers": (0.035, 0.075, 0.17),
    "boots": (0.05, 0.033, 0.022),
    "helmet": (0.95, 0.68, 0.04),
    "eyes": (0.015, 0.015, 0.02),
    "lips": (0.45, 0.19, 0.15),
}


def loft_skin(size: Measurements, bones: dict[str, Bone]) -> Loft:
    loft = Loft()
    _add_trunk(loft, size, bones)
    _add_head(loft, size, bones)
    for side in (".L", ".R"):
        limb = {name.removesuffix(side): bone for name, bone in bones.items() if name.endswith(side)}
        _add_arm(loft, size, limb, side)
        _add_hand(loft, size, limb, side)
        _add_leg(loft, size, limb, side)
    return loft


def _along(bone: Bone, share: float) -> Array:
    return bone.head + share * (bone.tail - bone.head)


def _mixed(first: str, second: str, share: float) -> dict[str, float]:
    return {first: 1 - share, second: share}


def _add_trunk(loft: Loft, size: Measurements, bones: dict[str, Bone]) -> None:
    base, top = bones["hips"].head[2], bones["neck"].head[2]
    hips, waist, chest, shoulders = (
        each / 2 for each in (size.hip_breadth, size.waist_breadth, size.chest_breadth, size.biacromial_breadth)
    )
    belly, ribs = 0.46 * size.waist_depth, 0.47 * size.chest_depth
    # Height from the hips to the neck, half-width, half-depth, and how far back the centre is.
    profile = [
        (-0.15, 0.25 * hips, 0.35 * belly, 0.1, "trousers"),
        (-0.11, 0.68 * hips, 0.8 * belly, 0.12, "trousers"),
        (-0.02, 0.95 * hips, 1.05 * belly, 0.14, "trousers"),
        (0.09, 0.96 * hips, 1.03 * belly, 0.1, "trousers"),
        (0.17, 0.5 * (hips + waist) * 0.94, 0.96 * belly, 0.04, "boots"),
        (0.215, 0.92 * waist, 0.95 * belly, 0.02, "vest"),
        (0.225, 0.95 * waist, belly, 0.02, "vest"),
        (0.35, 0.9 * waist, 0.97 * belly, 0.0, "band"),
        (0.42, 0.46 * (waist + chest), 0.49 * (belly + ribs), -0.01, "vest"),
        (0.54, 1.03 * chest, 0.97 * ribs, -0.02, "band"),
        (0.61, 1.08 * chest, ribs, -0.03, "vest"),
        (0.73, 0.55 * chest + 0.41 * shoulders, 0.98 * ribs, 0.0, "vest"),
        (0.84, 0.86 * shoulders, 0.8 * ribs, 0.07, "vest"),
        (0.92, 0.76 * shoulders, 0.62 * ribs, 0.13, "vest"),
        (0.98, 0.46 * shoulders, 0.52 * ribs, 0.16, "shirt"),
        (1.02, 0.3 * shoulders, 0.48 * ribs, 0.16, "shirt"),
    ]
    column = ["hips", "spine.01", "spine.02", "chest"]
    middles = [_along(bones[name], 0.3)[2] for name in column]
    rings = []
    for share, width, depth, back, material in profile:
        height = base + share * (top - base)
        weights = {name: float(np.interp(height, middles, np.eye(4)[at])) for at, name in enumerate(column)}
        rings.append(Ring(np.array([0.0, back * ribs, height]), width, depth, weights, material))
    loft.add_tube(rings, FRONT, sides=24, squareness=0.16, axis=UP)


def _add_head(loft: Loft, size: Measurements, bones: dict[str, Bone]) -> None:
    width, depth = size.head_breadth / 2, size.head_length / 2
    neck = [
        (-0.3, {"chest": 1.0}),
        (0.3, _mixed("chest", "neck", 0.8)),
        (0.8, _mixed("neck", "head", 0.4)),
        (1.3, {"head": 1.0}),
    ]
    loft.add_tube(
        [Ring(_along(bones["neck"], share), 0.64 * width, 0.68 * width, weights, "skin") for share, weights in neck],
        FRONT,
    )

    def at(across: float, forward: float, under_top: float) -> Array:
        return np.array([across * width, -forward * depth, size.stature - under_top * depth])

    def add(profile: list[tuple[float, float, float, float]], material: str) -> None:
        rings = [
            Ring(at(0, forward, under), wide * width, deep * depth, {"head": 1.0}, material)
            for under, wide, deep, forward in profile
        ]
        loft.add_tube(rings, FRONT, sides=20, axis=UP)

    jaw = [(2.32, 0.2, 0.15, 0.68), (2.24, 0.48, 0.42, 0.52), (2.0, 0.76, 0.72, 0.3), (1.65, 0.92, 0.9, 0.16)]
    add([*jaw, (1.25, 1.0, 0.97, 0.08), (0.8, 1.0, 1.0, 0.06), (0.4, 0.8, 0.82, 0.06)], "skin")
    dome = [
        (0.8, 1.13, 1.1, 0.06),
        (0.52, 1.08, 1.05, 0.06),
        (0.26, 0.88, 0.86, 0.06),
        (0.07, 0.52, 0.52, 0.06),
        (0.0, 0.1, 0.1, 0.06),
    ]
    add([(0.9, 1.15, 1.3, 0.26), (0.87, 1.2, 1.36, 0.28), (0.83, 1.15, 1.16, 0.12), *dome], "helmet")
    add([(1.68, 0.12, 0.08, 1.05), (1.62, 0.22, 0.2, 1.06), (1.45, 0.15, 0.14, 1.03), (1.2, 0.08, 0.06, 1.01)], "skin")
    loft.add_ellipsoid(at(0, 1.0, 1.88), (0.3 * width, 0.06 * depth, 0.04 * depth), "head", "lips")
    for sign in (1, -1):
        loft.add_ellipsoid(at(0.42 * sign, 0.93, 1.22), (0.14 * width, 0.07 * depth, 0.085 * depth), "head", "eyes")
        loft.add_ellipsoid(at(sign, -0.02, 1.36), (0.12 * width, 0.17 * depth, 0.28 * depth), "head", "skin")


def _add_arm(loft: Loft, size: Measurements, limb: dict[str, Bone], side: str) -> None:
    collar, upper, lower, hand = (name + side for name in ("shoulder", "upper_arm", "forearm", "hand"))
    girth, wrist = 0.118 * size.biacromial_breadth, 0.33 * size.hand_breadth
    profile = [
        ("upper_arm", -0.17, 0.35 * girth, _mixed(collar, upper, 1.0), "shirt"),
        ("upper_arm", -0.11, 0.85 * girth, _mixed(collar, upper, 1.0), "shirt"),
        ("upper_arm", 0.02, 1.13 * girth, {upper: 1.0}, "shirt"),
        ("upper_arm", 0.22, 1.12 * girth, {upper: 1.0}, "shirt"),
        ("upper_arm", 0.52, 1.04 * girth, {upper: 1.0}, "shirt"),
        ("upper_arm", 0.53, 0.92 * girth, {upper: 1.0}, "skin"),
        ("upper_arm", 0.84, 0.82 * girth, _mixed(upper, lower, 0.05), "skin"),
        ("forearm", 0.0, 0.8 * girth, _mixed(upper, lower, 0.5), "skin"),
        ("forearm", 0.2, 0.86 * girth, _mixed(upper, lower, 0.95), "skin"),
        ("forearm", 0.55, 0.7 * girth, {lower: 1.0}, "skin"),
        ("forearm", 0.88, 0.88 * wrist, _mixed(lower, hand, 0.1), "skin"),
        ("forearm", 1.03, 0.76 * wrist, _mixed(lower, hand, 0.7), "skin"),
    ]
    loft.add_tube(
        [
            Ring(_along(limb[bone], share), radius, radius, weights, material)
            for bone, share, radius, weights, material in profile
        ],
        FRONT,
    )
    # A pad along the collarbone keeps the arm joined to the trunk when the shoulder shrugs.
    pad = [
        (0.2, 0.7, {"chest": 1.0}),
        (0.6, 1.0, _mixed("chest", collar, 0.8)),
        (1.0, 1.0, {collar: 1.0}),
        (1.15, 0.6, {collar: 1.0}),
    ]
    loft.add_tube(
        [
            Ring(_along(limb["shoulder"], share), part * girth, 1.1 * part * girth, weights, "shirt")
            for share, part, weights in pad
        ],
        FRONT,
    )


def _add_hand(loft: Loft, size: Measurements, limb: dict[str, Bone], side: str) -> None:
    hand, half = "hand" + side, size.hand_breadth / 2
    palm = [
        (-0.1, 0.55, 0.42, 0.5),
        (0.1, 0.7, 0.46, 0.95),
        (0.4, 0.95, 0.42, 1.0),
        (0.8, 1.0, 0.33, 1.0),
        (1.0, 0.92, 0.26, 1.0),
        (1.05, 0.7, 0.12, 1.0),
    ]
    rings = [
        Ring(_along(limb["hand"], share), wide * half, deep * half, _mixed("forearm" + side, hand, own), "skin")
        for share, wide, deep, own in palm
    ]
    loft.add_tube(rings, limb["hand"].front, squareness=0.3)
    for finger in FINGERS:
        names = [f"{finger}.0{number}" for number in (1, 2, 3)]
        radius = half * {"thumb": 0.27, "little": 0.205}.get(finger, 0.23)
        rings, before = [], hand
        for number, name in enumerate(names):
            thick = radius * (1.45 if name == "thumb.01" else 1 - 0.07 * number)
            rings.append(
                Ring(_along(limb[name], -0.2 * (number == 0)), thick, thick, _mixed(before, name + side, 0.5), "skin")
            )
            rings.append(Ring(_along(limb[name], 0.5), 0.97 * thick, 0.97 * thick, {name + side: 1.0}, "skin"))
            before = name + side
        rings += [
            Ring(_along(limb[names[-1]], share), part * radius, part * radius, {before: 1.0}, "skin")
            for share, part in ((0.85, 0.72), (1.0, 0.3))
        ]
        loft.add_tube(rings, limb["hand"].front, sides=8)


def _add_leg(loft: Loft, size: Measurements, limb: dict[str, Bone], side: str) -> None:
    thigh, shin, foot, toe = (name + side for name in ("thigh", "shin", "foot", "toe"))
    girth = 0.25 * size.hip_breadth
    profile = [
        ("thigh", -0.17, 0.45, _mixed("hips", thigh, 0.7), "trousers"),
        ("thigh", -0.09, 0.86, _mixed("hips", thigh, 0.85), "trousers"),
        ("thigh", 0.04, 1.0, {thigh: 1.0}, "trousers"),
        ("thigh", 0.25, 1.0, {thigh: 1.0}, "trousers"),
        ("thigh", 0.6, 0.86, {thigh: 1.0}, "trousers"),
        ("thigh", 0.87, 0.71, _mixed(thigh, shin, 0.05), "trousers"),
        ("shin", 0.0, 0.7, _mixed(thigh, shin, 0.5), "trousers"),
        ("shin", 0.14, 0.67, _mixed(thigh, shin, 0.95), "trousers"),
        ("shin", 0.35, 0.68, {shin: 1.0}, "trousers"),
        ("shin", 0.8, 0.55, {shin: 1.0}, "trousers"),
        ("shin", 0.81, 0.49, {shin: 1.0}, "boots"),
        ("shin", 1.06, 0.48, _mixed(shin, foot, 0.8), "boots"),
    ]
    loft.add_tube(
        [
            Ring(_along(limb[bone], share), part * girth, 1.04 * part * girth, weights, material)
            for bone, share, part, weights, material in profile
        ],
        FRONT,
    )
    ankle, length = limb["foot"].head, size.foot_length
    ahead = unit(limb["toe"].tail - limb["toe"].head)
    boot = [
        (-0.24, 0.4, 0.6, 0),
        (-0.19, 0.72, 1.0, 0),
        (0.0, 0.85, 1.3, 0),
        (0.2, 0.92, 1.05, 0),
        (0.42, 1.02, 0.72, 0.1),
        (0.56, 1.02, 0.62, 0.8),
        (0.72, 0.8, 0.54, 1),
        (0.8, 0.35, 0.36, 1),
    ]
    rings = [
        Ring(
            ankle * [1, 1, 0] + share * length * ahead + tall * ankle[2] / 2 * UP,
            wide * size.foot_breadth / 2,
            tall * ankle[2] / 2,
            _mixed(foot, toe, bent),
            "boots",
        )
        for share, wide, tall, bent in boot
    ]
    loft.add_tube(rings, UP, squareness=0.45, axis=ahead)
