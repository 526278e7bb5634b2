"""Stretch-pivot coordinates: a chain of l links between two known ends, in 2l - 3 free parameters.

See Faraway (2003). One inner marker, the pivot, is placed by how stretched the chain is on each side of it and by
the plane that it lies in; each side is then a shorter chain with known ends. Any stretches from 0 to 1 and any
normals give a chain that closes, so each can be predicted on its own.

The paper lets a side fold to no length at all, which links of unequal length cannot. Here a side's stretch runs
from its true shortest span to its longest, which gives the paper's bounds wherever the shortest is zero.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, clamp, cross_rows, norm_rows, perpendicular

_RIGID = 1e-9
# Where a chain's ends meet, any line through them will do.
_NUDGE = np.array([0.0, 0.0, 2e-12])[:, None, None]


class _Pivots(NamedTuple):
    """Pivots of one kind, which are worked on together.

    Attributes:
        markers: (3, pivots) the near end, the pivot and the far end.
        links: (2, pivots, links) 1 for the links on the near side, and on the far.
        stretches: (0, 1 or 2, pivots) and `normals`, (3, pivots): where these are among the coordinates.
        free: (2, pivots) whether each side has more than one link.
    """

    markers: Array
    links: Array
    stretches: Array
    normals: Array
    free: Array


class Linkage:
    """The coordinates of some chains, which may share markers.

    Each chain has its stretches and then its normals. Stretches run from 0 to 1: (q_s, q_d) for a pivot with two links
    or more on both sides, q for one with a single link on one side, and none for one with a single link on each. A
    normal is that of a pivot's plane, as long as the pivot is far from the line between its ends. Only its direction
    about that line counts, so each is one parameter.

    Points are (3, markers, n) and coordinates (count, n), so that numpy works along whole rows.

    Args:
        chains: each one's markers, and the places along it to split at first; others split midway. A chain may end
            on a marker that a longer one places.
    """

    def __init__(self, chains: Sequence[tuple[Sequence[int], Sequence[int]]]) -> None:
        self._links = np.array([link for markers, _ in chains for link in pairwise(markers)]).T
        self.count, self.normals, rows, first_link = 0, dict[int, Array](), [], 0
        for markers, pivots in chains:
            links, stretch = np.arange(self._links.shape[1]) - first_link, self.count
            self.count, first_link = self.count + len(markers) - 3, first_link + len(markers) - 1
            for split in _splits(0, len(markers) - 1, pivots):
                sides = np.array([(links >= start) & (links < end) for start, end in pairwise(split)], dtype=float)
                free = sides.sum(axis=1) > 1
                self.normals[markers[split[1]]] = normal = self.count + np.arange(3)
                rows.append(_Pivots(np.take(markers, split), sides, stretch + np.arange(free.sum()), normal, free))
                self.count, stretch = self.count + 3, stretch + int(free.sum())
        self._kinds = _grouped(rows, lambda row: row.free.sum())
        self._stages = _grouped(rows, lambda row: (-row.links.sum(), row.free.sum()))

    def lengths(self, points: Array) -> Array:
        """(links, n) of every chain in turn."""
        return norm_rows(points.take(self._links[1], 1) - points.take(self._links[0], 1))

    def encode(self, points: Array, lengths: Array) -> Array:
        """With `lengths` other than the markers' own, the result is the chain of such links that comes nearest them."""
        coordinates = np.empty((self.count, points.shape[-1]))
        for pivots in self._kinds:
            first, pivot, last = points.take(pivots.markers, 1).swapaxes(0, 1)
            axis, near = last - first + _NUDGE, pivot - first
            span = norm_rows(axis)
            coordinates[pivots.normals] = cross_rows(axis / span, near)
            if len(pivots.stretches):
                coordinates[pivots.stretches] = _sides(pivots, lengths, span).encode(
                    norm_rows(near), norm_rows(last - pivot)
                )
        return coordinates

    def close(self, points: Array, coordinates: Array, lengths: Array, sizes: range | None = None) -> None:
        """Move the pivots among these points to where the coordinates put them.

        Ends too far apart or too close for the links are still joined, by links of the wrong length.

        Args:
            sizes: place only the pivots that split so many links.
        """
        for pivots in self._stages:
            if sizes is not None and int(pivots.links[:, 0].sum()) not in sizes:
                continue
            first = points.take(pivots.markers[0], 1)
            axis = points.take(pivots.markers[2], 1) - first + _NUDGE
            span = norm_rows(axis)
            along = axis / span
            if len(pivots.stretches):
                near, far = _sides(pivots, lengths, span).decode(clamp(coordinates.take(pivots.stretches, 0), 0.0, 1.0))
            else:
                near, far = pivots.links @ lengths
            ahead = clamp((span * span + (near - far) * (near + far)) / np.maximum(2 * span, 1e-9), -near, near)
            across = cross_rows(coordinates.take(pivots.normals, 0), along)
            if (width := norm_rows(across)).min() < _RIGID:
                across = np.where(width < _RIGID, perpendicular(along.T).T, across)
                width = norm_rows(across)
            points[:, pivots.markers[1]] = first + ahead * along + np.sqrt(near * near - ahead * ahead) / width * across


