"""Timing a piece of work, and printing it beside its baseline."""

import time
from collections.abc import Callable
from statistics import median
from typing import Any


def milliseconds(work: Callable[[Any], object], prepare: Callable[[], Any] = lambda: None, repeats: int = 5) -> float:
    """The median time of some work on a fresh result of `prepare`, after one round to warm up."""
    times = []
    for _ in range(repeats + 1):
        given, began = prepare(), time.perf_counter()
        work(given)
        times.append(time.perf_counter() - began)
    return 1e3 * median(times[1:])


def report(work: str, ours: float, baseline: float | None = None) -> None:
    beside = "" if baseline is None else f"  baseline {baseline:9.2f} ms  {baseline / ours:5.1f} times as fast"
    print(f"{work:48} {ours:9.2f} ms{beside}", flush=True)
