"""From a start posture and a goal to a whole motion."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...arrays import Array, lerp, norm, resample
from ...body.cloud import hand_joints
from ...body.hands import point_in_hand, with_fingers
from ...body.motion import Motion
from ...body.resting import with_true_hinges
from ...body.roles import SIDES, sided
from ...body.shape import Girth, Shape
from ...errors import BlockedError
from ...filters import smooth
from ...geometry.path import BezierPath
from ...models.model_file import shipped_model
from ...models.timing import minimum_jerk
from ...solve.contacts import ContactSchedule
from ...solve.hand_goals import HandGoal
from ...solve.limits import BALANCE_MARGIN
from ...solve.loads import with_loads
from ...solve.surroundings import Clearance, inside_held
from ...solve.terms import Limit, off_balance_either_way
from . import travel
from .constraints import Constraints
from .end_posture import EndPosture, EndSolver
from .first_guess import first_guess
from .goal import Reach
from .guide import Guide, MotionOptions
from .trajectory import TIMES, Trajectory, fill_frames, splined

# Cost for each squared metre of a forearm or a knee inside a held prop.
_PROP_WEIGHT = 2e4
# The share of a reach's time in which the fingers take their shape, so that they have it well before the hand arrives.
_SHAPING_TIME = 0.7
# The share for which fingers that have let go of something keep their shape, until they are clear of it.
_CLEARING_TIME = 0.24
# A hand that moves fewer metres than this keeps its fingers as they are.
_SAME_PLACE = 0.05
# Durations are fitted to straight distances, and a natural path may be this many times as long. More takes more time.
_NATURAL_CURVE = 1.25
# Among obstacles a reach slows, by up to the second figure, until no wrist accelerates by more than these m/s².
_HARDEST_SWERVE, _MOST_SLOWED = 9.0, 1.5
_BEND_TIMES = np.linspace(0.0, 1.0, 31)
# A move takes longer by this much of its load's share of the body's weight, which counts up to the second figure; and
# by the third for each end that is shaped. These are set by eye.
_SLOWING, _HEAVIEST, _CARE = 1.6, 0.45, 0.08
# Metres by which the arm alone can take a wrist aside to a given path; for more, the body leans.
_ARM_ALONE = 0.12
# Instants over which that lean is rounded off.
_LEAN_SMOOTHING = 0.8
# Metres inside an obstacle at which a target is in it, and not on it.
_BURIED = 0.02


@dataclass(frozen=True, eq=False)
class ReachPlan:
    """A reach, ready to be played at any speed and frame rate.

    Attributes:
        duration: the predicted seconds.
    """

    reach: Reach
    options: MotionOptions
    constraints: Constraints
    end: EndPosture
    trajectory: Trajectory
    duration: float

    @property
    def paths(self) -> tuple[BezierPath, ...]:
        """The path of each working wrist."""
        return self.trajectory.paths

    def motion(self, steps: int) -> Motion:
        """The reach in `steps` + 1 frames, of which the first is the start posture."""
        times = np.linspace(0.0, 1.0, steps + 1)
        return self._play(self.reach, self.trajectory, _shaping(self.reach, times))

    def return_motion(self, steps: int) -> Motion:
        """The way back to the start posture, in `steps` + 1 frames."""
        constraints, times = self.constraints, np.linspace(0.0, 1.0, steps + 1)
        reach, ends = replace(self.reach, gaze=None, path=None, vias=()), self.trajectory.postures[[-1, 0]]
        if self.trajectory.exact:
            trajectory = self.trajectory.reversed()
        else:
            targets = constraints.kinematics.markers(ends)[1, constraints.wrists(reach.sides)]
            trajectory = _travel(constraints, reach, Guide(self.options, constraints, reach, ends[0], targets), ends)
        return self._play(reach, trajectory, minimum_jerk((1 - times) / _SHAPING_TIME))

    def whole_motion(self, steps: int, held: int, *, returns: bool) -> Motion:
        """The reach, `held` more frames on the target, and if it `returns`, the way back."""
        out = self.motion(steps)
        return Motion.join(out, out[np.full(held, steps)], *([self.return_motion(steps)[1:]] if returns else []))

    def _play(self, reach: Reach, trajectory: Trajectory, shaping: Array) -> Motion:
        start = self.constraints.start
        angles = lerp(start.angles[0], self.constraints.kinematics.base.angles[0], shaping)
        base = Motion(start.skeleton, start.offsets.repeat(len(shaping), axis=0), angles)
        return base.with_coordinates(fill_frames(self.constraints, reach, base, trajectory))


def plan_reach(
    start: Motion,
    reach: Reach,
    options: MotionOptions | None = None,
    *,
    girth: Girth | None = None,
    contacts: ContactSchedule | None = None,
) -> ReachPlan:
    """Plan a reach from a one-frame start posture, in nominal metres with the floor at zero."""
    options = options or MotionOptions(shipped_model())
    constraints = constrain(start, reach, girth or Girth(), contacts or ContactSchedule.held(start))
    return plan_to(constraints, reach, *find_end(constraints, reach, options))


def plan_to(constraints: Constraints, reach: Reach, end: EndPosture, guide: Guide) -> ReachPlan:
    """Plan the trajectory to an end posture that is already known."""
    if (blocker := end.blocker or _holder_of_missed_target(constraints, reach, end)) is not None:
        raise BlockedError(f"{blocker!r} is in the way at the target. Move it, the target or the character.")
    ends = np.array([constraints.start.coordinates[0], end.values])
    began, ended = constraints.kinematics.markers(ends)[:, constraints.wrists(reach.sides)]
    trajectory = _travel(constraints, reach, guide, ends)
    distance = max(float(norm(ended - began).max()), max(path.length for path in trajectory.paths) / _NATURAL_CURVE)
    seconds = guide.options.duration(distance)
    if constraints.clearance is not None:
        seconds = float(np.clip(_seconds_for_bends(constraints, trajectory), seconds, _MOST_SLOWED * seconds))
    load = sum(held.weight for held in reach.surroundings.held if held.sides[0] in reach.sides)
    seconds *= (
        1
        + _SLOWING * min(load, _HEAVIEST)
        + _CARE * sum(reach.sides[0] in moves for moves in (reach.leaving, reach.arriving))
    )
    return ReachPlan(reach, guide.options, constraints, end, trajectory, seconds)


def _holder_of_missed_target(constraints: Constraints, reach: Reach, end: EndPosture) -> str | None:
    """The obstacle that a target lies in. A hand that stops short of it is blocked, and not too far away."""
    if end.reached or constraints.clearance is None:
        return None
    obstacles, targets = constraints.clearance.obstacles, np.array([goal.position for goal in reach.hands])
    depths = -obstacles.distance(targets)[0]
    return obstacles.nearest_name(targets[depths.argmax()]) if depths.max() > _BURIED else None


def _seconds_for_bends(constraints: Constraints, trajectory: Trajectory) -> float:
    """The least time in which the wrists take a trajectory's bends with no jolt."""
    wrists = constraints.kinematics.markers(splined(trajectory.postures, _BEND_TIMES))[:, constraints.wrists(SIDES)]
    return float(np.sqrt(norm(np.diff(wrists, 2, axis=0)).max() / _HARDEST_SWERVE) / _BEND_TIMES[1])


