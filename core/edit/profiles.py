"""Equation 7 of Park et al. (2005): the variant of one angle whose velocities are nearest the captured ones.

Scaling a segment by (1 + k) changes its velocities by k times themselves, so between two frames whose values are
given, the problem is to share out the change among the segments, each within the bounds that keep its symbol.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import TINY, Array
from ..models.timing import minimum_jerk
from .structure import Structure

# Scaling a segment scales its noise too.
LARGEST_SCALE = 3.0
# The largest share of its displacement that a segment may lose.
_MOST_SHRINK = 0.9
# In multiples of the threshold for Still: the least move worth scaling, and the least that a shrunk segment keeps.
_LEAST_MOVE, _LEAST_KEPT = 0.2, 1.1


@dataclass(frozen=True, eq=False)
class Span:
    """The segments of one angle between two frames, cut short at both.

    Attributes:
        moves: each segment's displacement; zero for one that must not be scaled.
        costs: its summed squared velocity, for a displacement of one.
        least: and `most`, the change in its displacement that keeps its symbol.
    """

    angles: Array
    edges: list[int]
    moves: Array
    costs: Array
    least: Array
    most: Array

    @classmethod
    def between(cls, angles: Array, structure: Structure, first: int, last: int, displacement: float) -> "Span":
        """`displacement` is the threshold under which a segment is Still."""
        boundaries = np.array(structure.boundaries)
        edges = [first, *boundaries[(boundaries > first) & (boundaries < last)].tolist(), last]
        owners = np.clip(np.searchsorted(boundaries, edges[:-1], side="right") - 1, 0, len(boundaries) - 2)
        wholes, moves = np.diff(angles[boundaries])[owners], np.diff(angles[edges])
        moves = np.where(
            (np.abs(wholes) >= displacement) & (moves * np.sign(wholes) > _LEAST_MOVE * displacement), moves, 0.0
        )
        energy = np.diff(
            np.concatenate([[0.0], np.cumsum(np.diff(angles[first : last + 1]) ** 2)])[np.array(edges) - first]
        )
        costs = np.where(moves != 0, energy / np.where(moves != 0, moves, 1.0) ** 2, 1.0)
        spare = np.maximum(1 - _LEAST_KEPT * displacement / np.maximum(np.abs(wholes), TINY), 0.0)
        shrunk = -moves * np.minimum(
            spare * np.minimum(1, np.abs(wholes) / np.maximum(np.abs(moves), TINY)), _MOST_SHRINK
        )
        grown = moves * (LARGEST_SCALE - 1)
        return cls(angles, edges, moves, costs, np.minimum(shrunk, grown), np.maximum(shrunk, grown))

    @property
    def limits(self) -> tuple[float, float]:
        """The least and greatest change from its first frame to its last that keeps the string."""
        return float(self.least.sum()), float(self.most.sum())

    def share(self, total: float) -> Array:
        """Each segment's part of a total change: the least-cost parts, or as much as the bounds allow."""
        # Each part is a common multiplier over its cost, clipped; the sum is piecewise linear in that multiplier.
        knots = np.sort(np.concatenate([self.least, self.most]) * np.tile(self.costs, 2))
        sums = np.clip(knots[:, None] / self.costs, self.least, self.most).sum(axis=1)
        return np.clip(np.interp(total, sums, knots) / self.costs, self.least, self.most)

    def change(self, total: float) -> Array:
        """What to add on each frame, from 0 to the total. What the string has no room for is eased in on top."""
        first, parts = self.edges[0], self.share(total)
        added = np.zeros(self.edges[-1] - first + 1)
        for (start, end), part, move in zip(pairwise(self.edges), parts, self.moves, strict=True):
            scaled = (self.angles[start : end + 1] - self.angles[start]) * (part / move if move else 0.0)
            added[start - first : end - first + 1] = added[start - first] + scaled
        return added + (total - parts.sum()) * minimum_jerk(np.linspace(0, 1, len(added)))
