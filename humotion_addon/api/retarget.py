"""`humotion.retarget`: one rig's animation on another."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import bpy

from ...core.body.roles import BODY_PARTS
from ...core.edit.root_motion import ROOT_MOTIONS
from ...core.errors import InputError, check_choice
from ..animation import actions as action_store
from ..animation.library import stash
from ..animation.rewriting import write_new_action
from ..animation.rollback import Undo
from ..animation.switches import carried_props
from ..animation.timeline import frames_per_second
from ..animation.tracks import check_keyable, listed
from ..rigs.armature import check_armature
from ..rigs.rig import Rig
from ..scene.arguments import as_actions, as_number
from ..scene.held_props import jump_warnings
from ..scene.keying import keying
from ..scene.reading_back import stray_warnings
from ..scene.receiving import Received, Receiver, RetargetOptions
from ..scene.source_clips import SourceClip
from ..scene.state import playing
from ..scene.targets import is_reached
from .result import Result


def retarget(
    source_rig: bpy.types.Object,
    rig: bpy.types.Object,
    *,
    actions: Iterable[bpy.types.Action | str] | bpy.types.Action | str | None = None,
    root_motion: str = "auto",
    parts: Iterable[str] | str | None = None,
    foot_contacts: bool = True,
    body_contacts: bool | None = None,
    hand_contacts: bool = False,
    in_place: bool = False,
    source_fps: float | None = None,
    progress: Callable[[float], None] | None = None,
) -> Result:
    """Assign the rig a new action that moves as the source does. docs/reference.md describes the arguments."""
    for each in (source_rig, rig):
        check_armature(each)
    check_keyable(rig)
    if source_rig == rig:
        raise InputError(f"{rig.name!r} is both the source and the rig to key. Choose two different armatures.")
    body_contacts = foot_contacts if body_contacts is None else body_contacts
    options = RetargetOptions(
        _root_motion(root_motion, in_place=in_place), _parts(parts), foot_contacts, body_contacts, hand_contacts
    )
    if hand_contacts and (options.root_motion == "remove" or options.parts):
        other = "take only some parts" if options.parts else "stay in place"
        raise InputError(f"A motion cannot both {other} and keep its hands' contacts. Turn one of them off.")
    step = 1.0 if source_fps is None else as_number("source_fps", source_fps, above=0.0) / frames_per_second()
    chosen = [None] if actions is None else as_actions(source_rig, actions)
    with keying(rig, source_rig) as (undo, notes):
        receiver, clips = Receiver(Rig(rig), options), dict[str, Received]()
        own = action_store.current_action(rig) if options.parts else None
        for number, action in enumerate(chosen):
            with playing(source_rig, action):
                source = SourceClip.of(Rig(source_rig), step, in_world=hand_contacts)
                name = getattr(action_store.current_action(source_rig), "name", source_rig.name)
            clips[name] = receiver.receive(source, key_root=actions is not None)
            notes += source.clip.body.warnings
            if progress:
                progress((number + 1) / len(chosen))
        # The first is written last, so that it is the one left playing.
        results = {
            name: _write(receiver.body, name, clips[name], own, undo, is_stashed=len(clips) > 1)
            for name in reversed(clips)
        }
        notes += receiver.body.warnings + jump_warnings(receiver.body)
    if len(clips) > 1 and (controls := receiver.body.control_objects):
        notes.append(f"Each clip has its own actions on {listed(each.name for each in controls)}. Switch those too.")
    return _as_one({name: results[name] for name in clips}, notes)


def _root_motion(choice: str, *, in_place: bool) -> str:
    check_choice("root_motion", choice, ROOT_MOTIONS)
    if in_place and choice not in ("auto", "remove"):
        raise InputError(f"in_place leaves out the travel, so root_motion cannot be {choice!r}. Change one of them.")
    return "remove" if in_place else choice


def _parts(parts: Any) -> tuple[str, ...]:
    if parts is None:
        return ()
    names = tuple(parts) if isinstance(parts, Iterable) and not isinstance(parts, str) else (parts,)
    if not names:
        raise InputError(f"parts is empty; give some of {', '.join(BODY_PARTS)}, or None for the whole body.")
    for name in names:
        check_choice("parts", name, tuple(BODY_PARTS))
    return names


def _write(
    body: Rig, name: str, received: Received, own: bpy.types.Action | None, undo: Undo, *, is_stashed: bool
) -> Result:
    """Key one clip in a new action, or in a copy of the rig's `own`, and read it back."""
    rig = body.object
    label, along = (f"with {name}", carried_props(rig)) if own else (name, [])
    warnings = write_new_action(rig, received.tracks, label, undo, own, along) + received.warnings
    warnings += (strays := stray_warnings(body, received.motion, received.frames, received.space.from_world))
    if is_stashed:
        # Some exporters merge tracks of one name.
        is_taken = name in rig.animation_data.nla_tracks
        stash(rig, rig.animation_data.action.name if is_taken else name, undo)
    error, first, last = max(received.misses.values(), default=0.0), int(received.frames[0]), int(received.frames[-1])
    reached = is_reached(received.space, error) and not strays
    return Result(
        rig.animation_data.action, first, last, min(received.misses, default=last), reached, error, tuple(warnings)
    )


def _as_one(results: dict[str, Result], notes: list[str]) -> Result:
    """The first clip's result, with the worst of them all. Each warning is given once, with the clips that it is of."""
    clips_of: dict[str, list[str]] = {}
    for name, result in results.items():
        for warning in result.warnings:
            clips_of.setdefault(warning, []).append(name)
    warnings = [
        warning if len(names) == len(results) else f"{listed(names)}: {warning}" for warning, names in clips_of.items()
    ]
    return replace(
        next(iter(results.values())),
        reached=all(each.reached for each in results.values()),
        error=max(each.error for each in results.values()),
        warnings=(*dict.fromkeys(notes), *warnings),
        actions={name: result.action for name, result in results.items()},
    )
