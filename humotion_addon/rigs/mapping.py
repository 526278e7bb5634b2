"""The user's corrections to the recognised bones, stored on the armature object and so in the .blend."""

from collections.abc import Mapping

import bpy

from ...core.body.roles import OPTIONAL_ROLES, ROLES
from ...core.errors import InputError, RigError, check_choice
from ..animation import storage

PROPERTY = "humotion_mapping"
VERSION = 1


def stored_mapping(rig: bpy.types.Object) -> dict[str, str]:
    """Bone names by role; an empty name leaves an optional role out."""
    stored = storage.stored(rig, PROPERTY)
    if stored is None:
        return {}
    try:
        version, bones = int(stored["version"]), dict(stored["bones"])
    except (KeyError, TypeError, ValueError):
        raise RigError(
            f"The bone mapping saved on {rig.name!r} is damaged. Reset it in the Bone Mapping panel."
        ) from None
    if version > VERSION:
        raise RigError(f"The bone mapping on {rig.name!r} is from a newer Humotion. Update the add-on, or reset it.")
    return {role: str(name) for role, name in bones.items() if role in ROLES}


def store_mapping(rig: bpy.types.Object, bones: Mapping[str, str]) -> None:
    """Replace the corrections; none removes the property."""
    for role, name in bones.items():
        check_choice("A role", role, ROLES)
        if name == "" and role not in OPTIONAL_ROLES:
            raise InputError(f"The {role} cannot be left out. Only clavicles and toes can.")
        if name != "" and (not isinstance(name, str) or name not in rig.data.bones):
            raise InputError(f"{rig.name!r} has no bone called {name!r}, which was given for the {role}.")
    storage.store(rig, PROPERTY, {"version": VERSION, "bones": dict(bones)} if bones else None)
