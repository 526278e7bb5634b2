"""Carrying a walker's arms as wide as lets them swing past its hips and thighs."""

from collections.abc import Collection

import numpy as np

from ...arrays import Array, norm
from ...body.coordinates import INDEX
from ...body.motion import Motion
from ...body.roles import sided
from ...body.shape import Shape
from ...filters import smooth, smooth_above
from ...geometry.capsule import offset_from_segment
from .gait import Gait

# Metres that a swinging hand is given, which is more than the solver asks, so that it seldom has to push one.
_ROOM = 0.02
# Seconds over which an arm widens, and the radians that it does so by at most.
_SECONDS, _WIDEST = 0.2, np.radians(14.0)
_ALONG = np.linspace(0.0, 1.0, 3)[:, None]


def arm_widening(shape: Shape, motion: Motion, gait: Gait, sides: Collection[str]) -> Array:
    """(frames, coordinates) to add to a motion whose legs are on their feet, for these sides' arms.

    Left to the solver, a hand that met a thigh would be flicked round it within a frame or two.
    """
    markers, change = shape.markers_of(motion), np.zeros(motion.coordinates.shape)
    for side in sides:
        shoulder, elbow, wrist, end = (
            markers[:, shape.index[sided(part, side)], None] for part in ("upper_arm", "forearm", "hand", "hand_end")
        )
        props = markers[:, [at for name, at in shape.index.items() if name.startswith(f"prop {sided('hand', side)}")]]
        points = np.concatenate([(elbow + wrist) / 2, wrist + _ALONG * (end - wrist), props], axis=1)
        needed = np.zeros(len(motion))
        for first, last, radius in (shape.capsules[name] for name in ("belly", sided("thigh", side))):
            distances = norm(offset_from_segment(points, markers[:, first, None], markers[:, last, None])[0])
            lack = radius + shape.girth.arm + _ROOM - distances
            needed = np.maximum(needed, (lack / norm(points - shoulder)).max(axis=1))
        width = _SECONDS / gait.times[1]
        widening = smooth(smooth_above(np.minimum(needed, _WIDEST), width), width / 2)
        change[:, INDEX[sided("shoulder_elevation", side)]] = gait.stepping * widening
    return change
