"""A trip from one stance to another: the rise from the last piece of work, the walk, and the reach for the next.

The three overlap in time. Each is a change from the posture that it begins in, so their sum is one reference motion,
and one solve then makes it exact.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Array, dot, norm, smoothstep, unit
from ...body import coordinates
from ...body.cloud import Cloud
from ...body.coordinates import INDEX
from ...body.kinematics import Kinematics
from ...body.motion import Motion, frames_of
from ...errors import BlockedError
from ...geometry import affine, planar
from ...geometry.solids import Union
from ...models.step_file import shipped_steps
from ...solve.contacts import ContactSchedule
from ...solve.surroundings import TOUCH, Clearance, Surroundings
from ..reach.gaze import NECK, look_at
from ..stance import Stance, Work, choose_stances
from ..walk.floor_plan import FloorPlan
from ..walk.footsteps import Footsteps, plan_footsteps, side_by_side
from ..walk.gait import Gait, make_gait
from ..walk.pace import Pace, TimedSteps
from ..walk.route import Ground, no_route, plan_routes
from ..walk.walk_solve import Passing, solve_walk
from ..walk.walker import STANDING_WIDTH, Walker
from .carrying import Carrier
from .hand_moves import HandMove, Hands
from .state import State
from .steps import Move

# A posture within these radians and metres of the one to travel in needs no rise of its own.
_NEARLY_UPRIGHT = 0.16
# The first foot lifts when this share of the rise is done, and the reach begins as the last foot lifts, but with at
# least the second share of it still to do when the walk ends.
_RISEN, _STILL_TO_REACH = 0.72, 0.25
# A load that comes within these metres of furniture, seen from above, is lifted the second figure over the work's height.
_LOAD_ROOM, _LOAD_LIFT = 0.07, 0.05
_ARMS = np.isin(np.arange(coordinates.COUNT), [*coordinates.arm("right"), *coordinates.arm("left")])
# Seconds before a reach that the head begins to turn to the work, and that the turn takes.
_LOOKING_SECONDS, _GLANCE_SECONDS = 2.0, 0.7
# The cosines of the work's bearing between which it comes into view.
_IN_VIEW = (-0.3, 0.5)
# Seconds that a load takes to be raised or lowered on the way.
_RAISING_SECONDS = 0.7
# Cost per squared radian of a load tilting with the trunk's sway.
_LEVEL_WEIGHT = 30.0
# A margin that an end of the walk does not keep is regained by this much for each metre from there.
_REGAINED = 0.2
# Metres by which the solver may move a ball from where the reference has it.
_SOLVER_PLAY = 0.1
# Extra metres between the feet for each share of its speed that a load takes from a walker.
_LOADED_WIDTH = 0.15
# The part of a variant's draws that the steps use; the reach model has those before it.
_STEP_DRAWS = 3


@dataclass(frozen=True, eq=False)
class Walk:
    """A planned walk.

    Attributes:
        route: (n, 2) its way across the floor.
        arrival: the state on the new stance, but for the frames that lead there.
        raised: how the body stands about the origin at its two ends.
    """

    steps: TimedSteps
    route: Array
    arrival: State
    raised: tuple[Motion, Motion]


@dataclass(frozen=True, eq=False)
class Departure:
    """All that is the same for any trip from one state.

    Attributes:
        furniture: the floor plan of all but the props.
    """

    walker: Walker
    hands: Hands
    furniture: FloorPlan

    @property
    def state(self) -> State:
        return self.hands.state

    @cached_property
    def ground(self) -> Ground:
        props = self.state.resting_solids
        # However low a prop is, nobody treads on it.
        plan = (
            FloorPlan.of(props, 0.0, self.walker.headroom, self.furniture.ample, self.furniture)
            if props
            else self.furniture
        )
        return Ground(Union([*self.hands.obstacles.solids, *props]), plan)

    @cached_property
    def carrier(self) -> Carrier:
        return Carrier(self.walker, self.state.posture, self.state.held)

    def pace(self, speed: float | None = None) -> Pace:
        # The task's own seed, and not the step's, gives one way of walking throughout.
        draws = self.hands.workplace.options.draws(_STEP_DRAWS)
        return Pace(shipped_steps(), self.walker, draws, speed, self.carrier.load)

    def walk_to_stance(self, stance: Stance, height: float, pace: Pace, drawn: Array | None = None) -> Walk:
        """`height` is that of the work there, which a load is lifted to if it could not otherwise come so close."""
        footprints, begin = stance.footprints, self.state.footprints
        raised = self._leaving, self._ready_at(stance.placement, height)
        if drawn is None and (norm((footprints - begin)[:, :2]) < 1e-6).any():
            footprints = np.column_stack([footprints[:, :2], planar.nearest_turn(footprints[:, 2], begin[:, 2])])
            footsteps, route = Footsteps.single(begin, footprints), np.array([self.state.placement, stance.placement])
            return self._walk(footsteps, route, pace, raised)
        choices = []
        for route in self._routes(stance.placement, raised, drawn):
            turned = footprints + np.array([0.0, 0.0, route[-1, 2] - stance.placement[2]])
            footsteps = self._footsteps(route, turned, pace, exact=stance.exact)
            choices.append((footsteps, route))
        return self._walk(*min(choices, key=lambda choice: choice[0].cost), pace, raised)

    def walk_to_place(self, place: Array, heading: float, pace: Pace, drawn: Array | None = None) -> Walk:
        """To stand with the pelvis over a (2,) place, at a heading that is NaN if any will do."""
        raised, width = (self._leaving, self.carrier.at_ease), self.walker.width(STANDING_WIDTH)
        pelvis = raised[1].offsets[0, 0] * [1.0, 1.0, 0.0]
        choices = []
        for route in self._routes(np.append(place, heading), raised, drawn):
            route = route - np.outer(smoothstep(np.linspace(0, 1, len(route))), planar.turned(pelvis, route[-1, 2]))
            end = side_by_side(route[-1], width)
            choices.append(
                (
                    self._footsteps(route, end, pace),
                    route,
                )
            )
        return self._walk(*min(choices, key=lambda choice: choice[0].cost), pace, raised)

    def state_on(self, footprints: Array, upright: Motion) -> State:
        """The state with a posture that stands about the origin put on these footprints, and no frames added."""
        origin = footprints.mean(axis=0)
        posture = self._standing(upright, planar.relative(origin, footprints))
        contacts = ContactSchedule.held(posture)
        return replace(
            self.state, posture=posture, home=posture, contacts=contacts, origin=origin, footprints=footprints
        )

    def stances(self, work: Work, following: Work | None = None) -> Iterator[Stance]:
        outline = self.carrier.outline(self.carrier.at_ease, loaded=False)
        return choose_stances(self.walker, self.ground, outline, self.state.footprints, work, following)

    def seconds(self, walk: Walk, reach: HandMove | None, *, overlap: bool = True) -> Array:
        """(3, 2) when the rise, the walk and the reach begin and end, at their natural pace."""
        steps, rise = walk.steps, self._rise.plan.duration / self.pace().slowing if self._rise else 0.0
        sets_off = max(_RISEN * rise - steps.lifts[0], 0.0) if overlap else rise
        arrives, reaching = sets_off + steps.duration, reach.plan.duration if reach else 0.0
        # The rise is over before the walk is, and before the reach begins.
        arrives = max(arrives, rise)
        reaches = (
            max(sets_off + steps.lifts[-1], arrives - (1 - _STILL_TO_REACH) * reaching, rise) if overlap else arrives
        )
        return np.array([[0.0, rise], [sets_off, arrives], [reaches, max(reaches + reaching, arrives)]])

    def arrive(self, walk: Walk, reach: HandMove | None = None, duration: float | None = None) -> State:
        """The state once a trip is made, in this many seconds if they are given."""
        try:
            return self._joined(walk, reach, self.seconds(walk, reach), duration)
        except BlockedError:
            # Each part was planned to be clear by itself, so one after another they may be.
            return self._joined(walk, reach, self.seconds(walk, reach, overlap=False), duration)

    def _footsteps(self, route: Array, end: Array, pace: Pace, *, exact: bool = False) -> Footsteps:
        begin, widening, obstacles = self.state.footprints, _LOADED_WIDTH * (1 - pace.slowing), self.ground.obstacles
        return plan_footsteps(
            self.walker, route, begin, end, pace.step_length, widening, obstacles=obstacles, exact=exact
        )

    @property
    def _leaving(self) -> Motion:
        return self._setting_off[0]

    @property
    def _rise(self) -> HandMove | None:
        return self._setting_off[1]

    @property
    def _setting_off(self) -> tuple[Motion, HandMove | None]:
        if isinstance(self._way_up, BlockedError):
            raise self._way_up
        return self._way_up

    @cached_property
    def _way_up(self) -> tuple[Motion, HandMove | None] | BlockedError:
        """The posture that a walk begins in, and the move to it unless the body is nearly there; or why there is none."""
        state, carrier = self.state, self.carrier
        height = carrier.lowest_load(state.posture) if state.held else 0.0
        postures = [self._ready_at(state.placement, height)]
        if state.held:
            postures.append(carrier.holding_above(height + 2 * _LOAD_LIFT))
        hands = replace(self.hands, state=replace(state, vias=()))
        for posture in postures:
            ready = self.walker.stand(posture, carrier.shape, state.contacts)
            if np.abs(ready.coordinates - state.posture.coordinates).max() < _NEARLY_UPRIGHT:
                return posture, None
            try:
                return posture, hands.to_posture(Move("return"), ready)
            except BlockedError as error:
                blocked = error
        return blocked

    def _loads_have_room(self, motion: Motion) -> Array:
        """(frames,) whether the loads, and the hands on them, are clear of everything, above and below."""
        cloud = Cloud.join(
            self.carrier.load_cloud, *(self.carrier.hand_cloud(side) for held in self.state.held for side in held.sides)
        )
        points = cloud.locate(*frames_of(motion.body_chain))
        return (self.ground.plan.room(points[..., :2]) - cloud.radii).min(axis=1) > _LOAD_ROOM

    def _ready_at(self, placement: Array, height: float) -> Motion:
        """The posture to stand in at a placement, where a load may have to pass over something this high."""
        carrier = self.carrier
        if (
            not carrier.held
            or carrier.lowest_load(carrier.at_ease) > height + _LOAD_LIFT
            or self._loads_have_room(carrier.at_ease.placed(placement))[0]
        ):
            return carrier.at_ease
        return carrier.holding_above(height + _LOAD_LIFT)

    def _routes(self, goal: Array, raised: tuple[Motion, Motion], drawn: Array | None) -> list[Array]:
        outlines = [self.carrier.outline(posture) for posture in (raised[0], self.carrier.at_ease, raised[1])]
        return list(plan_routes(self.ground, outlines, self.state.placement, goal, drawn))

    def _standing(self, posture: Motion, footprints: Array) -> Motion:
        return self.walker.stand(posture, self.carrier.shape, self.walker.contacts_on(footprints))

    def _walk(self, footsteps: Footsteps, route: Array, pace: Pace, raised: tuple[Motion, Motion]) -> Walk:
        return Walk(pace.take(footsteps), route[:, :2], self.state_on(footsteps.last_stance, raised[1]), raised)

    def _joined(self, walk: Walk, reach: HandMove | None, seconds: Array, duration: float | None) -> State:
        state, arrival = self.state, walk.arrival
        total = round((duration or seconds.max()) * self.hands.workplace.fps)
        (_, risen), (sets_off, arrives), (reaches, _) = np.round(seconds * total / seconds.max()).astype(int).tolist()
        total = max(total, arrives := max(arrives, sets_off + 1))
        rising = (self._rise.motion(max(risen, 1)) if self._rise else state.posture).placed(state.origin)
        reaching = reach.motion(max(total - reaches, 1)) if reach else arrival.posture
        end = arrival.posture.placed(arrival.origin)
        sides = [held.sides for held in state.held]
        gait = make_gait(self.walker, walk.steps, rising[[-1]], end, arrives - sets_off, sides)
        parts = [
            (0, rising),
            (sets_off, self._with_load_lowered(gait, walk)),
            (min(reaches, total - 1), reaching.placed(arrival.origin)),
        ]
        reference = _overlaid(parts, total)
        walking = reference[sets_off : arrives + 1]
        if reach is not None and reach.plan.reach.gaze is not None and reaches < arrives:
            target = affine.move_points(arrival.to_task, reach.plan.reach.gaze)
            walking = self._looking_at(target, walking, gait.times, reaches - sets_off)
        passing = self._passing(gait, walking)
        terms = [*self.carrier.grips, *self.carrier.levelling(_LEVEL_WEIGHT)]
        walked = solve_walk(self.walker, self.carrier.shape, gait, walking, terms, passing)
        if passing is not None and (place := passing.deepest(walked, TOUCH)) is not None:
            raise no_route(self.ground.obstacles.nearest_name(place))
        motion = Motion.join(reference[:sets_off], walked, reference[arrives + 1 :])[1:]
        ground = gait.ground[np.clip(np.arange(1, total + 1) - sets_off, 0, len(gait.ground) - 1)]
        return arrival.with_frames(motion, ground, reaching[[-1]])

    def _looking_at(self, target: Array, walking: Motion, times: Array, reaches: int) -> Motion:
        """The walk with the head turned to its work on the way there, until the reach's own gaze takes over."""
        shape, values = self.carrier.shape, walking.coordinates.copy()
        pose, begins = Kinematics(shape, walking).at(values), max(times[reaches] - _LOOKING_SECONDS, 0.0)
        ahead = dot(unit((target - pose.positions[:, 0])[:, :2]), planar.forward(values[:, INDEX["pelvis_turn"]]))
        weights = smoothstep(times, begins, begins + _GLANCE_SECONDS) * smoothstep(ahead, *_IN_VIEW)
        weights *= 1 - smoothstep(times, times[reaches], times[-1])
        values[:, NECK] += weights[:, None] * (look_at(shape, pose, target) - values[:, NECK])
        return walking.with_coordinates(values)

    def _with_load_lowered(self, gait: Gait, walk: Walk) -> Motion:
        """The gait's motion, with a load that is raised at an end kept up only while it is over the furniture."""
        at_ease = self.carrier.at_ease
        if all(posture is at_ease for posture in walk.raised):
            return gait.motion
        changes = np.concatenate([posture.coordinates - at_ease.coordinates for posture in walk.raised]) * _ARMS
        # The gait goes from the one end's arms to the other's at a pace of its own, which is taken out first.
        lowered = gait.motion.coordinates - np.column_stack([1 - gait.settled, gait.settled]) @ changes
        # On its way down a load swings out, so it must have room there too.
        swings = [lowered + change for change in (0.0, *changes / 2)]
        times, clear = (
            gait.times,
            np.all([self._loads_have_room(gait.motion.with_coordinates(each)) for each in swings], axis=0),
        )
        lowers, raises = (
            times[[clear.argmax(), len(clear) - 1 - clear[::-1].argmax()]] if clear.any() else times[[-1, 0]]
        )
        weights = np.array(
            [
                1 - smoothstep(times, lowers, lowers + _RAISING_SECONDS),
                smoothstep(times, raises - _RAISING_SECONDS, raises),
            ]
        )
        weights *= [1 - smoothstep(times, times[-1] / 2, times[-1]), smoothstep(times, 0.0, times[-1] / 2)]
        weights /= np.maximum(weights.sum(axis=0), 1.0)
        return gait.motion.with_coordinates(lowered + weights.T @ changes)

    def _passing(self, gait: Gait, walking: Motion) -> Passing | None:
        workplace, obstacles = self.hands.workplace, self.ground.obstacles
        if not obstacles.solids:
            return None
        around = Surroundings(obstacles, workplace.margin, workplace.skins, self.state.held)
        clearance = Clearance(self.carrier.shape, walking[[len(walking) // 2]], around, ())
        cloud = Cloud.join(clearance.cloud, self.walker.foot_cloud)
        points = cloud.locate(*frames_of(walking.body_chain))
        extent = (norm(points[..., :2] - gait.ground[:, None, :2]) + cloud.radii).max(axis=1)
        # The reference's legs are not yet bent to the feet.
        strides = norm(gait.toes[..., :2, 3] - gait.ground[:, None, :2]).max(axis=1)
        extent = np.maximum(extent, strides + self.walker.girth.toes + self.walker.girth.foot)
        near = self.ground.plan.room(gait.ground[:, :2]) < extent + workplace.margin + _SOLVER_PLAY
        ends = obstacles.distance(points[[0, -1]], cloud.radii + workplace.margin)[0] - cloud.radii
        # A ball regains its margin as it leaves the place where it had less.
        away = norm(points[:, None] - points[[0, -1]])
        margins = np.minimum((ends + _REGAINED * np.maximum(away - _SOLVER_PLAY, 0.0)).min(axis=1), workplace.margin)
        # The feet go where the footprints say, and the solver could only twist the legs to push them.
        margins[:, len(clearance.cloud.radii) :] = np.minimum(margins[:, len(clearance.cloud.radii) :], 0.0)
        return Passing(cloud, obstacles, margins, near, walking.skeleton.moved_by)


def _overlaid(parts: list[tuple[int, Motion]], last: int) -> Motion:
    """Frames 0 to `last` of motions that begin on these frames, each in the posture that the one before ends in."""
    frames, first = np.arange(last + 1), parts[0][1]
    offsets, angles = first.offsets[:1].repeat(last + 1, axis=0), first.angles[:1].repeat(last + 1, axis=0)
    for begins, motion in parts:
        own = np.clip(frames - begins, 0, len(motion) - 1)
        offsets += motion.offsets[own] - motion.offsets[0]
        angles += motion.angles[own] - motion.angles[0]
    return Motion(first.skeleton, offsets, angles)
