"""What a task is played in, and what comes of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Array
from ...body.hand_skin import Skin
from ...body.motion import Motion
from ...body.shape import Girth
from ...geometry.path import BezierPath
from ...geometry.solids import Solid
from ...solve.hand_goals import HandGoal
from ..grasp.prop import Grip, Prop
from ..reach.guide import MotionOptions
from .movers import Track

FEET = ("planted", "auto")


class Doubt(str):
    """A warning that a step's work is not really done, though its hands are in the right place."""


@dataclass(frozen=True, eq=False)
class Workplace:
    """The body and the world that a task is played in.

    Attributes:
        feet: one of FEET. With "auto" a standing body goes to each piece of work.
        holding: what is in the hands already on the first frame.
        movers: further obstacles, which the scene moves; and `tracks`, how it moves any props.
        idle: a body that waits breathes and sways.
    """

    girth: Girth
    skins: Mapping[str, Skin]
    obstacles: Sequence[Solid]
    margin: float
    options: MotionOptions
    fps: float
    seated: bool = False
    gaze: bool = True
    feet: str = "planted"
    holding: tuple["Carry", ...] = ()
    movers: Sequence[tuple[Solid, Track]] = ()
    tracks: Mapping[Prop, Track] = field(default_factory=dict)
    idle: bool = True


@dataclass(frozen=True, eq=False)
class Carry:
    """A prop's time in the hands: the frames of grasp and release, and its (4, 4) move from where it first stood.

    Attributes:
        in_hand: that move, in the frame of the first hand's joint.
        resting: that move once it is placed.
        inherited: it was in the hands before the task, so it "first stood" where they had it then.
        taken: that move as it was picked up, and `upright`, one in which it stands as it is to be set down.
        rode: the scene was moving it until then.
        rests_on: the track of what it is placed on, if that moves.
    """

    prop: Prop
    grips: list[Grip]
    grasp: int
    in_hand: Array
    release: int | None = None
    resting: Array | None = None
    inherited: bool = False
    taken: Array | None = None
    upright: Array = field(default_factory=lambda: np.eye(4))
    rode: bool = False
    rests_on: Track | None = None

    @property
    def sides(self) -> tuple[str, ...]:
        return tuple(grip.side for grip in self.grips)


@dataclass(frozen=True, eq=False)
class Outcome:
    """A step's frames, its hands' goals, and how far they fell short.

    Attributes:
        paths: each working wrist's.
        route: (n, 2) the way across the floor, if the feet moved.
        place: (2,) where a walk was to bring the pelvis.
        target: (3,) what the eyes go to as it begins.
        done: the frame on which its own hold begins.
        slip: the furthest that a hand came off what it followed.
    """

    first: int
    contact: int
    last: int
    goals: tuple[HandGoal, ...] = ()
    miss: float = 0.0
    reached: bool = True
    paths: tuple[BezierPath, ...] = ()
    route: Array | None = None
    place: Array | None = None
    warnings: tuple[str, ...] = ()
    target: Array | None = None
    done: int = 0
    slip: float = 0.0


@dataclass(frozen=True, eq=False)
class Performance:
    """A whole task.

    Attributes:
        travel: (frames, 4, 4) how the floor under the body has moved since the first frame; None if it never steps.
        seated: (frames,) true where the body is on a seat.
    """

    motion: Motion
    outcomes: Sequence[Outcome]
    carries: Sequence[Carry]
    seated: Array
    travel: Array | None = None
