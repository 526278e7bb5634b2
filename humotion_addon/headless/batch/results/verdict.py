"""Judging a run by its job's limits. That is done from its stored scores, so a new limit needs no new simulation."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .....core.arrays import Array
from .....core.ergonomics.limits import FLOORS, LABELS, Breach, breaches, in_words, is_past
from .....core.ergonomics.wording import ARMS
from ..cell.inspection import DANGLING, step_name
from ..job import Job
from ..runs import Run
from .store import Record, Store

PASSES, UNASSESSED, UNSAFE = "accommodated", "not assessed", "over a limit"
# From the best to the worst. The last three are also the run's status.
VERDICTS = (PASSES, UNASSESSED, UNSAFE, "out of reach", "blocked", "failed")


@dataclass(frozen=True, eq=False)
class Judged:
    """A run with its record, its verdict and the limits that it fails."""

    run: Run
    record: Record
    verdict: str
    breaches: list[Breach]

    @property
    def is_done(self) -> bool:
        """Only then do its scores describe the task."""
        return bool(self.record["status"] == "completed")

    @property
    def worst_lift(self) -> tuple[dict[str, Any], dict[str, Any]] | None:
        """The lift with the highest index, and its worse end."""
        return max(lift_ends(self.record), key=lambda each: each[1]["lifting_index"], default=None)

    @property
    def reasons(self) -> list[str]:
        """A sentence for each thing that keeps it from passing."""
        return [
            *filter(None, [self.record.get("cause")]),
            *map(self.describe, self.breaches),
            *self.record.get("doubts", ()),
        ]

    def describe(self, breach: Breach) -> str:
        side = breach.side and f", {ARMS[breach.side]}"
        return f"{where_in(self.run.job, breach)}: {against_limit(breach)} for {breach.seconds:.2f} s{side}."


def where_in(job: Job, breach: Breach) -> str:
    return step_name(breach.step - 1, job.steps[breach.step - 1]) if breach.step else "The whole task"


def against_limit(breach: Breach) -> str:
    if breach.measure == "foot_gap":
        return f"the feet dangle {100 * breach.worst:.0f} cm above the floor"
    worst, limit = (in_words(breach.measure, value) for value in (breach.worst, breach.limit))
    return f"{LABELS[breach.measure]} is {worst} (at {'least' if breach.measure in FLOORS else 'most'} {limit})"


def lift_ends(record: Record) -> list[tuple[dict[str, Any], dict[str, Any]]]:
    return [(lift, lift[end]) for lift in record.get("lifts", ()) for end in ("origin", "destination")]


def read_scores(folder: Path) -> dict[str, Array]:
    with (folder / "scores.csv").open(encoding="utf-8") as file:
        names = file.readline().strip().split(",")
        return dict(zip(names, np.loadtxt(file, delimiter=",", ndmin=2).T, strict=True))


def judge(run: Run, store: Store, limits: dict[str, float]) -> Judged:
    cause = store.errors.get(run.folder, "It did not run.")
    record = store.finished(run) or {"status": "failed", "cause": cause, "notes": [cause], "files": []}
    record |= {"mass": run.size.mass}
    if record["status"] != "completed":
        return Judged(run, record, record["status"], [])
    found = [*_lifting_breaches(record, limits["lifting_index"], run.job.fps)]
    past = [each for each, limit in limits.items() if each != "lifting_index" and is_past(each, record[each], limit)]
    table = read_scores(store.folder_of(run)) if past else {}
    contacts = [frame - 1 for frame in record.get("contact_frames", ())]
    for measure in past:
        # The table is rounded, so a score that is only just past its limit may not show in it.
        found += [*breaches(table, measure, limits[measure], run.job.fps, contacts)] or [
            Breach(measure, record[measure], limits[measure], 0, 1 / run.job.fps)
        ]
    if record["foot_gap"] > DANGLING:
        found.append(Breach("foot_gap", record["foot_gap"], DANGLING, 0, record["dangling_seconds"]))
    return Judged(run, record, UNSAFE if found else UNASSESSED if record["doubts"] else PASSES, found)


def _lifting_breaches(record: Record, limit: float, fps: float) -> Iterator[Breach]:
    for lift, end in lift_ends(record):
        if end["lifting_index"] > limit:
            seconds = (lift["destination"]["frame"] - lift["origin"]["frame"] + 1) / fps
            yield Breach("lifting_index", end["lifting_index"], limit, end["step"], seconds, "both")
    if len(record["lifts"]) > 1 and record["composite_index"] > limit:
        yield Breach("composite_index", record["composite_index"], limit, 0, record["duration"], "both")
