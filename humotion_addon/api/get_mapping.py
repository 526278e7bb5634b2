"""`humotion.get_mapping`: which bones make up a rig's body."""

import bpy

from ...core.body.roles import ROLES
from ..rigs.armature import Armature, check_armature
from ..rigs.reading import found_roles
from ..scene.state import shown


def get_mapping(rig: bpy.types.Object) -> dict[str, str]:
    """The bone's name for each role that is recognised or has been set, even if the body is not complete."""
    check_armature(rig)
    with shown(rig):
        return found_mapping(rig)


def found_mapping(rig: bpy.types.Object) -> dict[str, str]:
    """As `get_mapping`, without touching the scene, which a panel may not do while it draws."""
    roles = found_roles(Armature(rig))
    return {role: roles[role] for role in ROLES if role in roles}
