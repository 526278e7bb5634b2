"""One run, from its description to its scores and files. Blender is loaded only if a file needs it."""

import csv
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from .....core.body.motion import Motion
from .....core.body.skeleton import NOMINAL_STATURE
from .....core.errors import BlockedError, HumotionError
from .....core.geometry import affine
from .....core.geometry.solids import Solid, moved
from .....core.models.model_file import load_model, shipped_model
from .....core.plan.reach.guide import MotionOptions
from .....core.plan.task.following import SLIP
from .....core.plan.task.performance import Doubt, Outcome, Performance
from .....core.plan.task.playing import perform
from ..cell import inspection
from ..cell.inspection import step_name
from ..cell.layout import Layout
from ..job import Job, JobStep
from ..runs import Run
from . import scoring
from .scenario import Scenario, Start, built_scenario

VERSION = 2
_IMAGE_OUTPUTS = {"video", "frames", "depth", "masks", "instances"}
# Real metres within which a hand that has not met its goal is in the right place, and so is turned the wrong way.
_THERE = 0.002


def wanted_outputs(job: Job) -> set[str]:
    return set[str](job.outputs) - (set() if job.render.enabled else _IMAGE_OUTPUTS)


def simulate(run: Run, inputs: Path, folder: Path) -> None:
    """Write run.json, scores.csv and the outputs into an empty folder. `inputs` holds the job's files."""
    job, outputs, scene = run.job, wanted_outputs(run.job), None
    options = MotionOptions(
        load_model(inputs / job.model) if job.model else shipped_model(), seed=run.seed, variation=job.variation
    )
    if run.rig or job.workstation or outputs - {"joints"}:
        from .scene import RunScene

        scene = RunScene(run, inputs)
    layout = scene.layout if scene else Layout(job)
    is_read = scene is not None and (run.rig or job.workstation)
    scenario = scene.scenario(options) if scene and is_read else built_scenario(layout, run.size, options)
    start, problems = scenario.start, inspection.layout_problems(layout)
    doubts = [each.text for each in problems if each.gravity >= inspection.DOUBT]
    record: dict[str, Any] = {
        "version": VERSION,
        "fingerprint": run.fingerprint,
        "stature": NOMINAL_STATURE * start.metre if run.rig else run.size.stature,
        "doubts": doubts,
    }
    notes = [each.text for each in problems]
    if layout.seat is not None and inspection.foot_gap(start.posture, start.metre)[0] > inspection.DANGLING:
        notes.append(inspection.FEET_DANGLE)
    played, blocked_at, cause = _play(scenario, layout)
    if played is None or cause:
        record |= {"status": "blocked", "cause": cause}
        _draw_stop(folder, layout, start, played, -1, blocked_at, cause)
    else:
        scores = scoring.score_run(run, start, played)
        record |= scoring.summary(job, start, played, scores) | {"status": "completed", "shortfall": 0.0}
        remarks = [
            (f"{step_name(number, step)}: {warning}", isinstance(warning, Doubt))
            for number, (step, outcome) in enumerate(zip(job.steps, played.outcomes, strict=True))
            for warning in outcome.warnings
        ]
        doubts += [text for text, is_doubt in remarks if is_doubt] + _pace_doubts(job, record["duration"])
        notes += [*doubts, *scores.notes, *(text for text, _ in remarks), *_light_touches(job)]
        if missed := [at for at, each in enumerate(played.outcomes) if not each.reached or each.slip >= SLIP]:
            outcome = played.outcomes[missed[0]]
            cause = _describe_miss(missed[0], job.steps[missed[0]], outcome, start.metre)
            shortfall = max(_shortfall(each) for each in played.outcomes) * start.metre
            record |= {"status": "out of reach", "cause": cause, "shortfall": shortfall}
            _draw_stop(folder, layout, start, played, outcome.contact, missed[0], cause)
        scoring.write_scores(folder / "scores.csv", scores, played, job.fps)
        if "joints" in outputs:
            _write_joints(folder / "joints.csv", start, played.motion)
        if scene and outputs - {"joints"}:
            scene.write_outputs(played, scores.worst_index(), outputs, folder)
    record["notes"] = list(dict.fromkeys(filter(None, [cause, *notes])))
    record["files"] = sorted(path.name for path in folder.iterdir())
    (folder / "run.json").write_text(json.dumps(record), encoding="utf-8")


