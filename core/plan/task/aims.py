"""Goals for pointing, pressing and carrying. `start` is the task's first posture and `posture` its latest."""

from collections.abc import Iterator

import numpy as np

from ...arrays import UP, Array, norm, unit
from ...body.hands import palm_axes, point_in_hand, with_fingers
from ...body.motion import Motion
from ...body.roles import sided
from ...body.shape import Girth
from ...body.skeleton import outward
from ...geometry import affine, rotation
from ...solve.hand_goals import HandGoal
from .. import grasp
from .performance import Carry

# Metres from the belly, and up, for a load to be held at: the usual place, then those for a tight spot.
_CARRYING_PLACES = ((0.08, 0.0), (0.03, 0.0), (0.05, 0.16), (0.03, -0.17))
# A prop that has tilted on the way by less than these radians is set level again. More than that was asked for.
_CARELESS_TILT = np.radians(20.0)


def wrist_goal(side: str, frame: Array, fingers: Array) -> HandGoal:
    return HandGoal(side, frame[:3, 3], "wrist", frame[:3, :3] @ palm_axes(side), fingers)


def finger_along(posture: Motion, side: str, tip: Array, aim: Array) -> HandGoal:
    """The goal that has the index finger's tip at a place, and the line to it from the wrist along an aim."""
    finger = palm_axes(side).T @ point_in_hand(with_fingers(posture, side, "pointing"), side, "fingertip")
    palm = rotation.from_axes(aim, UP + 0.8 * outward(side) - 0.3 * np.array([0.0, 1.0, 0.0]), "yz")
    return HandGoal(side, tip, "fingertip", palm @ rotation.between(finger, np.array([0.0, 1.0, 0.0])))


def pointing(start: Motion, posture: Motion, side: str, target: Array) -> HandGoal:
    shoulder, skeleton = start.position(sided("upper_arm", side))[0], start.skeleton
    aim, arm = unit(target - shoulder), 0.88 * skeleton.length("right_forearm", "right_hand") + skeleton.hand_length
    return finger_along(posture, side, shoulder + aim * min(arm, float(norm(target - shoulder)) - 0.08), aim)


def carrying_places(start: Motion, posture: Motion, carry: Carry, girth: Girth) -> list[Array]:
    """Where in front of the body a held prop's centre may go, the best first."""
    hips, side = start.offsets[0, 0], carry.sides[0]
    frame, aside = posture.hand_transform(side), 0.18 * outward(side)[0] * (2 - len(carry.sides))
    depth = np.ptp(carry.prop.moved(frame @ carry.in_hand).surface[:, 1]) / 2
    # Fingers that point up cannot hold a thing low without a crouch.
    suits = grasp.height_for_pitch(start, np.arcsin(np.clip(frame[2, :3] @ outward(side), -1, 1)))
    front = hips + np.array([aside, girth.trunk + depth, np.clip(suits - hips[2], 0.12, 0.4)])
    return [front + np.array([0.0, ahead, up]) for ahead, up in _CARRYING_PLACES]


def carried_to(
    start: Motion, posture: Motion, carry: Carry, position: Array, wanted: Array | None, *, resting: bool
) -> Iterator[tuple[HandGoal, ...]]:
    """Goals that put a held prop's underside, or else its centre, at a place, turned as `wanted` or as suits."""
    frames = [posture.hand_transform(side) for side in carry.sides]
    now = frames[0] @ carry.in_hand
    prop = carry.prop.moved(now)
    shoulder = np.mean([start.position(sided("upper_arm", side))[0] for side in carry.sides], axis=0)
    was, will = ((place - shoulder)[:2] for place in (prop.centre, position))
    swing = np.arctan2(was[0] * will[1] - was[1] * will[0], was @ will) * (0.9 if len(frames) == 1 else 0.5)
    yaws = [swing + change for change in (0.0, 0.35, -0.35, 0.7, -0.7)]
    level = rotation.between(now[:3, 2], UP) if now[2, 2] > np.cos(_CARELESS_TILT) else np.eye(3)
    turns = [rotation.from_rotvec(yaw * UP) @ level for yaw in yaws] if wanted is None else [wanted @ now[:3, :3].T]
    for turn in turns:
        turned = prop.moved(affine.transform(turn, np.zeros(3)))
        change = affine.transform(turn, position - (turned.base if resting else turned.centre))
        yield tuple(
            wrist_goal(grip.side, change @ frame, grip.closed) for grip, frame in zip(carry.grips, frames, strict=True)
        )
