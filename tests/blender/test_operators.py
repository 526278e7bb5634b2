import bpy
import numpy as np
import pytest

import humotion
from humotion.humotion_addon.ui import registration

import rigs

pytestmark = pytest.mark.usefixtures("addon")


def test_a_worker_reaches_for_the_cursor_and_then_for_the_panels_target():
    scene = bpy.context.scene
    scene.humotion.feet = "planted"
    assert not bpy.ops.humotion.reach.poll()
    assert bpy.ops.humotion.add_worker(stature=1.6, sex="female") == {"FINISHED"}
    rig, scene.cursor.location = bpy.context.object, (-0.2, -0.4, 1.0)
    bpy.ops.humotion.reach(use_duration=True, duration=1)
    scene.frame_set(25)
    assert np.allclose(humotion.hand_frame(rig).translation, scene.cursor.location, atol=1e-3)
    scene.humotion.target, scene.humotion.hand = rigs.empty("Cup", (0.3, -0.3, 1.3)), "left"
    bpy.context.view_layer.objects.active = rig.children[0]
    bpy.ops.humotion.reach()
    scene.frame_set(200)
    assert np.allclose(humotion.hand_frame(rig, "left").translation, (0.3, -0.3, 1.3), atol=1e-3)


def test_an_error_is_reported_with_its_cause(worker):
    with pytest.raises(RuntimeError, match="'Gone' is not in the scene"):
        bpy.ops.humotion.reach(target="Gone")


def test_a_corrected_mapping_is_saved_with_the_file_and_can_be_reset(worker, tmp_path):
    bpy.ops.humotion.set_bone(role="head", bone="neck")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "saved.blend"))
    rig = bpy.data.objects["Worker"]
    assert humotion.get_mapping(rig)["head"] == "neck"
    rig.data.bones["neck"].name = "renamed"
    with pytest.raises(humotion.RigError, match="'neck', a bone that is gone"):
        humotion.reach(rig, (0, -0.4, 1))
    bpy.ops.humotion.reset_mapping()
    assert humotion.get_mapping(rig)["head"] == "head"


def test_every_operator_and_property_has_a_tooltip_and_operators_can_be_undone():
    for each in registration.CLASSES:
        if issubclass(each, bpy.types.Operator):
            rna = getattr(bpy.ops.humotion, each.bl_idname.split(".")[1]).get_rna_type()
            assert rna.description and "UNDO" in each.bl_options, each
        else:
            rna = each.bl_rna
        assert all(prop.description for prop in rna.properties if prop.is_runtime and prop.identifier != "name"), each


def test_the_capture_operators(worker):
    scene, other = bpy.context.scene, humotion.add_worker(1.6)
    bpy.context.view_layer.objects.active = worker
    assert not bpy.ops.humotion.adapt.poll()
    humotion.reach(worker, (-0.2, -0.5, 1.0), hold=0.5, return_to_start=True, idle=False)
    scene.cursor.location = (-0.3, -0.4, 1.2)
    assert bpy.ops.humotion.adapt() == bpy.ops.humotion.vary() == {"FINISHED"}
    for _ in range(2):
        bpy.ops.humotion.structure(joint="right_shoulder_forward", markers=True)
    assert "S" in scene.humotion.joint_string
    assert len(scene.timeline_markers) == len(scene.humotion.joint_string) + 1
    bpy.context.view_layer.objects.active, scene.humotion.source = other, worker
    bpy.ops.humotion.retarget()
    assert other.animation_data.action.name.endswith(f"on {other.name}")


def test_learn_from_actions_saves_a_model_and_uses_it(worker, tmp_path):
    frame, path = 1, str(tmp_path / "own.npz")
    for height in np.linspace(1.0, 1.6, 5):
        frame = humotion.reach(worker, (-0.2, -0.5, height), start=frame, hold=0.2, return_to_start=True).frame_end
    action = worker.animation_data.action
    assert bpy.ops.humotion.learn(filepath=path) == {"FINISHED"}
    assert bpy.context.scene.humotion.model == path and worker.animation_data.action == action
    bpy.context.scene.cursor.location = (-0.2, -0.5, 1.2)
    assert bpy.ops.humotion.reach(feet="planted") == {"FINISHED"}
