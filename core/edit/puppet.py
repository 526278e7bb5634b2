"""A motion whose hips and limbs can be pushed about in the world, on all frames at once."""

import numpy as np

from ..arrays import TINY, Array, apply, cross, norm, reject, smoothstep, transpose, unit
from ..body.motion import Motion
from ..body.roles import SIDES, sided
from ..geometry import affine
from ..geometry.limb import bend_limb

# The share of its length to which a limb may be straightened; at the whole, its joint would snap.
_LONGEST_SPAN = 0.999
# The share to which it may be folded, which is about 150°.
_SHORTEST_SPAN = 0.26
# The sines of a joint's sideways bend between which it comes to fold in the plane that it is in.
_SIDEWAYS = (0.25, 0.7)


class Puppet:
    """`chain` has every joint's (joints, frames, 4, 4) transform, and each method changes it."""

    def __init__(self, motion: Motion) -> None:
        self._motion, self.skeleton, self.chain = motion, motion.skeleton, motion.chain.copy()
        self._below: list[list[int]] = [[joint] for joint in range(len(self.chain))]
        for joint in range(len(self.chain) - 1, 0, -1):
            self._below[self.skeleton.parents[joint]] += self._below[joint]

    def motion(self) -> Motion:
        return self._motion.with_joints(self.chain, range(self.skeleton.body_count))

    def position(self, joint: str) -> Array:
        return self.chain[self.skeleton.index[joint], :, :3, 3].copy()

    def rotation(self, joint: str) -> Array:
        return self.chain[self.skeleton.index[joint], :, :3, :3].copy()

    def shift(self, moves: Array) -> None:
        """Move the whole body by (frames, 3) vectors."""
        self.chain[..., :3, 3] += moves

    def turn(self, joint: str, turns: Array) -> None:
        """Turn a joint and all that it carries by (frames, 3, 3) rotations in the world's axes."""
        pivot, below = self.position(joint), self._below[self.skeleton.index[joint]]
        self.chain[below] = affine.transform(turns, pivot - apply(turns, pivot)) @ self.chain[below]

    def orient(self, joint: str, rotations: Array) -> None:
        self.turn(joint, rotations @ transpose(self.rotation(joint)))

    def tilt_hips(self, turns: Array) -> None:
        """Turn the pelvis and the legs, while the trunk keeps its direction."""
        self.turn("pelvis", turns)
        self.turn("spine0", transpose(turns))

    def longest_span(self, limb: tuple[str, ...], side: str) -> Array:
        """(frames,) how far the end of an arm or leg may go from its root."""
        root, middle, end = (self.position(sided(part, side)) for part in limb)
        return np.maximum(_LONGEST_SPAN * (norm(middle - root) + norm(end - middle)), norm(end - root))

    def reach(self, limb: tuple[str, ...], side: str, goals: Array, *, gently: bool = True) -> None:
        """Bend an ARM or a LEG so that its end, still facing as it did, is at (frames, 3) goals or toward them.

        Args:
            gently: as for `bend_limb`.
        """
        names = [sided(part, side) for part in limb]
        root, middle, end = map(self.position, names)
        if gently and np.abs(goals - end).max() < 1e-7:
            return
        shortest = np.minimum(_SHORTEST_SPAN * (norm(middle - root) + norm(end - middle)), norm(end - root))
        spans = np.maximum(norm(goals - root), TINY)
        shares = np.clip(spans, shortest, self.longest_span(limb, side)) / spans
        hinge = self.rotation(names[0]) @ self.skeleton.axes[self.skeleton.index[names[1]], 0]
        if gently:
            # An animator may bend an elbow sideways. About its true hinge it would then only twist.
            plane = cross(unit(middle - root), unit(end - middle))
            share = smoothstep(norm(reject(plane, hinge)), *_SIDEWAYS)[:, None]
            hinge = unit(share * plane + (1 - share) * hinge)
        upper, lower = bend_limb(root, middle, end, hinge, root + (goals - root) * shares[:, None], gently=gently)
        facing = self.rotation(names[2])
        self.turn(names[0], upper)
        self.turn(names[1], lower @ transpose(upper))
        self.orient(names[2], facing)

    def wrists(self) -> Array:
        """(sides, frames, 3)."""
        return np.array([self.position(sided("hand", side)) for side in SIDES])
