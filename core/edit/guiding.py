"""Changing the kind of a captured posture, where a target has moved too far for the nearest one to make sense."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..arrays import TINY, UP, Array, apply, lerp, norm, smoothstep
from ..body import coordinates
from ..body.motion import Motion
from ..body.roles import LEG, SIDES, sided
from ..body.shape import Shape
from ..filters import frames_from, smooth, smooth_above
from ..geometry import rotation
from ..solve.hand_goals import POSITION_TOLERANCE, HandGoal
from ..solve.solver import solve
from .contacts import Touch
from .footing import foot_angles
from .hip_fit import shortfall
from .nearest_posture import LOWER_BODY, posture_problem
from .puppet import Puppet
from .roughness import flails

# Metres of a target's move over which the reach model comes to have a say.
_LARGE_MOVE = (0.36, 0.5)
# Metres by which the head or the hips are further from the model's than the actor's own were: from a matter of style
# to absurd.
_ABSURD = (0.1, 0.25)
# Seconds: the least that a body takes to get down or up, and the most that is searched for where it begins to.
_SHORTEST_CHANGE, _LONGEST_CHANGE = 1.0, 2.5
# Metres a second under which a head has stopped rising, once it has risen by these metres.
_RISING, _RISEN = 0.04, 0.1
# Radians or metres between which a joint's move goes from being noise to being part of the touch.
_EXCURSION = (0.03, 0.12)
# Shares of the head's dip between which a body goes from being up to being down.
_DOWN = (0.08, 1.0)
# Seconds of smoothing, and those before and after the body is down in which its steps give way to the change.
_SMOOTHING_TIME, _GATE_TIME = 0.08, 0.45
_BELOW_ARMS = [*LOWER_BODY, *coordinates.select("spine")]
_TRAVEL = [0, 1, coordinates.INDEX["pelvis_turn"]]
# Gives the (coordinates,) in which a body would meet goals from a posture's feet, seated or not.
ReachModel = Callable[[Shape, Motion, tuple[HandGoal, ...], bool], Array]
# The model's posture may miss by this many times what the nearest one does.
_MORE_MISS = 1.2


def guided_posture(
    shape: Shape, posture: Motion, hands: tuple[HandGoal, ...], nearest: Array, model: ReachModel, *, seated: bool
) -> Array | None:
    """(coordinates,) like the reach model's posture for these goals; None where the nearest posture will do."""
    problem = posture_problem(shape, posture, hands, seated=seated)
    points, targets = (
        [shape.index[sided("point", hand.side)] for hand in hands],
        np.array([hand.position for hand in hands]),
    )
    touched = problem.kinematics.markers(posture.coordinates)[0, points]
    if not (say := float(smoothstep(norm(targets - touched).max(), *_LARGE_MOVE))):
        return None
    as_captured = tuple(replace(hand, position=place) for hand, place in zip(hands, touched, strict=True))
    usual, guide = (model(shape, posture, goals, seated) for goals in (as_captured, hands))
    markers = problem.kinematics.markers(np.array([posture.coordinates[0], usual, nearest, guide]))
    style, gap = norm(np.diff(markers[:, [shape.index["head"], shape.index["pelvis"]]], axis=0))[::2]
    misses = norm(markers[2:, points] - targets).max(axis=1)
    share = (
        1.0 if misses[1] < POSITION_TOLERANCE < misses[0] else say * float(smoothstep((gap - style).max(), *_ABSURD))
    )
    if not share:
        return None
    reference = nearest + share * (guide - nearest)
    # What the nearest posture had to leave alone, the idle arm and the neck, is now held where the guide has it.
    held = (problem.lower == problem.upper) & posture.skeleton.movable
    held[:, : coordinates.INDEX["pelvis_tilt"]] = False
    lower, upper = np.minimum(problem.lower, reference), np.maximum(problem.upper, reference)
    bounded = replace(
        problem,
        reference=reference[None],
        lower=np.where(held, reference, lower),
        upper=np.where(held, reference, upper),
    )
    values = solve(bounded, iterations=25)
    miss = norm(problem.kinematics.markers(values)[0, points] - targets).max()
    return (
        values[0] if miss < max(POSITION_TOLERANCE, _MORE_MISS * misses[0] * (misses[0] > POSITION_TOLERANCE)) else None
    )


def whole_body_touch(motion: Motion, touch: Touch, earliest: int, latest: int, fps: float) -> Touch:
    """The touch, begun and ended where the whole body goes down for it and is up again."""
    heights, edges = smooth(motion.position("head")[:, 2], _SMOOTHING_TIME * fps), []
    for edge, step, end in ((touch.arrives, -1, earliest), (touch.leaves, 1, latest)):
        frames = np.arange(edge, end + step, step)[: round(_LONGEST_CHANGE * fps)]
        rises = heights[frames] - heights[edge]
        is_up = np.append(
            (np.diff(rises) * fps < _RISING) & (rises[1:] > max(_RISEN, rises.max() / 2)), rises.max() > _RISEN
        )
        edges.append(int(frames[min(max(int(is_up.argmax()), round(_SHORTEST_CHANGE * fps)), len(frames) - 1)]))
    return replace(touch, sets_out=min(touch.sets_out, edges[0]), is_done=max(touch.is_done, edges[1]))


