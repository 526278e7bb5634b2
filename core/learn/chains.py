"""A whole body as stretch-pivot chains: the responses that the regression predicts.

Every reach is seen as a right-handed one. The main chain runs from the left ankle to the right wrist; the right
leg and the left arm close onto it, and the head is an open link (Faraway 2003, figure 3).
"""

import numpy as np

from ..arrays import Array, norm, unit
from ..body.roles import other_side, sided
from ..body.shape import Shape
from ..reach.stretch_pivot import StretchPivot

# Parts of the reaching ("own") side and of the other.
MARKERS = (
    "other_foot", "other_shin", "other_thigh", "waist", "collar", "own_upper_arm", "own_forearm", "own_hand",
    "own_foot", "own_shin", "own_thigh", "other_upper_arm", "other_forearm", "other_hand", "skull",
)  # fmt: skip
AT = {name: at for at, name in enumerate(MARKERS)}


def _chain(*names: str) -> list[int]:
    return [AT[name] for name in names]


# Each chain's markers, and its pivots in order of precedence. The hip comes before the collar, because a
# standing body is so straight from ankle to collar that a centimetre less of stretch would throw the hip out by ten.
_CHAINS = (
    (_chain(*MARKERS[:8]), (2, 4, 5)),
    (_chain("own_foot", "own_shin", "own_thigh", "other_thigh"), (2,)),
    (_chain("collar", "other_upper_arm", "other_forearm", "other_hand"), (1,)),
)
_SIZES = [size for markers, _ in _CHAINS for size in (len(markers) - 3, 3 * (len(markers) - 2))]
COUNT = sum(_SIZES) + 6
# The main chain's last normal.
_ELBOW = slice(sum(_SIZES[:2]) - 3, sum(_SIZES[:2]))


# How much of a pull on the shoulder reaches each marker, along each axis.
_DRAGGED = np.zeros((len(MARKERS), 3))
_DRAGGED[_chain("own_upper_arm", "own_forearm")] = 1.0
_DRAGGED[_chain("collar", "skull", "other_upper_arm", "other_forearm", "other_hand")] = 0.85
_DRAGGED[_chain("waist")] = 0.35, 0.35, 0.6
_DRAGGED[_chain("own_thigh", "other_thigh", "own_shin", "other_shin"), 2] = 0.4, 0.4, 0.2, 0.2


def marker_indices(shape: Shape, side: str) -> list[int]:
    """Where each of MARKERS is among a shape's, for a reach with this hand."""
    names = (name.replace("own_", sided("", side)).replace("other_", sided("", other_side(side))) for name in MARKERS)
    return [shape.index[name] for name in names]


def encode(points: Array, start: Array | None = None) -> Array:
    """(..., COUNT) responses of (..., MARKERS, 3) points, with their own link lengths or with those of `start`."""
    parts = []
    for markers, pivots in _CHAINS:
        lengths = None if start is None else norm(np.diff(start[..., markers, :], axis=-2))
        chain = StretchPivot.from_points(points[..., markers, :], pivots, lengths)
        # Not their logits, as in the paper: those run to infinity on a straight leg.
        parts += [chain.stretches, chain.normals.reshape(*points.shape[:-2], -1)]
    collar = points[..., AT["collar"], :]
    return np.concatenate(
        [*parts, points[..., AT["other_hand"], :] - collar, unit(points[..., AT["skull"], :] - collar)], axis=-1
    )


def encode_still(start: Array, wrists: Array) -> tuple[Array, Array]:
    """The responses of `start`, and (..., times, COUNT) of that body staying still while its wrist visits places.

    It only gives way where the arm would be too short. The regression predicts the change from these.
    The main chain's coordinates are measured against the line to
    the wrist, so holding them, in place of the body, would have the trunk follow every move of the hand.
    """
    start = start[..., None, :, :]
    wrists = np.concatenate([start[..., AT["own_hand"], :], wrists], axis=-2)
    points = start.repeat(wrists.shape[-2], axis=-3)
    points[..., AT["own_hand"], :] = wrists
    shoulder, arm = start[..., AT["own_upper_arm"], :], start[..., AT["own_upper_arm"] : AT["own_hand"] + 1, :]
    easy = np.maximum(0.9 * norm(np.diff(arm, axis=-2)).sum(axis=-1), norm(arm[..., 2, :] - shoulder))
    beyond = unit(wrists - shoulder) * np.maximum(norm(wrists - shoulder) - easy, 0.0)[..., None]
    responses = encode(points + _DRAGGED * beyond[..., None, :], start)
    responses[..., _ELBOW] = responses[..., :1, _ELBOW]
    return responses[..., :1, :], responses[..., 1:, :]


def decode(responses: Array, start: Array, wrist: Array, other_wrist: Array | None = None) -> Array:
    """(..., MARKERS, 3) points with the feet and link lengths of `start`, closed on the wrists that are given."""
    *parts, idle, head = np.split(responses, np.cumsum([*_SIZES, 3]), axis=-1)
    points = np.broadcast_to(start, (*responses.shape[:-1], len(MARKERS), 3)).copy()
    points[..., AT["own_hand"], :] = wrist
    collar = points[..., AT["collar"], :]
    for (markers, pivots), stretches, normals in zip(_CHAINS, parts[::2], parts[1::2], strict=True):
        lengths = norm(np.diff(start[..., markers, :], axis=-2))
        if markers[-1] == AT["other_hand"]:
            within_reach = np.minimum(1.0, lengths.sum(axis=-1) / np.maximum(norm(idle), 1e-9))[..., None]
            points[..., markers[-1], :] = collar + idle * within_reach if other_wrist is None else other_wrist
        chain = StretchPivot(stretches, normals.reshape(*normals.shape[:-1], -1, 3))
        points[..., markers, :] = chain.as_points(
            points[..., markers[0], :], points[..., markers[-1], :], lengths, pivots
        )
    neck = norm(start[..., AT["skull"], :] - start[..., AT["collar"], :])
    points[..., AT["skull"], :] = collar + unit(head) * neck[..., None]
    return points
