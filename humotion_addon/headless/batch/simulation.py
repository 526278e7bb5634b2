"""One run, from its description to its scores and files. Blender is loaded only if a file needs it."""

import csv
import json
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from ....core.arrays import Array
from ....core.body.anthropometry import Measurements
from ....core.body.hand_skin import Skin, hand_skin
from ....core.body.motion import Motion
from ....core.body.resting import relaxed_stance, sit_on
from ....core.body.roles import SIDES
from ....core.body.shape import Girth, Shape
from ....core.body.skeleton import NOMINAL_STATURE
from ....core.ergonomics.assessment import MEASURES, Assessment, Conditions, Lift, assess
from ....core.errors import BlockedError
from ....core.geometry import affine
from ....core.geometry.solids import Box
from ....core.models.model_file import load_model, shipped_model
from ....core.plan.grasp.prop import Prop
from ....core.plan.reach.guide import MotionOptions
from ....core.plan.seat import Seat
from ....core.plan.task.following import SLIP
from ....core.plan.task.performance import Performance, Workplace
from ....core.plan.task.playing import perform
from ....core.plan.task.steps import Move, hands_meant
from ....core.recognition.mannequin import mannequin_at_rest
from . import workstation
from .runs import Run

VERSION = 1
_IMAGE_OUTPUTS = {"video", "frames", "depth", "masks"}


@dataclass(frozen=True, eq=False)
class Scenario:
    """A run in its worker's own space.

    Attributes:
        from_world: (4, 4) into that space.
        metre: real metres in a nominal one.
    """

    start: Motion
    moves: list[Move]
    workplace: Workplace
    from_world: Array
    metre: float


def wanted_outputs(run: Run) -> set[str]:
    return set[str](run.job.outputs) - (set() if run.job.render.enabled else _IMAGE_OUTPUTS)


def simulate(run: Run, inputs: Path, folder: Path) -> None:
    """Write run.json, scores.csv and the outputs into an empty folder. `inputs` holds the job's files."""
    job, outputs, scene = run.job, wanted_outputs(run), None
    options = MotionOptions(
        load_model(inputs / job.model) if job.model else shipped_model(), seed=run.seed, variation=job.variation
    )
    if run.rig or job.workstation or outputs - {"joints"}:
        from .scene import RunScene

        scene = RunScene(run, inputs)
    scenario = scene.scenario(options) if scene and (run.rig or job.workstation) else built_scenario(run, options)
    record: dict[str, Any] = {
        "version": VERSION,
        "fingerprint": run.fingerprint,
        "stature": NOMINAL_STATURE * scenario.metre if run.rig else run.size.stature,
    }
    try:
        played = perform(scenario.start, scenario.moves, scenario.workplace)
    except BlockedError as error:
        record |= {"status": "blocked", "notes": [str(error)]}
    else:
        scores = _assess(run, scenario, played)
        record |= _summary(scenario, played, scores, job.fps)
        _write_scores(folder / "scores.csv", scores, job.fps)
        if "joints" in outputs:
            _write_joints(folder / "joints.csv", scenario, played.motion)
        if scene and outputs - {"joints"}:
            scene.write_outputs(scenario, played, scores.worst_index(), outputs, folder)
    record["files"] = sorted(path.name for path in folder.iterdir())
    (folder / "run.json").write_text(json.dumps(record), encoding="utf-8")


