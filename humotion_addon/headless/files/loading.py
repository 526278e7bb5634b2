"""Bringing rigs and clips in from files, through Blender's importers."""

import json
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import bpy

from ....core.errors import FileError, InputError, RigError
from ....core.recognition.mapping_file import read_mapping
from ...animation import actions
from ...animation.assigning import move_to
from ...animation.rollback import Undo
from ...api.load_mapping import load_mapping
from ...rigs.rig import Rig
from .bvh_check import tidy_bvh
from .gltf_text import files_beside, read_gltf
from .imported_actions import name_fbx_takes, name_gltf_animations, retime_actions

INPUTS = (".blend", ".glb", ".gltf", ".vrm", ".fbx", ".bvh")
DEFAULT_FPS = 30


@contextmanager
def quiet() -> Iterator[None]:
    """Hide what Blender's own code prints, much of it from C."""
    streams = (sys.stdout, sys.stderr)
    for stream in streams:
        stream.flush()
    kept = [os.dup(number) for number in (1, 2)]
    try:
        with open(os.devnull, "w") as nowhere:
            for number in (1, 2):
                os.dup2(nowhere.fileno(), number)
        yield
    finally:
        for number, (stream, copy) in enumerate(zip(streams, kept, strict=True), start=1):
            stream.flush()
            os.dup2(copy, number)
            os.close(copy)


def warn(sentence: str) -> None:
    print(f"Warning: {sentence}", file=sys.stderr)


def new_scene(fps: float = DEFAULT_FPS) -> None:
    with quiet():
        bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    set_frame_rate(fps)


def set_frame_rate(fps: float) -> None:
    render = bpy.context.scene.render
    render.fps = max(1, round(fps))
    # A BVH's frame time is rounded, so a rate within 0.05% of a whole number is that number.
    render.fps_base = 1.0 if abs(render.fps / fps - 1) < 5e-4 else render.fps / fps


def check_input(path: Path) -> None:
    if path.suffix.lower() not in INPUTS:
        raise FileError(f"{path} is not a kind of file that can be read; give one of {', '.join(INPUTS)}.")
    if not path.is_file():
        raise FileError(f"{path} does not exist." if not path.exists() else f"{path} is not a file.")
    if not path.stat().st_size:
        raise FileError(f"{path} is empty.")


def open_rig(path: Path, name: str | None = None, mapping: Path | None = None) -> bpy.types.Object:
    """Make a file the whole scene, and return its humanoid. Scripts in a .blend are never run."""
    check_input(path)
    if path.suffix.lower() != ".blend":
        new_scene()
        return find_rig(add_objects(path, take_frame_rate=True), path, name, mapping)
    with _importing(path):
        bpy.ops.wm.open_mainfile(filepath=str(path.resolve()), load_ui=False, use_scripts=False)
    return find_rig(list(bpy.context.view_layer.objects), path, name, mapping)


def open_to_key(path: Path, name: str | None, mapping: Path | None, label: str) -> bpy.types.Object:
    """As `open_rig`. An imported rig gets an action of this name to key, which begins as a copy of its current one."""
    rig = open_rig(path, name, mapping)
    if path.suffix.lower() != ".blend":
        own = actions.current_action(rig)
        move_to(rig, own.copy() if own else bpy.data.actions.new(label), Undo())
        actions.current_action(rig).name = label
        retime_actions([each for each in bpy.data.actions if each != actions.current_action(rig)], 1.0)
    return rig


def add_rig(path: Path, name: str | None = None) -> bpy.types.Object:
    """Add a file's objects to the scene, and return its humanoid."""
    return find_rig(add_objects(path), path, name)


def add_objects(path: Path, *, take_frame_rate: bool = False) -> list[bpy.types.Object]:
    """Add a file's objects to the scene. Without `take_frame_rate`, a BVH is timed to the scene's."""
    check_input(path)
    scene, before, suffix = bpy.context.scene, set(bpy.data.objects), path.suffix.lower()
    fps, kept = (scene.render.fps, scene.render.fps_base), set(bpy.data.actions)
    if suffix == ".bvh":
        _import_bvh(path, take_frame_rate)
    elif suffix == ".gltf":
        _import_gltf_text(path)
    else:
        with _importing(path):
            if suffix == ".blend":
                _append_scene(path)
            elif suffix == ".fbx":
                bpy.ops.import_scene.fbx(filepath=str(path.absolute()))
            else:
                _import_gltf(path.absolute())
    if not take_frame_rate:
        scene.render.fps, scene.render.fps_base = fps
    scene.frame_set(scene.frame_current)
    added = [each for each in scene.objects if each not in before]
    if suffix == ".fbx":
        name_fbx_takes(
            [each for each in bpy.data.actions if each not in kept], [each for each in added if each.pose], path
        )
    elif suffix in (".glb", ".gltf", ".vrm"):
        name_gltf_animations([each for each in added if each.pose])
    return added


