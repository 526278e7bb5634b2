"""From call to keys, beside Blender's constraints and bake."""

import itertools
import subprocess
import sys
from functools import partial

import bpy
import numpy as np

import humotion
from humotion.humotion_addon.animation import actions
from humotion.humotion_addon.animation.curves import key_points
from humotion.humotion_addon.animation.rollback import undo_on_failure
from humotion.humotion_addon.animation.tracks import Track
from humotion.humotion_addon.animation.writing import Writer
from humotion.humotion_addon.headless.files.loading import quiet

import control_rigs
import judge
import rigs
from .timing import report, side_by_side

_ENABLE = """
import os, time, bpy
began = time.perf_counter()
import humotion
humotion.register()
print(1e3 * (time.perf_counter() - began), flush=True)
os._exit(0)
"""


def fresh(name: str) -> tuple[bpy.types.Object, np.ndarray, dict[str, str]]:
    rigs.reset()
    bpy.context.scene.render.fps = 30
    rig = rigs.load(name)
    actions.assign(rig, None)
    return rig, judge.world_target(rig, "bench"), humotion.get_mapping(rig)


def bake(rig: bpy.types.Object, last: int) -> None:
    rig.select_set(True)
    bpy.context.view_layer.objects.active = rig
    with quiet():
        bpy.ops.nla.bake(
            frame_end=last, only_selected=False, visual_keying=True, clear_constraints=True, bake_types={"POSE"}
        )


def reach_by_ik(given: tuple[bpy.types.Object, np.ndarray, dict[str, str]]) -> None:
    rig, place, roles = given
    target = rigs.empty("Target", rig.matrix_world @ rig.pose.bones[roles["right_hand"]].head)
    target.keyframe_insert("location", frame=1)
    target.location = place
    target.keyframe_insert("location", frame=61)
    ik = rig.pose.bones[roles["right_forearm"]].constraints.new("IK")
    ik.target, ik.chain_count = target, 2
    bake(rig, 61)


def moving_pair(frames: int) -> tuple[bpy.types.Object, bpy.types.Object]:
    source = fresh("worker")[0]
    humotion.reach(source, (-0.2, -0.5, 0.4), duration=(frames - 1) / 30)
    return source, humotion.add_worker(1.6, "female")


def retarget_by_constraints(pair: tuple[bpy.types.Object, bpy.types.Object]) -> None:
    for bone in pair[1].pose.bones:
        copy = bone.constraints.new("COPY_ROTATION")
        copy.target, copy.subtarget = pair[0], bone.name
    bake(pair[1], 1000)


def reach(given: tuple[bpy.types.Object, np.ndarray, dict[str, str]]) -> None:
    humotion.reach(*given[:2], duration=2)


def planned_keys() -> list[Track]:
    """A reach's curves, for a worker that does not have them yet."""
    reach(given := fresh("worker"))
    curves = [
        (curve.data_path, curve.array_index, curve.group.name, *key_points(curve).T)
        for curve in actions.fcurves(given[0])
    ]
    rig = fresh("worker")[0]
    return [Track(rig, *curve) for curve in curves]


def write(tracks: list[Track]) -> None:
    with undo_on_failure() as undo:
        Writer(undo, relaxes=True).write(tracks)


def drag(name: str) -> float:
    rig, place, _ = fresh(name)
    preview, way = humotion.Preview(rig), place + 0.2 * np.sin(np.arange(63) / 10)[:, None]
    return side_by_side(lambda _: [preview.show(target) for target in way], repeats=5)[0] / len(way)


def control_rig(name: str, *, known: bool) -> tuple[bpy.types.Object, np.ndarray]:
    """Opening the file again makes it a new rig, whose controls have to be found."""
    rig = control_rigs.load(name, True)
    target = judge.world_target(rig, "bench")
    return (rig if known else control_rigs.load(name, True)), target


def main() -> None:
    for name, known in itertools.product(("auto_rig_pro", "gamerig", "cloudrig"), (False, True)):
        times = side_by_side(
            lambda given: humotion.reach(*given), prepare=partial(control_rig, name, known=known), repeats=3
        )
        report(f"a {'later' if known else 'first'} reach on {name}", *times)
    for name in ("worker", "rigify"):
        report(f"a 2 s reach on {name}", *side_by_side(reach, reach_by_ik, prepare=partial(fresh, name), repeats=5))
        report(f"live posture on {name}", drag(name))
    report("writing the worker's reach, and no more", *side_by_side(write, prepare=planned_keys))
    works = (lambda pair: humotion.retarget(*pair), retarget_by_constraints)
    report("retargeting 1,000 frames", *side_by_side(*works, prepare=partial(moving_pair, 1000), repeats=5))
    times = [float(subprocess.check_output([sys.executable, "-c", _ENABLE]).split()[-1]) for _ in range(5)]
    report("enabling the add-on", float(np.median(times)))
