"""Writing .glb and .fbx: each of the character's animations under its name and from time zero, with its textures."""

from pathlib import Path

import bpy

from ...animation import actions
from ...animation.assigning import keep_action
from ...animation.library import actions_used_by, library_of, stash
from ...animation.rollback import Undo, change
from ...animation.tracks import listed
from .imported_actions import move_keys
from .material_losses import material_warnings, used_images


def other_actions(rig: bpy.types.Object) -> list[bpy.types.Action]:
    """The rig's actions that are not playing."""
    playing = {actions.current_action(rig), *(strip.action for strip in actions.playing_strips(rig))}
    return [action for action in library_of(rig) if action not in playing]


def left_out(others: list[bpy.types.Action], reason: str) -> list[str]:
    return [f"{reason}, so it leaves out {listed(action.name for action in others)}."] if others else []


def write_glb(path: Path, rig: bpy.types.Object, others: list[bpy.types.Action]) -> list[str]:
    """Write the scene's frames and these other actions, and return any warnings."""
    options = {"filepath": str(path), "use_active_scene": True, "export_anim_slide_to_zero": True}
    if not others or actions.playing_strips(rig):
        bpy.ops.export_scene.gltf(
            export_animation_mode="ACTIVE_ACTIONS",
            export_frame_range=True,
            export_nla_strips_merged_animation_name=_name(rig),
            **options,
        )
        return left_out(others, "The file holds what the NLA strips play") + material_warnings(".glb")
    with Undo() as restore:
        _on_own_tracks(rig, others, restore)
        bpy.ops.export_scene.gltf(export_animation_mode="ACTIONS", export_anim_single_armature=False, **options)
    return _with_control_objects(rig, others) + material_warnings(".glb")


def write_fbx(path: Path, rig: bpy.types.Object, others: list[bpy.types.Action]) -> list[str]:
    """As `write_glb`. Blender writes either one take of the whole scene, or one for each strip of a lone rig."""
    scene, family = bpy.context.scene, {rig, *rig.children_recursive}
    has_strips = any(map(actions.playing_strips, scene.objects))
    is_alone = not has_strips and not any(actions.current_action(each) for each in set(scene.objects) - family)
    is_alone &= bool(others) or not any(map(actions.current_action, rig.children_recursive))
    warnings = material_warnings(".fbx")
    with Undo() as restore:
        for image in (each for each in used_images() if each.packed_file and not each.filepath):
            extension = ".jpg" if image.packed_file.data[:2] == b"\xff\xd8" else ".png"
            change(image, "filepath_raw", f"//{bpy.path.clean_name(image.name)}{extension}", restore)
        if is_alone and actions.current_action(rig):
            shared = [each for each in others if actions.HAS_SLOTS and len(each.slots) > 1]
            warnings += [f"In a .fbx, {listed(each.name for each in shared)} move the bones alone."] * bool(shared)
            for track in _on_own_tracks(rig, others, restore):
                track.mute = False
        else:
            warnings += left_out(others, "Other things move too, and a .fbx then holds one animation")
            change(scene, "name", _name(rig), restore)
            if has_strips:
                warnings.append(f"NLA strips play, so the .fbx starts on frame {scene.frame_start} and not at zero.")
            else:
                _start_at_zero(restore)
        bpy.ops.export_scene.fbx(
            filepath=str(path),
            add_leaf_bones=False,
            path_mode="COPY",
            embed_textures=True,
            bake_anim_use_all_actions=False,
            bake_anim_use_nla_strips=is_alone,
            bake_anim_simplify_factor=0.0,
        )
    return warnings


def _name(rig: bpy.types.Object) -> str:
    return str(getattr(actions.current_action(rig), "name", rig.name))


def _on_own_tracks(rig: bpy.types.Object, others: list[bpy.types.Action], restore: Undo) -> list[bpy.types.NlaTrack]:
    """Put the current action, cut to the scene's frames, and the others each on a new muted track; and assign none."""
    scene, data, current = bpy.context.scene, rig.animation_data, actions.current_action(rig)
    keep_action(rig, restore)
    for strip in (strip for track in data.nla_tracks for strip in track.strips):
        change(strip, "mute", True, restore)
        change(strip, "name", f"{strip.name} (kept)", restore)
    change(data, "use_nla", True, restore)
    for name, value in (("use_frame_range", True), ("frame_start", scene.frame_start), ("frame_end", scene.frame_end)):
        change(current, name, value, restore)
    tracks = [stash(rig, current.name, restore)]
    for action in others:
        actions.assign(rig, action, actions.best_slot(action, rig))
        tracks.append(stash(rig, action.name, restore))
    actions.assign(rig, None)
    return tracks


def _start_at_zero(restore: Undo) -> None:
    scene = bpy.context.scene
    first, last = scene.frame_start, scene.frame_end
    for action in (each for each in bpy.data.actions if not each.library):
        move_keys(action, first, 1.0, 0.0)
        restore.callback(move_keys, action, 0.0, 1.0, first)
    change(scene, "frame_start", 0, restore)
    change(scene, "frame_end", last - first, restore)


def _with_control_objects(rig: bpy.types.Object, others: list[bpy.types.Action]) -> list[str]:
    aims = (getattr(each, "target", None) for bone in rig.pose.bones for each in bone.constraints)
    moving = [each.name for each in dict.fromkeys(aims) if each not in (None, rig) and actions_used_by(each)]
    names = listed(action.name for action in others)
    return [f"{listed(moving)} played only their current actions, so {names} may be wrong."] * bool(moving)
