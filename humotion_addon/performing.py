"""`humotion.perform`: a task of several steps."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import bpy
import numpy as np

from ..core.arrays import Array
from ..core.errors import InputError, check_choice
from ..core.plan.grasp import Prop
from ..core.plan.task import performer
from ..core.plan.task.performance import Performance, Workplace
from ..core.plan.task.steps import describe
from . import task_record
from .arguments import as_frame, as_number, as_tolerance, check_frames
from .learning import as_motion_options
from .props import Attachments
from .result import Result
from .rigs.armature import check_armature
from .rigs.keys import Track, check_keyable, undo_on_failure, write_in_place
from .rigs.rig import Rig
from .scene_state import at_frame, evaluated, frames_per_second
from .simplifying import reduce_keys
from .solids import obstacle_objects
from .start_pose import POSTURES, start_posture
from .steps import TaskSteps
from .targets import Space, describe_miss, is_reached, measure_miss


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
    body_mass: float = 75.0,
    tolerance: float | None = None,
    seed: int | None = None,
    variation: float = 0.5,
    method: str = "learned",
    model: Any = None,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Key a task in the rig's current action. docs/reference.md describes the arguments."""
    check_armature(rig)
    check_keyable(rig)
    check_choice("posture", posture, POSTURES)
    if name is not None and not (isinstance(name, str) and 0 < len(name.encode()) < 64):
        raise InputError(f"name is {name!r}; it must be text of 1 to 63 bytes.")
    earlier = task_record.read_record(rig, name) if name else {}
    first = as_frame("start", earlier.get("first") if start is None else start)
    options, tolerance = as_motion_options(model, method, seed, variation), as_tolerance(tolerance)
    body_mass = as_number("body_mass", body_mass, above=0.0)

    with evaluated(rig), undo_on_failure() as undo:
        outdated = task_record.set_aside(earlier, undo)
        bpy.context.view_layer.update()
        with at_frame(first):
            body = Rig(rig)
            space, (begin, seated) = Space.of(body), start_posture(body, posture, relax=True)
            plot = TaskSteps(steps, body.without_own(obstacle_objects(obstacles)), space, begin, body_mass)
            workplace = Workplace(
                body.girth,
                body.hand_skins,
                plot.obstacles,
                space.margin(margin),
                options,
                frames_per_second(),
                seated,
                gaze,
            )
            played = performer.perform(begin, plot.moves, workplace, progress)
            frames = first + np.arange(len(played.motion))
            warnings, tracks, attached = key_performance(
                body, played, plot.props, first, undo, generated=name is not None
            )
        if tolerance is not None:
            rests = [each for outcome in played.outcomes for each in (outcome.contact, outcome.last)]
            reduce_keys(body, frames, tolerance, frames[rests + [carry.grasp for carry in played.carries]], undo)

        errors = [0.0]
        for number, (move, outcome) in enumerate(zip(plot.moves, played.outcomes, strict=True)):
            shown = body.as_played(played.motion[[outcome.contact]], first + outcome.contact) if outcome.goals else None
            error, angle = measure_miss(space, shown, outcome.goals) if shown else (0.0, 0.0)
            errors.append(error)
            if not (outcome.reached and is_reached(space, error, angle)):
                cause = (
                    describe_miss(error, angle, space, planned=outcome.reached)
                    if outcome.goals
                    else "There is nothing in the hand."
                )
                warnings.append(f"{describe(number, move)}: {cause}")
        reached = all(outcome.reached for outcome in played.outcomes) and is_reached(space, max(errors))
        paths = tuple(outcome.route and space.world_position(outcome.route.pieces) for outcome in played.outcomes)
        if name:
            task_record.write_record(rig, name, tracks, attached.constraints, attached.helpers, undo)
        task_record.discard(earlier, outdated)
        bpy.context.view_layer.update()
    spans = tuple((first + outcome.first, first + outcome.contact, first + outcome.last) for outcome in played.outcomes)
    return Result(
        rig.animation_data.action,
        first,
        int(frames[-1]),
        spans[-1][1],
        reached,
        max(errors),
        tuple(warnings),
        paths=paths,
        steps=spans,
    )


def key_performance(
    body: Rig,
    played: Performance,
    props: dict[Prop, tuple[bpy.types.Object, Array]],
    first: int,
    undo: ExitStack,
    *,
    generated: bool = False,
) -> tuple[list[str], list[Track], Attachments]:
    """Key the body, and attach each prop's object, given with its world transform. Gives warnings and what was made."""
    frames, attached = first + np.arange(len(played.motion)), Attachments()
    check_frames(frames)
    tracks = body.tracks(played.motion, frames)
    tracks += body.holding_tracks(tracks, frames)
    for carry in played.carries:
        thing, began = props[carry.prop]
        check_keyable(thing)
        attached.add(thing, began, carry, body, played.motion, first, undo)
    tracks += attached.tracks
    return body.warnings + write_in_place(tracks, undo, generated=generated), tracks, attached
