"""The signed distance from a piece of mesh, by way of Blender's tree of triangles."""

from functools import cached_property

import numpy as np
from mathutils import Vector
from mathutils.bvhtree import BVHTree

from ...core.arrays import TINY, Array, dot, norm, unit
from ...core.geometry import affine
from ...core.geometry.assembly import EXACT_RANGE, bounds_corners, bounds_distance
from ...core.geometry.mesh_pieces import Piece

# Nominal metres along the cells in which points are culled together, coarse to fine.
_CELLS = (0.8, 0.25)
# With fewer points than this, sorting them into cells costs more than it saves.
_MANY_POINTS = 400
# Nominal metres within which a point is on the surface, and by which a ray steps past a face; single precision.
_ON_SURFACE, _RAY_STEP = 1e-6, 2e-5
# Rays along no axis or diagonal, so that they seldom graze an edge. Two that disagree are settled by the third.
_RAYS = [Vector(ray).normalized() for ray in ((0.31, 0.17, 0.93), (-0.83, 0.49, 0.23), (0.19, -0.91, -0.37))]
# The cosine between a face's normal and the way to a point, over which the point is straight off that face.
_STRAIGHT_OFF = 0.999
# The share by which two copies' proportions may differ for them to be one shape; single precision.
_ALIKE = 1e-5


class MeshSolid:
    """A piece of mesh after a (4, 4) transform. An open one has no inside, and is kept clear of from both sides.

    Args:
        twin: another copy of the piece. Its tree serves this one too, unless one is squashed against the other.
    """

    def __init__(self, name: str, piece: Piece, move: Array, twin: "MeshSolid | None" = None) -> None:
        self.name, self._piece, self._move, self._twin = name, piece, move, twin

    @cached_property
    def _to_twin(self) -> tuple[Array, float] | None:
        """The transform onto the twin and its scale, if it keeps shapes."""
        if self._twin is None or min(abs(np.linalg.det(each)) for each in (self._move, self._twin._move)) < TINY:
            return None
        move = self._twin._move @ np.linalg.inv(self._move)
        squares = move[:3, :3].T @ move[:3, :3]
        is_alike = np.abs(squares / squares[0, 0] - np.eye(3)).max() < _ALIKE
        return (move, float(np.sqrt(squares[0, 0]))) if is_alike else None

    @property
    def _vertices(self) -> Array:
        return affine.move_points(self._move, self._piece.vertices)

    @cached_property
    def _bounds(self) -> tuple[Array, Array]:
        columns = self._vertices.T.copy()
        return columns.min(axis=1), columns.max(axis=1)

    @cached_property
    def corners(self) -> Array:
        return bounds_corners(*self._bounds)

    @property
    def triangles(self) -> Array:
        return self._vertices[self._piece.faces]

    @cached_property
    def _tree(self) -> BVHTree:
        return BVHTree.FromPolygons(self._vertices.tolist(), self._piece.faces.tolist(), all_triangles=True)

    @cached_property
    def _facing(self) -> float:
        """1 if all faces look outward, -1 if all look inward, and 0 if they disagree."""
        starts, ends = self._piece.faces.ravel(), np.roll(self._piece.faces, 1, axis=1).ravel()
        count = len(self._piece.vertices)
        if not np.array_equal(np.sort(starts * count + ends), np.sort(ends * count + starts)):
            return 0.0
        return float(np.sign(np.linalg.det(self.triangles - self._vertices.mean(axis=0)).sum()))

    def distance(self, points: Array) -> tuple[Array, Array]:
        """Exact within EXACT_RANGE of the surface. Further off, it has the right sign but may be short."""
        distances = bounds_distance(points, *self._bounds)
        outward = unit(points - np.clip(points, *self._bounds))
        near = np.flatnonzero(distances <= EXACT_RANGE)
        for size in _CELLS:
            if len(near) >= _MANY_POINTS:
                near = self._cull(points, near, size, distances, outward)
        if len(near):
            distances[near], outward[near] = self._exact(points[near])
        return distances, outward

    def _cull(self, points: Array, chosen: Array, size: float, distances: Array, outward: Array) -> Array:
        """Answer for the points that one query in their cell shows to be far, and return the others."""
        cells = np.floor((points[chosen] - self._bounds[0] + EXACT_RANGE) / size).clip(0).astype(np.int64)
        keys = np.ravel_multi_index(tuple(cells.T), cells.max(axis=0) + 1)
        _, firsts, of_point = np.unique(keys, return_index=True, return_inverse=True)
        if 2 * len(firsts) > len(chosen):
            return chosen
        centres = self._bounds[0] - EXACT_RANGE + (cells[firsts] + 0.5) * size
        found, directions = self._exact(centres)
        least = np.abs(found[of_point]) - norm(points[chosen] - centres[of_point])
        far = least > EXACT_RANGE
        distances[chosen[far]] = np.copysign(least[far], found[of_point[far]])
        outward[chosen[far]] = directions[of_point[far]]
        return chosen[~far]

    def _exact(self, points: Array) -> tuple[Array, Array]:
        if self._twin is not None and self._to_twin is not None:
            move, scale = self._to_twin
            distances, outward = self._twin._exact(affine.move_points(move, points))
            return distances / scale, outward @ move[:3, :3] / scale
        found = np.array(
            [place[:] + normal[:] for place, normal, _, _ in map(self._tree.find_nearest, points.tolist())]
        )
        away, normals, signs = points - found[:, :3], found[:, 3:], np.ones(len(points))
        lengths, directions = norm(away), unit(away)
        if self._piece.closed:
            normals = normals * (self._facing or 1.0)
            cosines = dot(directions, normals)
            within = (bounds_distance(points, *self._bounds) == 0) & (lengths > _ON_SURFACE)
            # Off an edge or a corner, the nearest face's normal does not tell the side.
            sure = (np.abs(cosines) > _STRAIGHT_OFF) & bool(self._facing)
            signs[within & sure & (cosines < 0)] = -1.0
            for at in np.flatnonzero(within & ~sure):
                signs[at] = -1.0 if self._holds(Vector(points[at])) else 1.0
        return signs * lengths, np.where(lengths[:, None] > _ON_SURFACE, signs[:, None] * directions, normals)

    def _holds(self, point: Vector) -> bool:
        first, second = (self._crosses_oddly(point, ray) for ray in _RAYS[:2])
        return first if first == second else self._crosses_oddly(point, _RAYS[2])

    def _crosses_oddly(self, point: Vector, ray: Vector) -> bool:
        odd = False
        # Far from the origin a step can round to nothing, so the count of faces bounds the loop.
        for _ in range(len(self._piece.faces)):
            if (hit := self._tree.ray_cast(point, ray)[0]) is None:
                break
            odd, point = not odd, hit + _RAY_STEP * ray
        return odd
