"""Making a changed motion exact again: its hands on given places, and its feet where they were."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...body import coordinates
from ...body.cloud import Cloud
from ...body.kinematics import Kinematics, Pose
from ...body.motion import Motion, frames_of
from ...body.roles import sided
from ...body.shape import Shape
from ...body.support import support_polygons
from ...geometry import affine
from ...geometry.solids import Moving
from ...solve.contacts import planted_feet
from ...solve.hand_goals import PULL
from ...solve.limits import BALANCE_MARGIN, SELF_COLLISION_WEIGHT
from ...solve.self_collision import inside_body
from ...solve.solver import Problem, Rows, Term, solve
from ...solve.surroundings import deepest_rows
from ...solve.terms import FIRM, Limit, Orient, Place, off_balance
from ..walk.walker import LEAST_KNEE

# Frames that are solved at once, which bounds the memory that a long hold takes.
_AT_ONCE = 600
# Cost for each squared metre by which the body comes nearer an obstacle than it was, within these metres of it.
_OBSTACLE_WEIGHT, _MARGIN = 2e4, 0.012
_PUSHED_BALLS = 4
# An elbow or a knee is not made straighter than this, where it would snap.
_LEAST_BEND = coordinates.table(-np.inf, elbow=np.radians(18.0), knee=LEAST_KNEE)
# Cost per squared radian or metre of leaving what is wanted. The trunk keeps its course, and the limbs make it up.
_EFFORT = coordinates.table(
    pelvis_x=300, pelvis_y=200, pelvis_z=30, pelvis_tilt=30, pelvis_roll=60, pelvis_turn=20, spine=20, neck=20,
    clavicle=4, shoulder=0.5, elbow=0.3, forearm=0.6, wrist=1, hip=0.3, knee=0.5, ankle=0.7, toe=20,
)  # fmt: skip
# Cost for each squared metre by which the weight goes further toward the edge of the feet. It is loose, for steps.
_BALANCE_WEIGHT = 2e3
# The most that a hand may twist its arm, which is too little to contort the trunk.
_TWIST = 20.0


@dataclass(frozen=True, eq=False)
class Hindrance:
    """A term that keeps balls clear of obstacles, but for a (frames, balls) allowance of metres into their margin."""

    balls: Cloud
    moved_by: Array
    obstacles: Moving
    allowance: Array

    @classmethod
    def as_in(cls, motion: Motion, balls: Cloud, obstacles: Moving) -> "Hindrance":
        """Allowing as much as a motion has. One frame serves for all."""
        points, wanted = balls.locate(*frames_of(motion.body_chain)), balls.radii + _MARGIN
        used = wanted - obstacles[: len(motion)].distance(points, wanted)[0]
        allowance = np.broadcast_to(used, (len(obstacles.moves), len(wanted)))
        return cls(balls, motion.skeleton.moved_by[balls.joints], obstacles, allowance)

    def rows(self, pose: Pose) -> Rows:
        points, wanted = self.balls.locate(pose.rotations, pose.positions), self.balls.radii + _MARGIN
        distances, outward = self.obstacles.distance(points, wanted + _MARGIN)
        errors = wanted - distances - self.allowance
        return deepest_rows(pose, self.moved_by, points, outward, errors, _PUSHED_BALLS, _OBSTACLE_WEIGHT)

    def __getitem__(self, frames: slice) -> "Hindrance":
        return replace(self, obstacles=self.obstacles[frames], allowance=self.allowance[frames])


def pinned(
    shape: Shape,
    planned: Motion,
    wanted: Array,
    hands: Mapping[str, Array],
    seated: Array,
    around: Sequence[Hindrance],
    smoothing: float = 0.0,
) -> Array:
    """The (frames, coordinates) nearest those `wanted`, with the planned feet, and no worse than planned by any limit.

    A hand that is asked for more than it can do gives way: first its orientation, then its place, and the feet never.

    Args:
        hands: by side, (frames, 4, 4) where a hand's joint is to be.
        seated: (frames,) true where the pelvis stays where it is.
        smoothing: as a `Problem` has it, for consecutive frames that need much correction.
    """
    values, joints = wanted.copy(), np.stack(list(hands.values()), axis=1)
    wrists, grips = ([shape.index[sided(part, side)] for side in hands] for part in ("hand", "grip"))
    for first in range(0, len(planned), _AT_ONCE):
        frames = slice(first, first + _AT_ONCE)
        terms: list[Term] = [
            Place(grips, affine.move_points(joints[frames], shape.places[grips]), FIRM, PULL),
            Orient(wrists, joints[frames, :, :3, :3], FIRM / 100, _TWIST),
            *(each[frames] for each in around if each.obstacles.union.solids),
        ]
        values[frames] = _solved(shape, planned[frames], wanted[frames], seated[frames], terms, smoothing)
    return values


def _solved(
    shape: Shape, planned: Motion, wanted: Array, seated: Array, terms: Sequence[Term], smoothing: float
) -> Array:
    kinematics, were = Kinematics(shape, planned), planned.coordinates
    lower = np.minimum(np.maximum(coordinates.LOWER, _LEAST_BEND), were)
    locked = np.tile(~planned.skeleton.movable, (len(were), 1))
    locked[:, :3], locked[:, coordinates.select("toe")] = seated[:, None], True
    lower, upper = np.where(locked, were, lower), np.where(locked, were, np.maximum(coordinates.UPPER, were))
    balance = off_balance(support_polygons(planned, seated=seated), BALANCE_MARGIN)
    limits = Limit(inside_body(shape, 0.0), SELF_COLLISION_WEIGHT, watched=0.01), Limit(balance, _BALANCE_WEIGHT)
    eased = (replace(limit, allowance=np.maximum(limit.excess(kinematics.at(were))[0], 0.0)) for limit in limits)
    problem = Problem(
        kinematics, wanted, _EFFORT, lower, upper, [*planted_feet(shape, planned), *terms, *eased], smoothing
    )
    return solve(problem, iterations=16, tolerance=6e-3)
