"""What each kind of step asks of a stance."""

from dataclasses import replace

import numpy as np

from ...arrays import norm
from ...geometry import planar
from ..stance import Facing, Work
from .state import State
from .steps import Move

# Radians off a heading for an effort of one step: square to a box, or to two given places, and along given fingers.
_SQUARE_ON, _ALONG_FINGERS = np.radians([15.0, 45.0])
# A direction is level enough to be faced along if this share of it is.
_LEVEL_ENOUGH = 0.5


def work_of(state: State, move: Move) -> Work | None:
    """What a step asks of a stance. It may lie ahead, with its prop still to be picked up."""
    if move.position is None or move.kind in ("walk", "via"):
        return None
    sides = move.sides[:1] if move.kind == "press" else move.sides
    work = Work(move.position, sides, at_any_distance=move.kind == "point")
    directions = [move.approach, *(goal.rotation[:, 1] for goal in move.goals if goal.rotation is not None)]
    directions += [move.rotation[:, 1]] if move.kind == "reach" and move.rotation is not None else []
    along = next((each for each in directions if each is not None and norm(each[:2]) > _LEVEL_ENOUGH), None)
    if len(move.goals) == 2:
        across = move.goals[0].position - move.goals[1].position
        work = replace(work, facing=Facing(float(planar.heading_of(across)) + np.pi / 2, 1, _ALONG_FINGERS / 2))
    elif along is not None:
        work = replace(work, facing=Facing(float(planar.heading_of(along)), 1, _ALONG_FINGERS))
    carry = state.carry_in(sides)
    if move.prop is not None:
        prop = move.prop.moved(state.resting.get(move.prop, np.eye(4)))
        level = prop.axes[:, np.abs(prop.axes[2]).argmin()]
        square = Facing(float(planar.heading_of(level)), 4, _SQUARE_ON) if len(sides) == 2 else None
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
            turn = move.rotation @ (state.to_task @ state.posture.hand_transform(sides[0]) @ carry.in_hand)[:3, :3].T
            heading = state.placement[2] + float(planar.heading_of(turn[:, 1]))
            work = replace(work, facing=Facing(heading, 1, _ALONG_FINGERS / len(sides)))
    return replace(work, lifts=move.kind == "place")
