import bpy
import numpy as np
import office
import pytest

import humotion
from humotion import Step
from humotion.humotion_addon.headless.cli import demo
from humotion.humotion_addon.headless.render.studio import add_box

import judge
import rigs
import workshop

GREY = (0.5, 0.5, 0.5)


@pytest.mark.any_release
@pytest.mark.parametrize(("build", "feet"), [(workshop.build_workshop, "planted"), (demo.build_workshop, "auto")])
def test_the_body_hardly_ever_freezes(worker, build, feet):
    steps, furniture = build()
    result = humotion.perform(worker, steps, obstacles=furniture, feet=feet)
    assert judge.frozen_share(judge.Recording.of(worker, 1, result.frame_end)) < 0.03


@pytest.mark.any_release
def test_fingers_close_as_the_hand_slows_and_the_head_goes_on_before_the_hand(worker):
    mug = workshop.add_mug((-0.35, -0.35, 1.0))
    result = humotion.perform(worker, [Step("pick_up", mug), Step("place", (0.25, -0.4, 1.0))], idle=False)
    played, (_, arrives, leaves) = judge.Recording.of(worker, 1, result.frame_end), result.steps[0]
    curl = played.bend("hand.R", "middle.01.R", "middle.03.R")
    assert 0.3 < (curl[arrives - 1] - curl[arrives - 8]) / (curl[leaves - 1] - curl[arrives - 8]) < 0.95
    turn = (played.turn("head")[leaves - 1] * played.turn("head")[arrives - 5].inv()).as_rotvec()[2]
    assert np.degrees(turn) > 8


@pytest.mark.parametrize("as_task", [True, False])
def test_a_hold_breathes_round_an_exact_hand_unless_told_not_to(as_task):
    swayed = {}
    for idle in (True, False):
        rig, target = humotion.add_worker(), (-0.2, -0.45, 1.2)
        if as_task:
            result = humotion.perform(rig, [Step("reach", target), Step("hold", duration=6)], 1, idle=idle)
            contact = result.steps[0][1]
        else:
            result = humotion.reach(rig, target, start=1, hold=6, idle=idle)
            contact = result.frame_contact
        played = judge.Recording.of(rig, contact, result.frame_end)
        assert result.reached and np.ptp(played.matrix("right_hand"), axis=0).max() < 5e-4
        assert judge.foot_slide(played, 1) < 5e-4
        swayed[idle] = np.ptp(played.head("head"), axis=0).max()
    assert swayed[False] < 1e-5 and 0.01 < swayed[True] < 0.15


@pytest.mark.any_release
def test_a_heavy_load_is_slower_and_a_given_duration_is_kept():
    frames = []
    for mass, duration in ((0.5, None), (20, None), (20, 0.75)):
        rig, box = humotion.add_worker(), add_box("Box", (0, -0.42, 0.9), (0.3, 0.2, 0.2), GREY)
        steps = [Step("pick_up", box, "both", mass=mass), Step("place", (0, -0.42, 1.25), duration=duration)]
        first, contact, _ = humotion.perform(rig, steps, 1).steps[1]
        frames.append(contact - first)
    assert frames[1] > 1.25 * frames[0] and frames[2] == 18


@pytest.mark.any_release
@pytest.mark.parametrize("seated", [False, True])
@pytest.mark.parametrize("kind", ["pick_up", "press", "reach"])
def test_the_trunk_never_leans_away_from_a_light_near_target(kind, seated):
    rng = np.random.default_rng([len(kind), seated])
    for _ in range(4):
        rigs.reset()
        rig = humotion.add_worker()
        first = Step("sit", office.add_chair((0, 0.4, 0))) if seated else Step("hold")
        start = humotion.perform(rig, [first], 1, idle=False).frame_end
        place = rng.uniform((-0.4, -0.5, 0.85), (0.15, -0.22, 1.4)) + np.array([0.0, 0.4, -0.2]) * seated
        part = add_box("Part", place, (0.03, 0.03, 0.03), GREY)
        bpy.context.view_layer.update()
        result = humotion.perform(rig, [Step(kind, part, mass=0.05)], start)
        assert result.reached and judge.lean_toward(judge.Recording.of(rig, start, result.frame_end), place).min() > -2
