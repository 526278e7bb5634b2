"""The steps of a task, in the body's own space, and the checks that need no planning."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, norm
from ...body.roles import SIDES
from ...errors import InputError
from ...geometry import affine, planar
from ...geometry.path import BezierPath
from ...geometry.solids import Solid
from ...solve.hand_goals import HandGoal
from ..grasp import Prop
from ..reach.goal import USUAL_SPREAD, Reach

KINDS = ("reach", "via", "point", "press", "pick_up", "place", "walk", "hold", "return")
NEED_TARGETS = KINDS[:7]

# What is in the hands, by their sides.
Holding = Mapping[tuple[str, ...], Prop | None]


@dataclass(frozen=True, eq=False)
class Move:
    """One step.

    Attributes:
        sides: the hands that do it; for a place or a via point, none means the obvious ones.
        position: the target; for a place, where the middle of the prop's underside goes.
        rotation: of the palm for a reach, and for a place, the turn from how the prop first stood.
        approach: the direction in which the fingers come to a prop or a button.
        duration: and `hold`, in seconds; by default the duration is predicted.
        path: for the wrist to follow.
        route: (n, 2) for the body to follow across the floor.
        goals: for a reach, exactly where each hand ends, in place of what the position and `spread` imply.
        gaze: the point to look at, in place of the position.
        set_down: for a pick-up, the height at which its prop will be placed, if it will be.
        favour: how far its grip is to suit that height, and not the one that it is taken from.
        stances_passed: how many of the best stances are not to be taken.
        thing: for a walk, what to stop in front of, in place of standing on the position.
        facing: the direction to face at the end of a walk, or `toward`, the place.
        speed: of a walk, in metres a second.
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
    path: BezierPath | None = None
    route: Array | None = None
    goals: tuple[HandGoal, ...] = ()
    spread: float = USUAL_SPREAD
    gaze: Array | None = None
    relax_idle_arm: bool = True
    set_down: float | None = None
    favour: float = 0.5
    stances_passed: int = 0
    thing: Solid | None = None
    facing: Array | None = None
    toward: Array | None = None
    speed: float | None = None

    def moved(self, move: Array) -> "Move":
        """With all that the hands need after a rigid (4, 4) move."""
        turn = move[:3, :3]
        return replace(
            self,
            position=None if self.position is None else affine.move_points(move, self.position),
            gaze=None if self.gaze is None else affine.move_points(move, self.gaze),
            rotation=None if self.rotation is None else turn @ self.rotation,
            approach=None if self.approach is None else turn @ self.approach,
            path=self.path and BezierPath(affine.move_points(move, self.path.pieces)),
            goals=tuple(goal.moved(move) for goal in self.goals),
        )

    def heading_at(self, place: Array, default: float) -> float:
        """The heading for a walk that ends on a (2,) place."""
        direction = self.facing if self.toward is None else self.toward[:2] - place
        return default if direction is None or norm(direction[:2]) < 1e-6 else float(planar.heading_of(direction))


def as_move(reach: Reach, *, spaced: bool) -> Move:
    """A reach as a step. Hands that are `spaced` about one target are spaced afresh from wherever the body stands."""
    places, sides = np.array([goal.position for goal in reach.hands]), tuple(goal.side for goal in reach.hands)
    return Move(
        "reach",
        sides,
        places.mean(axis=0),
        point=reach.hands[0].point,
        style=reach.style,
        path=reach.path,
        goals=() if spaced else reach.hands,
        spread=float(norm(places[0] - places[-1])),
        gaze=reach.gaze,
        relax_idle_arm=reach.relax_idle_arm,
    )


def describe(number: int, move: Move) -> str:
    return f"Step {number + 1} ({move.kind.replace('_', ' ')})"


def look_ahead(moves: Sequence[Move], holding: Holding | None = None) -> list[Move]:
    """The steps with their hands settled, and each pick-up told how high its prop will be placed."""
    settled, heights = [], dict[tuple[str, ...], float]()
    for move, sides in reversed(list(zip(moves, assign_hands(moves, holding), strict=True))):
        if move.kind == "place" and move.position is not None:
            heights[sides] = float(move.position[2])
        settled.append(replace(move, sides=sides, set_down=heights.pop(sides, None) if move.prop else None))
    return settled[::-1]


def assign_hands(moves: Sequence[Move], at_first: Holding | None = None) -> list[tuple[str, ...]]:
    """The hands for each step, or an InputError for a hand that is full, or empty, when it must not be."""
    holding = dict(at_first or {})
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
        elif move.kind == "via" and (number + 1 == len(moves) or moves[number + 1].kind in ("hold", "walk")):
            raise InputError(f"{label} must be followed by a step that moves a hand, since a via point is only passed.")
        assigned.append(sides)
    return assigned


def _hands(sides: tuple[str, ...]) -> str:
    return f"the {sides[0]} hand is" if len(sides) == 1 else "both hands are"


def _name(prop: Prop | None) -> str:
    return repr(prop and prop.name)


def hands_meant(kind: str, hand: str | None, nearer: str) -> tuple[str, ...]:
    """A step's sides. With no hand named it is the right, or for a place or a via point, the obvious ones."""
    if kind not in NEED_TARGETS or kind == "walk" or (kind in ("place", "via") and hand in (None, "nearer")):
        return ()
    return {"both": SIDES, "nearer": (nearer,)}.get(hand or "", (hand or "right",))
