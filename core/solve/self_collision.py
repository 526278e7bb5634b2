"""The limit that keeps a body out of itself."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import TINY, Array, clamp, dot_rows, transpose
from ..body.kinematics import Pose
from ..body.roles import SIDES, sided
from ..body.shape import Shape
from .terms import Excess

# The markers that a ball lies between, how far along, and its radius as a share of the arm's.
_ARM_BALLS = (
    ("upper_arm", "forearm", 0.75, 0.7),
    *(("forearm", "hand", share, 1 - 0.2 * share) for share in (0, 0.33, 0.67, 1)),
    ("hand", "hand_end", 0.5, 0.8),
    ("hand", "hand_end", 1, 0.4),
)
# A knee's radius as a share of the shin's, which lets the knees press together, and a prop's points' in metres.
_KNEE_SHARE, _PROP_RADIUS = 0.6, 0.01


def inside_body(shape: Shape, margin: float) -> Excess:
    """How deep the arms and any prop are in each of the body's capsules, and the knees in each other and the chest."""
    girth, capsules = shape.girth, shape.capsules
    pairs = _pairs_of(shape)
    apart = pairs.sizes @ [girth.arm, girth.shin, 1.0, *(radius for *_, radius in capsules.values())] + margin

    def excess(pose: Pose) -> tuple[Array, Callable[[Array], Array]]:
        places = pose.markers.transpose(2, 0, 1).reshape(-1, pose.markers.shape[1])
        offsets, axes = (places @ pairs.vectors).reshape(2, 3, len(pose.markers), -1)
        along = clamp(dot_rows(offsets, axes) / (dot_rows(axes, axes) + TINY), 0.0, 1.0)
        offsets -= along * axes
        distances = np.sqrt(dot_rows(offsets, offsets) + TINY**2)

        def jacobian(rows: Array) -> Array:
            away = (offsets.take(rows, 2) / distances.take(rows, 1)).transpose(1, 2, 0)
            # Along the line between them, the ball moves as the nearest point would if it rode with the ball.
            share, riders = along.take(rows, 1)[..., None], pairs.riders.take(rows, 1)
            forces = np.concatenate([(1 - share) * away, share * away], axis=1)
            moved = shape.moved_by.take(riders, 0)
            rates = pose.along(
                (moved[1:] - moved[0]).reshape(2 * len(rows), -1), pose.markers.take(riders[1:].ravel(), 1), forces
            )
            return rates[:, : len(rows)] + rates[:, len(rows) :]

        return apart - distances, jacobian

    return excess


def rows_of_arm(shape: Shape, side: str) -> Array:
    """The rows of `inside_body` that are about one arm, or what rides on its hand."""
    arm = [shape.index[sided(part, side)] for part in ("upper_arm", "forearm", "hand")]
    return np.flatnonzero(np.isin(shape.joints[_pairs_of(shape).riders[0]], arm))


class _Pairs(NamedTuple):
    """Balls, each with a capsule to keep out of.

    Attributes:
        vectors: (2, markers, pairs) weights that lead from the capsule's start to the ball, and to its own end.
        riders: (3, pairs) the markers with which the ball, the start and the end move.
        sizes: (pairs, 3 + capsules) the two radii, as weights on the arm's, the shin's, a metre and each capsule's.
    """

    vectors: Array
    riders: Array
    sizes: Array


def _pairs_of(shape: Shape) -> _Pairs:
    return _pairs(tuple(shape.index), tuple((name, start, end) for name, (start, end, _) in shape.capsules.items()))


@lru_cache(maxsize=32)
def _pairs(markers: tuple[str, ...], capsules: tuple[tuple[str, int, int], ...]) -> _Pairs:
    every = [name for name, *_ in capsules]
    balls: list[tuple[str, str, float, tuple[float, float, float], list[str]]] = []
    for side, other in (SIDES, SIDES[::-1]):
        balls += [(sided(a, side), sided(b, side), share, (size, 0, 0), every) for a, b, share, size in _ARM_BALLS]
        balls.append(
            (sided("shin", side), sided("shin", side), 0, (0, _KNEE_SHARE, 0), [sided("thigh", other), "chest", "head"])
        )
    balls += [(name, name, 0, (0, 0, _PROP_RADIUS), every) for name in markers if name.startswith("prop ")]
    rows = [
        (markers.index(a), markers.index(b), share, start, end, (*size, *(each == name for each in every)))
        for a, b, share, size, names in balls
        for name, start, end in capsules
        if name in names
    ]
    firsts, seconds, shares, starts, ends, sizes = map(np.array, zip(*rows, strict=True))
    one = np.eye(len(markers))
    centres = one[firsts] + shares[:, None] * (one[seconds] - one[firsts])
    return _Pairs(transpose(np.array([centres, one[ends]]) - one[starts]), np.array([firsts, starts, ends]), sizes)
