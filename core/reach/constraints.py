"""What must hold in every frame: planted feet, joint ranges, balance and clearance."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..body import coordinates
from ..body.kinematics import Kinematics
from ..body.motion import Motion, frames_of
from ..body.roles import SIDES, sided
from ..body.shape import Shape
from ..body.stance import Support
from ..geometry.polygon import Polygon
from .flesh import inside_body
from .idle_arm import IdleArm
from .solver import Problem, solve
from .surroundings import Clearance
from .terms import Limit, Orient, Place, below_floor, off_balance

BALANCE_MARGIN = 0.035
CLEARANCE = 0.015
FIRM = 1e7


def planted_feet(shape: Shape, motion: Motion) -> tuple[Place, Orient]:
    """The balls of the feet where a motion has them. Toes keep their orientation too, so a heel can only rise."""
    toes, (rotations, positions) = [shape.index[sided("toe", side)] for side in SIDES], frames_of(motion.body_chain)
    return Place(toes, positions[:, toes], FIRM), Orient(toes, rotations[:, toes], FIRM / 50)


def body_limits(shape: Shape, support: Polygon, hand_floor: float) -> list[Limit]:
    """Balance first, then the body's own flesh, then the floor."""
    return [
        Limit(off_balance(support, BALANCE_MARGIN), 1e5),
        Limit(inside_body(shape, CLEARANCE), 1e4),
        Limit(below_floor(shape, hand_floor), 2e4),
    ]


class Constraints:
    """The constraints on a body that stands or sits as in its `start` posture.

    Args:
        hand_floor: the height under which hands may not go, for targets below the feet.
        base: the posture that supplies what coordinates leave open, if it is not the start.
    """

    def __init__(
        self,
        shape: Shape,
        start: Motion,
        support: Support,
        hand_floor: float = 0.0,
        base: Motion | None = None,
        clearance: Clearance | None = None,
    ) -> None:
        self.shape, self.start, self.support, self.clearance = shape, start, support, clearance
        self._at_ends: dict[bytes, list[Array]] = {}
        self._idle_arms: dict[str, IdleArm] = {}
        self.kinematics = Kinematics(shape, base or start)
        self.feet = planted_feet(shape, start)
        self.limits = body_limits(shape, support.polygon, hand_floor)

    @cached_property
    def ranges(self) -> tuple[Array, Array]:
        """(coordinates,) bounds that a reach must end within."""
        begin = self.start.coordinates[0]
        lower, upper = coordinates.LOWER.copy(), coordinates.UPPER.copy()
        toes = coordinates.select("toe")
        lower[toes], upper[toes] = begin[toes] - self.heel_lift, np.maximum(upper[toes], begin[toes])
        locked = ~self.start.skeleton.movable
        locked[:3] = self.support.seated
        lower, upper = np.where(locked, begin, lower), np.where(locked, begin, upper)
        legs = coordinates.select("hip", "knee", "ankle")
        if ((begin < lower) | (begin > upper))[legs].any() and not self._can_stand(lower, upper):
            lower[legs], upper[legs] = np.minimum(lower, begin)[legs], np.maximum(upper, begin)[legs]
        return lower, upper

    def _can_stand(self, lower: Array, upper: Array) -> bool:
        """Whether the legs can come into range, near the start posture, without moving the feet."""
        begin = self.start.coordinates
        values = solve(
            Problem(self.kinematics, begin, np.ones(coordinates.COUNT), lower, upper, self.feet), iterations=10
        )
        slip = max(np.abs(term.errors(self.kinematics.at(values))).max() for term in self.feet)
        return bool(slip < 1e-4 and np.abs(values - begin)[:, 3:6].max() < 0.35)

    @cached_property
    def heel_lift(self) -> Array:
        """(2,) radians by which each heel could come down before its foot is flat."""
        pitch = np.array(
            [-np.arcsin(np.clip(self.start.rotation(sided("foot", side))[0, 2, 1], -1, 1)) for side in SIDES]
        )
        return np.clip(np.minimum(pitch, self.start.coordinates[0, coordinates.select("toe")]), 0.0, None)

    def idle_arm(self, side: str) -> IdleArm:
        if side not in self._idle_arms:
            self._idle_arms[side] = IdleArm(self.shape, self.start, side)
        return self._idle_arms[side]

    def excesses(self, values: Array) -> list[Array]:
        """For each limit, the (frames, rows) amounts by which these postures pass it."""
        pose = self.kinematics.at(values)
        return [np.maximum(limit.excess(pose)[0], 0.0) for limit in self.limits]

    def eased(self, begin: Array, end: Array, progress: Array) -> tuple[Array, Array, list[Limit]]:
        """Bounds and limits for the way between two postures, which give way as far as either end needs.

        A posture outside them is thus eased back, and never snapped. The first and last frame are held.
        """
        ends = np.array([begin, end])
        if (key := ends.tobytes()) not in self._at_ends:
            bounds = (
                np.minimum(np.maximum(self.ranges[0], -1e3), ends),
                np.maximum(np.minimum(self.ranges[1], 1e3), ends),
            )
            self._at_ends[key] = [*bounds, *self.excesses(ends)]
        shares = np.array([1 - progress, progress]).T
        lower, upper, *allowances = (shares @ each for each in self._at_ends[key])
        lower[0], upper[0], lower[-1], upper[-1] = begin, begin, end, end
        return (
            lower,
            upper,
            [replace(limit, allowance=each) for limit, each in zip(self.limits, allowances, strict=True)],
        )
