"""A reach's postures over time: one solve at a few instants, and a spline through them for the frames."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, lerp, smoothstep
from ...body import coordinates
from ...body.kinematics import Kinematics
from ...body.motion import Motion
from ...body.roles import sided
from ...geometry import rotation
from ...geometry.bspline import rest_to_rest_weights
from ...geometry.path import BezierPath
from ...models.timing import minimum_jerk
from ...solve.smoothness import Acceleration
from ...solve.solver import Problem, Term, solve
from ...solve.surroundings import Rigid
from ...solve.swept import Swept, swept_times
from ...solve.terms import FIRM, Limit, Orient, Place
from . import habits
from .constraints import Constraints
from .goal import Reach
from .leeway import Leeway

# Solving at fixed instants makes a reach the same at any frame rate, and the spline keeps it smooth.
TIMES = np.linspace(0.0, 1.0, 11)
# Cost for each squared radian away from the first guess. The neck keeps to the gaze whatever else happens.
EFFORT = 8 * habits.EFFORT + coordinates.table(0.6, neck=1e4)
# The cost of accelerating otherwise than minimum jerk does, at TIMES, set on the sweep and the captures together. The
# trunk moves the most mass, so it is the stiffest. A nearly straight elbow must bend sharply to keep a wrist on its
# path. The neck's weight is in step with its effort, and its jolt leaves it room to lead the hand.
NATURAL = Acceleration(
    coordinates.table(2.0, elbow=0.2, clavicle=20.0, pelvis=200.0, spine=200.0, neck=1e3),
    jolt=coordinates.table(0.015, elbow=0.03, neck=0.15),
)
# Going round an obstacle or along a drawn path takes sharper turns than a reach makes by itself.
STEERED = Acceleration(
    coordinates.table(6.0, clavicle=20.0, pelvis=200.0, spine=200.0, neck=1e3), jolt=coordinates.table(0.06, neck=0.3)
)
# Metres by which a step may pass a limit, which is within the margins kept from the body and from a fall.
_OVERSTEP = 0.01
# Metres from its margin within which an arm is watched. A hanging arm is further, and so costs no Jacobian.
_WATCHED = 0.02
# Cost for each squared radian that a held prop tips, which keeps it within a few degrees of level.
_LEVEL_WEIGHT = 200.0
# Cost for each squared radian that an open hand turns beside a prop, which fades between these shares of the time.
_STEADY_WEIGHT, _STEADY_TIME = 25.0, (0.15, 0.42)
# Two hands on one prop yield a little before the feet do.
_GRIP_WEIGHT = FIRM / 10
# On the frames: metres of the balance margin left to the spline's overshoot, and costs for each squared metre in an
# obstacle and off a given path. The path's pull is capped, so that a stretch out of reach cannot move the feet.
_OVERSHOOT = 0.025
_FRAME_OBSTACLE_WEIGHT, _FRAME_PATH_WEIGHT, _FRAME_PATH_PULL = 2e5, 1e5, 20.0


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Postures evenly spaced in time, from rest to rest.

    Attributes:
        postures: (instants, coordinates).
        paths: the one that each working wrist takes.
        exact: the first wrist must keep to its path on every frame.
    """

    postures: Array
    paths: tuple[BezierPath, ...]
    exact: bool = False

    def reversed(self) -> "Trajectory":
        paths = tuple(BezierPath(path.pieces[::-1, ::-1]) for path in self.paths)
        return Trajectory(self.postures[::-1], paths, self.exact)


def splined(postures: Array, times: Array) -> Array:
    """(times, coordinates) on the spline through postures that are evenly spaced in time."""
    return rest_to_rest_weights(len(postures), times) @ postures


