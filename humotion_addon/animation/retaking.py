"""Generating a named task again: the earlier take comes out, and the user's work on and around it stays."""

from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from . import actions, takes
from .assigning import own_action
from .curves import Channel, Keys, frames_of
from .lifting import lift, put_back
from .rollback import Undo, change
from .switches import carrier_of, constraints_of, influence_curve, is_carry, onset, park, take_back_release
from .tracks import check_keyable, listed, named
from .writing import Writer


def recorded_start(rig: bpy.types.Object, name: str) -> int | None:
    """The frame on which the task last began, if it has been keyed."""
    starts = [take.first for take in takes.read_takes(rig, name)]
    starts += [each.first for _, each in sorted(takes.read_belongings(rig).items())[::-1] if each.name == name]
    return round(starts[0]) if starts else None


class Retake:
    """Sets the earlier take aside. Key the new one with `writer`, then call `restore_hand_keys` and `finish`.

    A take in another action, or in one that was pushed down, is not changed. Its props are released only if the new
    take is to play in its place.

    Attributes:
        outdated: the earlier takes' constraints, which are now switched off.
    """

    def __init__(self, rig: bpy.types.Object, name: str, first: int, undo: Undo) -> None:
        self._rig, self._name, self._first, self._undo = rig, name, first, undo
        self._belongings = takes.read_belongings(rig)
        self.writer, self.warnings = (
            Writer(undo, takes.new_number(rig), remedy="Moving the task off their frames brings them back."),
            list[str](),
        )
        self.outdated: list[Any] = []
        self._by_hand: dict[bpy.types.Object, dict[Channel, Keys]] = {}
        self._doomed: list[Any] = []
        self._old = takes.Belongings(name, first)
        for take in takes.read_takes(rig, name):
            self._lift(take)
        for number, elsewhere in self._belongings.items():
            if elsewhere.name == name:
                self._supersede(number, elsewhere)
        for rest in (each for each in self.outdated if not is_carry(each)):
            take_back_release(rest, undo)
        bpy.context.view_layer.update()

    def _lift(self, take: takes.Take) -> None:
        self._old = self._belongings.pop(take.number, self._old)
        self.writer.holds = take.rejoin is None and self._first >= take.first and not take.replaced
        self.writer.counted = take.first, take.last
        for owner in dict.fromkeys([self._rig, *(each for each in self._old.owners if each.type != "ARMATURE")]):
            for own in (each for each in takes.read_takes(owner, self._name) if each.number == take.number):
                check_keyable(owner)
                self.warnings += own_action(owner, self._undo)
                self._by_hand[owner] = lift(owner, own, self._first, self._undo)
        self._doomed = self._switch_off(self._old)

    def _supersede(self, number: int, elsewhere: takes.Belongings) -> None:
        strips = [each for each in actions.playing_strips(self._rig) if number in takes.numbers_in(each.action)]
        if strips and not any(strip.frame_start <= self._first < strip.frame_end for strip in strips):
            return
        self.writer.replaces += [strip.action for strip in strips]
        if off := self._switch_off(elsewhere, enabled_only=True):
            self.warnings.append(
                f"An earlier take of this task is in another action. Its constraints on "
                f"{listed(each.id_data.name for each in off)} are now disabled; enable them to go back to it."
            )

    def _switch_off(self, belongings: takes.Belongings, *, enabled_only: bool = False) -> list[Any]:
        """A copy of a character lists the original's constraints too, which are left alone."""
        found = (thing.constraints.get(name) for thing, name in belongings.constraints)
        own = [each for each in found if each and carrier_of(each) in (self._rig, None)]
        if enabled_only:
            own = [each for each in own if each.enabled and np.isfinite(onset(each))]
        else:
            own += self._copies(own)
        for constraint in own:
            self.warnings += own_action(constraint.id_data, self._undo) if influence_curve(constraint) else []
            change(constraint, "enabled", False, self._undo)
        self.outdated += own
        return own

    def _copies(self, constraints: list[Any]) -> list[Any]:
        """Those that a duplicated prop took along, which would tie it to the original's carry."""

        def likeness(each: Any) -> tuple[Any, ...]:
            return each.name, each.target, onset(each)

        known = {entry for each in self._belongings.values() for entry in each.constraints}
        others = (
            each
            for each in constraints_of(self._rig)
            if each not in constraints and (each.id_data, each.name) not in known
        )
        return [each for each in others if likeness(each) in set(map(likeness, constraints))]

    def restore_hand_keys(self) -> list[str]:
        """Put back the keys that the user set in the earlier take, and say so."""
        warnings = []
        for owner, by_hand in self._by_hand.items():
            if by_hand:
                self.warnings += own_action(owner, self._undo)
                put_back(owner, by_hand, self._undo)
                frames = np.concatenate([frames_of(keys) for keys in by_hand.values()])
                span = f"frames {frames.min():g} to {frames.max():g}" if np.ptp(frames) else f"frame {frames[0]:g}"
                warnings.append(
                    f"Kept {len(frames)} {'keys' if len(frames) > 1 else 'key'} that you set on "
                    f"{named(owner, (path for path, _ in by_hand))}, on {span}. Delete any that no longer suit the "
                    "motion, and generate it again."
                )
        bpy.context.view_layer.update()
        return self.warnings + warnings

    def finish(self, take: takes.Take, constraints: list[Any], helpers: list[bpy.types.Object]) -> None:
        """Record the new take, and do away with what is left of the old."""
        number, owners = self.writer.mark, list(self.writer.replaced)
        for owner, replaced in self.writer.replaced.items():
            takes.write_take(
                owner, number, replace(take, number=number, rejoin=self.writer.rejoin, replaced=replaced), self._undo
            )
        made = takes.Belongings(
            self._name, take.first, owners, [(each.id_data, each.name) for each in constraints], helpers
        )
        takes.write_belongings(self._rig, self._belongings | {number: made}, self._undo)
        if self._old.shared:
            for constraint in self._doomed:
                change(constraint, "enabled", True, self._undo)
                park(constraint, self._undo)
        else:
            self._discard()

    def _discard(self) -> None:
        for constraint in self._doomed:
            if curve := influence_curve(constraint):
                self._undo.remove_later(actions.curve_store(constraint.id_data).fcurves.remove, curve)
            self._undo.remove_later(constraint.id_data.constraints.remove, constraint)
        others = (each for thing in bpy.data.objects for each in thing.constraints if each not in self._doomed)
        in_use = {getattr(each, "target", None) for each in others}
        for helper in self._old.helpers:
            if helper not in in_use and not helper.children:
                self._undo.remove_later(bpy.data.objects.remove, helper)
