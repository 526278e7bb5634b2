"""The postures and wrist paths from which a trajectory's solve starts, and which it keeps near."""

from dataclasses import dataclass, replace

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
from .arm_swing import swing_clear
from .constraints import Constraints
from .gaze import NECK, lead, look_at
from .goal import Reach
from .guide import Guide
from .leeway import Leeway
from .trajectory import TIMES

# Radians by which the head and an idle arm may stray, to track the target and the vertical as the trunk moves.
_TRACKING = 0.5
# A neck that changes by fewer radians than this is already looking at its target.
_STILL_NECK = 0.02
# The room that a wrist keeps, on a straight path and on one learned from people: metres from the trunk and head, and
# arm lengths from the shoulder.
_OFF_TRUNK, _OFF_SHOULDER = (0.2, 0.05), (0.68, 0.42)
# Metres that it keeps from the legs, which is about its own thickness.
_OFF_LEGS = 0.04
# Metres of that room which a path may lack.
_ROOM_TOLERANCE = 0.01
# The shares of the way from a predicted path to the blend's at which the room is measured.
_SHARES = np.linspace(0.0, 1.0, 11)
# A reach makes this share of the moves that it leaves and arrives by, and all of them if it is these metres longer.
_LEAST_SHARE, _FULL_SHAPE = 0.4, 0.5
# The shares of the time that such a move takes, in which the wrist goes nowhere else, and in which a load changes
# level.
_END_TIME, _STRAIGHT_TIME, _CLIMB_TIME = 0.34, 0.1, 0.82


@dataclass(frozen=True, eq=False)
class Guess:
    """A suggestion for a trajectory, at each of TIMES. Its postures need not put the wrists on its paths.

    Attributes:
        postures: (times, coordinates).
        wrists: (times, working hands, 3).
        blend: (times, coordinates) a plainer suggestion, which is smooth and goes round the body.
    """

    postures: Array
    wrists: Array
    blend: Array


def first_guess(constraints: Constraints, reach: Reach, guide: Guide, leeway: Leeway) -> Guess:
    """The chosen method's prediction, on the same side of the body as a blend of the ends that clears it."""
    guess = _predicted(constraints, reach, guide, leeway)
    return replace(guess, wrists=_shaped(guess.wrists, reach)) if reach.is_shaped else guess


def _shaped(wrists: Array, reach: Reach) -> Array:
    """(times, hands, 3) paths with the moves that the reach leaves and arrives by."""
    paths = np.empty(wrists.shape)
    for number, side in enumerate(reach.sides):
        leaves, arrives, path = side in reach.leaving, side in reach.arriving, wrists[:, number]
        times = (TIMES - _STRAIGHT_TIME * leaves) / (1 - _STRAIGHT_TIME * (leaves + arrives))
        across, change = minimum_jerk(times), path[-1] - path[0]
        paths[:, number] = resample(path, minimum_jerk(TIMES), across)
        if reach.carries:
            # A load that goes up does most of that first, and one that goes down does it last.
            climb = minimum_jerk(TIMES / _CLIMB_TIME) if change[2] > 0 else 1 - minimum_jerk(TIMES[::-1] / _CLIMB_TIME)
            paths[:, number, 2] = path[0, 2] + climb * change[2]
        share = min(_LEAST_SHARE + float(norm(change)) / _FULL_SHAPE, 1.0)
        for moves, shares in (
            (reach.leaving, minimum_jerk(TIMES / _END_TIME) * (1 - across)),
            (reach.arriving, minimum_jerk(TIMES[::-1] / _END_TIME) * across),
        ):
            paths[:, number] += share * np.outer(shares, moves.get(side, np.zeros(3)))
    return paths


def _predicted(constraints: Constraints, reach: Reach, guide: Guide, leeway: Leeway) -> Guess:
    hands = constraints.wrists(reach.sides)
    began, ended = constraints.kinematics.markers(leeway.ends)[:, hands]
    unswung = _blend(constraints, reach, *leeway.ends)
    blend = swing_clear(constraints, leeway, unswung)
    if any((blend != unswung)[:, coordinates.arm(side)].any() for side in reach.sides):
        # No method knows that the body is in the way, and its path would draw the arm back through it.
        return Guess(blend, constraints.kinematics.markers(blend)[:, hands], blend)
    learned, departure = guide.paths(ended, TIMES)
    postures, wrists, trust = guide.turn(blend, ended, TIMES), learned, guide.confidence
    if guide.options.method == "published":
        shapes = [PUBLISHED_SHAPE if side == "right" else PUBLISHED_SHAPE.mirrored() for side in reach.sides]
        paths = [shape.trace(began[at], ended[at], PUBLISHED_SPEED.progress(TIMES)) for at, shape in enumerate(shapes)]
        postures, wrists, trust = blend, np.stack(paths, axis=1), 1.0
    elif trust < 1:
        cheapest = _least_cost(constraints, reach, blend)
        postures = postures + (1 - trust) * (cheapest.postures - blend)
        wrists = cheapest.wrists + trust * (learned - cheapest.wrists)
    return _keep_clear(constraints, reach, Guess(postures, wrists + departure, blend), trust)


