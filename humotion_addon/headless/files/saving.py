"""Writing the scene out, in the format that the file's extension names."""

from pathlib import Path

import bpy
import numpy as np

from ....core.arrays import Array
from ....core.errors import FileError
from ....core.files import replacing
from ...animation.tracks import listed
from ...api.result import Result
from ...rigs.rig import Rig
from ...rigs.skin import skinned_meshes, world_vertices
from ...scene.targets import Space
from ..render import studio
from ..render.proxy import add_proxy
from .bvh_export import write_bvh
from .game_export import left_out, other_actions, write_fbx, write_glb
from .loading import quiet, warn

OUTPUTS = (".blend", ".glb", ".fbx", ".bvh", ".mp4")
_HOLD_MANY = (".blend", ".glb", ".fbx")
VIDEO_SIZE = (960, 540)


def check_output(path: Path) -> None:
    if path.suffix.lower() not in OUTPUTS:
        raise FileError(
            f"{path} is not a kind of file that can be written; end its name in one of {', '.join(OUTPUTS)}."
        )
    if path.is_dir():
        raise FileError(f"{path} is a folder; give a file's name.")


def save_result(path: Path, rig: bpy.types.Object, result: Result) -> None:
    """Save a result's frames, and tell of it."""
    lost = save(path, rig, result.frame_start, result.frame_end, library=True)
    for warning in (*result.warnings, *lost):
        warn(warning)
    count = f" and {len(result.actions) - 1} more animations" * (
        len(result.actions) > 1 and path.suffix.lower() in _HOLD_MANY
    )
    print(f"Wrote {path}: frames {result.frame_start} to {result.frame_end}{count}, miss {result.error:.4f}")


def save(path: Path, rig: bpy.types.Object, first: int, last: int, *, library: bool = False) -> list[str]:
    """Save the rig's motion over these frames, and return warnings of what the format cannot hold.

    A scene with no camera gets one for a video.

    Args:
        library: save the rig's other actions too.
    """
    check_output(path)
    scene, suffix = bpy.context.scene, path.suffix.lower()
    scene.frame_start, scene.frame_end = first, last
    scene.frame_set(first)
    # Blender's exporters want a lower-case extension.
    with replacing(path) as scratch, quiet():
        written = scratch.with_name("output" + suffix)
        try:
            warnings = _write(written, suffix, rig, other_actions(rig) if library else [])
        except RuntimeError as error:
            raise FileError(f"Blender could not write {path}: {str(error).strip().splitlines()[-1]}") from None
        written.rename(scratch)
    return warnings


def _write(path: Path, suffix: str, rig: bpy.types.Object, others: list[bpy.types.Action]) -> list[str]:
    first, last = bpy.context.scene.frame_start, bpy.context.scene.frame_end
    if suffix == ".blend":
        if bpy.data.filepath:
            bpy.ops.file.make_paths_absolute()
        bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True, compress=True, relative_remap=False)
        return []
    if suffix in (".glb", ".fbx"):
        return (write_glb if suffix == ".glb" else write_fbx)(path, rig, others)
    meshes = listed(each.name for each in skinned_meshes(rig))
    if suffix == ".bvh":
        write_bvh(Rig(rig), first, last, path)
        bare = [f"A .bvh holds bones alone, so it leaves out {meshes}, with any materials."] * bool(meshes)
        return left_out(others, "A .bvh holds one animation") + bare
    if bpy.context.scene.camera is None:
        _stage(Rig(rig), first, last)
    render_video(path)
    return left_out(others, "A video shows one animation")


def _stage(body: Rig, first: int, last: int) -> None:
    space, meshes = Space.of(body), skinned_meshes(body.object) or [add_proxy(body)]
    studio.use_workbench(VIDEO_SIZE)
    to_world = np.linalg.inv(space.from_world)
    points = swept_points(meshes, first, last)
    studio.add_ground().matrix_world = to_world.T.tolist()
    studio.aim_camera(points, to_world[:3, :3] @ [0.8, 1.0, 0.3], to_world[:3, 2])


def swept_points(meshes: list[bpy.types.Object], first: int, last: int) -> Array:
    """(n, 3) points that these meshes pass through."""
    points = []
    for frame in np.unique(np.linspace(last, first, np.clip((last - first) // 6, 24, 300)).round()).tolist():
        bpy.context.scene.frame_set(int(frame))
        points += [world_vertices(mesh)[::5] for mesh in meshes]
    return np.concatenate(points)


def render_video(path: Path) -> None:
    render = bpy.context.scene.render
    if render.engine.startswith("BLENDER_EEVEE"):
        # EEVEE takes many seconds a frame where there is no graphics card.
        studio.use_workbench(VIDEO_SIZE)
    if hasattr(render.image_settings, "media_type"):
        render.image_settings.media_type = "VIDEO"
    render.image_settings.file_format = "FFMPEG"
    render.ffmpeg.format, render.ffmpeg.codec, render.ffmpeg.constant_rate_factor = "MPEG4", "H264", "HIGH"
    # A "#" in the folder's name is safe: Blender only numbers the last part of a path.
    render.filepath, render.use_file_extension = str(path), False
    bpy.ops.render.render(animation=True)
