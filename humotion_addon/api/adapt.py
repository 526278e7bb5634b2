"""`humotion.adapt`: bending a captured action to a new target."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np

from ...core.arrays import UP
from ...core.body.flesh import Flesh
from ...core.body.motion import Motion
from ...core.body.roles import SIDES
from ...core.body.shape import POINTS
from ...core.edit.contacts import choose_touch_frame, find_cuts
from ...core.edit.modification import Edit, changed_joints, distance_to_touch, modify, point_path
from ...core.edit.naturalness import arms_off_floor, floor_under, parts_hands, unnatural
from ...core.edit.walk_bending import bend_walk, can_bend
from ...core.errors import InputError, check_choice
from ...core.plan.reach.modelled_posture import modelled_posture
from ...core.plan.task.performance import FEET
from ...core.solve.hand_goals import HandGoal
from ..animation import actions as action_store
from ..animation.rewriting import write_new_action
from ..animation.switches import carried_props
from ..animation.timeline import at_frame, frames_per_second
from ..animation.tracks import check_keyable, listed
from ..rigs.armature import check_armature
from ..rigs.rig import Rig
from ..scene.arguments import as_actions, as_frame, as_position, as_thresholds, objects_in
from ..scene.clips import Clip, moving_clip
from ..scene.held_props import jump_warnings
from ..scene.keying import keying
from ..scene.reading_back import stray_warnings, sunk_warnings
from ..scene.state import may_move, playing
from ..scene.targets import HANDS, describe_miss, is_pair, is_reached, measure_miss
from .result import Result

_UNNATURAL = "The edit may not look natural"


@dataclass(frozen=True)
class Contact:
    """One of several new targets in a clip. The fields are `humotion.adapt`'s arguments."""

    target: Any
    hand: str = "right"
    frame: int | None = None
    point: str = "grip"


def adapt(
    rig: bpy.types.Object,
    target: Any,
    hand: str = "right",
    frame: int | None = None,
    point: str = "grip",
    *,
    actions: Iterable[bpy.types.Action] | str | None = None,
    feet: str = "planted",
    slope: float = 1 / 60,
    time: float = 1 / 6,
    displacement: float = 1.0,
) -> Result:
    """Assign a copy of the rig's action, bent to a new target. docs/reference.md describes the arguments."""
    check_armature(rig)
    check_keyable(rig)
    check_choice("feet", feet, FEET)
    thresholds, fps = as_thresholds(slope, time, displacement), frames_per_second()
    several = (
        isinstance(target, (list, tuple)) and len(target) > 0 and all(isinstance(each, Contact) for each in target)
    )
    contacts = (
        list(target) if several else [target if isinstance(target, Contact) else Contact(target, hand, frame, point)]
    )
    with keying(rig, *objects_in(contacts)) as (undo, warnings):
        source = None if actions is None else _nearest_action(rig, as_actions(rig, actions), contacts)
        with playing(rig, source):
            clip = moving_clip(rig)
            edits = _edits(clip, contacts)
            walked, edits = _walked_to(clip, contacts, edits) if feet == "auto" else (clip.motion, edits)
            flesh = clip.body.flesh or Flesh.usual(walked.skeleton)
            motion = modify(walked, edits, fps, girth=clip.body.girth, thresholds=thresholds, model=modelled_posture)
            motion = arms_off_floor(walked, motion, edits, flesh, fps)
            tracks = clip.tracks(motion)
        source = source or action_store.current_action(rig)
        warnings += clip.body.warnings + write_new_action(rig, tracks, "adapted", undo, source, carried_props(rig))
        warnings += jump_warnings(clip.body)
        misses = [measure_miss(clip.space, clip.as_played(edit.frame), edit.hands)[0] for edit in edits]
        error = max(misses)
        if not is_reached(clip.space, error):
            planned = all(
                is_reached(clip.space, measure_miss(clip.space, motion[[edit.frame]], edit.hands)[0]) for edit in edits
            )
            warnings.append(describe_miss(error, 0.0, clip.space, planned=planned))
        warnings += (faults := _faults(replace(clip, motion=walked), motion, edits, flesh))
        if any(_UNNATURAL in fault for fault in faults) or not is_reached(clip.space, error):
            warnings += _walking_hint(clip, edits, feet)
        warnings += stray_warnings(clip.body, motion, clip.frames, clip.space.from_world)
        if changed := changed_joints(clip.motion, motion, fps, thresholds):
            names = listed(name.replace("_", " ") for name in changed)
            warnings.append(
                f"The target changed the structure of these joints: {names}. They no longer bend and straighten in "
                "the captured order. If that shows, use a nearer target or another clip."
            )
        first, last, contact = (int(clip.frames[at]) for at in (0, -1, edits[0].frame))
        return Result(
            rig.animation_data.action,
            first,
            last,
            contact,
            is_reached(clip.space, error),
            error,
            tuple(warnings),
            tuple(changed),
        )


