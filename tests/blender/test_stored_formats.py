"""Files made by released versions, which every later one must open whole. Add to them; never remake them."""

import bpy
import numpy as np
import pytest

import humotion

import animator
import judge
from shared_data import ROOT

FIXTURES = ROOT / "tests" / "fixtures"


def test_a_version_1_model(worker):
    results = [
        humotion.reach(rig, (-0.2, -0.5, 1.3), model=model)
        for rig, model in ((worker, FIXTURES / "model_v1.npz"), (humotion.add_worker(), None))
    ]
    assert results[0].reached and 1e-4 < np.abs(results[0].paths[0] - results[1].paths[0]).max() < 0.2


def test_a_version_1_job():
    job = humotion.load_job(FIXTURES / "job_v1.toml")
    assert [worker.percentile for worker in job.workers] == [5, 50, 95] and job.steps[0].hand == "both"
    assert (job.parts[1].height, job.items[0].mass, job.ergonomics.hours) == (1.25, 5.0, 2)


def test_a_version_1_task_list_and_settings(addon):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "task_v1.blend"))
    scene, rig, mug = bpy.context.scene, bpy.data.objects["Worker"], bpy.data.objects["Mug"]
    first, *_ = steps = rig.humotion_task.steps
    assert [step.kind for step in steps] == ["pick_up", "place", "return"]
    assert (first.target, first.hand, first.hold, first.mass) == (mug, "right", 0.25, pytest.approx(0.4))
    assert (scene.humotion.hand, scene.humotion.load, scene.humotion.obstacles.name) == ("left", 4, "Furniture")
    steps[1].target.location.x = 0.1
    bpy.ops.humotion.generate()
    scene.frame_set(200)
    lowest = judge.world_vertices(mug)[:, 2].min()
    assert len(mug.constraints) == 2 and abs(mug.matrix_world.translation.x - 0.1) < 0.02 and abs(lowest - 0.9) < 1e-3


def test_a_version_1_bone_mapping():
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "mapping_v1.blend"))
    rig = bpy.data.objects["Worker"]
    mapping = humotion.get_mapping(rig)
    assert mapping["head"] == "neck" and "left_toe" not in mapping and mapping["right_toe"] == "toe.R"
    assert humotion.reach(rig, (-0.2, -0.5, 1.3)).reached


def test_a_version_1_mapping_file(worker):
    humotion.load_mapping(worker, FIXTURES / "mapping_v1.json")
    assert "left_toe" not in humotion.get_mapping(worker) and humotion.get_controls(worker)["body"] == "hips"


@pytest.mark.skipif(bpy.app.version < (4, 5), reason="Blender 5.0 saved the file")
def test_a_version_2_task_record_and_mapping():
    """The take replaced a key on frame 40, and has one that was set by hand on frame 30."""
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "record_v2.blend"))
    rig, mug = bpy.data.objects["Worker"], bpy.data.objects["Mug"]
    result = animator.move_mug(rig, mug, 150)
    assert result.reached and len(mug.constraints) == 2 and rig["humotion_mapping"]["controls"]["head"] == "head"
    assert 40 in {key[2] for key in animator.keys_of(rig, "upper_arm.L")}
    assert 30 in {key[2] for key in animator.keys_of(rig, "hand.L")}
    assert min(key[2] for key in animator.keys_of(rig, "thigh.R")) == 150


def test_each_version_of_a_job_has_its_own_defaults():
    old, new = (humotion.load_job(FIXTURES / f"job_v{version}.toml") for version in (1, 2))
    assert (old.footwork, old.ergonomics.max_rula, new.footwork, new.ergonomics.max_rula) == ("planted", 7, "auto", 6)
    bare = {"steps": [{"action": "hold"}], "workers": [{}]}
    assert (humotion.Job(**bare).footwork, humotion.Job(version=2, **bare).ergonomics.max_rula) == ("planted", 6)
