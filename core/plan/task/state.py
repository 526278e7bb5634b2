"""A task so far, as a value: trying an alternative is only a matter of keeping the old one."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Array, lerp
from ...body.cloud import hand_joints
from ...body.motion import Motion
from ...geometry import planar
from ...geometry.solids import Solid
from ...models.timing import minimum_jerk
from ...solve.contacts import ContactSchedule
from ...solve.surroundings import Held
from ..grasp import Prop
from .performance import Carry


@dataclass(frozen=True, eq=False)
class State:
    """The body and its props on a task's latest frame.

    The reach model expects a body at the origin that faces +Y, so each stance has a space of its own.

    Attributes:
        posture: one frame, in the stance's space, as are `contacts` and `home`.
        home: the posture that the body first had on this stance.
        origin: (3,) the placement of the stance's space in the task's, which all the rest is in.
        footprints: (2, 3) right and left.
        resting: each prop that is not in a hand, with its (4, 4) move from where it first stood.
        vias: places that the wrist is to pass on its next move.
        parts: the motion so far, each piece with the (frames, 3) placements of the floor under it.
    """

    posture: Motion
    home: Motion
    contacts: ContactSchedule
    origin: Array
    footprints: Array
    resting: Mapping[Prop, Array]
    carries: tuple[Carry, ...] = ()
    vias: tuple[Array, ...] = ()
    parts: tuple[tuple[Motion, Array], ...] = ()
    frame: int = -1

    @cached_property
    def to_task(self) -> Array:
        """(4, 4) from the stance's space."""
        return planar.as_transform(self.origin)

    @cached_property
    def to_stance(self) -> Array:
        return planar.as_transform(planar.inverse(self.origin))

    @property
    def placement(self) -> Array:
        return self.footprints.mean(axis=0)

    @property
    def holding(self) -> list[Carry]:
        return [carry for carry in self.carries if carry.release is None]

    @cached_property
    def held(self) -> tuple[Held, ...]:
        props = ((carry.sides, carry.prop.moved(carry.in_hand)) for carry in self.holding)
        return tuple(Held(sides, prop.surface, prop.solid, prop.weight) for sides, prop in props)

    @property
    def resting_solids(self) -> list[Solid]:
        return [prop.moved(move).solid for prop, move in self.resting.items()]

    def carry_in(self, sides: tuple[str, ...]) -> Carry | None:
        return next((carry for carry in self.holding if carry.sides == sides), None)

    def fingers(self, side: str) -> Array:
        return self.posture.angles[0, hand_joints(self.posture.skeleton, side)[1:]]

    def after(self, motion: Motion) -> "State":
        """With more frames on this stance, which are given in its space."""
        return self.with_frames(motion.placed(self.origin), np.tile(self.placement, (len(motion), 1)), motion[[-1]])

    def with_frames(self, motion: Motion, ground: Array, posture: Motion) -> "State":
        """With more frames in the task's space, which end in this posture."""
        return replace(self, posture=posture, parts=(*self.parts, (motion, ground)), frame=self.frame + len(motion))

    def after_waiting(self, frames: int) -> "State":
        return self.after(self.posture[[0] * frames]) if frames else self

    def after_curling(self, fingers: Mapping[str, Array], frames: int) -> "State":
        skeleton, angles = self.posture.skeleton, self.posture.angles[0].copy()
        for side, values in fingers.items():
            angles[hand_joints(skeleton, side)[1:]] = values
        curled = lerp(self.posture.angles[0], angles, minimum_jerk(np.arange(1, frames + 1) / frames))
        return self.after(Motion(skeleton, self.posture.offsets.repeat(frames, axis=0), curled))
