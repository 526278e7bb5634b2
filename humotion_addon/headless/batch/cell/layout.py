"""Where everything in a job is, in the world, and the place that each step means."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .....core.arrays import UP, Array
from .....core.errors import InputError
from .....core.geometry import affine
from .....core.geometry.solids import Box, Solid, Union, moved
from ..job import Item, Job, JobStep, Part, unknown_name
from .furniture import Piece, part_pieces, thickness

# Metres above a surface at which a hand stops when it does not put anything there.
_ABOVE = {"reach": 0.07, "via": 0.15, "press": 0.008}
# Metres by which a line may pass outside a face and still meet it.
_EDGE = 1e-6


@dataclass(frozen=True, eq=False)
class Brought:
    """What a workstation file holds.

    Attributes:
        solids: of each visible object, by its name; and `wholes`, of those that the job names, with their children.
        origins: of every object, and `children`, the names of all that hangs from it.
    """

    solids: Mapping[str, Solid] = field(default_factory=dict)
    wholes: Mapping[str, Solid] = field(default_factory=dict)
    origins: Mapping[str, Array] = field(default_factory=dict)
    children: Mapping[str, list[str]] = field(default_factory=dict)


class Situation(NamedTuple):
    """How things stand as a step begins, if each earlier step has put its item just where it was told to.

    Attributes:
        place: (3,) the point that the step means.
        below: what each item that is not in a hand stands on.
        placed: the item that the step puts down, once it is there.
    """

    place: Array | None
    named: Mapping[str, Solid]
    below: Mapping[str, str | None]
    placed: Solid | None


class Layout:
    """A job's things as they first stand. A name that is not known raises an InputError.

    Attributes:
        pieces: of each part; and `boxes`, of each item that has a size.
        shifts: (3,) moves of the workstation's objects that the job puts somewhere else.
        named: what bears a load, for each name: a part's working surface, an item, or an object.
    """

    def __init__(self, job: Job, brought: Brought | None = None) -> None:
        self.job, self.brought = job, brought or Brought()
        self.pieces: dict[str, list[Piece]] = {}
        self.boxes: dict[str, Box] = {}
        self.shifts: dict[str, Array] = {}
        self.named: dict[str, Solid] = dict(self.brought.wholes)
        self._waiting: dict[str, Part | Item] = {part.name: part for part in job.parts}
        self._waiting |= {item.name: item for item in job.items}
        self._check_names()
        while self._waiting:
            self._put(next(iter(self._waiting)))

    @property
    def solids(self) -> list[Solid]:
        """All that a body must keep clear of."""
        own = [piece.box for pieces in self.pieces.values() for piece in pieces if piece.is_obstacle]
        theirs = [self.named[name] if name in self.shifts else each for name, each in self.brought.solids.items()]
        return [*own, *self.boxes.values(), *theirs]

    @property
    def seat(self) -> Array | None:
        """(3,) the top of the seat that the worker begins on: the first, unless they have yet to sit down."""
        first = next((step.action for step in self.job.steps if step.action in ("sit", "stand")), None)
        seats = [part.name for part in self.job.parts if part.kind == "seat" and first != "sit"]
        return top_of(self.named[seats[0]]) if seats else None

    @cached_property
    def situations(self) -> list[Situation]:
        """One for each step."""
        named, below = self.named, {item.name: item.on for item in self.job.items}
        situations, hands = [], dict[str, str]()
        for step in self.job.steps:
            place, placed = self.place(step, named), None
            if step.action == "place" and hands and place is not None:
                name = next((name for name, hand in hands.items() if hand == step.hand), list(hands)[-1])
                placed = moved(named[name], affine.shift(place - base_of(named[name])))
            situations.append(Situation(place, named, below, placed))
            if placed is not None:
                del hands[name]
                named, below = named | {name: placed}, below | {name: step.target}
            elif step.action == "pick_up" and step.target in named:
                hands[step.target] = step.hand or "right"
                below = {name: under for name, under in below.items() if name != step.target}
        return situations

    def mass_of(self, name: str | None) -> float:
        """Of an item with all that hangs from it in the workstation, and so is lifted with it."""
        family = [name, *self.brought.children.get(name or "", ())]
        return sum(item.mass for item in self.job.items if item.name in family)

    def place(self, step: JobStep, named: Mapping[str, Solid] | None = None) -> Array | None:
        """The point that a step means, among things as they first stand or as `named`; None if it has no target."""
        if step.position is not None and (len(step.position) == 3 or step.target is None):
            return np.array([*step.position, 0.0][:3])
        if (solid := (named or self.named).get(step.target or "")) is None:
            origin = self.brought.origins.get(step.target or "")
            return origin if origin is None or step.position is None else np.array([*step.position, origin[2]])
        return top_of(solid, step.position) + _ABOVE.get(step.action, 0.0) * UP

    def _check_names(self) -> None:
        job, theirs = self.job, self.brought.origins.keys()
        for number, item in enumerate(job.items, start=1):
            if item.size is None and item.name not in self.brought.wholes:
                cause = unknown_name(item.name, self.brought.solids)
                raise InputError(f"items[{number}].name: with no size it must be a mesh in the workstation; {cause}.")
        for key, group in (("parts", job.parts), ("items", job.items)):
            for number, each in enumerate(group, start=1):
                if each.on is not None and each.on not in self._waiting and each.on not in self.named:
                    cause = unknown_name(each.on, {*self._waiting, *self.brought.solids})
                    raise InputError(f"{key}[{number}].on: {cause}.")
        for number, step in enumerate(job.steps, start=1):
            if step.target is not None and step.target not in self._waiting and step.target not in theirs:
                if step.action in ("hold", "return", "stand"):
                    continue
                raise InputError(f"steps[{number}].target: {unknown_name(step.target, {*self._waiting, *theirs})}.")

    def _put(self, name: str) -> None:
        thing = self._waiting.pop(name)
        if thing.on in self._waiting:
            self._put(thing.on)
        base = (
            top_of(self.named[thing.on], thing.position) if thing.on else np.array([*(thing.position or (0, 0)), 0.0])
        )
        if isinstance(thing, Part):
            self.pieces[name] = part_pieces(thing, base + (thickness(thing) if thing.on else thing.height or 0.0) * UP)
            self.named[name] = self.pieces[name][0].box
        elif thing.size is not None:
            half = np.array(thing.size) / 2
            self.named[name] = self.boxes[name] = Box(name, base + half * UP, np.eye(3), half)
        elif thing.on or thing.position:
            self.shifts[name] = (base - base_of(self.named[name])) * [1.0, 1.0, bool(thing.on)]
            self.named[name] = Union([moved(self.named[name], affine.shift(self.shifts[name]))], name)


def bounds_of(solid: Solid) -> tuple[Array, Array]:
    return solid.corners.min(axis=0), solid.corners.max(axis=0)


def base_of(solid: Solid) -> Array:
    """(3,) under its middle, at its lowest level."""
    low, high = bounds_of(solid)
    return np.append((low + high)[:2] / 2, low[2])


def top_of(solid: Solid, spot: tuple[float, ...] | None = None) -> Array:
    """(3,) its highest surface at a spot, by default its middle. Off its edge, that is level with its top."""
    place = base_of(solid)[:2] if spot is None else np.array(spot[:2])
    heights = heights_at(solid, place)
    return np.append(place, heights.max() if len(heights) else bounds_of(solid)[1][2])


def heights_at(solid: Solid, spot: Array) -> Array:
    """Of each face that an upright line through a (2,) spot meets."""
    low, high = bounds_of(solid)
    if (spot < low[:2] - _EDGE).any() or (spot > high[:2] + _EDGE).any():
        return np.empty(0)
    if isinstance(solid, Box) and np.array_equal(solid.axes, np.eye(3)):
        return np.array([low[2], high[2]])
    triangles = solid.triangles
    one, other = (np.roll(triangles[..., :2] - spot, turn, axis=1) for turn in (1, 2))
    areas = one[..., 0] * other[..., 1] - one[..., 1] * other[..., 0]
    level = np.abs(areas.sum(axis=1)) > _EDGE**2
    shares = areas[level] / areas[level].sum(axis=1, keepdims=True)
    return (shares * triangles[level, :, 2]).sum(axis=1)[(shares > -_EDGE).all(axis=1)]
