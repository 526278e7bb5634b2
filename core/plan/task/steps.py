"""The steps of a task, in the body's own space, and the checks that need no planning."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...arrays import Array
from ...body.roles import SIDES
from ...errors import InputError
from ...geometry.path import BezierPath
from ..grasp import Prop

KINDS = ("reach", "via", "point", "press", "pick_up", "place", "hold", "return")
NEED_TARGETS = KINDS[:6]


@dataclass(frozen=True, eq=False)
class Move:
    """One step.

    Attributes:
        sides: the hands that do it; for a place or a via point, none means the obvious ones.
        position: the target; for a place, where the middle of the prop's underside goes.
        rotation: of the palm for a reach, and for a place, the turn from how the prop first stood.
        approach: the direction in which the fingers come to a prop or a button.
        duration: and `hold`, in seconds; by default the duration is predicted.
    """

    kind: str
    sides: tuple[str, ...] = ()
    position: Array | None = None
    rotation: Array | None = None
    point: str = "grip"
    prop: Prop | None = None
    approach: Array | None = None
    duration: float | None = None
    hold: float = 0.0
    style: str = "auto"
    route: BezierPath | None = None


def describe(number: int, move: Move) -> str:
    return f"Step {number + 1} ({move.kind.replace('_', ' ')})"


def assign_hands(moves: Sequence[Move]) -> list[tuple[str, ...]]:
    """The hands for each step, or an InputError for a hand that is full, or empty, when it must not be."""
    holding: dict[tuple[str, ...], Prop | None] = {}
    assigned = []
    for number, move in enumerate(moves):
        sides, label = move.sides, describe(number, move)
        full = {held: prop for held, prop in holding.items() if set(held) & set(sides)}
        if move.kind == "place":
            if not (full := full if sides else holding):
                raise InputError(f"{label} has nothing to place: {_hands(sides)} empty. Add a pick-up before it.")
            sides = list(full)[-1]
            del holding[sides]
        elif move.kind == "reach" and full and len(sides) <= len(next(iter(full))):
            sides = next(iter(full))
        elif full and move.kind in NEED_TARGETS and move.kind != "via":
            held, prop = next(iter(full.items()))
            raise InputError(f"{label} needs a free hand, but {_hands(held)} holding {_name(prop)}. Place it first.")
        elif move.kind == "pick_up":
            if move.prop in holding.values():
                raise InputError(f"{label} takes {_name(move.prop)}, which the other hand is holding. Place it first.")
            holding[sides] = move.prop
        elif move.kind == "via" and (number + 1 == len(moves) or moves[number + 1].kind == "hold"):
            raise InputError(f"{label} must be followed by a step that moves, since a via point is only passed.")
        assigned.append(sides)
    return assigned


def _hands(sides: tuple[str, ...]) -> str:
    return f"the {sides[0]} hand is" if len(sides) == 1 else "both hands are"


def _name(prop: Prop | None) -> str:
    return repr(prop and prop.name)


def hands_meant(kind: str, hand: str | None, nearer: str) -> tuple[str, ...]:
    """A step's sides. With no hand named it is the right, or for a place or a via point, the obvious ones."""
    if kind not in NEED_TARGETS or (kind in ("place", "via") and hand in (None, "nearer")):
        return ()
    return {"both": SIDES, "nearer": (nearer,)}.get(hand or "", (hand or "right",))
