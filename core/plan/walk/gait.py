"""The reference motion of a walk: the step model's curves, laid over a body's own way of standing."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import FORWARD, RIGHT, Array, lerp, smoothstep, transpose
from ...body import coordinates
from ...body.coordinates import INDEX
from ...body.feet import OUTWARD
from ...body.motion import Motion
from ...body.roles import SIDES, sided
from ...filters import smooth
from ...geometry import hermite, planar, rotation
from ...models.step_model import (
    LIMB_CURVES,
    PHASES,
    SHARED_PHASES,
    TRUNK_CURVES,
    phase_times,
    step_mirrors,
)
from ...solve.contacts import ContactSchedule
from .foot_paths import FootPath, foot_path
from .pace import TimedSteps
from .walker import Walker

_TRUNK = [INDEX[name] for name in TRUNK_CURVES]
_PLACEMENT = _TRUNK[:3]
_MIRRORED = np.array([*TRUNK_CURVES.values()]) < 0
# Seconds of smoothing for the trunk and the arms, which hides where one step's prediction hands over to the next.
_TRUNK_SMOOTHING, _ARM_SMOOTHING = 0.06, 0.07
_ARM_CURVES = slice(LIMB_CURVES.index("knee_flexion"))
# Seconds by which the pelvis, the chest and the head lead a turn, and over which they even it out; and the radians
# by which each may turn from the one below for that. Set by eye, beside the captures.
_LEADS, _SPREADS = np.array([0.03, 0.14, 0.42]), np.array([0.22, 0.32, 0.32])
_FURTHEST_LEADS = np.radians([18.0, 20.0, 40.0])
# Between these radians a second a body counts as turning, and this share of each part's own unevenness then goes.
_TURNING, _EVENED = (0.2, 0.9), np.array([0.7, 0.7, 0.0])
_TURNS = [INDEX[name] for name in ("pelvis_turn", "spine_turn", "neck_turn")]
# The share of a foot's turn from the pelvis that is first put in the hip; the ankle has the rest.
_HIP_TURN = 0.7
_STEADIED = [list(TRUNK_CURVES).index(name) for name in ("pelvis_tilt", "spine_flexion", "spine_turn")]
# The share of its swing that an arm keeps while it alone carries something, and of its counter-turn and lean
# that a trunk keeps when both do. Set by eye.
_LOADED_SWING, _LOADED_TWIST = 0.2, 0.4
# A foot that begins further than these metres from its footprint, or these radians, is put down before it bears weight.
_MISPLACED = 1e-3


@dataclass(frozen=True, eq=False)
class Gait:
    """A walk, before the solver has put the legs on the feet.

    Attributes:
        times: (frames,) seconds at the steps' own pace.
        toes: (frames, 2, 4, 4) where the toe joints are to be.
        toes_up: (frames, 2) true where a foot is pitched to land on its heel.
        bearing: (frames, 2) how far each leg holds the body up, from 0 to 1.
        spare: (frames, 2) metres by which each swinging foot could be lower.
        ground: (frames, 3) the placement of the floor under the body, with none of its sway.
        stepping: (frames,) from 0 at rest, at either end, to 1.
        settled: (frames,) how far the posture beneath has changed from the first one to the last.
    """

    motion: Motion
    times: Array
    toes: Array
    toes_up: Array
    bearing: Array
    spare: Array
    contacts: ContactSchedule
    ground: Array
    stepping: Array
    settled: Array


def make_gait(
    walker: Walker, steps: TimedSteps, begin: Motion, end: Motion, frames: int, carrying: list[tuple[str, ...]]
) -> Gait:
    """A walk in `frames` + 1 frames, between two standing postures. `carrying` has the hands on each thing held."""
    times = np.linspace(0.0, steps.duration, frames + 1)
    trunk, limbs, ground = _curves(walker, steps, times)
    # The model's curves neither begin nor end exactly at rest, so they fade in and out while both feet are down.
    started, stopped = smoothstep(times, 0.0, steps.lifts[0]), smoothstep(times, steps.lands[-1], steps.duration)
    stepping = started * (1 - stopped)

    def faded(values: Array, first: Array, last: Array) -> Array:
        return (
            values + np.outer(1 - started, np.ones(len(first))) * (first - values) + stopped[:, None] * (last - values)
        )

    settled = smoothstep(times, 0.0, steps.lands[0])
    base = Motion(
        begin.skeleton, lerp(begin.offsets[0], end.offsets[0], settled), lerp(begin.angles[0], end.angles[0], settled)
    )
    values, ends = base.coordinates.copy(), np.concatenate([begin.coordinates, end.coordinates])
    twist = _LOADED_TWIST if any(len(sides) == 2 for sides in carrying) else 1.0
    trunk[:, _STEADIED] *= twist
    values[:, _TRUNK[3:]] += stepping[:, None] * trunk[:, 3:]
    values[:, _PLACEMENT] = faded(trunk[:, :3], *ends[:, _PLACEMENT])
    values[:, _TURNS] += stepping[:, None] * _leading(times, ground[:, 2], values[:, _TURNS], twist)
    paths = []
    for foot, side in enumerate(SIDES):
        forward, out, elbow, knee, pitch = (stepping[:, None] * limbs[:, foot]).T
        swing = min([_LOADED_SWING * (len(sides) == 1) for sides in carrying if side in sides], default=1.0)
        values[:, coordinates.select("shoulder", side=side)] = _swung(base, side, swing * forward, swing * out)
        values[:, INDEX[sided("elbow_flexion", side)]] += swing * elbow * (swing == 1)
        paths.append(path := _from_start(foot_path(walker, steps, foot, times, pitch), begin, side, started, times))
        column = {name: INDEX[sided(name, side)] for name in ("knee_flexion", "toe_extension", "hip_rotation")}
        values[:, column["knee_flexion"]] += knee
        toe = column["toe_extension"]
        values[:, [toe]] = faded(path.toe_angles[:, None], *ends[:, [toe]])
        turned_in = OUTWARD[side] * (path.yaws - values[:, INDEX["pelvis_turn"]])
        values[:, column["hip_rotation"]] += stepping * (_HIP_TURN * turned_in - values[:, column["hip_rotation"]])
    footprints = steps.footsteps.footprints
    return Gait(
        base.with_coordinates(values),
        times,
        np.stack([path.toes for path in paths], axis=1),
        np.column_stack([path.pitches > 0 for path in paths]),
        np.column_stack([path.bearing for path in paths]),
        np.column_stack([path.spare for path in paths]),
        ContactSchedule(tuple(contact for path in paths for contact in path.contacts)),
        faded(ground, footprints[:2].mean(axis=0), footprints[-2:].mean(axis=0)),
        stepping,
        settled,
    )


def _curves(walker: Walker, steps: TimedSteps, times: Array) -> tuple[Array, Array, Array]:
    """The (frames, TRUNK_CURVES) with the pelvis's placement on the floor, (frames, 2, LIMB_CURVES), and the ground."""
    count, curves = len(steps.seconds), steps.prediction.curves
    mirrors = step_mirrors(count, steps.footsteps.first_is_right)[:, None]
    supports, scale = steps.usual_footprints[1:-1, None], np.array([walker.scale, walker.scale, 1.0])
    baseline, trunk = steps.situation.pelvis_baseline(steps.seconds), curves[..., : len(TRUNK_CURVES)]
    ground = planar.compose(supports, baseline * mirrors) * scale
    pelvis = planar.compose(ground, trunk[..., :3] * mirrors * scale)
    trunk = trunk * np.where(_MIRRORED, mirrors[..., :1], 1.0)
    trunk[..., :3], trunk[..., 3] = pelvis, trunk[..., 3] * walker.scale
    limbs = curves[..., len(TRUNK_CURVES) :]
    limbs = np.where(mirrors[..., :1] > 0, limbs, np.roll(limbs, len(LIMB_CURVES), axis=-1))
    knots = (steps.lifts - steps.seconds[:, 0])[:, None] + phase_times(steps.seconds)
    table = np.concatenate([knots[..., None], trunk, ground, limbs], axis=-1)
    # Two steps predict each double support, and one hands over to the other through it.
    handed = np.linspace(0.0, 1.0, SHARED_PHASES)[:, None]
    table[1:, :SHARED_PHASES] = handed * table[1:, :SHARED_PHASES] + (1 - handed) * table[:-1, -SHARED_PHASES:]
    table = np.concatenate([*table[:, : len(PHASES) - SHARED_PHASES], table[-1, -SHARED_PHASES:]])
    sampled, split = hermite.interpolate(table[:, 0], table[:, 1:], times), len(TRUNK_CURVES)
    smoothed = smooth(sampled[:, : split + 3], _TRUNK_SMOOTHING / times[1])
    limbs = sampled[:, split + 3 :].reshape(len(times), 2, -1)
    limbs[..., _ARM_CURVES] = smooth(limbs[..., _ARM_CURVES], _ARM_SMOOTHING / times[1])
    return smoothed[:, :split], limbs, smoothed[:, split:]


