"""`humotion.bake_props`: carried props as plain keys, which every exporter takes along."""

import bpy
import numpy as np

from ...core.arrays import Array
from ...core.errors import RigError
from ...core.geometry import affine
from ..animation import actions
from ..animation.assigning import join_action
from ..animation.baking import is_baked, unbake, write_baked
from ..animation.rollback import Undo, change
from ..animation.switches import carried_props, carriers_of, constraints_of, is_joinable
from ..animation.timeline import at_frame
from ..animation.tracks import Track, check_keyable, listed
from ..rigs import channels
from ..rigs.armature import check_armature
from ..rigs.channels import channel_tracks
from ..rigs.locks import is_locked_at_all
from ..scene.arguments import check_frames
from ..scene.clips import animated_frames
from ..scene.keying import keying
from ..scene.state import shown
from ..scene.tracking import drivers_of
from .result import Result

# Scene units, as a share of a prop's size, by which its baked keys may differ from its constraints.
_FAITHFUL = 1e-3


def bake_props(rig: bpy.types.Object) -> Result:
    """Key the transform of each prop that the rig carries, and disable its constraints.

    The rig's next motion gives the props back to their constraints.
    """
    check_armature(rig)
    check_keyable(rig)
    scene, things = (
        bpy.context.scene,
        list(dict.fromkeys(each.id_data for each in constraints_of(rig, enabled_only=False))),
    )
    with shown(*things), keying(rig, since=np.inf) as (undo, warnings):
        warnings += [warning for thing in filter(is_baked, things) for warning in unbake(thing, undo)]
        props = carried_props(rig)
        first, last, error = round(scene.frame_start), round(scene.frame_end), 0.0
        if props:
            ends = [
                *animated_frames(rig)[[0, -1]],
                *(
                    end
                    for each in props
                    for curve in actions.fcurves(each)
                    if not curve.is_empty
                    for end in curve.range()
                ),
            ]
            first, last = int(np.floor(min(first, *ends))), int(np.ceil(max(last, *ends)))
            check_frames(frames := np.arange(first, last + 1))
            error = _bake(rig, props, frames, undo, warnings)
        else:
            warnings.append(f"{rig.name!r} carries no props, so there was nothing to bake.")
        return Result(actions.current_action(rig), first, last, last, not error, error, tuple(warnings))


def _bake(
    rig: bpy.types.Object, props: list[bpy.types.Object], frames: Array, undo: Undo, warnings: list[str]
) -> float:
    """Returns how far a prop is off its course, or zero if all are faithful."""
    wanted, disabled = _play(props, frames)[:, :, 0], {}
    for thing in props:
        check_keyable(thing)
        if is_locked_at_all(thing):
            raise RigError(f"The transform of {thing.name!r} is locked, so it cannot be baked. Unlock it.")
        # The keys hold what every constraint did, so none may act again.
        disabled[thing] = [each.name for each in thing.constraints if each.enabled]
        for name in disabled[thing]:
            change(thing.constraints[name], "enabled", False, undo)
        if is_joinable(thing, rig):
            join_action(thing, rig, undo)
    # A prop that hangs from another is keyed once that one is.
    for depth in sorted(set(depths := [len(drivers_of(thing)) for thing in props])):
        for at in (at for at, each in enumerate(depths) if each == depth):
            warnings += write_baked(props[at], _tracks(props[at], wanted[at], frames), disabled[props[at]], undo)
    worst = 0.0
    for thing, want, got in zip(props, wanted, _play(props, frames)[:, :, 0], strict=True):
        corners = np.column_stack([np.array(thing.bound_box), np.ones(8)]).T
        gap = float(np.abs((want - got) @ corners).max())
        if gap > _FAITHFUL * max(thing.dimensions.length, float(np.abs(want[:, :3, 3]).max())):
            worst = max(worst, gap)
            warnings.append(
                f"The baked keys of {thing.name!r} are up to {gap:.3g} units off. Look for uneven scale on its parent."
            )
    if apart := [
        each.name
        for each in props
        if any(actions.current_action(each) != actions.current_action(carrier) for carrier in carriers_of(each))
    ]:
        warnings.append(
            f"The keys of {listed(apart)} are not in one action with all who carry them. For one clip, export "
            "glTF with the animation mode Scene, or FBX without All Actions and NLA Strips."
        )
    return worst


def _tracks(thing: bpy.types.Object, world: Array, frames: Array) -> list[Track]:
    own = world
    if thing.parent:
        placed, basis = _play([thing], frames)[0].swapaxes(0, 1)
        own = basis @ np.linalg.inv(placed) @ world
    scale = affine.scale_of(own) * np.sign(np.linalg.det(own))[:, None]
    rigid = channels.without_deltas(thing, affine.transform(own[:, :3, :3] / scale[:, None], own[:, :3, 3]))
    values = {
        "location": rigid[:, :3, 3],
        channels.rotation_property(thing): channels.rotation_values([thing], [affine.rigid(rigid)])[0],
    }
    scale = scale / np.array(thing.delta_scale)
    if not np.allclose(scale, thing.scale, atol=1e-4):
        values["scale"] = scale
    return [
        track.without_still_keys()
        for name, each in values.items()
        for track in channel_tracks(thing, name, frames, each)
    ]


def _play(things: list[bpy.types.Object], frames: Array) -> Array:
    """(things, frames, 2, 4, 4) their world and own transforms."""
    shots = []
    with at_frame(frames[0], to_roam=True):
        for frame in frames.tolist():
            bpy.context.scene.frame_set(frame)
            shots.append(np.array([(thing.matrix_world, thing.matrix_basis) for thing in things]))
    return np.array(shots).swapaxes(0, 1)
