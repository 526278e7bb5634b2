"""All that is written at the top of the output folder, once the runs are done."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..job import Job
from ..runs import Plan
from .coco import write_coco
from .report import Report
from .store import Store
from .tables import tables_in
from .verdict import judge


def top_files(job: Job) -> list[str]:
    return ["results.csv", "results.xlsx", "report.html", *["coco.json"] * ("keypoints" in job.outputs)]


def write_results(plan: Plan, store: Store) -> Counter[str]:
    """Returns how many runs have each verdict."""
    report, limits, verdicts = Report(plan.job, store), plan.job.ergonomics.limits, Counter[str]()

    def labels() -> Iterator[tuple[Path, dict[str, Any]]]:
        for run in plan:
            about = {"run": run.folder, "worker": run.worker, "swept": run.swept}
            names = (store.finished(run) or {}).get("files", ())
            yield from ((store.folder_of(run) / name, about) for name in names if name.endswith("_keypoints.json"))

    with store.publishing() as folder:
        with tables_in(folder) as add_row:
            for run in plan:
                judged = judge(run, store, limits)
                add_row(judged)
                report.add(judged)
                verdicts[judged.verdict] += 1
        report.write(folder / "report.html")
        if "keypoints" in plan.job.outputs:
            write_coco(folder / "coco.json", labels)
        else:
            store.ledger.withdraw("coco.json")
    return verdicts
