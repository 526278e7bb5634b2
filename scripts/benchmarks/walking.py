"""Walking, from call to keys: a whole task, how time grows with distance, and live posture."""

from functools import partial

import bpy
import numpy as np

import humotion
from humotion import Step
from humotion.humotion_addon.headless.cli import demo
from humotion.humotion_addon.headless.render import studio

import rigs
from .blender import bake
from .timing import report, side_by_side

Task = tuple[bpy.types.Object, list[Step], list[bpy.types.Object]]
_TASK_FRAMES = 720


def errand(name: str) -> Task:
    """The demo's box goes to the table, and after a return back to its shelf, in about 30 s."""
    rigs.reset()
    (fetch, deliver, _), furniture = demo.build_workshop()
    steps = [fetch, deliver, Step("return"), Step("pick_up", fetch.target, "both", mass=8.0)]
    return rigs.load(name), [*steps, Step("place", (-2.26, -0.9, 0.95)), Step("walk", (-1.5, 0.0, 0.0))], furniture


def perform(task: Task) -> None:
    result = humotion.perform(*task[:2], obstacles=task[2], feet="auto")
    assert result.reached and result.frame_end >= _TASK_FRAMES, result


def bake_as_long(task: Task) -> None:
    """What Blender takes just to key as many frames of a rig that does nothing."""
    bake(task[0], _TASK_FRAMES)


def avenue(metres: float) -> Task:
    """A diagonal walk with a pillar in the way every five metres."""
    rigs.reset()
    way = np.array([0.6, -0.8, 0.0])
    pillars = [studio.add_box("Pillar", gone * way, (0.4, 0.4, 4.0), (1, 1, 1)) for gone in np.arange(2.5, metres, 5)]
    return humotion.add_worker(), [Step("walk", metres * way)], pillars


def drag() -> float:
    rigs.reset()
    preview = humotion.Preview(humotion.add_worker(), feet="auto")
    way = np.array([1.5, -1.5, 1.0]) + 0.3 * np.sin(np.arange(63) / 10)[:, None]
    return side_by_side(lambda _: [preview.show(target) for target in way], repeats=5)[0] / len(way)


def main() -> None:
    for name in ("worker", "rigify"):
        report(f"a 30 s task on {name}", *side_by_side(perform, bake_as_long, prepare=partial(errand, name), repeats=3))
    for metres in (10, 30, 100):
        (time,) = side_by_side(
            lambda task: humotion.perform(*task[:2], obstacles=task[2]), prepare=partial(avenue, metres), repeats=3
        )
        report(f"a walk of {metres} m", time)
    report("live posture with a stance", drag())
