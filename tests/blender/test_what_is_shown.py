"""A result is what Blender shows, or says why not."""

import bpy
import numpy as np
import pytest

import humotion
from humotion import Step

import judge
import rigs
from animator import BENCH, SHELF, gap, hand_miss, play


def test_time_stretching_is_allowed_for_and_reported(worker):
    scene = bpy.context.scene
    humotion.reach(worker, (-0.2, -0.45, 0.3), duration=2)
    scene.render.frame_map_new = 200
    scene.frame_set(60)
    before = play(worker, range(1, 60))
    result = humotion.reach(worker, SHELF, duration=1)
    assert (result.frame_start, scene.frame_current, scene.render.frame_map_new) == (30, 60, 200)
    assert "Time Stretching" in result.warnings[0] and hand_miss(worker, 2 * result.frame_contact, SHELF) < 1e-3
    assert gap(before[:-2], play(worker, range(1, 58))) < 1e-4


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
def test_delta_transforms_on_ik_targets_count_once(mode):
    rig = rigs.ik_rig(empties=True)
    for each in (each for each in bpy.data.objects if each.name.startswith("Target")):
        each.rotation_mode, world = mode, each.matrix_world.copy()
        each.matrix_basis = np.eye(4).tolist()
        each.delta_location, each.delta_rotation_euler = world.translation, world.to_euler()
        each.delta_rotation_quaternion = world.to_quaternion()
    result = humotion.reach(rig, SHELF)
    assert result.reached and hand_miss(rig, result.frame_end, SHELF) < 1e-3
    assert judge.foot_slide(judge.Recording.of(rig, 1, result.frame_end), 1) < 2e-3


@pytest.mark.parametrize("call", ["reach", "perform"])
def test_uneven_scale_is_no_false_arrival(worker, call):
    worker.pose.bones["upper_arm.R"].scale = (1, 1.25, 1)
    target = SHELF if call == "reach" else [Step("reach", SHELF, point="wrist")]
    result = getattr(humotion, call)(worker, target, **({"point": "wrist"} if call == "reach" else {}))
    miss = np.linalg.norm(judge.Recording.of(worker, result.frame_end, result.frame_end).head("right_hand") - SHELF)
    assert result.error == pytest.approx(miss, abs=1e-3) and result.reached == (miss < 1e-3)
    assert result.reached or "uneven scale" in result.warnings[0]


@pytest.mark.parametrize("how", ["disabled", "eye", "disabled collection", "excluded"])
@pytest.mark.parametrize("call", ["reach", "perform"])
def test_a_hidden_target_is_met_where_it_is_and_stays_hidden(worker, how, call):
    scene, target = bpy.context.scene, rigs.empty("Target", SHELF)
    scene.collection.children.link(props := bpy.data.collections.new("Props"))
    props.objects.link(target)
    scene.collection.objects.unlink(target)
    for frame, place in ((20, BENCH), (1, SHELF)):
        target.location = place
        target.keyframe_insert("location", frame=frame)
    scene.frame_set(1)
    target.hide_set(how == "eye")
    target.hide_viewport, props.hide_viewport = how == "disabled", how == "disabled collection"
    bpy.context.view_layer.layer_collection.children["Props"].exclude = how == "excluded"
    if call == "reach":
        result = humotion.reach(worker, target, duration=1)
    else:
        result = humotion.perform(worker, [Step("reach", "Target", duration=1)])
    assert result.reached and hand_miss(worker, result.frame_contact, BENCH) < 1e-3
    assert not target.visible_get() and target.users_collection == (props,)


@pytest.mark.parametrize("call", ["reach", "perform"])
def test_a_target_that_the_body_takes_along_is_not_called_reached(worker, call):
    hat = rigs.empty("Hat")
    hat.parent, hat.parent_type, hat.parent_bone, hat.location = worker, "BONE", "head", (0, 0, 0.3)
    result = getattr(humotion, call)(worker, hat if call == "reach" else [Step("reach", hat)])
    assert not result.reached and "'Hat' moves with the character" in result.warnings[-1]


@pytest.mark.parametrize("scale", [0.01, 1, 0.0254])
def test_a_worker_is_as_tall_as_asked_in_any_units(scale):
    bpy.context.scene.unit_settings.scale_length = scale
    rig = humotion.add_worker(1.75)
    assert rig.children[0].dimensions.z * scale == pytest.approx(1.75, abs=0.01) and rig.scale[:] == (1, 1, 1)
    assert humotion.reach(rig, np.array(BENCH) / scale).reached
