"""Open hands going straight onto a prop or off it, with no turn: the one way that is sure to be free round a handle."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...body.cloud import Cloud, body_balls
from ...body.hand_skin import fingertips
from ...body.motion import Motion
from ...body.roles import SIDES, sided
from ...body.shape import Shape
from ...geometry import affine
from ...geometry.solids import Moving, Union
from ...models.timing import minimum_jerk
from ...solve.hand_goals import POSITION_TOLERANCE
from ...solve.surroundings import TOUCH
from .performance import Workplace
from .pinning import Hindrance, pinned

SECONDS = 0.4
# So many points stand for a hand, and the shares of a way at which they are tested.
_HAND_POINTS, _SHARES = 90, np.linspace(0.0, 1.0, 8)


@dataclass(frozen=True, eq=False)
class Slide:
    """From a posture, with some hands moved by (3,) shifts, all in a stance's space."""

    workplace: Workplace
    posture: Motion
    seated: bool
    around: Union
    shifts: Mapping[str, Array]

    def motion(self, frames: int) -> Motion:
        """The frames after that posture."""
        still, progress = self.posture[[0] * frames], minimum_jerk(np.arange(1, frames + 1) / frames)
        hands = {side: still.transforms(sided("hand", side)).copy() for side in SIDES}
        for side, shift in self.shifts.items():
            hands[side][:, :3, 3] += np.outer(progress, shift)
        shape = Shape(still.skeleton, self.workplace.girth)
        clear = Hindrance.as_in(self.posture, body_balls(shape), Moving.at_rest(self.around, frames))
        return still.with_coordinates(
            pinned(shape, still, still.coordinates, hands, np.full(frames, self.seated), [clear])
        )

    def is_free(self) -> bool:
        """Whether the hands get all the way, through nothing."""
        end, start = self.motion(1), self.posture
        return all(
            np.allclose(free_part(hand_points(self.workplace, start, side), self.around, shift), shift)
            and np.allclose(
                end.hand_transform(side), affine.shift(shift) @ start.hand_transform(side), atol=POSITION_TOLERANCE
            )
            for side, shift in self.shifts.items()
        )


def hand_points(workplace: Workplace, posture: Motion, side: str) -> Cloud:
    """A few points on a hand's skin as it is in a posture, placed in that posture's space."""
    whole = workplace.skins[side]
    skin = whole.frozen_to(posture.skeleton.index[sided("hand", side)], posture)
    skin = Cloud.join(skin.thinned(_HAND_POINTS), skin[fingertips(whole, posture.skeleton)])
    return Cloud(skin.joints, affine.move_points(posture.hand_transform(side), skin.places), skin.radii)


def free_part(hand: Cloud, around: Union, shift: Array) -> Array:
    """As much of a (3,) shift as takes a hand's points no deeper into anything."""
    ways = np.outer(_SHARES, shift)
    room = (around.distance(hand.places + ways[:, None], hand.radii + TOUCH)[0] - hand.radii).min(axis=1)
    return ways[np.append(room > min(room[0], 0.0) - TOUCH / 2, False).argmin() - 1]
