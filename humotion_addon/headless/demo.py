"""The demonstration: a mug from the bench to the shelf, a box from the floor to the table, and a button."""

import bpy
import numpy as np

from ...core.arrays import UP
from .. import registration, task_list
from ..steps import Step
from ..worker.build import add_worker, fill_loft
from ..worker.loft import Loft, Ring
from . import studio
from .batch.workstation import CARD, STEEL, WOOD
from .loading import new_scene


def add_mug(location: tuple[float, float, float]) -> bpy.types.Object:
    """A mug whose origin is under its middle, with its handle toward +X."""
    loft, back = Loft(), np.array([0.0, -1.0, 0.0])
    profile = ((0.0, 0.034), (0.006, 0.038), (0.1, 0.04), (0.1, 0.035), (0.012, 0.033))
    loft.add_tube([Ring(height * UP, radius, radius, {}, "mug") for height, radius in profile], back, sides=20, axis=UP)
    arc = [
        np.array([0.036 + 0.03 * np.sin(angle), 0.0, 0.053 + 0.03 * np.cos(angle)])
        for angle in np.linspace(0, np.pi, 8)
    ]
    loft.add_tube([Ring(point, 0.005, 0.007, {}, "mug") for point in arc], back, sides=8)
    mug = studio.add_object("Mug", bpy.data.meshes.new("Mug"))
    fill_loft(mug.data, loft, {"mug": (0.05, 0.45, 0.55)})
    mug.location = location
    return mug


def add_table(name: str, centre: tuple[float, float, float], size: tuple[float, float]) -> list[bpy.types.Object]:
    """The top, whose upper face is at the centre's height, and four legs."""
    x, y, z = centre
    top = studio.add_box(name, (x, y, z - 0.02), (*size, 0.04), WOOD)
    corners = [
        (x + across * (size[0] / 2 - 0.03), y + along * (size[1] / 2 - 0.03)) for across in (-1, 1) for along in (-1, 1)
    ]
    return [
        top,
        *(
            studio.add_box(f"{name} Leg", (*corner, z / 2 - 0.02), (0.035, 0.035, z - 0.04), STEEL)
            for corner in corners
        ),
    ]


def build_workshop() -> tuple[list[Step], list[bpy.types.Object]]:
    """Furnish the scene round a worker at the origin, and return the task and its obstacles."""
    furniture = add_table("Bench", (-0.72, -0.25, 0.9), (0.55, 0.7)) + add_table(
        "Table", (0.66, -0.42, 0.75), (0.6, 0.6)
    )
    furniture.append(studio.add_box("Shelf", (-0.7, -0.3, 1.39), (0.42, 0.6, 0.025), WOOD))
    furniture += [studio.add_box("Shelf Post", (-0.93, y, 1.2), (0.035, 0.035, 0.6), STEEL) for y in (-0.57, -0.03)]
    button = studio.add_box("Button", (-0.56, -0.08, 0.915), (0.05, 0.05, 0.03), (0.8, 0.04, 0.03))
    box = studio.add_box("Box", (0.0, -0.46, 0.12), (0.3, 0.24, 0.24), CARD)
    steps = [
        Step("pick_up", add_mug((-0.55, -0.33, 0.9)), mass=0.4),
        Step("place", (-0.56, -0.36, 1.41)),
        Step("pick_up", box, "both", mass=6.0),
        Step("place", (0.5, -0.38, 0.75)),
        Step("press", button, approach=(-0.7, 0.0, -1.0)),
        Step("return", hold=0.3),
    ]
    return steps, furniture


def fill_task_list(rig: bpy.types.Object, steps: list[Step], furniture: list[bpy.types.Object]) -> None:
    """Put the task in the panel's list, so that whoever opens the scene can change it and regenerate."""
    if not hasattr(bpy.types.Scene, "humotion"):
        registration.register()
    scene, hand = bpy.context.scene, "right"
    scene.humotion.obstacles = bpy.data.collections.new("Furniture")
    scene.collection.children.link(scene.humotion.obstacles)
    for piece in furniture:
        scene.collection.objects.unlink(piece)
        scene.humotion.obstacles.objects.link(piece)
    for step in steps:
        item, hand = rig.humotion_task.steps.add(), hand if step.kind == "place" else step.hand or "right"
        item.kind, item.hand, item.mass, item.hold = step.kind, hand, step.mass, step.hold
        if step.approach is not None:
            item.use_approach, item.approach = True, step.approach
        if isinstance(step.target, tuple):
            item.target = studio.add_object("Spot")
            item.target.location, item.target.empty_display_size = step.target, 0.05
        else:
            item.target = step.target
    rig.select_set(True)
    bpy.context.view_layer.objects.active = rig


def build_demo(size: tuple[int, int]) -> tuple[bpy.types.Object, int]:
    """Make the scene, and return its worker and last frame."""
    new_scene(24)
    rig = add_worker()
    studio.add_floor(np.zeros(3), 12.0)
    steps, furniture = build_workshop()
    fill_task_list(rig, steps, furniture)
    result = task_list.generate(rig)
    studio.use_workbench(size)
    studio.aim_camera(np.array([[-1.0, -0.5, 0.0], [0.95, -0.7, 0.0], [0.0, 0.0, 1.8]]), np.array([0.12, -1.0, 0.32]))
    return rig, result.frame_end
