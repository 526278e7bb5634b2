"""The posture that a reach leans toward when no data say otherwise, and the effort of leaving it.

Every figure here is a design choice, set by eye on contact sheets; none is fitted.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import TINY, UP, Array, norm, smoothstep, unit
from ...body import coordinates
from ...body.coordinates import INDEX, table
from ...body.kinematics import Pose
from ...body.resting import shoulder_swing
from ...body.roles import SIDES, mirror_of, sided
from ...solve.solver import Term
from ...solve.terms import Limit, Linear
from .constraints import Constraints
from .goal import Reach

# Cost per squared radian, or metre, of leaving the reference: arms are cheap and the trunk is dear.
EFFORT = table(
    pelvis_x=20, pelvis_y=5, pelvis_z=0.5, pelvis_tilt=5, pelvis_roll=25, pelvis_turn=7,
    spine_flexion=9, spine_bend=10, spine_turn=5, neck=5,
    clavicle=4, shoulder=0.04, elbow=0.02, forearm=0.25, wrist=0.7,
    hip=0.3, knee=1.2, ankle=2.5, ankle_dorsiflexion=0.3, toe=6,
)  # fmt: skip
# The share of that effort which gives way to the learned model.
LEARNABLE = table(pelvis=0.5, spine=0.4, pelvis_turn=0.0, spine_turn=0.0, knee=0.2)
IDLE_ARM_EFFORT = 2.0

# How far a start posture may be from upright and still count as the character's own way of standing.
_CHARACTER = np.radians(table(pelvis_tilt=12, pelvis_roll=6, pelvis_turn=15, spine=6, spine_flexion=14, knee=22))
_WORKING_ARM = np.radians(table(elbow=50, forearm=50, wrist_flexion=-10, wrist_deviation=-5))
# Degrees at the knees, pelvis and spine for a target on the floor.
_CROUCH = {"auto": (78, 42, 36), "stoop": (18, 62, 48), "squat": (125, 25, 28)}
_TRUNK = coordinates.select("pelvis_tilt", "pelvis_roll", "pelvis_turn", "spine", "knee")

# Radians of bearing beyond which a hand goes round behind the body by its own side.
_FAR_SIDE = np.radians(150)
# Radians by which the trunk must straighten for the hips and legs to go wholly back to standing.
_STRAIGHTENED = 0.3
# At home the knees are just unlocked, and the hips are these metres behind the middle of the support.
_UNLOCKED_KNEE, _HIPS_BEHIND = np.radians(5.0), 0.03
# One arm covers a fan of these radians on its own side. The trunk turns by one share of a target's bearing and another
# of what is beyond the fan, up to a limit in radians.
_FANS = {"right": (-1.0, 0.0), "left": (0.0, 1.0), None: (0.0, 0.0)}
_TURN_SHARE, _TURN_BEYOND_FAN, _FURTHEST_TURN = 0.2, 0.5, 1.35
# Arm lengths from the hips between which that turn sets in; a target close by has no bearing to speak of.
_TURN_SETS_IN = (0.1, 0.9)
# The shares of the turn that the pelvis takes, standing and seated, and that the spine takes.
_PELVIS_TURN, _SEATED_PELVIS_TURN, _SPINE_TURN = 0.45, 0.08, 0.55
# Metres of the ankle above the floor, that a hand reaches below its hanging height with no crouch, and the least
# height over which a crouch deepens, for a body whose arms hang to the floor.
_ANKLE_HEIGHT, _EASY_DROP, _SHORTEST_CROUCH = 0.08, 0.02, 0.3
# A target under the floor deepens a crouch to at most this multiple.
_DEEPEST_CROUCH = 1.1
# The knees join in late, as this power of the depth, and bend this much more for a target behind.
_KNEE_LAG, _KNEES_BEHIND = 1.5, 0.5
# The shares of the knee's bend that the ankle and the hip take up.
_ANKLE_SHARE, _HIP_SHARE = 0.3, 0.7
# Added to the direction of a target, this puts the elbow out and down.
_ELBOW_OUT = np.array([0.45, 0.0, -0.35])
# The shoulder's first rotation in radians, and what each radian of its elevation adds.
_SHOULDER_ROTATION, _ROTATION_PER_ELEVATION = 0.75, 0.4
# Degrees: the middle of each angle's easy range, that range's half width, and the excess that is a strain of 1.
_EASY = np.radians(table(shoulder_elevation=-60, elbow=65, forearm=20, wrist_flexion=-15, wrist_deviation=-7))
_EASY_RANGE = np.radians(
    table(
        np.inf,
        pelvis_roll=3,
        spine_bend=6,
        shoulder_elevation=40,
        elbow=50,
        forearm=50,
        wrist_flexion=28,
        wrist_deviation=17,
    )
)
_STRAINED = np.radians(
    table(25, shoulder_elevation=16, pelvis_roll=6, spine_bend=8, wrist_flexion=18, wrist_deviation=12)
)
_SIDEWAYS = coordinates.select("pelvis_roll", "spine_bend")
# The shoulders may lean away by up to these metres: for a load between these shares of the body's weight, a target
# between these metres above them, and one that is between these cosines behind.
_EXCUSED_LEAN, _HEAVY, _OVERHEAD, _BEHIND = 0.5, (0.03, 0.3), (0.15, 0.9), (0.1, 0.9)
# From the pelvis to the collar, and to between the shoulders, as weights on those four.
_TRUNK_LINES = np.array([[-1.0, 1.0, 0.0, 0.0], [-1.0, 0.0, 0.5, 0.5]])
# Cost for each squared metre that they lean away beyond that.
_LEAN_WEIGHT = 2e4


class _Rhythm(NamedTuple):
    """A sum of one side's coordinates, by name and factor; its level in degrees; and the cost of a squared radian."""

    factors: dict[str, float]
    degrees: float
    weight: float


