"""Doing what an animator does to a scene, and watching how it plays."""

import bpy
import numpy as np
from mathutils import Quaternion

import humotion
from humotion import Step
from humotion.humotion_addon.animation import actions
from humotion.humotion_addon.headless.render.studio import add_box
from humotion.humotion_addon.scene.state import editing

import judge

BENCH, SHELF = (-0.2, -0.45, 1.0), (-0.1, -0.45, 1.4)


def key_turns(rig, bone, angles, axis=(1, 0, 0)):
    """Key a bone's rotation from radians by frame, and return its curves."""
    holder = rig.pose.bones[bone]
    for frame, angle in angles.items():
        holder.rotation_quaternion = Quaternion(axis, angle)
        holder.keyframe_insert("rotation_quaternion", frame=frame)
    bpy.context.scene.frame_set(bpy.context.scene.frame_current)
    return curves(rig, f'"{bone}"].rotation_quaternion')


def add_modifier(curve, kind, **settings):
    modifier = curve.modifiers.new(kind)
    for name, value in settings.items():
        setattr(modifier, name, value)
    curve.id_data.update_tag()


def add_face(rig):
    """A control with lip-sync keys, which moves no limb."""
    with editing(rig):
        face = rig.data.edit_bones.new("face")
        face.head, face.tail, face.parent = (0, -0.2, 1.6), (0, -0.2, 1.65), rig.data.edit_bones["head"]
        face.use_deform = False
    face = rig.pose.bones["face"]
    for frame, value in ((1, 0.0), (8, 1.0), (12, 0.2), (18, 0.9), (60, 0.0), (140, 0.7)):
        face["jaw"], face.location.z = value, 0.02 * value
        face.keyframe_insert('["jaw"]', frame=frame)
        face.keyframe_insert("location", frame=frame)
    return face


def add_mug(name="Mug", at=BENCH):
    return add_box(name, at, (0.06, 0.06, 0.12), (0.5, 0.5, 0.5))


def move_mug(rig, mug, start=None, to=SHELF, name="Shot", **options):
    return humotion.perform(rig, [Step("pick_up", mug), Step("place", to), Step("return")], start, name=name, **options)


def curves(owner, part=""):
    return [curve for curve in actions.fcurves(owner) if part in curve.data_path]


def keys_of(owner, part=""):
    return {(c.data_path, c.array_index, *key.co) for c in curves(owner, part) for key in c.keyframe_points}


def push_down(owner, extrapolation="HOLD"):
    data = owner.animation_data
    strip = data.nla_tracks.new().strips.new("Take", int(data.action.frame_range[0]), data.action)
    if actions.HAS_SLOTS:
        strip.action_slot = data.action_slot
    strip.extrapolation, data.action = extrapolation, None
    return strip


def duplicate(*things):
    """Shift+D. Returns the copy of the first."""
    for each in bpy.context.view_layer.objects:
        each.select_set(each in things)
    bpy.context.view_layer.objects.active = things[0]
    bpy.ops.object.duplicate()
    return bpy.context.view_layer.objects.active


def reopen(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path))
    bpy.ops.wm.open_mainfile(filepath=str(path))


def play(things, frames):
    """(frames, parts, 3, 4) world transforms of an object or several; a rig gives those of its bones."""
    things, scene, shots = things if isinstance(things, list) else [things], bpy.context.scene, []
    current = scene.frame_current
    for frame in frames:
        scene.frame_set(int(frame // 1), subframe=frame % 1)
        parts = [judge.pose_now(each) if each.pose else np.array(each.matrix_world)[None] for each in things]
        shots.append(np.concatenate(parts)[:, :3])
    scene.frame_set(current)
    return np.array(shots)


def gap(before, after):
    return float(np.abs(before - after).max(initial=0.0))


def hand_miss(rig, frame, place, point="grip"):
    current = bpy.context.scene.frame_current
    bpy.context.scene.frame_set(frame)
    miss = np.linalg.norm(np.array(humotion.hand_frame(rig, "right", point).translation) - place)
    bpy.context.scene.frame_set(current)
    return miss


def largest_jolt(thing, last):
    """The largest change of an object's velocity in a frame, from frame 1."""
    return np.abs(np.diff(play(thing, range(1, last + 2))[..., 3], 2, axis=0)).max()
