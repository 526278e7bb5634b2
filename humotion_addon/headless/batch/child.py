"""Runs are simulated in child processes: Blender wants a main thread to itself, and it can crash or hang."""

import atexit
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from ....core.errors import HumotionError

# Blender's memory creeps up with each scene, so a child that has loaded it retires after this many runs.
_RUNS_WITH_BLENDER = 20
# The parent's paths come last: once it has loaded Blender, one of them holds a `bpy` that cannot be imported alone.
_START = f"import sys; sys.path += sys.argv[2:]; import {__name__} as child; child.serve(sys.argv[1])"
# A child has one core to itself. Letting glibc keep freed arrays, and not map them afresh, saves a tenth of the time.
_TUNING = {"OPENBLAS_NUM_THREADS": "1", "MALLOC_TRIM_THRESHOLD_": "200000000", "MALLOC_MMAP_THRESHOLD_": "30000000"}
_threads = threading.local()
_children: list["_Child"] = []

# Given the folder of the job's files, it writes its results into an empty one. It must be fit to pickle.
Work = Callable[[Path, Path], None]


@dataclass(frozen=True)
class Delivery:
    """A run's files by their relative paths, or why there are none."""

    files: dict[str, bytes] = field(default_factory=dict)
    error: str | None = None


def execute(work: Work, inputs: dict[str, bytes], time_limit: float) -> Delivery:
    """Do some work in this thread's child process. A local thread and a Dask worker call it alike."""
    child = getattr(_threads, "child", None)
    if child is None or child.process.poll() is not None:
        child = _threads.child = _Child()
    return child.execute(work, inputs, time_limit)


def execute_once(work: Work, inputs: dict[str, bytes], time_limit: float) -> Delivery:
    """In a child of its own."""
    child = _Child()
    try:
        return child.execute(work, inputs, time_limit)
    finally:
        child.stop()


@atexit.register
def stop_children() -> None:
    while _children:
        _children[-1].stop()


class _Child:
    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="humotion-"))
        command = [sys.executable, "-P", "-c", _START, str(self.folder), *filter(None, sys.path)]
        with (self.folder / "log").open("wb") as log:
            self.process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, env=os.environ | _TUNING
            )
        _children.append(self)

    def execute(self, work: Work, inputs: dict[str, bytes], time_limit: float) -> Delivery:
        assert self.process.stdin and self.process.stdout
        for name, content in inputs.items():
            if not (path := self.folder / "inputs" / name).exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
        alarm, began = threading.Timer(time_limit, self.process.kill), time.monotonic()
        alarm.daemon = True
        alarm.start()
        try:
            pickle.dump(work, self.process.stdin)
            self.process.stdin.flush()
            delivery, retires = pickle.load(self.process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            late, retires = time.monotonic() - began >= time_limit, True
            delivery = Delivery(
                error=f"It passed the time_limit of {time_limit:g} s." if late else self._cause_of_death()
            )
        finally:
            alarm.cancel()
        if retires:
            self.stop()
        assert isinstance(delivery, Delivery)
        return delivery

    def _cause_of_death(self) -> str:
        self.process.kill()
        log = self.folder / "log"
        last_words = log.read_text(errors="replace").strip().splitlines()[-1:] if log.exists() else []
        return " ".join([f"Its process died with exit code {self.process.wait()}.", *last_words])

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        shutil.rmtree(self.folder, ignore_errors=True)
        if self in _children:
            _children.remove(self)


def serve(folder: str) -> None:
    """The child's loop: some Work in on standard input, a Delivery out."""
    replies, root = os.fdopen(os.dup(1), "wb"), Path(folder)
    # Whatever Blender prints goes to the log, and not into the replies.
    os.dup2(2, 1)
    threading.Thread(target=_leave_with_parent, args=(os.getppid(), root), daemon=True).start()
    blender_runs = 0
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        work, results = pickle.load(sys.stdin.buffer), root / "results"
        results.mkdir()
        try:
            work(root / "inputs", results)
            delivery = Delivery(
                {
                    path.relative_to(results).as_posix(): path.read_bytes()
                    for path in results.rglob("*")
                    if path.is_file()
                }
            )
        except HumotionError as error:
            delivery = Delivery(error=str(error).replace(f"{root / 'inputs'}{os.sep}", ""))
        except Exception as error:
            delivery = Delivery(error=traceback.format_exception_only(error)[-1].strip())
        shutil.rmtree(results)
        blender_runs += "bpy" in sys.modules
        pickle.dump((delivery, blender_runs >= _RUNS_WITH_BLENDER), replies)
        replies.flush()
    _leave(root)


def _leave_with_parent(parent: int, root: Path) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    _leave(root)


def _leave(root: Path) -> None:
    shutil.rmtree(root, ignore_errors=True)
    os._exit(0)
