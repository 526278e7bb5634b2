"""A natural reach, sent along a given route or round obstacles, with whatever it holds kept level."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from ...arrays import UP, Array, dot, norm, resample, transpose, unit
from ...body.cloud import farthest_apart
from ...body.kinematics import Kinematics
from ...body.motion import Motion
from ...body.roles import SIDES, sided
from ...body.skeleton import outward
from ...errors import BlockedError
from ...geometry import rotation
from ...geometry.bezier import arc_length_progress, fit_bezier
from ...geometry.bspline import rest_to_rest_weights
from ...geometry.capsule import offset_from_segment
from ...geometry.path import BezierPath
from ...models.timing import minimum_jerk
from ...solve.solver import Problem, Term, solve
from ...solve.surroundings import TOUCH, Rigid
from ...solve.terms import FIRM, Limit, Orient, Place
from . import travel
from .constraints import Constraints
from .detour import SAMPLES, Sweep, detours
from .goal import Reach

TIMES = np.linspace(0.0, 1.0, 15)
_CHECKS = np.linspace(0.0, 1.0, 29)
# How firmly a wrist keeps to a route that was found for it, and to one that it was given.
_LOOSE, _EXACT = 1500.0, 2e4


@dataclass(frozen=True, eq=False)
class Journey:
    """Postures evenly spaced in time, and the route that each working wrist takes.

    Attributes:
        exact: the first wrist must keep to its route on every frame.
    """

    postures: Array
    routes: tuple[BezierPath, ...]
    exact: bool = False


def natural_journey(constraints: Constraints, reach: Reach, postures: Array) -> Journey:
    wrists = travel.wrists_at(constraints, reach, postures)
    return Journey(postures, tuple(BezierPath(fit_bezier(path)[None]) for path in wrists.swapaxes(0, 1)))


def reroute(constraints: Constraints, reach: Reach, natural: Journey, route: BezierPath | None = None) -> Journey:
    """The journey that also meets the route and the surroundings, or a BlockedError that names what is in the way."""
    if route is None and not reach.surroundings.held and _collision(constraints, natural.postures, 0.5) is None:
        return natural
    postures, blocker = rest_to_rest_weights(len(natural.postures), TIMES) @ natural.postures, None
    for routes in islice(_candidates(constraints, reach, natural, route), 3):
        followed = _follow(constraints, reach, postures, routes, _EXACT if route else _LOOSE, 4e3)
        found = _collision(constraints, followed, 0.0)
        # It may only clip a corner between two instants: look closer, and let the obstacle push harder.
        for push in (3e4, 1e5):
            if found is not None:
                closer = rest_to_rest_weights(len(followed), _CHECKS) @ followed
                followed = _follow(constraints, reach, closer, routes, _EXACT if route else 100.0, push)
                found = _collision(constraints, followed, 0.0)
        if found is None:
            taken = tuple(routes.get(hand.side, path) for hand, path in zip(reach.hands, natural.routes, strict=True))
            return Journey(followed, taken, route is not None)
        blocker = blocker or found
    remedy = "Move the path's handles clear of it." if route else "Move it or the target, or add a via point."
    raise BlockedError(f"No way was found past {blocker!r}. {remedy}")


def fill_frames(constraints: Constraints, reach: Reach, base: Motion, journey: Journey) -> Array:
    """Values for the base's frames that pass through a journey, with all that is firm made exact."""
    times, postures = np.linspace(0.0, 1.0, len(base)), journey.postures
    values = rest_to_rest_weights(len(postures), times) @ postures
    lower, upper, (balance, *_) = constraints.eased(postures[0], postures[-1], minimum_jerk(times))
    # The margins have room for the spline's overshoot; only the edges themselves are enforced again.
    terms: list[Term] = [
        *constraints.feet,
        replace(balance, allowance=balance.allowance + 0.025),
        *_grips(constraints, reach),
    ]
    if (clearance := constraints.clearance) is not None:
        ends = clearance(constraints.kinematics.at(postures[[0, -1]]))[0].max(axis=0)
        terms.append(Limit(clearance, 2e5, np.maximum(ends, clearance.margin)))
    if journey.exact:
        terms.append(
            Place(
                travel.hand_joints(constraints, reach)[:1],
                journey.routes[0].at(minimum_jerk(times))[:, None],
                1e5,
                20.0,
            )
        )
    return solve(
        Problem(Kinematics(constraints.shape, base), values, travel.EFFORT, lower, upper, terms),
        iterations=5,
        tolerance=4e-3,
    )


