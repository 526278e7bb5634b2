"""`humotion.perform`: a task of several steps."""

from collections.abc import Callable
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array, norm
from ...core.errors import InputError, check_choice
from ...core.plan.grasp.prop import Prop
from ...core.plan.task import playing
from ...core.plan.task.following import SLIP
from ...core.plan.task.performance import FEET, Outcome, Performance, Workplace
from ...core.plan.task.steps import Move, describe
from ..animation import actions
from ..animation.retaking import Retake, recorded_start
from ..animation.rollback import Undo
from ..animation.takes import Take
from ..animation.timeline import at_frame, frames_per_second
from ..animation.tracks import Track, check_keyable
from ..animation.writing import Writer
from ..rigs.armature import check_armature
from ..rigs.holding import holding_tracks
from ..rigs.rig import Rig
from ..rigs.start_pose import POSTURES, start_posture
from ..scene.arguments import BODY_MASS, as_frame, as_motion_options, as_number, as_tolerance, check_frames, objects_in
from ..scene.dragged import describe_drag, dragged_targets, places_on
from ..scene.held_props import HeldProps, clash_warnings
from ..scene.key_reduction import reduce_keys
from ..scene.keying import keying
from ..scene.paths import route_pieces
from ..scene.props import Attachments
from ..scene.reading_back import stray_warnings
from ..scene.seams import end_warnings, start_warnings
from ..scene.solids import obstacle_objects
from ..scene.state import posture_shown, snapshot_on
from ..scene.steps import TaskSteps
from ..scene.targets import LOOK_FOR, Space, describe_miss, is_reached, measure_miss
from .result import Result

# A walk has arrived with the pelvis within these nominal metres of its place.
_ARRIVED = 0.015


def perform(
    rig: bpy.types.Object,
    steps: Any,
    start: int | None = None,
    *,
    name: str | None = None,
    obstacles: Any = (),
    margin: float | None = None,
    posture: str = "auto",
    gaze: bool = True,
    body_mass: float = BODY_MASS,
    tolerance: float | None = None,
    seed: int | None = None,
    variation: float = 0.5,
    method: str = "learned",
    model: Any = None,
    feet: str = "planted",
    progress: Callable[[float], None] | None = None,
    idle: bool = True,
) -> Result:
    """Key a task in the rig's current action. docs/reference.md describes the arguments."""
    check_armature(rig)
    check_keyable(rig)
    check_choice("posture", posture, POSTURES)
    check_choice("feet", feet, FEET)
    if name is not None and not (isinstance(name, str) and 0 < len(name.encode()) < 64):
        raise InputError(f"name is {name!r}; it must be text of 1 to 63 bytes.")
    first = as_frame("start", recorded_start(rig, name) if name and start is None else start)
    options, tolerance = as_motion_options(model, method, seed, variation), as_tolerance(tolerance)
    body_mass = as_number("body_mass", body_mass, above=0.0)

    since = first if name is None or recorded_start(rig, name) is None else -np.inf
    in_scene = set(bpy.context.scene.objects).intersection(objects_in(steps))
    with keying(rig, *in_scene, *objects_in(obstacles), since=since) as (undo, warnings):
        retake = Retake(rig, name, first, undo) if name else None
        outdated = retake.outdated if retake else []
        with at_frame(first):
            body = Rig(rig)
            space, (begin, seated) = Space.of(body), start_posture(body, posture, relax=True)
            held = HeldProps.of(body, body_mass)
            around = held.without_held(body.without_own(obstacle_objects(obstacles)))
            task = TaskSteps(steps, around, body, begin, first, body_mass, held)
            workplace = Workplace(
                body.full_girth if task.obstacles or task.movers else body.girth,
                body.hand_skins,
                task.obstacles,
                space.margin(margin),
                options,
                frames_per_second(),
                seated,
                gaze,
                feet,
                held.carries,
                task.movers,
                task.scenery.tracks,
                bool(idle),
            )
            played = playing.perform(begin, task.moves, workplace, progress)
            frames = first + np.arange(len(played.motion))
            seams = [] if played.travel is None else start_warnings(body, first)
            attached = Attachments(held.constraints, outdated)
            tracks = performance_tracks(body, played, task.scenery.props, first, undo, attached)
        contacts = [first + outcome.contact for outcome in played.outcomes]
        aimed = [places_on(targets, rig, frame) for targets, frame in zip(task.targets, contacts, strict=True)]
        writer = retake.writer if retake else Writer(undo)
        writer.relaxes = body.is_unposed
        warnings += body.warnings + writer.write(tracks) + attached.warnings
        if tolerance is not None:
            rests = [each for outcome in played.outcomes for each in (outcome.contact, outcome.last)]
            reduce_keys(body, frames, tolerance, frames[rests + [carry.grasp for carry in played.carries]], undo)

        warnings += (retake.restore_hand_keys() if retake else []) + seams
        warnings += end_warnings(body, tracks, int(frames[-1]), travelled=played.travel is not None)
        carried = (task.scenery.props[move.prop] for move in task.moves if move.prop and move.kind == "pick_up")
        moved = {*held.constraints, *(thing for thing, _ in carried), *(each.id_data for each in outdated)}
        warnings += held.warnings() + clash_warnings(body, moved, attached.constraints, first, int(frames[-1]))
        error, reached, remarks = _check_steps(body, task, played, aimed, first, planted=feet == "planted")
        warnings += remarks + stray_warnings(body, played.motion, frames, tolerance=tolerance)
        routes = tuple(None if each.route is None else route_pieces(each.route, space) for each in played.outcomes)
        paths = tuple(
            space.world_position(outcome.paths[0].pieces) if outcome.paths else route
            for outcome, route in zip(played.outcomes, routes, strict=True)
        )
        action = actions.current_action(rig)
        if retake and name:
            retake.finish(_as_take(name, task.moves, played, first), attached.constraints, attached.helpers)
    spans = tuple((first + outcome.first, first + outcome.contact, first + outcome.last) for outcome in played.outcomes)
    return Result(
        action,
        first,
        int(frames[-1]),
        spans[-1][1],
        reached,
        error,
        tuple(warnings),
        paths=paths,
        routes=routes,
        steps=spans,
    )


