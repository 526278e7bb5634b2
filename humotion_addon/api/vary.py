"""`humotion.vary`: another take of an action."""

import bpy
import numpy as np

from ...core.edit import variants
from ...core.edit.structure import Thresholds
from ..animation import actions, takes
from ..animation.retiming import retime
from ..animation.rewriting import write_new_action
from ..animation.switches import carried_props, carry_spans
from ..animation.timeline import frames_per_second
from ..animation.tracks import check_keyable
from ..rigs.armature import check_armature
from ..scene.arguments import as_number, as_seed
from ..scene.clips import moving_clip
from ..scene.held_props import jump_warnings
from ..scene.keying import keying
from ..scene.reading_back import stray_warnings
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
    with keying(rig) as (undo, warnings):
        clip = moving_clip(rig)
        # Hands that hold a prop, or are on a task's target, stay where they are.
        held = np.zeros(len(clip.frames), dtype=bool)
        for begins, ends in carry_spans(rig) + [span for take in takes.read_takes(rig) for span in take.touches]:
            held |= (clip.frames >= np.floor(begins)) & (clip.frames <= np.ceil(ends))
        motion = variants.vary(clip.motion, frames_per_second(), Thresholds(), seed=seed, held=held, **shares)
        tracks, controls = clip.tracks(motion), list(filter(actions.current_action, clip.body.control_objects))
        warnings += clip.body.warnings
        warnings += write_new_action(
            rig, tracks, "variant", undo, actions.current_action(rig), controls + carried_props(rig)
        )
        warnings += (strays := stray_warnings(clip.body, motion, clip.frames, clip.space.from_world))
        first = int(clip.frames[0])
        if speed != 1:
            warnings += retime(rig, clip.body.control_objects, first, speed, undo)
        warnings += jump_warnings(clip.body)
    last = first + int(np.ceil((len(clip.frames) - 1) / speed))
    return Result(rig.animation_data.action, first, last, last, not strays, 0.0, tuple(warnings))
