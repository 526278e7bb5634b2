"""Live Posture and Follow Paths leave nothing behind, and real undo takes operators back."""

import bpy
import numpy as np
import pytest

import humotion
from humotion.humotion_addon.ui import live

import animator
import judge
import rigs
from animator import BENCH, gap

pytestmark = pytest.mark.usefixtures("addon")
LOW = (-0.2, -0.45, 0.4)


def pose():
    bpy.context.view_layer.update()
    return judge.pose_now(bpy.context.scene.objects["Worker"])


def switches():
    return bpy.context.window_manager.humotion


@pytest.fixture(params=["worker", "empties"])
def own_pose(request):
    """The pose of a rig that is now showing a preview."""
    rig = humotion.add_worker() if request.param == "worker" else rigs.ik_rig(empties=True)
    rig.pose.bones["head"].rotation_quaternion = (0.99, 0.14, 0, 0)
    settings, before = bpy.context.scene.humotion, pose()
    settings.target, settings.feet, bpy.context.view_layer.objects.active = rigs.empty("Target", BENCH), "planted", rig
    bpy.ops.ed.undo_push()
    switches().preview, settings.target.location = True, LOW
    assert gap(before, pose()) > 0.3
    return before


def test_the_data_keep_the_rigs_own_pose_while_the_preview_shows(own_pose):
    rig = bpy.context.object
    for change in (lambda: bpy.context.scene.frame_set(9), rig.update_tag):
        change()
        assert np.allclose(humotion.hand_frame(rig).translation, LOW, atol=3e-3)
        assert not any(rig.pose.bones["hips"].location) and switches().preview


def test_no_undo_step_holds_it(own_pose):
    bpy.ops.ed.undo_push()
    bpy.ops.humotion.reach()
    bpy.ops.ed.undo_push()
    reached = animator.play(bpy.context.object, range(1, 40))
    bpy.ops.ed.undo()
    assert gap(own_pose, pose()) < 1e-5 and not bpy.data.actions and not switches().preview
    bpy.ops.ed.redo()
    assert gap(reached, animator.play(bpy.context.object, range(1, 40))) < 1e-5


@pytest.mark.parametrize("handlers", [True, False])
def test_no_file_holds_it(own_pose, tmp_path, handlers):
    """An autosave calls no handler."""
    path, listeners = str(tmp_path / "saved.blend"), list(bpy.app.handlers.save_pre)
    if not handlers:
        bpy.app.handlers.save_pre.clear()
    bpy.ops.wm.save_as_mainfile(filepath=path)
    bpy.app.handlers.save_pre[:] = listeners
    bpy.ops.wm.open_mainfile(filepath=path)
    assert gap(own_pose, pose()) < 1e-5 and not switches().preview


def test_a_script_starts_from_the_rigs_own_pose(own_pose):
    humotion.reach(bpy.context.object, BENCH, relax=False)
    bpy.context.scene.frame_set(1)
    assert gap(own_pose, pose()) < 1e-3 and not switches().preview


@pytest.mark.parametrize("change", ["rename", "edit", "delete"])
def test_the_rig_may_change_under_it(own_pose, change):
    rig = bpy.context.object
    if change == "rename":
        rig.data.bones["hips"].name = "pelvis"
    elif change == "edit":
        for mode in ("EDIT", "OBJECT"):
            bpy.ops.object.mode_set(mode=mode)
    else:
        bpy.data.objects.remove(rig)
    bpy.context.scene.humotion.target.location.z += 0.1
    bpy.context.view_layer.update()
    assert switches().preview == (change == "rename")
    switches().preview = False
    assert change == "delete" or gap(own_pose, pose()) < 1e-5


@pytest.mark.parametrize("event", ["save_pre", "undo_pre", "load_pre", "depsgraph_update_post"])
def test_other_handlers_all_run(worker, tmp_path, event):
    bpy.context.view_layer.objects.active, path, calls = worker, str(tmp_path / "saved.blend"), []
    bpy.ops.wm.save_as_mainfile(filepath=path)
    for _ in range(2):
        bpy.ops.ed.undo_push()
    switches().preview, listeners = True, getattr(bpy.app.handlers, event)
    listeners.append(other := lambda *_: calls.append(1))
    if event == "depsgraph_update_post":
        bpy.data.objects.remove(worker)
        bpy.context.view_layer.update()
    else:
        options = {} if event == "undo_pre" else {"filepath": path}
        {"save_pre": bpy.ops.wm.save_as_mainfile, "load_pre": bpy.ops.wm.open_mainfile}.get(event, bpy.ops.ed.undo)(
            **options
        )
    assert calls
    if other in listeners:
        listeners.remove(other)


def test_follow_paths_outlasts_a_new_name(worker):
    bpy.context.view_layer.objects.active, bpy.context.scene.cursor.location = worker, BENCH
    bpy.ops.humotion.add_step(kind="reach")
    bpy.ops.humotion.edit_path()
    worker.name = "Hero"
    bpy.context.object.data.splines[0].bezier_points[1].handle_left.z += 0.1
    bpy.context.view_layer.update()
    assert bpy.app.timers.is_registered(live.follow_paths_now)
    bpy.data.objects.remove(worker)
    bpy.context.view_layer.update()
    assert not switches().follow_paths


@pytest.mark.parametrize("name", ["generate", "reach", "walk", "vary", "simplify", "adapt", "bake_props"])
def test_undo_and_redo_take_an_operator_back_and_forth(worker, name):
    bpy.context.view_layer.objects.active, bpy.context.scene.cursor.location = worker, animator.SHELF
    for kind in ("pick_up", "place"):
        bpy.ops.humotion.add_step(kind=kind)
    worker.humotion_task.steps[0].target = animator.add_mug()
    bpy.ops.humotion.generate()
    worker.humotion_task.start, bpy.context.scene.cursor.location = 9, (0.2, -0.5, 0 if name == "walk" else 1.2)
    bpy.ops.ed.undo_push()
    before = judge.scene_state()
    getattr(bpy.ops.humotion, name)()
    bpy.ops.ed.undo_push()
    after = judge.scene_state()
    bpy.ops.ed.undo()
    assert judge.scene_state() == before != after
    bpy.ops.ed.redo()
    assert judge.scene_state() == after
