"""Outside a motion's frames and channels the scene plays as before, and what is locked is not written."""

import bpy
import numpy as np
import pytest
from mathutils import Quaternion

import humotion
from humotion import Step

import animator
import rigs
from animator import BENCH, gap, hand_miss, key_turns, keys_of, play, push_down

BEFORE, AFTER = np.arange(-10, 60, 0.5), np.arange(108, 250, 2)


def check_reach_leaves_the_rest(rig, frames=(BEFORE, AFTER), **options):
    before = [play(rig, each) for each in frames]
    result = humotion.reach(rig, BENCH, start=60, duration=1, **options)
    assert result.reached and hand_miss(rig, 84, BENCH) < 1e-3
    assert max(gap(was, play(rig, each)) for was, each in zip(before, frames, strict=True)) < 1e-4
    assert np.abs(np.diff(play(rig, range(80, 112))[..., 3], 2, axis=0)).max() < 0.03
    return " ".join(result.warnings)


@pytest.mark.parametrize("tolerance", [None, 2])
def test_sparse_keys_play_on_both_sides_and_those_that_go_are_counted(worker, tolerance):
    key_turns(worker, "upper_arm.L", {1: 0, 30: 0.6, 70: 0.2, 200: 1.2})
    said = check_reach_leaves_the_rest(worker, (BEFORE[::2], AFTER), tolerance=tolerance)
    assert "replaces 4 keys of yours on 'upper_arm.L'" in said and "by frame 108" in said


def test_a_slope_runs_on(worker):
    for curve in key_turns(worker, "chest", {10: 0, 30: 0.02}):
        curve.extrapolation = "LINEAR"
        for key in curve.keyframe_points:
            key.interpolation = "LINEAR"
    check_reach_leaves_the_rest(worker)


def test_a_loop_goes_on_and_its_action_is_kept(worker):
    for curve in key_turns(worker, "chest", {1: 0, 13: 0.15, 25: 0}):
        animator.add_modifier(curve, "CYCLES")
    looping, keys = worker.animation_data.action, keys_of(worker)
    assert "keeps them as loops" in check_reach_leaves_the_rest(worker, (np.arange(1, 60), AFTER))
    worker.animation_data.action = looping
    assert keys_of(worker) == keys and all(curve.modifiers for curve in animator.curves(worker))


def test_noise_goes_on_around_a_reach_and_is_not_doubled_by_adapt(worker):
    animator.add_modifier(key_turns(worker, "upper_arm.R", {1: 0.1, 200: 0.2})[1], "NOISE", strength=0.1, scale=12)
    check_reach_leaves_the_rest(worker, (BEFORE[::2], AFTER))
    before = play(worker, range(1, 200, 3))
    assert humotion.adapt(worker, np.add(BENCH, (0, 0, 0.002)), frame=84).reached
    assert gap(before[..., 3], play(worker, range(1, 200, 3))[..., 3]) < 0.01


@pytest.mark.parametrize("call", ["reach", "walk", "perform"])
def test_a_face_a_swelling_head_and_idle_fingers_keep_their_keys(worker, call):
    animator.add_face(worker)
    key_turns(worker, "index.01.L", {1: 0, 9: 0.5, 15: 0})
    for frame in (1, 10):
        worker.pose.bones["head"].scale = [1 + frame / 30] * 3
        worker.pose.bones["head"].keyframe_insert("scale", frame=frame)
    bpy.context.scene.frame_set(1)
    parts = ("face", "scale", *["index.01.L"] * (call != "walk"))
    before = [keys_of(worker, part) for part in parts]
    target = {"reach": BENCH, "walk": (0, -1, 0), "perform": [Step("reach", BENCH)]}[call]
    result = getattr(humotion, call)(worker, target)
    assert [keys_of(worker, part) for part in parts] == before and (call == "walk" or not result.warnings)
    assert gap(*play(worker, [result.frame_end, 200])[:, worker.pose.bones.find("hand.R")]) < 1e-4


def test_a_switch_that_drives_a_limb_is_held_and_counted():
    rig = rigs.load("rigify")
    switches = rig.pose.bones["upper_arm_parent.R"]
    for frame, value in ((10, 1.0), (1, 0.0)):
        switches["IK_FK"] = value
        switches.keyframe_insert('["IK_FK"]', frame=frame)
    result = humotion.reach(rig, BENCH, duration=1)
    assert result.reached and "replaces 1 key of yours on 'upper_arm_parent.R'" in result.warnings[0]


