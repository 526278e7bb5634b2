"""The output folder, in which each file appears whole and nothing of a user's is lost."""

import json
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .....core.errors import FileError
from ..child import Delivery
from ..runs import Run
from .ownership import Ledger, clear_run, digest_of, merge_into

Record = dict[str, Any]


class Store:
    """Raises a FileError at once if the folder cannot take files of these `names`."""

    def __init__(self, folder: Path, names: list[str]) -> None:
        self.folder, self.ledger, self._scratch = folder, Ledger(folder), folder / ".humotion-scratch"
        self.errors: dict[str, str] = {}
        self.ledger.check(names)
        with self._scratch_folder():
            (folder / "runs").mkdir(exist_ok=True)

    def folder_of(self, run: Run) -> Path:
        return self.folder / "runs" / run.folder

    def finished(self, run: Run) -> Record | None:
        """The run's record, if it is there in full and was made from the same inputs."""
        record, folder = self._record(run), self.folder_of(run)
        if record is None or record["fingerprint"] != run.fingerprint:
            return None
        # Verdicts are read from the scores, so those must be as they were written.
        scores = record.get("digests", {}).get("scores.csv")
        is_whole = all((folder / name).exists() for name in record["files"])
        return record if is_whole and (scores is None or scores == digest_of(folder / "scores.csv")) else None

    def receive(self, run: Run, delivery: Delivery) -> None:
        if delivery.error is not None:
            self.errors[run.folder] = delivery.error
            return
        files, final = dict(delivery.files), self.folder_of(run)
        record = json.loads(files.pop("run.json"))
        files["run.json"] = json.dumps(
            record | {"digests": {name: digest_of(each) for name, each in files.items()}}
        ).encode()
        with self._scratch_folder() as scratch:
            new = scratch / run.folder
            for name, content in files.items():
                if Path(name).is_absolute() or ".." in Path(name).parts:
                    raise FileError(f"A worker sent a file named {name!r}, which is outside its run's folder.")
                (new / name).parent.mkdir(parents=True, exist_ok=True)
                (new / name).write_bytes(content)
            clear_run(final, self._record(run))
            if final.exists():
                merge_into(new, final)
            else:
                new.rename(final)
        if record["fingerprint"] != run.fingerprint:
            self.errors[run.folder] = "It ran on another release of Humotion. Install the same one on every machine."

    @contextmanager
    def publishing(self) -> Iterator[Path]:
        """A folder whose files go to the top of the output folder, if the block ends well."""
        with self._scratch_folder() as scratch:
            yield scratch
            for path in sorted(scratch.iterdir()):
                self.ledger.publish(path)

    def _record(self, run: Run) -> Record | None:
        try:
            record = json.loads((self.folder_of(run) / "run.json").read_text(encoding="utf-8"))
        except (OSError, ValueError):
            return None
        return record if isinstance(record, dict) and {"fingerprint", "files"} <= record.keys() else None

    @contextmanager
    def _scratch_folder(self) -> Iterator[Path]:
        try:
            shutil.rmtree(self._scratch, ignore_errors=True)
            self._scratch.mkdir(parents=True)
            yield self._scratch
        except OSError as error:
            raise FileError(f"{self.folder} cannot be written: {error.strerror}. Finished runs are kept.") from None
        finally:
            shutil.rmtree(self._scratch, ignore_errors=True)
