"""Placing the hips over planted feet so that the knees keep their bend."""

from dataclasses import replace

import numpy as np

from ..arrays import UP, Array, apply, cross, dot, norm, smoothstep, transpose, unit
from ..body.roles import LEG, SIDES, sided
from ..filters import bridged, frames_from, smooth, smooth_above
from ..geometry import rotation
from .foot_lock import FADE, LIFT_TIME, FootPath
from .footing import foot_angles
from .puppet import Puppet

# A heel is raised or lowered by at most these radians. It does little where its lever is under these metres.
_MOST_HEEL_CHANGE, _SHORT_LEVER = np.radians(18.0), 0.03
# Radians by which it may differ from a smooth rise.
_HEEL_TREMOR = np.radians(1.5)
# A leg whose heel is free to rise has this share of its say in where the hips go.
_HEEL_UP_SHARE = 0.03
# Radians of knee bend that are as bad as a metre of the hips' move along each axis, and as a radian of their tilt:
# where they are free, and where they must keep their height.
_COSTS, _LEVEL_COSTS = np.array([2.5, 2.5, 0.5, 1.0]), np.array([2.5, 2.5, 1e3, 1.0])
# Added to the sine of half a knee's bend, so that a straight leg does not count without limit.
_NEAR_STRAIGHT = 0.04
# Seconds of smoothing for the hips' move across the floor, for the rest of their fit, and for a drop or a lift.
_TRAVEL_TIME, _FIT_TIME, SPREAD_TIME = 0.15, 0.05, 0.04
# The share of its length that a limb's root stays above its end, however far aside that is.
_LEAST_RISE = 0.5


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
    spans += smoothstep(frames_from(path.heel_is_up), 0, LIFT_TIME * fps) * (body.longest_span(LEG, side) - spans)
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
