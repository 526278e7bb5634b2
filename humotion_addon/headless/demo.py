"""The demonstration scene."""

import bpy
import numpy as np

from ..reaching import reach
from ..worker.build import add_worker
from . import studio
from .loading import new_scene


def build_demo(size: tuple[int, int]) -> tuple[bpy.types.Object, int]:
    """Make the scene, and return its worker and last frame."""
    new_scene(24)
    rig, frame = add_worker(), 1
    studio.add_floor(np.zeros(3), 6.0)
    studio.add_box("Bench", (0.55, -0.55, 0.85), (0.6, 0.5, 0.05), (0.6, 0.4, 0.2))
    studio.add_box("Shelf", (-0.1, -0.6, 1.72), (0.8, 0.3, 0.03), (0.6, 0.4, 0.2))
    for place in ((-0.2, -0.45, 0.06), (0.4, -0.45, 0.93), (-0.2, -0.5, 1.8)):
        target = studio.add_box("Target", place, (0.05, 0.05, 0.1), (0.1, 0.6, 0.2))
        frame = reach(rig, target, hand="nearer", start=frame, hold=0.3, return_to_start=True).frame_end
    studio.use_workbench(size)
    studio.aim_camera(np.array([[-0.7, -0.7, 0.0], [0.9, 0.3, 2.0]]), np.array([-1.0, -0.7, 0.25]))
    return rig, frame
