"""Asking about a rig: which bones make up its body, and where its hands are."""

from collections.abc import Mapping

import bpy
from mathutils import Matrix

from ..core.body.roles import ROLES, SIDES
from ..core.body.shape import POINTS
from ..core.errors import check_choice
from ..core.recognition.recognise import find_roles
from .rigs import rigify
from .rigs.armature import Armature, check_armature
from .rigs.mapping import store_mapping, stored_mapping
from .rigs.rig import Rig, known_poses
from .scene_state import evaluated
from .targets import Space, palm_frame


def get_mapping(rig: bpy.types.Object) -> dict[str, str]:
    """The bone's name for each role that is recognised or has been set, even if the body is not complete."""
    check_armature(rig)
    with evaluated(rig):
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


def set_mapping(rig: bpy.types.Object, bones: Mapping[str, str] | None) -> None:
    """Overrule recognition with bone names by role, on top of earlier corrections. None clears them all."""
    check_armature(rig)
    kept = {} if bones is None else stored_mapping(rig)
    kept = {role: name for role, name in kept.items() if not name or name in rig.data.bones}
    store_mapping(rig, kept | dict(bones or {}))


def hand_frame(rig: bpy.types.Object, hand: str = "right", point: str = "grip") -> Matrix:
    """The world transform of a point of the hand now: Y along the fingers, Z out of the back of the hand."""
    check_armature(rig)
    check_choice("hand", hand, SIDES)
    check_choice("point", point, POINTS)
    with evaluated(rig):
        body = Rig(rig)
    return Matrix(Space.of(body).world_frame(*palm_frame(body.posture, hand, point)).tolist())
