"""The one solve over a walk, and over the rise and the reach that overlap its ends.

It finds the motion nearest a reference in which every contact is exact, no knee locks, hands keep their grip, and the
body stays out of itself and of what it passes. A walking body is not balanced statically.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, apply, dot, norm, smoothstep, unit
from ...body import coordinates
from ...body.cloud import Cloud
from ...body.kinematics import Kinematics, Pose
from ...body.motion import Motion, frames_of
from ...body.roles import SIDES, sided
from ...body.shape import Shape
from ...filters import smooth, smooth_above
from ...geometry import planar
from ...geometry.limb import bend_limb
from ...geometry.solids import Union
from ...solve.limits import SELF_COLLISION_WEIGHT
from ...solve.self_collision import inside_body
from ...solve.solver import Problem, Rows, Term, solve
from ...solve.terms import Limit, Orient, Place
from .gait import Gait
from .walker import LEAST_KNEE, Walker

# Cost per squared radian or metre of leaving the reference. The pelvis keeps its smooth course and the knees
# take up the difference; hips and ankles simply do what the feet need.
_EFFORT = coordinates.table(
    pelvis_x=1500, pelvis_y=1500, pelvis_z=2500, pelvis_tilt=200, pelvis_roll=150, pelvis_turn=60, spine=30, neck=10,
    clavicle=10, shoulder=1.5, elbow=1, forearm=2, wrist=2, hip=0.05, knee=3, ankle=0.05, ankle_rotation=1, toe=6,
)  # fmt: skip
# Seconds over which a departure from the reference is spread.
_SMOOTHING_SECONDS = 0.07
# Cost per squared metre, and radian, of a foot leaving its path: enough to keep it within a millimetre or so.
_PATH_WEIGHT, _PATH_TURN_WEIGHT = 2e5, 4e3
_OBSTACLE_WEIGHT = 1e4
# Metres that the arms keep from the body. A reach keeps more, but a swinging hand does brush past the thigh.
_BODY_GAP = 0.005
# Only this many balls on each frame are pushed, the deepest, and only those within these metres of their margin.
_PUSHED_BALLS, _WATCHED = 5, 0.03
# Frames solved at once, and how many more are solved with them so that their end does not show.
_WINDOW, _OVERRUN = 400, 24
# Seconds over which the pelvis's height is adjusted to the knees, and over which it dips for a leg that is too short.
_HEIGHT_SECONDS, _DIP_SECONDS = 0.1, 0.04
# The same fore and aft, where it moves by these metres at most, and hardly at all if the legs are near upright.
_STRIDE_SECONDS, _MOST_FORWARD, _FORE_AND_AFT_DOUBT = 0.4, 0.06, 0.01
# A knee says much of where the pelvis is when bent by less than the first figure, and nothing past the second.
_TELLING_KNEE, _NEARLY_STRAIGHT = np.radians([15.0, 35.0]), 1.5 * LEAST_KNEE
_BY_FEET = coordinates.select("pelvis_x", "pelvis_y", "pelvis_z", "hip", "ankle_dorsiflexion", "ankle_eversion")
_KNEES = coordinates.select("knee")


@dataclass(frozen=True, eq=False)
class Passing:
    """A term that keeps balls clear of obstacles over many frames, of which few are near any.

    Attributes:
        margins: (frames, balls) how far each is to keep.
        near: (frames,) false where nothing is within reach.
    """

    cloud: Cloud
    obstacles: Union
    margins: Array
    near: Array
    moved_by: Array

    def rows(self, pose: Pose) -> Rows:
        points = self.cloud.locate(pose.rotations, pose.positions)
        errors, away = np.full(self.margins.shape, -1.0), np.zeros(points.shape)
        wanted = (self.margins + self.cloud.radii)[self.near]
        distances, away[self.near] = self.obstacles.distance(points[self.near], np.maximum(wanted, 0.0) + _WATCHED)
        errors[self.near] = wanted - distances
        deepest = np.argpartition(-errors, _PUSHED_BALLS, axis=1)[:, :_PUSHED_BALLS]
        chosen = np.arange(len(errors))[:, None], deepest
        jacobian = -pose.along(self.moved_by[self.cloud.joints[deepest]], points[chosen], away[chosen])
        return Rows(errors[chosen], jacobian, _OBSTACLE_WEIGHT, one_sided=True)

    def deepest(self, motion: Motion, tolerance: float) -> tuple[int, int, Array] | None:
        """The frame, joint and (3,) place where a motion is deepest in an obstacle, if that is past the tolerance."""
        points = self.cloud.locate(*frames_of(motion.body_chain))[self.near]
        gaps = self.obstacles.distance(points, self.cloud.radii + _WATCHED)[0] - self.cloud.radii
        depths = np.minimum(self.margins[self.near], 0.0) - gaps
        if depths.max(initial=0.0) <= tolerance:
            return None
        frame, ball = np.unravel_index(depths.argmax(), depths.shape)
        return int(np.flatnonzero(self.near)[frame]), int(self.cloud.joints[ball]), points[frame, ball]

    def __getitem__(self, frames: slice) -> "Passing":
        return Passing(self.cloud, self.obstacles, self.margins[frames], self.near[frames], self.moved_by)


def solve_walk(
    walker: Walker, shape: Shape, gait: Gait, reference: Motion, hands: Sequence[Term], passing: Passing | None = None
) -> Motion:
    """The motion near a reference with the gait's frames. Its first and last frames stay as they are."""
    (values, feet), wanted = _on_feet(reference, gait), reference.coordinates.copy()
    wanted[:, _BY_FEET] = values[:, _BY_FEET]
    ends = reference.coordinates[[0, -1]]
    # A start or end that is out of range is eased into it.
    lower, upper = walker.ranges
    lower, upper = np.minimum(lower, reference.coordinates), np.maximum(upper, reference.coordinates)
    from_ends = np.minimum(gait.times, gait.times[::-1])[:, None] / (4 * _SMOOTHING_SECONDS)
    lower[:, _KNEES] = np.minimum(LEAST_KNEE, ends[:, _KNEES].min() + LEAST_KNEE * from_ends)
    values[[0, -1]] = wanted[[0, -1]] = lower[[0, -1]] = upper[[0, -1]] = ends
    toes = [shape.index[sided("toe", side)] for side in SIDES]
    flesh = inside_body(shape, _BODY_GAP)
    at_ends = np.maximum(flesh(Kinematics(shape, reference[[0, -1]]).at(ends))[0].max(axis=0), 0.0)
    for first in range(0, len(reference) - 1, _WINDOW):
        frames = slice(first, first + _WINDOW + _OVERRUN)
        lower[first] = upper[first] = values[first]
        terms: list[Term] = [
            *gait.contacts.terms(shape, gait.times[frames]),
            Place(toes, feet[frames, :, :3, 3], _PATH_WEIGHT),
            Orient(toes, feet[frames, :, :3, :3], _PATH_TURN_WEIGHT),
            Limit(flesh, SELF_COLLISION_WEIGHT, at_ends, watched=0.01),
            *hands,
            *([passing[frames]] if passing is not None and passing.near[frames].any() else []),
        ]
        smoothing = (_SMOOTHING_SECONDS / gait.times[1]) ** 2
        kinematics = Kinematics(shape, reference[frames])
        problem = Problem(kinematics, wanted[frames], _EFFORT, lower[frames], upper[frames], terms, smoothing, 0.003)
        values[frames] = solve(problem, values[frames], iterations=8, tolerance=0.015)
    return reference.with_coordinates(values)


