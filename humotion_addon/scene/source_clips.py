"""Reading the clips that are to be retargeted, with the travel of their root."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import UP, Array, norm, transpose
from ...core.body.flesh import Flesh
from ...core.errors import InputError
from ...core.geometry import affine
from ..rigs.ground import own_ground
from ..rigs.rig import Rig
from .arguments import MOST_FRAMES
from .clips import Clip, animated_frames

# Nominal metres. Hips that begin this near their rest place keep their offset from it, so that a library's clips join.
_AT_HOME = 1.0
# A root stands on the floor within this, and one that moves by less than this keeps still.
_ON_FLOOR, _STILL = 0.3, 1e-3


@dataclass(frozen=True, eq=False)
class SourceClip:
    """A clip, resampled to the scene's rate.

    Attributes:
        frames: the frames to key it on.
        flesh: the source's skin, if it has one and stands on a floor of its own.
        root: (frames, 4) how far its root bone or its object has moved since the first frame, and turned about the
            vertical; None if the hips do all the travelling.
    """

    clip: Clip
    frames: Array
    flesh: Flesh | None
    root: Array | None

    @classmethod
    def of(cls, body: Rig, step: float, *, in_world: bool) -> "SourceClip":
        """Read every `step` frames. Unless it must stay `in_world`, one that starts far away is brought home."""
        whole = animated_frames(body.object)
        count = int((len(whole) - 1) / step + 1e-6) + 1
        if count > MOST_FRAMES:
            raise InputError(f"At that source_fps the clip would have {count} frames; the limit is {MOST_FRAMES}.")
        ground = None if body.flesh is None else own_ground(body, body.flesh)
        clip = Clip.of(body, whole[0] + step * np.arange(count), ground)
        if norm(away := clip.motion.offsets[0, 0] * (1 - UP)) > _AT_HOME and not in_world:
            clip = replace(clip, motion=clip.motion.shifted(-away))
        return cls(clip, whole[0] + np.arange(count), None if ground is None else body.flesh, _root_path(clip))


def _root_path(clip: Clip) -> Array | None:
    body, stages = clip.body, np.broadcast_to(clip.stages, (len(clip.frames), 4, 4))
    poses = stages
    if body.root is not None:
        bone, height = stages @ clip.snapshot.poses[:, body.root], clip.motion.body_positions[0, :, 2].min()
        # A bone that floats with the hips is no root, whatever hangs from it.
        poses = bone if min(abs(bone[0, 2, 3]), abs(bone[0, 2, 3] - height)) < _ON_FLOOR else stages
    turns = affine.rotation_of(poses) @ transpose(affine.rotation_of(poses[:1]))
    headings = np.unwrap(np.arctan2(turns[:, 1, 0] - turns[:, 0, 1], turns[:, 0, 0] + turns[:, 1, 1]))
    path = np.column_stack([poses[:, :3, 3] - poses[0, :3, 3], headings])
    return path if np.abs(path).max() > _STILL else None
