"""The rigid move that each joint needs, to get from where a rig shows it to where it is wanted."""

from dataclasses import dataclass

import numpy as np

from ....core.arrays import TINY, Array, apply, cross, dot, norm, transpose, unit
from ....core.body.skeleton import Skeleton
from ....core.geometry import affine, rotation
from .evidence import Limb

# The sine of the bend under which a limb's plane is better told by its upper bone than by its three joints.
_NEARLY_STRAIGHT = 0.15
# The share of its length from which a limb can reach no further.
_STRAIGHT = 0.985
# The share by which a stretchy limb may grow.
_GIVE = 0.004


@dataclass(frozen=True, eq=False)
class Aim:
    """For each joint, a (frames, 3, 3) turn, and its (frames, 3) place before and after.

    Attributes:
        planes: for each limb, the turn of its plane.
    """

    turns: Array
    before: Array
    after: Array
    planes: dict[Limb, Array]

    def move(self, joint: int, turn: Array | None = None) -> Array:
        """(frames, 4, 4), about the joint, with its own turn or another."""
        turn = self.turns[joint] if turn is None else turn
        return affine.transform(turn, self.after[joint] - apply(turn, self.before[joint]))


def first_aim(skeleton: Skeleton, shown: Array, wanted: Array, limbs: list[Limb]) -> Aim:
    """Every joint goes as planned. Both are (joints, frames, 4, 4), and `shown` may have one frame for all."""
    shown = np.broadcast_to(shown, wanted.shape)
    planes = {limb: _plane(skeleton, wanted, limb)[0] @ transpose(_plane(skeleton, shown, limb)[0]) for limb in limbs}
    return Aim(wanted[..., :3, :3] @ transpose(shown[..., :3, :3]), shown[..., :3, 3], wanted[..., :3, 3], planes)


def next_aim(
    skeleton: Skeleton,
    shown: Array,
    wanted: Array,
    limbs: list[Limb],
    steered: Array,
    sliding: set[int],
    loose: list[Limb],
) -> Aim:
    """A correction. Limbs make up for a trunk that cannot quite take the planned shape, so that their ends are exact.

    Args:
        steered: (joints,) those that are to be corrected; the others go with the joint above.
        sliding: those that are moved to their places, and not just turned.
        loose: the limbs whose ends are wanted only relative to their roots.
    """
    turns, before = wanted[..., :3, :3] @ transpose(shown[..., :3, :3]), shown[..., :3, 3]
    after, planes, limb_at = wanted[..., :3, 3].copy(), {}, {limb[0]: limb for limb in limbs}
    solved = {joint for limb in limbs for joint in limb[1:]}
    for joint, parent in enumerate(skeleton.parents):
        if joint and joint not in solved and joint not in sliding:
            after[joint] = after[parent] + apply(turns[parent], before[joint] - before[parent])
        if joint in limb_at:
            limb = limb_at[joint]
            root = wanted[joint, :, :3, 3] if limb in loose else after[joint]
            planes[limb], turns[joint], turns[joint + 1] = _bend(skeleton, shown, wanted, limb, root)
            after[joint + 2] += after[joint] - root
            after[joint + 1] = after[joint] + apply(turns[joint], before[joint + 1] - before[joint])
        elif not steered[joint] and joint - 1 not in limb_at:
            turns[joint] = turns[parent] if joint else np.eye(3)
    return Aim(turns, before, after, planes)


def shortfall(shown: Array, wanted: Array, limbs: list[Limb], aim: Aim) -> Array:
    """(frames, 3) how far, beyond an aim, the body must move for its straight limbs to reach, if they fall short."""
    places = shown[..., :3, 3][np.array(limbs).T]
    span, length = places[2] - places[0], norm(np.diff(places, axis=0)).sum(axis=0)
    ends, roots = wanted[..., :3, 3][[limb[2] for limb in limbs]], aim.after[[limb[0] for limb in limbs]]
    short = np.minimum(dot(ends - places[2], unit(span)), norm(ends - roots) - norm(span))
    short = np.where(norm(span) > _STRAIGHT * length, np.maximum(short, 0.0), 0.0)
    # A stretchy limb is never short, but grows.
    planned = norm(np.diff(wanted[..., :3, 3][np.array(limbs).T], axis=0)).sum(axis=0)
    short = np.maximum(short, np.minimum(norm(ends - roots), length) - planned * (1 + _GIVE))
    # Each limb counts by how short it is, so that two legs do not lower the hips twice over.
    total = (short[..., None] ** 2 * unit(span)).sum(axis=0)
    return total / np.maximum(short.sum(axis=0), TINY)[:, None]


def _plane(skeleton: Skeleton, chain: Array, limb: Limb, root: Array | None = None) -> tuple[Array, Array]:
    """A limb's frame, with X from root to end and Y along its hinge; and its bend about that hinge."""
    places = chain[..., :3, 3][list(limb)]
    upper, lower = unit(np.diff(places, axis=0))
    hinge, normal = apply(chain[limb[0], :, :3, :3], skeleton.axes[limb[1], 0]), cross(upper, lower)
    bend = np.arctan2(norm(normal), dot(upper, lower)) * np.where(dot(normal, hinge) < 0, -1, 1)
    sine = np.sin(bend)[:, None]
    axis = normal * sine + hinge * _NEARLY_STRAIGHT**2
    return rotation.from_axes(places[2] - (places[0] if root is None else root), axis, "xy"), bend


def _bend(skeleton: Skeleton, shown: Array, wanted: Array, limb: Limb, root: Array) -> tuple[Array, Array, Array]:
    """The turns of a limb's plane and of its two bones that bring its end to its place, from this root."""
    (was, old), (now, planned) = _plane(skeleton, shown, limb), _plane(skeleton, wanted, limb, root)
    upper, lower = norm(np.diff(shown[..., :3, 3][list(limb)], axis=0))
    span = norm(wanted[limb[2], :, :3, 3] - root)
    new = np.arccos(np.clip((span**2 - upper**2 - lower**2) / (2 * upper * lower), -1, 1)) * np.where(
        planned < 0, -1, 1
    )
    leads = [np.arctan2(lower * np.sin(bend), upper + lower * np.cos(bend)) for bend in (old, new)]
    plane, hinge = now @ transpose(was), now[..., 1]
    first = rotation.from_rotvec(hinge * (leads[0] - leads[1])[:, None]) @ plane
    return plane, first, rotation.from_rotvec(hinge * (new - old)[:, None]) @ first
