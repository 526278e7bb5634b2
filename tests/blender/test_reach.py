import bpy
import numpy as np
import pytest
from mathutils import Vector

import humotion
from humotion.humotion_addon.animation import actions
from humotion.humotion_addon.animation.curves import read_keys
from humotion.humotion_addon.animation.writing import Writer

import judge
import rigs

BENCH, FLOOR = (-0.2, -0.5, 1.0), (-0.15, -0.45, 0.1)


def grip_at(rig, frame, hand="right", point="grip"):
    bpy.context.scene.frame_set(frame)
    return np.array(humotion.hand_frame(rig, hand, point).translation)


@pytest.mark.parametrize("sex", ["female", "male"])
@pytest.mark.parametrize("stature", [1.2, 1.75, 2.1])
def test_a_worker_is_skinned_and_as_tall_as_asked(stature, sex):
    rig = humotion.add_worker(stature, sex)
    (body,) = rig.children
    heights = [vertex.co.z for vertex in body.data.vertices]
    assert (min(heights), max(heights)) == pytest.approx((0, stature), abs=0.002)
    assert all(
        sum(each.weight for each in vertex.groups) == pytest.approx(1, abs=1e-4) for vertex in body.data.vertices
    )
    assert len(humotion.get_mapping(rig)) == 19


def test_frames_follow_the_duration_hold_and_return(worker):
    result = humotion.reach(worker, BENCH, start=10, duration=0.9, hold=0.5, return_to_start=True, idle=False)
    assert (result.frame_start, result.frame_contact, result.frame_end) == (10, 32, 66)
    played = judge.Recording.of(worker, 10, 66).matrices
    assert np.allclose(played[22], played[34], atol=1e-5)
    assert np.allclose(played[0], played[-1], atol=1e-4)
    assert np.allclose(grip_at(worker, 32), BENCH, atol=1e-3)


def test_a_longer_reach_takes_longer(worker):
    near = humotion.reach(worker, (-0.25, -0.2, 0.9))
    far = humotion.reach(humotion.add_worker(), (-0.2, -0.3, 1.95))
    assert 8 < near.frame_end < far.frame_end < 50


def test_the_fingertip_lands_on_the_target(worker):
    bpy.context.scene.frame_set(humotion.reach(worker, BENCH, point="fingertip").frame_end)
    assert (worker.pose.bones["index.03.R"].tail - Vector(BENCH)).length < 1e-3


def test_nearer_and_both_hands(worker):
    end = humotion.reach(worker, (0.5, -0.3, 1.1), hand="nearer").frame_end
    assert np.allclose(grip_at(worker, end, "left"), (0.5, -0.3, 1.1), atol=1e-3)
    end = humotion.reach(worker, (0, -0.45, 0.6), hand="both", spread=0.4).frame_end
    right, left = grip_at(worker, end), grip_at(worker, end, "left")
    assert np.allclose((right + left) / 2, (0, -0.45, 0.6), atol=1e-3)
    assert np.linalg.norm(left - right) == pytest.approx(0.4, abs=2e-3)
    assert left[0] > right[0]


def test_an_object_gives_its_place_on_arrival_and_its_orientation(worker):
    target = rigs.empty("Target", (1, -1, 1))
    target.rotation_euler = (0.2, 0.3, np.pi)
    target.keyframe_insert("location", frame=1)
    target.location = BENCH
    target.keyframe_insert("location", frame=25)
    bpy.context.scene.frame_set(1)
    bpy.context.scene.frame_set(humotion.reach(worker, target, duration=1, orientation="target").frame_end)
    assert np.allclose(humotion.hand_frame(worker), target.matrix_world, atol=2e-3)


def test_a_seated_body_keeps_its_pelvis_on_the_seat_through_chained_reaches(worker):
    first = humotion.reach(worker, (-0.3, -0.3, 0.8), posture="seated")
    second = humotion.reach(worker, (0.3, -0.25, 1.0), hand="left", start=first.frame_end)
    played = judge.Recording.of(worker, 1, second.frame_end)
    hips = (played.head("right_thigh") + played.head("left_thigh")) / 2
    assert first.reached and second.reached
    assert np.ptp(hips, axis=0).max() < 1e-3 and hips[0, 2] < 0.6


def test_without_gaze_the_neck_is_left_alone(worker):
    end = humotion.reach(worker, (0.5, -0.3, 1.1), gaze=False).frame_end
    played = judge.Recording.of(worker, 1, end)
    assert np.ptp((played.turn("chest").inv() * played.turn("head")).magnitude()) < 1e-4


