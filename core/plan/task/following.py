"""A body whose hands stay on something that moves, and whose feet go along if they may and must."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import starmap
from typing import NamedTuple

import numpy as np

from ...arrays import FORWARD, UP, Array, norm, resample, smoothstep
from ...body import coordinates
from ...body.cloud import Cloud, body_balls
from ...body.hands import palm_axes
from ...body.motion import Motion, frames_of
from ...body.roles import SIDES, sided
from ...body.shape import Shape, grip_point
from ...filters import smooth
from ...geometry import affine, planar, rotation
from ...geometry.solids import Moving, Solid, Union
from ...solve.hand_goals import HandGoal
from ..reach.end_posture import EndSolver
from ..reach.goal import Reach
from ..reach.guide import Guide
from ..reach.planner import constrain
from ..walk.footsteps import plan_footsteps, side_by_side
from ..walk.gait import make_gait
from ..walk.keeping_time import COURSE_SCALE, in_time
from ..walk.leg_fit import fit_legs
from ..walk.pace import BRISKEST, SLOWEST
from ..walk.route import Outline
from ..walk.walk_solve import solve_walk
from ..walk.walker import STANDING_WIDTH
from .departure import Departure
from .escort import Escort
from .pinning import Hindrance, pinned
from .spinning import winds_up
from .state import State

# Seconds between the instants at which a stance and a posture are chosen, and the most of those that a course has.
_INSTANT, _MOST_STANCES = 0.17, 120
# Seconds over which the postures at those instants are rounded off.
_ROUNDING = 0.12
# Seconds over which the last correction is spread.
_SMOOTHING = 0.15
# A hand has slipped by more metres or radians than these, and a body is in something by more metres than the last.
SLIP, _TURN_SLIP, _SUNK = 0.002, 0.1, 0.015
# Metres on usual legs that a step is never shortened past.
_SHORTEST_STEP = 0.33
# The eyes go up to these metres past the hands, and rise by this for each, once the body has gone the last figure.
_LOOKING_AHEAD, _GAZE_SLOPE, _LOOKS_UP = 3.0, 0.1, 0.3
_ARM_PARTS = ("upper_arm", "forearm")
# A course that strays by fewer metres or radians than this takes no step.
_WORTH_A_STEP = 0.04


class _Stepping(NamedTuple):
    """A way of stepping along.

    Attributes:
        lead: seconds by which the feet are ahead of the course.
        longest: the most metres along it that a step goes.
        wariness: as an `Escort` has it.
    """

    lead: float
    longest: float
    wariness: float


_STEPPINGS = tuple(
    starmap(_Stepping, ((0.0, np.inf, 0.0), (0.2, np.inf, 0.06), (0.2, 0.36, 0.13), (0.35, np.inf, 0.13)))
)


@dataclass(frozen=True, eq=False)
class Followed:
    """A state after following.

    Attributes:
        slip: the furthest that a hand was from its hold, in metres.
        route: (n, 2) the way that was walked, if any.
    """

    state: State
    slip: float
    route: Array | None
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Following:
    """From a state in which some hands have closed on a thing.

    Attributes:
        moves: (frames, 4, 4) of the thing from that frame on, in the task's space. The first is the identity.
        hand_moves: the same for the hands, which differ if it spins in them.
        moving: all that goes with it, as it first lies; and `fixed`, all else.
        may_step: the feet need not stay.
        may_overrun: the last step may end after the last of the moves.
    """

    departure: Departure
    sides: tuple[str, ...]
    moves: Array
    hand_moves: Array
    moving: list[Solid]
    fixed: list[Solid]
    may_step: bool
    may_overrun: bool

    def followed(self) -> Followed:
        """With no step if that will do, and else with the first way of stepping that has no fault, or the fewest."""
        state, count = self.departure.state, len(self.moves)
        begin, tried = state.posture.placed(state.origin), []
        if not self.may_step or self._escort.can_stay:
            tried.append(self._over(begin[[0] * count], np.tile(state.placement, (count, 1)), state))
        if self.may_step and (not tried or tried[0].warnings):
            for stepping in _STEPPINGS:
                course = resample(
                    replace(self._escort, wariness=stepping.wariness).course(), self._stance_frames, np.arange(count)
                )
                if np.abs(course - course[0]).max() < _WORTH_A_STEP:
                    continue
                tried.append(self._over(*self._walked(course, begin, stepping)))
                if not tried[-1].warnings:
                    break
        tried = tried or [self._over(begin[[0] * count], np.tile(state.placement, (count, 1)), state)]
        return min(tried, key=lambda each: (each.slip > SLIP, len(each.warnings)))

    def _over(self, base: Motion, ground: Array, arrival: State) -> Followed:
        """Following, laid over a motion of the legs that ends in a state, with the (frames, 3) ground under it."""
        state, count = self.departure.state, len(self.moves)
        frames = np.minimum(np.arange(len(base)), count - 1)
        motion = self._with_hands_on(base, ground, frames, stepped=arrival is not state)
        posture = motion[[-1]].placed(planar.inverse(arrival.origin))
        slip, warnings = self._faults(motion, frames)
        route = None if arrival is state else ground[:, :2]
        return Followed(arrival.with_frames(motion[1:], ground[1:], posture), slip, route, warnings)

    @property
    def _fps(self) -> float:
        return self.departure.hands.workplace.fps

    @cached_property
    def _shape(self) -> Shape:
        return Shape(self.departure.state.posture.skeleton, self.departure.walker.girth)

    @cached_property
    def _holds(self) -> Array:
        """(hands, 4, 4) the joints of the hands, on the first frame."""
        state = self.departure.state
        return np.array([state.to_task @ state.posture.hand_transform(side) for side in self.sides])

    @cached_property
    def _grips(self) -> Array:
        return np.array([grip_point(self._shape.skeleton, side) for side in self.sides])

    @cached_property
    def _stance_frames(self) -> Array:
        count = min(int(len(self.moves) / (_INSTANT * self._fps)) + 2, _MOST_STANCES)
        return np.unique(np.round(np.linspace(0, len(self.moves) - 1, count)).astype(int))

    @cached_property
    def _balls(self) -> Cloud:
        """The body, and any hand that is not on the thing."""
        idle = (self.departure.carrier.hand_cloud(side) for side in SIDES if side not in self.sides)
        return Cloud.join(body_balls(self._shape), *idle)

    @cached_property
    def _escort(self) -> Escort:
        departure, index = self.departure, self._shape.index
        cloud = Cloud.join(self._balls, departure.walker.foot_cloud)
        cloud = cloud[~np.isin(cloud.joints, [index[sided(part, side)] for part in _ARM_PARTS for side in self.sides])]
        outline = Outline(cloud.locate(*frames_of(departure.carrier.at_ease.body_chain))[0], cloud.radii)
        hands = affine.move_points(self._holds, self._grips).mean(axis=0)
        moves = self.moves[self._stance_frames]
        return Escort(departure.state.placement, hands, moves, outline, Union(self.moving), Union(self.fixed))

    def _walked(self, course: Array, begin: Motion, stepping: _Stepping) -> tuple[Motion, Array, State]:
        """The first posture walked in time with (frames, 3) placements, its ground, and where it ends."""
        departure, fps = self.departure, self._fps
        walker, state = departure.walker, departure.state
        strides = norm(np.diff(course, axis=0) * COURSE_SCALE)
        speed = np.clip(strides @ strides / max(strides.sum(), 1e-9) * fps / walker.scale**0.5, SLOWEST, BRISKEST)
        pace = departure.pace(float(speed) * walker.scale**0.5)
        # A foot that swings ahead must not kick what is pushed.
        longest = max(2 * float(self._escort.toe_room(course[self._stance_frames])), _SHORTEST_STEP * walker.scale)
        end = side_by_side(course[-1], walker.width(STANDING_WIDTH))
        footsteps = plan_footsteps(
            walker,
            course,
            state.footprints,
            end,
            min(pace.step_length, longest),
            longest=stepping.longest * walker.scale,
        )
        sets_off, steps = in_time(pace.take(footsteps), course, stepping.lead, fps)
        first, frames = round(sets_off * fps), max(round(steps.duration * fps), 2)
        total = max(first + frames, len(course) - 1) if self.may_overrun else len(course) - 1
        first = max(min(first, total - frames), 0)
        frames = min(frames, total - first)
        arrival = departure.state_on(
            footsteps.last_stance, state.posture.placed(planar.inverse(planar.relative(state.origin, state.placement)))
        )
        carrying = [self.sides, *(held.sides for held in state.held)]
        gait = make_gait(walker, steps, begin, arrival.posture.placed(arrival.origin), frames, carrying)
        walked = solve_walk(walker, departure.carrier.shape, gait, gait.motion, fit_legs(gait.motion, gait), [])
        chosen = np.clip(np.arange(total + 1) - first, 0, frames)
        home = departure.state_on(footsteps.last_stance, departure.carrier.at_ease).home
        return walked[chosen], gait.ground[chosen], replace(arrival, home=home)

    def _with_hands_on(self, base: Motion, ground: Array, moments: Array, *, stepped: bool) -> Motion:
        """The base motion, with the changes of posture that keep the hands on the thing at these of its frames."""
        state, frames = self.departure.state, np.arange(len(base))
        hands, moves = self.hand_moves[moments, None] @ self._holds, self.moves[moments]
        # Seen from the ground under it, the body stays on its first stance and only the hands' goals move.
        to_stance = state.to_stance @ planar.as_transform(ground[0]) @ planar.as_transform(planar.inverse(ground))
        instants = np.unique(np.append(frames[:: max(round(_INSTANT * self._fps), 1)], frames[-1]))
        # The eyes leave the hands for the way ahead, as far as there is any way to go.
        to_go = np.clip(planar.relative(ground, ground[-1])[instants, 1], 0.0, _LOOKING_AHEAD)
        to_go *= smoothstep(norm((ground - ground[0])[instants, :2]), 0.0, _LOOKS_UP)
        postures = self._postures(
            to_stance[instants, None] @ hands[instants], np.outer(to_go, FORWARD + _GAZE_SLOPE * UP)
        )
        change = smooth(resample(postures - postures[0], instants, frames), _ROUNDING * self._fps)
        change[:, :3] = planar.turned(change[:, :3], ground[:, 2] - ground[0, 2] + state.origin[2])
        if stepped:
            change[:, coordinates.select("pelvis_x", "pelvis_y", "ankle", "toe")] = 0.0
        wanted = base.coordinates + change
        carried = [side for held in state.held for side in held.sides]
        targets = {side: base.with_coordinates(wanted).transforms(sided("hand", side)) for side in carried}
        targets |= dict(zip(self.sides, hands.swapaxes(0, 1), strict=True))
        around = [Hindrance.as_in(base[:1], self._balls, each) for each in self._obstacles(moves)]
        values = pinned(
            self._shape,
            base,
            wanted,
            targets,
            np.full(len(base), state.contacts.on_seat),
            around,
            (_SMOOTHING * self._fps) ** 2,
        )
        values[0] = base.coordinates[0]
        return base.with_coordinates(values)

    def _obstacles(self, moves: Array) -> list[Moving]:
        return [Moving(Union(self.moving), moves), Moving.at_rest(Union(self.fixed), len(moves))]

    def _postures(self, hands: Array, beyond: Array) -> Array:
        """(n, coordinates) on the first stance, for (n, hands, 4, 4) hands there, looking (n, 3) beyond them."""
        planner, state = self.departure.hands, self.departure.state
        start, workplace = state.posture, planner.workplace
        postures, constraints = [start.coordinates[0]], None
        for number, joints in enumerate(hands):
            if (
                number
                and np.allclose(joints, hands[number - 1], atol=1e-5)
                and np.allclose(beyond[number], beyond[number - 1])
            ):
                postures.append(postures[-1])
                continue
            places = affine.move_points(joints, self._grips)
            goals = tuple(
                HandGoal(side, place, "grip", joint[:3, :3] @ palm_axes(side), state.fingers(side))
                for side, place, joint in zip(self.sides, places, joints, strict=True)
            )
            reach = Reach(
                goals,
                places.mean(axis=0) + beyond[number] if workplace.gaze else None,
                relax_idle_arm=not state.held,
                at_rest=state.at_rest,
            )
            constraints = constraints or constrain(start, reach, workplace.girth, state.contacts)
            if number:
                guide = Guide(planner.options, constraints, reach, postures[0], places)
                postures.append(EndSolver(constraints, reach, guide).nudge(postures[-1]).values)
        return np.array(postures)

    def _faults(self, motion: Motion, moments: Array) -> tuple[float, tuple[str, ...]]:
        joints = motion.body_chain[[self._shape.index[sided("hand", side)] for side in self.sides]].swapaxes(0, 1)
        holds, moves, warnings = self.hand_moves[moments, None] @ self._holds, self.moves[moments], []
        slip = float(norm(affine.move_points(joints, self._grips) - affine.move_points(holds, self._grips)).max())
        turn = float(norm(rotation.as_rotvec(joints[..., :3, :3] @ holds[..., :3, :3].swapaxes(-1, -2))).max())
        remedy = "Slow it down, or move it less." if self.may_step else "Let the feet step, or move it less."
        if winds_up(holds[:, 0]):
            warnings.append("The target turns further than an arm can, and winds it up. Follow a handle that spins.")
        elif slip > SLIP:
            warnings.append(f"The target moves out of the hand's reach, and the hand comes off it. {remedy}")
        elif turn > _TURN_SLIP:
            warnings.append(
                f"The target turns {np.degrees(turn):.0f}° further than the wrist can, and twists in the hand."
            )
        balls = Cloud.join(self._balls, self.departure.walker.foot_cloud)
        points = balls.locate(*frames_of(motion.body_chain))
        for obstacles in self._obstacles(moves):
            depths = balls.radii - obstacles.distance(points, balls.radii)[0]
            if (sunk := depths - np.maximum(depths[0], 0.0)).max() > _SUNK:
                frame, ball = np.unravel_index(sunk.argmax(), sunk.shape)
                name = obstacles.nearest_name(int(frame), points[frame, ball])
                warnings.append(f"The body goes into {name!r} as it follows. {remedy}")
        return slip, tuple(warnings)
