"""Walking and Feet from the panels, the operators and the command line."""

from itertools import pairwise
from types import SimpleNamespace
from unittest.mock import MagicMock

import bpy
import numpy as np
import pytest

import humotion
from humotion.humotion_addon.headless.files import loading
from humotion.humotion_addon.headless.render.studio import add_box
from humotion.humotion_addon.ui import live, registration

import judge
import rigs
from commands import humotion_command
from shared_data import ROOT

pytestmark = pytest.mark.any_release

pytestmark = pytest.mark.usefixtures("addon")
FAR = (0.3, -2.5, 1.1)


def feet_at(rig, frame):
    """Where on the floor the ankles' middle is."""
    played = judge.Recording.of(rig, frame, frame)
    return (played.head("right_foot") + played.head("left_foot"))[0, :2] / 2


def facing_at(rig, frame):
    played = judge.Recording.of(rig, frame, frame)
    right = (played.head("right_thigh") - played.head("left_thigh"))[0]
    return np.array([-right[1], right[0]]) / np.linalg.norm(right[:2])


def last_frame(rig):
    return round(rig.animation_data.action.curve_frame_range[1])


def hand_ends_at(rig, place):
    bpy.context.scene.frame_set(last_frame(rig))
    return np.allclose(humotion.hand_frame(rig).translation, place, atol=2e-3)


def spy_on(monkeypatch, name):
    """Stand in for a public function, to see what the panels pass it."""
    result = MagicMock(frame_start=1, frame_end=2, warnings=())
    monkeypatch.setitem(vars(humotion), name, spy := MagicMock(return_value=result))
    return spy


def test_the_walk_operator_passes_on_the_panels_options(worker, monkeypatch):
    walk, settings = spy_on(monkeypatch, "walk"), bpy.context.scene.humotion
    bpy.context.scene.cursor.location, settings.target = (1, 2, 0), rigs.empty("For Reaching")
    bpy.ops.humotion.walk()
    assert walk.call_args.args[1][:] == (1, 2, 0)
    assert {name for name, value in walk.call_args.kwargs.items() if value is not None} == {"variation"}
    settings.walk_target, settings.facing = rigs.empty("Door"), rigs.empty("Clock")
    settings.use_speed, settings.speed, settings.use_seed = True, 0.75, True
    bpy.ops.humotion.walk(seed=4)
    assert walk.call_args.args == (worker, settings.walk_target)
    assert [walk.call_args.kwargs[name] for name in ("facing", "speed", "seed")] == [settings.facing, 0.75, 4]
    with pytest.raises(RuntimeError, match="object to face 'Gone' is not in the scene"):
        bpy.ops.humotion.walk(facing="Gone")


def test_a_released_script_passes_planted_feet_in_a_released_file(worker, monkeypatch):
    reach, perform, _ = (spy_on(monkeypatch, name) for name in ("reach", "perform", "Step"))
    for feet in ("auto", "planted"):
        bpy.ops.humotion.add_step(kind="hold")
        bpy.ops.humotion.reach()
        bpy.ops.humotion.generate()
        assert reach.call_args.kwargs["feet"] == perform.call_args.kwargs["feet"] == feet
        bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests" / "fixtures" / "task_v1.blend"))


def test_changing_feet_or_obstacles_passes_them_to_a_fresh_live_posture(worker, monkeypatch):
    preview, settings = spy_on(monkeypatch, "Preview"), bpy.context.scene.humotion
    settings.feet = "auto"
    assert not preview.called
    bpy.context.window_manager.humotion.preview = True
    settings.feet, settings.obstacles = "planted", bpy.data.collections.new("Things")
    passed = [(call.kwargs["feet"], call.kwargs["obstacles"]) for call in preview.call_args_list]
    assert passed == [("auto", None), ("planted", None), ("planted", settings.obstacles)]
    assert preview.return_value.show.call_count == 3


