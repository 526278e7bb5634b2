import bpy
import numpy as np
import props
import pytest
from mathutils import Matrix

import humotion
from humotion import Step
from humotion.humotion_addon.headless.cli.demo import add_table
from humotion.humotion_addon.headless.render.studio import add_box
from humotion.humotion_addon.rigs.skin import skinned_meshes
from humotion.humotion_addon.scene.state import editing

import judge
import rigs

pytestmark = pytest.mark.any_release

GREY = (0.5, 0.5, 0.5)


def on_table(name, x=-0.15, turn=0.0):
    table, prop = add_table("Table", (0, -0.7, 0.85), (1.4, 0.7)), props.add_prop(name)
    prop.location, prop.rotation_euler.z = (x, -0.5, 0.85), turn
    bpy.context.view_layer.update()
    return table, prop


def hands_on(rig, prop, frame):
    """The sides whose palm is within a finger's length of a prop."""
    bpy.context.scene.frame_set(frame)
    tree = judge.surface(prop)[1]
    return [side for side in judge.SIDES if tree.find_nearest(humotion.hand_frame(rig, side).translation)[3] < 0.09]


@pytest.mark.parametrize("name", props.PROPS)
def test_each_prop_is_held_between_opposing_faces(name):
    assert not props.try_prop("worker", name)[0]


@pytest.mark.parametrize("rig_name", props.HANDS[1:])
@pytest.mark.parametrize("name", ["mug", "pen", "book", "case"])
def test_other_hands_hold_them_too(rig_name, name):
    assert not props.try_prop(rig_name, name)[0]


@pytest.mark.parametrize(
    ("name", "mass", "sides"),
    [("can", 0.3, ["right"]), ("case", 6.0, ["right"]), ("large box", 1.0, judge.SIDES), ("carton", 12.0, judge.SIDES)],
)
def test_an_open_hand_is_one_or_two_as_size_mass_and_handle_say(worker, name, mass, sides):
    table, prop = on_table(name, 0.0)
    result = humotion.perform(worker, [Step("pick_up", prop, mass=mass)], obstacles=table, feet="auto")
    assert result.reached and not result.warnings
    assert hands_on(worker, prop, result.frame_end) == list(sides)


def test_a_prop_too_big_for_the_hand_that_was_named_says_so(worker):
    table, box = on_table("large box", 0.0)
    result = humotion.perform(worker, [Step("pick_up", box, "right")], obstacles=table)
    assert len(result.warnings) == 1 and "too big for one hand" in result.warnings[0]


def test_both_hands_are_not_taken_when_the_other_is_full(worker):
    table, box = on_table("large box", -0.1)
    can = props.add_prop("can")
    can.location = 0.35, -0.45, 0.85
    result = humotion.perform(worker, [Step("pick_up", can, "left"), Step("pick_up", box)], obstacles=table)
    assert any("too big for one hand" in warning for warning in result.warnings)


def test_the_hand_opens_wider_for_a_wider_prop():
    gaps = []
    for name in ("die", "can"):
        rigs.reset()
        rig, (table, prop) = humotion.add_worker(), on_table(name)
        result = humotion.perform(rig, [Step("pick_up", prop)], obstacles=table)
        bpy.context.scene.frame_set(result.frame_contact - 7)
        gaps.append((rig.pose.bones["thumb.03.R"].tail - rig.pose.bones["index.03.R"].tail).length)
    assert 0.03 < gaps[0] < gaps[1] - 0.03


def test_an_empty_sets_the_grip(worker):
    table, bottle = on_table("bottle")
    mark = rigs.empty("Grip.001")
    # A handshake, round the neck.
    mark.parent, mark.matrix_basis = bottle, Matrix([[0, 0, -1, 0], [0, -1, 0, 0], [-1, 0, 0, 0.245], [0, 0, 0, 1]])
    bpy.context.view_layer.update()
    wanted = np.array(mark.matrix_world)
    result = humotion.perform(worker, [Step("pick_up", bottle)], obstacles=table)
    bpy.context.scene.frame_set(result.frame_end)
    palm = np.array(humotion.hand_frame(worker))
    assert result.reached and not result.warnings and props.opposition(worker, bottle) < props.OPPOSED
    assert np.allclose(palm[:3, :3], wanted[:3, :3], atol=0.02) and np.linalg.norm((palm - wanted)[:3, 3]) < 0.03


def test_an_open_mesh_is_held_from_outside(worker):
    bpy.ops.mesh.primitive_cylinder_add(radius=0.035, depth=0.12, end_fill_type="NOTHING", location=(-0.2, -0.45, 1.0))
    tube = bpy.context.object
    result = humotion.perform(worker, [Step("pick_up", tube)])
    bpy.context.scene.frame_set(result.frame_end)
    assert not result.warnings and props.opposition(worker, tube) < props.OPPOSED


@pytest.mark.parametrize("kept", [(), ("thumb", "middle")], ids=["fingerless", "mitten"])
@pytest.mark.parametrize("size", [0.05, 0.07, 0.1])
def test_hands_with_few_fingers_or_none(worker, kept, size):
    for mesh in skinned_meshes(worker):
        bpy.data.objects.remove(mesh)
    with editing(worker):
        for bone in list(worker.data.edit_bones):
            if bone.name.split(".")[0] in {"thumb", "index", "middle", "ring", "little"} - set(kept):
                worker.data.edit_bones.remove(bone)
    cube = add_box("Cube", (-0.22, -0.4, 0.98), (size,) * 3, GREY)
    result = humotion.perform(worker, [Step("pick_up", cube), Step("place", (-0.3, -0.35, 1.2))])
    assert result.reached and not result.warnings and hands_on(worker, cube, result.steps[1][1]) == ["right"]


def test_a_prop_passes_from_hand_to_hand_with_no_jump(worker):
    table, bottle = on_table("bottle")
    steps = [Step("pick_up", bottle), Step("pick_up", bottle, "left"), Step("place", (0.35, -0.5, 0.85))]
    result = humotion.perform(worker, steps, obstacles=table)
    assert result.reached and not result.warnings
    assert hands_on(worker, bottle, result.steps[1][1]) == list(judge.SIDES)
    assert hands_on(worker, bottle, result.steps[2][1]) == ["left"]
    track = judge.track_of(bottle, 1, result.frame_end)[:, :3, 3]
    assert np.abs(np.diff(track, 2, axis=0)).max() < 0.02 and np.allclose(track[-1], (0.35, -0.5, 0.85), atol=2e-3)
    assert judge.deepest_penetration(worker, [bottle], table, range(1, result.frame_end, 2))[0] < props.DEEPEST
