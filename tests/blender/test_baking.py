"""A shot leaves Blender whole."""

import json

import bpy
import numpy as np
import pytest

import humotion
from humotion.humotion_addon.animation.actions import HAS_SLOTS

import animator
import rigs
from animator import add_mug, gap, keys_of, move_mug, play

FRAMES = range(1, 130, 2)


def exported(path, **options):
    """The mug's places after File > Export and File > Import."""
    bpy.context.scene.frame_end, kind = FRAMES[-1], "gltf" if path.suffix == ".glb" else "fbx"
    getattr(bpy.ops.export_scene, kind)(filepath=str(path), **options)
    rigs.reset()
    getattr(bpy.ops.import_scene, kind)(filepath=str(path), **({"anim_offset": 0.0} if kind == "fbx" else {}))
    return play(bpy.data.objects["Mug"], FRAMES)[..., 3]


@pytest.mark.parametrize("suffix", [".glb", ".fbx"])
def test_the_exporters_carry_a_baked_prop(worker, tmp_path, suffix):
    move_mug(worker, mug := add_mug(), 1)
    wanted, result = play(mug, FRAMES)[..., 3], humotion.bake_props(worker)
    assert result.reached and bool(result.warnings) != HAS_SLOTS
    # These are the settings that the warning names.
    one_clip = (
        {"export_animation_mode": "ACTIVE_ACTIONS"}
        if suffix == ".glb"
        else {"bake_anim_use_all_actions": False, "bake_anim_use_nla_strips": False}
    )
    options = {} if HAS_SLOTS else one_clip
    if suffix == ".fbx" and HAS_SLOTS:
        wanted = play(mug, np.array(FRAMES) + 1)[..., 3]
    assert gap(wanted, exported(tmp_path / f"shot{suffix}", **options)) < 5e-3


@pytest.mark.skipif(not HAS_SLOTS, reason="A prop shares its rig's action only where there are slots.")
def test_gltf_carries_a_prop_that_is_not_baked(worker, tmp_path):
    move_mug(worker, mug := add_mug(), 1)
    assert gap(play(mug, FRAMES)[..., 3], exported(tmp_path / "shot.glb")) < 1e-3


@pytest.mark.parametrize("odd", ["plain", "parent", "keyed", "deltas"])
def test_baking_changes_nothing_that_plays_and_the_next_take_undoes_it(worker, odd):
    mug = add_mug()
    if odd == "parent":
        mug.parent = rigs.empty("Tray", (0.1, 0, 0))
        mug.parent.scale, mug.parent.rotation_euler.z, mug.location = (2, 2, 2), 0.3, (-0.2, -0.17, 0.5)
        mug.scale = 0.5, 0.5, 0.5
    elif odd == "keyed":
        mug.keyframe_insert("location", frame=1)
    elif odd == "deltas":
        mug.rotation_mode, mug.delta_location.z, mug.location.z = "QUATERNION", 0.4, 0.6
        mug.delta_rotation_quaternion = (0.98, 0, 0, 0.199)
    move_mug(worker, mug, 1)
    move_mug(worker, mug)
    before, own = play(mug, FRAMES), keys_of(mug, "location")
    for _ in range(2):
        assert humotion.bake_props(worker).reached and not any(each.enabled for each in mug.constraints)
        assert gap(before, play(mug, FRAMES)) < 1e-5
    result = move_mug(worker, mug)
    assert "Bake Props again" in result.warnings[0] and all(each.enabled for each in mug.constraints)
    assert gap(before, play(mug, FRAMES)) < 5e-3 and keys_of(mug, "location") == own


def test_a_locked_prop_is_refused_and_no_props_is_no_error(worker):
    assert "carries no props" in humotion.bake_props(worker).warnings[0]
    move_mug(worker, mug := add_mug(), 1)
    mug.lock_location[2] = True
    with pytest.raises(humotion.RigError, match="'Mug' is locked"):
        humotion.bake_props(worker)
    assert all(each.enabled for each in mug.constraints) and not keys_of(mug, "location")


def test_polish_on_a_baked_prop_stays_until_its_task_changes_and_is_then_kept_aside(worker):
    move_mug(worker, mug := add_mug(), 1)
    plain = play(mug, FRAMES)
    humotion.bake_props(worker)
    bpy.context.scene.frame_set(45)
    mug.location.z += 0.01
    mug.keyframe_insert("location")
    polished = play(mug, FRAMES)
    assert not humotion.reach(worker, animator.SHELF, start=200).warnings and gap(polished, play(mug, FRAMES)) == 0
    assert "kept in the action 'Mug Baked'" in move_mug(worker, mug).warnings[0]
    assert gap(plain[..., 3], play(mug, FRAMES)[..., 3]) < 5e-3 and bpy.data.actions["Mug Baked"].use_fake_user


@pytest.mark.skipif(not HAS_SLOTS, reason="A prop shares its rig's action only where there are slots.")
@pytest.mark.parametrize("name", ["Shot", "Other"])
@pytest.mark.slow
def test_each_clip_of_a_library_keeps_its_baked_prop(worker, tmp_path, name):
    move_mug(worker, mug := add_mug(), 1)
    humotion.bake_props(worker)
    worker.animation_data.action.use_fake_user, worker.animation_data.action = True, bpy.data.actions.new("Second")
    result = move_mug(worker, mug, 1, to=(-0.3, -0.4, 1.2), name=name)
    assert result.reached and animator.largest_jolt(mug, result.frame_end) < 0.03
    assert not humotion.bake_props(worker).warnings
    bpy.ops.export_scene.gltf(filepath=str(tmp_path / "clips.gltf"), export_format="GLTF_SEPARATE")
    scene = json.loads((tmp_path / "clips.gltf").read_text())
    moved = [
        {scene["nodes"][each["target"]["node"]]["name"] for each in clip["channels"]} for clip in scene["animations"]
    ]
    assert len(moved) == 2 and all({"Mug", "hips"} <= each for each in moved)


@pytest.mark.parametrize(("frame", "kept"), [(1, True), (5, True), (45, False)])
def test_a_baked_prop_that_is_moved_is_taken_from_its_new_place_or_said_to_be_back(worker, frame, kept):
    move_mug(worker, mug := add_mug(), 1)
    humotion.bake_props(worker)
    bpy.context.scene.frame_set(frame)
    mug.location.x += 0.1
    bpy.context.view_layer.update()
    result = move_mug(worker, mug)
    assert result.reached and any("its keys put it back" in each for each in result.warnings) != kept
    assert gap(play(mug, [1])[0, ..., :3, 3], np.add(animator.BENCH, (0.1 * kept, 0, 0))) < 1e-5
