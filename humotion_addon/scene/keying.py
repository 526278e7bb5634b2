"""What every function that writes keys does before and after."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy

from ..animation.baking import unbake
from ..animation.old_takes import upgrade_takes
from ..animation.rollback import Undo, undo_on_failure
from ..animation.timeline import stretch
from ..animation.tracks import listed
from .state import evaluated


@contextmanager
def keying(
    rig: bpy.types.Object, *things: bpy.types.Object, keeps_baked: bool = False
) -> Iterator[tuple[Undo, list[str]]]:
    """A block that changes a rig's animation, and reads these other objects. If it raises, nothing has changed.

    Gives the stack on which each change pushes its reversal, and the warnings so far.
    """
    warnings = []
    if (factor := stretch()) != 1:
        warnings.append(
            f"Time Stretching is on. Frames and seconds here are the keys' own; the scene's are {factor:g} times these."
        )
    with evaluated(rig, *things), undo_on_failure() as undo:
        upgrade_takes(rig, undo)
        if unbaked := [] if keeps_baked else unbake(rig, undo):
            names = listed(thing.name for thing in unbaked)
            warnings.append(
                f"The baked keys on {names} were taken out, to follow the hands. Bake Props again to export."
            )
        bpy.context.view_layer.update()
        yield undo, warnings
