"""Playing a task's steps one after another. Each begins and ends at rest, so they join without a jump."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, repeat, tee

import numpy as np

from ...arrays import FORWARD, UP, Array, lerp, norm, unit
from ...body.cloud import hand_joints
from ...body.hands import point_in_hand
from ...body.motion import Motion
from ...body.roles import SIDES, sided
from ...errors import BlockedError
from ...geometry.solids import Union
from ...models.timing import minimum_jerk
from ...solve.contacts import ContactSchedule
from ...solve.hand_goals import HandGoal
from ...solve.surroundings import Held, Surroundings
from .. import grasp
from ..grasp import Prop
from ..reach.constraints import Constraints
from ..reach.end_posture import HOPELESS, EndPosture
from ..reach.goal import Reach, either_side
from ..reach.guide import Guide
from ..reach.planner import constrain, find_end, plan_to
from . import aims
from .performance import Carry, Outcome, Performance, Workplace
from .steps import Move, assign_hands, describe

_FINGER_SECONDS, _HOLD_SECONDS, _PRESS_DEPTH = 0.25, 0.5, 0.04
_MOST_TRIES = 6
Ending = tuple[Constraints, Reach, EndPosture, Guide]


def perform(
    start: Motion, moves: Sequence[Move], workplace: Workplace, progress: Callable[[float], None] | None = None
) -> Performance:
    """Play the steps from a one-frame posture. A step that cannot be done raises an error that gives its number."""
    moves = [replace(move, sides=sides) for move, sides in zip(moves, assign_hands(moves), strict=True)]
    performer = _Performer(start, moves, workplace)
    for number, move in enumerate(moves):
        try:
            performer.play(number)
        except BlockedError as error:
            raise BlockedError(f"{describe(number, move)}: {error}") from None
        if progress:
            progress((number + 1) / len(moves))
    return Performance(Motion.join(*performer.parts), performer.outcomes, performer.carries)


class _Performer:
    def __init__(self, start: Motion, moves: list[Move], workplace: Workplace) -> None:
        self.start, self.moves, self.workplace = start, moves, workplace
        self.parts, self.posture, self.frame = [start], start, 0
        self.outcomes: list[Outcome] = []
        self.carries: list[Carry] = []
        self._resting: dict[Prop, Array] = {move.prop: np.eye(4) for move in moves if move.prop is not None}
        self._vias: list[Array] = []
        self._number = 0
        self._contacts = ContactSchedule.held(start, seated=workplace.seated)

    def play(self, number: int) -> None:
        move, first, self._number = self.moves[number], self.frame, number
        outcome = getattr(self, f"_{move.kind}")(move) or Outcome(first, self.frame, self.frame)
        self._stay(move.hold)
        self.outcomes.append(replace(outcome, first=first, last=self.frame))

    def _via(self, move: Move) -> None:
        assert move.position is not None
        self._vias.append(move.position)

    def _hold(self, move: Move) -> None:
        self._stay(move.duration or _HOLD_SECONDS)

    def _reach(self, move: Move) -> Outcome:
        assert move.position is not None
        if carry := self._carry_in(move.sides):
            return self._go(
                move, aims.carried_to(self.start, self.posture, carry, move.position, move.rotation, resting=False)
            )
        places = either_side(self.posture, move.position) if len(move.sides) == 2 else [move.position]
        goals = (HandGoal(side, at, move.point, move.rotation) for side, at in zip(move.sides, places, strict=True))
        return self._go(move, [tuple(goals)])

    def _point(self, move: Move) -> Outcome:
        assert move.position is not None
        goals = [aims.pointing(self.start, self.posture, side, move.position) for side in move.sides]
        return self._go(move, [tuple(goals), tuple(replace(goal, rotation=None) for goal in goals)])

    def _press(self, move: Move) -> Outcome:
        assert move.position is not None
        side = move.sides[0]
        elbow = self.start.position(sided("upper_arm", side))[0] - 0.15 * UP
        aim = unit(move.position - elbow) if move.approach is None else move.approach
        goal = aims.finger_along(self.posture, side, move.position, aim)
        outcome = self._go(replace(move, sides=(side,)), [(goal,), (replace(goal, rotation=None),)])
        self._stay(0.12)
        back = replace(
            outcome.goals[0],
            position=self.posture.hand_transform(side)[:3]
            @ np.append(point_in_hand(self.posture, side, "fingertip"), 1)
            - _PRESS_DEPTH * aim,
        )
        self._go(Move("reach", (side,), back.position, duration=0.25), [(replace(back, fingers=self._fingers(side)),)])
        return outcome

    def _pick_up(self, move: Move) -> Outcome:
        assert move.prop is not None
        resting, posture, skins = self._resting[move.prop], self.posture, self.workplace.skins
        prop = move.prop.moved(resting)
        later = (each for each in self.moves[self._number :] if each.kind == "place" and each.sides == move.sides)
        # The grip suits both ends of the carry; one that is never put down ends at the waist.
        rises = (each.position[2] - prop.base[2] for each in later if each.position is not None)
        heights = prop.centre[2] + np.array([0.0, next(rises, self.start.offsets[0, 0, 2] + 0.15 - prop.centre[2])])
        pitch = float(np.mean([grasp.forearm_pitch(posture, height) for height in heights]))
        grips_of = {}

        def options() -> Iterator[tuple[HandGoal, ...]]:
            for palms in grasp.palm_frames(posture, prop, move.sides, pitch, move.approach):
                grips = [
                    grasp.place_hand(posture, side, skins[side], prop, palm, wraps=len(palms) == 1)
                    for side, palm in zip(move.sides, palms, strict=True)
                ]
                goals = tuple(aims.wrist_goal(grip.side, grip.frame, grip.opened) for grip in grips)
                grips_of[goals] = grips
                yield goals

        outcome = self._go(replace(move, position=prop.centre), options(), lifting=prop.weight)
        if outcome.reached:
            grips = [
                grasp.close_fingers(self.posture, skins[grip.side], prop, grip) for grip in grips_of[outcome.goals]
            ]
            self._curl({grip.side: grip.closed for grip in grips})
            self.carries.append(
                Carry(
                    move.prop, grips, self.frame, np.linalg.solve(self.posture.hand_transform(move.sides[0]), resting)
                )
            )
            del self._resting[move.prop]
        return outcome

    def _place(self, move: Move) -> Outcome:
        assert move.position is not None
        if (carry := self._carry_in(move.sides)) is None:
            return Outcome(self.frame, self.frame, self.frame, reached=False)
        outcome = self._go(
            move, aims.carried_to(self.start, self.posture, carry, move.position, move.rotation, resting=True)
        )
        if outcome.reached:
            carry.release, carry.resting = self.frame, self.posture.hand_transform(carry.sides[0]) @ carry.in_hand
            self._resting[carry.prop] = carry.resting
            self._curl({grip.side: grip.opened for grip in carry.grips})
        return outcome

    def _return(self, move: Move) -> Outcome:
        held = [carry for carry in self.carries if carry.release is None]
        if held:
            # A full hand cannot hang as it did, so the prop is carried in front of the body.
            carry = held[-1]
            places = aims.carrying_places(self.start, self.posture, carry, self.workplace.girth)
            options = (next(aims.carried_to(self.start, self.posture, carry, at, None, resting=False)) for at in places)
            return self._go(replace(move, sides=carry.sides, position=places[0] + 2 * FORWARD), options)
        away = {
            side: norm(self.posture.hand_transform(side)[:3, 3] - self.start.position(sided("hand", side))[0])
            for side in SIDES
        }
        sides = [side for side in SIDES if away[side] >= 0.75 * max(away.values())]
        # The fingers keep their shape until the hand is clear of what it let go.
        goals = tuple(
            HandGoal(side, self.start.position(sided("hand", side))[0], "wrist", fingers=self._fingers(side))
            for side in sides
        )
        outcome = self._travel(move, self._ending(move, goals, known=self.start.coordinates[0]))
        last, fingers = self.parts[-1], slice(self.start.skeleton.body_count, None)
        easing: Array = minimum_jerk(np.linspace(-1.0, 1.0, len(last)))[:, None, None]
        change: Array = self.start.angles[:, fingers] - last.angles[:, fingers]
        last.angles[:, fingers] += easing * change
        self.posture = last[[-1]]
        return outcome

    def _go(self, move: Move, options: Iterable[tuple[HandGoal, ...]], lifting: float = 0.0) -> Outcome:
        """Travel to the first of some goals that can be met, or else to the one that is missed by least."""
        missed: list[Ending] = []
        blocked = None
        # A quick look at each comes first, for the next goal is likelier to be met than this one another way round.
        for goals, thorough in _twice(islice(options, _MOST_TRIES)):
            ending = self._ending(move, goals, lifting, thorough=thorough)
            if not ending[2].reached or ending[2].blocker:
                missed.append(ending)
                # A return's options are in different places; any other's are as hopeless as this one.
                if ending[2].miss > HOPELESS and move.kind != "return":
                    break
                continue
            try:
                return self._travel(move, ending)
            except BlockedError as error:
                blocked = blocked or error
                if thorough:
                    break
        if blocked is not None:
            raise blocked
        return self._travel(move, min(missed, key=lambda each: (not each[2].reached, each[2].fault)))

    def _ending(
        self,
        move: Move,
        goals: tuple[HandGoal, ...],
        lifting: float = 0.0,
        known: Array | None = None,
        *,
        thorough: bool = True,
    ) -> Ending:
        workplace, held = self.workplace, []
        for carry in (carry for carry in self.carries if carry.release is None):
            prop = carry.prop.moved(carry.in_hand)
            held.append(Held(carry.sides, prop.surface, prop.solid, prop.weight))
        obstacles = Union(
            [*workplace.obstacles, *(prop.moved(resting).solid for prop, resting in self._resting.items())]
        )
        around = Surroundings(obstacles, workplace.margin, workplace.skins, tuple(held), lifting, move.kind == "place")
        idle_is_full = any(side not in [goal.side for goal in goals] for each in held for side in each.sides)
        gaze = move.position if workplace.gaze else None
        reach = Reach(goals, gaze, move.style, not idle_is_full, around, move.route, tuple(self._vias))
        constraints = constrain(self.posture, reach, workplace.girth, self._contacts)
        manner = (
            workplace.options
            if workplace.options.seed is None
            else replace(workplace.options, seed=1000 * workplace.options.seed + self._number)
        )
        if known is None:
            return constraints, reach, *find_end(constraints, reach, manner, thorough=thorough)
        guide = Guide(
            manner, constraints, reach, self.posture.coordinates[0], np.array([goal.position for goal in goals])
        )
        return constraints, reach, EndPosture(known, 0.0, 0.0), guide

    def _travel(self, move: Move, ending: Ending) -> Outcome:
        plan = plan_to(*ending)
        self._vias = []
        self._add(plan.motion(max(1, round((move.duration or plan.duration) * self.workplace.fps)))[1:])
        return Outcome(0, self.frame, self.frame, plan.reach.hands, plan.end.miss, plan.end.reached, plan.paths[0])

    def _curl(self, fingers: dict[str, Array]) -> None:
        angles, steps = self.posture.angles[0].copy(), max(1, round(_FINGER_SECONDS * self.workplace.fps))
        for side, values in fingers.items():
            angles[hand_joints(self.start.skeleton, side)[1:]] = values
        curled = lerp(self.posture.angles[0], angles, minimum_jerk(np.arange(1, steps + 1) / steps))
        self._add(Motion(self.start.skeleton, self.posture.offsets.repeat(steps, axis=0), curled))

    def _stay(self, seconds: float) -> None:
        if steps := round(seconds * self.workplace.fps):
            self._add(self.posture[[0] * steps])

    def _add(self, motion: Motion) -> None:
        self.parts.append(motion)
        self.posture, self.frame = motion[[-1]], self.frame + len(motion)

    def _carry_in(self, sides: tuple[str, ...]) -> Carry | None:
        return next((carry for carry in self.carries if carry.release is None and carry.sides == sides), None)

    def _fingers(self, side: str) -> Array:
        return self.posture.angles[0, hand_joints(self.start.skeleton, side)[1:]]


def _twice(options: Iterable[tuple[HandGoal, ...]]) -> Iterator[tuple[tuple[HandGoal, ...], bool]]:
    """Each option with False, and then each again with True."""
    first, second = tee(options)
    return chain(zip(first, repeat(False)), zip(second, repeat(True)))
