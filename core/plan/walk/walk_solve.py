"""The one solve over a walk, and over the rise and the reach that overlap its ends.

It finds the motion nearest a reference in which every contact is exact, no knee locks, hands keep their grip, and the
body stays out of itself and of what it passes. A walking body is not balanced statically.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import norm
from ...body import coordinates
from ...body.kinematics import Kinematics
from ...body.motion import Motion
from ...body.roles import SIDES, sided
from ...body.shape import Shape
from ...solve.passing import Passing
from ...solve.self_collision import inside_body
from ...solve.smoothness import Acceleration
from ...solve.solver import Problem, Term, solve
from ...solve.terms import Limit, Orient, Place
from .gait import Gait
from .leg_fit import LegFit
from .walker import LEAST_KNEE, Walker

# Cost per squared radian or metre of leaving the reference. The pelvis keeps its smooth course and the knees
# take up the difference; hips and ankles simply do what the feet need.
_EFFORT = coordinates.table(
    pelvis_x=1500, pelvis_y=1500, pelvis_z=2500, pelvis_tilt=200, pelvis_roll=150, pelvis_turn=60, spine=30, neck=10,
    clavicle=10, shoulder=1.5, elbow=1, forearm=2, wrist=2, hip=0.05, knee=3, ankle=0.05, ankle_rotation=1, toe=6,
)  # fmt: skip
# Seconds over which a departure from the reference is spread.
_SMOOTHING_SECONDS = 0.07
# Cost per squared radian a second squared of swerving, so that a hand gives way to a corner before it gets there.
_SWERVING = 1e-3 * coordinates.table(spine=5, clavicle=1, shoulder=1, elbow=0.5, forearm=0.1, wrist=0.1)
# Cost per squared metre, and radian, of a foot leaving its path: enough to keep it within a millimetre or so.
_PATH_WEIGHT, _PATH_TURN_WEIGHT = 2e5, 4e3
# Metres that the arms keep from the body, less than in a reach since a swinging hand does brush the thigh, and the
# further metres within which they are watched.
_BODY_GAP, _NEAR_FLESH = 0.005, 0.01
# Frames solved at once, and how many more are solved with them so that their end does not show.
_WINDOW, _OVERRUN = 400, 24
# The solver's steps, the radians under which it stops, and the metres past a limit that a step may leave to the next.
_ITERATIONS, _TOLERANCE, _OVERSTEP = 6, 0.03, 0.003
# Metres and radians by which a contact may be off.
_SLIP = np.array([3e-4, 2e-3])
# Cost per squared metre inside the body. Flesh and clothes give, and a firmer push would flick a hand aside.
_FLESH_WEIGHT = 500.0
_BY_FEET = coordinates.select("pelvis_x", "pelvis_y", "pelvis_z", "hip", "ankle_dorsiflexion", "ankle_eversion")
_KNEES, _TOES = coordinates.select("knee"), coordinates.select("toe")


def solve_walk(
    walker: Walker,
    shape: Shape,
    gait: Gait,
    reference: Motion,
    guess: LegFit,
    hands: Sequence[Term],
    passing: Passing | None = None,
) -> Motion:
    """The motion near a reference with the gait's frames. Its first and last frames stay as they are."""
    values, feet, wanted = guess.motion.coordinates.copy(), guess.toes, reference.coordinates.copy()
    wanted[:, _BY_FEET] = values[:, _BY_FEET]
    ends = reference.coordinates[[0, -1]]
    # A start or end that is out of range is eased into it.
    lower, upper = walker.ranges
    lower, upper = np.minimum(lower, reference.coordinates), np.maximum(upper, reference.coordinates)
    from_ends = np.minimum(gait.times, gait.times[::-1])[:, None] / (4 * _SMOOTHING_SECONDS)
    lower[:, _KNEES] = np.minimum(LEAST_KNEE, ends[:, _KNEES].min() + LEAST_KNEE * from_ends)
    # The toes are what follows the path, so were they to bend here the heel would leave it.
    for bounds in (lower, upper):
        bounds[:, _TOES] = np.where(gait.toes_up, wanted[:, _TOES], bounds[:, _TOES])
    values[[0, -1]] = wanted[[0, -1]] = lower[[0, -1]] = upper[[0, -1]] = ends
    toes = [shape.index[sided("toe", side)] for side in SIDES]
    flesh = inside_body(shape, _BODY_GAP)
    at_ends = np.maximum(flesh(Kinematics(shape, reference[[0, -1]]).at(ends))[0].max(axis=0), 0.0)
    for first in range(0, len(reference) - 1, _WINDOW):
        frames = slice(first, first + _WINDOW + _OVERRUN)
        lower[first] = upper[first] = values[first]
        contacts = gait.contacts.terms(shape, gait.times[frames])
        firm: list[Term] = [
            *contacts,
            Place(toes, feet[frames, :, :3, 3], _PATH_WEIGHT),
            Orient(toes, feet[frames, :, :3, :3], _PATH_TURN_WEIGHT),
            *hands,
        ]
        terms = [*firm, Limit(flesh, _FLESH_WEIGHT, at_ends, watched=_NEAR_FLESH)]
        smoothing = (_SMOOTHING_SECONDS / gait.times[1]) ** 2
        kinematics = Kinematics(shape, reference[frames])
        problem = Problem(
            kinematics, wanted[frames], _EFFORT, lower[frames], upper[frames], terms, smoothing, _OVERSTEP
        )
        near_things = problem
        if passing is not None and passing.near[frames].any():
            swerving = Acceleration(_SWERVING / gait.times[1] ** 4, wanted[frames])
            near_things = replace(problem, terms=[*terms, passing[frames]], acceleration=swerving)
        values[frames] = solve(near_things, values[frames], iterations=_ITERATIONS, tolerance=_TOLERANCE)
        # A hand that grazes a corner can keep the solver from settling, and the feet must be exact all the same.
        pose = kinematics.at(values[frames])
        slips = [(norm(term.errors(pose)) * (np.asarray(term.weights) > 0)).max() for term in contacts]
        if (np.array(slips) > _SLIP).any():
            values[frames] = solve(replace(problem, reference=values[frames], terms=firm, smoothing=0.0))
    return reference.with_coordinates(values)
