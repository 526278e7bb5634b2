"""When a hand touches something, and when a foot is planted."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Array, norm, smoothstep
from ..body.motion import Motion
from ..body.roles import sided
from ..body.skeleton import outward
from ..filters import bell_edge, runs, smooth, speed_of

# Metres within which a wrist is holding still on a touch.
_HOLD_RADIUS = 0.012
# The move to or from a touch is looked for over these seconds, and is given at least these.
_LONGEST_MOVE, _SHORTEST_MOVE = 1.5, 0.5
# Metres from the touch within which a hand that turns back is only adjusting, and has not ended its move.
_ADJUSTING = 0.1
# Metres: a touch stands this far above the troughs beside it and this far from the resting place, and its frames are
# those this near its peak.
_PROMINENCE, _AT_REST, _NEAR_PEAK = 0.08, 0.12, 0.01
# A touch of this prominence in metres counts beside any other. A hand that is passing by, between these metres a
# second, loses up to this share of its own.
_CLEAR_TOUCH, _PASSING, _PASSING_DISCOUNT = 0.25, (0.3, 0.8), 0.7
# The percentile of a joint's height that is taken for standing, and the metres by which a head bobs under that.
_STANDING, _BOB = 90, 0.1
# Seconds over which a capture's jitter is smoothed, at a hand and at a foot.
_HAND_JITTER, _FOOT_JITTER = 0.03, 0.02
# Faster than this, in metres a second, is a cut and not a move: the jump from a T-pose on a clip's first frame.
_CUT = 8.0
# Between two frames, a cut is a step of more metres than this, and this many times those beside it.
_CUT_DISTANCE, _CUT_RATIO = 0.2, 4
# A planted foot is lower than this in metres, and drifts no further than this.
_PLANTED_HEIGHT, _PLANTED_DRIFT = 0.07, 0.14
# A lift of fewer seconds and metres than these is noise.
_BLIP_TIME, _BLIP_DISTANCE = 0.08, 0.02
# Seconds before and after its fastest frame in which a shuffling foot is let go.
_CATCH_UP = 0.1


@dataclass(frozen=True)
class Touch:
    """The frames on which a hand sets out, arrives, touches, leaves and is done."""

    sets_out: int
    arrives: int
    frame: int
    leaves: int
    is_done: int

    @classmethod
    def around(cls, wrist: Array, frame: int, fps: float) -> "Touch":
        """The touch on a frame of a (frames, 3) path."""
        away, speed = norm(wrist - wrist[frame]), speed_of(wrist, fps)
        arrives, leaves = next(run for run in runs(away < _HOLD_RADIUS) if run[0] <= frame <= run[1])
        edges = []
        for edge, step, end in ((arrives, -1, 0), (leaves, 1, len(wrist) - 1)):
            beyond = np.arange(edge, end + step, step)[: max(round(_LONGEST_MOVE * fps), 2)]
            # The move's peak comes before the hand stops getting further away.
            beyond = beyond[
                : np.argmax(np.append((np.diff(away[beyond]) < 0) & (away[beyond[1:]] > _ADJUSTING), True)) + 1
            ]
            found = bell_edge(speed, int(beyond[np.argmax(speed[beyond])]), step)
            edges.append(
                int(np.clip(edge + step * max(step * (found - edge), round(_SHORTEST_MOVE * fps)), 0, len(wrist) - 1))
            )
        return cls(edges[0], arrives, frame, leaves, edges[1])


def find_touch_frames(motion: Motion, side: str, fps: float) -> list[int]:
    """The frames on which a hand is at the far end of a move away from its resting place, the clearest first.

    Beside a clear touch, the swings of a walking arm and other small or hurried moves are left out.
    """
    wrist, pelvis = motion.position(sided("hand", side)), motion.position("pelvis")
    skeleton = motion.skeleton
    # The resting place follows the feet, and not the hips, so that bending down counts as reaching.
    feet = (motion.position("right_foot") + motion.position("left_foot")) / 2
    height = (
        np.percentile(pelvis[:, 2], _STANDING)
        + skeleton.shoulder_offset[2]
        - skeleton.length("right_forearm", "right_hand")
    )
    beside = (
        motion.rotation("right_foot" if side == "right" else "left_foot") @ outward(side) * skeleton.shoulder_offset[0]
    )
    away = norm(wrist - ((feet + beside) * [1.0, 1.0, 0.0] + [0.0, 0.0, height]))
    # Nobody bends down for nothing, even if the hand then ends near where it hung.
    heads = motion.position("head")[:, 2] - feet[:, 2]
    away += np.maximum(np.percentile(heads, _STANDING) - heads - _BOB, 0.0)
    cuts = np.flatnonzero(norm(np.diff(wrist[:3], axis=0)) * fps > _CUT)
    first = cuts[-1] + 1 if len(cuts) else 0
    away[:first] = away[first]
    away, speed = smooth(away, _HAND_JITTER * fps), speed_of(wrist, fps)
    peaks = np.flatnonzero((away > np.append(np.inf, away[:-1])) & (away >= np.append(away[1:], -np.inf)))
    prominences = {int(peak): _prominence(away, int(peak)) for peak in peaks if away[peak] > _AT_REST}
    frames: dict[int, float] = {}
    for peak in sorted(prominences, key=lambda peak: -prominences[peak]):
        if prominences[peak] > _PROMINENCE:
            near = next(run for run in runs(away > away[peak] - _NEAR_PEAK) if run[0] <= peak <= run[1])
            frame = near[1] if near[1] == len(away) - 1 else near[0] + int(np.argmin(speed[near[0] : near[1] + 1]))
            passing = _PASSING_DISCOUNT * float(smoothstep(speed[frame], *_PASSING))
            frames.setdefault(frame, prominences[peak] * (1 - passing))
    least = min(_CLEAR_TOUCH, max(frames.values(), default=0.0) / 2)
    return sorted((frame for frame in frames if frames[frame] >= least), key=lambda frame: -frames[frame])


def _prominence(values: Array, peak: int) -> float:
    """How far a peak stands above the higher of the troughs that part it from higher ground."""
    troughs: list[float] = []
    for side in (values[peak::-1], values[peak:]):
        higher = np.flatnonzero(side > values[peak])
        troughs.append(side[: higher[0]].min() if len(higher) else side.min() if not troughs else -np.inf)
    return float(values[peak] - max(troughs))


def choose_touch_frame(motion: Motion, side: str, target: Array, fps: float, taken: tuple[int, ...] = ()) -> int:
    """The touch nearest a target; with none to be found, the frame on which the hand is furthest from its start."""
    wrist = motion.position(sided("hand", side))
    frames = [frame for frame in find_touch_frames(motion, side, fps) if frame not in taken]
    if frames:
        return frames[int(np.argmin(norm(wrist[frames] - target)))]
    return max(1, int(np.argmax(norm(wrist - wrist[0]))))


def planted_frames(path: Array, heights: Array, fps: float, speed: float) -> Array:
    """(frames,) true where a point is low, and slower than a speed. `heights` are above its height when it rests."""
    steps = norm(np.diff(smooth(path, _FOOT_JITTER * fps), axis=0)) * fps
    slowest = np.minimum(np.append(steps, np.inf), np.append(np.inf, steps))
    planted = (slowest < speed) & (heights < _PLANTED_HEIGHT)
    for first, last in runs(~planted):
        if (
            first > 0
            and last < len(path) - 1
            and last - first < _BLIP_TIME * fps
            and norm(path[last + 1] - path[first - 1]) < _BLIP_DISTANCE
        ):
            planted[first : last + 1] = True
    for first, last in runs(planted):
        # A foot that creeps a long way is shuffling: let it catch up, where it moves fastest.
        while first < last:
            far = np.flatnonzero(norm(path[first : last + 1] - path[first]) > _PLANTED_DRIFT)
            if not len(far):
                break
            fastest, half = first + 1 + int(np.argmax(steps[first : first + far[0]])), max(1, round(_CATCH_UP * fps))
            planted[max(fastest - half, 0) : fastest + half] = False
            first = fastest + half
    return planted


def find_cuts(motion: Motion) -> Array:
    """Frames that follow a jump, as from the T-pose that begins many clips. No correction runs across one."""
    if len(motion) < 3:
        return np.empty(0, dtype=int)
    steps = np.pad(norm(np.diff(motion.body_positions, axis=0)).max(axis=1), 1, mode="reflect")
    return 1 + np.flatnonzero(steps[1:-1] > np.maximum(_CUT_DISTANCE, _CUT_RATIO * np.maximum(steps[:-2], steps[2:])))


def pieces_between_cuts(motion: Motion) -> list[slice]:
    return [slice(*ends) for ends in pairwise([0, *find_cuts(motion).tolist(), len(motion)])]
