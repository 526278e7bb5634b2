import bpy
import numpy as np
import pytest

import humotion
from humotion.humotion_addon.animation import actions
from humotion.humotion_addon.headless.files.loading import open_rig

import adapt_trials
import judge
import rigs
from shared_data import data_file, reach_rows

BENCH, SHELF = np.array([-0.2, -0.5, 1.0]), np.array([0.25, -0.4, 1.6])


def there_and_back(rig, target, **options):
    return humotion.reach(rig, target, point="wrist", duration=1, hold=0.25, return_to_start=True, **options)


@pytest.mark.any_release
@pytest.mark.parametrize(
    "row", reach_rows("smartbody")[::3] + reach_rows("cmu144", "cmu115")[::4], ids=lambda row: row["clip"]
)
@pytest.mark.thinned(2)
@pytest.mark.slow
def test_the_target_moved_30_cm_in_six_directions(row):
    trials = list(adapt_trials.moved_targets(row))
    reached = [trial for trial in trials if trial.reached]
    assert len(reached) >= 4
    assert max(trial.miss for trial in reached) < 1e-3
    assert max(trial.roughness for trial in reached) < 2
    assert max(trial.feet for trial in trials) < 2e-3
    assert max(trial.ends for trial in trials) < 1e-4
    assert all(trial.reported_truly for trial in trials)


def test_an_edit_does_not_reach_back_into_the_t_pose_that_begins_a_clip():
    row = next(row for row in reach_rows("cmu115") if row["clip"] in ("cmu/115_02.bvh", "absent"))
    assert max(trial.roughness for trial in adapt_trials.moved_targets(row, adapt_trials.SIX_DIRECTIONS[2:4])) < 2


@pytest.mark.any_release
@pytest.mark.slow
def test_a_neighbours_target_comes_closer_to_that_clip_than_arm_ik_does():
    ours, arm_only = np.mean(list(adapt_trials.neighbour_errors(reach_rows("smartbody"))), axis=0)
    assert ours < arm_only


def test_a_small_move_keeps_every_string_and_the_bones_that_it_does_not_need():
    rig = open_rig(data_file("reaches/smartbody/ReachForwardMediumMid01.bvh"))
    source, captured, before = actions.current_action(rig), judge.Recording.of(rig, 1, 120), judge.scene_state()[0]
    strings = {name: joint.string for name, joint in humotion.structure(rig).items()}
    result = humotion.adapt(rig, captured.head("right_hand")[65] + [0, 4, 6], point="wrist")
    played = judge.Recording.of(rig, 1, 120)
    assert result.reached and not result.warnings and result.action != source
    assert {name: joint.string for name, joint in humotion.structure(rig).items()} == strings
    assert judge.scene_state()[0][source.name] == before[source.name] and source.use_fake_user
    assert np.array_equal(played.matrix("left_shin"), captured.matrix("left_shin"))
    assert np.allclose(played.matrices[0], captured.matrices[0], atol=1e-3)


@pytest.mark.parametrize("name", ["worker", "ik", "rigify"])
def test_several_contacts_with_both_hands_on_any_controls(name):
    rig = rigs.load(name)
    first = there_and_back(rig, BENCH)
    second = there_and_back(rig, SHELF, hand="left", start=first.frame_end)
    new = [BENCH + np.array([0.1, 0, -0.35]), SHELF + np.array([0.1, 0, 0.1])]
    result = humotion.adapt(
        rig, [humotion.Contact(new[0], point="wrist"), humotion.Contact(new[1], "left", point="wrist")]
    )
    played = judge.Recording.of(rig, 1, second.frame_end)
    assert result.reached and (result.frame_start, result.frame_end) == (1, second.frame_end)
    assert np.linalg.norm(played.head("right_hand")[first.frame_contact + 1] - new[0]) < 3e-3
    assert np.linalg.norm(played.head("left_hand")[second.frame_contact + 1] - new[1]) < 3e-3
    assert judge.foot_slide(played, 1) < 2e-3


def test_two_hands_keep_their_grip_and_a_last_frame_can_be_the_contact(worker):
    end = humotion.reach(worker, (0, -0.45, 0.7), hand="both", point="wrist").frame_end
    result = humotion.adapt(worker, (0.1, -0.4, 0.9), "both", point="wrist")
    played = judge.Recording.of(worker, end, end)
    assert result.frame_contact == end
    assert np.allclose((played.head("right_hand") + played.head("left_hand")) / 2, (0.1, -0.4, 0.9), atol=1e-3)
    assert np.linalg.norm(played.head("right_hand") - played.head("left_hand")) == pytest.approx(0.293, abs=3e-3)


def test_a_library_gives_its_nearest_action(worker):
    for name, target in (("low", (-0.2, -0.4, 0.3)), ("high", (-0.2, -0.3, 1.8)), ("bench", BENCH)):
        actions.assign(worker, None)
        there_and_back(worker, target).action.name = name
    result = humotion.adapt(worker, (-0.3, -0.3, 1.7), actions=list(bpy.data.actions))
    assert result.reached and result.action.name == "high adapted"


def test_a_capture_out_of_range_is_adapted_and_made_no_worse(worker):
    worker.pose.bones["hand.L"].rotation_quaternion = (0.6, 0.8, 0, 0)
    there_and_back(worker, BENCH)
    body = judge.Rig(worker)
    before = judge.range_excess(body, judge.Recording.of(worker, 1, 55))
    assert humotion.adapt(worker, BENCH + 0.15, point="wrist").reached and before.max() > 20
    assert (judge.range_excess(body, judge.Recording.of(worker, 1, 55)) <= before + 0.01).all()


def test_a_variant_keeps_the_ends_and_the_feet(worker):
    end = there_and_back(worker, BENCH).frame_end
    before = judge.Recording.of(worker, 1, end)
    result = humotion.vary(worker, 3, amplitude=0.3, speed=2)
    played = judge.Recording.of(worker, 1, result.frame_end)
    assert result.frame_end == 1 + (end - 1) / 2
    assert np.allclose(played.matrices[[0, -1]], before.matrices[[0, -1]], atol=1e-4)
    assert 0.01 < np.abs(played.head("right_hand") - before.head("right_hand")[::2]).max() < 0.3
    assert judge.foot_slide(played, 1) < 1e-3


def test_bad_input_is_named_and_changes_nothing(worker):
    with pytest.raises(humotion.RigError, match="has no animation"):
        humotion.adapt(worker, BENCH)
    there_and_back(worker, BENCH)
    before = judge.scene_state()
    for arguments, cause in (
        ({"frame": 1}, "from 2 to 55"),
        ({"frame": 99}, "from 2 to 55"),
        ({"time": -1}, "at least 0"),
        ({"actions": []}, "No action"),
    ):
        with pytest.raises(humotion.InputError, match=cause):
            humotion.adapt(worker, BENCH, **arguments)
    assert judge.scene_state() == before
    far = humotion.adapt(worker, (0, -3, 1))
    assert not far.reached and "out of reach" in far.warnings[0]
