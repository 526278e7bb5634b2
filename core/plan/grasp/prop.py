"""A thing to pick up, and a hand's hold on it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...arrays import UP, Array, cross, norm
from ...geometry import affine, planar
from ...geometry.solids import Box, Solid, moved

# Metres between the points on a box's edges. A mesh encloses something if this share of its faces' volumes is left
# over.
_BOX_SPACING, _ENCLOSES = 0.035, 0.02


@dataclass(frozen=True, eq=False)
class Prop:
    """A thing to pick up, as it first stands.

    Attributes:
        axes: (3, 3) the directions of its own edges.
        surface: (n, 3) points all over it.
        weight: as a share of the body's.
        balance: (3,) its centre of mass, if that is not the middle of its bounds.
        marks: (4, 4) frames at which the user wants it held, by side, or under "" for either hand.
        rests: something is under it, whether or not that is among the obstacles.
        orientation: (3, 3) that which the user knows it by.
    """

    solid: Solid
    axes: Array
    surface: Array
    weight: float = 0.0
    balance: Array | None = None
    marks: Mapping[str, Array] = field(default_factory=dict)
    rests: bool = True
    orientation: Array = field(default_factory=lambda: np.eye(3))

    @classmethod
    def from_box(cls, box: Box, weight: float = 0.0) -> "Prop":
        counts = np.clip(np.ceil(box.half / _BOX_SPACING).astype(int) + 1, 2, 7)
        grid = np.stack(np.meshgrid(*(np.linspace(-1, 1, count) for count in counts)), axis=-1).reshape(-1, 3)
        on_edges = grid[np.sum(np.abs(grid) == 1, axis=1) >= 2]
        return cls(
            box, box.axes, box.centre + (np.vstack([on_edges, np.eye(3), -np.eye(3)]) * box.half) @ box.axes.T, weight
        )

    @property
    def name(self) -> str:
        return self.solid.name

    @cached_property
    def centre(self) -> Array:
        local = self.surface @ self.axes
        return self.axes @ (local.min(axis=0) + local.max(axis=0)) / 2

    @property
    def centre_of_mass(self) -> Array:
        return self.centre if self.balance is None else self.balance

    @property
    def base(self) -> Array:
        """The point under its centre at the level on which it rests."""
        return np.append(self.centre[:2], self.surface[:, 2].min())

    @property
    def half_size(self) -> float:
        """Half of its extent across the floor, on average."""
        extents = np.ptp(self.surface @ self.axes, axis=0)
        return float(np.delete(extents, np.abs(self.axes[2]).argmax()).mean() / 2)

    @cached_property
    def edges(self) -> Array:
        """(2, 3) the level directions of its outline's sides, seen from above."""
        level = self.axes[:, np.abs(self.axes[2]).argmin()]
        first = np.append(planar.forward(planar.square_heading(self.surface, float(planar.heading_of(level)))), 0.0)
        return np.array([first, cross(UP, first)])

    @cached_property
    def is_round(self) -> bool:
        """Seen from above, so that it has no side to be square by."""
        return planar.is_round(self.surface)

    def marks_for(self, sides: list[str]) -> list[Array] | None:
        """A mark for each of these hands, if there is one for each."""
        if len(sides) == 1 and (mark := self.marks.get(sides[0], self.marks.get(""))) is not None:
            return [mark]
        return [self.marks[side] for side in sides] if all(side in self.marks for side in sides) else None

    def moved(self, move: Array) -> "Prop":
        return replace(
            self,
            solid=moved(self.solid, move),
            axes=move[:3, :3] @ self.axes,
            orientation=move[:3, :3] @ self.orientation,
            surface=affine.move_points(move, self.surface),
            balance=None if self.balance is None else affine.move_points(move, self.balance),
            marks={side: move @ mark for side, mark in self.marks.items()},
        )


@dataclass(frozen=True, eq=False)
class Grip:
    """One hand on a prop.

    Attributes:
        frame: (4, 4) of the hand's joint.
        opened: and `closed`, (finger joints, 3) angles.
        way_out: (3,) in the hand's frame, the direction in which it comes off the prop once it is open.
        centre: (3,) in that frame too, the middle of what the fingers close round, if they do.
        loose: it only touches the prop, and would not hold it.
        cost: how much less secure or easy it is than an ideal grip.
        lever: metres across the floor from where it holds the prop to the centre of mass.
    """

    side: str
    frame: Array
    opened: Array
    closed: Array
    way_out: Array = field(default_factory=UP.copy)
    centre: Array | None = None
    loose: bool = False
    cost: float = 0.0
    lever: float = 0.0


def centre_of_mass(triangles: Array) -> Array:
    """Of a solid with these (n, 3, 3) faces, or of a shell if they enclose nothing."""
    origin = triangles.mean(axis=(0, 1))
    corners = triangles - origin
    normals = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    areas, volumes = norm(normals), np.linalg.det(corners)
    if norm(normals.sum(axis=0)) < 1e-6 * areas.sum() and abs(volumes.sum()) > _ENCLOSES * np.abs(volumes).sum():
        return origin + volumes @ corners.sum(axis=1) / (4 * volumes.sum())
    return origin + areas @ corners.mean(axis=1) / max(areas.sum(), 1e-20)