def find_end(
    constraints: Constraints, reach: Reach, options: MotionOptions, *, thorough: bool = True
) -> tuple[EndPosture, Guide]:
    targets = np.array([hand.position for hand in reach.hands])
    guide = Guide(options, constraints, reach, constraints.start.coordinates[0], targets)
    return EndSolver(constraints, reach, guide).solve(thorough=thorough), guide


def constrain(start: Motion, reach: Reach, girth: Girth, contacts: ContactSchedule) -> Constraints:
    """The constraints of a reach, about a base posture whose fingers and hinges are as they will end."""
    skeleton, around, angles = start.skeleton, reach.surroundings, start.angles.copy()
    for hand in reach.hands:
        joint, fingers = sided("hand", hand.side), hand_joints(skeleton, hand.side)[1:]
        now = start.position(joint)[0] + start.rotation(joint)[0] @ point_in_hand(start, hand.side, hand.point)
        if hand.fingers is not None:
            angles[0, fingers] = hand.fingers
        elif norm(hand.position - now) > _SAME_PLACE:
            angles[:, fingers] = with_fingers(
                start, hand.side, "pointing" if hand.point == "fingertip" else "open"
            ).angles[:, fingers]
    if reach.at_rest is not None and reach.relax_idle_arm:
        idle = [joint for side in reach.idle_sides for joint in hand_joints(skeleton, side)[1:]]
        angles[:, idle] = reach.at_rest.angles[:, idle]
    base = with_true_hinges(replace(start, angles=angles))

    markers = {
        sided("point", hand.side): (sided("hand", hand.side), point_in_hand(base, hand.side, hand.point))
        for hand in reach.hands
    }
    loads = {sided("grip", hand.side): around.about_to_lift / len(reach.hands) for hand in reach.hands}
    shape = with_loads(Shape(skeleton, girth, markers, loads), around.held)
    hand_floor = min(0.0, *(hand.position[2] - skeleton.hand_length / 2 for hand in reach.hands))
    clearance = Clearance(shape, base, around, reach.idle_sides, start) if around.obstacles.solids else None
    constraints = Constraints(
        shape, start, contacts, hand_floor, base, clearance, reach.ranges, reach.at_rest, partial(_shaping, reach)
    )
    limits = constraints.limits
    if around.about_to_lift or around.about_to_release:
        either_way = off_balance_either_way(shape, contacts.support, BALANCE_MARGIN)
        limits = replace(limits, balance=replace(limits.balance, excess=either_way))
    props = tuple(Limit(inside_held(shape, held), _PROP_WEIGHT) for held in around.held)
    constraints.limits = replace(limits, props=props)
    return constraints