def _collision(constraints: Constraints, postures: Array, margin_share: float) -> str | None:
    """The obstacle that a journey goes deepest into, or within this share of the margin, beyond what its ends do."""
    if (clearance := constraints.clearance) is None:
        return None
    times = np.linspace(0.0, 1.0, max(len(_CHECKS) + 6, 2 * len(postures) - 1))
    pose = constraints.kinematics.at(rest_to_rest_weights(len(postures), times) @ postures)
    amounts, points = clearance(pose)[0], clearance.cloud.locate(pose.rotations, pose.markers)
    excess = amounts - np.maximum(amounts[[0, -1]].max(axis=0), (1 - margin_share) * clearance.margin)
    return clearance.obstacles.nearest_name(points.reshape(-1, 3)[excess.argmax()]) if excess.max() > TOUCH else None


def _grips(constraints: Constraints, reach: Reach) -> list[Term]:
    terms: list[Term] = []
    for held in (held for held in reach.surroundings.held if len(held.sides) == 2):
        joints = [sided("hand", side) for side in held.sides]
        leader, follower = map(constraints.start.hand_transform, held.sides)
        terms.append(
            Rigid(
                constraints.shape.index[joints[0]],
                constraints.shape.index[joints[1]],
                np.linalg.solve(leader, follower),
                FIRM / 10,
            )
        )
    return terms


def _candidates(
    constraints: Constraints, reach: Reach, natural: Journey, route: BezierPath | None
) -> Iterator[dict[str, BezierPath]]:
    """Routes by side, for the working hands and for an idle one that would hit something."""
    trailing = [side for held in reach.surroundings.held for side in held.sides[1:]]
    given = {
        hand.side: path for hand, path in zip(reach.hands, natural.routes, strict=True) if hand.side not in trailing
    }
    if route is not None or constraints.clearance is None:
        yield given | ({reach.hands[0].side: route} if route else {})
        return
    dense = constraints.kinematics.at(rest_to_rest_weights(len(natural.postures), _CHECKS) @ natural.postures)
    options = {}
    for side in (side for side in SIDES if side not in trailing):
        wrist = constraints.shape.index[sided("hand", side)]
        # The postures at even steps along the path, and not in time.
        covered = arc_length_progress(dense.markers[:, wrist])
        turns = resample(dense.rotations, covered, SAMPLES)
        markers = resample(dense.markers, covered, SAMPLES)
        sweep, path = _sweep(constraints, reach, turns, markers, side), markers[:, wrist]
        if side in given or sweep.of(path)[0].max() > constraints.clearance.margin:
            # A shelf most likely opens toward the body, and a hand leaves what it lets go by its own back.
            back, palms = unit((markers[[0, -1], 0] - path[[0, -1]]) * [1.0, 1.0, 0.0]), turns[[0, -1], wrist]
            ways = [
                back + 0.25 * UP,
                back + 1.5 * UP,
                back + outward(side),
                0.7 * palms[..., 2] - palms @ outward(side),
            ]
            options[side] = detours(fit_bezier(path), sweep, unit(np.stack(ways, axis=1)))
    chosen: dict[str, BezierPath] = {}
    while fresh := {side: found for side, each in options.items() if (found := next(each, None))}:
        yield (chosen := chosen | fresh)


