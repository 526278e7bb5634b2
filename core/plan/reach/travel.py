"""From a first guess to a trajectory: a natural one, one round the obstacles, or one along a given path."""

from dataclasses import replace
from itertools import islice

import numpy as np

from ...arrays import Array, smoothstep
from ...body.roles import SIDES, sided
from ...errors import BlockedError
from ...geometry.bezier import fit_bezier
from ...geometry.path import BezierPath
from ...models.timing import minimum_jerk
from ...solve.solver import solve
from ...solve.surroundings import KeptClear
from ...solve.swept import Swept, swept_times
from ...solve.terms import Place
from .avoidance import find_blocker, paths_round_obstacles
from .constraints import Constraints
from .first_guess import Guess
from .goal import Reach
from .guide import Guide
from .leeway import Leeway
from .trajectory import STEERED, TIMES, Trajectory, splined, trajectory_problem

# Cost for each squared metre that a wrist is off a predicted path, one with shaped ends, and one that it was given.
_PREDICTED_WEIGHT, _SHAPED_WEIGHT, _GIVEN_WEIGHT = 400.0, 2500.0, 2e4
# The most that a predicted path may pull: past 5 cm it pulls no harder, so that it cannot drag an arm through a leg.
_PREDICTED_PULL = 20.0
# Cost for each squared metre off a detour: firm to find the start of the solve, and loose in it. A detour is planned
# for a hand that turns as it would have done, and held firmly it would drag the fingers through what they just let go.
_DETOUR_START_WEIGHT, _DETOUR_WEIGHT = 1500.0, 100.0
# Toward each end, over this share of the time, the path's weight rises to this, or a hand would dart out from beside
# an obstacle in place of starting gently.
_END_TIME, _END_WEIGHT = 0.18, 5e3
# Cost for each squared metre inside the obstacles' margin. With less, smoothness can hold a box in a shelf.
_OBSTACLE_WEIGHT = 1e5
# A detour or a given path has more turns in it than a natural one, and so needs more instants.
_STEERED_TIMES = np.linspace(0.0, 1.0, 15)
# A trajectory that uses no more than this share of the obstacles' margin is left as it is.
_SPARE_MARGIN = 0.5
_MOST_DETOURS = 3
# Metres from its margin within which a ball is taken to be leaning on it, and radians under which steering stops.
_GRAZING, _STEERED_TOLERANCE = 0.002, 0.07
_SEATED_PARTS = ("pelvis", *(sided(part, side) for part in ("thigh", "shin", "foot") for side in SIDES))


def natural_trajectory(
    constraints: Constraints, reach: Reach, guide: Guide, leeway: Leeway, guess: Guess
) -> Trajectory:
    """The trajectory that the model predicts, as if there were no obstacles."""
    wrists, ended = constraints.wrists(reach.sides), constraints.kinematics.markers(leeway.ends)[1]
    weight = _SHAPED_WEIGHT if reach.is_shaped else _PREDICTED_WEIGHT
    aims = [
        Place(wrists, guess.wrists, weight, _PREDICTED_PULL * weight / _PREDICTED_WEIGHT),
        *guide.travel_terms(TIMES, guess.wrists, ended),
    ]
    problem = trajectory_problem(constraints, reach, leeway, guess.postures, aims)
    # The blend is smooth and clear of the body, and the terms keep it so; the guess may be neither.
    postures = solve(problem, guess.blend, iterations=12, tolerance=0.08)
    return Trajectory(postures, _fitted_paths(constraints, reach, postures))


def clear_of_obstacles(constraints: Constraints, reach: Reach, leeway: Leeway, natural: Trajectory) -> Trajectory:
    """The natural trajectory or the first detour that is clear; else a BlockedError that names what is in the way."""
    if find_blocker(constraints, natural.postures, _SPARE_MARGIN) is None:
        return natural
    blocker = None
    for paths in islice(paths_round_obstacles(constraints, reach, natural.postures), _MOST_DETOURS):
        postures = _steer(constraints, reach, leeway, natural.postures, paths, _DETOUR_START_WEIGHT, _DETOUR_WEIGHT)
        found = find_blocker(constraints, postures)
        if found is None:
            taken = (paths.get(side, path) for side, path in zip(reach.sides, natural.paths, strict=True))
            return Trajectory(postures, tuple(taken))
        blocker = blocker or found
    raise BlockedError(f"No way was found past {blocker!r}. Move it or the target, or add a via point.")


def along_path(constraints: Constraints, reach: Reach, leeway: Leeway, guess: Array, path: BezierPath) -> Trajectory:
    """The trajectory near (instants, coordinates) postures whose first wrist keeps to a path; else a BlockedError."""
    postures = _steer(constraints, reach, leeway, guess, {reach.sides[0]: path}, _GIVEN_WEIGHT, _GIVEN_WEIGHT)
    blocker = find_blocker(constraints, postures)
    if blocker is not None:
        raise BlockedError(f"No way was found past {blocker!r}. Move the path's handles clear of it.")
    return Trajectory(postures, (path, *_fitted_paths(constraints, reach, postures)[1:]), exact=True)


def _fitted_paths(constraints: Constraints, reach: Reach, postures: Array) -> tuple[BezierPath, ...]:
    markers = constraints.kinematics.markers(postures)
    return tuple(BezierPath(fit_bezier(markers[:, wrist])[None]) for wrist in constraints.wrists(reach.sides))


def _steer(
    constraints: Constraints,
    reach: Reach,
    leeway: Leeway,
    guess: Array,
    paths: dict[str, BezierPath],
    start_weight: float,
    weight: float,
) -> Array:
    """Postures near a guess, with the wrists drawn to their paths, by side, and the obstacles pushing."""
    wrists = constraints.wrists(paths)
    places = np.stack([path.at(minimum_jerk(_STEERED_TIMES)) for path in paths.values()], axis=1)
    bare = trajectory_problem(constraints, reach, leeway, splined(guess, _STEERED_TIMES), [], STEERED)
    from_end = np.minimum(_STEERED_TIMES, 1 - _STEERED_TIMES)
    weights = np.maximum(weight, _END_WEIGHT * (1 - smoothstep(from_end, 0.0, _END_TIME)))[:, None]
    terms, clearance = [*bare.terms, Place(wrists, places, weights)], constraints.clearance
    if clearance is None:
        return solve(replace(bare, terms=terms), iterations=10, tolerance=0.01)
    # The hand must be on its path's side of a thin board before the board may push it.
    start = solve(replace(bare, terms=[*bare.terms, Place(wrists, places, start_weight)]), iterations=1)
    length, progress = max(path.length for path in paths.values()), minimum_jerk(swept_times(len(start)))
    at_ends = clearance(constraints.kinematics.at(leeway.ends))[0] - constraints.waived(_STEERED_TIMES[[0, -1]])
    allowance = clearance.allowance(at_ends, length * progress, length * (1 - progress))
    if constraints.contacts.on_seat:
        # The hips and legs rest where they are, however far the hand goes.
        resting = [constraints.shape.index[name] for name in _SEATED_PARTS]
        allowance = np.maximum(allowance, at_ends.max(axis=0) * np.isin(clearance.cloud.joints, resting))
    allowance = allowance + constraints.waived(swept_times(len(start)))
    obstacles = Swept(KeptClear(clearance, _OBSTACLE_WEIGHT, allowance), constraints.kinematics)
    # A hand at work has only millimetres of margin, so no step may overstep it.
    problem = replace(bare, terms=[*terms, obstacles], overstep=0.0, grazing=_GRAZING)
    return solve(problem, start, iterations=16, tolerance=_STEERED_TOLERANCE)
