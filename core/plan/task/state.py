"""A task so far, as a value: trying an alternative is only a matter of keeping the old one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...arrays import Array, norm, smoothstep
from ...body.cloud import hand_joints
from ...body.motion import Motion
from ...body.roles import sided
from ...geometry import planar
from ...geometry.solids import Solid, moved
from ...solve.contacts import ContactSchedule
from ...solve.surroundings import Held
from ..grasp.prop import Grip, Prop
from .movers import Drift, Ride, Track
from .performance import Carry
from .steps import Move

# Two moves are the same within these metres or radians.
_SAME = 1e-4


@dataclass(frozen=True, eq=False)
class State:
    """The body and its props on a task's latest frame.

    The reach model expects a body at the origin that faces +Y, so each stance has a space of its own.

    Attributes:
        posture: one frame, in the stance's space, as are `contacts` and `home`.
        home: the posture that the body first had on this stance.
        origin: (3,) the placement of the stance's space in the task's, which all the rest is in.
        footprints: (2, 3) right and left.
        resting: each prop that is not in a hand, with its (4, 4) move from where it first stood.
        vias: places that the wrist is to pass on its next move.
        parts: the motion so far, each piece with the (frames, 3) placements of the floor under it.
        rides: the resting props that the scene moves, and `movers`, the obstacles that it does.
        watched: the tracks of the steps' other targets.
        seen: the frame that `resting` is for, and `passing`, those obstacles on it.
        drifts: where hands are to keep up with a moving prop.
        at_rest: a posture that shows how empty hands now rest.
        let_go: the grips of hands that have opened, and not moved since.
        seating: the frames on which the body has sat down or got up.
    """

    posture: Motion
    home: Motion
    contacts: ContactSchedule
    origin: Array
    footprints: Array
    resting: Mapping[Prop, Array]
    carries: tuple[Carry, ...] = ()
    vias: tuple[Array, ...] = ()
    parts: tuple[tuple[Motion, Array], ...] = ()
    frame: int = -1
    rides: Mapping[Prop, Ride] = field(default_factory=dict)
    movers: tuple[tuple[Solid, Track], ...] = ()
    watched: tuple[Track, ...] = ()
    seen: int = 0
    passing: tuple[Solid, ...] = ()
    drifts: tuple[Drift, ...] = ()
    at_rest: Motion | None = None
    let_go: tuple[Grip, ...] = ()
    seating: tuple[int, ...] = ()

    @cached_property
    def to_task(self) -> Array:
        """(4, 4) from the stance's space."""
        return planar.as_transform(self.origin)

    @cached_property
    def to_stance(self) -> Array:
        return planar.as_transform(planar.inverse(self.origin))

    @property
    def placement(self) -> Array:
        return self.footprints.mean(axis=0)

    @property
    def holding(self) -> list[Carry]:
        return [carry for carry in self.carries if carry.release is None]

    @cached_property
    def held(self) -> tuple[Held, ...]:
        props = ((carry.sides, carry.prop.moved(carry.in_hand)) for carry in self.holding)
        return tuple(Held(sides, prop.surface, prop.solid, prop.weight) for sides, prop in props)

    def loose_solids(self, but: Prop | None = None) -> list[Solid]:
        """All that is not fixed in the scene and not in a hand."""
        return [*(moved(prop.solid, move) for prop, move in self.resting.items() if prop is not but), *self.passing]

    def seen_at(self, frame: int) -> "State":
        """With all that the scene moves as it is on a frame."""
        if not (self.rides or self.movers or self.watched):
            return self
        frames = np.array([frame])
        resting = {**self.resting, **{prop: ride.at(frames)[0] for prop, ride in self.rides.items()}}
        passing = tuple(moved(solid, track.at(frames)[0]) for solid, track in self.movers)
        return replace(self, resting=resting, passing=passing, seen=frame)

    def is_alike_at(self, one: int, other: int) -> bool:
        """Whether nothing that a step could meet has moved between two frames."""
        tracks = [*(ride.track for ride in self.rides.values()), *(track for _, track in self.movers), *self.watched]
        return all(np.ptp(track.at(np.array([one, other])), axis=0).max() < _SAME for track in tracks)

    def split_by_motion(self, moves: Array, frames: Array) -> tuple[list[Solid], list[Solid]]:
        """The loose solids that have made these (n, 4, 4) moves by these frames, and the others."""
        rides = [*map(self.rides.get, self.resting), *(Ride(track, np.eye(4)) for _, track in self.movers)]
        along = [
            ride is not None and np.allclose(ride.at(frames), moves @ ride.at(np.array([self.seen])), atol=100 * _SAME)
            for ride in rides
        ]
        solids = list(zip(self.loose_solids(), along, strict=True))
        return [solid for solid, goes in solids if goes], [solid for solid, goes in solids if not goes]

    def ride_of(self, move: Move) -> Ride | None:
        """What moves a step's target, if the scene does."""
        if isinstance(move.anchor, Prop):
            return self.rides.get(move.anchor)
        return None if move.anchor is None else Ride(move.anchor, np.eye(4))

    def located(self, move: Move) -> Move:
        """A step whose target is given as it first lay, aimed at where that is now."""
        if isinstance(move.anchor, Prop):
            return move.carried(self.resting[move.anchor]) if move.anchor in self.resting else move
        return move if move.anchor is None else move.carried(move.anchor.at(np.array([self.seen]))[0])

    def carry_in(self, sides: tuple[str, ...]) -> Carry | None:
        return next((carry for carry in self.holding if carry.sides == sides), None)

    def is_at_rest(self, carry: Carry) -> bool:
        """Whether a held prop is still where it was picked up."""
        now = self.to_task @ self.posture.hand_transform(carry.sides[0]) @ carry.in_hand
        return carry.taken is not None and bool(np.abs(now - carry.taken).max() < 10 * _SAME)

    def fingers(self, side: str) -> Array:
        return self.posture.angles[0, hand_joints(self.posture.skeleton, side)[1:]]

    def after(self, motion: Motion) -> "State":
        """With more frames on this stance, which are given in its space."""
        return self.with_frames(motion.placed(self.origin), np.tile(self.placement, (len(motion), 1)), motion[[-1]])

    def with_frames(self, motion: Motion, ground: Array, posture: Motion) -> "State":
        """With more frames in the task's space, which end in this posture."""
        parts, frame = (*self.parts, (motion, ground)), self.frame + len(motion)
        return replace(self, posture=posture, parts=parts, frame=frame, let_go=())

    def after_waiting(self, frames: int) -> "State":
        return replace(self.after(self.posture[[0] * frames]), let_go=self.let_go) if frames else self

    def after_curling(self, fingers: Mapping[str, Array], frames: int, early: int = 0) -> "State":
        """With more frames in which fingers take these angles, by side. They begin `early` frames before those."""
        skeleton, change = self.posture.skeleton, np.zeros(self.posture.angles.shape[1:])
        for side, values in fingers.items():
            change[hand_joints(skeleton, side)[1:]] = values - self.fingers(side)
        changes = np.multiply.outer(smoothstep(np.arange(1, early + frames + 1) / (early + frames)), change)
        (last, ground), angles = self.parts[-1], self.parts[-1][0].angles.copy()
        angles[len(angles) - early :] += changes[:early]
        begun = replace(self, parts=(*self.parts[:-1], (replace(last, angles=angles), ground)))
        return begun.after(
            Motion(skeleton, self.posture.offsets.repeat(frames, axis=0), self.posture.angles + changes[early:])
        )

    def frames_within(self, side: str, distance: float, most: int) -> int:
        """For how many of its latest frames, up to the `most`, a wrist has been within a distance of where it is."""
        wrists = self.parts[-1][0][-most:].position(sided("hand", side))
        return int(np.append(norm(wrists - wrists[-1])[::-1] > distance, True).argmax())

    def after_release(self, carry: Carry, ride: Ride | None = None) -> "State":
        """With a held prop at rest where it is, on something that may `ride` on."""
        rests = self.to_task @ self.posture.hand_transform(carry.sides[0]) @ carry.in_hand
        placed = replace(carry, release=self.frame, resting=rests, rests_on=ride and ride.track)
        carries, rides = tuple(placed if each is carry else each for each in self.carries), dict(self.rides)
        if ride is not None:
            rides[carry.prop] = Ride(ride.track, np.linalg.solve(ride.track.at(np.array([self.frame]))[0], rests))
        return replace(self, resting={**self.resting, carry.prop: rests}, carries=carries, rides=rides)

    def with_seating(self, frames_ago: int) -> "State":
        return replace(self, seating=(*self.seating, self.frame - frames_ago))
