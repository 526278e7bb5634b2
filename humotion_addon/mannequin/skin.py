"""The worker's skin: one surface, painted as trousers and boots, a shirt and a safety vest."""

import numpy as np

from ...core.arrays import UP, Array, smoothstep
from ...core.body.mannequin import FRONT
from .figure import Figure, along, bump
from .head import add_head
from .limbs import add_arm, add_leg
from .loft import Loft, Ring, oval

COLOURS = {
    "skin": (0.72, 0.45, 0.31),
    "shirt": (0.2, 0.27, 0.36),
    "vest": (0.95, 0.27, 0.02),
    "band": (0.82, 0.84, 0.82),
    "trousers": (0.035, 0.075, 0.17),
    "boots": (0.05, 0.033, 0.022),
    "helmet": (0.95, 0.68, 0.04),
    "eyes": (0.015, 0.015, 0.02),
    "lips": (0.55, 0.26, 0.2),
    "hair": (0.07, 0.04, 0.02),
    "whites": (0.8, 0.78, 0.74),
}
_SIDES = 32
# The faces of the trunk that each arm takes the place of: its rings, and its sides on the left and on the right.
_ARMHOLE, _ARMHOLE_SIDES = range(12, 16), {".L": range(6, 11), ".R": range(21, 26)}
_COLUMN = ("hips", "spine.01", "spine.02", "chest")


def loft_skin(figure: Figure) -> Loft:
    loft = Loft()
    trunk = _add_trunk(loft, figure)
    add_head(loft, figure, trunk[-1])
    sags = np.outer([0.6, 1.0, 0.6], -0.014 * figure.size.stature * UP)
    hips = loft.divide(trunk[0].tolist(), trunk[0, 0], trunk[0, _SIDES // 2], sags)
    joins = []
    for side, hip in zip((".L", ".R"), hips, strict=True):
        armhole = loft.cut_out(trunk, _ARMHOLE, _ARMHOLE_SIDES[side])
        arm, leg = add_arm(loft, figure, side, armhole), add_leg(loft, figure, side, hip)
        loft.relax([*armhole, *arm[0]], 2, 0)
        joins += [*armhole, *arm[:2].ravel(), *hip, *leg[0]]
    loft.relax([*hips[0], *hips[1]], 1, 0)
    loft.relax([*joins, *trunk[:3].ravel(), *trunk[_ARMHOLE.start - 1 : -1].ravel()], 0, 3)
    return loft


def _add_trunk(loft: Loft, figure: Figure) -> Array:
    flesh, bones = figure.flesh, figure.bones
    base, top = bones["hips"].head[2], bones["neck"].head[2]
    hips, chest, shoulders = flesh.hip_breadth / 2, flesh.chest_breadth / 2, figure.size.biacromial_breadth / 2
    # The survey's waist is at the navel, and a woman is narrower above it. Its chest depth includes the bust.
    waist, belly = flesh.waist_breadth / 2 * (0.88 if figure.is_female else 0.97), 0.46 * flesh.waist_depth
    ribs, neck = (
        flesh.chest_depth * (0.39 if figure.is_female else 0.46),
        0.37 * flesh.head_breadth * figure.fullness**0.5,
    )
    # Height from the hips to the neck, half-width, half-depth, and how far back the centre is.
    profile = [
        (-0.05, hips, 0.86 * belly, 0.08, "trousers"),
        (0.02, 0.99 * hips, 0.98 * belly, 0.11, "trousers"),
        (0.1, 0.95 * hips, belly, 0.09, "trousers"),
        (0.17, 0.47 * (hips + waist), 0.96 * belly, 0.04, "boots"),
        (0.215, 0.3 * hips + 0.62 * waist, 0.95 * belly, 0.02, "vest"),
        (0.225, 0.3 * hips + 0.65 * waist, 0.99 * belly, 0.02, "vest"),
        (0.33, 0.93 * waist, 0.97 * belly, 0.0, "band"),
        (0.39, 0.7 * waist + 0.25 * chest, 0.7 * belly + 0.27 * ribs, 0.0, "vest"),
        (0.46, 0.4 * waist + 0.58 * chest, 0.4 * belly + 0.58 * ribs, 0.0, "band"),
        (0.52, chest, 0.98 * ribs, 0.0, "vest"),
        (0.58, 1.02 * chest, ribs, 0.0, "vest"),
        (0.64, 1.04 * chest, ribs, 0.0, "vest"),
        (0.7, 1.04 * chest, 0.99 * ribs, 0.01, "vest"),
        (0.76, 0.5 * chest + 0.39 * shoulders, 0.95 * ribs, 0.03, "vest"),
        (0.82, 0.79 * shoulders, 0.87 * ribs, 0.07, "vest"),
        (0.88, 0.78 * shoulders, 0.75 * ribs, 0.11, "vest"),
        (0.94, 0.72 * shoulders, 0.62 * ribs, 0.15, "vest"),
        (0.98, 0.48 * shoulders, 0.54 * ribs, 0.17, "shirt"),
        (1.01, 1.12 * neck, 1.08 * neck, 0.16, "skin"),
    ]
    middles, rings = [along(bones[name], 0.3)[2] for name in _COLUMN], []
    for share, width, depth, back, material in profile:
        height = base + share * (top - base)
        weights = {name: float(np.interp(height, middles, np.eye(4)[at])) for at, name in enumerate(_COLUMN)}
        rings.append(Ring(np.array([0.0, back * ribs, height]), width, depth, weights, material))
    outline = oval(_SIDES, 0.16)
    grid = loft.add_sleeve(rings, FRONT, outline, UP)
    across, ahead = (np.broadcast_to(each, grid.shape) for each in (np.abs(outline[:, 0]), outline[:, 1]))
    heights = np.broadcast_to(np.array([each[0] for each in profile])[:, None], grid.shape)
    bust = bump((across, 0.45, 0.5), (heights, 0.645, 0.14)) * (0.17 if figure.is_female else 0.03) * flesh.chest_depth
    seat = bump((across, 0.45, 0.42), (heights, 0.0, 0.16)) * (0.06 if figure.is_female else 0.025) * flesh.hip_breadth
    # The legs leave the trunk along the creases of the groin, and a collar lies lower in front.
    rise = 0.05 * (across - 0.75) * (heights < 0) - 0.035 * smoothstep(heights, 0.9, 1.0) * np.maximum(ahead, 0)
    loft.move(grid, np.where(ahead > 0, bust, -seat)[..., None] * FRONT + (top - base) * rise[..., None] * UP)
    _weigh_by_limbs(loft, grid, across, heights)
    return grid


def _weigh_by_limbs(loft: Loft, grid: Array, across: Array, heights: Array) -> None:
    """The top of the trunk goes partly with the collarbones, and its bottom with the thighs."""
    shares = {
        "shoulder": smoothstep(across, 0.35, 0.95) * smoothstep(heights, 0.66, 0.9) * smoothstep(heights, 1.02, 0.94),
        "thigh": 0.55 * smoothstep(across, 0.0, 0.4) * smoothstep(heights, 0.12, -0.06),
    }
    for bone, values in shares.items():
        for vertex, share in zip(grid[values > 0].tolist(), values[values > 0].tolist(), strict=True):
            own = {name: (1 - share) * weight for name, weight in loft.weights[vertex].items()}
            loft.weights[vertex] = own | {bone + (".L" if loft.vertices[vertex][0] > 0 else ".R"): share}
