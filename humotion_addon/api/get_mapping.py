"""`humotion.get_mapping`: which bones make up a rig's body."""

import bpy

from ...core.body.roles import ROLES
from ...core.recognition.recognise import find_roles
from ..rigs import rigify
from ..rigs.armature import Armature, check_armature
from ..rigs.mapping import stored_mapping
from ..rigs.rig import known_poses
from ..scene.state import shown


def get_mapping(rig: bpy.types.Object) -> dict[str, str]:
    """The bone's name for each role that is recognised or has been set, even if the body is not complete."""
    check_armature(rig)
    with shown(rig):
        return found_mapping(rig)


def found_mapping(rig: bpy.types.Object) -> dict[str, str]:
    """As `get_mapping`, without touching the scene, which a panel may not do while it draws."""
    armature, chosen = Armature(rig), stored_mapping(rig)
    if rigify.is_rigify(armature):
        tree = rigify.metarig_tree(armature)
        roles = find_roles(tree, chosen=rigify.known_roles(armature) | chosen)
    else:
        tree = armature.tree
        roles = find_roles(tree, known_poses(armature, armature.snapshot())[..., :3, 3], chosen)
    return {role: tree.names[roles[role]] for role in ROLES if role in roles}
