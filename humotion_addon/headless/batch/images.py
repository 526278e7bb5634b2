"""A run's pictures: video, frames, depth and masks, from each of its cameras."""

import json
from pathlib import Path

import bpy
import numpy as np

from ....core.arrays import UP, Array
from ....core.geometry import affine, rotation
from ...rigs.rig import Rig
from ...rigs.skin import world_vertices
from ..files import saving
from ..render import studio
from .job import Camera, Job
from .keypoints import coco_keypoints
from .runs import slug

# Directions from a worker who faces -Y.
_VIEWS = {
    "three_quarter": (-1, -0.35, 0.3),
    "front": (0, -1, 0.25),
    "right": (-1, 0, 0.1),
    "left": (1, 0, 0.1),
    "back": (0, 1, 0.2),
    "top": (0, -0.05, 1),
}
# Furniture further than this from all that moves is left out of the framing.
_NEARBY = 0.6


def write_images(
    job: Job,
    body: Rig,
    skin: list[bpy.types.Object],
    props: list[bpy.types.Object],
    furniture: list[bpy.types.Object],
    worst: int,
    outputs: set[str],
    folder: Path,
) -> None:
    scene = bpy.context.scene
    shaped = [part for prop in props for part in (prop, *prop.children_recursive) if part.type == "MESH"]
    moving = saving.swept_points(skin + shaped, scene.frame_start, scene.frame_end)
    fixed = np.concatenate([np.empty((0, 3)), *map(world_vertices, furniture)])
    points = np.vstack(
        [moving, fixed[((fixed > moving.min(axis=0) - _NEARBY) & (fixed < moving.max(axis=0) + _NEARBY)).all(axis=1)]]
    )
    stems = [slug(camera.name) for camera in job.render.cameras]
    for number, camera in reversed(list(enumerate(job.render.cameras))):
        stem = stems[number] if stems.count(stems[number]) == 1 else f"{stems[number]}_{number + 1}"
        _light(job)
        _place_camera(camera, points)
        if "keypoints" in outputs:
            (folder / f"{stem}_keypoints.json").write_text(
                json.dumps(coco_keypoints(body, skin, camera.name, f"{stem}_frames")), encoding="utf-8"
            )
        if "masks" in outputs:
            _render_masks(folder / f"{stem}_masks", skin, shaped)
        if "depth" in outputs:
            _render_depth(folder / f"{stem}_depth")
        _light(job)
        if "frames" in outputs:
            _render_frames(folder / f"{stem}_frames", "PNG", "RGB")
        if "video" in outputs:
            saving.render_video(folder / f"{stem}.mp4")
    if outputs & {"video", "frames"}:
        scene.frame_set(worst)
        _use_images("PNG", "RGB")
        scene.render.filepath = str(folder / "worst.png")
        bpy.ops.render.render(write_still=True)


def _light(job: Job) -> None:
    studio.use_workbench(job.render.resolution)
    if job.render.engine == "cycles":
        studio.use_cycles(job.render.samples)


def _place_camera(camera: Camera, points: Array) -> None:
    placed = studio.aim_camera(points, np.array(_VIEWS[camera.view], dtype=float))
    if camera.location is not None:
        location = np.array(camera.location)
        placed.matrix_world = affine.transform(
            rotation.from_axes(location - camera.look_at + 1e-9 * UP, UP + np.array([0.0, 1e-6, 0.0]), "zy"), location
        ).T.tolist()
        placed.data.lens, placed.data.clip_start, placed.data.clip_end = camera.lens, 0.02, 500.0
    bpy.context.view_layer.update()


def _use_images(file_format: str, mode: str) -> None:
    render = bpy.context.scene.render
    if hasattr(render.image_settings, "media_type"):
        render.image_settings.media_type = "IMAGE"
    render.image_settings.file_format = file_format
    render.image_settings.color_mode = mode
    render.use_file_extension = True
    render.image_settings.color_depth = "32" if file_format == "OPEN_EXR" else "8"


def _render_frames(folder: Path, file_format: str, mode: str) -> None:
    _use_images(file_format, mode)
    bpy.context.scene.render.filepath = str(folder / "######")
    bpy.ops.render.render(animation=True)


def _render_masks(folder: Path, skin: list[bpy.types.Object], props: list[bpy.types.Object]) -> None:
    """The worker in pure red and the props in pure green, on black, with hard edges."""
    scene = bpy.context.scene
    scene.render.engine, scene.display.render_aa, scene.render.dither_intensity = "BLENDER_WORKBENCH", "OFF", 0.0
    shading = scene.display.shading
    shading.light, shading.color_type, shading.show_shadows = "FLAT", "OBJECT", False
    scene.view_settings.exposure, scene.world.color = 0.0, (0.0, 0.0, 0.0)
    for each in scene.objects:
        each.color = (float(each in skin), float(each in props), 0.0, 1.0)
    _render_frames(folder, "PNG", "RGB")


def _render_depth(folder: Path) -> None:
    """Metres along the camera's axis, as 32-bit EXR."""
    scene = bpy.context.scene
    scene.render.engine, scene.display.render_aa, bpy.context.view_layer.use_pass_z = "BLENDER_WORKBENCH", "OFF", True
    if hasattr(scene, "compositing_node_group"):
        tree = scene.compositing_node_group = bpy.data.node_groups.new("Depth", "CompositorNodeTree")
        tree.interface.new_socket("Image", in_out="OUTPUT", socket_type="NodeSocketColor")
        output = tree.nodes.new("NodeGroupOutput")
    else:
        scene.use_nodes = True
        tree = scene.node_tree
        tree.nodes.clear()
        output = tree.nodes.new("CompositorNodeComposite")
    tree.links.new(tree.nodes.new("CompositorNodeRLayers").outputs["Depth"], output.inputs[0])
    scene.render.use_compositing = True
    _render_frames(folder, "OPEN_EXR", "RGB")
    scene.render.use_compositing = False
