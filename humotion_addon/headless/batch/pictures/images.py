"""A run's pictures and labels, from each of its cameras."""

import json
import tempfile
from pathlib import Path

import bpy
import numpy as np
from PIL import Image

from .....core.arrays import Array
from ....rigs.skin import world_vertices
from ...files import saving
from ...render import studio
from ..runs import Run
from ..simulation.scenario import turn_to
from ..text import slug
from . import looks, passes
from .cameras import place_camera
from .cast import WORKER, Cast
from .labels import coco_labels

# Furniture further than these metres from all that moves is left out of the framing.
_NEARBY = 0.6
# What is larger than these metres every way, and is round the worker, is a room.
_ROOM = 2.0


def write_images(run: Run, cast: Cast, worst: int, outputs: set[str], folder: Path) -> None:
    """The scene is left with the first camera, lit as for its frames."""
    scene, render = bpy.context.scene, run.job.render
    moving = saving.swept_points(cast.skin + cast.carried_meshes, scene.frame_start, scene.frame_end)
    shapes = {each: world_vertices(each) for each in cast.furniture}
    fixed = np.concatenate([np.empty((0, 3)), *shapes.values()])
    low, high = moving.min(axis=0), moving.max(axis=0)
    points = np.vstack([moving, fixed[((fixed > low - _NEARBY) & (fixed < high + _NEARBY)).all(axis=1)]])
    stems = [slug(camera.name) for camera in render.cameras]
    looks.dress(render.vary, run.look_seed)
    for number, camera in reversed(list(enumerate(render.cameras))):
        stem = stems[number] if stems.count(stems[number]) == 1 else f"{stems[number]}_{number + 1}"
        _light(run)
        chance = looks.chance_for("camera", render.vary, run.look_seed, number)
        place_camera(camera, points, turn_to(run.job.facing), chance)
        for thing, vertices in shapes.items():
            _hide(thing, camera.location is None and _shuts_out_camera(vertices, (low + high) / 2))
        if outputs & {"masks", "instances", "keypoints"}:
            _write_labels(run, cast, camera.name, outputs, folder / stem)
        if "depth" in outputs:
            passes.render_depth(folder / f"{stem}_depth")
        _light(run)
        if "frames" in outputs:
            passes.render_frames(folder / f"{stem}_frames")
        if "video" in outputs:
            saving.render_video(folder / f"{stem}.mp4")
    if outputs & {"video", "frames"}:
        scene.frame_set(worst)
        passes.use_images("PNG")
        scene.render.filepath = str(folder / "worst.png")
        bpy.ops.render.render(write_still=True)


def _light(run: Run) -> None:
    render = run.job.render
    studio.use_workbench(render.resolution)
    if render.engine == "cycles":
        studio.use_cycles(render.samples)
    looks.relight(render.vary, run.look_seed)


def _shuts_out_camera(vertices: Array, worker: Array) -> bool:
    """Whether these are a room's, with the worker inside and the camera outside."""
    if not len(vertices):
        return False
    places = np.array([worker, bpy.context.scene.camera.matrix_world.translation])
    inside = ((vertices.min(axis=0) < places) & (places < vertices.max(axis=0))).all(axis=1)
    return bool(inside[0] and not inside[1] and np.ptp(vertices, axis=0).min() > _ROOM)


def _hide(thing: bpy.types.Object, hidden: bool) -> None:
    # Rays that judge whether a keypoint is seen are cast in the viewport's scene.
    thing.hide_render = thing.hide_viewport = hidden


def _write_labels(run: Run, cast: Cast, camera: str, outputs: set[str], stem: Path) -> None:
    """Masks, instances and keypoints all come from one render, and so agree to the pixel."""
    carried = [cast.numbers[each] for each in cast.carried_meshes]
    with tempfile.TemporaryDirectory() as scratch:
        passes.render_instances(Path(scratch), cast.numbers, has_gl=run.job.render.enabled)
        paths = sorted(Path(scratch).iterdir())
        for kind in outputs & {"masks", "instances"}:
            (folder := Path(f"{stem}_{kind}")).mkdir()
            for path in paths:
                numbers = passes.read_instances(path)
                if kind == "masks":
                    channels = [numbers == WORKER, np.isin(numbers, carried), np.zeros(numbers.shape, dtype=bool)]
                    numbers = 255 * np.dstack(channels).astype(np.uint8)
                fits = max(cast.numbers.values()) < 256
                Image.fromarray(numbers.astype(np.uint8) if fits else numbers).save(folder / path.name)
        if "keypoints" in outputs:
            labels = coco_labels(run, cast, camera, f"{stem.name}_frames", map(passes.read_instances, paths))
            Path(f"{stem}_keypoints.json").write_text(json.dumps(labels), encoding="utf-8")
