"""Checking a job's scene before anything is simulated."""

import json
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ....core.body.anthropometry import Measurements
from ....core.errors import InputError
from .cell import inspection
from .cell.inspection import FAULT, Problem
from .cell.layout import Brought, Layout
from .child import execute_once
from .job import Job
from .runs import Plan
from .simulation.scenario import mannequin_start
from .sweep import with_values

# Seconds in which even a large workstation is read.
_TIME_LIMIT = 1800.0


@dataclass(frozen=True)
class Findings:
    """What a check found.

    Attributes:
        errors: faults that every run has, so that none is worth simulating.
        warnings: faults that only some runs have, and doubts.
        picture: a PNG of the layout from above, if it was asked for.
    """

    errors: list[str]
    warnings: list[str]
    picture: bytes


def check_scene(plan: Plan, *, draws: bool = False) -> Findings:
    """An unknown name, an unreadable file or lengths that are not metres raise an InputError."""
    work = partial(_inspect, plan.base, plan.some_designs(), plan.some_bodies(), draws)
    if plan.job.workstation is None:
        return work(Brought())
    # Reading the file takes over Blender's scene, and the caller may have one.
    delivery = execute_once(partial(_with_workstation, plan.base, work), plan.inputs, _TIME_LIMIT)
    if delivery.error is not None:
        raise InputError(delivery.error)
    errors, warnings = json.loads(delivery.files["findings.json"])
    return Findings(errors, warnings, delivery.files["layout.png"])


def _with_workstation(job: Job, work: Callable[[Brought], Findings], inputs: Path, folder: Path) -> None:
    from .cell.workstation_file import bring_workstation

    findings = work(bring_workstation(job, inputs)[1])
    (folder / "findings.json").write_text(json.dumps([findings.errors, findings.warnings]), encoding="utf-8")
    (folder / "layout.png").write_bytes(findings.picture)


def _inspect(
    job: Job, designs: list[dict[str, float]], bodies: dict[str, Measurements], draws: bool, brought: Brought
) -> Findings:
    found: dict[Problem, str] = {}
    counts, spoilt = Counter[Problem](), 0
    for swept in designs:
        layout = Layout(with_values(job, swept), brought)
        inspection.check_units(layout)
        common = inspection.layout_problems(layout)
        for name, size in bodies.items():
            start = mannequin_start(layout, size)
            own = [Problem(text, FAULT) for text in inspection.overlaps(layout, start.posture, start.to_world)]
            if layout.seat is not None and inspection.foot_gap(start.posture, start.metre)[0] > inspection.DANGLING:
                own.append(Problem(inspection.FEET_DANGLE))
            spoilt += any(each.gravity == FAULT for each in (*common, *own))
            for problem in dict.fromkeys([*common, *own]):
                where = [name] * (problem in own) + [f"{key} {value:g}" for key, value in swept.items()]
                found.setdefault(problem, ", ".join(where))
                counts[problem] += 1
    total = len(designs) * len(bodies)
    texts = {
        each: f"{each.text} (For {where}.)" if counts[each] < total else each.text for each, where in found.items()
    }
    errors = [text for each, text in texts.items() if each.gravity == FAULT and spoilt == total]
    warnings = [text for text in texts.values() if text not in errors]
    if not draws:
        return Findings(errors, warnings, b"")
    from .cell.sketch import draw_layout

    layout = Layout(with_values(job, designs[0]), brought)
    start = mannequin_start(layout, max(bodies.values(), key=lambda size: size.stature))
    return Findings(errors, warnings, draw_layout(layout, start.markers(start.posture), errors + warnings))