def _shaping(reach: Reach, times: Array) -> Array:
    """How far the fingers have taken their last shape, at shares of a reach's time."""
    held = [side for each in reach.surroundings.held for side in each.sides]
    waits = _CLEARING_TIME * any(side not in held for side in reach.leaving)
    return minimum_jerk((times - waits) / (_SHAPING_TIME - waits / 2))


def _travel(constraints: Constraints, reach: Reach, guide: Guide, ends: Array) -> Trajectory:
    """The trajectory between (2, coordinates) postures."""
    leeway = constraints.between(ends)
    guess = first_guess(constraints, reach, guide, leeway)
    if reach.path is None and not reach.vias:
        natural = travel.natural_trajectory(constraints, reach, guide, leeway, guess)
        return travel.clear_of_obstacles(constraints, reach, leeway, natural)
    began, ended = constraints.kinematics.markers(ends)[:, constraints.wrists(reach.sides)[0]]
    path = reach.path.between(began, ended) if reach.path else BezierPath.through(np.array([began, *reach.vias, ended]))
    leaning = _lean_along(constraints, reach, guide.options, guess.postures, path)
    return travel.along_path(constraints, reach, leeway, leaning, path)


def _lean_along(
    constraints: Constraints, reach: Reach, options: MotionOptions, postures: Array, path: BezierPath
) -> Array:
    """The postures, changed toward those of reaches to points on a path, wherever it strays far from their own."""
    progress, hand = minimum_jerk(TIMES), reach.hands[0]
    stops = path.joints[1:-1] if len(path.pieces) > 1 else np.array([0.5])
    passed = resample(postures, progress, stops)
    wrists = constraints.kinematics.markers(passed)[:, constraints.wrists(reach.sides)[0]]
    changes = np.zeros((len(stops) + 2, postures.shape[1]))
    for change, place, wrist, posture in zip(changes[1:-1], path.at(stops), wrists, passed, strict=True):
        if norm(place - wrist) > _ARM_ALONE:
            goal = HandGoal(hand.side, place, "wrist", fingers=hand.fingers)
            stop = Reach((goal,), reach.gaze, reach.style, reach.relax_idle_arm)
            there = constrain(constraints.start, stop, constraints.shape.girth, constraints.contacts)
            change[:] = find_end(there, stop, options)[0].values - posture
    return postures + smooth(resample(changes, np.array([0.0, *stops, 1.0]), progress), _LEAN_SMOOTHING)
