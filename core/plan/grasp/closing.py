"""Closing a hand until it touches, and judging whether it then holds.

Digits always move in from outside, so an open mesh, which has no inside, stops them as a closed one does.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import UP, Array, lerp, norm
from ...geometry import affine
from ...geometry.solids import Union
from .hand import Hand
from .prop import Prop
from .shapes import STEPS, Shape

# Metres that skin stops short of a surface, within which it touches, and past which distances are not worked out.
SKIN_GAP, TOUCHING, _FAR = 0.0006, 0.0035, 0.08
# A finger that meets nothing curls this share of its way further than its neighbour that does.
_CASCADE = 0.06
# An open hand is nudged free so many times, from up to these metres into something.
_MOST_NUDGES, _DEEPEST_NUDGE = 4, 0.007


@dataclass(frozen=True, eq=False)
class Setting:
    """A prop and what a hand on it must keep out of.

    Attributes:
        floor: the height of a level surface under it, or minus infinity.
    """

    prop: Prop
    around: Union
    floor: float

    @cached_property
    def solid(self) -> Union:
        return Union([self.prop.solid])

    @cached_property
    def solids(self) -> Union:
        return Union([self.prop.solid, *self.around.solids])

    def room(self, points: Array, within: float = _FAR) -> Array:
        """Metres from each of (..., 3) points to the nearest of them all."""
        return np.minimum(self.solids.distance(points, within)[0], points[..., 2] - self.floor)


class Contacts(NamedTuple):
    """The points of a hand's skin that touch a prop.

    Attributes:
        riders: (n,) the finger joint of each, or -1 for the palm.
        normals: (n, 3) out of the prop.
    """

    riders: Array
    normals: Array

    def normals_on(self, joints: list[int]) -> Array:
        return self.normals[np.isin(self.riders, joints)]


@dataclass(frozen=True, eq=False)
class Placed:
    """A hand whose joint is at a (4, 4) frame in a setting."""

    hand: Hand
    setting: Setting
    frame: Array

    def points(self, fingers: Array, chosen: Array | slice = slice(None)) -> Array:
        return affine.move_points(self.frame, self.hand.points(fingers, chosen))

    def shifted(self, shift: Array) -> "Placed":
        return Placed(self.hand, self.setting, affine.shift(shift) @ self.frame)

    def room(self, fingers: Array) -> float:
        """From the skin to the nearest thing, up to a few millimetres."""
        radii = self.hand.skin.radii
        return float((self.setting.room(self.points(fingers[None])[0], TOUCHING + radii.max()) - radii).min())

    def off_floor(self, fingers: Array) -> "Placed":
        """Raised as far as keeps the skin above the floor in each of some shapes."""
        lowest = (self.points(fingers)[..., 2] - self.hand.skin.radii).min()
        return self.shifted(max(self.setting.floor + 2 * SKIN_GAP - lowest, 0.0) * UP)

    def eased_out(self, fingers: Array) -> "Placed | None":
        """Nudged out of whatever a shape's skin is a little way into; None if that does not free it."""
        at, radii = self, self.hand.skin.radii
        for _ in range(_MOST_NUDGES):
            room, outward = at.setting.solids.distance(at.points(fingers[None])[0], TOUCHING + radii)
            depth = (radii - room).max()
            if depth < SKIN_GAP or depth > _DEEPEST_NUDGE:
                return at if depth < SKIN_GAP else None
            at = at.shifted((depth + SKIN_GAP) * outward[(radii - room).argmax()]).off_floor(fingers[None])
        return None

    def advanced(self, fingers: Array, way: Array, chosen: Array | slice = slice(None)) -> "Placed | None":
        """Moved along a (3,) way until the chosen skin touches something; None if it has no room to begin with."""
        track = self.points(fingers[None], chosen) + np.outer(STEPS, way)[:, None]
        radii = self.hand.skin.radii[chosen]
        if (self.setting.room(track[0], TOUCHING + radii.max()) < radii).any():
            return None
        return self.shifted(_first_touches(self.setting, track, radii, np.zeros(len(radii), dtype=int), 1)[0][0] * way)

    def contacts(self, fingers: Array) -> Contacts:
        radii = self.hand.skin.radii
        distances, normals = self.setting.solid.distance(self.points(fingers[None])[0], 2 * TOUCHING + radii)
        touching = distances - radii < TOUCHING
        return Contacts(self.hand.riders[touching], normals[touching])

    def closed(self, shape: Shape) -> Array:
        """The fingers once each has closed on what it meets. The thumb stays open."""
        hand, fingers = self.hand, shape.opened.copy()
        moving, shares = [list(chain) for chain in hand.fingers], np.ones(len(hand.fingers))
        found = np.zeros(len(moving), dtype=bool)
        while any(moving):
            joints = [joint for chain in moving for joint in chain]
            goal, digits = fingers.copy(), np.full(len(fingers) + 1, -1)
            goal[joints] = shape.shut[joints]
            for number, chain in enumerate(moving):
                digits[chain] = number
            chosen = np.flatnonzero(digits[hand.riders] >= 0)
            track = self.points(lerp(fingers, goal, STEPS), chosen)
            shares, points = _first_touches(
                self.setting, track, hand.skin.radii[chosen], digits[hand.riders[chosen]], len(moving)
            )
            if not found.any() and (found := points >= 0).any():
                nearest = np.abs(np.arange(len(found))[:, None] - np.flatnonzero(found)).argmin(axis=1)
                shares = np.where(found, shares, np.minimum(shares[found][nearest] + _CASCADE, 1.0))
            for number, chain in enumerate(moving):
                fingers[chain] += shares[number] * (goal - fingers)[chain]
                goes_on = shape.wraps and points[number] >= 0
                moving[number] = chain[chain.index(hand.riders[chosen[points[number]]]) + 1 :] if goes_on else []
        return fingers

    def with_thumb_closed(self, fingers: Array, way: Array) -> Array:
        """The fingers with the thumb closed along (STEPS, finger joints, 3) shapes, until it meets something."""
        hand, shapes = self.hand, np.tile(fingers, (len(way), 1, 1))
        shapes[:, hand.thumb] = way[:, hand.thumb]
        chosen = np.flatnonzero(np.isin(hand.riders, hand.thumb))
        track, digits = self.points(shapes, chosen), np.zeros(len(chosen), dtype=int)
        place = _first_touches(self.setting, track, hand.skin.radii[chosen], digits, 1)[0][0] * (len(way) - 1)
        before = min(int(place), len(way) - 2)
        return shapes[before] + (place - before) * (shapes[before + 1] - shapes[before])


