"""Places where a prop has two faces that oppose, near enough together for a thumb and a finger."""

from typing import NamedTuple

import numpy as np

from ...arrays import TINY, UP, Array, cross, dot, norm, reject, unit
from ...body.cloud import farthest_apart
from ...geometry.solids import Union
from .prop import Prop

# Points on the surface that lines are laid through: evenly, and on its smallest faces; each chosen from so many more.
_SAMPLES, _DETAILS, _DRAWN = 44, 20, 1500
# Two faces oppose if each is within about 30° of square to the line between them, as skin's friction allows.
_OPPOSED = 0.85
# Shares of the hand's span from which a face is looked for behind another: the whole thing, then a handle or a rim.
_DEPTHS = (1.1, 0.3)
# Metres of room that a finger needs beside a face, within which a ray has met one, and within which two sites are one.
_FINGER_ROOM, _MET, _SAME = 0.008, 4e-4, 0.008
# Metres inside its ends at which a prop is taken by an edge, with the fingertips and with the whole hand.
_INSETS = (0.016, 0.04)
# Further sites lie this share of the way in toward the middle. Signs are told by a direction that no real face is
# square to.
_INWARD, _ASKEW = 0.6, [0.61, 0.37, 0.0]


class Sites(NamedTuple):
    """(n, 3) middles between two faces, (n, 3) directions from one to the other, and (n,) widths."""

    centres: Array
    axes: Array
    widths: Array


def find_sites(prop: Prop, span: float, aim: Array | None = None) -> Sites:
    """Those no wider than the span: all over the prop, through its middle or the `aim`, and near its ends."""
    solid = Union([prop.solid])
    places, normals = _samples(prop.solid.triangles)
    directions = np.vstack([prop.axes.T, normals[farthest_apart(_unsigned(normals), 12)]])
    middle = prop.centre_of_mass if aim is None else aim
    ends = np.vstack([UP, prop.edges, -prop.edges])
    extents = ((prop.surface - middle) @ ends.T).max(axis=0)
    through = np.vstack([middle, *(middle + np.maximum(extents - inset, 0.0)[:, None] * ends for inset in _INSETS)])
    through = through[np.sort(np.unique(np.round(through - middle, 3), axis=0, return_index=True)[1])]
    centres = np.repeat(through, len(directions), axis=0)
    axes, halves = np.tile(directions, (len(through), 1)), np.full(len(centres), span / 2 + _FINGER_ROOM)
    # A mesh's faces may look either way.
    flipped = (
        solid.distance(places + _FINGER_ROOM * normals)[0] < solid.distance(places - _FINGER_ROOM * normals)[0] - _MET
    )
    normals = np.where(flipped[:, None], -normals, normals)
    for depth in _DEPTHS:
        half = (depth * span + 2 * _FINGER_ROOM) / 2
        inward = places + _INWARD * reject(middle - places, normals)
        for each in (places, inward)[: 1 + (depth > 1)]:
            centres = np.vstack([centres, each + (2 * _FINGER_ROOM - half) * normals])
            axes, halves = np.vstack([axes, normals]), np.append(halves, np.full(len(each), half))
    ways = np.array([axes, -axes])
    ends, faces, met = _traced(solid, centres - halves[:, None] * ways, ways, 2 * halves)
    widths = dot(ends[1] - ends[0], axes)
    good = met.all(axis=0) & (-dot(faces, ways) > _OPPOSED).all(axis=0) & (widths > -2 * _MET) & (widths < span)
    centres, axes, widths = ends.mean(axis=0)[good], unit(faces[1] - faces[0])[good], np.maximum(widths[good], 0.0)
    keys = np.round(np.column_stack([(centres - middle) / _SAME, 3 * _unsigned(axes)]))
    kept = np.sort(np.unique(keys, axis=0, return_index=True)[1])
    return Sites(centres[kept], axes[kept], widths[kept])


def _unsigned(directions: Array) -> Array:
    return directions * np.copysign(1.0, directions @ (UP + np.array(_ASKEW)))[:, None]


def _samples(triangles: Array) -> tuple[Array, Array]:
    """(n, 3) places spread over some triangles, so that a small handle has its share, and the normals there."""
    normals = cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    areas, generator = np.cumsum(norm(normals) + TINY), np.random.default_rng(0)
    faces = areas.searchsorted((np.arange(_DRAWN) + 0.5) / _DRAWN * areas[-1])
    places = (generator.dirichlet(np.ones(3), _DRAWN)[:, None] @ triangles[faces])[:, 0]
    # Small faces are where the handles and knobs are.
    detailed = np.argsort(norm(normals), kind="stable")[: len(normals) * 3 // 4][:: len(normals) // _DRAWN + 1]
    detailed = detailed[farthest_apart(triangles[detailed].mean(axis=1), _DETAILS)]
    chosen = farthest_apart(places, _SAMPLES)
    places, faces = np.vstack([places[chosen], triangles[detailed].mean(axis=1)]), np.append(faces[chosen], detailed)
    return places, unit(normals[faces])


def _traced(solid: Union, starts: Array, ways: Array, lengths: Array) -> tuple[Array, Array, Array]:
    """Where (2, n, 3) rays that begin in the open meet a solid, its normals there, and whether they do."""
    places, (room, normals) = starts.copy(), solid.distance(starts)
    gone, is_open = np.zeros(room.shape), room > _FINGER_ROOM / 2
    for _ in range(14):
        going = is_open.all(axis=0) & (room > _MET) & (gone + room < lengths).all(axis=0)
        if not going.any():
            break
        # Stopping just short leaves a direction to the surface, which an open mesh has no other way to give.
        gone[going] += room[going] - _MET / 2
        places[going] = starts[going] + gone[going][:, None] * ways[going]
        room[going], normals[going] = solid.distance(places[going])
    return places, normals, is_open & (room <= _MET)
