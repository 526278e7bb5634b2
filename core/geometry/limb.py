"""Two bones and a hinge, solved in closed form."""

import numpy as np

from ..arrays import Array, apply, cross, dot, smoothstep
from . import rotation

# Radians between which a joint goes from folding backward, as some cartoons' do, to being merely overstraight.
_BACKWARD = np.radians([-50.0, -10.0])


def bend_limb(
    root: Array, middle: Array, end: Array, hinge: Array, goal: Array, *, gently: bool = False
) -> tuple[Array, Array]:
    """(frames, 3, 3) turns of a limb's two bones that take its end to a goal, or toward one that is too far.

    Args:
        gently: do not flip a joint that is bent backward. A limb that is a little so then misses by a little.
    """
    upper, lower = middle - root, end - middle
    along: Array = dot(upper, hinge) * dot(lower, hinge)
    cosine, sine = dot(upper, lower) - along, dot(hinge, cross(upper, lower))
    wanted = (dot(goal - root, goal - root) - dot(upper, upper) - dot(lower, lower)) / 2 - along
    bend, flexion = np.arccos(np.clip(wanted / np.hypot(cosine, sine), -1.0, 1.0)), np.arctan2(sine, cosine)
    change = (bend - np.abs(flexion)) * (2 * smoothstep(flexion, *_BACKWARD) - 1) if gently else bend - flexion
    flex = rotation.from_rotvec(hinge * change[:, None])
    swing = rotation.between(upper + apply(flex, lower), goal - root)
    return swing, swing @ flex