# Sums that a working arm keeps near their levels, and those that it keeps under them.
_ARM_TIES = (
    _Rhythm({"shoulder_rotation": 1, "shoulder_elevation": -_ROTATION_PER_ELEVATION}, 48, 0.6),
    _Rhythm({"clavicle_protraction": 1, "shoulder_forward": -0.15}, 0, 4.0),
)
_ARM_EDGES = (
    _Rhythm({"clavicle_elevation": -1, "shoulder_elevation": 0.3}, -9, 25.0),
    _Rhythm({"elbow_flexion": -1}, -32, 1.2),
    _Rhythm({"elbow_flexion": 1}, 120, 1.5),
    _Rhythm({"shoulder_elevation": 1, "shoulder_forward": -1}, 85, 6.0),
    _Rhythm({"shoulder_elevation": 1}, 65, 2.0),
    _Rhythm({"shoulder_forward": -1}, 62, 3.0),
    _Rhythm({"shoulder_forward": 1}, 80, 3.0),
)
# A hip flexes fully only over a bent knee.
_HAMSTRINGS = _Rhythm({"hip_flexion": 1, "knee_flexion": -0.5}, 75, 12.0)


def bearing(offset: Array, side: str | None) -> float:
    """Radians to the left of forward. Behind the body, a hand goes round by its own side where it can."""
    angle = float(np.arctan2(-offset[0], offset[1]))
    own = {"right": -1.0, "left": 1.0, None: 0.0}[side]
    return angle + own * 2 * np.pi if angle * own < -_FAR_SIDE else angle


def home_posture(constraints: Constraints) -> Array:
    """(coordinates,) the start posture, drawn back to upright where it is bent or turned."""
    begin = constraints.start.coordinates[0]
    home = begin.copy()
    character = begin * (1 - smoothstep(np.abs(begin) / np.maximum(_CHARACTER, TINY), 1.0, 2.0))
    home[_TRUNK] = character[_TRUNK]
    home[coordinates.select("toe")] -= constraints.heel_lift
    knees = coordinates.select("knee")
    if constraints.contacts.on_seat:
        home[knees] = begin[knees]
    else:
        straightened = smoothstep(np.abs(begin - home)[_TRUNK].max(), 0.0, _STRAIGHTENED)
        home[knees] = np.maximum(home[knees], _UNLOCKED_KNEE)
        home[:2] += straightened * (constraints.contacts.support.centre - [0.0, _HIPS_BEHIND] - begin[:2])
        legs = coordinates.select("hip_flexion", "ankle_dorsiflexion", "ankle_rotation")
        home[legs] *= 1 - straightened
    return home


def trunk_habit(constraints: Constraints, reach: Reach, home: Array) -> Array:
    """(coordinates,) the home posture, turned toward a target at the side and crouched for a low one."""
    skeleton, seated = constraints.start.skeleton, constraints.contacts.on_seat
    target = np.mean([hand.position for hand in reach.hands], axis=0)
    offset = target - np.append(home[:2], 0.0)
    side = reach.hands[0].side if len(reach.hands) == 1 else None
    angle, arm = bearing(offset, side), skeleton.length("right_forearm", "right_hand")
    turn = _TURN_SHARE * angle + _TURN_BEYOND_FAN * (angle - np.clip(angle, *_FANS[side]))
    turn = np.clip(turn, -_FURTHEST_TURN, _FURTHEST_TURN) * smoothstep(norm(offset[:2]) / arm, *_TURN_SETS_IN)
    hips = skeleton.length("right_shin", "right_foot") + _ANKLE_HEIGHT
    lowest = hips + skeleton.shoulder_offset[2] - arm - _EASY_DROP
    low = float(np.clip(1 - target[2] / max(lowest, _SHORTEST_CROUCH), 0.0, _DEEPEST_CROUCH)) * (not seated)
    knee, tilt, flexion = np.radians(_CROUCH[reach.style])
    ahead = 0.5 + 0.5 * np.cos(min(abs(angle - turn), np.pi))
    values = home.copy()
    values[INDEX["pelvis_turn"]] += turn * (_SEATED_PELVIS_TURN if seated else _PELVIS_TURN)
    values[INDEX["spine_turn"]] += turn * _SPINE_TURN
    values[INDEX["pelvis_tilt"]] += tilt * low * ahead
    values[INDEX["spine_flexion"]] += flexion * low * ahead
    knee *= low**_KNEE_LAG * (1 + _KNEES_BEHIND * (1 - ahead))
    values[coordinates.select("knee")] += knee
    values[coordinates.select("ankle_dorsiflexion")] += _ANKLE_SHARE * knee
    values[coordinates.select("hip_flexion")] += _HIP_SHARE * knee + tilt * low * ahead
    return values


