"""Bending a captured motion to new targets. See Park, Chaffin, Martin & Faraway (2005), section 3.

For each touch, the nearest posture that meets the target comes first (equation 6), then the velocity profiles that
lead to it and back (equation 7). The solver then puts right what those leave: the feet, ranges and balance between.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import TINY, Array, apply, norm, smoothstep
from ..body import coordinates
from ..body.hands import point_in_hand
from ..body.kinematics import Kinematics
from ..body.motion import Motion
from ..body.resting import is_seated
from ..body.roles import sided
from ..body.shape import Girth, Shape
from ..errors import InputError
from ..filters import smooth, smooth_above
from ..models.timing import minimum_jerk
from ..solve.effort import EFFORT
from ..solve.hand_goals import PULL, HandGoal
from ..solve.limits import as_captured
from ..solve.solver import Problem, solve
from ..solve.terms import FIRM, Place
from .contacts import Touch, find_cuts
from .guiding import ReachModel, guided_posture, leading_to, whole_body_touch
from .nearest_posture import LOWER_BODY, nearest_posture
from .profiles import Span
from .roughness import Roughening, calmed, flails, steadied
from .structure import Thresholds, find_segments, string_of

ANGLES = range(3, coordinates.COUNT)
# A coordinate that changes by fewer radians than this is as it was captured.
_UNCHANGED = 1e-7
# Seconds that are left for the move to a touch, and for the move back.
_SHORTEST_MOVE = 0.5
# Metres by which an edit may pass a limit before the solver is called in.
_SLACK = 0.003
# Seconds over which a limit's correction is spread, that of a joint's range is, and both fade at the fixed frames.
_SPREAD_TIME, _RANGE_SPREAD_TIME, _TAPER_TIME = 0.12, 0.1, 0.3


@dataclass(frozen=True, eq=False)
class Edit:
    """Goals for one or both hands on one frame.

    Attributes:
        paths: (frames, hands, 3) places for the hands to keep to for as long as they touch, if there are any.
    """

    frame: int
    hands: tuple[HandGoal, ...]
    paths: Array | None = None

    @property
    def sides(self) -> list[str]:
        return [hand.side for hand in self.hands]


def modify(
    motion: Motion,
    edits: Sequence[Edit],
    fps: float,
    *,
    girth: Girth | None = None,
    thresholds: Thresholds | None = None,
    model: ReachModel | None = None,
) -> Motion:
    """The motion with each edit's hands on their goals, or as near as the body can get.

    Without `thresholds`, joints' strings are not kept. Without a `model`, a posture never changes its kind.
    """
    edits = _merged(edits)
    if edits[0].frame < 1:
        raise InputError(
            "A contact cannot be on the clip's first frame, which stays as captured. Choose a later frame."
        )
    touches, cuts = [_touch(motion, edit, fps) for edit in edits], find_cuts(motion)
    for number, (edit, touch) in enumerate(zip(edits, touches, strict=True)):
        # An edit stops short of the last touch, which is done. It may run up to the next, which sees to itself.
        earliest = min(touches[number - 1].leaves, (edits[number - 1].frame + edit.frame) // 2) if number else 0
        latest = edits[number + 1].frame if number + 1 < len(edits) else len(motion) - 1
        earliest = cuts[cuts < edit.frame].max(initial=earliest)
        latest = (cuts[cuts > edit.frame + 1] - 1).min(initial=latest)
        touches[number] = _fitted(touch, int(earliest), int(latest), fps)
        widest = whole_body_touch(motion, touches[number], int(earliest), int(latest), fps)
        motion = _apply(motion, edit, touches[number], widest, fps, girth or Girth(), thresholds, model)
    return motion


def changed_joints(before: Motion, after: Motion, fps: float, thresholds: Thresholds) -> list[str]:
    """The coordinates whose strings differ."""
    old, new = before.coordinates.T, after.coordinates.T
    moved = [at for at in ANGLES if np.abs(new[at] - old[at]).max() > _UNCHANGED]
    return [
        coordinates.NAMES[at]
        for at in moved
        if string_of(old[at], fps, thresholds) != string_of(new[at], fps, thresholds)
    ]


def _merged(edits: Sequence[Edit]) -> list[Edit]:
    by_frame: dict[int, Edit] = {}
    for edit in sorted(edits, key=lambda edit: edit.frame):
        other = by_frame.get(edit.frame)
        if other is not None:
            if {hand.side for hand in other.hands} & {hand.side for hand in edit.hands}:
                raise InputError("One hand has two targets on the same frame. Give each contact its own frame.")
            edit = Edit(edit.frame, other.hands + edit.hands)
        by_frame[edit.frame] = edit
    return list(by_frame.values())


def _touch(motion: Motion, edit: Edit, fps: float) -> Touch:
    touches = [Touch.around(motion.position(sided("hand", hand.side)), edit.frame, fps) for hand in edit.hands]
    arrives, leaves = max(each.arrives for each in touches), min(each.leaves for each in touches)
    return Touch(
        min(each.sets_out for each in touches), arrives, edit.frame, leaves, max(each.is_done for each in touches)
    )


def _fitted(touch: Touch, earliest: int, latest: int, fps: float) -> Touch:
    """The touch within these frames, with time left on each side of the hold to get there and back."""
    sets_out, is_done, time = (
        max(touch.sets_out, earliest),
        min(touch.is_done, latest),
        max(1, round(_SHORTEST_MOVE * fps)),
    )
    arrives = min(max(touch.arrives, sets_out + time), touch.frame)
    leaves = max(min(touch.leaves, is_done - time), touch.frame)
    return Touch(sets_out, arrives, touch.frame, leaves, is_done)


def _apply(
    motion: Motion,
    edit: Edit,
    touch: Touch,
    widest: Touch,
    fps: float,
    girth: Girth,
    thresholds: Thresholds | None,
    model: ReachModel | None,
) -> Motion:
    """`widest` is the touch as the whole body makes it, for a posture that changes its kind."""
    posture, captured = motion[[edit.frame]], motion.coordinates
    points = {
        sided("point", hand.side): (sided("hand", hand.side), point_in_hand(posture, hand.side, hand.point))
        for hand in edit.hands
    }
    shape = Shape(motion.skeleton, girth, points)
    seated, moves = is_seated(posture, shape), [(touch.sets_out, touch.arrives), (touch.leaves, touch.is_done)]
    moves = [(first, last) for first, last in moves if last > first]
    spans: dict[int, list[Span]] = {}
    limits = np.tile([-np.inf, np.inf], (coordinates.COUNT, 1))
    if thresholds is not None:
        for column in [*coordinates.select("spine"), *(at for side in edit.sides for at in coordinates.arm(side))]:
            structure = find_segments(captured[:, column], fps, thresholds)
            spans[column] = [
                Span.between(captured[:, column], structure, *move, thresholds.displacement) for move in moves
            ]
            there, *back = (span.limits for span in spans[column])
            limits[column] = (
                max([there[0], *(-most for _, most in back)]),
                min([there[1], *(-least for least, _ in back)]),
            )
    nearest = nearest_posture(shape, posture, edit.hands, limits, seated=seated)

    def corrected(added: Array, during: Touch = touch) -> Motion:
        values, window = captured.copy(), slice(during.sets_out, during.is_done + 1)
        values[window] = _correct(shape, motion[window], added[window], edit, during, fps, seated=seated)
        return motion.with_coordinates(values)

    if model and (guided := guided_posture(shape, posture, edit.hands, nearest, model, seated=seated)) is not None:
        progress = _eased(np.ones(1), widest, len(motion))[:, 0]
        return corrected(leading_to(motion, guided, progress, widest, fps), widest)
    change = nearest - captured[edit.frame]
    eased = _eased(change, touch, len(motion))
    scaled = eased.copy()
    for column in (column for column in spans if change[column]):
        for (first, last), span, sign in zip(moves, spans[column], (1, -1), strict=False):
            scaled[first : last + 1, column] = eased[first, column] + span.change(sign * change[column])
    if thresholds is None:
        return corrected(eased)
    if flails(
        motion.body_positions, motion.with_coordinates(captured + scaled).body_positions, shape.skeleton, [edit.frame]
    ):
        scaled = eased
    roughening = Roughening(motion, touch)
    edited = corrected(calmed(motion, scaled, eased, roughening, fps, thresholds))
    return steadied(motion, edited, edit.sides, roughening, touch, fps)


def _eased(change: Array, touch: Touch, count: int) -> Array:
    """(count, coordinates) a change that eases in on the way to a touch, and out on the way back."""
    frames = np.arange(count)
    there = minimum_jerk((frames - touch.sets_out) / max(touch.arrives - touch.sets_out, 1))
    return np.outer(there * (1 - minimum_jerk((frames - touch.leaves) / max(touch.is_done - touch.leaves, 1))), change)


def _correct(
    shape: Shape, captured: Motion, added: Array, edit: Edit, touch: Touch, fps: float, *, seated: bool
) -> Array:
    """Coordinates near the changed ones in which the feet, ranges, balance and clearance are as good as captured."""
    kinematics, reference = Kinematics(shape, captured), captured.coordinates + added
    contact, frames = edit.frame - touch.sets_out, np.arange(len(captured))
    lower, upper, feet, limits = as_captured(kinematics, seated=seated)
    # A heel that was up in the capture may come down with the body's new posture.
    toes = coordinates.select("toe")
    lower[:, toes] = np.minimum(lower, reference)[:, toes]
    # The touch's own posture has settled how far the limits give; the way there may use as much, and a little more.
    pose, progress = kinematics.at(reference), np.abs(added).max(axis=1) / max(np.abs(added[contact]).max(), TINY)
    excesses = [limit.excess(pose)[0] - limit.allowance for limit in limits]
    slacks = [_SLACK + np.outer(progress, np.maximum(excess[contact], 0)) for excess in excesses]
    limits = [replace(limit, allowance=limit.allowance + slack) for limit, slack in zip(limits, slacks, strict=True)]
    strays = any(map(np.any, [*map(np.greater, excesses, slacks), reference < lower, reference > upper]))
    legs_move = bool(np.abs(added[:, LOWER_BODY]).max() > 0)
    if not (legs_move or strays or edit.paths is not None):
        return reference
    still = np.tile(~added.any(axis=0), (len(frames), 1))
    still[:, LOWER_BODY] = not legs_move
    still[[0, contact, -1]] = True
    lower, upper = np.where(still, reference, lower), np.where(still, reference, upper)
    terms = list(feet)
    if edit.paths is not None:
        markers = [shape.index[sided("point", hand.side)] for hand in edit.hands]
        paths = edit.paths[touch.sets_out : touch.is_done + 1]
        holding = (frames >= touch.arrives - touch.sets_out) & (frames <= touch.leaves - touch.sets_out)
        terms.append(
            Place(markers, paths - paths[contact] + pose.markers[contact, markers], FIRM * holding[:, None], PULL)
        )
    problem = Problem(kinematics, reference, EFFORT + 1, lower, upper, [*terms, *limits])
    values = solve(problem, iterations=8, tolerance=5e-3)
    if strays or edit.paths is not None:
        # A limit sets in from one frame to the next; spread what it does, then see to the firm terms again.
        taper = smoothstep(np.abs(frames[:, None] - [0, contact, frames[-1]]).min(axis=1), 0.0, _TAPER_TIME * fps)
        values = reference + taper[:, None] * smooth(values - reference, _SPREAD_TIME * fps)
        under, over = (
            smooth_above(np.maximum(excess, 0.0), _RANGE_SPREAD_TIME * fps)
            for excess in (lower - values, values - upper)
        )
        values += taper[:, None] * (under - over)
        values = solve(replace(problem, reference=values, terms=terms), iterations=4, tolerance=5e-3)
    return values


def point_path(motion: Motion, side: str, point: str, frame: int) -> Array:
    """(frames, 3) places of a point of the hand, with the fingers as they are on one frame."""
    joint = sided("hand", side)
    return motion.position(joint) + apply(motion.rotation(joint), point_in_hand(motion[[frame]], side, point))


def distance_to_touch(motion: Motion, hand: HandGoal, frame: int) -> float:
    return float(norm(point_path(motion[[frame]], hand.side, hand.point, 0)[0] - hand.position))
