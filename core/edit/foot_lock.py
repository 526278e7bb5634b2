"""Where a foot is to be while it is planted: still, flat on the floor, and rolling from its heel to its ball."""

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, transpose
from ..body.feet import HEEL_LENGTH, ankle_height, sole_rotations
from ..body.flesh import Flesh
from ..body.roles import sided
from ..filters import bridged, frames_from, runs
from ..geometry import affine, rotation
from .footing import Footing, foot_angles
from .puppet import Puppet

# Seconds over which a correction fades before and after a contact.
FADE = 0.3
# Radians: a still heel that is raised by less is flat, a moving one that is raised by more is up, and toes bend by no
# more.
_FLAT, _HEEL_UP, MOST_TOE_BEND = np.radians([9.0, 1.0, 70.0])
# Metres by which the skin of a bending foot may press into the floor before the ball is raised.
SOLE_SQUASH = 0.006
# Seconds after it leaves the floor from which a swinging foot is clear of it.
LIFT_TIME = 0.1


@dataclass(frozen=True, eq=False)
class FootPath:
    """Where a foot is to be on each frame. Its places count only while it is planted.

    Attributes:
        pivot: what its heel rises about: its ball, or its tip if it has no toes.
        foot: and `toe`, orientations.
    """

    footing: Footing
    ankle: Array
    pivot: Array
    foot: Array
    toe: Array

    @property
    def planted(self) -> Array:
        return self.footing.planted

    @property
    def heel_is_up(self) -> Array:
        return np.asarray(self.footing.on_sole & ~self.footing.still & (foot_angles(self.foot)[1] < -_HEEL_UP))

    def moved(self, moves: Array) -> "FootPath":
        """After (frames, 4, 4) rigid moves."""
        ankle, pivot = (affine.move_points(moves, each) for each in (self.ankle, self.pivot))
        return FootPath(self.footing, ankle, pivot, moves[:, :3, :3] @ self.foot, moves[:, :3, :3] @ self.toe)


def steady_foot(body: Puppet, flesh: Flesh, footing: Footing, side: str, fps: float) -> FootPath:
    """A foot's path, with no sliding, trembling or sinking during its contacts."""
    skeleton, (foot, toe) = body.skeleton, (sided(part, side) for part in ("foot", "toe"))
    if toe in skeleton.rigid:
        footing = replace(
            footing,
            still=footing.still | (footing.on_sole & footing.on_heel & (frames_from(footing.still) < LIFT_TIME * fps)),
        )
    kept = body.chain.copy()
    turns, toe_turns = _steady_turns(body, footing, side, fps)
    body.orient(foot, turns)
    body.orient(toe, toe_turns)
    ankle, ball, soles = body.position(foot), body.position(toe), flesh.sole(body.chain, side)
    body.orient(foot, sole_rotations(np.zeros(1), np.zeros(1)))
    body.orient(toe, body.rotation(foot))
    flat_ball = np.median(body.position(toe)[:, 2] - flesh.sole(body.chain, side))
    body.chain = kept

    heel = ankle + turns @ np.array([0.0, -HEEL_LENGTH, -ankle_height(skeleton)])
    rises = -soles
    if toe in skeleton.rigid:
        # With no toes to bend, a foot rolls onto its tip.
        own = np.flatnonzero(np.isin(flesh.owners, [skeleton.index[foot], skeleton.index[toe]]))
        ahead = (
            (flesh.points[own] - flesh.rest[skeleton.index[foot], :3, 3]) @ flesh.rest[skeleton.index[foot], :3, 1]
        ).max()
        ball = ankle + turns @ np.array([0.0, ahead, -ankle_height(skeleton)])
    else:
        rises = np.where(footing.on_sole, np.maximum(flat_ball - ball[:, 2], rises - SOLE_SQUASH), rises)
    shift = np.zeros((len(ankle), 3))
    for first, last in runs(footing.planted):
        frames = slice(first, last + 1)
        # From one frame to the next the foot pivots on its ball if that is down, and otherwise on its heel.
        on_ball = footing.on_ball[first:last] & footing.on_ball[first + 1 : last + 1]
        slips = np.where(on_ball[:, None], np.diff(ball[frames], axis=0), np.diff(heel[frames], axis=0))
        held = -np.concatenate([np.zeros((1, 3)), np.cumsum(slips, axis=0)])
        shift[frames] = held - held.mean(axis=0)
    shift[:, 2] = footing.level + rises
    return FootPath(footing, ankle + shift, ball + shift, turns, toe_turns)


def _steady_turns(body: Puppet, footing: Footing, side: str, fps: float) -> tuple[Array, Array]:
    """Orientations of a foot and its toes: on its sole, with no roll, no heel under the floor and flat toes."""
    foot, toe = (body.rotation(sided(part, side)) for part in ("foot", "toe"))
    angles = np.column_stack(foot_angles(foot)[:2])
    changes = np.zeros(angles.shape)
    for frames in (slice(first, last + 1) for first, last in runs(footing.still)):
        heading, pitch = np.median(angles[frames], axis=0)
        changes[frames] = [heading, pitch if pitch < -_FLAT else 0.0] - angles[frames]
    heading, pitch = (angles + bridged(changes, footing.still, FADE * fps / 2)).T
    pitch = np.minimum(pitch, 0.0)

    def eased_to(turns: Array, wanted: Array) -> Array:
        changes = rotation.as_rotvec(transpose(turns) @ wanted)
        return turns @ rotation.from_rotvec(bridged(changes, footing.on_sole, FADE * fps / 2))

    steady = eased_to(foot, sole_rotations(heading, pitch))
    toe = steady @ transpose(foot) @ toe
    if sided("toe", side) not in body.skeleton.rigid:
        toe = eased_to(toe, sole_rotations(heading, np.minimum(pitch + MOST_TOE_BEND, 0.0)))
    return steady, toe
