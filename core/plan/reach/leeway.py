"""The bounds and limits between two postures, which give way as far as either posture needs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, lerp
from ...body.kinematics import Pose
from ...solve.solver import UNBOUNDED
from ...solve.terms import Limit


@dataclass(frozen=True)
class ReachLimits:
    """A body's limits, and one for each held prop that keeps the forearms out of it. Iterating gives them all."""

    balance: Limit
    self_collision: Limit
    floor: Limit
    props: tuple[Limit, ...] = ()

    def __iter__(self) -> Iterator[Limit]:
        return iter((self.balance, self.self_collision, self.floor, *self.props))

    def allowing(self, pose: Pose) -> "ReachLimits":
        """The limits, given way by just as much as each of these postures passes them."""
        return self.with_allowances([np.maximum(limit.excess(pose)[0], 0.0) for limit in self])

    def with_allowances(self, allowances: Sequence[Array | float]) -> "ReachLimits":
        balance, self_collision, floor, *props = (
            replace(limit, allowance=allowance) for limit, allowance in zip(self, allowances, strict=True)
        )
        return ReachLimits(balance, self_collision, floor, tuple(props))


class Leeway:
    """What is allowed on the way between (2, coordinates) `ends`. One outside the limits is eased back, not snapped."""

    def __init__(self, ends: Pose, ranges: tuple[Array, Array], limits: ReachLimits) -> None:
        self.ends = ends.values
        self._lower = np.minimum(np.maximum(ranges[0], -UNBOUNDED), self.ends)
        self._upper = np.maximum(np.minimum(ranges[1], UNBOUNDED), self.ends)
        self._limits = limits.allowing(ends)

    def bounds(self, progress: Array) -> tuple[Array, Array]:
        """(frames, coordinates) lower and upper bounds, which hold the first and last frame on the ends."""
        lower, upper = _between(self._lower, progress), _between(self._upper, progress)
        lower[[0, -1]] = upper[[0, -1]] = self.ends
        return lower, upper

    def limits(self, progress: Array) -> ReachLimits:
        return self._limits.with_allowances([_between(np.asarray(each.allowance), progress) for each in self._limits])


def _between(ends: Array, progress: Array) -> Array:
    return lerp(ends[0], ends[1], progress)
