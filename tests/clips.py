"""Clips that are made by code, so that a fresh clone can test retargeting and adapting."""

import bpy
import numpy as np
from mathutils import Matrix, Quaternion, Vector

import humotion
from humotion.humotion_addon.animation import actions
from humotion.humotion_addon.scene.state import editing

import judge


def assign(rig, action):
    actions.assign(rig, action, actions.best_slot(action, rig))


def key_poses(rig, poses, name):
    """Give a plain rig a new action with these (frames, bones, 4, 4) poses in the world."""
    actions.assign(rig, bpy.data.actions.new(name))
    store, bones = actions.curve_store(rig), list(rig.pose.bones)
    poses, rests = np.linalg.inv(rig.matrix_world) @ poses, np.array([bone.bone.matrix_local for bone in bones])
    for at, bone in enumerate(bones):
        above = (
            np.eye(4) if bone.parent is None else poses[:, (up := bones.index(bone.parent))] @ np.linalg.inv(rests[up])
        )
        own = np.linalg.inv(above @ rests[at]) @ poses[:, at]
        turns = judge.Rotation.from_matrix(own[:, :3, :3]).as_quat(canonical=True)[:, [3, 0, 1, 2]]
        for path, values in (("location", own[:, :3, 3]), ("rotation_quaternion", turns)):
            for index, column in enumerate(values.T):
                curve = actions.add_curve(store, (bone.path_from_id(path), index), bone.name)
                curve.keyframe_points.add(len(column))
                curve.keyframe_points.foreach_set("co", np.column_stack([np.arange(len(column)) + 1, column]).ravel())
                curve.update()
    bpy.context.scene.frame_set(1)
    return actions.current_action(rig)


def walker(distance=3.0, stature=1.85):
    """A worker whose action "Walk" has its travel on the root, and its last frame."""
    rig = humotion.add_worker(stature, name="Actor")
    result = humotion.walk(rig, (0, -distance, 0))
    result.action.name = "Walk"
    return rig, result.frame_end


def walk_cycle(*, in_place):
    """A worker whose action is one closed stride, and its last frame."""
    rig, end = walker(7.0)
    played = judge.Recording.of(rig, 1, end)
    lead, first = (played.head("right_foot") - played.head("left_foot"))[:, 1], end // 3
    period = 18 + np.argmin(
        np.abs(lead[first + 18 : first + 36] - lead[first])
        + np.abs(np.diff(lead)[first + 18 : first + 36] - np.diff(lead)[first])
    )
    poses, shares = played.matrices[first : first + period + 1].astype(float), np.linspace(0, 1, period + 1)
    travel = np.outer(shares, (played.head("pelvis")[first + period] - played.head("pelvis")[first]) * [0, 1, 0])
    poses[..., :3, 3] -= travel[:, None] + played.head("pelvis")[first] * [0, 1, 0]
    poses += shares[:, None, None, None] * (poses[0] - poses[-1])
    poses[..., :3, 3] += 0 if in_place else travel[:, None]
    poses[:, played.names.index("root")] = rig.data.bones["root"].matrix_local
    key_poses(rig, poses, "Cycle")
    return rig, period + 1


def posed(rig, turns, frames=12, lowest=None):
    """Hold a pose. `turns` are degrees about the world's axes by bone; `lowest` is where its skin then ends."""
    for name, degrees in turns.items():
        bpy.context.view_layer.update()
        bone, turn = rig.pose.bones[name], Quaternion(Vector(np.radians(degrees))).to_matrix().to_4x4()
        bone.matrix = Matrix.Translation(bone.head) @ turn @ Matrix.Translation(-bone.head) @ bone.matrix
    bpy.context.view_layer.update()
    poses = np.tile(judge.pose_now(rig).astype(float), (frames, 1, 1, 1))
    if lowest is not None:
        poses[:, 1:, 2, 3] += lowest - min(judge.world_vertices(mesh)[:, 2].min() for mesh in rig.children)
    return key_poses(rig, poses, "Pose")


def without_mesh(rig):
    bpy.data.batch_remove(list(rig.children))
    return rig


def without_bones(rig, prefix):
    with editing(rig):
        for bone in [bone for bone in rig.data.edit_bones if bone.name.startswith(prefix)]:
            rig.data.edit_bones.remove(bone)
    return rig


def stocky():
    """A worker that is far wider and thicker for its height."""
    rig = humotion.add_worker(1.6, name="Stocky")
    for data in (rig.data, *(mesh.data for mesh in rig.children)):
        data.transform(Matrix.Diagonal((1.45, 1.3, 1.0, 1.0)))
        data.update_tag()
    bpy.context.view_layer.update()
    return rig


def fetch():
    """A worker who walks to something low, takes it in both hands and stands up; its place, contact and last frame."""
    rig, place = humotion.add_worker(name="Actor"), np.array([0.0, -3.6, 0.3])
    walked = humotion.walk(rig, (0, -3.15, 0))
    result = humotion.reach(
        rig, place, "both", "wrist", walked.frame_end, hold=0.2, return_to_start=True, style="squat"
    )
    return rig, place, result.frame_contact, result.frame_end


def stout():
    """A worker with the usual bones, but a far thicker trunk and a larger head."""
    rig = humotion.add_worker(name="Stout")
    (mesh,) = rig.children
    swelling = {
        group.index for group in mesh.vertex_groups if group.name.startswith(("hips", "spine", "chest", "head"))
    }
    for vertex in mesh.data.vertices:
        vertex.co.xy *= 1 + 0.6 * sum(each.weight for each in vertex.groups if each.group in swelling)
    mesh.data.update()
    bpy.context.view_layer.update()
    return rig
