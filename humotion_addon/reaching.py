"""`humotion.reach`: read the rig, plan a reach, key it."""

from typing import Any

import bpy
import numpy as np

from ..core.body.motion import Motion
from ..core.body.shape import POINTS
from ..core.errors import InputError, check_choice
from ..core.geometry.solids import Union
from ..core.plan.reach import layering
from ..core.plan.reach.goal import STYLES, Reach
from ..core.plan.reach.planner import ReachPlan, plan_reach
from ..core.solve.contacts import ContactSchedule
from ..core.solve.hand_goals import HandGoal
from ..core.solve.surroundings import Surroundings
from .arguments import MOST_FRAMES, as_frame, as_number, as_position, as_tolerance, check_frames
from .clips import Clip
from .learning import as_motion_options
from .paths import as_bezier_path
from .result import Result
from .rigs.armature import check_armature
from .rigs.keys import check_keyable, undo_on_failure, write_in_place
from .rigs.nla import write_layer
from .rigs.rig import Rig
from .scene_state import at_frame, evaluated, frames_per_second, may_move
from .simplifying import reduce_keys
from .solids import as_solids, obstacle_objects
from .start_pose import POSTURES, start_posture
from .targets import HANDS, Space, describe_miss, hand_goals, is_pair, is_reached, measure_miss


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
) -> Result:
    """Key a whole-body reach in the rig's current action. docs/reference.md describes the arguments."""
    check_armature(rig)
    check_choices(hand, point, posture, style)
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

    def plan_from(begin: Motion, space: Space, seated: bool, relax: bool) -> ReachPlan:
        goals = hand_goals(space, begin, target, hand, point, orientation, spread)
        solids = as_solids(body.without_own(obstacle_objects(obstacles)), space)
        around = Surroundings(Union(solids), space.margin(margin), body.hand_skins if solids else {})
        wanted = Reach(goals, _gaze_point(space, gaze, goals), style, relax, around, as_bezier_path(path, space))
        return plan_reach(begin, wanted, options, girth=body.girth, contacts=ContactSchedule.held(begin, seated=seated))

    with evaluated(rig), undo_on_failure() as undo:
        with at_frame(first):
            body = Rig(rig)
            space, parent_began = Space.of(body), _parent_matrix(rig)
            begin, seated = start_posture(body, posture, relax=relax and not layer)
            plan = plan_from(begin, space, seated, relax)
            steps = max(1, round((plan.duration if duration is None else duration) * fps))
            frames = first + np.arange(1 + held + steps * (2 if return_to_start or layer else 1))
            check_frames(frames)
            if layer:
                clip = Clip.of(body, frames)
                with at_frame(first + steps):
                    here = clip.motion[[steps]].footing()
                    space, beneath = Space(here @ clip.space.from_world), clip.motion.moved(here)
                    # Legs that are walking must go on walking, so the reach leaves the hips where they are.
                    plan = plan_from(beneath[[steps]], space, seated or layering.is_stepping(beneath), False)
                motion = layering.layer(beneath, plan, steps, held)
                tracks = clip.tracks(motion.moved(np.linalg.inv(here)))
            else:
                if any(may_move(each) for each in (rig.parent, *(target if is_pair(target) else [target]))):
                    with at_frame(first + steps):
                        carried = _parent_matrix(rig) @ np.linalg.inv(parent_began) @ body.snapshot.world[0]
                        space = Space(body.stage @ np.linalg.inv(carried))
                        plan = plan_from(begin, space, seated, relax)
                motion = plan.whole_motion(steps, held, returns=return_to_start)
                tracks = body.tracks(motion, frames)
                tracks += body.holding_tracks(tracks, frames)

        warnings = body.warnings
        if layer:
            action = write_layer(tracks, "Reach", blend * fps, undo)
        else:
            warnings += write_in_place(tracks, undo)
            warnings += [
                f"The {side} foot starts off the ground, and stays there."
                for side in plan.constraints.contacts.lifted_sides
            ]
            action = rig.animation_data.action
            if tolerance is not None:
                reduce_keys(body, frames, tolerance, frames[[steps, steps + held]], undo)
        played = body.as_played(motion[[steps]], first + steps, space.from_world if layer else None)
        error, angle = measure_miss(space, played, plan.reach.hands)
        if not (reached := is_reached(space, error, angle)):
            warnings.append(describe_miss(error, angle, space, planned=plan.end.reached))
        paths = tuple(space.world_position(each.pieces) for each in plan.paths)
        return Result(action, first, int(frames[-1]), first + steps, reached, error, tuple(warnings), paths=paths)


def check_choices(hand: str, point: str, posture: str, style: str) -> None:
    check_choice("hand", hand, HANDS)
    check_choice("point", point, POINTS)
    check_choice("posture", posture, POSTURES)
    check_choice("style", style, STYLES)


def _gaze_point(space: Space, gaze: Any, goals: tuple[HandGoal, ...]) -> Any:
    if gaze is None or isinstance(gaze, (bool, np.bool_)):
        return np.mean([goal.position for goal in goals], axis=0) if gaze else None
    return space.position(as_position("gaze", gaze))


def _parent_matrix(rig: bpy.types.Object) -> Any:
    """What the parent adds to the rig's own transform."""
    return np.array(rig.matrix_world) @ np.linalg.inv(np.array(rig.matrix_basis)) if rig.parent else np.eye(4)
