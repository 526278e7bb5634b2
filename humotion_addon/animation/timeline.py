"""Looking at other frames, and coming back."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy

from . import actions
from .kept_pose import KeptPose


def frames_per_second() -> float:
    render = bpy.context.scene.render
    return float(render.fps / render.fps_base)


@contextmanager
def at_frame(frame: float, *, to_roam: bool = False) -> Iterator[None]:
    """Show another frame. Changing frames discards edits that are not keyed yet, so those are put back.

    Args:
        to_roam: the block sets other frames itself.
    """
    scene = bpy.context.scene
    current, subframe = scene.frame_current, scene.frame_subframe
    if frame == current + subframe and not to_roam:
        yield
        return
    kept = KeptPose(each for each in scene.objects if actions.current_action(each))
    try:
        scene.frame_set(int(frame // 1), subframe=frame % 1)
        yield
    finally:
        scene.frame_set(current, subframe=subframe)
        kept.restore()


def stretch() -> float:
    """How many of the scene's frames Time Stretching gives each frame of the keys."""
    render = bpy.context.scene.render
    return float(render.frame_map_new / render.frame_map_old)


@contextmanager
def unstretched() -> Iterator[None]:
    """Within the block Time Stretching is off, and the scene shows the same moment."""
    scene = bpy.context.scene
    if stretch() == 1:
        yield
        return
    current, subframe, moment, new = (
        scene.frame_current,
        scene.frame_subframe,
        scene.frame_current_final,
        scene.render.frame_map_new,
    )
    try:
        scene.render.frame_map_new = scene.render.frame_map_old
        scene.frame_set(int(moment // 1), subframe=moment % 1)
        yield
    finally:
        scene.render.frame_map_new = new
        scene.frame_set(current, subframe=subframe)