def leading_to(motion: Motion, posture: Array, eased: Array, touch: Touch, fps: float) -> Array:
    """(frames, coordinates) to add for a new posture at a touch, which comes and goes as (frames,) `eased` does.

    Where it undoes some of what the actor did for the touch, such as a squat, that is scaled down on every frame. An
    opposite move with its own timing would leave the body bobbing.
    """
    captured = motion.coordinates
    change, excursions = posture - captured[touch.frame], _excursions(captured, touch)
    peak, dips = excursions[touch.frame], -_excursions(motion.position("head")[:, 2:], touch)[:, 0]
    undone = np.clip(-change * peak / np.maximum(peak**2, TINY), 0.0, 1.0) * smoothstep(np.abs(peak), *_EXCURSION)
    undone[_TRAVEL] = 0.0
    progress, gates = np.tile(eased[:, None], len(change)), np.ones(captured.shape)
    gates[:, _BELOW_ARMS] = eased[:, None]
    if dips[touch.frame] > _RISEN:
        # The trunk and legs change only while the actor is down, and so the steps before and after stay as they were.
        down = smooth(smoothstep(dips / dips[touch.frame], *_DOWN), _SMOOTHING_TIME * fps) * (eased > 0)
        progress[:, _BELOW_ARMS] = (down / down[touch.frame])[:, None]
        gates[:, _BELOW_ARMS] = (1 - smoothstep(frames_from(down > _DOWN[0] / 4), 0, _GATE_TIME * fps))[:, None]
    added = progress * (change + undone * peak) - gates * undone * excursions
    if flails(
        motion.body_positions, motion.with_coordinates(captured + added).body_positions, motion.skeleton, [touch.frame]
    ):
        # An arm that reaches ahead of a bent trunk would point at the ceiling before that bends, so it waits for it.
        added = progress[:, :1] * (change + undone * peak) - gates * undone * excursions
    return _with_legs_fitted(motion, added, progress[:, 0], touch, fps)


def _excursions(values: Array, touch: Touch) -> Array:
    """How far (frames, n) values go off the straight way from the start of a touch to its end."""
    # A clip that ends on its touch never comes back.
    ends = values[[touch.sets_out, touch.is_done if touch.is_done > touch.leaves else touch.sets_out]]
    window, excursions = slice(touch.sets_out, touch.is_done + 1), np.zeros(values.shape)
    excursions[window] = values[window] - lerp(ends[0], ends[1], np.linspace(0, 1, window.stop - window.start))
    return excursions


def _with_legs_fitted(motion: Motion, added: Array, progress: Array, touch: Touch, fps: float) -> Array:
    """What to add so that the legs still end in the captured toes, under heels that rise or fall with `progress`."""
    body, ankles, turns = Puppet(motion.with_coordinates(motion.coordinates + added)), {}, {}
    for side in SIDES:
        foot, toe = sided("foot", side), sided("toe", side)
        was = motion.rotation(foot)
        roll = rotation.as_rotvec(was[touch.frame].T @ body.rotation(foot)[touch.frame])
        shares, pitches = progress, foot_angles(was)[1]
        if roll[0] > 0 and pitches[touch.frame] < -_EXCURSION[0]:
            # A heel comes down only by as much as it was up.
            shares = np.clip(pitches / pitches[touch.frame], 0.0, 1.0) * smoothstep(progress, 0.0, 0.5)
        turns[side] = was @ rotation.from_rotvec(np.outer(shares, roll))
        ankles[side] = motion.position(toe) - apply(turns[side], motion.offsets[:, motion.skeleton.index[toe]])
    drops = np.max([shortfall(body, LEG, side, ankles[side]) for side in SIDES], axis=0)
    fixed = np.isin(np.arange(len(motion)), [touch.sets_out, touch.frame, touch.is_done])
    taper = smoothstep(frames_from(fixed), 0, 2 * _SMOOTHING_TIME * fps)
    body.shift(-np.maximum(drops, taper * smooth_above(drops, _SMOOTHING_TIME * fps))[:, None] * UP)
    for side in SIDES:
        body.reach(LEG, side, ankles[side])
        body.orient(sided("foot", side), turns[side])
        body.orient(sided("toe", side), motion.rotation(sided("toe", side)))
    fitted, is_changed = added.copy(), added.any(axis=1) & ~fixed
    fitted[np.ix_(is_changed, LOWER_BODY)] = (body.motion().coordinates - motion.coordinates)[
        np.ix_(is_changed, LOWER_BODY)
    ]
    fitted[:, _TRAVEL] = added[:, _TRAVEL]
    return fitted
