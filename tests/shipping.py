"""What a game animator checks in a retargeted clip, from Blender's evaluated skin and bones."""

from dataclasses import dataclass

import bpy
import numpy as np
from scipy.ndimage import find_objects, label

import humotion
from humotion.humotion_addon.animation import actions
from humotion.humotion_addon.animation.timeline import frames_per_second
from humotion.humotion_addon.headless.cli.clip_commands import retarget_file
from humotion.humotion_addon.headless.files.imported_actions import name_gltf_animations
from humotion.humotion_addon.headless.files.loading import new_scene, open_rig, quiet
from humotion.humotion_addon.headless.files.saving import save
from humotion.humotion_addon.rigs.rig import Rig
from humotion.humotion_addon.rigs.skin import skinned_meshes, world_vertices
from humotion.humotion_addon.scene.clips import Clip

import judge
import rigs
from retarget_trials import limb_angles, planted_slide
from shared_data import data_file

LIBRARY = "rigs/AnimationLibrary_Godot_Standard.gltf"
BODIES = ("worker", "rigs/quaternius_male.glb", "rigs/kenney_zombie.glb")
LIMITS = {"sunk": 10, "slide": 5, "knee": 3, "loop": 1}


@dataclass
class Shipped:
    """Millimetres on a body of 1.75 m, and degrees for the knee and the limbs.

    Attributes:
        hover: the median height of the lowest skin, while one of the source's feet is planted.
        knee: the worse leg's difference in median bend.
        loop: the gap between the first and the last pose, if the source has none.
        limbs: the worst limb's median angle from the source's.
    """

    sunk: float
    hover: float
    slide: float
    knee: float
    loop: float
    limbs: float
    warnings: tuple

    @property
    def faults(self):
        return {name: round(getattr(self, name), 1) for name, most in LIMITS.items() if getattr(self, name) > most}


def play(rigs_shown, first, last, skinned):
    """Each rig's Recording, and the (frames,) height of one rig's lowest skin."""
    poses, lowest, meshes = [], [], skinned_meshes(skinned)
    for frame in range(first, last + 1):
        bpy.context.scene.frame_set(frame)
        poses.append([judge.pose_now(rig) for rig in rigs_shown])
        lowest.append(min(world_vertices(mesh)[:, 2].min() for mesh in meshes))
    recordings = [
        judge.Recording(list(rig.pose.bones.keys()), np.array(each), humotion.get_mapping(rig))
        for rig, each in zip(rigs_shown, zip(*poses, strict=True), strict=True)
    ]
    return recordings, np.array(lowest)


def loop_gap(played):
    """How far the last pose is from the first, apart from its travel."""
    gaps = np.array([played.head(role)[-1] - played.head(role)[0] for role in played.roles])
    return np.linalg.norm(gaps - gaps[0] * [1, 1, 0], axis=1).max()


def knee_medians(played):
    return np.array(
        [np.median(played.bend(*(f"{side}_{part}" for part in ("thigh", "shin", "foot")))) for side in judge.SIDES]
    )


