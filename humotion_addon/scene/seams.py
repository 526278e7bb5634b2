"""Warnings for where a motion does not join the animation before it or after it."""

import numpy as np

from ...core.arrays import Array, norm
from ...core.body.roles import SIDES, sided
from ..animation import actions
from ..animation.curves import SAME_FRAME, key_points
from ..animation.timeline import frames_per_second
from ..animation.tracks import Track
from ..rigs.rig import Rig
from .state import may_move, record
from .targets import Space

# Nominal metres a second of the hips along the floor. A slow walk has twice this, and a standing body's sway less.
_WALKING_SPEED = 0.4
# Seconds before the start over which that speed is taken.
_SPEED_WINDOW = 0.1
# Nominal metres along the floor by which later keys must move the body to be worth a warning.
_DISPLACED = 0.05
# A foot that goes less than this share as far as the hips, or as the other foot, is planted.
_PLANTED_SHARE = 0.25
# Each later key that is judged costs three evaluations of the scene.
_MOST_KEYS = 4
# Nominal metres a second beyond which a joint that was at rest jumps, in these frames after a motion.
_JUMP_SPEED, _JUMP_FRAMES = 3.0, 3
# Values within which a later key leaves a channel as it is.
_SAME_VALUE = 1e-4


def start_warnings(body: Rig, first: int) -> list[str]:
    """For hips that are travelling as they come to the first frame. Ask before the new keys are written."""
    if body.object.animation_data is None:
        return []
    fps = frames_per_second()
    window = max(1, round(_SPEED_WINDOW * fps))
    before, now = _floor_places(body, np.array([first - window, first]))[:, 0]
    speed = float(norm(now - before)) * fps / window
    if speed < _WALKING_SPEED:
        return []
    return [
        f"The body is travelling at {speed * Space.of(body).metre:.3g} units a second on frame {first}, but the new "
        "steps begin from standing, so it stops dead there. Start on a frame where it stands still."
    ]


def end_warnings(body: Rig, tracks: list[Track], last: int, *, travelled: bool) -> list[str]:
    """For a motion that does not join the keys after its last frame. Ask once it is keyed."""
    return (_slide_warnings(body, tracks, last) if travelled else []) or _jump_warnings(body, last)


def _jump_warnings(body: Rig, last: int) -> list[str]:
    owners = (body.object, *body.control_objects)
    if not any(curve.range()[1] > last + SAME_FRAME for owner in owners for curve in actions.fcurves(owner)):
        return []
    played = record(body.armature, last + np.arange(_JUMP_FRAMES))
    bones = list(body.binding.bones[: body.binding.skeleton.body_count])
    places = ((Space.of(body).from_world @ played.world)[:, None] @ played.poses[:, bones])[..., :3, 3]
    steps = norm(np.diff(places, axis=0)).max(axis=1)
    if steps.max() * frames_per_second() < _JUMP_SPEED:
        return []
    return [
        f"The motion ends on frame {last}, and later keys snap the body {steps.max() * Space.of(body).metre:.2g} "
        "units away in a frame. Delete those keys, or end the motion nearer their pose."
    ]


def _slide_warnings(body: Rig, tracks: list[Track], last: int) -> list[str]:
    """For later keys that take the body off its new place with no step."""
    for frame in _next_moves(body, tracks, last)[:_MOST_KEYS]:
        middle = (last + frame - 1) / 2
        ended, before, after, later = _floor_places(body, np.array([last, middle, middle + 1, frame]))
        moved, moving = norm(later - ended), norm(after - before)
        distance = float(max(moved[0], moved[1:].min()))
        # Keys that walk on from here move the body too, but over a planted foot.
        if distance > _DISPLACED and moving[1:].min() > _PLANTED_SHARE * moving.max():
            return [
                f"The motion ends on frame {last}, and keys that were already there move the body "
                f"{distance * Space.of(body).metre:.3g} units off its new place by frame {frame:g}. Delete the keys "
                f"after frame {last}, or make that motion again from there."
            ]
    return []


def _next_moves(body: Rig, tracks: list[Track], last: int) -> list[float]:
    """In order, the frames of the first key after `last` on each curve that carries the body and changes by then."""
    names = body.armature.tree.names
    carriers = {None, *(names[bone] for bone in (body.root, body.binding.bones[0]) if bone is not None)}
    frames = set()
    for owner in {track.owner for track in tracks if not track.stepped}:
        for curve in actions.fcurves(owner):
            if curve.range()[1] <= last + SAME_FRAME:
                continue
            bone, channel = actions.split_path(curve.data_path)
            if "location" in channel or (bone in carriers and "rotation" in channel):
                keys = key_points(curve)
                frame, value = keys[np.argmax(keys[:, 0] > last + SAME_FRAME)]
                if abs(value - curve.evaluate(last)) > _SAME_VALUE:
                    frames.add(float(frame))
    return sorted(frames)


def _floor_places(body: Rig, frames: Array) -> Array:
    """(frames, 5, 2) the hips, ankles and toes as they play, seen from above in the body's own space."""
    rig, index = body.object, body.binding.skeleton.index
    joints = [0, *(index[sided(part, side)] for part in ("foot", "toe") for side in SIDES)]
    bones = [body.binding.bones[joint] for joint in joints]
    played = record(body.armature, frames)
    # A ride on something that moves goes on through the new keys, so it is not the body's own travel.
    world = body.snapshot.world if rig.constraints or may_move(rig.parent) else played.world
    places: Array = (Space.of(body).from_world @ world)[:, None] @ played.poses[:, bones]
    return places[..., :2, 3]
