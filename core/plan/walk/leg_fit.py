"""Bending a walk's legs to its feet in closed form, which gives the solver a first guess that is nearly right."""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, apply, dot, norm, smoothstep, unit
from ...body import coordinates
from ...body.motion import Motion, frames_of
from ...body.roles import SIDES, sided
from ...filters import smooth, smooth_above
from ...geometry import planar
from ...geometry.limb import bend_limb
from .gait import Gait
from .walker import LEAST_KNEE

# Seconds over which the pelvis's height is adjusted to the knees, and over which it dips for a leg that is too short.
_HEIGHT_SECONDS, _DIP_SECONDS = 0.1, 0.04
# The same fore and aft, where it moves by these metres at most, and hardly at all if the legs are near upright.
_STRIDE_SECONDS, _MOST_FORWARD, _FORE_AND_AFT_DOUBT = 0.4, 0.06, 0.01
# A knee says much of where the pelvis is when bent by less than the first figure, and nothing past the second.
_TELLING_KNEE, _NEARLY_STRAIGHT = np.radians([15.0, 35.0]), 1.5 * LEAST_KNEE
_KNEES = coordinates.select("knee")


class LegFit(NamedTuple):
    """A motion whose legs are bent to these (frames, 2, 4, 4) transforms of the toes."""

    motion: Motion
    toes: Array


def fit_legs(reference: Motion, gait: Gait) -> LegFit:
    skeleton, chain = reference.skeleton, reference.body_chain.copy()
    rotations, positions = frames_of(chain)
    legs = [[skeleton.index[sided(part, side)] for part in ("thigh", "shin", "foot", "toe")] for side in SIDES]
    thighs, shins, ankles, toes = np.transpose(legs)
    feet = gait.toes.swapaxes(0, 1) @ np.linalg.inv(chain[toes]) @ chain[ankles]
    bones = norm(positions[:, shins] - positions[:, thighs]), norm(positions[:, ankles] - positions[:, shins])
    hips = positions[:, thighs] - feet[..., :3, 3].swapaxes(0, 1)
    shift, overlift = _suit_knees(gait, hips, bones, reference.coordinates[:, _KNEES])
    positions += shift[:, None]
    # A swinging foot comes down to where its knee would put it, as far as the floor lets it.
    placed, drops = gait.toes.copy(), gait.spare * np.tanh(np.maximum(overlift, 0.0) / (gait.spare + 1e-9))
    placed[..., 2, 3] -= drops
    feet[..., 2, 3] -= drops.T
    for number, (thigh, shin, foot, toe) in enumerate(legs):
        hip, knee, hinge = positions[:, thigh], positions[:, shin], rotations[:, thigh] @ skeleton.axes[shin, 0]
        upper, lower = bend_limb(hip, knee, positions[:, foot], hinge, feet[number][:, :3, 3])
        positions[:, shin] = hip + apply(upper, knee - hip)
        rotations[:, thigh], rotations[:, shin] = upper @ rotations[:, thigh], lower @ rotations[:, shin]
        chain[foot], chain[toe] = feet[number], placed[:, number]
    values = reference.with_joints(chain, *(range(leg[0], leg[-1] + 1) for leg in legs)).coordinates
    values[:, :3] = positions[:, 0]
    return LegFit(reference.with_coordinates(values), placed)


def _suit_knees(gait: Gait, hips: Array, bones: tuple[Array, Array], knees: Array) -> tuple[Array, Array]:
    """How to give the knees their bend, on this body's own proportions.

    Returns:
        A smooth (frames, 3) move of the pelvis, and the (frames, 2) metres by which the feet are then too high.

    Args:
        hips: (frames, 2, 3) from the ankles.
        bones: the (frames, 2) lengths of the thighs and of the shins.
    """
    frame_seconds, (upper, lower) = gait.times[1], bones
    bends = np.array([knees, np.minimum(knees, _NEARLY_STRAIGHT)])
    spans, longest = np.sqrt(upper**2 + lower**2 + 2 * upper * lower * np.cos(bends))
    # Fore and aft, it goes where the leading and the trailing leg are both as straight as they should be.
    ahead = planar.forward(gait.ground[:, 2])
    slopes, short = dot(unit(hips)[..., :2], ahead[:, None]), spans - norm(hips)
    telling = 1 - smoothstep(knees, *_TELLING_KNEE)
    sums = [np.sum(telling * each, axis=1) for each in (1.0, slopes, short, slopes**2, slopes * short)]
    count, slope, lack, square, product = smooth(np.column_stack(sums), _STRIDE_SECONDS / frame_seconds).T
    forward = (count * product - slope * lack) / (count * square - slope**2 + _FORE_AND_AFT_DOUBT)
    across = (gait.stepping * np.clip(forward, -_MOST_FORWARD, _MOST_FORWARD))[:, None] * ahead
    # Its height then suits the supporting knee, and overstretches neither leg.
    aside = norm(hips[..., :2] + across[:, None]) ** 2
    for_knee, highest = (np.sqrt(np.maximum(each**2 - aside, each**2 / 4)) - hips[..., 2] for each in (spans, longest))
    weights = gait.bearing + 1e-3
    rise = smooth(np.sum(weights * for_knee, axis=1) / weights.sum(axis=1), _HEIGHT_SECONDS / frame_seconds)
    rise -= smooth_above(np.maximum(rise - highest.min(axis=1), 0.0), _DIP_SECONDS / frame_seconds)
    return np.column_stack([across, rise]), for_knee - rise[:, None]