def test_edits_that_are_not_keyed_yet_stay(worker):
    face = animator.add_face(worker)
    bpy.context.scene.frame_set(5)
    face["jaw"], face.location.x = 0.123, 0.04
    humotion.reach(worker, BENCH, start=40)
    assert (face["jaw"], face.location.x) == pytest.approx((0.123, 0.04))


@pytest.mark.parametrize("reach", ["HOLD", "HOLD_FORWARD", "NOTHING"])
@pytest.mark.parametrize("active", [False, True])
def test_strips_play_on_both_sides(worker, reach, active):
    worker.pose.bones["forearm.L"].rotation_quaternion = Quaternion((1, 0, 0), 1.0)
    key_turns(worker, "chest", {1: 0, 20: 0.15, 40: 0})
    push_down(worker, reach).repeat = 5
    if active:
        animator.add_face(worker)
        worker.animation_data.action_extrapolation = reach
    assert ("pushed down" in check_reach_leaves_the_rest(worker)) == active


@pytest.mark.parametrize("modifier", [None, "CYCLES"])
def test_a_layer_keeps_an_unkeyed_pose_and_the_action_under_it(worker, modifier):
    worker.pose.bones["forearm.R"].rotation_quaternion = Quaternion((1, 0, 0), 1.2)
    curves = key_turns(worker, "head", {20: 0, 30: 0.3, 40: 0})
    for curve in curves if modifier else ():
        animator.add_modifier(curve, modifier)
    worker.animation_data.action_extrapolation = "NOTHING"
    check_reach_leaves_the_rest(worker, (np.arange(1, 60), AFTER), layer=True)


def test_a_stack_that_would_not_play_the_keys_is_refused(worker):
    humotion.reach(worker, animator.SHELF)
    data, before = worker.animation_data, play(worker, range(1, 30))
    data.use_nla = False
    assert humotion.reach(worker, BENCH, start=40, layer=True).reached
    assert gap(before, play(worker, range(1, 30))) < 1e-5
    data.use_nla = False
    with pytest.raises(humotion.RigError, match="switched off"):
        humotion.reach(worker, BENCH, layer=True)
    data.use_nla = data.nla_tracks[0].is_solo = True
    with pytest.raises(humotion.RigError, match="Clear its star"):
        humotion.reach(worker, BENCH)


def test_a_snap_into_dense_keys_is_reported(worker):
    humotion.reach(worker, (0.3, -0.4, 0.3), "left", duration=3)
    assert "snap the body" in humotion.reach(worker, animator.SHELF, start=30, duration=1).warnings[0]


def test_locked_hips_stay_and_the_hand_still_arrives(worker):
    hips = worker.pose.bones["hips"]
    hips.lock_location = (True,) * 3
    result = humotion.reach(worker, (-0.2, -0.55, 0.9))
    assert result.reached and not animator.curves(worker, '"hips"].location')
    result = humotion.perform(worker, [Step("reach", (-0.2, -0.45, 0.3))], result.frame_end)
    assert not result.reached and "Locks on 'hips'" in result.warnings[0] and not any(hips.location)


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
def test_a_locked_axis_is_not_turned(worker, mode):
    bone = worker.pose.bones["chest"]
    bone.rotation_mode, bone.lock_rotation = mode, (False, True, True)
    result = humotion.reach(worker, (0.5, -0.3, 1.2))
    bpy.context.scene.frame_set(result.frame_end)
    assert np.allclose(bone.matrix_basis.to_euler()[1:], 0, atol=1e-6) and "Locks on 'chest'" in result.warnings[0]


@pytest.mark.parametrize("guard", ["lock", "mute", "group"])
@pytest.mark.parametrize("call", ["reach", "simplify", "vary"])
def test_locked_and_muted_curves_keep_their_keys(worker, guard, call):
    humotion.reach(worker, BENCH, return_to_start=True)
    for curve in animator.curves(worker, "upper_arm.R"):
        setattr(curve.group if guard == "group" else curve, "mute" if guard == "mute" else "lock", True)
    before = keys_of(worker, "upper_arm.R")
    result = getattr(humotion, call)(worker, *[animator.SHELF] * (call == "reach"))
    assert keys_of(worker, "upper_arm.R") == before
    assert call != "reach" or (not result.reached and "were not keyed" in result.warnings[0])
