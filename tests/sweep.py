"""A seeded sweep of random rigs, start poses and targets. The tests run a slice; scripts/measure runs 5,000."""

import bpy
import numpy as np
from scipy.spatial.transform import Rotation

import humotion
from humotion.humotion_addon.scene.state import editing

import judge
import rigs
from bodies import t_pose

# In a reach of 30 frames, five times the jolt of a smooth metre of travel, and of a smooth half turn.
MOST_JOLT, MOST_SPIN = 0.032, 5.8
_OPTIONAL = ("spine1", "clavicle", "toe", "neck")


def random_rig(rng):
    """Any proportions, bone axes, size and heading, and some bones missing."""
    tree = t_pose(without=[part for part in _OPTIONAL if rng.random() < 0.15], rng=rng)
    rig = bpy.data.objects.new("Rig", bpy.data.armatures.new("Rig"))
    bpy.context.scene.collection.objects.link(rig)
    with editing(rig):
        bones = [rig.data.edit_bones.new(name) for name in tree.names]
        for bone, rest, parent in zip(bones, tree.rest, tree.parents, strict=True):
            bone.tail, bone.parent = (0, 0.1, 0), bones[parent] if parent >= 0 else None
            bone.matrix = rest.T.tolist()
    rig.scale, rig.rotation_euler.z = [10 ** rng.uniform(-2, 2)] * 3, rng.uniform(0, 2 * np.pi)
    rig.location = rng.normal(size=3) * rig.scale[0]
    for bone in rig.pose.bones:
        bone.rotation_mode = rng.choice(["QUATERNION", "XYZ", "ZXY", "AXIS_ANGLE"])
    return rig


def random_place(rng):
    heading = rng.uniform(-2.4, 2.4)
    return (*rng.uniform(0.3, 0.95) * np.array([np.sin(heading), np.cos(heading)]), rng.uniform(0.1, 2.05))


def pose_at_random(rig, rng):
    for bone in (bone for bone in rig.pose.bones if bone.name.startswith(("spine", "head", "upper_arm", "hand"))):
        turn = Rotation.from_rotvec(rng.normal(size=3) * 0.15).as_matrix()
        bone.matrix_basis = np.block([[turn, np.zeros((3, 1))], [np.eye(4)[3:]]]).T.tolist()


def faults_of(seed):
    """What is wrong with one case, judged by Blender's evaluated pose."""
    rng = np.random.default_rng(seed)
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.armatures, *bpy.data.actions])
    bpy.context.scene.frame_set(1)
    rig = random_rig(rng)
    metre, first, (place, earlier) = judge.space_of(rig).metre, 1, (random_place(rng) for _ in range(2))
    target, hand, posed = judge.world_target(rig, place), str(rng.choice(judge.SIDES)), rng.integers(3)
    if posed == 1:
        first = humotion.reach(rig, judge.world_target(rig, earlier), "nearer", duration=0.05).frame_end
    elif posed == 2:
        pose_at_random(rig, rng)
    variant = seed if rng.random() < 0.3 else None
    result = humotion.reach(rig, target, hand, "wrist", first, 1.25, variant)
    played = judge.Recording.of(rig, first, result.frame_end)
    if not np.isfinite(played.matrices).all():
        return ["NaN"]
    miss, (jolt, spin) = np.linalg.norm(played.head(f"{hand}_hand")[-1] - target), judge.roughness(played, metre)
    checks = {
        f"an unreported miss of {miss / metre:.4f} m": miss / metre < 1e-3 or (not result.reached and result.warnings),
        f"a miss misreported as {result.error / metre:.4f} m": abs(miss - result.error) / metre < 1e-3,
        f"a pop of {jolt:.3f} m or {spin:.1f}°": jolt < MOST_JOLT and spin < MOST_SPIN,
        "a sliding foot": judge.foot_slide(played, metre) < 2e-3,
    }
    return [fault for fault, passed in checks.items() if not passed]


def sweep(seeds, faults_of=faults_of):
    """The faults of each case that has any."""
    rigs.reset()
    found = {}
    for seed in seeds:
        try:
            found[seed] = faults_of(seed)
        except Exception as error:
            found[seed] = [repr(error)]
    return {seed: faults for seed, faults in found.items() if faults}