def test_a_route_is_passed_only_while_feet_is_auto(worker, monkeypatch):
    perform, step = spy_on(monkeypatch, "perform"), spy_on(monkeypatch, "Step")
    perform.return_value.routes = [[[(0, 0, 0), (0, -1, 0), (0, -2, 0), (0, -3, 0)]]]
    bpy.ops.humotion.add_step(kind="reach")
    bpy.ops.humotion.edit_path(route=True)
    task = worker.humotion_task
    bpy.ops.humotion.generate()
    assert step.call_args.kwargs["route"] == task.steps[0].route == bpy.context.object and not task.steps[0].path
    task.steps[0].route.location.x = 1
    bpy.context.view_layer.update()
    assert bpy.app.timers.is_registered(live.follow_paths_now)
    task.feet = "planted"
    bpy.ops.humotion.generate()
    assert step.call_args.kwargs["route"] is None
    with pytest.raises(RuntimeError, match="Feet is Auto"):
        bpy.ops.humotion.edit_path(route=True)


class Layout(MagicMock):
    """Checks that each property drawn exists, since Blender draws no panel without a window."""

    drawn = None

    def prop(self, owner, name, **_):
        assert name in owner.bl_rna.properties
        Layout.drawn.append(name)


@pytest.mark.parametrize(
    ("kind", "feet", "wanted"),
    [("walk", "planted", {"facing", "speed"}), ("reach", "auto", {"route"}), ("reach", "planted", set())],
)
def test_the_panels_draw_what_applies(worker, kind, feet, wanted):
    def drawn(name):
        Layout.drawn, layout = [], Layout()
        panel = next(each for each in registration.CLASSES if each.__name__ == f"HUMOTION_PT_{name}")
        panel.draw(SimpleNamespace(layout=layout, split_layout=lambda: layout), bpy.context)
        return set(Layout.drawn)

    bpy.ops.humotion.add_step(kind=kind)
    worker.humotion_task.feet = feet
    assert drawn("task") & {"feet", "facing", "speed", "route"} == {"feet", *wanted}
    assert "feet" in drawn("reach") and {"walk_target", "facing", "speed"} <= drawn("walk")


def test_the_worker_walks_to_the_cursor_and_faces_an_object(worker):
    scene = bpy.context.scene
    scene.cursor.location, scene.humotion.facing = (1, -2, 0), rigs.empty("Clock", (6, -2, 2))
    assert bpy.ops.humotion.walk() == {"FINISHED"}
    assert np.linalg.norm(feet_at(worker, last_frame(worker)) - (1, -2)) < 0.15
    assert facing_at(worker, last_frame(worker))[0] > 0.95


def test_a_new_scene_walks_to_a_far_reach_and_planted_feet_do_not(worker):
    bpy.context.scene.cursor.location = FAR
    bpy.ops.humotion.reach(feet="planted")
    assert np.linalg.norm(feet_at(worker, last_frame(worker)) - feet_at(worker, 1)) < 0.01
    bpy.ops.humotion.reach()
    assert hand_ends_at(worker, FAR)


def test_live_posture_shows_the_stance_and_gives_the_pose_back(worker):
    bpy.context.scene.humotion.target = rigs.empty("Target", FAR)
    before, switches = judge.scene_state(), bpy.context.window_manager.humotion
    for feet, reaches in (("auto", True), ("planted", False)):
        bpy.context.scene.humotion.feet = feet
        if not switches.preview:
            switches.preview = True
        bpy.context.view_layer.update()
        assert np.allclose(humotion.hand_frame(worker).translation, FAR, atol=3e-3) == reaches
    switches.preview = False
    assert judge.scene_state() == before


