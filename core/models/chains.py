"""A whole body as stretch-pivot chains: the responses that the regression predicts.

Every reach is seen as a right-handed one. The main chain runs from the left ankle to the right wrist; the right
leg and the left arm close onto it, and the head is an open link (Faraway 2003, figure 3).
"""

import numpy as np

from ..arrays import Array, norm, unit
from ..body.roles import other_side, sided
from ..body.shape import Shape
from .stretch_pivot import Linkage

# Parts of the reaching ("own") side and of the other.
MARKERS = (
    "other_foot", "other_shin", "other_thigh", "waist", "collar", "own_upper_arm", "own_forearm", "own_hand",
    "own_foot", "own_shin", "own_thigh", "other_upper_arm", "other_forearm", "other_hand", "skull",
)  # fmt: skip
AT = {name: at for at, name in enumerate(MARKERS)}
# The share of its length that an arm reaches with ease.
_EASY_ARM = 0.9


def _chain(*names: str) -> list[int]:
    return [AT[name] for name in names]


# Each chain's markers, and its pivots in order of precedence. The hip comes before the collar, because a
# standing body is so straight from ankle to collar that a centimetre less of stretch would throw the hip out by ten.
_LINKAGE = Linkage(
    [
        (_chain(*MARKERS[:8]), (2, 4, 5)),
        (_chain("own_foot", "own_shin", "own_thigh", "other_thigh"), (2,)),
        (_chain("collar", "other_upper_arm", "other_forearm", "other_hand"), (1,)),
    ]
)
# After the chains come the idle hand's place and the head's direction, both from the collar.
COUNT = _LINKAGE.count + 6
_IDLE_HAND, _HEAD = slice(COUNT - 6, COUNT - 3), slice(COUNT - 3, COUNT)
_IDLE_ARM_LINKS = 3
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
    rows, collar = _as_rows(points), points[..., AT["collar"], :]
    # The stretches, and not their logits as in the paper: those run to infinity on a straight leg.
    chains = _LINKAGE.encode(rows, _LINKAGE.lengths(rows) if start is None else _lengths(start, points.shape[:-2]))
    return np.concatenate(
        [
            chains.T.reshape(*collar.shape[:-1], -1),
            points[..., AT["other_hand"], :] - collar,
            unit(points[..., AT["skull"], :] - collar),
        ],
        axis=-1,
    )


def encode_still(start: Array, wrists: Array) -> tuple[Array, Array]:
    """The responses of `start`, and (..., times, COUNT) of that body staying still while its wrist visits places.

    It only gives way where the arm would be too short. The regression predicts the change from these. The main chain's
    coordinates are measured against the line to the wrist, so holding them, in place of the body, would have the trunk
    follow every move of the hand.
    """
    start = start[..., None, :, :]
    wrists = np.concatenate([start[..., AT["own_hand"], :], wrists], axis=-2)
    points = start.repeat(wrists.shape[-2], axis=-3)
    points[..., AT["own_hand"], :] = wrists
    shoulder, arm = start[..., AT["own_upper_arm"], :], start[..., AT["own_upper_arm"] : AT["own_hand"] + 1, :]
    easy = np.maximum(_EASY_ARM * norm(np.diff(arm, axis=-2)).sum(axis=-1), norm(arm[..., 2, :] - shoulder))
    beyond = unit(wrists - shoulder) * np.maximum(norm(wrists - shoulder) - easy, 0.0)[..., None]
    responses = encode(points + _DRAGGED * beyond[..., None, :], start)
    elbow = _LINKAGE.normals[AT["own_forearm"]]
    responses[..., elbow] = responses[..., :1, elbow]
    return responses[..., :1, :], responses[..., 1:, :]


def decode(responses: Array, start: Array, wrist: Array, other_wrist: Array | None = None) -> Array:
    """(..., MARKERS, 3) points with the feet and link lengths of `start`, closed on the wrists that are given."""
    shape = responses.shape[:-1]
    points = np.empty((*shape, len(MARKERS), 3))
    points[:], points[..., AT["own_hand"], :] = start, wrist
    rows, lengths, values = _as_rows(points), _lengths(start, shape), responses.reshape(-1, COUNT)
    coordinates = values.T.copy()
    # The collar must be in place before the idle arm can hang from it.
    _LINKAGE.close(rows, coordinates, lengths, range(_IDLE_ARM_LINKS + 1, len(MARKERS)))
    collar = rows[:, AT["collar"]]
    if other_wrist is None:
        within_reach = lengths[-_IDLE_ARM_LINKS:].sum(axis=0) / np.maximum(norm(values[:, _IDLE_HAND]), 1e-9)
        rows[:, AT["other_hand"]] = collar + coordinates[_IDLE_HAND] * np.minimum(1.0, within_reach)
    else:
        rows[:, AT["other_hand"]] = other_wrist.reshape(-1, 3).T
    _LINKAGE.close(rows, coordinates, lengths, range(_IDLE_ARM_LINKS + 1))
    neck = norm(start[..., AT["skull"], :] - start[..., AT["collar"], :])
    rows[:, AT["skull"]] = collar + (unit(responses[..., _HEAD]) * neck[..., None]).reshape(-1, 3).T
    return rows.T.reshape(points.shape)


def _as_rows(points: Array) -> Array:
    return points.reshape(-1, len(MARKERS), 3).T.copy()


def _lengths(start: Array, shape: tuple[int, ...]) -> Array:
    """(links, n) the link lengths of `start`, for each of n postures in an array of this shape."""
    own = _LINKAGE.lengths(_as_rows(start))
    lengths = np.empty((*shape, len(own)))
    lengths[:] = own.T.reshape(*start.shape[:-2], -1)
    return lengths.reshape(-1, len(own)).T.copy()
