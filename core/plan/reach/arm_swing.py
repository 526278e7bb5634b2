"""Which way an arm goes round the body.

The solver pushes an arm out of a leg by the nearest side, which on successive instants may be opposite sides. It cannot
leave that trap by small steps, so the side is chosen here, by search, before it starts.
"""

from itertools import product

import numpy as np

from ...arrays import Array, clamp
from ...body import coordinates
from ...body.roles import SIDES
from ...geometry.bspline import rest_to_rest_weights
from ...models.timing import minimum_jerk
from ...solve.limits import CLEARANCE
from ...solve.self_collision import rows_of_arm
from .constraints import Constraints
from .leeway import Leeway

# Twice as close as the solver's instants, so that a hand cannot cross a shin between two of them.
_CHECKS = np.linspace(0.0, 1.0, 21)
# Metres into the body's capsules from which the nearest way out is still the right one.
_SHALLOW = 0.035
# Radians of elevation, forward swing, rotation and elbow bend that an arm may add on its way, cheapest first.
_SWINGS = np.array(list(product((0.0, 0.2, 0.5, 1.0), (-0.7, -0.3, 0.0, 0.3, 0.7), (-0.6, 0.0, 0.6), (0.0, 0.5, 1.1))))
_SWING_EFFORT = np.array([1.0, 1.0, 0.5, 0.4])
_SWINGS = _SWINGS[np.argsort(_SWINGS**2 @ _SWING_EFFORT, kind="stable")]
_SWINGS_AT_ONCE = 12
# Cost for each squared metre in the body at each check: 16 mm is as bad as a radian of swing.
_DEPTH_WEIGHT = 4e3
# Shares of the time between which a swing may peak. Nearer an end it would start or stop with a jolt.
_EARLIEST_PEAK, _LATEST_PEAK = 0.3, 0.7


def swing_clear(constraints: Constraints, leeway: Leeway, postures: Array) -> Array:
    """(instants, coordinates) postures, with any arm that cuts through the body swung out as little as clears it."""
    times, to_checks = np.linspace(0.0, 1.0, len(postures)), rest_to_rest_weights(len(postures), _CHECKS)
    limit = leeway.limits(minimum_jerk(_CHECKS)).self_collision
    lower, upper = leeway.bounds(minimum_jerk(times))

    def depths_of(tries: Array) -> Array:
        """(tries, checks, rows) metres past the limit, for (tries, instants, coordinates)."""
        pose = constraints.kinematics.at((to_checks @ tries).reshape(-1, coordinates.COUNT))
        return np.maximum(limit.excess(pose)[0].reshape(len(tries), len(_CHECKS), -1) - limit.allowance, 0.0)

    depths = depths_of(postures[None])[0]
    for side in SIDES:
        rows = rows_of_arm(constraints.shape, side)
        deepest = depths[:, rows].max(axis=1)
        if deepest.max() < CLEARANCE + _SHALLOW:
            continue
        peak = np.clip(_CHECKS[deepest.argmax()], _EARLIEST_PEAK, _LATEST_PEAK)
        bump = np.sin(np.pi * times ** (np.log(0.5) / np.log(peak))) ** 2
        joints = coordinates.select("shoulder", "elbow", side=side)
        unswung, least = postures, np.inf
        for swings in _SWINGS.reshape(-1, _SWINGS_AT_ONCE, _SWINGS.shape[1]):
            efforts = swings**2 @ _SWING_EFFORT
            if efforts[0] >= least:
                break
            tries = np.tile(unswung, (len(swings), 1, 1))
            tries[..., joints] += bump[:, None] * swings[:, None]
            tries[..., joints] = clamp(tries[..., joints], lower[:, joints], upper[:, joints])
            costs = efforts + _DEPTH_WEIGHT * np.sum(depths_of(tries)[..., rows] ** 2, axis=(1, 2))
            if costs.min() < least:
                postures, least = tries[costs.argmin()], costs.min()
    return postures
