"""Reaches and tasks with `feet="auto"`, judged by Blender's evaluated pose."""

import bpy
import numpy as np
import pytest

import humotion
from humotion import BlockedError, InputError, Step
from humotion.humotion_addon.headless.cli import demo

import judge
import rigs
import rooms
import stepping_sweep
from gait_judge import Walked
from rooms import Room
from shared_data import RIG_FILES
from sweep import sweep

pytestmark = pytest.mark.any_release


def reach(rig, place, *arguments, **options):
    space = judge.space_of(rig)
    result = humotion.reach(rig, space.world_position(np.array(place)), *arguments, feet="auto", **options)
    return result, Walked.of(rig, space, result.frame_start, result.frame_end)


def carry(rig, hand, mass, height=0.9):
    """Take a box from two metres ahead, and walk on with it. Gives the result, what Blender shows, and the box."""
    room = Room(judge.space_of(rig), [])
    size = (0.3, 0.24, 0.2) if hand == "both" else (0.07, 0.07, 0.14)
    box = room.box("Box", (0.0, 2.0, height + size[2] / 2), size)
    steps = [Step("pick_up", box, hand, mass=mass), Step("walk", room.world(0.0, 7.0, 0.0))]
    result = humotion.perform(rig, steps, feet="auto")
    return result, Walked.of(rig, room.space, 1, result.frame_end), box


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.thinned(2)
def test_a_slice_of_the_rooms(seed):
    assert not rooms.faults_of("worker", seed)


@pytest.mark.parametrize("name", ["rigify", "ik", *(name for name in RIG_FILES if not rooms.is_cartoon(name))])
@pytest.mark.slow
@pytest.mark.thinned(2)
def test_a_room_on_other_rigs(name):
    assert not rooms.faults_of(name, 8)


@pytest.mark.slow
def test_the_hardest_rooms():
    """High tables, a corner that a foot would cut, a pillar by the stance, and a first grip or stance that fails."""
    assert not rooms.try_rooms("worker", [30, 58, 65, 114, 144, 180]) and not rooms.try_rooms("rigify", [5, 176])


@pytest.mark.slow
def test_a_slice_of_the_stepping_sweep():
    assert not sweep([*range(40), 194, 232], stepping_sweep.faults_of)


@pytest.mark.parametrize("place", ["bench", "near", "overhead", "knee"])
def test_a_comfortable_target_is_the_planted_reach(worker, place):
    result, walked = reach(worker, judge.GRID[place])
    other = humotion.add_worker()
    planted = humotion.reach(other, judge.world_target(other, place))
    assert result.routes == (None,) and result.frame_end == planted.frame_end
    assert np.allclose(walked.recording.matrices, judge.Recording.of(other, 1, planted.frame_end).matrices)


@pytest.mark.parametrize("place", [(0.15, 0.85, 1.1), (0.2, 0.95, 1.2)])
def test_a_slightly_far_target_takes_one_step(worker, place):
    result, walked = reach(worker, place)
    assert result.reached and walked.step_count == 1 and not walked.faults()


@pytest.mark.parametrize("hand", ["right", "left", "both"])
def test_a_target_behind_is_turned_to(worker, hand):
    result, walked = reach(worker, (0.1, -1.5, 1.1), hand)
    assert result.reached and not walked.faults() and abs(abs(walked.heading()[-1]) - 180) < 30


def test_the_reach_begins_in_the_last_step_and_the_walk_while_the_body_rises(worker):
    result, walked, _ = carry(worker, "both", 8.0, height=0.0)
    contact, head = result.steps[0][1] - 1, walked.at("head")[:, 2]
    swings = sorted((run.start, run.stop) for side in judge.SIDES for run in walked.swings(side))
    lands = max(stop for _, stop in swings if stop < contact)
    lifts = min(start for start, _ in swings if start > contact)
    assert head[lands] < head[0] - 0.04 and head[lifts] < head[-1] - 0.02
    assert not walked.faults()