def _play(scenario: Scenario, layout: Layout) -> tuple[Performance | None, int | None, str]:
    """The task; or if it is blocked, as much as comes before the step that is, that step's index, and the cause."""
    start, moves, done = scenario.start, scenario.moves, list[float]()
    if overlaps := inspection.overlaps(layout, start.posture, start.to_world):
        return None, None, " ".join(overlaps)
    try:
        return perform(start.posture, moves, scenario.workplace, done.append), None, ""
    except BlockedError as error:
        before, cause = moves[: len(done)], str(error).replace("the character", "the worker")
        while before and before[-1].kind == "via":
            before = before[:-1]
        with suppress(HumotionError):
            return perform(start.posture, before, scenario.workplace) if before else None, len(done), cause
        return None, len(done), cause


def _shortfall(outcome: Outcome) -> float:
    return max(outcome.miss * (not outcome.reached), outcome.slip * (outcome.slip >= SLIP))


def _describe_miss(number: int, step: JobStep, outcome: Outcome, metre: float) -> str:
    label, centimetres = step_name(number, step), 100 * metre * _shortfall(outcome)
    if outcome.reached:
        return f"{label}: the hand comes off what it follows, by {centimetres:.1f} cm."
    if centimetres < 100 * _THERE:
        return f"{label}: the hand gets there, but the wrist cannot turn as far as the grip needs."
    return f"{label}: the hand falls {centimetres:.1f} cm short."


def _light_touches(job: Job) -> list[str]:
    return [
        f"{step_name(number, step)} has no force, so it is scored as a light touch."
        for number, step in enumerate(job.steps)
        if step.action == "press" and step.force is None
    ]


def _pace_doubts(job: Job, seconds: float) -> list[str]:
    rates = [step.lifts_per_minute for step in job.steps if step.action in ("pick_up", "press", "follow")]
    rate = min((job.ergonomics.lifts_per_minute if each is None else each for each in rates), default=0.0)
    too_slow = f"The task takes too long to be done {rate:g} times a minute, which is each lift's rate. Lower that."
    return [too_slow] if rate * seconds > 60 else []


def _draw_stop(
    folder: Path, layout: Layout, start: Start, played: Performance | None, frame: int, step: int | None, cause: str
) -> None:
    # Matplotlib takes half a second to load, and most runs never need it.
    from ..cell.sketch import draw_stop

    posture = start.posture if played is None else played.motion[[frame]]
    carried: dict[str, Solid] = {}
    for carry in played.carries if played else ():
        assert played is not None
        now = frame % len(played.motion)
        if carry.grasp <= now:
            held = carry.resting is None or now < (carry.release or 0)
            move = posture.hand_transform(carry.sides[0]) @ carry.in_hand if held else carry.resting
            carried[carry.prop.name] = moved(layout.named[carry.prop.name], start.to_world @ move @ start.from_world)
    target = None if step is None else layout.situations[step].place
    (folder / "problem.png").write_bytes(draw_stop(layout, carried, start.markers(posture), target, cause))


def _write_joints(path: Path, start: Start, motion: Motion) -> None:
    positions = affine.move_points(start.to_world, motion.frames[1]).reshape(len(motion), -1)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["frame", *(f"{name}_{axis}" for name in motion.skeleton.names for axis in "xyz")])
        writer.writerows([frame, *row] for frame, row in enumerate(positions.round(5).tolist(), start=1))
