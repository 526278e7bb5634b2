import bpy
import numpy as np
import pytest

import humotion
from humotion.humotion_addon.animation import actions
from humotion.humotion_addon.headless.files import loading, saving
from humotion.humotion_addon.headless.render import studio

import judge
from commands import humotion_command


@pytest.fixture
def worker_file(worker, tmp_path):
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "worker.blend"), copy=True)
    return tmp_path / "worker.blend"


@pytest.mark.parametrize("suffix", [".blend", ".glb", ".fbx", ".BVH"])
def test_a_reach_comes_back_from_each_format_on_its_target(worker_file, suffix):
    output = worker_file.with_name("new folder") / f"reach{suffix}"
    done = humotion_command("reach", worker_file, "--target", -0.2, -0.45, 0.6, "--point", "wrist", "-o", output)
    assert done.returncode == 0, done.stderr
    assert list(output.parent.iterdir()) == [output]
    rig = loading.open_rig(output)
    bpy.context.scene.frame_set(int(np.ceil(actions.current_action(rig).curve_frame_range[1])))
    wrist = rig.matrix_world @ rig.pose.bones[humotion.get_mapping(rig)["right_hand"]].head
    assert np.allclose(wrist, (-0.2, -0.45, 0.6), atol=1e-3)


def test_a_reach_goes_round_a_named_obstacle_with_few_keys(worker, tmp_path):
    studio.add_box("Board", (-0.25, -0.45, 1.05), (0.6, 0.4, 0.02), (1, 1, 1))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "board.blend"), copy=True)
    depths = []
    for options in ((), ("--obstacle", "Board", "--margin", 0.03, "--tolerance", 2)):
        done = humotion_command(
            "reach", "board.blend", "--target", -0.2, -0.45, 1.2, "-o", "out.blend", *options, cwd=tmp_path
        )
        assert done.returncode == 0, done.stderr
        rig, frames = loading.open_rig(tmp_path / "out.blend"), range(1, bpy.context.scene.frame_end + 1)
        depths.append(judge.deepest_penetration(rig, [], [bpy.data.objects["Board"]], frames)[0])
    assert depths[1] == 0 < depths[0]
    assert np.mean([len(curve.keyframe_points) for curve in actions.fcurves(rig)]) < len(frames) / 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_gltf_opens_as_an_editor_may_save_it(worker, tmp_path, encoding):
    path = tmp_path / "100% mine" / "my worker.gltf"
    path.parent.mkdir()
    bpy.ops.export_scene.gltf(filepath=str(path), export_format="GLTF_SEPARATE")
    path.write_text(path.read_text(encoding="utf-8"), encoding=encoding)
    assert humotion.get_mapping(loading.open_rig(path))["right_hand"] == "hand.R"


@pytest.mark.parametrize("suffix", [".blend", ".glb", ".fbx"])
def test_a_file_that_is_cut_short_is_refused(worker, tmp_path, suffix):
    path = tmp_path / f"worker{suffix}"
    saving.save(path, worker, 1, 1)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(humotion.FileError, match="cut short"):
        loading.open_rig(path)


@pytest.mark.slow
def test_a_bare_skeleton_renders_to_video(worker, tmp_path):
    bpy.data.objects.remove(worker.children[0])
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "bare.blend"), copy=True)
    done = humotion_command(
        "reach", "bare.blend", "--target", 0, -0.4, 1, "--duration", 0.125, "-o", "reach.mp4", cwd=tmp_path
    )
    assert done.returncode == 0, done.stderr
    assert bpy.data.movieclips.load(str(tmp_path / "reach.mp4")).frame_duration == 4


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        ("missing.glb", (), "does not exist"),
        ("junk.glb", (), "cannot read"),
        ("junk.blend", (), "cannot read"),
        ("junk.fbx", (), "cannot read"),
        ("junk.txt", (), ".blend, .glb"),
        ("worker.blend", ("--duration", 0), "greater than 0"),
        ("worker.blend", ("--armature", "Nobody"), "'Worker'"),
        ("worker.blend", ("--obstacle", "Nothing"), "no object or collection called 'Nothing'"),
    ],
)
def test_bad_input_gets_a_plain_message_and_no_output(worker_file, source, options, cause):
    if source.startswith("junk"):
        worker_file.with_name(source).write_text("not a rig")
    done = humotion_command("reach", source, "--target", 0, -0.4, 1, "-o", "out.glb", *options, cwd=worker_file.parent)
    assert done.returncode == 1 and cause in done.stderr and "Traceback" not in done.stderr
    assert not worker_file.with_name("out.glb").exists()


def test_scripts_in_a_blend_file_are_not_run(worker, tmp_path):
    script = bpy.data.texts.new("startup.py")
    script.write(f"open({str(tmp_path / 'ran')!r}, 'w')")
    script.use_module = True
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scripted.blend"), copy=True)
    assert (
        humotion_command("reach", "scripted.blend", "--target", 0, -0.4, 1, "-o", "out.blend", cwd=tmp_path).returncode
        == 0
    )
    assert not (tmp_path / "ran").exists()
