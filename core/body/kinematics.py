"""Where markers are, and how they move with each coordinate, for many postures at once."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, cross, transpose
from ..geometry import rotation
from . import coordinates
from .motion import Motion, chain_frames
from .shape import Shape


@dataclass(frozen=True, eq=False)
class Pose:
    """Postures with their derivatives by the coordinates.

    Attributes:
        values: (frames, coordinates).
        rotations: (frames, body joints, 3, 3).
        markers: (frames, markers, 3).
        turning: (frames, body joints, 3, coordinates) angular Jacobians.
        moving: (frames, markers, 3, coordinates) linear Jacobians.
    """

    values: Array
    rotations: Array
    markers: Array
    turning: Array
    moving: Array

    def blend(self, weights: Array) -> tuple[Array, Array]:
        """Positions and Jacobians of (points, markers) weighted sums of markers."""
        frames, count = self.markers.shape[:2]
        moving = weights @ self.moving.reshape(frames, count, -1)
        return weights @ self.markers, moving.reshape(frames, len(weights), 3, -1)


class Kinematics:
    """Forward kinematics about a base motion, which supplies all that the coordinates leave open."""

    def __init__(self, shape: Shape, base: Motion) -> None:
        self.shape, self.base = shape, base
        skeleton, count = base.skeleton, base.skeleton.body_count
        self._spread = skeleton.spread[: 3 * count]
        self._angles = base.angles[:, :count] - self._spread_out(base.coordinates)
        moves = np.eye(count)
        for joint in range(1, count):
            moves[:, joint] += moves[:, skeleton.parents[joint]]
        self._reach = (np.repeat(moves, 3, axis=0)[:, :, None] * self._spread[:, None]).reshape(3 * count, -1)

    def markers(self, values: Array) -> Array:
        """(frames, markers, 3) positions alone."""
        return self.at(values).markers

    def at(self, values: Array) -> Pose:
        """The pose of (frames, coordinates) values."""
        skeleton, frames = self.base.skeleton, len(values)
        count = skeleton.body_count
        axes, twists_first = skeleton.axes[:count], skeleton.twists_first[:count, None, None]
        turns = (self._angles + self._spread_out(values))[..., None] * axes
        swings = turns[..., 0, :] + turns[..., 1, :]
        swing, twist = rotation.from_rotvec(swings), rotation.from_rotvec(turns[..., 2, :])
        offsets = np.broadcast_to(self.base.offsets[:, :count], (frames, count, 3)).copy()
        offsets[:, 0] = values[:, :3]
        local = skeleton.centres[:count] @ np.where(twists_first, twist @ swing, swing @ twist)
        rotations, positions = chain_frames(skeleton.parents, local, offsets)

        # Each angle's axis, as a row in its joint's own frame and then in the world.
        spins = axes @ rotation.rotvec_jacobian(swings)
        spins = np.where(twists_first, spins, spins @ twist)
        spins[:, :, 2:] = np.where(twists_first, axes[:, 2:] @ swing, axes[:, 2:])
        spins = spins @ transpose(rotations)
        screws = np.concatenate([spins, cross(positions[:, :, None], spins)], axis=-1).reshape(frames, -1, 6)
        spatial = (transpose(screws).reshape(frames * 6, -1) @ self._reach).reshape(frames, 6, count, -1).swapaxes(1, 2)
        markers = self.shape.locate(rotations, positions)
        riding = spatial[:, self.shape.joints]
        moving = riding[:, :, 3:] - rotation.skew(markers) @ riding[:, :, :3]
        moving[..., :3] = np.eye(3)
        return Pose(values, rotations, markers, spatial[:, :, :3], moving)

    def _spread_out(self, values: Array) -> Array:
        return (values.reshape(-1, coordinates.COUNT) @ self._spread.T).reshape(len(values), -1, 3)