def _grouped(rows: list[_Pivots], key: Callable[[_Pivots], Any]) -> list[_Pivots]:
    groups = (zip(*group, strict=True) for _, group in groupby(sorted(rows, key=key), key))
    return [_Pivots(*(np.stack(field, axis=1) for field in fields)) for fields in groups]


def _splits(first: int, last: int, pivots: Sequence[int]) -> Iterator[tuple[int, int, int]]:
    if last - first > 1:
        pivot = next((marker for marker in pivots if first < marker < last), (first + last) // 2)
        yield first, pivot, last
        yield from _splits(first, pivot, pivots)
        yield from _splits(pivot, last, pivots)


def _sides(pivots: _Pivots, lengths: Array, span: Array) -> "_OneFree | _BothFree":
    most = pivots.links @ lengths
    least = np.maximum(2 * (pivots.links[..., None] * lengths).max(axis=2) - most, 0.0)
    span = clamp(span, np.maximum(least[0] - most[1], least[1] - most[0]), most[0] + most[1])
    return _BothFree(least, most, span) if len(pivots.stretches) == 2 else _OneFree(least, most, span, pivots.free)


class _OneFree:
    """The spans that a pivot's sides can have where one is a single link, given the span of the whole."""

    def __init__(self, least: Array, most: Array, span: Array, free: Array) -> None:
        self._most, self._free, link = most, free[..., None], most[::-1]
        self._range = np.maximum(least, np.abs(span - link)), np.minimum(most, span + link)

    def encode(self, near: Array, far: Array) -> Array:
        shares = _share(np.array([near, far]), *self._range)
        return np.where(self._free[0], shares[0], shares[1])

    def decode(self, stretches: Array) -> Array:
        return np.where(self._free, _between(stretches, *self._range), self._most)


class _BothFree:
    """The same where both sides can stretch. `least` and `most` are (2, ...), for the near side and the far."""

    def __init__(self, least: Array, most: Array, span: Array) -> None:
        self._least, self._most, self._span = least, most, span
        self._room = np.maximum(most - least, _RIGID)

    def encode(self, near: Array, far: Array) -> Array:
        shares = (np.array([near, far]) - self._least) / self._room
        total = shares[0] + shares[1]
        return np.array([_share(total, *self.sum_range()), _share(shares[1], *self.far_range(total))])

    def decode(self, stretches: Array) -> Array:
        total = _between(stretches[0], *self.sum_range())
        far = _between(stretches[1], *self.far_range(total))
        return self._least + np.array([total - far, far]) * self._room

    def sum_range(self) -> tuple[Array, Array]:
        """The least and greatest sum of the two stretches: the paper's q_smin and q_smax."""
        least, most, room, span = self._least, self._most, self._room, self._span
        # The least is at a corner where one side is as short as it can be, and the other just closes the triangle.
        short = np.maximum(least, np.maximum(span - most[::-1], least[::-1] - span))
        corners = (short - least) / room + np.maximum(np.abs(span - short) - least[::-1], 0.0) / room[::-1]
        longest = (np.minimum(most, most[::-1] + span) - least) / room
        return np.minimum(corners[0], corners[1]), longest[0] + longest[1]

    def far_range(self, total: Array) -> tuple[Array, Array]:
        """The far side's least and greatest stretch for a given sum. This rescales to the paper's q_d."""
        near_room, far_room, span = self._room[0], self._room[1], self._span
        # The spans when the near side has all of the stretch.
        near, far = self._least[0] + total * near_room, self._least[1]
        room, gain, longer = near_room + far_room, far_room - near_room, near - far
        low = np.maximum(np.maximum(0.0, total - 1), (longer - span) / room)
        high = np.minimum(np.minimum(1.0, total), (longer + span) / room)
        closing = (span - near - far) / (gain + (gain == 0))
        np.maximum(low, closing, out=low, where=gain > _RIGID)
        np.minimum(high, closing, out=high, where=gain < -_RIGID)
        return low, high


def _share(value: Array, low: Array, high: Array) -> Array:
    room = high - low
    return np.where(room > _RIGID, clamp((value - low) / np.maximum(room, _RIGID), 0.0, 1.0), 1.0)


def _between(share: Array, low: Array, high: Array) -> Array:
    return low + share * (high - low)
