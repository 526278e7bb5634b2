"""The worker's neck and face, with hair under a peaked helmet."""

from collections.abc import Sequence

import numpy as np

from ...core.arrays import UP, Array
from ...core.body.mannequin import FRONT
from .figure import Figure, along, bump, mixed
from .loft import Loft, Ring, oval

# Heights and depths are in halves of the head's length, and widths in halves of its breadth. The face's rings each have
# how far they are under the top of the helmet, their half-width and half-depth, and how far forward their middle is.
_FACE = np.array(
    [
        (2.2, 0.68, 0.78, 0.12),
        (2.12, 0.74, 0.84, 0.14),
        (1.95, 0.83, 0.86, 0.14),
        (1.65, 0.93, 0.91, 0.11),
        (1.3, 1.0, 0.97, 0.06),
        (0.8, 1.0, 1.0, 0.05),
        (0.4, 0.8, 0.82, 0.05),
    ]
)
_LEVELS = (
    2.2,
    2.14,
    2.06,
    1.98,
    1.92,
    1.885,
    1.85,
    1.78,
    1.7,
    1.64,
    1.56,
    1.45,
    1.34,
    1.25,
    1.16,
    1.08,
    0.98,
    0.8,
    0.4,
)
_HELMET = [
    (0.9, 1.15, 1.3, 0.26),
    (0.87, 1.2, 1.36, 0.28),
    (0.83, 1.15, 1.16, 0.12),
    (0.8, 1.13, 1.1, 0.06),
    (0.52, 1.08, 1.05, 0.06),
    (0.26, 0.88, 0.86, 0.06),
    (0.07, 0.52, 0.52, 0.06),
    (0.0, 0.1, 0.1, 0.06),
]
# Hills on the face: how far across and down each is, its width and height, and how far it stands out.
_FEATURES = (
    (0.0, 1.6, 0.17, 0.11, 0.17),  # the tip of the nose
    (0.0, 1.4, 0.12, 0.2, 0.1),  # its bridge
    (0.42, 1.25, 0.24, 0.12, -0.075),  # the eyes' sockets
    (0.38, 1.06, 0.4, 0.09, 0.03),  # the brows
    (0.52, 1.52, 0.25, 0.16, 0.035),  # the cheeks
    (0.0, 1.84, 0.3, 0.05, 0.055),  # the lips
    (0.0, 1.93, 0.26, 0.04, 0.05),
    (0.0, 2.14, 0.3, 0.1, 0.05),  # the chin
)
_HEAD = {"head": 1.0}


def add_head(loft: Loft, figure: Figure, collar: Array) -> None:
    size, neck = figure.size, figure.bones["neck"]
    width, depth = size.head_breadth / 2, size.head_length / 2

    def at(across: float, forward: float, under_top: float) -> Array:
        return np.array([across * width, -forward * depth, size.stature - under_top * depth])

    def ring(shape: Sequence[float], material: str) -> Ring:
        under, wide, deep, forward = shape
        return Ring(at(0, forward, under), wide * width, deep * depth, _HEAD, material)

    girth, tilted = width * (0.62 if figure.is_female else 0.7) * figure.fullness**0.5, UP + 0.2 * FRONT
    necks = [
        Ring(along(neck, share), girth, 1.06 * girth, weights, "skin", tilted / np.linalg.norm(tilted))
        for share, weights in ((0.22, mixed("chest", "neck", 0.7)), (0.36, mixed("neck", "head", 0.3)))
    ]
    outline = oval(40, bunching=0.55)
    shapes = np.column_stack([np.interp(_LEVELS, _FACE[::-1, 0], column[::-1]) for column in _FACE.T])
    grid = loft.add_sleeve([*necks, *(ring(each, "skin") for each in shapes.tolist())], FRONT, outline, UP)
    loft.sew(collar, grid[0], "skin")
    loft.close(grid[-1], "hair")
    _shape_face(loft, figure, grid[len(necks) :], outline, shapes)

    loft.add_tube([ring(each, "helmet") for each in _HELMET], FRONT, sides=20, axis=UP)
    for sign in (1, -1):
        for across, forward, under, radii, material in (
            (0.4, 0.825, 1.25, (0.19, 0.075, 0.06), "whites"),
            (0.42, 0.88, 1.25, (0.095, 0.03, 0.058), "eyes"),
            (0.41, 0.9, 1.09, (0.25, 0.05, 0.022 if figure.is_female else 0.03), "hair"),
            (0.99, -0.04, 1.38, (0.11, 0.16, 0.27), "skin"),
        ):
            scaled = (radii[0] * width, radii[1] * depth, radii[2] * depth)
            loft.add_ellipsoid(at(across * sign, forward, under), scaled, "head", material)
    if figure.is_female:
        loft.add_ellipsoid(at(0, -1.02, 1.3), (0.5 * width, 0.34 * depth, 0.36 * depth), "head", "hair")


def _shape_face(loft: Loft, figure: Figure, grid: Array, outline: Array, shapes: Array) -> None:
    down, ahead = np.broadcast_arrays(shapes[:, :1], outline[:, 1])
    across, depth = np.abs(shapes[:, 1:2] * outline[:, 0]), figure.size.head_length / 2
    hills = sum(size * bump((across, x, wide), (down, z, tall)) for x, z, wide, tall, size in _FEATURES) * (ahead > 0)
    # The jaw rises from the chin toward the ears, and narrows toward the chin: a woman's more.
    low = np.clip((down - 1.65) / 0.55, 0.0, 1.0)
    rise, narrowing = low * (0.08 - 0.15 * ahead), low * np.maximum(ahead, 0) * (0.36 if figure.is_female else 0.22)
    shifts = depth * (hills[..., None] * FRONT * (0.85 if figure.is_female else 1.0) + rise[..., None] * UP)
    loft.move(grid, shifts - narrowing[..., None] * loft.points(grid) * [1.0, 0.0, 0.0])
    loft.paint(grid, (ahead > 0) & (across < 0.33) & (np.abs(down - 1.885) < 0.04), "lips")
    nape = np.select([ahead < -0.15, ahead < 0.35], [1.95 if figure.is_female else 1.8, 1.3], 0.9)
    loft.paint(grid, down < nape, "hair")
