"""What a task is played in, and what comes of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from ...arrays import Array
from ...body.cloud import Cloud
from ...body.motion import Motion
from ...body.shape import Girth
from ...geometry.path import BezierPath
from ...geometry.solids import Solid
from ...solve.hand_goals import HandGoal
from ..grasp import Grip, Prop
from ..reach.guide import MotionOptions


@dataclass(frozen=True, eq=False)
class Workplace:
    """The body and the world that a task is played in."""

    girth: Girth
    skins: dict[str, Cloud]
    obstacles: Sequence[Solid]
    margin: float
    options: MotionOptions
    fps: float
    seated: bool = False
    gaze: bool = True


@dataclass(eq=False)
class Carry:
    """A prop's time in the hands: the frames of grasp and release, and its (4, 4) move from where it first stood.

    Attributes:
        in_hand: that move, in the frame of the first hand's joint.
        resting: that move once it is placed.
    """

    prop: Prop
    grips: list[Grip]
    grasp: int
    in_hand: Array
    release: int | None = None
    resting: Array | None = None

    @property
    def sides(self) -> tuple[str, ...]:
        return tuple(grip.side for grip in self.grips)


@dataclass(frozen=True, eq=False)
class Outcome:
    """A step's frames, its hands' goals, how far they fell short, and the first wrist's route."""

    first: int
    contact: int
    last: int
    goals: tuple[HandGoal, ...] = ()
    miss: float = 0.0
    reached: bool = True
    route: BezierPath | None = None


@dataclass(eq=False)
class Performance:
    motion: Motion
    outcomes: list[Outcome] = field(default_factory=list)
    carries: list[Carry] = field(default_factory=list)
