"""When a hand touches something, and when a foot is planted."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, norm
from ..body.motion import Motion
from ..body.roles import sided
from ..body.skeleton import outward
from ..filters import bell_edge, runs, smooth, speed_of

_HOLD_RADIUS = 0.012
_PROMINENCE = 0.08
_AT_REST = 0.12
# Faster than this, in metres a second, is a cut and not a move: the jump from a T-pose on a clip's first frame.
_CUT = 8.0
_PLANTED_SPEED, _PLANTED_HEIGHT, _PLANTED_DRIFT = 0.3, 0.07, 0.14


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
            beyond = np.arange(edge, end + step, step)[: max(round(1.5 * fps), 2)]
            # The move's peak comes before the hand stops getting further away.
            beyond = beyond[: np.argmax(np.append((np.diff(away[beyond]) < 0) & (away[beyond[1:]] > 0.1), True)) + 1]
            found = bell_edge(speed, int(beyond[np.argmax(speed[beyond])]), step)
            edges.append(int(np.clip(edge + step * max(step * (found - edge), round(0.5 * fps)), 0, len(wrist) - 1)))
        return cls(edges[0], arrives, frame, leaves, edges[1])


def find_touch_frames(motion: Motion, side: str, fps: float) -> list[int]:
    """The frames on which a hand is at the far end of a move away from its resting place, the clearest first."""
    wrist, pelvis = motion.position(sided("hand", side)), motion.position("pelvis")
    skeleton = motion.skeleton
    # The resting place follows the feet, and not the hips, so that bending down counts as reaching.
    feet = (motion.position("right_foot") + motion.position("left_foot")) / 2
    height = (
        np.percentile(pelvis[:, 2], 90) + skeleton.shoulder_offset[2] - skeleton.length("right_forearm", "right_hand")
    )
    beside = (
        motion.rotation("right_foot" if side == "right" else "left_foot") @ outward(side) * skeleton.shoulder_offset[0]
    )
    away = norm(wrist - ((feet + beside) * [1.0, 1.0, 0.0] + [0.0, 0.0, height]))
    cuts = np.flatnonzero(norm(np.diff(wrist[:3], axis=0)) * fps > _CUT)
    first = cuts[-1] + 1 if len(cuts) else 0
    away[:first] = away[first]
    away, speed = smooth(away, 0.03 * fps), speed_of(wrist, fps)
    peaks = np.flatnonzero((away > np.append(np.inf, away[:-1])) & (away >= np.append(away[1:], -np.inf)))
    prominences = {int(peak): _prominence(away, int(peak)) for peak in peaks if away[peak] > _AT_REST}
    frames = []
    for peak in sorted(prominences, key=lambda peak: -prominences[peak]):
        if prominences[peak] > _PROMINENCE:
            near = next(run for run in runs(away > away[peak] - 0.01) if run[0] <= peak <= run[1])
            frames.append(
                near[1] if near[1] == len(away) - 1 else near[0] + int(np.argmin(speed[near[0] : near[1] + 1]))
            )
    return frames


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


def planted_frames(path: Array, heights: Array, fps: float) -> Array:
    """(frames,) true where a point on a foot is low and all but still. `heights` are above its height when flat."""
    steps = norm(np.diff(smooth(path, 0.02 * fps), axis=0)) * fps
    slowest = np.minimum(np.append(steps, np.inf), np.append(np.inf, steps))
    planted = (slowest < _PLANTED_SPEED) & (heights < _PLANTED_HEIGHT)
    for first, last in runs(~planted):
        if (
            first > 0
            and last < len(path) - 1
            and last - first < 0.08 * fps
            and norm(path[last + 1] - path[first - 1]) < 0.02
        ):
            planted[first : last + 1] = True
    for first, last in runs(planted):
        # A foot that creeps a long way is shuffling: let it catch up, where it moves fastest.
        while len(far := np.flatnonzero(norm(path[first : last + 1] - path[first]) > _PLANTED_DRIFT)):
            fastest, half = first + 1 + int(np.argmax(steps[first : first + far[0]])), max(1, round(0.1 * fps))
            planted[max(fastest - half, 0) : fastest + half] = False
            if (first := fastest + half) >= last:
                break
    return planted