def _on_feet(reference: Motion, gait: Gait) -> tuple[Array, Array]:
    """A (frames, coordinates) first guess in closed form, and the (frames, 2, 4, 4) toes that its legs are bent to."""
    skeleton, chain = reference.skeleton, reference.body_chain.copy()
    rotations, positions = frames_of(chain)
    legs = [[skeleton.index[sided(part, side)] for part in ("thigh", "shin", "foot", "toe")] for side in SIDES]
    thighs, shins, ankles, toes = np.transpose(legs)
    feet = gait.toes.swapaxes(0, 1) @ np.linalg.inv(chain[toes]) @ chain[ankles]
    bones = norm(positions[:, shins] - positions[:, thighs]), norm(positions[:, ankles] - positions[:, shins])
    hips = positions[:, thighs] - feet[..., :3, 3].swapaxes(0, 1)
    shift, overlift = _suit_knees(gait, hips, bones, reference.coordinates[:, _KNEES])
    positions += shift[:, None]
    # A swinging foot comes down to where its knee would put it, as far as the floor lets it.
    placed, drops = gait.toes.copy(), gait.spare * np.tanh(np.maximum(overlift, 0.0) / (gait.spare + 1e-9))
    placed[..., 2, 3] -= drops
    feet[..., 2, 3] -= drops.T
    for number, (thigh, shin, foot, toe) in enumerate(legs):
        hip, knee, hinge = positions[:, thigh], positions[:, shin], rotations[:, thigh] @ skeleton.axes[shin, 0]
        upper, lower = bend_limb(hip, knee, positions[:, foot], hinge, feet[number][:, :3, 3])
        positions[:, shin] = hip + apply(upper, knee - hip)
        rotations[:, thigh], rotations[:, shin] = upper @ rotations[:, thigh], lower @ rotations[:, shin]
        chain[foot], chain[toe] = feet[number], placed[:, number]
    values = reference.with_joints(chain, *(range(leg[0], leg[-1] + 1) for leg in legs)).coordinates
    values[:, :3] = positions[:, 0]
    return values, placed


