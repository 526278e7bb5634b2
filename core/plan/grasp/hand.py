"""One hand by itself: the shapes that its fingers and thumb can take, and where its skin then lies.

All is in the frame of the hand's joint, in which Y is toward the thumb and Z is out of the back of the hand. *Fingers*
are (..., finger joints, 3) angles, the thumb's included.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import FORWARD, UP, Array, cross, dot, norm, reject, transpose, unit
from ...body.cloud import farthest_apart, hand_joints
from ...body.hand_skin import Skin, fingertips
from ...body.motion import Motion, chain_up
from ...body.roles import FINGERS, sided
from ...body.skeleton import outward, swing_twist_of
from ...geometry import rotation
from ...geometry.swing_twist import SwingTwist

# A pad lies one radius short of the tip, but at least this share of the way along its bone.
_PAD = 0.45
# A digit with no skin of its own is taken to be this share of the hand's length thick, and its last bone this long.
_USUAL_RADIUS, _USUAL_TIP = 0.045, 0.12
# Radians by which each of a thumb's joints may bend to bring its pad nearer.
_THUMB_BENDS = np.radians(np.linspace(4.0, 58.0, 16))
# At rest a thumb's nail looks between the back of the hand and its own side. In a grasp each bone rolls this share of
# the way to having it face away from what is held, by no more than these radians.
_NAIL, _THUMB_ROLLS, _MOST_ROLL = unit(0.5 * UP + 0.85 * FORWARD), (0.3, 0.5, 0.0), 0.6
# What each of a finger's three flexions gives to the joints of one that has only one or two.
_FLEXION_SHARES = {1: np.array([[1.0], [0.55], [0.2]]), 2: np.array([[1.0, 0.0], [0.0, 1.0], [0.0, 0.5]]), 3: np.eye(3)}
# Radians: the curls that a finger's middle joint may have, what each gives its three joints, and its knuckle's range.
_CURLS, _CURLING, _KNUCKLE_RANGE = np.radians(np.linspace(14.0, 95.0, 16)), np.array([0.0, 1.0, 0.5]), (-0.35, 1.55)
_ROUGH_POINTS = 40
# Shares of the hand's length: where the palm's depth is measured, within what, and the least that is believed.
_UNDER_KNUCKLES, _PALM_BAND, _THINNEST_PALM = 0.42, 0.12, 0.04


@dataclass(frozen=True, eq=False)
class Hand:
    """The hand on one side of a body.

    Attributes:
        posture: any one frame of the body. What a grasp does not set is taken from it.
    """

    posture: Motion
    side: str
    skin: Skin

    @property
    def length(self) -> float:
        return self.posture.skeleton.hand_length

    @property
    def along(self) -> Array:
        """From the wrist toward the knuckles."""
        return outward(self.side)

    @cached_property
    def joints(self) -> list[int]:
        return hand_joints(self.posture.skeleton, self.side)

    @cached_property
    def thumb(self) -> list[int]:
        """Its joints' places among the finger joints; none if it has no thumb."""
        return self._chain("thumb")

    @cached_property
    def fingers(self) -> list[list[int]]:
        """The same for each other finger that it has, from the thumb's side."""
        return [chain for finger in FINGERS[1:] if (chain := self._chain(finger))]

    @property
    def opposes(self) -> bool:
        return len(self.thumb) > 1 and bool(self.fingers)

    @cached_property
    def riders(self) -> Array:
        """(points,) the finger joint that each point of the skin rides on, or -1 for the palm."""
        return np.equal.outer(self.skin.joints, self.joints).argmax(axis=1) - 1

    @cached_property
    def rough(self) -> Array:
        """Indices of a few points that show the hand's extent."""
        points = self.points(self.flexed(np.zeros(3))[None])[0]
        return np.union1d(farthest_apart(points, _ROUGH_POINTS), fingertips(self.skin, self.posture.skeleton))

    @cached_property
    def palm_depth(self) -> float:
        """Metres from the plane of the bones to the skin of the palm, under the knuckles."""
        places, length = self.skin.places, self.length
        near = (self.riders < 0) & (np.abs(places @ self.along - _UNDER_KNUCKLES * length) < _PALM_BAND * length)
        return float(np.max((self.skin.radii - places[:, 2])[near], initial=_THINNEST_PALM * length))

    def knuckle(self, chain: list[int]) -> Array:
        return self._offsets[chain[0]]

    def pad(self, chain: list[int]) -> tuple[float, float]:
        """How far along a digit's last bone its pad lies, and how thick it is from that bone."""
        own = self.riders == chain[-1]
        if not own.any():
            return (_USUAL_TIP - _USUAL_RADIUS) * self.length, _USUAL_RADIUS * self.length
        places, radii = self.skin.places[own], self.skin.radii[own]
        tip, radius = float((places @ self.along + radii).max()), float(np.ptp(places[:, 2]) / 2 + radii.mean())
        return max(tip - radius, _PAD * tip), radius

    def pad_of(self, fingers: Array, chain: list[int]) -> Array:
        """(n, 3) the middle of a digit, inside its pad, in each of n shapes."""
        last = self.frames(fingers)[chain[-1] + 1]
        return last[:, :3, 3] + last[:, :3, :3] @ (self.pad(chain)[0] * self.along)

    def frames(self, fingers: Array) -> Array:
        """(joints, n, 4, 4) the hand's joint and then its fingers', in each of n shapes."""
        local = self._swing_twist.transforms(np.concatenate([np.zeros((len(fingers), 1, 3)), fingers], axis=1).T)
        local[1:, :, :3, 3] = self._offsets[:, None]
        parents = self.posture.skeleton.parents
        return chain_up((-1, *(self.joints.index(parents[joint]) for joint in self.joints[1:])), local)

    def points(self, fingers: Array, chosen: Array | slice = slice(None)) -> Array:
        """(n, points, 3) the skin in each of n shapes."""
        return self.skin.blend[chosen] @ self.frames(fingers)[:, :, :3].transpose(1, 0, 3, 2).reshape(
            len(fingers), -1, 3
        )

    def flexed(self, flexions: Array) -> Array:
        """Fingers that lie side by side, with (..., 3) or (..., fingers, 3) flexions; the thumb is as it was."""
        flexions = flexions[..., None, :] if flexions.ndim == 1 else flexions
        shapes = np.tile(self.posture.angles[0, self.joints[1:]], (*flexions.shape[:-2], 1, 1))
        for number, chain in enumerate(self.fingers):
            own = flexions[..., min(number, flexions.shape[-2] - 1), :]
            shapes[..., chain, 0], shapes[..., chain[0], 1] = own @ _FLEXION_SHARES[len(chain)], 0.0
        return shapes

    def flexions_to(self, chain: list[int], pads: Array) -> Array:
        """(n, 3) flexions that bring a finger's pad as near to (n, 3) places as its own plane lets it."""
        lengths = np.append(norm(self._offsets[chain[1:]]), self.pad(chain)[0])
        curls = np.outer(_CURLS, _CURLING)
        chords = np.exp(1j * np.cumsum(curls @ _FLEXION_SHARES[len(chain)], axis=1)) @ lengths
        ways = (pads - self.knuckle(chain)) @ (self.along - 1j * UP)
        curl = np.interp(-np.abs(ways), -np.abs(chords), _CURLS) if len(chain) > 1 else np.full(len(ways), _CURLS[0])
        knuckle = np.clip(np.angle(ways) - np.interp(curl, _CURLS, np.angle(chords)), *_KNUCKLE_RANGE)
        return np.outer(curl, _CURLING) + np.outer(knuckle, [1.0, 0.0, 0.0])

    @cached_property
    def thumb_length(self) -> float:
        """From its base to its pad, when straight."""
        return float(self._thumb_bones.sum())

    def with_thumb(self, fingers: Array, pads: Array, outside: Array) -> Array:
        """n shapes with the thumb's pad on (n, 3) places, or near them, and its knuckles toward `outside`."""
        lengths, ways = self._thumb_bones, pads - self.knuckle(self.thumb)
        turns = np.outer(_THUMB_BENDS, np.arange(len(lengths)))
        chords = np.exp(-1j * turns) @ lengths
        bends = np.interp(-norm(ways), -np.abs(chords), _THUMB_BENDS)
        slopes = np.interp(bends, _THUMB_BENDS, -np.angle(chords))[:, None] - np.outer(bends, np.arange(len(lengths)))
        ahead = unit(ways)[:, None]
        out = unit(reject(outside, ahead))
        cosines, sines = np.cos(slopes)[..., None], np.sin(slopes)[..., None]
        bones, nails = cosines * ahead + sines * out, cosines * out - sines * ahead
        shapes, parent = fingers.copy(), np.eye(3)
        for number, joint in enumerate(self.thumb):
            bone = bones[:, number]
            turn = rotation.between(parent @ self.along, bone) @ parent
            nail = turn @ _NAIL
            roll = _THUMB_ROLLS[number] * np.arctan2(
                dot(cross(nail, nails[:, number]), bone), dot(nail, nails[:, number])
            )
            turn = rotation.from_rotvec(np.clip(roll, -_MOST_ROLL, _MOST_ROLL)[:, None] * bone) @ turn
            shapes[:, joint] = self._swing_twist.angles_of((transpose(parent) @ turn)[None], joint + 1)[:, 0].T
            parent = turn
        return shapes

    @cached_property
    def _thumb_bones(self) -> Array:
        return np.append(norm(self._offsets[self.thumb[1:]]), self.pad(self.thumb)[0])

    @cached_property
    def _offsets(self) -> Array:
        return self.posture.offsets[0, self.joints[1:]]

    @cached_property
    def _swing_twist(self) -> SwingTwist:
        return swing_twist_of(tuple(self.posture.skeleton.names[joint] for joint in self.joints))

    def _chain(self, finger: str) -> list[int]:
        return [self.joints.index(joint) - 1 for joint in self.posture.skeleton.joints_of(sided(finger, self.side))]
