"""A body's flesh as capsules and its mass as points, all placed by markers that ride on joints."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import UP, Array, norm
from ..geometry.affine import riding_weights
from ..geometry.capsule import offset_from_segment
from .motion import Motion
from .roles import SIDES, sided
from .skeleton import Skeleton, outward

POINTS = ("grip", "fingertip", "wrist")

# Dempster (1955): a segment's ends, its share of the body's mass, and how far along it that mass is centred.
ARM_MASSES = (
    ("upper_arm", "forearm", 0.028, 0.436),
    ("forearm", "hand", 0.016, 0.430),
    ("hand", "hand_end", 0.006, 0.25),
)
_LEG_MASSES = (
    ("thigh", "shin", 0.100, 0.433),
    ("shin", "foot", 0.0465, 0.433),
    ("foot", "toe", 0.0145, 0.5),
)
_FULLEST_PERCENTILE = 85
# Skin further than these metres from an ankle is not its foot's.
_LARGEST_FOOT = 0.45
_TRUNK_MASS, HEAD_MASS = 0.497, 0.081
_POINT_MASSES = (
    ("ear", HEAD_MASS),
    ("pelvis", 0.24 * _TRUNK_MASS),
    ("waist", 0.43 * _TRUNK_MASS),
    *((sided("upper_arm", side), 0.165 * _TRUNK_MASS) for side in SIDES),
    *(
        (sided(marker, side), mass * part)
        for side in SIDES
        for start, end, mass, share in ARM_MASSES + _LEG_MASSES
        for marker, part in ((start, 1 - share), (end, share))
    ),
)
# Shares of the hand's length, along it and out of its palm: to the middle of a grip, and to the hand's end.
_GRIP_ALONG, _GRIP_OUT, _END_ALONG, _END_OUT = 0.52, 0.17, 0.9, 0.15
# The middle of the skull is these metres ahead of the head's joint, and this share of its radius above it.
_SKULL_AHEAD, _SKULL_UP = 0.02, 0.75
# The waist is this share of the way up the trunk, and the ribs the second share of its radius under the collar. Both
# lie these metres ahead of the spine.
_WAIST, _RIBS_BELOW, _TRUNK_AHEAD = 0.4, 0.85, 0.015
# Metres of radius for the parts that are not measured.
_OTHER_RADIUS = 0.05


class Lump(NamedTuple):
    """A ball of flesh that rides on a joint, at a place in that joint's frame."""

    joint: int
    place: tuple[float, ...]
    radius: float


@dataclass(frozen=True)
class Girth:
    """Radii in nominal metres; the defaults are an average adult's.

    Attributes:
        toes: the length from the ball of a foot to its tip.
        bulge: how far the fullest part of a thigh stands out of its capsule, which matters beside furniture.
        lumps: what else stands out, such as a broad back or a forearm that is not centred on its bone.
    """

    trunk: float = 0.125
    head: float = 0.105
    thigh: float = 0.075
    shin: float = 0.05
    arm: float = 0.038
    foot: float = 0.045
    toes: float = 0.07
    bulge: float = 0.0
    lumps: tuple[Lump, ...] = ()


