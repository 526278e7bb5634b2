"""Joints that swing about two axes and twist about a third.

Arrays here have the joints before the frames, so that all of a joint's frames take one matrix product. Rotations are
built from the tangents of half angles, which need no sines and give quaternions of any length.
"""

from collections.abc import Callable

import numpy as np

from ..arrays import Array, batches, cross, dot, transpose
from . import quaternion

_TO_TRANSFORM = np.pad(quaternion.PAIRS_TO_MATRIX.reshape(-1, 3, 3), ((0, 0), (0, 1), (0, 1))).reshape(-1, 16)
_TO_TRANSFORM[:4, 15] = 1.0
# Under this squared cosine of half the swing, a joint is too near upside down for its matrix to show its twist.
_UPSIDE_DOWN = 1e-6


class SwingTwist:
    """Between angles and rotations, for the first n of some joints.

    Args:
        axes: (joints, 3, 3) each joint's two swing axes and its twist axis, as rows.
        centres: (joints, 3) rotation vector of each joint at zero angles.
        twists_first: (joints,) true where the twist is in the parent's frame, and so the swing in the joint's own.
    """

    def __init__(self, axes: Array, centres: Array, twists_first: Array) -> None:
        self.axes, self.twists_first = axes, twists_first
        centre = quaternion.from_rotvec(centres)[:, None]
        units = np.concatenate([centre, quaternion.multiply(centre, np.pad(axes, ((0, 0), (0, 0), (1, 0))))], axis=1)
        hand = dot(cross(axes[:, 0], axes[:, 1]), axes[:, 2])[:, None]
        order = np.where(twists_first[:, None], -1.0, 1.0)
        self._units, self._sense = units, hand * order
        crossed = np.stack([-units[:, 2], units[:, 1]], axis=1) * self._sense[..., None]
        self._to_quaternion = transpose(np.concatenate([units, crossed], axis=1))
        self._to_angles = self._angle_table()
        self._to_spins = self._spin_table(
            np.where(twists_first[:, None, None], np.eye(3), quaternion.as_matrix(centre[:, 0]))
        )

    def transforms(self, angles: Array) -> Array:
        """(n, frames, 4, 4) turns from parent to joint, with no shift, for (3, n, frames) angles."""
        result = np.empty((*angles.shape[1:], 4, 4))
        for joints in batches(*angles.shape[1:]):
            pairs = self._quaternion_pairs(angles[:, joints], self._to_quaternion[: len(result)][joints])
            np.matmul(pairs.T, _TO_TRANSFORM, out=result[joints].reshape(-1, 16))
        return result

    @staticmethod
    def _quaternion_pairs(angles: Array, to_quaternion: Array) -> Array:
        terms = np.empty((6, *angles.shape[1:]))
        swing = np.sqrt(angles[0] * angles[0] + angles[1] * angles[1] + 1e-30)
        terms[0] = 1.0
        np.multiply(angles[:2], np.tan(0.5 * swing) / swing, out=terms[1:3])
        np.tan(0.5 * angles[2], out=terms[3])
        np.multiply(terms[1:3], terms[3], out=terms[4:])
        return quaternion.pairs_of((to_quaternion @ terms.swapaxes(0, 1)).swapaxes(0, 1).reshape(4, -1))

    def angles_of(self, rotations: Array, begin: int = 0) -> Array:
        """(3, n, frames) angles of (n, frames, 3, 3) rotations from parent to joint, for the joints from `begin` on."""
        count, frames = rotations.shape[:2]
        table = self._to_angles[begin : begin + count]
        parts = table[..., :9] @ rotations.transpose(0, 2, 3, 1).reshape(count, 9, frames) + table[..., 9:]
        if (lost := parts[:, 0] < _UPSIDE_DOWN).any():
            joints, at = np.nonzero(lost)
            turns = self._units[begin + joints] @ quaternion.from_matrix(rotations[joints, at])[..., None]
            turns[np.hypot(turns[:, 0, 0], turns[:, 3, 0]) < 1e-12, 0] = 1e-12
            parts[joints, :, at] = np.transpose(_products(turns[..., 0].T, self._sense[begin + joints, 0], np.multiply))
        upright, first, second, sine, cosine = parts.swapaxes(0, 1)
        leaning = np.sqrt(first * first + second * second + 1e-40)
        scale = 2 * np.arctan2(leaning, upright) / leaning
        return np.array([first * scale, second * scale, np.arctan2(sine, cosine)])

    def spins(self, angles: Array) -> Array:
        """(n, frames, 3, 3) the axis that each angle turns its joint about, as columns, in the frame of the swing."""
        square = angles[0] * angles[0] + angles[1] * angles[1] + 1e-12
        swing = np.sqrt(square)
        half = np.tan(0.5 * swing) / swing
        sinc = 2 * half / (1 + half * half * square)
        terms = np.empty((9, *swing.shape))
        terms[0] = 1.0
        np.multiply(sinc, half * square, out=terms[1])
        np.multiply(angles[:2], sinc, out=terms[2:4])
        np.multiply(terms[2:4], half, out=terms[4:6])
        bent = angles[:2] * ((1 - sinc) / square)
        np.multiply(bent, angles[:2], out=terms[6:8])
        np.multiply(bent[0], angles[1], out=terms[8])
        return (terms.transpose(1, 2, 0) @ self._to_spins[: len(swing)]).reshape(*swing.shape, 3, 3)

    def _angle_table(self) -> Array:
        """(joints, 5, 10) weights on a matrix's entries and on one that give `_products`."""

        def product(a: Array, b: Array) -> Array:
            return (a[:, :, None] * b[:, None]).reshape(-1, 16) @ quaternion.MATRIX_TO_OUTER.T

        return np.stack(_products(self._units.swapaxes(0, 1), self._sense, product), axis=1)

    def _spin_table(self, frames: Array) -> Array:
        """(joints, 9, 9) weights on the terms in `spins`: the rotation vector's Jacobian, then the swung twist axis."""
        first, second, twist = (self.axes @ transpose(frames)).swapaxes(0, 1)
        # Seen from the joint's own frame, the swing is the reverse one.
        normal, sense, zero = self._sense * twist, self._sense, np.zeros_like(twist)
        table = [
            (first, second, twist),
            (zero, zero, -twist),
            (zero, zero, -sense * second),
            (zero, zero, sense * first),
            (zero, normal, zero),
            (-normal, zero, zero),
            (zero, -second, zero),
            (-first, zero, zero),
            (second, first, zero),
        ]
        return np.array(table).transpose(2, 0, 3, 1).reshape(-1, 9, 9)


def _products(turn: Array, sense: Array, times: Callable[[Array, Array], Array]) -> list[Array]:
    """Of a quaternion on a joint's own axes, all scaled alike: the cosine of half the swing, the two parts of its
    sine, and the twist's sine and cosine."""
    w, x, y, z = turn
    return [
        times(w, w) + times(z, z),
        times(x, w) - sense * times(y, z),
        times(y, w) + sense * times(x, z),
        2 * times(w, z),
        times(w, w) - times(z, z),
    ]
