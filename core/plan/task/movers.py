"""Things that the scene's own animation moves while a task goes on."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ...arrays import Array, norm, smoothstep
from ...geometry import affine

# A point that goes fewer metres than this in a frame is still.
_STILL = 2e-5
# Frames that are looked at together, in a search for where a motion ends.
_LOOK_AHEAD = 48


class Track(Protocol):
    """One thing's motion. Frames count from the task's first."""

    @property
    def last(self) -> int:
        """The frame after which it is known not to move."""

    def at(self, frames: Array) -> Array:
        """(frames, 4, 4) rigid moves from where it is on frame 0, in the task's space."""


class Ride(NamedTuple):
    """A thing that goes with a track, and has this (4, 4) move of its own before the track's."""

    track: Track
    offset: Array

    def at(self, frames: Array) -> Array:
        return self.track.at(frames) @ self.offset


@dataclass(frozen=True, eq=False)
class Drift:
    """How hands that were planned for a still prop keep up with a moving one.

    Attributes:
        first: the frame of the first of the (n, 4, 4) `moves`, which lead up to where the prop is taken.
        shares: (n,) of each that the hands make.
        shedding: the frames after those over which the hands lose its speed.
    """

    sides: tuple[str, ...]
    first: int
    moves: Array
    shares: Array
    shedding: int

    def shed(self) -> tuple[Array, Array]:
        """The moves and their shares, carried on through the shedding."""
        stride, counts = np.linalg.inv(self.moves[-2]), np.arange(1, self.shedding + 1)
        onward = np.array([np.linalg.matrix_power(stride, count) for count in counts]).reshape(-1, 4, 4)
        return np.concatenate([self.moves, onward]), np.append(
            self.shares, 1 - smoothstep(counts / max(self.shedding, 1))
        )


def next_motion(ride: Ride, points: Array, frame: int, pause: int) -> tuple[int, int] | None:
    """The first and last frame of the next stretch in which (n, 3) points move, if there is one after a frame.

    A stop of fewer than `pause` frames does not end it.
    """
    moving = np.empty(0, dtype=int)
    for first in range(frame, ride.track.last, _LOOK_AHEAD):
        frames = np.arange(first, min(first + _LOOK_AHEAD, ride.track.last) + 1)
        places = affine.move_points(ride.at(frames)[:, None], points)
        moving = np.append(moving, frames[1:][norm(np.diff(places, axis=0)).max(axis=1) > _STILL])
        if len(stops := np.flatnonzero(np.diff(moving, append=frames[-1]) > pause)):
            return int(moving[0]) - 1, int(moving[stops[0]])
    return (int(moving[0]) - 1, int(moving[-1])) if len(moving) else None
