"""report.html: one page that works offline. It is built from running totals, so its cost does not grow with a job."""

from collections import Counter, defaultdict
from importlib.resources import files
from typing import Any

import numpy as np
from jinja2 import Environment, StrictUndefined

from ....core.arrays import Array
from ....core.files import replacing
from . import plots
from .runs import Plan, Run
from .store import COLUMNS, Record, Store, as_figure

_MOST_ROWS, _MOST_LINES, _MOST_VIDEOS, _MOST_NOTES = 200, 6, 12, 12


class _Totals:
    """The least, mean and greatest of each measure over some runs."""

    def __init__(self) -> None:
        self._sums: dict[str, list[float]] = defaultdict(lambda: [np.inf, 0.0, -np.inf, 0])

    def add(self, record: Record) -> None:
        for measure in (*plots.LABELS, "accommodated"):
            if np.isfinite(value := float(record.get(measure, np.nan))):
                least, total, most, count = self._sums[measure]
                self._sums[measure] = [min(least, value), total + value, max(most, value), count + 1]

    def summary(self) -> dict[str, Array]:
        found = {
            measure: np.array([least, total / count, most])
            for measure, (least, total, most, count) in self._sums.items()
        }
        return {measure: found.get(measure, np.full(3, np.nan)) for measure in (*plots.LABELS, "accommodated")}


def _strain(entry: tuple[Run, Record]) -> tuple[float, float]:
    return -entry[1].get("reba", 99), -entry[1].get("compression", 0)


def write_report(plan: Plan, store: Store) -> None:
    job, statuses, notes = plan.job, Counter[str](), Counter[str]()
    overall, by_sex = _Totals(), defaultdict[str, _Totals](_Totals)
    by_value = {key: defaultdict[float, _Totals](_Totals) for key in job.sweep}
    rows: list[tuple[Run, Record]] = []
    scored: list[tuple[Run, Record]] = []
    for run, record in store.records(plan):
        statuses[record["status"]] += 1
        notes.update(note for note in record["notes"] if note in notes or len(notes) < _MOST_NOTES)
        if record["status"] != "failed":
            for totals in (overall, by_sex[run.sex], *(by_value[key][value] for key, value in run.swept.items())):
                totals.add(record)
        rows.append((run, record))
        scored += rows[-1:] * ("reba" in record)
        if len(rows) > 2 * _MOST_ROWS:
            rows, scored = sorted(rows, key=_strain)[:_MOST_ROWS], sorted(scored, key=_strain)[:_MOST_ROWS]
    rows, scored = sorted(rows, key=_strain)[:_MOST_ROWS], sorted(scored, key=_strain)

    def label(run: Run) -> str:
        repetition = [f"repetition {run.repetition}"] if job.repetitions > 1 else []
        return ", ".join([run.worker, *(f"{key} {value:g}" for key, value in run.swept.items()), *repetition])

    sweeps = {
        key: {value: totals.summary() for value, totals in sorted(values.items())}
        for key, values in by_value.items()
        if values
    }
    page: dict[str, Any] = {
        "job": job,
        "count": plan.count,
        "statuses": statuses,
        "notes": notes,
        "overall": overall.summary(),
        "by_sex": {sex: totals.summary() for sex, totals in sorted(by_sex.items())},
        "sweeps": [
            (key, summaries, _best(summaries), plots.against_value(key, summaries, job.ergonomics))
            for key, summaries in sweeps.items()
        ],
        "rows": [
            (
                label(run),
                run.folder,
                record,
                {name: as_figure(record.get(name), digits) for name, (_, digits) in COLUMNS.items()},
            )
            for run, record in rows
        ],
        "videos": [
            (label(run), f"runs/{run.folder}/{name}")
            for run, record in scored
            for name in record["files"]
            if name.endswith(".mp4")
        ][:_MOST_VIDEOS],
        "worst": None,
    }
    if scored:
        folders = [store.folder / "runs" / run.folder for run, _ in scored]
        (run, record), rendered = scored[0], folders[0] / "worst.png"
        picture = plots.png_uri(rendered.read_bytes()) if rendered.exists() else plots.posture(record["worst_posture"])
        lines = [
            (label(each), folder / "scores.csv")
            for (each, _), folder in zip(scored[:_MOST_LINES], folders, strict=False)
        ]
        page |= {
            "worst": (label(run), record, picture),
            "against_time": plots.against_time(lines, job.ergonomics),
            "lines": len(lines),
        }
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters["figure"] = lambda value, digits=0: as_figure(value, digits) or "–"
    template = environment.from_string(files(__package__).joinpath("report.html.jinja").read_text(encoding="utf-8"))
    with replacing(store.folder / "report.html") as scratch:
        scratch.write_text(template.render(page), encoding="utf-8")


def _best(summaries: dict[float, dict[str, Array]]) -> float:
    """The value that accommodates most; of equals, the one with the lowest mean REBA, and then compression."""
    ranks = {
        value: [-each["accommodated"][1], each["reba"][1], each["compression"][1]] for value, each in summaries.items()
    }
    return min(ranks, key=lambda value: np.nan_to_num(ranks[value], nan=np.inf).tolist())
