"""Holding a body's feet still and flat on the floor while they are planted, with its knees as bent as they were."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import UP, Array, apply, cross, dot, norm, smoothstep, transpose, unit
from ..body.feet import HEEL_LENGTH, ankle_height, sole_rotations
from ..body.flesh import Flesh
from ..body.roles import LEG, SIDES, sided
from ..filters import bridged, frames_from, runs, smooth, smooth_above
from ..geometry import affine, rotation
from .footing import Footing, foot_angles
from .puppet import Puppet

# Seconds over which a correction fades before and after a contact.
FADE = 0.3
# Radians: a still heel that is raised by less is flat, a moving one that is raised by more is up, and toes bend by no
# more.
_FLAT, _HEEL_UP, _MOST_TOE_BEND = np.radians([9.0, 1.0, 70.0])
# A heel is raised or lowered by at most these radians. It does little where its lever is under these metres.
_MOST_HEEL_CHANGE, _SHORT_LEVER = np.radians(18.0), 0.03
# Radians by which it may differ from a smooth rise.
_HEEL_TREMOR = np.radians(1.5)
# A leg whose heel is free to rise has this share of its say in where the hips go.
_HEEL_UP_SHARE = 0.03
# Metres by which the skin of a bending foot may press into the floor before the ball is raised.
_SQUASH = 0.006
# Metres from the ball of a foot to its tip, at least.
_TOE_LENGTH = 0.07
# Seconds after it leaves the floor from which a swinging foot is clear of it.
_LIFT_TIME = 0.1
# Radians of knee bend that are as bad as a metre of the hips' move along each axis, and as a radian of their tilt:
# where they are free, and where they must keep their height.
_COSTS, _LEVEL_COSTS = np.array([2.5, 2.5, 0.5, 1.0]), np.array([2.5, 2.5, 1e3, 1.0])
# Added to the sine of half a knee's bend, so that a straight leg does not count without limit.
_NEAR_STRAIGHT = 0.04
# Seconds of smoothing for the hips' move across the floor, for the rest of their fit, and for a drop or a lift.
_TRAVEL_TIME, _FIT_TIME, SPREAD_TIME = 0.15, 0.05, 0.04
# The share of its length that a limb's root stays above its end, however far aside that is.
_LEAST_RISE = 0.5


@dataclass(frozen=True, eq=False)
class FootPath:
    """Where a foot is to be on each frame. Its places count only while it is planted.

    Attributes:
        pivot: what its heel rises about: its ball, or its tip if it has no toes.
        foot: and `toe`, orientations.
    """

    footing: Footing
    ankle: Array
    pivot: Array
    foot: Array
    toe: Array

    @property
    def planted(self) -> Array:
        return self.footing.planted

    @property
    def heel_is_up(self) -> Array:
        return np.asarray(self.footing.on_sole & ~self.footing.still & (foot_angles(self.foot)[1] < -_HEEL_UP))

    def moved(self, moves: Array) -> "FootPath":
        """After (frames, 4, 4) rigid moves."""
        ankle, pivot = (affine.move_points(moves, each) for each in (self.ankle, self.pivot))
        return FootPath(self.footing, ankle, pivot, moves[:, :3, :3] @ self.foot, moves[:, :3, :3] @ self.toe)


def steady_foot(body: Puppet, flesh: Flesh, footing: Footing, side: str, fps: float) -> FootPath:
    """A foot's path, with no sliding, trembling or sinking during its contacts."""
    skeleton, (foot, toe) = body.skeleton, (sided(part, side) for part in ("foot", "toe"))
    if toe in skeleton.rigid:
        footing = replace(
            footing,
            still=footing.still | (footing.on_sole & footing.on_heel & (frames_from(footing.still) < _LIFT_TIME * fps)),
        )
    kept = body.chain.copy()
    turns, toe_turns = _steady_turns(body, footing, side, fps)
    body.orient(foot, turns)
    body.orient(toe, toe_turns)
    ankle, ball, soles = body.position(foot), body.position(toe), flesh.sole(body.chain, side)
    body.orient(foot, sole_rotations(np.zeros(1), np.zeros(1)))
    body.orient(toe, body.rotation(foot))
    flat_ball = np.median(body.position(toe)[:, 2] - flesh.sole(body.chain, side))
    body.chain = kept

    heel = ankle + turns @ np.array([0.0, -HEEL_LENGTH, -ankle_height(skeleton)])
    rises = -soles
    if toe in skeleton.rigid:
        # With no toes to bend, a foot rolls onto its tip.
        own = np.flatnonzero(np.isin(flesh.owners, [skeleton.index[foot], skeleton.index[toe]]))
        ahead = (
            (flesh.points[own] - flesh.rest[skeleton.index[foot], :3, 3]) @ flesh.rest[skeleton.index[foot], :3, 1]
        ).max()
        ball = ankle + turns @ np.array([0.0, ahead, -ankle_height(skeleton)])
    else:
        rises = np.where(footing.on_sole, np.maximum(flat_ball - ball[:, 2], rises - _SQUASH), rises)
    shift = np.zeros((len(ankle), 3))
    for first, last in runs(footing.planted):
        frames = slice(first, last + 1)
        # From one frame to the next the foot pivots on its ball if that is down, and otherwise on its heel.
        on_ball = footing.on_ball[first:last] & footing.on_ball[first + 1 : last + 1]
        slips = np.where(on_ball[:, None], np.diff(ball[frames], axis=0), np.diff(heel[frames], axis=0))
        held = -np.concatenate([np.zeros((1, 3)), np.cumsum(slips, axis=0)])
        shift[frames] = held - held.mean(axis=0)
    shift[:, 2] = footing.level + rises
    return FootPath(footing, ankle + shift, ball + shift, turns, toe_turns)


