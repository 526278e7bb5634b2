"""A job: a workstation, a task and the people who do it. docs/job-file.md describes every key."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from ....core.ergonomics.limits import USUAL_LIMITS

VERSION = 2
MOST_RUNS = 1_000_000
# Metres: a EUR pallet.
PALLET_HEIGHT, _PALLET_SIZE = 0.144, (1.2, 0.8)
# The actions that each of these keys of a step can go with.
_ONLY_FOR = {
    "force": ("press", "follow"),
    "direction": ("press", "follow"),
    "lifts_per_minute": ("pick_up", "press", "follow"),
    "coupling": ("pick_up",),
    "facing": ("walk",),
}
_MOST_LISTED = 20


def _plain(value: Any) -> Any:
    """Choices may be typed in any case, with a space or hyphen for an underscore."""
    return value.strip().lower().replace(" ", "_").replace("-", "_") if isinstance(value, str) else value


Choice = BeforeValidator(_plain)
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Whole = Annotated[int, Field(strict=True)]
Coordinate = Annotated[Number, Field(ge=-100, le=100)]
Length = Annotated[Number, Field(gt=0, le=100)]
Degrees = Annotated[Number, Field(ge=-360, le=360)]
Rate = Annotated[Number, Field(ge=0, le=60)]
Percentage = Annotated[Number, Field(ge=0, le=100)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Coupling = Annotated[Literal["good", "fair", "poor"], Choice]
Spot = tuple[Coordinate, Coordinate]
Point = tuple[Coordinate, Coordinate, Coordinate]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Thing(Table):
    name: Name
    on: Name | None = None


class Part(Thing):
    kind: Annotated[Literal["bench", "shelf", "bin", "seat", "pallet"], Choice]
    position: Spot | None = (0.0, 0.0)
    height: Annotated[Coordinate, Field(ge=0)] | None = None
    size: tuple[Length, Length] = (0.8, 0.4)
    walls: Length = 0.12

    @model_validator(mode="before")
    @classmethod
    def _with_defaults(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        pallet = {"size": _PALLET_SIZE, "height": PALLET_HEIGHT} if _plain(data.get("kind")) == "pallet" else {}
        return pallet | ({"position": None, "height": None} if data.get("on") else {}) | data

    @model_validator(mode="after")
    def _has_one_height(self) -> "Part":
        if self.on is not None and self.kind not in ("bin", "pallet"):
            raise ValueError("only a bin or a pallet can be `on` something")
        if (self.height is None) == (self.on is None):
            raise ValueError("give its `height`, or for a bin or a pallet what it is `on`, but not both")
        return self


class Item(Thing):
    size: tuple[Length, Length, Length] | None = None
    mass: Annotated[Number, Field(ge=0, le=500)] = 0.0
    position: Spot | None = None


class JobStep(Table):
    action: Annotated[
        Literal[
            "reach", "via", "point", "press", "pick_up", "place", "follow", "walk", "sit", "stand", "hold", "return"
        ],
        Choice,
    ]
    target: Name | None = None
    position: Spot | Point | None = None
    hand: Annotated[Literal["right", "left", "nearer", "both"] | None, Choice] = None
    style: Annotated[Literal["auto", "stoop", "squat"], Choice] = "auto"
    duration: Annotated[Number, Field(gt=0, le=600)] | None = None
    hold: Annotated[Number, Field(ge=0, le=600)] = 0.0
    tilt: Annotated[Number, Field(ge=-180, le=180)] = 0.0
    force: Annotated[Number, Field(ge=0, le=5000)] | None = None
    direction: Point | None = None
    lifts_per_minute: Rate | None = None
    coupling: Coupling | None = None
    facing: Degrees | None = None

    @model_validator(mode="after")
    def _has_no_idle_keys(self) -> "JobStep":
        for key, actions in _ONLY_FOR.items():
            if getattr(self, key) is not None and self.action not in actions:
                raise ValueError(f"{key} goes only with {' or '.join(actions)}, and this is a {self.action}")
        if self.direction is not None and not (any(self.direction) and self.force):
            raise ValueError("a direction needs a force, and must not be zero")
        return self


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


FocalLength = Annotated[Number, Field(ge=10, le=100_000)]


class Camera(Table):
    name: Name
    view: Annotated[Literal["three_quarter", "front", "right", "left", "back", "top"], Choice] = "three_quarter"
    location: Point | None = None
    look_at: Point = (0.0, 0.0, 1.0)
    lens: Annotated[Number, Field(ge=1, le=1000)] = 35.0
    intrinsics: tuple[FocalLength, FocalLength, Number, Number] | None = None

    @model_validator(mode="after")
    def _is_placed(self) -> "Camera":
        if self.intrinsics is not None and self.location is None:
            raise ValueError("a camera with intrinsics needs a location")
        return self


class Render(Table):
    enabled: Annotated[bool, Field(strict=True)] = True
    engine: Annotated[Literal["workbench", "cycles"], Choice] = "workbench"
    resolution: tuple[
        Annotated[Whole, Field(ge=16, le=8192, multiple_of=2)], Annotated[Whole, Field(ge=16, le=8192, multiple_of=2)]
    ] = (640, 480)
    samples: Annotated[Whole, Field(ge=1, le=4096)] = 16
    cameras: Annotated[tuple[Camera, ...], Field(min_length=1)] = (Camera(name="main"),)
    vary: tuple[Annotated[Literal["clothes", "skin", "light", "camera"], Choice], ...] = ()


class Ergonomics(Table):
    lifts_per_minute: Rate = 0.2
    hours: Annotated[Number, Field(gt=0, le=8)] = 1.0
    coupling: Coupling = "fair"
    max_rula: Annotated[Whole, Field(ge=1, le=7)] = 7
    max_reba: Annotated[Whole, Field(ge=1, le=15)] = int(USUAL_LIMITS["reba"])
    max_lifting_index: Annotated[Number, Field(gt=0)] = USUAL_LIMITS["lifting_index"]
    max_compression: Annotated[Number, Field(gt=0)] = USUAL_LIMITS["compression"]
    min_arm_strength: Percentage = USUAL_LIMITS["arm_strength"]
    max_arm_fatigue: Annotated[Number, Field(gt=0)] = USUAL_LIMITS["arm_fatigue"]
    min_accommodated: Annotated[Percentage, Field(gt=0)] = 95.0

    @property
    def limits(self) -> dict[str, float]:
        """By measure."""
        return USUAL_LIMITS | {key[4:]: value for key, value in self if key[4:] in USUAL_LIMITS}

    def without_limits(self) -> "Ergonomics":
        """Only what a simulation depends on."""
        return Ergonomics(lifts_per_minute=self.lifts_per_minute, hours=self.hours, coupling=self.coupling)


Output = Annotated[
    Literal["video", "frames", "depth", "masks", "instances", "keypoints", "joints", "props", "blend", "gltf", "bvh"],
    Choice,
]


class Job(Table):
    """Build one from keyword arguments and dicts laid out as in a job file, or read one with `humotion.load_job`."""

    version: Literal[1, 2] = 1
    name: Name = "Job"
    workstation: Path | None = None
    workstation_scale: Annotated[Number, Field(ge=1e-6, le=1e6)] = 1.0
    parts: tuple[Part, ...] = ()
    items: tuple[Item, ...] = ()
    steps: Annotated[tuple[JobStep, ...], Field(min_length=1, max_length=1000)]
    workers: tuple[Worker, ...] = ()
    population: Population | None = None
    feet: Annotated[Literal["planted", "auto"] | None, Choice] = None
    ankles: Spot | None = None
    facing: Degrees = 0.0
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

    @property
    def footwork(self) -> str:
        """`feet`, or if that is not given, what the version and `ankles` imply."""
        return self.feet or ("auto" if self.version > 1 and self.ankles is None else "planted")

    @model_validator(mode="before")
    @classmethod
    def _with_its_versions_limits(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("version") == 2 and isinstance(data.get("ergonomics", {}), dict):
            return data | {"ergonomics": {"max_rula": int(USUAL_LIMITS["rula"])} | data.get("ergonomics", {})}
        return data

    @model_validator(mode="after")
    def _refers_to_what_exists(self) -> "Job":
        if not self.workers and self.population is None:
            raise ValueError("workers: there are none; add [[workers]] or a [population]")
        names = [each.name for each in (*self.parts, *self.items)]
        for key, group in (
            ("parts and items", names),
            ("render.cameras", [camera.name for camera in self.render.cameras]),
        ):
            if twice := next((name for name in group if group.count(name) > 1), None):
                raise ValueError(f"{key}: two are named {twice!r}")
        self._check_supports()
        self._check_targets(names)
        return self

    def _check_supports(self) -> None:
        below = {each.name: each.on for each in (*self.parts, *self.items)}
        for key, group in (("parts", self.parts), ("items", self.items)):
            for number, each in enumerate(group, start=1):
                if each.on is not None and each.on not in below and self.workstation is None:
                    raise ValueError(f"{key}[{number}].on: {unknown_name(each.on, set(below) - {each.name})}")
                under = each.on
                for _ in below:
                    under = below.get(under or "") if under != each.name else under
                if under == each.name:
                    raise ValueError(f"{key}[{number}].on: {each.name!r} would stand on itself")
        for number, part in enumerate(self.parts, start=1):
            if part.on in [item.name for item in self.items]:
                raise ValueError(f"parts[{number}].on: {part.on!r} is an item, and a part can only be on a part")
        for number, item in enumerate(self.items, start=1):
            if item.size is None and self.workstation is None:
                raise ValueError(
                    f"items[{number}].size: it is required, unless the item is an object in a workstation file"
                )
            if item.size is not None and item.on is None and item.position is None:
                raise ValueError(f"items[{number}]: give the part that it is `on`, or its `position` on the floor")

    def _check_targets(self, names: list[str]) -> None:
        seats = [part.name for part in self.parts if part.kind == "seat"]
        parts = [part.name for part in self.parts]
        for number, step in enumerate(self.steps, start=1):
            choices = {"pick_up": [item.name for item in self.items], "sit": seats}.get(step.action, names)
            own = [*parts, *(item.name for item in self.items if item.size)]
            if step.action == "follow" and (self.workstation is None or step.target in own or step.target is None):
                raise ValueError(f"steps[{number}].target: a follow needs an animated object in the workstation's file")
            if step.action in ("hold", "return", "stand") or (
                step.target is None and step.position and step.action != "pick_up"
            ):
                continue
            if step.action == "pick_up" and step.target in parts:
                raise ValueError(f"steps[{number}].target: {step.target!r} is a part, and only items can be picked up")
            if step.target is None or (step.target not in choices and self.workstation is None):
                raise ValueError(f"steps[{number}].target: {unknown_name(step.target, choices)}")


def unknown_name(name: str | None, choices: Iterable[str]) -> str:
    """The end of an error's message, which offers the nearest name."""
    known = {choice.casefold(): choice for choice in sorted(choices)}
    listed = ", ".join([*map(repr, list(known.values())[:_MOST_LISTED]), *["..."] * (len(known) > _MOST_LISTED)])
    if near := get_close_matches((name or "").casefold(), known, 1):
        return f"it is {name!r}, but you may mean {known[near[0]]!r}; the choices are {listed}"
    return f"it is {name!r}; choose one of {listed or 'none, for the job has none yet'}"
