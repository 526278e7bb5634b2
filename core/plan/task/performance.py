"""What a task is played in, and what comes of it."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...arrays import Array
from ...body.cloud import Cloud
from ...body.motion import Motion
from ...body.shape import Girth
from ...geometry.path import BezierPath
from ...geometry.solids import Solid
from ...solve.hand_goals import HandGoal
from ..grasp import Grip, Prop
from ..reach.guide import MotionOptions

FEET = ("planted", "auto")


@dataclass(frozen=True, eq=False)
class Workplace:
    """The body and the world that a task is played in.

    Attributes:
        feet: one of FEET. With "auto" a standing body goes to each piece of work.
        holding: what is in the hands already on the first frame.
    """

    girth: Girth
    skins: dict[str, Cloud]
    obstacles: Sequence[Solid]
    margin: float
    options: MotionOptions
    fps: float
    seated: bool = False
    gaze: bool = True
    feet: str = "planted"
    holding: tuple["Carry", ...] = ()


@dataclass(frozen=True, eq=False)
class Carry:
    """A prop's time in the hands: the frames of grasp and release, and its (4, 4) move from where it first stood.

    Attributes:
        in_hand: that move, in the frame of the first hand's joint.
        resting: that move once it is placed.
        inherited: it was in the hands before the task, so it "first stood" where they had it then.
    """

    prop: Prop
    grips: list[Grip]
    grasp: int
    in_hand: Array
    release: int | None = None
    resting: Array | None = None
    inherited: bool = False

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


@dataclass(frozen=True, eq=False)
class Performance:
    """A whole task.

    Attributes:
        travel: (frames, 4, 4) how the floor under the body has moved since the first frame; None if it never steps.
    """

    motion: Motion
    outcomes: Sequence[Outcome]
    carries: Sequence[Carry]
    travel: Array | None = None
