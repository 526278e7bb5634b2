"""Planning a single reach from a rig as the scene shows it: in place of its animation, or as a layer over it."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import Array
from ...core.body.motion import Motion
from ...core.body.roles import SIDES
from ...core.body.shape import Girth
from ...core.geometry.solids import Union
from ...core.plan.reach import layering
from ...core.plan.reach.goal import Reach
from ...core.plan.reach.guide import MotionOptions
from ...core.plan.reach.planner import ReachPlan, plan_reach
from ...core.plan.task.flow import flowing
from ...core.plan.task.performance import Outcome, Performance, Workplace
from ...core.plan.task.playing import perform
from ...core.plan.task.script import Script
from ...core.plan.task.steps import Move, as_move
from ...core.solve.contacts import ContactSchedule
from ...core.solve.hand_goals import HandGoal
from ...core.solve.surroundings import Surroundings
from ..animation.timeline import at_frame, frames_per_second
from ..animation.tracks import Track
from ..rigs.holding import holding_tracks
from ..rigs.rig import Rig
from ..rigs.start_pose import start_posture
from .arguments import BODY_MASS, as_position, check_frames
from .clips import Clip
from .held_props import HeldProps
from .paths import as_bezier_path
from .solids import as_solids, obstacle_objects
from .state import may_move, parent_matrix
from .targets import Space, hand_goals, is_pair, is_spaced


@dataclass(frozen=True, eq=False, kw_only=True)
class ReachRequest:
    """The arguments of `humotion.reach`, once they are checked. `first` is a frame, and `held` a count of them."""

    target: Any
    hand: str
    point: str
    orientation: Any
    spread: float | None
    gaze: Any
    obstacles: Any
    margin: float | None
    path: Any
    posture: str
    style: str
    feet: str
    options: MotionOptions
    first: int
    duration: float | None
    held: int
    return_to_start: bool
    relax: bool
    idle: bool
    layer: bool

    @property
    def targets(self) -> Any:
        return self.target if is_pair(self.target) else [self.target]


class Played(NamedTuple):
    """A reach's whole motion, how it came out, and how the floor moved under it if it stepped."""

    motion: Motion
    outcome: Outcome
    travel: Array | None = None

    @classmethod
    def of_plan(cls, plan: ReachPlan, motion: Motion, contact: int, warnings: list[str]) -> "Played":
        end, last = plan.end, len(motion) - 1
        return cls(
            motion,
            Outcome(0, contact, last, plan.reach.hands, end.miss, end.reached, plan.paths, warnings=tuple(warnings)),
        )

    @classmethod
    def of_task(cls, performance: Performance) -> "Played":
        remarks = tuple(dict.fromkeys(remark for outcome in performance.outcomes for remark in outcome.warnings))
        return cls(performance.motion, replace(performance.outcomes[0], warnings=remarks), performance.travel)


class PlannedReach(NamedTuple):
    """A reach that is ready to key, and the space that its motion is in."""

    played: Played
    space: Space
    frames: Array
    tracks: list[Track]