def _sweep(constraints: Constraints, reach: Reach, rotations: Array, markers: Array, side: str) -> Sweep:
    shape, clearance = constraints.shape, constraints.clearance
    assert clearance is not None
    sides = next((held.sides for held in reach.surroundings.held if side in held.sides), (side,))
    wrist, shoulder = shape.index[sided("hand", side)], markers[:, shape.index[sided("upper_arm", side)]]
    cloud = clearance.cloud
    near_wrist = (cloud.joints == wrist - 1) & (norm(cloud.places) > 0.55 * shape.skeleton.length("right_hand"))
    cloud = cloud[np.isin(cloud.joints, [shape.index[sided("hand", each)] for each in sides]) | near_wrist]
    offsets = cloud.locate(rotations, markers) - markers[:, wrist, None]
    if any(side in held.sides for held in reach.surroundings.held):
        turns = rotation.slerp(rotations[0, wrist], rotations[-1, wrist], SAMPLES)
        level = offsets[0] @ rotations[0, wrist] @ transpose(turns)
        offsets = np.where((cloud.joints != wrist - 1)[:, None], level, offsets)
    ends = clearance.excess_at(markers[[0, -1], wrist, None] + offsets[[0, -1]], cloud.radii)[0]
    length = norm(np.diff(markers[:, wrist], axis=0)).sum()
    allowance = clearance.allowance(ends, length * SAMPLES, length * SAMPLES[::-1])

    def excess(points: Array, balls: Array | slice) -> tuple[Array, Array]:
        amounts, away = clearance.excess_at(points, cloud.radii[balls])
        return amounts - allowance[:, balls], away

    def from_body(wrists: Array) -> tuple[Array, Array]:
        trunk = offset_from_segment(wrists, markers[:, 0], markers[:, shape.index["skull"]])[0]
        arm = shape.skeleton.length("right_forearm", "right_hand")
        # Nobody winds up by swinging a hand behind their back.
        ahead = np.broadcast_to(unit(rotations[:, 0, :, 1] * (1 - UP)), wrists.shape)
        behind = 2 * dot(markers[:, 0] - wrists, ahead)
        amounts = [shape.girth.trunk + 0.05 - norm(trunk), norm(wrists - shoulder) - arm - 0.12, behind]
        return np.stack(amounts, axis=-1), unit(np.stack([trunk, shoulder - wrists, ahead], axis=-2))

    natural = np.maximum(from_body(markers[:, wrist])[0], 0.0)

    def wrist_excess(wrists: Array) -> tuple[Array, Array]:
        amounts, away = from_body(wrists)
        return 0.5 * (amounts - natural), away

    return Sweep(offsets, excess, wrist_excess, farthest_apart(offsets[0], 14))


def _follow(
    constraints: Constraints, reach: Reach, postures: Array, routes: dict[str, BezierPath], pull: float, push: float
) -> Array:
    """Postures near these, with the wrists pulled to their routes and the obstacles pushing, at these weights."""
    progress, grips = minimum_jerk(np.linspace(0.0, 1.0, len(postures))), _grips(constraints, reach)
    hands = [constraints.shape.index[sided("hand", side)] for side in routes]
    wrists = np.stack([route.at(progress) for route in routes.values()], axis=1)
    lower, upper, limits = constraints.eased(postures[0], postures[-1], progress)
    terms: list[Term] = [Place(hands, wrists, pull), *constraints.feet, *limits, *grips]
    pose = constraints.kinematics.at(postures)
    for held in reach.surroundings.held:
        joint = constraints.shape.index[sided("hand", held.sides[0])]
        terms.append(
            Orient(
                [joint], rotation.slerp(pose.rotations[0, joint], pose.rotations[-1, joint], progress)[:, None], 60.0
            )
        )
    problem = Problem(constraints.kinematics, postures, travel.EFFORT, lower, upper, terms, travel.SMOOTHING)
    if (clearance := constraints.clearance) is None:
        return solve(problem, iterations=10, tolerance=0.01)
    length = max(route.length for route in routes.values())
    ends = clearance(constraints.kinematics.at(postures[[0, -1]]))[0]
    limit = Limit(clearance, push, clearance.allowance(ends, length * progress, length * (1 - progress)))
    # The hand must be on its route's side of a thin board before the board may push it.
    values = solve(problem, iterations=2, tolerance=0.05) if len(postures) == len(TIMES) else postures
    return solve(replace(problem, terms=[*terms, limit]), values, iterations=6, tolerance=0.03)
