"""What each kind of step asks of a stance."""

from dataclasses import replace

import numpy as np

from ...arrays import norm
from ...geometry import planar
from ..stance import Facing, Work
from .placing import Support, square_turns
from .state import State
from .steps import BODILY, Move

# Radians off a heading for an effort of one step: square to a box, or to two given places, and along given fingers.
_SQUARE_ON, _ALONG_FINGERS = np.radians([15.0, 45.0])
# A direction is level enough to be faced along if this share of it is.
_LEVEL_ENOUGH = 0.5
# Half the size of a handle, in metres.
_HANDLE = 0.04


def work_of(state: State, move: Move) -> Work | None:
    """What a step asks of a stance. It may lie ahead, with its prop still to be picked up."""
    if move.position is None or move.kind in ("via", *BODILY):
        return None
    sides = move.sides[:1] if move.kind == "press" else move.sides
    work = Work(move.position, sides, at_any_distance=move.kind == "point")
    directions = [move.approach, *(goal.rotation[:, 1] for goal in move.goals if goal.rotation is not None)]
    directions += (
        [move.rotation[:, 1]]
        if move.kind in ("reach", "follow") and move.rotation is not None and not state.carry_in(sides)
        else []
    )
    along = next((each for each in directions if each is not None and norm(each[:2]) > _LEVEL_ENOUGH), None)
    if len(move.goals) == 2:
        across = move.goals[0].position - move.goals[1].position
        work = replace(work, facing=Facing(float(planar.heading_of(across)) + np.pi / 2, 1, _ALONG_FINGERS / 2))
    elif along is not None:
        work = replace(work, facing=Facing(float(planar.heading_of(along)), 1, _ALONG_FINGERS))
    carry = state.carry_in(sides)
    if move.kind == "follow":
        square = None if move.facing is None else Facing(float(planar.heading_of(move.facing)), 1, _ALONG_FINGERS / 2)
        return replace(work, half_size=_HANDLE, facing=work.facing or square)
    if move.prop is not None:
        prop = move.prop.moved(state.resting.get(move.prop, np.eye(4)))
        square = None
        if len(sides) == 2 and not prop.is_round:
            square = Facing(float(planar.heading_of(prop.edges[0])), 4, _SQUARE_ON)
        return replace(
            work,
            position=prop.centre,
            lifts=True,
            load=prop.weight,
            half_size=prop.half_size,
            facing=work.facing or square,
        )
    if move.kind == "place" and carry is not None:
        prop = carry.prop
        work = replace(
            work, position=move.position + prop.centre - prop.base, load=prop.weight, half_size=prop.half_size
        )
        if move.rotation is not None:
            # It is to end turned a given way, so the body turns as far as it does.
            turn = (
                move.rotation
                @ (state.to_task @ state.posture.hand_transform(sides[0]) @ carry.in_hand)[:3, :3]
                .dot(prop.orientation)
                .T
            )
            heading = state.placement[2] + float(planar.heading_of(turn[:, 1]))
            work = replace(work, facing=Facing(heading, 1, _ALONG_FINGERS / len(sides)))
        elif move.support is not None and (edge := Support(move.support, move.position).heading) is not None:
            held = prop.moved(state.to_task @ state.posture.hand_transform(sides[0]) @ carry.in_hand)
            if not held.is_round:
                heading = state.placement[2] + square_turns(held, edge, 0.0)[0]
                work = replace(work, facing=Facing(heading, 4, _SQUARE_ON * (3 - len(sides)) ** 2))
    return replace(work, lifts=move.kind == "place")
