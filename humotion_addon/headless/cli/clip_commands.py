"""The work behind `humotion adapt` and `humotion retarget`, for one clip or a folder of them."""

from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import bpy
from mathutils import Matrix
from rich.progress import track

from ....core.errors import FileError, HumotionError, check_choice
from ...animation.timeline import frames_per_second
from ...api.adapt import Contact, adapt, distance_from
from ...api.result import Result
from ...api.retarget import retarget
from ...rigs.rig import Rig
from ...scene.arguments import as_number
from ...scene.clips import Clip
from ..files.captures import errors, list_clips
from ..files.loading import add_objects, find_rig, open_rig, set_frame_rate
from ..files.saving import OUTPUTS, check_output, save_result
from ..render.studio import add_object

Keyed = tuple[bpy.types.Object, Result]


def for_each_clip(source: Path, output: Path, extension: str, key: Callable[[Path], Keyed]) -> None:
    """Key and save one clip, or each in a folder. There a bad clip is reported, and the rest go on."""
    if not source.is_dir():
        check_output(output)
        save_result(output, *key(source))
        return
    suffix = "." + extension.lower().lstrip(".")
    check_choice("--format", suffix[1:], [each[1:] for each in OUTPUTS])
    if output.is_file() or output.resolve() == source.resolve():
        raise FileError(f"{output} is a file, or the folder of clips itself. Give another folder for the results.")
    inside = output.resolve().is_relative_to(source.resolve())
    clips = [path for path in list_clips([source]) if not (inside and path.resolve().is_relative_to(output.resolve()))]
    stems = Counter(path.with_suffix("") for path in clips)

    def convert(path: Path) -> None:
        # walk.bvh and walk.fbx must not both become walk.glb.
        name = path.name if stems[path.with_suffix("")] > 1 else path.stem
        save_result(output / path.parent.relative_to(source) / (name + suffix), *key(path))

    if failures := len(clips) - len(list(_attempt_each(clips, convert))):
        raise FileError(f"{failures} of {len(clips)} clips failed; the others are in {output}.")


def _attempt_each(clips: list[Path], work: Callable[[Path], Any]) -> Iterator[tuple[Path, Any]]:
    for path in track(clips, "Clips", console=errors, transient=True):
        try:
            yield path, work(path)
        except HumotionError as error:
            errors.print(f"Failed: {path}: {error}")


def nearest_clip(folder: Path, target: Any, hand: str, point: str, armature: str | None, mapping: Path | None) -> Path:
    def distance(path: Path) -> float:
        return distance_from(Clip.of(Rig(open_rig(path, armature, mapping))), [Contact(target, hand, None, point)])

    distances = dict(_attempt_each(list_clips([folder]), distance))
    if not distances:
        raise FileError(f"No clip in {folder} could be read.")
    nearest = min(distances, key=distances.__getitem__)
    print(f"The nearest clip is {nearest}")
    return nearest


def adapt_file(
    path: Path, target: Any, hand: str, frame: int | None, point: str, armature: str | None, mapping: Path | None
) -> Keyed:
    rig = open_rig(path, armature, mapping)
    return rig, adapt(rig, target, hand, frame, point)


def retarget_file(
    clip: Path,
    character: Path,
    armature: str | None,
    scale: float,
    fps: float | None,
    options: dict[str, Any],
    mappings: tuple[Path | None, Path | None],
) -> Keyed:
    """The character's file is the scene; the clip is brought in, used, and taken out again.

    Args:
        mappings: the files for the clip and for the character.
    """
    scale, clip_fps = as_number("--scale", scale, above=0.0), None
    if clip.suffix.lower() in (".blend", ".fbx"):
        # These keep their own frame numbers, where other clips are timed to the scene.
        open_rig(clip, None, mappings[0])
        clip_fps = frames_per_second()
    rig = open_rig(character, armature, mappings[1])
    has_rate = fps is not None or character.suffix.lower() == ".blend"
    if rate := fps or (None if has_rate else clip_fps):
        set_frame_rate(rate)
    kept = set(bpy.data.actions)
    added = add_objects(clip, take_frame_rate=not has_rate)
    source, brought = find_rig(added, clip, None, mappings[0]), set(bpy.data.actions) - kept
    if scale != 1:
        holder = add_object("Scale")
        holder.matrix_basis = Matrix.Scale(scale, 4)
        for top in (each for each in added if each.parent is None):
            top.parent = holder
        added.append(holder)
    result = retarget(source, rig, source_fps=clip_fps, **options)
    bpy.data.batch_remove([*added, *brought])
    bpy.context.view_layer.update()
    return rig, result
