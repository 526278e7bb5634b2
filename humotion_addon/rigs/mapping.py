"""The user's corrections to the recognised bones, stored on the armature object and so in the .blend."""

from collections.abc import Mapping

import bpy

from ...core.body.roles import CONTROLLED, OPTIONAL_ROLES, ROLES
from ...core.errors import InputError, RigError, check_choice
from ..animation import storage

PROPERTY = "humotion_mapping"
VERSION = 2


def stored_mapping(rig: bpy.types.Object) -> dict[str, str]:
    """Bone names by role; an empty name leaves an optional role out."""
    return {role: name for role, name in _stored(rig, "bones").items() if role in ROLES}


def stored_controls(rig: bpy.types.Object) -> dict[str, str]:
    """The name of the bone or object that the user has chosen to drive each of some parts."""
    return {part: name for part, name in _stored(rig, "controls").items() if part in CONTROLLED}


def store_mapping(rig: bpy.types.Object, bones: Mapping[str, str], controls: Mapping[str, str]) -> None:
    """Replace the corrections; none removes the property."""
    for role, name in bones.items():
        check_choice("A role", role, ROLES)
        if name == "" and role not in OPTIONAL_ROLES:
            raise InputError(f"The {role} cannot be left out. Only clavicles and toes can.")
        if name != "" and (not isinstance(name, str) or name not in rig.data.bones):
            raise InputError(f"{rig.name!r} has no bone called {name!r}, which was given for the {role}.")
    for part, name in controls.items():
        check_choice("A controlled part", part, CONTROLLED)
        if not isinstance(name, str) or (name not in rig.data.bones and name not in bpy.data.objects):
            raise InputError(f"There is no bone or object called {name!r}, which was given to control the {part}.")
    # With no controls it is what version 1 wrote, and an earlier release can still read it.
    value = {"version": VERSION, "controls": dict(controls)} if controls else {"version": 1}
    storage.store(rig, PROPERTY, value | {"bones": dict(bones)} if bones or controls else None)


def _stored(rig: bpy.types.Object, part: str) -> dict[str, str]:
    stored = storage.stored(rig, PROPERTY)
    if stored is None:
        return {}
    try:
        version, names = int(stored["version"]), dict(stored[part] if part == "bones" else stored.get(part, {}))
    except (KeyError, TypeError, ValueError):
        raise RigError(
            f"The bone mapping saved on {rig.name!r} is damaged. Reset it in the Bone Mapping panel."
        ) from None
    if version > VERSION:
        raise RigError(f"The bone mapping on {rig.name!r} is from a newer Humotion. Update the add-on, or reset it.")
    return {key: str(name) for key, name in names.items()}
