"""A copy of a body's skin, coloured by the REBA score of the part that each vertex belongs to."""

from contextlib import suppress

import bpy
import numpy as np

from ...core.arrays import Array, cross, unit
from ...core.body.roles import SIDES
from ...core.errors import HumotionError
from ...core.geometry import affine
from ..rigs.rig import Rig
from ..rigs.skin import skin_faces, skin_points

# The highest score of each of REBA's parts. The lower arm's is 2, which is never red.
_PARTS = {"trunk": 5, "neck": 3, "legs": 4, "upper_arm": 6, "lower_arm": 3, "wrist": 3}
# The part that begins at each joint, and goes on to the next one that is named here.
_BEGINS = {
    "neck": "neck",
    "head": "neck",
    "thigh": "legs",
    "upper_arm": "upper_arm",
    "forearm": "lower_arm",
    "hand": "wrist",
}
# Green, yellow and red, with some of the skin showing through.
_RAMP = np.array([(0.05, 0.6, 0.15, 0.7), (0.95, 0.75, 0.05, 0.7), (0.9, 0.05, 0.03, 0.7)])
# The copy stands off the skin by this share of the body's size, so as not to flicker in it.
_STANDS_OFF = 0.001


class RiskTint:
    """Given an action's frames, and each arm's part scores on them."""

    def __init__(self, frames: Array, parts: dict[str, dict[str, Array]]) -> None:
        self._frames = frames
        self._risks = np.array([(parts[side][name] - 1) / (top - 1) for side in SIDES for name, top in _PARTS.items()])
        self._owners = np.empty(0, dtype=int)

    def mesh(self, rig: bpy.types.Object, frame: int) -> tuple[Array, Array, Array] | None:
        """World vertices, colours and triangles; None for a bare skeleton, or a frame that was not scored."""
        points, faces = skin_points(rig), skin_faces(rig)
        if len(points) != len(self._owners):
            with suppress(HumotionError):
                self._owners = _owners(Rig(rig), len(points))
        if not len(faces) or len(points) != len(self._owners) or not self._frames[0] <= frame <= self._frames[-1]:
            return None
        risks = self._risks[self._owners, frame - int(self._frames[0])]
        colours = np.column_stack([np.interp(risks, (0.0, 0.5, 1.0), channel) for channel in _RAMP.T])
        corners, normals = points[faces], np.zeros(points.shape)
        np.add.at(normals, faces, cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, None])
        points = points + _STANDS_OFF * np.ptp(points, axis=0).max() * unit(normals)
        world = affine.move_points(np.array(rig.matrix_world), points)
        return world.astype(np.float32), colours.astype(np.float32), faces.astype(np.int32)


def _owners(body: Rig, count: int) -> Array:
    """(count,) each vertex's row among the sides' parts, by the joint that moves it most."""
    skeleton, rows = body.binding.skeleton, list[int]()
    for name, parent in zip(skeleton.names, skeleton.parents, strict=True):
        part = _BEGINS.get(name.removeprefix("right_").removeprefix("left_"))
        inherited = rows[parent] if parent >= 0 else 0
        rows.append(inherited if part is None else len(_PARTS) * name.startswith(SIDES[1]) + list(_PARTS).index(part))
    return np.array(rows)[body.joint_weights(np.arange(count)).argmax(axis=1)]
