"""A rig's bones as plain data, and which of them play which part of a body."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..arrays import Array


@dataclass(frozen=True, eq=False)
class BoneTree:
    """Bones with parents listed before their children.

    Attributes:
        parents: index of each bone's parent, -1 for none.
        rest: (bones, 4, 4) rest transforms in the armature's space.
        tails: (bones, 3) rest tails, which are only ever a hint: importers point them anywhere.
        use_deform: (bones,) which are marked as deforming.
        weigh: gives the names of the bones that have skin. That takes a while, and is seldom needed.
    """

    names: tuple[str, ...]
    parents: tuple[int, ...]
    rest: Array
    tails: Array
    use_deform: Array | None = None
    weigh: Callable[[], set[str]] = set

    @cached_property
    def deforms(self) -> Array:
        """(bones,) true for all where none is marked."""
        unmarked = self.use_deform is None or not self.use_deform.any()
        return np.ones(len(self.names), dtype=bool) if unmarked else np.asarray(self.use_deform)

    @cached_property
    def weighted(self) -> Array:
        """(bones,) those that move some skin."""
        return self.deforms & np.isin(self.names, list(self.weigh()))

    @property
    def skinned(self) -> Array:
        """The same, or all that deform where there is no skin."""
        return self.weighted if self.weighted.any() else self.deforms

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: bone for bone, name in enumerate(self.names)}

    @cached_property
    def heads(self) -> Array:
        return self.rest[:, :3, 3]

    @cached_property
    def children(self) -> list[list[int]]:
        children: list[list[int]] = [[] for _ in self.names]
        for bone, parent in enumerate(self.parents):
            if parent >= 0:
                children[parent].append(bone)
        return children

    def lineage(self, bone: int) -> list[int]:
        """The bones from the root down to this one."""
        line = []
        while bone >= 0:
            line.append(bone)
            bone = self.parents[bone]
        return line[::-1]

    def descendants(self, bone: int) -> list[int]:
        """Every bone below this one, nearest first."""
        found = list(self.children[bone])
        for child in found:
            found.extend(self.children[child])
        return found

    def path(self, top: int, bottom: int) -> list[int]:
        """The ancestors of `bottom` that `top` does not share, and `bottom` itself, from the top down."""
        shared = set(self.lineage(top))
        return [bone for bone in self.lineage(bottom) if bone not in shared]

    def common_ancestor(self, *bones: int) -> int:
        """The lowest bone that all of these are, or hang from; -1 for none."""
        return max(set.intersection(*(set(self.lineage(bone)) for bone in bones)), default=-1)

    def distance(self, a: int, b: int) -> float:
        return float(np.linalg.norm(self.heads[a] - self.heads[b]))


@dataclass(frozen=True)
class Humanoid:
    """Which bones, by index, make up the body.

    Attributes:
        roles: the bone for each of ROLES that the rig has.
        spine: from above the pelvis up to the chest; just the pelvis, where the trunk is one bone.
        neck: between the chest and the head.
        fingers: the bending bones of each finger, keyed as "right_index".
        turned_by: for a bone that only marks a joint's place, the bone whose rotation the segment has.
        is_doubtful: other bones would have made about as likely a body.
    """

    roles: dict[str, int]
    spine: tuple[int, ...]
    neck: tuple[int, ...]
    fingers: dict[str, tuple[int, ...]]
    turned_by: dict[int, int] = field(default_factory=dict)
    is_doubtful: bool = False

    def among(self, bones: list[int]) -> "Humanoid":
        """The same body in a larger tree, given the index there of each bone here."""

        def chain(own: tuple[int, ...]) -> tuple[int, ...]:
            return tuple(bones[bone] for bone in own)

        roles = {role: bones[bone] for role, bone in self.roles.items()}
        fingers = {name: chain(own) for name, own in self.fingers.items()}
        return Humanoid(roles, chain(self.spine), chain(self.neck), fingers, is_doubtful=self.is_doubtful)
