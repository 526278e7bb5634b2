"""A body's postures over time: what every tool computes and the one writer keys."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ..arrays import UP, Array, batches, unwrapped
from ..geometry import planar
from ..geometry.affine import transform
from ..geometry.rotation import from_axes
from .roles import sided
from .skeleton import Skeleton

_FEW_FRAMES = 6
_IDENTITY = np.eye(4)
# Metres by which the left shoulder must be nearer to count as so.
_CLEARLY_NEARER = 0.01


@dataclass(frozen=True, eq=False)
class Motion:
    """One posture for each frame, in nominal metres and radians, with Z up.

    Attributes:
        offsets: (frames, joints, 3) place of each joint in its parent's frame; the pelvis's is its position.
            They are per frame because rigs slide joints and bend helper bones between them.
        angles: (frames, joints, 3) swing and twist of each joint.
    """

    skeleton: Skeleton
    offsets: Array
    angles: Array

    @classmethod
    def from_chain(cls, skeleton: Skeleton, chain: Array) -> "Motion":
        """From every joint's (joints, frames, 4, 4) rigid transform."""
        motion, joints = cls(skeleton, *np.empty((2, chain.shape[1], len(chain), 3))), range(len(chain))
        for batch in batches(*chain.shape[:2]):
            _unchain(skeleton, chain, joints[batch], motion.offsets, motion.angles)
        vars(motion)["chain"] = chain
        return motion

    @classmethod
    def join(cls, *motions: "Motion") -> "Motion":
        offsets, angles = [motion.offsets for motion in motions], [motion.angles for motion in motions]
        return cls(motions[0].skeleton, np.concatenate(offsets), np.concatenate(angles))

    def __len__(self) -> int:
        return len(self.angles)

    def __getitem__(self, frames: slice | list[int] | Array) -> "Motion":
        if len(self) == 1 and isinstance(frames, slice) and frames.indices(1) == (0, 1, 1):
            return self
        part = Motion(self.skeleton, self.offsets[frames], self.angles[frames])
        if isinstance(frames, slice) and "body_chain" in vars(self):
            vars(part)["body_chain"] = self.body_chain[:, frames]
        return part

    @cached_property
    def coordinates(self) -> Array:
        """(frames, coordinates) anatomical coordinates."""
        values = self.angles.reshape(len(self), -1) @ self.skeleton.gather
        values[:, :3] = self.offsets[:, 0]
        return values

    def with_coordinates(self, values: Array) -> "Motion":
        """These (frames, coordinates) postures, with all else as it is here. One frame serves for many."""
        change = (values - self.coordinates) @ self.skeleton.spread.T
        offsets = self.offsets.repeat(len(values) // len(self), axis=0)
        offsets[:, 0] = values[:, :3]
        return replace(self, offsets=offsets, angles=self.angles + change.reshape(len(values), -1, 3))

    def with_joints(self, chain: Array, *runs: range) -> "Motion":
        """With some runs of joints as these (n, frames, 4, 4) transforms have them; the rest keep their angles."""
        offsets, angles = self.offsets.copy(), self.angles.copy()
        for joints in runs:
            _unchain(self.skeleton, chain, joints, offsets, angles)
        return Motion(self.skeleton, offsets, angles)

    @cached_property
    def chain(self) -> Array:
        """(joints, frames, 4, 4) every joint's transform."""
        return self._chain(len(self.skeleton.names))

    @cached_property
    def body_chain(self) -> Array:
        """The same without the fingers, which is quicker for a long motion."""
        count = self.skeleton.body_count
        return self.chain[:count] if "chain" in vars(self) or len(self) <= _FEW_FRAMES else self._chain(count)

    @cached_property
    def frames(self) -> tuple[Array, Array]:
        """Every joint's (frames, joints, 3, 3) orientation and (frames, joints, 3) position."""
        return frames_of(self.chain)

    @property
    def body_positions(self) -> Array:
        """(frames, body joints, 3)."""
        return frames_of(self.body_chain)[1]

    def _chain(self, count: int) -> Array:
        local = self.skeleton.swing_twist.transforms(np.ascontiguousarray(self.angles[:, :count].T))
        local[..., :3, 3] = self.offsets[:, :count].swapaxes(0, 1)
        return chain_up(self.skeleton.parents, local)

    def footing(self) -> Array:
        """The (4, 4) move to the first posture's own space: the origin on the floor under the pelvis, Y forward."""
        first = self[:1]
        right = sum(first.rotation(joint)[0, :, 0] for joint in ("pelvis", "right_foot", "left_foot"))
        floor = min(first.position(toe)[0, 2] for toe in ("right_toe", "left_toe")) - self.skeleton.sole_depth
        turn = from_axes(UP, np.asarray(right), "zx").T
        return transform(turn, -turn @ np.append(self.offsets[0, 0, :2], floor))

    def moved(self, move: Array) -> "Motion":
        """The motion after a rigid (4, 4) or (frames, 4, 4) move."""
        chain = move @ self.body_chain
        moved = self.with_joints(chain, range(1))
        vars(moved)["body_chain"] = chain
        return moved

    def shifted(self, moves: Array) -> "Motion":
        """The whole body moved by a (3,) vector, or by one for each frame."""
        offsets = self.offsets.copy()
        offsets[:, 0] += moves
        return replace(self, offsets=offsets)

    def placed(self, placement: Array) -> "Motion":
        """The motion in a space where its own lies at this placement on the floor. Its heading never wraps round."""
        if not placement.any():
            return self
        offsets, angles = self.offsets.copy(), self.angles.copy()
        offsets[:, 0] = planar.turned(offsets[:, 0], placement[2]) + placement * (1 - UP)
        angles[:, 0, 2] += placement[2]
        return Motion(self.skeleton, offsets, angles)

    def nearer_side(self, position: Array) -> str:
        """The side whose shoulder is nearer in the first posture; the right where there is little in it."""
        right, left = (
            np.linalg.norm(self.position(joint)[0] - position) for joint in ("right_upper_arm", "left_upper_arm")
        )
        return "left" if left < right - _CLEARLY_NEARER else "right"

    def rotation(self, joint: str) -> Array:
        return self.transforms(joint)[:, :3, :3]

    def position(self, joint: str) -> Array:
        return self.transforms(joint)[:, :3, 3]

    def hand_transform(self, side: str) -> Array:
        """(4, 4) of a hand's joint in the first posture."""
        return self.transforms(sided("hand", side))[0].copy()

    def transforms(self, joint: str) -> Array:
        """(frames, 4, 4) of one joint."""
        at = self.skeleton.index[joint]
        return (self.body_chain if at < self.skeleton.body_count else self.chain)[at]


def _unchain(skeleton: Skeleton, chain: Array, joints: range, offsets: Array, angles: Array) -> None:
    """Fill in the offsets and angles of a run of joints, from (n, frames, 4, 4) rigid transforms."""
    run = slice(joints.start, joints.stop)
    # With the frames last, numpy works along whole rows.
    own, above = (
        each[:, :, :3].transpose(0, 2, 3, 1).copy() for each in (chain[run], chain.take(skeleton.parents[run], 0))
    )
    if joints.start == 0:
        above[0] = _IDENTITY[:3, :, None]
    own[:, :, 3] -= above[:, :, 3]
    local = np.einsum("nijf,nikf->njkf", above[:, :, :3], own)
    found = skeleton.swing_twist.angles_of(local[:, :, :3].transpose(0, 3, 1, 2), joints.start).T
    found[..., 2] = unwrapped(found[..., 2])
    offsets[:, run], angles[:, run] = local[:, :, 3].transpose(2, 0, 1), found


def chain_up(parents: tuple[int, ...], local: Array) -> Array:
    """The first n joints' transforms, from their (n, frames, 4, 4) ones in their parents' frames, which are used up."""
    count, frames = local.shape[:2]
    if frames > _FEW_FRAMES:
        for joint in range(1, count):
            local[joint] = local[parents[joint]] @ local[joint]
        return local
    # Each round doubles the length of the chain that a transform spans: more products, but far fewer calls.
    chain = np.empty((count + 1, frames, 4, 4))
    chain[:count], chain[count] = local, _IDENTITY
    for ancestors in _doublings(parents[:count]):
        chain = chain.take(ancestors, 0) @ chain
    return chain[:count]


@lru_cache(maxsize=32)
def _doublings(parents: tuple[int, ...]) -> list[Array]:
    """Each joint's parent, its grandparent, its fourth ancestor and so on; past the root, one more joint."""
    beyond, rounds = len(parents), []
    ancestors = np.array([beyond, *parents[1:], beyond])
    while (ancestors < beyond).any():
        rounds.append(ancestors)
        ancestors = ancestors[ancestors]
    return rounds


def frames_of(chain: Array) -> tuple[Array, Array]:
    """(frames, n, 3, 3) orientations and (frames, n, 3) positions of (n, frames, 4, 4) transforms."""
    return chain[..., :3, :3].swapaxes(0, 1), chain[..., :3, 3].swapaxes(0, 1)
