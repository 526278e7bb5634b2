"""The demonstration: a worker walks to a shelf, takes a box, and carries it across the room to a table."""

import bpy
import numpy as np

from ....core.filters import smooth
from ...api.add_worker import add_worker
from ...scene.steps import Step
from ...ui import registration, task_list
from ..batch.cell.furniture import STEEL, TEAL, WOOD
from ..files.loading import new_scene
from ..render import studio

# The camera has a key every so many frames, which are smoothed over this many keys. It goes this share of the way.
_CAMERA_KEYS, _CAMERA_LAG, _CAMERA_SHARE = 8, 1.5, 0.8
_IN_SHOT = np.array([[-1.5, -1.3, -0.02], [1.5, -1.0, 0.0], [0.0, 0.0, 1.85]])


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


def add_shelving(
    centre: tuple[float, float], size: tuple[float, float], heights: tuple[float, ...]
) -> list[bpy.types.Object]:
    """Boards whose upper faces are at these heights, between four posts."""
    x, y = centre
    boards = [studio.add_box("Shelf", (x, y, height - 0.0125), (*size, 0.025), WOOD) for height in heights]
    corners = [(x + across * size[0] / 2, y + along * size[1] / 2) for across in (-1, 1) for along in (-1, 1)]
    top = max(heights) + 0.03
    return boards + [studio.add_box("Shelf Post", (*corner, top / 2), (0.035, 0.035, top), STEEL) for corner in corners]


def build_workshop() -> tuple[list[Step], list[bpy.types.Object]]:
    """Furnish a room round a worker at the origin, and return the task and its obstacles."""
    furniture = add_shelving((-2.3, -0.9), (0.4, 1.2), (0.15, 0.95, 1.75)) + add_table(
        "Table", (2.1, -0.7, 0.75), (0.7, 1.2)
    )
    furniture.append(studio.add_box("Crate", (1.1, 0.9, 0.14), (0.7, 0.6, 0.28), WOOD))
    box = studio.add_box("Box", (-2.26, -0.9, 1.06), (0.26, 0.34, 0.22), TEAL)
    steps = [
        Step("pick_up", box, "both", mass=8.0),
        Step("place", (1.95, -0.85, 0.75)),
        Step("walk", (0.85, -1.45, 0.0), hold=0.3),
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
    studio.add_ground()
    steps, furniture = build_workshop()
    fill_task_list(rig, steps, furniture)
    rig.humotion_task.feet = "auto"
    result = task_list.generate(rig)
    studio.use_workbench(size)
    follow_with_camera(rig, "hips", result.frame_end)
    return rig, result.frame_end


def follow_with_camera(rig: bpy.types.Object, bone: str, last: int) -> None:
    """Key a camera that slides along X beside a bone, as one on rails would."""
    scene, places = bpy.context.scene, []
    frames = range(1, last + _CAMERA_KEYS, _CAMERA_KEYS)
    for frame in frames:
        scene.frame_set(frame)
        places.append((rig.matrix_world @ rig.pose.bones[bone].head).x)
    camera = studio.aim_camera(_IN_SHOT, np.array([0.0, -1.0, 0.11]))
    for frame, x in zip(frames, smooth(np.array(places), _CAMERA_LAG), strict=True):
        camera.location.x = _CAMERA_SHARE * x
        camera.keyframe_insert("location", index=0, frame=frame)
