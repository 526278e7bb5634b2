"""`humotion.add_path`: a wrist's path or a route on the floor, as a curve to edit."""

from typing import Any

import bpy
import numpy as np

from ...core.errors import InputError


def add_path(pieces: Any, name: str = "Wrist Path") -> bpy.types.Object:
    """Add a curve object for one of a Result's `paths`. Edit it, and pass it back as `path`."""
    points = np.array(pieces, dtype=float)
    if points.ndim != 3 or points.shape[1:] != (4, 3) or not len(points) or not np.isfinite(points).all():
        raise InputError("That is not a path. Give one of a Result's `paths`; a step that does not move has none.")
    curve = bpy.data.curves.new(name, "CURVE")
    curve.dimensions, curve.resolution_u = "3D", 24
    knots = curve.splines.new("BEZIER").bezier_points
    knots.add(len(points))
    places = np.vstack([points[:, 0], points[-1, 3]])
    lefts = np.vstack([2 * places[0] - points[0, 1], points[:, 2]])
    rights = np.vstack([points[:, 1], 2 * places[-1] - points[-1, 2]])
    for knot, place, left, right in zip(knots, places, lefts, rights, strict=True):
        knot.co, knot.handle_left, knot.handle_right = place, left, right
        knot.handle_left_type = knot.handle_right_type = "ALIGNED"
    for knot in (knots[0], knots[-1]):
        knot.handle_left_type = knot.handle_right_type = "FREE"
    made = bpy.data.objects.new(name, curve)
    made.show_in_front = made.hide_render = True
    bpy.context.scene.collection.objects.link(made)
    return made
