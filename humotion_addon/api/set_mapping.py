"""`humotion.set_mapping`: correcting which bone plays which part."""

from collections.abc import Mapping

import bpy

from ..rigs.armature import check_armature
from ..rigs.mapping import store_mapping, stored_mapping


def set_mapping(rig: bpy.types.Object, bones: Mapping[str, str] | None) -> None:
    """Overrule recognition with bone names by role, on top of earlier corrections. None clears them all."""
    check_armature(rig)
    kept = {} if bones is None else stored_mapping(rig)
    kept = {role: name for role, name in kept.items() if not name or name in rig.data.bones}
    store_mapping(rig, kept | dict(bones or {}))
