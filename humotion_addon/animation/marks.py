"""Whose a key is.

A key carries its own mark, so the mark survives whatever Blender does to its action: copying, appending, pushing
down, or renaming a bone. The mark lies in the low 16 bits of three settings that only Back and Elastic keys use, and
changes them by under 1%. `amplitude` holds the owner's number, `back` a check of the value, and `period` a check of the
frame. So a key that the animator has changed, moved or pasted elsewhere fails a check, and is theirs.
"""

import bpy
import numpy as np

from ...core.arrays import Array
from .curves import GENERATED, KEY_FIELDS, KEYFRAME, SAME_FRAME, Keys, frames_of, new_keys

USER = -1
# A key that only keeps the animation beside a motion as it was.
SEAM = 0
# A key of a motion with no name, which nothing will take out again.
UNNAMED = 1
# Each take of a named task has one of these numbers. Blender's default amplitude reads as one above them.
FIRST_TAKE, LAST_TAKE = 2, 0x7FFF
_LOW = 0xFFFF
_HIGH = {name: int(np.float32(KEY_FIELDS[name][2]).view(np.uint32)) & ~_LOW for name in ("amplitude", "back", "period")}


def owners_of(keys: Keys, *, moved_too: bool = False) -> Array:
    """Each key's owner. A take's key whose type is no longer Generated has been claimed by the animator."""
    numbers = _bits(keys["amplitude"]) - _HIGH["amplitude"]
    ours = (numbers >= SEAM) & (numbers <= LAST_TAKE) & (_bits(keys["back"]) == _check(keys, "back"))
    ours &= (numbers < FIRST_TAKE) | (keys["type"][:, 0] == GENERATED)
    if not moved_too:
        ours &= _bits(keys["period"]) == _check(keys, "period")
    return np.where(ours, numbers, USER)


def marked(keys: Keys, owners: int | Array) -> Keys:
    """The keys with an owner's mark, or each with its own. Those of the user stay as they are."""
    numbers = np.zeros(len(keys["co"]), dtype=np.int64) + owners
    ours, changed = (numbers != USER)[:, None], dict(keys)
    bits = {"amplitude": _HIGH["amplitude"] + numbers, "back": _check(keys, "back"), "period": _check(keys, "period")}
    for name, values in bits.items():
        changed[name] = np.where(ours, values.astype(np.uint32).view(np.float32)[:, None], keys[name])
    kinds = np.where(numbers == UNNAMED, KEYFRAME, GENERATED)[:, None]
    changed["type"] = np.where(ours, kinds, keys["type"]).astype(np.int32)
    return changed


def write_marked(curves: list[tuple[bpy.types.FCurve, Array, Array]], owner: int) -> None:
    """Key empty curves, each with its frames and values. Marking all at once, and setting no more, is far quicker."""
    if not curves:
        return
    keys = marked(new_keys(*(np.concatenate([each[at] for each in curves]) for at in (1, 2))), owner)
    fields, start = ["co", *_HIGH, *["type"] * (owner != UNNAMED)], 0
    for curve, frames, _ in curves:
        points, own = curve.keyframe_points, slice(start, start + len(frames))
        points.add(len(frames))
        for name in fields:
            points.foreach_set(name, keys[name][own].ravel())
        curve.update()
        start = own.stop


def inherited(old: Keys, new: Keys) -> Keys:
    """Keys that restate old ones, each owned as the old key on its frame, or else the next one, is."""
    if not len(old["co"]):
        return new
    at = np.minimum(np.searchsorted(frames_of(old), frames_of(new) - SAME_FRAME), len(old["co"]) - 1)
    return marked(new | {"type": old["type"][at]}, owners_of(old)[at])


def borders(keys: Keys) -> Array:
    """The frames of the keys on both sides of each change of owner."""
    changes = np.flatnonzero(np.diff(owners_of(keys)))
    return frames_of(keys)[np.concatenate([changes, changes + 1])]


def _bits(values: Array) -> Array:
    return np.ascontiguousarray(values).view(np.uint32).ravel().astype(np.int64)


def _check(keys: Keys, field: str) -> Array:
    # Adding zero makes -0.0 and 0.0 alike. The factor is Knuth's, for multiplicative hashing.
    bits = _bits(keys["co"][:, int(field == "back")] + np.float32(0)).astype(np.uint32)
    return _HIGH[field] + ((bits * np.uint32(2654435761)) >> 16).astype(np.int64)
