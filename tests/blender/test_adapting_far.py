"""Adapting a clip to a target that has moved a long way."""

import bpy
import clips
import numpy as np
import pytest
import shipping

import humotion
from humotion.humotion_addon.headless.files.loading import open_rig

import control_rigs
import judge
from shared_data import data_file

pytestmark = pytest.mark.any_release


def hands_at(played, frame):
    return (played.head("right_hand")[frame - 1] + played.head("left_hand")[frame - 1]) / 2


def test_a_box_raised_to_a_table_is_taken_standing_and_the_walk_stays():
    rig, place, contact, end = clips.fetch()
    before, table = judge.Recording.of(rig, 1, end), place + np.array([0, 0, 0.7])
    result = humotion.adapt(rig, table, "both", point="wrist")
    after = judge.Recording.of(rig, 1, end)
    assert result.reached and abs(result.frame_contact - contact) < 6 and "natural" not in " ".join(result.warnings)
    assert np.linalg.norm(hands_at(after, result.frame_contact) - table) < 1e-3
    assert before.head("head")[contact, 2] < 1.1 and after.head("head")[:, 2].min() > 1.35
    assert np.abs(after.matrices - before.matrices)[: contact - 60].max() < 1e-4
    assert max(np.abs(after.ball(side) - before.ball(side)).max() for side in judge.SIDES) < 2e-3


@pytest.mark.parametrize("move", [(1.0, -0.4, 0), (-0.6, 0.6, 0), (0, -0.6, 0.5)])
def test_with_feet_on_auto_the_walk_brings_the_actor_there(move):
    rig, place, contact, end = clips.fetch()
    before = judge.Recording.of(rig, 1, end)
    result = humotion.adapt(rig, place + move, "both", point="wrist", feet="auto")
    (after,), lowest = shipping.play([rig], 1, end, rig)
    assert result.reached and abs(result.frame_contact - contact) < 6 and "natural" not in " ".join(result.warnings)
    assert np.linalg.norm(hands_at(after, result.frame_contact) - place - move) < 1e-3
    assert np.linalg.norm((after.head("pelvis")[contact] - place - move)[:2]) < 0.75
    assert control_rigs.planted_slide(after) < 3e-3 and judge.stretch(after) < 1e-3 and lowest.min() > -0.01
    assert np.abs(after.matrices[0] - before.matrices[0]).max() < 1e-4
    assert np.abs(after.head("right_hand") - before.head("right_hand"))[: contact - 40, 2].max() < 0.08


def test_an_edit_that_cannot_be_natural_says_what_would_help(addon):
    rig, place, _, _ = clips.fetch()
    source, bpy.context.view_layer.objects.active = rig.animation_data.action, rig
    assert "With Feet on Auto" in " ".join(humotion.adapt(rig, place + np.array([1.2, 0, 0]), "both").warnings)
    clips.assign(rig, source)
    far = humotion.adapt(rig, place + np.array([0, -5, 0]), "both", feet="auto")
    assert not far.reached and "only bend and stretch so far" in " ".join(far.warnings)
    assert shipping.play([rig], far.frame_contact - 20, far.frame_end, rig)[1].min() > -0.012
    clips.assign(rig, source)
    bpy.context.scene.cursor.location, bpy.context.scene.humotion.adapt_feet = place + np.array([1, 0, 0]), "auto"
    assert bpy.ops.humotion.adapt(hand="both") == {"FINISHED"}
    assert judge.Recording.of(rig, far.frame_end, far.frame_end).head("pelvis")[0, 0] > 0.6
    clips.assign(rig, source)
    assert "use both hands" in " ".join(humotion.adapt(rig, place + np.array([-0.15, 0, 0.4])).warnings)
    still = humotion.add_worker()
    humotion.reach(still, (-0.2, -0.5, 1.0), start=1)
    assert "has no steps" in " ".join(humotion.adapt(still, (0, -3, 1), feet="auto").warnings)


def test_a_far_low_target_is_met_where_the_actor_stoops_with_no_flailing():
    source, rig = open_rig(data_file("reaches/cmu/143_10.bvh")), humotion.add_worker(1.55, "female")
    end = humotion.retarget(source, rig).frame_end
    before = judge.Recording.of(rig, 3, end)
    at = int(before.head("right_hand")[:, 2].argmin())
    ahead = np.cross([0, 0, 1], before.head("right_thigh")[at] - before.head("left_thigh")[at])
    result = humotion.adapt(rig, before.head("right_hand")[at] + ahead / np.linalg.norm(ahead))
    (after,), lowest = shipping.play([rig], 3, end, rig)
    assert abs(result.frame_contact - at - 3) < 4 and "may not look natural" in " ".join(result.warnings)
    assert after.head("right_hand")[:, 2].max() < before.head("right_hand")[:, 2].max() + 0.15 and lowest.min() > -0.012
