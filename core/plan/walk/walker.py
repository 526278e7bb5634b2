"""A body as a walker: its soles, its own way of standing, and how it stands on given footprints."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import FORWARD, UP, Array, angle_between, cross
from ...body import coordinates
from ...body.cloud import Cloud
from ...body.coordinates import INDEX
from ...body.feet import HEEL_LENGTH, OUTWARD, leg_scale
from ...body.hands import with_fingers
from ...body.kinematics import Kinematics
from ...body.motion import Motion
from ...body.resting import relaxed_stance, with_true_hinges
from ...body.roles import SIDES, sided
from ...body.shape import Girth, Shape
from ...geometry import affine, planar, rotation
from ...geometry.solids import Union
from ...solve.contacts import Contact, ContactSchedule
from ...solve.solver import Problem, Term, solve
from ...solve.terms import Centre
from .floor_plan import STEP_OVER

# Between the captures' 10° when standing and the less that people walk with.
TOE_OUT = np.radians(8.0)
# Metres between the ankles, standing and in a steady walk: the captures' medians.
STANDING_WIDTH, WALKING_WIDTH = 0.19, 0.1
# Metres between standing ankles, on usual legs, past which steps get smaller.
_NIMBLE_WIDTH = 0.33
# Metres from the pelvis to an average adult's hip joint.
_USUAL_HIP = 0.095
# Feet whose radius is up to these metres pass each other on usual footprints.
_WIDE_FOOT = 0.055
# A start pose's foot shows what flat means for the rig if it is within these metres of the floor and radians of level.
_ON_FLOOR, _LEVEL = 0.012, np.radians(15.0)
# Degrees from upright within which a start pose counts as the character's own way of standing.
_OWN_TRUNK = np.radians(
    coordinates.table(np.inf, pelvis_tilt=14, pelvis_roll=4, spine=5, spine_flexion=16, neck=10, neck_flexion=18)
)
_TRUNK = coordinates.select("pelvis_tilt", "pelvis_roll", "spine")
_NECK, _KNEES, _TOES = (coordinates.select(part) for part in ("neck", "knee", "toe"))
_HIP_TURNS = coordinates.select("hip_rotation")
_LEGS = coordinates.select("hip", "knee", "ankle", "toe")
# An arm hangs if its upper arm and forearm are within these radians of how a relaxed one's lie.
_HANGING = np.radians(22.0)
# Standing knees are bent by no less and no more than these radians.
_STANDING_KNEE = np.radians([7.0, 16.0])
# A standing body's centre of mass is this share of the way from its ankles to the balls of its feet.
_WEIGHT_AHEAD = 0.35
# Cost per squared radian or metre of leaving the upright posture, to stand on given feet. Only the legs give way.
_STANDING_EFFORT = coordinates.table(
    1e3, pelvis_x=1, pelvis_y=1, pelvis_z=0.1, pelvis_tilt=60, pelvis_roll=30, pelvis_turn=10,
    hip=0.02, knee=2, ankle=0.02, ankle_rotation=0.3, toe=2e3,
)  # fmt: skip
_CENTRING = 300.0
# Radians by which a leg may pass its clinical range before a foot would have to slide.
_LEG_PLAY = np.radians(20.0)
# A foot is three balls: at its ball, and these metres in from its ends.
_FOOT_INSET = 0.02
# The top of the head, with its bob, is this many of the skull's radii above its middle.
_OVER_SKULL = 1.3
# No knee comes nearer than this to straight, where a millimetre at the hip would snap it by degrees.
LEAST_KNEE = np.radians(4.0)


@dataclass(frozen=True, eq=False)
class Sole:
    """One foot when flat and pointing along +Y.

    Attributes:
        toe_rotation: (3, 3) of its toe joint.
        toe_angle: that joint's extension.
        ball: (3,) from the ankle.
        ankle_height: above the floor.
        bends: it has a toe bone; a foot with none rolls off its tip.
        toes: metres from the ball to the tip.
    """

    side: str
    toe_rotation: Array
    toe_angle: float
    ball: Array
    ankle_height: float
    bends: bool
    toes: float

    @property
    def heel(self) -> Array:
        return np.array([0.0, -HEEL_LENGTH, -self.ankle_height])

    @property
    def tip(self) -> Array:
        return np.array([self.ball[0], self.ball[1] + self.toes, -self.ankle_height])

    @property
    def toe_out(self) -> float:
        """Radians anticlockwise from a footprint's heading to the foot's own."""
        return -OUTWARD[self.side] * TOE_OUT

    def toe_transform(self, footprint: Array) -> Array:
        """(4, 4) of the toe joint, on a footprint."""
        turn = rotation.from_rotvec((footprint[2] + self.toe_out) * UP)
        return affine.transform(
            turn @ self.toe_rotation, np.append(footprint[:2], self.ankle_height) + turn @ self.ball
        )

    def footprint_of(self, posture: Motion) -> Array:
        """(3,) the footprint under this foot in the first posture, with a heading near the pelvis's."""
        toe = sided("toe", self.side)
        yaw = _yaw_of(posture.rotation(toe)[0] @ self.toe_rotation.T)
        heading = planar.nearest_turn(yaw - self.toe_out, posture.coordinates[0, INDEX["pelvis_turn"]])
        return np.append((posture.position(toe)[0] - planar.turned(self.ball, yaw))[:2], heading)


