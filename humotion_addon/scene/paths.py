"""Reading curve objects as wrist paths and routes, and fitting a curve to a route."""

from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array
from ...core.errors import InputError
from ...core.geometry import affine
from ...core.geometry.hermite import choose_keys, slopes_of
from ...core.geometry.path import BezierPath
from ...core.plan.walk.way_finding import evenly_spaced
from .arguments import object_matrix
from .targets import Space

# Nominal metres within which a route's curve follows it.
_ROUTE_TOLERANCE = 0.02
# A curve bevelled by up to these units is only made visible.
_THIN = 0.05


def curve_pieces(path: Any) -> Array:
    """(pieces, 4, 3) world control points of a curve object's first spline."""
    world = object_matrix("path", path) if isinstance(path, bpy.types.Object) else None
    if world is None or path.type != "CURVE" or not path.data.splines or len(path.data.splines[0].bezier_points) < 2:
        raise InputError(
            f"path is {getattr(path, 'name', path)!r}; it must be a Bézier curve object with two points or more."
        )
    knots = np.array([(knot.handle_left, knot.co, knot.handle_right) for knot in path.data.splines[0].bezier_points])
    return affine.move_points(world, np.concatenate([knots[:-1, 1:], knots[1:, :2]], axis=1))


def is_line(thing: Any) -> bool:
    """Whether this is a curve object with no thickness, which is a way to follow and not a thing."""
    if not isinstance(thing, bpy.types.Object) or thing.type != "CURVE":
        return False
    return not (thing.data.extrude or thing.data.bevel_object or thing.data.bevel_depth > _THIN)


def curve_points(name: str, curve: Any) -> Array:
    """(n, 3) world points along a curve object's one spline, of any kind."""
    world = object_matrix(name, curve) if isinstance(curve, bpy.types.Object) else None
    if world is None or curve.type != "CURVE" or len(curve.data.splines) != 1:
        raise InputError(f"{name} is {getattr(curve, 'name', curve)!r}; it must be a curve object with one spline.")
    if curve.mode == "EDIT":
        curve.update_from_editmode()
    # A plain copy gives the line itself, whatever the original is filled or bevelled with.
    plain = curve.data.copy()
    holder = bpy.data.objects.new("Line", plain)
    try:
        plain.dimensions, plain.bevel_mode, plain.bevel_depth, plain.extrude = "3D", "ROUND", 0.0, 0.0
        vertices = [vertex.co[:] for vertex in holder.to_mesh().vertices]
    finally:
        bpy.data.objects.remove(holder)
        bpy.data.curves.remove(plain)
    if len(vertices) < 2 or not np.isfinite(vertices).all():
        raise InputError(f"{name} is {curve.name!r}; its spline needs two points or more.")
    return affine.move_points(world, np.array(vertices + vertices[:1] * curve.data.splines[0].use_cyclic_u))


def route_pieces(route: Array, space: Space) -> Array:
    """(pieces, 4, 3) world control points of a curve on the floor along (n, 2) points, with few enough to edit."""
    points = np.pad(evenly_spaced(route), ((0, 0), (0, 1)))
    slopes = slopes_of(points)
    knots = np.array(choose_keys(points, slopes, _ROUTE_TOLERANCE, np.empty(0, dtype=int)))
    first, last, thirds = knots[:-1], knots[1:], np.diff(knots)[:, None] / 3
    handles = points[first] + thirds * slopes[first], points[last] - thirds * slopes[last]
    return space.world_position(np.stack([points[first], *handles, points[last]], axis=1))


def as_bezier_path(path: Any, space: Space) -> BezierPath | None:
    return None if path is None else BezierPath(space.position(curve_pieces(path)))
