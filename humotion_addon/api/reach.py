"""`humotion.reach`: read the rig, plan a reach, key it."""

from dataclasses import replace
from typing import Any, NamedTuple

import bpy
import numpy as np

from ...core.arrays import Array
from ...core.body.motion import Motion
from ...core.body.roles import SIDES
from ...core.body.shape import POINTS
from ...core.errors import InputError, check_choice
from ...core.geometry.solids import Union
from ...core.plan.reach import layering
from ...core.plan.reach.goal import STYLES, Reach
from ...core.plan.reach.planner import ReachPlan, plan_reach
from ...core.plan.task.flow import flowing
from ...core.plan.task.performance import FEET, Outcome, Performance, Workplace
from ...core.plan.task.playing import perform
from ...core.plan.task.script import Script
from ...core.plan.task.steps import Move, as_move
from ...core.solve.contacts import ContactSchedule
from ...core.solve.hand_goals import HandGoal
from ...core.solve.surroundings import Surroundings
from ..animation import actions
from ..animation.nla import write_layer
from ..animation.timeline import at_frame, frames_per_second
from ..animation.tracks import check_keyable
from ..animation.writing import Writer
from ..rigs.armature import check_armature
from ..rigs.holding import holding_tracks
from ..rigs.rig import Rig
from ..rigs.start_pose import POSTURES, start_posture
from ..scene.arguments import (
    BODY_MASS,
    MOST_FRAMES,
    as_frame,
    as_motion_options,
    as_number,
    as_position,
    as_tolerance,
    check_frames,
    objects_in,
)
from ..scene.clips import Clip
from ..scene.dragged import describe_drag, dragged_targets, places_on
from ..scene.held_props import HeldProps, clash_warnings
from ..scene.key_reduction import reduce_keys
from ..scene.keying import keying
from ..scene.paths import as_bezier_path, route_pieces
from ..scene.reading_back import stray_warnings
from ..scene.seams import end_warnings, start_warnings
from ..scene.solids import as_solids, obstacle_objects
from ..scene.state import may_move, parent_matrix, posture_shown, snapshot_on
from ..scene.targets import HANDS, Space, describe_miss, hand_goals, is_pair, is_reached, is_spaced, measure_miss
from .result import Result


