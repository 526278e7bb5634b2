"""The ways in which real rigs and scenes trip up add-ons."""

import itertools

import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix, Vector

import humotion
from humotion.humotion_addon.animation import actions
from humotion.humotion_addon.scene.state import editing

import judge
import rigs

TARGET = np.array([0.25, -0.45, 0.45])
JOINTS = ("head", "right_forearm", "right_hand", "left_hand", "left_shin", "right_foot")


def reach_and_record(rig, target=TARGET, **options):
    result = humotion.reach(rig, target, point="wrist", **{"duration": 0.75} | options)
    played = judge.Recording.of(rig, result.frame_start, result.frame_end)
    metre = judge.space_of(rig).metre
    assert result.reached, result.warnings
    assert np.linalg.norm(played.head("right_hand")[-1] - target) < 1e-3 * metre
    assert judge.foot_slide(played, metre) < 2e-3
    return played


def joints(played):
    return np.array([played.head(role) for role in JOINTS])


@pytest.fixture
def usual():
    """The worker's reach with nothing odd about it."""
    expected = joints(reach_and_record(humotion.add_worker()))
    rigs.reset()
    return expected


def transform_data(rig, matrix):
    rig.data.transform(matrix)
    rig.children[0].data.transform(matrix)
    for data in (rig.data, rig.children[0].data):
        data.update_tag()


@pytest.mark.parametrize("scale", [0.01, 100])
def test_a_scaled_turned_and_parented_armature_moves_the_same_in_the_world(usual, scale):
    rig = humotion.add_worker()
    placed = Matrix.LocRotScale((3, -2, 1), Euler((np.pi / 2, 0, 0)), [scale] * 3)
    transform_data(rig, placed.inverted())
    rig.parent = rigs.empty("Parent", (1, 1, 1))
    rig.matrix_basis = Matrix.Translation((-1, -1, -1)) @ placed
    assert np.allclose(joints(reach_and_record(rig)), usual, atol=3e-3)


@pytest.mark.parametrize("turn", [(0, 0, np.pi), (0, 0, 1), (-np.pi / 2, 0, 0)])
@pytest.mark.parametrize("unit", [1, 39.37, 100])
def test_facing_up_axis_and_units_come_from_the_body(usual, turn, unit):
    rig, matrix = humotion.add_worker(), np.array(Euler(turn).to_matrix()) * unit
    transform_data(rig, Matrix(matrix).to_4x4())
    assert np.allclose(joints(reach_and_record(rig, matrix @ TARGET)) @ np.linalg.inv(matrix).T, usual, atol=3e-3)


def test_tails_rolls_and_names_that_say_nothing(usual):
    rig, rng = humotion.add_worker(), np.random.default_rng(0)
    with editing(rig):
        for bone in rig.data.edit_bones:
            bone.use_connect = False
        for bone in rig.data.edit_bones:
            bone.tail, bone.roll = bone.head + Vector(rng.normal(size=3) / 10), rng.uniform(-3, 3)
    for number, bone in enumerate(list(rig.data.bones)):
        bone.name = f'"{number}"] \\ é'
    assert np.allclose(joints(reach_and_record(rig)), usual, atol=3e-3)


@pytest.mark.parametrize(
    "gone", [("toe",), ("neck", "shoulder"), ("thumb", "index", "middle", "ring", "little"), ("spine", "root")]
)
def test_bones_may_be_absent(worker, gone):
    with editing(worker):
        for bone in [bone for bone in worker.data.edit_bones if bone.name.startswith(gone)]:
            for child in bone.children:
                child.use_connect = False
            worker.data.edit_bones.remove(bone)
    assert judge.stretch(reach_and_record(worker)) < 1e-4


