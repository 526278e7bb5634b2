"""The two ways in which a thumb opposes the fingers, shaped for a thing of any width.

A *wrap* has the thing against the palm, and a *pinch* has it between the pads: Napier's (1956) power and precision
grips. The angles are design choices, set by looking at renders.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import FORWARD, UP, Array, cross, lerp, norm, reject, resample, smoothstep, unit
from .hand import Hand

# How many shapes a digit passes through as it closes.
STEPS = np.linspace(0.0, 1.0, 19)
# Shares of the hand's length: the widest thing that each grip spans, and how much wider the hand opens than the thing.
WIDEST_PINCH, WIDEST_WRAP, _APERTURE = 0.6, 0.5, 0.16
# A pinch's flexions when wide open, and about where the fingers meet the thumb; and the shares of that which are tried.
_PINCH_OPEN, _PINCH_SHUT = np.radians([[-10.0, 28.0, 16.0], [60.0, 40.0, 16.0]])
_CLOSURES = np.linspace(0.0, 1.3, 27)
# Shares of the hand's length by which each finger stands back from a pinch, and from a fine one; and by which the
# digits close past where they expect the thing.
_STANDING_BACK, _SQUEEZE = {False: (0.0, 0.0, 0.01, 0.05), True: (0.0, 0.0, 0.07, 0.14)}, 0.09
# Where a wide-open thumb points: along the hand, to its own side, and out of the back.
_THUMB_OPEN = np.array([0.28, 0.3, -0.9])
# A wrap's flexions when open for a thin thing and for a thick one, and in a fist.
_WRAP_OPEN, _FIST = np.radians([[20.0, 22.0, 10.0], [-8.0, 12.0, 8.0]]), np.radians([85.0, 100.0, 62.0])
# With little room, fingers come to a thin handle already hooked by these further radians.
_HOOKED = np.radians([16.0, 50.0, 28.0])
# The share of its length that a thumb spans when it is well bent.
_FOLDED_THUMB = 0.86
# A wrapped thing lies at this share of the way to the knuckles, and further by the second share of its width. It
# leaves the hand at the last figure's radians from the palm's normal.
_SEAT, _SEAT_PER_WIDTH, _WRAP_SLANT = 0.9, 0.25, np.radians(28.0)
# The shares of a pinch's opening that the fingers and the thumb take, and the share of a wrap's that the thumb does.
_FINGERS_OPEN, _THUMB_OPENS, _WRAP_THUMB_OPENS = 0.6, 0.4, 0.7
# Shares of the hand's length out of its mouth, for each way that a pinching thumb, and a wrapping one, may close.
_PINCH_WAYS, _WRAP_WAYS = [0.0, 0.06, -0.06], [0.06, 0.0, 0.0]
# A thumb meets the fingers from this direction, as its parts along the hand and out of its back, and not before this
# closure.
_MEETS_ALONG, _MEETS_BACK, _FIRST_MEETING = 0.8, 0.6, 0.8
# The shares of its length that a thumb spans as it meets them, and wide open.
_MEETING_THUMB, _OPEN_THUMB = 0.96, 0.93
# A wrapped thing is thin, and thick, at these shares of the hand's length. On a thin one the thumb lies the third share
# aside.
_THIN, _THICK, _THUMB_ASIDE = 0.05, 0.42, 0.11
# A wrapping thumb begins out of the mouth by these shares of the thing's width and of the hand's length. It aims past
# the middle by the third, and its last way lies across by the fourth.
_OUT_PER_WIDTH, _OUT, _PAST_MIDDLE, _ACROSS = 0.2, 0.05, 0.1, 0.14
# Fingers that let go keep this share of their curl. A thumb's knuckle points to its own side by this slope.
_KEPT_CURL, _KNUCKLE_ASIDE = 0.35, 0.45


@dataclass(frozen=True, eq=False)
class Shape:
    """A hand about to close on something.

    Attributes:
        opened: its fingers.
        shut: the fingers' angles, but not the thumb's, if they meet nothing.
        thumb_ways: (ways, STEPS, finger joints, 3) along which the thumb may close, the most natural first.
        wraps: a finger's further joints go on curling after a nearer bone has touched.
    """

    opened: Array
    shut: Array
    thumb_ways: Array
    wraps: bool


@dataclass(frozen=True, eq=False)
class Pinch:
    """Pad against pad: with all the fingers that find the thing, or for a `fine` one, with the first two."""

    hand: Hand
    fine: bool
    widest = WIDEST_PINCH
    wraps = False

    def jaws(self, widths: Array) -> tuple[Array, Array]:
        """For things of n widths, (n, 3) where their middles lie, and (n, 3, 3) axes as `jaw_axes` gives them."""
        closures = self._closure(widths)
        fingers, thumb = (resample(pads, _CLOSURES, closures) for pads in self._pads)
        across = unit(fingers - thumb)
        thicker = self._flesh[0] - self._flesh[1]
        return (fingers + thumb + thicker * across) / 2, jaw_axes(self.hand, across)

    def shape(self, width: float, aperture: float = 1.0) -> Shape:
        """`aperture` is the share of the usual room that the hand opens by."""
        hand, room = self.hand, aperture * _APERTURE * self.hand.length
        (centre,), (axes,) = self.jaws(np.array([width]))
        across, mouth, _ = axes.T
        # Every digit closes straight across, with its tip level with the others', so that none digs into a table.
        flexions = []
        for chain, back in zip(hand.fingers, _STANDING_BACK[self.fine], strict=False):
            radius = hand.pad(chain)[1]
            pad = centre + (width / 2 + radius) * across - (back * hand.length + radius - self._flesh[1]) * mouth
            flexions.append(
                hand.flexions_to(chain, pad + np.outer([_FINGERS_OPEN * room, -_SQUEEZE * hand.length], across))
            )
        touch = centre - (width / 2 + self._flesh[0]) * across - (self._flesh[0] - self._flesh[1]) * mouth
        ends = touch + hand.length * (_SQUEEZE * across + np.outer(_PINCH_WAYS, mouth))
        return _shape(
            hand, hand.flexed(np.stack(flexions, axis=1)), touch - _THUMB_OPENS * room * across, ends, axes, wraps=False
        )

    @cached_property
    def _flesh(self) -> tuple[float, float]:
        """The radii of the thumb's pad and of the first finger's."""
        return self.hand.pad(self.hand.thumb)[1], self.hand.pad(self.hand.fingers[0])[1]

    def _closure(self, widths: Array) -> Array:
        gaps = np.minimum.accumulate(norm(self._pads[0] - self._pads[1])) - sum(self._flesh)
        return np.interp(-widths, -gaps, _CLOSURES)

    @cached_property
    def _pads(self) -> tuple[Array, Array]:
        """(closures, 3) the fingers' pad and the thumb's, which meet where the fingers first come within its reach."""
        hand, shapes = self.hand, self.hand.flexed(lerp(_PINCH_OPEN, _PINCH_SHUT, _CLOSURES)[:, None])
        pads = np.array([hand.pad_of(shapes, chain) for chain in hand.fingers[:2]])
        fingers = pads[0] + (0.25 if self.fine else 0.5) * (pads[-1] - pads[0])
        base, flesh = hand.knuckle(hand.thumb), sum(self._flesh)
        touching = fingers - flesh * unit(_MEETS_ALONG * hand.along + _MEETS_BACK * UP)
        beyond = np.maximum(norm(touching - base) - _MEETING_THUMB * hand.thumb_length, 0.0) + (
            _CLOSURES < _FIRST_MEETING
        )
        meets = int(beyond.argmin())
        opened = base + _OPEN_THUMB * hand.thumb_length * unit(_THUMB_OPEN * [hand.along[0], 1.0, 1.0])
        opened[1] = (opened[1] + fingers[0, 1]) / 2
        return fingers, lerp(opened, touching[meets], np.minimum(_CLOSURES / _CLOSURES[meets], 1.0))


@dataclass(frozen=True, eq=False)
class Wrap:
    """Fingers round one side of a thing that lies across the palm, and the thumb round the other."""

    hand: Hand
    widest = WIDEST_WRAP
    wraps = True

    def jaws(self, widths: Array) -> tuple[Array, Array]:
        """As `Pinch.jaws`."""
        hand = self.hand
        knuckles = np.array([hand.knuckle(chain) for chain in hand.fingers])
        seat = _SEAT * (knuckles[0] @ hand.along) * hand.along + knuckles[:3, 1].mean() * FORWARD - hand.palm_depth * UP
        across = np.cos(_WRAP_SLANT) * hand.along + np.sin(_WRAP_SLANT) * UP
        centres = seat + np.outer(widths, _SEAT_PER_WIDTH * hand.along - UP / 2)
        return centres, jaw_axes(hand, np.tile(across, (len(widths), 1)))

    def shape(self, width: float, aperture: float = 1.0) -> Shape:
        hand, thickness = self.hand, float(smoothstep(width / self.hand.length, _THIN, _THICK))
        (centre,), (axes,) = self.jaws(np.array([width]))
        opened = lerp(_WRAP_OPEN[0], _WRAP_OPEN[1], np.array(thickness)) + (1 - aperture) * (1 - thickness) * _HOOKED
        fingers = hand.flexed(np.array([opened, _FIST])[:, None])
        # On a thin thing the thumb lies beside the fingers, which would else close on it.
        beside = hand.knuckle(hand.fingers[0])[1] + _THUMB_ASIDE * hand.length * (1 - thickness)
        base = hand.knuckle(hand.thumb)
        # A thumb cannot fold up, so where the thing is near its base it lies along it.
        slack = (_FOLDED_THUMB * hand.thumb_length) ** 2 - norm(
            reject(centre - width / 2 * axes[:, 0] - base, FORWARD)
        ) ** 2
        beside = max(beside, base[1] + np.sqrt(np.maximum(slack, 0.0)))
        centre = centre + (beside - centre[1]) * FORWARD
        room = width / 2 + hand.pad(hand.thumb)[1] + aperture * _APERTURE * hand.length * _WRAP_THUMB_OPENS
        begin = centre - room * axes[:, 0] + (_OUT_PER_WIDTH * width + _OUT * hand.length) * axes[:, 1]
        ends = centre + _PAST_MIDDLE * hand.length * axes[:, 0] + hand.length * np.outer(_WRAP_WAYS, axes[:, 1])
        ends[2] -= _ACROSS * hand.length * FORWARD
        return _shape(hand, fingers, begin, ends, axes, wraps=True)


def loosened(hand: Hand, closed: Array, centre: Array, frame: Array) -> Array:
    """The fingers that let go of a thing whose middle is at a place, for a hand at a (4, 4) frame."""
    opened, fingers = closed.copy(), [joint for chain in hand.fingers for joint in chain]
    opened[fingers, 0] = _KEPT_CURL * closed[fingers, 0] - np.radians(4.0)
    if len(hand.thumb) < 2:
        return opened
    pad = hand.pad_of(closed[None], hand.thumb)[0]
    away = unit(pad - (centre - frame[:3, 3]) @ frame[:3, :3])
    return hand.with_thumb(opened[None], (pad + 0.5 * _APERTURE * hand.length * away)[None], unit(away + FORWARD / 2))[
        0
    ]


def jaw_axes(hand: Hand, across: Array) -> Array:
    """(n, 3, 3) as columns: from the thumb to the fingers, out of the hand's mouth, and toward the thumb's side."""
    aside = unit(reject(FORWARD, across))
    return np.stack([across, hand.along[0] * cross(aside, across), aside], axis=-1)


def _shape(hand: Hand, fingers: Array, begin: Array, ends: Array, axes: Array, *, wraps: bool) -> Shape:
    """From open and shut fingers, and the places that the thumb's pad closes from and toward."""
    pads = lerp(np.tile(begin, (len(ends), 1)), ends, STEPS).swapaxes(0, 1).reshape(-1, 3)
    outside = unit(_KNUCKLE_ASIDE * axes[:, 2] - axes[:, 0])
    ways = hand.with_thumb(np.tile(fingers[0], (len(pads), 1, 1)), pads, outside)
    return Shape(ways[0], fingers[1], ways.reshape(len(ends), len(STEPS), -1, 3), wraps)
