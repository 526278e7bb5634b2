"""The posture that a reach leans toward when no data say otherwise, and the effort of leaving it.

Every figure here is a design choice, set by eye on contact sheets; none is fitted.
"""

import numpy as np

from ...arrays import Array, norm, smoothstep, unit
from ...body import coordinates
from ...body.coordinates import INDEX, table
from ...body.resting import shoulder_swing
from ...body.roles import SIDES, mirror_of, sided
from ...solve.solver import Term
from ...solve.terms import Linear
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


def bearing(offset: Array, side: str | None) -> float:
    """Radians to the left of forward. Behind the body, a hand goes round by its own side where it can."""
    angle = float(np.arctan2(-offset[0], offset[1]))
    own = {"right": -1.0, "left": 1.0, None: 0.0}[side]
    return angle + own * 2 * np.pi if angle * own < -np.radians(150) else angle


def home_posture(constraints: Constraints) -> Array:
    """(coordinates,) the start posture, drawn back to upright where it is bent or turned."""
    begin = constraints.start.coordinates[0]
    home = begin.copy()
    character = begin * (1 - smoothstep(np.abs(begin) / np.maximum(_CHARACTER, 1e-9), 1.0, 2.0))
    home[_TRUNK] = character[_TRUNK]
    home[coordinates.select("toe")] -= constraints.heel_lift
    knees = coordinates.select("knee")
    if constraints.contacts.on_seat:
        home[knees] = begin[knees]
    else:
        straightened = smoothstep(np.abs(begin - home)[_TRUNK].max(), 0.0, 0.3)
        home[knees] = np.maximum(home[knees], np.radians(5.0))
        home[:2] += straightened * (constraints.contacts.support.centre - [0.0, 0.03] - begin[:2])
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
    # One arm covers a fan on its own side, and the trunk turns for most of what is beyond it.
    fan = {"right": (-1.0, 0.0), "left": (0.0, 1.0), None: (0.0, 0.0)}[side]
    turn = 0.2 * angle + 0.5 * (angle - np.clip(angle, *fan))
    turn = np.clip(turn, -1.35, 1.35) * smoothstep(norm(offset[:2]) / arm, 0.1, 0.9)
    hips = skeleton.length("right_shin", "right_foot") + 0.08
    lowest = hips + skeleton.shoulder_offset[2] - arm - 0.02
    low = float(np.clip(1 - target[2] / max(lowest, 0.3), 0.0, 1.1)) * (not seated)
    knee, tilt, flexion = np.radians(_CROUCH[reach.style])
    ahead = 0.5 + 0.5 * np.cos(min(abs(angle - turn), np.pi))
    values = home.copy()
    values[INDEX["pelvis_turn"]] += turn * (0.08 if seated else 0.45)
    values[INDEX["spine_turn"]] += turn * 0.55
    values[INDEX["pelvis_tilt"]] += tilt * low * ahead
    values[INDEX["spine_flexion"]] += flexion * low * ahead
    knee *= low**1.5 * (1.5 - 0.5 * ahead)
    values[coordinates.select("knee")] += knee
    values[coordinates.select("ankle_dorsiflexion")] += 0.3 * knee
    values[coordinates.select("hip_flexion")] += 0.7 * knee + tilt * low * ahead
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
        elevation, forward = shoulder_swing(unit(local) + np.array([0.45, 0.0, -0.35]))
        values[coordinates.select("shoulder", side=hand.side)] = elevation, forward, 0.75 + 0.4 * elevation
        if len(reach.hands) == 2:
            values[INDEX[sided("forearm_pronation", hand.side)]] = 0.0
    return values


def arm_rhythm(reach: Reach, begin: Array, commitment: float) -> list[Term]:
    """How a working arm's joints go together, and the ends of their ranges that people avoid.

    Args:
        commitment: from 0, where the `begin` posture is taken to be comfortable, to 1.
    """
    ties, edges = [], []
    for side in (hand.side for hand in reach.hands):

        def row(side: str = side, **factors: float) -> Array:
            sums = np.zeros(coordinates.COUNT)
            sums[[INDEX[sided(name, side)] for name in factors]] = list(factors.values())
            return sums

        ties += [
            (row(shoulder_rotation=1, shoulder_elevation=-0.4), 48, 0.6),
            (row(clavicle_protraction=1, shoulder_forward=-0.15), 0, 4.0),
        ]
        edges += [
            (row(clavicle_elevation=-1, shoulder_elevation=0.3), -9, 25.0),
            (row(elbow_flexion=-1), -32, 1.2),
            (row(elbow_flexion=1), 120, 1.5),
            (row(shoulder_elevation=1, shoulder_forward=-1), 85, 6.0),
            (row(shoulder_elevation=1), 65, 2.0),
            (row(shoulder_forward=-1), 62, 3.0),
            (row(shoulder_forward=1), 80, 3.0),
        ]
    for side in SIDES:
        # Hamstrings: a hip flexes fully only over a bent knee.
        sums = np.zeros(coordinates.COUNT)
        sums[[INDEX[sided("hip_flexion", side)], INDEX[sided("knee_flexion", side)]]] = 1.0, -0.5
        edges.append((sums, 75, 12.0))
    terms: list[Term] = []
    for rows, one_sided in ((ties, False), (edges, True)):
        sums, degrees, weights = map(np.array, zip(*rows, strict=True))
        slack = sums @ begin - np.radians(degrees)
        slack = np.maximum(slack, 0.0) if one_sided else slack
        terms.append(Linear(sums, np.radians(degrees) + (1 - commitment) * slack, weights, one_sided))
    return terms
