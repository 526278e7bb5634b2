"""A played run's scores, as its record and its frame-by-frame table."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from .....core.arrays import Array, norm, unit
from .....core.body.roles import sided
from .....core.body.shape import Shape
from .....core.ergonomics.assessment import MEASURES, Assessment, assess
from .....core.ergonomics.efforts import Conditions, Effort, Lift, Push
from .....core.ergonomics.limits import BANDS
from .....core.geometry import affine
from .....core.plan.task.performance import Outcome, Performance
from ..cell.inspection import DANGLING, foot_gap
from ..job import Job, JobStep
from ..runs import Run
from .scenario import Start

# Nominal metres a second under which a followed thing is still, and is pushed as when it last moved.
_STILL = 0.02


def step_numbers(played: Performance) -> Array:
    """(frames,) the step that each frame belongs to, counted from 1."""
    return 1 + np.searchsorted([outcome.last for outcome in played.outcomes], np.arange(len(played.motion)))


def score_run(run: Run, start: Start, played: Performance) -> Assessment:
    job, steps, last = run.job, step_numbers(played), len(played.motion) - 1
    efforts: list[Effort] = []
    reaches = [each.contact for step, each in zip(job.steps, played.outcomes, strict=True) if step.action == "reach"]
    for carry in played.carries:
        step, mass = job.steps[steps[carry.grasp] - 1], round(carry.prop.weight * run.size.mass, 6)
        release = carry.release or last
        stops = tuple(frame for frame in reaches if carry.grasp < frame < release)
        efforts.append(Lift(mass, carry.sides, carry.grasp, release, step.lifts_per_minute, step.coupling, stops))
    for step, outcome in zip(job.steps, played.outcomes, strict=True):
        if step.force and outcome.reached:
            efforts.append(_push(step, outcome, start, played, job.fps))
    conditions = Conditions(job.ergonomics.lifts_per_minute, job.ergonomics.hours, job.ergonomics.coupling)
    dangling = played.seated & (foot_gap(played.motion, start.metre) > DANGLING)
    return assess(
        played.motion, job.fps, start.metre, run.size.mass, efforts, conditions, seated=played.seated, dangling=dangling
    )


def _push(step: JobStep, outcome: Outcome, start: Start, played: Performance, fps: float) -> Push:
    """By default a press goes along the hand, and a follow the way that the hand moves."""
    last = outcome.last if step.action == "press" else outcome.done
    motion, sides = played.motion[outcome.contact : last + 1], tuple(goal.side for goal in outcome.goals)
    shape = Shape(motion.skeleton)
    wrists, ends = (shape.markers_of(motion)[:, shape.index[sided(part, sides[0])]] for part in ("hand", "hand_end"))
    moves = np.diff(wrists, axis=0, append=wrists[-1:])
    moving = np.flatnonzero(norm(moves) * fps > _STILL)
    if step.direction is not None:
        direction = affine.rotation_of(start.from_world) @ step.direction
    elif step.action == "follow" and len(moving):
        direction = moves[moving[np.maximum(np.searchsorted(moving, np.arange(len(moves)), "right") - 1, 0)]]
    else:
        direction = ends[0] - wrists[0]
    return Push((step.force or 0.0) * unit(direction), sides, outcome.contact, last, step.lifts_per_minute)


def summary(job: Job, start: Start, played: Performance, scores: Assessment) -> dict[str, Any]:
    """For the run's record, in which frames count from 1."""
    worst, shape, steps = scores.worst_index(), Shape(played.motion.skeleton), step_numbers(played)
    ground = np.eye(4) if played.travel is None else played.travel[worst]
    markers = affine.move_points(np.linalg.inv(ground), shape.markers_of(played.motion[[worst]])[0]) * start.metre
    lifts = []
    for lift in scores.lifts:
        ends = {name: getattr(lift, name) for name in ("origin", "destination")}
        lifts.append(
            asdict(lift)
            | {
                name: asdict(replace(end, frame=end.frame + 1)) | {"step": int(steps[end.frame])}
                for name, end in ends.items()
            }
        )
    gaps = np.where(played.seated, foot_gap(played.motion, start.metre), 0.0)
    return {
        "duration": (len(played.motion) - 1) / job.fps,
        "distance_walked": scores.distance_walked,
        "contact_frames": [int(outcome.contact) + 1 for outcome in played.outcomes],
        "worst_frame": worst + 1,
        "worst_posture": dict(zip(shape.index, markers.round(3).tolist(), strict=True)),
        **{measure: scores.worst(measure) for measure in MEASURES},
        "composite_index": scores.composite_index,
        "lifts": lifts,
        "sides": {measure: scores.worst_side(measure) for measure in scores.sides},
        "parts": {measure: scores.worst_parts(measure) for measure in BANDS},
        "bands": {measure: scores.bands(measure) for measure in BANDS},
        "foot_gap": float(gaps.max()),
        "dangling_seconds": float((gaps > DANGLING).sum() / job.fps),
    }


def write_scores(path: Path, scores: Assessment, played: Performance, fps: float) -> None:
    frames = np.arange(len(scores.reba))
    columns = {"frame": frames + 1, "seconds": frames / fps, **scores.table(), "step": step_numbers(played)}
    for measure, arms in scores.parts.items():
        left = scores.sides[measure]["left"] > scores.sides[measure]["right"]
        columns |= {
            f"{measure}_{name}": np.where(left, arms["left"][name], part) for name, part in arms["right"].items()
        }
    table = np.column_stack(list(columns.values()))
    np.savetxt(path, table, fmt="%.6g", delimiter=",", header=",".join(columns), comments="")
