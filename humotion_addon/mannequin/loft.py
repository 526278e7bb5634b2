"""A skinned mesh made of tubes, each drawn through a row of rings, which can be opened and sewn to each other."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...core.arrays import Array, cross, norm, reject, unit

# Vertices, in their order round an opening.
Loop = list[int]


@dataclass(frozen=True, eq=False)
class Ring:
    """An outline across a tube.

    Attributes:
        width: half of its size from side to side.
        depth: half of its size toward the tube's front.
        weights: how much each bone moves it.
        material: of the band from this ring to the next.
        axis: the direction that it lies square to, if not the tube's.
    """

    centre: Array
    width: float
    depth: float
    weights: dict[str, float]
    material: str
    axis: Array | None = None


def oval(sides: int, squareness: float = 0.0, *, bunching: float = 0.0) -> Array:
    """(sides, 2) points across and forward, from the front round. They may bunch toward the front, from 0 to 1."""
    even = np.linspace(0, 2 * np.pi, sides, endpoint=False)
    waves = np.column_stack([-np.sin(even - bunching * np.sin(even)), np.cos(even - bunching * np.sin(even))]).round(12)
    return np.sign(waves) * np.abs(waves) ** (1 - squareness)


@dataclass
class Loft:
    """Faces may wind either way, and vertices may be left unused: both are put right when it becomes a mesh."""

    vertices: list[Array] = field(default_factory=list)
    weights: list[dict[str, float]] = field(default_factory=list)
    faces: dict[tuple[int, ...], str] = field(default_factory=dict)

    def add_sleeve(self, rings: list[Ring], front: Array, outline: Array, axis: Array | None = None) -> Array:
        """A tube that is open at both ends. Returns its (rings, sides) vertices."""
        centres, first = np.array([ring.centre for ring in rings]), len(self.vertices)
        axes = unit(np.gradient(centres, axis=0)) if axis is None else np.tile(axis, (len(rings), 1))
        for ring, usual in zip(rings, axes, strict=True):
            along = usual if ring.axis is None else ring.axis
            forward = unit(reject(front, along))
            self.vertices += list(ring.centre + outline @ [ring.width * cross(forward, along), ring.depth * forward])
            self.weights += [ring.weights] * len(outline)
        grid = np.arange(first, len(self.vertices)).reshape(len(rings), -1)
        for ring, faces in zip(rings, _quads(grid).tolist(), strict=False):
            self.faces |= dict.fromkeys(map(tuple, faces), ring.material)
        return grid

    def add_tube(
        self, rings: list[Ring], front: Array, *, sides: int = 14, squareness: float = 0.0, axis: Array | None = None
    ) -> None:
        """A closed tube. Rings lie square to `axis`, by default to the tube itself."""
        grid = self.add_sleeve(rings, front, oval(sides, squareness), axis)
        self.close(grid[0, ::-1], rings[0].material)
        self.close(grid[-1], rings[-2].material)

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

    def points(self, vertices: Array | Sequence[int]) -> Array:
        return np.array([self.vertices[each] for each in np.ravel(vertices)]).reshape(*np.shape(vertices), 3)

    def move(self, vertices: Array, shifts: Array) -> None:
        """By (..., 3) shifts."""
        for vertex, shift in zip(vertices.ravel().tolist(), shifts.reshape(-1, 3), strict=True):
            self.vertices[vertex] = self.vertices[vertex] + shift

    def paint(self, grid: Array, chosen: Array, material: str) -> None:
        """The faces of a sleeve whose corners are mostly among some (rings, sides) chosen vertices."""
        corners = np.isin(quads := _quads(grid), grid[chosen]).sum(axis=-1)
        self.faces |= {face: material for face in map(tuple, quads[corners > 2].tolist()) if face in self.faces}

    def close(self, loop: Array, material: str) -> None:
        self.faces[tuple(loop.tolist())] = material

    def cut_out(self, grid: Array, rings: range, sides: range) -> Loop:
        """Take a patch of faces out of a sleeve, and return the edge of the hole."""
        for face in _quads(grid)[np.ix_(rings, sides)].reshape(-1, 4).tolist():
            del self.faces[tuple(face)]
        patch = grid[rings.start : rings.stop + 1].take(range(sides.start, sides.stop + 1), axis=1, mode="wrap")
        return np.concatenate([patch[0, :-1], patch[:-1, -1], patch[-1, :0:-1], patch[:0:-1, 0]]).tolist()

    def divide(self, loop: Loop, one: int, other: int, sags: Array) -> tuple[Loop, Loop]:
        """Part an opening between two of its vertices, by a seam whose new vertices sag by (n, 3) from a straight one.

        The first part is the one that the loop goes round from `one` to `other`.
        """
        loop = np.roll(loop, -loop.index(one)).tolist()
        seam = list(range(len(self.vertices), len(self.vertices) + len(sags)))
        self.vertices += list(np.linspace(self.vertices[one], self.vertices[other], len(sags) + 2)[1:-1] + sags)
        self.weights += [self.weights[one]] * len(sags)
        return [*loop[: loop.index(other) + 1], *seam[::-1]], [*loop[loop.index(other) :], one, *seam]

    def sew(self, one: Loop | Array, other: Loop | Array, material: str) -> None:
        """Join two openings of any sizes with a band of faces, twisting it as little as can be."""
        one, other = sorted((list(map(int, one)), list(map(int, other))), key=len, reverse=True)
        partners = np.arange(len(one) + 1) * len(other) // len(one)
        order = np.arange(len(other))
        ways = (np.array([1, -1])[:, None, None] * partners + order[:, None]).reshape(-1, len(partners)) % len(other)
        ours, theirs = (self.points(each) - self.points(each).mean(axis=0) for each in (one, other))
        best = np.take(other, ways[(norm(ours - theirs[ways[:, :-1]]) ** 2).sum(axis=1).argmin()]).tolist()
        for at, vertex in enumerate(one):
            self.faces[tuple(dict.fromkeys((vertex, one[(at + 1) % len(one)], best[at + 1], best[at])))] = material

    def relax(self, vertices: Sequence[int], shaping: int, weighting: int) -> None:
        """Even out some vertices' places, and their weights, with their neighbours', by so many rounds of each."""
        chosen = {vertex: row for row, vertex in enumerate(dict.fromkeys(map(int, vertices)))}
        edges = {
            edge
            for face in self.faces
            if not chosen.keys().isdisjoint(face)
            for one, other in zip(face, (*face[1:], face[0]), strict=True)
            for edge in ((one, other), (other, one))
            if edge[0] in chosen
        }
        known = {vertex: at for at, vertex in enumerate(dict.fromkeys([*chosen, *sorted(end for _, end in edges)]))}
        means = np.eye(len(chosen), len(known)) * 1e-9
        means[tuple(np.array([(known[one], known[other]) for one, other in edges]).T)] = 1.0
        means /= means.sum(axis=1, keepdims=True)
        bones = sorted({bone for vertex in known for bone in self.weights[vertex]})
        points = self.points(list(known))
        weights = np.array([[self.weights[vertex].get(bone, 0.0) for bone in bones] for vertex in known])
        for values, rounds in ((points, shaping), (weights, weighting)):
            for _ in range(rounds):
                values[: len(chosen)] = (values[: len(chosen)] + means @ values) / 2
        for vertex, row in chosen.items():
            self.vertices[vertex] = points[row]
            self.weights[vertex] = dict(zip(bones, weights[row].tolist(), strict=True))


def _quads(grid: Array) -> Array:
    """(rings - 1, sides, 4) the faces of a sleeve."""
    onward = np.roll(grid, -1, axis=1)
    return np.stack([grid[:-1], onward[:-1], onward[1:], grid[1:]], axis=-1)
