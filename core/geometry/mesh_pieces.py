"""Splitting a triangle mesh into its closed pieces and the rest, and telling which pieces are boxes."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, cross, norm, unit
from . import affine, rotation

# Shares of a piece's size, and of its distance from the origin, within which single-precision points coincide.
_SIZE_TOLERANCE, _PLACE_TOLERANCE = 1e-5, 5e-7
# Vertices within this share of the mesh's size are one; importers split them along seams and sharp edges.
_WELD = 1e-6
# A normal whose cosine with another is under this belongs to a neighbouring face of a box.
_ACROSS = 0.1


@dataclass(frozen=True, eq=False)
class Piece:
    """Part of a mesh.

    Attributes:
        faces: (n, 3) indices into the (m, 3) `vertices`.
        closed: it is connected and has an inside.
        frame: (4, 4) transform from the cube of corners ±1 to a box that holds it.
        is_box: it is that box.
    """

    vertices: Array
    faces: Array
    closed: bool
    frame: Array
    is_box: bool = False


def split_mesh(vertices: Array, faces: Array) -> list[Piece]:
    """Each closed piece on its own, and all open ones as one, since they have no inside to tell apart.

    Pieces that are closed as they stand are not welded, so that boards which touch stay boards.
    """
    closed, rest = _closed_groups(faces, len(vertices))
    if len(rest):
        cells = np.round(vertices / (_WELD * np.ptp(vertices, axis=0).max() or 1.0))
        _, firsts, welded = np.unique(cells, axis=0, return_index=True, return_inverse=True)
        more, rest = _closed_groups(firsts[welded.ravel()][rest], len(vertices))
        closed += more
    pieces = [_piece(vertices, group, closed=True) for group in closed]
    return pieces + ([_piece(vertices, rest, closed=False)] if len(rest) else [])


def _closed_groups(faces: Array, count: int) -> tuple[list[Array], Array]:
    """The faces of each connected piece whose every edge is shared by a pair of them, and all other faces."""
    starts, ends = faces.ravel().astype(np.int64), np.roll(faces, 1, axis=1).ravel().astype(np.int64)
    labels = _components(starts, ends, count)
    edges, uses = np.unique(np.minimum(starts, ends) * count + np.maximum(starts, ends), return_counts=True)
    borders = edges[(uses % 2 == 1) & (edges // count != edges % count)]
    of_face = labels[faces[:, 0]]
    is_open = np.isin(of_face, labels[borders // count])
    order = np.flatnonzero(~is_open)[np.argsort(of_face[~is_open], kind="stable")]
    groups = np.split(faces[order], np.flatnonzero(np.diff(of_face[order])) + 1) if len(order) else []
    return groups, faces[is_open]


def _components(starts: Array, ends: Array, count: int) -> Array:
    """For each vertex, the lowest one that edges join it to."""
    labels = np.arange(count)
    while (apart := labels[starts] != labels[ends]).any():
        starts, ends = starts[apart], ends[apart]
        one, other = labels[starts], labels[ends]
        np.minimum.at(labels, np.maximum(one, other), np.minimum(one, other))
        while ((higher := labels[labels]) != labels).any():
            labels = higher
    return labels


def _piece(vertices: Array, faces: Array, *, closed: bool) -> Piece:
    used, renumbered = np.unique(faces, return_inverse=True)
    vertices, faces = vertices[used], renumbered.reshape(-1, 3)
    # The mesh's own axes come first, since a box's grasps are ordered by them.
    frame, is_box = _bounding_box(vertices, faces, np.eye(3))
    if closed and not is_box and (axes := _face_axes(vertices[faces])) is not None:
        turned, is_box = _bounding_box(vertices, faces, axes)
        frame = turned if is_box else frame
    return Piece(vertices, faces, closed, frame, closed and is_box)


def _bounding_box(vertices: Array, faces: Array, axes: Array) -> tuple[Array, bool]:
    """The frame of the bounds along some axes, and whether they have a thickness and every face lies on them."""
    local = vertices @ axes
    low, high = local.min(axis=0), local.max(axis=0)
    tolerance = _SIZE_TOLERANCE * (high - low).max() + _PLACE_TOLERANCE * np.abs(local).max()
    on_sides = np.hstack([local - low, high - local]) <= tolerance
    is_box = (high - low).min() > 2 * tolerance and on_sides[faces].all(axis=1).any(axis=1).all()
    return affine.transform(axes * (high - low) / 2, axes @ (high + low) / 2), bool(is_box)


def _face_axes(triangles: Array) -> Array | None:
    """The axes that a box of these triangles would have: the normals of the largest, and of the largest across it."""
    normals = cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    areas = norm(normals)
    first = unit(normals[areas.argmax()])
    across = np.where(np.abs(normals @ first) < _ACROSS * areas, areas, 0.0)
    return rotation.from_axes(first, normals[across.argmax()], "xy") if across.any() else None
