"""`humotion.simplify`: fewer keys, with Bézier handles, for hands and feet within a tolerance."""

import bpy
import numpy as np

from ...core.errors import InputError
from ..animation import actions
from ..animation.assigning import own_action
from ..animation.tracks import check_keyable
from ..rigs.armature import check_armature
from ..rigs.rig import Rig
from ..scene.arguments import as_frame, as_number
from ..scene.clips import animated_frames
from ..scene.key_reduction import reduce_keys
from ..scene.keying import keying


def simplify(rig: bpy.types.Object, tolerance: float = 2.0, start: int | None = None, end: int | None = None) -> float:
    """Thin the keys on the rig's controls in place, and return the share that went.

    Args:
        tolerance: millimetres that the hands and feet may move by, for a body of 1.75 m.
        start: and `end`, the frames to thin; by default all.
    """
    check_armature(rig)
    check_keyable(rig)
    tolerance, whole = as_number("tolerance", tolerance, above=0.0), animated_frames(rig)
    first, last = (
        int(whole[at]) if frame is None else as_frame(name, frame)
        for name, frame, at in (("start", start, 0), ("end", end, -1))
    )
    frames = whole[(whole >= first) & (whole <= last)]
    if len(frames) < 2:
        raise InputError(f"There is no animation to thin from frame {first} to {last}.")
    with keying(rig, since=np.inf) as (undo, _):
        body = Rig(rig)
        for owner in filter(actions.current_action, (rig, *body.control_objects)):
            own_action(owner, undo)
        return reduce_keys(body, frames, tolerance, frames[:0], undo)
