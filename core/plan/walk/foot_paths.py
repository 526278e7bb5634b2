"""Where a foot is on every frame of a walk: rolling over its footprints from heel to toe, and swinging between."""

from dataclasses import dataclass

import numpy as np

from ...arrays import UP, Array, apply, norm, smoothstep
from ...body.feet import OUTWARD, rolled_ankles, sole_rotations
from ...body.roles import SIDES, sided
from ...filters import runs
from ...geometry import affine, planar
from ...geometry.capsule import offset_from_segment
from ...models.step_model import swing_basis
from ...solve.contacts import Contact
from .pace import TimedSteps
from .walker import Sole, Walker

# A regression is never quite zero, so a pitch of less than these radians means a flat foot.
_FLAT = np.radians(2.5)
# Metres from the ankle forward to the ball in the captures. Another foot's heel lifts by this power of their ratio,
# up to so many times the captures' angle.
_USUAL_BALL, _LEVER, _STEEPEST = 0.115, 0.7, 1.15
_WIDE_TURN = np.radians(60.0)
# The toes have straightened by this share of the swing.
_TOES_STRAIGHT = 0.5
# A sole rises this many metres for each that it travels, until it is the second figure off the floor and cannot
# seem to slide. In mid-swing it is the third figure higher still, about as much as people leave.
_CLIMB, _LIFT, _ARCH = 6.0, 0.007, 0.005
# Metres over which a sole is eased onto that least height, so that it has no kink.
_CUSHION = 0.008
# The heel has lifted by these radians when a foot begins to give up its share of the weight, and when it has.
_UNLOADING = np.radians([4.0, 25.0])
# Metres that the middles of two feet keep apart in passing, and those by which a swing may bow out to keep them.
_PASSING_GAP, _BOWS = 0.105, np.linspace(0.0, 0.3, 21)
_BOW_CHECKS = np.linspace(0.0, 1.0, 17)[1:-1]
# Metres of clearance that are not worth a wider bow.
_BOW_PLAY = 0.003


@dataclass(frozen=True, eq=False)
class FootPath:
    """One foot through a walk.

    Attributes:
        toes: (frames, 4, 4) transforms of its toe joint.
        toe_angles: and `pitches` and `yaws`, (frames,).
        bearing: (frames,) from 1 while its leg holds the body up to 0 once it pushes off.
        spare: (frames,) metres by which it could be lower and still clear the floor.
    """

    toes: Array
    toe_angles: Array
    pitches: Array
    yaws: Array
    bearing: Array
    spare: Array
    contacts: list[Contact]


def foot_path(walker: Walker, steps: TimedSteps, foot: int, times: Array, pitches: Array) -> FootPath:
    """For the right foot (0) or the left (1), given the (frames,) pitch that the model predicts."""
    sole, footsteps = walker.soles[foot], steps.footsteps
    # A longer foot lifts its ankle as far by pitching less.
    lever = _USUAL_BALL * walker.scale / max((sole.ball if sole.bends else sole.tip)[1], 1e-3)
    pitches = np.where(pitches < 0, min(lever**_LEVER, _STEEPEST) * pitches, pitches)
    excess = np.maximum(np.abs(pitches) - _FLAT, 0.0)
    pitches = np.sign(pitches) * (excess + _FLAT * smoothstep(excess, 0.0, 4 * _FLAT))
    ankles, yaws, bent = np.zeros((len(times), 3)), np.zeros(len(times)), np.ones(len(times))
    bearing, spare, contacts = np.zeros(len(times)), np.zeros(len(times)), list[Contact]()
    lands, lifts = np.concatenate([[-1.0, -1.0], steps.lands]), np.append(steps.lifts, [np.inf, np.inf])
    for number in np.flatnonzero(footsteps.feet == foot):
        footprint, down = footsteps.footprints[number], slice(*times.searchsorted([lands[number], lifts[number]]))
        ankles[down] = np.where(
            pitches[down, None] > 0, *(_rolled(sole, footprint, pitches[down], way) for way in (1.0, -1.0))
        )
        yaws[down] = footprint[2] + sole.toe_out
        bearing[down] = 1 - smoothstep(-pitches[down], *_UNLOADING)
        contacts += _contacts(sole, footprint, times[down], pitches[down])
        if number < len(steps.lifts):
            span = np.array([lifts[number], lands[number + 2]])
            up = slice(*times.searchsorted(span))
            progress, ends = (times[up] - span[0]) / np.ptp(span), np.interp(span, times, pitches)
            ankles[up], yaws[up], bent[up], spare[up] = _swing(walker, steps, int(number), progress, pitches[up], ends)
    extension = np.maximum(-pitches, 0.0) * bent * sole.bends
    balls = ankles + apply(sole_rotations(yaws, pitches), sole.ball)
    toes = affine.transform(sole_rotations(yaws, pitches + extension) @ sole.toe_rotation, balls)
    return FootPath(toes, sole.toe_angle + extension, pitches, yaws, bearing, spare, contacts)


def _rolled(sole: Sole, footprint: Array, pitches: Array, way: float) -> Array:
    """(n, 3) ankles of a foot that pivots on its heel if `way` is positive, and otherwise on its ball or tip."""
    pivot = sole.heel if way > 0 else sole.ball if sole.bends else sole.tip
    return rolled_ankles(np.append(footprint[:2], sole.ankle_height), footprint[2] + sole.toe_out, pitches, pivot)


