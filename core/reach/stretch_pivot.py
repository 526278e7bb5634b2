"""Stretch-pivot coordinates: a chain of l links between two known ends, in 2l - 3 free parameters.

See Faraway (2003). One inner marker, the pivot, is placed by how stretched the chain is on each side of it and by
the plane that it lies in; each side is then a shorter chain with known ends. Any stretches from 0 to 1 and any
normals give a chain that closes, so each can be predicted on its own.

The paper lets a side fold to no length at all, which links of unequal length cannot. Here a side's stretch runs
from its true shortest span to its longest, which gives the paper's bounds wherever the shortest is zero.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import TINY, Array, cross, norm, perpendicular, reject, unit

_RIGID = 1e-9
_NUDGE = np.array([0.0, 0.0, 2e-12])


@dataclass(frozen=True)
class StretchPivot:
    """The coordinates of chains with the same number of links.

    Attributes:
        stretches: (..., links - 2) from 0 to 1: (q_s, q_d) for a pivot with two links or more on both sides, q for
            one with a single link on one side, and none for one with a single link on each.
        normals: (..., links - 1, 3) normal of each pivot's plane, as long as the pivot is far from the line between
            its ends. Only its direction about that line counts, so each is one parameter.
    """

    stretches: Array
    normals: Array

    @classmethod
    def from_points(cls, points: Array, pivots: Sequence[int] = (), lengths: Array | None = None) -> "StretchPivot":
        """From (..., links + 1, 3) markers. `pivots` are the markers to split at first; others split midway.

        With `lengths` other than the markers' own, the result is the chain of such links that comes nearest them.
        """
        lengths = norm(np.diff(points, axis=-2)) if lengths is None else lengths
        stretches, normals = [], []
        for first, pivot, last in _splits(0, lengths.shape[-1], pivots):
            near, far, axis = (
                points[..., b, :] - points[..., a, :] for a, b in ((first, pivot), (pivot, last), (first, last))
            )
            if last - first > 2:
                stretches += _Sides(lengths[..., first:pivot], lengths[..., pivot:last], norm(axis)).encode(
                    norm(near), norm(far)
                )
            normals.append(cross(_direction(axis), near))
        return cls(np.stack(stretches, axis=-1) if stretches else lengths[..., :0], np.stack(normals, axis=-2))

    def as_points(self, start: Array, end: Array, lengths: Array, pivots: Sequence[int] = ()) -> Array:
        """(..., links + 1, 3) markers of chains with these (..., links) lengths, from start to end.

        Ends too far apart or too close for the links are still joined, by links of the wrong length.
        """
        links = lengths.shape[-1]
        points, stretches = {0: start, links: end}, iter(np.moveaxis(np.clip(self.stretches, 0, 1), -1, 0))
        for number, (first, pivot, last) in enumerate(_splits(0, links, pivots)):
            axis = points[last] - points[first]
            span, along = norm(axis), _direction(axis)
            near, far = lengths[..., first], lengths[..., pivot]
            if last - first > 2:
                near, far = _Sides(lengths[..., first:pivot], lengths[..., pivot:last], span).decode(stretches)
            ahead = np.clip((span**2 + (near - far) * (near + far)) / np.maximum(2 * span, 1e-9), -near, near)
            across = reject(cross(self.normals[..., number, :], along), along)
            if (lost := norm(across) < TINY).any():
                across = np.where(lost[..., None], perpendicular(along), across)
            points[pivot] = (
                points[first] + ahead[..., None] * along + np.sqrt(near**2 - ahead**2)[..., None] * unit(across)
            )
        return np.stack(np.broadcast_arrays(*(points[marker] for marker in range(links + 1))), axis=-2)


def _direction(axis: Array) -> Array:
    """Where a chain's ends meet, any line through them will do."""
    return unit(axis + _NUDGE)


