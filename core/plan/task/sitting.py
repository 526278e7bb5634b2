"""Sitting down on a seat, and getting up from it.

The hips go back and then down, under a trunk that leans forward to keep the weight near the feet. The timing and the
lean are design choices, set beside the captures of sitting.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import UP, Array, lerp, norm, smoothstep, unit
from ...body import coordinates
from ...body.cloud import body_balls
from ...body.kinematics import Kinematics
from ...body.motion import Motion, frames_of
from ...body.resting import relaxed_stance
from ...body.roles import SIDES, sided
from ...body.shape import Shape
from ...errors import BlockedError, InputError
from ...geometry import affine, planar
from ...geometry.solids import Moving, Solid, Union
from ...models.timing import minimum_jerk
from ...solve.contacts import ContactSchedule
from ...solve.self_collision import inside_body
from ...solve.smoothness import Acceleration
from ...solve.solver import Problem, Term, solve
from ...solve.surroundings import TOUCH
from ...solve.terms import Limit, Place
from ..stance import Stance
from ..walk.footsteps import side_by_side
from ..walk.route import Caution
from . import going
from .departure import Departure
from .going import Arrival
from .state import State
from .steps import Move
from .trip import Trip, passing_for

# Seconds to sit down and to get up, and the shares of them for which the body is off the seat.
_SITTING, _RISING, _OFF_SEAT = 1.7, 1.5, 0.68
# Radians of lean for each metre that the hips are behind the ankles, up to the second figure; and how they are shared.
_LEAN_PER_METRE, _MOST_LEAN = 1.85, 0.85
_LEANING = coordinates.table(pelvis_tilt=0.62, spine_flexion=0.38, neck_flexion=-0.45, hip_flexion=0.62)
# Radians by which free arms come forward meanwhile, for each radian of lean.
_ARMS_FORWARD = coordinates.table(shoulder_elevation=0.12, shoulder_forward=0.3, elbow=0.25)
# Metres between the ankles of a seated body.
_SEATED_WIDTH = 0.25
# Feet that stay where they are will do within these metres and radians of their best place, or if they must stay.
_NEAR_ENOUGH, _WILL_DO = np.array([0.05, 0.05, 0.15]), np.array([0.15, 0.16, 0.5])
# A toe more metres than this above its place on the floor is dangling.
_DANGLING = 0.04
# Hands further than these metres from the lap come back to it first, in this share of a given duration.
_HANDS_OUT, _GATHERING = 0.15, 0.35
# A load is held these metres above the hips, and may press into the thighs by the second figure. It leaves this share
# of the lean, and costs the last for each squared metre that it is in the body.
_OVER_LAP, _PRESSED, _LOADED_LEAN, _LOAD_WEIGHT = 0.14, 0.015, 0.6, 5e3
# Metres that the body keeps from furniture on the way.
_ARM_ROOM = 0.01
# What lies within these metres of the seated hips is the seat, and no obstacle; as is what lies under them within
# the second figure.
_SAT_ON, _SEAT_RADIUS = 0.06, 0.32
# Cost per squared radian or metre of leaving the reference, and of a joint's swerving from it.
_EFFORT = coordinates.table(
    pelvis_x=1e4, pelvis_y=1e4, pelvis_z=1e4, pelvis_tilt=60, pelvis_roll=150, pelvis_turn=60, spine=30, neck=10,
    clavicle=10, shoulder=1.5, elbow=1, forearm=2, wrist=2, hip=0.05, hip_rotation=1, knee=0.02, ankle=0.05,
    ankle_rotation=1, toe=200,
)  # fmt: skip
_SET_LEGS = 200.0
_SWERVING = 200 * coordinates.table(spine=5, clavicle=1, shoulder=1, elbow=0.5, forearm=0.1, wrist=0.1)
_FLESH_WEIGHT, _LEVEL_WEIGHT, _LAP_WEIGHT = 300.0, 30.0, 600.0
# The shares of the way down between which the hands go onto the thighs, and the metres by which they clear them.
_ONTO_THIGHS, _OVER_THIGH = (0.05, 0.8), 0.03
_LEGS = coordinates.select("hip", "knee", "ankle", "toe")
# Shares of the way onto the seat: where the hips begin to go down and have finished going back, where full hands have
# moved, and where the trunk leans most.
_HIPS_BEGIN, _HIPS_END, _HANDS_END, _LEANS_AT = 0.06, 0.95, 0.6, 0.72
# Metres that hands keep from the legs.
_LEG_GAP = 0.005
# The hips go back slowly at first, by this power.
_HIPS_LAG = 1.25


def sit(departure: Departure, move: Move, following: Array | None, onward: Callable[[State], Departure]) -> Arrival:
    """Go to a step's seat, if the feet may move, and sit on it. `following` is the place of the next piece of work."""
    state, walker, seat = departure.state, departure.walker, move.seat
    assert seat is not None
    if state.contacts.on_seat:
        raise InputError("The body is seated already. Add a Stand step first.")
    here, may_walk = state.placement, departure.hands.workplace.feet == "auto"
    toward = following if following is not None and may_walk else here
    unasked = seat.own_heading
    if unasked is None:
        unasked = seat.squared(float(planar.heading_of((toward - seat.top)[:2])) if may_walk else float(here[2]))
    heading = float(planar.nearest_turn(move.heading_at(seat.top[:2], unasked), here[2]))
    pelvis, feet = seat.place(state.posture.skeleton, walker.girth, heading, toward[:2])
    off, arrival = np.abs(planar.relative(feet, here)), Arrival(state)
    if not may_walk and (off > _WILL_DO).any():
        raise InputError(
            f"The body does not stand with its back to {seat.name!r}. "
            "Put the seat's front edge a hand's length behind its heels, or let the feet step."
        )
    if may_walk and (off > _NEAR_ENOUGH).any():
        stance = Stance(side_by_side(feet, walker.width(_SEATED_WIDTH)), exact=True)
        plan, trip_of = partial(departure.walk_to_stance, stance, 0.0, move.route), partial(Trip, departure)
        walk = replace(move, duration=move.duration and move.duration - min(_SITTING, move.duration / 2))
        arrival = going.travel(trip_of(plan(departure.pace(), Caution())), walk, plan, trip_of)
    elif departure.rise is not None:
        arrival = going.stay(
            state, departure.rise, move.duration and _GATHERING * move.duration, departure.hands.workplace.fps
        )
    there = onward(arrival.state)
    end = _seated(there, affine.move_points(there.state.to_stance, pelvis))
    fps, walked = departure.hands.workplace.fps, arrival.state.frame - state.frame
    frames = round(move.duration * fps) - walked if move.duration else round(_SITTING * fps)
    motion = _between(there, there.state.posture, end, max(frames, 1), rising=False)
    seated = replace(
        there.state.after(motion[1:]),
        home=motion[[-1]],
        contacts=ContactSchedule.held(end, seated=True),
        at_rest=relaxed_stance(end, there.carrier.shape, seated=True),
    )
    hurried = f"The duration of {move.duration or 0:.3g} s is kept, but it is too short to go there and sit down."
    warnings = [hurried if "duration" in each else each for each in arrival.warnings] + _load_warnings(there, motion)
    return Arrival(seated.with_seating(round((1 - _OFF_SEAT) * frames)), None, arrival.route, tuple(warnings))


