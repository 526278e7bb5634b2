"""Whether a trajectory meets an obstacle, and the wrist paths that may get round it."""

from collections.abc import Iterator

import numpy as np

from ...arrays import UP, Array, dot, norm, resample, transpose, unit
from ...body.cloud import farthest_apart
from ...body.roles import SIDES, sided
from ...body.skeleton import outward
from ...geometry import rotation
from ...geometry.bezier import arc_length_progress, fit_bezier
from ...geometry.capsule import offset_from_segment
from ...geometry.path import BezierPath
from ...models.timing import minimum_jerk
from ...solve.surroundings import TOUCH
from .constraints import Constraints
from .detour import SAMPLES, Sweep, detours
from .goal import Reach
from .trajectory import splined

# A trajectory is checked four times in each of a detour's intervals, so mostly where the solver has not looked.
_CHECKS = np.linspace(0.0, 1.0, 57)
# The instants from which a detour is planned.
_DENSE_TIMES = np.linspace(0.0, 1.0, 29)
# About when a wrist passes each of the samples along its path.
_SAMPLE_TIMES = np.interp(SAMPLES, minimum_jerk(_DENSE_TIMES), _DENSE_TIMES)
# The slopes at which a hand may back out toward the body: from under a shelf, and from over a rim.
_SHALLOW_EXIT, _STEEP_EXIT = 0.25, 1.5
# A hand that lets go moves this far toward its own back for each unit toward its wrist.
_LIFT_OFF = 0.7
# The forearm beyond this share of its length goes where the wrist goes.
_NEAR_WRIST = 0.55
# Metres that a wrist keeps from the trunk, and that a lean may add to the arm's length.
_OFF_TRUNK, _LEAN = 0.05, 0.12
# What a metre too near the trunk, too far from the shoulder and behind the hips count for, beside one in an obstacle.
_BODY_WEIGHTS = np.array([0.5, 0.5, 1.0])
# Enough of a hand's balls to rank first guesses by.
_FEW_BALLS = 14


def find_blocker(constraints: Constraints, postures: Array, margin_share: float = 0.0) -> str | None:
    """The obstacle that a trajectory goes deepest into, or within this share of the margin, beyond what its ends do."""
    clearance = constraints.clearance
    if clearance is None:
        return None
    pose = constraints.kinematics.at(splined(postures, _CHECKS))
    amounts, points = (
        clearance(pose)[0] - constraints.waived(_CHECKS),
        clearance.cloud.locate(pose.rotations, pose.markers),
    )
    excess = amounts - np.maximum(amounts[[0, -1]].max(axis=0), (1 - margin_share) * clearance.margin)
    return clearance.obstacles.nearest_name(points.reshape(-1, 3)[excess.argmax()]) if excess.max() > TOUCH else None


def blocker_of_hands(constraints: Constraints, values: Array, sides: list[str]) -> str | None:
    """The obstacle that these hands, or what they hold, are inside in a (1, coordinates) posture."""
    clearance = constraints.clearance
    if clearance is None or not sides:
        return None
    pose, cloud = constraints.kinematics.at(values), clearance.cloud
    depths = (
        (clearance(pose)[0][0] - clearance.margin)
        * np.isin(cloud.joints, constraints.wrists(sides))
        * ~clearance.in_passing
    )
    deepest = cloud.locate(pose.rotations, pose.markers)[0, depths.argmax()]
    return clearance.obstacles.nearest_name(deepest) if depths.max() > TOUCH else None


def paths_round_obstacles(constraints: Constraints, reach: Reach, natural: Array) -> Iterator[dict[str, BezierPath]]:
    """Sets of paths by side, the likeliest first: for the working hands, and for an idle one that would hit something.

    Args:
        natural: (instants, coordinates) the postures that the reach would take with nothing in its way.
    """
    assert constraints.clearance is not None
    trailing = [side for held in reach.surroundings.held for side in held.sides[1:]]
    dense, options = constraints.kinematics.at(splined(natural, _DENSE_TIMES)), {}
    for side in (side for side in SIDES if side not in trailing):
        wrist = constraints.shape.index[sided("hand", side)]
        # The postures at even steps along the path, and not in time.
        covered = arc_length_progress(dense.markers[:, wrist])
        turns, markers = resample(dense.rotations, covered, SAMPLES), resample(dense.markers, covered, SAMPLES)
        sweep, places = _sweep(constraints, reach, turns, markers, side), markers[:, wrist]
        if side in reach.sides or sweep.of(places)[0].max() > constraints.clearance.margin:
            exits = _exits(markers[[0, -1], 0] - places[[0, -1]], turns[[0, -1], wrist], side)
            options[side] = detours(fit_bezier(places), sweep, exits)
    chosen: dict[str, BezierPath] = {}
    while True:
        fresh = {side: next(paths, None) for side, paths in options.items()}
        if not any(fresh.values()):
            return
        # A hand that has run out of paths keeps its last.
        chosen = chosen | {side: path for side, path in fresh.items() if path}
        yield chosen


