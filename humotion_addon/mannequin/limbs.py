"""The worker's arms and legs, each sewn into an opening in the trunk."""

import numpy as np

from ...core.arrays import UP, Array, unit
from ...core.body.mannequin import FRONT, Bone
from .figure import Figure, along, mixed
from .hand import add_hand
from .loft import Loft, Loop, Ring, oval


def add_arm(loft: Loft, figure: Figure, side: str, armhole: Loop) -> Array:
    """Returns its (rings, sides) vertices."""
    limb, (collar, upper, lower, hand) = (
        figure.limb(side),
        (each + side for each in ("shoulder", "upper_arm", "forearm", "hand")),
    )
    girth = figure.size.biacromial_breadth * (0.113 if figure.is_female else 0.118) * figure.fullness
    wrist = 0.33 * figure.size.hand_breadth
    profile = [
        ("upper_arm", 0.03, 1.2 * girth, mixed(collar, upper, 0.7), "shirt"),
        ("upper_arm", 0.14, 1.16 * girth, mixed(collar, upper, 0.95), "shirt"),
        ("upper_arm", 0.28, 1.1 * girth, {upper: 1.0}, "shirt"),
        ("upper_arm", 0.52, 1.04 * girth, {upper: 1.0}, "shirt"),
        ("upper_arm", 0.53, 0.94 * girth, {upper: 1.0}, "skin"),
        ("upper_arm", 0.7, 0.9 * girth, {upper: 1.0}, "skin"),
        ("upper_arm", 0.88, 0.81 * girth, mixed(upper, lower, 0.12), "skin"),
        ("forearm", 0.0, 0.8 * girth, mixed(upper, lower, 0.5), "skin"),
        ("forearm", 0.13, 0.84 * girth, mixed(upper, lower, 0.88), "skin"),
        ("forearm", 0.3, 0.84 * girth, {lower: 1.0}, "skin"),
        ("forearm", 0.58, 0.68 * girth, {lower: 1.0}, "skin"),
        ("forearm", 0.86, 0.88 * wrist, mixed(lower, hand, 0.1), "skin"),
    ]
    # The first rings fan round from the trunk's side to lie square to the arm.
    down = unit(limb["upper_arm"].tail - limb["upper_arm"].head)
    fanned = {at: unit(down + lift * UP) for at, lift in enumerate((0.5, 0.2, 0.0))}
    rings = [
        Ring(along(limb[bone], share), radius, radius, weights, material, fanned.get(at))
        for at, (bone, share, radius, weights, material) in enumerate(profile)
    ]
    grid = loft.add_sleeve(rings, FRONT, oval(len(armhole)))
    loft.sew(armhole, grid[0], "shirt")
    add_hand(loft, figure, side, grid[-1])
    return grid


def add_leg(loft: Loft, figure: Figure, side: str, hip: Loop) -> Array:
    """Returns its (rings, sides) vertices."""
    limb, (thigh, shin, foot) = figure.limb(side), (name + side for name in ("thigh", "shin", "foot"))
    bony = 0.25 * figure.size.hip_breadth * (0.93 if figure.is_female else 1.0)
    girth = 0.25 * figure.flesh.hip_breadth
    profile = [
        ("thigh", 0.19, 0.98 * girth, mixed("hips", thigh, 0.9), "trousers"),
        ("thigh", 0.34, 0.94 * girth, {thigh: 1.0}, "trousers"),
        ("thigh", 0.6, 0.62 * girth + 0.22 * bony, {thigh: 1.0}, "trousers"),
        ("thigh", 0.8, 0.35 * girth + 0.4 * bony, {thigh: 1.0}, "trousers"),
        ("thigh", 0.91, 0.71 * bony, mixed(thigh, shin, 0.15), "trousers"),
        ("shin", 0.0, 0.7 * bony, mixed(thigh, shin, 0.5), "trousers"),
        ("shin", 0.1, 0.67 * bony, mixed(thigh, shin, 0.85), "trousers"),
        ("shin", 0.22, 0.67 * bony, {shin: 1.0}, "trousers"),
        ("shin", 0.38, 0.68 * bony * figure.fullness**0.5, {shin: 1.0}, "trousers"),
        ("shin", 0.78, 0.55 * bony, {shin: 1.0}, "trousers"),
        ("shin", 0.79, 0.49 * bony, {shin: 1.0}, "boots"),
        ("shin", 0.9, 0.48 * bony, mixed(shin, foot, 0.25), "boots"),
    ]
    rings = []
    for bone, share, radius, weights, material in profile:
        centre = along(limb[bone], share)
        # Full thighs grow outward, since they cannot pass the middle.
        centre[0] = np.sign(centre[0]) * max(abs(centre[0]), 1.03 * radius)
        rings.append(
            Ring(
                centre,
                radius,
                1.04 * radius * figure.fullness ** (0.5 * (bone == "thigh") * (1 - share)),
                weights,
                material,
            )
        )
    grid = loft.add_sleeve(rings, FRONT, oval(len(hip)), -UP)
    loft.sew(hip, grid[0], "trousers")
    loft.sew(grid[-1], _add_boot(loft, figure, limb, side), "boots")
    return grid


def _add_boot(loft: Loft, figure: Figure, limb: dict[str, Bone], side: str) -> Loop:
    """Returns the opening for the ankle."""
    ankle, size, ahead = limb["foot"].head, figure.size, unit(limb["toe"].tail - limb["toe"].head)
    # How far along the foot, its width, its height against the ankle's, and how much the toe's bone moves it.
    profile = [
        (-0.24, 0.4, 0.6, 0),
        (-0.19, 0.72, 1.0, 0),
        (-0.1, 0.8, 1.1, 0),
        (0.0, 0.85, 1.1, 0),
        (0.1, 0.88, 1.1, 0),
        (0.2, 0.92, 1.05, 0),
        (0.42, 1.02, 0.72, 0.1),
        (0.56, 1.02, 0.62, 0.8),
        (0.72, 0.8, 0.54, 1),
        (0.8, 0.35, 0.36, 1),
    ]
    rings = [
        Ring(
            ankle * [1, 1, 0] + share * size.foot_length * ahead + tall * ankle[2] / 2 * UP,
            wide * size.foot_breadth / 2,
            tall * ankle[2] / 2,
            mixed("foot" + side, "toe" + side, bent),
            "boots",
        )
        for share, wide, tall, bent in profile
    ]
    grid = loft.add_sleeve(rings, UP, oval(16, 0.45), ahead)
    for end in grid[[0, -1]]:
        loft.close(end, "boots")
    return loft.cut_out(grid, range(1, 5), range(-3, 3))
