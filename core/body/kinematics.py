"""Where markers are, and how they move with each coordinate, for many postures at once."""

from functools import cached_property

import numpy as np

from ..arrays import Array, cross
from ..geometry import rotation
from .motion import Motion, chain_up, frames_of
from .shape import Shape

_AXES = np.eye(3)
# Unit forces along the axes: their torques about the origin for a unit of each of a point's coordinates, and their own.
_TORQUES = np.pad(-rotation.skew(_AXES), ((0, 0), (0, 0), (0, 3))).reshape(3, 18)
_FORCES = np.eye(3, 6, 3).ravel()
_SHIFTS = np.eye(6, 3, -3)


class Kinematics:
    """Forward kinematics about a base motion, which supplies all that the coordinates leave open."""

    def __init__(self, shape: Shape, base: Motion) -> None:
        self.shape, self.base = shape, base
        count = base.skeleton.body_count
        self._spread = base.skeleton.spread[: 3 * count].reshape(count, 3, -1).swapaxes(0, 1).reshape(3 * count, -1)
        self._angles = base.angles[:, :count].T.reshape(3 * count, -1) - self._spread @ base.coordinates.T
        self._offsets = base.offsets[:, :count].swapaxes(0, 1)
        self._last: dict[int, tuple[bytes, Pose]] = {}

    def at(self, values: Array) -> "Pose":
        """The pose of (frames, coordinates) values. One stage of a solution often begins where the last ended."""
        # One posture, a pair of ends and a whole motion are each asked for again between the others.
        key, kind = values.tobytes(), min(len(values), 3)
        if kind not in self._last or self._last[kind][0] != key:
            skeleton = self.base.skeleton
            angles = (self._angles + self._spread.dot(values.T)).reshape(3, -1, len(values))
            local = skeleton.swing_twist.transforms(angles)
            local[..., :3, 3] = self._offsets
            local[0, :, :3, 3] = values[:, :3]
            self._last[kind] = key, Pose(self.shape, values.copy(), angles, chain_up(skeleton.parents, local))
        return self._last[kind][1]

    def markers(self, values: Array) -> Array:
        """(frames, markers, 3) positions alone."""
        return self.at(values).markers


class Pose:
    """Postures, and on request their derivatives by the coordinates. Its arrays are shared, so do not write to them.

    Attributes:
        values: (frames, coordinates).
        rotations: (frames, body joints, 3, 3).
        positions: (frames, body joints, 3).
    """

    def __init__(self, shape: Shape, values: Array, angles: Array, chain: Array) -> None:
        self._shape, self._angles, self._chain = shape, angles, chain
        self.values, (self.rotations, self.positions) = values, frames_of(chain)

    @cached_property
    def markers(self) -> Array:
        """(frames, markers, 3)."""
        return self._shape.locate(self._chain)

    @cached_property
    def _spins(self) -> Array:
        """(body joints, frames, 3, 3) each angle's axis, as columns."""
        skeleton = self._shape.skeleton
        return self._chain.take(skeleton.swing_frames, 0)[..., :3, :3] @ skeleton.swing_twist.spins(self._angles)

    @cached_property
    def _screws(self) -> Array:
        """(frames, 6, moves) each move's axis, and the velocity that it gives the origin."""
        spins = self._spins
        screws = np.empty((len(self.values), 6, len(spins) + 1, 3))
        by_joint = screws.transpose(2, 0, 1, 3)
        by_joint[0] = _SHIFTS
        by_joint[1:, :, :3] = spins
        np.matmul(rotation.skew(self._chain[..., :3, 3]), spins, out=by_joint[1:, :, 3:])
        return screws.reshape(len(screws), 6, -1)

    def rates(self, moved: Array, wrenches: Array) -> Array:
        """(frames, n, coordinates) the work done by n wrenches for a unit of each coordinate.

        Every Jacobian row is one of these.

        Args:
            moved: (n, moves) how far each move carries what the wrench acts on.
            wrenches: (frames, n, 6) torques about the origin, and then forces.
        """
        work = wrenches @ self._screws
        work *= moved
        return work @ self._shape.skeleton.moves

    def along(self, moved: Array, points: Array, directions: Array) -> Array:
        """(frames, n, coordinates) how fast (frames, n, 3) points move in these directions; `moved` is as above."""
        return self.rates(moved, np.concatenate([cross(points, directions), directions], axis=-1))

    def moving(self, markers: list[int] | Array) -> Array:
        """(frames, 3 * markers, coordinates) linear Jacobians."""
        wrenches = self.markers.take(markers, 1).reshape(-1, 3).dot(_TORQUES) + _FORCES
        return self.rates(self._shape.moved_by.take(markers, 0).repeat(3, 0), wrenches.reshape(len(self.values), -1, 6))

    def turning(self, joints: list[int]) -> Array:
        """(frames, 3 * joints, coordinates) angular Jacobians."""
        skeleton = self._shape.skeleton
        work = self._screws[:, None, :3] * skeleton.moved_by.take(joints, 0)[:, None]
        return work.reshape(len(work), -1, work.shape[-1]) @ skeleton.moves

    @cached_property
    def centre(self) -> Array:
        """(frames, 2) the centre of mass across the floor."""
        return (self._shape.mass_shares @ self.markers)[:, :2]

    @cached_property
    def centre_moving(self) -> Array:
        """(frames, 2, coordinates) its Jacobian."""
        levers = rotation.skew(self._shape.mass_levers @ self.markers)[:, :, :2]
        moving = (levers @ self._spins.swapaxes(0, 1)).swapaxes(1, 2).reshape(len(levers), 2, -1)
        moves = self._shape.skeleton.moves
        return moves[:2] - moving @ moves[3:]
