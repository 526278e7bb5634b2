"""Where a body sits on a seat, and where its feet stand to do so. The clearances are set by looking at renders."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import UP, Array, cross, norm, unit
from ..body.feet import ankle_height
from ..body.shape import Girth
from ..body.skeleton import Skeleton
from ..errors import InputError
from ..geometry import planar
from ..geometry.solids import Solid, Union, trace

# Metres between the places at which a seat's top is felt for, and by which it may dip or rise and still be the top.
_SPACING, _UNEVEN = 0.02, 0.045
# The lowest seat, and the metres by which the hips must at least come down to the highest.
_LOWEST, _LEAST_DROP = 0.12, 0.06
# What stands these metres or more above the seat is its back or its arms; and is a back if it is this far off centre.
_BACK_HEIGHT, _OFF_CENTRE = 0.12, 0.04
# Metres from the seat's front edge to the ankles, that the shins slope back by, and that the back keeps from a
# backrest.
_ANKLES_AHEAD, _FEET_TUCKED, _BACK_GAP = 0.14, 0.03, 0.015
# Metres by which flesh sinks into a seat under the hips, and by which thighs that slope down sink into its edge.
_CUSHION, _EDGE_SINK = -0.005, 0.02
# The hips are at least these metres in from the front edge, and from the end of a bench.
_PERCH, _FROM_END = 0.05, 0.42
# A face is level if its normal points up by this much. A seat that is this many times as long as wide is a bench.
_LEVEL, _BENCH = 0.9, 1.6
# Metres of the hips above the thighs' middle, and the sines of the steepest that thighs rise and fall.
_HIPS_ABOVE, _MOST_RISE, _MOST_FALL = 0.01, 0.9, 0.95


@dataclass(frozen=True, eq=False)
class Seat:
    """Something to sit on.

    Attributes:
        top: (3,) the middle of the surface that is sat on.
        solid: None for a bare place, which is then where the hips go.
    """

    name: str
    top: Array
    solid: Solid | None = None

    @classmethod
    def on(cls, solid: Solid) -> "Seat":
        """The largest level surface of a solid that is open to the sky."""
        triangles = solid.triangles
        normals = cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
        middles, level = triangles.mean(axis=1), np.abs(unit(normals)[:, 2]) > _LEVEL
        areas, heights = norm(normals) * level * (middles[:, 2] > _LOWEST / 2), np.round(middles[:, 2] / _UNEVEN)
        height = max(np.unique(heights), key=lambda each: areas[np.abs(heights - each) <= 1].sum() * (1 + 1e-3 * each))
        weights = areas * (np.abs(heights - height) <= 1)
        if not weights.any():
            raise InputError(f"{solid.name!r} has no level surface to sit on. Name the seat itself, or give a place.")
        middle = weights @ middles / weights.sum()
        above = np.append(middle[:2], solid.corners[:, 2].max() + _SPACING)
        return cls(
            solid.name, above - trace(solid, above[None], -UP, float(above[2] - middle[2]) + _UNEVEN) * UP, solid
        )

    @cached_property
    def own_heading(self) -> float | None:
        """The way that it faces, if it has a back."""
        if self.solid is None:
            return None
        triangles = self.solid.triangles
        high = triangles[triangles[..., 2].max(axis=1) > self.top[2] + _BACK_HEIGHT]
        areas = norm(cross(high[:, 1] - high[:, 0], high[:, 2] - high[:, 0])) * (high[..., 2].max(axis=1) - self.top[2])
        away = (self.top - areas @ high.mean(axis=1) / max(areas.sum(), 1e-12))[:2]
        return self.squared(float(planar.heading_of(away))) if len(high) and norm(away) > _OFF_CENTRE else None

    def squared(self, heading: float) -> float:
        """The nearest heading that is square to an edge, and for a bench, to a long one."""
        if self.solid is None or planar.is_round(points := self._level_points):
            return heading
        edge = planar.square_heading(points)
        deep, wide = (np.ptp(points[:, :2] @ axis(edge)) for axis in (planar.forward, planar.rightward))
        ways, edge = (4, edge) if max(deep, wide) < _BENCH * min(deep, wide) else (2, edge + np.pi / 2 * (deep > wide))
        return heading + float(planar.nearest_turn(ways * (edge - heading), 0.0)) / ways

    def place(self, skeleton: Skeleton, girth: Girth, heading: float, near: Array) -> tuple[Array, Array]:
        """(3,) where a pelvis sits and the placement of its feet, facing a heading and near a (2,) place."""
        thigh, shin = skeleton.length("right_shin"), skeleton.length("right_foot")
        hips, knees = self.top[2] + girth.thigh + _CUSHION + _HIPS_ABOVE, ankle_height(skeleton) + shin
        if not _LOWEST < self.top[2] < knees + thigh - _LEAST_DROP - girth.thigh:
            how = "low" if self.top[2] <= _LOWEST else "high"
            raise InputError(f"{self.name!r} is too {how} to sit on with the feet on the floor.")
        slope = np.arcsin(np.clip((hips - knees) / thigh, -_MOST_RISE, _MOST_FALL))
        to_ankles, ahead = thigh * np.cos(slope) - _FEET_TUCKED, np.append(planar.forward(heading), 0.0)
        pelvis = self.top
        if self.solid is not None:
            right = cross(ahead, UP)
            along = np.clip(
                (near - self.top[:2]) @ right[:2],
                -max(self._extent(-right) - _FROM_END, 0.0),
                max(self._extent(right) - _FROM_END, 0.0),
            )
            front, behind = self._extent(ahead), self._extent(-ahead)
            back = trace(self.solid, (self.top + 2 * _BACK_HEIGHT * UP)[None], -ahead, 2.0) - girth.trunk - _BACK_GAP
            deepest = min(
                to_ankles - _ANKLES_AHEAD,
                front + min(back, behind - 2 * _PERCH),
                _EDGE_SINK / max(np.tan(slope), 1e-3) + 2 * _PERCH,
            )
            depth = max(deepest, _PERCH)
            pelvis = self.top + along * right + (front - depth) * ahead
            to_ankles = max(to_ankles, depth + _ANKLES_AHEAD)
        return np.append(pelvis[:2], hips), np.append((pelvis + to_ankles * ahead)[:2], heading)

    @cached_property
    def _level_points(self) -> Array:
        assert self.solid is not None
        points = self.solid.triangles.reshape(-1, 3)
        level = points[np.abs(points[:, 2] - self.top[2]) < 2 * _UNEVEN]
        return level if len(level) > 2 else points

    def _extent(self, direction: Array) -> float:
        """Metres from the middle of the top to its edge."""
        assert self.solid is not None
        gone = np.arange(0.0, 3.0, _SPACING / 2)
        room = Union([self.solid]).distance(self.top + np.outer(gone, direction) - _SPACING / 2 * UP, 2 * _UNEVEN)[0]
        off = room > _UNEVEN
        return float(max(gone[np.append(off[:-1], True).argmax()] - _UNEVEN, 0.0))
