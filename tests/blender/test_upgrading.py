"""Version 1 files keep their feet planted, while new scenes and task lists let them step."""

import bpy
import pytest

import humotion

import rigs
from shared_data import ROOT

FIXTURES = ROOT / "tests" / "fixtures"
V1 = str(FIXTURES / "task_v1.blend")


def reopen(tmp_path):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "saved.blend"))


def feet():
    return {scene.name: scene.humotion.feet for scene in bpy.data.scenes}


def test_a_version_1_file_stays_planted_and_a_scene_added_to_it_does_not(addon, tmp_path):
    bpy.ops.wm.open_mainfile(filepath=V1)
    bpy.data.scenes.new("Added")
    bpy.ops.humotion.add_step(kind="hold")
    for _ in range(2):
        task = bpy.data.objects["Worker"].humotion_task
        assert feet() == {"Scene": "planted", "Added": "auto"} and (task.feet, task.version) == ("planted", 1)
        reopen(tmp_path)
    rigs.reset()
    assert feet() == {"Scene": "auto"}


@pytest.mark.parametrize("version", [None, 1])
def test_a_version_1_file_with_every_setting_at_its_default(addon, tmp_path, version):
    if version:
        bpy.context.scene.humotion.version = version
    humotion.unregister()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "old.blend"), copy=True)
    humotion.register()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "old.blend"))
    assert feet() == {"Scene": "planted"}


@pytest.mark.parametrize("restricted", [False, True])
def test_the_add_on_may_be_enabled_after_the_file_is_opened(addon, tmp_path, monkeypatch, restricted):
    humotion.unregister()
    bpy.ops.wm.open_mainfile(filepath=V1)
    if restricted:
        # As Blender does while it enables an add-on.
        with monkeypatch.context() as patch:
            patch.setattr(bpy, "data", object())
            humotion.register()
        reopen(tmp_path)
    else:
        humotion.register()
    assert feet() == {"Scene": "planted"}


@pytest.mark.skipif(bpy.app.version < (4, 3), reason="Blender does not report imports")
@pytest.mark.parametrize("link", [False, True])
def test_a_version_1_scene_brought_into_a_new_file(addon, link):
    bpy.context.scene.name = "New"
    (bpy.ops.wm.link if link else bpy.ops.wm.append)(directory=f"{V1}/Scene/", filename="Scene")
    assert feet() == {"New": "auto", "Scene": "planted"}


@pytest.mark.parametrize("chosen", [None, "planted", "auto"])
def test_a_new_scene_and_task_list_step_unless_told_otherwise(addon, worker, tmp_path, chosen):
    if chosen:
        bpy.context.scene.humotion.feet = worker.humotion_task.feet = chosen
    bpy.ops.humotion.add_step(kind="reach")
    reopen(tmp_path)
    task, settings = bpy.data.objects["Worker"].humotion_task, bpy.context.scene.humotion
    assert (task.feet, settings.feet, task.version, settings.version) == (chosen or "auto", chosen or "auto", 2, 2)


def test_an_old_list_is_marked_once_it_holds_something_new(addon):
    for change in (lambda _: bpy.ops.humotion.add_step(kind="walk"), lambda task: setattr(task, "feet", "auto")):
        bpy.ops.wm.open_mainfile(filepath=V1)
        change(task := bpy.data.objects["Worker"].humotion_task)
        assert task.version == 2


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="Blender 5.0 saved the file")
def test_a_version_2_task_list_and_settings(addon):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "task_v2.blend"))
    task, settings = bpy.data.objects["Worker"].humotion_task, bpy.context.scene.humotion
    walk, reach = task.steps
    assert (task.feet, walk.kind, walk.facing.name, walk.use_speed, walk.speed) == ("auto", "walk", "Cup", True, 1.0)
    assert (reach.kind, reach.target.name, reach.route.name) == ("reach", "Cup", "Route")
    assert (settings.feet, settings.walk_target.name, settings.facing.name) == ("auto", "Spot", "Cup")


def test_no_handler_is_left_behind(addon):
    humotion.unregister()
    lists = [each for each in bpy.app.handlers if isinstance(each, list)]
    left = [call for each in lists for call in each if "humotion" in call.__module__]
    humotion.register()
    assert not left
