"""The contact schedule: which part of a body rests where, from when to when."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..body.motion import Motion, frames_of
from ..body.roles import SIDES, sided
from ..body.shape import Shape
from ..body.support import lifted_feet, seat_outline, sole_outlines
from ..geometry.polygon import Polygon
from .terms import FIRM, Orient, Place

SEAT = "pelvis"
# A radian of a foot's turn costs as much as 14 cm of its slip, which is about its length from the ankle.
_FIRM_TURN = FIRM / 50


@dataclass(frozen=True, eq=False)
class Contact:
    """A part of the body at rest on something.

    Attributes:
        part: the name of a Shape's marker, such as "right_toe" for the ball of a foot, or SEAT.
        position: (3,) where that marker stays.
        rotation: (3, 3) of the joint of that name, or None if the part may roll.
        outline: (corners, 2) the patch of floor over which it can carry weight, or None if it carries none.
        start: and `end`, in seconds.
    """

    part: str
    position: Array
    rotation: Array | None = None
    outline: Array | None = None
    start: float = -np.inf
    end: float = np.inf


@dataclass(frozen=True, eq=False)
class ContactSchedule:
    """All of a motion's contacts. Its support, and the terms that hold it in place, come from these."""

    contacts: tuple[Contact, ...]

    @classmethod
    def held(cls, posture: Motion, *, seated: bool = False) -> "ContactSchedule":
        """The first posture's feet, and its seat if it has one, kept for all time.

        Toes keep their orientation, so a heel can only rise. A foot that is off the ground stays there.
        """
        posture = posture[:1]
        contacts = [
            Contact(toe, posture.position(toe)[0], posture.rotation(toe)[0], None if lifted[0] else sole[0])
            for side, lifted, sole in zip(SIDES, lifted_feet(posture), sole_outlines(posture), strict=True)
            for toe in [sided("toe", side)]
        ]
        if seated:
            contacts.append(Contact(SEAT, posture.position(SEAT)[0], outline=seat_outline(posture)[0]))
        return cls(tuple(contacts))

    @cached_property
    def on_seat(self) -> bool:
        """A seat fixes the pelvis's position, which are coordinates, so it is kept by bounds and not by a term."""
        return any(contact.part == SEAT for contact in self.contacts)

    @property
    def lifted_sides(self) -> list[str]:
        """The sides whose foot is held off the ground."""
        idle = {contact.part for contact in self.contacts if contact.outline is None}
        return [side for side in SIDES if sided("toe", side) in idle]

    @cached_property
    def support(self) -> Polygon:
        """The ground under all that never leaves it, over which a body can balance throughout."""
        lasting = (each for each in self.contacts if np.isinf([each.start, each.end]).all())
        return Polygon.around(np.concatenate([each.outline for each in lasting if each.outline is not None]))

    def terms(self, shape: Shape, times: Array | None = None) -> tuple[Place, Orient]:
        """Terms that hold each part while it rests: at these seconds, or with None on every frame."""
        contacts = [contact for contact in self.contacts if contact.part != SEAT]
        turned = [contact for contact in contacts if contact.rotation is not None]
        parts, positions, placed = _tabulate(contacts, [each.position for each in contacts], times)
        joints, rotations, oriented = _tabulate(turned, [np.asarray(each.rotation) for each in turned], times)
        return (
            Place([shape.index[part] for part in parts], positions, FIRM * placed),
            Orient([shape.index[joint] for joint in joints], rotations, _FIRM_TURN * oriented),
        )


def _tabulate(
    contacts: list[Contact], values: list[Array], times: Array | None
) -> tuple[list[str], Array, Array | float]:
    """The parts, the (frames, parts, ...) value of each one's latest contact, and ones where that is in force."""
    if times is None:
        return [contact.part for contact in contacts], np.array(values)[None], 1.0
    parts = list(dict.fromkeys(contact.part for contact in contacts))
    table, resting = (
        np.tile(values[0], (len(times), len(parts), *[1] * values[0].ndim)),
        np.zeros((len(times), len(parts))),
    )
    for contact, value in zip(contacts, values, strict=True):
        frames = slice(times.searchsorted(contact.start), times.searchsorted(contact.end, "right"))
        table[frames, parts.index(contact.part)], resting[frames, parts.index(contact.part)] = value, 1.0
    return parts, table, resting


def planted_feet(shape: Shape, motion: Motion) -> tuple[Place, Orient]:
    """Terms that keep the balls of the feet, and the toes' orientation, as a motion has them on each frame."""
    toes, (rotations, positions) = [shape.index[sided("toe", side)] for side in SIDES], frames_of(motion.body_chain)
    return Place(toes, positions[:, toes], FIRM), Orient(toes, rotations[:, toes], _FIRM_TURN)
