"""The sweep again with feet that may move: random rigs and start poses, and targets up to four metres off."""

import bpy
import numpy as np

import humotion

import judge
from gait_judge import Walked
from sweep import pose_at_random, random_place, random_rig


def faults_of(seed):
    """What is wrong with one case, judged by Blender's evaluated pose."""
    rng = np.random.default_rng([seed, 1])
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.armatures, *bpy.data.actions])
    bpy.context.scene.frame_set(1)
    rig = random_rig(rng)
    space, first, posed = judge.space_of(rig), 1, rng.integers(3)
    heading, distance = rng.uniform(0, 2 * np.pi), 4 * rng.random() ** 2
    place = np.array([distance * np.sin(heading), distance * np.cos(heading), rng.uniform(0.15, 1.9)])
    if posed == 1:
        first = humotion.reach(rig, judge.world_target(rig, random_place(rng)), "nearer", duration=1.25).frame_end
    elif posed == 2:
        pose_at_random(rig, rng)
    options = {"start": first, "seed": seed if rng.random() < 0.3 else None}
    if rng.random() < 0.5:
        hand, target = str(rng.choice(judge.SIDES)), space.world_position(place)
        result, roles = humotion.reach(rig, target, hand, "wrist", feet="auto", **options), [f"{hand}_hand"]
    else:
        facing = np.append(rng.normal(size=2), 0.0) if rng.random() < 0.5 else None
        speed = rng.uniform(0.5, 1.6) * space.metre if rng.random() < 0.5 else None
        place[2], roles = 0.0, ["right_thigh", "left_thigh"]
        result = humotion.walk(rig, space.world_position(place), facing=facing, speed=speed, **options)
    walked = Walked.of(rig, space, 1, result.frame_end)
    miss = np.linalg.norm((np.mean([walked.at(role)[-1] for role in roles], axis=0) - place)[: 4 - len(roles)])
    checks = {
        f"an unreported miss of {miss:.4f} m": miss < (1e-3 if len(roles) == 1 else 0.015) or result.warnings,
        f"a miss misreported as {result.error / space.metre:.4f} m": abs(miss - result.error / space.metre) < 1e-3,
    }
    return walked.faults(since=first - 1) + [fault for fault, passed in checks.items() if not passed]
