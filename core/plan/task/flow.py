"""The solve across the joins between steps, which makes one motion of them.

Each step is planned from rest to rest. Here the trunk carries on through the joins, the head goes ahead to the next
target, an idle arm trails, and a body that waits breathes and sways. Working hands and the feet stay as planned. The
timings are set by eye.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array, norm, smoothstep, transpose
from ...body import coordinates
from ...body.cloud import body_balls
from ...body.kinematics import Kinematics
from ...body.motion import Motion
from ...body.roles import SIDES, sided
from ...body.shape import Shape, grip_point
from ...filters import runs, smooth
from ...geometry import affine, planar, rotation
from ...geometry.solids import Moving, Union
from ...models.idle_model import shipped_idle
from ..reach.gaze import NECK, look_at
from .performance import Workplace
from .pinning import Hindrance, pinned
from .script import Script

# Seconds over which the trunk is rounded off at a join, and from the join at which that has gone.
_ROUNDING, _ROUNDED_WITHIN = 0.16, (0.15, 0.6)
# Seconds by which an idle arm trails the trunk.
_TRAIL = 0.1
# The head begins to turn these seconds before the hand leaves, has turned this share of the way by the second figure
# after that, and has handed over to the next step's own gaze by the third.
_GLANCE, _GLANCED = (-0.4, 0.15, 0.85), 0.55
# Seconds over which the legs come to life after a foot has moved, and over which the sway sets in.
_FEET_SETTLE, _SWAY_SETS_IN = 0.35, 0.7
# Seconds to each side of an arrival over which the body is drawn onto its place.
_ARRIVAL_SECONDS = 1.0
# A toe that goes more metres a second than this is moving.
_MOVING_TOE = 0.01
# Seconds over which a hand is let go of, or taken over.
_PIN_SECONDS = 0.4
# An idle hand is held on its course within these metres of an obstacle, and is free beyond the second figure.
_HAND_ROOM = (0.12, 0.2)
# Radians of a seated spine's bend and flexion for each metre of a standing body's sway.
_SEATED_SWAY, _LEAN_PER_METRE = [coordinates.INDEX[name] for name in ("spine_bend", "spine_flexion")], 2.2
_LEGS = coordinates.select("pelvis", "hip", "knee", "ankle")
_TRUNK = [*_LEGS, *coordinates.select("spine")]


def flowing(motion: Motion, script: Script, workplace: Workplace) -> Motion:
    """The motion with its steps run together. Its first frame stays as it is."""
    if len(motion) < 3:
        return motion
    return _Flow(motion, script, workplace).solved()


@dataclass(frozen=True, eq=False)
class _Flow:
    motion: Motion
    script: Script
    workplace: Workplace

    def solved(self) -> Motion:
        planned, times = self.motion.coordinates, self._times
        sway = self._through_zero(self._sway(), [first for first, _ in self.script.joins])
        change = self._through_zero(self._overlap() + sway, self.script.arrivals)
        change[:, NECK] += self._glances()
        change[:, _LEGS] *= self._standing[:, None]
        change[:, :3] *= 1 - self._on_seat[:, None]
        fading = smoothstep(times, 0.0, _ROUNDING) * smoothstep(
            times[::-1], -1e-9, self.script.ends_exactly * _SWAY_SETS_IN
        )
        wanted = planned + fading[:, None] * change
        hands, drifted = self._hands(wanted)
        changed = np.flatnonzero((np.abs(wanted - planned).max(axis=1) > 1e-6) | drifted)
        if not len(changed):
            return self.motion
        values, seated, part = planned.copy(), self.script.seated[changed], self.motion[changed]
        around = [Hindrance.as_in(part, body_balls(self._shape), Moving.at_rest(self._obstacles, len(part)))]
        values[changed] = pinned(
            self._shape,
            part,
            wanted[changed],
            dict(zip(SIDES, hands[changed].swapaxes(0, 1), strict=True)),
            seated,
            around,
        )
        return self.motion.with_coordinates(values)

    @cached_property
    def _shape(self) -> Shape:
        return Shape(self.motion.skeleton, self.workplace.girth)

    @cached_property
    def _obstacles(self) -> Union:
        return Union(self.workplace.obstacles)

    @cached_property
    def _times(self) -> Array:
        return np.arange(len(self.motion)) / self.workplace.fps

    @cached_property
    def _planned_hands(self) -> Array:
        """(frames, 2, 4, 4)."""
        return self.motion.body_chain[[self._shape.index[sided("hand", side)] for side in SIDES]].swapaxes(0, 1)

    @cached_property
    def _from_a_step(self) -> Array:
        toes = np.stack([self.motion.position(sided("toe", side)) for side in SIDES], axis=1)
        speeds = norm(np.gradient(toes, self._times, axis=0)).max(axis=1)
        return self._seconds_from(speeds > _MOVING_TOE)

    @cached_property
    def _standing(self) -> Array:
        """(frames,) from 0 where a foot moves to 1."""
        return smoothstep(self._from_a_step, 0.0, _FEET_SETTLE)

    @cached_property
    def _on_seat(self) -> Array:
        """(frames,) 1 on a seat, easing to 0 away from it."""
        return smoothstep(-self._seconds_from(self.script.seated), -_SWAY_SETS_IN, 0.0)

    @cached_property
    def _pins(self) -> Array:
        """(frames, 2) how far each hand keeps to its planned course."""
        pins = np.column_stack(
            [smoothstep(-self._seconds_from(each), -_PIN_SECONDS, 0.0) for each in self.script.working.T]
        )
        middles = np.array([grip_point(self.motion.skeleton, side) for side in SIDES])
        room = self._obstacles.distance(affine.move_points(self._planned_hands, middles), _HAND_ROOM[1])[0]
        near = smooth(1 - smoothstep(room, *_HAND_ROOM), _ROUNDING * self.workplace.fps)
        return np.maximum(pins, np.clip(near, 0.0, 1.0))

    def _through_zero(self, change: Array, frames: Sequence[int]) -> Array:
        """Changes that are as brisk as these, but are none at all on some frames."""
        change = change.copy()
        for frame in frames:
            near = np.flatnonzero((seconds := np.abs(self._times - self._times[frame])) < _ARRIVAL_SECONDS)
            change[near] -= np.outer(1 - smoothstep(seconds[near], 0.0, _ARRIVAL_SECONDS), change[frame])
        return change

    def _seconds_from(self, flags: Array) -> Array:
        """(frames,) to the nearest frame that is flagged; a long time if none is."""
        times = self._times
        edges = np.concatenate([[-1e6], times[flags], [1e6]])
        after = edges.searchsorted(times)
        return np.minimum(edges[after] - times, times - edges[after - 1])

    def _overlap(self) -> Array:
        """(frames, coordinates) changes that carry the trunk through the joins, with the idle arms behind it."""
        planned, fps, flags = self.motion.coordinates, self.workplace.fps, np.zeros(len(self.motion), dtype=bool)
        for first, last in self.script.joins:
            flags[first : last + 1] = True
        spare = round(4 * _ROUNDING * fps) + 1
        once = smooth(np.pad(planned, ((spare, spare), (0, 0)), mode="edge"), _ROUNDING * fps)
        # Half of what smoothing takes from the depth of a bend is given back.
        rounded = once + 0.5 * (once - smooth(once, _ROUNDING * fps))
        change = np.zeros(planned.shape)
        change[:, _TRUNK] = (rounded[spare:-spare] - planned)[:, _TRUNK]
        trailing = once[spare - round(_TRAIL * fps) :][: len(planned)] - planned
        for side, pins in zip(SIDES, self._pins.T, strict=True):
            change[:, coordinates.arm(side)] = (1 - pins[:, None]) * trailing[:, coordinates.arm(side)]
        return change * (1 - smoothstep(self._seconds_from(flags), *_ROUNDED_WITHIN))[:, None]

    def _sway(self) -> Array:
        """(frames, coordinates) changes, which are whole where the body waits and are none while it steps."""
        planned, times = self.motion.coordinates, self._times
        if not self.workplace.idle:
            return np.zeros(planned.shape)
        still = np.abs(np.gradient(planned, axis=0)).max(axis=1) < 1e-9
        for first, last in runs(still):
            # The pause in which fingers close is no wait.
            still[first : last + 1] &= last > first
        amounts = smoothstep(-self._seconds_from(still), -_SWAY_SETS_IN, 0.0) * smoothstep(times, 0.0, _SWAY_SETS_IN)
        change, chosen = np.zeros(planned.shape), np.flatnonzero(amounts)
        change[chosen] = amounts[chosen, None] * shipped_idle().unbroken_sway(
            times[chosen], self.workplace.options.seed
        )
        # On a seat, the trunk leans where a standing body would shift its hips.
        change[:, _SEATED_SWAY] += self._on_seat[:, None] * change[:, :2] * _LEAN_PER_METRE
        change[:, :2] = planar.turned(change[:, :2], planned[:, coordinates.INDEX["pelvis_turn"]])
        return change

    def _glances(self) -> Array:
        """(frames, 3) changes to the neck."""
        change, (before, turned, over) = np.zeros((len(self.motion), 3)), _GLANCE
        for frame, target in self.script.glances if self.workplace.gaze else ():
            seconds = self._times - self._times[frame]
            chosen = np.flatnonzero((seconds > before) & (seconds < over))
            # The aim is taken once. Followed from frame to frame, a target behind would swap shoulders.
            posture, seconds = self.motion[[frame]], seconds[chosen]
            aim = look_at(self._shape, Kinematics(self._shape, posture).at(posture.coordinates), target)
            shares = _GLANCED * smoothstep(seconds, before, turned) * (1 - smoothstep(seconds, turned, over))
            change[chosen] += shares[:, None] * (aim - self.motion.coordinates[chosen][:, NECK])
        return change

    def _hands(self, wanted: Array) -> tuple[Array, Array]:
        """(frames, 2, 4, 4) where the hands are to be, and the (frames,) on which one keeps up with a moving prop."""
        free = self.motion.with_coordinates(wanted).body_chain[
            [self._shape.index[sided("hand", side)] for side in SIDES]
        ]
        hands, drifted = (
            _between(free.swapaxes(0, 1), self._planned_hands, self._pins),
            np.zeros(len(wanted), dtype=bool),
        )
        for drift in self.script.drifts:
            moves, shares = drift.shed()
            frames = slice(drift.first, drift.first + len(moves))
            count, drifted[frames] = len(hands[frames]), True
            for side in map(SIDES.index, drift.sides):
                planned = hands[frames, side]
                hands[frames, side] = _between(planned, moves[:count] @ planned, shares[:count])
        return hands, drifted


def _between(first: Array, second: Array, shares: Array) -> Array:
    """Blends of (..., 4, 4) rigid transforms."""
    turns = rotation.from_rotvec(
        shares[..., None] * rotation.as_rotvec(second[..., :3, :3] @ transpose(first[..., :3, :3]))
    )
    return affine.transform(
        turns @ first[..., :3, :3], first[..., :3, 3] + shares[..., None] * (second - first)[..., :3, 3]
    )
