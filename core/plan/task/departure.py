"""Setting out from a stance: the rise from the last piece of work, and the walks that could follow it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from ...arrays import Array, norm, smoothstep
from ...body.cloud import Cloud
from ...body.motion import Motion, frames_of
from ...errors import BlockedError
from ...geometry import planar
from ...geometry.solids import Union
from ...models.step_file import shipped_steps
from ...solve.contacts import ContactSchedule
from ...solve.surroundings import TOUCH
from ..stance import Stance, Work, choose_stances
from ..walk.floor_plan import FloorPlan
from ..walk.footsteps import Footsteps, plan_footsteps, side_by_side
from ..walk.pace import Pace, TimedSteps
from ..walk.route import Caution, Ground, plan_routes
from ..walk.walker import STANDING_WIDTH, Walker
from ..walk.way_finding import no_route
from .carrying import Carrier
from .hand_moves import HandMove, Hands
from .state import State
from .steps import Move

# A posture within these radians and metres of the one to travel in needs no rise of its own.
_NEARLY_UPRIGHT = 0.16
# A load that comes within these metres of furniture, seen from above, is lifted over the work's height: by enough
# for a walker's dip and sway, or under a low shelf by as much as fits. The last is for wrists at their limits, which
# get a load only part of the way.
_LOAD_ROOM, _LOAD_LIFTS = 0.07, (0.1, 0.05, 0.02, 0.2)
# Metres that a load is lifted by when the hands on it cannot get to their usual place.
_OTHER_LIFTS = (0.05, 0.14)
# Metres that the feet keep from things when they have been spread, so that a toe can lift off past them.
_FOOT_GAP = 0.02
# Extra metres between the feet for each share of its speed that a load takes from a walker.
_LOADED_WIDTH = 0.15
# The part of a variant's draws that the steps use; the reach model has those before it.
_STEP_DRAWS = 3


class BlockedAtWorkError(BlockedError):
    """The hands are blocked where a walk ends, so setting out from elsewhere would not help."""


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
        props = self.state.loose_solids()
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

    @property
    def rise(self) -> HandMove | None:
        """The move to the posture that a walk begins in, unless the body is nearly in it."""
        return self._setting_off[1]

    def walk_to_stance(self, stance: Stance, height: float, drawn: Array | None, pace: Pace, caution: Caution) -> Walk:
        """`height` is that of the work there, which a load is lifted to if it could not otherwise come so close."""
        footprints, begin = stance.footprints, self.state.footprints
        raised = self._setting_off[0], self._ready_at(stance.placement, height)
        if raised[1] is not self.carrier.at_ease and self._load_gap(raised[1], stance.placement) < -TOUCH:
            name = self.ground.plan.nearest(stance.placement[:2])[1]
            raise BlockedAtWorkError(f"The load cannot be lifted over {name!r}. Lower it, or move the target.")
        if drawn is None and not any(caution) and (norm((footprints - begin)[:, :2]) < 1e-6).any():
            footprints = np.column_stack([footprints[:, :2], planar.nearest_turn(footprints[:, 2], begin[:, 2])])
            footsteps, route = Footsteps.single(begin, footprints), np.array([self.state.placement, stance.placement])
            return self._cheapest([(footsteps, route)], pace, raised)
        choices = []
        for route in self._routes(stance.placement, raised, drawn, caution):
            turned = footprints + np.array([0.0, 0.0, route[-1, 2] - stance.placement[2]])
            choices.append((self._footsteps(route, turned, pace, exact=stance.exact), route))
        roomy = [choice for choice in choices if stance.exact or self._feet_have_room(choice[0].last_stance)]
        if not roomy:
            raise no_route(self.ground.plan.nearest(stance.placement[:2])[1])
        return self._cheapest(roomy, pace, raised)

    def walk_to_place(self, goal: Array, drawn: Array | None, pace: Pace, caution: Caution) -> Walk:
        """To stand with the pelvis over a placement, whose heading is NaN if any will do."""
        raised, width = (self._setting_off[0], self.carrier.at_ease), self.walker.width(STANDING_WIDTH)
        pelvis, choices = raised[1].offsets[0, 0] * [1.0, 1.0, 0.0], []
        for found in self._routes(goal, raised, drawn, caution):
            route = found - np.outer(smoothstep(np.linspace(0, 1, len(found))), planar.turned(pelvis, found[-1, 2]))
            choices.append((self._footsteps(route, side_by_side(route[-1], width), pace), route))
        return self._cheapest(choices, pace, raised)

    def state_on(self, footprints: Array, upright: Motion) -> State:
        """The state with a posture that stands about the origin put on these footprints, and no frames added."""
        origin = footprints.mean(axis=0)
        posture = self.walker.stand(
            upright, self.carrier.shape, self.walker.contacts_on(planar.relative(origin, footprints))
        )
        contacts = ContactSchedule.held(posture)
        return replace(
            self.state,
            posture=posture,
            home=posture,
            contacts=contacts,
            origin=origin,
            footprints=footprints,
            let_go=(),
            at_rest=self.walker.upright,
        )

    def stances(self, work: Work, following: Work | None = None, height: float = 0.0) -> Iterator[Stance]:
        """`height` is that of the work, which full hands may be lifted over so that the body can come closer."""
        carrier, lifted = self.carrier, height + _LOAD_LIFTS[0]
        postures = [carrier.at_ease]
        if carrier.held and work.lifts and carrier.lowest_load(carrier.at_ease) < height:
            postures.append(carrier.holding_above(lifted))
        outlines = [carrier.outline(posture, loaded=False) for posture in postures]
        return choose_stances(self.walker, self.ground, outlines, self.state.footprints, work, following)

    def loads_have_room(self, motion: Motion) -> Array:
        """(frames,) whether the loads, and the hands on them, are clear of everything, above and below."""
        cloud = Cloud.join(
            self.carrier.load_cloud, *(self.carrier.hand_cloud(side) for held in self.state.held for side in held.sides)
        )
        points = cloud.locate(*frames_of(motion.body_chain))
        return (self.ground.plan.room(points[..., :2]) - cloud.radii).min(axis=1) > _LOAD_ROOM

    def _feet_have_room(self, footprints: Array) -> bool:
        return bool(self.walker.foot_gaps(self.ground.obstacles, footprints, 2 * _FOOT_GAP).min() > _FOOT_GAP)

    def _footsteps(self, route: Array, end: Array, pace: Pace, *, exact: bool = False) -> Footsteps:
        begin, widening = self.state.footprints, _LOADED_WIDTH * (1 - pace.slowing)
        return plan_footsteps(
            self.walker, route, begin, end, pace.step_length, widening, ground=self.ground, exact=exact
        )

    @property
    def _setting_off(self) -> tuple[Motion, HandMove | None]:
        if isinstance(self._way_up, BlockedError):
            raise self._way_up
        return self._way_up

    @cached_property
    def _way_up(self) -> tuple[Motion, HandMove | None] | BlockedError:
        """The posture that a walk begins in and the rise to it, or why there is none."""
        state, carrier = self.state, self.carrier
        height = carrier.lowest_load(state.posture) if state.held else 0.0
        raised = (carrier.holding_above(height + lift) for lift in _OTHER_LIFTS if state.held)
        hands = replace(self.hands, state=replace(state, vias=()))
        for posture in chain([self._ready_at(state.placement, height)], raised):
            ready = self.walker.stand(posture, carrier.shape, state.contacts)
            if np.abs(ready.coordinates - state.posture.coordinates).max() < _NEARLY_UPRIGHT:
                return posture, None
            try:
                return posture, hands.to_posture(Move("return"), ready, clear=True)
            except BlockedError as error:
                blocked = error
        return blocked

    def _ready_at(self, placement: Array, height: float) -> Motion:
        """The posture to stand in at a placement, where a load may have to pass over something this high."""
        carrier = self.carrier
        if (
            not carrier.held
            or carrier.lowest_load(carrier.at_ease) > height + _LOAD_LIFTS[0]
            or self.loads_have_room(carrier.at_ease.placed(placement))[0]
        ):
            return carrier.at_ease
        tried = []
        for lift in _LOAD_LIFTS:
            posture = carrier.holding_above(height + lift)
            if (gap := self._load_gap(posture, placement)) > min(_LOAD_LIFTS):
                return posture
            tried.append((gap, posture))
        return max(tried, key=lambda each: each[0])[1]

    def _load_gap(self, posture: Motion, placement: Array) -> float:
        loads = self.carrier.load_cloud.locate(*frames_of(posture.placed(placement).body_chain))
        return float(self.ground.obstacles.distance(loads)[0].min())

    def _routes(self, goal: Array, raised: tuple[Motion, Motion], drawn: Array | None, caution: Caution) -> list[Array]:
        outlines = [self.carrier.outline(posture) for posture in (raised[0], self.carrier.at_ease, raised[1])]
        return list(plan_routes(self.ground, outlines, self.state.placement, goal, drawn, caution))

    def _cheapest(self, choices: list[tuple[Footsteps, Array]], pace: Pace, raised: tuple[Motion, Motion]) -> Walk:
        footsteps, route = min(choices, key=lambda choice: choice[0].cost)
        return Walk(pace.take(footsteps), route[:, :2], self.state_on(footsteps.last_stance, raised[1]), raised)
