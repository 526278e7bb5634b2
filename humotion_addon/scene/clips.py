"""Reading a rig's animation as a Motion."""

from collections.abc import Collection
from dataclasses import dataclass

import bpy
import numpy as np

from ...core.arrays import Array
from ...core.body.motion import Motion
from ...core.body.roles import SIDES
from ...core.errors import RigError
from ..animation import actions
from ..animation.tracks import Track
from ..rigs.armature import Snapshot
from ..rigs.rig import Rig
from .arguments import MOST_FRAMES
from .state import posture_shown, record, snapshot_on
from .targets import Space


@dataclass(frozen=True, eq=False)
class Clip:
    """A rig's animation as it plays in the scene, the object's own travel included.

    Attributes:
        space: the body's own space on the first frame, which the motion is in.
        stages: (frames, 4, 4) transforms into that space from the armature's, or one for all.
    """

    body: Rig
    frames: Array
    snapshot: Snapshot
    space: Space
    stages: Array
    motion: Motion

    @classmethod
    def of(cls, body: Rig, frames: Array | None = None, stage: Array | None = None) -> "Clip":
        """Read these frames, by default all on which the rig is animated.

        Args:
            stage: leads from the armature's space on the first frame to the one to read it in.
        """
        frames = animated_frames(body.object) if frames is None else frames
        played = record(body.armature, frames)
        played = body.armature.restore(played, body.armature.collapsed_bones(played))
        if not np.isfinite(played.poses).all():
            raise RigError(f"The animation of {body.object.name!r} has keys that are not numbers. Remove them.")
        to_first, step = np.linalg.inv(played.world[0]), len(frames) // 40 + 1
        sample = (to_first @ played.world)[::step, None] @ played.poses[::step]
        if stage is None:
            stage = body.binding.find_stage(sample, played.world[0], may_lie=True)
        space = Space(stage @ to_first)
        stages = space.from_world @ (played.world if len(played.world) > 1 else played.world[0])
        return cls(body, frames, played, space, stages, body.binding.read(played.poses, stages))

    def tracks(self, motion: Motion, pinned: Collection[str] = SIDES, travel: Array | None = None) -> list[Track]:
        """The curves that change this clip into another motion of as many frames."""
        return self.body.tracks(
            motion,
            self.frames,
            (self.snapshot, self.stages, self.motion),
            only_changed=True,
            pinned=pinned,
            travel=travel,
        )

    def as_played(self, index: int) -> Motion:
        return posture_shown(self.body, snapshot_on(self.body, int(self.frames[index])), self.space.from_world)


def animated_frames(rig: bpy.types.Object) -> Array:
    """Every whole frame that the rig's action and playing NLA strips cover."""
    spans = [(strip.frame_start, strip.frame_end) for strip in actions.playing_strips(rig)]
    if not (rig.animation_data and rig.animation_data.use_tweak_mode):
        spans += [curve.range()[:] for curve in actions.fcurves(rig) if not curve.is_empty]
    if not spans:
        raise RigError(f"{rig.name!r} has no animation. Assign it an action first.")
    first, last = int(np.floor(np.min(spans) + 0.01)), int(np.ceil(np.max(spans) - 0.01))
    if last - first >= MOST_FRAMES:
        raise RigError(
            f"The animation of {rig.name!r} has {last - first + 1} frames; the limit is {MOST_FRAMES}. Split it."
        )
    return np.arange(first, max(first, last) + 1)


def moving_clip(rig: bpy.types.Object) -> Clip:
    clip = Clip.of(Rig(rig))
    if len(clip.frames) < 2:
        raise RigError(f"The action of {rig.name!r} is a single pose. Assign one that moves, or use Reach.")
    return clip
