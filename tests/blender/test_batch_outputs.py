import csv
import json

import bpy
import numpy as np
import office
import pytest
from PIL import Image
from pycocotools.coco import COCO
from pycocotools.cocoeval import COCOeval

import humotion
from humotion.humotion_addon.headless.render.studio import add_box, add_object

from jobs import rows_of, small_job
from shared_data import data_file

BRIEF = [{"action": "reach", "target": "can", "duration": 0.125}]
GREY = (0.5, 0.5, 0.5)


def pixels(path):
    image = bpy.data.images.load(str(path))
    return np.array(image.pixels).reshape(image.size[1], image.size[0], 4)[::-1]


def only_run(job, folder):
    assert not humotion.run_batch(job, folder).failures
    return folder / "runs" / rows_of(folder)[0]["run"]


@pytest.mark.slow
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


@pytest.mark.parametrize("renders", [True, False])
def test_one_coco_file_loads_and_evaluates(tmp_path, renders):
    cameras = [
        {"name": "given", "location": [1, -3, 1.4], "look_at": [0, 0, 0.9], "intrinsics": [170, 140, 70, 66]},
        {"name": "away", "location": [0, -2, 1.5], "look_at": [0, -5, 1]},
    ]
    render = {"enabled": renders, "resolution": [160, 120], "cameras": cameras, "vary": ["clothes", "skin", "light"]}
    job = small_job(
        fps=1, outputs=["frames", "instances", "keypoints", "props"], render=render, workers=[{}] * (1 + renders)
    )
    job["items"][0]["size"] = [0.07, 0.07, 0.2]
    run = only_run(job, tmp_path)
    coco = COCO(tmp_path / "coco.json")
    assert len(coco.imgs) == len(coco.dataset["images"]) and len(coco.anns) == len(coco.dataset["annotations"])
    own = [
        image["id"]
        for path in tmp_path.glob("runs/*/*.json")
        for image in json.loads(path.read_text()).get("images", ())
    ]
    assert len(set(own)) == len(own) == len(coco.imgs)
    for image in coco.imgs.values():
        labels = coco.imgToAnns[image["id"]]
        assert [each["category_id"] for each in labels] == ([] if image["camera"]["name"] == "away" else [1, 2])
        assert image["action"] == job["steps"][image["step"] - 1]["action"]
        for each in labels:
            mask, (x, y, width, height) = coco.annToMask(each), map(int, each["bbox"])
            assert 0 < each["area"] == mask.sum() == mask[y : y + height, x : x + width].sum()
            if renders:
                instances = Image.open(tmp_path / image["file_name"].replace("_frames", "_instances"))
                assert np.array_equal(np.asarray(instances) == each["instance"], mask)
        if labels:
            k, r, t = (np.array(image["camera"][key]) for key in "KRt")
            assert np.allclose(k, [[170, 0, 70], [0, 140, 66], [0, 0, 1]], atol=1e-3)
            seen, (x, y, width, height) = k @ (r @ image["props"]["can"][:3] + t), labels[1]["bbox"]
            assert np.abs(seen[:2] / seen[2] - [x + width / 2, y + height / 2]).max() < 2
            assert labels[0]["area"] < 0.7 * np.prod(labels[0]["bbox"][2:])
    for kind, key in (("keypoints", "keypoints"), ("segm", "segmentation"), ("bbox", "bbox")):
        found = [
            {name: each[name] for name in ("image_id", "category_id", key)} | {"score": 1}
            for each in coco.anns.values()
        ]
        evaluation = COCOeval(coco, coco.loadRes(found), kind)
        evaluation.evaluate(), evaluation.accumulate(), evaluation.summarize()
        assert evaluation.stats[0] == pytest.approx(1)
    assert list(csv.DictReader((run / "props.csv").read_text().splitlines()))[-1]["z"].startswith("0.9")
    if renders:
        one, other = (
            np.asarray(Image.open(path), dtype=float) for path in tmp_path.glob("runs/*/given_frames/000001.png")
        )
        assert np.abs(one - other).mean() > 5


def save_line(path, scale=1.0):
    """Two stations side by side and a third two steps away, in a room that is one mesh."""
    for name, x in (("Station1", -0.42), ("Station2", 0.42), ("Station3", 1.9)):
        add_box(name, scale * np.array([x, -0.55, 0.88]), scale * np.array([0.8, 0.55, 0.04]), GREY)
    add_box("Gearbox", scale * np.array([-0.25, -0.42, 0.975]), scale * np.array([0.25, 0.18, 0.15]), GREY)
    add_box("Room", (0, 0, 1.49 * scale), scale * np.array([7, 7, 3]), GREY)
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    steps = [{"action": "pick_up", "target": "Gearbox", "hand": "both"}, {"action": "place", "target": "Station3"}]
    return small_job(version=2, workstation=path, parts=[], items=[{"name": "Gearbox", "mass": 6}], steps=steps)


