"""Lifting a take's keys out of an action, so that what lay under them plays again."""

from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array
from . import actions, marks, takes
from .curves import (
    KEYFRAME,
    SAME_FRAME,
    Channel,
    Keys,
    among,
    channel_of,
    frames_of,
    is_locked,
    joined,
    keep_keys,
    muted,
    new_keys,
    on_frames,
    picked,
    read_keys,
    replace_keys,
    within,
)
from .cutting import cut, heal, write_holding
from .kept_pose import KeptPose
from .rollback import Undo, refresh
from .tracks import OBJECT_GROUP


def lift(owner: bpy.types.Object, take: takes.Take, start: float, undo: Undo) -> dict[Channel, Keys]:
    """Take a take out of the object's action, and return the keys that the user has set among its own.

    Those after `start`, where the next take will begin, are taken out too; `put_back` is for them.
    """
    undo.callback(KeptPose([owner]).restore)
    undo.callback(refresh, owner)
    curves = [(curve, read_keys(curve)) for curve in actions.fcurves(owner) if not is_locked(curve)]
    # A take that was retimed as a whole is still the take. A key that was moved by itself is the user's.
    in_place = sum(np.count_nonzero(marks.owners_of(keys) == take.number) for _, keys in curves)
    retimed = in_place <= len(curves) and in_place * 2 < sum(
        np.count_nonzero(marks.owners_of(keys, moved_too=True) == take.number) for _, keys in curves
    )
    store = actions.curve_store(owner)
    current, by_hand = {*takes.names_in(owner), marks.USER, marks.SEAM, marks.UNNAMED}, {}
    for curve, keys in _with_whole_poses(curves, take, undo):
        ours, piece = (
            marks.owners_of(keys, moved_too=bool(retimed)) == take.number,
            take.replaced.get(channel_of(curve)),
        )
        if not ours.any():
            continue
        undo.callback(replace_keys, curve, keys)
        theirs = ~ours & (marks.owners_of(keys) == marks.USER) & within(keys, take.first, take.last)
        if piece is not None:
            theirs &= ~among(keys, piece)
        later = theirs & ~within(keys, -np.inf, start)
        if later.any():
            by_hand[channel_of(curve)] = picked(keys, later)
        undo.remove_later(_remove_if_empty, store, curve)
        if piece is None:
            _hold(owner, curve, keys, ours | later, start)
        else:
            _restore(curve, picked(keys, ~(ours | later)), piece, take, current, float(frames_of(keys)[ours][0]))
    takes.write_take(owner, take.number, None, undo)
    refresh(owner)
    return by_hand


def put_back(owner: bpy.types.Object, by_hand: dict[Channel, Keys], undo: Undo) -> None:
    """Set the user's keys again, over whatever is on their frames."""
    store = actions.curve_store(owner)
    for channel, theirs in by_hand.items():
        curve = store.fcurves.find(channel[0], index=channel[1])
        if curve is None:
            curve = actions.add_curve(store, channel, actions.split_path(channel[0])[0] or OBJECT_GROUP)
            undo.callback(store.fcurves.remove, curve)
        keys = keep_keys(curve, undo)
        write_holding(curve, joined(picked(keys, ~on_frames(keys, frames_of(theirs))), theirs), _around(keys, theirs))
    refresh(owner)


def _with_whole_poses(
    curves: list[tuple[bpy.types.FCurve, Keys]], take: takes.Take, undo: Undo
) -> list[tuple[bpy.types.FCurve, Keys]]:
    """Where the user changed one number of a location or a rotation, the others on that frame become theirs too."""
    claimed: dict[str, list[float]] = {}
    for curve, keys in curves:
        theirs = (marks.owners_of(keys, moved_too=True) == marks.USER) & within(keys, take.first + 1, take.last)
        claimed.setdefault(curve.data_path, []).extend(frames_of(keys)[theirs].tolist())
    for curve, keys in curves:
        if frames := claimed[curve.data_path]:
            keep_keys(curve, undo)
            keys["type"][on_frames(keys, np.array(frames)) & (marks.owners_of(keys) == take.number)] = KEYFRAME
            replace_keys(curve, keys)
    return curves


def _remove_if_empty(store: Any, curve: bpy.types.FCurve) -> None:
    if curve.is_empty:
        store.fcurves.remove(curve)


def _around(keys: Keys, theirs: Keys) -> tuple[float, float]:
    """From the key before the user's first to the one after their last."""
    frames, (first, last) = frames_of(keys), frames_of(theirs)[[0, -1]]
    return frames[frames < first].max(initial=-np.inf), frames[frames > last].min(initial=np.inf)


def _hold(owner: bpy.types.Object, curve: bpy.types.FCurve, keys: Keys, going: Array, start: float) -> None:
    """For a curve that had nothing ahead: the pose that the take began from holds until `start`."""
    at, rest = int(np.argmax(going)), picked(keys, ~going)
    began, value = keys["co"][at].tolist()
    if not len(rest["co"]) and not curve.modifiers:
        replace_keys(curve, rest)
        actions.set_channel(owner, *channel_of(curve), value)
        return
    # The motion before may have been made again since, and then this one starts from its new end.
    follows = at > 0 and marks.owners_of(keys)[at - 1] > marks.SEAM
    since, value = keys["co"][at - 1].tolist() if follows else (began, value)
    crowded = within(rest, min(since + 2 * SAME_FRAME, start), start).any() or (follows and start <= since)
    anchors = new_keys([], []) if crowded else new_keys([start], [value])
    if not follows and start < began + SAME_FRAME and not crowded:
        with muted(curve.modifiers):
            keys = cut(curve, keys, start)
        on_start = within(keys, start, start)
        anchors, rest = picked(keys, on_start), picked(keys, on_frames(keys, frames_of(rest)))
    elif not follows and start > began and (at > 0 or crowded):
        # The old first key keeps the curve's shape up to there.
        anchors = joined(picked(keys, [at]), anchors)
        anchors["handle_right"][0, 1] = value
    loose = start, frames_of(rest)[frames_of(rest) > start].min(initial=np.inf)
    write_holding(curve, joined(rest, marks.marked(anchors, marks.SEAM)), loose)


def _restore(
    curve: bpy.types.FCurve, rest: Keys, piece: Keys, take: takes.Take, current: set[int], first_left: float
) -> None:
    """Put back a replaced piece, but for keys that are out of date or that another motion now covers.

    Args:
        first_left: the frame of the first key that was left of the take.
    """
    owners = marks.owners_of(piece)
    # These keys were never taken away, so they are only given back their old handles.
    shared = ~within(piece, take.first, np.inf) | (within(piece, take.first, take.first) & (owners == marks.USER))
    wanted = np.isin(owners, list(current)) & (~shared | among(piece, rest))
    rest = picked(rest, ~among(rest, picked(piece, shared)))
    wanted &= ~on_frames(piece, frames_of(rest))
    others, end = marks.owners_of(rest), max(take.last, float(frames_of(piece).max(initial=-np.inf)))
    for number in np.unique(others[(others > marks.SEAM) & within(rest, take.first + 1, end - 1)]):
        first, last = frames_of(rest)[(others == number) & within(rest, take.first, np.inf)][[0, -1]]
        # One that ran over the take's start covers it, even if thinning has left it no key there.
        wanted &= ~within(piece, take.first if first < first_left else first, last)
    write_holding(curve, joined(rest, picked(piece, wanted)))
    for frame in frames_of(piece)[wanted & (owners == marks.SEAM) & ~within(piece, take.first + 1, end - 1)][::-1]:
        heal(curve, float(frame))
