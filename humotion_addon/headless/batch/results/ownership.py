"""Telling the files that we wrote from a user's own. One that has been edited since is theirs."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from .....core.errors import FileError
from .....core.files import replacing

LEDGER = ".humotion-written.json"
_LEDGER_VERSION = 1
# Release 0.1 kept no ledger. Its two files begin so, and lie beside its runs' records.
_BEFORE_LEDGERS = {"results.csv": b"run,worker,sex,repetition,", "report.html": b"<!doctype html>"}
_OLD_REPORT_SAYS = b"Mannequins are sized from ANSUR II"


def digest_of(content: bytes | Path) -> str:
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()[:16]
    with content.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


class Ledger:
    """The digests of the files that we have written at the top of an output folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._digests: dict[str, list[str]] = {}
        with suppress(OSError, ValueError, KeyError, TypeError):
            self._digests = json.loads((folder / LEDGER).read_text(encoding="utf-8"))["files"]

    def check(self, names: Iterable[str]) -> None:
        """Raise a FileError if writing one of these would lose something."""
        for name in names:
            if ((path := self._folder / name).exists() or path.is_symlink()) and not self._is_ours(path):
                raise FileError(
                    f"{path} was not written by Humotion, or has been changed since, so it is not overwritten. "
                    "Rename it, or choose another folder. Finished runs are kept."
                )

    def publish(self, new: Path) -> None:
        """Move a file into the folder. It is entered first, so that being stopped midway leaves either one known."""
        self.check([new.name])
        final = self._folder / new.name
        self._digests[new.name] = [digest_of(each) for each in (new, final) if each.exists()]
        with replacing(self._folder / LEDGER) as scratch:
            scratch.write_text(json.dumps({"version": _LEDGER_VERSION, "files": self._digests}), encoding="utf-8")
        new.replace(final)

    def withdraw(self, name: str) -> None:
        """Remove a file that is out of date, if it is ours."""
        if self._is_ours(self._folder / name):
            (self._folder / name).unlink()

    def _is_ours(self, path: Path) -> bool:
        if not path.is_file():
            return False
        if path.name in self._digests:
            return digest_of(path) in self._digests[path.name]
        if path.name not in _BEFORE_LEDGERS or not any(self._folder.glob("runs/*/run.json")):
            return False
        content = path.read_bytes()
        ends_as_written = content.partition(b"\r\n")[0].endswith(b",worst_frame,notes")
        return content.startswith(_BEFORE_LEDGERS[path.name]) and (ends_as_written or _OLD_REPORT_SAYS in content)


def clear_run(folder: Path, record: dict[str, Any] | None) -> None:
    """Remove the files that a run's record vouches for, and the folders that this empties. The record goes last."""
    if record is None:
        return
    for path in sorted(folder.rglob("*"), reverse=True):
        name = path.relative_to(folder)
        if path.is_dir() and not path.is_symlink():
            if name.parts[0] in record["files"] and not any(path.iterdir()):
                path.rmdir()
        elif "digests" in record:
            if path.is_file() and record["digests"].get(name.as_posix()) == digest_of(path):
                path.unlink()
        # A version 1 record names only what is at the top, and the pictures in its folders are numbered.
        elif name.parts[0] in record["files"] and (len(name.parts) == 1 or path.stem.isdigit()):
            path.unlink()
    (folder / "run.json").unlink()


def merge_into(new: Path, folder: Path) -> None:
    """Move a run's files in among a user's. One of theirs that has the same name gets "kept" added to it."""
    for path in sorted((each for each in new.rglob("*") if each.is_file()), key=lambda each: each.name == "run.json"):
        final = folder / path.relative_to(new)
        final.parent.mkdir(parents=True, exist_ok=True)
        if final.exists() and not (final.is_file() and digest_of(final) == digest_of(path)):
            names = (final.with_stem(f"{final.stem}-kept-{number}") for number in count(1))
            final.rename(next(name for name in names if not name.exists()))
        path.replace(final)