def _yaw_of(turn: Array) -> float:
    """From the sideways axis, which stays level however far a foot pitches."""
    return float(planar.heading_of(cross(UP, turn[:, 0])))


def _sole_of(start: Motion, side: str, toes: float) -> Sole:
    """As the start pose has the foot, if that is flat or has only its heel up; otherwise as the rig rests."""
    skeleton, foot, toe = start.skeleton, sided("foot", side), sided("toe", side)
    column, bends = INDEX[sided("toe_extension", side)], toe not in skeleton.rigid
    pitch, values = np.arcsin(start.rotation(foot)[0, 2, 1]), start.coordinates.copy()
    values[0, column] -= np.clip(-pitch, 0.0, max(values[0, column], 0.0)) * bends
    lowered = start.with_coordinates(values)
    toe_rotation, height = start.rotation(toe)[0], float(start.position(toe)[0, 2])
    foot_rotation = toe_rotation @ lowered.rotation(toe)[0].T @ lowered.rotation(foot)[0]
    offset = start.offsets[0, skeleton.index[toe]]
    if abs(height - skeleton.sole_depth) > _ON_FLOOR or abs(np.arcsin(foot_rotation[2, 1])) > _LEVEL:
        rest = skeleton.rotations_of(start.angles * [0.0, 1.0, 1.0])[0, skeleton.index[toe]]
        return Sole(side, rest, 0.0, offset, skeleton.sole_depth - offset[2], bends, toes)
    unturn = rotation.from_rotvec(-_yaw_of(foot_rotation) * UP)
    ball = unturn @ foot_rotation @ offset
    return Sole(side, unturn @ toe_rotation, float(values[0, column]), ball, height - ball[2], bends, toes)