def reach(
    rig: bpy.types.Object,
    target: Any,
    hand: str = "right",
    point: str = "grip",
    start: int | None = None,
    duration: float | None = None,
    seed: int | None = None,
    obstacles: Any = (),
    *,
    orientation: Any = None,
    gaze: Any = True,
    posture: str = "auto",
    style: str = "auto",
    hold: float = 0.0,
    return_to_start: bool = False,
    spread: float | None = None,
    relax: bool = True,
    method: str = "learned",
    model: Any = None,
    variation: float = 0.5,
    margin: float | None = None,
    path: Any = None,
    layer: bool = False,
    blend: float = 0.2,
    tolerance: float | None = None,
    feet: str = "planted",
    idle: bool = True,
) -> Result:
    """Key a whole-body reach in the rig's current action. docs/reference.md describes the arguments."""
    check_armature(rig)
    check_choices(hand, point, posture, style, feet)
    first, fps = as_frame("start", start), frames_per_second()
    duration = None if duration is None else as_number("duration", duration, above=0.0, high=MOST_FRAMES / fps)
    held = round(as_number("hold", hold, low=0.0, high=MOST_FRAMES / fps) * fps)
    spread = None if spread is None else as_number("spread", spread, low=0.0)
    options = as_motion_options(model, method, seed, variation)
    tolerance = as_tolerance(tolerance)
    blend = as_number("blend", blend, low=0.0)
    if layer and tolerance is not None:
        raise InputError("A layer's keys cannot be thinned as they are made. Leave out either layer or tolerance.")
    check_keyable(rig)

    def wanted_from(begin: Motion, space: Space, relax: bool) -> Reach:
        goals = hand_goals(space, begin, target, hand, point, orientation, spread)
        solids = as_solids(in_hand.without_held(body.without_own(obstacle_objects(obstacles))), space)
        around = Surroundings(Union(solids), space.margin(margin), body.hand_skins if solids else {})
        return Reach(goals, _gaze_point(space, gaze, goals), style, relax, around, as_bezier_path(path, space))

    def planted(begin: Motion, wanted: Reach, seated: bool) -> ReachPlan:
        girth = body.full_girth if wanted.surroundings.obstacles.solids else body.girth
        return plan_reach(begin, wanted, options, girth=girth, contacts=ContactSchedule.held(begin, seated=seated))

    def play(begin: Motion, space: Space, seated: bool, duration: float | None) -> _Played:
        wanted = wanted_from(begin, space, relax)
        around = wanted.surroundings
        girth = body.full_girth if around.obstacles.solids else body.girth
        looks = wanted.gaze is not None
        workplace = Workplace(
            girth, around.skins, around.obstacles.solids, around.margin, options, fps, gaze=looks, idle=bool(idle)
        )
        if feet == "auto" and not seated:
            workplace = replace(workplace, skins=body.hand_skins, feet=feet, holding=in_hand.carries)
            moves = [
                replace(
                    as_move(wanted, spaced=is_spaced(target, hand, orientation)), duration=duration, hold=held / fps
                )
            ]
            moves += [Move("return", duration=duration)] * bool(return_to_start)
            performance = perform(begin, moves, workplace, numbered=False)
            # With no step to take and nothing to carry, it is the very reach that planted feet give.
            if performance.travel is not None or in_hand.carries:
                return _Played.of_task(performance)
        plan = planted(begin, wanted, seated)
        steps = _frames_of(duration or plan.duration, fps)
        check_frames(first + np.arange(1 + held + steps * (2 if return_to_start else 1)))
        lifted = [
            f"The {side} foot starts off the ground, and stays there."
            for side in plan.constraints.contacts.lifted_sides
        ]
        motion = plan.whole_motion(steps, held, returns=return_to_start)
        if held and idle:
            working, on_seat = np.tile(np.isin(SIDES, wanted.sides), (len(motion), 1)), np.full(len(motion), seated)
            motion = flowing(motion, Script(working, on_seat, ends_exactly=return_to_start), workplace)
        return _Played.of_plan(plan, motion, steps, lifted)

    with keying(rig, *objects_in([target, orientation, gaze, path, obstacles]), since=first) as (undo, warnings):
        with at_frame(first):
            body = Rig(rig)
            space, parent_began = Space.of(body), parent_matrix(rig)
            begin, seated = start_posture(body, posture, relax=relax and not layer)
            # Hips that may not move are planned for as a seat would hold them.
            anchored = seated or body.hips_are_locked
            in_hand = HeldProps.of(body, BODY_MASS)
            if layer:
                steps = _frames_of(duration or planted(begin, wanted_from(begin, space, relax), anchored).duration, fps)
                check_frames(frames := first + np.arange(1 + held + 2 * steps))
                clip = Clip.of(body, frames)
                with at_frame(first + steps):
                    here = clip.motion[[steps]].footing()
                    space, beneath = Space(here @ clip.space.from_world), clip.motion.moved(here)
                    wanted = wanted_from(beneath[[steps]], space, False)
                    # Legs that are walking must go on walking, so the reach leaves the hips where they are.
                    plan = planted(beneath[[steps]], wanted, anchored or layering.is_stepping(beneath))
                played = _Played.of_plan(plan, layering.layer(beneath, plan, steps, held), steps, [])
                tracks = clip.tracks(played.motion.moved(np.linalg.inv(here)))
            else:
                played = play(begin, space, anchored, duration)
                if any(may_move(each) for each in (rig.parent, *(target if is_pair(target) else [target]))):
                    with at_frame(first + played.outcome.contact):
                        carried = parent_matrix(rig) @ np.linalg.inv(parent_began) @ body.snapshot.world[0]
                        space = Space(body.stage @ np.linalg.inv(carried))
                        played = play(begin, space, anchored, played.outcome.contact / fps)
                check_frames(frames := first + np.arange(len(played.motion)))
                pinned = SIDES if in_hand.constraints else [goal.side for goal in played.outcome.goals]
                tracks = body.tracks(played.motion, frames, travel=played.travel, pinned=pinned)
                tracks += holding_tracks(body, tracks, frames)
        outcome = played.outcome
        aimed = places_on(target if is_pair(target) else [target], rig, first + outcome.contact)
        warnings += body.warnings
        if played.travel is not None:
            warnings += start_warnings(body, first)
        contact = outcome.contact
        if layer:
            action, skipped = write_layer(tracks, "Reach", blend * fps, undo)
            warnings += skipped
        else:
            warnings += Writer(undo, relaxes=body.is_unposed).write(tracks)
            action = actions.current_action(rig)
            if tolerance is not None:
                reduce_keys(body, frames, tolerance, frames[[contact, contact + held]], undo)
        if not layer:
            warnings += end_warnings(body, tracks, int(frames[-1]), travelled=played.travel is not None)
        warnings += outcome.warnings
        carried_along = feet == "auto" and not (anchored or layer)
        warnings += in_hand.warnings(planned=carried_along)
        warnings += clash_warnings(body, in_hand.constraints, (), first, int(frames[-1]))
        if return_to_start and carried_along:
            warnings += [
                f"{thing.name!r} is still in the hand, so it is brought in front of the body, which does not go back. "
                "Put the steps in one task, with a walk back."
                for thing, _ in in_hand.props.values()
            ]
        seen_from = space.from_world if layer else None
        shown = posture_shown(body, on_target := snapshot_on(body, first + contact), seen_from)
        error, angle = measure_miss(space, shown, outcome.goals)
        if not (reached := is_reached(space, error, angle)):
            could_step = feet == "planted" and not (layer or seated)
            warnings.append(describe_miss(error, angle, space, planned=outcome.reached, could_step=could_step))
        for moved, distance in dragged_targets(aimed, first + contact, space):
            error, reached = max(error, distance), False
            warnings.append(describe_drag(moved, distance))
        # A layer is whole only on its target. A plain rig that took all its keys has no way to stray between.
        only = (contact, on_target) if layer or (body.armature.is_plain and not warnings) else None
        warnings += stray_warnings(body, played.motion, frames, seen_from, tolerance=tolerance, only=only)
        paths = tuple(space.world_position(each.pieces) for each in outcome.paths)
        routes = (None if outcome.route is None else route_pieces(outcome.route, space),)
        return Result(
            action, first, int(frames[-1]), first + contact, reached, error, tuple(warnings), paths=paths, routes=routes
        )


