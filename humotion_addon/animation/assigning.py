"""Giving an object an action that is safe to key, and keeping the one that it had."""

import bpy

from . import actions
from .curves import channel_of, read_keys, replace_keys
from .rollback import Undo, change


def keep_action(owner: bpy.types.Object, undo: Undo) -> None:
    """Note the object's action, or that it has none, to go back to."""
    if owner.animation_data is None:
        undo.callback(owner.animation_data_clear)
    else:
        undo.callback(actions.assign, owner, owner.animation_data.action, actions.current_slot(owner))


def use_action(owner: bpy.types.Object, action: bpy.types.Action, undo: Undo) -> None:
    """Assign an action that has just been made, new or as a copy of the current one."""
    undo.callback(bpy.data.actions.remove, action)
    action.use_fake_user = False
    move_to(owner, action, undo)


def move_to(owner: bpy.types.Object, action: bpy.types.Action, undo: Undo) -> None:
    """Assign a copy of the current action, in the same slot. The action that is left is kept from being purged."""
    keep_action(owner, undo)
    old, slot = actions.current_action(owner), actions.current_slot(owner)
    actions.assign(owner, action, slot if slot and slot in action.slots else actions.best_slot(action, owner))
    if old is not None and not old.library and not old.use_fake_user and not actions.plays_slot(old, slot):
        change(old, "use_fake_user", True, undo)


def use_copy(owner: bpy.types.Object, undo: Undo) -> None:
    """Assign a copy of the object's own part of its action."""
    use_action(owner, actions.current_action(owner).copy(), undo)
    action, own = actions.current_action(owner), actions.current_slot(owner)
    for other in [slot.identifier for slot in action.slots if slot.identifier != own] if own else ():
        action.slots.remove(action.slots[other])


def own_action(owner: bpy.types.Object, undo: Undo) -> list[str]:
    """See that the object has an action that is safe to key. Returns a warning if that took a copy."""
    action = actions.current_action(owner)
    if action is None:
        use_action(owner, bpy.data.actions.new(f"{owner.name}Action"), undo)
    elif action.library or action.override_library or actions.is_shared(owner):
        use_copy(owner, undo)
        # A prop's switches are Humotion's own, and where they are kept is no news.
        if not all(curve.data_path.startswith("constraints") for curve in actions.fcurves(owner)):
            return [f"The action {action.name!r} is linked or used elsewhere, so {owner.name!r} now has its own copy."]
    return []


def join_action(thing: bpy.types.Object, rig: bpy.types.Object, undo: Undo) -> None:
    """Move a prop's curves to a slot of the rig's action, if there are slots: exporters make a clip of each action.

    Not over NLA strips, since the frames on which an action covers those depend on all its slots.
    """
    action = actions.current_action(rig)
    if not actions.HAS_SLOTS or action in (None, actions.current_action(thing)) or actions.has_stack(rig):
        return
    if action.library or action.override_library:
        return
    curves = [(channel_of(curve), read_keys(curve)) for curve in actions.fcurves(thing)]
    slot = action.slots.new("OBJECT", thing.name)
    undo.callback(action.slots.remove, slot)
    keep_action(thing, undo)
    actions.assign(thing, action, slot.identifier)
    for channel, keys in curves:
        replace_keys(actions.add_curve(actions.curve_store(thing), channel, "Humotion"), keys)