def _append_scene(path: Path) -> None:
    with bpy.data.libraries.load(str(path.resolve())) as (source, loaded):
        loaded.scenes = source.scenes[:1]
    for appended in loaded.scenes:
        for collection in appended.collection.children:
            bpy.context.scene.collection.children.link(collection)
        for each in appended.collection.objects:
            bpy.context.scene.collection.objects.link(each)
        bpy.data.scenes.remove(appended)


def _import_bvh(path: Path, take_frame_rate: bool) -> None:
    text, fps, notes = tidy_bvh(path)
    for note in notes:
        warn(f"{path} {note}")
    if take_frame_rate:
        set_frame_rate(fps)
    with tempfile.TemporaryDirectory() as folder, _importing(path):
        tidied = Path(folder) / f"{path.stem}.bvh"
        # In the locale's encoding, which is what the importer reads.
        tidied.write_text(text, errors="replace")
        bpy.ops.import_anim.bvh(filepath=str(tidied), use_fps_scale=not take_frame_rate)


def _import_gltf_text(path: Path) -> None:
    """The importer reads plain UTF-8 alone, so it gets a copy in that, which points to the files beside this one."""
    document = read_gltf(path)
    for entry, beside in files_beside(document, path):
        entry["uri"] = quote(beside.absolute().as_posix())
    with tempfile.TemporaryDirectory() as folder, _importing(path):
        copy = Path(folder) / path.name
        copy.write_text(json.dumps(document), encoding="ascii")
        _import_gltf(copy)


def _import_gltf(path: Path) -> None:
    """By default Blender misplaces meshes that hang from a scaled armature's bones, and misjudges its rest pose."""
    kinds = (
        bpy.data.objects,
        bpy.data.armatures,
        bpy.data.meshes,
        bpy.data.materials,
        bpy.data.images,
        bpy.data.actions,
    )
    before = {each for kind in kinds for each in kind}
    bpy.ops.import_scene.gltf(filepath=str(path), disable_bone_shape=True)
    hung = (
        each for each in bpy.data.objects if each not in before and each.parent_type == "BONE" and each.type == "MESH"
    )
    if any(abs(max(each.parent.scale) - 1) > 1e-3 for each in hung):
        bpy.data.batch_remove([each for kind in kinds for each in kind if each not in before])
        bpy.ops.import_scene.gltf(
            filepath=str(path), disable_bone_shape=True, guess_original_bind_pose=False, bone_heuristic="TEMPERANCE"
        )


@contextmanager
def _importing(path: Path) -> Iterator[None]:
    try:
        with quiet():
            yield
    except (RuntimeError, OSError) as error:
        lines = [line for line in str(error).strip().splitlines() if not line.startswith("Location:")]
        raise FileError(
            f"Blender cannot read {path}; it may be damaged or cut short. {lines[-1] if lines else ''}"
        ) from None


def find_rig(
    objects: list[bpy.types.Object], path: Path, name: str | None = None, mapping: Path | None = None
) -> bpy.types.Object:
    """The armature of that name, or else the fullest humanoid, with the corrections in a mapping file."""
    if mapping is not None and name is None:
        named = set(read_mapping(mapping)[0].values()) - {""}
        objects = [each for each in objects if each.pose and named <= set(each.pose.bones.keys())] or objects
    rig = _choose_rig(objects, path, name)
    if mapping is not None:
        load_mapping(rig, mapping)
    return rig


def _choose_rig(objects: list[bpy.types.Object], path: Path, name: str | None) -> bpy.types.Object:
    """Taking the fullest passes over a metarig."""
    rigs = sorted((each for each in objects if each.type == "ARMATURE"), key=lambda each: -len(each.data.bones))
    if not rigs:
        raise RigError(f"{path} holds no armature.")
    if name is not None:
        if not (named := [rig for rig in rigs if rig.name == name]):
            raise RigError(
                f"{path} has no armature called {name!r}; it has {', '.join(repr(rig.name) for rig in rigs)}."
            )
        return named[0]
    for rig in rigs if len(rigs) > 1 else ():
        try:
            return Rig(rig).object
        except RigError:
            continue
    return rigs[0]


def find_named(name: str, path: Path) -> bpy.types.Object | bpy.types.Collection:
    """The open file's object of this name, or else its collection."""
    known = {each.name: each for each in (*bpy.data.collections, *bpy.context.scene.objects)}
    if name not in known:
        raise InputError(f"{path} has no object or collection called {name!r}; it has {', '.join(map(repr, known))}.")
    return known[name]


def first_frame(rig: bpy.types.Object) -> int:
    """The scene's current frame, or the nearest that the rig's action has."""
    action, frame = actions.current_action(rig), int(bpy.context.scene.frame_current)
    return frame if action is None else max(frame, round(action.curve_frame_range[0]))
