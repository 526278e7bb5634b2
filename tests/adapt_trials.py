"""The trials of `adapt` on real captures. The tests run a slice of them; scripts/measure runs them all."""

from dataclasses import dataclass

import bpy
import numpy as np

import humotion
from humotion.humotion_addon.animation import actions
from humotion.humotion_addon.headless.files.loading import open_rig

import judge
import rigs
from shared_data import data_file

SIX_DIRECTIONS = np.vstack([np.eye(3), -np.eye(3)])


@dataclass
class Moved:
    """One adapted clip beside its capture. Lengths are in metres, and the rest are ratios."""

    reached: bool
    miss: float
    feet: float
    ends: float
    roughness: float
    strings_kept: float
    reported_truly: bool


def _roughness(played, hand):
    jerk = np.sqrt(np.mean([np.sum(np.diff(played.head(role), 3, axis=0) ** 2, axis=1) for role in played.roles]))
    return np.array([jerk, np.linalg.norm(np.diff(played.head(hand), 2, axis=0), axis=1).max()])


def moved_targets(row, directions=SIX_DIRECTIONS):
    """The test of Park et al.: the target 30 cm away. The clips are in centimetres."""
    rig, contact, hand = open_rig(data_file(f"reaches/{row['clip']}")), int(row["last"]) + 1, f"{row['hand']}_hand"
    action, slot = actions.current_action(rig), actions.current_slot(rig)
    first, last = max(2, contact - 90), min(int(action.frame_range[1]), contact + 90)
    captured, strings = judge.Recording.of(rig, first, last), humotion.structure(rig)
    for direction in directions:
        actions.assign(rig, action, slot)
        target = captured.head(hand)[contact - first] + 30 * direction
        result = humotion.adapt(rig, target, row["hand"], None if row["subject"] == "smartbody" else contact, "wrist")
        played = judge.Recording.of(rig, first, last)
        changed = {name for name, joint in humotion.structure(rig).items() if joint.string != strings[name].string}
        yield Moved(
            result.reached,
            np.linalg.norm(played.head(hand)[result.frame_contact - first] - target) / 100,
            max(np.linalg.norm(played.ball(side) - captured.ball(side), axis=1).max() for side in judge.SIDES) / 100,
            np.abs(played.matrices - captured.matrices)[-1, :, :3, 3].max() / 100,
            max(_roughness(played, hand) / _roughness(captured, hand)),
            1 - len(changed) / len(strings),
            len(changed ^ set(result.changed_joints)) <= 1,
        )


def neighbour_errors(rows):
    """For each clip bent to its nearest neighbour's target: the joints' mean distance from that real clip at
    contact, in metres, by `adapt` and by Blender's IK constraint on the arm."""
    postures = {}
    for row in rows:
        rig, contact = open_rig(data_file(f"reaches/{row['clip']}")), int(row["last"]) + 1
        postures[row["clip"]] = judge.Recording.of(rig, contact, contact)
    for row in rows:
        own, contact = postures[row["clip"]], int(row["last"]) + 1
        real = min(
            (each for each in postures.values() if each is not own),
            key=lambda each: np.linalg.norm(each.head("right_hand") - own.head("right_hand")),
        )
        rig, target = open_rig(data_file(f"reaches/{row['clip']}")), real.head("right_hand")[0]
        ik = rig.pose.bones[own.roles["right_hand"]].constraints.new("IK")
        # The wrist's head is the tip; the chain runs through the twist bones up to the shoulder.
        ik.target, ik.use_tail, ik.chain_count = rigs.empty("Target", target), False, 4
        for bone in rig.pose.bones:
            bone.lock_ik_x = bone.lock_ik_y = bone.lock_ik_z = "Twist" in bone.name
        by_ik = judge.Recording.of(rig, contact, contact)
        ik.enabled = False
        bpy.context.view_layer.update()
        humotion.adapt(rig, target, frame=contact, point="wrist")
        by_us = judge.Recording.of(rig, contact, contact)
        yield [
            np.mean([np.linalg.norm(each.head(role) - real.head(role)) for role in real.roles]) / 100
            for each in (by_us, by_ik)
        ]
