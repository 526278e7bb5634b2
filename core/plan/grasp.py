"""Taking hold of a thing: where the palms go, and how far each finger closes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import UP, Array, cross, norm, reject, unit
from ..body.cloud import Cloud, hand_joints
from ..body.hands import palm_axes, with_fingers
from ..body.motion import Motion, chain_up, frames_of
from ..body.roles import FINGERS, sided
from ..body.skeleton import outward, swing_twist_of
from ..geometry import affine, rotation
from ..geometry.solids import Box, Solid, Union, moved, trace

_SKIN_GAP = 0.001
_CLOSING_STEPS = 24
# Radians from open to fully closed at a finger's three joints, and at the thumb's.
_CURL, _THUMB_CURL = np.radians([75.0, 85.0, 55.0]), np.radians([30.0, 40.0, 50.0])
_TOE_IN = 0.15
_OPPOSITION = np.radians(50.0)
# Shares of its length by which a hand may be drawn back, until its thumb is no more than these metres into the prop.
_THUMB_BEHIND, _THUMB_PRESS = (0.0, 0.06, 0.12, 0.18, 0.24), 0.003
# How far a forearm points up, in degrees, when its hand works at each share of the shoulder's height.
_PITCHES = ((0.1, 0.35, 0.65, 0.85, 1.15, 1.35), (-70, -55, -22, 0, 35, 55))


@dataclass(frozen=True, eq=False)
class Prop:
    """A thing to pick up, as it first stands.

    Attributes:
        axes: (3, 3) the directions of its own edges.
        surface: (n, 3) points all over it.
        weight: as a share of the body's.
    """

    solid: Solid
    axes: Array
    surface: Array
    weight: float = 0.0

    @classmethod
    def from_box(cls, box: Box, weight: float = 0.0) -> "Prop":
        counts = np.clip(np.ceil(box.half / 0.035).astype(int) + 1, 2, 7)
        grid = np.stack(np.meshgrid(*(np.linspace(-1, 1, count) for count in counts)), axis=-1).reshape(-1, 3)
        on_edges = grid[np.sum(np.abs(grid) == 1, axis=1) >= 2]
        return cls(
            box, box.axes, box.centre + (np.vstack([on_edges, np.eye(3), -np.eye(3)]) * box.half) @ box.axes.T, weight
        )

    @property
    def name(self) -> str:
        return self.solid.name

    @cached_property
    def centre(self) -> Array:
        local = self.surface @ self.axes
        return self.axes @ (local.min(axis=0) + local.max(axis=0)) / 2

    @property
    def base(self) -> Array:
        """The point under its centre at the level on which it rests."""
        return np.append(self.centre[:2], self.surface[:, 2].min())

    @property
    def half_size(self) -> float:
        """Half of its extent across the floor, on average."""
        extents = np.ptp(self.surface @ self.axes, axis=0)
        return float(np.delete(extents, np.abs(self.axes[2]).argmax()).mean() / 2)

    def moved(self, move: Array) -> "Prop":
        return Prop(
            moved(self.solid, move), move[:3, :3] @ self.axes, affine.move_points(move, self.surface), self.weight
        )


@dataclass(frozen=True, eq=False)
class Grip:
    """One hand on a prop.

    Attributes:
        frame: (4, 4) of the hand's joint.
        opened: and `closed`, (finger joints, 3) angles.
    """

    side: str
    frame: Array
    opened: Array
    closed: Array


def forearm_pitch(posture: Motion, height: float) -> float:
    return float(np.radians(np.interp(height / _shoulder_height(posture), *_PITCHES)))


def height_for_pitch(posture: Motion, pitch: float) -> float:
    return float(np.interp(np.degrees(pitch), *_PITCHES[::-1]) * _shoulder_height(posture))


def _shoulder_height(posture: Motion) -> float:
    return float(posture.skeleton.length("right_shin", "right_foot") + 0.08 + posture.skeleton.shoulder_offset[2])


def palm_frames(
    posture: Motion, prop: Prop, sides: tuple[str, ...], pitch: float, approach: Array | None
) -> Iterator[list[Array]]:
    """(3, 3) orientations for the palms, the likeliest first.

    Args:
        pitch: how far the fingers would like to point up.
        approach: the direction in which the fingers are to come, if it is given.
    """
    shoulder = np.mean([posture.position(sided("upper_arm", side))[0] for side in sides], axis=0) * [1, 0, 1] + [
        0,
        posture.offsets[0, 0, 1],
        0,
    ]
    ahead = unit((prop.centre - shoulder) * [1.0, 1.0, 0.0] + [0.0, 1e-3, 0.0])
    if approach is not None and norm(approach[:2]) > 0.05:
        ahead = unit(approach * [1.0, 1.0, 0.0])
    from_above = approach is not None and approach[2] < -0.85
    pitches = [pitch + change for change in (0.0, 0.35, -0.35)] if approach is None else [float(np.arcsin(approach[2]))]
    if len(sides) == 2:
        across = max(
            (sign * axis for axis in prop.axes.T for sign in (1, -1)), key=lambda axis: axis @ cross(ahead, UP)
        )
        ahead = unit(reject(ahead, across))
        for each in pitches:
            along = np.cos(each) * ahead + np.sin(each) * UP
            # The fingers lead inward a little, which keeps the wrists off the prop.
            yield [
                rotation.from_axes(along - _TOE_IN * out, out, "yz")
                for out in (across * outward(side)[0] for side in sides)
            ]
        return
    sign, height = outward(sides[0])[0], np.ptp(prop.surface[:, 2])
    beside, above = [], []
    for yaw in (0.0, 0.45, -0.45) if approach is None else (0.0,):
        along = rotation.from_rotvec(sign * yaw * UP) @ ahead
        beside += [
            [rotation.from_axes(sign * cross(along, UP), np.cos(each) * along + np.sin(each) * UP, "zy")]
            for each in pitches
        ]
        above += [[rotation.from_axes(np.cos(each) * along + np.sin(each) * UP, UP, "yz")] for each in (-0.35, -0.7)]
    is_low = height < 0.4 * posture.skeleton.hand_length
    yield from [*above, *beside] if from_above or (is_low and approach is None) else [*beside, *above]


def place_hand(posture: Motion, side: str, skin: Cloud, prop: Prop, palm: Array, *, wraps: bool) -> Grip:
    """Bring an open palm onto a prop from behind the hand, clear of what the prop stands on.

    Args:
        wraps: the hand is alone, so its thumb goes round the other side.
    """
    skeleton, joints = posture.skeleton, hand_joints(posture.skeleton, side)
    turn, opened = palm @ palm_axes(side).T, with_fingers(posture[:1], side, "open").angles[0, joints[1:]]
    thumb = [joints.index(joint) - 1 for joint in skeleton.joints_of(sided("thumb", side))]
    if not wraps or np.ptp(prop.surface @ palm[:, 2]) > 0.75 * skeleton.hand_length:
        # The hand lies flat on something too big to close round.
        opened[:, 0] *= 0.0
        opened[thumb[:1], 0] = -0.1
        wraps = False
    points = _skin_points(posture, side, skin, affine.transform(turn, np.zeros(3)), opened[None])[0]
    wrist = prop.centre - 0.52 * skeleton.hand_length * palm[:, 1]
    # A hand on a large thing takes it near the side that it comes from, so that the forearm stays clear.
    wrist -= palm[:, 1] * max(np.ptp(prop.surface @ palm[:, 1]) / 2 - 0.9 * skeleton.hand_length, 0.0)
    if abs(palm[2, 2]) < 0.5:
        wrist[2] += max(prop.base[2] + 0.012 - (wrist[2] + (points[:, 2] - skin.radii).min()), 0.0)
    out = float(np.ptp(prop.surface @ palm[:, 2]) + skeleton.hand_length)
    leading = (
        ~np.isin(skin.joints, np.array(joints[1:], dtype=int)[thumb[1:]]) if wraps else np.ones(len(points), dtype=bool)
    )
    starts = wrist + out * palm[:, 2] + points[leading] - skin.radii[leading, None] * palm[:, 2]
    wrist += (out - trace(prop.solid, starts, -palm[:, 2], out, _SKIN_GAP)) * palm[:, 2]
    wrist[2] += max(prop.base[2] + 0.004 - (wrist[2] + (points[:, 2] - skin.radii).min()), 0.0)
    grip = Grip(side, affine.transform(turn, wrist), opened, opened)
    if not (thumb and wraps):
        return grip
    # A thumb that cannot open round the prop stays behind it, with the prop further out on the fingers.
    back = skeleton.hand_length * palm[:, 1]
    for share in _THUMB_BEHIND:
        drawn_back = replace(grip, frame=affine.transform(turn, wrist - share * back))
        opposed, room = _oppose_thumb(posture, skin, prop, drawn_back, thumb[0])
        if room > -_THUMB_PRESS:
            return opposed
    return _oppose_thumb(posture, skin, prop, grip, thumb[0])[0]


def close_fingers(posture: Motion, skin: Cloud, prop: Prop, grip: Grip) -> Grip:
    """Curl each finger until it meets the prop; the joints beyond a bone that touches go on curling."""
    skeleton, joints = posture.skeleton, hand_joints(posture.skeleton, grip.side)[1:]
    chains = [[joints.index(joint) for joint in skeleton.joints_of(sided(finger, grip.side))] for finger in FINGERS]
    curls = np.zeros(len(joints))
    for number, chain in enumerate(chains):
        curls[chain] = (_CURL if number else _THUMB_CURL)[: len(chain)]
    angles = grip.opened.copy()
    shares = np.linspace(0, 1, _CLOSING_STEPS + 1)
    stopped = np.zeros(len(joints), dtype=bool)
    for _ in range(3):
        tries = np.tile(angles, (len(shares), 1, 1))
        tries[..., 0] += np.outer(shares, np.where(stopped, 0.0, grip.opened[:, 0] + curls - angles[:, 0]))
        gaps = _gaps(posture, skin, prop, grip, tries)
        for chain in chains:
            moving = [at for at in chain if not stopped[at]]
            if moving:
                room = np.array([gaps[:, skin.joints == joints[at]].min(axis=1, initial=1.0) for at in moving])
                touches = room < np.minimum(room[:, :1], _SKIN_GAP) - 1e-4
                step = int(np.argmax(np.append(touches.any(axis=0), True)))
                angles[moving] = tries[step - 1, moving]
                stopped[moving[: np.flatnonzero(touches[:, step])[-1] + 1] if step < len(shares) else moving] = True
    return replace(grip, closed=angles)


def _oppose_thumb(posture: Motion, skin: Cloud, prop: Prop, grip: Grip, base: int) -> tuple[Grip, float]:
    """Swing the thumb round in front of the palm as far as the prop lets it, or else back. Gives its room too."""
    skeleton, joints = posture.skeleton, hand_joints(posture.skeleton, grip.side)[1:]
    swings = np.linspace(_OPPOSITION, -0.5, 12)
    angles = posture.angles[:1].repeat(len(swings), axis=0)
    angles[:, joints] = grip.opened
    local = skeleton.rotations_of(angles)
    local[:, joints[base]] = rotation.from_rotvec(np.outer(swings, [-1.0, 0.0, 0.0])) @ local[:, joints[base]]
    tries = skeleton.angles_of(local)[:, joints]
    room = _gaps(posture, skin, prop, grip, tries)[
        :, np.isin(skin.joints, skeleton.joints_of(sided("thumb", grip.side)))
    ].min(axis=1, initial=1.0)
    best = np.argmax(np.minimum(room, 0.004))
    return replace(grip, opened=tries[best], closed=tries[best]), float(room[best])


def _gaps(posture: Motion, skin: Cloud, prop: Prop, grip: Grip, fingers: Array) -> Array:
    """(tries, points) from the skin to the prop, or to the level on which it stands."""
    points = _skin_points(posture, grip.side, skin, grip.frame, fingers)
    return np.minimum(Union([prop.solid]).distance(points, 0.05)[0], points[..., 2] - prop.base[2]) - skin.radii


def _skin_points(posture: Motion, side: str, skin: Cloud, frame: Array, fingers: Array) -> Array:
    """(tries, points, 3) for a hand at a (4, 4) frame with (tries, finger joints, 3) angles."""
    skeleton, joints = posture.skeleton, hand_joints(posture.skeleton, side)
    angles = np.concatenate([np.zeros((len(fingers), 1, 3)), fingers], axis=1)
    local = swing_twist_of(tuple(skeleton.names[joint] for joint in joints)).transforms(angles.T)
    local[0], local[1:, :, :3, 3] = frame, posture.offsets[0, joints[1:], None]
    parents = (-1, *(joints.index(skeleton.parents[joint]) for joint in joints[1:]))
    return replace(skin, joints=np.searchsorted(joints, skin.joints)).locate(*frames_of(chain_up(parents, local)))