def trajectory_problem(
    constraints: Constraints,
    reach: Reach,
    leeway: Leeway,
    reference: Array,
    aims: Sequence[Term],
    smoothness: Acceleration = NATURAL,
) -> Problem:
    """Keep near (instants, coordinates) postures and meet the `aims`: smoothly, within the limits, with props level."""
    count = len(reference)
    progress = minimum_jerk(np.linspace(0.0, 1.0, count))
    limits, between = leeway.limits(progress), leeway.limits(minimum_jerk(swept_times(count)))
    terms = [*aims, *constraints.feet, *_grips(constraints, reach), limits.balance, limits.floor, *limits.props]
    leaning = habits.leaning_toward(constraints, reach, 1.0)
    began, ended = np.maximum(leaning.excess(constraints.kinematics.at(leeway.ends))[0], 0.0)
    terms.append(replace(leaning, allowance=lerp(began, ended, progress)))
    terms.append(Swept(replace(between.self_collision, watched=_WATCHED), constraints.kinematics))
    for held in reach.surroundings.held:
        hand = constraints.shape.index[sided("hand", held.sides[0])]
        first, last = constraints.kinematics.at(leeway.ends).rotations[:, hand]
        terms.append(Orient([hand], rotation.slerp(first, last, progress)[:, None], _LEVEL_WEIGHT))
    if not reach.carries:
        # An open hand goes onto a prop, and off it, without turning.
        turns, times = constraints.kinematics.at(leeway.ends).rotations, np.linspace(0.0, 1.0, count)
        for end, moves, left in ((0, reach.leaving, times), (1, reach.arriving, times[::-1])):
            for hand in constraints.wrists(side for side in reach.sides if side in moves):
                terms.append(
                    Orient([hand], turns[end, hand], _STEADY_WEIGHT * (1 - smoothstep(left, *_STEADY_TIME))[:, None])
                )
    # A second difference goes with the square of the time between instants.
    scale = ((len(TIMES) - 1) / (count - 1)) ** 2
    plain = lerp(leeway.ends[0], leeway.ends[1], progress)
    acceleration = replace(smoothness, weights=smoothness.weights / scale**2, about=plain, jolt=smoothness.jolt * scale)
    bounds = leeway.bounds(progress)
    return Problem(
        constraints.kinematics, reference, EFFORT, *bounds, terms, overstep=_OVERSTEP, acceleration=acceleration
    )


def fill_frames(constraints: Constraints, reach: Reach, base: Motion, trajectory: Trajectory) -> Array:
    """Values for the base's frames that pass through a trajectory, with its contacts made exact."""
    times, ends = np.linspace(0.0, 1.0, len(base)), trajectory.postures[[0, -1]]
    leeway, progress = constraints.between(ends), minimum_jerk(times)
    balance = leeway.limits(progress).balance
    terms: list[Term] = [
        *constraints.feet,
        replace(balance, allowance=balance.allowance + _OVERSHOOT),
        *_grips(constraints, reach),
    ]
    clearance = constraints.clearance
    if clearance is not None:
        waived = constraints.waived(times)
        at_ends = (clearance(constraints.kinematics.at(ends))[0] - waived[[0, -1]]).max(axis=0)
        terms.append(Limit(clearance, _FRAME_OBSTACLE_WEIGHT, np.maximum(at_ends, clearance.margin) + waived))
    if trajectory.exact:
        wrist, places = constraints.wrists(reach.sides[:1]), trajectory.paths[0].at(progress)[:, None]
        terms.append(Place(wrist, places, _FRAME_PATH_WEIGHT, _FRAME_PATH_PULL))
    kinematics, values = Kinematics(constraints.shape, base), splined(trajectory.postures, times)
    return solve(Problem(kinematics, values, EFFORT, *leeway.bounds(progress), terms), iterations=5, tolerance=4e-3)


def _grips(constraints: Constraints, reach: Reach) -> list[Term]:
    terms: list[Term] = []
    for held in reach.surroundings.held:
        if len(held.sides) == 2:
            leader, follower = constraints.wrists(held.sides)
            offset = np.linalg.solve(*map(constraints.start.hand_transform, held.sides))
            terms.append(Rigid(leader, follower, offset, _GRIP_WEIGHT))
    return terms
