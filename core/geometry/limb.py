"""Two bones and a hinge, solved in closed form."""

import numpy as np

from ..arrays import Array, apply, cross, dot
from . import rotation


def bend_limb(root: Array, middle: Array, end: Array, hinge: Array, goal: Array) -> tuple[Array, Array]:
    """(frames, 3, 3) turns of a limb's two bones that take its end to a goal, or toward one that is too far."""
    upper, lower = middle - root, end - middle
    along: Array = dot(upper, hinge) * dot(lower, hinge)
    cosine, sine = dot(upper, lower) - along, dot(hinge, cross(upper, lower))
    wanted = (dot(goal - root, goal - root) - dot(upper, upper) - dot(lower, lower)) / 2 - along
    bend, flexion = np.arccos(np.clip(wanted / np.hypot(cosine, sine), -1.0, 1.0)), np.arctan2(sine, cosine)
    flex = rotation.from_rotvec(hinge * (bend - flexion)[:, None])
    swing = rotation.between(upper + apply(flex, lower), goal - root)
    return swing, swing @ flex
