"""Captured reaches, and finding them in a clip."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array, norm
from ..body.motion import Motion
from ..body.resting import is_seated
from ..body.roles import SIDES, other_side, sided
from ..body.shape import Shape
from ..filters import bell_edge, speed_of

_SHORTEST_TRAVEL = 0.15
_SLOWEST_PEAK = 0.3
_FOOT_DRIFT = 0.08
_SECONDS = (0.25, 4.0)
# A move begins and ends under this share of its peak speed.
_AT_REST = 0.35
# In a two-handed move the other hand goes this share as far, and stays within these metres in height and in depth.
_ALSO_FAR, _LEVEL, _ABREAST = 0.7, 0.1, 0.15


@dataclass(frozen=True, eq=False)
class Example:
    """One captured reach, in the space of its own first posture.

    Attributes:
        subject: who moved; evaluation leaves each out in turn.
        purposeful: it is a reach to a target or back, and not just any move of the hand.
        tracks_hand: the hand's orientation was truly measured.
        tracks_legs: the hips and legs were measured, and not filled in.
        metre: real metres in a nominal one, where that is known.
    """

    motion: Motion
    side: str
    duration: float
    subject: str
    purposeful: bool = True
    tracks_hand: bool = True
    tracks_legs: bool = True
    metre: float = 1.0

    @cached_property
    def wrist(self) -> Array:
        return self.motion.position(sided("hand", self.side))

    @cached_property
    def seated(self) -> bool:
        return is_seated(self.motion[:1], Shape(self.motion.skeleton))

    @cached_property
    def two_handed(self) -> bool:
        """Both hands go far, and they begin and end level with each other."""
        other = self.motion.position(sided("hand", other_side(self.side)))
        gaps = np.abs(other - self.wrist)[[0, -1]]
        together = norm(other[-1] - other[0]) > _ALSO_FAR * norm(self.wrist[-1] - self.wrist[0])
        return bool(together and gaps[:, 2].max() < _LEVEL and gaps[:, 1].max() < _ABREAST)


def cut(clip: Motion, first: int, last: int) -> Motion:
    """These frames, in the space of the first of them."""
    part = clip[first : last + 1]
    return part.moved(part.footing())


def find_reaches(clip: Motion, fps: float, subject: str = "") -> list[Example]:
    """Each move of a wrist with one peak of speed, from rest or a turning point to the next, on planted feet."""
    found = []
    ankles = np.stack([clip.position(sided("foot", side)) for side in SIDES], axis=1)
    travels = {side: clip.position(sided("hand", side)) for side in SIDES}
    for side, wrist in travels.items():
        other = travels[other_side(side)]
        for first, last in find_moves(wrist, fps):
            leads = norm(wrist[last] - wrist[first]) >= norm(other[last] - other[first])
            if leads and norm(ankles[first : last + 1] - ankles[first]).max() < _FOOT_DRIFT:
                found.append(Example(cut(clip, first, last), side, (last - first) / fps, subject))
    return found


def find_moves(path: Array, fps: float, shortest: float = _SHORTEST_TRAVEL) -> list[tuple[int, int]]:
    """The first and last frame of each bell of speed along a (frames, 3) path in metres."""
    if len(path) < 4:
        return []
    speed = speed_of(path, fps)
    taken, moves = np.zeros(len(speed), dtype=bool), []
    for peak in np.argsort(-speed)[: np.count_nonzero(speed > _SLOWEST_PEAK)].tolist():
        if taken[peak]:
            continue
        first, last = (bell_edge(speed, peak, step) for step in (-1, 1))
        clean = not taken[first + 1 : last].any() and max(speed[first], speed[last]) < _AT_REST * speed[peak]
        taken[first : last + 1] = True
        if clean and _SECONDS[0] <= (last - first) / fps <= _SECONDS[1] and norm(path[last] - path[first]) > shortest:
            moves.append((first, last))
    return sorted(moves)
