"""What an earlier task left in a rig's hands, worked out from the scene."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array, norm
from ...core.body.hands import point_in_hand
from ...core.body.roles import SIDES, other_side, sided
from ...core.errors import InputError
from ...core.geometry import affine
from ...core.geometry.solids import Union
from ...core.plan.grasp.hand import Hand
from ...core.plan.grasp.prop import Grip, Prop
from ...core.plan.grasp.shapes import loosened
from ...core.plan.task.performance import Carry
from ..animation.switches import constraints_of, is_carry, onset, own_constraints, ruling_constraint
from ..animation.timeline import at_frame
from ..rigs.rig import Rig
from .solids import as_prop
from .targets import Space

ONE_TASK = "Put the pick-up and these steps in one task."
# A second hand is on a prop with its grip point within these nominal metres of it.
_ON_PROP = 0.03
# Nominal metres in a frame beyond which a prop jumps to its place. A hand that sets it down has all but stopped.
_JUMP = 0.02
# Frames in which nothing moves but by a jump.
_INSTANT = 0.02


@dataclass
class HeldProps:
    """The props in a rig's hands on the current frame.

    Attributes:
        carries: those that can be planned for.
        props: the object behind each of those, and its world transform.
        constraints: the Child Of that holds each object, planned for or not.
    """

    carries: tuple[Carry, ...] = ()
    props: dict[Prop, tuple[bpy.types.Object, Array]] = field(default_factory=dict)
    constraints: dict[bpy.types.Object, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, body: Rig, body_mass: float) -> "HeldProps":
        held = cls()
        for thing in bpy.context.scene.objects:
            if thing.constraints and (ruling := ruling_constraint(thing)) and _is_carry_by(ruling, body):
                held.constraints[thing] = ruling
        binding, names = body.binding, body.armature.tree.names
        hands = {side: binding.skeleton.index[sided("hand", side)] for side in SIDES}
        side_of = {
            names[bones[hand]]: side for side, hand in hands.items() for bones in (binding.bones, binding.turning_bones)
        }
        in_hand = {side_of.get(each.subtarget): thing for thing, each in held.constraints.items()}
        for side in (side for side in SIDES if side in in_hand):
            thing = in_hand[side]
            try:
                prop = as_prop(thing, Space.of(body), thing.rigid_body.mass / body_mass if thing.rigid_body else 0.0)
            except InputError:
                continue
            both = other_side(side) not in in_hand and _is_on(body, other_side(side), prop)
            grips = [_grip(body, each, prop) for each in (side, other_side(side))[: 1 + both]]
            held.carries += (Carry(prop, grips, 0, np.linalg.inv(grips[0].frame), inherited=True),)
            held.props[prop] = thing, np.array(thing.matrix_world)
        return held

    def without_held(self, things: list[bpy.types.Object]) -> list[bpy.types.Object]:
        held = {part for thing in self.constraints for part in (thing, *thing.children_recursive)}
        return [thing for thing in things if thing not in held]

    def warnings(self, *, planned: bool = True) -> list[str]:
        """For each prop that a motion takes no account of, which is all of them unless it is `planned` for them."""
        known = [thing for thing, _ in self.props.values() if planned]
        return [
            f"{thing.name!r} is still in the hand, but this motion is made as if the hands were empty. {ONE_TASK}"
            for thing in self.constraints
            if thing not in known
        ]


def clash_warnings(
    body: Rig, things: Collection[bpy.types.Object], made: Collection[Any], first: int, last: int
) -> list[str]:
    """For other tasks' constraints that no longer fit, once a motion has moved these props and `made` its own."""
    warnings = []
    for thing in (each for each in bpy.context.scene.objects if each.constraints):
        for constraint in own_constraints(thing):
            frame = onset(constraint)
            if constraint in made or frame <= first:
                continue
            during = frame <= last and (thing in things or _is_carry_by(constraint, body))
            if during or (thing in things and _jump(thing, frame) > _JUMP * Space.of(body).metre):
                warnings.append(
                    f"Another task {'picks up' if is_carry(constraint) else 'puts down'} {thing.name!r} on frame "
                    f"{frame:g}, which no longer fits the hands. Generate that task again, remove the constraint "
                    f"{constraint.name!r}, or put the steps in one task."
                )
                break
    return warnings


def _is_carry_by(constraint: Any, body: Rig) -> bool:
    return is_carry(constraint) and constraint.target == body.object


def _is_on(body: Rig, side: str, prop: Prop) -> bool:
    point = affine.move_points(body.posture.hand_transform(side), point_in_hand(body.posture, side, "grip"))
    return bool(Union([prop.solid]).distance(point[None])[0][0] < _ON_PROP)


def _grip(body: Rig, side: str, prop: Prop) -> Grip:
    """The hand as it is, and opened as far as frees the prop."""
    posture, hand = body.posture, Hand(body.posture, side, body.hand_skins[side])
    closed = posture.angles[0, hand.joints[1:]]
    return Grip(
        side, posture.hand_transform(side), loosened(hand, closed, prop.centre, posture.hand_transform(side)), closed
    )


def _jump(thing: bpy.types.Object, frame: float, within: float = 1.0) -> float:
    places = []
    for each in (frame - within, frame + _INSTANT):
        with at_frame(each):
            places.append(affine.move_points(np.array(thing.matrix_world), np.array(thing.bound_box)))
    return float(norm(places[1] - places[0]).max())


def jump_warnings(body: Rig) -> list[str]:
    """For the props that the rig's hands no longer meet, once its whole action has been changed."""
    warnings = {}
    for constraint in constraints_of(body.object):
        thing, frame = constraint.id_data, onset(constraint)
        if (
            thing not in warnings
            and np.isfinite(frame)
            and _jump(thing, frame, _INSTANT) > _JUMP * Space.of(body).metre
        ):
            warnings[thing] = (
                f"The hand misses {thing.name!r} where it is {'taken' if is_carry(constraint) else 'put down'}, "
                f"on frame {frame:g}. Generate its task again, or remove the constraint {constraint.name!r}."
            )
    return list(warnings.values())
