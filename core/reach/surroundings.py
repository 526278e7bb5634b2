"""What is around a reach and in its hands, and the solver's terms for them."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Array, apply, cross, transpose
from ..body.cloud import Cloud, body_balls
from ..body.kinematics import Pose
from ..body.motion import Motion
from ..body.roles import SIDES, sided
from ..body.shape import Shape
from ..geometry import rotation
from ..geometry.solids import Union
from .solver import Rows

# Deeper than this into an obstacle, in nominal metres, is a collision.
TOUCH = 0.003
# A hand at work may come this near an obstacle, and what it holds may touch.
_HAND_GAP, _PROP_GAP = 0.002, -0.0005
_HAND_POINTS = 40
# The margin builds up by this much for each metre from a place where it cannot be kept.
_RAMP = 0.2


@dataclass(frozen=True, eq=False)
class Held:
    """A thing in one hand or two.

    Attributes:
        sides: the first is the hand that it rides on.
        points: (n, 3) on its surface, in that hand joint's frame.
        weight: as a share of the body's.
    """

    sides: tuple[str, ...]
    points: Array
    weight: float = 0.0


@dataclass(frozen=True, eq=False)
class Surroundings:
    """Attributes:
    margin: how far from the obstacles to keep, in nominal metres.
    skins: each hand's surface, by side.
    about_to_lift: a weight that the working hands will take at the end, as a share of the body's.
    """

    obstacles: Union = field(default_factory=lambda: Union([]))
    margin: float = 0.02
    skins: dict[str, Cloud] = field(default_factory=dict)
    held: tuple[Held, ...] = ()
    about_to_lift: float = 0.0


class Clearance:
    """How far a body, its hands and what they hold are inside the obstacles' margin."""

    def __init__(self, shape: Shape, posture: Motion, surroundings: Surroundings) -> None:
        self.obstacles, self.margin = surroundings.obstacles, surroundings.margin
        hands = {side: shape.skeleton.index[sided("hand", side)] for side in SIDES}
        body = body_balls(shape)
        skins = [
            skin.frozen_to(hands[side], posture).thinned(_HAND_POINTS) for side, skin in surroundings.skins.items()
        ]
        props = [Cloud.on(hands[held.sides[0]], held.points) for held in surroundings.held]
        self.cloud = Cloud.join(body, *skins, *props)
        gaps = [0.25 * self.margin, *[_HAND_GAP] * len(skins), *[_PROP_GAP] * len(props)]
        self.slack_at_work = self.margin - np.repeat(gaps, [len(part.joints) for part in (body, *skins, *props)])

    def __call__(self, pose: Pose) -> tuple[Array, Callable[[Array], Array]]:
        cloud = self.cloud
        points = cloud.locate(pose.rotations, pose.markers)
        amounts, outward = self.excess_at(points, cloud.radii)

        def jacobian(rows: Array) -> Array:
            joints, away = cloud.joints[rows], outward[:, rows]
            levers = cross(points[:, rows] - pose.markers[:, joints], away)
            return -(away[:, :, None] @ pose.moving[:, joints] + levers[:, :, None] @ pose.turning[:, joints])[:, :, 0]

        return amounts, jacobian

    def excess_at(self, points: Array, radii: Array) -> tuple[Array, Array]:
        """For (..., n, 3) balls. Those well clear are all given the same amount."""
        within = self.margin + float(radii.max()) + 0.04
        distances, outward = self.obstacles.distance(points, within)
        return np.where(distances < within, self.margin + radii - distances, -1.0), outward

    def allowance(self, ends: Array, gone: Array, left: Array) -> Array:
        """(n, points) how much of the margin may be used at these distances from two ends with (2, points) excesses."""
        used = np.maximum(ends, 0.0)
        return np.maximum(np.maximum(used[0] - _RAMP * gone[:, None], used[1] - _RAMP * left[:, None]), 0.0)


@dataclass(frozen=True)
class Rigid:
    """One joint at a fixed (4, 4) transform from another, as two hands on a box are."""

    leader: int
    follower: int
    offset: Array
    weight: float

    def rows(self, pose: Pose) -> Rows:
        turn, leader, follower = pose.rotations[:, self.leader], self.leader, self.follower
        lever = apply(turn, self.offset[:3, 3])
        apart = pose.markers[:, follower] - pose.markers[:, leader] - lever
        moving = pose.moving[:, follower] - pose.moving[:, leader] + rotation.skew(lever) @ pose.turning[:, leader]
        twisted = rotation.as_rotvec(pose.rotations[:, follower] @ transpose(turn @ self.offset[:3, :3]))
        jacobian = np.concatenate([moving, pose.turning[:, follower] - pose.turning[:, leader]], axis=1)
        return Rows(np.hstack([apart, twisted]), jacobian, self.weight * np.repeat([1.0, 0.02], 3))