def _walked_to(clip: Clip, contacts: list[Contact], edits: list[Edit]) -> tuple[Motion, list[Edit]]:
    """The clip with its walk bent toward each contact, and the edits again: two hands turn with the body."""
    motion, begin, cuts = clip.motion, 0, find_cuts(clip.motion)
    for frame in sorted({edit.frame for edit in edits}):
        hands = [hand for edit in edits if edit.frame == frame for hand in edit.hands]
        touch = np.mean([point_path(motion[[frame]], hand.side, hand.point, 0)[0] for hand in hands], axis=0)
        target, begin = np.mean([hand.position for hand in hands], axis=0), int(cuts[cuts < frame].max(initial=begin))
        motion, begin = bend_walk(motion, begin, frame, touch, target, frames_per_second()), frame
    found = [
        replace(each, frame=int(clip.frames[edit.frame]), hand=edit.sides[0] if each.hand == "nearer" else each.hand)
        for each, edit in zip(contacts, edits, strict=True)
    ]
    return motion, _edits(replace(clip, motion=motion), found)


def _faults(clip: Clip, motion: Motion, edits: list[Edit], flesh: Flesh) -> list[str]:
    """Warnings of what would look wrong in an edit of a clip."""
    fps, floor = frames_per_second(), floor_under(clip.motion, flesh) * UP
    faults = sunk_warnings(flesh, motion.shifted(-floor), clip.frames, clip.space, clip.motion.shifted(-floor))
    if found := unnatural(clip.motion, motion, edits, fps):
        faults.append(f"{_UNNATURAL}: {' and '.join(found)}.")
    if parts_hands(clip.motion, motion, edits, fps):
        faults.append("The actor seems to use both hands, and only one was moved. Set the hand to both for that.")
    return faults


def _walking_hint(clip: Clip, edits: list[Edit], feet: str) -> list[str]:
    has_steps = can_bend(clip.motion, 0, max(edit.frame for edit in edits), frames_per_second())
    if feet == "planted":
        return ["With Feet on Auto, the captured walk would bend toward the target."] * has_steps
    if has_steps:
        return ["The captured steps can only bend and stretch so far. Move the character nearer, or use a longer clip."]
    return ["The clip has no steps before its contact, so the feet stayed. Use a clip that walks up, or Reach."]


def _nearest_action(
    rig: bpy.types.Object, library: list[bpy.types.Action], contacts: list[Contact]
) -> bpy.types.Action:
    distances = {}
    for action in library:
        with playing(rig, action):
            distances[action] = distance_from(Clip.of(Rig(rig)), contacts)
    return min(distances, key=distances.__getitem__)


def distance_from(clip: Clip, contacts: list[Contact]) -> float:
    """How far, in scene units, a clip's own touches are from these contacts."""
    edits = _edits(clip, contacts) if len(clip.frames) > 1 else []
    gaps = [distance_to_touch(clip.motion, hand, edit.frame) for edit in edits for hand in edit.hands]
    return sum(gaps) * clip.space.metre if gaps else np.inf


def _edits(clip: Clip, contacts: list[Contact]) -> list[Edit]:
    edits: list[Edit] = []
    for contact in contacts:
        check_choice("hand", contact.hand, HANDS)
        check_choice("point", contact.point, POINTS)
        targets = list(contact.target) if contact.hand == "both" and is_pair(contact.target) else [contact.target]
        places = [clip.space.position(as_position("target", each)) for each in targets]
        frames = {
            side: _contact_frame(clip, contact, side, places[0], edits)
            for side in SIDES
            if contact.hand != SIDES[1 - SIDES.index(side)]
        }
        gaps = {
            side: distance_to_touch(clip.motion, HandGoal(side, places[0], contact.point), frame)
            for side, frame in frames.items()
        }
        side = min(gaps, key=gaps.__getitem__)
        if any(map(may_move, targets)):
            with at_frame(int(clip.frames[frames[side]])):
                places = [clip.space.position(as_position("target", each)) for each in targets]
        sides = SIDES if contact.hand == "both" else (side,)
        if len(places) < len(sides):
            # The two hands keep their places about their midpoint, as on a box.
            were = np.array([point_path(clip.motion[[frames[side]]], each, contact.point, 0)[0] for each in sides])
            places = list(were - were.mean(axis=0) + places[0])
        edits.append(
            Edit(
                frames[side],
                tuple(HandGoal(each, place, contact.point) for each, place in zip(sides, places, strict=True)),
            )
        )
    return edits


def _contact_frame(clip: Clip, contact: Contact, side: str, place: Any, earlier: list[Edit]) -> int:
    if contact.frame is None:
        taken = tuple(edit.frame for edit in earlier if any(hand.side == side for hand in edit.hands))
        return choose_touch_frame(clip.motion, side, place, frames_per_second(), taken)
    frame, first, last = as_frame("frame", contact.frame), int(clip.frames[0]), int(clip.frames[-1])
    if not first < frame <= last:
        raise InputError(
            f"frame is {frame}; the contact must be after the clip's first frame, from {first + 1} to {last}."
        )
    return frame - first
