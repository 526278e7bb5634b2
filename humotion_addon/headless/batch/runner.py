"""`humotion.run_batch`: run a job, skipping what is done already, and report on it."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ....core.errors import InputError
from .executors import run_locally, run_on_cluster
from .job_file import as_job, load_job
from .report import write_report
from .runs import Plan, Run
from .store import Store


@dataclass(frozen=True)
class BatchResult:
    """What `run_batch` did, and where it put the results.

    Attributes:
        skipped: how many of the runs were finished already.
        failures: the message of each run that failed, by its folder's name.
    """

    runs: int
    skipped: int
    failures: dict[str, str]
    table: Path
    report: Path


def run_batch(
    job: Any,
    out: str | os.PathLike[str],
    *,
    processes: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> BatchResult:
    """Run a Job, a dict laid out like a job file, or the path of one.

    Args:
        processes: how many runs go on at once on this machine; by default one for each core.
        scheduler: the address of a Dask scheduler to send the runs to instead.
        progress: called with the number of runs that are done, and of all.
    """
    if processes is not None and (not isinstance(processes, int) or processes < 1):
        raise InputError(f"processes is {processes!r}; it must be a whole number from 1 up.")
    plan = Plan(load_job(job) if isinstance(job, (str, os.PathLike)) else as_job(job))
    store, done = Store(Path(out)), {"skipped": 0, "run": 0}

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
        deliveries = run_on_cluster(unfinished(), plan.inputs, plan.job.time_limit, scheduler)
    for run, delivery in deliveries:
        store.receive(run, delivery)
        count("run")
    store.write_table(plan, list(plan.job.sweep))
    write_report(plan, store)
    return BatchResult(
        plan.count, done["skipped"], store.errors, store.folder / "results.csv", store.folder / "report.html"
    )
