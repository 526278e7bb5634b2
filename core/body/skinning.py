"""Dual-quaternion skinning (Kavan et al. 2007), which Blender calls Preserve Volume.

A point's blended transform is a ratio of two sums over the pairs of joints that move it, and each is linear in the
products of their shares. So many points and frames need only two matrix products.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import TINY, Array, cross


@dataclass(frozen=True, eq=False)
class VolumeBlend:
    """For some points.

    Attributes:
        pairs: (2, pairs) the joints that share a point, in both orders and each with itself.
        products: (pairs, points) each pair's shares, multiplied.
    """

    pairs: Array
    products: Array

    @classmethod
    def of(cls, shares: Array) -> "VolumeBlend":
        """From (points, joints) weights."""
        pairs = np.array(np.nonzero(shares.T @ shares))
        return cls(pairs, (shares[:, pairs[0]] * shares[:, pairs[1]]).T)

    def transforms(self, moves: Array) -> Array:
        """(points, 4, 4), given how each joint has moved from rest, (joints, 4, 4)."""
        terms, cosines = self._terms(moves)
        blended = np.tile(np.eye(4), (self.products.shape[1], 1, 1))
        blended[:, :3] = np.tensordot(self.products / (cosines @ self.products), terms, (0, 0))
        return blended

    def heights(self, moves: Array, points: Array) -> Array:
        """(frames, points), given (joints, frames, 4, 4) moves and the (points, 3) at rest."""
        terms, cosines = self._terms(moves)
        weights = self.products[:, None] * np.vstack([points.T, np.ones(len(points))])
        rows = terms[:, :, 2].swapaxes(0, 1).reshape(moves.shape[1], -1)
        return (rows @ weights.reshape(-1, len(points))) / (cosines.T @ self.products)

    def _terms(self, moves: Array) -> tuple[Array, Array]:
        """Each pair's (..., 3, 4) part of the numerator, and the cosine of half the turn between its joints."""
        own, other = moves[self.pairs][..., :3, :]
        turn = own[..., :3] @ other[..., :3].swapaxes(-1, -2)
        cosines = np.sqrt(np.maximum(1 + np.trace(turn, axis1=-2, axis2=-1), TINY)) / 2
        sines = (turn[..., [2, 0, 1], [1, 2, 0]] - turn[..., [1, 2, 0], [2, 0, 1]]) / (4 * cosines[..., None])
        swung = cross(own.swapaxes(-1, -2), sines[..., None, :]).swapaxes(-1, -2)
        return cosines[..., None, None] * own + swung, cosines
