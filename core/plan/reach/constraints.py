"""What must hold in every frame: planted feet, joint ranges, balance and clearance."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...body import coordinates
from ...body.kinematics import Kinematics
from ...body.motion import Motion
from ...body.roles import SIDES, sided
from ...body.shape import Shape
from ...solve.contacts import ContactSchedule
from ...solve.limits import body_limits
from ...solve.solver import Problem, solve
from ...solve.surroundings import Clearance
from ...solve.terms import Limit
from .idle_arm import IdleArm


class Constraints:
    """The constraints on a body that stands or sits as in its `start` posture.

    Args:
        hand_floor: the height under which hands may not go, for targets below the feet.
        base: the posture that supplies what coordinates leave open, if it is not the start.
        ranges: the (coordinates,) joint ranges to end within.
    """

    def __init__(
        self,
        shape: Shape,
        start: Motion,
        contacts: ContactSchedule,
        hand_floor: float = 0.0,
        base: Motion | None = None,
        clearance: Clearance | None = None,
        ranges: tuple[Array, Array] = (coordinates.LOWER, coordinates.UPPER),
    ) -> None:
        self.shape, self.start, self.contacts, self.clearance = shape, start, contacts, clearance
        self._joint_ranges = ranges
        self._at_ends: dict[bytes, list[Array]] = {}
        self._idle_arms: dict[str, IdleArm] = {}
        self.kinematics = Kinematics(shape, base or start)
        self.feet = contacts.terms(shape)
        self.limits = list(body_limits(shape, contacts.support, hand_floor))

    @cached_property
    def ranges(self) -> tuple[Array, Array]:
        """(coordinates,) bounds that a reach must end within."""
        begin = self.start.coordinates[0]
        lower, upper = (bound.copy() for bound in self._joint_ranges)
        toes = coordinates.select("toe")
        lower[toes], upper[toes] = begin[toes] - self.heel_lift, np.maximum(upper[toes], begin[toes])
        locked = ~self.start.skeleton.movable
        locked[:3] = self.contacts.on_seat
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
