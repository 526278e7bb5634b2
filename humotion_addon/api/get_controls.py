"""`humotion.get_controls`: what gets the keys for each part of a body."""

import bpy

from ..rigs.armature import check_armature
from ..rigs.rig import Rig
from ..scene.state import evaluated


def get_controls(rig: bpy.types.Object) -> dict[str, str]:
    """The name of the bone or object that drives each part that has one, as the rig's switches now stand."""
    check_armature(rig)
    with evaluated(rig):
        return Rig(rig).control_names
