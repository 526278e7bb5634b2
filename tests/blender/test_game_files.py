"""What the commands read, and what they write for a game engine."""

import re

import bpy
import clips
import numpy as np
import pytest
import shipping

import humotion
from humotion.humotion_addon.animation import actions
from humotion.humotion_addon.headless.cli.clip_commands import retarget_file
from humotion.humotion_addon.headless.files import loading, saving
from humotion.humotion_addon.headless.files.bvh_check import tidy_bvh

import animator
import judge
import rigs

NEAR_MISSES = {
    "says that it has": lambda text: re.sub(r"Frames: (\d+)", lambda found: f"Frames: {int(found[1]) + 1}", text),
    "frames, but has": lambda text: re.sub(r"Frames: (\d+)", lambda found: f"Frames: {int(found[1]) - 1}", text),
    "decimal commas": lambda text: re.sub(r"(\d)\.(\d{6})", r"\1,\2", text),
    "before their minus": lambda text: re.sub(r"(\d) -", r"\1-", text),
}


def with_actions(rig, targets):
    for name, target in targets.items():
        actions.assign(rig, None)
        made = humotion.reach(rig, target, start=1, duration=1.0).action
        made.name, made.use_fake_user = name, True
    return rig


def paint(rig, kind="ShaderNodeTexImage"):
    material = bpy.data.materials.new("Paint")
    material.use_nodes = True
    node, shader = material.node_tree.nodes.new(kind), material.node_tree.nodes["Principled BSDF"]
    material.node_tree.links.new(node.outputs["Color"], shader.inputs["Base Color"])
    if kind == "ShaderNodeTexImage":
        node.image = bpy.data.images.new("Cloth", 8, 4)
        node.image.pixels[0] = 1.0
        node.image.pack()
    rig.children[0].data.uv_layers.new()
    rig.children[0].data.materials[0] = material


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
def test_a_library_goes_out_with_the_characters_own_actions_and_textures(tmp_path, suffix):
    bpy.context.scene.render.fps = 25
    actor = with_actions(humotion.add_worker(1.9), {"Wave": (-0.3, -0.3, 1.9), "Idle": (-0.2, -0.3, 1.0)})
    saving.save(tmp_path / "library.glb", actor, 1, 26, library=True)
    loading.new_scene(30)
    paint(character := with_actions(humotion.add_worker(1.6), {"Bow": (0, -0.5, 0.5), "Idle": (-0.3, -0.2, 0.9)}))
    assert not saving.save(tmp_path / f"character{suffix}", character, 1, 31, library=True)
    bow = shipping.poses_in_time(character, bpy.data.actions["Bow"])

    rig, result = retarget_file(
        tmp_path / "library.glb", tmp_path / f"character{suffix}", None, 1.0, None, {"actions": None}, (None, None)
    )
    assert "has its own 'Idle'" in result.warnings[-1] and bpy.context.scene.render.fps == 25
    wave = shipping.poses_in_time(rig, result.actions["Wave"])
    assert not saving.save(tmp_path / f"out{suffix}", rig, result.frame_start, result.frame_end, library=True)
    copy = shipping.reimported(tmp_path / f"out{suffix}", 25)
    assert {action.name for action in bpy.data.actions} == {"Bow", "Idle", "Idle retargeted", "Wave"}
    assert {tuple(np.round(action.frame_range, 2)) for action in bpy.data.actions} == {(0, 25)}
    for name, wanted in (("Wave", wave), ("Bow", bow)):
        assert np.abs(shipping.poses_in_time(copy, bpy.data.actions[name]) - wanted).max() < 2e-3
    assert [image.size[:] for image in bpy.data.images] == [(8, 4)]


@pytest.mark.any_release
@pytest.mark.parametrize(
    ("suffix", "losses"), [(".glb", ["procedural textures of 'Paint'"]), (".bvh", ["leaves out 'Bow'", "bones alone"])]
)
def test_what_a_format_cannot_hold_is_named(worker, tmp_path, suffix, losses):
    paint(with_actions(worker, {"Bow": (0, -0.5, 0.5), "Idle": (-0.3, -0.2, 0.9)}), "ShaderNodeTexChecker")
    before = judge.scene_state()[0]
    said = " ".join(saving.save(tmp_path / f"out{suffix}", worker, 1, 25, library=True))
    assert all(loss in said for loss in losses)
    assert judge.scene_state()[0] == before and not worker.animation_data.nla_tracks


@pytest.mark.any_release
@pytest.mark.parametrize("note", NEAR_MISSES)
def test_a_whole_bvh_with_a_slip_in_it_loads_with_a_note(tmp_path, capfd, note):
    rig, path = rigs.load("worker"), tmp_path / "clip.bvh"
    rig.pose.bones["neck"].name = "neck-1,2"
    saving.save(path, rig, 1, humotion.reach(rig, (-0.2, -0.5, 1.0)).frame_end)
    clean = tidy_bvh(path)
    path.write_text(NEAR_MISSES[note](path.read_text()))
    assert not clean[2] and tidy_bvh(path)[:2] == clean[:2] and "neck-1,2" in clean[0]
    loading.open_rig(path)
    assert note in capfd.readouterr().err


@pytest.mark.any_release
def test_an_fbx_take_with_no_name_gets_its_files(tmp_path):
    _, bpy.context.scene.frame_end = clips.walker(1.0)
    options = {"bake_anim_use_all_actions": False, "bake_anim_use_nla_strips": False, "object_types": {"ARMATURE"}}
    bpy.ops.export_scene.fbx(filepath=str(tmp_path / "Sneak.fbx"), **options)
    assert actions.current_action(loading.open_rig(tmp_path / "Sneak.fbx")).name == "Sneak"


@pytest.mark.any_release
def test_stiff_pieces_on_a_scaled_armature_stay_on_their_bones(worker, tmp_path):
    worker.scale, (mug := animator.add_mug()).parent = (100,) * 3, worker
    mug.parent_type, mug.parent_bone, mug.location = "BONE", "head", (0, 0.1, 0)
    bpy.context.view_layer.update()
    wanted = np.array(mug.matrix_world.translation)
    saving.save(tmp_path / "giant.glb", worker, 1, 1)
    loading.open_rig(tmp_path / "giant.glb")
    assert np.abs(np.array(bpy.data.objects["Mug"].matrix_world.translation) - wanted).max() < 0.01
