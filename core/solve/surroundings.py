"""What is around a reach and in its hands, and the solver's terms for them."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from ..arrays import Array, apply, norm, transpose
from ..body.cloud import Cloud, body_balls
from ..body.hand_skin import Skin, fingertips, palm_balls
from ..body.kinematics import Pose
from ..body.motion import Motion
from ..body.roles import SIDES, sided
from ..body.shape import Shape
from ..geometry import rotation
from ..geometry.solids import Solid, Union
from .solver import Rows
from .terms import Excess

# Deeper than this into an obstacle, in nominal metres, is a collision.
TOUCH = 0.003
# A hand at work may come this near an obstacle, and what it holds may touch.
_HAND_GAP, _PROP_GAP = 0.002, -0.0005
# Metres for the palm, whose balls stand a little proud of its skin.
_PALM_GAP = -0.004
# The shares of the margin that the body keeps while a hand is at work, and that an idle hand keeps.
_BODY_SHARE, _IDLE_SHARE = 0.25, 0.6
# Points on each hand's skin, and the metres added to their radii to cover the skin between them.
_HAND_POINTS, _BETWEEN_POINTS = 32, 0.004
# Fingers have another shape if an angle differs by these radians.
_RESHAPED = 0.1
# A point on a hand is the palm's within this share of its length from the wrist.
_PALM = 0.5
# The margin builds up by this much for each metre from a place where it cannot be kept.
_RAMP = 0.2
# Metres beyond the margin, and from a held prop, past which distances are not worked out.
_FAR_FROM_MARGIN, _FAR_FROM_PROP = 0.03, 0.12
# How many balls on each frame of a trajectory are pushed.
_PUSHED_BALLS = 12
# Balls along a forearm, from the elbow to just short of the wrist, and their radii as multiples of the arm's.
_FOREARM_SHARES = np.linspace(0.0, 0.92, 10)
_FOREARM_RADII = 1.3 * (1 - 0.37 * _FOREARM_SHARES)
# A squared radian between two rigid joints costs this share of a squared metre, as if on a lever of 14 cm.
_RIGID_TURN = 0.02


@dataclass(frozen=True, eq=False)
class Held:
    """A thing in one hand or two.

    Attributes:
        sides: the first is the hand that it rides on.
        points: (n, 3) on its surface, in that hand joint's frame.
        solid: in that frame too.
        weight: as a share of the body's.
    """

    sides: tuple[str, ...]
    points: Array
    solid: Solid
    weight: float = 0.0


@dataclass(frozen=True, eq=False)
class Surroundings:
    """Obstacles, and what the hands carry.

    Attributes:
        margin: how far from the obstacles to keep, in nominal metres.
        skins: each hand's surface, by side.
        about_to_lift: a weight that the working hands will take at the end, as a share of the body's.
        about_to_release: they will let go at the end.
    """

    obstacles: Union = field(default_factory=lambda: Union([]))
    margin: float = 0.02
    skins: Mapping[str, Skin] = field(default_factory=dict)
    held: tuple[Held, ...] = ()
    about_to_lift: float = 0.0
    about_to_release: bool = False


class Clearance:
    """How far a body, its hands and what they hold are inside the obstacles' margin.

    Args:
        posture: gives the shape of the fingers; and `others`, those that they have on the way.

    Attributes:
        in_passing: (balls,) true for the fingertips in those other shapes.
        reshaped: (balls,) true for the points on fingers that have another shape.
    """

    def __init__(
        self, shape: Shape, posture: Motion, surroundings: Surroundings, idle: Collection[str], others: Motion
    ) -> None:
        self.obstacles, self.margin = surroundings.obstacles, surroundings.margin
        self.moved_by = shape.skeleton.moved_by
        hands = {side: shape.skeleton.index[sided("hand", side)] for side in SIDES}
        body = body_balls(shape)
        # Each part, and how near it may come when the hand is at work.
        parts = [(body, _BODY_SHARE * self.margin)]
        for side, skin in surroundings.skins.items():
            frozen = skin.frozen_to(hands[side], posture)
            points = Cloud.join(frozen[fingertips(skin, shape.skeleton)], frozen.thinned(_HAND_POINTS))
            # An idle hand has no call to touch anything.
            aloof = _IDLE_SHARE * self.margin * (side in idle)
            parts += [
                (replace(points, radii=points.radii + _BETWEEN_POINTS), _HAND_GAP - _BETWEEN_POINTS + aloof),
                (palm_balls(skin), _PALM_GAP + aloof),
            ]
        skins = slice(len(body.radii), sum(len(cloud.radii) for cloud, _ in parts))
        parts += [(Cloud.on(hands[held.sides[0]], held.points), _PROP_GAP) for held in surroundings.held]
        count, fixed = sum(len(cloud.radii) for cloud, _ in parts), len(parts)
        for (side, skin), frame in product(surroundings.skins.items(), range(len(others))):
            change = (others.angles[frame] - posture.angles[0])[skin.hand_joints[1:]]
            if np.abs(change).max(initial=0.0) > _RESHAPED:
                tips = skin.frozen_to(hands[side], others[[frame]])[fingertips(skin, shape.skeleton)]
                parts.append((replace(tips, radii=tips.radii + _BETWEEN_POINTS), 0.0))
        self.cloud = Cloud.join(*(cloud for cloud, _ in parts))
        self.reshaped = np.zeros(len(self.cloud.radii), dtype=bool)
        on_fingers = norm(self.cloud.places[skins]) > _PALM * shape.skeleton.hand_length
        self.reshaped[skins] = on_fingers & np.isin(
            self.cloud.joints[skins], [cloud.joints[0] for cloud, _ in parts[fixed:]]
        )
        self.in_passing = np.arange(len(self.cloud.radii)) >= count
        self.slack_at_work = self.margin - np.concatenate([np.full(len(cloud.joints), gap) for cloud, gap in parts])

    def __call__(self, pose: Pose) -> tuple[Array, Callable[[Array], Array]]:
        cloud = self.cloud
        points = cloud.locate(pose.rotations, pose.markers)
        amounts, outward = self.excess_at(points, cloud.radii)

        return amounts, lambda rows: -pose.along(self.moved_by[cloud.joints[rows]], points[:, rows], outward[:, rows])

    def excess_at(self, points: Array, radii: Array) -> tuple[Array, Array]:
        """For (..., n, 3) balls. Those well clear are all given the same amount."""
        within = self.margin + radii + _FAR_FROM_MARGIN
        distances, outward = self.obstacles.distance(points, within)
        return np.where(distances < within, self.margin + radii - distances, -1.0), outward

    def allowance(self, ends: Array, gone: Array, left: Array) -> Array:
        """(n, points) how much of the margin may be used at these distances from two ends with (2, points) excesses."""
        used = np.maximum(ends, 0.0)
        return np.maximum(np.maximum(used[0] - _RAMP * gone[:, None], used[1] - _RAMP * left[:, None]), 0.0)


@dataclass(frozen=True)
class KeptClear:
    """A term that keeps a clearance's excess under a (frames, balls) allowance.

    Only each frame's deepest balls are pushed. Their neighbours go with them, and a row for each would be most of the
    solver's work.
    """

    clearance: Clearance
    weight: float
    allowance: Array

    def rows(self, pose: Pose) -> Rows:
        cloud = self.clearance.cloud
        points = cloud.locate(pose.rotations, pose.markers)
        amounts, outward = self.clearance.excess_at(points, cloud.radii)
        moved_by = self.clearance.moved_by[cloud.joints]
        return deepest_rows(pose, moved_by, points, outward, amounts - self.allowance, _PUSHED_BALLS, self.weight)


def deepest_rows(
    pose: Pose, moved_by: Array, points: Array, outward: Array, errors: Array, count: int, weight: float
) -> Rows:
    """Rows that push so many of each frame's (frames, balls, 3) points outward: those with the largest errors."""
    deepest = np.argpartition(-errors, count, axis=1)[:, :count]
    chosen = np.arange(len(errors))[:, None], deepest
    return Rows(errors[chosen], -pose.along(moved_by[deepest], points[chosen], outward[chosen]), weight, one_sided=True)


