"""Where markers are, and how they move with each coordinate, for many postures at once."""

from functools import cached_property

import numpy as np

from ..arrays import Array, cross, transpose
from ..geometry import rotation
from .motion import Motion, chain_frames
from .shape import Shape


class Kinematics:
    """Forward kinematics about a base motion, which supplies all that the coordinates leave open."""

    def __init__(self, shape: Shape, base: Motion) -> None:
        self.shape, self.base = shape, base
        skeleton, count = base.skeleton, base.skeleton.body_count
        # The swing's and the twist's rotation vectors are both linear in the coordinates.
        parts = skeleton.axes[:count, None] * np.array([[1.0, 1.0, 0.0], [0.0, 0.0, 1.0]])[..., None]
        self._to_turns = (
            (transpose(skeleton.spread[: 3 * count].reshape(count, 1, 3, -1)) @ parts)
            .transpose(2, 1, 0, 3)
            .reshape(-1, 6 * count)
        )
        self._turns = (base.angles[:, :count, None, None] @ parts).swapaxes(1, 2).reshape(
            len(base), -1
        ) - base.coordinates @ self._to_turns

    def at(self, values: Array) -> "Pose":
        """The pose of (frames, coordinates) values."""
        skeleton, frames = self.base.skeleton, len(values)
        count = skeleton.body_count
        turns = (self._turns + values @ self._to_turns).reshape(frames, 2, count, 3)
        parts, twisting = rotation.from_rotvec(turns), skeleton.twisting_first
        local = parts[:, 0] @ parts[:, 1]
        local[:, twisting] = parts[:, 1, twisting] @ parts[:, 0, twisting]
        offsets = np.empty((frames, count, 3))
        offsets[:], offsets[:, 0] = self.base.offsets[:, :count], values[:, :3]
        return Pose(
            self.shape,
            values,
            *chain_frames(skeleton.parents, skeleton.centres[:count] @ local, offsets),
            turns[:, 0],
            parts,
        )

    def markers(self, values: Array) -> Array:
        """(frames, markers, 3) positions alone."""
        return self.at(values).markers


class Pose:
    """Postures, and on request their derivatives by the coordinates.

    Attributes:
        values: (frames, coordinates).
        rotations: (frames, body joints, 3, 3).
        markers: (frames, markers, 3).
    """

    def __init__(
        self, shape: Shape, values: Array, rotations: Array, positions: Array, swings: Array, parts: Array
    ) -> None:
        self.values, self.rotations, self.markers = (
            values,
            np.ascontiguousarray(rotations),
            shape.locate(rotations, positions),
        )
        self._shape, self._swings, self._parts = shape, swings, parts

    @cached_property
    def _screws(self) -> Array:
        """(frames, 6, joint angles) each angle's axis, and the velocity that it gives the origin."""
        skeleton = self._shape.skeleton
        axes, twisting = skeleton.axes[: skeleton.body_count], skeleton.twisting_first
        swinging = axes @ rotation.rotvec_jacobian(self._swings)
        spins = swinging @ self._parts[:, 1]
        spins[:, twisting] = swinging[:, twisting]
        spins[:, :, 2] = axes[:, 2]
        spins[:, twisting, 2:] = axes[twisting, 2:] @ self._parts[:, 0, twisting]
        spins = spins @ transpose(self.rotations)
        screws = np.concatenate([spins, cross(self.markers[:, : len(axes), None], spins)], axis=-1)
        return np.ascontiguousarray(transpose(screws.reshape(len(screws), -1, 6)))

    def rates(self, joints: Array | list[int], torques: Array, forces: Array | None = None) -> Array:
        """(frames, n, coordinates) the work done on n joints' segments by (frames, n, 3) forces and their torques
        about the origin, for a unit of each coordinate. Every Jacobian row is one of these."""
        skeleton = self._shape.skeleton
        work = (
            torques @ self._screws[:, :3]
            if forces is None
            else np.concatenate([torques, forces], axis=-1) @ self._screws
        )
        work *= skeleton.moved_by[joints]
        rates = (work.reshape(-1, work.shape[-1]) @ skeleton.spread[: work.shape[-1]]).reshape(
            *work.shape[:2], skeleton.spread.shape[1]
        )
        if forces is not None:
            rates[..., :3] = forces
        return rates

    def along(self, joints: Array, points: Array, directions: Array) -> Array:
        """(frames, n, coordinates) how fast (frames, n, 3) points that ride on n joints move in these directions."""
        return self.rates(joints, cross(points, directions), directions)

    def moving(self, markers: list[int] | Array) -> Array:
        """(frames, 3 * markers, coordinates) linear Jacobians."""
        torques = transpose(rotation.skew(self.markers[:, markers])).reshape(len(self.values), -1, 3)
        return self.rates(self._shape.joints[markers].repeat(3), torques, self._axes(len(markers)))

    def turning(self, joints: list[int]) -> Array:
        """(frames, 3 * joints, coordinates) angular Jacobians."""
        return self.rates(np.array(joints, dtype=int).repeat(3), self._axes(len(joints)))

    @cached_property
    def centre(self) -> tuple[Array, Array]:
        """The centre of mass across the floor, (frames, 2), and its (frames, 2, coordinates) Jacobian."""
        shape, screws = self._shape, self._screws
        carried, moments = shape.mass_moved.sum(axis=1), shape.mass_moved @ self.markers
        x = screws[:, 3] * carried + screws[:, 1] * moments[..., 2] - screws[:, 2] * moments[..., 1]
        y = screws[:, 4] * carried + screws[:, 2] * moments[..., 0] - screws[:, 0] * moments[..., 2]
        moving = np.stack([x, y], axis=1) @ shape.skeleton.spread[: len(carried)]
        moving[:, 0, 0] = moving[:, 1, 1] = 1.0
        return (shape.mass_shares @ self.markers)[:, :2], moving

    def _axes(self, count: int) -> Array:
        axes = np.zeros((len(self.values), count, 9))
        axes[..., ::4] = 1.0
        return axes.reshape(len(self.values), -1, 3)
