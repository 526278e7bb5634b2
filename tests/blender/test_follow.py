import bpy
import numpy as np
import office
import props
import pytest

import humotion
from humotion import Step
from humotion.humotion_addon.headless.cli.demo import add_table
from humotion.humotion_addon.headless.render.proxy import add_proxy

import judge
import rigs
from gait_judge import Walked

pytestmark = pytest.mark.any_release

THINGS = {
    "pulled door": (office.add_door, None, 120),
    "pushed door": (lambda: office.add_door(degrees=-80), None, 120),
    "drawer": (lambda: office.add_drawer(travel=0.42), None, 80),
    "trolley": (office.add_trolley, "both", 150),
}


def meshes_of(thing):
    return [each for each in thing.parent.children_recursive if each.type == "MESH"]


@pytest.mark.parametrize("name", THINGS)
def test_the_hand_stays_on_and_the_feet_go_along(worker, name):
    build, hand, stops = THINGS[name]
    handle, space = build(), judge.space_of(worker)
    result = humotion.perform(worker, [Step("follow", handle, hand)], 1, feet="auto")
    assert result.reached and not result.warnings and result.frame_end > stops and result.routes[0] is not None
    for side in judge.SIDES if hand else ["right"]:
        assert office.slip(worker, handle, result.frame_contact, stops, side) < 2e-3
    assert not Walked.of(worker, space, 1, result.frame_end).faults()
    assert judge.deepest_penetration(worker, [], meshes_of(handle), range(1, result.frame_end, 3))[0] < 5e-3
    bpy.context.scene.frame_set(stops)
    assert props.opposition(worker, handle) < props.OPPOSED


@pytest.mark.parametrize("name", ["rigify", "ik"])
def test_a_door_on_control_rigs(name):
    rig, handle = rigs.load(name), office.add_door()
    if name == "rigify":
        add_proxy(judge.Rig(rig))
    result = humotion.perform(rig, [Step("follow", handle)], 1, feet="auto")
    assert result.reached and office.slip(rig, handle, result.frame_contact, 120) < 2e-3


def test_planted_feet_stay_and_say_when_that_is_not_enough(worker):
    near = office.add_drawer(travel=0.2)
    result = humotion.perform(worker, [Step("follow", near)], 1, name="Pull")
    assert result.reached and not result.warnings and office.slip(worker, near, result.frame_contact, 80) < 2e-3
    assert judge.foot_slide(judge.Recording.of(worker, 1, result.frame_end), 1) < 1e-3
    bpy.data.objects.remove(near)
    result = humotion.perform(worker, [Step("follow", office.add_trolley())], 1, name="Pull")
    assert not result.reached and result.error > 1 and "comes off it. Let the feet step" in result.warnings[0]


def test_a_duration_is_how_long_it_stays_on(worker):
    handle = office.add_drawer(travel=0.2, frames=(40, 200))
    result = humotion.perform(worker, [Step("follow", handle, duration=2), Step("return")], 1)
    _, contact, last = result.steps[0]
    # Opening the fingers and coming off take 15 frames more.
    assert office.slip(worker, handle, contact, contact + 48) < 2e-3 and last == contact + 48 + 15


def test_a_cranks_handle_spins_in_the_fist(worker):
    axle, knob = rigs.empty("Axle", (-0.1, -0.55, 1.1)), props.add_prop("can")
    knob.parent, knob.location, knob.rotation_euler.x, knob.scale = axle, (0, 0, 0.17), -np.pi / 2, (0.45, 0.45, 1)
    office.key(axle, "rotation_euler", 1, (50, 0.0), (170, 4 * np.pi))
    result = humotion.perform(worker, [Step("follow", knob)], 1)
    played = judge.Recording.of(worker, 50, 170)
    assert result.reached and not result.warnings and np.ptp(played.head("right_hand")[:, 2]) > 0.33
    assert (played.turn("right_hand") * played.turn("right_hand")[0].inv()).magnitude().max() < 0.05


def test_an_empty_can_be_followed_and_a_still_thing_warns(worker):
    knob = rigs.empty("Knob", (-0.2, -0.45, 1.0))
    assert "does not move" in humotion.perform(worker, [Step("follow", knob)], 1, name="Shot").warnings[0]
    office.key(knob, "location", 2, (40, 1.0), (70, 1.4))
    result = humotion.perform(worker, [Step("follow", knob)], 1, name="Shot")
    for frame in (40, 55, 70):
        bpy.context.scene.frame_set(frame)
        assert (humotion.hand_frame(worker).translation - knob.location).length < 1e-3
    assert result.reached and not result.warnings
    with pytest.raises(humotion.InputError, match="needs an animated object"):
        humotion.perform(worker, [Step("follow", (0, -0.4, 1))])


@pytest.mark.parametrize("begins", [-0.6, -2.5], ids=["passing", "on its way"])
def test_a_can_is_taken_off_a_belt_and_then_stays_in_the_hand(worker, begins):
    belt, can = add_table("Belt", (0, -0.7, 0.85), (6.0, 0.7)), props.add_prop("can")
    can.location = begins, -0.5, 0.85
    office.key(can, "location", 0, (1, begins), (round(80 * (0.6 - begins)), 0.6))
    result = humotion.perform(
        worker, [Step("pick_up", can), Step("place", (-0.3, -0.42, 0.85), hold=1)], 1, obstacles=belt
    )
    assert result.reached and not result.warnings
    assert office.slip(worker, can, result.steps[0][1], result.steps[1][1]) < 2e-3
    track = judge.track_of(can, 1, result.frame_end + 30)[:, :3, 3]
    assert np.abs(np.diff(track, 2, axis=0)).max() < 0.015 and np.allclose(track[-1], (-0.3, -0.42, 0.85), atol=2e-3)
    assert judge.deepest_penetration(worker, [can], belt, range(result.steps[0][1] - 12, result.steps[1][1]))[0] < 4e-3


def test_a_reach_in_a_task_meets_a_moving_target(worker):
    ball = rigs.empty("Ball", (-0.5, -0.4, 1.0))
    office.key(ball, "location", 0, (1, -0.5), (80, 0.2))
    result = humotion.perform(worker, [Step("hold"), Step("reach", ball)], 1)
    bpy.context.scene.frame_set(result.frame_contact)
    assert result.reached and (humotion.hand_frame(worker).translation - ball.location).length < 1e-3


def test_a_prop_put_in_a_drawer_goes_with_it(worker):
    handle, die = office.add_drawer((-0.15, -0.3, 0.9), -0.3, (150, 180)), props.add_prop("ball")
    die.location = 0.15, -0.42, 1.1
    floor = bpy.data.objects["Drawer floor"]
    result = humotion.perform(worker, [Step("pick_up", die), Step("place", floor)], 1, obstacles=handle.parent)
    before, after = judge.track_of(die, 149, 181)[[0, -1], :3, 3]
    assert result.reached and np.allclose(after - before, (0, -0.3, 0), atol=1e-4)
    assert np.allclose(before, (-0.15, -0.5, 0.865), atol=2e-3)
