"""`humotion.retarget`: one rig's animation on another."""

import bpy
import numpy as np

from ...core.arrays import UP, Array
from ...core.body.motion import Motion
from ...core.body.roles import SIDES
from ...core.edit import retargeting
from ...core.edit.footing import floor_height
from ...core.errors import InputError
from ...core.geometry import affine, rotation
from ..animation import actions
from ..animation.rewriting import write_new_action
from ..animation.timeline import frames_per_second
from ..animation.tracks import check_keyable
from ..rigs.armature import Snapshot, check_armature
from ..rigs.holding import holding_tracks
from ..rigs.rig import Rig
from ..scene.arguments import MOST_FRAMES, as_number
from ..scene.clips import Clip, animated_frames
from ..scene.held_props import jump_warnings
from ..scene.keying import keying
from ..scene.reading_back import stray_warnings
from ..scene.targets import Space, is_reached, measure_miss
from .result import Result

# Past this ratio of sizes, two rigs are in different units and share no world to keep contacts in.
_SAME_WORLD = 3.0


def retarget(
    source_rig: bpy.types.Object,
    rig: bpy.types.Object,
    *,
    foot_contacts: bool = True,
    hand_contacts: bool = False,
    in_place: bool = False,
    source_fps: float | None = None,
) -> Result:
    """Assign the rig a new action that moves as the source does. docs/reference.md describes the arguments."""
    for each in (source_rig, rig):
        check_armature(each)
    check_keyable(rig)
    if source_rig == rig:
        raise InputError(f"{rig.name!r} is both the source and the rig to key. Choose two different armatures.")
    if hand_contacts and in_place:
        raise InputError("A motion cannot both stay in place and keep its hands' contacts. Turn one of them off.")
    fps = frames_per_second()
    played, frames = _frames(
        source_rig, 1.0 if source_fps is None else as_number("source_fps", source_fps, above=0.0) / fps
    )
    with keying(rig, source_rig) as (undo, notes):
        clip, body = Clip.of(Rig(source_rig), played), Rig(rig)
        snapshot = _neutral(body)
        stage = _stage(body, clip, shares_world=hand_contacts)
        space, base = Space(stage @ np.linalg.inv(snapshot.world[0])), body.binding.read(snapshot.poses, stage)
        hinged = [base.skeleton.names[joint] for joint in body.controls.hinged]
        motion, edits = retargeting.retarget_motion(clip.motion, base, fps, feet=foot_contacts, hinged=hinged), []
        if hand_contacts:
            _check_same_world(clip.space, space)
            edits = retargeting.hand_contacts(clip.motion, space.from_world @ np.linalg.inv(clip.space.from_world), fps)
            motion = retargeting.keep_hand_contacts(_stand_as_near(motion, clip, space), edits, fps, body.girth)
        if in_place:
            motion = retargeting.in_place(motion, fps)
        tracks = body.resting_tracks(snapshot, frames)
        tracks += [
            track.without_idle_keys()
            for track in body.tracks(motion, frames, (snapshot, stage, base), pinned=SIDES if hand_contacts else ())
        ]
        tracks += holding_tracks(body, tracks, frames, action_too=False)
        name = getattr(actions.current_action(source_rig), "name", source_rig.name)
        warnings = [*notes, *clip.body.warnings, *body.warnings, *write_new_action(rig, tracks, name, undo)]
        warnings += jump_warnings(body)
        misses = {int(frames[edit.frame]): measure_miss(space, motion[[edit.frame]], edit.hands)[0] for edit in edits}
        warnings += [
            f"The contact on frame {frame} is out of reach by {miss:.4g} units."
            for frame, miss in misses.items()
            if not is_reached(space, miss)
        ]
        warnings += (strays := stray_warnings(body, motion, frames, space.from_world))
        error, first, last = max(misses.values(), default=0.0), int(frames[0]), int(frames[-1])
        return Result(
            rig.animation_data.action,
            first,
            last,
            min(misses, default=last),
            is_reached(space, error) and not strays,
            error,
            tuple(warnings),
        )


def _frames(source: bpy.types.Object, step: float) -> tuple[Array, Array]:
    """The source's frames to read, and the frames to key them on."""
    whole = animated_frames(source)
    count = int((len(whole) - 1) / step + 1e-6) + 1
    if count > MOST_FRAMES:
        raise InputError(f"At that source_fps the clip would have {count} frames; the limit is {MOST_FRAMES}.")
    return whole[0] + step * np.arange(count), whole[0] + np.arange(count)


def _neutral(body: Rig) -> Snapshot:
    """The pose to build on: the rest pose where that is a pose and says all, and otherwise the present one."""
    if not body.binding.rest_is_a_pose or body.armature.constrained:
        return body.snapshot
    rest = body.armature.tree.rest[None]
    return Snapshot(rest, np.broadcast_to(np.eye(4), rest.shape).copy(), body.snapshot.world)


def _stage(body: Rig, clip: Clip, *, shares_world: bool) -> Array:
    """The rig's own space, turned to face as the source does in the world. It stands where the rig stands."""
    stage, world = body.stage, body.snapshot.world[0]
    if body.binding.rest_is_a_pose:
        at_rest = body.binding.find_stage(body.armature.tree.rest[None], world)
        # A character's origin lies on its floor, which is surer than a pose that may be in mid-air.
        if abs(at_rest[2, 3]) < 0.1 and at_rest[2, :3] @ stage[2, :3] > 0:
            stage = at_rest
    ours, theirs = (
        affine.rotation_of(np.linalg.inv(each)) for each in (stage @ np.linalg.inv(world), clip.space.from_world)
    )
    forward = ours.T @ rotation.between(theirs[:, 2], ours[:, 2]) @ theirs[:, 1]
    stage = affine.transform(rotation.from_axes(UP, forward, "zy").T, np.zeros(3)) @ stage
    if shares_world:
        origin = clip.space.world_position(floor_height(clip.motion) * UP)
        stage = affine.shift(-affine.move_points(stage @ np.linalg.inv(world), origin)) @ stage
    return stage


def _check_same_world(source: Space, target: Space) -> None:
    if not 1 / _SAME_WORLD < source.metre / target.metre < _SAME_WORLD:
        raise InputError(
            f"The source is {source.metre / target.metre:.3g} times the rig's size, so their hands cannot touch the "
            "same things. Scale the source's armature to its true size first."
        )


def _stand_as_near(motion: Motion, clip: Clip, space: Space) -> Motion:
    """Shift a body whose strides are longer or shorter, so that on the whole its feet are where the source's are."""
    theirs, ours = ((each.position("right_toe") + each.position("left_toe")) / 2 for each in (clip.motion, motion))
    gap = (space.position(clip.space.world_position(theirs)) - ours).mean(axis=0) * [1.0, 1.0, 0.0]
    return motion.moved(affine.shift(gap))