@pytest.mark.slow
def test_a_low_or_heavy_lift_is_made_on_a_wider_stance():
    widths = []
    for mass, height in ((1.0, 0.9), (1.0, 0.0), (25.0, 0.9)):
        result, walked, _ = carry(humotion.add_worker(), "both", mass, height)
        widths.append(np.linalg.norm((walked.at("right_foot") - walked.at("left_foot"))[result.steps[0][1] - 1]))
    assert widths[0] < 0.25 and min(widths[1:]) > 0.3


@pytest.mark.parametrize("hand", ["both", "right"])
def test_a_load_rides_close_and_level_and_a_heavy_one_shows(hand):
    seconds, leans = [], []
    for mass in (0.5, 20.0):
        result, walked, box = carry(humotion.add_worker(), hand, mass)
        frame = result.frame_end - 50
        bpy.context.scene.frame_set(frame)
        hips, chest = (walked.at(f"right_{part}") + walked.at(f"left_{part}") for part in ("thigh", "upper_arm"))
        away = walked.space.position(np.array(box.matrix_world.translation)) - hips[frame - 1] / 2
        assert np.linalg.norm(away[:2]) < 0.42 and box.matrix_world.to_3x3().normalized()[2][2] > np.cos(np.radians(6))
        seconds.append(result.steps[1][2] - result.steps[1][0])
        leans.append((chest - hips)[frame - 24 : frame + 4].mean(axis=0) / 2)
    assert seconds[1] > 1.15 * seconds[0]
    assert (leans[0] - leans[1])[int(hand == "both")] > 0.03, "back from two hands' load, and away from one hand's"


def test_two_hands_keep_their_grip_all_the_way(worker):
    result, walked, _ = carry(worker, "both", 8.0)
    right, left = (walked.recording.matrix(f"{side}_hand")[result.steps[0][2] :] for side in judge.SIDES)
    assert np.ptp(np.linalg.solve(right, left)[:, :3, 3], axis=0).max() < 1e-3


def test_a_crate_comes_out_from_under_a_rack_clear_of_the_shelves_and_the_knees(worker):
    room = Room(judge.space_of(worker), [])
    room.furniture += [room.box("Shelf", (0, 2.35, top - 0.02), (4, 0.7, 0.04)) for top in (0.15, 0.8, 1.45)]
    crate = room.box("Crate", (0.0, 2.17, 0.275), (0.4, 0.3, 0.25))
    steps = [Step("pick_up", crate, "both", mass=12), Step("walk", room.world(2.0, 0.0, 0.0))]
    result = humotion.perform(worker, steps, obstacles=room.furniture, feet="auto")
    walked, frames = Walked.of(worker, room.space, 1, result.frame_end), range(1, result.frame_end + 1)
    assert result.reached and not walked.faults() and not rooms.collisions(worker, walked, room, [crate], frames)
    for frame in frames[result.steps[0][2] :][:36]:
        bpy.context.scene.frame_set(frame)
        knees = np.array([walked.recording.head(f"{side}_shin")[frame - 1] for side in judge.SIDES])
        assert rooms.depth_in_boxes(knees, [crate])[0] < -0.04


@pytest.mark.parametrize(("feet", "away"), [("planted", 0.0), ("auto", 3.0)])
def test_a_prop_in_each_hand_stays_upright(worker, feet, away):
    room = Room(judge.space_of(worker), [])
    mugs = [room.box("Mug", place, (0.07, 0.07, 0.1)) for place in ((0.25, 0.4, 0.95), (-0.25, 0.4, 1.45))]
    steps = [Step("pick_up", mug, side) for mug, side in zip(mugs, judge.SIDES, strict=True)]
    steps += [Step("place", room.world(x, away + 0.4, 0.75), side) for x, side in ((0.2, "right"), (-0.2, "left"))]
    for _, _, last in humotion.perform(worker, steps, feet=feet).steps:
        bpy.context.scene.frame_set(last)
        assert all(mug.matrix_world.to_3x3().normalized()[2][2] > np.cos(np.radians(1)) for mug in mugs)


def test_work_along_a_counter_is_done_from_the_near_side(worker):
    room = Room(judge.space_of(worker), [])
    room.block("Counter", (0.0, 0.62), (3.0, 0.6, 0.9))
    walked = reach(worker, (1.0, 0.75, 1.4), obstacles=room.furniture)[1]
    assert walked.at("pelvis")[:, 1].max() < 0.3


