"""Where new keys meet the animation that was there before."""

import re

import bpy
import numpy as np
import pytest

import humotion
from humotion.humotion_addon.api import perform as performing

import judge
import rigs

pytestmark = pytest.mark.any_release


def hips(rig, frame):
    return judge.Recording.of(rig, frame, frame).head("pelvis")[0, :2]


def push_down(rig):
    data = rig.animation_data
    data.nla_tracks.new().strips.new("Earlier", 1, data.action)
    data.action = None


@pytest.mark.parametrize("name", ["worker", "rigify"])
def test_the_rest_of_a_longer_walk_is_reported(name):
    rig = rigs.load(name)
    humotion.walk(rig, (0, -6, 0), start=1)
    result = humotion.walk(rig, (2, 0, 0), start=1)
    (warning,), last = result.warnings, result.frame_end
    distance = float(re.search(rf"([\d.]+) units off its new place by frame {last + 1}\b", warning)[1])
    assert distance == pytest.approx(np.linalg.norm(hips(rig, last + 1) - hips(rig, last)), abs=0.02)


@pytest.mark.parametrize("target", [(0, -3, 1), (0, -0.4, 1.2)])
def test_a_late_pose_is_reported_if_the_feet_moved(worker, target):
    for bone in worker.pose.bones:
        for frame in (1, 200):
            bone.keyframe_insert("location", frame=frame)
    warnings = humotion.reach(worker, target, start=1, feet="auto").warnings
    assert ["by frame 200" in each for each in warnings] == [True] * (target[1] < -1)


@pytest.mark.parametrize("tolerance", [None, 10])
def test_keys_that_walk_on_or_leave_the_body_there_are_not_reported(worker, tolerance):
    first = humotion.walk(worker, (0, -2, 0), start=1)
    worker.pose.bones["head"].keyframe_insert("rotation_quaternion", frame=400)
    second = humotion.walk(worker, (3, -2, 0), start=first.frame_end, tolerance=tolerance)
    assert not (first.warnings or second.warnings or humotion.walk(worker, (0, -2, 0), start=1).warnings)


def test_a_start_in_mid_stride_is_reported(worker):
    humotion.walk(worker, (0, -5, 0), start=1)
    for result in (
        humotion.reach(worker, (5, -2, 1), start=60, feet="auto"),
        humotion.walk(worker, (-9, -2, 0), start=50),
    ):
        (warning,) = result.warnings
        assert "travelling" in warning and f"frame {result.frame_start}" in warning


def test_a_ride_on_a_platform_is_not_a_stride(worker):
    worker.parent = platform = rigs.empty("Platform")
    end = humotion.walk(worker, (0, -1, 0), start=1).frame_end
    for frame in (1, 2 * end):
        platform.location.x = 0.1 * frame
        platform.keyframe_insert("location", frame=frame)
    assert not humotion.walk(worker, (0.1 * end, -3, 0), start=end).warnings


@pytest.mark.parametrize(("call", "target"), [("walk", (2, -2, 0)), ("reach", (0, -2.4, 1))])
def test_a_new_action_leaves_earlier_strips_playing(worker, call, target):
    end = humotion.walk(worker, (0, -2, 0), start=1).frame_end
    push_down(worker)
    before = hips(worker, end // 2)
    getattr(humotion, call)(worker, target, start=end)
    assert np.allclose(hips(worker, end // 2), before, atol=1e-5)


def test_extrapolation_is_kept_after_a_failure_and_an_empty_action_hides_no_strips(worker, monkeypatch):
    end = humotion.walk(worker, (0, -1, 0), start=1).frame_end
    push_down(worker)
    data = worker.animation_data
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(performing, "check_outcome", lambda *_, **__: 1 / 0)
        humotion.walk(worker, (1, -1, 0), start=end)
    assert (data.action, data.action_extrapolation) == (None, "HOLD")
    before, data.action = hips(worker, end // 2), bpy.data.actions.new("Own")
    assert humotion.walk(worker, (1, -1, 0), start=end).action.name == "Own"
    assert np.allclose(hips(worker, end // 2), before, atol=1e-5)
