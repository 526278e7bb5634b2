"""Static load on the L5/S1 disc, from one equivalent back muscle. No credit is given for belly pressure."""

import numpy as np

from ..arrays import UP, Array, cross, dot, norm, reject, unit
from ..body.motion import Motion
from ..body.roles import SIDES, sided
from ..body.shape import ARM_MASSES, HEAD_MASS, Shape
from .efforts import GRAVITY

# Metres from the disc to the muscle's line of pull, as in the NIOSH 1981 guide's model.
MUSCLE_ARM = 0.05
# Our choice: the disc lies this share of the way from the hips to the shoulders.
_DISC_HEIGHT = 0.2
# Dempster's thorax and abdomen, and where between the disc and the shoulders their mass is centred.
_TRUNK_MASS, _TRUNK_CENTRE = 0.355, 0.45


def low_back_load(motion: Motion, metre: float, body_mass: float, forces: dict[str, Array]) -> tuple[Array, Array]:
    """(frames,) moment in newton-metres and compression in newtons.

    Args:
        metre: real metres in a nominal one.
        forces: (frames, 3) newtons that each hand exerts.
    """
    shape = Shape(motion.skeleton)
    markers = shape.markers_of(motion) * metre

    def at(start: str, end: str | None = None, share: float = 0.0) -> Array:
        return (1 - share) * markers[:, shape.index[start]] + share * markers[:, shape.index[end or start]]

    disc = (
        at("pelvis")
        + motion.rotation("pelvis") @ (motion.skeleton.shoulder_offset * [0.0, 1.0, 1.0]) * _DISC_HEIGHT * metre
    )
    weights = [
        (_TRUNK_MASS * body_mass, disc + _TRUNK_CENTRE * (at("collar") - disc)),
        (HEAD_MASS * body_mass, at("ear")),
    ]
    for side in SIDES:
        weights += [
            (mass * body_mass, at(sided(start, side), sided(end, side), share))
            for start, end, mass, share in ARM_MASSES
        ]
    pulls = [(-GRAVITY * mass * UP, place) for mass, place in weights]
    pulls += [(-forces[side], at(sided("grip", side))) for side in SIDES]
    moment = np.sum([cross(place - disc, force) for force, place in pulls], axis=0)
    spine = unit(at("ribs") - disc)
    along = -np.sum([dot(spine, force) for force, _ in pulls], axis=0)
    return norm(moment), np.maximum(norm(reject(moment, spine)) / MUSCLE_ARM + along, 0.0)
