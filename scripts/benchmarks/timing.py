"""Timing a piece of work, and printing it beside its baseline."""

import gc
import time
from collections.abc import Callable
from statistics import median
from typing import Any

Work = Callable[[Any], object]


def side_by_side(*works: Work, prepare: Callable[[], Any] = lambda: None, repeats: int = 9) -> list[float]:
    """The median milliseconds of each piece of work on a fresh result of `prepare`, after one round to warm up.

    They take turns, so that a spell in which the machine is slow slows them all.
    """

    def timed(work: Work) -> float:
        given = prepare()
        gc.collect()
        began = time.perf_counter()
        work(given)
        return 1e3 * (time.perf_counter() - began)

    rounds = [[timed(work) for work in works] for _ in range(repeats + 1)]
    return [median(times) for times in zip(*rounds[1:], strict=True)]


def report(work: str, ours: float, baseline: float | None = None) -> None:
    beside = "" if baseline is None else f"  baseline {baseline:9.2f} ms  {baseline / ours:5.1f} times as fast"
    print(f"{work:48} {ours:9.2f} ms{beside}", flush=True)
