"""The steps of a task, in the body's own space, and the checks that need no planning."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, norm
from ...body.roles import SIDES
from ...errors import InputError
from ...geometry import affine, planar
from ...geometry.path import BezierPath
from ...geometry.solids import Solid, moved
from ...solve.hand_goals import HandGoal
from ..grasp.prop import Prop
from ..reach.goal import USUAL_SPREAD, Reach
from ..seat import Seat
from .movers import Track

NEED_TARGETS = ("reach", "via", "point", "press", "pick_up", "place", "walk", "follow", "sit")
KINDS = (*NEED_TARGETS, "stand", "hold", "return")
# The kinds in which no hand has a target.
BODILY = ("walk", "sit", "stand", "hold", "return")

# What is in the hands, by their sides.
Holding = Mapping[tuple[str, ...], Prop | None]


@dataclass(frozen=True, eq=False)
class Move:
    """One step.

    Attributes:
        sides: the hands that do it; for a place or a via point, none means the obvious ones.
        position: the target; for a place, where the middle of the prop's underside goes.
        rotation: of the palm for a reach, and for a full hand, of its prop.
        tilt: radians by which a full hand's reach tips its prop, as if to pour.
        either: the hand was left open, so both may be used.
        giver: for a pick-up, the hand that has its prop, if one has.
        anchor: what carries the target about. All here is then as it lay on the first frame.
        anywhere: a place may use any free part of its support.
        set_down_turn: for a pick-up, the orientation in which its prop will be placed, if that is given.
        turns_along: the rotation is the target's own, and so turns with it.
        support: for a place, what the prop is set on.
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
        facing: the direction to face at the end of a walk, on a seat or to take a handle; or `toward`, the place.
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
    tilt: float = 0.0
    either: bool = False
    giver: tuple[str, ...] = ()
    anchor: Prop | Track | None = None
    support: Solid | None = None
    anywhere: bool = False
    set_down_turn: Array | None = None
    turns_along: bool = False
    seat: Seat | None = None

    def carried(self, move: Array) -> "Move":
        """After its target has made a rigid (4, 4) move. A pick-up's prop is looked up where it lies."""
        position = None if self.position is None else affine.move_points(move, self.position)
        thing, support = (solid and moved(solid, move) for solid in (self.thing, self.support))
        rotation = None if self.rotation is None or not self.turns_along else move[:3, :3] @ self.rotation
        facing = move[:3, :3] @ self.facing if self.kind == "follow" and self.facing is not None else self.facing
        seat = self.seat and Seat(
            self.seat.name, affine.move_points(move, self.seat.top), self.seat.solid and moved(self.seat.solid, move)
        )
        return replace(
            self,
            position=position,
            thing=thing,
            support=support,
            seat=seat,
            facing=facing,
            rotation=self.rotation if rotation is None else rotation,
        )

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
            support=self.support and moved(self.support, move),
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
    settled, places = [], dict[tuple[str, ...], Move]()
    for move in reversed(assign_hands(moves, holding)):
        place = places.pop(move.sides, None) if move.kind == "pick_up" else None
        if move.kind == "place":
            places[move.sides] = move
        if place is not None and place.position is not None:
            settled.append(replace(move, set_down=float(place.position[2]), set_down_turn=place.rotation))
        else:
            settled.append(move)
    return settled[::-1]


def assign_hands(moves: Sequence[Move], at_first: Holding | None = None) -> list[Move]:
    """The steps with their hands, or an InputError for a hand that is full, or empty, when it must not be."""
    holding = dict(at_first or {})
    assigned = []
    for number, move in enumerate(moves):
        sides, label = move.sides, describe(number, move)
        full = {held: prop for held, prop in holding.items() if set(held) & set(sides)}
        giver = next((held for held, prop in holding.items() if move.prop is prop is not None), ())
        if move.kind == "place":
            if not (full := full if sides else holding):
                raise InputError(f"{label} has nothing to place: {_hands(sides)} empty. Add a pick-up before it.")
            sides = list(full)[-1]
            if (prop := holding.pop(sides)) is move.anchor:
                raise InputError(f"{label} would put {_name(prop)} on itself. Choose what it is to stand on.")
        elif move.kind == "reach" and full and len(sides) <= len(next(iter(full))):
            sides = next(iter(full))
        elif full and move.kind in NEED_TARGETS and move.kind != "via":
            held, prop = next(iter(full.items()))
            raise InputError(f"{label} needs a free hand, but {_hands(held)} holding {_name(prop)}. Place it first.")
        elif move.kind == "follow" and giver:
            raise InputError(f"{label} follows {_name(move.prop)}, which the other hand is holding. Place it first.")
        elif move.kind == "pick_up":
            holding.pop(giver, None)
            holding[sides] = move.prop
        elif move.kind == "via" and all(each.kind in BODILY[:-1] for each in moves[number + 1 : number + 2]):
            raise InputError(f"{label} must be followed by a step that moves a hand, since a via point is only passed.")
        if move.tilt and (move.kind != "reach" or sides not in holding):
            raise InputError(f"{label} has a tilt, which only a reach with something in the hand can use.")
        assigned.append(replace(move, sides=sides, giver=giver))
    return assigned


def _hands(sides: tuple[str, ...]) -> str:
    return f"the {sides[0]} hand is" if len(sides) == 1 else "both hands are"


def _name(prop: Prop | None) -> str:
    return repr(prop and prop.name)


def hands_meant(kind: str, hand: str | None, nearer: str) -> tuple[str, ...]:
    """A step's sides. With no hand named it is the right, or for a place or a via point, the obvious ones."""
    if kind in BODILY or (kind in ("place", "via") and hand in (None, "nearer")):
        return ()
    return {"both": SIDES, "nearer": (nearer,)}.get(hand or "", (hand or "right",))
