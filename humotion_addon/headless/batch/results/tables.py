"""results.csv and results.xlsx, written a run at a time. docs/results.md describes the columns."""

import csv
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from math import isinf, isnan
from pathlib import Path
from typing import Any, NamedTuple

from xlsxwriter import Workbook

from .....core.ergonomics import reba, rula
from .....core.ergonomics.limits import BANDS
from .....core.ergonomics.niosh import MULTIPLIERS
from ..text import as_figure, as_text
from .verdict import PASSES, Judged, lift_ends, where_in

# A spreadsheet has no infinity. This number stands for it, so that it sorts as the worst, and is shown in words.
NO_SAFE_LOAD = 9999


class Figure(NamedTuple):
    value: float | None
    decimals: int


Row = dict[str, str | float | Figure]
# Each measure's column, and its decimals.
_FIRST = {
    "stature": ("stature_m", 3),
    "mass": ("mass_kg", 1),
    "duration": ("duration_s", 2),
    "shortfall": ("reach_shortfall_m", 3),
    "rula": ("rula", 0),
    "reba": ("reba", 0),
    "lifting_index": ("lifting_index", 2),
    "moment": ("l5s1_moment_nm", 1),
    "compression": ("l5s1_compression_n", 0),
    "balance_margin": ("balance_margin_m", 3),
    "worst_frame": ("worst_frame", 0),
}
_FURTHER = {
    "arm_strength": ("arm_strength_percent", 1),
    "arm_fatigue": ("arm_fatigue", 2),
    "composite_index": ("composite_lifting_index", 2),
    "duration": ("cycle_time_s", 2),
    "distance_walked": ("distance_walked_m", 2),
}
_WORKSHEET = {
    "h": ("h_cm", 1),
    "v": ("v_cm", 1),
    "d": ("d_cm", 1),
    "a": ("a_deg", 0),
    **{name: (name, 2) for name in MULTIPLIERS},
    "recommended_weight": ("rwl_kg", 2),
}
_PARTS = {"rula": rula.PARTS, "reba": reba.PARTS}
_WIDE = {"run": 28, "worker": 18, "failed_limits": 24, "reasons": 80, "notes": 60, "where": 34, "verdict": 15}


def _figures(source: dict[str, Any], columns: dict[str, tuple[str, int]], prefix: str = "") -> Row:
    return {prefix + name: Figure(source.get(key), decimals) for key, (name, decimals) in columns.items()}


def _who(judged: Judged) -> Row:
    run = judged.run
    return {"run": run.folder, "worker": run.worker, "sex": run.sex, "repetition": run.repetition, **run.swept}


def run_row(judged: Judged) -> Row:
    """Programs count on the columns up to "notes", so new ones go after it."""
    record = judged.record
    row = _who(judged) | {
        "status": record["status"],
        "accommodated": "" if record["status"] == "failed" else "yes" if judged.verdict == PASSES else "no",
    }
    row |= _figures(record, _FIRST) | {
        "notes": " ".join(record["notes"]),
        "verdict": judged.verdict,
        "failed_limits": " ".join(dict.fromkeys(breach.measure for breach in judged.breaches)),
        "reasons": " ".join(judged.reasons),
    }
    row |= _figures(record, _FURTHER) | _figures((judged.worst_lift or ({}, {}))[1], _WORKSHEET, "niosh_")
    for measure, bands in BANDS.items():
        parts, shares = (record.get(key, {}).get(measure, {}) for key in ("parts", "bands"))
        row[f"{measure}_side"] = record.get("sides", {}).get(measure, "")
        row |= {f"{measure}_{name}": Figure(parts.get(name), 0) for name in _PARTS[measure]}
        row |= {f"{measure}_share_{name}": Figure(shares.get(name), 3) for name in bands}
    return row


def _failure_rows(judged: Judged) -> Iterator[Row]:
    for breach in judged.breaches:
        yield _who(judged) | {
            "measure": breach.measure,
            "worst": Figure(breach.worst, 2),
            "limit": breach.limit,
            "where": where_in(judged.run.job, breach),
            "seconds": Figure(breach.seconds, 2),
            "side": breach.side,
        }


def _lift_rows(judged: Judged) -> Iterator[Row]:
    for lift, end in lift_ends(judged.record):
        row = _who(judged) | {"step": end["step"], "end": "origin" if end is lift["origin"] else "destination"}
        row |= {"load_kg": lift["mass"], "lifts_per_minute": lift["per_minute"], "coupling": lift["coupling"]}
        yield row | _figures(end, _WORKSHEET) | {"lifting_index": Figure(end["lifting_index"], 2)}


class _Sheet:
    def __init__(self, book: Workbook, name: str) -> None:
        self._sheet, self._rows, self._columns = book.add_worksheet(name), 0, 0
        self._heading = book.add_format({"bold": True, "bottom": 1})
        numbers = ("0", "0.0", "0.00", "0.000")
        self._formats = [book.add_format({"num_format": each}) for each in numbers]
        self._endless = book.add_format({"num_format": f'[>={NO_SAFE_LOAD}]"no safe load";0.00', "font_color": "red"})

    def add(self, row: Row) -> None:
        sheet = self._sheet
        if not self._rows:
            for column, name in enumerate(row):
                sheet.write_string(0, column, name, self._heading)
                sheet.set_column(column, column, _WIDE.get(name, max(len(name) + 3, 13)))
            sheet.freeze_panes(1, 2)
        self._rows, self._columns = self._rows + 1, len(row)
        for column, cell in enumerate(row.values()):
            if isinstance(cell, str):
                if cell:
                    sheet.write_string(self._rows, column, cell)
            elif not isinstance(cell, Figure):
                sheet.write_number(self._rows, column, cell)
            elif cell.value is not None and isinf(cell.value):
                sheet.write_number(self._rows, column, NO_SAFE_LOAD, self._endless)
            elif cell.value is not None and not isnan(cell.value):
                sheet.write_number(self._rows, column, round(cell.value, 4), self._formats[cell.decimals])

    def finish(self) -> None:
        if self._rows:
            self._sheet.autofilter(0, 0, min(self._rows, self._sheet.xls_rowmax - 1), self._columns - 1)
        else:
            self._sheet.write_string(0, 0, "None.")


@contextmanager
def tables_in(folder: Path) -> Iterator[Callable[[Judged], None]]:
    """A function that adds a run to both files."""
    with (
        (folder / "results.csv").open("w", newline="", encoding="utf-8") as file,
        Workbook(folder / "results.xlsx", {"constant_memory": True}) as book,
    ):
        writer, (runs, failures, lifts) = (
            csv.writer(file),
            (_Sheet(book, each) for each in ("Runs", "Failures", "Lifts")),
        )

        def add(judged: Judged) -> None:
            row = run_row(judged)
            if not file.tell():
                writer.writerow(map(as_text, row))
            writer.writerow(
                as_figure(*cell) if isinstance(cell, Figure) else as_text(cell) if isinstance(cell, str) else cell
                for cell in row.values()
            )
            for sheet, rows in ((runs, [row]), (failures, _failure_rows(judged)), (lifts, _lift_rows(judged))):
                for each in rows:
                    sheet.add(each)

        yield add
        for sheet in (runs, failures, lifts):
            sheet.finish()
