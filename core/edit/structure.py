"""A joint's motion as a string of Up, Down and Still segments, and variants that keep that string.

See Park, Chaffin, Martin & Faraway (2005), section 2.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Array, smoothstep
from ..errors import InputError

# Frames added to the time threshold, so that rounding does not decide a segment of just that length.
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Thresholds:
    """The defaults are the paper's.

    Attributes:
        slope: radians a second under which a joint counts as at rest.
        time: seconds that a segment must last.
        displacement: radians that a segment must cover to be Up or Down.
    """

    slope: float = float(np.radians(1 / 60))
    time: float = 1 / 6
    displacement: float = float(np.radians(1.0))


@dataclass(frozen=True)
class Structure:
    """One symbol for each segment between consecutive boundaries, which are frame indices."""

    boundaries: tuple[int, ...]
    symbols: str

    def merged(self) -> "Structure":
        """Step 4: neighbours with the same symbol become one segment."""
        firsts = [at for at, symbol in enumerate(self.symbols) if at == 0 or symbol != self.symbols[at - 1]]
        return Structure(
            (*(self.boundaries[at] for at in firsts), self.boundaries[-1]), "".join(self.symbols[at] for at in firsts)
        )


def find_landmarks(angles: Array, fps: float, slope: float) -> Array:
    """Step 1: the ends, the extremes, and the frames where rest begins or ends."""
    slopes = np.diff(angles) * fps
    resting = np.abs(slopes) <= slope
    inner = (slopes[:-1] * slopes[1:] < 0) & ~(resting[:-1] & resting[1:]) | (resting[:-1] != resting[1:])
    return np.concatenate([[0], np.flatnonzero(inner) + 1, [len(angles) - 1]])


def choose_boundaries(landmarks: Array, gap: float) -> tuple[int, ...]:
    """Step 2: landmarks over `gap` frames from a neighbour, and from the boundaries chosen so far."""
    steps, last = np.diff(landmarks), int(landmarks[-1])
    chosen = [0]
    for frame in landmarks[1:-1][np.maximum(steps[:-1], steps[1:]) > gap].tolist():
        if min(frame - chosen[-1], last - frame) > gap:
            chosen.append(frame)
    return (*chosen, last)


def find_segments(angles: Array, fps: float, thresholds: Thresholds) -> Structure:
    """Steps 1 to 3 for one (frames,) angle in radians. `merged` gives the paper's final string."""
    boundaries = choose_boundaries(find_landmarks(angles, fps, thresholds.slope), thresholds.time * fps + _ROUNDING)
    moves = np.diff(angles[list(boundaries)]).tolist()
    return Structure(
        boundaries, "".join("S" if abs(move) < thresholds.displacement else "U" if move > 0 else "D" for move in moves)
    )


def string_of(angles: Array, fps: float, thresholds: Thresholds) -> str:
    return find_segments(angles, fps, thresholds).merged().symbols


def generalize(angles: Array, structure: Structure, values: Array, frames: Array | None = None) -> Array:
    """Equation 1: the curve with its boundary points moved to new values and, if given, to new frames.

    Scaling a Still segment would blow up its noise, and the paper drops its end value, which leaves a jump. Such a
    segment is eased from one new value to the other instead.
    """
    old, steps = np.array(structure.boundaries), np.arange(len(angles))
    if len(values) != len(old) or (frames is not None and (len(frames) != len(old) or (np.diff(frames) <= 0).any())):
        raise InputError(f"A variant needs a value for each of the {len(old)} boundaries, on frames that increase.")
    change, scaled = values - angles[old], angles.copy()
    for at, (first, last) in enumerate(pairwise(structure.boundaries)):
        part = angles[first : last + 1]
        still = structure.symbols[at] == "S"
        progress = (
            smoothstep(np.arange(len(part)), 0, max(len(part) - 1, 1))
            if still
            else (part - part[0]) / (part[-1] - part[0])
        )
        scaled[first : last + 1] = part + change[at] + (change[at + 1] - change[at]) * progress
    if frames is None:
        return scaled
    return np.interp(np.interp(np.arange(round(frames[-1]) + 1), frames, old), steps, scaled)
