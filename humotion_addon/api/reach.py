"""`humotion.reach`: read the rig, plan a reach, key it."""

from typing import Any

import bpy
import numpy as np

from ...core.body.shape import POINTS
from ...core.errors import InputError, check_choice
from ...core.plan.reach.goal import STYLES
from ...core.plan.task.performance import FEET
from ..animation import actions
from ..animation.nla import write_layer
from ..animation.timeline import at_frame, frames_per_second
from ..animation.tracks import check_keyable
from ..animation.writing import Writer
from ..rigs.armature import check_armature
from ..rigs.rig import Rig
from ..rigs.start_pose import POSTURES
from ..scene.arguments import (
    MOST_FRAMES,
    as_frame,
    as_motion_options,
    as_number,
    as_tolerance,
    objects_in,
)
from ..scene.dragged import describe_drag, dragged_targets, places_on
from ..scene.held_props import clash_warnings
from ..scene.key_reduction import reduce_keys
from ..scene.keying import keying
from ..scene.paths import route_pieces
from ..scene.reach_planning import ReachPlanner, ReachRequest
from ..scene.reading_back import stray_warnings
from ..scene.seams import end_warnings, start_warnings
from ..scene.state import posture_shown, snapshot_on
from ..scene.targets import HANDS, describe_miss, is_reached, measure_miss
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
    request = ReachRequest(
        target=target,
        hand=hand,
        point=point,
        orientation=orientation,
        spread=None if spread is None else as_number("spread", spread, low=0.0),
        gaze=gaze,
        obstacles=obstacles,
        margin=margin,
        path=path,
        posture=posture,
        style=style,
        feet=feet,
        options=as_motion_options(model, method, seed, variation),
        first=first,
        duration=None if duration is None else as_number("duration", duration, above=0.0, high=MOST_FRAMES / fps),
        held=round(as_number("hold", hold, low=0.0, high=MOST_FRAMES / fps) * fps),
        return_to_start=bool(return_to_start),
        relax=relax,
        idle=bool(idle),
        layer=layer,
    )
    tolerance, blend = as_tolerance(tolerance), as_number("blend", blend, low=0.0)
    if layer and tolerance is not None:
        raise InputError("A layer's keys cannot be thinned as they are made. Leave out either layer or tolerance.")
    check_keyable(rig)

    with keying(rig, *objects_in([target, orientation, gaze, path, obstacles]), since=first) as (undo, warnings):
        with at_frame(first):
            body = Rig(rig)
            planner = ReachPlanner(body, request)
            played, space, frames, tracks = planner.plan()
        outcome, last = played.outcome, int(frames[-1])
        contact, travelled = first + outcome.contact, played.travel is not None
        aimed = places_on(request.targets, rig, contact)
        warnings += body.warnings + (start_warnings(body, first) if travelled else [])
        if layer:
            action, skipped = write_layer(tracks, "Reach", blend * fps, undo)
            warnings += skipped
        else:
            warnings += Writer(undo, relaxes=body.is_unposed).write(tracks)
            action = actions.current_action(rig)
            if tolerance is not None:
                reduce_keys(body, frames, tolerance, np.array([contact, contact + request.held]), undo)
            warnings += end_warnings(body, tracks, last, travelled=travelled)
        warnings += [*outcome.warnings, *_held_prop_warnings(body, planner, request, last)]

        seen_from = space.from_world if layer else None
        shown = posture_shown(body, on_target := snapshot_on(body, contact), seen_from)
        error, angle = measure_miss(space, shown, outcome.goals)
        if not (reached := is_reached(space, error, angle)):
            could_step = feet == "planted" and not (layer or planner.seated)
            warnings.append(describe_miss(error, angle, space, planned=outcome.reached, could_step=could_step))
        for moved, distance in dragged_targets(aimed, contact, space):
            error, reached = max(error, distance), False
            warnings.append(describe_drag(moved, distance))
        # A layer is whole only on its target. A plain rig that took all its keys has no way to stray between.
        only = (outcome.contact, on_target) if layer or (body.armature.is_plain and not warnings) else None
        warnings += stray_warnings(body, played.motion, frames, seen_from, tolerance=tolerance, only=only)
        paths = tuple(space.world_position(each.pieces) for each in outcome.paths)
        routes = (None if outcome.route is None else route_pieces(outcome.route, space),)
        return Result(action, first, last, contact, reached, error, tuple(warnings), paths=paths, routes=routes)


def _held_prop_warnings(body: Rig, planner: ReachPlanner, request: ReachRequest, last: int) -> list[str]:
    in_hand, carried_along = planner.in_hand, request.feet == "auto" and not (planner.anchored or request.layer)
    warnings = in_hand.warnings(planned=carried_along)
    warnings += clash_warnings(body, in_hand.constraints, (), request.first, last)
    if request.return_to_start and carried_along:
        warnings += [
            f"{thing.name!r} is still in the hand, so it is brought in front of the body, which does not go back. "
            "Put the steps in one task, with a walk back."
            for thing, _ in in_hand.props.values()
        ]
    return warnings


def check_choices(hand: str, point: str, posture: str, style: str, feet: str) -> None:
    check_choice("hand", hand, HANDS)
    check_choice("point", point, POINTS)
    check_choice("posture", posture, POSTURES)
    check_choice("style", style, STYLES)
    check_choice("feet", feet, FEET)
