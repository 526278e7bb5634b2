"""`humotion.fit`, and finding the model that a reach is to use."""

import os
from collections.abc import Callable, Iterable
from typing import Any

import bpy

from ..core.errors import check_choice
from ..core.learn.examples import find_reaches
from ..core.learn.fitting import fit_model
from ..core.models.model_file import load_model, save_model, shipped_model
from ..core.models.reach_model import MotionModel
from ..core.plan.reach.goal import METHODS
from ..core.plan.reach.guide import MotionOptions
from .arguments import as_actions, as_number, as_path, as_seed
from .clips import Clip
from .rigs.armature import check_armature
from .rigs.rig import Rig
from .scene_state import evaluated, frames_per_second, playing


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


def as_motion_options(model: Any, method: str, seed: Any, variation: Any) -> MotionOptions:
    """The MotionOptions that the public arguments of these names stand for."""
    check_choice("method", method, METHODS)
    if not isinstance(model, MotionModel):
        model = shipped_model() if model is None else load_model(as_path("model", model))
    return MotionOptions(model, method, as_seed(seed), as_number("variation", variation, low=0.0, high=3.0))
