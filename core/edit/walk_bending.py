"""Bending a captured walk, and stretching its steps, so that it brings the actor to a touch that has moved."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import UP, Array, arc_progress, norm
from ..body.flesh import Flesh
from ..body.motion import Motion
from ..body.roles import LEG, SIDES, sided
from ..filters import runs, smooth
from ..geometry import planar
from .foot_lock import FootPath
from .footing import Footing, find_footing, on_floor
from .hip_fit import stand_on
from .puppet import Puppet

# The most that each step may turn in radians, stretch as a share of itself, and shift in metres along X and Y.
_MOST = np.array([np.radians(14.0), 0.28, 0.05, 0.05])
# A shift is less natural than a turn or a stretch, by this factor.
_COSTS = np.array([1.0, 1.0, 2.0, 2.0])
# Metres left for the posture that are as bad as using most of one of those.
_LEFT_OVER = 0.03
# A foot that comes down fewer metres than this from where it was has not stepped.
_LEAST_STEP = 0.08
# Seconds over which the hips' share of the change is smoothed.
_HIPS_TIME = 0.15
# The most that one step of the search changes a turn, a stretch or a shift.
_MOST_CHANGE = 0.3


class _Footprint(NamedTuple):
    first: int
    last: int
    side: str
    place: Array


def footprints(motion: Motion, footings: dict[str, Footing], begin: int, contact: int) -> list[_Footprint]:
    """Where the feet come down between two frames, in order."""
    found = []
    for side, footing in footings.items():
        ankle = motion.position(sided("foot", side))[:, :2]
        own = [_Footprint(-1, begin, side, ankle[begin])]
        for first, last in (run for run in runs(footing.planted) if run[1] >= begin and run[0] <= contact):
            place = np.median(ankle[max(first, begin) : last + 1], axis=0)
            if first <= begin or norm(place - own[-1].place) < _LEAST_STEP:
                own[-1] = own[-1]._replace(last=last)
            else:
                own.append(_Footprint(first, last, side, place))
        found += own
    return sorted(found, key=lambda each: (each.first, each.last))


def footings_of(motion: Motion, fps: float) -> dict[str, Footing]:
    level, flesh = on_floor(motion), Flesh.usual(motion.skeleton)
    return {side: find_footing(level, flesh, side, fps) for side in SIDES}


def can_bend(motion: Motion, begin: int, contact: int, fps: float) -> bool:
    """Whether both feet step between these frames."""
    prints = footprints(motion, footings_of(motion, fps), begin, contact)
    return len({each.side for each in prints if each.first >= 0}) == len(SIDES)


def bend_walk(motion: Motion, begin: int, contact: int, touch: Array, target: Array, fps: float) -> Motion:
    """The motion with its footprints after `begin` moved, so that a point that it touches comes near a target.

    The stance of the touch, and all that follows it, move as one.
    """
    if not can_bend(motion, begin, contact, fps):
        return motion
    footings = footings_of(motion, fps)
    prints = footprints(motion, footings, begin, contact)
    # Both feet of the stance share the move of the one that arrives first.
    stance = max(at for at, each in enumerate(prints) if each.side != prints[-1].side)
    places = np.array([each.place for each in prints[1 : stance + 1]])
    moves = _moves(places, _fitted_change(places, touch[:2], target[:2]))
    moves = moves[np.clip(np.arange(len(prints)) - 1, 0, len(moves) - 1)]
    by_side = {side: _foot_moves(motion, side, prints, moves, contact) for side in SIDES}

    hips = motion.position("pelvis") * (1 - UP)
    shifts = np.mean([planar.compose(each, hips) - hips for each in by_side.values()], axis=0)
    shifts[begin : contact + 1] = smooth(shifts[begin : contact + 1], _HIPS_TIME * fps)
    body = Puppet(motion)
    feet = {
        side: FootPath(
            footings[side],
            *(read(sided(part, side)) for read in (body.position, body.rotation) for part in ("foot", "toe")),
        ).moved(planar.as_transform(by_side[side]))
        for side in SIDES
    }
    body.chain = planar.as_transform(_placements(hips, shifts)) @ body.chain
    for side, path in stand_on(body, feet, fps).items():
        body.reach(LEG, side, path.ankle)
        body.orient(sided("foot", side), path.foot)
        body.orient(sided("toe", side), path.toe)
    body.chain[:, : begin + 1] = motion.chain[:, : begin + 1]
    return body.motion()


def _placements(points: Array, shifts: Array) -> Array:
    """The placements that move (n, 3) points on the floor by (n, 3) shifts and turns about themselves."""
    return points + shifts - planar.turned(points, shifts[:, 2]) * (1 - UP)


def _moves(places: Array, change: Array) -> Array:
    """(n, 3) placements that take (n, 2) footprints to their new places, given each step's turn, stretch and shift."""
    turns = change[0] * np.arange(len(places))
    steps = planar.turned(np.diff(places, axis=0), turns[1:]) * (1 + change[1]) + change[2:]
    shifts = np.column_stack([places[0] + np.cumsum([np.zeros(2), *steps], axis=0) - places, turns])
    return _placements(np.pad(places, ((0, 0), (0, 1))), shifts)


def _fitted_change(places: Array, touch: Array, target: Array) -> Array:
    """The least change to each step that carries a touch to a target, by Gauss-Newton steps."""

    def errors(amounts: Array) -> Array:
        reached = planar.compose(_moves(places, _MOST * np.tanh(amounts))[-1], np.append(touch, 0.0))[:2]
        return np.append((reached - target) / _LEFT_OVER, _COSTS * amounts)

    amounts, nudge = np.zeros(len(_MOST)), 1e-5
    for _ in range(40):
        rates = np.array([errors(amounts + each) - errors(amounts) for each in nudge * np.eye(len(amounts))]).T / nudge
        amounts -= np.clip(np.linalg.lstsq(rates, errors(amounts), rcond=None)[0] / 2, -_MOST_CHANGE, _MOST_CHANGE)
    return _MOST * np.tanh(amounts)


def _foot_moves(motion: Motion, side: str, prints: list[_Footprint], moves: Array, contact: int) -> Array:
    """(frames, 3) a foot's placement: each footprint's while it is on it, and in between as far as it has swung."""
    ankle, placements = motion.position(sided("foot", side)) * (1 - UP), np.zeros((len(motion), 3))
    own = [(each, move) for each, move in zip(prints, moves, strict=True) if each.side == side]
    for (before, was), (after, move) in pairwise(own):
        swing = ankle[before.last : min(after.first, contact) + 1]
        old, new = (planar.compose(each, swing) - swing for each in (was, move))
        progress = arc_progress(norm(np.diff(swing, axis=0)))[:, None]
        placements[before.last :] = move
        placements[before.last : before.last + len(swing)] = _placements(swing, old + progress * (new - old))
    return placements