class _Played(NamedTuple):
    """A reach's whole motion, how it came out, and how the floor moved under it if it stepped."""

    motion: Motion
    outcome: Outcome
    travel: Array | None = None

    @classmethod
    def of_plan(cls, plan: ReachPlan, motion: Motion, contact: int, warnings: list[str]) -> "_Played":
        end, last = plan.end, len(motion) - 1
        return cls(
            motion,
            Outcome(0, contact, last, plan.reach.hands, end.miss, end.reached, plan.paths, warnings=tuple(warnings)),
        )

    @classmethod
    def of_task(cls, performance: Performance) -> "_Played":
        remarks = tuple(dict.fromkeys(remark for outcome in performance.outcomes for remark in outcome.warnings))
        return cls(performance.motion, replace(performance.outcomes[0], warnings=remarks), performance.travel)


def _frames_of(seconds: float, fps: float) -> int:
    return max(1, round(seconds * fps))


def check_choices(hand: str, point: str, posture: str, style: str, feet: str) -> None:
    check_choice("hand", hand, HANDS)
    check_choice("point", point, POINTS)
    check_choice("posture", posture, POSTURES)
    check_choice("style", style, STYLES)
    check_choice("feet", feet, FEET)


def _gaze_point(space: Space, gaze: Any, goals: tuple[HandGoal, ...]) -> Any:
    if gaze is None or isinstance(gaze, (bool, np.bool_)):
        return np.mean([goal.position for goal in goals], axis=0) if gaze else None
    return space.position(as_position("gaze", gaze))