def test_twist_bones_tiny_helpers_and_feet_on_the_root(worker):
    with editing(worker):
        bones = worker.data.edit_bones
        for side, (upper, lower, share) in itertools.product(
            "LR", [("forearm", "hand", 0.5), ("upper_arm", "forearm", 0.9999)]
        ):
            helper = bones.new(f"{upper}_twist.{side}")
            parent = bones[f"{upper}.{side}"]
            child = bones[f"{lower}.{side}"]
            helper.head, helper.tail, helper.parent = parent.head.lerp(parent.tail, share), parent.tail, parent
            child.use_connect, child.parent = False, helper
            bones[f"foot.{side}"].use_connect, bones[f"foot.{side}"].parent = False, bones["root"]
            bones[f"thigh.{side}"].use_inherit_rotation = False
    assert judge.stretch(reach_and_record(worker)) < 1e-4
    assert not any("twist" in name for name in judge.keyed_bones(worker))


@pytest.mark.parametrize("mode", ["QUATERNION", "AXIS_ANGLE", "XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX"])
def test_rotation_modes_are_kept_with_no_flips_as_the_pelvis_passes_half_a_turn(worker, mode):
    for bone in worker.pose.bones:
        bone.rotation_mode = mode
    worker.pose.bones["hips"].matrix_basis = Matrix.Rotation(np.radians(175), 4, "Y")
    reach_and_record(worker, np.array([-0.55, 0.2, 1.1]), duration=1.5)
    assert {bone.rotation_mode for bone in worker.pose.bones} == {mode}
    scene, poses = bpy.context.scene, []
    for frame in np.arange(1, 37, 0.5):
        scene.frame_set(int(frame), subframe=frame % 1)
        poses.append(judge.pose_now(worker))
    assert np.abs(np.diff(poses, 2, axis=0)).max() < 0.03


@pytest.mark.parametrize(
    "switches",
    [{}, {"IK_FK": 1.0}, {"pole_vector": True}, {"IK_Stretch": 0.0}, {"IK_parent": 2, "FK_limb_follow": 1.0}],
)
def test_rigify_is_keyed_on_its_active_controls(switches):
    rig = rigs.load("rigify")
    for limb, side in itertools.product(("upper_arm", "thigh"), "LR"):
        for name, value in switches.items():
            rig.pose.bones[f"{limb}_parent.{side}"][name] = value
    rig.update_tag()
    played = reach_and_record(rig)
    keyed, fk = judge.keyed_bones(rig), "IK_FK" in switches
    assert not any(name.startswith(("MCH", "ORG", "DEF", "VIS")) for name in keyed)
    assert {"torso", "hips", "chest", "head"} < keyed
    assert ("forearm_fk.R" in keyed, "hand_ik.R" in keyed, "thigh_ik_target.L" in keyed) == (
        fk,
        not fk,
        "pole_vector" in switches,
    )
    assert judge.stretch(played) < 5e-3
    assert np.allclose(played.head("DEF-hand.R"), played.head("right_hand"), atol=1e-4)
    spine = np.linalg.norm(played.head("DEF-spine.003") - played.head("DEF-spine.002"), axis=1)
    assert np.ptp(spine) < 1e-4


def test_a_half_blended_rigify_limb_gets_a_message():
    rig = rigs.load("rigify")
    rig.pose.bones["thigh_parent.L"]["IK_FK"] = 0.5
    with pytest.raises(humotion.RigError, match="IK/FK switch"):
        humotion.reach(rig, TARGET)


@pytest.mark.parametrize(("poles", "empties"), [(True, False), (False, False), (True, True)])
def test_ik_constraints_give_the_same_motion_as_plain_bones(usual, poles, empties):
    rig = rigs.ik_rig(poles, empties)
    assert np.allclose(joints(reach_and_record(rig)), usual, atol=4e-3)
    assert ("IK_hand.R" in judge.keyed_bones(rig)) != empties
    assert ("forearm.R" in judge.keyed_bones(rig)) != poles


