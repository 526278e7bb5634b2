"""The work behind `humotion adapt` and `humotion retarget`, for one clip or a folder of them."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
from mathutils import Matrix
from rich.progress import track

from ....core.errors import FileError, HumotionError, check_choice
from ...animation import actions
from ...animation.library import actions_used_by, library_of
from ...animation.timeline import frames_per_second
from ...animation.tracks import listed
from ...api.adapt import Contact, adapt, distance_from
from ...api.result import Result
from ...api.retarget import retarget
from ...rigs.rig import Rig
from ...rigs.skin import skinned_meshes
from ...scene.arguments import as_number
from ...scene.clips import Clip
from ..files.captures import errors, list_clips
from ..files.imported_actions import keyed_rate, retime_actions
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


def adapt_file(path: Path, target: Any, options: dict[str, Any], armature: str | None, mapping: Path | None) -> Keyed:
    rig = open_rig(path, armature, mapping)
    result = adapt(rig, target, **options)
    if not skinned_meshes(rig):
        # A bare capture is no character with a library, and the clip as it was would only get in the way.
        bpy.data.batch_remove([each for each in library_of(rig) if each not in actions_used_by(rig)])
    return rig, result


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
    scale, clip_fps, is_scene = as_number("--scale", scale, above=0.0), None, character.suffix.lower() == ".blend"
    if clip.suffix.lower() in (".blend", ".fbx"):
        # These keep their own frame numbers, where other clips are timed to the scene.
        open_rig(clip, None, mappings[0])
        clip_fps = frames_per_second()
    rig = open_rig(character, armature, mappings[1])
    own, own_fps, has_rate = list(bpy.data.actions), frames_per_second(), fps is not None or is_scene
    if rate := fps or (None if has_rate else clip_fps):
        set_frame_rate(rate)
    with _names_freed(own):
        added = add_objects(clip, take_frame_rate=not has_rate)
        source, brought = find_rig(added, clip, None, mappings[0]), set(bpy.data.actions) - set(own)
        if clip.suffix.lower() in (".glb", ".gltf", ".vrm"):
            rate = frames_per_second() if has_rate else keyed_rate(brought, frames_per_second())
            retime_actions(brought, rate / frames_per_second())
            set_frame_rate(rate)
        if not is_scene:
            retime_actions(own, frames_per_second() / own_fps)
        if scale != 1:
            added.append(_scaled(added, scale))
        options = {**options, "actions": options["actions"] or _whole_library(source, brought)}
        result = retarget(source, rig, source_fps=clip_fps, **options)
        bpy.data.batch_remove([*added, *brought])
    bpy.context.view_layer.update()
    return rig, replace(result, warnings=(*result.warnings, *_give_names(result.actions)))


@contextmanager
def _names_freed(own: list[bpy.types.Action]) -> Iterator[None]:
    """Within the block, actions that come in keep their names even if one of these has the same."""
    names = {action: action.name for action in own if not action.library}
    for number, action in enumerate(names):
        action.name = f"The character's own {number}"
    yield
    for action, name in names.items():
        action.name = name


def _scaled(objects: list[bpy.types.Object], scale: float) -> bpy.types.Object:
    holder = add_object("Scale")
    holder.matrix_basis = Matrix.Scale(scale, 4)
    for top in (each for each in objects if each.parent is None):
        top.parent = holder
    return holder


def _whole_library(source: bpy.types.Object, brought: set[bpy.types.Action]) -> list[bpy.types.Action] | None:
    """A file's actions, with the one that plays first. None where what plays is all, or is made of NLA strips."""
    playing, library = actions.current_action(source), [each for each in library_of(source) if each in brought]
    if actions.playing_strips(source) or library in ([], [playing]):
        return None
    return sorted(library, key=lambda action: action != playing)


def _give_names(made: dict[str, bpy.types.Action]) -> list[str]:
    """Call each new action as its clip was called, unless the character has one of that name."""
    taken = [name for name in made if name in bpy.data.actions]
    for name, action in made.items():
        action.name = f"{name} retargeted" if name in taken else name
    clash = f'The character has its own {listed(taken)}, so the new ones\' names end in "retargeted".'
    return [clash] * bool(taken)