def aim_arms(constraints: Constraints, reach: Reach, values: Array) -> Array:
    """The posture with each working arm pointing a little under its target, as a first guess."""
    shape, values = constraints.shape, values.copy()
    pose = constraints.kinematics.at(values[None])
    for hand in reach.hands:
        arm = coordinates.arm(hand.side)
        offset = hand.position - pose.markers[0, shape.index[sided("upper_arm", hand.side)]]
        local = pose.rotations[0, shape.skeleton.index["chest"]].T @ offset * mirror_of(hand.side)
        values[arm] = _WORKING_ARM[arm]
        elevation, forward = shoulder_swing(unit(local) + _ELBOW_OUT)
        twist = _SHOULDER_ROTATION + _ROTATION_PER_ELEVATION * elevation
        values[coordinates.select("shoulder", side=hand.side)] = elevation, forward, twist
        if len(reach.hands) == 2:
            values[INDEX[sided("forearm_pronation", hand.side)]] = 0.0
    return values


def strain(reach: Reach, values: Array) -> float:
    """Under 1 for (coordinates,) with easy working arms and a square trunk, and more the further they are from that."""
    columns = [*_SIDEWAYS, *(column for side in reach.sides for column in coordinates.arm(side))]
    beyond = np.maximum(np.abs(values - _EASY) - _EASY_RANGE, 0.0)[columns]
    return float(np.sum((beyond / _STRAINED[columns]) ** 2))


def leaning_toward(constraints: Constraints, reach: Reach, commitment: float) -> Limit:
    """A limit that keeps the trunk from leaning away from a light target, which only a load or a height calls for."""
    shape, around = constraints.shape, reach.surroundings
    markers = [shape.index[name] for name in ("pelvis", "collar", "right_upper_arm", "left_upper_arm")]
    postures = np.array([home_posture(constraints), constraints.start.coordinates[0]])
    places = constraints.kinematics.at(postures).markers[:, markers]
    hips, (upright, began) = places[0, 0], _TRUNK_LINES @ places
    offset = np.mean([hand.position for hand in reach.hands], axis=0) - hips
    toward = unit(offset * (1 - UP))
    load = around.about_to_lift + sum(held.weight for held in around.held)
    excuses = [
        smoothstep(load, *_HEAVY),
        smoothstep(offset[2] - upright[0, 2], *_OVERHEAD),
        smoothstep(-toward[1], *_BEHIND),
    ]
    least = upright @ toward - _EXCUSED_LEAN * sum(excuses)
    least -= (1 - commitment) * np.maximum(least - began @ toward, 0.0)

    def excess(pose: Pose) -> tuple[Array, Callable[[Array], Array]]:
        leans = _TRUNK_LINES @ pose.markers[:, markers] @ toward
        return least - leans, lambda rows: -np.kron(_TRUNK_LINES[rows], toward) @ pose.moving(markers)

    return Limit(excess, _LEAN_WEIGHT)


def arm_rhythm(reach: Reach, begin: Array, commitment: float) -> list[Term]:
    """How a working arm's joints go together, and the ends of their ranges that people avoid.

    Args:
        commitment: from 0, where the `begin` posture is taken to be comfortable, to 1.
    """
    ties = [(side, rhythm) for side in reach.sides for rhythm in _ARM_TIES]
    edges = [(side, rhythm) for side in reach.sides for rhythm in _ARM_EDGES] + [(side, _HAMSTRINGS) for side in SIDES]
    terms: list[Term] = []
    for rhythms, one_sided in ((ties, False), (edges, True)):
        sums = np.zeros((len(rhythms), coordinates.COUNT))
        for row, (side, rhythm) in zip(sums, rhythms, strict=True):
            row[[INDEX[sided(name, side)] for name in rhythm.factors]] = list(rhythm.factors.values())
        levels = np.radians([rhythm.degrees for _, rhythm in rhythms])
        slack = np.maximum(sums @ begin - levels, 0.0) if one_sided else sums @ begin - levels
        weights = np.array([rhythm.weight for _, rhythm in rhythms])
        terms.append(Linear(sums, levels + (1 - commitment) * slack, weights, one_sided))
    return terms
