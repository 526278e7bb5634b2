"""Time and memory at the usual length of a clip or task, and at ten times it."""

import tracemalloc
from collections.abc import Callable
from functools import partial
from itertools import cycle, islice
from typing import Any

import humotion

from .blender import fresh, moving_pair
from .timing import side_by_side

_PLACES = [(-0.2, -0.5, 0.9), (-0.4, -0.3, 1.5), (0.1, -0.45, 1.2)]


def steps(count: int) -> tuple[Any, list[humotion.Step]]:
    return fresh("worker")[0], [humotion.Step("reach", place) for place in islice(cycle(_PLACES), count)]


def megabytes(work: Callable[[Any], object], given: Any) -> float:
    """The peak of what Python and numpy allocate."""
    tracemalloc.start()
    work(given)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    for name, work, prepare, usual in (
        ("retarget, frames", lambda pair: humotion.retarget(*pair), moving_pair, 300),
        ("adapt, frames", lambda pair: humotion.adapt(pair[0], (-0.3, -0.4, 0.6)), moving_pair, 150),
        ("perform, steps", lambda given: humotion.perform(*given), steps, 6),
    ):
        for size in (usual, 10 * usual):
            (time,) = side_by_side(work, prepare=partial(prepare, size), repeats=3)
            memory = megabytes(work, prepare(size))
            print(f"{name:18} {size:5}: {time:7.0f} ms {memory:7.1f} MB", flush=True)
