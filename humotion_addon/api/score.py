"""`humotion.score`: ergonomic screening scores for any action."""

from dataclasses import dataclass
from typing import Any

import bpy

from ...core.arrays import Array
from ...core.body.resting import is_seated
from ...core.body.roles import SIDES
from ...core.body.shape import Shape
from ...core.body.skeleton import NOMINAL_STATURE
from ...core.edit.footing import on_floor
from ...core.ergonomics.assessment import MEASURES, Assessment, assess
from ...core.ergonomics.efforts import Conditions, Effort, Lift, Push
from ...core.ergonomics.niosh import COUPLINGS
from ...core.errors import InputError, check_choice
from ...core.geometry import affine
from ..animation.timeline import frames_per_second
from ..rigs.armature import check_armature
from ..rigs.rig import Rig
from ..rigs.start_pose import POSTURES
from ..scene.arguments import as_frame, as_number, as_position
from ..scene.clips import Clip
from ..scene.state import evaluated

# Nominal metres that a person can measure; a rig outside these is in other units, and is taken to be 1.75 m tall.
_HUMAN_SIZES = (0.55, 1.35)


@dataclass(frozen=True, eq=False)
class Scores(Assessment):
    """An Assessment of each of these `frames`."""

    frames: Array

    def worst_frame(self, measure: str = "reba") -> int:
        check_choice("measure", measure, MEASURES)
        return int(self.frames[self.worst_index(measure)])


def score(
    rig: bpy.types.Object,
    *,
    load: float = 0.0,
    hand: str = "both",
    lift: tuple[int, int] | None = None,
    body_mass: float = 75.0,
    stature: float | None = None,
    lifts_per_minute: float = 0.2,
    hours: float = 1.0,
    coupling: str = "fair",
    posture: str = "auto",
    force: Any = None,
) -> Scores:
    """Score every frame of the rig's animation. docs/ergonomics.md describes the arguments and the methods."""
    check_armature(rig)
    check_choice("hand", hand, (*SIDES, "both"))
    check_choice("coupling", coupling, COUPLINGS)
    check_choice("posture", posture, POSTURES)
    load, body_mass = as_number("load", load, low=0.0), as_number("body_mass", body_mass, above=0.0)
    conditions = Conditions(
        as_number("lifts_per_minute", lifts_per_minute, low=0.0),
        as_number("hours", hours, above=0.0, high=8.0),
        coupling,
    )
    with evaluated(rig):
        clip = Clip.of(Rig(rig))
    motion = on_floor(clip.motion)
    metre = (
        true_metre(clip.space.metre)
        if stature is None
        else as_number("stature", stature, low=0.5, high=2.8) / NOMINAL_STATURE
    )
    first, last = _lift_indices(lift, clip.frames)
    sides = SIDES if hand == "both" else (hand,)
    efforts: list[Effort] = [Lift(load, sides, first, last)] if load else []
    if force is not None and (newtons := as_position("force", force)).any():
        efforts.append(Push(affine.rotation_of(clip.space.from_world) @ newtons, sides, first, last))
    seated = is_seated(motion[[len(motion) // 2]], Shape(motion.skeleton)) if posture == "auto" else posture == "seated"
    return Scores(
        **vars(assess(motion, frames_per_second(), metre, body_mass, efforts, conditions, seated=seated)),
        frames=clip.frames,
    )


def true_metre(units: float) -> float:
    """Real metres in a nominal metre that is this many scene units long."""
    metres = units * bpy.context.scene.unit_settings.scale_length
    return float(metres if _HUMAN_SIZES[0] < metres < _HUMAN_SIZES[1] else 1.0)


def _lift_indices(lift: tuple[int, int] | None, frames: Array) -> tuple[int, int]:
    if lift is None:
        return 0, len(frames) - 1
    ends = [as_frame("lift", frame) for frame in lift] if isinstance(lift, (tuple, list)) else []
    if len(ends) != 2 or not frames[0] <= ends[0] <= ends[1] <= frames[-1]:
        raise InputError(f"lift is {lift!r}; give its first and last frame, from {frames[0]} to {frames[-1]}.")
    return ends[0] - int(frames[0]), ends[1] - int(frames[0])
