import bpy
import numpy as np
import pytest

import humotion
from humotion.humotion_addon.headless.files.loading import open_rig
from humotion.humotion_addon.ui import risk_colours

import judge
from shared_data import data_file, reach_rows


def test_the_panel_scores_an_action_and_jumps_to_its_worst_frame(addon):
    bpy.ops.humotion.add_worker(sex="female", percentile=5)
    rig = bpy.context.object
    assert rig.children[0].dimensions.z == pytest.approx(1.525, abs=0.015) and not bpy.ops.humotion.score.poll()
    result = humotion.reach(rig, (0, -0.35, 0.2), "both", hold=0.2, return_to_start=True)
    bpy.context.scene.humotion.load = 10
    bpy.ops.humotion.score()
    assert abs(bpy.context.scene.frame_current - result.frame_contact) < 0.2 * result.frame_end
    assert int(bpy.context.window_manager.humotion_scores.worst["REBA"].value.split()[0]) >= 6


def test_scores_do_not_depend_on_where_the_rig_stands_or_its_units(worker):
    humotion.reach(worker, (-0.2, -0.5, 0.6))
    before = humotion.score(worker, load=5, stature=1.75)
    worker.location, worker.rotation_euler, worker.scale = (30, 2, 5), (0, 0, 2), (100, 100, 100)
    after = humotion.score(worker, load=5, stature=1.75)
    assert np.array_equal(after.reba, before.reba) and np.allclose(after.compression, before.compression, rtol=1e-3)


def test_a_capture_is_scored():
    scores = humotion.score(open_rig(data_file(f"reaches/{reach_rows('cmu144')[0]['clip']}")))
    assert scores.reba.min() >= 1 and 300 < np.median(scores.compression) < 2500
    assert np.median(scores.balance_margin) > 0 and "nothing is lifted" in scores.notes[0]


def test_the_panel_says_why_and_tints_the_arm_that_works(addon, worker):
    bpy.context.view_layer.objects.active, settings = worker, bpy.context.scene.humotion
    end = humotion.reach(worker, (-0.25, -0.35, 1.95)).frame_end
    settings.force, settings.load_hand, shown = (0, 0, 150), "right", bpy.context.window_manager.humotion_scores
    before = judge.scene_state()
    bpy.ops.humotion.score()
    assert "right arm" in shown.worst["Arm Strength"].failure and "upper arm" in shown.worst["REBA"].details
    assert not shown.worst["Balance Margin"].failure and risk_colours.tinted_mesh() is None
    shown.show_colours = True
    bpy.context.scene.frame_set(end)
    points, colours, _ = risk_colours.tinted_mesh()
    elbows = [worker.pose.bones[f"upper_arm.{side}"].center for side in "RL"]
    right, left = (colours[np.linalg.norm(points - elbow, axis=1).argmin()] for elbow in elbows)
    assert right[0] > right[1] and left[0] < left[1] and judge.scene_state()[0] == before[0]
    bpy.data.objects.remove(worker)
    assert risk_colours.tinted_mesh() is None
