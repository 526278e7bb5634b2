"""A carried prop's motion as keys on its own transform, and the way back to its constraints."""

import bpy

from . import takes
from .assigning import own_action
from .lifting import lift, put_back
from .rollback import Undo, change
from .switches import constraints_of
from .tracks import Track
from .writing import Writer

# The name of the take that a prop's baked keys are. No task can have it.
_BAKED = ""


def write_baked(thing: bpy.types.Object, tracks: list[Track], disabled: list[str], undo: Undo) -> list[str]:
    """Key a prop whose constraints of these names have been disabled, and return any warnings."""
    writer = Writer(undo, takes.new_number(thing), holds=True)
    warnings = writer.write(tracks)
    if thing in writer.replaced:
        first, last = tracks[0].frames[[0, -1]]
        take = takes.Take(writer.mark, _BAKED, first, last, None, writer.replaced[thing], constraints=disabled)
        takes.write_take(thing, take.number, take, undo)
    return warnings


def unbake(rig: bpy.types.Object, undo: Undo) -> list[bpy.types.Object]:
    """Give the rig's baked props back to their constraints, so that they go with a changed motion. Returns those."""
    things = dict.fromkeys(each.id_data for each in constraints_of(rig, enabled_only=False) if not each.enabled)
    baked = [thing for thing in things if _BAKED in takes.names_in(thing).values()]
    for thing in baked:
        own_action(thing, undo)
        for take in takes.read_takes(thing, _BAKED):
            put_back(thing, lift(thing, take, take.first, undo), undo)
            for constraint in filter(None, map(thing.constraints.get, take.constraints)):
                change(constraint, "enabled", True, undo)
    return baked
