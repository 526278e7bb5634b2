"""Where a held prop is set down, and which way round: wholly on what supports it, and square to that."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import UP, Array, norm, unit
from ...geometry import affine, planar
from ...geometry.solids import Solid, Union
from ..grasp.prop import Prop
from .steps import Move

# Metres that a prop keeps from its support's edge where there is room, and within which a face is level with a place.
_EDGE_ROOM, _LEVEL = 0.012, 0.004
# A point is tested these metres over the surface, and is off it when it is further than the second figure from it.
_HOVER, _OFF = 0.001, 0.0015
_MOST_NUDGES = 12
# A prop that is set down further than these metres from its target is worth a warning.
_NOTICED = 0.002
# The part of a prop within these metres of its underside is what it stands on.
_FOOT = 0.005
# Metres left between two props, and the places that are tried, in halves of a prop and that gap.
_BETWEEN_PROPS, _GRID = 0.07, np.mgrid[-3:4, -3:4].reshape(2, -1).T
# How much nearness to the body counts, against nearness to the middle.
_NEAR_BODY = 0.3


@dataclass(frozen=True, eq=False)
class Support:
    """The top of a solid, at a (3,) place on it."""

    solid: Solid
    place: Array

    @cached_property
    def heading(self) -> float | None:
        """That of its edges; None if it is round, or has no level top."""
        if not len(top := self._top):
            return None
        return None if planar.is_round(top) else planar.square_heading(top)

    def shift_onto(self, prop: Prop) -> Array | None:
        """The least (3,) level move that puts all of a prop over it, or at least its foot; None if nothing does."""
        if not len(self._top):
            return np.zeros(3)
        outline, foot = prop.surface, prop.surface[prop.surface[:, 2] < prop.base[2] + _FOOT]
        roomy = outline + _EDGE_ROOM * np.sign((outline - prop.centre) @ prop.edges.T) @ prop.edges
        if (shift := self._nudge(outline)) is not None:
            # A prop that the user put right at the edge stays there.
            return shift if not shift.any() or (further := self._nudge(roomy)) is None else further
        return self._nudge(foot)

    def shift_to_free(self, prop: Prop, others: Union, toward: Array) -> Array | None:
        """As `shift_onto`, but with room for a hand between the prop and others; nearer a (3,) place by choice."""
        stride, found = 2 * prop.half_size + _BETWEEN_PROPS, []
        spots = stride / 2 * np.column_stack([_GRID, np.zeros(len(_GRID))])
        for spot in spots[np.argsort(norm(spots) + _NEAR_BODY * norm(prop.centre + spots - toward))]:
            shift = self.shift_onto(prop.moved(affine.shift(spot)))
            found.append(None if shift is None else spot + shift)
            if (
                shift is not None
                and others.distance(prop.surface + spot + shift + _FOOT * UP)[0].min() > _BETWEEN_PROPS * spot.any()
            ):
                return spot + shift
        return found[0]

    def _nudge(self, points: Array) -> Array | None:
        probes, shift = points * (1 - UP) + (self.place[2] + _HOVER) * UP, np.zeros(3)
        for _ in range(_MOST_NUDGES):
            distances, outward = Union([self.solid]).distance(probes + shift, 2.0)
            # A point under an overhang, or in a tray's wall, is still over the support.
            beyond = np.where(distances > _OFF, distances * norm(outward * (1 - UP)), 0.0)
            if beyond.max() < _HOVER / 2:
                return shift
            shift = shift - beyond.max() * unit(outward[beyond.argmax()] * (1 - UP))
        return None

    @cached_property
    def _top(self) -> Array:
        """(n, 3) corners of the faces that are level with the place."""
        triangles = self.solid.triangles
        return triangles[(np.abs(triangles[..., 2] - self.place[2]) < _LEVEL).all(axis=1)].reshape(-1, 3)


def placing_warnings(prop: Prop, move: Move, shift: Array | None) -> tuple[str, ...]:
    """For a prop that was shifted to stay on a step's support, or that no shift would keep on it."""
    if move.support is None or (shift is not None and (move.anywhere or norm(shift) < _NOTICED)):
        return ()
    if shift is None:
        return (f"{prop.name!r} is larger than the top of {move.support.name!r}, and overhangs it.",)
    return (f"{prop.name!r} was moved in from the edge of {move.support.name!r}, to stand wholly on it.",)


def square_turns(prop: Prop, heading: float, easiest: float) -> list[float]:
    """The two yaws nearest the easiest that square a prop to a heading, the nearer first."""
    quarter = np.pi / 2
    askew = float(planar.nearest_turn(4 * (heading - planar.heading_of(prop.edges[0]) - easiest), 0.0)) / 4
    return [easiest + askew, easiest + askew - float(np.copysign(quarter, askew))]
