"""The grips that a pick-up may use, given all that is round its prop and where that is to go."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...arrays import UP, Array, norm
from ...geometry.solids import Box, Solid, Union
from ..grasp.choosing import forearm_pitch, forearm_toward, grips_on
from ..grasp.closing import Setting
from ..grasp.hand import Hand
from ..grasp.one_hand import Reaching
from ..grasp.prop import Grip, Prop
from ..grasp.shapes import WIDEST_PINCH
from .performance import Doubt, Workplace
from .state import State
from .steps import Move

# A prop that is never put down ends these metres above the hips.
_WAIST = 0.15
# One that is more than this share of the body's weight hangs from one hand, whose fingers then point down so far.
_HANGS, _HANGING = 0.05, np.radians(-100.0)
# A thing that is followed is gripped as firmly as a load of this share of the body's weight.
_PULLED = 0.025
# Metres from a prop within which something could be in a hand's way, and within which it is what the prop stands on.
_HAND_ROOM, _BENEATH = 0.25, 0.01


def grips_for(workplace: Workplace, state: State, move: Move, others: Sequence[Solid]) -> Iterator[tuple[Grip, ...]]:
    """For a step that is given in the stance's space, as are the `others`, which are all solids but its prop."""
    assert move.prop is not None and move.position is not None
    prop, home = move.prop.moved(state.to_stance @ state.resting[move.prop]), state.home
    follows = move.kind == "follow"
    place = move.position if follows else prop.centre
    # The grip suits both ends of the carry.
    rise = home.offsets[0, 0, 2] + _WAIST - place[2] if move.set_down is None else move.set_down - prop.base[2]
    taking, leaving = (forearm_pitch(home, place[2] + each) for each in (0.0, rise * (not follows)))
    if len(move.sides) == 1 and prop.weight > _HANGS and not follows and move.set_down is None:
        leaving = _HANGING
    forearm = forearm_toward(home, move.sides, place, taking + move.favour * (leaving - taking))
    hands = [Hand(state.posture, side, workplace.skins[side]) for side in move.sides]
    near = Union(others).near(prop.centre, float(norm(np.ptp(prop.surface, axis=0))) / 2 + _HAND_ROOM)
    if move.set_down_turn is not None:
        near.append(_next_surface(prop, state.to_stance[:3, :3] @ move.set_down_turn))
    reaching = Reaching(forearm, move.approach, place if follows else None)
    return grips_on(hands, _settings(prop, Union(near), move), reaching)


def loose_warnings(move: Move, grips: Sequence[Grip], hand_length: float) -> tuple[str, ...]:
    if move.prop is None or not any(grip.loose for grip in grips):
        return ()
    # A flat hand can still push what it follows.
    return ((str if move.kind == "follow" else Doubt)(_why_loose(move, move.prop, len(grips), hand_length)),)


def _why_loose(move: Move, prop: Prop, hands: int, hand_length: float) -> str:
    name = prop.name
    if prop.marks:
        return f"The hand finds nothing to close on at the grip that is marked on {name!r}. Move or turn the mark."
    if move.kind == "follow":
        return f"{name!r} has nothing for a hand to close round, so the hand lies against it."
    if move.giver:
        return f"{name!r} leaves no room for a second hand to close on it, so that hand only touches it."
    if hands == 2:
        return f"Two hands find no opposite sides of {name!r}, so they only touch it. Mark the grips on it."
    if np.ptp(prop.surface @ prop.edges.T, axis=0).min() < WIDEST_PINCH * hand_length:
        return f"The hand cannot close on {name!r} where it lies, and only touches it. Give it room, or mark a grip."
    return f"{name!r} is too big for one hand, so the hand only touches it. Use both hands, or mark a grip on it."


def _next_surface(prop: Prop, turn: Array) -> Box:
    """A slab against the side that a prop will stand on, once it has a (3, 3) orientation."""
    axes = prop.orientation @ turn.T
    depth = ((prop.surface - prop.centre) @ -axes[:, 2]).max()
    return Box("", prop.centre - (depth + _HAND_ROOM) * axes[:, 2], axes, np.array([1.0, 1.0, _HAND_ROOM]))


def _settings(prop: Prop, around: Union, move: Move) -> list[Setting]:
    """With a level surface under the prop, and without: fingers may go under one that overhangs or floats."""
    level, bare = Setting(prop, around, float(prop.base[2])), Setting(prop, around, 0.0)
    if move.kind == "follow":
        return [replace(bare, prop=replace(prop, weight=_PULLED))]
    # Wherever it is set down, there will be no room under it.
    if move.set_down is not None or prop.base[2] < _BENEATH:
        return [level]
    if not prop.rests or move.giver:
        return [bare]
    lowest = prop.surface[prop.surface[:, 2] < prop.base[2] + _BENEATH] - _BENEATH / 2 * UP
    borne = around.distance(lowest, 2 * _BENEATH)[0] < _BENEATH
    return [level, bare] if borne.any() and not borne.all() else [level]
