"""A job: a workstation, a task and the people who do it. docs/job-file.md describes every key."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

VERSION = 1
MOST_RUNS = 1_000_000


def _plain(value: Any) -> Any:
    """Choices may be typed in any case, with a space or hyphen for an underscore."""
    return value.strip().lower().replace(" ", "_").replace("-", "_") if isinstance(value, str) else value


Choice = BeforeValidator(_plain)
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Whole = Annotated[int, Field(strict=True)]
Coordinate = Annotated[Number, Field(ge=-100, le=100)]
Length = Annotated[Number, Field(gt=0, le=100)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Point = tuple[Coordinate, Coordinate, Coordinate]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Part(Table):
    name: Name
    kind: Annotated[Literal["bench", "shelf", "bin", "seat"], Choice]
    position: tuple[Coordinate, Coordinate] = (0.0, 0.0)
    height: Annotated[Coordinate, Field(ge=0)]
    size: tuple[Length, Length] = (0.8, 0.4)
    walls: Length = 0.12


class Item(Table):
    name: Name
    size: tuple[Length, Length, Length] | None = None
    mass: Annotated[Number, Field(ge=0, le=500)] = 0.0
    on: Name | None = None
    position: tuple[Coordinate, Coordinate] | None = None


class JobStep(Table):
    action: Annotated[
        Literal["reach", "via", "point", "press", "pick_up", "place", "follow", "sit", "stand", "hold", "return"],
        Choice,
    ]
    target: Name | None = None
    position: tuple[Coordinate, Coordinate] | Point | None = None
    hand: Annotated[Literal["right", "left", "nearer", "both"] | None, Choice] = None
    style: Annotated[Literal["auto", "stoop", "squat"], Choice] = "auto"
    duration: Annotated[Number, Field(gt=0, le=600)] | None = None
    hold: Annotated[Number, Field(ge=0, le=600)] = 0.0
    tilt: Annotated[Number, Field(ge=-180, le=180)] = 0.0


class Worker(Table):
    name: Name | None = None
    sex: Annotated[Literal["female", "male"], Choice] = "male"
    percentile: Annotated[Number, Field(ge=1, le=99)] | None = None
    stature: Annotated[Number, Field(ge=1, le=2.5)] | None = None
    mass: Annotated[Number, Field(ge=20, le=300)] | None = None
    rig: Path | None = None

    @model_validator(mode="after")
    def _has_one_size(self) -> "Worker":
        if self.percentile is not None and (self.stature is not None or self.rig is not None):
            raise ValueError("percentile cannot go with stature or rig; give only one")
        return self


class Population(Table):
    count: Annotated[Whole, Field(ge=1, le=MOST_RUNS)]
    female_share: Annotated[Number, Field(ge=0, le=1)] = 0.5
    seed: Annotated[Whole, Field(ge=0)] = 0


class Camera(Table):
    name: Name
    view: Annotated[Literal["three_quarter", "front", "right", "left", "back", "top"], Choice] = "three_quarter"
    location: Point | None = None
    look_at: Point = (0.0, 0.0, 1.0)
    lens: Annotated[Number, Field(ge=1, le=1000)] = 35.0


class Render(Table):
    enabled: Annotated[bool, Field(strict=True)] = True
    engine: Annotated[Literal["workbench", "cycles"], Choice] = "workbench"
    resolution: tuple[
        Annotated[Whole, Field(ge=16, le=8192, multiple_of=2)], Annotated[Whole, Field(ge=16, le=8192, multiple_of=2)]
    ] = (640, 480)
    samples: Annotated[Whole, Field(ge=1, le=4096)] = 16
    cameras: Annotated[tuple[Camera, ...], Field(min_length=1)] = (Camera(name="main"),)


class Ergonomics(Table):
    lifts_per_minute: Annotated[Number, Field(ge=0, le=60)] = 0.2
    hours: Annotated[Number, Field(gt=0, le=8)] = 1.0
    coupling: Annotated[Literal["good", "fair", "poor"], Choice] = "fair"
    max_rula: Annotated[Whole, Field(ge=1, le=7)] = 7
    max_reba: Annotated[Whole, Field(ge=1, le=15)] = 7
    max_lifting_index: Annotated[Number, Field(gt=0)] = 1.0
    max_compression: Annotated[Number, Field(gt=0)] = 3400.0


Output = Annotated[Literal["video", "frames", "depth", "masks", "keypoints", "joints", "blend", "gltf", "bvh"], Choice]


class Job(Table):
    """Build one from keyword arguments and dicts laid out as in a job file, or read one with `humotion.load_job`."""

    version: Literal[1] = 1
    name: Name = "Job"
    workstation: Path | None = None
    parts: tuple[Part, ...] = ()
    items: tuple[Item, ...] = ()
    steps: Annotated[tuple[JobStep, ...], Field(min_length=1, max_length=1000)]
    workers: tuple[Worker, ...] = ()
    population: Population | None = None
    repetitions: Annotated[Whole, Field(ge=1, le=MOST_RUNS)] = 1
    variation: Annotated[Number, Field(ge=0, le=3)] = 0.5
    seed: Annotated[Whole, Field(ge=0)] = 0
    model: Path | None = None
    fps: Annotated[Whole, Field(ge=1, le=240)] = 24
    idle: Annotated[bool, Field(strict=True)] = True
    sweep: dict[str, Annotated[tuple[Number, ...], Field(min_length=1)]] = {}
    outputs: tuple[Output, ...] = ("video",)
    render: Render = Render()
    ergonomics: Ergonomics = Ergonomics()
    time_limit: Annotated[Number, Field(gt=0)] = 1800.0

    @model_validator(mode="after")
    def _refers_to_what_exists(self) -> "Job":
        if not self.workers and self.population is None:
            raise ValueError("workers: there are none; add [[workers]] or a [population]")
        parts = [part.name for part in self.parts]
        names = parts + [item.name for item in self.items]
        for key, group in (
            ("parts and items", names),
            ("render.cameras", [camera.name for camera in self.render.cameras]),
        ):
            if twice := next((name for name in group if group.count(name) > 1), None):
                raise ValueError(f"{key}: two are named {twice!r}")
        for number, item in enumerate(self.items, start=1):
            if item.on is not None and item.on not in parts:
                raise ValueError(f"items[{number}].on: {item.on!r} is not a part; choose one of {_listed(parts)}")
            if item.size is None and self.workstation is None:
                raise ValueError(
                    f"items[{number}].size: it is required, unless the item is an object in a workstation file"
                )
            if item.size is not None and item.on is None and item.position is None:
                raise ValueError(f"items[{number}]: give the part that it is `on`, or its `position` on the floor")
        for number, step in enumerate(self.steps, start=1):
            choices = [item.name for item in self.items] if step.action == "pick_up" else names
            if step.action == "follow" and (self.workstation is None or step.target in names or step.target is None):
                raise ValueError(f"steps[{number}].target: a follow needs an animated object in the workstation's file")
            choices = [part.name for part in self.parts if part.kind == "seat"] if step.action == "sit" else choices
            if step.action in ("hold", "return", "stand") or (
                step.target is None and step.position and step.action != "pick_up"
            ):
                continue
            if step.target is None or (step.target not in choices and self.workstation is None):
                raise ValueError(f"steps[{number}].target: it is {step.target!r}; choose one of {_listed(choices)}")
        return self


def _listed(names: list[str]) -> str:
    return ", ".join(map(repr, names)) or "none, for the job has none yet"
