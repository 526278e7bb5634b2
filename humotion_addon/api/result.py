"""What the public functions return."""

from dataclasses import dataclass, field
from typing import Any

import bpy


@dataclass(frozen=True)
class Result:
    """The keys that were written.

    Attributes:
        frame_contact: the frame on which the hand arrives.
        reached: whether the hand is on its target, to a millimetre and a degree for a body of 1.75 m.
        error: the hand's distance from its target, in scene units.
        changed_joints: for `adapt`, the anatomical angles whose strings the target changed.
        paths: for `reach`, each working wrist's path, and for `perform`, each step's or None; see `add_path`.
        steps: for `perform`, each step's first frame, frame of contact and last frame.
        actions: for `retarget`, every new action, by the name of the one that it came from.
        routes: each step's way across the floor, or None where the feet stay; see `add_path`.
    """

    action: bpy.types.Action
    frame_start: int
    frame_end: int
    frame_contact: int
    reached: bool
    error: float
    warnings: tuple[str, ...] = ()
    changed_joints: tuple[str, ...] = ()
    paths: tuple[Any, ...] = field(default=(), compare=False, repr=False)
    steps: tuple[tuple[int, int, int], ...] = ()
    routes: tuple[Any, ...] = field(default=(), compare=False, repr=False)
    actions: dict[str, bpy.types.Action] = field(default_factory=dict, compare=False, repr=False)
