"""A job's parts and items as boxes in the world, and the places that its steps mean."""

from dataclasses import dataclass

import numpy as np

from ....core.arrays import UP, Array
from ....core.geometry.solids import Box
from .job import Item, Job, JobStep, Part

_BOARD, _LEG = 0.03, 0.035
WOOD, STEEL, PLASTIC, CARD = (0.55, 0.36, 0.18), (0.2, 0.22, 0.25), (0.1, 0.25, 0.55), (0.62, 0.45, 0.26)


@dataclass(frozen=True, eq=False)
class Piece:
    """A coloured box. Nobody keeps clear of a seat, so that is no obstacle."""

    box: Box
    colour: tuple[float, float, float]
    is_obstacle: bool = True


def part_pieces(part: Part) -> list[Piece]:
    (x, y), (width, depth), height = part.position, part.size, part.height
    # The middle, from the middle of the working surface, and the size of each.
    boards = [((0.0, 0.0, -_BOARD / 2), (width, depth, _BOARD))]
    if part.kind == "bin":
        boards += [((sign * width / 2, 0.0, part.walls / 2), (0.01, depth, part.walls)) for sign in (-1, 1)]
        boards += [((0.0, sign * depth / 2, part.walls / 2), (width, 0.01, part.walls)) for sign in (-1, 1)]
    corners = np.array(
        [[across * (width - _LEG), along * (depth - _LEG)] for across in (-0.5, 0.5) for along in (-0.5, 0.5)]
    )
    if part.kind == "shelf":
        # A shelf hangs from two posts at its back, which leaves its front open.
        corners = corners[np.argsort(-np.linalg.norm(corners + part.position, axis=1), kind="stable")[:2]]
    legs = [
        ((*corner, -(height + _BOARD) / 2), (_LEG, _LEG, height - _BOARD)) for corner in corners if height > 2 * _BOARD
    ]
    colours = [PLASTIC if part.kind in ("bin", "seat") else WOOD] * len(boards) + [STEEL] * len(legs)
    return [
        Piece(
            Box(part.name, np.add(middle, (x, y, height)), np.eye(3), np.array(size) / 2), colour, part.kind != "seat"
        )
        for (middle, size), colour in zip([*boards, *legs], colours, strict=True)
    ]


def item_box(job: Job, item: Item) -> Box | None:
    """None for an item that is an object in the workstation's file."""
    if item.size is None:
        return None
    part, half = next((part for part in job.parts if part.name == item.on), None), np.array(item.size) / 2
    position = item.position or (part.position if part else (0.0, 0.0))
    return Box(item.name, np.array([*position, (part.height if part else 0.0) + half[2]]), np.eye(3), half)


def step_place(job: Job, step: JobStep) -> Array | None:
    """The point that a step means; None where it has no target, or names an object in the workstation's file."""
    if step.position is not None and len(step.position) == 3:
        return np.array(step.position)
    tops = {part.name: np.array([*part.position, part.height]) for part in job.parts}
    tops |= {item.name: box.centre + box.half * UP for item in job.items if (box := item_box(job, item))}
    if step.target not in tops:
        return np.array([*step.position, 0.0]) if step.target is None and step.position else None
    top = tops[step.target]
    # A hand that only reaches for a surface stops just above it.
    return np.array(
        [*(step.position or top[:2]), top[2] + {"reach": 0.07, "via": 0.15, "press": 0.008}.get(step.action, 0.0)]
    )


def seat_of(job: Job) -> Part | None:
    """The seat that the worker begins on: the first, unless they have yet to sit down."""
    first = next((step.action for step in job.steps if step.action in ("sit", "stand")), None)
    return next((part for part in job.parts if part.kind == "seat" and first != "sit"), None)
