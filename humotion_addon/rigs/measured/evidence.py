"""What the nudges showed about each thing that could be a control."""

from collections.abc import Mapping

import numpy as np

from ....core.arrays import Array, dot, norm, perpendicular, unit
from ....core.body.roles import ARM, LEG, SIDES, sided
from ....core.body.skeleton import Skeleton
from ....core.geometry import rotation
from ..controls import Handle, is_active
from .nudging import TURN, Nudger, swing_gain

# Shares of a nudge: a joint that takes under the first stays, and one that strays by under the second follows.
STAYS, FOLLOWS = 0.3, 0.35
# Nominal metres from a joint to its control's pivot.
NEAR = 0.05
# The share of a limb's length by which its end is drawn in.
DRAWN_IN = 0.25
# Nominal metres of a nudge to the trunk, and over the floor for a root.
_SHIFT, _ON_FLOOR = 0.06, 0.3
Limb = tuple[int, int, int]


def limbs_of(skeleton: Skeleton) -> list[Limb]:
    firsts = (skeleton.index[sided(parts[0], side)] for side in SIDES for parts in (ARM, LEG))
    return [(at, at + 1, at + 2) for at in firsts]


class Evidence:
    """Turns and shifts every candidate once. `chosen` has the user's own control for some parts.

    Attributes:
        places: (joints, 3) in the pose that the nudges start from.
        depths: how many things each candidate depends on.
    """

    def __init__(self, nudger: Nudger, chosen: Mapping[str, Handle]) -> None:
        self.nudger, self.chosen, skeleton = nudger, chosen, nudger.binding.skeleton
        self.skeleton, self.places = skeleton, nudger.joints[:, :3, 3]
        self.metre = nudger.binding.measure_unit(self.places[None])
        # From the rest pose, since the body may be bent double now.
        rest = nudger.bench.armature.tree.heads[list(nudger.binding.bones)]
        self._toes = [skeleton.index[sided("toe", side)] for side in SIDES]
        self._rest_floor = rest[self._toes].mean(axis=0)
        self._up = unit(rest[skeleton.index["head"]] - self._rest_floor)
        self.limbs = limbs_of(skeleton)
        self.depths = {handle: len(nudger.graph.upstream([handle])) for handle in nudger.reach}
        bodily = [handle for handle, joints in nudger.reach.items() if min(joints) < skeleton.body_count]
        turn = rotation.from_rotvec(TURN)
        self.turns = nudger.try_all(nudger.reach, lambda each: nudger.nudged(each, turn=turn), (0.0, 0.45))
        self.shifts = nudger.try_all(bodily, lambda each: nudger.nudged(each, shift=self.shift_for(each)), (0.45, 0.85))

    def shift_for(self, handle: Handle) -> Array:
        """Toward the root of the limb that it may move, so that IK has to bend it; or else down."""
        reach, pivot = self.nudger.reach[handle], self.nudger.pivot(handle)
        limbs = [limb for limb in self.limbs if limb[2] in reach]
        if not limbs or len(limbs) == len(self.limbs):
            return _SHIFT * self.metre * (0.3 * perpendicular(self._up) - self._up)
        root, middle, end = self.places[list(min(limbs, key=lambda limb: norm(self.places[limb[2]] - pivot)))]
        length, inward = norm(middle - root) + norm(end - middle), unit(root - end)
        # A target may have been left beyond the limb's reach.
        slack = max(0.0, float(dot(end - pivot, inward))) if norm(end - root) > 0.99 * length else 0.0
        return (DRAWN_IN * length + slack) * inward + 0.03 * length * perpendicular(inward)

    def appeal(self, handle: Handle, part: str) -> float:
        """The user's choice for this part wins, and their choices for other parts lose."""
        return (
            (np.inf if self.chosen.get(part) == handle else -1.0)
            if handle in self.chosen.values()
            else self.nudger.appeal[handle]
        )

    def carried(self, handle: Handle) -> Array:
        """Which joints went along with its shift."""
        answer = self.shifts[handle]
        return norm(answer.moves - answer.shift) < FOLLOWS * norm(answer.shift)

    def carries(self, handle: Handle, joint: int) -> bool:
        """Whether a joint below goes round with it, unless IK holds that one."""
        answer = self.turns[handle]
        lever = answer.before[joint, :3, 3] - self.nudger.pivot(handle)
        return bool(norm(answer.moves[joint]) > 0.4 * norm(answer.turn @ lever - lever))

    def is_on_floor(self, handle: Handle) -> bool:
        if isinstance(handle, int):
            offset = self.nudger.bench.armature.tree.heads[handle] - self._rest_floor
        else:
            offset = self.nudger.pivot(handle) - self.places[self._toes].mean(axis=0)
        return bool(dot(offset, self._up) < _ON_FLOOR * self.metre)

    def is_loose(self, handle: Handle) -> bool:
        holder = self.nudger.bench.holder(handle)
        fenced = any(each.type == "LIMIT_LOCATION" and is_active(each) for each in holder.constraints)
        return not any((fenced, *holder.lock_location, *holder.lock_rotation))

    def keeps_hips(self, handle: Handle) -> bool:
        """Whether both hip joints go round with it, as they do not for one that only bends the flesh."""
        answer, hips = self.turns[handle], [self.skeleton.index[sided("thigh", side)] for side in SIDES]
        was, now = (np.subtract(*each[hips, :3, 3]) for each in (answer.before, answer.after))
        return bool(norm(now - answer.turn @ was) < FOLLOWS * norm(answer.turn @ was - was))

    def gain(self, handle: Handle, joint: int) -> tuple[float, float]:
        """Only swings count, since a deforming bone may leave its twist to others."""
        if (answer := self.turns.get(handle)) is None:
            return 0.0, np.inf
        if any(joint in limb[:2] for limb in self.limbs):
            lines = (each[joint + 1, :3, 3] - each[joint, :3, 3] for each in (answer.before, answer.after))
        else:
            lines = (each[joint, :3, 1] for each in (answer.before, answer.after))
        return swing_gain(answer, *lines)

    def follows(self, handle: Handle, joint: int) -> bool:
        gain, stray = self.gain(handle, joint)
        return abs(gain - 1) < FOLLOWS and stray < FOLLOWS
