"""Goals for pointing, pressing and carrying. `start` is the task's first posture and `posture` its latest."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import FORWARD, UP, Array, cross, norm, unit
from ...body.hands import palm_axes, point_in_hand, with_fingers
from ...body.motion import Motion
from ...body.roles import sided
from ...body.shape import Girth
from ...body.skeleton import outward
from ...geometry import affine, rotation
from ...geometry.solids import Union
from ...solve.hand_goals import HandGoal
from ..grasp.choosing import height_for_pitch
from ..grasp.prop import Grip
from .endings import LAST_RESORT
from .performance import Carry
from .placing import Support, square_turns
from .steps import Move

# Metres from the belly, and up, for a load to be held at: the usual place, then those for a tight spot.
_CARRYING_PLACES = ((0.08, 0.0), (0.03, 0.0), (0.05, 0.16), (0.03, -0.17))
# Turning a prop by these radians more than suits the arm has a cost of 1.
_EASY_TURN = 0.45
# Metres above or below the wrist within which a prop's middle is as good as in the hand.
_OFF_HAND = 0.12
# The cost of a turn at which a prop must be moved off its target to stay on its support.
_SHIFTED = 8.0
# The back of a pointing hand looks outward and backward by these slopes. Its arm spans this share of its length, and
# its fingertip stops these metres short.
_BACK_OUT, _BACK_BEHIND, _POINTING_ARM, _STOPS_SHORT = 0.8, 0.3, 0.88, 0.08
# Metres at which one hand holds a prop to its own side, and between which it is above the hips.
_HELD_ASIDE, _LOWEST_HELD, _HIGHEST_HELD = 0.18, 0.12, 0.4
# One hand turns its prop by this share of the arm's swing. These further radians are tried.
_ONE_HAND_SWING, _OTHER_YAWS = 0.9, (0.0, 0.35, -0.35, 0.7, -0.7)


class Placing(NamedTuple):
    """Goals for full hands.

    Attributes:
        shift: (3,) that they include to keep the prop on its support; None if none does.
        cost: of choosing them over the first.
    """

    goals: tuple[HandGoal, ...]
    shift: Array | None
    cost: float


def wrist_goal(side: str, frame: Array, fingers: Array) -> HandGoal:
    return HandGoal(side, frame[:3, 3], "wrist", frame[:3, :3] @ palm_axes(side), fingers)


def grip_goal(grip: Grip, way_in: float) -> HandGoal:
    """An open hand on a prop, which it comes to straight from so many metres off."""
    return replace(wrist_goal(grip.side, grip.frame, grip.opened), entry=way_in * grip.frame[:3, :3] @ grip.way_out)


def finger_along(posture: Motion, side: str, tip: Array, aim: Array) -> HandGoal:
    """The goal that has the index finger's tip at a place, and the line to it from the wrist along an aim."""
    finger = palm_axes(side).T @ point_in_hand(with_fingers(posture, side, "pointing"), side, "fingertip")
    palm = rotation.from_axes(aim, UP + _BACK_OUT * outward(side) - _BACK_BEHIND * np.array([0.0, 1.0, 0.0]), "yz")
    return HandGoal(side, tip, "fingertip", palm @ rotation.between(finger, np.array([0.0, 1.0, 0.0])))


def pointing(start: Motion, posture: Motion, side: str, target: Array) -> HandGoal:
    shoulder, skeleton = start.position(sided("upper_arm", side))[0], start.skeleton
    aim, arm = (
        unit(target - shoulder),
        _POINTING_ARM * skeleton.length("right_forearm", "right_hand") + skeleton.hand_length,
    )
    return finger_along(posture, side, shoulder + aim * min(arm, float(norm(target - shoulder)) - _STOPS_SHORT), aim)


