"""Putting a motion's keys into a curve that has keys already, so that it plays as before on both sides."""

import bpy
import numpy as np

from . import marks
from .curves import ALIGNED, BEZIER, FREE, LINEAR, SAME_FRAME, Keys, frames_of, joined, muted, on_frames, picked, within
from .cutting import cut, write_holding

# A motion that begins within this of the curve's value carries on from it. One that does not cuts in.
CARRIES_ON = 1e-4


def splice(curve: bpy.types.FCurve, old: Keys, new: Keys, rejoin: float | None) -> Keys:
    """Write new keys over a curve's old ones, and return the piece of the curve that they replace.

    Args:
        rejoin: the frame from which the curve is as before: the new keys' last or a later one. With None it is
            the next old key, and if there is none the new keys' last value holds.
    """
    first, last = map(float, frames_of(new)[[0, -1]])
    later = frames_of(old)[~within(old, -np.inf, last)]
    end = rejoin if rejoin is not None else float(later[0]) if len(later) else None
    with muted(curve.modifiers):
        start = first if abs(curve.evaluate(first) - new["co"][0, 1]) < CARRIES_ON else first - 1
        keys = old
        for frame in _cuts(curve, old, start, end):
            keys = cut(curve, keys, frame)
    new = {name: values.copy() for name, values in new.items()}
    before, after = (
        picked(keys, within(keys, *span)) for span in ((-np.inf, start), (np.inf if end is None else end, np.inf))
    )
    if start == first:
        _share(new, 0, before, -1, "handle_left")
        before = picked(before, np.arange(len(before["co"]) - 1))
    if end == last:
        _share(new, -1, after, 0, "handle_right")
        after = picked(after, np.arange(1, len(after["co"])))
    elif end is not None and not within(old, end, end).any():
        _lead_into(after, last)
        after = marks.marked(after, np.append(marks.owners_of(new)[-1], marks.owners_of(after)[1:]))
    write_holding(curve, joined(before, new, after), (start, last if end is None else end))
    stays = within(keys, end, end) & on_frames(keys, frames_of(old)) if end is not None else False
    return picked(keys, within(keys, start, last if end is None else end) & ~np.asarray(stays))


def _cuts(curve: bpy.types.FCurve, old: Keys, start: float, end: float | None) -> list[float]:
    """Where keys are needed. A line that runs on past the last key takes its slope from the last two."""
    cuts, frames, kinds = [start] if end is None else [start, end], frames_of(old).tolist(), old["interpolation"][:, 0]
    if curve.extrapolation != "LINEAR":
        return cuts
    head, tail = frames[: 1 + int(kinds[0] != BEZIER)][-1], frames[-1 - int(kinds[-1] != BEZIER) :][0]
    outer = [min(start, frames[0]) - 1] if head > start - SAME_FRAME else []
    outer += [max(end, frames[-1]) + 1] if end is not None and tail < end + SAME_FRAME else []
    return outer + cuts


def _share(new: Keys, at: int, outer: Keys, outer_at: int, handle: str) -> None:
    """Make an end of the new keys stand in for the old key on its frame. One that is the user's stays theirs."""
    owner = marks.owners_of(new)[at]
    if marks.owners_of(outer)[outer_at] == marks.USER:
        owner = marks.USER
        for name in ("type", "easing", "back", "amplitude", "period"):
            new[name][at] = outer[name][outer_at]
    for name in ("co", handle, *(("interpolation",) if handle == "handle_right" else ())):
        new[name][at] = outer[name][outer_at]
    if new[f"{handle}_type"][at, 0] == ALIGNED:
        new["handle_left_type"][at] = new["handle_right_type"][at] = FREE
    for name, values in marks.marked(picked(new, [at]), owner).items():
        new[name][at] = values[0]


def _lead_into(after: Keys, last: float) -> None:
    """Give the first key a left handle in line with the curve that follows, a third of the way back to `last`."""
    point = after["co"][0]
    toward = after["handle_right"][0] - point
    if len(after["co"]) > 1 and after["interpolation"][0, 0] == LINEAR:
        toward = after["co"][1] - point
    slope = toward[1] / toward[0] if toward[0] > SAME_FRAME else 0.0
    after["handle_left"][0] = point - (point[0] - last) / 3 * np.array([1, slope])