class ReachPlanner:
    """Plans a request for a body. The scene must be on the request's first frame."""

    def __init__(self, body: Rig, request: ReachRequest) -> None:
        self._body, self._request, self._fps = body, request, frames_per_second()
        self._begin, self.seated = start_posture(body, request.posture, relax=request.relax and not request.layer)
        # Hips that may not move are planned for as a seat would hold them.
        self.anchored = self.seated or body.hips_are_locked
        self.in_hand = HeldProps.of(body, BODY_MASS)

    def plan(self) -> PlannedReach:
        return self._as_layer() if self._request.layer else self._from_rest()

    def _from_rest(self) -> PlannedReach:
        body, request, rig = self._body, self._request, self._body.object
        space, parent_began = Space.of(body), parent_matrix(rig)
        played = self._play(space, request.duration)
        if any(may_move(each) for each in (rig.parent, *request.targets)):
            with at_frame(request.first + played.outcome.contact):
                carried = parent_matrix(rig) @ np.linalg.inv(parent_began) @ body.snapshot.world[0]
                space = Space(body.stage @ np.linalg.inv(carried))
                played = self._play(space, played.outcome.contact / self._fps)
        check_frames(frames := request.first + np.arange(len(played.motion)))
        pinned = SIDES if self.in_hand.constraints else [goal.side for goal in played.outcome.goals]
        tracks = body.tracks(played.motion, frames, travel=played.travel, pinned=pinned)
        return PlannedReach(played, space, frames, tracks + holding_tracks(body, tracks, frames))

    def _as_layer(self) -> PlannedReach:
        request, begin, seconds = self._request, self._begin, self._request.duration
        if seconds is None:
            wanted = self._wanted(begin, Space.of(self._body), relax=request.relax)
            seconds = self._planted(begin, wanted, seated=self.anchored).duration
        steps = self._frames_of(seconds)
        check_frames(frames := request.first + np.arange(1 + request.held + 2 * steps))
        clip = Clip.of(self._body, frames)
        with at_frame(request.first + steps):
            here = clip.motion[[steps]].footing()
            space, beneath = Space(here @ clip.space.from_world), clip.motion.moved(here)
            wanted = self._wanted(beneath[[steps]], space, relax=False)
            # Legs that are walking must go on walking, so the reach leaves the hips where they are.
            plan = self._planted(beneath[[steps]], wanted, seated=self.anchored or layering.is_stepping(beneath))
        played = Played.of_plan(plan, layering.layer(beneath, plan, steps, request.held), steps, [])
        return PlannedReach(played, space, frames, clip.tracks(played.motion.moved(np.linalg.inv(here))))

    def _play(self, space: Space, duration: float | None) -> Played:
        request = self._request
        wanted = self._wanted(self._begin, space, relax=request.relax)
        if request.feet == "auto" and not self.anchored:
            performance = self._with_free_feet(wanted, duration)
            # With no step to take and nothing to carry, it is the very reach that planted feet give.
            if performance.travel is not None or self.in_hand.carries:
                return Played.of_task(performance)
        plan = self._planted(self._begin, wanted, seated=self.anchored)
        steps = self._frames_of(duration or plan.duration)
        check_frames(request.first + np.arange(1 + request.held + steps * (2 if request.return_to_start else 1)))
        lifted = [
            f"The {side} foot starts off the ground, and stays there."
            for side in plan.constraints.contacts.lifted_sides
        ]
        motion = plan.whole_motion(steps, request.held, returns=request.return_to_start)
        if request.held and request.idle:
            working = np.tile(np.isin(SIDES, wanted.sides), (len(motion), 1))
            script = Script(working, np.full(len(motion), self.anchored), ends_exactly=request.return_to_start)
            motion = flowing(motion, script, self._workplace(wanted))
        return Played.of_plan(plan, motion, steps, lifted)

    def _with_free_feet(self, wanted: Reach, duration: float | None) -> Performance:
        request = self._request
        move = as_move(wanted, spaced=is_spaced(request.target, request.hand, request.orientation))
        moves = [replace(move, duration=duration, hold=request.held / self._fps)]
        moves += [Move("return", duration=duration)] * request.return_to_start
        return perform(self._begin, moves, self._workplace(wanted), numbered=False)

    def _planted(self, begin: Motion, wanted: Reach, *, seated: bool) -> ReachPlan:
        contacts = ContactSchedule.held(begin, seated=seated)
        return plan_reach(begin, wanted, self._request.options, girth=self._girth(wanted), contacts=contacts)

    def _wanted(self, begin: Motion, space: Space, *, relax: bool) -> Reach:
        body, request = self._body, self._request
        goals = hand_goals(
            space, begin, request.target, request.hand, request.point, request.orientation, request.spread
        )
        solids = as_solids(self.in_hand.without_held(body.without_own(obstacle_objects(request.obstacles))), space)
        around = Surroundings(Union(solids), space.margin(request.margin), body.hand_skins if solids else {})
        gaze, path = _gaze_point(space, request.gaze, goals), as_bezier_path(request.path, space)
        return Reach(goals, gaze, request.style, relax, around, path)

    def _workplace(self, wanted: Reach) -> Workplace:
        request, around = self._request, wanted.surroundings
        workplace = Workplace(
            self._girth(wanted),
            around.skins,
            around.obstacles.solids,
            around.margin,
            request.options,
            self._fps,
            gaze=wanted.gaze is not None,
            idle=request.idle,
        )
        if request.feet == "auto" and not self.anchored:
            return replace(workplace, skins=self._body.hand_skins, feet="auto", holding=self.in_hand.carries)
        return workplace

    def _girth(self, wanted: Reach) -> Girth:
        return self._body.full_girth if wanted.surroundings.obstacles.solids else self._body.girth

    def _frames_of(self, seconds: float) -> int:
        return max(1, round(seconds * self._fps))


def _gaze_point(space: Space, gaze: Any, goals: tuple[HandGoal, ...]) -> Any:
    if gaze is None or isinstance(gaze, (bool, np.bool_)):
        return np.mean([goal.position for goal in goals], axis=0) if gaze else None
    return space.position(as_position("gaze", gaze))
