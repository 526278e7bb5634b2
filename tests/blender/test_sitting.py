import bpy
import numpy as np
import office
import pytest

import humotion
from humotion import Step
from humotion.humotion_addon.headless.cli.demo import add_table
from humotion.humotion_addon.headless.render.studio import add_box
from humotion.humotion_addon.ui import task_list

import judge
import rigs
from gait_judge import Walked


def hips_at(rig, frame):
    played = judge.Recording.of(rig, frame, frame)
    right, left = played.head("right_thigh")[0], played.head("left_thigh")[0]
    return (right + left) / 2, np.cross([0, 0, 1], right - left) / np.linalg.norm(right - left)


@pytest.mark.any_release
@pytest.mark.parametrize(
    ("name", "height"), [("worker", 0.45), ("worker", 0.3), ("worker", 0.7), ("rigify", 0.5), ("ik", 0.45)]
)
def test_it_walks_to_a_chair_sits_gets_up_and_walks_away(name, height):
    rig, chair = rigs.load(name), office.add_chair((1.5, -1.0, 0), 1.0, height)
    space = judge.space_of(rig)
    result = humotion.perform(
        rig, [Step("sit", chair), Step("hold"), Step("stand"), Step("walk", (0, 0, 0))], 1, feet="auto"
    )
    assert result.reached and not result.warnings and not Walked.of(rig, space, 1, result.frame_end).faults()
    hips, facing = hips_at(rig, result.steps[0][1])
    assert np.linalg.norm(hips[:2] - (1.5, -1.0)) < 0.2 and 0.06 < hips[2] - height < 0.12
    assert facing[:2] @ (np.sin(1.0), -np.cos(1.0)) > 0.99
    assert hips_at(rig, result.steps[2][1])[0][2] > 0.85
    frame = [each for each in chair.children if "seat" not in each.name]
    assert judge.deepest_penetration(rig, [], frame, range(1, result.frame_end, 3))[0] < 5e-3


@pytest.mark.any_release
def test_a_stool_is_faced_as_asked_and_durations_are_kept(worker):
    stool = office.add_chair((0, -1.5, 0), back=False)
    steps = [Step("sit", stool, facing=(1, 0, 0), duration=6), Step("stand", duration=2)]
    result = humotion.perform(worker, steps, 1, feet="auto")
    assert result.steps == ((1, 145, 145), (145, 193, 193)) and hips_at(worker, 145)[1][0] > 0.99


@pytest.mark.any_release
def test_a_box_is_held_clear_of_the_lap(worker):
    box, chair = add_box("Box", (0, -0.45, 1.0), (0.35, 0.3, 0.25), (1, 1, 1)), office.add_chair((0, 0.4, 0))
    result = humotion.perform(worker, [Step("pick_up", box, "both", mass=5), Step("sit", chair), Step("stand")], 1)
    assert result.reached and not result.warnings
    assert judge.deepest_penetration(worker, [box], [], range(1, result.frame_end, 2))[0] < 5e-3


def test_what_cannot_be_done_is_refused_and_changes_nothing(worker):
    behind, far = office.add_chair((0, 0.4, 0)), office.add_chair((2, 0, 0))
    high, cramped = add_box("Counter", (0, -2, 0.55), (0.5, 0.5, 1.1), (1, 1, 1)), office.add_chair((-2, 0, 0))
    desk = add_table("Desk", (-2, -0.6, 0.75), (1.4, 0.7))
    before = judge.scene_state()
    for steps, feet, cause in (
        ([Step("sit", far)], "planted", "does not stand with its back to 'Chair.001'"),
        ([Step("sit", high)], "auto", "too high"),
        ([Step("stand")], "auto", "is not seated"),
        ([Step("sit", behind), Step("sit", far)], "auto", "seated already"),
        ([Step("sit", behind), Step("walk", (1, -1, 0))], "auto", "Add a Stand step"),
        ([Step("sit", cramped)], "auto", "'Desk"),
    ):
        with pytest.raises(humotion.HumotionError, match=cause):
            humotion.perform(worker, steps, obstacles=desk, feet=feet)
        assert judge.scene_state() == before


@pytest.mark.any_release
def test_a_later_call_gets_up_from_the_seat(worker):
    seated = humotion.perform(worker, [Step("sit", office.add_chair((0, 0.4, 0)))], 1).frame_end
    result = humotion.perform(worker, [Step("stand")], seated)
    assert result.reached and hips_at(worker, result.frame_end)[0][2] > 0.85
    assert judge.foot_slide(judge.Recording.of(worker, 1, result.frame_end), 1) < 1e-3


@pytest.mark.any_release
@pytest.mark.slow
def test_the_tutorial_at_a_desk_through_the_panel(worker, addon, tmp_path):
    chair, handle, pen, desk = office.build_desk((235, 260))
    scene = bpy.context.scene
    scene.humotion.obstacles = bpy.data.collections.new("Furniture")
    for piece in desk:
        scene.humotion.obstacles.objects.link(piece)
    scene.cursor.location = 2.0, -1.62, 0.78
    for kind, target in (("sit", chair), ("follow", handle), ("pick_up", pen), ("place", None), ("stand", None)):
        for each in scene.objects:
            each.select_set(each in (worker, target))
        bpy.context.view_layer.objects.active = worker
        bpy.ops.humotion.add_step(kind=kind)
    bpy.ops.humotion.generate()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "desk.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "desk.blend"))
    rig, objects = bpy.context.view_layer.objects.active, bpy.context.scene.objects
    result = task_list.generate(rig)
    assert result.reached and not result.warnings and len(objects["pen"].constraints) == 3
    assert office.slip(rig, objects["Handle"], result.steps[1][1], 260) < 2e-3
    recording = judge.Recording.of(rig, 1, result.frame_end)
    assert judge.frozen_share(recording) < 0.03
    seated = slice(result.steps[1][0], result.steps[3][2])
    assert all(np.ptp(recording.head(foot)[seated], axis=0).max() < 5e-3 for foot in ("left_foot", "right_foot"))
    track = judge.track_of(objects["pen"], 1, result.frame_end)[:, :3, 3]
    assert np.allclose(track[-1], (2.0, -1.62, 0.78), atol=2e-3) and np.abs(np.diff(track, 2, axis=0)).max() < 0.02
    furniture = [each for each in objects if each.name.startswith(("Desk", "Drawer", "Handle")) and each.type == "MESH"]
    assert judge.deepest_penetration(rig, [objects["pen"]], furniture, range(1, result.frame_end, 3))[0] < 5e-3