def _exits(to_pelvis: Array, hands: Array, side: str) -> Array:
    """(2, exits, 3) likely directions of room at a path's ends, given the hand's (2, 3, 3) orientations there."""
    # A shelf most likely opens toward the body, and a hand leaves what it lets go by its own back.
    back = unit(to_pelvis * (1 - UP))
    letting_go = _LIFT_OFF * hands[..., 2] - hands @ outward(side)
    return unit(
        np.stack([back + _SHALLOW_EXIT * UP, back + _STEEP_EXIT * UP, back + outward(side), letting_go], axis=1)
    )


def _sweep(constraints: Constraints, reach: Reach, rotations: Array, markers: Array, side: str) -> Sweep:
    """All that goes with a wrist, given the joints' rotations and the markers at each of SAMPLES along its path."""
    shape, clearance = constraints.shape, constraints.clearance
    assert clearance is not None
    sides = next((held.sides for held in reach.surroundings.held if side in held.sides), (side,))
    wrist, shoulder = shape.index[sided("hand", side)], markers[:, shape.index[sided("upper_arm", side)]]
    cloud = clearance.cloud
    near_wrist = (cloud.joints == wrist - 1) & (norm(cloud.places) > _NEAR_WRIST * shape.skeleton.length("right_hand"))
    chosen = np.isin(cloud.joints, [shape.index[sided("hand", each)] for each in sides]) | near_wrist
    cloud, waived = cloud[chosen], constraints.waived(_SAMPLE_TIMES)[:, chosen]
    offsets = cloud.locate(rotations, markers) - markers[:, wrist, None]
    if any(side in held.sides for held in reach.surroundings.held):
        turns = rotation.slerp(rotations[0, wrist], rotations[-1, wrist], SAMPLES)
        level = offsets[0] @ rotations[0, wrist] @ transpose(turns)
        offsets = np.where((cloud.joints != wrist - 1)[:, None], level, offsets)
    ends = clearance.excess_at(markers[[0, -1], wrist, None] + offsets[[0, -1]], cloud.radii)[0]
    length = norm(np.diff(markers[:, wrist], axis=0)).sum()
    allowance = clearance.allowance(ends - waived[[0, -1]], length * SAMPLES, length * SAMPLES[::-1]) + waived

    def excess(points: Array, balls: Array | slice) -> tuple[Array, Array]:
        amounts, away = clearance.excess_at(points, cloud.radii[balls])
        return amounts - allowance[:, balls], away

    def from_body(wrists: Array) -> tuple[Array, Array]:
        trunk = offset_from_segment(wrists, markers[:, 0], markers[:, shape.index["skull"]])[0]
        arm = shape.skeleton.length("right_forearm", "right_hand")
        # Nobody winds up by swinging a hand behind their back.
        ahead = np.broadcast_to(unit(rotations[:, 0, :, 1] * (1 - UP)), wrists.shape)
        behind = dot(markers[:, 0] - wrists, ahead)
        amounts = [shape.girth.trunk + _OFF_TRUNK - norm(trunk), norm(wrists - shoulder) - arm - _LEAN, behind]
        return np.stack(amounts, axis=-1), unit(np.stack([trunk, shoulder - wrists, ahead], axis=-2))

    natural = np.maximum(from_body(markers[:, wrist])[0], 0.0)

    def wrist_excess(wrists: Array) -> tuple[Array, Array]:
        amounts, away = from_body(wrists)
        return _BODY_WEIGHTS * (amounts - natural), away

    return Sweep(offsets, excess, wrist_excess, farthest_apart(offsets[0], _FEW_BALLS))