def _steady_turns(body: Puppet, footing: Footing, side: str, fps: float) -> tuple[Array, Array]:
    """Orientations of a foot and its toes: on its sole, with no roll, no heel under the floor and flat toes."""
    foot, toe = (body.rotation(sided(part, side)) for part in ("foot", "toe"))
    angles = np.column_stack(foot_angles(foot)[:2])
    changes = np.zeros(angles.shape)
    for frames in (slice(first, last + 1) for first, last in runs(footing.still)):
        heading, pitch = np.median(angles[frames], axis=0)
        changes[frames] = [heading, pitch if pitch < -_FLAT else 0.0] - angles[frames]
    heading, pitch = (angles + bridged(changes, footing.still, FADE * fps / 2)).T
    pitch = np.minimum(pitch, 0.0)

    def eased_to(turns: Array, wanted: Array) -> Array:
        changes = rotation.as_rotvec(transpose(turns) @ wanted)
        return turns @ rotation.from_rotvec(bridged(changes, footing.on_sole, FADE * fps / 2))

    steady = eased_to(foot, sole_rotations(heading, pitch))
    toe = steady @ transpose(foot) @ toe
    if sided("toe", side) not in body.skeleton.rigid:
        toe = eased_to(toe, sole_rotations(heading, np.minimum(pitch + _MOST_TOE_BEND, 0.0)))
    return steady, toe


def stand_on(body: Puppet, feet: dict[str, FootPath], fps: float) -> dict[str, FootPath]:
    """Move the hips over the planted feet, and return those with their heels as high as the legs then need."""
    fit_hips(body, feet, fps)
    feet = {side: _with_heel_fitted(body, side, path, fps) for side, path in feet.items()}
    drops = [shortfall(body, LEG, side, foot.ankle) * foot.planted for side, foot in feet.items()]
    body.shift(-smooth_above(np.max(drops, axis=0), SPREAD_TIME * fps)[:, None] * UP)
    return {side: _with_heel_fitted(body, side, path, fps) for side, path in feet.items()}


