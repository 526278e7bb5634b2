"""Changing the speed of a rig's action, with all that is keyed in step with it."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import bpy

from . import actions, marks, takes
from .curves import POINT_FIELDS, Keys, read_keys, replace_keys
from .rollback import Undo, refresh
from .switches import constraints_of, influence_curve
from .tracks import listed


def retime(
    rig: bpy.types.Object, controls: Iterable[bpy.types.Object], first: float, speed: float, undo: Undo
) -> list[str]:
    """Play the rig, its control objects and its props' switches this many times as fast from the first frame on.

    Their actions must be new copies, since this is not undone. Returns warnings of what could not come along.
    """

    def moved(frames: Any) -> Any:
        return first + (frames - first) / speed

    def retimed(keys: Keys) -> Keys:
        points = {name: keys[name].copy() for name in POINT_FIELDS}
        for values in points.values():
            values[:, 0] = moved(values[:, 0])
        return marks.marked(keys | points, marks.owners_of(keys))

    owners, constraints = list(dict.fromkeys([rig, *controls])), constraints_of(rig)
    curves = [curve for owner in owners for curve in actions.fcurves(owner)]
    for curve in (*curves, *filter(None, map(influence_curve, constraints))):
        replace_keys(curve, retimed(read_keys(curve)))
        for noise in (each for each in curve.modifiers if each.type == "NOISE"):
            noise.scale, noise.offset = noise.scale / speed, moved(noise.offset)
    follows = []
    for owner in owners:
        for take in takes.read_takes(owner):
            follows += [take.name] * take.follows
            changed = replace(
                take,
                first=moved(take.first),
                last=moved(take.last),
                rejoin=None if take.rejoin is None else moved(take.rejoin),
                replaced={channel: retimed(keys) for channel, keys in take.replaced.items()},
                touches=[(moved(begins), moved(ends)) for begins, ends in take.touches],
            )
            takes.write_take(owner, take.number, changed, undo)
    for owner in (*owners, *(each.id_data for each in constraints)):
        refresh(owner)
    bpy.context.view_layer.update()
    warnings = [
        f"The NLA strips of {each.name!r} keep their own speed." for each in owners if actions.playing_strips(each)
    ]
    if follows:
        warnings.append(f"In {listed(follows)} a hand goes with something whose own keys keep their speed.")
    return warnings
