"""A body that crosses the floor: its root control goes along, and Blender shows the motion that was asked for."""

from dataclasses import replace

import bpy
import numpy as np
import pytest

import humotion
from humotion.core.arrays import UP, angle_between, norm, smoothstep
from humotion.core.body.coordinates import INDEX
from humotion.core.body.flesh import Flesh
from humotion.core.body.motion import Motion
from humotion.core.edit.retargeting import Retargeting
from humotion.core.geometry import affine, rotation
from humotion.humotion_addon.animation import actions
from humotion.humotion_addon.animation.rollback import undo_on_failure
from humotion.humotion_addon.animation.writing import Writer
from humotion.humotion_addon.headless.files import saving
from humotion.humotion_addon.rigs.holding import holding_tracks
from humotion.humotion_addon.rigs.rig import Rig
from humotion.humotion_addon.rigs.start_pose import start_posture
from humotion.humotion_addon.scene.clips import Clip
from humotion.humotion_addon.scene.state import editing, record

import judge
import rigs

FRAMES = np.arange(1, 122)
LIMBS = [f"{side}_{part}" for side in judge.SIDES for part in ("hand", "foot", "toe")]


def rigify_in_fk():
    return rigify_with(IK_FK=1.0)


def rigify_with(**switches):
    rig = rigs.load("rigify")
    for bone in rig.pose.bones:
        for name in switches.keys() & bone.keys():
            bone[name] = switches[name]
    rig.update_tag()
    return rig


def ik_off_the_root():
    rig = rigs.ik_rig()
    with editing(rig):
        for bone in rig.data.edit_bones:
            if bone.name.startswith(("IK_", "Pole_")):
                bone.parent = None
    return rig


def empties_on_the_root(by_constraint):
    rig = rigs.ik_rig(empties=True)
    for each in (each for each in bpy.data.objects if each.type == "EMPTY"):
        if by_constraint:
            link = each.constraints.new("CHILD_OF")
            link.target, link.subtarget = rig, "root"
        else:
            world = each.matrix_world.copy()
            each.parent, each.parent_type, each.parent_bone = rig, "BONE", "root"
            bpy.context.view_layer.update()
            each.matrix_world = world
    return rig


def turned_and_scaled():
    rig = rigs.ik_rig()
    rig.location, rig.rotation_euler.z, rig.scale = (3, -2, 1), 0.7, (100, 100, 100)
    return rig


VARIANTS = {
    "rigify fk": rigify_in_fk,
    "rigify poles": lambda: rigify_with(pole_vector=True),
    "rigify off root": lambda: rigify_with(IK_parent=0, torso_parent=0),
    "ik no poles": lambda: rigs.ik_rig(poles=False),
    "ik off root": ik_off_the_root,
    "ik empties": lambda: rigs.ik_rig(empties=True),
    "ik parented empties": lambda: empties_on_the_root(False),
    "ik child-of empties": lambda: empties_on_the_root(True),
    "ik scaled": turned_and_scaled,
}


def load(name):
    rig = VARIANTS[name]() if name in VARIANTS else rigs.load(name)
    bpy.context.view_layer.update()
    return rig


def long_travel(distance=30.0, circles=3.25):
    share = smoothstep(np.linspace(0, 1, len(FRAMES)))
    places = np.column_stack([2 * np.sin(5 * share), distance * share, 0 * share])
    return affine.transform(rotation.from_rotvec(2 * np.pi * circles * share[:, None] * UP), places)


def key(body, motion, travel):
    frames = np.arange(1, len(motion) + 1)
    # A neck that the motion leaves alone would otherwise go on playing the rig's own clip.
    tracks = [replace(each, optional=False) for each in body.tracks(motion, frames, travel=travel)]
    with undo_on_failure() as undo:
        Writer(undo, relaxes=True).write(tracks + holding_tracks(body, tracks, frames))
    return frames


def key_travel(rig, travel):
    """The body drifts and turns on the moving ground too, so that no control can just ride on the root."""
    body = Rig(rig)
    share = np.linspace(0, 1, len(travel))[:, None]
    drift = affine.transform(rotation.from_rotvec(0.4 * share * UP), share * [0.2, -0.1, 0])
    motion = Motion.join(*[start_posture(body, "auto", relax=True)[0]] * len(travel)).moved(travel @ drift)
    key(body, motion, travel)
    return body, motion


def shown(body, frames):
    poses = record(body.armature, frames).poses
    return body.binding.read(poses, body.stage), body.stage @ poses


def gap(one, other, joints=LIMBS):
    return max(norm(one.position(joint) - other.position(joint)).max() for joint in joints)


