"""A prop that one call leaves in the hands is still there for the next."""

import bpy
import numpy as np
import pytest

import humotion
from humotion import Step
from humotion.humotion_addon.animation import actions
from humotion.humotion_addon.headless.render.studio import add_box

import judge
import rigs
import workshop

GREY = (0.5, 0.5, 0.5)
SPOT = (1.5, -0.5, 0.8)


def add_crate():
    return add_box("Crate", (0, -0.45, 0.95), (0.36, 0.26, 0.24), GREY)


def slip(rig, thing, hand, first, last):
    """How far a prop moves in a hand."""
    in_hand = np.linalg.inv(judge.Recording.of(rig, first, last).matrix(hand)) @ judge.track_of(thing, first, last)
    return np.ptp(in_hand[:, :3, 3], axis=0).max()


def check_placed(thing, result, spot):
    """It gets to the spot with no jump, and stays there."""
    track = judge.track_of(thing, 1, result.frame_end + 20)[:, :3, 3]
    assert np.abs(np.diff(track, 2, axis=0)).max() < 0.03
    assert np.ptp(track[result.steps[-1][1] :], axis=0).max() < 1e-3
    assert np.allclose([*track[-1, :2], judge.world_vertices(thing)[:, 2].min()], spot, atol=0.02)
    assert [each.influence for each in thing.constraints] == [0, 1]


@pytest.mark.parametrize("name", ["worker", "rigify", "rigs/quaternius_female.glb"])
def test_a_walk_keeps_both_hands_on_a_crate_that_is_among_the_obstacles(name):
    rig, crate = rigs.load(name), add_crate()
    actions.assign(rig, None)
    taken = humotion.perform(rig, [Step("pick_up", crate, "both")], 1, feet="auto")
    walked = humotion.walk(rig, (2, 0, 0), start=taken.frame_end, obstacles=[crate])
    assert walked.reached and not walked.warnings and len(crate.constraints) == 1
    for hand in ("right_hand", "left_hand"):
        assert slip(rig, crate, hand, walked.frame_start, walked.frame_end) < 5e-3


@pytest.mark.any_release
def test_a_mug_stays_upright_in_one_hand_and_the_other_is_free(worker):
    mug = workshop.add_mug((0.2, -0.45, 1.0))
    end = humotion.perform(worker, [Step("pick_up", mug, "left")]).frame_end
    before = judge.scene_state()
    with pytest.raises(humotion.InputError, match=r"^Step 2 \(press\) needs a free hand.*left hand is holding 'Mug'"):
        humotion.perform(worker, [Step("hold"), Step("press", (0.2, -0.4, 1.2), "left")], end)
    assert judge.scene_state() == before
    reached = humotion.reach(worker, (-2, -1, 1.2), start=end, feet="auto", obstacles=[mug])
    assert reached.reached and not reached.warnings
    assert judge.track_of(mug, end, reached.frame_end)[:, 2, 2].min() > np.cos(np.radians(12))
    placed = humotion.perform(worker, [Step("place", SPOT)], reached.frame_end, feet="auto")
    assert placed.reached and not placed.warnings
    check_placed(mug, placed, SPOT)


@pytest.mark.any_release
@pytest.mark.slow
def test_either_task_can_be_generated_again(worker):
    crate = add_crate()

    def take(**more):
        return humotion.perform(worker, [Step("pick_up", crate, "both", **more)], 1, name="Take", feet="auto")

    def put(spot, start=None):
        return humotion.perform(worker, [Step("place", spot)], start, name="Put", feet="auto")

    put((0.0, -0.5, 0.8), take().frame_end)
    placed = put(SPOT)
    assert placed.reached and not placed.warnings
    check_placed(crate, placed, SPOT)
    assert not take().warnings
    check_placed(crate, placed, SPOT)

    before = judge.scene_state()
    with pytest.raises(humotion.InputError):
        put("Nowhere")
    assert judge.scene_state() == before

    # Another grip does not fit the old set-down, until that is made again.
    taken = take(approach=(0, -1, -1.5))
    assert any("puts down 'Crate'" in warning for warning in taken.warnings)
    placed = put(SPOT, taken.frame_end)
    assert not placed.warnings
    check_placed(crate, placed, SPOT)
    assert len(actions.fcurves(crate)) == 2 and sum("Placed" in each.name for each in bpy.data.objects) == 1

    walked = humotion.perform(worker, [Step("walk", (0, -4, 0))], name="Put")
    assert len(crate.constraints) == 1 and slip(worker, crate, "left_hand", taken.frame_end, walked.frame_end) < 5e-3


def test_a_place_can_turn_the_prop_and_it_can_be_taken_again(worker):
    crate, turned = add_crate(), rigs.empty("Turned", SPOT)
    turned.rotation_euler.z = 1.0
    end = humotion.perform(worker, [Step("pick_up", crate, "both")]).frame_end
    steps = [Step("place", turned, orientation="target"), Step("pick_up", crate, "both"), Step("walk", (0, 0, 0))]
    result = humotion.perform(worker, steps, end, feet="auto")
    assert result.reached and not result.warnings
    bpy.context.scene.frame_set(result.steps[0][2])
    assert crate.matrix_world.to_euler().z == pytest.approx(1.0, abs=0.02)
    assert slip(worker, crate, "left_hand", result.steps[1][2], result.frame_end) < 5e-3


def test_a_rigid_body_mass_counts():
    leans = []
    for mass in (0, 25):
        rigs.reset()
        rig, crate = humotion.add_worker(), add_crate()
        end = humotion.perform(rig, [Step("pick_up", crate, "both")]).frame_end
        if mass:
            with bpy.context.temp_override(object=crate, active_object=crate):
                bpy.ops.rigidbody.object_add()
            crate.rigid_body.mass, crate.rigid_body.kinematic = mass, True
        end = humotion.walk(rig, (0, -2, 0), start=end).frame_end
        played = judge.Recording.of(rig, end, end)
        leans.append((played.head("head") - played.head("pelvis"))[0, 1])
    assert leans[1] > leans[0] + 0.02


def test_what_cannot_allow_for_the_prop_names_it(worker):
    crate = add_crate()
    end = humotion.perform(worker, [Step("pick_up", crate, "both")]).frame_end
    (warning,) = humotion.reach(worker, (-0.3, -0.4, 1.3), start=end, obstacles=[crate]).warnings
    assert "'Crate'" in warning and "one task" in warning
    assert any("picks up 'Crate'" in each for each in humotion.walk(worker, (3, 0, 0), start=1).warnings)