def inside_held(shape: Shape, held: Held) -> Excess:
    """How deep the forearms and knees are in what the hands hold, as a bent wrist or a lift would put them."""
    hand = shape.index[sided("hand", held.sides[0])]
    wrists = [shape.index[sided("hand", side)] for side in held.sides]
    radii = shape.girth.arm * _FOREARM_RADII
    balls = Cloud.join(
        *(
            Cloud(np.full(len(radii), wrist - 1), np.outer(_FOREARM_SHARES, shape.skeleton.rest_offsets[wrist]), radii)
            for wrist in wrists
        ),
        *(Cloud.on(shape.index[sided("shin", side)], np.zeros((1, 3)), shape.girth.thigh) for side in SIDES),
    )
    solid, moved = Union([held.solid]), shape.skeleton.moved_by[hand] - shape.skeleton.moved_by[balls.joints]

    def excess(pose: Pose) -> tuple[Array, Callable[[Array], Array]]:
        points, turn = balls.locate(pose.rotations, pose.markers), pose.rotations[:, hand]
        distances, away = solid.distance((points - pose.markers[:, hand, None]) @ turn, _FAR_FROM_PROP)
        away = away @ transpose(turn)
        return balls.radii - distances, lambda rows: pose.along(moved[rows], points[:, rows], away[:, rows])

    return excess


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
        moves = pose.moving([leader, follower])
        turns = pose.turning([leader, follower])
        apart = pose.markers[:, follower] - pose.markers[:, leader] - lever
        moving = moves[:, 3:] - moves[:, :3] + rotation.skew(lever) @ turns[:, :3]
        twisted = rotation.as_rotvec(pose.rotations[:, follower] @ transpose(turn @ self.offset[:3, :3]))
        jacobian = np.concatenate([moving, turns[:, 3:] - turns[:, :3]], axis=1)
        return Rows(np.hstack([apart, twisted]), jacobian, self.weight * np.repeat([1.0, _RIGID_TURN], 3))