def stand(departure: Departure, move: Move, onward: Callable[[State], Departure]) -> Arrival:
    """Get up, onto the feet where they are."""
    state, walker, carrier = departure.state, departure.walker, departure.carrier
    if not state.contacts.on_seat:
        raise InputError("The body is not seated. Add a Sit step first, or begin from a seated pose.")
    if (
        max(state.posture.position(sided("toe", side))[0, 2] for side in SIDES)
        > state.posture.skeleton.sole_depth + _DANGLING
    ):
        raise InputError(
            "A foot does not reach the floor, so the body cannot get up. Lower the seat, or put the foot down."
        )
    first, fps = state.frame, departure.hands.workplace.fps
    # Hands that are out over a desk come back first, by a way that is clear.
    resting = state.home if state.seating and not state.held else _seated(departure, state.posture.offsets[0, 0])
    if (
        max(
            norm(resting.position(sided("hand", side)) - state.posture.position(sided("hand", side)))[0]
            for side in SIDES
        )
        > _HANDS_OUT
    ):
        state = going.stay(
            state, departure.hands.to_posture(move, resting), move.duration and _GATHERING * move.duration, fps
        ).state
        departure = onward(state)
    contacts = ContactSchedule.held(state.posture)
    end = walker.stand(carrier.at_ease, carrier.shape, contacts)
    frames = max(round(move.duration * fps) - (state.frame - first) if move.duration else round(_RISING * fps), 1)
    motion = _between(departure, end, state.posture, frames, rising=True)
    risen = replace(state.after(motion[1:]), home=motion[[-1]], contacts=contacts, at_rest=walker.upright)
    return Arrival(risen.with_seating(round(_OFF_SEAT * frames)), warnings=tuple(_load_warnings(departure, motion)))


