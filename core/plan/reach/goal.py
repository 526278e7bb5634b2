"""What a reach is asked to do, in the body's own space."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...arrays import FORWARD, UP, Array, cross, unit
from ...body import coordinates
from ...body.motion import Motion
from ...body.roles import SIDES
from ...geometry.path import BezierPath
from ...solve.hand_goals import HandGoal
from ...solve.surroundings import Surroundings

STYLES = ("auto", "stoop", "squat")
METHODS = ("learned", "least_cost", "published")
# Metres between two hands on one target.
USUAL_SPREAD = 0.3
# A target is taken to be this many metres further ahead, so that one straight over the hips still has a bearing.
_AHEAD = 0.1


@dataclass(frozen=True, eq=False)
class Reach:
    """One or two hands' goals, and how to get there.

    Attributes:
        gaze: the point that the head turns to; by default the neck is left alone.
        style: how to get down to a low target; one of STYLES.
        relax_idle_arm: let an arm with no goal hang, in place of holding its pose.
        path: the first wrist's path, whose ends will be moved to the wrist's; or else `vias`, places for it to pass.
        ranges: the (coordinates,) joint ranges to end within; narrower ones keep a posture comfortable.
        leaving: by side, a (3,) move that a wrist makes before it goes anywhere else: up off a table with a prop, or
            back off one that it has let go of.
        arriving: the same, for where it comes from at the last.
        at_rest: a posture that shows how an idle arm and its fingers rest, in place of the start posture.
    """

    hands: tuple[HandGoal, ...]
    gaze: Array | None = None
    style: str = "auto"
    relax_idle_arm: bool = True
    surroundings: Surroundings = field(default_factory=Surroundings)
    path: BezierPath | None = None
    vias: tuple[Array, ...] = ()
    ranges: tuple[Array, Array] = (coordinates.LOWER, coordinates.UPPER)
    leaving: Mapping[str, Array] = field(default_factory=dict)
    arriving: Mapping[str, Array] = field(default_factory=dict)
    at_rest: Motion | None = None

    @property
    def sides(self) -> list[str]:
        return [hand.side for hand in self.hands]

    @property
    def carries(self) -> bool:
        return any(held.sides[0] in self.sides for held in self.surroundings.held)

    @property
    def is_shaped(self) -> bool:
        """Whether a working wrist leaves or arrives in a given way."""
        return any(side in self.leaving or side in self.arriving for side in self.sides)

    @property
    def idle_sides(self) -> list[str]:
        return [side for side in SIDES if side not in self.sides]


def either_side(start: Motion, target: Array, spread: float = USUAL_SPREAD, right: Array | None = None) -> list[Array]:
    """Places for the right hand and the left on one target. They lie along `right`, or square to the way there."""
    right = unit(cross(target - start.position("pelvis")[0] + _AHEAD * FORWARD, UP)) if right is None else right
    return [target + spread / 2 * right, target - spread / 2 * right]
