"""The hands' part of a step, planned on one stance and in that stance's space."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice, repeat, tee

import numpy as np

from ...arrays import FORWARD, UP, Array, norm, unit
from ...body import coordinates
from ...body.hands import point_in_hand
from ...body.motion import Motion
from ...body.roles import SIDES, sided
from ...errors import BlockedError
from ...geometry import affine
from ...geometry.solids import Union, moved
from ...models.timing import minimum_jerk
from ...solve.hand_goals import HandGoal
from ...solve.surroundings import Surroundings
from .. import grasp
from ..grasp import Grip
from ..reach.avoidance import blocker_of_hands
from ..reach.constraints import Constraints
from ..reach.end_posture import HOPELESS, EndPosture
from ..reach.goal import Reach, either_side
from ..reach.guide import Guide, MotionOptions
from ..reach.planner import ReachPlan, constrain, find_end, plan_to
from ..walk.walker import LEAST_KNEE
from . import aims
from .performance import Workplace
from .state import State
from .steps import Move

_MOST_GOALS = 6
# Metres from a stance within which an obstacle could be touched.
_TOUCHABLE = 3.0
# A finger comes off a button by these metres, in these seconds.
_PRESS_DEPTH, _PRESS_SECONDS = 0.04, 0.25
# A press comes from about the elbow, these metres under the shoulder.
_ELBOW_DROP = 0.15
# A prop that is never put down ends these metres above the hips.
_WAIST = 0.15
# On the way to a known posture, a hand has a path of its own if it goes this share as far as the other.
_ALSO_MOVES = 0.75
# A body that may step keeps its trunk within these degrees of square to lift or set down. Captured pick-ups have
# about 9° of side bend and 8° of twist.
_SQUARE = np.radians(coordinates.table(np.inf, pelvis_roll=4, pelvis_turn=7, spine_bend=8, spine_turn=12))
_FULL_RANGES = coordinates.LOWER, coordinates.UPPER
# One that has stepped never locks its knees, which would snap as it arrives or leaves.
_READY_RANGES = np.maximum(coordinates.LOWER, coordinates.table(-np.inf, knee=LEAST_KNEE)), coordinates.UPPER
_SQUARE_RANGES = np.maximum(_READY_RANGES[0], -_SQUARE), np.minimum(coordinates.UPPER, _SQUARE)

Goals = tuple[HandGoal, ...]
Ending = tuple[Constraints, Reach, EndPosture, Guide]


@dataclass(frozen=True, eq=False)
class HandMove:
    """A planned reach.

    Attributes:
        grips: the open hands on a prop that it goes to take.
        fingers: (finger joints, 3) angles of both hands to ease into, once they are clear of what they let go.
    """

    plan: ReachPlan
    grips: tuple[Grip, ...] = ()
    fingers: Array | None = None

    def motion(self, frames: int) -> Motion:
        """In `frames` + 1 frames, of which the first is the posture that it begins in."""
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
        if move.kind == "pick_up":
            return self._pick_up(move)
        if carry := state.carry_in(move.sides):
            resting = move.kind == "place"
            return self._best(
                move, aims.carried_to(state.home, state.posture, carry, move.position, move.rotation, resting=resting)
            )
        if move.kind == "point":
            goals = tuple(aims.pointing(state.home, state.posture, side, move.position) for side in move.sides)
        elif move.kind == "press":
            goals = (aims.finger_along(state.posture, move.sides[0], move.position, self._press_aim(move)),)
        else:
            places = either_side(state.posture, move.position, move.spread) if len(move.sides) == 2 else [move.position]
            goals = tuple(
                HandGoal(side, at, move.point, move.rotation) for side, at in zip(move.sides, places, strict=True)
            )
            return self._best(move, [move.goals or goals])
        return self._best(move, [goals, tuple(replace(goal, rotation=None) for goal in goals)])

    def off_button(self, move: Move, pressed: HandGoal) -> tuple[HandMove, float]:
        """The fingertip's way back after a press, and its seconds."""
        posture, side = self.state.posture, pressed.side
        tip = affine.move_points(posture.hand_transform(side), point_in_hand(posture, side, "fingertip"))
        back = tip - _PRESS_DEPTH * self._press_aim(move.moved(self.state.to_stance))
        goal = replace(pressed, position=back, fingers=self.state.fingers(side))
        return self._best(Move("reach", (side,), back), [(goal,)]), _PRESS_SECONDS

    def bring_in(self, move: Move) -> HandMove:
        """The latest prop to in front of the body, since a full hand cannot hang as it did."""
        state, carry = self.state, self.state.holding[-1]
        places = aims.carrying_places(state.home, state.posture, carry, self.workplace.girth)
        goals = (next(aims.carried_to(state.home, state.posture, carry, at, None, resting=False)) for at in places)
        ahead = places[0] + 2 * FORWARD
        return self._best(replace(move.moved(state.to_stance), sides=carry.sides, position=ahead), goals)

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

    def _pick_up(self, move: Move) -> HandMove:
        assert move.prop is not None
        state, skins = self.state, self.workplace.skins
        prop, posture = move.prop.moved(state.to_stance @ state.resting[move.prop]), state.posture
        # The grip suits both ends of the carry.
        rise = (
            state.home.offsets[0, 0, 2] + _WAIST - prop.centre[2]
            if move.set_down is None
            else move.set_down - prop.base[2]
        )
        taking, leaving = (grasp.forearm_pitch(posture, prop.centre[2] + each) for each in (0.0, rise))
        pitch = taking + move.favour * (leaving - taking)
        grips_of = {}

        def candidates() -> Iterator[Goals]:
            for palms in grasp.palm_frames(posture, prop, move.sides, pitch, move.approach):
                grips = tuple(
                    grasp.place_hand(posture, side, skins[side], prop, palm, wraps=len(palms) == 1)
                    for side, palm in zip(move.sides, palms, strict=True)
                )
                goals = tuple(aims.wrist_goal(grip.side, grip.frame, grip.opened) for grip in grips)
                grips_of[goals] = grips
                yield goals

        found = self._best(replace(move, position=prop.centre), candidates())
        return replace(found, grips=grips_of[found.plan.reach.hands])

    def _best(self, move: Move, candidates: Iterable[Goals]) -> HandMove:
        """To the first of some goals that can be met, or else to the one that is missed by least."""
        missed: list[Ending] = []
        blocked = None
        # A quick look at each comes first, for the next goal is likelier to be met than this one another way round.
        for goals, thorough in _twice(islice(candidates, _MOST_GOALS)):
            constraints, reach = self._constrained(move, goals)
            end, guide = find_end(constraints, reach, self.options, thorough=thorough)
            if not end.reached or end.blocker:
                missed.append((constraints, reach, end, guide))
                # A return's goals are in different places; any other's are as hopeless as this one.
                if end.miss > HOPELESS and move.kind != "return":
                    break
                continue
            try:
                return HandMove(plan_to(constraints, reach, end, guide))
            except BlockedError as error:
                blocked = blocked or error
                if thorough:
                    break
        if blocked is not None:
            raise blocked
        return HandMove(plan_to(*min(missed, key=lambda each: (not each[2].reached, each[2].fault))))

    def _constrained(self, move: Move, goals: Goals) -> tuple[Constraints, Reach]:
        state, workplace = self.state, self.workplace
        solids = [*self.obstacles.near(state.to_task[:3, 3], _TOUCHABLE), *state.resting_solids]
        obstacles = Union([moved(solid, state.to_stance) for solid in solids] if state.origin.any() else solids)
        lifting = 0.0 if move.prop is None else move.prop.weight
        around = Surroundings(obstacles, workplace.margin, workplace.skins, state.held, lifting, move.kind == "place")
        idle_is_full = any(side not in [goal.side for goal in goals] for each in state.held for side in each.sides)
        reach = Reach(
            goals,
            move.gaze if move.gaze is not None or not workplace.gaze else move.position,
            move.style,
            move.relax_idle_arm and not idle_is_full,
            around,
            move.path,
            tuple(affine.move_points(state.to_stance, via) for via in state.vias),
            _SQUARE_RANGES if self.square else _READY_RANGES if state.origin.any() else _FULL_RANGES,
        )
        return constrain(state.posture, reach, workplace.girth, state.contacts), reach


def _twice(candidates: Iterable[Goals]) -> Iterator[tuple[Goals, bool]]:
    """Each candidate with False, and then each again with True."""
    first, second = tee(candidates)
    return chain(zip(first, repeat(False)), zip(second, repeat(True)))