def test_a_return_walks_back_to_the_first_pose(worker):
    result, walked = reach(worker, (-2.0, -1.0, 0.6), return_to_start=True, hold=0.5)
    moved = walked.recording.matrices[-1, :, :3, 3] - walked.recording.matrices[0, :, :3, 3]
    assert result.reached and not result.warnings and not walked.faults() and np.abs(moved).max() < 1e-3


def test_a_duration_covers_the_walk_too(worker):
    result, walked = reach(worker, (1.0, 3.0, 1.0), duration=6.0)
    assert result.reached and result.frame_contact == 145 and not walked.faults()


def test_pointing_turns_but_does_not_walk(worker):
    space = judge.space_of(worker)
    result = humotion.perform(worker, [Step("point", space.world_position(np.array([-4.0, -3.0, 1.5])))], feet="auto")
    walked = Walked.of(worker, space, 1, result.frame_end)
    assert result.reached and walked.heading()[-1] > 90 and np.linalg.norm(walked.at("pelvis")[-1, :2]) < 0.2


def test_a_target_too_high_is_walked_to_and_reported(worker):
    result, walked = reach(worker, (0.0, 3.0, 3.0))
    assert not result.reached and "out of reach" in result.warnings[0] and walked.at("pelvis")[-1, 1] > 2.4
    assert "Feet" not in result.warnings[0]


def test_a_target_that_is_fenced_off_is_blocked(worker):
    room = Room(judge.space_of(worker), [])
    for offset, size in (((1.5, 0), (0.1, 3)), ((-1.5, 0), (0.1, 3)), ((0, 1.5), (3, 0.1)), ((0, -1.5), (3, 0.1))):
        room.block("Fence", np.add((0, 4), offset), (*size, 2.0))
    before = judge.scene_state()
    with pytest.raises(BlockedError, match="Fence"):
        reach(worker, (0.0, 4.0, 1.0), obstacles=room.furniture)
    assert judge.scene_state() == before


def test_a_via_point_that_is_left_behind_is_reported(worker):
    result = humotion.perform(worker, [Step("via", (0, -0.4, 1.2)), Step("reach", (0, -4, 1))], feet="auto")
    assert result.reached and "via point" in result.warnings[0]


def test_a_seated_body_stays_seated_and_feet_is_checked(worker):
    result = humotion.reach(worker, (0, -3, 1), posture="seated", feet="auto")
    assert not result.reached and result.routes == (None,)
    with pytest.raises(InputError, match="feet"):
        humotion.reach(worker, (0, -3, 1), feet="walk")


@pytest.mark.parametrize("name", rigs.BUILT)
def test_live_posture_shows_the_stance_that_the_reach_takes(name):
    rig = rigs.load(name)
    target, before = judge.world_target(rig, (2.0, 1.0, 0.9)), judge.scene_state()
    preview = humotion.Preview(rig, feet="auto")
    assert preview.show(target)
    bpy.context.view_layer.update()
    shown = judge.pose_now(rig)
    preview.restore()
    assert judge.scene_state() == before
    result = humotion.reach(rig, target, feet="auto")
    played = judge.Recording.of(rig, result.frame_end, result.frame_end)
    for role in ("right_foot", "left_foot", "right_hand"):
        assert np.linalg.norm(shown[played.names.index(played.roles[role]), :3, 3] - played.head(role)[0]) < 0.06


def test_the_demo_carries_its_box_across_the_room(addon):
    rig, last = demo.build_demo((16, 16))
    bpy.context.scene.frame_set(1)
    room, box = Room(judge.space_of(rig), list(bpy.data.collections["Furniture"].objects)), bpy.data.objects["Box"]
    began, walked = box.matrix_world.translation.copy(), Walked.of(rig, room.space, 1, last)
    assert not walked.faults() and not rooms.collisions(rig, walked, room, [box], range(1, last + 1))
    assert (box.matrix_world.translation - began).length > 4
