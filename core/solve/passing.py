"""The term that keeps a body clear of what it walks past."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..body.cloud import Cloud
from ..body.kinematics import Pose
from ..body.motion import Motion, frames_of
from ..geometry.solids import Union, moved
from .solver import Rows
from .surroundings import deepest_rows

# Cost per squared metre inside the margin: as much as that of the body's own flesh.
_OBSTACLE_WEIGHT = 1e4
# Only this many balls on each frame are pushed, the deepest, and only those within these metres of their margin.
_PUSHED_BALLS, _WATCHED = 5, 0.03


class Touch(NamedTuple):
    """The frame on which a body meets something, the joint that does, and the (3,) place."""

    frame: int
    joint: int
    place: Array


@dataclass(frozen=True, eq=False)
class Passing:
    """A term that keeps balls clear of obstacles over many frames, of which few are near any.

    Attributes:
        margins: (frames, balls) how far each is to keep.
        near: (frames,) false where nothing is within reach.
    """

    cloud: Cloud
    obstacles: Union
    margins: Array
    near: Array
    moved_by: Array

    def rows(self, pose: Pose) -> Rows:
        points = self.cloud.locate(pose.rotations, pose.positions)
        errors, away = np.full(self.margins.shape, -1.0), np.zeros(points.shape)
        wanted = (self.margins + self.cloud.radii)[self.near]
        distances, away[self.near] = self.obstacles.distance(points[self.near], np.maximum(wanted, 0.0) + _WATCHED)
        errors[self.near] = wanted - distances
        moved_by = self.moved_by[self.cloud.joints]
        return deepest_rows(pose, moved_by, points, away, errors, _PUSHED_BALLS, _OBSTACLE_WEIGHT)

    def deepest(self, motion: Motion, tolerance: Array | float) -> Touch | None:
        """Where a motion is deepest in an obstacle, if that is past the tolerance."""
        points = self.cloud.locate(*frames_of(motion.body_chain))[self.near]
        gaps = self.obstacles.distance(points, self.cloud.radii + _WATCHED)[0] - self.cloud.radii
        depths = np.minimum(self.margins[self.near], 0.0) - gaps - tolerance
        if depths.max(initial=0.0) <= 0:
            return None
        frame, ball = np.unravel_index(depths.argmax(), depths.shape)
        return Touch(int(np.flatnonzero(self.near)[frame]), int(self.cloud.joints[ball]), points[frame, ball])

    def moved(self, move: Array) -> "Passing":
        """For the same motion after a rigid (4, 4) move."""
        return replace(self, obstacles=Union([moved(solid, move) for solid in self.obstacles.solids]))

    def __getitem__(self, frames: slice) -> "Passing":
        return Passing(self.cloud, self.obstacles, self.margins[frames], self.near[frames], self.moved_by)
