"""The real control rigs, with their limbs switched to IK or to FK, and the trials that each must pass."""

import bpy
import numpy as np
from mathutils import Matrix, Vector

import humotion
from humotion import Step
from humotion.core.arrays import angle_between
from humotion.humotion_addon.animation.curves import picked, read_keys, replace_keys

import animator
import judge
import rigs
from shared_data import data_file

# For each file, its switches as (bone, property), and their value in IK.
SWITCHES = {
    "auto_rig_pro": ([(f"c_{end}_ik.{side}", "ik_fk_switch") for end in ("hand", "foot") for side in "lr"], 0.0),
    "gamerig": ([(f"c.{limb}_fk.{side}", "IK/FK") for limb in ("upper_arm", "thigh") for side in "LR"], 0.0),
    "cloudrig": (
        [("Properties", f"ik_{side}_{limb}") for limb in ("upperarm", "thigh") for side in ("left", "right")],
        1.0,
    ),
    "blenrig": ([(f"properties_{limb}_{side}", f"ik_{limb}_{side}") for limb in ("arm", "leg") for side in "LR"], 0.0),
}
HANDS = {"auto_rig_pro": "hand.r", "gamerig": "hand.R", "cloudrig": "DEF-Wrist.R", "blenrig": "hand_def_R"}
LIMITS = {"hand mm": 2, "feet mm": 3, "lengths %": 1, "limbs °": 5, "drag mm": 5, "tilt °": 12}
_BONES = [
    (f"{side}_{a}", f"{side}_{b}")
    for side in judge.SIDES
    for a, b in (("upper_arm", "forearm"), ("forearm", "hand"), ("thigh", "shin"), ("shin", "foot"))
]


def load(name, in_ik):
    bpy.ops.wm.open_mainfile(filepath=str(data_file(f"control_rigs/{name}.blend")))
    rig, (switches, value) = next(each for each in bpy.data.objects if each.type == "ARMATURE"), SWITCHES[name]
    for bone, key in switches:
        rig.pose.bones[bone][key] = value if in_ik else 1 - value
    rig.update_tag()
    bpy.context.scene.frame_set(1)
    return rig


def try_reaches(rig, name):
    """The worst of LIMITS over a low, a middle and a high reach, one after another; and the warnings."""
    targets, frame, misses, warnings = (
        [judge.world_target(rig, each) for each in ("floor", "bench", "overhead")],
        1,
        [],
        [],
    )
    for target in targets:
        result = humotion.reach(rig, target, point="wrist", start=frame)
        frame, warnings = result.frame_end, [*warnings, *result.warnings]
        misses.append(np.linalg.norm(judge.Recording.of(rig, frame, frame).head(HANDS[name])[0] - target))
    played = judge.Recording.of(rig, 1, frame)
    figures = {
        "hand mm": 1e3 * max(misses),
        "feet mm": 1e3 * judge.foot_slide(played, 1),
        "lengths %": 100 * judge.stretch(played),
    }
    return figures | {"drag mm": 1e3 * drag_error(rig, frame)}, warnings


def drag_error(rig, frame):
    """How far from its control's move a hand or a foot ends up, when an animator drags or turns that control."""
    scene, bones, errors = bpy.context.scene, rig.pose.bones, []
    mapping, controls = humotion.get_mapping(rig), humotion.get_controls(rig)
    for upper, end in (("left_upper_arm", "left_hand"), ("right_thigh", "right_foot")):
        scene.frame_set(frame)
        root, was = (np.array(bones[mapping[role]].head) for role in (upper, end))
        control = bones[controls.get(upper, controls[end])]
        before, moved = control.matrix.copy(), control.matrix.copy()
        if upper in controls:
            moved = moved @ Matrix.Rotation(0.1, 4, "X")
        else:
            moved.translation += Vector(0.15 * (root - was))
        control.matrix = moved
        bpy.context.view_layer.update()
        errors.append(
            np.linalg.norm(np.array(bones[mapping[end]].head) - control.matrix @ before.inverted() @ Vector(was))
        )
        errors.append(float(np.linalg.norm(np.array(bones[mapping[end]].head) - was) < 0.02))
    scene.frame_set(frame + 1)
    return max(errors)


def try_carry(rig, name):
    mug, spot = (
        animator.add_mug(at=judge.world_target(rig, (0.2, 0.45, 0.95))),
        judge.world_target(rig, (-1.2, 1.2, 1.1)),
    )
    result = humotion.perform(rig, [Step("pick_up", mug), Step("place", spot)], 1, feet="auto")
    played, track = (
        judge.Recording.of(rig, 1, result.frame_end),
        judge.track_of(mug, result.steps[1][1] - 1, result.frame_end),
    )
    figures = {
        "hand mm": 1e3 * max(result.error, np.ptp(track[1:, :3, 3], axis=0).max()),
        "lengths %": 100 * judge.stretch(played),
    }
    tilt = np.degrees(np.arccos(min(1, judge.track_of(mug, 1, result.frame_end)[:, 2, 2].min())))
    return figures | {"feet mm": 1e3 * planted_slide(played), "tilt °": tilt}, list(result.warnings)


def planted_slide(played):
    """The furthest that the ball of a foot moves in a stretch of frames in which it is all but still on the floor."""
    worst = 0.0
    for ball in map(played.ball, judge.SIDES):
        still = (np.linalg.norm(np.diff(ball, axis=0), axis=1) < 2e-3) & (ball[1:, 2] < ball[:, 2].min() + 0.01)
        edges = np.flatnonzero(np.diff(still, prepend=False, append=False)).reshape(-1, 2)
        worst = max(
            [worst, *(np.ptp(ball[first + 2 : last - 1], axis=0).max() for first, last in edges if last - first > 5)]
        )
    return worst


def try_retarget(rig, name):
    source = rigs.load("bvh/cmu_motionbuilder_12_01.bvh")
    for curve in animator.curves(source):
        keys = read_keys(curve)
        replace_keys(
            curve,
            picked(keys, np.arange(2, 42 * 4, 4))
            | {"co": picked(keys, np.arange(2, 42 * 4, 4))["co"] / np.float32([4, 1])},
        )
    result = humotion.retarget(source, rig)
    theirs, ours = (judge.Recording.of(each, 1, result.frame_end) for each in (source, rig))
    angles = [angle_between(*(each.head(b) - each.head(a) for each in (theirs, ours))).max() for a, b in _BONES]
    return {"limbs °": np.degrees(max(angles)), "lengths %": 100 * judge.stretch(ours)}, list(result.warnings)


TRIALS = {"reaches": try_reaches, "carry": try_carry, "retarget": try_retarget}