def _splits(first: int, last: int, pivots: Sequence[int]) -> Iterator[tuple[int, int, int]]:
    if last - first > 1:
        pivot = next((marker for marker in pivots if first < marker < last), (first + last) // 2)
        yield first, pivot, last
        yield from _splits(first, pivot, pivots)
        yield from _splits(pivot, last, pivots)


class _Sides:
    """The spans that the two sides of a pivot can have, given the span of the whole."""

    def __init__(self, near: Array, far: Array, span: Array) -> None:
        self._free = (near.shape[-1] > 1, far.shape[-1] > 1)
        self._most = near.sum(axis=-1), far.sum(axis=-1)
        self._least = tuple(np.maximum(2 * side.max(axis=-1) - side.sum(axis=-1), 0.0) for side in (near, far))
        self._room = tuple(
            np.maximum(most - least, _RIGID) for most, least in zip(self._most, self._least, strict=True)
        )
        shortest = np.maximum(self._least[0] - self._most[1], self._least[1] - self._most[0])
        self._span = np.clip(span, shortest, self._most[0] + self._most[1])

    def encode(self, near: Array, far: Array) -> list[Array]:
        shares = [(span - least) / room for span, least, room in zip((near, far), self._least, self._room, strict=True)]
        if all(self._free):
            total = shares[0] + shares[1]
            return [_share(total, *self._sum_range()), _share(shares[1], *self._far_range(total))]
        return [_share((near, far)[side], *self._single_range(side)) for side in (0, 1) if self._free[side]]

    def decode(self, stretches: Iterator[Array]) -> tuple[Array, Array]:
        if all(self._free):
            total = _between(next(stretches), *self._sum_range())
            far = _between(next(stretches), *self._far_range(total))
            return self._least[0] + (total - far) * self._room[0], self._least[1] + far * self._room[1]
        near, far = (
            _between(next(stretches), *self._single_range(side)) if self._free[side] else self._most[side]
            for side in (0, 1)
        )
        return near, far

    def _single_range(self, side: int) -> tuple[Array, Array]:
        link = self._most[1 - side]
        return np.maximum(self._least[side], np.abs(self._span - link)), np.minimum(self._most[side], self._span + link)

    def _sum_range(self) -> tuple[Array, Array]:
        """The least and greatest sum of the two stretches: the paper's q_smin and q_smax."""
        (near_least, far_least), (near_most, far_most), span = self._least, self._most, self._span

        def total(near: Array, far: Array) -> Array:
            return (near - near_least) / self._room[0] + (far - far_least) / self._room[1]

        # The least is at a corner where one side is as short as it can be, and the other just closes the triangle.
        corners = []
        for (least, other_least, other_most), order in (
            ((near_least, far_least, far_most), 1),
            ((far_least, near_least, near_most), -1),
        ):
            short = np.maximum(least, np.maximum(span - other_most, other_least - span))
            corners.append(total(*(short, np.maximum(other_least, np.abs(span - short)))[::order]))
        return np.minimum(*corners), total(
            np.minimum(near_most, far_most + span), np.minimum(far_most, near_most + span)
        )

    def _far_range(self, total: Array) -> tuple[Array, Array]:
        """The far side's least and greatest stretch for a given sum. This rescales to the paper's q_d."""
        (near_room, far_room), span = self._room, self._span
        # The spans when the near side has all of the stretch.
        near, far = self._least[0] + total * near_room, self._least[1]
        low = np.maximum(np.maximum(0.0, total - 1), (near - far - span) / (near_room + far_room))
        high = np.minimum(np.minimum(1.0, total), (near - far + span) / (near_room + far_room))
        gain = far_room - near_room
        closing = (span - near - far) / np.where(np.abs(gain) > _RIGID, gain, 1.0)
        return np.where(gain > _RIGID, np.maximum(low, closing), low), np.where(
            gain < -_RIGID, np.minimum(high, closing), high
        )


def _share(value: Array, low: Array, high: Array) -> Array:
    return np.where(high - low > _RIGID, np.clip((value - low) / np.maximum(high - low, _RIGID), 0.0, 1.0), 1.0)


def _between(share: Array, low: Array, high: Array) -> Array:
    return low + share * (high - low)
