"""From a start posture and a goal to a whole motion."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array, lerp, norm, resample
from ...body.cloud import Cloud, hand_joints
from ...body.hands import point_in_hand, with_fingers
from ...body.motion import Motion
from ...body.roles import sided
from ...body.shape import Girth, Shape
from ...errors import BlockedError
from ...filters import smooth
from ...geometry.path import BezierPath
from ...models.model_file import shipped_model
from ...models.timing import minimum_jerk
from ...solve.contacts import ContactSchedule
from ...solve.hand_goals import HandGoal
from ...solve.limits import BALANCE_MARGIN
from ...solve.surroundings import Clearance, inside_held
from ...solve.terms import Limit, off_balance_either_way
from . import routing, travel
from .constraints import Constraints
from .end_posture import EndPosture, EndSolver
from .goal import Reach
from .guide import Guide, MotionOptions
from .routing import Journey

# How far off its axis a knee or elbow may stay bent, in radians.
_HINGE_PLAY = 0.12
_PROP_MARKERS = 20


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
    journey: Journey
    duration: float

    def motion(self, steps: int) -> Motion:
        """The reach in `steps` + 1 frames, of which the first is the start posture."""
        times = np.linspace(0.0, 1.0, steps + 1)
        # The fingers have their shape well before the hand arrives.
        return self._play(self.reach, self.journey, minimum_jerk(times / 0.7))

    def return_motion(self, steps: int) -> Motion:
        """The way back to the start posture, in `steps` + 1 frames."""
        constraints, times = self.constraints, np.linspace(0.0, 1.0, steps + 1)
        reach, ends = replace(self.reach, gaze=None, route=None, vias=()), self.journey.postures[[-1, 0]]
        guide = Guide(self.options, constraints, reach, ends[0], travel.wrists_at(constraints, reach, ends)[1])
        if self.journey.exact:
            routes = tuple(BezierPath(route.pieces[::-1, ::-1]) for route in self.journey.routes)
            journey = Journey(self.journey.postures[::-1], routes, exact=True)
        else:
            journey = _journey(constraints, reach, guide, ends)
        return self._play(reach, journey, minimum_jerk((1 - times) / 0.7))

    def whole_motion(self, steps: int, held: int, *, returns: bool) -> Motion:
        """The reach, `held` more frames on the target, and if it `returns`, the way back."""
        out = self.motion(steps)
        return Motion.join(out, out[np.full(held, steps)], *([self.return_motion(steps)[1:]] if returns else []))

    def _play(self, reach: Reach, journey: Journey, shaping: Array) -> Motion:
        start = self.constraints.start
        angles = lerp(start.angles[0], self.constraints.kinematics.base.angles[0], shaping)
        base = Motion(start.skeleton, start.offsets.repeat(len(shaping), axis=0), angles)
        return base.with_coordinates(routing.fill_frames(self.constraints, reach, base, journey))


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
    """Plan the way to an end posture that is already known."""
    if end.blocker is not None:
        raise BlockedError(f"{end.blocker!r} is in the way at the target. Move it, the target or the character.")
    journey = _journey(constraints, reach, guide, np.array([constraints.start.coordinates[0], end.values]))
    wrists = travel.wrists_at(constraints, reach, journey.postures[[0, -1]])
    # A natural path is a tenth or so longer than the straight distance that durations are fitted to.
    distance = max(float(norm(wrists[1] - wrists[0]).max()), max(route.length for route in journey.routes) / 1.25)
    return ReachPlan(reach, guide.options, constraints, end, journey, guide.options.duration(distance))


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
        elif norm(hand.position - now) > 0.05:
            angles[:, fingers] = with_fingers(
                start, hand.side, "pointing" if hand.point == "fingertip" else "open"
            ).angles[:, fingers]
    hinges = [joint for joint, name in enumerate(skeleton.names) if name.endswith(("forearm", "shin"))]
    angles[:, hinges, 1] = np.clip(angles[:, hinges, 1], -_HINGE_PLAY, _HINGE_PLAY)
    base = replace(start, angles=angles)

    markers = {
        sided("point", hand.side): (sided("hand", hand.side), point_in_hand(base, hand.side, hand.point))
        for hand in reach.hands
    }
    loads = {sided("grip", hand.side): around.about_to_lift / len(reach.hands) for hand in reach.hands}
    for held in around.held:
        joint = sided("hand", held.sides[0])
        markers[f"{joint}_load"], loads[f"{joint}_load"] = (joint, held.points.mean(axis=0)), held.weight
        markers |= {
            f"prop {joint} {at}": (joint, place)
            for at, place in enumerate(Cloud.on(0, held.points).thinned(_PROP_MARKERS).places)
        }
    shape = Shape(skeleton, girth, markers, loads)
    hand_floor = min(0.0, *(hand.position[2] - skeleton.hand_length / 2 for hand in reach.hands))
    clearance = Clearance(shape, base, around, reach.idle_sides) if around.obstacles.solids else None
    constraints = Constraints(shape, start, contacts, hand_floor, base, clearance, reach.ranges)
    if around.about_to_lift or around.about_to_release:
        either_way = off_balance_either_way(shape, constraints.contacts.support, BALANCE_MARGIN)
        constraints.limits[0] = replace(constraints.limits[0], excess=either_way)
    constraints.limits += [Limit(inside_held(shape, held), 2e4) for held in around.held]
    return constraints


def _journey(constraints: Constraints, reach: Reach, guide: Guide, ends: Array) -> Journey:
    wrists = travel.wrists_at(constraints, reach, ends)[:, 0]
    route = (
        reach.route.between(wrists[0], wrists[1])
        if reach.route
        else BezierPath.through(np.array([wrists[0], *reach.vias, wrists[1]]))
        if reach.vias
        else None
    )
    postures = travel.find_way(constraints, reach, guide, ends)
    if route is not None:
        postures = _lean_along(constraints, reach, guide.options, postures, route)
    return routing.reroute(constraints, reach, routing.natural_journey(constraints, reach, postures), route)


def _lean_along(
    constraints: Constraints, reach: Reach, options: MotionOptions, postures: Array, route: BezierPath
) -> Array:
    """The postures, changed toward those of reaches to points on a route, wherever it strays far from their path."""
    progress, hand = minimum_jerk(travel.TIMES), reach.hands[0]
    natural = travel.wrists_at(constraints, reach, postures)[:, 0]
    stops = route.joints[1:-1] if len(route.pieces) > 1 else np.array([0.5])
    changes = np.zeros((len(stops) + 2, postures.shape[1]))
    for change, place, was, posture in zip(
        changes[1:],
        route.at(stops),
        resample(natural, progress, stops),
        resample(postures, progress, stops),
        strict=False,
    ):
        if norm(place - was) > 0.12:
            stop = Reach(
                (HandGoal(hand.side, place, "wrist", fingers=hand.fingers),),
                reach.gaze,
                reach.style,
                reach.relax_idle_arm,
            )
            there = constrain(constraints.start, stop, constraints.shape.girth, constraints.contacts)
            change[:] = find_end(there, stop, options)[0].values - posture
    return postures + smooth(resample(changes, np.array([0.0, *stops, 1.0]), progress), 0.8)


def loaded_shape(skeleton, girth, held_things, markers):
    markers, loads = dict(markers), {}
    for held in held_things:
        joint = sided("hand", held.sides[0])
        markers[f"{joint}_load"], loads[f"{joint}_load"] = (joint, held.points.mean(axis=0)), held.weight
        markers |= {
            f"prop {joint} {at}": (joint, place)
            for at, place in enumerate(Cloud.on(0, held.points).thinned(_PROP_MARKERS).places)
        }
    return Shape(skeleton, girth, markers, loads)