def _with_heel_fitted(body: Puppet, side: str, path: FootPath, fps: float) -> FootPath:
    """A heel that is up goes higher or lower to suit its knee. A flat one rises only if its leg is too short."""
    hip, footing, pitches = body.position(sided("thigh", side)), path.footing, foot_angles(path.foot)[1]
    spans = norm(body.position(sided("foot", side)) - hip)
    # A flat foot has its knee straightened first, and the nearer it is to leaving the floor, the less.
    spans += smoothstep(frames_from(path.heel_is_up), 0, _LIFT_TIME * fps) * (body.longest_span(LEG, side) - spans)
    axis, raised = -path.foot[:, :, 0], np.zeros(len(hip))
    least = np.clip(pitches, -_MOST_HEEL_CHANGE, 0.0) * path.heel_is_up
    for _ in range(3):
        arm = apply(rotation.from_rotvec(axis * raised[:, None]), path.ankle - path.pivot)
        leg = hip - path.pivot - arm
        rates = np.maximum(dot(cross(axis, arm), unit(leg)), 0.0)
        raised = np.clip(raised + (norm(leg) - spans) * rates / (rates**2 + _SHORT_LEVER**2), least, _MOST_HEEL_CHANGE)
    if sided("toe", side) in body.skeleton.rigid:
        # With no toes, a heel that lifts at all takes the whole sole off the floor.
        raised *= ~footing.on_heel
    raised = bridged(raised[:, None], footing.on_sole, FADE * fps / 2)[:, 0]
    # The last few millimetres are not smoothed, or they would make a nearly straight knee flutter.
    eased = smooth(raised, _FIT_TIME * fps)
    raised = eased + np.clip(raised - eased, -_HEEL_TREMOR, _HEEL_TREMOR)
    turns = rotation.from_rotvec(axis * np.where(footing.on_sole, np.maximum(raised, pitches), raised)[:, None])
    toe = turns @ path.toe if sided("toe", side) in body.skeleton.rigid else path.toe
    return replace(path, ankle=path.pivot + apply(turns, path.ankle - path.pivot), foot=turns @ path.foot, toe=toe)


def fit_hips(body: Puppet, feet: dict[str, FootPath], fps: float, *, keep_height: bool = False) -> None:
    """Move and tilt the hips so that each planted leg spans as far as it does now, and so keeps its knee's bend."""
    hips, knees, ankles = (np.array([body.position(sided(part, side)) for side in SIDES]) for part in LEG)
    planted = np.array([feet[side].planted for side in SIDES])
    if not (supported := planted.any(axis=0)).any():
        return
    shifts = np.array(
        [bridged(feet[side].ankle - ankles[at], planted[at], FADE * fps) for at, side in enumerate(SIDES)]
    )
    # A foot takes the weight, and gives it up, gradually.
    # A foot takes the weight as it comes down, and gives it up as its heel rises.
    bearing = planted * np.where([feet[side].heel_is_up for side in SIDES], _HEEL_UP_SHARE, 1.0)
    weights = smooth(bearing.T, _FIT_TIME * fps).T + 1e-9
    weights /= weights.max(axis=0)
    mean = (weights[..., None] * shifts).sum(axis=0) / weights.sum(axis=0)[:, None]
    usual = smooth(bridged(mean, supported, FADE * fps), _TRAVEL_TIME * fps) * (not keep_height)
    spans, lengths = norm(ankles - hips), norm(knees - hips) + norm(ankles - knees)
    bend_per_metre = 2 / lengths / (np.sqrt(np.maximum(1 - (spans / lengths) ** 2, 0.0)) + _NEAR_STRAIGHT)
    axis = unit(cross(UP, hips[0] - hips[1]))
    levers, fit = cross(axis, hips - body.position("pelvis")), np.zeros((len(axis), 4))
    costs = _LEVEL_COSTS**2 if keep_height else _COSTS**2
    for _ in range(2):
        legs = hips + usual + fit[:, :3] + levers * fit[:, 3:] - ankles - shifts
        scales = np.sqrt(weights) * bend_per_metre
        rows = (np.dstack([unit(legs), dot(unit(legs), levers)]) * scales[..., None]).swapaxes(0, 1)
        errors = ((norm(legs) - spans) * scales).T
        pulls = apply(transpose(rows), errors) + costs * fit
        fit -= np.linalg.solve(transpose(rows) @ rows + np.diag(costs), pulls[..., None])[..., 0]
    fit = smooth(bridged(fit, supported, FADE * fps), _FIT_TIME * fps)
    body.shift(usual + fit[:, :3])
    turns = rotation.from_rotvec(axis * fit[:, 3:])
    body.tilt_hips(turns)
    for side in SIDES:
        body.turn(sided("thigh", side), transpose(turns))


def shortfall(body: Puppet, limb: tuple[str, ...], side: str, goals: Array) -> Array:
    """(frames,) how far the body must come down for an arm or a leg to reach its goals."""
    line, longest = body.position(sided(limb[0], side)) - goals, body.longest_span(limb, side)
    rise = np.sqrt(np.maximum(longest**2 - norm(line[:, :2]) ** 2, (_LEAST_RISE * longest) ** 2))
    return np.maximum(np.where(norm(line) > longest, line[:, 2] - rise, 0.0), 0.0)


