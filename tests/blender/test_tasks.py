import bpy
import numpy as np
import pytest

import humotion
from humotion import Step
from humotion.humotion_addon.animation import actions
from humotion.humotion_addon.headless.cli import demo
from humotion.humotion_addon.headless.render.proxy import add_proxy
from humotion.humotion_addon.headless.render.studio import add_box

import judge
import rigs
import workshop

GREY = (0.5, 0.5, 0.5)


def check_the_workshop(rig, result):
    """Everything that the workshop's task must show."""
    objects = bpy.context.scene.objects
    props = [objects["Mug"], objects["Box"]]
    furniture = [each for each in objects if each.name.startswith(("Bench", "Table", "Shelf"))]
    assert result.reached and not result.warnings
    played = judge.Recording.of(rig, 1, result.frame_end)
    assert judge.foot_slide(played, 1) < 2e-3
    depth, *where = judge.deepest_penetration(rig, props, furniture, range(1, result.frame_end, 2))
    assert depth < 5e-3, where
    for prop, (pick, place), hands, height in zip(
        props,
        (result.steps[:2], result.steps[2:4]),
        (["right_hand"], ["right_hand", "left_hand"]),
        (1.4025, 0.75),
        strict=True,
    ):
        track, carried = judge.track_of(prop, 1, result.frame_end), slice(pick[2] - 1, place[1])
        for hand in hands:
            in_hand = np.linalg.inv(played.matrix(hand)[carried]) @ track[carried] @ [0.1, 0.1, 0.1, 1]
            assert np.ptp(in_hand, axis=0).max() < 1e-3
        assert np.ptp(track[: pick[2]], axis=0).max() < 2e-4 and np.ptp(track[place[1] - 1 :], axis=0).max() < 5e-4
        assert np.abs(np.diff(track[:, :3, 3], 2, axis=0)).max() < 0.03
        assert track[:, 2, 2].min() > np.cos(np.radians(12))
        assert judge.world_vertices(prop)[:, 2].min() == pytest.approx(height, abs=1e-3)
    speeds = np.linalg.norm(np.diff(played.head("right_hand"), axis=0), axis=1)
    # The last step ends in a hold, in which an empty hand sways with the body.
    assert max(speeds[last - 2 : last].max() for _, _, last in result.steps[:-1]) < 4e-3
    assert speeds[result.steps[-1][1] :].max() < 0.01


@pytest.mark.parametrize(
    "name", ["worker", "rigify", "rigs/quaternius_female.glb", "rigs/AnimationLibrary_Godot_Standard.gltf"]
)
@pytest.mark.any_release
@pytest.mark.slow
def test_a_mug_to_the_shelf_and_a_box_to_the_table(name, tmp_path):
    rig = rigs.load(name)
    actions.assign(rig, None)
    if name == "rigify":
        add_proxy(judge.Rig(rig))
    steps, furniture = workshop.build_workshop()
    humotion.register()
    try:
        demo.fill_task_list(rig, steps, furniture)
        bpy.ops.humotion.generate()
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "task.blend"))
        first = judge.scene_state()[0]
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "task.blend"))
        rig = bpy.context.view_layer.objects.active
        result = demo.task_list.generate(rig)
    finally:
        humotion.unregister()
    assert len(bpy.context.scene.objects["Mug"].constraints) == 2 and len(first) == len(bpy.data.actions)
    check_the_workshop(rig, result)


def test_the_fingers_open_and_then_close_on_the_surface(worker):
    mug = workshop.add_mug((-0.2, -0.45, 1.0))
    _, arrives, holds = humotion.perform(worker, [Step("pick_up", mug)]).steps[0]
    gaps = []
    for frame in (arrives, holds):
        bpy.context.scene.frame_set(frame)
        tree = judge.surface(mug)[1]
        gaps.append(
            [tree.find_nearest(worker.pose.bones[f"{finger}.03.R"].center)[3] for finger in ("index", "middle", "ring")]
        )
    assert min(gaps[0]) > 0.02 and max(gaps[1]) < 0.015


def test_the_approach_can_be_chosen_and_a_flat_thing_is_taken_from_above(worker):
    tile = add_box("Tile", (-0.2, -0.4, 0.91), (0.07, 0.07, 0.03), GREY)
    block = add_box("Block", (0.2, -0.4, 1.0), (0.06, 0.06, 0.12), GREY)
    result = humotion.perform(worker, [Step("pick_up", tile), Step("pick_up", block, "left", approach=(-0.5, -1, 0))])
    bpy.context.scene.frame_set(result.steps[0][1])
    assert result.reached and humotion.hand_frame(worker)[2][2] > 0.7
    bpy.context.scene.frame_set(result.steps[1][1])
    assert np.allclose(
        humotion.hand_frame(worker, "left").col[1].xyz, np.array([-0.5, -1, 0]) / np.sqrt(1.25), atol=0.02
    )


