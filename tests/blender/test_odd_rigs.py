"""Rigs built by code, each of a kind that real ones are."""

import json
from itertools import pairwise

import bpy
import numpy as np
import pytest
from mathutils import Quaternion, Vector

import humotion
from humotion import Step
from humotion.humotion_addon.scene.state import editing

import animator
import judge
import odd_rigs
import rigs
from commands import humotion_command
from odd_rigs import Builder, Recipe

pytestmark = pytest.mark.any_release

TARGET = (-0.2, -0.45, 1.15)
KINDS = {
    **{name: Recipe(mechanism=name) for name in odd_rigs.MECHANISMS[::-1]},
    **{name: Recipe(hierarchy=name) for name in odd_rigs.HIERARCHIES[1:]},
    **{name: Recipe(name, appendages=("hair", "wing", "tail")) for name in odd_rigs.NAMES},
    "switched to fk": Recipe(mechanism="switch", in_ik=False),
    "ik with no poles": Recipe(mechanism="ik", poles=False),
    "spare arms": Recipe("second life", appendages=("spare",)),
}


def wrist_miss(rig, result, bone="hand.R"):
    return np.linalg.norm(judge.Recording.of(rig, result.frame_contact, result.frame_contact).head(bone)[0] - TARGET)


def constrain(rig, bone, kind, target, **settings):
    made = rig.pose.bones[bone].constraints.new(kind)
    for name, value in {"target": rig, "subtarget": target, **settings}.items():
        setattr(made, name, value)


def add_bone(rig, name, like, parent=None):
    with editing(rig):
        bones = rig.data.edit_bones
        made = bones.new(name)
        made.head, made.tail, made.parent, made.use_deform = (
            bones[like].head,
            bones[like].tail,
            bones.get(parent or ""),
            False,
        )


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_reaches_and_takes_a_capture(kind):
    assert odd_rigs.try_rig(KINDS[kind]) == ([], [])


@pytest.mark.slow
def test_mixed_kinds_are_right_or_reported():
    tried = [odd_rigs.try_seed(seed) for seed in range(30)]
    assert not [each for each in tried if each[1] and not each[2]] and sum(not faults for _, faults, _ in tried) >= 28


def test_an_acclaim_wrist_is_a_twist_bone():
    rig = Builder(Recipe("acclaim")).build()
    with editing(rig):
        bones = rig.data.edit_bones
        for side in "lr":
            wrist, hand = bones.new(f"{side}wrist"), bones[f"{side}hand"]
            wrist.head, wrist.tail, wrist.parent = hand.parent.head.lerp(hand.head, 0.65), hand.head, hand.parent
            hand.parent = wrist
    assert [humotion.get_mapping(rig)[role] for role in ("left_forearm", "left_hand")] == ["lradius", "lhand"]


def test_nameless_arms_that_have_a_rival_are_named_in_a_warning():
    rig = Builder(Recipe("nameless")).build()
    with editing(rig):
        bones = rig.data.edit_bones
        for hand in [bone for bone in bones if abs(bone.head.x) > 0.6]:
            parent = hand.parent_recursive[3]
            for bone in (*hand.parent_recursive[:3][::-1], hand):
                made = bones.new("Bone")
                made.head, made.tail, made.parent = (
                    bone.head - Vector((0, 0, 0.1)),
                    bone.tail - Vector((0, 0, 0.1)),
                    parent,
                )
                parent = made
    assert "Check Bone Mapping" in humotion.reach(rig, TARGET).warnings[0]


def test_dragging_the_reverse_foots_control_moves_the_foot_after_a_walk():
    rig = Builder(Recipe(mechanism="reverse foot")).build()
    bpy.context.scene.frame_set(humotion.walk(rig, (0, -1, 0)).frame_end)
    bones = rig.pose.bones
    assert (bones["ctrl_foot.R"].head - bones["foot.R"].head).length < 1e-3 and bones["ground"].head.y < -0.8


def test_a_second_constraint_on_an_ik_bone():
    rig = Builder(Recipe(mechanism="ik", poles=False)).build()
    add_bone(rig, "twist_handle", "forearm.R")
    constrain(rig, "forearm.R", "COPY_ROTATION", "twist_handle")
    assert wrist_miss(rig, humotion.reach(rig, TARGET, point="wrist")) < 2e-3


def test_hips_that_copy_a_helper_are_moved_by_its_control():
    rig = Builder(Recipe(mechanism="ik")).build()
    add_bone(rig, "ctrl_hips", "hips", "ground")
    add_bone(rig, "hips_helper", "hips", "ctrl_hips")
    constrain(rig, "hips", "COPY_TRANSFORMS", "hips_helper")
    assert humotion.retarget(odd_rigs.mover(), rig).reached
    assert "ctrl_hips" in judge.keyed_bones(rig) and "hips_helper" not in judge.keyed_bones(rig)


