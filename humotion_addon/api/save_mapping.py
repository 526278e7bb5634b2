"""`humotion.save_mapping`: a rig's mapping as a file, for another character or the command line."""

import os

import bpy

from ...core.body.roles import OPTIONAL_ROLES
from ...core.recognition.mapping_file import write_mapping
from ..rigs.mapping import stored_controls
from ..scene.arguments import as_path
from .get_mapping import get_mapping


def save_mapping(rig: bpy.types.Object, path: str | os.PathLike[str]) -> None:
    """Write every bone of the body, and the controls that were chosen by hand."""
    bones = get_mapping(rig)
    write_mapping(as_path("path", path), dict.fromkeys(sorted(OPTIONAL_ROLES), "") | bones, stored_controls(rig))
