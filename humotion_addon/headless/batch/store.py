"""The output folder: each run's files appear whole, and the table of results is made from them."""

import csv
import json
import math
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ....core.errors import FileError
from ....core.files import replacing
from .child import Delivery
from .job import Ergonomics
from .runs import Run

# Each measure's column, and its decimals.
COLUMNS = {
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
Record = dict[str, Any]


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder, self._runs = folder, folder / "runs"
        self.errors: dict[str, str] = {}
        try:
            self._runs.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise FileError(f"{folder} cannot be written: {error.strerror}.") from None
        for left in (*folder.glob(".unfinished-*"), *self._runs.glob(".unfinished-*")):
            shutil.rmtree(left, ignore_errors=True)

    def finished(self, run: Run) -> Record | None:
        """The run's record, if it is there in full and was made from the same inputs."""
        folder = self._runs / run.folder
        try:
            record = json.loads((folder / "run.json").read_text(encoding="utf-8"))
            is_current = record["fingerprint"] == run.fingerprint and all(
                (folder / name).exists() for name in record["files"]
            )
        except (OSError, ValueError, KeyError, TypeError):
            return None
        return record if is_current else None

    def receive(self, run: Run, delivery: Delivery) -> None:
        if delivery.error is not None:
            self.errors[run.folder] = delivery.error
            return
        try:
            with tempfile.TemporaryDirectory(prefix=".unfinished-", dir=self._runs) as scratch:
                new, final = Path(scratch) / "new", self._runs / run.folder
                for name, content in delivery.files.items():
                    if Path(name).is_absolute() or ".." in Path(name).parts:
                        raise FileError(f"A worker sent a file named {name!r}, which is outside its run's folder.")
                    (new / name).parent.mkdir(parents=True, exist_ok=True)
                    (new / name).write_bytes(content)
                if final.exists():
                    final.rename(Path(scratch) / "old")
                new.rename(final)
        except OSError as error:
            raise FileError(f"{self.folder} cannot be written: {error.strerror}. Finished runs are kept.") from None
        if not self.finished(run):
            self.errors[run.folder] = "It ran on another release of Humotion. Install the same one on every machine."

    def records(self, runs: Iterable[Run]) -> Iterator[tuple[Run, Record]]:
        """Every run with its record, and its verdict under "accommodated"."""
        for run in runs:
            record = self.finished(run) or {
                "status": "failed",
                "notes": [self.errors.get(run.folder, "It did not run.")],
                "files": [],
            }
            yield run, record | {"mass": run.size.mass, "accommodated": is_accommodated(record, run.job.ergonomics)}

    def write_table(self, runs: Iterable[Run], swept: list[str]) -> None:
        with replacing(self.folder / "results.csv") as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(
                [
                    "run",
                    "worker",
                    "sex",
                    "repetition",
                    *map(as_text, swept),
                    "status",
                    "accommodated",
                    *(name for name, _ in COLUMNS.values()),
                    "notes",
                ]
            )
            for run, record in self.records(runs):
                figures = [as_figure(record.get(measure), decimals) for measure, (_, decimals) in COLUMNS.items()]
                verdict = "" if record["status"] == "failed" else "yes" if record["accommodated"] else "no"
                writer.writerow(
                    [
                        run.folder,
                        as_text(run.worker),
                        run.sex,
                        run.repetition,
                        *run.swept.values(),
                        record["status"],
                        verdict,
                        *figures,
                        as_text(" ".join(record["notes"])),
                    ]
                )


def is_accommodated(record: Record, limits: Ergonomics) -> bool:
    """The task is done, in balance, with every score that applies within its limit."""
    if record["status"] != "completed" or record["balance_margin"] < 0:
        return False
    return not any(
        record[measure] > getattr(limits, f"max_{measure}")
        for measure in ("rula", "reba", "lifting_index", "compression")
    )


def as_figure(value: float | None, decimals: int) -> str:
    return "" if value is None or math.isnan(value) else f"{value + 0.0:.{decimals}f}"


def as_text(text: str) -> str:
    """A spreadsheet would run a cell that begins like a formula; an apostrophe makes it text."""
    return f"'{text}" if text.lstrip()[:1] in ("=", "+", "-", "@") or text[:1] in ("\t", "\r") else text
