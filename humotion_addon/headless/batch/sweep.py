"""A job with swept values filled in. What stands on a part, or is put on it, goes where the part goes."""

from collections.abc import Iterator
from itertools import product
from typing import Any

from ....core.errors import InputError
from .job import Job
from .job_file import as_job

_SWEPT = {"parts": ("height", "x", "y", "width", "depth"), "items": ("mass", "x", "y", "width", "depth", "height")}
_INSIDE = {
    "x": ("position", 0),
    "y": ("position", 1),
    "width": ("size", 0),
    "depth": ("size", 1),
    "height": ("size", 2),
}
_ANKLES = ("ankles.x", "ankles.y")


def designs(job: Job) -> Iterator[dict[str, float]]:
    """Each combination of the swept values; with no sweep, one that is empty."""
    for values in product(*map(dict.fromkeys, job.sweep.values())):
        yield dict(zip(job.sweep, values, strict=True))


def with_values(job: Job, swept: dict[str, float]) -> Job:
    data: dict[str, Any] = job.model_dump()
    entries = {entry["name"]: entry for group in _SWEPT for entry in data[group]}
    choices = [f"{entry['name']}.{field}" for group in _SWEPT for entry in data[group] for field in _SWEPT[group]]
    for key in swept:
        if key not in (*choices, *_ANKLES):
            listed = ", ".join(map(repr, (*choices, *_ANKLES)))
            raise InputError(f"sweep: {key!r} is not something to sweep; choose one of {listed}.")
    # From the bottom up, so that a thing's own swept position is not shifted by what it stands on.
    for key in sorted(swept, key=lambda key: len(_supports(entries, key.rpartition(".")[0]))):
        name, _, field = key.rpartition(".")
        if key not in choices:
            data["ankles"] = _with(data["ankles"] or (0.0, 0.0), _ANKLES.index(key), swept[key])
            continue
        entry = entries[name]
        holder, at = (field, None) if field in entry else _INSIDE[field]
        if entry[holder] is None:
            raise InputError(f"sweep: {key!r} needs {name!r} to have a {holder} of its own.")
        if holder == "position" and at is not None:
            riders = [each for each in entries.values() if name in _supports(entries, each["name"])]
            targets = {name, *(each["name"] for each in riders)}
            for each in [*riders, *(step for step in data["steps"] if step["target"] in targets)]:
                if each["position"] is not None:
                    each["position"] = _with(
                        each["position"], at, each["position"][at] + swept[key] - entry[holder][at]
                    )
        entry[holder] = swept[key] if at is None else _with(entry[holder], at, swept[key])
    try:
        return as_job(data)
    except InputError as error:
        raise InputError(f"sweep: with {swept}, {error}") from None


def _supports(entries: dict[str, dict[str, Any]], name: str) -> list[str]:
    under = entries[name]["on"] if name in entries else None
    return [] if under is None else [under, *_supports(entries, under)]


def _with(values: tuple[float, ...], at: int, value: float) -> tuple[float, ...]:
    return (*values[:at], value, *values[at + 1 :])
