"""A skinned mesh made of closed tubes, each drawn through a row of oval rings."""

from dataclasses import dataclass, field

import numpy as np

from ...core.arrays import Array, reject, unit


@dataclass(frozen=True, eq=False)
class Ring:
    """An oval across a tube.

    Attributes:
        width: half of its size from side to side.
        depth: half of its size toward the tube's front.
        weights: how much each bone moves it.
        material: of the band from this ring to the next.
    """

    centre: Array
    width: float
    depth: float
    weights: dict[str, float]
    material: str


@dataclass
class Loft:
    vertices: list[Array] = field(default_factory=list)
    weights: list[dict[str, float]] = field(default_factory=list)
    faces: list[tuple[int, ...]] = field(default_factory=list)
    materials: list[str] = field(default_factory=list)

    def add_tube(
        self, rings: list[Ring], front: Array, *, sides: int = 14, squareness: float = 0.0, axis: Array | None = None
    ) -> None:
        """Rings lie square to `axis`, by default to the tube itself. A `squareness` of 1 makes them boxes."""
        centres = np.array([ring.centre for ring in rings])
        axes = unit(np.gradient(centres, axis=0)) if axis is None else np.tile(axis, (len(rings), 1))
        angles = np.linspace(0, 2 * np.pi, sides, endpoint=False)
        x, y = (np.sign(wave) * np.abs(wave) ** (1 - squareness) for wave in (np.cos(angles), np.sin(angles)))
        first = len(self.vertices)
        for ring, along in zip(rings, axes, strict=True):
            forward = unit(reject(front, along))
            self.vertices += list(
                ring.centre + np.outer(x * ring.width, np.cross(forward, along)) + np.outer(y * ring.depth, forward)
            )
            self.weights += [ring.weights] * sides
        for number, ring in enumerate(rings[:-1]):
            row = first + number * sides
            self.faces += [
                (row + at, row + (at + 1) % sides, row + sides + (at + 1) % sides, row + sides + at)
                for at in range(sides)
            ]
            self.materials += [ring.material] * sides
        last = len(self.vertices) - sides
        self.faces += [tuple(reversed(range(first, first + sides))), tuple(range(last, last + sides))]
        self.materials += [rings[0].material, rings[-2].material]

    def add_ellipsoid(self, centre: Array, radii: tuple[float, float, float], bone: str, material: str) -> None:
        """Radii are along X, Y and Z."""
        width, depth, height = radii
        rings = [
            Ring(
                centre + np.array([0.0, 0.0, -height * np.cos(angle)]),
                width * np.sin(angle),
                depth * np.sin(angle),
                {bone: 1.0},
                material,
            )
            for angle in np.linspace(0.15, np.pi - 0.15, 7)
        ]
        self.add_tube(rings, np.array([0.0, -1.0, 0.0]), sides=10)
