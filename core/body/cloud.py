"""Points that ride on a body's joints: chiefly the balls that stand for its flesh."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Array, dot, norm, transpose, unit
from ..geometry.affine import riding_weights
from .motion import Motion
from .roles import FINGERS, SIDES, sided
from .shape import Girth, Lump, Shape
from .skeleton import Skeleton

# Skin gets a lump if it stands out of the body's balls by between these metres. Further out it is hair or a cape.
_PROUD = (0.008, 0.07)
# The most lumps on an arm's bone and on the whole trunk or the head, and their radii in metres.
_ARM_LUMPS, _ARM_LUMP_RADIUS, _TRUNK_LUMPS, _TRUNK_LUMP_RADIUS = 4, 0.035, 8, 0.08
# A ball's radius, as a multiple of the girth: for the skull, the upper arm, and the forearm or shin.
_SKULL, _UPPER_ARM, _LOWER_LIMB = 1.2, 1.3, 1.2


@dataclass(frozen=True, eq=False)
class Cloud:
    """Balls that ride on joints.

    Attributes:
        joints: (n,) the joint that each point rides on.
        places: (n, 3) in that joint's frame.
        radii: (n,).
    """

    joints: Array
    places: Array
    radii: Array

    @classmethod
    def on(cls, joint: int, places: Array, radius: float = 0.0) -> "Cloud":
        return cls(np.full(len(places), joint), places, np.full(len(places), radius))

    @classmethod
    def join(cls, *clouds: "Cloud") -> "Cloud":
        return cls(
            *(np.concatenate([getattr(cloud, name) for cloud in clouds]) for name in ("joints", "places", "radii"))
        )

    def __getitem__(self, chosen: Array) -> "Cloud":
        return Cloud(self.joints[chosen], self.places[chosen], self.radii[chosen])

    def locate(self, rotations: Array, positions: Array) -> Array:
        """(frames, n, 3) positions, given the joints' frames."""
        joints, weights = self._riding
        frames = np.concatenate([transpose(rotations[:, joints]), positions[:, joints, None]], axis=2)
        return weights @ frames.reshape(len(frames), -1, 3)

    @cached_property
    def _riding(self) -> tuple[Array, Array]:
        """The joints that carry any point, and the weights on them."""
        joints, owners = np.unique(self.joints, return_inverse=True)
        return joints, riding_weights(owners, self.places, len(joints))

    def frozen_to(self, joint: int, posture: Motion) -> "Cloud":
        """The same points, as they lie in the first posture, all riding on one joint."""
        rotations, positions = posture[:1].frames
        places = (self.locate(rotations, positions)[0] - positions[0, joint]) @ rotations[0, joint]
        return Cloud(np.full(len(places), joint), places, self.radii)

    def thinned(self, count: int) -> "Cloud":
        """At most this many points of one joint's cloud, spread over it."""
        return self[farthest_apart(self.places, count)]


def farthest_apart(points: Array, count: int) -> Array:
    """Indices of at most this many of (n, 3) points, each as far as can be from those before it."""
    if len(points) <= count:
        return np.arange(len(points))
    squares = dot(points, points)
    gaps, chosen = squares - 2 * points @ points.mean(axis=0), []
    for number in range(count):
        chosen.append(last := int(gaps.argmax()))
        gaps = np.minimum(gaps if number else np.inf, squares - points @ (2 * points[last]) + squares[last])
    return np.array(chosen)


def hand_joints(skeleton: Skeleton, side: str) -> list[int]:
    """The hand's joint, then its fingers'."""
    return [
        skeleton.index[sided("hand", side)],
        *(joint for finger in FINGERS for joint in skeleton.joints_of(sided(finger, side))),
    ]


def body_balls(shape: Shape) -> Cloud:
    """Balls along the arms and legs, and for the trunk and head."""
    skeleton, girth = shape.skeleton, shape.girth
    parts = [
        Cloud.on(shape.joints[at], shape.places[[at]], radius)
        for name, radius in (
            ("pelvis", girth.trunk),
            ("waist", girth.trunk),
            ("ribs", girth.trunk),
            ("skull", _SKULL * girth.head),
        )
        for at in [shape.index[name]]
    ]
    # The corner of a table would fit in between those.
    heights = np.cumsum(skeleton.rest_offsets[: skeleton.index["chest"] + 1], axis=0)
    spine = [shape.index[name] for name in ("pelvis", "waist", "ribs")]
    for upper, change in zip(
        spine[1:], np.diff(heights[shape.joints[spine]] + shape.places[spine], axis=0), strict=True
    ):
        parts.append(Cloud.on(shape.joints[upper], shape.places[[upper]] - change / 2, girth.trunk))
    limbs = (
        ("upper_arm", "forearm", _UPPER_ARM * girth.arm, 6),
        ("forearm", "hand", _LOWER_LIMB * girth.arm, 8),
        ("thigh", "shin", girth.thigh + girth.bulge, 7),
        ("shin", "foot", _LOWER_LIMB * girth.shin, 6),
    )
    for side in SIDES:
        for joint, end, radius, count in limbs:
            shares = np.linspace(0, 1, count, endpoint=joint == "forearm")
            ball = Cloud.on(
                skeleton.index[sided(joint, side)],
                np.outer(shares, skeleton.rest_offsets[skeleton.index[sided(end, side)]]),
                radius,
            )
            parts.append(Cloud(ball.joints, ball.places, ball.radii * (1 - 0.5 * shares * (joint == "forearm"))))
    return Cloud.join(*parts, *(Cloud.on(joint, np.array([place]), radius) for joint, place, radius in girth.lumps))


def with_lumps(girth: Girth, posture: Motion, skin: Array, riders: Array) -> Girth:
    """The girth with balls added where (n, 3) points on the upper body, which ride on these joints, stand out."""
    skeleton, (rotations, positions) = posture.skeleton, posture[:1].frames
    balls, lumps = body_balls(Shape(skeleton, girth)), []
    centres = balls.locate(rotations, positions)[0]
    arms = [[skeleton.index[sided(part, side)]] for side in SIDES for part in ("upper_arm", "forearm")]
    trunk = [
        joint for part in ("pelvis", "spine", "right_clavicle", "left_clavicle") for joint in skeleton.joints_of(part)
    ]
    head = [skeleton.index["head"]]
    for joints in (*arms, trunk, head):
        count, radius = (
            (_TRUNK_LUMPS, _TRUNK_LUMP_RADIUS) if joints in (trunk, head) else (_ARM_LUMPS, _ARM_LUMP_RADIUS)
        )
        # A part shares the ball at its far joint with the next part. Shoulders are the trunk's neighbours too.
        own = np.isin(balls.joints, joints) | (norm(balls.places) == 0) & np.isin(
            np.take(skeleton.parents, balls.joints), joints
        )
        points, owners = skin[np.isin(riders, joints)], riders[np.isin(riders, joints)]
        gaps = norm(points[:, None] - centres[own]) - balls.radii[own]
        proud = gaps.min(axis=1)
        proud[proud > _PROUD[1]] = 0.0
        for _ in range(count):
            if proud.max(initial=0.0) < _PROUD[0]:
                break
            at = proud.argmax()
            centre, joint = points[at] + radius * unit(centres[own][gaps[at].argmin()] - points[at]), int(owners[at])
            lumps.append(Lump(joint, tuple((centre - positions[0, joint]) @ rotations[0, joint]), radius))
            proud = np.minimum(proud, norm(points - centre) - radius)
    return replace(girth, lumps=tuple(lumps))
