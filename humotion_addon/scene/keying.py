"""What every function that writes keys does before and after."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy
import numpy as np

from ..animation.baking import is_baked, unbake
from ..animation.old_takes import upgrade_takes
from ..animation.prop_actions import follow_rig
from ..animation.rollback import Undo, undo_on_failure
from ..animation.switches import constraints_of, is_carry, release_of
from ..animation.timeline import stretch
from ..animation.tracks import listed
from .state import evaluated


@contextmanager
def keying(
    rig: bpy.types.Object, *things: bpy.types.Object, since: float = -np.inf
) -> Iterator[tuple[Undo, list[str]]]:
    """A block that changes a rig's animation, and reads these other objects. If it raises, nothing has changed.

    Gives the stack on which each change pushes its reversal, and the warnings so far.

    Args:
        since: the first frame that changes. A baked prop that was put down before it stays baked.
    """
    warnings = []
    if (factor := stretch()) != 1:
        warnings.append(
            f"Time Stretching is on. Frames and seconds here are the keys' own; the scene's are {factor:g} times these."
        )
    with evaluated(rig, *things), undo_on_failure() as undo:
        upgrade_takes(rig, undo)
        was_baked = set(filter(is_baked, (each.id_data for each in constraints_of(rig, enabled_only=False))))
        follow_rig(rig, undo)
        carries = [
            each for each in constraints_of(rig, enabled_only=False) if is_carry(each) and each.id_data in was_baked
        ]
        touched = (each.id_data for each in carries if release_of(each) > since or each.id_data in things)
        if unbaked := list(filter(is_baked, dict.fromkeys(touched))):
            warnings += [warning for thing in unbaked for warning in unbake(thing, undo)]
            names = listed(thing.name for thing in unbaked)
            warnings.append(
                f"The baked keys on {names} were taken out, to follow the hands. Bake Props again to export."
            )
        bpy.context.view_layer.update()
        yield undo, warnings