def _suit_knees(gait: Gait, hips: Array, bones: tuple[Array, Array], knees: Array) -> tuple[Array, Array]:
    """How to give the knees their bend, on this body's own proportions.

    Returns:
        A smooth (frames, 3) move of the pelvis, and the (frames, 2) metres by which the feet are then too high.

    Args:
        hips: (frames, 2, 3) from the ankles.
        bones: the (frames, 2) lengths of the thighs and of the shins.
    """
    frame_seconds, (upper, lower) = gait.times[1], bones
    bends = np.array([knees, np.minimum(knees, _NEARLY_STRAIGHT)])
    spans, longest = np.sqrt(upper**2 + lower**2 + 2 * upper * lower * np.cos(bends))
    # Fore and aft, it goes where the leading and the trailing leg are both as straight as they should be.
    ahead = planar.forward(gait.ground[:, 2])
    slopes, short = dot(unit(hips)[..., :2], ahead[:, None]), spans - norm(hips)
    telling = 1 - smoothstep(knees, *_TELLING_KNEE)
    sums = [np.sum(telling * each, axis=1) for each in (1.0, slopes, short, slopes**2, slopes * short)]
    count, slope, lack, square, product = smooth(np.column_stack(sums), _STRIDE_SECONDS / frame_seconds).T
    forward = (count * product - slope * lack) / (count * square - slope**2 + _FORE_AND_AFT_DOUBT)
    across = (gait.stepping * np.clip(forward, -_MOST_FORWARD, _MOST_FORWARD))[:, None] * ahead
    # Its height then suits the supporting knee, and overstretches neither leg.
    aside = norm(hips[..., :2] + across[:, None]) ** 2
    for_knee, highest = (np.sqrt(np.maximum(each**2 - aside, each**2 / 4)) - hips[..., 2] for each in (spans, longest))
    weights = gait.bearing + 1e-3
    rise = smooth(np.sum(weights * for_knee, axis=1) / weights.sum(axis=1), _HEIGHT_SECONDS / frame_seconds)
    rise -= smooth_above(np.maximum(rise - highest.min(axis=1), 0.0), _DIP_SECONDS / frame_seconds)
    return np.column_stack([across, rise]), for_knee - rise[:, None]
