"""The linear system of a trajectory, in which each frame is tied to the two before it and the two after."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array


class Bands(NamedTuple):
    """A quadratic cost that ties each coordinate to itself on nearby frames, as half its derivatives.

    Attributes:
        gradient: (frames, coordinates).
        own: (frames, coordinates) the Hessian's diagonal.
        next: (frames, coordinates) its entries between each frame and the next; zero where there is none.
        after_next: the same for the frame after that.
    """

    gradient: Array
    own: Array
    next: Array
    after_next: Array


def solve_banded(blocks: Array, bands: Bands, right: Array, still: Array) -> Array:
    """Solve a symmetric block-pentadiagonal system by elimination, in time linear in its length.

    Args:
        blocks: (frames, coordinates, coordinates) the whole of the blocks on the diagonal.
        bands: gives the blocks beside those, which are diagonal.
        right: (frames, coordinates).
        still: (frames,) true where the answer is known to be zero.
    """
    count, size = right.shape
    # Two frames of padding spare the last frames a case of their own.
    blocks, steps = np.concatenate([blocks, np.zeros((2, size, size))]), np.concatenate([right, np.zeros((2, size))])
    beside = np.zeros(blocks.shape)
    beside.reshape(count + 2, -1)[:count, :: size + 1] = bands.next
    eliminated = []
    for frame in np.flatnonzero(~still).tolist():
        inverse, far = np.linalg.inv(blocks[frame]), bands.after_next[frame]
        # Rounding leaves it a little asymmetric, which would grow from frame to frame.
        inverse = (inverse + inverse.T) / 2
        by_next, by_after_next = inverse.dot(beside[frame]), inverse * far
        blocks[frame + 1] -= beside[frame].T.dot(by_next)
        beside[frame + 1] -= by_next.T * far
        blocks[frame + 2] -= far[:, None] * by_after_next
        steps[frame] = inverse.dot(steps[frame])
        steps[frame + 1] -= steps[frame].dot(beside[frame])
        steps[frame + 2] -= steps[frame] * far
        eliminated.append((frame, by_next, by_after_next))
    steps[:count][still] = steps[count:] = 0.0
    for frame, by_next, by_after_next in reversed(eliminated):
        steps[frame] -= by_next.dot(steps[frame + 1]) + by_after_next.dot(steps[frame + 2])
    return steps[:count]
