"""Closing a pinch or a wrap from a chosen place, and keeping it if the thumb then opposes a finger."""

from dataclasses import replace

import numpy as np

from .closing import SKIN_GAP, Placed, opposition
from .prop import Grip
from .shapes import Pinch, Wrap

# A grip holds if the thumb and a finger press on faces whose normals have this cosine or more between them, reversed.
_HOLDS = 0.7
# The shares of its usual room that a hand opens by: where it has room, and where it has little.
_APERTURES = (1.0, 0.35)
# A handle is thinner than this share of the hand's length.
HANDLE = 0.22
# Fingers are round one when they have bent by these radians in all.
_ROUND_HANDLE = 2.3
# Metres under its pad at which a fingertip still grips.
TIP_REACH = 0.005
# Metres that a wrap may have to be drawn back from where it was ranked.
WRAP_PLAY = 0.02
# A hand that is backed off by twice its way in may come forward by this many times that.
_ADVANCE = 2.4


def closed_on(kind: Pinch | Wrap, placed: Placed, width: float) -> Grip | None:
    """The grip that comes of closing a hand from about where it is: a `loose` one if need be, or with no room, none."""
    tried: list[tuple[bool, float, Grip]] = []
    for grip in filter(None, (_closed_from(kind, placed, width, aperture) for aperture in _APERTURES)):
        curl = float(np.mean([grip.closed[finger, 0].sum() for finger in kind.hand.fingers]))
        tried.append((not grip.loose, curl, grip))
        # Wide-open fingers can land on what a handle is fixed to, and never get round it.
        if not grip.loose and (not kind.wraps or width > HANDLE * kind.hand.length or curl > _ROUND_HANDLE):
            return grip
    return max(tried, key=lambda each: each[:2])[2] if tried else None


def _closed_from(kind: Pinch | Wrap, placed: Placed, width: float, aperture: float) -> Grip | None:
    hand, shape = kind.hand, kind.shape(width, aperture)
    (middle,), (axes,) = kind.jaws(np.array([width]))
    at: Placed | None
    if kind.wraps:
        way_in = WRAP_PLAY * placed.frame[:3, :3] @ axes[:, 1]
        at = placed.off_floor(shape.opened[None]).shifted(-2 * way_in).advanced(shape.opened, _ADVANCE * way_in)
    else:
        at = placed.off_floor(np.linspace(shape.opened, kind.shape(width, 0.0).opened, 3))
    if at is None or (at := at.eased_out(shape.opened)) is None:
        return None
    fingers, loose = at.closed(shape), None
    for way in shape.thumb_ways:
        closed = at.with_thumb_closed(fingers, way)
        if at.room(closed) < -2 * SKIN_GAP:
            continue
        grip, contacts = Grip(hand.side, at.frame, shape.opened, closed, -axes[:, 1], middle), at.contacts(closed)
        thumb = contacts.normals_on(hand.thumb[1:])
        opposing = contacts.normals_on([joint for chain in hand.fingers for joint in chain])
        # A coin is lower than a fingertip is round, and is held by the nails.
        by_nails = np.ptp(placed.setting.prop.surface[:, 2]) < TIP_REACH and len(thumb) and len(opposing)
        if by_nails or opposition(thumb, opposing) > _HOLDS:
            return grip
        loose = loose or (replace(grip, loose=True) if len(contacts.riders) else None)
    return loose
