import bpy
import numpy as np
import pytest
from mathutils import Matrix

import humotion
from humotion.humotion_addon.animation import actions
from humotion.humotion_addon.animation.actions import curve_of
from humotion.humotion_addon.animation.curves import sample_curve
from humotion.humotion_addon.headless.files.loading import open_rig

import judge
import retarget_trials
import rigs
from shared_data import BVH_FILES, RIG_FILES, data_file

CHARACTERS = ("rigify", *RIG_FILES)
SHELF = np.array([-0.2, -0.42, 1.55])


@pytest.mark.parametrize(
    ("clip", "name"),
    [(clip, CHARACTERS[(at + turn) % len(CHARACTERS)]) for at, clip in enumerate(BVH_FILES) for turn in (0, 3)],
)
@pytest.mark.slow
@pytest.mark.thinned(2)
def test_real_clips_on_real_rigs(clip, name):
    trial = retarget_trials.retarget_pair(clip, name)
    assert trial.degrees < 5
    assert trial.slide < 5e-3
    assert trial.extra_turn < 25


@pytest.mark.parametrize(
    ("source_name", "name"), [("rigify", "worker"), ("ik", "rigify"), ("worker", "ik"), ("worker", RIG_FILES[-1])]
)
def test_any_controls_on_either_side_with_fingers(source_name, name):
    source = rigs.load(source_name)
    end = humotion.reach(source, (-0.3, -0.4, 0.5), point="fingertip").frame_end
    rig, before = rigs.load(name), judge.scene_state()[0]
    result = humotion.retarget(source, rig, foot_contacts=False)
    assert (result.frame_start, result.frame_end) == (1, end)
    assert retarget_trials.limb_angles(judge.Recording.of(source, 1, end), judge.Recording.of(rig, 1, end)).max() < 2
    assert before.items() <= judge.scene_state()[0].items()
    bpy.context.scene.frame_set(end)
    theirs, ours = (judge.Rig(each).posture.rotation("right_ring2")[0] for each in (source, rig))
    assert np.abs(theirs - ours).max() < 0.1


def test_a_level_curve_has_two_keys_and_is_read_as_blender_plays_it(worker):
    end, rig = humotion.reach(worker, SHELF).frame_end, humotion.add_worker(1.6)
    humotion.retarget(worker, rig)
    idle, busy = (curve_of(rig, f'pose.bones["index.02.{side}"].rotation_quaternion', 1) for side in "LR")
    assert (len(idle.keyframe_points), len(busy.keyframe_points)) == (2, end)
    frames, first = np.arange(1, end + 1), idle.keyframe_points[0]
    for lift in (0.0, 0.3):
        first.handle_right_type = "FREE"
        first.handle_right.y += lift
        assert np.allclose(sample_curve(idle, frames), [idle.evaluate(frame) for frame in frames])


def test_travel_on_the_object_is_carried_over_scaled_or_left_out(worker):
    humotion.reach(worker, SHELF, duration=2)
    for frame, y in ((1, 0), (49, -4)):
        worker.location.y = y
        worker.keyframe_insert("location", frame=frame)
    child = humotion.add_worker(0.875, location=(3, 0, 0))
    humotion.retarget(worker, child)
    hips = judge.Recording.of(child, 1, 49).head("pelvis")
    assert hips[-1, 1] - hips[0, 1] == pytest.approx(-2, abs=0.05) and hips[0, 0] == pytest.approx(3, abs=0.02)
    humotion.retarget(worker, child, in_place=True)
    assert np.ptp(judge.Recording.of(child, 1, 49).head("pelvis"), axis=0).max() < 0.1


@pytest.mark.parametrize("stature", [1.55, 1.95])
def test_a_short_and_a_tall_worker_touch_the_same_shelf(worker, stature):
    touch = humotion.reach(worker, SHELF, hold=0.5, return_to_start=True)
    other = humotion.add_worker(stature, "female", location=(2, 0, 0))
    result = humotion.retarget(worker, other, hand_contacts=True)
    assert result.reached
    for frame in (touch.frame_contact, touch.frame_contact + 11):
        bpy.context.scene.frame_set(frame)
        assert np.linalg.norm(np.array(humotion.hand_frame(other).translation) - SHELF) < 1e-3
    assert judge.foot_slide(judge.Recording.of(other, 1, result.frame_end), 1) < 2e-3


def test_a_120_fps_capture_keeps_its_true_speed_in_a_24_fps_scene():
    source = rigs.load("bvh/cmu_motionbuilder_12_01.bvh")
    rig = humotion.add_worker()
    result = humotion.retarget(source, rig, foot_contacts=False, source_fps=120)
    assert result.frame_end == 1 + 523 // 5
    captured = judge.Recording.of(source, 1, 521)
    captured.matrices = captured.matrices[::5]
    assert retarget_trials.limb_angles(captured, judge.Recording.of(rig, 1, 105)).max() < 0.1


def test_a_scaled_and_turned_rig_with_euler_bones_does_not_flip():
    source, rig = open_rig(data_file("bvh/pymo_walk.bvh")), humotion.add_worker()
    placed = Matrix.Rotation(np.pi / 2, 4, "X") @ Matrix.Scale(0.01, 4)
    rig.data.transform(placed.inverted())
    rig.data.update_tag()
    rig.matrix_world = placed
    for bone in rig.pose.bones:
        bone.rotation_mode = "ZXY"
    humotion.retarget(source, rig, foot_contacts=False)
    assert (
        retarget_trials.limb_angles(judge.Recording.of(source, 500, 520), judge.Recording.of(rig, 500, 520)).max() < 0.1
    )
    assert (
        max(
            np.abs(np.diff([key.co.y for key in curve.keyframe_points])).max()
            for curve in actions.fcurves(rig)
            if "euler" in curve.data_path
        )
        < 1
    )


def test_bad_input_is_named_and_changes_nothing(worker):
    giant = humotion.add_worker(175)
    with pytest.raises(humotion.RigError, match="has no animation"):
        humotion.retarget(worker, giant)
    humotion.reach(worker, SHELF)
    before = judge.scene_state()
    for rig, options, cause in (
        (worker, {}, "both the source"),
        (giant, {"hand_contacts": True}, "true size"),
        (giant, {"source_fps": 0}, "greater than 0"),
    ):
        with pytest.raises(humotion.InputError, match=cause):
            humotion.retarget(worker, rig, **options)
    assert judge.scene_state() == before


def test_all_actions_leaves_out_one_that_another_character_has_put_aside():
    dancer, porter, extra = (humotion.add_worker(name=name) for name in ("Dancer", "Porter", "Extra"))
    for rig in (dancer, porter):
        humotion.reach(rig, (-0.2, -0.4, 1.2), duration=0.5)
        humotion.adapt(rig, (-0.25, -0.4, 1.3))
    made = humotion.retarget(porter, extra, actions="all").actions
    assert len(made) == 2 and all(name.startswith("Porter") for name in made)
