"""report.html: one page that works offline, and first answers whether people can do the task."""

from collections import Counter, defaultdict
from importlib.resources import files
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from .....core.ergonomics.limits import BANDS, FLOORS, LABELS, in_words
from ..cell.inspection import step_name
from ..job import Job
from ..runs import Run
from ..text import as_figure
from . import plots
from .advice import advice_for
from .store import Store
from .totals import SHOWN, Totals
from .verdict import PASSES, VERDICTS, Judged, lift_ends

_MOST_ROWS, _MOST_LINES, _MOST_VIDEOS, _MOST_NOTES, _MOST_PICTURES = 200, 6, 12, 12, 4


def _strain(judged: Judged) -> tuple[float, ...]:
    """The worst first. A run with no safe load leads those that are over a limit."""
    record = judged.record
    endless = float("inf") in (record.get("lifting_index"), record.get("composite_index"))
    failed = len({breach.measure for breach in judged.breaches})
    return -VERDICTS.index(judged.verdict), -endless, -failed, -record.get("reba", 0), -record.get("compression", 0)


class Report:
    """Takes a job's runs in their order, in which those of one design come together."""

    def __init__(self, job: Job, store: Store) -> None:
        self._job, self._store, self._notes = job, store, Counter[str]()
        self._overall, self._by_sex = Totals(), defaultdict[str, Totals](Totals)
        self._by_value = {key: defaultdict[float, Totals](Totals) for key in job.sweep}
        self._designs, self._passing = [Totals()], 0
        self._rows: dict[bool, list[Judged]] = {True: [], False: []}

    def add(self, judged: Judged) -> None:
        run, notes = judged.run, self._notes
        if self._designs[-1].count and self._designs[-1].swept != run.swept:
            self._designs = [self._close_design(), Totals()]
        by_value = (self._by_value[key][value] for key, value in run.swept.items())
        for totals in (self._overall, self._by_sex[run.sex], self._designs[-1], *by_value):
            totals.add(judged)
        own = (note for note in judged.record["notes"] if note != judged.record.get("cause"))
        notes.update(note for note in own if note in notes or len(notes) < _MOST_NOTES)
        rows = self._rows[judged.is_done]
        rows.append(judged)
        if len(rows) > 2 * _MOST_ROWS:
            rows[:] = sorted(rows, key=_strain)[:_MOST_ROWS]

    def _close_design(self) -> Totals:
        """Count the latest design, and return the one that leads so far."""
        self._passing += self._designs[-1].accommodated >= self._job.ergonomics.min_accommodated
        return min(self._designs, key=Totals.rank)

    def _label(self, run: Run) -> str:
        repetition = [f"repetition {run.repetition}"] if self._job.repetitions > 1 else []
        return ", ".join([run.worker, *(f"{key} {value:g}" for key, value in run.swept.items()), *repetition])

    def write(self, path: Path) -> None:
        job, leading = self._job, self._close_design()
        limits, wanted = job.ergonomics.limits, job.ergonomics.min_accommodated
        done, undone = (sorted(self._rows[key], key=_strain)[:_MOST_ROWS] for key in (True, False))
        # Where a design passes, the reader wants to know what is wrong with the others.
        focus = self._overall if self._passing else leading
        failures = sorted(focus.failures.values(), key=lambda failure: -failure.runs)
        page: dict[str, Any] = {
            "job": job,
            "limits": limits,
            "overall": self._overall,
            "by_sex": dict(sorted(self._by_sex.items())),
            "leading": leading,
            "passing": self._passing,
            "designs": self._overall.count // leading.count,
            "focus": focus,
            "failures": [(failure, advice_for(failure)) for failure in failures],
            "notes": self._notes,
            "sweeps": [
                (key, dict(sorted(totals.items())), plots.against_value(key, totals, limits, wanted))
                for key, totals in self._by_value.items()
            ],
            "done": done,
            "undone": undone,
            "problems": self._problem_pictures(undone),
            "videos": [
                (each.run, name) for each in (*done, *undone) for name in each.record["files"] if name.endswith(".mp4")
            ][:_MOST_VIDEOS],
        }
        if done:
            rendered = self._store.folder_of(done[0].run) / "worst.png"
            lines = [(self._label(each.run), self._store.folder_of(each.run)) for each in done[:_MOST_LINES]]
            page["against_time"] = plots.against_time(lines, limits)
            page["posture"] = (
                plots.png_uri(rendered.read_bytes())
                if rendered.exists()
                else plots.posture(done[0].record["worst_posture"])
            )
        path.write_text(self._environment().from_string(_template()).render(page), encoding="utf-8")

    def _problem_pictures(self, undone: list[Judged]) -> list[tuple[Run, str]]:
        """One for each of the first few steps that stop a run."""
        firsts = {
            (each.verdict, each.record["cause"].partition(":")[0]): each.run
            for each in reversed(undone)
            if "problem.png" in each.record["files"]
        }
        return [
            (run, plots.png_uri((self._store.folder_of(run) / "problem.png").read_bytes()))
            for run in list(firsts.values())[:_MOST_PICTURES]
        ]

    def _environment(self) -> Environment:
        environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
        environment.filters |= {
            "figure": lambda value, digits=0: (as_figure(value, digits) or "–").replace("inf", "no safe load"),
            "label": self._label,
            "step": lambda number: step_name(number - 1, self._job.steps[number - 1]) if number else "The whole task",
            "words": lambda value, measure: in_words(measure, value),
        }
        environment.globals |= {
            "BANDS": BANDS, "FLOORS": FLOORS, "LABELS": LABELS, "PASSES": PASSES, "SHOWN": SHOWN, "VERDICTS": VERDICTS,
            "lift_ends": lift_ends,
        }  # fmt: skip
        return environment


def _template() -> str:
    return files(__package__).joinpath("report.html.jinja").read_text(encoding="utf-8")
