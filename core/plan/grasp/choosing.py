"""The grips to try on a prop, for one hand or two, from where a body stands."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from ...arrays import FORWARD, UP, Array, cross, norm, unit
from ...body.hands import palm_axes
from ...body.motion import Motion
from ...body.roles import sided
from ...body.shape import grip_point
from ...geometry import affine
from ...geometry.solids import Union
from .closing import Placed, Setting
from .hand import Hand
from .one_hand import Reaching, grip_at, opposed_grips, sites_for
from .opposing import HANDLE
from .palms import closed_flat, flat_shape, one_palm, two_palms
from .prop import Grip
from .shapes import WIDEST_PINCH
from .sites import Sites

# How far a forearm points up, in degrees, when its hand works at each share of the shoulder's height.
_PITCHES = ((0.1, 0.35, 0.65, 0.85, 1.15, 1.35), (-70, -55, -22, 0, 35, 55))
# An elbow lies these metres outside its shoulder.
_ELBOW_OUT = 0.07
# Each of two hands looks for a handle or a rim within these metres of its own end of a prop, and within the second
# figure of the line between the ends.
_END_DEPTH, _END_WIDTH = 0.05, 0.06
# One hand lifts no more than this share of the body's weight by choice, or the second if it can wrap a handle.
_ONE_HAND_LOAD, _HANDLE_LOAD = 0.06, 0.25
# Nor does it by choice hold a thing so far from its middle that the weight's share times the metres is more than this.
_ONE_HAND_TORQUE = 6e-4
# A handle is these metres over the centre of mass, and no further aside.
_HANDLE_ABOVE = 0.05
# So many grips that only touch are worth trying.
_MOST_LOOSE = 3
# Two hands take a thing by its ends if it is this many times what one spans, each up to the second figure's hand
# lengths from the middle. The forearms lead inward by the last slope.
_TWO_SPANS, _FROM_MIDDLE, _INWARD = 1.6, 1.3, 0.15
# A flat hand comes to a mark from this share of its length, and up to so many times as far. It is loose if it ends
# these metres off.
_MARK_APPROACH, _MARK_OVERSHOOT, _OFF_MARK = 0.6, 1.3, 0.1


def forearm_pitch(posture: Motion, height: float) -> float:
    return float(np.radians(np.interp(height / _shoulder_height(posture), *_PITCHES)))


def height_for_pitch(posture: Motion, pitch: float) -> float:
    return float(np.interp(np.degrees(pitch), *_PITCHES[::-1]) * _shoulder_height(posture))


def _shoulder_height(posture: Motion) -> float:
    """Of a body that stands or sits at ease in this posture."""
    return float(posture.offsets[0, 0, 2] + posture.skeleton.shoulder_offset[2])


def forearm_toward(posture: Motion, sides: tuple[str, ...], place: Array, pitch: float) -> Array:
    """(3,) how the forearms lie when they work at a place."""
    shoulder = np.mean([posture.position(sided("upper_arm", side))[0, 0] for side in sides])
    elbow = np.array(
        [shoulder + _ELBOW_OUT * np.sign(shoulder) * (len(sides) == 1), posture.offsets[0, 0, 1], place[2]]
    )
    return np.cos(pitch) * unit(place - elbow + 1e-3 * FORWARD) + np.sin(pitch) * UP


def grips_on(hands: list[Hand], settings: list[Setting], reaching: Reaching) -> Iterator[tuple[Grip, ...]]:
    """A grip for each hand, the likeliest first, in the first of some settings that has any.

    Where none holds, there are `loose` ones that only touch.
    """
    first, (forearm, approach, aim) = settings[0], reaching
    if (marks := first.prop.marks_for([hand.side for hand in hands])) is not None:
        yield tuple(_marked(hand, settings[-1], mark) for hand, mark in zip(hands, marks, strict=True))
        return
    sites, found = sites_for(hands[0], first, aim), False
    firm: Iterator[tuple[Grip, ...]]
    for setting in settings:
        if len(hands) == 2:
            firm = chain(_by_the_ends(hands, setting, reaching, sites), two_palms(hands, setting, forearm, approach))
        else:
            firm = (
                (grip,) for grip in opposed_grips(hands[0], setting, reaching, sites, or_loose=setting is settings[-1])
            )
        for grips in firm:
            found = True
            yield grips
        if found:
            return
    # A hand with no thumb can do no better than to touch a thing of a size that a hand could hold.
    loose = len(hands) == 2 or hands[0].opposes or not len(sites.widths)
    touching = (
        zip(*(one_palm(hand, each, reaching) for hand in hands), strict=False)
        for each in (first, replace(first, around=Union([])))
    )
    for grips in islice(chain.from_iterable(touching), _MOST_LOOSE):
        yield tuple(replace(grip, loose=loose) for grip in grips)


def suits_one_hand(hand: Hand, setting: Setting) -> bool:
    """Whether a person would take a prop in one hand, coming from the side that is easiest."""
    prop = setting.prop
    if prop.marks:
        return prop.marks_for([hand.side]) is not None and len(prop.marks) == 1
    if prop.weight < _ONE_HAND_LOAD and np.ptp(prop.surface, axis=0).max() < WIDEST_PINCH * hand.length:
        return True
    sites = sites_for(hand, setting)
    if prop.weight > _HANDLE_LOAD or not len(sites.widths):
        return False
    if not hand.opposes:
        return prop.weight < _ONE_HAND_LOAD
    offsets = sites.centres - prop.centre_of_mass
    over = (
        (offsets[:, 2] > _HANDLE_ABOVE) & (norm(offsets[:, :2]) < _HANDLE_ABOVE) & (sites.widths < HANDLE * hand.length)
    )
    for edge in prop.edges if over.any() or prop.weight < _ONE_HAND_LOAD else ():
        for grip in islice(opposed_grips(hand, setting, Reaching(unit(edge - 0.5 * UP)), sites), 2):
            if over.any() or prop.weight * grip.lever < _ONE_HAND_TORQUE:
                return True
    return False


def _by_the_ends(hands: list[Hand], setting: Setting, reaching: Reaching, sites: Sites) -> Iterator[tuple[Grip, ...]]:
    """Each hand with a grip of its own: on a pot's handles, a tray's rim or a pole."""
    prop, (forearm, approach, aim), ends = setting.prop, reaching, []
    right, middle = unit(cross(forearm, UP)), prop.centre_of_mass if aim is None else aim
    across = max((sign * axis for axis in prop.edges for sign in (1, -1)), key=right.dot)
    offsets, extents = sites.centres - middle, (prop.surface - middle) @ across
    # Two hands would be in each other's way on a thing that one can span.
    if np.ptp(extents) < _TWO_SPANS * WIDEST_PINCH * hands[0].length:
        return
    for hand in hands:
        out, furthest = across * hand.along[0], (extents * hand.along[0]).max()
        wanted = min(furthest, _FROM_MIDDLE * hand.length)
        near = (np.abs(offsets @ out - wanted) < _END_DEPTH) & (np.abs(offsets @ cross(UP, out)) < _END_WIDTH)
        reaching = Reaching(unit(forearm - _INWARD * out), approach, middle + wanted * out)
        ends.append(opposed_grips(hand, setting, reaching, Sites(*(each[near] for each in sites))))
    yield from islice(zip(*ends, strict=False), 2)


def _marked(hand: Hand, setting: Setting, mark: Array) -> Grip:
    """The grip that a user's (4, 4) mark asks for, with Y along the fingers and Z out of the back of the hand."""
    turn, place = mark[:3, :3] @ palm_axes(hand.side).T, mark[:3, 3]
    if (grip := grip_at(hand, setting, affine.transform(turn, place))) is not None:
        return grip
    wrist, way = place - turn @ grip_point(hand.posture.skeleton, hand.side), _MARK_APPROACH * hand.length * mark[:3, 2]
    placed = Placed(hand, replace(setting, around=Union([]), floor=-np.inf), affine.transform(turn, wrist + way))
    placed = placed.advanced(flat_shape(hand).opened, -_MARK_OVERSHOOT * way) or placed.shifted(-way)
    grip = closed_flat(placed)
    return replace(
        grip, loose=not len(placed.contacts(grip.closed).normals) or bool(norm(placed.frame[:3, 3] - wrist) > _OFF_MARK)
    )
