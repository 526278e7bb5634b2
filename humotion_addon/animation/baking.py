"""A carried prop's motion as keys on its own transform, and the way back to its constraints."""

import bpy

from . import actions, takes
from .assigning import keep_action, own_action
from .curves import Channel, Keys, channel_of, read_keys, replace_keys
from .kept_pose import EDITED, edited_curves
from .lifting import lift
from .rollback import Undo, change
from .tracks import OBJECT_GROUP, Track
from .writing import Writer

# The name of the take that a prop's baked keys are. No task can have it.
_BAKED = ""


def write_baked(thing: bpy.types.Object, tracks: list[Track], disabled: list[str], undo: Undo) -> list[str]:
    """Key a prop whose constraints of these names have been disabled, and return any warnings."""
    writer = Writer(
        undo, takes.new_number(thing), holds=True, remedy="They come back when its task is generated again."
    )
    warnings = writer.write(tracks)
    if thing in writer.replaced:
        first, last = tracks[0].frames[[0, -1]]
        take = takes.Take(writer.mark, _BAKED, first, last, None, writer.replaced[thing], constraints=disabled)
        takes.write_take(thing, take.number, take, undo)
    return warnings


def is_baked(thing: bpy.types.Object) -> bool:
    return _BAKED in takes.names_in(thing).values()


def unbake(thing: bpy.types.Object, undo: Undo) -> list[str]:
    """Give a baked prop back to its constraints. Keys that the user set on the baked motion go into a spare action."""
    moved = {channel_of(curve): value for curve, value in edited_curves(thing) if not curve.mute}
    own_action(thing, undo)
    warnings, baked = [], [(channel_of(curve), read_keys(curve)) for curve in actions.fcurves(thing)]
    for take in takes.read_takes(thing, _BAKED):
        at_start = _is_where_it_began(thing, take.first)
        if lift(thing, take, take.first, undo):
            warnings.append(
                f"You had set keys on the baked motion of {thing.name!r}. They would not fit now, so that motion "
                f"is kept in the action {_set_aside(thing, baked, undo).name!r}."
            )
        if moved and not (at_start and _move(thing, moved)):
            warnings.append(
                f"You had moved {thing.name!r}, but its keys put it back. Move it again, and generate the task again."
            )
        for constraint in filter(None, map(thing.constraints.get, take.constraints)):
            change(constraint, "enabled", True, undo)
    return warnings


def _is_where_it_began(thing: bpy.types.Object, first: float) -> bool:
    now = bpy.context.scene.frame_current_final
    return all(abs(curve.evaluate(now) - curve.evaluate(first)) < EDITED for curve in actions.fcurves(thing))


def _move(thing: bpy.types.Object, values: dict[Channel, float]) -> bool:
    """Give the channels these values, unless keys would overrule them."""
    if any((curve := actions.curve_of(thing, *channel)) and not curve.is_empty for channel in values):
        return False
    for channel, value in values.items():
        actions.set_channel(thing, *channel, value)
    return True


def _set_aside(thing: bpy.types.Object, curves: list[tuple[Channel, Keys]], undo: Undo) -> bpy.types.Action:
    current, slot = actions.current_action(thing), actions.current_slot(thing)
    undo.callback(bpy.data.actions.remove, spare := bpy.data.actions.new(f"{thing.name} Baked"))
    keep_action(thing, undo)
    actions.assign(thing, spare)
    for channel, keys in curves:
        replace_keys(actions.add_curve(actions.curve_store(thing), channel, OBJECT_GROUP), keys)
    actions.assign(thing, current, slot)
    spare.use_fake_user = True
    return spare
