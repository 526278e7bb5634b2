import bpy
import numpy as np
import pytest
from mathutils import Vector, geometry

import humotion
from humotion.humotion_addon.animation import actions
from humotion.humotion_addon.headless.render.studio import add_box
from humotion.humotion_addon.ui import live

import judge
import rigs

pytestmark = pytest.mark.any_release

GREY, BENCH = (0.5, 0.5, 0.5), (-0.2, -0.5, 1.1)


def cubby(height, joined):
    """A box of thin boards that opens toward the worker."""
    boards = [((0, 0, z), (0.5, 0.3, 0.02)) for z in (-0.13, 0.13)] + [
        ((x, 0, 0), (0.02, 0.3, 0.24)) for x in (-0.24, 0.24)
    ]
    made = [
        add_box("Cubby", np.add(centre, (-0.2, -0.55, height)), size, GREY)
        for centre, size in [*boards, ((0, -0.16, 0), (0.5, 0.02, 0.28))]
    ]
    if joined:
        bpy.context.view_layer.update()
        with bpy.context.temp_override(active_object=made[0], selected_editable_objects=made):
            bpy.ops.object.join()
    return made[:1] if joined else made


@pytest.mark.parametrize(("height", "joined"), [(0.9, False), (1.25, True), (1.55, False)])
def test_a_reach_into_a_shelf_goes_in_through_its_opening(worker, height, joined):
    boards = cubby(height, joined)
    result = humotion.reach(worker, (-0.2, -0.56, height), obstacles=boards, return_to_start=True)
    assert result.reached
    assert judge.deepest_penetration(worker, [], boards, range(1, result.frame_end))[0] < 1e-3


def test_a_post_in_the_way_is_cleared_by_the_margin(worker):
    free = judge.Recording.of(
        other := humotion.add_worker(), 1, humotion.reach(other, (-0.3, -0.55, 1.35), duration=1).frame_end
    )
    bpy.ops.mesh.primitive_uv_sphere_add(radius=0.05, location=free.head("middle.01.R")[12])
    ball, collection = bpy.context.object, bpy.data.collections.new("Things")
    collection.objects.link(ball)
    result = humotion.reach(worker, (-0.3, -0.55, 1.35), obstacles=collection, margin=0.04)
    gaps = []
    for frame in range(1, result.frame_end):
        bpy.context.scene.frame_set(frame)
        gaps.append(np.linalg.norm(judge.world_vertices(worker.children[0]) - ball.location, axis=1).min() - 0.05)
    assert result.reached and min(gaps) > 0.025


def test_what_blocks_the_way_is_named_and_nothing_changes(worker):
    wall, before = add_box("Glass", (0, -0.35, 1.5), (4, 0.02, 3), GREY), judge.scene_state()
    with pytest.raises(humotion.BlockedError, match="'Glass'"):
        humotion.reach(worker, (-0.2, -0.6, 1.2), obstacles=[wall])
    assert judge.scene_state() == before


def test_the_body_follows_an_edited_path(worker):
    path = humotion.add_path(humotion.reach(humotion.add_worker(), BENCH).paths[0])
    start, end = path.data.splines[0].bezier_points
    start.handle_right += Vector((-0.3, 0, 0.2))
    end.handle_left += Vector((-0.1, 0, 0.45))
    result = humotion.reach(worker, BENCH, path=path)
    curve = np.array(geometry.interpolate_bezier(start.co, start.handle_right, end.handle_left, end.co, 500))
    wrist = judge.Recording.of(worker, 1, result.frame_end).head("right_hand")
    assert result.reached and np.linalg.norm(wrist[:, None] - curve, axis=2).min(axis=1).max() < 3e-3


def test_the_panel_builds_a_task_and_follows_its_path(worker, addon):
    bpy.context.scene.cursor.location, worker.humotion_task.feet = BENCH, "planted"
    for kind in ("return", "reach", "hold"):
        bpy.ops.humotion.add_step(kind=kind)
    bpy.ops.humotion.remove_step()
    bpy.ops.humotion.move_step(direction="UP")
    assert [step.kind for step in worker.humotion_task.steps] == ["reach", "return"]
    bpy.ops.humotion.edit_path()
    before = judge.Recording.of(worker, 1, 30).head("right_hand")
    bpy.context.object.data.splines[0].bezier_points[1].handle_left.z += 0.4
    bpy.context.view_layer.update()
    assert bpy.app.timers.is_registered(live.follow_paths_now)
    live.follow_paths_now()
    assert (judge.Recording.of(worker, 1, 30).head("right_hand") - before)[:, 2].max() > 0.1