def _leading(times: Array, headings: Array, turns: Array, twist: float) -> Array:
    """(frames, 3) radians to add to the pelvis's, the spine's and the neck's turn, for a turn that takes several steps.

    A step's prediction sees only its neighbours, so by itself it would turn in stages. Each part instead follows a
    smoothed heading, and the higher it is the further ahead it looks. `turns` has them as they are so far.
    """
    offsets = np.linspace(-2.0, 2.0, 17)
    kernel = np.exp(-(offsets**2) / 2)
    ahead = np.interp(times[:, None, None] + _LEADS[:, None] + np.outer(_SPREADS, offsets), times, headings)
    changes = np.diff(ahead @ (kernel / kernel.sum()), axis=1, prepend=headings[:, None])
    # In a straight walk the pelvis and the spine turn against each other, which must stay.
    turning = smoothstep(np.abs(np.gradient(headings, times)), *_TURNING)
    changes -= turning[:, None] * (turns - np.outer(headings, [1.0, 0.0, 0.0])) * _EVENED
    furthest = _FURTHEST_LEADS * [1.0, twist, 1.0]
    return furthest * np.tanh(changes / furthest)


def _swung(base: Motion, side: str, forward: Array, out: Array) -> Array:
    """(frames, 3) coordinates of a shoulder whose arm swings by these radians about the chest's own axes."""
    skeleton = base.skeleton
    arm = skeleton.index[sided("upper_arm", side)]
    chest, parent, own = (
        base.body_chain[joint, :, :3, :3] for joint in (skeleton.index["chest"], skeleton.parents[arm], arm)
    )
    swing = rotation.from_rotvec(np.outer(forward, RIGHT) - np.outer(OUTWARD[side] * out, FORWARD))
    local = transpose(parent) @ chest @ swing @ transpose(chest) @ own
    return skeleton.swing_twist.angles_of(local[None], arm)[:, 0].T


def _from_start(path: FootPath, begin: Motion, side: str, started: Array, times: Array) -> FootPath:
    """The path of a foot that may begin off the floor or askew, and then is put down as the weight shifts."""
    toe, toes = sided("toe", side), path.toes.copy()
    shift = begin.position(toe)[0] - toes[0, :3, 3]
    turn = rotation.as_rotvec(begin.rotation(toe)[0] @ toes[0, :3, :3].T)
    if max(np.abs(shift).max(), np.abs(turn).max()) < _MISPLACED:
        return path
    toes[:, :3, 3] += np.outer(1 - started, shift)
    toes[:, :3, :3] = rotation.from_rotvec(np.outer(1 - started, turn)) @ toes[:, :3, :3]
    down = times[np.argmax(started >= 1)]
    return replace(path, toes=toes, contacts=[replace(each, start=max(each.start, down)) for each in path.contacts])
