"""Cutting captured clips into steps, and measuring each as the step model describes it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from ..arrays import Array, angle_between, apply, lerp, norm, resample, smoothstep, transpose
from ..body.coordinates import INDEX
from ..body.feet import OUTWARD, leg_scale, rolled_ankles
from ..body.motion import Motion
from ..body.roles import SIDES, other_side, sided
from ..filters import speed_of
from ..geometry import planar
from ..models.step_model import (
    CURVE_NAMES,
    PHASES,
    SETTLE_SECONDS,
    SHIFT_SECONDS,
    TRUNK_CURVES,
    StepSituation,
    swing_basis,
)
from .foot_tracks import FootTrack, Stand, track_foot

# Both feet down for longer than these seconds is a stop and a start.
_PAUSE = 0.6
# A clip begins or ends at rest if the pelvis is slower than this there, in metres a second.
_RESTING_SPEED = 0.2
# Seconds that a swing may take, and by which both feet may seem to be off the floor, for a step to be believed.
_SWING_SECONDS, _FLIGHT = (0.15, 1.1), 0.04
# A steady step goes these metres forward or more, and is within these metres and radians of its neighbours.
_STEADY_LENGTH, _STEADY_CHANGE, _STEADY_TURN = 0.3, 0.2, 0.35
# An arm further than these radians from hanging is busy with something, or was not captured.
_ARM_RAISED = np.radians(75.0)
_ARMS = [at for at, name in enumerate(CURVE_NAMES) if name.startswith("arm")]
_SWING_SAMPLES = np.linspace(0.0, 1.0, 21)


@dataclass(frozen=True, eq=False)
class CapturedClip:
    motion: Motion
    fps: float
    subject: str


@dataclass(frozen=True, eq=False)
class StepExample:
    """One captured step, seen as the step model sees it.

    Attributes:
        footprints: (4, 3) the fields of a StepSituation, in order.
        seconds: (2,) of double support before the swing, and of the swing.
        swing: (4, inner control points).
        curves: (PHASES, CURVE_COUNT), as measured: the subject's own way of standing is still in them.
        frames: (3,) on which the clip shows the other foot land, and this one lift and land.
    """

    clip: CapturedClip
    side: str
    footprints: Array
    seconds: Array
    swing: Array
    curves: Array
    frames: Array

    @property
    def length(self) -> float:
        """Metres along the way that the body goes."""
        return float(norm((self.footprints[1] - self.footprints[0])[:2])) / 2

    @property
    def speed(self) -> float:
        return self.length / float(self.seconds.sum())

    @property
    def is_steady(self) -> bool:
        """It is part of a straight walk forward at an even pace."""
        origin, target, before, after = self.footprints
        lengths = np.array([-origin[1], target[1], -before[1] / 2, after[1] / 2])
        straight = max(abs(target[2] - origin[2]), abs(before[2]), abs(after[2])) < _STEADY_TURN
        return bool(straight and lengths.min() > _STEADY_LENGTH and np.ptp(lengths) < _STEADY_CHANGE)


def situation_of(examples: Sequence[StepExample]) -> StepSituation:
    return StepSituation(*np.array([example.footprints for example in examples]).swapaxes(0, 1))


def find_steps(clips: Sequence[CapturedClip]) -> list[StepExample]:
    """Every step whose footprints a clip shows."""
    examples = []
    for _, own in groupby(sorted(clips, key=lambda clip: clip.subject), key=lambda clip: clip.subject):
        tracked = []
        for clip in (clip for clip in own if len(clip.motion) > clip.fps):
            feet = {side: track for side in SIDES if (track := track_foot(clip.motion, side, clip.fps))}
            if len(feet) == len(SIDES):
                tracked.append((clip, feet))
        if tracked:
            toe_out = {side: _usual_toe_out(tracked, side) for side in SIDES}
            examples += [step for clip, feet in tracked for step in _Cutter(clip, feet, toe_out).steps()]
    return examples


def _usual_toe_out(tracked: list[tuple[CapturedClip, dict[str, FootTrack]]], side: str) -> float:
    """Radians anticlockwise from the pelvis's heading to a flat foot's, for one person."""
    angles = [
        feet[side].yaws[stand.flat] - clip.motion.coordinates[stand.flat, INDEX["pelvis_turn"]]
        for clip, feet in tracked
        for stand in feet[side].stands
    ]
    return float(np.median(angles))


class _Cutter:
    def __init__(self, clip: CapturedClip, feet: dict[str, FootTrack], toe_out: dict[str, float]) -> None:
        self._clip, self._feet, self._toe_out = clip, feet, toe_out
        self._scale = leg_scale(clip.motion.skeleton)
        # Longer legs swing more slowly, as pendulums do.
        self._fps = clip.fps * self._scale**0.5
        self._trunk = clip.motion.coordinates[:, [INDEX[name] for name in TRUNK_CURVES]]
        self._limbs = {side: limb_curves(clip.motion, side, feet[side].pitches) for side in SIDES}
        self._rests = speed_of(clip.motion.position("pelvis"), clip.fps)[[0, -1]] < _RESTING_SPEED

    def steps(self) -> Iterator[StepExample]:
        for side in SIDES:
            stands, others = self._feet[side].stands, self._feet[other_side(side)].stands
            for origin, target in pairwise(stands):
                middle, seconds = (origin.lifts + target.lands) / 2, (target.lands - origin.lifts) / self._fps
                at = next((at for at, stand in enumerate(others) if stand.lands < middle < stand.lifts), None)
                if at is not None and _SWING_SECONDS[0] < seconds < _SWING_SECONDS[1]:
                    yield from self._step(side, origin, target, at)

    def _step(self, side: str, origin: Stand, target: Stand, at: int) -> Iterator[StepExample]:
        """The step over the other foot's stand of this number, unless the clip leaves its neighbours in doubt."""
        other, fps = other_side(side), self._fps
        others, last = self._feet[other].stands, len(self._clip.motion) - 1
        support = others[at]
        gaps = np.array([origin.lifts - support.lands, support.lifts - target.lands]) / fps
        # Where a clip is cut in mid-stride, its other double support stands in for the one that it does not show.
        unseen = np.isinf(gaps) & ~self._rests
        if unseen.all() or gaps.min() < -_FLIGHT:
            return
        gaps = np.where(unseen, gaps[::-1], gaps)
        rests = gaps > _PAUSE
        # The same foot twice running is a shuffle, which no planned walk has.
        if (rests & unseen).any() or (origin.lands > support.lands and origin.lifts - origin.lands < _PAUSE * fps):
            return
        frame, mirror = self._footprint(other, support), np.array([OUTWARD[side], 1.0, OUTWARD[side]])
        scale = mirror / [self._scale, self._scale, 1.0]

        def seen(foot: str, stand: Stand) -> Array:
            return planar.relative(frame, self._footprint(foot, stand)) * scale

        left, reached = seen(side, origin), seen(side, target)
        before = 0 * left if rests[0] else left - reached if unseen[0] else seen(other, others[at - 1])
        after = 0 * left if rests[1] else reached - left if unseen[1] else seen(other, others[at + 1])
        gaps = np.where(rests, [SHIFT_SECONDS, SETTLE_SECONDS], np.maximum(gaps, 0.0))
        events = np.array([origin.lifts - gaps[0] * fps, origin.lifts, target.lands, target.lands + gaps[1] * fps])
        if (unseen & [events[0] < 0, events[-1] > last]).any():
            return
        footprints, frames = np.array([left, reached, before, after]), np.interp(PHASES, np.arange(4), events)
        curves = self._at(np.hstack([self._trunk, self._limbs[side], self._limbs[other]]), frames)
        if np.abs(curves[:, _ARMS]).max() > _ARM_RAISED:
            return
        baseline = StepSituation(*footprints[:, None]).pelvis_baseline(np.diff(events)[None] / fps)[0]
        pelvis = planar.relative(frame, curves[:, :3]) * scale
        curves[:, :3] = planar.turned(pelvis - baseline, -baseline[:, 2])
        curves[:, 3] = (curves[:, 3] - self._feet[other].ankles[support.flat, 2]) / self._scale
        curves[:, 4 : len(TRUNK_CURVES)] *= np.where(np.array([*TRUNK_CURVES.values()][4:]) < 0, OUTWARD[side], 1.0)
        swing = self._swing(side, origin, target, frame[2]) * np.append(scale, 1 / self._scale)[:, None]
        yield StepExample(self._clip, side, footprints, np.diff(events[:3]) / fps, swing, curves, events[:3])

    def _footprint(self, side: str, stand: Stand) -> Array:
        foot = self._feet[side]
        return np.append(foot.ankles[stand.flat, :2], foot.yaws[stand.flat] - self._toe_out[side])

    def _at(self, values: Array, frames: Array) -> Array:
        return resample(values, np.arange(len(values)), frames)

    def _swing(self, side: str, origin: Stand, target: Stand, heading: float) -> Array:
        """(4, inner control points) of the foot's departure from an eased blend of rolling off and rolling on."""
        foot, frames = self._feet[side], origin.lifts + _SWING_SAMPLES * (target.lands - origin.lifts)
        pitches, ends = self._at(foot.pitches, frames), []
        for stand, pitch in ((origin, pitches[0]), (target, pitches[-1])):
            yaw = foot.yaws[stand.flat]
            ankles = rolled_ankles(foot.ankles[stand.flat], yaw, pitches, foot.heel if pitch > 0 else foot.ball)
            ends.append(np.insert(ankles, 2, yaw, axis=1))
        plain = ends[0] + smoothstep(_SWING_SAMPLES)[:, None] * (ends[1] - ends[0])
        captured = self._at(np.insert(foot.ankles, 2, foot.yaws, axis=1), frames)
        departure = planar.turned(captured - plain, -heading)
        # A captured foot has crept off its footprint before it lifts, which a planned one must not rush to make up.
        departure -= lerp(departure[0], departure[-1], smoothstep(_SWING_SAMPLES))
        return np.linalg.lstsq(swing_basis(_SWING_SAMPLES), departure, rcond=None)[0].T


def limb_curves(motion: Motion, side: str, pitches: Array) -> Array:
    """(frames, LIMB_CURVES), from joint centres alone, since skeletons differ in where their angles are zero."""
    shoulder, elbow, wrist, hip, knee, ankle = (
        motion.position(sided(part, side)) for part in ("upper_arm", "forearm", "hand", "thigh", "shin", "foot")
    )
    x, y, z = apply(transpose(motion.rotation("chest")), elbow - shoulder).T
    bends = angle_between(elbow - shoulder, wrist - elbow), angle_between(knee - hip, ankle - knee)
    return np.column_stack([np.arctan2(y, -z), np.arctan2(OUTWARD[side] * x, np.hypot(y, z)), *bends, pitches])
