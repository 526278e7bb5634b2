"""The way from one posture to another: solved at a few instants, then splined to the frames."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, lerp, norm, resample
from ..body import coordinates
from ..body.kinematics import Kinematics, Pose
from ..body.motion import Motion
from ..body.roles import sided
from ..geometry.bezier import arc_length_progress, evaluate_bezier, fit_bezier
from ..geometry.bspline import rest_to_rest_weights
from ..geometry.capsule import offset_from_segment
from . import habits
from .constraints import Constraints
from .gaze import NECK, lead, look_at
from .goal import Reach
from .least_cost import least_cost_postures
from .solver import Problem, Term, solve
from .terms import Place
from .timing import minimum_jerk

# Solving at fixed instants makes a reach the same at any frame rate, and the spline keeps it smooth.
TIMES = np.linspace(0.0, 1.0, 13)
_EFFORT = 4 * habits.EFFORT + coordinates.table(0.6, neck=1e4)
_SMOOTHING = 1.5
_PATH_WEIGHT = 400.0
_ELBOW_ROOM = 0.2


@dataclass(frozen=True, eq=False)
class Way:
    """A suggestion for how to travel, at each of TIMES.

    Attributes:
        postures: (times, coordinates).
        wrists: (times, working hands, 3).
    """

    postures: Array
    wrists: Array


def blend_postures(constraints: Constraints, reach: Reach, begin: Array, end: Array) -> Array:
    """(times, coordinates) with every joint in step, but for the head, which leads, and an arm that hangs."""
    progress = minimum_jerk(TIMES)
    postures = lerp(begin, end, progress)
    pose = constraints.kinematics.at(postures)
    if reach.gaze is not None and not np.allclose(begin[NECK], end[NECK], atol=0.02):
        looking = look_at(constraints.shape, pose, reach.gaze, end[NECK[2]])
        looking += end[NECK] - looking[-1]
        postures[:, NECK] = begin[NECK] + lead(TIMES)[:, None] * (looking - begin[NECK])
    for side in reach.idle_sides if reach.relax_idle_arm else ():
        hanging = habits.idle_arm(constraints, side, pose)
        postures[:, coordinates.arm(side)] += hanging - lerp(hanging[0], hanging[-1], progress)
    return postures


def least_cost_way(constraints: Constraints, reach: Reach, postures: Array) -> Way:
    hands = hand_joints(constraints, reach)
    bent = least_cost_postures(constraints, postures, hands, TIMES)
    wrists = constraints.kinematics.at(bent).markers[:, hands]
    # The filter holds a hand back while its way is costly; keep the curve that it drew, at the minimum-jerk pace.
    for number, hand in enumerate(reach.hands):
        covered, arm = arc_length_progress(wrists[:, number]), coordinates.arm(hand.side)
        wrists[:, number] = evaluate_bezier(fit_bezier(wrists[:, number], covered), minimum_jerk(TIMES))
        bent[:, arm] = resample(bent[:, arm], covered, minimum_jerk(TIMES))
    return Way(bent, wrists)


def hand_joints(constraints: Constraints, reach: Reach) -> list[int]:
    return [constraints.shape.index[sided("hand", hand.side)] for hand in reach.hands]


def keep_clear(constraints: Constraints, reach: Reach, way: Way, postures: Array) -> Way:
    """Draw a way toward the plain blend of postures, as far as keeps the wrists off the trunk and shoulders."""
    pose = constraints.kinematics.at(postures)
    plain = pose.markers[:, hand_joints(constraints, reach)]
    shares = np.linspace(0.0, 1.0, 11)
    room = _room(constraints, reach, pose, lerp(way.wrists, plain, shares))
    # The way may be as tight as the blend itself is.
    lack = np.max(np.minimum(room[-1], 0.0) - room, axis=(1, 2, 3))
    share = np.interp(-0.01, -np.maximum.accumulate(lack[::-1])[::-1], shares)
    return Way(way.postures + share * (postures - way.postures), way.wrists + share * (plain - way.wrists))


def _room(constraints: Constraints, reach: Reach, pose: Pose, wrists: Array) -> Array:
    """(..., times, hands, obstacles) metres to spare around (..., times, hands, 3) wrists."""
    shape = constraints.shape
    starts, ends, radii = map(
        np.array, zip(*(shape.capsules[name] for name in ("belly", "chest", "head")), strict=True)
    )
    offsets = offset_from_segment(wrists[..., None, :], pose.markers[:, None, starts], pose.markers[:, None, ends])[0]
    shoulders = pose.markers[:, [shape.index[sided("upper_arm", hand.side)] for hand in reach.hands]]
    folded = norm(wrists - shoulders) - 0.68 * shape.skeleton.length("right_forearm", "right_hand")
    return np.concatenate([norm(offsets) - radii - _ELBOW_ROOM, folded[..., None]], axis=-1)


def follow(constraints: Constraints, reach: Reach, way: Way, ends: Array, guides: tuple[Term, ...] = ()) -> Array:
    """(times, coordinates) postures between two (2, coordinates) ends, as near the way as the constraints let."""
    lower, upper, limits = constraints.eased(*ends, minimum_jerk(TIMES))
    terms = [Place(hand_joints(constraints, reach), way.wrists, _PATH_WEIGHT), *constraints.feet(), *limits, *guides]
    problem = Problem(constraints.kinematics, way.postures, _EFFORT, lower, upper, terms, _SMOOTHING)
    return solve(problem, iterations=10, tolerance=0.01)


def fill_frames(constraints: Constraints, base: Motion, postures: Array) -> Array:
    """Values for the base's frames that pass through the postures, with feet, ranges and balance made exact."""
    times = np.linspace(0.0, 1.0, len(base))
    values = rest_to_rest_weights(len(postures), times) @ postures
    lower, upper, (balance, *_) = constraints.eased(postures[0], postures[-1], minimum_jerk(times))
    # The margin has room for the spline's overshoot; only the edge of the support itself is enforced again.
    terms = [*constraints.feet(), replace(balance, allowance=balance.allowance + 0.015)]
    return solve(
        Problem(Kinematics(constraints.shape, base), values, _EFFORT, lower, upper, terms), iterations=5, tolerance=4e-3
    )
