"""Choosing among several sets of goals for the hands, any of which would do a step."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, groupby, islice, repeat, tee
from typing import NamedTuple

from ...errors import BlockedError
from ...solve.hand_goals import HandGoal
from ..reach.constraints import Constraints
from ..reach.end_posture import HOPELESS, EndPosture
from ..reach.goal import Reach
from ..reach.guide import Guide, MotionOptions
from ..reach.planner import ReachPlan, find_end, plan_to

# How many options are tried, and how many strained ones before the best of those is taken.
_MOST_OPTIONS, _MOST_STRAINED = 6, 3
# After so many to which no way is found, there will be none to the rest.
_MOST_BLOCKED = 3
# A posture with less strain than this is taken with no look at the next option.
_EASY = 2.0
# An option of this cost is taken only to avoid a contortion or a miss.
LAST_RESORT = 20.0

Goals = tuple[HandGoal, ...]


class Option(NamedTuple):
    """Goals for the hands. With a `cost`, nobody asked for just these, and an easier posture may outweigh it."""

    goals: Goals
    cost: float | None = None


class _Ending(NamedTuple):
    constraints: Constraints
    reach: Reach
    end: EndPosture
    guide: Guide


@dataclass(frozen=True, eq=False)
class Chooser:
    """Plans a reach to one of some options.

    Attributes:
        constrained: gives the reach for some goals, and its constraints.
        scattered: the options are in different places. Otherwise, all are as hopeless as any one.
    """

    constrained: Callable[[Goals], tuple[Constraints, Reach]]
    options: MotionOptions
    scattered: bool = False

    def best(self, candidates: Iterable[Option]) -> ReachPlan:
        """To the first that can be met with ease, or else with the least strain, or else that is missed by least."""
        missed: list[_Ending] = []
        blocked: list[BlockedError] = []
        for ending, thorough in self._met(candidates, missed):
            try:
                return plan_to(*ending)
            except BlockedError as error:
                blocked.append(error)
                if thorough or len(blocked) >= _MOST_BLOCKED:
                    break
        if blocked:
            raise blocked[0]
        return plan_to(*min(missed, key=lambda each: (not each.end.reached, each.end.fault)))

    def _met(self, candidates: Iterable[Option], missed: list[_Ending]) -> Iterator[tuple[_Ending, bool]]:
        """The endings that meet their goals, and whether each took a thorough search. The others go in `missed`."""
        strained: list[tuple[float, _Ending]] = []
        for (goals, cost), thorough in _in_turn(candidates):
            least = min((total for total, _ in strained), default=float("inf"))
            if thorough or len(strained) >= _MOST_STRAINED or (cost or 0.0) >= least:
                yield from _least_first(strained)
            constraints, reach = self.constrained(goals)
            ending = _Ending(constraints, reach, *find_end(constraints, reach, self.options, thorough=thorough))
            if not ending.end.reached or ending.end.blocker:
                missed.append(ending)
                if ending.end.miss > HOPELESS and not self.scattered:
                    break
            elif cost is None:
                yield ending, thorough
            else:
                strained.append((cost + ending.end.strain, ending))
                if ending.end.strain < _EASY:
                    yield from _least_first(strained)
        yield from _least_first(strained)


def _in_turn(candidates: Iterable[Option]) -> Iterator[tuple[Option, bool]]:
    """Each with False for a quick look, and again with True; the last resorts only after all the others.

    The next option is likelier to be met than this one is with the arm another way round.
    """
    for _, group in groupby(islice(candidates, _MOST_OPTIONS), lambda option: (option.cost or 0.0) >= LAST_RESORT):
        first, second = tee(group)
        yield from chain(zip(first, repeat(False)), zip(second, repeat(True)))


def _least_first(strained: list[tuple[float, _Ending]]) -> Iterator[tuple[_Ending, bool]]:
    """Takes each out of the list."""
    strained.sort(key=lambda each: -each[0])
    while strained:
        yield strained.pop()[1], False