def built_scenario(run: Run, options: MotionOptions) -> Scenario:
    """A mannequin among the job's own parts and items, with no Blender."""
    job, (start, from_world, skins) = run.job, _standing(run.size)
    scale, turn = float(affine.scale_of(from_world).mean()), affine.rotation_of(from_world)

    def moved(box: Box) -> Box:
        return Box(box.name, affine.move_points(from_world, box.centre), turn @ box.axes, box.half * scale)

    if seat := workstation.seat_of(job):
        start = sit_on(start, Girth(), affine.move_points(from_world, np.array([*seat.position, seat.height])))
    boxes = {item.name: (moved(box), item.mass) for item in job.items if (box := workstation.item_box(job, item))}
    props = {
        step.target: Prop.from_box(boxes[step.target][0], boxes[step.target][1] / run.size.mass)
        for step in job.steps
        if step.action == "pick_up" and step.target
    }
    obstacles = [moved(piece.box) for part in job.parts for piece in workstation.part_pieces(part) if piece.is_obstacle]
    obstacles += [box for name, (box, _) in boxes.items() if name not in props]
    moves = []
    for step in job.steps:
        place = workstation.step_place(job, step)
        position = None if place is None else affine.move_points(from_world, place)
        sides = hands_meant(step.action, step.hand, start.nearer_side(position) if position is not None else "right")
        prop = props.get(step.target or "") if step.action == "pick_up" else None
        move = Move(step.action, sides, position, prop=prop, duration=step.duration, hold=step.hold, style=step.style)
        part = next((part for part in job.parts if part.name == step.target), None)
        top = None if part is None else moved(workstation.part_pieces(part)[0].box)
        if step.action == "sit" and position is not None:
            move = replace(move, seat=Seat("The seat", position) if top is None else Seat.on(top))
        support = top if step.action == "place" and len(step.position or ()) < 3 else None
        moves.append(replace(move, tilt=np.radians(step.tilt), either=step.hand is None, support=support))
    return Scenario(
        start,
        moves,
        Workplace(Girth(), skins, obstacles, 0.02, options, job.fps, seat is not None, idle=job.idle),
        from_world,
        1 / scale,
    )


@lru_cache(maxsize=32)
def _standing(size: Measurements) -> tuple[Motion, Array, dict[str, Skin]]:
    rest, from_world = mannequin_at_rest(size)
    return (
        relaxed_stance(rest, Shape(rest.skeleton)),
        from_world,
        {side: hand_skin(rest, side, Girth()) for side in SIDES},
    )


def _assess(run: Run, scenario: Scenario, played: Performance) -> Assessment:
    settings, last = run.job.ergonomics, len(played.motion) - 1
    lifts = [
        Lift(round(carry.prop.weight * run.size.mass, 6), carry.sides, carry.grasp, carry.release or last)
        for carry in played.carries
    ]
    conditions = Conditions(settings.lifts_per_minute, settings.hours, settings.coupling)
    return assess(played.motion, run.job.fps, scenario.metre, run.size.mass, lifts, conditions, seated=played.seated)


def _summary(scenario: Scenario, played: Performance, scores: Assessment, fps: float) -> dict[str, Any]:
    worst, skeleton = scores.worst_index(), played.motion.skeleton
    shape = Shape(skeleton)
    markers = shape.markers_of(played.motion[[worst]])[0] * scenario.metre
    values = {measure: float(getattr(scores, measure)[scores.worst_index(measure)]) for measure in MEASURES}
    return {
        "status": "completed"
        if all(outcome.reached and outcome.slip < SLIP for outcome in played.outcomes)
        else "out of reach",
        "duration": (len(played.motion) - 1) / fps,
        "shortfall": max(
            max(outcome.miss * (not outcome.reached), outcome.slip * (outcome.slip >= SLIP))
            for outcome in played.outcomes
        )
        * scenario.metre,
        "worst_frame": worst + 1,
        "worst_posture": dict(zip(shape.index, markers.round(3).tolist(), strict=True)),
        "notes": [*scores.notes, *(warning for outcome in played.outcomes for warning in outcome.warnings)],
        **values,
    }


def _write_scores(path: Path, scores: Assessment, fps: float) -> None:
    frames = np.arange(len(scores.reba))
    table = np.column_stack([frames + 1, frames / fps, *(getattr(scores, measure) for measure in MEASURES)])
    np.savetxt(path, table, fmt="%.6g", delimiter=",", header=",".join(["frame", "seconds", *MEASURES]), comments="")


def _write_joints(path: Path, scenario: Scenario, motion: Motion) -> None:
    positions = affine.move_points(np.linalg.inv(scenario.from_world), motion.frames[1]).reshape(len(motion), -1)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["frame", *(f"{name}_{axis}" for name in motion.skeleton.names for axis in "xyz")])
        writer.writerows([frame, *row] for frame, row in enumerate(positions.round(5).tolist(), start=1))
