"""From targets in the world to goals in a body's own space, and back to measure the miss."""

from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Array, norm, transpose
from ...core.body.hands import palm_axes, point_in_hand
from ...core.body.motion import Motion
from ...core.body.roles import SIDES, sided
from ...core.errors import InputError
from ...core.geometry import affine, rotation
from ...core.plan.reach.goal import USUAL_SPREAD, either_side
from ...core.solve.hand_goals import HandGoal
from ..rigs.rig import Rig
from .arguments import as_number, as_position, as_rotation

HANDS = (*SIDES, "nearer", "both")
LOOK_FOR = "Look for locks, uneven scale, constraints, drivers, or keys of your own on its bones."


@dataclass(frozen=True, eq=False)
class Space:
    """A body's own space, given the (4, 4) transform into it from the world."""

    from_world: Array

    @classmethod
    def of(cls, body: Rig) -> "Space":
        return cls(body.stage @ np.linalg.inv(body.snapshot.world[0]))

    @property
    def metre(self) -> float:
        """Scene units in a nominal metre."""
        return float(1 / affine.scale_of(self.from_world).mean())

    def margin(self, distance: float | None) -> float:
        """A margin given in scene units; by default 2 cm for a body of 1.75 m."""
        return 0.02 if distance is None else as_number("margin", distance, low=0.0, high=0.25 * self.metre) / self.metre

    def position(self, world_position: Array) -> Array:
        return affine.move_points(self.from_world, world_position)

    def rotation(self, world_rotation: Array) -> Array:
        palm = self.from_world[:3, :3] @ world_rotation
        return rotation.from_axes(palm[:, 1], palm[:, 2], "yz")

    def world_position(self, position: Array) -> Array:
        return affine.move_points(np.linalg.inv(self.from_world), position)

    def world_frame(self, turn: Array, position: Array) -> Array:
        palm = np.linalg.inv(self.from_world[:3, :3]) @ turn
        return affine.transform(rotation.from_axes(palm[..., 1], palm[..., 2], "yz"), self.world_position(position))


def is_pair(value: Any) -> bool:
    """Whether an argument holds one value for each hand."""
    return isinstance(value, (tuple, list, np.ndarray)) and len(value) == 2


def is_spaced(target: Any, hand: str, orientation: Any) -> bool:
    """Whether `hand_goals` puts two hands to either side of one target just as the body happens to face it."""
    return hand == "both" and not is_pair(target) and orientation is None


def hand_goals(
    space: Space, start: Motion, target: Any, hand: str, point: str, orientation: Any, spread: float | None
) -> tuple[HandGoal, ...]:
    """The goals that `humotion.reach`'s arguments of these names stand for."""
    paired = hand == "both" and is_pair(target)
    targets = list(target) if paired else [target]
    positions = [space.position(as_position("target", each)) for each in targets]
    turns = _orientations(space, targets, orientation)
    if hand != "both":
        return (HandGoal(start.nearer_side(positions[0]) if hand == "nearer" else hand, positions[0], point, turns[0]),)
    if not paired:
        gap = USUAL_SPREAD if spread is None else spread / space.metre
        positions = either_side(start, positions[0], gap, None if turns[0] is None else turns[0][:, 0])
        if len(turns) == 1 and turns[0] is not None:
            # Two hands take a thing by its sides, with their palms toward each other.
            turns = [turns[0] @ rotation.from_rotvec(np.array([0.0, sign * np.pi / 2, 0.0])) for sign in (1, -1)]
    return tuple(
        HandGoal(side, place, point, turn) for side, place, turn in zip(SIDES, positions, turns * 2, strict=False)
    )


def _orientations(space: Space, targets: list[Any], orientation: Any) -> list[Array | None]:
    if orientation is None:
        return [None]
    if isinstance(orientation, str):
        if orientation != "target" or not all(isinstance(each, bpy.types.Object) for each in targets):
            raise InputError(
                f"orientation is {orientation!r}; give a rotation, or 'target' when the target is an object."
            )
        orientation = targets if len(targets) == 2 else targets[0]
    return [
        space.rotation(as_rotation("orientation", each))
        for each in (orientation if is_pair(orientation) else [orientation])
    ]


def palm_frame(posture: Motion, side: str, point: str) -> tuple[Array, Array]:
    """The orientation of a palm, and the position of one of its points, in the first posture."""
    turn, wrist = posture.rotation(sided("hand", side))[0], posture.position(sided("hand", side))[0]
    return turn @ palm_axes(side), wrist + turn @ point_in_hand(posture, side, point)


def measure_miss(space: Space, posture: Motion, goals: tuple[HandGoal, ...]) -> tuple[float, float]:
    """The furthest that a hand is from its goal, in scene units and in radians."""
    distances, angles = [0.0], [0.0]
    for goal in goals:
        turn, position = palm_frame(posture, goal.side, goal.point)
        distances.append(float(norm(space.world_position(position) - space.world_position(goal.position))))
        if goal.rotation is not None:
            angles.append(float(norm(rotation.as_rotvec(turn @ transpose(goal.rotation)))))
    return max(distances), max(angles)


def is_reached(space: Space, distance: float, angle: float = 0.0) -> bool:
    """Within a millimetre and a degree, for a body of 1.75 m."""
    return bool(distance < 1e-3 * space.metre and angle < np.radians(1.0))


def describe_miss(error: float, angle: float, space: Space, *, planned: bool, could_step: bool = False) -> str:
    """`could_step` is for a standing body whose feet were told to stay planted."""
    turned = f"{np.degrees(angle):.1f}° from the orientation asked for"
    if planned:
        off = f"the hand ends {error:.4g} units from the target and {turned}"
        return f"The rig does not follow its keys: {off}. {LOOK_FOR}"
    if is_reached(space, error):
        return f"The hand is on the target but {turned}, which the joints cannot reach."
    missed = f"The target is out of reach by {error:.4g} units; the body goes as far as its joints and balance allow."
    return missed + could_step * ' To let it step closer, set Feet to Auto (feet="auto").'