def _load_warnings(departure: Departure, motion: Motion) -> list[str]:
    legs = body_balls(departure.carrier.shape)
    legs = legs[np.isin(legs.joints, [motion.skeleton.index[sided("thigh", side)] for side in SIDES])]
    points = legs.locate(*frames_of(motion.body_chain))
    return [
        f"{held.solid.name!r} is too big for the lap, and goes into the legs. Set it down first."
        for held in departure.state.held
        for solid in [Moving(Union([held.solid]), motion.transforms(sided("hand", held.sides[0])))]
        if (legs.radii - solid.distance(points)[0]).max() > _PRESSED
    ]


def _seated(departure: Departure, pelvis: Array) -> Motion:
    """At ease with the pelvis at a place in the stance's space: free hands in the lap, and full ones as they carry."""
    state, carrier = departure.state, departure.carrier
    base = departure.walker.stand(
        carrier.holding_above(carrier.at_ease.offsets[0, 0, 2] + _OVER_LAP),
        carrier.shape,
        ContactSchedule.held(state.posture),
    )
    lap, values = (
        relaxed_stance(base, Shape(base.skeleton, departure.walker.girth), seated=True),
        base.coordinates.copy(),
    )
    free = [column for side in _free_sides(state) for column in coordinates.arm(side)]
    values[:, free], values[:, _LEGS], values[0, :3] = lap.coordinates[:, free], lap.coordinates[:, _LEGS], pelvis
    values[:, coordinates.select("toe")] = base.coordinates[:, coordinates.select("toe")]
    return base.with_coordinates(solve(_problem(departure, base, values), iterations=20))


def _between(departure: Departure, standing: Motion, seated: Motion, frames: int, *, rising: bool) -> Motion:
    """From the one posture to the other in `frames` + 1 frames, in the stance's space."""
    state, times = departure.state, np.linspace(0.0, 1.0, frames + 1)
    ends = np.concatenate([standing.coordinates, seated.coordinates])
    off_seat, settling = times / _OFF_SEAT, minimum_jerk(times)
    base = Motion(
        standing.skeleton,
        lerp(standing.offsets[0], seated.offsets[0], settling),
        lerp(standing.angles[0], seated.angles[0], settling),
    )
    values, down, back = (
        base.coordinates.copy(),
        smoothstep(off_seat, _HIPS_BEGIN, 1.0),
        smoothstep(off_seat, 0.0, _HIPS_END) ** _HIPS_LAG,
    )
    values[:, :2], values[:, 2] = lerp(ends[0], ends[1], back)[:, :2], lerp(ends[0], ends[1], down)[:, 2]
    values[:, _LEGS] = lerp(ends[0], ends[1], np.sqrt(down))[:, _LEGS]
    # A load comes up out of the thighs' way at once, and leaves less room to lean in.
    full = [column for held in state.held for side in held.sides for column in coordinates.arm(side)]
    values[:, full] = lerp(ends[0], ends[1], smoothstep(off_seat, 0.0, _HANDS_END))[:, full]
    lean = (_LOADED_LEAN if full else 1.0) * min(_LEAN_PER_METRE * float(norm(ends[0, :2] - ends[1, :2])), _MOST_LEAN)
    leaning = lean * smoothstep(off_seat, 0.0, _LEANS_AT) * (1 - smoothstep(off_seat, _LEANS_AT, 1 / _OFF_SEAT))
    swung = np.isin(
        np.arange(coordinates.COUNT), [column for side in _free_sides(state) for column in coordinates.arm(side)]
    )
    values += np.outer(leaning, _LEANING + _ARMS_FORWARD * swung)
    problem = _problem(departure, base, values, ends)
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[[0, -1]] = upper[[0, -1]] = ends
    problem = replace(problem, lower=lower, upper=upper, acceleration=Acceleration(_SWERVING, values))
    legs = solve(replace(problem, terms=problem.terms[:-1]), iterations=8)
    # From here on the legs keep their course, or a hand would push a knee aside.
    problem = replace(
        problem, reference=legs, effort=np.where(np.isin(np.arange(coordinates.COUNT), _LEGS), _SET_LEGS, _EFFORT)
    )
    problem = replace(
        problem, terms=[*problem.terms, *_hands_on_thighs(departure, base.with_coordinates(legs), off_seat)]
    )
    motion = base.with_coordinates(solve(problem, legs, iterations=10, tolerance=0.01))
    ground = np.tile(state.placement, (len(base), 1))
    hips = seated.placed(state.origin).offsets[:, 0] - departure.walker.girth.thigh * UP
    solids = Union([each for each in departure.ground.obstacles.solids if not _is_seat(each, hips)])
    passing = passing_for(departure, solids, placed := motion.placed(state.origin), ground)
    if passing is None:
        return motion[::-1] if rising else motion
    # Only the end that the body begins in is taken on trust. The arms may end elsewhere than planned.
    passing = replace(
        passing, margins=np.maximum(passing.margins, passing.margins[-1 if rising else 0].clip(max=_ARM_ROOM))
    )
    if passing.deepest(placed, -_ARM_ROOM / 2) is not None:
        end = 0 if rising else -1
        lower[end, swung], upper[end, swung] = lower[1, swung], upper[1, swung]
        terms = [*problem.terms, passing.moved(state.to_stance)]
        motion = base.with_coordinates(
            solve(replace(problem, terms=terms), motion.coordinates, iterations=16, tolerance=0.01)
        )
    if touch := passing.deepest(motion.placed(state.origin), 3 * TOUCH):
        name, act = solids.nearest_name(touch.place), "get up" if rising else "sit down"
        raise BlockedError(f"{name!r} leaves no room to {act}. Move the seat away from it.")
    return motion[::-1] if rising else motion


