"""Borrowing the scene's frame and mode, and giving them back."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

import bpy
import numpy as np

from ...core.arrays import Array
from ...core.body.motion import Motion
from ..animation import actions
from ..animation.assigning import keep_action
from ..animation.kept_pose import KeptPose, keeping_unkeyed_edits
from ..animation.rollback import Undo
from ..animation.timeline import at_frame, unstretched
from ..animation.tracks import check_keyable
from ..rigs.armature import Armature, Snapshot
from ..rigs.rig import Rig

# Called before a rig's own pose is read. The live preview, which shows another, ends itself from here.
before_reading: list[Callable[[], None]] = []


@contextmanager
def shown(*things: bpy.types.Object) -> Iterator[None]:
    """Within the block these objects are up to date, even if they are disabled, or armatures in Edit Mode."""
    with ExitStack() as restore:
        if any(thing.type == "ARMATURE" and thing.mode == "EDIT" for thing in things):
            bpy.ops.object.mode_set(mode="OBJECT")
            restore.callback(bpy.ops.object.mode_set, mode="EDIT")
        bpy.context.view_layer.update()
        restore.enter_context(revealed([thing for thing in things if not _is_evaluated(thing)]))
        bpy.context.view_layer.update()
        yield


@contextmanager
def evaluated(*things: bpy.types.Object) -> Iterator[None]:
    """As `shown`, for work that reads animation: with no preview, and frames that are those of the keys."""
    for callback in list(before_reading):
        callback()
    with keeping_unkeyed_edits(), unstretched(), shown(*things):
        yield


def _is_evaluated(thing: bpy.types.Object) -> bool:
    """One that is only hidden with its eye still is."""
    return bool(
        thing.visible_get()
        or (thing.evaluated_get(bpy.context.view_layer.depsgraph) != thing and not thing.hide_viewport)
    )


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
    with at_frame(frames[0], to_roam=True):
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
    with Undo() as restore:
        restore.callback(KeptPose([rig]).restore)
        keep_action(rig, restore)
        data = rig.animation_data or rig.animation_data_create()
        restore.callback(setattr, data, "use_nla", data.use_nla)
        data.use_nla = False
        if data.action != action:
            _rest_animated_bones(rig)
            actions.assign(rig, action, actions.best_slot(action, rig))
        bpy.context.view_layer.update()
        yield


def _rest_animated_bones(rig: bpy.types.Object) -> None:
    """So that a bone which the next action leaves out does not keep this one's pose."""
    for name, channel in {actions.split_path(curve.data_path) for curve in actions.fcurves(rig)}:
        if (bone := rig.pose.bones.get(name or "")) and channel.startswith(("location", "rotation_", "scale")):
            bone.property_unset(channel)


def snapshot_on(body: Rig, frame: int) -> Snapshot:
    with at_frame(frame):
        return body.armature.snapshot()


def posture_shown(body: Rig, seen: Snapshot, from_world: Array | None = None) -> Motion:
    """A snapshot's posture, in the body's own space or the one that `from_world` leads to."""
    return body.binding.read(seen.poses, body.stage if from_world is None else from_world @ seen.world[0])


@contextmanager
def revealed(things: list[bpy.types.Object]) -> Iterator[None]:
    """Show hidden objects within the block. Blender does not evaluate disabled ones, or list hidden instances."""
    top = bpy.context.scene.collection.objects
    with ExitStack() as restore:
        for thing in (each for each in things if not each.visible_get()):
            if thing not in top.values():
                top.link(thing)
                restore.callback(top.unlink, thing)
            if thing.hide_viewport:
                thing.hide_viewport = False
                restore.callback(setattr, thing, "hide_viewport", True)
            bpy.context.view_layer.update()
            if thing.hide_get():
                thing.hide_set(False)
                restore.callback(thing.hide_set, True)
        yield