def test_live_mode_poses_the_rig_changes_no_keys_and_puts_the_pose_back(worker, addon):
    humotion.reach(worker, BENCH)
    bpy.context.scene.humotion.feet = "planted"
    target = bpy.context.scene.humotion.target = rigs.empty("Target", BENCH)
    before, switches = judge.scene_state(), bpy.context.window_manager.humotion
    switches.preview = True
    for height in np.linspace(1.1, 0.6, 20):
        target.location.z = height
        bpy.context.view_layer.update()
    assert np.allclose(humotion.hand_frame(worker).translation, target.location, atol=3e-3)
    target.location, switches.preview = BENCH, False
    assert judge.scene_state() == before and not bpy.app.handlers.depsgraph_update_post


@pytest.mark.parametrize("name", ["worker", "rigify"])
def test_a_reach_is_layered_on_a_walk_as_a_strip_that_can_be_muted(name):
    source, rig = rigs.load("bvh/Male1_B19_WalkToPickUpBox_Working.bvh"), rigs.load(name)
    humotion.retarget(source, rig)
    walk = judge.Recording.of(rig, 1, 70)
    bpy.context.scene.frame_set(34)
    target = judge.world_target(rig, (0.45, 0.3, 1.4))
    result = humotion.reach(rig, target, point="wrist", start=10, duration=1, layer=True)
    layered, strip = judge.Recording.of(rig, 1, 70), rig.animation_data.nla_tracks[-1].strips[0]
    assert result.reached and np.linalg.norm(layered.head("right_hand")[33] - target) < 1e-3
    assert (strip.action, strip.frame_start, strip.frame_end) == (result.action, 10, 58) and strip.blend_in > 0
    assert max(np.abs(layered.ball(side) - walk.ball(side)).max() for side in judge.SIDES) < 2e-3
    assert np.allclose(layered.matrices[:10], walk.matrices[:10], atol=1e-4) and np.allclose(
        layered.matrices[58:], walk.matrices[58:], atol=1e-4
    )
    assert np.abs(np.diff(layered.head("right_hand") - walk.head("right_hand"), 2, axis=0)).max() < 0.03
    strip.mute = True
    assert np.allclose(judge.Recording.of(rig, 1, 70).matrices, walk.matrices, atol=1e-4)


@pytest.mark.parametrize("name", ["worker", "rigify", "rigs/quaternius_male.glb"])
@pytest.mark.parametrize("target", [BENCH, (-0.2, -0.45, 0.15)])
def test_key_reduction_at_2_mm_saves_70_percent(name, target):
    counts, recordings = [], []
    for tolerance in (None, 2):
        rigs.reset()
        rig = rigs.load(name)
        result = humotion.reach(rig, target, tolerance=tolerance)
        counts.append(sum(len(curve.keyframe_points) for curve in actions.fcurves(rig)))
        recordings.append(judge.Recording.of(rig, 1, result.frame_end))
    assert result.reached and counts[1] < 0.3 * counts[0]
    for role in ("right_hand", "left_hand", "right_toe", "left_foot"):
        assert (
            np.linalg.norm(recordings[0].head(role) - recordings[1].head(role), axis=1).max()
            < 2e-3 * judge.space_of(rig).metre
        )


def test_the_envelope_parts_what_can_be_reached_from_what_cannot(worker):
    vertices = judge.world_vertices(humotion.add_envelope(worker))
    arm, whole = np.split(vertices, 2)
    shoulder = np.array(worker.pose.bones["upper_arm.R"].head)
    assert 0.55 < np.median(np.linalg.norm(arm - shoulder, axis=1)) < 0.8
    assert whole[:, 2].min() < 0.1 < 0.6 < arm[:, 2].min()
    for furthest in (whole[whole[:, 1].argmin()], whole[whole[:, 0].argmin()], whole[whole[:, 2].argmax()]):
        inside, outside = (shoulder + share * (furthest - shoulder) for share in (0.95, 1.08))
        assert (
            humotion.reach(humotion.add_worker(), inside).reached
            and not humotion.reach(humotion.add_worker(), outside).reached
        )