def place_feet(body: Puppet, flesh: Flesh, feet: dict[str, FootPath], fps: float) -> None:
    """Bend the legs to the planted feet. A foot in the air goes along with the hips, and stays out of the floor."""
    for side, path in feet.items():
        foot, toe = sided("foot", side), sided("toe", side)
        ankle = body.position(foot)
        goals = _through_the_air(body, side, path, fps)
        body.orient(foot, path.foot)
        body.orient(toe, path.toe)
        airborne = smoothstep(frames_from(path.planted), 0, _LIFT_TIME * fps)
        _lift_toes(body, flesh, side, (goals - ankle)[:, 2], airborne, fps)
        _level_foot(body, flesh, side, (goals - ankle)[:, 2], airborne, fps)
        for _ in range(2):
            # The shin's skin turns with the leg, so the second round finds a little more.
            soles = flesh.sole(body.chain, side) + (goals - body.position(foot))[:, 2]
            depths = np.maximum((airborne - 1) * _SQUASH - soles, 0.0)
            goals[:, 2] += np.maximum(depths, airborne * smooth_above(depths, SPREAD_TIME * fps))
            body.reach(LEG, side, goals, gently=False)


def _through_the_air(body: Puppet, side: str, path: FootPath, fps: float) -> Array:
    """(frames, 3) an ankle's places. Between contacts its leg's swing and its knee's bend are each eased back.

    Easing the place itself would bend a nearly straight knee a long way for a few millimetres.
    """
    hip, knee, ankle = (body.position(sided(part, side)) for part in LEG)
    thigh, shin = norm(knee - hip), norm(ankle - knee)
    free, held = (
        np.arccos(np.clip((norm(each - hip) ** 2 - thigh**2 - shin**2) / (2 * thigh * shin), -1.0, 1.0))
        for each in (ankle, path.ankle)
    )
    changes = bridged(np.column_stack([path.ankle - ankle, held - free]), path.planted, FADE * fps)
    spans = np.sqrt(thigh**2 + shin**2 + 2 * thigh * shin * np.cos(np.maximum(free + changes[:, 3], 0.0)))
    return np.where(path.planted[:, None], path.ankle, hip + unit(ankle + changes[:, :3] - hip) * spans[:, None])


def _lift_toes(body: Puppet, flesh: Flesh, side: str, rises: Array, airborne: Array, fps: float) -> None:
    """Bend up the toes of a swinging foot that would drag them, once it has risen by so much."""
    toe = sided("toe", side)
    if toe in body.skeleton.rigid:
        return
    turns, ball = body.rotation(toe), body.position(toe)[:, 2] + rises
    tips = np.minimum(flesh.lowest(body.chain, toe) + rises, ball)
    length = np.maximum(ball - tips, _TOE_LENGTH)
    angles = np.arcsin((ball - tips) / length) - np.arcsin(np.clip((ball - np.maximum(tips, 0.0)) / length, 0.0, 1.0))
    angles = airborne * smooth_above(
        np.minimum(angles, _MOST_TOE_BEND / 2) * (turns[:, 2, 1] < 0) * (turns[:, 2, 2] > -0.3), SPREAD_TIME * fps / 2
    )
    body.turn(toe, rotation.from_rotvec(turns[:, :, 0] * angles[:, None]))


def _level_foot(body: Puppet, flesh: Flesh, side: str, rises: Array, airborne: Array, fps: float) -> None:
    """Tip a long foot that would still drag toward level, which shows less than lifting its knee."""
    foot = sided("foot", side)
    turns, depths = body.rotation(foot), np.maximum(-flesh.sole(body.chain, side) - rises, 0.0)
    pitches, lever = foot_angles(turns)[1], body.skeleton.length(sided("toe", side))
    angles = -np.clip(
        np.clip(depths / lever, 0.0, _MOST_HEEL_CHANGE) * np.sign(pitches), -np.abs(pitches), np.abs(pitches)
    )
    angles = airborne * smooth(angles * (turns[:, 2, 2] > 0.5), SPREAD_TIME * fps / 2)
    body.turn(foot, rotation.from_rotvec(turns[:, :, 0] * angles[:, None]))
