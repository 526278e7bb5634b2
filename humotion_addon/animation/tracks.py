"""What is to be keyed, and which of it may be."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import bpy
import numpy as np

from ...core.arrays import Array
from ...core.errors import RigError
from . import actions
from .curves import SAME_VALUE, Channel, channel_of, is_locked, is_muted

OBJECT_GROUP = "Object Transforms"
_MOST_NAMED = 4


@dataclass(frozen=True, eq=False)
class Track:
    """The values of one F-curve at some frames.

    Attributes:
        stepped: each value holds until the next, as a prop's switches do.
        outlying: it is of the head or a finger, whose later keys do not call the rest of the body back.
        optional: the motion leaves this channel as it found it, so the user's own animation of it can play on.
        stays: it says where the body has walked to, and does not go back for the sake of other channels' keys.
    """

    owner: bpy.types.Object
    data_path: str
    index: int
    group: str
    frames: Array
    values: Array
    stepped: bool = False
    outlying: bool = False
    optional: bool = False
    stays: bool = False

    @property
    def channel(self) -> Channel:
        return self.data_path, self.index

    def without_idle_keys(self) -> "Track":
        """Only the first and last key of a curve that is level, as those of a hand with no finger capture are."""
        if len(self.frames) < 3 or self.values.max() - self.values.min() > SAME_VALUE:
            return self
        return replace(self, frames=self.frames[[0, -1]], values=self.values[[0, 0]])

    def without_still_keys(self) -> "Track":
        """Only the ends of each stretch in which the curve is level."""
        moves = np.abs(np.diff(self.values)) > SAME_VALUE / 10
        kept = np.append(True, moves) | np.append(moves, True)
        return replace(self, frames=self.frames[kept], values=self.values[kept])


def by_owner(tracks: Iterable[Track]) -> dict[bpy.types.Object, list[Track]]:
    """Of two tracks for one curve, the later counts."""
    found: dict[bpy.types.Object, dict[Channel, Track]] = {}
    for track in tracks:
        found.setdefault(track.owner, {})[track.channel] = track
    return {owner: list(own.values()) for owner, own in found.items()}


def check_keyable(owner: bpy.types.Object) -> None:
    """Raise a RigError where keys in the current action would not play as written."""
    data, name = owner.animation_data, repr(owner.name)
    if owner.library or (owner.override_library and owner.override_library.is_system_override):
        raise RigError(f"{name} is linked from another file. Make an editable library override of it first.")
    if data and data.use_tweak_mode:
        raise RigError(f"{name} is in NLA tweak mode. Leave it first (Tab in the NLA editor).")
    if data and data.use_nla and (solo := next((track for track in data.nla_tracks if track.is_solo), None)):
        raise RigError(f"{name} plays only its NLA track {solo.name!r}, so no new keys would show. Clear its star.")
    if data and (data.action_blend_type != "REPLACE" or data.action_influence < 1):
        raise RigError(
            f"The action of {name} is blended into its NLA stack. Set its blending to Replace and its influence to 1."
        )


def writable(owner: bpy.types.Object, tracks: list[Track]) -> tuple[list[Track], list[str]]:
    """The tracks whose curves are neither locked, muted nor driven, and warnings about the rest."""
    reasons = {channel_of(curve): "driven" for curve in actions.drivers(owner)}
    for curve in actions.fcurves(owner):
        if is_locked(curve) or is_muted(curve):
            reasons[channel_of(curve)] = "locked" if is_locked(curve) else "muted"
    warnings = [
        f"Curves of {named(owner, paths)} are {reason}, so they were not keyed, and the motion lacks their part."
        for reason in ("locked", "muted", "driven")
        if (paths := [each.data_path for each in tracks if reasons.get(each.channel) == reason and not each.optional])
    ]
    return [track for track in tracks if track.channel not in reasons], warnings


def named(owner: bpy.types.Object, data_paths: Iterable[str]) -> str:
    """The bones, or the object itself, that some curves belong to, for a sentence."""
    return listed(actions.split_path(path)[0] or owner.name for path in data_paths)


def listed(names: Iterable[str]) -> str:
    quoted = list(map(repr, dict.fromkeys(names)))
    more = f" and {len(quoted) - _MOST_NAMED} more" if len(quoted) > _MOST_NAMED else ""
    return ", ".join(quoted[:_MOST_NAMED]) + more
