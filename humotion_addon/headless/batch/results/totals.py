"""Running totals over runs, so that a report's cost in memory does not grow with its job."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from .....core.arrays import Array
from .....core.ergonomics.limits import FLOORS, Breach
from .verdict import PASSES, VERDICTS, Judged

SHOWN = ("reba", "rula", "compression", "lifting_index", "arm_strength")


@dataclass
class Failure:
    """A limit that some runs fail, with the worst case of it.

    Attributes:
        steps: how many runs fail it in each step.
    """

    runs: int
    steps: Counter[int]
    sides: set[str]
    longest: float
    breach: Breach
    judged: Judged


def _badness(breach: Breach) -> tuple[float, float]:
    return -breach.worst if breach.measure in FLOORS else breach.worst, breach.seconds


class Totals:
    """Of some runs. Scores count only where the task was done.

    Attributes:
        causes: the first reason for each verdict that is not about a limit.
        swept: the values of the first run.
    """

    def __init__(self) -> None:
        self.verdicts, self.failures = Counter[str](), dict[str, Failure]()
        self.causes: dict[str, str] = {}
        self.swept: dict[str, float] = {}
        self.bands: dict[str, Counter[str]] = defaultdict(Counter)
        self._sums: dict[str, list[float]] = {}

    def add(self, judged: Judged) -> None:
        record, self.swept = judged.record, self.swept or judged.run.swept
        self.verdicts[judged.verdict] += 1
        if judged.verdict != PASSES and not judged.breaches:
            self.causes.setdefault(judged.verdict, judged.reasons[0])
        if not judged.is_done:
            return
        for measure in (*SHOWN, "duration", "distance_walked"):
            value = (
                np.fmax(record[measure], record["composite_index"]) if measure == "lifting_index" else record[measure]
            )
            if not np.isnan(value):
                least, total, most, count = self._sums.get(measure, (np.inf, 0.0, -np.inf, 0))
                self._sums[measure] = [min(least, value), total + value, max(most, value), count + 1]
        for measure, shares in record["bands"].items():
            self.bands[measure].update(shares)
        for measure in dict.fromkeys(breach.measure for breach in judged.breaches):
            own = [breach for breach in judged.breaches if breach.measure == measure]
            worst = max(own, key=_badness)
            failure = self.failures.setdefault(measure, Failure(0, Counter(), set(), 0.0, worst, judged))
            failure.runs, failure.longest = failure.runs + 1, max(failure.longest, *(each.seconds for each in own))
            failure.steps.update({each.step for each in own})
            failure.sides |= {each.side for each in own if each.side}
            if _badness(worst) > _badness(failure.breach):
                failure.breach, failure.judged = worst, judged

    @property
    def count(self) -> int:
        return self.verdicts.total()

    @property
    def undone(self) -> int:
        return sum(self.verdicts[each] for each in VERDICTS[-3:])

    @property
    def accommodated(self) -> float:
        """Percent of the runs. One that failed to run proves nothing, and so counts against it."""
        return 100 * self.verdicts[PASSES] / self.count

    def spread(self, measure: str) -> Array:
        """The least, the mean and the greatest of the runs' worst values. One with no safe load makes two infinite."""
        least, total, most, count = self._sums.get(measure, (np.nan, np.nan, np.nan, 1))
        return np.array([least, total / count, most])

    def worst(self, measure: str) -> float:
        return float(self.spread(measure)[0 if measure in FLOORS else 2])

    def rank(self) -> list[float]:
        """Less is better: most accommodated, fewest not done, fewest limits failed, then the lowest scores."""
        failed = sum(failure.runs for failure in self.failures.values())
        means = [self.spread(measure)[1] for measure in ("reba", "compression")]
        return [-self.accommodated, self.undone, failed, *np.nan_to_num(means, nan=np.inf).tolist()]
