"""The hands' part of a step, planned on one stance and in that stance's space."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...arrays import FORWARD, UP, Array, norm, unit
from ...body import coordinates
from ...body.hands import point_in_hand
from ...body.motion import Motion
from ...body.roles import SIDES, sided
from ...errors import BlockedError
from ...geometry import affine
from ...geometry.solids import Balls, Solid, Union, moved
from ...models.timing import minimum_jerk
from ...solve.hand_goals import HandGoal
from ...solve.surroundings import Surroundings
from ..grasp.prop import Grip, Prop
from ..reach.avoidance import blocker_of_hands
from ..reach.constraints import Constraints
from ..reach.end_posture import EndPosture
from ..reach.goal import Reach, either_side
from ..reach.guide import Guide, MotionOptions
from ..reach.planner import ReachPlan, constrain, plan_to
from ..walk.walker import LEAST_KNEE
from . import aims, sliding
from .endings import Chooser, Goals, Option
from .performance import Carry, Workplace
from .picking import grips_for, loose_warnings
from .placing import placing_warnings
from .state import State
from .steps import Move

# Metres from a stance within which an obstacle could be touched.
_TOUCHABLE = 3.0
# A finger comes off a button by these metres, in these seconds.
_PRESS_DEPTH, _PRESS_SECONDS = 0.04, 0.25
# A press comes from about the elbow, these metres under the shoulder.
_ELBOW_DROP = 0.15
# Metres that a prop is lifted by before it goes across, and that an open hand comes straight onto a prop and off it.
_LIFT, _WAY_OUT = 0.06, 0.07
# Metres of flesh round the points of a hand that passes a prop.
_GIVER_FLESH = 0.004
# How many grips are tried by stopping short and sliding in, when no one move reaches them.
_MOST_SLIDES = 2
# On the way to a known posture, a hand has a path of its own if it goes this share as far as the other.
_ALSO_MOVES = 0.75
# A body that may step keeps its trunk within these degrees of square to lift or set down. Captured pick-ups have
# about 9° of side bend and 8° of twist.
_SQUARE = np.radians(coordinates.table(np.inf, pelvis_roll=4, pelvis_turn=7, spine_bend=8, spine_turn=12))
_FULL_RANGES = coordinates.LOWER, coordinates.UPPER
# One that has stepped never locks its knees, which would snap as it arrives or leaves.
_READY_RANGES = np.maximum(coordinates.LOWER, coordinates.table(-np.inf, knee=LEAST_KNEE)), coordinates.UPPER
_SQUARE_RANGES = np.maximum(_READY_RANGES[0], -_SQUARE), np.minimum(coordinates.UPPER, _SQUARE)


@dataclass(frozen=True, eq=False)
class HandMove:
    """A planned reach.

    Attributes:
        grips: the open hands on a prop that it goes to take.
        fingers: (finger joints, 3) angles of both hands to ease into, once they are clear of what they let go.
        warnings: for the user.
        slide: takes the hands the rest of the way, if the plan stops short of their `ends`.
    """

    plan: ReachPlan
    grips: tuple[Grip, ...] = ()
    fingers: Array | None = None
    warnings: tuple[str, ...] = ()
    slide: sliding.Slide | None = None
    ends: Goals = ()

    @property
    def goals(self) -> Goals:
        return self.ends or self.plan.reach.hands

    @property
    def duration(self) -> float:
        return self.plan.duration + (sliding.SECONDS if self.slide else 0.0)

    def motion(self, frames: int) -> Motion:
        """In `frames` + 1 frames, of which the first is the posture that it begins in."""
        if self.slide is not None:
            last = max(round(frames * sliding.SECONDS / self.duration), 1)
            return Motion.join(self.plan.motion(max(frames - last, 1))[: frames - last + 1], self.slide.motion(last))
        motion = self.plan.motion(frames)
        if self.fingers is None:
            return motion
        angles, fingers = motion.angles.copy(), slice(motion.skeleton.body_count, None)
        easing: Array = minimum_jerk(np.linspace(-1.0, 1.0, frames + 1))[:, None, None]
        angles[:, fingers] += easing * (self.fingers - angles[:, fingers])
        return replace(motion, angles=angles)


@dataclass(frozen=True, eq=False)
class Hands:
    """Plans the hands' moves from one state.

    Attributes:
        obstacles: all but the props, in the task's space.
        square: the trunk is to be kept square.
    """

    workplace: Workplace
    obstacles: Union
    options: MotionOptions
    state: State
    square: bool = False

    def work(self, move: Move) -> HandMove:
        """For a step that has a target. One that is out of reach gives the nearest miss."""
        state, move = self.state, move.moved(self.state.to_stance)
        assert move.position is not None
        if move.prop is not None:
            return self._take_hold(move)
        if carry := state.carry_in(move.sides):
            return self._carry(move, carry)
        if move.kind == "point":
            goals = tuple(aims.pointing(state.home, state.posture, side, move.position) for side in move.sides)
        elif move.kind == "press":
            goal = aims.finger_along(state.posture, move.sides[0], move.position, self._press_aim(move))
            goals = (replace(goal, lenient=move.approach is None),)
        else:
            places = either_side(state.posture, move.position, move.spread) if len(move.sides) == 2 else [move.position]
            goals = tuple(
                HandGoal(side, at, move.point, move.rotation) for side, at in zip(move.sides, places, strict=True)
            )
            return self._best(move, [Option(move.goals or goals)])
        return self._best(move, [Option(goals), Option(tuple(replace(goal, rotation=None) for goal in goals))])

    def off_button(self, move: Move, pressed: HandGoal) -> tuple[HandMove, float]:
        """The fingertip's way back after a press, and its seconds."""
        posture, side = self.state.posture, pressed.side
        tip = affine.move_points(posture.hand_transform(side), point_in_hand(posture, side, "fingertip"))
        back = tip - _PRESS_DEPTH * self._press_aim(move.moved(self.state.to_stance))
        goal = replace(pressed, position=back, fingers=self.state.fingers(side))
        return self._best(Move("reach", (side,), back), [Option((goal,))]), _PRESS_SECONDS

    def withdrawal(self) -> Motion:
        """Open hands' way straight off what they have let go, as far as there is room."""
        state, around, leaving = self.state, Union(self._solids()), self._leaving()
        shifts = {
            side: sliding.free_part(sliding.hand_points(self.workplace, state.posture, side), around, leaving[side])
            for side in (grip.side for grip in state.let_go)
        }
        slide = sliding.Slide(self.workplace, state.posture, state.contacts.on_seat, around, shifts)
        return slide.motion(max(round(sliding.SECONDS * self.workplace.fps), 1))

    def bring_in(self, move: Move) -> HandMove:
        """The latest prop to in front of the body, since a full hand cannot hang as it did."""
        state, carry = self.state, self.state.holding[-1]
        places = aims.carrying_places(state.home, state.posture, carry, self.workplace.girth)
        goals = (
            aims.carried_to(state.home, state.posture, carry, Move("reach", position=at))[0].goals for at in places
        )
        ahead = places[0] + 2 * FORWARD
        return self._best(replace(move.moved(state.to_stance), sides=carry.sides, position=ahead), map(Option, goals))

    def to_posture(self, move: Move, end: Motion, *, clear: bool = False) -> HandMove:
        """To a posture that is known, and is on the same feet. If it must be `clear`, full hands there are checked."""
        state = self.state
        wrists = {side: end.position(sided("hand", side))[0] for side in SIDES}
        away = {side: norm(state.posture.position(sided("hand", side))[0] - wrists[side]) for side in SIDES}
        full = [side for carry in state.holding for side in carry.sides]
        sides = [
            *full,
            *(side for side in SIDES if side not in full and away[side] >= _ALSO_MOVES * max(away.values())),
        ]
        goals = tuple(HandGoal(side, wrists[side], "wrist", fingers=state.fingers(side)) for side in sides)
        constraints, reach = self._constrained(move.moved(state.to_stance), goals)
        targets = np.array([goal.position for goal in goals])
        guide = Guide(self.options, constraints, reach, state.posture.coordinates[0], targets)
        blocker = blocker_of_hands(constraints, end.coordinates, full) if clear else None
        plan = plan_to(constraints, reach, EndPosture(end.coordinates[0], 0.0, 0.0, blocker=blocker), guide)
        return HandMove(plan, fingers=end.angles[0, end.skeleton.body_count :])

    def _press_aim(self, move: Move) -> Array:
        assert move.position is not None
        elbow = self.state.home.position(sided("upper_arm", move.sides[0]))[0] - _ELBOW_DROP * UP
        return unit(move.position - elbow) if move.approach is None else move.approach

    def _carry(self, move: Move, carry: Carry) -> HandMove:
        state, support = self.state, move.support and move.support.name
        others = Union([moved(each, state.to_stance) for each in state.loose_solids() if each.name != support])
        placings = aims.carried_to(state.home, state.posture, carry, move, others)
        found = self._best(move, (Option(each.goals, each.cost) for each in placings))
        shift = next(each.shift for each in placings if each.goals is found.goals)
        return replace(found, warnings=placing_warnings(carry.prop, move, shift))

    def _take_hold(self, move: Move) -> HandMove:
        assert move.prop is not None
        state, others = self.state, self._solids(but=move.prop)
        for giver in (sliding.hand_points(self.workplace, state.posture, side) for side in move.giver):
            others.append(Balls("the other hand", giver.places, giver.radii + _GIVER_FLESH))
        steady = tuple(
            aims.wrist_goal(side, state.posture.hand_transform(side), state.fingers(side)) for side in move.giver
        )
        grips_of: dict[Goals, tuple[Grip, ...]] = {}

        def candidates() -> Iterator[Option]:
            for grips in grips_for(self.workplace, state, move, others):
                goals = (*(aims.grip_goal(grip, _WAY_OUT) for grip in grips), *steady)
                grips_of[goals] = grips
                yield Option(goals, sum(grip.cost for grip in grips))
            if not grips_of:
                raise BlockedError(f"There is no room for a hand on {name!r}. Mark a grip on it.")

        name, centre = move.prop.name, affine.move_points(state.to_stance @ state.resting[move.prop], move.prop.centre)
        aimed = move if move.kind == "follow" else replace(move, position=centre)
        try:
            found = self._best(aimed, candidates())
        except BlockedError:
            if (found_short := self._sliding_onto(aimed, list(grips_of)[:_MOST_SLIDES])) is None:
                raise
            found = found_short
        grips = grips_of[found.goals]
        return replace(found, grips=grips, warnings=loose_warnings(move, grips, state.posture.skeleton.hand_length))

    def _sliding_onto(self, move: Move, options: list[Goals]) -> HandMove | None:
        """A reach that stops short of the first of some goals that it can, and then goes straight in."""
        state, around = self.state, Union(self._solids())
        for goals in options:
            entries = {goal.side: goal.entry for goal in goals if goal.entry is not None}
            short = tuple(
                replace(goal, position=goal.position + entries.get(goal.side, 0.0), entry=None) for goal in goals
            )
            with suppress(BlockedError):
                plan = self._best(move, [Option(short)]).plan
                posture = plan.constraints.kinematics.base.with_coordinates(plan.end.values[None])
                slide = sliding.Slide(
                    self.workplace,
                    posture,
                    state.contacts.on_seat,
                    around,
                    {side: -way for side, way in entries.items()},
                )
                if plan.end.reached and slide.is_free():
                    return HandMove(plan, slide=slide, ends=goals)
        return None

    def _best(self, move: Move, candidates: Iterable[Option]) -> HandMove:
        chooser = Chooser(partial(self._constrained, move), self.options, scattered=move.kind == "return")
        return HandMove(chooser.best(candidates))

    def _leaving(self) -> dict[str, Array]:
        state = self.state
        lifting = [side for carry in state.holding if state.is_at_rest(carry) for side in carry.sides]
        off = {
            grip.side: _WAY_OUT * state.posture.hand_transform(grip.side)[:3, :3] @ grip.way_out
            for grip in state.let_go
        }
        return off | dict.fromkeys(lifting, _LIFT * UP)

    def _solids(self, but: Prop | None = None) -> list[Solid]:
        """All that could be touched, in the stance's space."""
        state = self.state
        solids = [*self.obstacles.near(state.to_task[:3, 3], _TOUCHABLE), *state.loose_solids(but)]
        return [moved(solid, state.to_stance) for solid in solids] if state.origin.any() else solids

    def _constrained(self, move: Move, goals: Goals) -> tuple[Constraints, Reach]:
        state, workplace = self.state, self.workplace
        lifting = move.prop.weight if move.prop is not None and move.kind == "pick_up" else 0.0
        skins = {side: skin for side, skin in workplace.skins.items() if side not in move.giver}
        around = Surroundings(Union(self._solids()), workplace.margin, skins, state.held, lifting, move.kind == "place")
        sides = [goal.side for goal in goals]
        idle_is_full = any(side not in sides for each in state.held for side in each.sides)
        reach = Reach(
            goals,
            move.gaze if move.gaze is not None or not workplace.gaze else move.position,
            move.style,
            move.relax_idle_arm and not idle_is_full,
            around,
            move.path,
            tuple(affine.move_points(state.to_stance, via) for via in state.vias),
            _SQUARE_RANGES if self.square else _READY_RANGES if state.origin.any() else _FULL_RANGES,
            self._leaving(),
            dict.fromkeys(sides, _LIFT * UP)
            if move.kind == "place"
            else {goal.side: goal.entry for goal in goals if goal.entry is not None},
            state.at_rest,
        )
        return constrain(state.posture, reach, workplace.girth, state.contacts), reach