@pytest.mark.parametrize("name", [*rigs.EVERY_RIG, *VARIANTS])
@pytest.mark.thinned(2)
def test_the_root_follows_the_ground_and_the_pose_is_the_motion(name):
    travel = long_travel()
    body, motion = key_travel(load(name), travel)
    played, poses = shown(body, FRAMES)
    assert gap(played, motion, [*LIMBS, "pelvis", "head"]) < 1e-3
    assert norm(played.body_positions - motion.body_positions).max() < (5e-3 if "rigify" in name else 1e-3)
    assert (body.root is None) == (name.startswith("bvh/") or "mannequiny" in name)
    if body.root is not None:
        wanted = travel @ body.stage @ body.snapshot.poses[0, body.root]
        assert np.abs(affine.rigid(poses[:, body.root]) - affine.rigid(wanted)).max() < 1e-4


def test_with_no_travel_the_root_is_left_alone(worker):
    body = Rig(worker)
    body.tracks(body.posture, FRAMES[:1], travel=np.eye(4)[None])
    assert "root" not in {track.group for track in body.tracks(body.posture, FRAMES[:1])}
    with pytest.raises(ValueError, match="1 frames"):
        body.tracks(body.posture, FRAMES[:1], travel=long_travel())


@pytest.mark.parametrize("mode", ["QUATERNION", "AXIS_ANGLE", "XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX"])
@pytest.mark.parametrize("name", ["worker", "ik empties", "rigs/quaternius_male.glb", "rigs/gdquest_mannequiny.glb"])
def test_nothing_flips_between_keys(name, mode):
    rig = load(name)
    actions.assign(rig, None)
    for holder in (*rig.pose.bones, *(each for each in bpy.data.objects if each.name.startswith(("Target", "Pole")))):
        holder.rotation_mode = mode
    bpy.context.view_layer.update()
    body, motion = key_travel(rig, long_travel())
    between, step = shown(body, FRAMES[:-1] + 0.5)[0], np.diff(motion.coordinates[:, INDEX["pelvis_turn"]]).max()
    for joint in ("pelvis", "right_foot", "left_hand"):
        middle = rotation.slerp(motion.rotation(joint)[:-1], motion.rotation(joint)[1:], 0.5)
        # Euler angles cut the corner where they pass their pole, but stay as near as the keys on either side are.
        assert norm(rotation.as_rotvec(between.rotation(joint) @ middle.swapaxes(1, 2))).max() < step / 2 < 0.14


@pytest.mark.parametrize("name", ["rigify", "rigify fk"])
def test_rigifys_idle_controls_come_along(name):
    body, motion = key_travel(load(name), long_travel())
    poses = shown(body, FRAMES[-1:])[1][0]
    assert norm(poses[:, :3, 3] - motion.position("pelvis")[-1]).max() < 1.6
    assert not [bone for bone in judge.keyed_bones(body.object) if bone.startswith(("MCH-", "ORG-", "DEF-"))]


def test_the_choice_among_several_roots(worker):
    with editing(worker):
        bones = worker.data.edit_bones
        for name, height in (("master", 0.0), ("MCH-offset", 0.0), ("cog", 0.9)):
            bone = bones.new(name)
            bone.head, bone.tail = (0, 0, height), (0, 0.3, height)
        for child, parent in (("hips", "cog"), ("cog", "MCH-offset"), ("MCH-offset", "root"), ("root", "master")):
            bones[child].parent = bones[parent]

    def chosen():
        bpy.context.view_layer.update()
        body = Rig(worker)
        return None if body.root is None else body.armature.tree.names[body.root]

    assert chosen() == "root"
    worker.pose.bones["root"].lock_location[0] = True
    assert chosen() == "master"
    worker.pose.bones["master"].lock_rotation[2] = True
    assert chosen() is None and humotion.get_controls(worker)["body"] == "cog"
    worker.pose.bones["master"].lock_rotation[2] = False
    worker.pose.bones["master"].constraints.new("LIMIT_LOCATION")
    assert chosen() is None and humotion.get_controls(worker)["body"] == "cog"
    worker.pose.bones["cog"].driver_add("location", 2)
    assert chosen() is None


def real_walk(body, clip_name):
    """A captured walk on this body, and the travel of the ground under it."""
    source = rigs.load(f"moves/walk/{clip_name}.bvh")
    clip = Clip.of(Rig(source))
    hinged = [body.posture.skeleton.names[joint] for joint in body.controls.hinged]
    motion = Retargeting(body.posture, Flesh.usual(body.posture.skeleton), 30.0, hinged=hinged)(clip.motion)
    bpy.data.objects.remove(source)
    places = (motion.position("pelvis") - motion.position("pelvis")[0]) * [1, 1, 0]
    return motion, affine.shift(places)


def knee_bend(motion, side):
    hip, knee, ankle = (motion.position(f"{side}_{part}") for part in ("thigh", "shin", "foot"))
    return np.degrees(np.arctan2(norm(np.cross(knee - hip, ankle - knee)), np.sum((knee - hip) * (ankle - knee), 1)))


