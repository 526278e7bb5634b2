"""A trip from one stance to another: the rise from the last piece of work, the walk, and the reach for the next.

The three overlap in time. Each is a change from the posture that it begins in, so their sum is one reference motion,
and one solve then makes it exact.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array, dot, norm, smoothstep, unit
from ...body import coordinates
from ...body.cloud import Cloud
from ...body.coordinates import INDEX
from ...body.kinematics import Kinematics
from ...body.motion import Motion, frames_of
from ...body.roles import SIDES, sided
from ...geometry import affine, planar
from ...geometry.solids import Union
from ...solve.passing import Passing, Touch
from ...solve.surroundings import TOUCH, Clearance, Surroundings
from ..reach.gaze import NECK, look_at
from ..walk.arm_room import arm_widening
from ..walk.gait import Gait, make_gait
from ..walk.leg_fit import fit_legs
from ..walk.walk_solve import solve_walk
from .departure import Departure, Walk
from .hand_moves import HandMove
from .state import State

# The first foot lifts when this share of the rise is done, and the reach begins as the last foot lifts, but with at
# least the second share of it still to do when the walk ends.
_RISEN, _STILL_TO_REACH = 0.72, 0.25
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
# Metres into an obstacle from which a hand or a load is pushed out.
_GRAZE = 0.04
# Metres a second squared by which a hand may be pushed out while it also rises or reaches.
_FLINCH = 9.0
# Metres from an end of the walk within which a raised load is there for that end's sake.
_NEAR_END = 0.9


class Collision(NamedTuple):
    """Where a trip goes into something.

    Attributes:
        place: (3,) of the part that does.
        overlap: "rise" or "reach", if it is a hand's or the trunk's doing while that overlaps the walk.
    """

    place: Array
    overlap: str | None


@dataclass(frozen=True, eq=False)
class Trip:
    departure: Departure
    walk: Walk
    reach: HandMove | None = None

    def seconds(self, apart: Collection[str] = ()) -> Array:
        """(3, 2) when the rise, the walk and the reach naturally begin and end. Those `apart` overlap nothing."""
        steps, rise = self.walk.steps, self.departure.rise
        rising = rise.duration if rise else 0.0
        reaching = self.reach.duration if self.reach else 0.0
        sets_off = rising if "rise" in apart else max(_RISEN * rising - steps.lifts[0], 0.0)
        # The rise is over before the walk is, and before the reach begins.
        arrives = reaches = max(sets_off + steps.duration, rising)
        if "reach" not in apart:
            reaches = max(sets_off + steps.lifts[-1], arrives - (1 - _STILL_TO_REACH) * reaching, rising)
        return np.array([[0.0, rising], [sets_off, arrives], [reaches, max(reaches + reaching, arrives)]])

    def make(self, duration: float | None = None) -> State | Collision:
        """The state once it is made, in this many seconds if they are given."""
        apart: list[str] = []
        while True:
            made = self._joined(self.seconds(apart), duration)
            if not isinstance(made, Collision) or made.overlap is None or made.overlap in apart:
                return made
            # Each part was planned to be clear by itself, so one after another they may be.
            apart.append(made.overlap)

    def _joined(self, seconds: Array, duration: float | None) -> State | Collision:
        departure, reach, arrival = self.departure, self.reach, self.walk.arrival
        state = departure.state
        total = round((duration or seconds.max()) * departure.hands.workplace.fps)
        (_, risen), (sets_off, arrives), (reaches, _) = np.round(seconds * total / seconds.max()).astype(int).tolist()
        # However few the frames, each part has one.
        arrives = max(arrives, sets_off + 1)
        total = max(total, arrives)
        reaches = min(reaches, total - 1)
        rising = (departure.rise.motion(max(risen, 1)) if departure.rise else state.posture).placed(state.origin)
        reaching = reach.motion(total - reaches) if reach else arrival.posture
        end, carrying = arrival.posture.placed(arrival.origin), [held.sides for held in state.held]
        gait = make_gait(departure.walker, self.walk.steps, rising[[-1]], end, arrives - sets_off, carrying)
        parts = [(0, rising), (sets_off, self._with_load_lowered(gait)), (reaches, reaching.placed(arrival.origin))]
        reference = _overlaid(parts, total)
        walking = reference[sets_off : arrives + 1]
        if reach is not None and reach.plan.reach.gaze is not None and sets_off < reaches < arrives:
            target = affine.move_points(arrival.to_task, reach.plan.reach.gaze)
            walking = self._looking_at(target, walking, gait.times, reaches - sets_off)
        numbers = np.arange(sets_off, arrives + 1)
        rises, reaches_out = (numbers <= risen) & (sets_off < risen), (numbers >= reaches) & (reaches < arrives)
        walked = self._solved(gait, walking, rises | reaches_out)
        if not isinstance(walked, Motion):
            overlap = "rise" if rises[walked.frame] else "reach" if reaches_out[walked.frame] else None
            return Collision(walked.place, None if walked.joint in departure.walker.foot_cloud.joints else overlap)
        motion = Motion.join(reference[:sets_off], walked, reference[arrives + 1 :])[1:]
        ground = gait.ground[np.clip(np.arange(1, total + 1) - sets_off, 0, len(gait.ground) - 1)]
        return arrival.with_frames(motion, ground, reaching[[-1]])

    def _solved(self, gait: Gait, reference: Motion, overlapping: Array) -> Motion | Touch:
        """The exact walk, or else where it goes into something."""
        walker, carrier, guess = self.departure.walker, self.departure.carrier, fit_legs(reference, gait)
        free = () if carrier.grips else SIDES
        widening = arm_widening(carrier.shape, guess.motion, gait, free)
        reference, widened = (each.with_coordinates(each.coordinates + widening) for each in (reference, guess.motion))
        guess = guess._replace(motion=widened)
        passing = passing_for(self.departure, self.departure.ground.obstacles, guess.motion, gait.ground)
        if passing is not None:
            # The solver could push a limb out from further in, but only by contorting the body.
            tolerances = np.where(np.isin(passing.cloud.joints, walker.foot_cloud.joints), TOUCH, _GRAZE)
            if (deepest := passing.deepest(guess.motion, tolerances)) is not None:
                return deepest
        hands = [*carrier.grips, *carrier.levelling(_LEVEL_WEIGHT)]
        walked = solve_walk(walker, carrier.shape, gait, reference, guess, hands, passing)
        return (
            passing and (passing.deepest(walked, TOUCH) or self._flinch(walked, guess.motion, overlapping))
        ) or walked

    def _flinch(self, walked: Motion, guess: Motion, frames: Array) -> Touch | None:
        """Where on these frames a hand is jerked out of something's way, if it is."""
        hands = [walked.skeleton.index[sided("hand", side)] for side in SIDES]
        places, planned = (frames_of(each.body_chain)[1][:, hands] for each in (walked, guess))
        jerks = norm(np.diff(places - planned, 2, axis=0)) * frames[1:-1, None]
        if jerks.max(initial=0.0) * self.departure.hands.workplace.fps**2 < _FLINCH:
            return None
        frame, hand = np.unravel_index(jerks.argmax(), jerks.shape)
        return Touch(int(frame) + 1, hands[hand], places[frame + 1, hand])

    def _looking_at(self, target: Array, walking: Motion, times: Array, reaches: int) -> Motion:
        """The walk with the head turned to its work on the way there, until the reach's own gaze takes over."""
        shape, values = self.departure.carrier.shape, walking.coordinates.copy()
        pose, begins = Kinematics(shape, walking).at(values), max(times[reaches] - _LOOKING_SECONDS, 0.0)
        ahead = dot(unit((target - pose.positions[:, 0])[:, :2]), planar.forward(values[:, INDEX["pelvis_turn"]]))
        looking = smoothstep(times, begins, begins + _GLANCE_SECONDS) * smoothstep(ahead, *_IN_VIEW)
        weights: Array = looking * (1.0 - smoothstep(times, times[reaches], times[-1]))
        values[:, NECK] += weights[:, None] * (look_at(shape, pose, target) - values[:, NECK])
        return walking.with_coordinates(values)

    def _with_load_lowered(self, gait: Gait) -> Motion:
        """The gait's motion, with a load that is raised at an end kept up only while it is over the furniture."""
        departure, times = self.departure, gait.times
        at_ease = departure.carrier.at_ease
        if all(posture is at_ease for posture in self.walk.raised):
            return gait.motion
        changes = np.concatenate([posture.coordinates - at_ease.coordinates for posture in self.walk.raised]) * _ARMS
        # The gait goes from the one end's arms to the other's at a pace of its own, which is taken out first.
        lowered = gait.motion.coordinates - np.column_stack([1 - gait.settled, gait.settled]) @ changes
        weights = []
        for change, end, seconds in zip(changes, (0, -1), (times, times[::-1]), strict=True):
            # On its way down a load swings out, so it must have room there too.
            swings = (gait.motion.with_coordinates(lowered + share * change) for share in (0.0, 0.5))
            cramped = ~np.all([departure.loads_have_room(motion) for motion in swings], axis=0)
            kept_up = seconds[cramped & (norm((gait.ground - gait.ground[end])[:, :2]) < _NEAR_END)].max(initial=0.0)
            down_by_then = 1 - smoothstep(seconds, times[-1] / 2, times[-1])
            weights.append((1 - smoothstep(seconds, kept_up, kept_up + _RAISING_SECONDS)) * down_by_then)
        shares = np.array(weights) / np.maximum(np.sum(weights, axis=0), 1.0)
        return gait.motion.with_coordinates(lowered + shares.T @ changes)


