"""Placing a job's cameras, and reading back their parameters."""

import bpy
import numpy as np

from .....core.arrays import UP, Array, norm
from .....core.geometry import affine, rotation
from ...render import studio
from ..job import Camera

# Directions from a worker who faces -Y.
_VIEWS = {
    "three_quarter": (-1, -0.35, 0.3),
    "front": (0, -1, 0.25),
    "right": (-1, 0, 0.1),
    "left": (1, 0, 0.1),
    "back": (0, 1, 0.2),
    "top": (0, -0.05, 1),
}
# A varied view swings by up to these radians, rises by up to this slope, and frames this much more loosely.
_SWING, _RISE, _LOOSER = 0.5, 0.3, 0.3
# A varied camera that has a location strays by up to this share of its distance from what it looks at.
_STRAY = 0.06


def place_camera(camera: Camera, points: Array, turn: Array, chance: np.random.Generator | None) -> None:
    """Make it the scene's camera.

    Args:
        points: (n, 3) what a view must frame.
        turn: (3, 3) how the worker begins, which a view goes by.
        chance: varies it.
    """
    strays = np.zeros((2, 3)) if chance is None else chance.uniform(-1, 1, (2, 3))
    direction = turn @ rotation.from_rotvec(_SWING * strays[0, 0] * UP) @ _VIEWS[camera.view]
    placed = studio.aim_camera(
        points, direction + _RISE * abs(strays[0, 1]) * UP, margin=1.1 + _LOOSER * abs(strays[0, 2])
    )
    lens, render = placed.data, bpy.context.scene.render
    lens.shift_x, lens.shift_y, render.pixel_aspect_x, render.pixel_aspect_y = 0.0, 0.0, 1.0, 1.0
    if camera.location is not None:
        ends = np.array([camera.location, camera.look_at])
        location, look_at = ends + _STRAY * norm(ends[0] - ends[1]) * strays
        placed.matrix_world = affine.transform(
            rotation.from_axes(location - look_at + 1e-9 * UP, UP + np.array([0.0, 1e-6, 0.0]), "zy"), location
        ).T.tolist()
        lens.lens, lens.clip_start, lens.clip_end = camera.lens, 0.02, 500.0
    if camera.intrinsics is not None:
        (fx, fy, cx, cy), width, height = camera.intrinsics, render.resolution_x, render.resolution_y
        # Blender's pixel aspects may not be under 1, and its shifts are in widths of the picture.
        render.pixel_aspect_x, render.pixel_aspect_y = max(fy / fx, 1.0), max(fx / fy, 1.0)
        lens.lens = fx * lens.sensor_width / width
        lens.shift_x, lens.shift_y = (width / 2 - cx) / width, (cy - height / 2) / width * fx / fy
    bpy.context.view_layer.update()


def camera_parameters() -> tuple[Array, Array]:
    """The (3, 3) intrinsics in pixels, and the (4, 4) transform from the world to a camera with Y down and Z ahead."""
    camera, render = bpy.context.scene.camera, bpy.context.scene.render
    lens, width, aspect = camera.data, render.resolution_x, render.pixel_aspect_x / render.pixel_aspect_y
    focal = lens.lens / lens.sensor_width * width
    centre = width * (0.5 - lens.shift_x), render.resolution_y / 2 + lens.shift_y * width * aspect
    intrinsics = np.array([[focal, 0, centre[0]], [0, focal * aspect, centre[1]], [0, 0, 1]])
    return intrinsics, np.diag([1.0, -1.0, -1.0, 1.0]) @ np.linalg.inv(np.array(camera.matrix_world))
