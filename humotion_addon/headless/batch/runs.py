"""A job laid out as runs: one for each worker, combination of swept values and repetition."""

import hashlib
import json
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from ....core.body.anthropometry import Measurements, body_at_percentile, body_of_stature, sample_body
from ....core.errors import InputError
from ....core.files import read_bytes
from ..files.gltf_text import files_beside, read_gltf
from .job import MOST_RUNS, Job, Worker
from .job_file import as_job

_SWEPT = {"parts": ("height", "x", "y", "width", "depth"), "items": ("mass", "x", "y", "width", "depth", "height")}
_INSIDE = {
    "x": ("position", 0),
    "y": ("position", 1),
    "width": ("size", 0),
    "depth": ("size", 1),
    "height": ("size", 2),
}
# What a run's own copy of the job leaves out, so that changing it does not make finished runs stale.
_SHARED: dict[str, Any] = {
    "name": "Job",
    "workers": (),
    "population": None,
    "repetitions": 1,
    "sweep": {},
    "seed": 0,
    "time_limit": 1.0,
}


@dataclass(frozen=True)
class Run:
    """All that one simulation needs. Its job has the swept values filled in, and names its files as `inputs` does."""

    folder: str
    job: Job
    worker: str
    sex: str
    size: Measurements
    rig: str | None
    scale_rig: bool
    swept: dict[str, float]
    repetition: int
    seed: int | None

    @property
    def fingerprint(self) -> str:
        """Changes with anything that could change the run's results, Humotion's own code included."""
        return _digest(_code_digest() + repr(self))


def slug(text: str) -> str:
    """A short name for a file, safe on every system whatever the text was."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return re.sub(r"[^a-z0-9]+", "-", letters)[:40].strip("-") or "x"


class Plan:
    """A job's runs, made one at a time so that a large job takes no more memory than a small one.

    Attributes:
        inputs: the bytes of each file that the runs need, by a name that has its digest in it.
    """

    def __init__(self, job: Job) -> None:
        self.job, self.inputs = job, dict[str, bytes]()
        people = len(job.workers) + (job.population.count if job.population else 0)
        self.count = people * job.repetitions * prod(len(set(values)) for values in job.sweep.values())
        if self.count > MOST_RUNS:
            raise InputError(
                f"The job has {self.count} runs; the limit is {MOST_RUNS}. Sweep fewer values, or split it."
            )
        files = {key: Path(self._take(path)) for key in ("workstation", "model") if (path := getattr(job, key))}
        self._rigs = {worker.rig: self._take(worker.rig) for worker in job.workers if worker.rig}
        self._base = job.model_copy(update=files)
        for key, values in job.sweep.items():
            for value in values:
                _with_values(job, {key: value})

    def __iter__(self) -> Iterator[Run]:
        job = self.job
        for values in product(*map(dict.fromkeys, job.sweep.values())):
            swept = dict(zip(job.sweep, values, strict=True))
            own = _with_values(self._base, swept).model_copy(update=_SHARED)
            for name, worker, size in self._people():
                for repetition in range(1, job.repetitions + 1):
                    # A worker keeps their variant across the sweep, so that only the swept value differs.
                    seed = int(_digest(repr((job.seed, name, repetition)))[:8], 16) if job.repetitions > 1 else None
                    folder = f"{slug(name)}-{_digest(repr((name, swept, repetition)))[:12]}"
                    rig = self._rigs[worker.rig] if worker.rig else None
                    yield Run(
                        folder, own, name, worker.sex, size, rig, worker.stature is not None, swept, repetition, seed
                    )

    def _people(self) -> Iterator[tuple[str, Worker, Measurements]]:
        taken = set()
        for number, worker in enumerate(self.job.workers, start=1):
            percentile = worker.percentile or 50
            size = (
                body_of_stature(worker.sex, worker.stature)
                if worker.stature
                else body_at_percentile(worker.sex, percentile)
            )
            described = f"{worker.sex} {worker.stature:g} m" if worker.stature else f"{worker.sex} P{percentile:g}"
            name = worker.name or (worker.rig.stem if worker.rig else described)
            name = f"{name} ({number})" if name in taken or re.fullmatch(r"sample \d+", name) else name
            taken.add(name)
            yield name, worker, size.weighing(worker.mass)
        population = self.job.population
        for number in range(1, population.count + 1) if population else ():
            assert population
            # The sexes take turns in their proportion, so that even a small sample has it.
            sex = (
                "female"
                if round(number * population.female_share) > round((number - 1) * population.female_share)
                else "male"
            )
            yield (
                f"sample {number}",
                Worker.model_validate({"sex": sex}),
                sample_body(sex, np.random.default_rng([population.seed, number])),
            )

    def _take(self, path: Path) -> str:
        """Add a file to the inputs, with the buffers and images that a .gltf keeps beside it."""
        found = {f"input{path.suffix.lower()}": read_bytes(path)}
        if path.suffix.lower() == ".gltf":
            document = read_gltf(path)
            for number, (entry, beside) in enumerate(files_beside(document, path)):
                entry["uri"] = f"{number}.{slug(beside.suffix)}"
                found[entry["uri"]] = read_bytes(beside)
            found["input.gltf"] = json.dumps(document).encode()
        folder = hashlib.sha256(b"".join(found.values())).hexdigest()[:20]
        self.inputs |= {f"{folder}/{name}": content for name, content in found.items()}
        return f"{folder}/{next(iter(found))}"


def _with_values(job: Job, swept: dict[str, float]) -> Job:
    data: dict[str, Any] = job.model_dump()
    for key, value in swept.items():
        name, _, field = key.rpartition(".")
        found = [
            (entry, group)
            for group in _SWEPT
            for entry in data[group]
            if entry["name"] == name and field in _SWEPT[group]
        ]
        if not found:
            choices = ", ".join(
                repr(f"{entry['name']}.{each}")
                for group, fields in _SWEPT.items()
                for entry in data[group]
                for each in fields
            )
            raise InputError(f"sweep: {key!r} is not something to sweep; choose one of {choices or 'none yet'}.")
        entry, _ = found[0]
        holder, at = (field, None) if field in entry else _INSIDE[field]
        if at is not None and entry[holder] is None:
            raise InputError(f"sweep: {key!r} needs {name!r} to have a {holder} of its own.")
        entry[holder] = value if at is None else (*entry[holder][:at], value, *entry[holder][at + 1 :])
    try:
        return as_job(data)
    except InputError as error:
        raise InputError(f"sweep: with {swept}, {error}") from None


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


@cache
def _code_digest() -> str:
    root = Path(__file__).parents[3]
    sources = sorted(
        path
        for folder in ("core", "humotion_addon")
        for path in (root / folder).rglob("*")
        if path.suffix in (".py", ".npz", ".json")
    )
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