def _blend(constraints: Constraints, reach: Reach, begin: Array, end: Array) -> Array:
    """(times, coordinates) with every joint in step, but for the head, which leads, and an arm that hangs."""
    progress = minimum_jerk(TIMES)
    postures = lerp(begin, end, progress)
    pose = constraints.kinematics.at(postures)
    if reach.gaze is not None and np.abs(begin - end)[NECK].max() > _STILL_NECK:
        looking = look_at(constraints.shape, pose, reach.gaze, end[coordinates.INDEX["neck_turn"]])
        looking = end[NECK] + _tamed(looking - looking[-1])
        postures[:, NECK] = begin[NECK] + lead(TIMES)[:, None] * (looking - begin[NECK])
    for side in reach.idle_sides if reach.relax_idle_arm else ():
        hanging = constraints.idle_arm(side).at(pose)
        postures[:, coordinates.arm(side)] += _tamed(hanging - lerp(hanging[0], hanging[-1], progress))
    return postures


def _tamed(departure: Array) -> Array:
    """Smoothed and bounded: a target that passes overhead, or a trunk that rolls over, flips these aims at once."""
    return _TRACKING * np.tanh(smooth(departure, 1.0) / _TRACKING)


def _least_cost(constraints: Constraints, reach: Reach, blend: Array) -> Guess:
    hands = constraints.wrists(reach.sides)

    def feet_jacobian(pose: Pose) -> Array:
        return np.concatenate([term.rows(pose).jacobian for term in constraints.feet], axis=1)

    bent = least_cost_postures(constraints.kinematics, constraints.ranges, feet_jacobian, blend, hands, TIMES)
    bent[:, NECK] = blend[:, NECK]
    wrists = constraints.kinematics.at(bent).markers[:, hands]
    # The filter holds a hand back while its direction is costly; keep the curve that it drew, at the minimum-jerk pace.
    for number, side in enumerate(reach.sides):
        covered, arm = arc_length_progress(wrists[:, number]), coordinates.arm(side)
        wrists[:, number] = evaluate_bezier(fit_bezier(wrists[:, number], covered), minimum_jerk(TIMES))
        bent[:, arm] = resample(bent[:, arm], covered, minimum_jerk(TIMES))
    return Guess(bent, wrists, blend)


def _keep_clear(constraints: Constraints, reach: Reach, guess: Guess, trust: float) -> Guess:
    """Draw a guess toward its blend, until the body is not too near its wrists, nor between them and the blend's."""
    blend, pose = guess.blend, constraints.kinematics.at(guess.blend)
    plain = pose.markers[:, constraints.wrists(reach.sides)]
    room = _room(constraints, reach, pose, lerp(guess.wrists, plain, _SHARES), trust)
    # The guess may be as tight as the blend is, or as either end.
    needed = np.minimum(room[-1], np.minimum(room[-1, [0, -1]].min(axis=0), 0.0))
    lack = np.max(needed - room, axis=(1, 2, 3))
    share = np.interp(-_ROOM_TOLERANCE, -np.maximum.accumulate(lack[::-1])[::-1], _SHARES)
    return Guess(
        guess.postures + share * (blend - guess.postures), guess.wrists + share * (plain - guess.wrists), blend
    )


def _room(constraints: Constraints, reach: Reach, pose: Pose, wrists: Array, trust: float) -> Array:
    """(..., times, hands, parts of the body) metres to spare around (..., times, hands, 3) wrists."""
    shape = constraints.shape
    off_trunk, off_shoulder = (np.interp(trust, (0.0, 1.0), room) for room in (_OFF_TRUNK, _OFF_SHOULDER))
    starts, ends, radii = map(np.array, zip(*shape.capsules.values(), strict=True))
    gaps = [_OFF_LEGS if name.endswith(("thigh", "shin")) else off_trunk for name in shape.capsules]
    offsets = offset_from_segment(wrists[..., None, :], pose.markers[:, None, starts], pose.markers[:, None, ends])[0]
    shoulders = pose.markers[:, [shape.index[sided("upper_arm", side)] for side in reach.sides]]
    folded = norm(wrists - shoulders) - off_shoulder * shape.skeleton.length("right_forearm", "right_hand")
    return np.concatenate([norm(offsets) - radii - gaps, folded[..., None]], axis=-1)