def test_a_heavy_load_moves_the_body_back():
    hips = []
    for mass in (0, 30):
        rig, box = humotion.add_worker(), add_box("Box", (0, -0.55, 1.0), (0.3, 0.2, 0.2), GREY)
        end = humotion.perform(rig, [Step("pick_up", box, "both", mass=mass)]).frame_end
        hips.append(judge.Recording.of(rig, end, end).head("pelvis")[0, 1])
    assert hips[1] > hips[0] + 0.03


def test_a_via_point_is_passed_without_stopping_and_a_point_aims(worker):
    via, far = np.array([-0.55, -0.25, 1.3]), np.array([1.0, -4.0, 2.0])
    result = humotion.perform(
        worker, [Step("via", via), Step("reach", (-0.1, -0.45, 1.5)), ("hold",), {"kind": "point", "target": far}]
    )
    wrist = judge.Recording.of(worker, 1, result.steps[1][1]).head("right_hand")
    nearest, speeds = np.argmin(np.linalg.norm(wrist - via, axis=1)), np.linalg.norm(np.diff(wrist, axis=0), axis=1)
    assert np.linalg.norm(wrist[nearest] - via) < 0.55 * speeds.max() and speeds[nearest] > 0.5 * speeds.max()
    bpy.context.scene.frame_set(result.frame_end)
    bones = worker.pose.bones
    assert (bones["index.03.R"].tail - bones["hand.R"].head).angle(far - bones["index.03.R"].tail) < 0.03


def test_regenerating_replaces_only_the_tasks_keys(worker):
    target, head = rigs.empty("Target", (-0.2, -0.45, 1.1)), worker.pose.bones["head"]
    first = humotion.perform(worker, [Step("reach", target, duration=2)], 10, name="Shot")
    head.keyframe_insert("rotation_quaternion", frame=100)
    head.keyframe_insert("scale", frame=30)
    worker.keyframe_insert("color", frame=40)
    target.location.z = 1.5
    bpy.context.scene.frame_set(33)
    again = humotion.perform(worker, [Step("reach", "Target", duration=1)], name="Shot")
    frames = {(curve.data_path, key.co.x) for curve in actions.fcurves(worker) for key in curve.keyframe_points}
    assert (again.frame_start, again.frame_end, again.action) == (10, 34, first.action)
    assert {(path, frame) for path, frame in frames if frame > 34} >= {
        ('pose.bones["head"].rotation_quaternion', 100),
        ("color", 40),
    }
    assert not any(34 < frame < 100 for path, frame in frames if path != "color")
    bpy.context.scene.frame_set(34)
    assert np.allclose(humotion.hand_frame(worker).translation, target.location, atol=1e-3)


def test_bad_tasks_get_a_clear_message_and_change_nothing(worker):
    mug, other, gone = workshop.add_mug((-0.2, -0.45, 1.0)), workshop.add_mug((0.1, -0.45, 1.0)), rigs.empty("Gone")
    humotion.perform(worker, [Step("pick_up", mug), Step("place", (-0.35, -0.35, 1.1))], name="Shot")
    bpy.data.objects.remove(gone)
    before = judge.scene_state()
    for steps, cause in (
        ([Step("reach", gone)], "Step 1: Its target is an object that has been deleted"),
        ([Step("reach", "Cup")], "'Cup' is not in the scene: it has been renamed or deleted"),
        ([Step("place", (0, -0.4, 1))], r"Step 1 \(place\) has nothing to place"),
        ([Step("pick_up", mug), Step("pick_up", other)], "right hand is holding 'Mug'"),
        ([Step("pick_up", mug), Step("place", (0, -0.4, 1), "left")], "left hand is empty"),
        ([Step("via", (0, -0.4, 1))], "must be followed"),
        ([Step("juggle", mug)], "choose one of"),
        ([], "from 1 to"),
    ):
        with pytest.raises(humotion.InputError, match=cause):
            humotion.perform(worker, steps, name="Shot")
        assert judge.scene_state() == before


def test_a_prop_out_of_reach_stays_where_it_is(worker):
    mug = workshop.add_mug((0, -2.5, 1.0))
    result = humotion.perform(worker, [Step("pick_up", mug), Step("place", (0, -0.4, 1))])
    assert not result.reached and "out of reach" in result.warnings[0] and not mug.constraints
    assert "set Feet to Auto" in result.warnings[0]


def test_a_box_from_a_high_shelf_is_fetched_with_no_wind_up_and_held_standing(worker):
    shelf = add_box("Shelf", (0, -0.55, 1.54), (0.9, 0.4, 0.02), GREY)
    box = add_box("Box", (0, -0.48, 1.64), (0.3, 0.22, 0.18), GREY)
    result = humotion.perform(worker, [Step("pick_up", box, "both", mass=7), Step("return")], obstacles=[shelf])
    played = judge.Recording.of(worker, 1, result.frame_end)
    assert result.reached and played.bend("right_thigh", "right_shin", "right_foot")[-1] < 25
    assert (played.head("right_hand") - played.head("pelvis"))[:, 1].max() < 0.04
