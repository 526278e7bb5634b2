"""`humotion.set_mapping`: correcting which bone plays which part."""

from collections.abc import Mapping

import bpy

from ...core.errors import InputError
from ..rigs.armature import check_armature
from ..rigs.mapping import store_mapping, stored_controls, stored_mapping
from ..scene.remapping import change_mapping


def set_mapping(
    rig: bpy.types.Object, bones: Mapping[str, str] | None, *, controls: Mapping[str, str] | None = None
) -> None:
    """Overrule recognition, on top of earlier corrections.

    Args:
        bones: names by role. With no `controls`, None clears every correction.
        controls: the bone or object that is to drive each of some parts; an empty name leaves it to be found.
    """
    check_armature(rig)
    if bones is None and controls is None:
        store_mapping(rig, {}, {})
        return
    for name, value in (("bones", bones), ("controls", controls)):
        if not isinstance(value, Mapping | None):
            raise InputError(f"{name} is {value!r}; give a dict of names by part.")
    kept = {role: name for role, name in stored_mapping(rig).items() if not name or name in rig.data.bones}
    chosen = {part: name for part, name in (stored_controls(rig) | dict(controls or {})).items() if name != ""}
    change_mapping(rig, kept | dict(bones or {}), chosen)
