"""Changing a rig's mapping, so that a control that does not work is refused at once."""

from collections.abc import Mapping

import bpy

from ..animation import storage
from ..animation.rollback import undo_on_failure
from ..rigs.mapping import PROPERTY, store_mapping
from ..rigs.rig import Rig
from .state import evaluated


def change_mapping(rig: bpy.types.Object, bones: Mapping[str, str], controls: Mapping[str, str]) -> None:
    with undo_on_failure() as undo:
        before = storage.stored(rig, PROPERTY)
        undo.callback(storage.store, rig, PROPERTY, before.to_dict() if hasattr(before, "to_dict") else before)
        store_mapping(rig, bones, controls)
        if controls:
            with evaluated(rig):
                Rig(rig)
