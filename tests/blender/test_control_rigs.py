"""Real control rigs, with no set-up. `scripts/measure controls` runs every trial on every rig."""

import numpy as np
import pytest

import humotion

import control_rigs
import judge

pytestmark = pytest.mark.any_release
# Each evaluation of CloudRig takes four times as long, so it gets only two.
CASES = [
    (name, in_ik, trial)
    for name in ("auto_rig_pro", "gamerig")
    for in_ik in (True, False)
    for trial in control_rigs.TRIALS
]
CASES += [("cloudrig", True, "reaches"), ("cloudrig", False, "carry")]


@pytest.mark.parametrize(("name", "in_ik", "trial"), CASES)
def test_the_deforming_bones_do_as_planned(name, in_ik, trial):
    rig = control_rigs.load(name, in_ik)
    figures, warnings = control_rigs.TRIALS[trial](rig, name)
    assert not warnings and all(value < control_rigs.LIMITS[measure] for measure, value in figures.items()), figures
    assert not [
        bone
        for bone in judge.keyed_bones(rig)
        if not bone.startswith(("c_", "c.", "FK-", "IK-", "POLE-", "TORSO", "HIP", "CHST", "root"))
    ]


@pytest.mark.slow
def test_blenrig_is_found_among_its_many_bones():
    rig = control_rigs.load("blenrig", True)
    target = judge.world_target(rig, "bench")
    result, controls = humotion.reach(rig, target, point="wrist", duration=0.3), humotion.get_controls(rig)
    played = judge.Recording.of(rig, 1, result.frame_end)
    assert (
        result.reached
        and np.linalg.norm(played.head("hand_def_R")[-1] - target) < 2e-3
        and judge.foot_slide(played, 1) < 3e-3
    )
    assert [controls[part] for part in ("root", "body", "right_hand", "right_forearm", "left_foot")] == [
        "master",
        "master_torso",
        "hand_ik_ctrl_R",
        "elbow_pole_R",
        "sole_ctrl_L",
    ]


def test_a_dial_that_swings_the_pole_is_a_control():
    rig = control_rigs.load("gamerig", True)
    rig.pose.bones["c.hand_ik.R"]["IK Pole Mode"] = 1.0
    rig.update_tag()
    assert humotion.get_controls(rig)["right_forearm"] == "c.upper_arm_ik_direction.R"
    assert not humotion.reach(rig, judge.world_target(rig, "bench")).warnings
