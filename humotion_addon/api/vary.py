"""`humotion.vary`: another take of an action."""

import bpy
import numpy as np

from ...core.edit import variants
from ...core.edit.structure import Thresholds
from ..animation import actions
from ..animation.keys import check_keyable, write_new_action
from ..animation.rollback import undo_on_failure
from ..rigs.armature import check_armature
from ..scene.arguments import as_number, as_seed
from ..scene.clips import moving_clip
from ..scene.state import evaluated, frames_per_second
from .result import Result


def vary(
    rig: bpy.types.Object, seed: int = 0, *, amplitude: float = 0.15, timing: float = 0.1, speed: float = 1.0
) -> Result:
    """Assign a variant of the rig's action that has the same structure. docs/reference.md describes the arguments."""
    check_armature(rig)
    check_keyable(rig)
    shares = {
        name: as_number(name, value, low=0.0, high=0.45)
        for name, value in (("amplitude", amplitude), ("timing", timing))
    }
    speed, seed = as_number("speed", speed, low=0.1, high=10.0), as_seed(seed) or 0
    with evaluated(rig), undo_on_failure() as undo:
        clip = moving_clip(rig)
        motion = variants.vary(clip.motion, frames_per_second(), Thresholds(), seed=seed, **shares)
        warnings = write_new_action(rig, clip.tracks(motion), "variant", undo, actions.current_action(rig))
        first = int(clip.frames[0])
        actions.change_speed(rig, first, speed)
    last = first + int(np.ceil((len(clip.frames) - 1) / speed))
    return Result(rig.animation_data.action, first, last, last, True, 0.0, tuple(warnings))
