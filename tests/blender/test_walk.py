"""`humotion.walk`, judged by Blender's evaluated pose."""

import bpy
import numpy as np
import pytest

import humotion
from humotion import BlockedError, InputError, Step

import judge
import rigs
import rooms
from gait_judge import Walked
from rooms import Room
from shared_data import ROOT

pytestmark = pytest.mark.any_release


def walk(rig, place, **options):
    """To a place in the body's own axes. Gives the result and what Blender shows."""
    space = judge.space_of(rig)
    target = space.world_position(np.array([*place, 0.0])) if isinstance(place, tuple) else place
    result = humotion.walk(rig, target, **options)
    return result, Walked.of(rig, space, result.frame_start, result.frame_end)


def pelvis(walked):
    return (walked.at("right_thigh") + walked.at("left_thigh")) / 2


def steady(walked):
    """The middle third of a walk."""
    count = len(walked.recording.matrices)
    return slice(count // 3, 2 * count // 3)


def curve(points, kind="POLY", cyclic=False):
    data = bpy.data.curves.new("Way", "CURVE")
    data.dimensions = "3D"
    spline = data.splines.new(kind)
    spline.points.add(len(points) - 1)
    for point, place in zip(spline.points, points, strict=True):
        point.co = (*place, 1.0)
    spline.use_cyclic_u, spline.use_endpoint_u = cyclic, True
    made = bpy.data.objects.new("Way", data)
    bpy.context.scene.collection.objects.link(made)
    return made


@pytest.mark.parametrize("name", rigs.EVERY_RIG)
@pytest.mark.thinned(2)
def test_every_rig_turns_and_walks_to_a_place(name):
    rig = rigs.load_standing(name)
    result, walked = walk(rig, (2.5, -1.5))
    # The robot has no toe bone, and its mesh rolls off a tip that is this far past the ball.
    walked.toes = 0.15 if "Robot" in name else walked.toes
    assert result.reached and not walked.faults()
    # A capture's own keys are replaced during the walk, and go on after it from where they were.
    expected = ("keys of yours", "keys that were already there")
    assert all(name.endswith(".bvh") and any(part in each for part in expected) for each in result.warnings)
    assert np.linalg.norm(pelvis(walked)[-1, :2] - (2.5, -1.5)) < 0.01
    assert abs(walked.heading()[-1] - np.degrees(np.arctan2(-2.5, -1.5))) < 10
    assert judge.stretch(walked.recording) < 0.01


@pytest.mark.parametrize("name", rigs.BUILT)
def test_the_root_control_travels_with_the_body(name):
    walked = walk(rigs.load(name), (-3.0, 2.0))[1]
    root = walked.at("root")
    assert np.abs(root[:, 2] - root[0, 2]).max() < 1e-4
    assert np.linalg.norm((root - pelvis(walked))[:, :2], axis=1).max() < 0.2


@pytest.mark.parametrize(("speed", "length"), [(0.9, 0.57), (1.21, 0.68)])
def test_a_steady_walk_has_the_captures_step_and_style(worker, speed, length):
    walked = walk(worker, (0.0, 10.0), speed=speed)[1]
    middle, hips = steady(walked), pelvis(walked)
    assert np.diff(hips[middle, 1]).mean() * 24 == pytest.approx(speed / walked.space.metre, rel=0.05)
    landings = [walked.soles["right"][run.stop, 0, 1] for run in walked.swings("right")]
    assert np.median(np.diff(landings)) / 2 == pytest.approx(length, rel=0.1)
    assert 0.015 < np.ptp(hips[middle, 2]) < 0.045 and 0.03 < np.ptp(hips[middle, 0]) < 0.07
    heights = walked.heights("right")
    for run in walked.swings("right")[1:-1]:
        assert heights[run.stop, 1] > 0.03, "the heel strikes first"
        assert heights[run.start - 1, 0] > 0.05, "the heel is up before the toes leave"
    hand, foot = (walked.at(role)[middle, 1] - hips[middle, 1] for role in ("right_hand", "right_foot"))
    assert np.ptp(hand) > 0.15 and np.corrcoef(hand, foot)[0, 1] < -0.7
    shoulders = walked.at("right_upper_arm") - walked.at("left_upper_arm")
    assert np.corrcoef(shoulders[middle, 1], walked.heading()[middle])[0, 1] < 0, "the chest turns against the hips"


def test_the_weight_shifts_before_the_first_foot_lifts(worker):
    walked = walk(worker, (0.0, 3.0))[1]
    lifts, side = min((walked.swings(side)[0].start, side) for side in judge.SIDES)
    assert pelvis(walked)[lifts, 0] * (1 if side == "left" else -1) > 0.02


@pytest.mark.parametrize(("degrees", "counts"), [(90, (2,)), (-90, (2,)), (180, (3, 4))])
def test_a_turn_on_the_spot_takes_as_many_steps_as_people_do(worker, degrees, counts):
    facing = np.sin(np.radians(degrees)), -np.cos(np.radians(degrees)), 0.0
    walked = walk(worker, (0.0, 0.0), facing=facing)[1]
    assert walked.step_count in counts and not walked.faults()
    assert (walked.heading()[-1] - degrees + 180) % 360 - 180 == pytest.approx(0, abs=2)
    nose = walked.riding("head", walked.at("head")[0] + (0, 1, 0)) - walked.at("head")
    looks, halfway = np.unwrap(np.arctan2(-nose[:, 0], nose[:, 1])), np.argmax(np.abs(walked.heading()) > 40)
    assert abs(np.degrees(looks[halfway])) > abs(walked.heading()[halfway]) + 10, "the head leads"


@pytest.mark.parametrize("place", [(0.35, 0.0), (0.0, -0.4)])
def test_a_short_way_aside_or_back_is_taken_without_turning(worker, place):
    walked = walk(worker, place, facing=(0, -1, 0))[1]
    assert walked.step_count == 2 and np.abs(walked.heading()).max() < 15 and not walked.faults()


def test_a_seed_varies_a_walk_and_repeats_it():
    walks = [walk(humotion.add_worker(), (0.0, 5.0), seed=seed)[1] for seed in (1, 1, 2)]
    first, again, other = (walked.at("right_hand")[:100] for walked in walks)
    assert np.allclose(first, again) and np.abs(first - other).max() > 0.02
    assert not any(walked.faults() for walked in walks)


def test_a_duration_is_kept_and_a_rush_is_reported(worker):
    result, walked = walk(worker, (0.0, 4.0), duration=7.0)
    assert result.frame_end - result.frame_start == 168 and not result.warnings and not walked.faults()
    assert "brisk walker" in walk(humotion.add_worker(), (0.0, 6.0), duration=2.0)[0].warnings[0]


@pytest.mark.parametrize("fps", [8, 60])
def test_the_frame_rate_changes_only_the_sampling(worker, fps):
    usual = walk(humotion.add_worker(), (2.0, 2.0))[0]
    bpy.context.scene.render.fps = fps
    result, walked = walk(worker, (2.0, 2.0))
    assert (result.frame_end - 1) / fps == pytest.approx((usual.frame_end - 1) / 24, abs=0.1)
    assert result.reached and walked.slide < 0.002


def test_a_long_walk_has_no_seam_and_may_go_round_and_round(worker):
    angles = np.linspace(0, 6 * np.pi, 90)
    result, walked = walk(worker, curve(np.c_[2 - 2 * np.cos(angles), -2 * np.sin(angles), 0 * angles]))
    assert result.frame_end > 800 and not walked.faults()
    assert walked.heading()[-1] == pytest.approx(1080, abs=12)


@pytest.mark.parametrize("kind", ["POLY", "NURBS"])
def test_a_curve_is_walked_to_and_along(worker, kind):
    result, walked = walk(worker, curve([(2, -1, 0), (2, -2.5, 0), (2, -4, 0), (0.5, -4, 0), (-1, -4, 0)], kind))
    way = walked.space.world_position(pelvis(walked))[:, :2]
    assert result.reached and not walked.faults() and np.linalg.norm(way[-1] - (-1, -4)) < 0.01
    assert np.linalg.norm(way - (2, -1.5), axis=1).min() < 0.15


def test_a_route_can_be_edited_as_a_curve(worker):
    room = Room(judge.space_of(worker), [])
    room.block("Pillar", (0.1, 2.0), (0.4, 0.4, 2.5))
    target = room.world(0.0, 4.0, 0.0)
    drawn = humotion.add_path(humotion.walk(humotion.add_worker(), target, obstacles=room.furniture).paths[0])
    drawn.scale.x = -2.0
    bpy.context.view_layer.update()
    result = humotion.perform(worker, [Step("walk", target, path=drawn)], obstacles=room.furniture)
    spline = drawn.data.splines[0]
    widest = max(
        room.space.position(np.array(drawn.matrix_world @ point.co.xyz))[0]
        for point in [*spline.points, *spline.bezier_points]
    )
    assert result.reached and widest > 0.8
    assert pelvis(Walked.of(worker, room.space, 1, result.frame_end))[:, 0].max() == pytest.approx(widest, abs=0.12)
    drawn.scale.x = 0.01
    with pytest.raises(BlockedError, match=r"curve passes too close to 'Pillar'"):
        humotion.perform(humotion.add_worker(), [Step("walk", target, path=drawn)], obstacles=room.furniture)


def test_a_walk_to_a_thing_stops_in_front_of_it(worker):
    room = Room(judge.space_of(worker), [])
    walked = walk(worker, room.block("Bench", (3.0, 1.0), (0.8, 1.6, 0.9)))[1]
    assert 0.15 < 2.6 - pelvis(walked)[-1, 0] < 0.5 and abs(walked.heading()[-1] + 90) < 15


def one_mesh(things):
    for thing in things:
        thing.select_set(True)
    bpy.context.view_layer.objects.active = things[0]
    bpy.ops.object.join()
    return things[0]


@pytest.mark.parametrize("joined", [False, True])
def test_a_floor_a_rug_and_a_room_are_not_in_the_way_but_a_wall_is(worker, joined):
    room = Room(judge.space_of(worker), [])
    around = [room.box("Room", (0, 1.5, 1.5), (7, 8, 3)), room.box("Rug", (0, 1, 0.015), (3, 1, 0.03))]
    walls = [room.block("Wall", (x, 2.0), (width, 0.1, 3.0)) for x, width in ((-1.0, 5.0), (2.9, 1.2))]
    obstacles = [one_mesh(around + walls)] if joined else around + walls
    result, walked = walk(worker, (0.0, 4.0), obstacles=obstacles)
    way = pelvis(walked)
    assert result.reached and not walked.faults() and abs(way[np.argmax(way[:, 1] > 2.0), 0] - 1.9) < 0.15


def test_an_instanced_obstacle_is_walked_round(worker):
    room, source = Room(judge.space_of(worker), []), bpy.data.collections.new("Crate")
    crate = room.block("Crate", (0.0, 0.0), (1.0, 0.6, 0.5))
    bpy.context.scene.collection.objects.unlink(crate)
    source.objects.link(crate)
    instance = rigs.empty("Crates", (0.0, -2.0, 0.0))
    instance.instance_type, instance.instance_collection = "COLLECTION", source
    assert np.abs(pelvis(walk(worker, (0.0, 4.0), obstacles=[instance])[1])[:, 0]).max() > 0.75


@pytest.mark.slow
def test_a_wide_load_does_not_go_through_a_gap_that_the_body_does(worker):
    room = Room(judge.space_of(worker), [])
    for x in (-1.4, 1.4):
        room.block("Wall", (x, 2.5), (2.0, 0.1, 2.5))
    plank = room.box("Plank", (0.0, 0.45, 1.0), (0.9, 0.2, 0.15))
    steps = [Step("pick_up", plank, "both", mass=3), Step("walk", room.world(0.0, 5.0, 0.0))]
    result = humotion.perform(worker, steps, obstacles=room.furniture)
    walked = Walked.of(worker, room.space, 1, result.frame_end)
    assert result.reached and np.abs(pelvis(walked)[:, 0]).max() > 2.8
    assert not rooms.collisions(worker, walked, room, [plank], range(1, result.frame_end + 1))
    assert np.abs(pelvis(walk(humotion.add_worker(), (0.0, 5.0), obstacles=room.furniture)[1])[:, 0]).max() < 0.1


@pytest.mark.parametrize("centre", [(0.0, 0.0), (0.0, 4.0)])
def test_with_no_route_the_blocker_is_named_and_nothing_changes(worker, centre):
    room = Room(judge.space_of(worker), [])
    for offset, size in (((1, 0), (0.1, 2)), ((-1, 0), (0.1, 2)), ((0, 1), (2, 0.1)), ((0, -1), (2, 0.1))):
        room.block("Fence", np.add(centre, offset), (*size, 0.6))
    before = judge.scene_state()
    with pytest.raises(BlockedError, match=r"^No route was found past 'Fence.*level"):
        walk(worker, (0.0, 4.0), obstacles=room.furniture)
    assert judge.scene_state() == before


def test_a_target_inside_something_is_refused(worker):
    room = Room(judge.space_of(worker), [])
    room.table("Table", np.array([0.0, 3.0]), (2.0, 2.0, 0.8))
    with pytest.raises(BlockedError, match="leaves no room"):
        walk(worker, (0.0, 3.0), obstacles=room.furniture)


def test_leaving_a_platform_is_reported_but_leaving_a_rug_is_not(worker):
    room = Room(judge.space_of(worker), [])
    platform, rug = room.box("Platform", (0, 0, -0.5), (2, 2, 1)), room.box("Rug", (0, 0, 0.01), (2, 2, 0.02))
    assert "leaves 'Platform'" in walk(worker, (0.0, 3.0), obstacles=[platform])[0].warnings[0]
    assert not walk(humotion.add_worker(), (0.0, 0.6), obstacles=[platform])[0].warnings
    assert not walk(humotion.add_worker(), (0.0, 3.0), obstacles=[rug])[0].warnings


@pytest.mark.parametrize("aside", [-0.15, 0.0, 0.3])
def test_a_body_that_faces_a_counter_sets_off_round_it(worker, aside):
    room = Room(judge.space_of(worker), [])
    room.block("Counter", (aside, 0.92), (1.6, 1.2, 0.75))
    result, walked = walk(worker, (0.0, 3.5), obstacles=room.furniture)
    assert not walked.faults() and not rooms.collisions(worker, walked, room, [], range(1, result.frame_end + 1))


def test_floors_are_said_to_be_level(worker):
    assert "level" in humotion.walk(worker, (0.0, -2.0, 1.5)).warnings[0]
    assert "level" in humotion.walk(humotion.add_worker(), curve([(0, 0, 0), (0, -3, 1)])).warnings[0]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"speed": 0}, "speed"),
        ({"speed": float("nan")}, "speed"),
        ({"facing": (0, 0, 1)}, "facing"),
        ({"target": (0, 1e5, 0)}, "limit"),
        ({"target": None}, "no target"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(worker, options, cause):
    before = judge.scene_state()
    with pytest.raises(InputError, match=cause):
        humotion.walk(worker, **{"target": (0, -2, 0)} | options)
    assert judge.scene_state() == before


def test_a_seated_body_does_not_walk(worker):
    with pytest.raises(InputError, match="seated"):
        humotion.perform(worker, [Step("walk", (0, -2, 0))], posture="seated")


def test_a_version_1_model_walks_with_the_built_in_steps(worker):
    result = humotion.reach(worker, (2, -2, 1), feet="auto", model=ROOT / "tests" / "fixtures" / "model_v1.npz")
    assert result.reached and result.routes[0] is not None
