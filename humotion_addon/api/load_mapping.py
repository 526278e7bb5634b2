"""`humotion.load_mapping`: giving a rig a mapping from a file."""

import os

import bpy

from ...core.recognition.mapping_file import read_mapping
from ..rigs.armature import check_armature
from ..scene.arguments import as_path
from ..scene.remapping import change_mapping


def load_mapping(rig: bpy.types.Object, path: str | os.PathLike[str]) -> None:
    """Replace the rig's corrections with a file's. Nothing changes if the rig lacks one of its bones."""
    check_armature(rig)
    change_mapping(rig, *read_mapping(as_path("path", path)))