def test_a_linked_rig_needs_an_override_and_then_works(worker, tmp_path):
    library, scene = str(tmp_path / "library.blend"), str(tmp_path / "scene.blend")
    bpy.ops.wm.save_as_mainfile(filepath=library, copy=True)
    rigs.reset()
    with bpy.data.libraries.load(library, link=True) as (_, linked):
        linked.objects = ["Worker"]
    bpy.context.scene.collection.objects.link(linked.objects[0])
    with pytest.raises(humotion.RigError, match="library override"):
        humotion.reach(linked.objects[0], TARGET)
    rig = linked.objects[0].override_create(remap_local_usages=True)
    rig.override_library.is_system_override = False
    humotion.set_mapping(rig, {"left_toe": ""})
    before = joints(reach_and_record(rig))
    assert rig.data.library
    bpy.ops.wm.save_as_mainfile(filepath=scene)
    bpy.ops.wm.open_mainfile(filepath=scene)
    rig = bpy.context.scene.objects["Worker"]
    assert np.allclose(joints(judge.Recording.of(rig, 1, 19)), before, atol=1e-5)
    assert "left_toe" not in humotion.get_mapping(rig)


def test_an_action_shared_by_two_objects_is_copied_first(worker):
    humotion.reach(worker, (-0.3, -0.3, 1.2))
    twin = humotion.add_worker()
    actions.assign(twin, actions.current_action(worker), actions.current_slot(worker))
    before = judge.Recording.of(twin, 1, 20).matrices
    assert "own copy" in humotion.reach(worker, TARGET).warnings[0]
    assert np.array_equal(judge.Recording.of(twin, 1, 20).matrices, before)


def test_nla_strips_and_object_travel_under_a_reach_are_held_and_tweak_mode_is_refused(worker):
    for frame, y in ((1, 0), (40, -2)):
        worker.location.y = worker.pose.bones["root"].location.x = y
        worker.keyframe_insert("location", frame=frame)
        worker.pose.bones["root"].keyframe_insert("location", frame=frame)
    data = worker.animation_data
    strip = data.nla_tracks.new().strips.new("Walk", 1, data.action)
    data.action = None
    bpy.context.scene.frame_set(1)
    reach_and_record(worker)
    assert len(actions.all_fcurves(strip.action)) == 6
    data.nla_tracks.active, strip.select = data.nla_tracks[0], True
    data.use_tweak_mode = True
    with pytest.raises(humotion.RigError, match="tweak mode"):
        humotion.reach(worker, TARGET)


@pytest.mark.parametrize("mode", ["OBJECT", "POSE", "EDIT"])
def test_mode_selection_frame_and_auto_keying_change_nothing_and_are_kept(usual, mode):
    rig, other, scene = humotion.add_worker(), rigs.empty("Other"), bpy.context.scene
    other.select_set(True)
    bpy.context.view_layer.objects.active = rig
    bpy.ops.object.mode_set(mode=mode)
    scene.frame_set(77)
    scene.tool_settings.use_keyframe_insert_auto = True
    humotion.add_worker(location=(5, 0, 0))
    humotion.reach(rig, TARGET, point="wrist", duration=0.75, start=1)
    assert (rig.mode, scene.frame_current, other.select_get(), bpy.context.object) == (mode, 77, True, rig)
    assert scene.tool_settings.use_keyframe_insert_auto
    bpy.ops.object.mode_set(mode="OBJECT")
    assert np.allclose(joints(judge.Recording.of(rig, 1, 19)), usual, atol=1e-4)


def test_a_rig_that_ignores_its_keys_is_reported(worker):
    limit = worker.pose.bones["forearm.R"].constraints.new("LIMIT_ROTATION")
    limit.owner_space, limit.use_limit_x, limit.use_limit_z = "LOCAL", True, True
    result = humotion.reach(worker, (-0.2, -0.3, 1.2))
    assert not result.reached and "does not follow its keys" in result.warnings[0]


def test_too_many_bones_are_refused(worker, monkeypatch):
    monkeypatch.setattr("humotion.humotion_addon.rigs.armature.MOST_BONES", 10)
    with pytest.raises(humotion.RigError, match="the limit is 10"):
        humotion.reach(worker, TARGET)
