"""`humotion.fit`: learning a motion model from a rig's actions."""

import os
from collections.abc import Callable, Iterable

import bpy

from ...core.learn.examples import find_reaches
from ...core.learn.fitting import fit_model
from ...core.models.model_file import save_model
from ..animation.timeline import frames_per_second
from ..rigs.armature import check_armature
from ..rigs.rig import Rig
from ..scene.arguments import as_actions, as_path
from ..scene.clips import Clip
from ..scene.state import evaluated, playing


def fit(
    rig: bpy.types.Object,
    path: str | os.PathLike[str],
    actions: Iterable[bpy.types.Action] | None = None,
    *,
    progress: Callable[[float], None] | None = None,
) -> int:
    """Learn a model from the reaches in some actions, save it, and return how many reaches there were.

    Args:
        actions: by default, every action in the file that animates this rig's bones.
        progress: called with the share of the work that is done.
    """
    check_armature(rig)
    output, chosen, examples = as_path("path", path), as_actions(rig, actions), []
    with evaluated(rig):
        for number, action in enumerate(chosen):
            with playing(rig, action):
                examples += find_reaches(Clip.of(Rig(rig)).motion, frames_per_second(), action.name)
            if progress:
                progress((number + 1) / len(chosen))
    save_model(fit_model(examples), output)
    return len(examples)