@dataclass(frozen=True, eq=False)
class Walker:
    """What a body that begins in the one-frame `start` posture needs in order to step. Pairs are right, then left."""

    start: Motion
    girth: Girth

    @cached_property
    def soles(self) -> list[Sole]:
        return [_sole_of(self.start, side, self.girth.toes) for side in SIDES]

    @cached_property
    def scale(self) -> float:
        """Its legs' length, as a share of those that the step model is for."""
        return leg_scale(self.start.skeleton)

    @cached_property
    def extra_width(self) -> float:
        """Metres by which its feet are further apart than scaling alone would put them, for wide hips or thick legs."""
        hip = abs(self.start.skeleton.rest_offsets[self.start.skeleton.index["right_thigh"], 0])
        return 2 * max(
            hip - _USUAL_HIP * self.scale, self.girth.shin - Girth.shin * self.scale, self.girth.foot - _WIDE_FOOT, 0.0
        )

    @cached_property
    def nimbleness(self) -> float:
        """The share of a usual turn and speed that it manages: feet far apart leave the legs less to give."""
        return min(_NIMBLE_WIDTH * self.scale / float(self.width(STANDING_WIDTH)), 1.0) ** 0.5

    def width(self, usual: Array | float) -> Array | float:
        """Metres between its ankles, where an average adult has this many."""
        return usual * self.scale + self.extra_width

    def footprints_of(self, posture: Motion) -> Array:
        return np.array([sole.footprint_of(posture) for sole in self.soles])

    def contacts_on(self, footprints: Array) -> ContactSchedule:
        toes = [sole.toe_transform(footprint) for sole, footprint in zip(self.soles, footprints, strict=True)]
        return ContactSchedule(
            tuple(Contact(sided("toe", side), toe[:3, 3], toe[:3, :3]) for side, toe in zip(SIDES, toes, strict=True))
        )

    @cached_property
    def headroom(self) -> float:
        """Metres from the floor to just over its head."""
        shape = Shape(self.start.skeleton, self.girth)
        return float(shape.markers_of(self.upright)[0, shape.index["skull"], 2]) + _OVER_SKULL * self.girth.head

    def _foot_balls(self, sole: Sole) -> Array:
        """(3, 3) from the ankle, along a foot and high enough to clear a rug."""
        ends = np.array([sole.heel, sole.ball, sole.tip]) + np.outer([1.0, 0.0, -1.0], _FOOT_INSET * FORWARD)
        return np.column_stack([ends[:, :2], np.full(3, STEP_OVER + self.girth.foot - sole.ankle_height)])

    def _riding(self, sole: Sole, part: str, points: Array) -> Array:
        """(n, 3) in the frame of the "foot" or the "toe" joint, given from the flat foot's ankle."""
        if part == "toe":
            return (points - sole.ball) @ sole.toe_rotation
        foot, toe = (self.upright.rotation(sided(each, sole.side))[0] for each in ("foot", "toe"))
        return points @ sole.toe_rotation @ toe.T @ foot

    @cached_property
    def foot_cloud(self) -> Cloud:
        return Cloud.join(
            *(
                Cloud.on(
                    self.start.skeleton.index[sided(part, sole.side)], self._riding(sole, part, balls), self.girth.foot
                )
                for sole in self.soles
                for part, balls in zip(("foot", "toe"), np.split(self._foot_balls(sole), [1]), strict=True)
            )
        )

    def foot_gaps(self, obstacles: Union, footprints: Array, most: float) -> Array:
        """(..., 2) metres from each foot on (..., 2, 3) stances to the obstacles, up to `most`."""
        balls = [planar.turned(self._foot_balls(sole) + sole.ankle_height * UP, sole.toe_out) for sole in self.soles]
        points = planar.turned(np.array(balls), footprints[..., None, 2]) + footprints[..., None, :] * (1 - UP)
        return obstacles.distance(points, self.girth.foot + most)[0].min(axis=-1) - self.girth.foot

    def sole_markers(self) -> dict[str, tuple[str, Array]]:
        """A Shape's markers for where each foot rolls on the floor."""
        return {
            sided(name, sole.side): (sided(part, sole.side), self._riding(sole, part, point))
            for sole in self.soles
            for name, part, point in (("heel", "foot", sole.heel), ("tip", "toe", sole.tip))
        }

    @cached_property
    def ranges(self) -> tuple[Array, Array]:
        """(coordinates,) bounds while it steps."""
        lower, upper = coordinates.LOWER.copy(), coordinates.UPPER.copy()
        lower[_LEGS] -= _LEG_PLAY
        upper[_LEGS] += _LEG_PLAY
        lower[_HIP_TURNS] += _LEG_PLAY / 2
        upper[_HIP_TURNS] -= _LEG_PLAY / 2
        lower[_KNEES], lower[_TOES] = LEAST_KNEE, [sole.toe_angle for sole in self.soles]
        movable, begin = self.start.skeleton.movable, self.start.coordinates[0]
        return np.where(movable, lower, begin), np.where(movable, upper, begin)

    @cached_property
    def upright(self) -> Motion:
        """It standing at ease, with its ankles about the origin. What the start pose has of that is kept."""
        start, values = with_true_hinges(self.start), self.start.coordinates.copy()
        is_own = np.abs(values[0]) < _OWN_TRUNK
        for group in (_TRUNK, _NECK):
            values[0, group] *= is_own[group].all()
        knee = np.clip(values[0, _KNEES].min() * is_own[_TRUNK].all(), *_STANDING_KNEE)
        knee = knee if values[0, _KNEES].max() < 2 * _STANDING_KNEE[1] else _STANDING_KNEE[0]
        values[0, [0, 1, INDEX["pelvis_turn"], *_LEGS]] = 0.0
        values[0, _KNEES], values[0, _TOES] = knee, [sole.toe_angle for sole in self.soles]
        values[0, coordinates.select("hip_flexion")] = knee / 2 + values[0, INDEX["pelvis_tilt"]]
        values[0, coordinates.select("ankle_dorsiflexion")] = knee / 2
        posture = start.with_coordinates(values)
        values[0, 2] += self.soles[0].ankle_height - posture.position("right_foot")[0, 2]
        relaxed = relaxed_stance(posture, Shape(start.skeleton, self.girth))
        for side in SIDES:
            if angle_between(_arm_bones(posture, side), _arm_bones(relaxed, side)).max() > _HANGING:
                values[0, coordinates.arm(side)] = relaxed.coordinates[0, coordinates.arm(side)]
                start = with_fingers(start, side, "relaxed")
        return start.with_coordinates(values)

    def stand(self, posture: Motion, shape: Shape, contacts: ContactSchedule) -> Motion:
        """A posture that stands about the origin, brought onto these feet and balanced over them."""
        place, orient = feet = contacts.terms(shape)
        balls, turns = place.positions[0], orient.rotations[0]
        aheads = np.array([turn @ sole.toe_rotation.T @ FORWARD for turn, sole in zip(turns, self.soles, strict=True)])
        centre = np.mean(balls - (1 - _WEIGHT_AHEAD) * self.soles[0].ball[1] * aheads, axis=0)[:2]
        heading = planar.heading_of(aheads.sum(axis=0))
        guess = posture.placed(np.append(centre - planar.turned(posture.offsets[0, 0, :2], heading), heading))
        terms: list[Term] = [*feet, Centre(centre, _CENTRING)]
        problem = Problem(Kinematics(shape, guess), guess.coordinates, _STANDING_EFFORT, *self.ranges, terms)
        return guess.with_coordinates(solve(problem, iterations=30, tolerance=2e-3))


def _arm_bones(posture: Motion, side: str) -> Array:
    joints = [posture.position(sided(part, side))[0] for part in ("upper_arm", "forearm", "hand")]
    return np.diff(joints, axis=0)