def _check_steps(
    body: Rig,
    task: TaskSteps,
    played: Performance,
    aimed: list[dict[bpy.types.Object, Array]],
    first: int,
    *,
    planted: bool,
) -> tuple[float, bool, list[str]]:
    """The largest miss that Blender shows, whether every step arrives, and each one's warnings.

    Args:
        aimed: for each step, where the targets that hang from the rig were before it was keyed.
    """
    space, errors, reached, warnings = Space.of(body), [0.0], True, []
    for number, (move, outcome) in enumerate(zip(task.moves, played.outcomes, strict=True)):
        error, cause = check_outcome(body, outcome, first, could_step=planted and not played.seated[outcome.contact])
        for dragged, distance in dragged_targets(aimed[number], first + outcome.contact, space):
            error, cause = max(error, distance), describe_drag(dragged, distance)
        errors += [error, outcome.slip * space.metre]
        reached = reached and cause is None and outcome.slip < SLIP
        remarks = [*task.warnings.get(number, ()), *outcome.warnings, *filter(None, [cause])]
        warnings += [f"{describe(number, move)}: {remark}" for remark in remarks]
    return max(errors), reached, warnings


def check_outcome(body: Rig, outcome: Outcome, first: int, *, could_step: bool) -> tuple[float, str | None]:
    """How far from its target Blender shows a keyed step ending, and if it fails, a sentence that says why."""
    if not outcome.goals and outcome.place is None:
        return 0.0, None if outcome.reached else "There is nothing in the hand."
    space, shown = Space.of(body), posture_shown(body, snapshot_on(body, first + outcome.contact))
    if outcome.place is not None:
        error = float(norm(shown.offsets[0, 0, :2] - outcome.place)) * space.metre
        strays = f"The rig does not follow its keys: the body ends {error:.4g} units from the target. {LOOK_FOR}"
        return error, None if error < _ARRIVED * space.metre else strays
    error, angle = measure_miss(space, shown, outcome.goals)
    met = outcome.reached and is_reached(space, error, angle)
    return error, None if met else describe_miss(error, angle, space, planned=outcome.reached, could_step=could_step)


def _as_take(name: str, moves: list[Move], played: Performance, first: int) -> Take:
    touches = [
        (float(first + outcome.contact), float(first + (outcome.contact if move.kind == "via" else outcome.last)))
        for move, outcome in zip(moves, played.outcomes, strict=True)
        if outcome.goals
    ]
    follows = any(move.kind == "follow" for move in moves)
    return Take(0, name, first, first + len(played.motion) - 1, touches=touches, follows=follows)


def performance_tracks(
    body: Rig,
    played: Performance,
    props: dict[Prop, tuple[bpy.types.Object, Array]],
    first: int,
    undo: Undo,
    attached: Attachments,
) -> list[Track]:
    """Attach each prop's object, given with its world transform, and return the tracks of the body and the props."""
    check_frames(frames := first + np.arange(len(played.motion)))
    pinned = {goal.side for each in played.outcomes for goal in each.goals} | {
        side for each in played.carries for side in each.sides
    }
    tracks = body.tracks(played.motion, frames, travel=played.travel, pinned=pinned)
    tracks += holding_tracks(body, tracks, frames)
    for carry in played.carries:
        thing, began = props[carry.prop]
        if not carry.inherited or carry.release is not None:
            check_keyable(thing)
            attached.add(thing, began, carry, body, played.motion, first, undo)
    for thing in dict.fromkeys(each.id_data for each in attached.constraints):
        attached.hand_back(thing, int(frames[-1]))
    return tracks + attached.tracks
