"""Targets that the character's own motion takes along, such as a hat, and that are not where they were aimed at."""

from collections.abc import Iterable
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array, norm
from ..animation.timeline import at_frame
from .targets import Space, is_reached
from .tracking import drivers_of


def places_on(targets: Iterable[Any], rig: bpy.types.Object, frame: int) -> dict[bpy.types.Object, Array]:
    """Where those targets that hang from the rig are on a frame. Ask before the keys are written."""
    attached = [each for each in targets if isinstance(each, bpy.types.Object) and rig in drivers_of(each)]
    return _places(attached, frame)


def dragged_targets(
    aimed: dict[bpy.types.Object, Array], frame: int, space: Space
) -> list[tuple[bpy.types.Object, float]]:
    """Those that are elsewhere on that frame now, and by how far."""
    distances = ((thing, float(norm(place - aimed[thing]))) for thing, place in _places(list(aimed), frame).items())
    return [(thing, distance) for thing, distance in distances if not is_reached(space, distance)]


def describe_drag(thing: bpy.types.Object, distance: float) -> str:
    return f"{thing.name!r} moves with the character, and ends {distance:.4g} units from where the hand was sent."


def _places(things: list[bpy.types.Object], frame: int) -> dict[bpy.types.Object, Array]:
    if not things:
        return {}
    with at_frame(frame):
        return {thing: np.array(thing.matrix_world.translation) for thing in things}