def _contacts(sole: Sole, footprint: Array, times: Array, pitches: Array) -> list[Contact]:
    """The spells of a footprint in which the heel alone is down, the ball, or for a stiff foot the tip alone."""
    toe = sole.toe_transform(footprint)
    turn = toe[:3, :3] @ sole.toe_rotation.T
    on_tip = (pitches < 0) & (not sole.bends)
    parts = (
        ("heel", pitches > 0, toe[:3, 3] + turn @ (sole.heel - sole.ball), None),
        ("toe", (pitches <= 0) & ~on_tip, toe[:3, 3], toe[:3, :3]),
        ("tip", on_tip, toe[:3, 3] + turn @ (sole.tip - sole.ball), None),
    )
    return [
        Contact(sided(part, sole.side), position, rotation, start=times[first], end=times[last])
        for part, flags, position, rotation in parts
        for first, last in runs(flags)
    ]


def _swing(
    walker: Walker, steps: TimedSteps, number: int, progress: Array, pitches: Array, end_pitches: Array
) -> tuple[Array, Array, Array, Array]:
    """The (n, 3) ankles and (n,) yaws in a swing, the share of its pitch that the toes undo, and the spare height."""
    sole, (origin, support, target) = (
        walker.soles[steps.footsteps.feet[number]],
        steps.footsteps.footprints[number:][:3],
    )
    sign, scale = OUTWARD[sole.side], walker.scale

    def departure(at: Array) -> Array:
        """(n, 4) x, y, yaw and height."""
        usual = swing_basis(at) @ steps.prediction.swing[number].T
        # The less a foot turns, the less it can depart from turning evenly.
        usual[:, 2] *= smoothstep(abs(target[2] - origin[2]), -_WIDE_TURN / 2, _WIDE_TURN)
        return planar.turned(usual * [sign * scale, scale, sign, scale], support[2])

    def eased(at: Array) -> Array:
        return origin + smoothstep(at)[:, None] * (target - origin)

    bow = _bow(walker, sole, eased(_BOW_CHECKS) + departure(_BOW_CHECKS)[:, :3], support)
    off, on = (_rolled(sole, each, pitches, way) for each, way in zip((origin, target), end_pitches, strict=True))
    change = departure(progress) + np.outer(np.sin(np.pi * progress) ** 2, np.append(bow, 0.0))
    ankles = off + smoothstep(progress)[:, None] * (on - off) + change[:, [0, 1, 3]]
    placements = eased(progress) + change[:, :3]
    yaws = placements[:, 2] + sole.toe_out
    # A foot that lands on its ball, as in a step back, has its toes bent again by then.
    bent = 1 - smoothstep(progress, 0.0, _TOES_STRAIGHT) + smoothstep(progress, _TOES_STRAIGHT, 1.0)
    turns, toes = (
        sole_rotations(yaws, pitches + share * np.maximum(-pitches, 0.0)) for share in (0, bent * sole.bends)
    )
    pad = sole.ankle_height + sole.ball[2]
    ball = turns[:, 2] @ sole.ball
    lowest = np.min([turns[:, 2] @ sole.heel, ball - pad, ball + toes[:, 2] @ [0.0, sole.toes, -pad]], axis=0)
    travelled = np.minimum(*(norm((placements - each) * [1.0, 1.0, sole.tip[1]]) for each in (origin, target)))
    arch = np.sin(np.pi * progress)
    lack = _LIFT * np.tanh(_CLIMB * travelled / _LIFT) + _ARCH * arch - ankles[:, 2] - lowest
    raised = (lack + np.hypot(lack, _CUSHION * arch)) / 2
    return ankles + raised[:, None] * UP, yaws, bent, raised - lack


def _bow(walker: Walker, sole: Sole, placements: Array, support: Array) -> Array:
    """(3,) the least push on the middle of a swing, at _BOW_CHECKS, that takes the foot round the other one."""
    other = walker.soles[1 - SIDES.index(sole.side)]
    outward = np.append(OUTWARD[sole.side] * planar.rightward(support[2]), 0.0)
    tries = placements + _BOWS[:, None, None] * np.sin(np.pi * _BOW_CHECKS)[:, None] ** 2 * outward

    def along(each: Sole, footprints: Array, count: int) -> Array:
        points = np.linspace(each.heel, each.tip, count + 2)[1:-1] if count > 2 else np.array([each.heel, each.tip])
        return planar.compose(footprints[..., None, :], planar.turned(points, each.toe_out))[..., :2]

    gaps = norm(offset_from_segment(along(sole, tries, 5), *along(other, support, 2))[0]).min(axis=-1)
    # Next to its footprints, a foot is as close as they are.
    wanted = np.minimum(
        _PASSING_GAP + walker.extra_width / 2, gaps[-1] - (gaps[-1] - gaps[0]) / 2 * (gaps[-1] > gaps[0])
    )
    lack = np.maximum(wanted - gaps, 0.0).max(axis=1)
    return np.asarray(_BOWS[np.argmax(lack <= lack.min() + _BOW_PLAY)] * outward)
