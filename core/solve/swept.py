"""A limit kept between a trajectory's instants as well as on them."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..body.kinematics import Kinematics, Pose
from ..geometry.bspline import rest_to_rest_weights
from .solver import Rows, Term

# Where the limit is sampled round each instant, in shares of the time between instants.
_OFFSETS = np.array([-1, 0, 1]) / 3


def swept_times(count: int) -> Array:
    """The shares of the time at which `Swept` samples a trajectory of so many instants."""
    return (np.arange(1, count - 1)[:, None] + _OFFSETS).ravel() / (count - 1)


@dataclass(frozen=True)
class Swept:
    """A limit on the spline from rest to rest through the instants, which a fast hand could else cross unseen.

    Each sample is taken to move with its nearest instant alone. That keeps the solver's system banded, and the errors
    are exact, so the limit is still met when the steps have died down. The first and last instant are taken as given.

    Attributes:
        limit: with its allowance, if that varies, for each of `swept_times`.
    """

    limit: Term
    kinematics: Kinematics

    def rows(self, pose: Pose) -> Rows:
        count, size = pose.values.shape
        rows = self.limit.rows(self.kinematics.at(rest_to_rest_weights(count, swept_times(count)) @ pose.values))
        errors = np.zeros((count, len(_OFFSETS) * rows.errors.shape[1]))
        jacobian = np.zeros((*errors.shape, size))
        errors[1:-1], jacobian[1:-1] = (
            rows.errors.reshape(errors[1:-1].shape),
            rows.jacobian.reshape(jacobian[1:-1].shape),
        )
        return Rows(errors, jacobian, rows.weights / len(_OFFSETS), one_sided=True)
