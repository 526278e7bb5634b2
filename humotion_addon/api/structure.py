"""`humotion.structure`: each joint's motion as Up, Down and Still segments."""

from dataclasses import dataclass

import bpy

from ...core.body import coordinates
from ...core.edit.modification import ANGLES
from ...core.edit.structure import find_segments
from ..animation.timeline import frames_per_second
from ..rigs.armature import check_armature
from ..scene.arguments import as_thresholds
from ..scene.clips import moving_clip
from ..scene.state import evaluated


@dataclass(frozen=True)
class JointStructure:
    """A joint's string of Up, Down and Still, and the frames on which its segments begin and end."""

    string: str
    boundaries: tuple[int, ...]


def structure(
    rig: bpy.types.Object, *, slope: float = 1 / 60, time: float = 1 / 6, displacement: float = 1.0
) -> dict[str, JointStructure]:
    """The structure of each anatomical angle that the rig has, by name."""
    check_armature(rig)
    thresholds, found = as_thresholds(slope, time, displacement), {}
    with evaluated(rig):
        clip = moving_clip(rig)
    for column in (column for column in ANGLES if clip.motion.skeleton.movable[column]):
        merged = find_segments(clip.motion.coordinates[:, column], frames_per_second(), thresholds).merged()
        found[coordinates.NAMES[column]] = JointStructure(
            merged.symbols, tuple(clip.frames[list(merged.boundaries)].tolist())
        )
    return found
