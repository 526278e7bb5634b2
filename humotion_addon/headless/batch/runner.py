"""`humotion.run_batch`: run a job, skipping what is done already, and report on it."""

import os
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ....core.errors import InputError
from .checking import check_scene
from .executors import run_locally, run_on_cluster
from .job_file import as_job, load_job
from .results.store import Store
from .results.writing import top_files, write_results
from .runs import Plan, Run

_MOST_ERRORS = 5


@dataclass(frozen=True)
class BatchResult:
    """What `run_batch` did, and where it put the results.

    Attributes:
        skipped: how many of the runs were finished already.
        failures: the message of each run that failed, by its folder's name.
        verdicts: how many runs have each verdict.
        warnings: what the check of the scene found.
    """

    runs: int
    skipped: int
    failures: dict[str, str]
    table: Path
    report: Path
    verdicts: dict[str, int] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def run_batch(
    job: Any,
    out: str | os.PathLike[str],
    *,
    processes: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    worker_wait: float = 30.0,
) -> BatchResult:
    """Run a Job, a dict laid out like a job file, or the path of one.

    Args:
        processes: how many runs go on at once on this machine; by default one for each core.
        scheduler: the address of a Dask scheduler to send the runs to instead.
        progress: called with the number of runs that are done, and of all.
        worker_wait: seconds to wait while the scheduler has no workers.
    """
    if processes is not None and (not isinstance(processes, int) or processes < 1):
        raise InputError(f"processes is {processes!r}; it must be a whole number from 1 up.")
    if not isinstance(worker_wait, (int, float)) or not worker_wait >= 0:
        raise InputError(f"worker_wait is {worker_wait!r}; it must be a number of seconds from 0 up.")
    plan = Plan(load_job(job) if isinstance(job, (str, os.PathLike)) else as_job(job))
    findings = check_scene(plan)
    if findings.errors:
        raise InputError(" ".join(findings.errors[:_MOST_ERRORS]))
    store, done = Store(Path(out), top_files(plan.job)), {"skipped": 0, "run": 0}

    def count(kind: str) -> None:
        done[kind] += 1
        if progress:
            progress(sum(done.values()), plan.count)

    def unfinished() -> Iterator[Run]:
        for run in plan:
            if store.finished(run):
                count("skipped")
            else:
                yield run

    if scheduler is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        deliveries = run_locally(unfinished(), plan.inputs, plan.job.time_limit, processes or cores)
    else:
        deliveries = run_on_cluster(unfinished(), plan.inputs, plan.job.time_limit, scheduler, worker_wait)
    with closing(deliveries):
        for run, delivery in deliveries:
            store.receive(run, delivery)
            count("run")
    verdicts, table, report = write_results(plan, store), store.folder / "results.csv", store.folder / "report.html"
    return BatchResult(
        plan.count, done["skipped"], store.errors, table, report, dict(verdicts), tuple(findings.warnings)
    )
