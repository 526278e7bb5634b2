"""The way from one posture to another: solved at a few instants, then splined to the frames."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, lerp, norm, resample
from ...body import coordinates
from ...body.kinematics import Pose
from ...body.roles import sided
from ...filters import smooth
from ...geometry.bezier import arc_length_progress, evaluate_bezier, fit_bezier
from ...geometry.capsule import offset_from_segment
from ...models.hand_path import PUBLISHED_SHAPE, PUBLISHED_SPEED
from ...models.least_cost import least_cost_postures
from ...models.timing import minimum_jerk
from ...solve.solver import Problem, Term, solve
from ...solve.terms import Place
from . import habits
from .constraints import Constraints
from .gaze import NECK, lead, look_at
from .goal import Reach
from .guide import Guide
from .mending import mend

# Solving at fixed instants makes a reach the same at any frame rate, and the spline keeps it smooth.
TIMES = np.linspace(0.0, 1.0, 11)
EFFORT = 4 * habits.EFFORT + coordinates.table(0.6, neck=1e4)
SMOOTHING = 1.5
_PATH_WEIGHT = 400.0
# Within the margins that the body keeps from itself and from a fall.
_OVERSTEP = 0.01
# Radians by which the head and an idle arm may stray, to track the target and the vertical as the trunk moves.
_TRACKING = 0.5
# Metres from the trunk, and arm lengths from the shoulder, for a straight path and for one learned from people.
_ROOM = np.array([[0.2, 0.68], [0.05, 0.42]])


@dataclass(frozen=True, eq=False)
class Way:
    """A suggestion for how to travel, at each of TIMES.

    Attributes:
        postures: (times, coordinates).
        wrists: (times, working hands, 3).
    """

    postures: Array
    wrists: Array


def find_way(constraints: Constraints, reach: Reach, guide: Guide, ends: Array) -> Array:
    """(times, coordinates) postures between two (2, coordinates) ends."""
    blend = blend_postures(constraints, reach, ends[0], ends[1])
    end_markers = constraints.kinematics.markers(ends)
    began, ended = end_markers[:, hand_joints(constraints, reach)]
    learned, departure = guide.paths(ended, TIMES)
    way, trust = Way(guide.turn(blend, ended, TIMES), learned), guide.confidence
    if guide.options.method == "published":
        shapes = [PUBLISHED_SHAPE if hand.side == "right" else PUBLISHED_SHAPE.mirrored() for hand in reach.hands]
        paths = [shape.trace(began[at], ended[at], PUBLISHED_SPEED.progress(TIMES)) for at, shape in enumerate(shapes)]
        way, trust = Way(blend, np.stack(paths, axis=1)), 1.0
    elif trust < 1:
        plain = least_cost_way(constraints, reach, blend)
        way = Way(
            way.postures + (1 - trust) * (plain.postures - blend), plain.wrists + trust * (learned - plain.wrists)
        )
    way = keep_clear(constraints, reach, Way(way.postures, way.wrists + departure), blend, trust)
    return follow(constraints, reach, way, ends, guide.travel_terms(TIMES, way.wrists, end_markers[1]))


def wrists_at(constraints: Constraints, reach: Reach, postures: Array) -> Array:
    return constraints.kinematics.markers(postures)[:, hand_joints(constraints, reach)]


def blend_postures(constraints: Constraints, reach: Reach, begin: Array, end: Array) -> Array:
    """(times, coordinates) with every joint in step, but for the head, which leads, and an arm that hangs."""
    progress = minimum_jerk(TIMES)
    postures = lerp(begin, end, progress)
    pose = constraints.kinematics.at(postures)
    if reach.gaze is not None and np.abs(begin - end)[NECK].max() > 0.02:
        looking = look_at(constraints.shape, pose, reach.gaze, end[NECK[2]])
        looking = end[NECK] + _tamed(looking - looking[-1])
        postures[:, NECK] = begin[NECK] + lead(TIMES)[:, None] * (looking - begin[NECK])
    for side in reach.idle_sides if reach.relax_idle_arm else ():
        hanging = constraints.idle_arm(side).at(pose)
        postures[:, coordinates.arm(side)] += _tamed(hanging - lerp(hanging[0], hanging[-1], progress))
    return postures


def _tamed(departure: Array) -> Array:
    """Smoothed and bounded: a target that passes overhead, or a trunk that rolls over, flips these aims at once."""
    return _TRACKING * np.tanh(smooth(departure, 1.0) / _TRACKING)


def least_cost_way(constraints: Constraints, reach: Reach, postures: Array) -> Way:
    hands = hand_joints(constraints, reach)

    def feet_jacobian(pose: Pose) -> Array:
        return np.concatenate([term.rows(pose).jacobian for term in constraints.feet], axis=1)

    bent = least_cost_postures(constraints.kinematics, constraints.ranges, feet_jacobian, postures, hands, TIMES)
    bent[:, NECK] = postures[:, NECK]
    wrists = constraints.kinematics.at(bent).markers[:, hands]
    # The filter holds a hand back while its way is costly; keep the curve that it drew, at the minimum-jerk pace.
    for number, hand in enumerate(reach.hands):
        covered, arm = arc_length_progress(wrists[:, number]), coordinates.arm(hand.side)
        wrists[:, number] = evaluate_bezier(fit_bezier(wrists[:, number], covered), minimum_jerk(TIMES))
        bent[:, arm] = resample(bent[:, arm], covered, minimum_jerk(TIMES))
    return Way(bent, wrists)


def hand_joints(constraints: Constraints, reach: Reach) -> list[int]:
    return [constraints.shape.index[sided("hand", hand.side)] for hand in reach.hands]


def keep_clear(constraints: Constraints, reach: Reach, way: Way, postures: Array, trust: float) -> Way:
    """Draw a way toward the plain blend of postures, as far as keeps the wrists off the trunk and shoulders."""
    pose = constraints.kinematics.at(postures)
    plain = pose.markers[:, hand_joints(constraints, reach)]
    shares = np.linspace(0.0, 1.0, 11)
    room = _room(constraints, reach, pose, lerp(way.wrists, plain, shares), trust)
    # The way may be as tight as the blend is, or as either end.
    needed = np.minimum(room[-1], np.minimum(room[-1, [0, -1]].min(axis=0), 0.0))
    lack = np.max(needed - room, axis=(1, 2, 3))
    share = np.interp(-0.01, -np.maximum.accumulate(lack[::-1])[::-1], shares)
    return Way(way.postures + share * (postures - way.postures), way.wrists + share * (plain - way.wrists))


def _room(constraints: Constraints, reach: Reach, pose: Pose, wrists: Array, trust: float) -> Array:
    """(..., times, hands, obstacles) metres to spare around (..., times, hands, 3) wrists."""
    shape, (off_trunk, off_shoulder) = constraints.shape, _ROOM[0] + trust * (_ROOM[1] - _ROOM[0])
    starts, ends, radii = map(
        np.array, zip(*(shape.capsules[name] for name in ("belly", "chest", "head")), strict=True)
    )
    offsets = offset_from_segment(wrists[..., None, :], pose.markers[:, None, starts], pose.markers[:, None, ends])[0]
    shoulders = pose.markers[:, [shape.index[sided("upper_arm", hand.side)] for hand in reach.hands]]
    folded = norm(wrists - shoulders) - off_shoulder * shape.skeleton.length("right_forearm", "right_hand")
    return np.concatenate([norm(offsets) - radii - off_trunk, folded[..., None]], axis=-1)


def follow(constraints: Constraints, reach: Reach, way: Way, ends: Array, guides: list[Term]) -> Array:
    """(times, coordinates) postures between two (2, coordinates) ends, as near the way as the constraints let."""
    lower, upper, limits = constraints.eased(ends[0], ends[1], minimum_jerk(TIMES))
    terms: list[Term] = [
        Place(hand_joints(constraints, reach), way.wrists, _PATH_WEIGHT),
        *constraints.feet,
        *limits,
        *guides,
    ]
    problem = Problem(constraints.kinematics, way.postures, EFFORT, lower, upper, terms, SMOOTHING, _OVERSTEP)
    if reach.surroundings.held:
        # This is only a first guess: keeping the prop level will solve it again.
        return solve(problem, iterations=2, tolerance=0.1)
    return mend(constraints, problem, solve(problem, iterations=8, tolerance=0.1))