def passing_for(departure: Departure, obstacles: Union, walking: Motion, ground: Array) -> Passing | None:
    """The term that keeps a motion clear of some obstacles, on (frames, 3) placements; None if there are none."""
    workplace = departure.hands.workplace
    if not obstacles.solids:
        return None
    around = Surroundings(obstacles, workplace.margin, workplace.skins, departure.state.held)
    # The fingers keep one shape on the way, but a rise or a reach opens them at the ends.
    clearance = Clearance(departure.carrier.shape, walking[[len(walking) // 2]], around, (), walking[[0, -1]])
    feet = departure.walker.foot_cloud
    cloud = Cloud.join(clearance.cloud, feet)
    points = cloud.locate(*frames_of(walking.body_chain))
    extent = (norm(points[..., :2] - ground[:, None, :2]) + cloud.radii).max(axis=1)
    near = departure.ground.plan.room(ground[:, :2]) < extent + workplace.margin + _SOLVER_PLAY
    ends = obstacles.distance(points[[0, -1]], cloud.radii + workplace.margin)[0] - cloud.radii
    # A ball regains its margin as it leaves the place where it had less.
    away = norm(points[:, None] - points[[0, -1]])
    margins = np.minimum((ends + _REGAINED * np.maximum(away - _SOLVER_PLAY, 0.0)).min(axis=1), workplace.margin)
    # The feet go where the footprints say, and the solver could only twist the legs to push them.
    margins[:, -len(feet.radii) :] = np.minimum(margins[:, -len(feet.radii) :], 0.0)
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