def carrying_places(start: Motion, posture: Motion, carry: Carry, girth: Girth) -> list[Array]:
    """Where in front of the body a held prop's centre may go, the best first."""
    hips, side = start.offsets[0, 0], carry.sides[0]
    frame, aside = posture.hand_transform(side), _HELD_ASIDE * outward(side)[0] * (2 - len(carry.sides))
    depth = np.ptp(carry.prop.moved(frame @ carry.in_hand).surface[:, 1]) / 2
    # Fingers that point up cannot hold a thing low without a crouch.
    suits = height_for_pitch(start, np.arcsin(np.clip(frame[2, :3] @ outward(side), -1, 1)))
    # A long thing goes where it suits the hand, wherever its own middle is then.
    above = carry.prop.moved(frame @ carry.in_hand).centre[2] - frame[2, 3]
    front = (
        hips
        + (above - np.clip(above, -_OFF_HAND, _OFF_HAND)) * UP
        + np.array([aside, girth.trunk + depth, np.clip(suits - hips[2], _LOWEST_HELD, _HIGHEST_HELD)])
    )
    return [front + np.array([0.0, ahead, up]) for ahead, up in _CARRYING_PLACES]


def carried_to(start: Motion, posture: Motion, carry: Carry, move: Move, others: Union | None = None) -> list[Placing]:
    """Ways to bring a held prop to a step's position: its underside for a place, and otherwise its centre.

    Args:
        others: what may already stand on the support.
    """
    assert move.position is not None
    frames, resting = [posture.hand_transform(side) for side in carry.sides], move.kind == "place"
    now = frames[0] @ carry.in_hand
    prop, support = carry.prop.moved(now), Support(move.support, move.position) if move.support else None
    placings = []
    for turn, cost in _turns(start, carry, now, move, support):
        turned = prop.moved(affine.transform(turn, np.zeros(3)))
        change = affine.transform(turn, move.position - (turned.base if resting else turned.centre))
        shift: Array | None = np.zeros(3)
        if support is not None and move.anywhere and others is not None:
            shift = support.shift_to_free(prop.moved(change), others, start.offsets[0, 0])
        elif support is not None:
            shift = support.shift_onto(prop.moved(change))
        change = change if shift is None else affine.shift(shift) @ change
        is_shifted = not move.anywhere and (shift is None or bool(shift.any()))
        grips = zip(carry.grips, frames, strict=True)
        placings.append(
            Placing(
                tuple(wrist_goal(grip.side, change @ frame, grip.closed) for grip, frame in grips),
                shift,
                cost + _SHIFTED * is_shifted,
            )
        )
    return sorted(placings, key=lambda each: each.cost)


def _turns(start: Motion, carry: Carry, now: Array, move: Move, support: Support | None) -> list[tuple[Array, float]]:
    """(3, 3) turns and their costs, for a prop that has `now` made a (4, 4) move from how it first stood."""
    assert move.position is not None
    prop, sides = carry.prop.moved(now), carry.sides
    shoulder = np.mean([start.position(sided("upper_arm", side))[0] for side in sides], axis=0)
    was, will = ((place - shoulder)[:2] for place in (prop.centre, move.position))
    swing = np.arctan2(was[0] * will[1] - was[1] * will[0], was @ will) * (_ONE_HAND_SWING if len(sides) == 1 else 0.5)
    level = rotation.between(now[:3, :3] @ carry.upright[2, :3], UP)
    yaws = [swing + change for change in _OTHER_YAWS]
    costs = [((yaw - swing) / _EASY_TURN) ** 2 for yaw in yaws]
    upright = prop.moved(affine.transform(level, np.zeros(3)))
    if support is not None and support.heading is not None and not upright.is_round:
        yaws = [*square_turns(upright, support.heading, swing), *yaws[:3]]
        costs = [0.0, ((yaws[1] - swing) ** 2 - (yaws[0] - swing) ** 2) / _EASY_TURN**2, *[LAST_RESORT] * 3]
    turns = (
        [rotation.from_rotvec(yaw * UP) @ level for yaw in yaws]
        if move.rotation is None
        else [move.rotation @ prop.orientation.T]
    )
    # One hand pours by rolling its forearm, toward the thumb's side; two hands tip a thing away from the body.
    ahead = unit(np.append(will, 0.0) + 1e-6 * FORWARD)
    axis = -outward(sides[0])[0] * ahead if len(sides) == 1 else cross(UP, ahead)
    return [(rotation.from_rotvec(move.tilt * axis) @ turn, cost) for turn, cost in zip(turns, costs, strict=False)]