def _is_seat(solid: Solid, hips: Array) -> bool:
    """Whether it is what (1, 3) hips rest on, or one of its legs."""
    is_under = solid.corners[:, 2].max() < hips[0, 2]
    return bool(solid.distance(hips)[0][0] < (_SEAT_RADIUS if is_under else _SAT_ON))


def _hands_on_thighs(departure: Departure, motion: Motion, off_seat: Array) -> list[Term]:
    """Terms that bring each free wrist round onto its thigh, which would else sweep through it."""
    terms: list[Term] = []
    index, onto = motion.skeleton.index, smoothstep(off_seat, *_ONTO_THIGHS)
    for side in _free_sides(departure.state):
        thigh, wrist = motion.body_chain[index[sided("thigh", side)]], motion.position(sided("hand", side))
        first, last = affine.move_points(np.linalg.inv(thigh[[0, -1]]), wrist[[0, -1]])
        places = lerp(first, last, onto)
        places[:, :2] = (
            unit(places[:, :2])
            * (lerp(norm(first[:2]), norm(last[:2]), onto) + _OVER_THIGH * 4 * onto * (1 - onto))[:, None]
        )
        terms.append(Place([index[sided("hand", side)]], affine.move_points(thigh, places)[:, None], _LAP_WEIGHT))
    return terms


def _problem(departure: Departure, base: Motion, values: Array, ends: Array | None = None) -> Problem:
    """Keep near (frames, coordinates) values, on the feet, with the hands out of the legs and on what they hold."""
    carrier, kinematics = departure.carrier, Kinematics(departure.carrier.shape, base)
    lower, upper = (np.tile(bound, (len(values), 1)) for bound in departure.walker.ranges)
    flesh, allowance = inside_body(carrier.shape, _LEG_GAP), 0.0
    if ends is not None:
        lower, upper = np.minimum(lower, ends.min(axis=0)), np.maximum(upper, ends.max(axis=0))
        allowance = np.maximum(flesh(Kinematics(carrier.shape, base[[0, -1]]).at(ends))[0].max(axis=0), 0.0)
    terms: list[Term] = [
        *departure.state.contacts.terms(carrier.shape),
        *carrier.grips,
        *carrier.levelling(_LEVEL_WEIGHT),
    ]
    return Problem(
        kinematics,
        values,
        _EFFORT,
        lower,
        upper,
        [*terms, Limit(flesh, _LOAD_WEIGHT if carrier.held else _FLESH_WEIGHT, allowance)],
    )


def _free_sides(state: State) -> list[str]:
    return [side for side in SIDES if all(side not in held.sides for held in state.held)]