def test_reaches_chain_and_other_keys_stay(worker):
    first = humotion.reach(worker, FLOOR)
    worker.pose.bones["head"].keyframe_insert("rotation_quaternion", frame=200)
    before = {(curve.data_path, curve.array_index): read_keys(curve)["co"] for curve in actions.fcurves(worker)}
    second = humotion.reach(worker, (-0.2, -0.3, 1.9), start=first.frame_end)
    assert second.action == first.action
    for curve in actions.fcurves(worker):
        old, new = before[curve.data_path, curve.array_index], read_keys(curve)["co"]
        outside = [
            points[(points[:, 0] < second.frame_start) | (points[:, 0] > second.frame_end)] for points in (old, new)
        ]
        # The head eases back into its own curve, at a key of its own.
        extra = (outside[1][:, 0] == second.frame_end + 24) & ('"head"' in curve.data_path)
        assert np.array_equal(outside[0], outside[1][~extra])
        assert curve.group.name == actions.split_path(curve.data_path)[0]
    played = judge.Recording.of(worker, 1, second.frame_end)
    assert np.linalg.norm(np.diff(played.head("right_hand"), 2, axis=0), axis=1).max() < 0.03
    assert np.allclose(grip_at(worker, first.frame_end), FLOOR, atol=1e-3)


def test_an_unkeyed_pose_is_the_start(worker):
    humotion.reach(worker, BENCH, start=50)
    worker.pose.bones["forearm.L"].rotation_quaternion = (0.9, 0.43, 0, 0)
    bpy.context.view_layer.update()
    before = judge.pose_now(worker)
    humotion.reach(worker, FLOOR)
    assert np.allclose(judge.Recording.of(worker, 1, 1).matrices[0], before, atol=1e-4)


def test_an_unposed_rig_begins_relaxed_unless_told_not_to(worker):
    other = humotion.add_worker()
    rest = judge.pose_now(other)
    humotion.reach(worker, BENCH)
    humotion.reach(other, BENCH, relax=False)
    assert judge.Recording.of(worker, 1, 1).head("left_hand")[0, 0] < 0.3
    assert np.allclose(judge.Recording.of(other, 1, 1).matrices[0], rest, atol=1e-4)


def test_out_of_reach_gives_the_nearest_balanced_posture_and_the_shortfall(worker):
    space, target = judge.space_of(worker), np.array([-0.2, -3.0, 1.2])
    result = humotion.reach(worker, target)
    assert not result.reached and f"{result.error:.4g}" in result.warnings[0]
    assert np.linalg.norm(grip_at(worker, result.frame_end) - target) == pytest.approx(result.error, abs=1e-3)
    assert result.error < 2.0
    assert judge.balance_margin(judge.Recording.of(worker, 1, result.frame_end), space).min() > 0


def test_a_reach_of_no_length_holds_still(worker):
    end = humotion.reach(worker, FLOOR).frame_end
    result = humotion.reach(worker, grip_at(worker, end))
    played = judge.Recording.of(worker, end, result.frame_end)
    assert result.reached and result.frame_end > end
    assert np.ptp(played.matrices[:, :, :3, 3], axis=0).max() < 5e-3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"target": (0, float("nan"), 1)}, "NaN"),
        ({"target": (0, 1)}, "three"),
        ({"target": "Cube"}, "object"),
        ({"duration": 0}, "greater than 0"),
        ({"duration": -1}, "greater than 0"),
        ({"duration": float("inf")}, "finite"),
        ({"duration": 1e7}, "at most"),
        ({"hand": "third"}, "'right', 'left'"),
        ({"point": "elbow"}, "'grip'"),
        ({"start": 1.5}, "whole frame"),
        ({"hold": -1}, "at least 0"),
        ({"orientation": "target"}, "object"),
        ({"orientation": (0, 0, 0, 0)}, "quaternion"),
    ],
)
def test_bad_arguments_are_named_and_change_nothing(worker, arguments, cause):
    with pytest.raises(humotion.HumotionError, match=cause):
        humotion.reach(worker, **{"target": BENCH} | arguments)
    assert worker.animation_data is None and not bpy.data.actions


def test_what_is_not_a_humanoid_armature_is_refused(worker):
    with pytest.raises(humotion.RigError, match="mesh object, not an armature"):
        humotion.reach(worker.children[0], BENCH)
    with pytest.raises(humotion.RigError, match="not an armature"):
        humotion.reach(None, BENCH)
    bpy.ops.object.armature_add()
    with pytest.raises(humotion.RigError, match="no bone was found for the pelvis"):
        humotion.reach(bpy.context.object, BENCH)


@pytest.mark.parametrize("keyed", [False, True])
def test_a_failure_while_writing_leaves_the_action_as_it_was(worker, monkeypatch, keyed):
    if keyed:
        humotion.reach(worker, FLOOR)
    before = judge.scene_state()
    write = Writer.write

    def fail_midway(writer, tracks):
        write(writer, tracks[: len(tracks) // 2])
        raise MemoryError

    monkeypatch.setattr(Writer, "write", fail_midway)
    with pytest.raises(MemoryError):
        humotion.reach(worker, BENCH)
    assert judge.scene_state() == before
