"""A job's parts as coloured boxes in the world."""

from dataclasses import dataclass

import numpy as np

from .....core.arrays import Array
from .....core.geometry.solids import Box
from ..job import PALLET_HEIGHT, Part

# Metres: the thickness of a working surface, of a leg, and of a bin's sides.
_BOARD, _LEG, _SHEET = 0.03, 0.035, 0.01
Colour = tuple[float, float, float]
WOOD, STEEL, PLASTIC = (0.55, 0.36, 0.18), (0.2, 0.22, 0.25), (0.1, 0.25, 0.55)
# Items stand out from the wood that they lie on, and from the hand that holds them.
TEAL = (0.02, 0.5, 0.5)
_PALE_WOOD = (0.7, 0.56, 0.36)
# The middle of a box, from the middle of the working surface, and its size.
_Block = tuple[tuple[float, ...], tuple[float, ...]]


@dataclass(frozen=True, eq=False)
class Piece:
    """A coloured box. Nobody keeps clear of a seat, so that is no obstacle."""

    box: Box
    colour: Colour
    is_obstacle: bool = True


def thickness(part: Part) -> float:
    """How far a bin's or a pallet's working surface is above what it is on."""
    return PALLET_HEIGHT if part.kind == "pallet" else _SHEET


def part_pieces(part: Part, top: Array) -> list[Piece]:
    """Given the (3,) middle of its working surface, which is the first piece."""
    (width, depth), board = part.size, min(_BOARD, thickness(part)) if part.on else _BOARD
    boards: list[_Block] = [((0.0, 0.0, -board / 2), (width, depth, board))]
    if part.kind == "bin":
        boards += [((sign * width / 2, 0.0, part.walls / 2), (_SHEET, depth, part.walls)) for sign in (-1, 1)]
        boards += [((0.0, sign * depth / 2, part.walls / 2), (width, _SHEET, part.walls)) for sign in (-1, 1)]
    if part.kind == "pallet":
        runner = PALLET_HEIGHT - _BOARD
        boards += [
            ((0.0, 0.44 * along * depth, -_BOARD - runner / 2), (width, 0.12 * depth, runner)) for along in (-1, 0, 1)
        ]
    legs = [] if part.on else _legs(part, top)
    colour = {"bin": PLASTIC, "seat": PLASTIC, "pallet": _PALE_WOOD}.get(part.kind, WOOD)
    return [
        Piece(Box(part.name, top + middle, np.eye(3), np.array(size) / 2), paint, part.kind != "seat")
        for blocks, paint in ((boards, colour), (legs, STEEL))
        for middle, size in blocks
    ]


def _legs(part: Part, top: Array) -> list[_Block]:
    (width, depth), height = part.size, float(top[2])
    if part.kind == "pallet":
        # One that is raised stands on a lift table, which leaves room for toes.
        lift = height - PALLET_HEIGHT
        return [((0.0, 0.0, lift / 2 - height), (0.7 * width, 0.9 * depth, lift))] if lift > _SHEET else []
    corners = np.array(
        [[across * (width - _LEG), along * (depth - _LEG)] for across in (-0.5, 0.5) for along in (-0.5, 0.5)]
    )
    if part.kind == "shelf":
        # A shelf hangs from two posts at its back, which leaves its front open.
        corners = corners[np.argsort(-np.linalg.norm(corners + top[:2], axis=1), kind="stable")[:2]]
    return [
        ((*corner, -(height + _BOARD) / 2), (_LEG, _LEG, height - _BOARD)) for corner in corners if height > 2 * _BOARD
    ]
