"""Grips for one hand: every site, taken each way round, ranked by comfort and security, and then tried in order."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...arrays import FORWARD, UP, Array, apply, cross, dot, norm, perpendicular, reject, smoothstep, unit
from ...geometry import affine, rotation
from .closing import Placed, Setting
from .hand import Hand
from .opposing import TIP_REACH, WRAP_PLAY, closed_on
from .prop import Grip
from .shapes import WIDEST_PINCH, Pinch, Wrap
from .sites import Sites, find_sites

_ROLLS = np.radians(np.arange(0.0, 360.0, 15.0))
# Radians by which a hand may lean along the line between its pads, which then meet the faces a little aslant.
_LEANS = np.radians([0.0, 22.0, -22.0])
# A wrist is easiest extended, and turned toward the little finger, by these radians; and the forearm rolled so far
# from a handshake toward palm down. Each has a cost of 1 at its spread from that.
_EASY_WRIST, _WRIST_SPREADS = np.radians([15.0, 8.0, 40.0]), np.radians([36.0, 28.0, 62.0])
# Metres from the centre of mass with a cost of 1, for a weightless prop; and the share of the body's weight that halves
# them.
_OFF_CENTRE, _HALVING_WEIGHT = 0.07, 0.02
# A pinch costs this, and a further 1 for each of this share of the body's weight. A thin and light thing, under these
# shares of the hand's length and of that weight, is not wrapped.
_PINCH_COST, _PINCH_WEIGHT, _THIN, _LIGHT = 0.5, 0.01, 0.09, 0.002
# The cost of having the thumb under a thing and the fingers on top.
_THUMB_UNDER = 1.5
# Under this height in metres, each of these lower that a tall thing is taken has a cost of 1.
_STOOP_HEIGHT, _STOOP = 0.95, 0.12
# A thing is pinched finely if it is smaller all round than this share of the hand's length.
_FINE = 0.3
# Metres that a hand may be raised off the floor from where it was ranked.
_MOST_LIFT = 0.022
# Candidates are looked at so many at a time, up to the second figure for each kind of grip. Hands are closed on as many
# as the third, or until one holds, on twice that.
_BATCH, _MOST_LOOKED, _MOST_CLOSED = 48, 900, 8
# Two grips are alike within these metres and radians.
_ALIKE = np.array([0.02, 0.4])
# The costs of a hand that leans, of a thing as wide as the grip goes, of wrapping a thin thing, and of being raised as
# far as a hand may be.
_LEAN_COST, _WIDE_COST, _THIN_COST, _LIFT_COST = 0.35, 1.5, 2.0, 1.5
# A thing begins to be wide, and is fully so, at these shares of what the grip spans.
_WIDE_FROM, _WIDE_AT = 0.75, 1.1
# A pinch costs this many times more on a thick thing, which is so between these shares of the hand's length. Weight
# adds the last figure at most.
_THICK_PINCH, _THICK_FROM, _THICK_AT, _MOST_WEIGHT_COST = 1.6, 0.25, 0.4, 8.0
# Height above the centre of mass counts for this share. Fingers that are these radians off a given approach cost 1.
_ABOVE_COUNTS, _APPROACH_PLAY = 0.2, 0.15
# Shares of the hand's length: the wrist's least height, two places along the palm, and where the outer fingers lie
# across it.
_WRIST_HEIGHT, _ALONG_PALM, _OUTER_FINGERS = 0.15, [0.1, 0.4], [-0.2, 0.15]
# A quick look wants this share of the palm's depth free, opens the hand by this share, and lets it sink in by these
# metres.
_PALM_FREE, _ROUGH_APERTURE, _ROUGH_PLAY = 0.3, 0.3, 0.002
# A hand may always be raised by this many times its fingertips' reach.
_LEAST_LIFT = 2.2
# Outer fingers look for the prop within these metres. They have missed it at this share of its width, which counts as
# at least the third figure's metres.
_OUTER_RANGE, _MISSED, _LEAST_WIDTH = 0.05, 0.9, 0.025
# The cost of that, for a wrap and for a pinch.
_WRAP_ASTRAY, _PINCH_ASTRAY = 4.0, 1.2
# Metres toward the thumb by which a marked wrap may slide along a handle, so that the thumb does not miss its end.
_SLIDES = (0.0, -0.01, 0.01, -0.02)


class Reaching(NamedTuple):
    """How a hand comes to a prop.

    Attributes:
        forearm: (3,) the direction in which its forearm would like to lie.
        approach: that in which its fingers must point, if there is one.
        aim: the place that it is to be near, in place of the centre of mass.
    """

    forearm: Array
    approach: Array | None = None
    aim: Array | None = None


@dataclass(frozen=True, eq=False)
class _Candidates:
    """Each attribute has a row for each; `kinds` index the grips that they were made for."""

    kinds: Array
    turns: Array
    wrists: Array
    centres: Array
    widths: Array
    costs: Array

    @classmethod
    def join(cls, *parts: "_Candidates") -> "_Candidates":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def __getitem__(self, chosen: Array) -> "_Candidates":
        return _Candidates(*(column[chosen] for column in vars(self).values()))


def sites_for(hand: Hand, setting: Setting, aim: Array | None = None) -> Sites:
    return find_sites(setting.prop, WIDEST_PINCH * hand.length, aim)


def opposed_grips(
    hand: Hand, setting: Setting, reaching: Reaching, sites: Sites, *, or_loose: bool = False
) -> Iterator[Grip]:
    """Grips in which the thumb opposes a finger, the likeliest first, and no two alike.

    Args:
        or_loose: where there is none, give the best that closes round the prop and does not hold it.
    """
    if not hand.opposes or not len(sites.widths):
        return
    is_fine = np.ptp(setting.prop.surface, axis=0).max() < _FINE * hand.length
    kinds: list[Pinch | Wrap] = [Pinch(hand, bool(is_fine)), Wrap(hand)]
    parts = [
        _with_room_for_a_palm(hand, setting, _candidates(number, kind, setting, reaching, sites))
        for number, kind in enumerate(kinds)
    ]
    every = _Candidates.join(*parts)
    tried, loose, found = every[np.array([], dtype=int)], None, False
    for one in _clear_in_order(kinds, setting, every):
        turned, same_kind = norm(rotation.as_rotvec(tried.turns @ one.turns[0].T)), tried.kinds == one.kinds
        is_alike = (norm(tried.centres - one.centres) < _ALIKE[0]) & (turned < _ALIKE[1]) & same_kind
        if is_alike.any() or np.count_nonzero(same_kind) >= _MOST_CLOSED * (1 if found else 2):
            continue
        tried = _Candidates.join(tried, one)
        placed = Placed(hand, setting, affine.transform(one.turns[0], one.wrists[0]))
        grip = closed_on(kinds[one.kinds[0]], placed, float(one.widths[0]))
        if grip is not None and not grip.loose:
            found, lever = True, float(norm((one.centres[0] - setting.prop.centre_of_mass)[:2]))
            yield replace(grip, cost=float(one.costs[0]), lever=lever)
        loose = loose or grip
        if len(tried.costs) >= len(kinds) * _MOST_CLOSED * (1 if found else 2):
            break
    if loose is not None and not found and or_loose:
        yield loose


def grip_at(hand: Hand, setting: Setting, frame: Array) -> Grip | None:
    """The hand turned as a (4, 4) frame is, and closed on what lies at its origin, if that can be held."""
    turn, place = frame[:3, :3], frame[:3, 3]
    sites, pinch = sites_for(hand, setting, place), Pinch(hand, False)
    for kind in (Wrap(hand), pinch) if hand.opposes and len(sites.widths) else ():
        across = turn @ kind.jaws(sites.widths)[1][:, :, 0].T
        costs = norm(sites.centres - place) / _ALIKE[0] + 3 * (1 - np.abs(dot(across.T, sites.axes)))
        width = sites.widths[[costs.argmin()]]
        is_thin = width[0] < _THIN * hand.length and setting.prop.weight < _LIGHT
        if width[0] < kind.widest * hand.length and not (kind.wraps and is_thin):
            placed = Placed(hand, setting, affine.transform(turn, place - turn @ kind.jaws(width)[0][0]))
            for slide in _SLIDES[: None if kind.wraps else 1]:
                grip = closed_on(kind, placed.shifted(slide * turn @ FORWARD), float(width[0]))
                if grip is not None and not grip.loose:
                    return grip
    return None


def wrist_cost(hand: Hand, turns: Array, forearm: Array) -> Array:
    """(n,) the discomfort of (n, 3, 3) orientations of a hand whose forearm would lie along a direction."""
    along, aside, back = (forearm @ turns).T
    along = along * hand.along[0]
    level = unit(cross(forearm, UP)) * hand.along[0]
    over = cross(level, forearm) * hand.along[0]
    # The back of the hand looks outward in a handshake. Its thumb's side shows the roll when the wrist is far bent.
    roll = np.arctan2(turns[..., 2] @ over - turns[..., 1] @ level, turns[..., 2] @ level + turns[..., 1] @ over)
    angles = np.column_stack([np.arctan2(-back, along), np.arcsin(np.clip(aside, -1.0, 1.0)), roll])
    return np.sum(((angles - _EASY_WRIST) / _WRIST_SPREADS) ** 2, axis=1)


def _candidates(number: int, kind: Pinch | Wrap, setting: Setting, reaching: Reaching, sites: Sites) -> _Candidates:
    hand, prop = kind.hand, setting.prop
    centres, axes, widths = (each[sites.widths < kind.widest * hand.length] for each in sites)
    middles, jaws = kind.jaws(widths)
    # The first roll comes straight down, or as near to it as the site allows.
    down = unit(reject(-UP, axes) + 1e-3 * perpendicular(axes)) if len(axes) else axes
    mouths = np.cos(_ROLLS)[:, None, None] * down + np.sin(_ROLLS)[:, None, None] * cross(axes, down)
    turns = []
    for sign in (1.0, -1.0):
        for lean in _LEANS[: 1 if kind.wraps else None]:
            across, mouth = (
                a * sign * axes + b * mouths for a, b in ((np.cos(lean), np.sin(lean)), (-np.sin(lean), np.cos(lean)))
            )
            frames = np.stack([across, mouth, hand.along[0] * cross(across, mouth)], axis=-1)
            turns.append(
                (
                    frames @ jaws.swapaxes(1, 2),
                    np.full(mouths.shape[:2], _LEAN_COST * bool(lean))
                    + _THUMB_UNDER * np.maximum(across[..., 2], 0.0) ** 2,
                )
            )
    turn, costs = np.concatenate([each for each, _ in turns]), np.concatenate([each for _, each in turns])
    offsets = centres - (prop.centre_of_mass if reaching.aim is None else reaching.aim)
    # A prop hangs well from a grip above its centre of mass.
    offsets[:, 2] *= np.where(offsets[:, 2] > 0, _ABOVE_COUNTS, 1.0)
    costs += norm(offsets) / _OFF_CENTRE * (1 + min(prop.weight / _HALVING_WEIGHT, 2.0))
    stoops = np.maximum(_STOOP_HEIGHT - np.append(centres[:, 2], prop.surface[:, 2].max()), 0.0)
    costs += (stoops[:-1] - stoops[-1]) / _STOOP * (stoops[:-1] - stoops[-1] > _STOOP)
    costs += _WIDE_COST * smoothstep(widths / hand.length, _WIDE_FROM * kind.widest, _WIDE_AT * kind.widest)
    if kind.wraps:
        costs += _THIN_COST * (widths < _THIN * hand.length) * (1 + (prop.weight < _LIGHT))
    else:
        costs += _PINCH_COST * (1 + _THICK_PINCH * smoothstep(widths / hand.length, _THICK_FROM, _THICK_AT)) + min(
            prop.weight / _PINCH_WEIGHT, _MOST_WEIGHT_COST
        )
    rows = np.tile(np.arange(len(widths)), len(turn))
    turn, costs = turn.reshape(-1, 3, 3), costs.ravel()
    if reaching.approach is None:
        costs += wrist_cost(hand, turn, reaching.forearm)
    else:
        snap = rotation.between(turn @ hand.along, reaching.approach)
        costs += (np.arccos(np.clip(turn @ hand.along @ reaching.approach, -1.0, 1.0)) / _APPROACH_PLAY) ** 2
        turn = snap @ turn
        costs += wrist_cost(hand, turn, reaching.approach)
    wrists = centres[rows] - apply(turn, middles[rows])
    found = _Candidates(np.full(len(rows), number), turn, wrists, centres[rows], widths[rows], costs)
    # The wrist and the heel of the hand are above the floor in any grip that will do.
    return found[wrists[:, 2] > setting.floor + _WRIST_HEIGHT * hand.length - _MOST_LIFT]


def _with_room_for_a_palm(hand: Hand, setting: Setting, every: _Candidates) -> _Candidates:
    """The cheapest few. On a broad thing most would have the wrist or the palm inside it, which is quick to see."""
    order, kept = np.argsort(every.costs), [np.empty(0, dtype=int)]
    middles = np.outer(_ALONG_PALM, hand.length * hand.along)
    for first in range(0, len(order), _MOST_LOOKED):
        some = order[first : first + _MOST_LOOKED]
        points = every.wrists[some, None] + middles @ every.turns[some].swapaxes(1, 2)
        kept.append(some[setting.solid.distance(points, hand.palm_depth)[0].min(axis=1) > _PALM_FREE * hand.palm_depth])
        if sum(map(len, kept)) > _MOST_LOOKED / 2:
            break
    return every[np.concatenate(kept)]


def _clear_in_order(kinds: list[Pinch | Wrap], setting: Setting, every: _Candidates) -> Iterator[_Candidates]:
    """Those in which a rough open hand has room, cheapest first once their lie on the prop is counted."""
    hand = kinds[0].hand
    widths = np.linspace(0.0, WIDEST_PINCH * hand.length, 7)
    rough = np.array(
        [
            hand.points(np.array([kind.shape(width, _ROUGH_APERTURE).opened for width in widths]), hand.rough)
            for kind in kinds
        ]
    )
    radii, plays = hand.skin.radii[hand.rough], np.array([WRAP_PLAY * kind.wraps + _ROUGH_PLAY for kind in kinds])
    points = rough[every.kinds, np.round(every.widths / widths[1]).astype(int)] @ every.turns.swapaxes(1, 2)
    points += every.wrists[:, None]
    lifts = np.maximum(setting.floor - (points[..., 2] - radii).min(axis=1), 0.0)
    # A hand that is raised too far closes over the top of a low thing.
    most = np.clip(
        setting.prop.surface[:, 2].max() - every.centres[:, 2] + TIP_REACH, _LEAST_LIFT * TIP_REACH, _MOST_LIFT
    )
    costs = np.where(lifts < most, every.costs + _LIFT_COST * lifts / most, np.inf)
    unchecked = np.isfinite(costs)
    while len(costs) and np.isfinite(costs[best := int(costs.argmin())]):
        if not unchecked[best]:
            yield replace(every[np.array([best])], costs=costs[[best]])
            costs[best] = np.inf
            continue
        batch = np.argsort(np.where(unchecked, costs, np.inf))[: min(_BATCH, unchecked.sum())]
        unchecked[batch], some = False, every[batch]
        raised = np.outer(lifts[batch], UP)[:, None]
        room = (setting.room(points[batch] + raised, _ROUGH_PLAY + radii.max()) - radii).min(axis=1)
        costs[batch] += np.where(room > -plays[some.kinds], np.maximum(-room, 0.0) / WRAP_PLAY, np.inf)
        # The outer fingers find the prop too, if it runs across the hand. A wrap needs that, and a pinch is the better
        # for it.
        outer = (
            some.centres[:, None]
            + raised
            + np.multiply.outer(some.turns @ FORWARD, _OUTER_FINGERS).swapaxes(1, 2) * hand.length
        )
        distances = setting.solid.distance(outer, _OUTER_RANGE)[0]
        at_centre = np.minimum(setting.solid.distance(some.centres, _OUTER_RANGE)[0], 0.5 * some.widths)
        astray = smoothstep(
            (distances - at_centre[:, None]) / np.maximum(some.widths, _LEAST_WIDTH)[:, None], 0.0, _MISSED
        ).mean(axis=1)
        costs[batch] += astray * np.where(plays[some.kinds] > WRAP_PLAY, _WRAP_ASTRAY, _PINCH_ASTRAY)
