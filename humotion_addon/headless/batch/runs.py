"""A job laid out as runs: one for each worker, combination of swept values and repetition."""

import hashlib
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import islice
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from ....core.body.anthropometry import Measurements, body_at_percentile, body_of_stature, sample_body
from ....core.errors import InputError
from ....core.files import read_bytes
from ..files.gltf_text import files_beside, read_gltf
from .job import MOST_RUNS, Job, Worker
from .sweep import designs, with_values
from .text import slug

_MOST_CHECKED = 100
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
    look_seed: int | None

    @property
    def fingerprint(self) -> str:
        """Changes with anything that could change the run's results, Humotion's own code included."""
        return _digest(_code_digest() + repr(self))


class Plan:
    """A job's runs, made one at a time so that a large job takes no more memory than a small one.

    Attributes:
        inputs: the bytes of each file that the runs need, by a name that has its digest in it.
        base: the job with those names for its files, and with no limits, so that changing one simulates nothing.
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
        self.base = job.model_copy(update=files | {"ergonomics": job.ergonomics.without_limits()})
        for key, values in job.sweep.items():
            for value in values:
                with_values(job, {key: value})

    def __iter__(self) -> Iterator[Run]:
        job = self.job
        for swept in designs(job):
            own = with_values(self.base, swept).model_copy(update=_SHARED)
            for name, worker, size in self._people():
                for repetition in range(1, job.repetitions + 1):
                    # A worker keeps their variant across the sweep, so that only the swept value differs.
                    seed = int(_digest(repr((job.seed, name, repetition)))[:8], 16)
                    yield Run(
                        folder=f"{slug(name)}-{_digest(repr((name, swept, repetition)))[:12]}",
                        job=own,
                        worker=name,
                        sex=worker.sex,
                        size=size,
                        rig=self._rigs[worker.rig] if worker.rig else None,
                        scale_rig=worker.stature is not None,
                        swept=swept,
                        repetition=repetition,
                        seed=seed if job.repetitions > 1 else None,
                        look_seed=seed if job.render.vary else None,
                    )

    def some_designs(self) -> list[dict[str, float]]:
        """Enough combinations of the swept values to check the scene by."""
        count = prod(len(set(values)) for values in self.job.sweep.values())
        return list(islice(designs(self.job), 0, None, count // _MOST_CHECKED + 1))

    def some_bodies(self) -> dict[str, Measurements]:
        """The shortest and the tallest of the first workers, by name."""
        people = sorted(islice(self._people(), _MOST_CHECKED), key=lambda each: each[2].stature)
        return {name: size for name, _, size in (people[0], people[-1])}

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
