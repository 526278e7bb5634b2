"""Rigs to test on: the shared files, the worker, a hand-built IK rig and a generated Rigify rig."""

import functools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import bpy
from mathutils import Vector

import humotion
from humotion.humotion_addon.animation import actions
from humotion.humotion_addon.scene.state import editing

import judge
from shared_data import BVH_FILES, RIG_FILES, data_file

BUILT = ("worker", "ik", "rigify")
EVERY_RIG = (*BUILT, *RIG_FILES, *BVH_FILES)


def reset():
    bpy.ops.wm.read_homefile(use_empty=True)


def load(name):
    """Add a rig to the scene by the name of its kind or file."""
    if name in BUILT:
        return {"worker": humotion.add_worker, "ik": ik_rig, "rigify": rigify_rig}[name]()
    before = set(bpy.data.objects)
    if name.endswith(".bvh"):
        bpy.ops.import_anim.bvh(filepath=str(data_file(name)))
    else:
        bpy.ops.import_scene.gltf(filepath=str(data_file(name)))
    bpy.context.scene.frame_set(1)
    return next(each for each in set(bpy.data.objects) - before if each.type == "ARMATURE")


def load_standing(name):
    """As `load`, but on a frame where it stands on flat feet: one that comes posed takes a short walk first.

    A clip's squash and stretch is taken off. It shears the feet, which docs/limits.md owns to.
    """
    rig = load(name)
    bpy.context.view_layer.update()
    if rig.animation_data and rig.animation_data.action:
        for curve in [curve for curve in actions.fcurves(rig) if curve.data_path.endswith("].scale")]:
            actions.curve_store(rig).fcurves.remove(curve)
        for bone in rig.pose.bones:
            bone.scale = 1, 1, 1
        bpy.context.view_layer.update()
        bpy.context.scene.frame_set(humotion.walk(rig, judge.world_target(rig, (0.0, 1.0, 0.0))).frame_end)
    return rig


def empty(name, location=(0, 0, 0)):
    made = bpy.data.objects.new(name, None)
    bpy.context.scene.collection.objects.link(made)
    made.location = location
    bpy.context.view_layer.update()
    return made


def ik_rig(poles=True, empties=False):
    """The worker with two-bone IK on each limb, and hands and feet that copy their targets' rotation."""
    rig = humotion.add_worker()
    limbs = [
        (f"{a}.{side}", f"{b}.{side}", f"{c}.{side}")
        for side in "LR"
        for a, b, c in (("upper_arm", "forearm", "hand"), ("thigh", "shin", "foot"))
    ]
    with editing(rig):
        bones = rig.data.edit_bones
        for upper, lower, end in limbs:
            target = bones.new(f"IK_{end}")
            target.head, target.tail, target.roll = bones[end].head, bones[end].tail, bones[end].roll
            line = (bones[end].head - bones[upper].head).normalized()
            out = bones[lower].head - bones[upper].head
            pole = bones.new(f"Pole_{lower}")
            pole.head = bones[lower].head + 0.5 * (out - out.project(line)).normalized()
            pole.tail = pole.head + Vector((0, 0, 0.1))
            for control in (target, pole):
                control.parent, control.use_deform = bones["root"], False
    for upper, lower, end in limbs:
        ik, copy = rig.pose.bones[lower].constraints.new("IK"), rig.pose.bones[end].constraints.new("COPY_ROTATION")
        ik.chain_count = 2
        for constraint in (ik, copy):
            constraint.target, constraint.subtarget = rig, f"IK_{end}"
        if poles:
            ik.pole_target, ik.pole_subtarget = rig, f"Pole_{lower}"
            ik.pole_angle = pole_angle(rig.data.bones[upper], rig.data.bones[lower], rig.data.bones[f"Pole_{lower}"])
        if empties:
            ik.target = copy.target = empty(f"Target {end}")
            ik.target.matrix_world = rig.data.bones[end].matrix_local
            ik.pole_target = empty(f"Pole {lower}", rig.data.bones[f"Pole_{lower}"].head_local) if poles else None
    bpy.context.view_layer.update()
    return rig


def pole_angle(upper, lower, pole):
    line = (lower.tail_local - upper.head_local).normalized()
    x, toward = (
        each - each.project(line) for each in (upper.matrix_local.col[0].xyz, pole.head_local - upper.head_local)
    )
    return x.angle(toward) * (1 if toward.cross(x).dot(line) > 0 else -1)


def rigify_rig(kind="stock"):
    """An "odd" one has paws, and no FK controls on its spine."""
    with bpy.data.libraries.load(_rigify_file(kind)) as (_, loaded):
        loaded.objects = ["rig"]
    bpy.context.scene.collection.objects.link(loaded.objects[0])
    bpy.context.view_layer.update()
    return loaded.objects[0]


@functools.cache
def _rigify_file(kind):
    """Generating takes seconds, so it is done once, in a process of its own, and kept for the run."""
    path = (
        Path(os.environ.get("HUMOTION_TEST_CACHE") or tempfile.mkdtemp())
        / f"rigify-{kind}-{bpy.app.version_string[:3]}.blend"
    )
    if not path.exists():
        subprocess.run([sys.executable, "-c", _GENERATE, str(path), kind], check=True, timeout=200, capture_output=True)
    return str(path)


_GENERATE = """
import os, sys, bpy, addon_utils
bpy.ops.wm.read_homefile(use_empty=True)
addon_utils.enable("rigify", default_set=True)
if sys.argv[2] == "stock":
    bpy.ops.object.armature_human_metarig_add()
else:
    bpy.ops.object.armature_basic_human_metarig_add()
    meta = bpy.context.object
    meta.pose.bones["spine"].rigify_parameters.make_fk_controls = False
    for side in "LR":
        meta.pose.bones["thigh." + side].rigify_type = "limbs.paw"
    bpy.ops.object.mode_set(mode="EDIT")
    for side in "LR":
        meta.data.edit_bones.remove(meta.data.edit_bones["heel.02." + side])
    bpy.ops.object.mode_set(mode="OBJECT")
bpy.ops.pose.rigify_generate()
bpy.ops.object.mode_set(mode="OBJECT")
unfinished = f"{sys.argv[1]}.{os.getpid()}.blend"
bpy.ops.wm.save_as_mainfile(filepath=unfinished)
os.replace(unfinished, sys.argv[1])
os._exit(0)
"""