def judged(source, rig, result):
    """A result that the rig is playing, beside the source."""
    (theirs, ours), lowest = play([source, rig], result.frame_start, result.frame_end, rig)
    read, metre = Clip.of(Rig(source)), judge.space_of(rig).metre
    if read.body.restored:
        # Blender shows this file's bones collapsed, so the pose to compare with is the one with them put back.
        theirs.matrices = read.snapshot.poses[:, [read.body.armature.tree.index[bone] for bone in theirs.names]]
    if len(lowest) < 2:
        return Shipped(-1e3 * lowest[0] / metre, 1e3 * lowest[0] / metre, 0.0, 0.0, 0.0, 0.0, result.warnings)
    level = judge.Rotation.align_vectors([[0, 0, 1]], [np.linalg.inv(read.space.from_world)[:3, 2]])[0]
    is_afloat = any("keeps under its floor" in warning for warning in result.warnings)
    fps, standing = bpy.context.scene.render.fps, np.zeros(len(lowest), dtype=bool)
    balls = [read.space.position(theirs.ball(side)) for side in judge.SIDES]
    # A foot that is held up in the air throughout is not planted.
    highest = np.min(balls, axis=(0, 1))[2] + 0.2
    for ball in balls:
        still = (np.linalg.norm(np.gradient(ball, axis=0), axis=1) * fps < 0.12) & (
            ball[:, 2] < ball[:, 2].min() + 0.08
        )
        for (run,) in find_objects(label(still)[0]):
            standing[run] = run.stop - run.start > 0.15 * fps
    return Shipped(
        -1e3 * lowest.min() / metre,
        1e3 * np.median(lowest[standing]) / metre if standing.any() and not is_afloat else 0.0,
        0.0 if is_afloat else 1e3 * planted_slide(theirs, ours, read.space, metre, highest),
        np.abs(knee_medians(ours) - knee_medians(theirs)).max(),
        1e3 * loop_gap(ours) / metre if loop_gap(theirs) < 1e-3 * read.space.metre else 0.0,
        np.median(limb_angles(theirs, ours, level), axis=1).max(),
        result.warnings,
    )


def try_clip(clip, name):
    source, rig = open_rig(data_file(clip)), rigs.load(name)
    return judged(source, rig, humotion.retarget(source, rig))


def try_library(name, chosen="all"):
    """Each action's name and figures."""
    source, rig = open_rig(data_file(LIBRARY)), rigs.load(name)
    for mesh in skinned_meshes(source):
        mesh.hide_set(True)
    whole = humotion.retarget(source, rig, actions=chosen)
    for original, action in whole.actions.items():
        for each, played in ((source, bpy.data.actions[original]), (rig, action)):
            actions.assign(each, played, actions.best_slot(played, each))
        warnings = tuple(each for each in whole.warnings if repr(original) in each or ": " not in each)
        first, last = map(round, action.frame_range)
        yield original, judged(source, rig, humotion.Result(action, first, last, last, True, 0.0, warnings))


def poses_in_time(rig, action, samples=6):
    """(samples, roles, 3) where the joints are at even shares of an action."""
    actions.assign(rig, action, actions.best_slot(action, rig))
    bones, found = [rig.pose.bones[name] for name in humotion.get_mapping(rig).values()], []
    for frame in np.linspace(*action.frame_range, samples).round():
        bpy.context.scene.frame_set(int(frame))
        found.append([rig.matrix_world @ bone.head for bone in bones])
    return np.array(found)


def reimported(path, fps):
    """The rig of an exported file, with time zero on frame 0."""
    new_scene(fps)
    with quiet():
        if path.suffix == ".fbx":
            bpy.ops.import_scene.fbx(filepath=str(path), anim_offset=0)
        else:
            bpy.ops.import_scene.gltf(filepath=str(path), disable_bone_shape=True)
            name_gltf_animations([each for each in bpy.data.objects if each.pose])
    for action in bpy.data.actions:
        action.name = action.name.split("|")[1] if "|" in action.name else action.name
    return next(each for each in bpy.data.objects if each.type == "ARMATURE")


def export_errors(clip, name, folder):
    """The millimetres by which each of a file's clips differs, once the command has written it in each format."""
    character, errors = folder / "character.glb" if name == "worker" else data_file(name), {}
    if name == "worker":
        new_scene()
        save(character, humotion.add_worker(), 1, 1)
    for path in (folder / "out.glb", folder / "out.fbx"):
        rig, result = retarget_file(data_file(clip), character, None, 1.0, None, {"actions": None}, (None, None))
        save(path, rig, result.frame_start, result.frame_end, library=True)
        wanted = {each.name: poses_in_time(rig, each) for each in result.actions.values()}
        copy = reimported(path, frames_per_second())
        for each, poses in wanted.items():
            errors[each + path.suffix] = 1e3 * np.abs(poses_in_time(copy, bpy.data.actions[each]) - poses).max()
    return errors
