"""The posture in which a reach ends."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, norm, smoothstep
from ...body import coordinates
from ...body.roles import sided
from ...solve.hand_goals import ANGLE_TOLERANCE, POSITION_TOLERANCE, hand_terms, lenient_terms
from ...solve.limits import CLEARANCE
from ...solve.solver import Problem, Term, cost, solve
from ...solve.surroundings import TOUCH
from ...solve.terms import Centre, Level, Limit
from . import habits
from .constraints import Constraints
from .gaze import NECK, look_at
from .goal import Reach
from .guide import Guide

# No other way of holding the arm makes up for a miss of this many metres.
HOPELESS = 0.25
# An arm this deep in the body has come round its wrong side.
_SUNK = 0.02
# A hand that moves this far leaves the start posture's own habits wholly behind.
_FULL_COMMITMENT = 0.3
# Metres of the balance margin that a small move may leave used, which is just short of all of it.
_KEPT_IMBALANCE = 0.03
# Metres that count for as much as a radian of the hand's turn, as a miss of any size, and as an obstacle in the way.
_PER_RADIAN, _UNREACHED, _BLOCKED = 0.1, 0.03, 0.3
# A fault of fewer metres than this is not worth a less natural posture.
_SLIGHT_FAULT = 0.02
# Cost for each squared metre inside the obstacles' margin.
_OBSTACLE_WEIGHT = 2e4
# Balls of a larger radius than this, in metres, are the trunk's and the legs', and not an arm's.
_ARM_RADIUS = 0.045
# Cost for each squared radian that a seated pelvis rolls or turns, which friction and the thighs all but prevent.
_SEATED_PELVIS_EFFORT = 150.0
# And of a heel's rise: a seated person's stay down while the legs can reach the floor.
_SEATED_TOE_EFFORT = 60.0
# The centre of mass is drawn this share of the way to the middle of the support, at this cost for each squared metre.
_CENTRING, _CENTRING_WEIGHT = 0.5, 60.0
# Metres and radians within which a goal needs no settling, and within which it is near enough to be made exact.
_EXACT, _EXACT_TURN = 2e-5, 1e-3
# Cost per squared radian of tilting a prop in the idle hand.
_LEVEL_WEIGHT = 300.0
_ALL_BUT, _ALL_BUT_TURN = 4e-3, 0.02
# Other first guesses, in radians: added to the shoulder's rotation and the forearm's, added to the knees and hips for
# a crouch, and the shoulder's three angles and the elbow's for an arm folded across the chest.
_TWISTS = np.array([[1.0, -2.0], [-1.2, 0.6], [1.0, 0.6], [-1.0, -2.0]])
_CROUCH = 0.9
_FOLDED = (-0.2, 1.4, 0.0, 1.9)


@dataclass(frozen=True, eq=False)
class EndPosture:
    """A last posture, and how well it meets its goals.

    Attributes:
        values: (coordinates,).
        miss: the furthest that a hand is from its goal, in nominal metres.
        turn_miss: the same for its orientation, in radians.
        sunk: how far an arm is in the body.
        blocker: the obstacle that the body cannot get out of, if there is one.
        strain: how awkward it is, for choosing among goals that would all do.
    """

    values: Array
    miss: float
    turn_miss: float
    sunk: float = 0.0
    blocker: str | None = None
    strain: float = 0.0

    @property
    def reached(self) -> bool:
        return bool(self.miss < POSITION_TOLERANCE and self.turn_miss < ANGLE_TOLERANCE)

    @property
    def fault(self) -> float:
        """Zero for a posture that does all that is asked, and larger the worse one fails."""
        missed = _UNREACHED * (not self.reached) + self.miss + _PER_RADIAN * self.turn_miss
        return missed + _BLOCKED * bool(self.blocker) + self.sunk


class EndSolver:
    """Finds the least effortful posture that meets a reach's goals, or else comes nearest to them."""

    def __init__(self, constraints: Constraints, reach: Reach, guide: Guide) -> None:
        self.constraints, self.reach, self._guide = constraints, reach, guide
        shape = constraints.shape
        self._begin = constraints.start.coordinates[0]
        self._place, self._orient = hand_terms(shape, reach.hands)
        self._points, self._targets = self._place.markers, self._place.positions
        self._turned, self._rotations = self._orient.joints, self._orient.rotations
        self._wrists = constraints.wrists(reach.sides)
        distance, angle = (float(miss[0]) for miss in self._misses(self._begin[None]))
        self._obstacles: list[Limit] = []
        clearance = constraints.clearance
        if clearance is not None:
            # Whatever of the body starts inside an obstacle, such as the hips in a seat, may stay as far in.
            began = clearance(constraints.kinematics.at(self._begin[None]))[0][0]
            allowance = np.maximum(clearance.slack_at_work, began * (clearance.cloud.radii > _ARM_RADIUS))
            allowance += clearance.in_passing
            # A hand whose place and turn are both given cannot be pushed anywhere; it is only judged.
            fixed = [wrist for wrist, hand in zip(self._wrists, reach.hands, strict=True) if hand.point == "wrist"]
            is_fixed = np.isin(clearance.cloud.joints, [wrist for wrist in fixed if wrist in self._turned])
            self._allowance, self._obstacles = allowance, [Limit(clearance, _OBSTACLE_WEIGHT, allowance + is_fixed)]
        self.commitment = float(smoothstep(distance + _PER_RADIAN * angle, 0.0, _FULL_COMMITMENT))
        self._limits = constraints.limits
        if self.commitment < 1:
            # A small move keeps what the start has of contact with the body, but not of a fall.
            passed = constraints.limits.allowing(constraints.kinematics.at(self._begin[None]))
            balance = replace(passed.balance, allowance=np.minimum(passed.balance.allowance, _KEPT_IMBALANCE))
            passed = replace(passed, balance=balance)
            self._limits = passed.with_allowances([(1 - self.commitment) * limit.allowance for limit in passed])

    def habit(self) -> Array:
        """(coordinates,) the reference posture that least-cost habits suggest."""
        home = habits.home_posture(self.constraints)
        habit = habits.trunk_habit(self.constraints, self.reach, home)
        if not self.constraints.contacts.on_seat:
            toes = [self.constraints.shape.index[name] for name in ("right_toe", "left_toe")]
            now, then = self.constraints.kinematics.at(np.array([habit, self._begin])).markers[:, toes].mean(axis=1)
            habit[:3] += then - now
        return self._begin + self.commitment * (habits.aim_arms(self.constraints, self.reach, habit) - self._begin)

    def solve(self, *, thorough: bool = True) -> EndPosture:
        """Unless `thorough`, a near miss is not tried again with the arm another way round."""
        reference = self.habit()
        best = self._solve_from(reference[None])
        if thorough and (best.blocker or best.sunk or (not best.reached and best.miss < HOPELESS)):
            other = self._solve_from(self._variants(reference))
            if other.fault < best.fault - _SLIGHT_FAULT:
                return other
        return best

    def nudge(self, values: Array) -> EndPosture:
        """A quick update of the posture for a goal close to this one, for use while a target is dragged."""
        problem = self._follow_trunk(self._problem(self.habit()[None]), values[None])
        return self._judge(solve(problem, values[None], iterations=3, tolerance=0.01))[0]

    def _variants(self, reference: Array) -> Array:
        """Other first guesses, for goals that the arm can only meet another way round."""
        twisted = np.tile(reference, (len(_TWISTS), 1))
        crouched, turned_back, folded = np.tile(reference, (3, 1))
        for side in self.reach.sides:
            twisted[:, coordinates.select("shoulder_rotation", "forearm", side=side)] += _TWISTS
            folded[coordinates.select("shoulder", "elbow", side=side)] = _FOLDED
        crouched[coordinates.select("knee", "hip_flexion")] += _CROUCH
        turned_back[coordinates.select("pelvis_turn", "spine_turn")] *= -1
        return np.vstack([twisted, crouched, turned_back, folded])

    def _solve_from(self, guesses: Array) -> EndPosture:
        unguided, values = self._problem(guesses), guesses
        # Once the body is roughly in place, the head, the idle arm and the model's advice can be set for it.
        # Obstacles come in only then, or they would catch a hand on the wrong side of a board.
        values = solve(unguided, values, iterations=6 if self._obstacles else 3, tolerance=0.1)
        problem = self._follow_trunk(unguided, values)
        for side in self.reach.idle_sides:
            # Left where it began, an idle arm could come to rest on the far side of what it has just let go.
            values[:, coordinates.arm(side)] = problem.reference[:, coordinates.arm(side)]
        values = solve(problem, values, iterations=25, tolerance=8e-3)
        costs = cost(problem, values) if len(values) > 1 else np.zeros(1)
        ends = self._judge(self._settle(problem, values))
        sound = [number for number, end in enumerate(ends) if end.fault <= _SLIGHT_FAULT]
        best = ends[min(sound, key=lambda number: costs[number])] if sound else min(ends, key=lambda end: end.fault)
        return replace(best, strain=habits.strain(self.reach, best.values))

    def _judge(self, values: Array) -> list[EndPosture]:
        blockers: list[str | None] = [None] * len(values)
        pose = self.constraints.kinematics.at(values)
        clearance = self.constraints.clearance
        if clearance is not None:
            depths = clearance(pose)[0] - np.maximum(self._allowance, clearance.margin)
            points = clearance.cloud.locate(pose.rotations, pose.markers)
            blockers = [
                clearance.obstacles.nearest_name(at[each.argmax()]) if each.max() > TOUCH else None
                for at, each in zip(points, depths, strict=True)
            ]
        flesh = self._limits.self_collision
        depths = (flesh.excess(pose)[0] - flesh.allowance).max(axis=1) - CLEARANCE
        figures = (each.tolist() for each in (*self._misses(values), depths * (depths > _SUNK)))
        return [EndPosture(*each) for each in zip(values, *figures, blockers, strict=True)]

    def _problem(self, references: Array) -> Problem:
        constraints, commitment = self.constraints, self.commitment
        lower, upper = (np.tile(bound, (len(references), 1)) for bound in constraints.ranges)
        # Where the model is sure of its joint centres, habits need only settle what those leave open.
        effort = habits.EFFORT * (1 - self._guide.confidence * habits.LEARNABLE)
        for side in self.reach.idle_sides:
            effort[coordinates.arm(side)] = np.maximum(effort[coordinates.arm(side)], habits.IDLE_ARM_EFFORT)
        if constraints.contacts.on_seat:
            effort[coordinates.select("pelvis_roll", "pelvis_turn")] = _SEATED_PELVIS_EFFORT
            effort[coordinates.select("toe")] = _SEATED_TOE_EFFORT
        terms: list[Term] = [self._place, *constraints.feet, *self._limits]
        if self._turned:
            terms.append(self._orient)
        for side in (held.sides[0] for held in self.reach.surroundings.held if held.sides[0] in self.reach.idle_sides):
            hand = constraints.shape.index[sided("hand", side)]
            terms.append(Level(hand, constraints.start.hand_transform(side)[2, :3], _LEVEL_WEIGHT))
        terms += lenient_terms(constraints.shape, self.reach.hands)
        terms += habits.arm_rhythm(self.reach, self._begin, commitment)
        terms.append(habits.leaning_toward(constraints, self.reach, commitment))
        if not constraints.contacts.on_seat:
            began = constraints.shape.centre_of_mass(constraints.start)[0, :2]
            place = began + _CENTRING * commitment * (constraints.contacts.support.centre - began)
            terms.append(Centre(place, _CENTRING_WEIGHT))
        return Problem(constraints.kinematics, references, effort, lower, upper, terms)

    def _follow_trunk(self, problem: Problem, values: Array) -> Problem:
        """Set the head, the idle arm and the model's advice for the body as it now stands."""
        constraints, begin = self.constraints, self._begin
        pose = constraints.kinematics.at(values)
        reference, lower, upper = problem.reference.copy(), problem.lower.copy(), problem.upper.copy()
        for side in self.reach.idle_sides:
            arm = coordinates.arm(side)
            hanging = constraints.idle_arm(side).at(pose) if self.reach.relax_idle_arm else begin[arm]
            reference[:, arm] = begin[arm] + self.commitment * (hanging - begin[arm])
        neck = begin[NECK] if self.reach.gaze is None else look_at(constraints.shape, pose, self.reach.gaze)
        neck = begin[NECK] + self.commitment * (neck - begin[NECK])
        lower[:, NECK] = upper[:, NECK] = np.clip(neck, coordinates.LOWER[NECK], coordinates.UPPER[NECK])
        wrists = self._targets + (pose.markers[:, self._wrists] - pose.markers[:, self._points]).mean(axis=0)
        terms = [*problem.terms, *self._obstacles, *self._guide.end_terms(wrists)]
        return replace(problem, reference=reference, lower=lower, upper=upper, terms=terms)

    def _settle(self, problem: Problem, values: Array) -> Array:
        """Close the last gaps at the feet, and at each hand that is all but there."""
        pose = self.constraints.kinematics.at(values)
        misses, turn_misses = self._misses(values)
        slip, tilt = (np.abs(term.errors(pose)).max() for term in self.constraints.feet)
        if max(misses.max(), slip) < _EXACT and max(turn_misses.max(), tilt) < _EXACT_TURN:
            return values
        positions = np.where(misses[:, None, None] < _ALL_BUT, self._targets, pose.markers[:, self._points])
        rotations = np.where(
            turn_misses[:, None, None, None] < _ALL_BUT_TURN, self._rotations, pose.rotations[:, self._turned]
        )
        limits = self.constraints.limits.allowing(pose)
        goals = replace(self._place, positions=positions), replace(self._orient, rotations=rotations)
        terms: list[Term] = [*goals, *self.constraints.feet, *limits, *self._obstacles]
        return solve(
            replace(problem, reference=values, effort=problem.effort + 1, terms=terms), iterations=6, tolerance=5e-3
        )

    def _misses(self, values: Array) -> tuple[Array, Array]:
        pose = self.constraints.kinematics.at(values)
        misses = norm(pose.markers.take(self._points, 1) - self._targets).max(axis=1)
        return misses, norm(self._orient.errors(pose)).max(axis=1) if self._turned else 0 * misses
