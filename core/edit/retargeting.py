"""Moving a motion to another body, with its contacts."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import UP, Array
from ..body.flesh import CORE, PARTS, Flesh
from ..body.motion import Motion
from ..body.roles import ARM, SIDES, sided
from ..filters import smooth, smooth_above
from . import floor
from .body_contacts import keep_body_contacts
from .contacts import pieces_between_cuts
from .cycles import belt_velocity, find_loop, joined
from .foot_lock import steady_foot
from .footing import find_footing, floor_heights, is_afloat, lowest_points, with_level_feet
from .hip_fit import SPREAD_TIME, stand_on
from .puppet import Puppet
from .transfer import leg_ratio, transfer

# Seconds over which the difference between two bodies' lowest points is smoothed.
_HEIGHT_TIME = 0.1
# A source's part within these metres of its lowest counts as that. For each metre more, ours counts as this much
# higher.
_AS_LOW, _HIGHER_COST = 0.05, 10.0


@dataclass(frozen=True, eq=False)
class Retargeting:
    """The way from a source's motions to a body's, on a floor at zero.

    Attributes:
        base: one posture of the body, which supplies all that a source does not.
        flesh: the body's skin.
        source_flesh: the source's, if it has one. Its floor is then at zero too; otherwise that is found.
        feet: hold planted feet still, and bend limbs to keep them out of the floor or on it.
        touches: keep hands on each other, and on the body.
        hinged: the forearms and shins that can only bend on their hinges, as under IK.
    """

    base: Motion
    flesh: Flesh
    fps: float
    source_flesh: Flesh | None = None
    feet: bool = True
    touches: bool = True
    hinged: Collection[str] = ()

    def __call__(self, source: Motion) -> Motion:
        return joined(self._unbroken(source[frames]) for frames in pieces_between_cuts(source))

    def _unbroken(self, source: Motion) -> Motion:
        """A loop is worked on between copies of itself, and a walk on the spot as one that travels."""
        count, loop, belt = len(source), find_loop(source), belt_velocity(source, self.fps)
        first = 0 if loop is None else loop.margin(self.fps) * loop.period
        if loop is not None:
            source = loop.repeated(source, loop.margin(self.fps), loop.margin(self.fps))
        travel = np.outer(first - np.arange(len(source)), belt / self.fps)
        ratio = leg_ratio(source.skeleton, self.base.skeleton)
        motion = self._with_contacts(source.shifted(travel)).shifted(-ratio * travel)
        if loop is not None:
            motion = loop.scaled(ratio).closed(motion[first : first + loop.period + 1])
        return motion[:count]

    def _with_contacts(self, source: Motion) -> Motion:
        fps, flesh = self.fps, self.flesh
        if (theirs := self.source_flesh) is None:
            source = with_level_feet(source, fps)
            theirs = Flesh.usual(source.skeleton)
        afloat = is_afloat(source, theirs, fps)
        drift = floor_heights(source, theirs, fps)
        source = source.shifted(-drift[:, None] * UP)
        body = Puppet(transfer(source, self.base, fps, self.hinged))
        rises = smooth(self._rises(body, source, theirs), _HEIGHT_TIME * fps)
        body.shift((rises.max() if afloat else rises[:, None]) * UP)
        if self.touches:
            keep_body_contacts(body, flesh, Puppet(source), theirs, fps)
        if self.feet and not afloat:
            self._ground(body, source, theirs, drift)
        else:
            depths = np.maximum(-flesh.lowest(body.chain) - floor.SQUASH, 0.0)
            body.shift(smooth_above(depths, SPREAD_TIME * fps)[:, None] * UP)
        return body.motion()

    def _rises(self, body: Puppet, source: Motion, theirs: Flesh) -> Array:
        """(frames,) what puts the body as high as the source, going by the parts that are lowest in that."""
        lowest = lowest_points(source, theirs)
        clear = [np.clip(theirs.lowest(source.chain, part) - lowest - _AS_LOW, 0.0, 1.0) for part in PARTS]
        ours = np.min(
            [self.flesh.lowest(body.chain, part) + _HIGHER_COST * clear[at] for at, part in enumerate(PARTS)], axis=0
        )
        return np.asarray(_height_ratio(source, body) * np.maximum(lowest, 0.0) - ours)

    def _ground(self, body: Puppet, source: Motion, theirs: Flesh, drift: Array) -> None:
        """Put on the floor what the source has on it, and keep the rest out."""
        fps, flesh, ratio = self.fps, self.flesh, _height_ratio(source, body)
        footings = {side: find_footing(source, theirs, side, fps, drift) for side in SIDES}
        feet = {
            side: steady_foot(body, flesh, replace(footing, level=ratio * footing.level), side, fps)
            for side, footing in footings.items()
        }
        feet = stand_on(body, feet, fps)
        rests = {side: floor.resting(source, theirs, sided("hand", side)) for side in SIDES}

        def wrists() -> dict[str, Array]:
            return {
                side: floor.hand_rests(body, flesh, side, rests[side], source.position(sided("hand", side)), fps)
                for side in SIDES
            }

        body.shift(-floor.drop_for_hands(body, wrists(), rests, fps)[:, None] * UP)
        floor.settle(body, flesh, feet, floor.resting(source, theirs, CORE), fps)
        for side, goals in wrists().items():
            body.reach(ARM, side, goals)
            floor.lift_arm(body, flesh, side, fps)


def _height_ratio(source: Motion, body: Puppet) -> float:
    """What multiplies heights above the floor. A cartoon's short legs do not make its chair or its jump a high one."""
    return min(leg_ratio(source.skeleton, body.skeleton), 1.0)
