"""`humotion.hand_frame`: where a hand is."""

import bpy
from mathutils import Matrix

from ...core.body.roles import SIDES
from ...core.body.shape import POINTS
from ...core.errors import check_choice
from ..rigs.armature import check_armature
from ..rigs.rig import Rig
from ..scene.state import shown
from ..scene.targets import Space, palm_frame


def hand_frame(rig: bpy.types.Object, hand: str = "right", point: str = "grip") -> Matrix:
    """The world transform of a point of the hand now: Y along the fingers, Z out of the back of the hand."""
    check_armature(rig)
    check_choice("hand", hand, SIDES)
    check_choice("point", point, POINTS)
    with shown(rig):
        body = Rig(rig)
    return Matrix(Space.of(body).world_frame(*palm_frame(body.posture, hand, point)).tolist())
