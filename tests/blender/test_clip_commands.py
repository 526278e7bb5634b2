import re

import bpy
import numpy as np
import pytest

import humotion
from humotion.core.models.model_file import load_model, shipped_model
from humotion.humotion_addon.animation import actions
from humotion.humotion_addon.headless.files import captures, loading, saving

import judge
from commands import humotion_command
from shared_data import data_file

TARGET = ("--target", -0.3, -0.4, 1.2)


@pytest.fixture
def clip(worker, tmp_path):
    """A BVH of a reach and return, beside the worker that made it."""
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "worker.blend"), copy=True)
    result = humotion.reach(worker, (-0.2, -0.5, 1.0), return_to_start=True)
    saving.save(tmp_path / "clean.bvh", worker, 1, result.frame_end)
    return tmp_path / "clean.bvh"


AS_SAVED = {
    "bom.bvh": lambda text: text.encode("utf-8-sig"),
    "utf16.bvh": lambda text: text.encode("utf-16"),
    "crlf.BVH": lambda text: text.replace("\n", "\r\n\r\n").encode(),
    "braces é.bvh": lambda text: (
        re.sub(r"\s*([{}])\s*", r" \1 ", text).replace("Frames: ", "Frames:").replace(" ", " \t").encode()
    ),
    "accents.bvh": lambda text: text.replace("JOINT neck", "JOINT nuque_é").encode("cp1252"),
}


def test_bvh_as_people_save_it_gives_the_clean_files_result_and_bad_files_are_passed_over(clip, tmp_path):
    folder, text = tmp_path / "clips", clip.read_text()
    folder.mkdir()
    files = {name: save(text) for name, save in AS_SAVED.items()} | {"clean.bvh": text.encode(), "empty.bvh": b""}
    for name, content in (files | {"cut.bvh": text[:-900].encode(), "cut early.bvh": text[:900].encode()}).items():
        (folder / name).write_bytes(content)
    done = humotion_command("retarget", folder, tmp_path / "worker.blend", "-o", tmp_path / "out", "--format", "bvh")
    assert done.returncode == 1 and "3 of 9 clips failed" in done.stderr and "Traceback" not in done.stderr
    assert "is empty" in done.stderr and done.stderr.count("cut short") == 2
    results = [path.read_text() for path in (tmp_path / "out").iterdir()]
    assert len(results) == 6 and len(set(results)) == 1


@pytest.mark.any_release
def test_adapt_from_the_command_line_and_from_a_library(clip, tmp_path):
    done = humotion_command(
        "adapt", tmp_path, *TARGET, "--point", "wrist", "--library", "-o", tmp_path / "out" / "adapted.blend"
    )
    assert done.returncode == 0 and "clean.bvh" in done.stdout, done.stderr
    wrist = judge.Recording.of(loading.open_rig(tmp_path / "out" / "adapted.blend"), 1, 40).head("right_hand")
    assert np.linalg.norm(wrist - TARGET[1:], axis=1).min() < 1e-3


@pytest.mark.parametrize("fps", [120, 29.97])
def test_a_capture_keeps_its_true_speed_in_the_rigs_scene(clip, tmp_path, fps):
    clip.write_text(re.sub(r"Frame Time: \S+", f"Frame Time: {1 / fps:.7f}", clip.read_text()))
    seconds = (int(re.search(r"Frames: (\d+)", clip.read_text())[1]) - 1) / fps
    assert humotion_command("retarget", clip, tmp_path / "worker.blend", "-o", tmp_path / "out.blend").returncode == 0
    rig = loading.open_rig(tmp_path / "out.blend")
    assert bpy.context.scene.render.fps == 24 and len(bpy.data.actions) == 1
    assert np.ptp(actions.current_action(rig).frame_range[:]) / 24 == pytest.approx(seconds, abs=1 / 24)


@pytest.mark.any_release
@pytest.mark.slow
def test_fit_learns_from_clips_and_reach_takes_the_model(clip, tmp_path):
    few = humotion_command("fit", clip, "-o", tmp_path / "model.npz")
    assert few.returncode == 1 and "Too few reaches" in few.stderr and not (tmp_path / "model.npz").exists()
    clips = sorted(data_file("reaches/smartbody").glob("*.bvh"))[:7]
    assert humotion_command("fit", *clips, "-o", tmp_path / "model.npz").returncode == 0
    assert load_model(tmp_path / "model.npz").reaches >= 12
    done = humotion_command(
        "reach", "worker.blend", *TARGET, "--model", "model.npz", "--seed", 4, "-o", "out.glb", cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.any_release
@pytest.mark.slow
def test_evaluate_prints_its_tables_and_plots(tmp_path):
    clips = sorted(data_file("reaches/smartbody").glob("*.bvh"))[:7]
    done = humotion_command("evaluate", *clips, "--every", 5, "--plot", tmp_path / "paths.png")
    assert done.returncode == 0, done.stderr
    assert all(
        title in done.stdout for title in ("Largest wrist error", "Elbow: Least cost", "Published preset", "Degree 3")
    )
    assert (tmp_path / "paths.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.any_release
@pytest.mark.slow
def test_predicted_durations_are_near_the_captured_ones():
    examples = captures.read_examples([data_file("reaches/smartbody")])
    ratios = [
        shipped_model().duration(np.linalg.norm(each.wrist[-1] - each.wrist[0])) / each.duration for each in examples
    ]
    assert len(examples) >= 40
    assert np.median(np.abs(np.log(ratios))) < 0.2
