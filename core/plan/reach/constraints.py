"""What must hold in every frame: planted feet, joint ranges, balance and clearance."""

from collections.abc import Callable, Iterable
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
from .idle_arm import IdleArm
from .leeway import Leeway, ReachLimits

# Legs can come into range if the feet slip by fewer metres or radians than this, and the pelvis turns by fewer radians.
_SLIP, _PELVIS_SHIFT = 1e-4, 0.35
# Between these shares of their change, fingers count as having both shapes.
_RESHAPING = (0.35, 0.65)


class Constraints:
    """The constraints on a body that stands or sits as in its `start` posture.

    Args:
        hand_floor: the height under which hands may not go, for targets below the feet.
        base: the posture that supplies what coordinates leave open, if it is not the start.
        ranges: the (coordinates,) joint ranges to end within.
        at_rest: the posture that idle arms take after, if it is not the start.
        shaping: gives how far the fingers have gone from the start's shape to the base's, at shares of the time.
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
        at_rest: Motion | None = None,
        shaping: Callable[[Array], Array] = np.ones_like,
    ) -> None:
        self.shape, self.start, self.contacts, self.clearance = shape, start, contacts, clearance
        self._joint_ranges, self._at_rest = ranges, at_rest or start
        self._shaping = shaping
        self._idle_arms: dict[str, IdleArm] = {}
        self.kinematics = Kinematics(shape, base or start)
        self.feet = contacts.terms(shape)
        self.limits = ReachLimits(*body_limits(shape, contacts.support, hand_floor))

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
        turned = np.abs(values - begin)[:, coordinates.select("pelvis_tilt", "pelvis_roll", "pelvis_turn")].max()
        return bool(slip < _SLIP and turned < _PELVIS_SHIFT)

    @cached_property
    def heel_lift(self) -> Array:
        """(2,) radians by which each heel could come down before its foot is flat."""
        pitch = np.array(
            [-np.arcsin(np.clip(self.start.rotation(sided("foot", side))[0, 2, 1], -1, 1)) for side in SIDES]
        )
        return np.clip(np.minimum(pitch, self.start.coordinates[0, coordinates.select("toe")]), 0.0, None)

    def waived(self, times: Array) -> Array:
        """(times, balls) 1 for the clearance's points on fingers that do not yet, or no longer, have that shape."""
        assert self.clearance is not None
        shaped = self._shaping(times)[:, None]
        return 1.0 * (
            self.clearance.in_passing & (shaped > _RESHAPING[1]) | self.clearance.reshaped & (shaped < _RESHAPING[0])
        )

    def idle_arm(self, side: str) -> IdleArm:
        if side not in self._idle_arms:
            self._idle_arms[side] = IdleArm(self.shape, self._at_rest, side)
        return self._idle_arms[side]

    def wrists(self, sides: Iterable[str]) -> list[int]:
        """The indices of these wrists, as markers and as joints."""
        return [self.shape.index[sided("hand", side)] for side in sides]

    def between(self, ends: Array) -> Leeway:
        """The bounds and limits for a trajectory between (2, coordinates) postures."""
        return Leeway(self.kinematics.at(ends), self.ranges, self.limits)
