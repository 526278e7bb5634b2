"""Keying a motion in the actions that its objects have, and leaving the rest of their animation as it plays."""

from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array
from . import actions, marks, nla
from .assigning import join_action, own_action, use_copy
from .curves import (
    CONSTANT,
    SAME_FRAME,
    Channel,
    Keys,
    among,
    channel_of,
    joined,
    keep_keys,
    new_keys,
    overlaid,
    picked,
    read_keys,
    replace_keys,
    sample_curve,
    sloped_keys,
    within,
)
from .kept_pose import KeptPose
from .losses import NOTICED, Losses
from .modifiers import active_modifiers, added_by_modifiers, loops, unroll
from .rejoining import Sequel, choose_rejoin, latest_rejoin, rejoin_alone, sequel_of
from .rollback import Undo, change, refresh
from .splicing import CARRIES_ON, splice
from .switches import is_joinable
from .timeline import at_frame
from .tracks import Track, by_owner, check_keyable, named, writable


@dataclass
class Writer:
    """Writes one motion.

    Attributes:
        mark: the owner of its keys.
        relaxes: the rig was not posed, so the motion's first pose takes the place of the one that it had.
        holds: it replaces a take whose last pose held, so later keys on some channels do not call the others back.
        replaces: the actions of earlier takes of it, which it does not hand back to.
        remedy: how the user can get back the keys that it replaces.
        counted: the frames in which the user's keys were already reported as gone.
        rejoin: once written, the frame from which the scene plays as before; None if the last pose holds.
        replaced: once written, the pieces of curves that would come back if the motion were taken out.
    """

    undo: Undo
    mark: int = marks.UNNAMED
    relaxes: bool = False
    holds: bool = False
    replaces: list[bpy.types.Action] = field(default_factory=list)
    remedy: str = ""
    counted: tuple[float, float] = (np.inf, np.inf)
    rejoin: float | None = None
    replaced: dict[bpy.types.Object, dict[Channel, Keys]] = field(default_factory=dict)
    _warnings: list[str] = field(default_factory=list)

    def write(self, tracks: list[Track]) -> list[str]:
        """Key the tracks, and return any warnings."""
        for owner in by_owner(tracks):
            check_keyable(owner)
        if moving := by_owner(track for track in tracks if not track.stepped):
            self._write_motion(moving)
        for owner, own in by_owner(track for track in tracks if track.stepped).items():
            if moving and is_joinable(owner, rig := next(iter(moving))):
                join_action(owner, rig, self.undo)
            self._write_switches(owner, own)
        bpy.context.view_layer.update()
        return self._warnings

    def _write_motion(self, wanted: dict[bpy.types.Object, list[Track]]) -> None:
        last = max(float(track.frames[-1]) for tracks in wanted.values() for track in tracks)
        tracks = {owner: own for owner in wanted if (own := self._prepare(owner, wanted[owner], last))}
        existing, sequels = {}, {}
        for owner, own in tracks.items():
            curves = {channel_of(curve): curve for curve in actions.fcurves(owner)}
            for track in own:
                if (curve := curves.get(track.channel)) is not None:
                    existing[track] = curve, keep_keys(curve, self.undo)
                    if curve.keyframe_points:
                        sequels[track] = sequel_of(*existing[track], last)
        over_strips = [owner for owner in tracks if actions.has_stack(owner) and not _has_keys(owner)]
        strips = [
            Sequel(max(strip.frame_start, last + 1) if strip.frame_start >= last else np.inf, False, True)
            for owner in over_strips
            for strip in nla.later_strips(owner, tracks[owner], last)
            if strip.action not in self.replaces
        ]
        travelled = any(track.stays for own in tracks.values() for track in own)
        following = strips + ([] if self.holds else [each for track, each in sequels.items() if not track.outlying])
        self.rejoin = choose_rejoin(following, last, travelled=travelled)
        beneath = self._cover_strips({owner: tracks[owner] for owner in over_strips}, hands_back=bool(strips))
        for owner, own in tracks.items():
            store, report = actions.curve_store(owner), Losses(owner, last, self.remedy)
            self.replaced[owner], begun = {}, []
            for track in own:
                goes_on = track in beneath or (track in sequels and sequels[track].goes_on)
                rejoin = None if track.stays and not goes_on else self.rejoin
                if track in sequels:
                    if rejoin is None:
                        rejoin = rejoin_alone(existing[track][0], sequels[track], last)
                    self._splice(track, *existing[track], rejoin, report)
                else:
                    curve = existing[track][0] if track in existing else self._add_curve(store, track)
                    if rejoin is None and not self._needs_anchor(track):
                        begun.append((curve, track.frames, track.values))
                    else:
                        self._begin(track, curve, rejoin, beneath.get(track))
            marks.write_marked(begun, self.mark)
            self._warnings += report.warnings()
            refresh(owner)

    def _prepare(self, owner: bpy.types.Object, wanted: list[Track], last: float) -> list[Track]:
        """The tracks to write, once the owner has an action that can take them."""
        tracks, skipped = writable(owner, _needed(owner, wanted))
        self._warnings += skipped
        if not tracks:
            return []
        self.undo.callback(KeptPose([owner]).restore)
        self.undo.callback(refresh, owner)
        if actions.has_stack(owner):
            self._warnings += nla.make_room(owner, tracks, latest_rejoin(last), self.undo)
            if owner.animation_data.action_extrapolation != "HOLD" or not _has_keys(owner):
                nla.keep_pose(owner, tracks, self.undo)
        channels, scene = {track.channel for track in tracks}, bpy.context.scene
        if looping := [
            each.data_path for each in actions.fcurves(owner) if channel_of(each) in channels and loops(each)
        ]:
            name = actions.current_action(owner).name
            span = min(scene.frame_start, tracks[0].frames[0] - 1), max(scene.frame_end, latest_rejoin(last) + 1)
            use_copy(owner, self.undo)
            for curve in actions.fcurves(owner):
                if channel_of(curve) in channels and loops(curve):
                    unroll(curve, *span)
            self._warnings.append(
                f"The loops on {named(owner, looping)} were written out as keys from frame {span[0]:g} to {span[1]:g}, "
                f"in a copy of the action. {name!r} keeps them as loops; a reach as an NLA layer would too."
            )
        self._warnings += own_action(owner, self.undo)
        return tracks

    def _cover_strips(self, tracks: dict[bpy.types.Object, list[Track]], *, hands_back: bool) -> dict[Track, Array]:
        """Limit empty actions to the motion's own frames. Gives each channel's values on `rejoin` and the next."""
        for owner in tracks:
            change(owner.animation_data, "action_extrapolation", "NOTHING" if hands_back else "HOLD_FORWARD", self.undo)
        if self.rejoin is None or not tracks:
            return {}
        every, samples = [track for own in tracks.values() for track in own], []
        for frame in (self.rejoin, self.rejoin + 1):
            with at_frame(frame):
                samples.append([actions.channel_value(track.owner, *track.channel) or 0.0 for track in every])
        return dict(zip(every, np.array(samples).T, strict=True))

    def _add_curve(self, store: Any, track: Track) -> bpy.types.FCurve:
        curve = actions.add_curve(store, track.channel, track.group)
        self.undo.callback(store.fcurves.remove, curve)
        return curve

    def _needs_anchor(self, track: Track) -> bool:
        """Whether a channel's first key would change what it holds on the frames before."""
        if self.relaxes or actions.has_stack(track.owner):
            return False
        return bool(abs((actions.channel_value(track.owner, *track.channel) or 0.0) - track.values[0]) > CARRIES_ON)

    def _begin(self, track: Track, curve: bpy.types.FCurve, rejoin: float | None, beneath: Array | None) -> None:
        """Key a channel that had no keys. What follows was made with it as it is now, so it goes back to that."""
        keys, level = new_keys(track.frames, track.values), actions.channel_value(track.owner, *track.channel) or 0.0
        owners = np.full(len(track.frames), self.mark)
        if self._needs_anchor(track):
            keys, owners = joined(new_keys(track.frames[:1] - 1, [level]), keys), np.append(marks.SEAM, owners)
        if rejoin is not None:
            value, after = (level, level) if beneath is None else beneath
            ends = np.array([track.frames[-1], rejoin])
            keys = joined(keys, picked(sloped_keys(ends, np.full(2, value), np.full(2, after - value)), [1]))
            owners = np.append(owners, self.mark)
        replace_keys(curve, marks.marked(keys, owners))

    def _splice(self, track: Track, curve: bpy.types.FCurve, old: Keys, rejoin: float | None, report: Losses) -> None:
        frames, values = track.frames, track.values
        first, last = float(frames[0]), float(frames[-1])
        wanted = None
        if active_modifiers(curve):
            frames = np.arange(first, last + 1)
            wanted = np.interp(frames, track.frames, values)
            values = wanted - added_by_modifiers(curve, frames)
        owners, inside = marks.owners_of(old), within(old, first, last if rejoin is None else rejoin)
        ahead = owners[~within(old, -np.inf, last)][:1]
        eases = rejoin is not None and rejoin > last + 1 and len(ahead) and ahead[0] <= marks.SEAM
        if rejoin is not None and eases and abs(curve.evaluate(rejoin) - curve.evaluate(last + 1)) > NOTICED:
            report.rejoin = max(report.rejoin, rejoin)
        piece = splice(curve, old, marks.marked(new_keys(frames, values), self.mark), rejoin)
        if inside.any():
            gone = inside & ~among(old, read_keys(curve))
            report.lose(track, gone & (owners == marks.USER) & ~within(old, *self.counted))
            report.overlapped.update(owners[gone & within(old, first + 1, last - 1)].tolist())
        if wanted is not None and np.abs(sample_curve(curve, frames) - wanted).max() > NOTICED:
            report.modified.append(track.data_path)
        # A curve with nothing of the user's ahead would only have held its value, which needs no record.
        theirs = (owners <= marks.UNNAMED) & within(old, first + 2 * SAME_FRAME, last if self.holds else np.inf)
        if self.mark >= marks.FIRST_TAKE and (theirs.any() or curve.extrapolation == "LINEAR"):
            self.replaced[track.owner][track.channel] = piece

    def _write_switches(self, owner: bpy.types.Object, wanted: list[Track]) -> None:
        tracks, skipped = writable(owner, wanted)
        if actions.has_stack(owner) and not _has_keys(owner):
            # A switch relies on its first and last keys holding.
            change(owner.animation_data, "action_extrapolation", "HOLD", self.undo)
        self._warnings += skipped + own_action(owner, self.undo)
        self.undo.callback(refresh, owner)
        store = actions.curve_store(owner)
        for track in tracks:
            curve = store.fcurves.find(track.data_path, index=track.index) or self._add_curve(store, track)
            keys = marks.marked(new_keys(track.frames, track.values, interpolation=CONSTANT), marks.UNNAMED)
            replace_keys(curve, overlaid(keep_keys(curve, self.undo), keys))
        refresh(owner)


def _has_keys(owner: bpy.types.Object) -> bool:
    return any(not curve.is_empty for curve in actions.fcurves(owner))


def _needed(owner: bpy.types.Object, tracks: list[Track]) -> list[Track]:
    """Less the optional tracks of properties that the user animates."""
    optional = {track.data_path for track in tracks if track.optional}
    curves = [
        *actions.fcurves(owner),
        *(each for strip in actions.playing_strips(owner) for each in actions.strip_curves(strip)),
    ]
    theirs = {
        each.data_path
        for each in curves
        if each.data_path in optional and marks.USER in marks.owners_of(read_keys(each))
    }
    return [track for track in tracks if not (track.optional and track.data_path in theirs)]
