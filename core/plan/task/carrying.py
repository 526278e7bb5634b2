"""The posture in which a body travels: upright, with whatever it holds level and close.

The captures have only one carry, so the figures here are design choices, set by looking at renders beside it.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import FORWARD, UP, Array, cross, smoothstep
from ...body import coordinates
from ...body.cloud import Cloud, body_balls, hand_joints
from ...body.coordinates import INDEX
from ...body.feet import OUTWARD
from ...body.kinematics import Kinematics
from ...body.motion import Motion, frames_of
from ...body.roles import SIDES, other_side, sided
from ...body.shape import Shape
from ...body.skeleton import outward
from ...geometry import planar, rotation
from ...solve.limits import SELF_COLLISION_WEIGHT
from ...solve.loads import load_marker, with_loads
from ...solve.self_collision import inside_body
from ...solve.solver import Problem, Term, solve
from ...solve.surroundings import Held, Rigid, inside_held
from ...solve.terms import FIRM, Level, Limit, Orient, Place
from ..walk.footsteps import side_by_side
from ..walk.route import Outline
from ..walk.walker import STANDING_WIDTH, Walker

# Radians for a load of the body's own weight. In two hands: of leaning back, and of bending the knees. In one: of
# leaning away from it, and of holding the free arm out. A load counts up to the last figure.
_LEAN_BACK, _KNEE_BEND, _LEAN_AWAY, _FREE_ARM, _HEAVIEST = 0.5, 0.4, 0.65, 1.1, 0.4
# Metres that a load keeps from the body, so that a thigh can swing under it.
_BODY_GAP = 0.025
# Two hands hold a load's underside no lower than these metres under the hips, and its middle between these above them.
_UNDERSIDE, _MIDDLE = 0.08, (0.1, 0.3)
# Metres above the hips that a load is held at when the fingers are level, and more for each radian that they point up.
_LEVEL_GRIP, _PER_PITCH = 0.2, 0.2
# An elbow that carries in one hand is bent by this, plus the fingers' pitch, within the range.
_ELBOW, _ELBOW_RANGE = np.radians(78.0), np.radians([8.0, 110.0])
# Radians by which a level forearm that carries is turned in, across the body.
_INWARD = np.radians(25.0)
# Between these shares of the body's weight, one arm goes from holding a load up to letting it hang.
_HANGS = (0.03, 0.12)
# Fingers that point down by more than the first of these let a level load hang, and by less than the second do not.
_HANGING_GRIP = np.radians([-55.0, -30.0])
# Cost per squared radian of leaving a hanging upper arm and a straight wrist.
_EFFORT = coordinates.table(1.0, clavicle=20, shoulder=1.5, shoulder_rotation=0.6, elbow=0.6, forearm=0.05, wrist=0.8)
# Cost per squared metre of a load leaving its usual place, or one that it is lifted to; and per squared radian of tilt.
_PLACE_WEIGHT, _LIFT_WEIGHT, _LEVEL_WEIGHT = 400.0, 2000.0, 300.0
# A hand is balls at these shares of its length, with this share for a radius.
_ALONG_HAND, _HAND_RADIUS = (0.35, 0.75), 0.25


@dataclass(frozen=True, eq=False)
class Carrier:
    """A walker and what it holds.

    Attributes:
        posture: any one frame in which it has the grips that it is to keep.
    """

    walker: Walker
    posture: Motion
    held: tuple[Held, ...]

    @cached_property
    def shape(self) -> Shape:
        return with_loads(Shape(self.posture.skeleton, self.walker.girth, self.walker.sole_markers()), self.held)

    @property
    def load(self) -> float:
        return sum(held.weight for held in self.held)

    @cached_property
    def grips(self) -> list[Term]:
        """Terms that keep two hands on one thing as they are."""
        terms: list[Term] = []
        for leader, follower in (held.sides for held in self.held if len(held.sides) == 2):
            offset = np.linalg.solve(self.posture.hand_transform(leader), self.posture.hand_transform(follower))
            terms.append(Rigid(self._hand(leader), self._hand(follower), offset, FIRM / 10))
        return terms

    def levelling(self, weight: float) -> list[Term]:
        """Terms that keep each load as upright as it is now."""
        leaders = [held.sides[0] for held in self.held]
        return [Level(self._hand(side), self.posture.hand_transform(side)[2, :3], weight) for side in leaders]

    @cached_property
    def at_ease(self) -> Motion:
        """It standing about the origin, with its loads where they are easiest to carry."""
        return self.holding_above(0.0)

    def holding_above(self, height: float) -> Motion:
        """As `at_ease`, but with no load's underside below this height."""
        feet = self.walker.contacts_on(side_by_side(np.zeros(3), self.walker.width(STANDING_WIDTH)))
        return self.walker.stand(self._with_loads(self._leaning(), height), self.shape, feet)

    def _with_loads(self, posture: Motion, height: float) -> Motion:
        if not self.held:
            return posture
        begin, free = posture.coordinates, np.zeros(coordinates.COUNT, dtype=bool)
        reference, turns, places = begin.copy(), [], []
        for held in self.held:
            turn = self._facing_ahead(held)
            pitch = float(np.arcsin(turn[2] @ outward(held.sides[0])))
            elbow = (_ELBOW + pitch) * (1 - smoothstep(held.weight, *_HANGS) * (len(held.sides) == 1))
            for side in held.sides:
                free[coordinates.arm(side)] = True
                reference[0, INDEX[sided("elbow_flexion", side)]] = np.clip(elbow, *_ELBOW_RANGE)
                reference[0, INDEX[sided("shoulder_rotation", side)]] += _INWARD * np.sin(max(elbow, 0.0))
            turns.append(turn)
            places.append(self._place(posture, held, held.points @ turn.T, pitch, height))
        lower, upper = (np.where(free, bound, begin[0]) for bound in self.walker.ranges)
        leaders = [self._hand(held.sides[0]) for held in self.held]
        loads = [self.shape.index[load_marker(held)] for held in self.held]
        targets, weights = map(np.array, zip(*places, strict=True))
        placed: list[Term] = [Place(loads, targets, weights + 1e-9), *self.grips]
        problem = Problem(Kinematics(self.shape, posture), reference, _EFFORT, lower, upper, placed)
        # Keeping a load level is ambiguous from far off, so the hands are first turned to face ahead.
        guess = solve(
            replace(problem, terms=[*placed, Orient(leaders, np.array(turns), _LEVEL_WEIGHT / 10)]), tolerance=0.02
        )
        clear = [inside_body(self.shape, _BODY_GAP), *(inside_held(self.shape, held) for held in self.held)]
        terms = [*placed, *self.levelling(_LEVEL_WEIGHT), *(Limit(each, SELF_COLLISION_WEIGHT) for each in clear)]
        return posture.with_coordinates(solve(replace(problem, terms=terms), guess, iterations=30, tolerance=5e-3))

    @cached_property
    def load_cloud(self) -> Cloud:
        """Points all over what it holds."""
        clouds = (Cloud.on(self._hand(held.sides[0]), held.points) for held in self.held)
        return Cloud.join(Cloud.on(0, np.empty((0, 3))), *clouds)

    def hand_cloud(self, side: str) -> Cloud:
        length = self.posture.skeleton.hand_length
        return Cloud.on(self._hand(side), np.outer(_ALONG_HAND, length * outward(side)), _HAND_RADIUS * length)

    def lowest_load(self, posture: Motion) -> float:
        """The height of the underside of what it holds, in the first posture."""
        return float(self.load_cloud.locate(*frames_of(posture.body_chain))[0, :, 2].min())

    def outline(self, posture: Motion, *, loaded: bool = True) -> Outline:
        """Of a posture that stands about the origin."""
        hands = map(self.hand_cloud, SIDES)
        loads = [self.load_cloud] if loaded else []
        cloud = Cloud.join(body_balls(self.shape), self.walker.foot_cloud, *hands, *loads)
        return Outline(cloud.locate(*frames_of(posture[:1].body_chain))[0], cloud.radii)

    def _hand(self, side: str) -> int:
        return self.posture.skeleton.index[sided("hand", side)]

    def _leaning(self) -> Motion:
        """Upright but for leaning against the loads, and with the fingers that hold them."""
        upright = self.walker.upright
        values, angles = upright.coordinates.copy(), upright.angles.copy()
        for held in self.held:
            load, side = min(held.weight, _HEAVIEST), held.sides[0]
            for each in held.sides:
                fingers = hand_joints(upright.skeleton, each)[1:]
                angles[0, fingers] = self.posture.angles[0, fingers]
            if len(held.sides) == 2:
                lean = {"spine_flexion": -_LEAN_BACK, "neck_flexion": _LEAN_BACK}
                lean |= {sided("knee_flexion", each): _KNEE_BEND for each in SIDES}
            else:
                lean = {"spine_bend": -OUTWARD[side] * _LEAN_AWAY, "neck_bend": OUTWARD[side] * _LEAN_AWAY}
                lean[sided("shoulder_elevation", side)] = -_LEAN_AWAY
                lean[sided("shoulder_elevation", other_side(side))] = _FREE_ARM * (len(self.held) == 1)
            values[0, [INDEX[name] for name in lean]] += load * np.array(list(lean.values()))
        return replace(upright, angles=angles).with_coordinates(values)

    def _facing_ahead(self, held: Held) -> Array:
        """(3, 3) the leading hand's orientation, turned about the vertical so that the grip faces forward."""
        hands = [self.posture.hand_transform(side) for side in held.sides]
        fingers, back = hands[0][:3, :3] @ outward(held.sides[0]), hands[0][:3, 2]
        if len(hands) == 2:
            ahead = cross(UP, OUTWARD[held.sides[0]] * (hands[0] - hands[1])[:3, 3])
        else:
            # Fingers that point down show no heading, but the palm then does.
            ahead = fingers + 0.5 * OUTWARD[held.sides[0]] * cross(UP, back)
        return rotation.from_rotvec(-planar.heading_of(ahead) * UP) @ hands[0][:3, :3]

    def _place(self, posture: Motion, held: Held, points: Array, pitch: float, lowest: float) -> tuple[Array, float]:
        """Where a load's middle goes, given its (n, 3) points as they will be turned, and how much that matters."""
        hips, middle, side = posture.offsets[0, 0], points.mean(axis=0), held.sides[0]
        under, behind = (middle - points.min(axis=0))[[2, 1]]
        place = hips + (self.walker.girth.trunk + _BODY_GAP + behind) * FORWARD
        place[2] += max(np.clip(_LEVEL_GRIP + _PER_PITCH * pitch, *_MIDDLE), under - _UNDERSIDE)
        if len(held.sides) == 1:
            place[0] += posture.position(sided("upper_arm", side))[0, 0]
            if lowest > 0:
                place[1] = max(place[1], hips[1] + posture.skeleton.length("right_hand"))
                return np.append(place[:2], lowest + under), _LIFT_WEIGHT
            # A light load goes where an easy arm puts it. A heavy one that the grip cannot let hang is held to the hip.
            place[2] = hips[2] + _MIDDLE[0]
            return place, _PLACE_WEIGHT * float(smoothstep(held.weight, *_HANGS) * smoothstep(pitch, *_HANGING_GRIP))
        return np.append(place[:2], max(place[2], lowest + under)), _LIFT_WEIGHT if lowest > 0 else _PLACE_WEIGHT