def test_the_controls_are_found_again_when_a_switch_changes():
    rig = Builder(Recipe(mechanism="switch")).build()
    for value, control in ((1.0, "ctrl_hand.R"), (0.0, "FK-hand.R"), (1.0, "ctrl_hand.R")):
        rig["use_ik"] = value
        rig.update_tag()
        assert humotion.get_controls(rig)["right_hand"] == control


@pytest.mark.parametrize("call", ["retarget", "adapt", "walk", "reach"])
def test_every_function_names_a_bone_that_does_not_follow(call):
    rig = Builder(Recipe()).build()
    humotion.reach(rig, (0.3, -0.4, 1.3), "left", return_to_start=True)
    add_bone(rig, "MCH-pin", "forearm.R")
    rig.pose.bones["MCH-pin"].location.z = 0.3
    constrain(rig, "upper_arm.R", "DAMPED_TRACK", "MCH-pin")
    arguments = {"retarget": (odd_rigs.mover(), rig), "walk": (rig, (0, -1.5, 0))}.get(call, (rig, TARGET))
    result = getattr(humotion, call)(*arguments)
    assert "'hand.R'" in result.warnings[-1 - (call == "adapt")] and "right upper arm" in " ".join(result.warnings)
    assert call == "walk" or not result.reached


def test_a_variant_names_a_bone_that_does_not_follow(worker):
    humotion.reach(worker, (-0.2, -0.3, 1.8), return_to_start=True)
    for curve in animator.curves(worker, "upper_arm.R"):
        curve.lock = True
    result = humotion.vary(worker, 1, amplitude=0.4)
    assert not result.reached and "'hand.R'" in result.warnings[-1]


def test_stretched_and_torn_bones_are_named(worker):
    add_bone(worker, "belt", "hips")
    worker.data.bones["belt"].use_deform = True
    worker.children[0].vertex_groups.new(name="belt").add(range(50), 1.0, "REPLACE")
    add_bone(worker, "MCH-tether", "hand.L")
    constrain(worker, "hand.L", "COPY_LOCATION", "MCH-tether")
    with editing(worker):
        worker.data.edit_bones["hand.L"].use_connect = False
    (warning,) = humotion.retarget(odd_rigs.mover(), worker).warnings
    assert "'forearm.L'" in warning.split("stretched")[1] and "torn from the body: 'belt'" in warning


def test_a_bare_hand_picks_up_a_small_cube():
    cube = animator.add_box("Cube", (-0.22, -0.4, 0.98), (0.07, 0.07, 0.07), (0.5, 0.5, 0.5))
    assert humotion.perform(Builder(Recipe()).build(), [Step("pick_up", cube)]).reached


@pytest.mark.parametrize("change", ["paws and no spine fk", "renamed"])
def test_rigify_that_is_not_stock(change):
    rig = rigs.rigify_rig("stock" if change == "renamed" else "odd")
    if change == "renamed":
        for name in ("hand_ik.R", "torso", "chest"):
            rig.data.bones[name].name = f"my {name}"
    before = judge.Recording.of(rig, 1, 1).head("DEF-toe.R")
    result = humotion.reach(rig, TARGET, point="wrist")
    assert wrist_miss(rig, result, "DEF-hand.R") < 2e-3 and not result.warnings
    assert np.abs(judge.Recording.of(rig, 1, result.frame_end).head("DEF-toe.R") - before).max() < 3e-3
    assert not [name for name in judge.keyed_bones(rig) if name.startswith(("MCH", "ORG", "DEF"))]


def test_a_control_can_be_chosen_and_one_that_does_not_work_is_refused(addon):
    rig = bpy.context.view_layer.objects.active = Builder(Recipe(mechanism="ik")).build()
    add_bone(rig, "offset", "hand.R", "ground")
    with editing(rig):
        rig.data.edit_bones["ctrl_hand.R"].parent = rig.data.edit_bones["offset"]
    assert humotion.get_controls(rig)["right_hand"] == "ctrl_hand.R"
    bpy.ops.humotion.set_control(part="right_hand", control="offset")
    with pytest.raises(humotion.RigError, match="'neck' was chosen to control the left foot"):
        humotion.set_mapping(rig, {}, controls={"left_foot": "neck"})
    assert wrist_miss(rig, humotion.reach(rig, TARGET, point="wrist")) < 2e-3
    assert "offset" in judge.keyed_bones(rig) and "ctrl_hand.R" not in judge.keyed_bones(rig)
    bpy.ops.humotion.reset_mapping()
    assert humotion.get_controls(rig)["right_hand"] == "ctrl_hand.R"


