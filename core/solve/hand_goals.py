"""Where a hand must end, and the terms that take it there."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array
from ..body.hands import palm_axes
from ..body.roles import sided
from ..body.shape import Shape
from .terms import FIRM, Orient, Place

# A goal is met within these metres and radians, which is half of what users are promised.
POSITION_TOLERANCE, ANGLE_TOLERANCE = 5e-4, np.radians(0.5)
# The most that a hand may pull and twist: enough to take any joint to its limit, too little to break one.
PULL, _TWIST = 200.0, 25.0
# A radian of the hand's turn costs as much as 10 cm of its miss, which is about the length of a palm.
_FIRM_TURN = FIRM / 100
# Cost for each squared radian of a turn that may give way, which is a little more than the wrist's own effort.
_LENIENT_TURN = 1.2


@dataclass(frozen=True, eq=False)
class HandGoal:
    """Where one hand must end.

    Attributes:
        point: what lands on the position: "grip", "fingertip" or "wrist".
        rotation: (3, 3) orientation of the palm's frame; by default a comfortable one.
        fingers: (finger joints, 3) angles to end with; by default open, or pointing for a fingertip.
        lenient: nobody asked for the rotation, so it gives way to a comfortable posture.
        entry: (3,) from the goal to where the hand comes straight in from, if it must.
    """

    side: str
    position: Array
    point: str = "grip"
    rotation: Array | None = None
    fingers: Array | None = None
    lenient: bool = False
    entry: Array | None = None

    @property
    def as_asked(self) -> "HandGoal":
        return replace(self, rotation=None) if self.lenient else self

    def moved(self, move: Array) -> "HandGoal":
        """After a rigid (4, 4) move."""
        turned = None if self.rotation is None else move[:3, :3] @ self.rotation
        return replace(self, position=move[:3, :3] @ self.position + move[:3, 3], rotation=turned)


def lenient_terms(shape: Shape, hands: tuple[HandGoal, ...]) -> list[Orient]:
    """Terms that draw hands toward the orientations which may give way."""
    return [
        Orient([shape.index[sided("hand", hand.side)]], hand.rotation @ palm_axes(hand.side).T, _LENIENT_TURN)
        for hand in hands
        if hand.lenient and hand.rotation is not None
    ]


def hand_terms(shape: Shape, hands: tuple[HandGoal, ...]) -> tuple[Place, Orient]:
    """Terms for the goals' positions, at the shape's "point" markers, and for the orientations that they must have."""
    points = [shape.index[sided("point", hand.side)] for hand in hands]
    turned = [(hand.side, hand.rotation) for hand in hands if hand.rotation is not None and not hand.lenient]
    rotations = np.array([turn @ palm_axes(side).T for side, turn in turned]).reshape(-1, 3, 3)
    joints = [shape.index[sided("hand", side)] for side, _ in turned]
    positions = np.array([hand.position for hand in hands])
    return Place(points, positions, FIRM, PULL), Orient(joints, rotations, _FIRM_TURN, _TWIST)
