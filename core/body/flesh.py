"""A body's skin as points that its joints carry, for telling exactly what touches the floor or a hand."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import TINY, UP, Array, apply, dot
from ..geometry import affine
from .feet import HEEL_LENGTH
from .motion import Motion
from .roles import SIDES, sided
from .shape import Girth, Shape
from .skeleton import Skeleton, outward
from .skinning import VolumeBlend

# What can only be lifted by raising the hips: the trunk, the shoulders, the thighs and the knees.
CORE = "core"
PARTS = (CORE, "head", *(sided(part, side) for side in SIDES for part in ("elbow", "hand", "foot", "toe")))
# For each long bone: the joint at its end, the share of its length at which its skin changes part, and both parts.
_SPLITS = {
    "upper_arm": ("forearm", 0.4, CORE, "elbow"),
    "forearm": ("hand", 0.5, "elbow", "hand"),
    "shin": ("foot", 0.5, CORE, "foot"),
}
# An average adult's half width, depth and height about each marker, and radii at both ends of each bone, in metres.
_TRUNK = {
    "pelvis": (0.17, 0.115, 0.09),
    "waist": (0.145, 0.11, 0.14),
    "ribs": (0.16, 0.115, 0.14),
    "skull": (0.08, 0.1, 0.115),
}
_LIMBS = {
    "upper_arm": ("forearm", 0.05, 0.04),
    "forearm": ("hand", 0.04, 0.025),
    "thigh": ("shin", 0.085, 0.055),
    "shin": ("foot", 0.055, 0.03),
}
_HALF_HAND = 0.018
# Skin that keeps its volume stands out by a centimetre or two on these parts, which matters within these metres of the
# floor.
_BULGING, _NEAR_FLOOR = (CORE, *(sided("elbow", side) for side in SIDES)), 0.12
# Few enough for their points' heights to stay in the processor's cache.
_FRAMES_AT_ONCE = 128
# Skin is squashed flat where its blend keeps under this share of its volume. A bare palm has balls at these shares of
# the hand.
_SQUASHED, _ALONG_PALM = 0.1, (0.0, 0.4, 0.8)


def _directions(count: int) -> Array:
    """(count + 6, 3) unit vectors spread evenly over a sphere, and along the axes."""
    heights, turns = 1 - (2 * np.arange(count) + 1) / count, np.pi * (3 - np.sqrt(5)) * np.arange(count)
    across = np.sqrt(1 - heights**2)
    return np.vstack(
        [np.column_stack([across * np.cos(turns), across * np.sin(turns), heights]), np.eye(3), -np.eye(3)]
    )


# So many directions miss the lowest point of a trunk by about 3 mm.
_OUTLINE_DIRECTIONS, _BALL = _directions(150), _directions(26)


@dataclass(frozen=True, eq=False)
class Flesh:
    """Points that are skinned to a Skeleton, in nominal metres.

    Attributes:
        points: (n, 3) where they are when the joints have the (joints, 4, 4) `rest` transforms.
        shares: (n, joints) each joint's weight on each.
        is_measured: they are a mesh's own, and not an average adult's.
        keeps_volume: they are blended by dual quaternions, and not linearly.
    """

    skeleton: Skeleton
    rest: Array
    points: Array
    shares: Array
    is_measured: bool = False
    keeps_volume: bool = False

    @classmethod
    def measured(cls, posture: Motion, rest: Array, posed: Array, shares: Array, keeps_volume: bool) -> "Flesh":
        """From (n, 3) points on the skin of a one-frame posture."""
        shares = shares / shares.sum(axis=1, keepdims=True)
        moves = posture.chain[:, 0] @ np.linalg.inv(rest)
        blended = VolumeBlend.of(shares).transforms(moves) if keeps_volume else np.tensordot(shares, moves, 1)
        # Joints that are turned far apart squash the skin between them flat, and that cannot be undone.
        sound = np.linalg.det(blended[:, :3, :3]) > _SQUASHED
        points = affine.move_points(affine.inverse(blended[sound]), posed[sound])
        return cls(posture.skeleton, rest, points, shares[sound], is_measured=True, keeps_volume=keeps_volume)

    @classmethod
    def usual(cls, skeleton: Skeleton) -> "Flesh":
        """An average adult's, for a rig with no mesh."""
        shape, index, girth = Shape(skeleton), skeleton.index, Girth()
        pieces = [
            (shape.joints[shape.index[name]], shape.places[shape.index[name]] + _BALL * radii)
            for name, radii in _TRUNK.items()
        ]
        for side in SIDES:
            for part, (end, first, last) in _LIMBS.items():
                along = skeleton.rest_offsets[index[sided(end, side)]]
                balls = [at * along + _BALL * (first + at * (last - first)) for at in np.linspace(0, 1, 5)]
                pieces.append((index[sided(part, side)], np.concatenate(balls)))
            palm = [at * skeleton.hand_length * outward(side) + _HALF_HAND * _BALL for at in _ALONG_PALM]
            ball, sole = skeleton.rest_offsets[index[sided("toe", side)]], -skeleton.sole_depth * UP
            heel, edges = np.array([0.0, -HEEL_LENGTH, ball[2]]), np.outer([-1, 1], [girth.foot, 0.0, 0.0])
            tips = np.array([0.0, girth.toes, 0.0]) + edges / 2
            pieces += [
                (index[sided("hand", side)], np.concatenate(palm)),
                (index[sided("foot", side)], np.vstack([heel + sole + edges / 2, ball + sole + edges, ball + edges])),
                (index[sided("toe", side)], np.vstack([tips + sole, tips])),
            ]
        rest = Motion(skeleton, skeleton.rest_offsets[None], np.zeros((1, len(skeleton.names), 3))).chain[:, 0]
        points = np.concatenate([affine.move_points(rest[joint], places) for joint, places in pieces])
        owners = np.concatenate([np.full(len(places), joint) for joint, places in pieces])
        return cls(skeleton, rest, points, np.eye(len(rest))[owners])

    @cached_property
    def owners(self) -> Array:
        """(n,) the joint with the most weight on each point."""
        return self.shares.argmax(axis=1)

    @cached_property
    def places(self) -> Array:
        """(n, 3) each point in its owner's frame."""
        frames = self.rest[self.owners]
        return apply(frames[:, :3, :3].swapaxes(1, 2), self.points - frames[:, :3, 3])

    @cached_property
    def parts(self) -> Array:
        """(n,) the index in PARTS of each point's part."""
        skeleton, parts = self.skeleton, np.zeros(len(self.points), dtype=int)
        parts[self.owners == skeleton.index["head"]] = PARTS.index("head")
        for side in SIDES:
            fingers = [at for at, name in enumerate(skeleton.names) if at >= skeleton.body_count and side in name]
            parts[np.isin(self.owners, fingers)] = PARTS.index(sided("hand", side))
            for name in (sided(part, side) for part in ("hand", "foot", "toe")):
                parts[self.owners == skeleton.index[name]] = PARTS.index(name)
            for bone, (end, split, *both) in _SPLITS.items():
                own, along = self.owners == skeleton.index[sided(bone, side)], skeleton.index[sided(end, side)]
                offset = skeleton.rest_offsets[along]
                near, far = (PARTS.index(part if part == CORE else sided(part, side)) for part in both)
                parts[own] = np.where(
                    self.places[own] @ offset < split * max(float(dot(offset, offset)), TINY), near, far
                )
        return parts

    @cached_property
    def _outlines(self) -> dict[str, Array]:
        """For each part, the points that could be its lowest."""
        outlines = {}
        for number, part in enumerate(PARTS):
            chosen = [np.empty(0, dtype=int)]
            for joint in np.unique(self.owners[self.parts == number]):
                own = np.flatnonzero((self.parts == number) & (self.owners == joint))
                directions = _OUTLINE_DIRECTIONS if joint < self.skeleton.body_count else _BALL
                chosen.append(own[np.unique((directions @ self.places[own].T).argmax(axis=1))])
            outlines[part] = np.concatenate(chosen)
        return outlines

    @cached_property
    def _outline_weights(self) -> dict[str, tuple[Array, Array]]:
        return {part: self.weights(chosen) for part, chosen in self._outlines.items()}

    @cached_property
    def _bulging(self) -> dict[str, VolumeBlend]:
        return {part: VolumeBlend.of(self.shares[self._outlines[part]]) for part in _BULGING if self.keeps_volume}

    def middle_of(self, joint: str) -> Array:
        """The middle of a joint's own skin, in its frame."""
        places = self.places[self.owners == self.skeleton.index[joint]]
        return (places.min(axis=0) + places.max(axis=0)) / 2 if len(places) else np.zeros(3)

    def weights(self, chosen: Array) -> tuple[Array, Array]:
        """The joints that move some points, and (4 * those joints, points) weights on their axes and origins."""
        joints = np.flatnonzero(self.shares[chosen].any(axis=0))
        local = np.linalg.inv(self.rest[joints]) @ np.vstack([self.points[chosen].T, np.ones(len(chosen))])
        return joints, (local * self.shares[chosen][:, joints].T[:, None]).reshape(4 * len(joints), len(chosen))

    def posed(self, chain: Array, chosen: Array) -> Array:
        """(frames, chosen, 3) positions, given every joint's (joints, frames, 4, 4) transform."""
        joints, weights = self.weights(chosen)
        return (chain[joints, :, :3].transpose(1, 2, 0, 3).reshape(chain.shape[1], 3, -1) @ weights).swapaxes(1, 2)

    def lowest(self, chain: Array, *parts: str) -> Array:
        """(frames,) the height of the lowest point of these parts, or of all. It is infinite if they have no skin."""
        return np.min([self._lowest_of(chain, part) for part in parts or PARTS], axis=0)

    def _lowest_of(self, chain: Array, part: str) -> Array:
        (joints, weights), lowest = self._outline_weights[part], np.empty(chain.shape[1])
        rows = chain[:, :, 2][joints].swapaxes(0, 1).reshape(len(lowest), len(weights))
        for first in range(0, len(rows), _FRAMES_AT_ONCE):
            frames = slice(first, first + _FRAMES_AT_ONCE)
            lowest[frames] = (rows[frames] @ weights).min(axis=1, initial=np.inf)
            if part in self._bulging and len(near := first + np.flatnonzero(lowest[frames] < _NEAR_FLOOR)):
                moves = chain[:, near] @ np.linalg.inv(self.rest)[:, None]
                lowest[near] = self._bulging[part].heights(moves, self.points[self._outlines[part]]).min(axis=1)
        return lowest

    def sole(self, chain: Array, side: str) -> Array:
        """(frames,) the height of the lowest point of a foot, toes included."""
        return self.lowest(chain, sided("foot", side), sided("toe", side))