def opposition(first: Array, second: Array) -> float:
    """1 where one of (n, 3) normals faces squarely away from one of (m, 3) others, and 0 or less where none does."""
    return float(-(first @ second.T).min(initial=0.0))


def _first_touches(setting: Setting, track: Array, radii: Array, digits: Array, count: int) -> tuple[Array, Array]:
    """For each digit, the share of (steps, points, 3) places at which it first touches, and with which point or -1.

    A point is looked at again only once it has moved as far as the room that it last had.
    """
    shares, points = np.ones(count), np.full(count, -1)
    strides, room = norm(np.diff(track, axis=0)), setting.room(track[0]) - radii
    # What begins too close may stay so, as long as it goes no deeper.
    least = np.minimum(room - 1e-4, SKIN_GAP)
    room -= least
    for step, stride in enumerate(strides):
        room -= stride
        if not len(asked := np.flatnonzero((room < 0) & (points[digits] < 0))):
            continue
        room[asked] = setting.room(track[step + 1, asked]) - radii[asked] - least[asked]
        if len(inside := asked[room[asked] < 0]):
            began = setting.room(track[step, inside]) - radii[inside] - least[inside]
            crossed = np.clip(began / (began - room[inside]), 0.0, 1.0)
            for at in np.argsort(-crossed):
                shares[digits[inside[at]]], points[digits[inside[at]]] = (step + crossed[at]) / len(strides), inside[at]
    return shares, points
