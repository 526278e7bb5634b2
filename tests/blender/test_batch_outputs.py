import json

import bpy
import numpy as np
import pytest

import humotion
from humotion.humotion_addon.headless.render.studio import add_box

from jobs import rows_of, small_job
from shared_data import data_file

BRIEF = [{"action": "reach", "target": "can", "duration": 0.125}]


def pixels(path):
    image = bpy.data.images.load(str(path))
    return np.array(image.pixels).reshape(image.size[1], image.size[0], 4)[::-1]


def only_run(job, folder):
    assert not humotion.run_batch(job, folder).failures
    return folder / "runs" / rows_of(folder)[0]["run"]


def test_keypoints_lie_on_the_rendered_body_at_its_depth(tmp_path):
    outputs = ["video", "frames", "depth", "masks", "keypoints", "joints", "blend", "gltf", "bvh"]
    run = only_run(small_job(steps=BRIEF, outputs=outputs, render={"resolution": [320, 320]}), tmp_path)
    assert {"main.mp4", "scene.blend", "scene.glb", "motion.bvh", "joints.csv"} < {path.name for path in run.iterdir()}
    coco = json.loads((run / "main_keypoints.json").read_text())
    image, labels = coco["images"][-1], coco["annotations"][-1]
    points, (k, r, t) = np.reshape(labels["keypoints"], (17, 3)), (np.array(coco["camera"][key]) for key in "KRt")
    in_camera = np.array(labels["keypoints_3d"]) @ r.T + t
    assert np.allclose((in_camera @ k.T)[:, :2] / in_camera[:, 2:], points[:, :2], atol=0.02)
    seen = (points[:, 2] == 2) & (np.arange(17) >= 5)
    columns, rows = points[seen, :2].astype(int).T
    assert seen.sum() >= 6 and (pixels(run / "main_masks" / "000004.png")[rows, columns, 0] > 0.9).all()
    under_skin = in_camera[seen, 2] - pixels(run / "main_depth" / "000004.exr")[rows, columns, 0]
    assert under_skin.min() > 0 and under_skin.max() < 0.16
    assert 0.15 < pixels(run / image["file_name"])[..., :3].mean() < 0.9


def test_cycles_renders_a_lit_picture(tmp_path):
    render = {"engine": "Cycles", "samples": 1, "resolution": [48, 48]}
    picture = pixels(only_run(small_job(steps=BRIEF, outputs=["frames"], render=render), tmp_path) / "worst.png")
    assert 0.15 < picture[..., :3].mean() < 0.9 and picture[..., :3].std() > 0.03


@pytest.mark.parametrize("suffix", [".blend", ".gltf"])
def test_the_users_own_workstation_and_rig(tmp_path, suffix):
    add_box("Desk", (0, -0.6, 0.88), (1.2, 0.5, 0.04), (0.5, 0.5, 0.5))
    add_box("Tin", (-0.3, -0.43, 0.96), (0.07, 0.07, 0.12), (0.5, 0.5, 0.5))
    script, cell = bpy.data.texts.new("startup.py"), tmp_path / f"cell{suffix}"
    script.write(f"open({str(tmp_path / 'ran')!r}, 'w')")
    script.use_module = True
    if suffix == ".blend":
        bpy.ops.wm.save_as_mainfile(filepath=str(cell), copy=True)
    else:
        bpy.ops.export_scene.gltf(filepath=str(cell), export_format="GLTF_SEPARATE")
    steps = [{"action": "pick_up", "target": "Tin"}, {"action": "place", "position": [0, -0.45, 0.9]}]
    workers = [{"rig": data_file("rigs/quaternius_female.glb"), "stature": 1.7}, {"percentile": 50}]
    job = small_job(workstation=cell, parts=[], items=[{"name": "Tin", "mass": 1}], steps=steps, workers=workers)
    only_run(job, tmp_path / "out")
    rows = rows_of(tmp_path / "out")
    assert [row["status"] for row in rows] == ["completed"] * 2 and rows[0]["stature_m"] == "1.700"
    assert not (tmp_path / "ran").exists()
