"""Borrowing the scene's frame and mode, and giving them back."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import bpy
import numpy as np

from ...core.arrays import Array
from ...core.body.motion import Motion
from ..animation import actions
from ..animation.kept_pose import KeptPose
from ..animation.keys import check_keyable, keep_action
from ..rigs.armature import Armature, Snapshot
from ..rigs.rig import Rig


def frames_per_second() -> float:
    render = bpy.context.scene.render
    return float(render.fps / render.fps_base)


@contextmanager
def evaluated(*rigs: bpy.types.Object) -> Iterator[None]:
    """Within the block these rigs have an up-to-date pose, even if they are hidden or in Edit Mode."""
    editing = any(rig.mode == "EDIT" for rig in rigs)
    hidden = [rig for rig in rigs if rig.hide_viewport]
    if editing:
        bpy.ops.object.mode_set(mode="OBJECT")
    try:
        for rig in hidden:
            rig.hide_viewport = False
        bpy.context.view_layer.update()
        yield
    finally:
        for rig in hidden:
            rig.hide_viewport = True
        if editing:
            bpy.ops.object.mode_set(mode="EDIT")


@contextmanager
def at_frame(frame: float) -> Iterator[None]:
    """Show another frame. Changing frames discards edits that are not keyed yet, so those are put back."""
    scene = bpy.context.scene
    current, subframe = scene.frame_current, scene.frame_subframe
    if frame == current + subframe:
        yield
        return
    kept = KeptPose(each for each in scene.objects if actions.current_action(each))
    try:
        scene.frame_set(int(frame // 1), subframe=frame % 1)
        yield
    finally:
        scene.frame_set(current, subframe=subframe)
        kept.restore()


@contextmanager
def editing(rig: bpy.types.Object) -> Iterator[None]:
    """Edit one armature's bones, then return to the selection and mode that there were."""
    layer = bpy.context.view_layer
    layer.update()
    active, selected = layer.objects.active, list(layer.objects.selected)
    mode = active.mode if active else "OBJECT"
    if mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    try:
        for each in selected:
            each.select_set(False)
        layer.objects.active = rig
        bpy.ops.object.mode_set(mode="EDIT")
        yield
    finally:
        bpy.ops.object.mode_set(mode="OBJECT")
        rig.select_set(False)
        for each in selected:
            each.select_set(True)
        layer.objects.active = active
        if mode != "OBJECT":
            bpy.ops.object.mode_set(mode=mode)


def record(armature: Armature, frames: Array) -> Snapshot:
    """A rig as it plays on these frames. A plain rig that stays put is read from its curves, which is far quicker."""
    rig = armature.object
    travels = any(actions.split_path(curve.data_path)[0] is None for curve in actions.fcurves(rig))
    if armature.is_plain and not (travels or rig.constraints or may_move(rig.parent)):
        return armature.play(frames)
    scene, shots = bpy.context.scene, []
    with at_frame(scene.frame_current + 1):
        for frame in frames.tolist():
            scene.frame_set(int(frame // 1), subframe=frame % 1)
            shots.append(armature.snapshot())
    poses, bases, world = (
        np.concatenate([getattr(shot, name) for shot in shots]) for name in ("poses", "bases", "world")
    )
    return Snapshot(
        poses, bases, world, {each: np.concatenate([shot.objects[each] for shot in shots]) for each in shots[0].objects}
    )


def parent_matrix(rig: bpy.types.Object) -> Array:
    """What the parent adds to the rig's own transform."""
    return np.array(rig.matrix_world) @ np.linalg.inv(np.array(rig.matrix_basis)) if rig.parent else np.eye(4)


def may_move(thing: object) -> bool:
    """Whether this is an object that could be elsewhere on another frame."""
    return isinstance(thing, bpy.types.Object) and bool(
        thing.animation_data or thing.constraints or may_move(thing.parent)
    )


@contextmanager
def playing(rig: bpy.types.Object, action: bpy.types.Action | None) -> Iterator[None]:
    """Within the block the rig plays this action alone, or with None as it does now. All comes back afterwards."""
    if action is None:
        yield
        return
    check_keyable(rig)
    with ExitStack() as restore:
        restore.callback(KeptPose([rig]).restore)
        keep_action(rig, restore)
        data = rig.animation_data or rig.animation_data_create()
        restore.callback(setattr, data, "use_nla", data.use_nla)
        data.use_nla = False
        if data.action != action:
            actions.assign(rig, action, actions.best_slot(action, rig))
        bpy.context.view_layer.update()
        yield


def posture_shown(body: Rig, frame: int, from_world: Array | None = None) -> Motion:
    """The posture that Blender shows on a frame, in the body's own space or the one that `from_world` leads to."""
    with at_frame(frame):
        shown = body.armature.snapshot()
        return body.binding.read(shown.poses, body.stage if from_world is None else from_world @ shown.world[0])