@pytest.mark.any_release
@pytest.mark.slow
def test_a_line_in_millimetres_is_refused_and_then_worked_in(tmp_path):
    job = save_line(tmp_path / "line.blend", 1000.0)
    with pytest.raises(humotion.InputError, match=r"workstation_scale to 0\.001"):
        humotion.run_batch(job, tmp_path / "out")
    job["steps"][1]["position"] = [1.7, -0.42]
    run = only_run(job | {"workstation_scale": 0.001, "outputs": ["props"], "fps": 8}, tmp_path / "out")
    (row,), (*_, last) = rows_of(tmp_path / "out"), csv.DictReader((run / "props.csv").read_text().splitlines())
    assert row["status"] == "completed" and float(row["distance_walked_m"]) > 1.5
    assert [float(last[axis]) for axis in "xyz"] == pytest.approx([1.7, -0.42, 0.975], abs=0.01)


@pytest.mark.any_release
@pytest.mark.slow
def test_a_misspelt_item_is_an_error_and_a_missing_mass_is_never_passed(tmp_path):
    job = save_line(tmp_path / "line.blend")
    with pytest.raises(humotion.InputError, match="'gearbox', but you may mean 'Gearbox'"):
        humotion.run_batch(job | {"items": [{"name": "gearbox", "mass": 18}]}, tmp_path / "out")
    result = humotion.run_batch(job | {"items": [], "steps": job["steps"][:1]}, tmp_path / "out")
    assert result.verdicts == {"not assessed": 1} and "no mass" in rows_of(tmp_path / "out")[0]["reasons"]


@pytest.mark.any_release
@pytest.mark.slow
def test_a_drawer_is_judged_by_the_force_that_it_takes(tmp_path):
    handle = office.add_drawer(travel=0.3)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "drawer.blend"), copy=True)
    job = small_job(version=2, workstation=tmp_path / "drawer.blend", parts=[], items=[], ergonomics={"max_rula": 7})
    for force, failed, verdict in ((None, "", "not assessed"), (300, "arm_strength", "over a limit")):
        only_run(job | {"steps": [{"action": "follow", "target": handle.name, "force": force}]}, tmp_path / "out")
        (row,) = rows_of(tmp_path / "out")
        assert row["verdict"] == verdict and failed in row["failed_limits"]


@pytest.mark.any_release
@pytest.mark.slow
def test_a_load_weighs_what_its_children_do_and_an_instance_is_in_the_way(tmp_path):
    add_box("Lid", (-0.25, -0.42, 1.06), (0.1, 0.1, 0.02), GREY)
    guard, copy = bpy.data.collections.new("Guard"), add_object("Guard")
    guard.objects.link(block := add_box("Block", (0.42, -0.45, 1.1), (0.3, 0.3, 0.4), GREY))
    bpy.context.scene.collection.objects.unlink(block)
    copy.instance_type, copy.instance_collection = "COLLECTION", guard
    job, objects = save_line(tmp_path / "line.blend"), bpy.data.objects
    objects["Lid"].parent, objects["Lid"].location = objects["Gearbox"], (0, 0, 0.085)
    bpy.ops.wm.save_as_mainfile(filepath=str(job["workstation"]), copy=True)
    job |= {"items": [*job["items"], {"name": "Lid", "mass": 14}], "steps": job["steps"][:1]}
    record = json.loads((only_run(job, tmp_path / "out") / "run.json").read_text())
    assert record["lifts"][0]["mass"] == 20
    guarded = job | {"steps": [{"action": "press", "position": [0.35, -0.4, 1.1], "hand": "left"}], "feet": "planted"}
    assert humotion.run_batch(guarded, tmp_path / "out").verdicts == {"blocked": 1}


@pytest.mark.any_release
def test_a_view_keeps_a_walking_worker_in_frame(tmp_path):
    steps = [{"action": "walk", "position": place} for place in ([4, 0], [0, 5])]
    job = small_job(version=2, parts=[], items=[], steps=steps, fps=2, outputs=["instances"])
    run = only_run(job | {"render": {"resolution": [96, 72]}}, tmp_path)
    masks = [np.asarray(Image.open(path)) for path in run.glob("main_instances/*.png")]
    assert len(masks) > 10 and all(0 < mask.sum() == mask[1:-1, 1:-1].sum() for mask in masks)