@pytest.mark.parametrize(("kind", "field"), [("walk", "path"), ("reach", "route")])
def test_the_body_follows_an_edited_route(worker, kind, field):
    def widest():
        return judge.Recording.of(worker, 1, last_frame(worker)).head("pelvis")[:, 0].max()

    bpy.context.scene.cursor.location = (0, -4, 0 if kind == "walk" else 1.1)
    bpy.ops.humotion.add_step(kind=kind)
    bpy.ops.humotion.edit_path(route=field == "route")
    curve, before = getattr(worker.humotion_task.steps[0], field), widest()
    knots = curve.data.splines[0].bezier_points
    assert curve == bpy.context.object and max(abs(knot.co.z) for knot in knots) < 0.05
    for knot in knots:
        knot.handle_left_type = knot.handle_right_type = "FREE"
    for knot in knots[1:-1]:
        knot.co.x += 1
    for knot, following in pairwise(knots):
        knot.handle_right.x += 1
        following.handle_left.x += 1
    bpy.context.view_layer.update()
    assert bpy.app.timers.is_registered(live.follow_paths_now)
    live.follow_paths_now()
    assert widest() > before + 0.4


def test_a_version_2_task_list_generates():
    if bpy.app.version < (4, 5):
        pytest.skip("Blender 5.0 saved the file")
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests" / "fixtures" / "task_v2.blend"))
    bpy.ops.humotion.generate()
    assert hand_ends_at(bpy.data.objects["Worker"], bpy.data.objects["Cup"].location)


@pytest.fixture
def run(worker, tmp_path):
    add_box("Pillar", (0, -1.5, 1), (0.4, 0.4, 2), (1, 1, 1))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "in.blend"), copy=True)
    return lambda command, *flags: humotion_command(command, "in.blend", "-o", "out.blend", *flags, cwd=tmp_path)


@pytest.mark.slow
def test_the_walk_command(run, tmp_path):
    flags = "--facing -1 0 0 --speed 1 --start 5 --seed 2 --obstacle Pillar --margin 0.03 --tolerance 2"
    done = run("walk", "--target", 0, -3, 0, "--armature", "Worker", *flags.split())
    assert done.returncode == 0 and "frames 5 to" in done.stdout, done.stderr
    rig = loading.open_rig(tmp_path / "out.blend")
    last = last_frame(rig)
    assert np.linalg.norm(feet_at(rig, last) - (0, -3)) < 0.15 and facing_at(rig, last)[0] < -0.95
    assert judge.deepest_penetration(rig, [], [bpy.data.objects["Pillar"]], range(5, last, 3))[0] < 1e-3


@pytest.mark.parametrize("flags", [(), ("--feet", "auto")])
def test_the_reach_command_keeps_the_feet_planted_unless_told(run, tmp_path, flags):
    done = run("reach", "--target", 2, 0, 1.1, *flags)
    assert done.returncode == 0, done.stderr
    assert hand_ends_at(loading.open_rig(tmp_path / "out.blend"), (2, 0, 1.1)) == bool(flags)


@pytest.mark.parametrize(("command", "flag", "value"), [("walk", "speed", -1), ("reach", "feet", "wheels")])
def test_a_bad_flag_is_named_and_nothing_is_written(run, tmp_path, command, flag, value):
    done = run(command, "--target", 1, 0, 0, f"--{flag}", value)
    assert done.returncode == 1 and flag in done.stderr and "Traceback" not in done.stderr
    assert not (tmp_path / "out.blend").exists()


def test_what_is_still_selected_from_an_earlier_step_is_not_taken_for_the_next(worker):
    mug, table = rigs.empty("Mug", (0, -0.4, 1)), rigs.empty("Table", (2, 0, 1))
    added = [("pick_up", mug), ("reach", mug), ("walk", mug), ("walk", table), ("place", table), ("walk", table)]
    for kind, selected in added:
        for each in (mug, table):
            each.select_set(each == selected)
        bpy.ops.humotion.add_step(kind=kind)
    targets = [step.target.name.split(".")[0] for step in worker.humotion_task.steps]
    assert targets == ["Mug", "Spot", "Spot", "Table", "Table", "Spot"]