@dataclass(frozen=True, eq=False)
class Shape:
    """Markers are the joints, "skull", "ear", "waist", "collar", "ribs" and each hand's "grip" and "hand_end".

    Attributes:
        extra: further markers by name, each a joint's name and a place in its frame.
        loads: weights carried at markers, as shares of the body's own.
    """

    skeleton: Skeleton
    girth: Girth = Girth()
    extra: dict[str, tuple[str, Array]] = field(default_factory=dict)
    loads: dict[str, float] = field(default_factory=dict)

    @cached_property
    def _markers(self) -> dict[str, tuple[str, Array]]:
        skeleton, origin = self.skeleton, np.zeros(3)
        markers = {name: (name, origin) for name in skeleton.names[: skeleton.body_count]}
        markers["skull"] = ("head", np.array([0.0, _SKULL_AHEAD, _SKULL_UP * self.girth.head]))
        spine = skeleton.joints_of("spine")
        heights = np.cumsum(skeleton.rest_offsets[spine], axis=0)
        shoulder = skeleton.shoulder_offset
        markers["ear"] = ("head", np.array([0.0, _SKULL_AHEAD, _SKULL_UP * Girth.head]))
        for name, share in (
            ("waist", _WAIST),
            ("collar", 1.0),
            ("ribs", max(0.5, 1 - _RIBS_BELOW * self.girth.trunk / shoulder[2])),
        ):
            place = shoulder * [0.0, 1.0, 1.0] * share + [0.0, _TRUNK_AHEAD, 0.0]
            below = max(int(heights[:, 2].searchsorted(place[2])) - 1, 0)
            markers[name] = (skeleton.names[spine[below]], place - heights[below])
        for side in SIDES:
            markers[sided("grip", side)] = (sided("hand", side), grip_point(skeleton, side))
            markers[sided("hand_end", side)] = (
                sided("hand", side),
                skeleton.hand_length * (_END_ALONG * outward(side) - _END_OUT * UP),
            )
        return markers | self.extra

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: marker for marker, name in enumerate(self._markers)}

    @cached_property
    def joints(self) -> Array:
        """(markers,) the joint that each marker rides on."""
        return np.array([self.skeleton.index[joint] for joint, _ in self._markers.values()])

    @cached_property
    def places(self) -> Array:
        """(markers, 3) each marker in its joint's frame."""
        return np.array([place for _, place in self._markers.values()])

    @cached_property
    def moved_by(self) -> Array:
        """(markers, moves) 1 where a move carries a marker."""
        return self.skeleton.moved_by[self.joints]

    @cached_property
    def _weights(self) -> Array:
        return riding_weights(self.joints, self.places, self.skeleton.body_count)

    def locate(self, chain: Array) -> Array:
        """(frames, markers, 3) positions, given the (body joints, frames, 4, 4) transforms."""
        return self._weights @ chain[:, :, :3].transpose(1, 0, 3, 2).reshape(chain.shape[1], -1, 3)

    def markers_of(self, motion: Motion) -> Array:
        return self.locate(motion.body_chain)

    @cached_property
    def mass_shares(self) -> Array:
        """(markers,) weights whose sum over the markers' positions is the centre of mass."""
        shares = dict.fromkeys(self.index, 0.0)
        for marker, mass in (*_POINT_MASSES, *self.loads.items()):
            shares[marker] += mass
        return np.array(list(shares.values())) / sum(shares.values())

    @cached_property
    def mass_levers(self) -> Array:
        """(body joints, markers) weights that give the moment, about each joint, of all the mass that it carries."""
        carried = self.moved_by[:, 3::3].T * self.mass_shares
        return carried - np.eye(*carried.shape) * carried.sum(axis=1, keepdims=True)

    def centre_of_mass(self, motion: Motion) -> Array:
        """(frames, 3) positions."""
        return self.mass_shares @ self.markers_of(motion)

    @cached_property
    def capsules(self) -> dict[str, tuple[int, int, float]]:
        """The solids that arms must keep out of: two markers and a radius."""
        girth = self.girth
        ends = {
            "belly": ("pelvis", "waist", girth.trunk),
            "chest": ("waist", "ribs", girth.trunk),
            "head": ("skull", "skull", girth.head),
        }
        for side in SIDES:
            ends[sided("thigh", side)] = (sided("thigh", side), sided("shin", side), girth.thigh)
            ends[sided("shin", side)] = (sided("shin", side), sided("foot", side), girth.shin)
        return {name: (self.index[start], self.index[end], radius) for name, (start, end, radius) in ends.items()}


def grip_point(skeleton: Skeleton, side: str) -> Array:
    """The middle of a grip, in the hand joint's frame."""
    return skeleton.hand_length * (_GRIP_ALONG * outward(side) - _GRIP_OUT * UP)


def measure_girth(posture: Motion, skin: Array) -> Girth:
    """Fit the capsules' radii to (n, 3) points on the skin of a body in its first posture."""
    usual = Girth()
    shape = Shape(posture.skeleton)
    markers = shape.markers_of(posture[:1])[0]
    segments = [("trunk", "pelvis", "waist"), ("trunk", "waist", "ribs"), ("head", "skull", "skull")]
    for side in SIDES:
        limbs = (("thigh", "thigh", "shin"), ("shin", "shin", "foot"), ("arm", "forearm", "hand"))
        others = (("", "upper_arm", "forearm"), ("", "hand", "hand_end"), ("", "foot", "toe"))
        segments += [(part, sided(start, side), sided(end, side)) for part, start, end in limbs + others]
    starts, ends = (markers[[shape.index[segment[at]] for segment in segments]] for at in (1, 2))
    distances = norm(offset_from_segment(skin[:, None], starts, ends)[0])
    radii = {part: getattr(usual, part) for part in ("trunk", "head", "thigh", "shin", "arm")}
    nearest = np.argmin(distances / [radii.get(part, _OTHER_RADIUS) ** 0.5 for part, _, _ in segments], axis=1)
    parts, depths = np.array([part for part, _, _ in segments])[nearest], distances[np.arange(len(skin)), nearest]
    for part, radius in radii.items():
        if np.count_nonzero(parts == part) >= 12:
            # A mesh only ever widens a part: dense faces and thin costumes would otherwise shrink it.
            radii[part] = float(np.clip(np.percentile(depths[parts == part], 40), radius, 7 * radius))
    thighs = depths[parts == "thigh"]
    fullest = np.percentile(thighs, _FULLEST_PERCENTILE) if len(thighs) else 0.0
    return Girth(**radii, bulge=float(np.clip(fullest - radii["thigh"], 0.0, radii["thigh"] / 2)))


def with_feet_measured(girth: Girth, posture: Motion, skin: Array) -> Girth:
    """The girth with feet as wide and as long as (n, 3) points on the skin show, if that is more than it has."""
    ankles = np.array([posture.position(sided("foot", side))[0] for side in SIDES])
    low = skin[skin[:, 2] < ankles[:, 2].max()]
    distances = norm(low[:, None] - ankles)
    points = low[(distances[:, 0] < distances[:, 1]) & (distances[:, 0] < _LARGEST_FOOT)]
    if not len(points):
        return girth
    across, along, _ = ((points - posture.position("right_toe")[0]) @ posture.rotation("right_foot")[0]).T
    return replace(girth, foot=max(float(np.ptp(across)) / 2, girth.foot), toes=max(float(along.max()), girth.toes))