@pytest.mark.parametrize("clip_name", ["cmu07_01", "Male1_B3_Walk", "cmu02_01"])
@pytest.mark.parametrize("name", ["rigify", "rigify poles", "ik", "ik no poles"])
def test_ik_legs_show_a_real_walk(name, clip_name):
    body = Rig(load(name))
    motion, travel = real_walk(body, clip_name)
    # Far from the origin, where single precision is at its worst.
    away = affine.shift(np.array([20.0, 22.0, 0.0]))
    motion = motion.moved(away)
    poses = shown(body, key(body, motion, away @ travel))[1]
    for side in judge.SIDES:
        joints = [f"{side}_{part}" for part in ("thigh", "shin", "foot", "toe")]
        bones = [body.armature.tree.names[body.binding.bones[motion.skeleton.index[joint]]] for joint in joints]
        hip, knee, ankle, toe = (
            poses[:, body.armature.tree.index[bone.replace("ORG-", "DEF-")], :3, 3] for bone in bones
        )
        bend = np.degrees(angle_between(knee - hip, ankle - knee))
        wanted = knee_bend(motion, side)
        assert norm(ankle - motion.position(joints[2])).max() < 1e-3
        assert norm(toe - motion.position(joints[3])).max() < 1e-3
        assert np.abs(bend - wanted).max() < 2


@pytest.mark.parametrize("name", ["worker", "ik", "ik empties", "rigify", "rigs/quaternius_male.glb"])
def test_thinning_keys_thins_the_root_and_keeps_the_feet(name):
    body = Rig(load(name))
    motion, travel = real_walk(body, "cmu07_01")
    travel = travel @ affine.transform(rotation.from_rotvec(np.linspace(0, 7, len(travel))[:, None] * UP), np.zeros(3))
    frames = key(body, motion, travel)
    before = shown(body, frames)[0]
    assert humotion.simplify(body.object, 3.0, 1, len(frames)) > 0.2
    assert gap(shown(body, frames)[0], before) < 3.01e-3
    counts = [len(each.keyframe_points) for each in actions.fcurves(body.object) if '["root"]' in each.data_path]
    assert counts and max(counts) < 0.8 * len(frames)


@pytest.mark.parametrize("start", [60, 121, 140])
@pytest.mark.parametrize("name", ["worker", "ik", "ik empties", "rigify", "rigs/kenney_zombie.glb"])
def test_a_planted_reach_during_or_after_travel(name, start):
    rig = load(name)
    body, _ = key_travel(rig, long_travel())
    before = shown(body, np.arange(1, min(start, 121) + 1, 10))[0]
    bpy.context.scene.frame_set(start)
    space, target = judge.space_of(rig), judge.world_target(rig, "bench")
    bpy.context.scene.frame_set(1)
    result = humotion.reach(rig, target, point="wrist", start=start)
    played = judge.Recording.of(rig, start, result.frame_end)
    assert result.reached and norm(played.head("right_hand")[-1] - target) < 1e-3 * space.metre
    assert judge.foot_slide(played, space.metre) < 2e-3
    assert gap(shown(body, np.arange(1, min(start, 121) + 1, 10))[0], before) < 1e-4


def test_scores_do_not_depend_on_where_the_body_is_or_faces():
    scores = []
    for travel in (long_travel(), np.tile(np.eye(4), (len(FRAMES), 1, 1))):
        rig, stooped = humotion.add_worker(), humotion.add_worker()
        end = humotion.reach(stooped, (-0.3, -0.45, 0.5), hand="both").frame_end
        posture = Clip.of(Rig(stooped)).motion[[end - 1] * len(FRAMES)]
        key(Rig(rig), posture.moved(travel), travel)
        scores.append(vars(humotion.score(rig, load=8)))
    for name in ("rula", "reba", "moment", "compression", "balance_margin", "lifting_index", "arm_strength"):
        assert np.allclose(scores[0][name], scores[1][name], rtol=1e-3, atol=1e-3), name
    assert "two ends of a carry" in scores[0]["notes"][0]


@pytest.mark.parametrize("suffix", [".bvh", ".glb", ".fbx"])
@pytest.mark.parametrize("name", ["worker", "ik", "rigify"])
@pytest.mark.thinned(2)
def test_exports_keep_the_travel(name, suffix, tmp_path):
    rig, path = load(name), tmp_path / f"walk{suffix}"
    key_travel(rig, long_travel())
    wanted = judge.Recording.of(rig, 1, 121)
    saving.save(path, rig, 1, 121)
    rigs.reset()
    if suffix == ".bvh":
        bpy.ops.import_anim.bvh(filepath=str(path))
    elif suffix == ".glb":
        bpy.ops.import_scene.gltf(filepath=str(path))
    else:
        bpy.ops.import_scene.fbx(filepath=str(path), anim_offset=0)
    copy = next(each for each in bpy.data.objects if each.type == "ARMATURE")
    for frame in range(1, 122, 10):
        # A .glb or a .fbx starts at time zero.
        bpy.context.scene.frame_set(frame - (suffix != ".bvh"))
        for role in ("right_hand", "left_foot", "head"):
            head = copy.matrix_world @ copy.pose.bones[wanted.roles[role]].head
            assert norm(np.array(head) - wanted.head(role)[frame - 1]) < 2e-3, (frame, role)