def test_a_mapping_goes_to_another_character_and_to_the_command_line(worker, tmp_path):
    humotion.set_mapping(worker, {"head": "neck", "left_toe": ""})
    humotion.save_mapping(worker, path := tmp_path / "mapping.json")
    humotion.load_mapping(other := humotion.add_worker(1.5), path)
    assert humotion.get_mapping(other) == humotion.get_mapping(worker) and "left_toe" not in humotion.get_mapping(other)
    rigs.reset()
    humotion.add_worker()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "rig.blend"))
    done = humotion_command(
        "reach", "rig.blend", "--target", *TARGET, "--mapping", path, "-o", "out.blend", cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "out.blend"))
    assert "head" not in judge.keyed_bones(bpy.data.objects["Worker"])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "newer Humotion"),
        ({"format": "other"}, "not a Humotion mapping"),
        ({"bones": {"head": "skull"}}, "no bone called 'skull'"),
        ({"bones": {"nose": "head"}}, "A role"),
        ({"bones": ["head"]}, "must each give a name"),
        ({"control": {}}, "unknown key 'control'"),
        (None, "not JSON"),
    ],
)
def test_a_bad_mapping_file_changes_nothing(worker, tmp_path, change, cause):
    humotion.set_mapping(worker, {"head": "neck"})
    text = json.dumps({"format": "humotion mapping", "version": 1} | change) if change else "{"
    (tmp_path / "bad.json").write_text(text, encoding="utf-16")
    with pytest.raises(humotion.HumotionError, match=cause):
        humotion.load_mapping(worker, tmp_path / "bad.json")
    assert humotion.get_mapping(worker)["head"] == "neck"


def test_the_same_controls_are_found_on_a_body_that_is_bent_double():
    upright = humotion.get_controls(Builder(Recipe(mechanism="ik")).build())
    rig = Builder(Recipe(mechanism="ik")).build()
    rig.pose.bones[upright["body"]].rotation_quaternion = Quaternion((1, 0, 0), 1.6)
    assert humotion.get_controls(rig) == upright
    with pytest.raises(humotion.RigError, match="chosen to control the body"):
        humotion.set_mapping(rig, {}, controls={"body": upright["root"]})


def test_a_tightly_limited_head_does_not_shake_and_is_named():
    rig = Builder(Recipe()).build()
    for name, most in (("head", 0.1), ("neck", 0.05)):
        limit = rig.pose.bones[name].constraints.new("LIMIT_ROTATION")
        limit.owner_space = "LOCAL"
        for axis in "xyz":
            for key, value in (("use_limit", True), ("min", -most), ("max", most)):
                setattr(limit, f"{key}_{axis}", value)
    result = humotion.reach(rig, (-0.4, -0.4, 0.35))
    turns = []
    for frame in range(1, result.frame_end + 1):
        bpy.context.scene.frame_set(frame)
        bones = rig.pose.bones
        turns.append((bones["chest"].matrix.inverted() @ bones["head"].matrix).to_quaternion())
    assert max(a.rotation_difference(b).angle for a, b in pairwise(turns)) < np.radians(6)
    assert "Locks on" in result.warnings[0] and "'head'" in result.warnings[0]


def add_look_target(rig, bone):
    add_bone(rig, "ctrl_look", "head", "ground")
    with editing(rig):
        rig.data.edit_bones["ctrl_look"].translate(Vector((0, -0.6, 0)))
    constrain(rig, bone, "DAMPED_TRACK", "ctrl_look", track_axis="TRACK_Z")


@pytest.mark.parametrize("is_animated", [False, True])
def test_the_eyes_target_goes_with_the_head_unless_the_user_animates_it(is_animated):
    rig = Builder(Recipe(mechanism="ik")).build()
    add_bone(rig, "eye", "head", "head")
    rig.data.bones["eye"].use_deform = True
    add_look_target(rig, "eye")
    bones = rig.pose.bones
    if is_animated:
        bones["ctrl_look"].keyframe_insert("location", frame=5)
    bpy.context.scene.frame_set(humotion.reach(rig, (-0.3, -0.5, 0.6), start=1).frame_end)
    in_head = (bones["head"].matrix.inverted() @ bones["eye"].matrix).to_quaternion()
    assert not any(bones["ctrl_look"].location) if is_animated else in_head.angle < np.radians(2)


def test_a_head_that_tracks_a_target_is_reported():
    rig = Builder(Recipe(mechanism="ik")).build()
    add_look_target(rig, "head")
    assert "turns the head" in " ".join(humotion.reach(rig, TARGET).warnings)


def test_a_spine_that_stretches_is_named():
    rig = Builder(Recipe(mechanism="ik")).build()
    add_bone(rig, "MCH-pin", "head", "ground")
    constrain(rig, "spine", "STRETCH_TO", "MCH-pin")
    assert "out of shape: 'spine'" in " ".join(humotion.reach(rig, (-0.2, -0.4, 0.3), style="squat").warnings)


def test_named_controls_over_nameless_bones_are_not_trusted_in_silence():
    assert "Check Bone Mapping" in " ".join(odd_rigs.try_rig(Recipe("nameless", "centre", "stretch"))[1])
