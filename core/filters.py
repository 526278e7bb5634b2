"""Filters along the time axis, which is the first."""

from collections.abc import Callable

import numpy as np

from .arrays import Array, norm, smoothstep

_RESTING_SHARE = 0.07
# Seconds over which a capture's jitter is smoothed, and the share of a peak's speed under which a dip ends its bell.
_JITTER_SECONDS, _DIP = 0.04, 0.35


def smooth(values: Array, width: float) -> Array:
    """Gaussian smoothing with a standard deviation in frames. The ends keep their values."""
    radius = min(int(3 * width + 0.5), len(values) - 1)
    if radius < 1:
        return values
    kernel = np.exp(-0.5 * (np.arange(-radius, radius + 1) / width) ** 2)
    padded = np.concatenate([2 * values[:1] - values[radius:0:-1], values, 2 * values[-1:] - values[-2::-1][:radius]])
    windows = np.lib.stride_tricks.as_strided(
        padded, (*values.shape, len(kernel)), (*padded.strides, padded.strides[0])
    )
    return windows @ (kernel / kernel.sum())


def smooth_above(values: Array, width: float) -> Array:
    """A smooth curve that is nowhere under the values."""
    widened = running(np.max, values, max(1, round(2 * width)))
    return np.maximum(smooth(widened, width), values)


def speed_of(path: Array, fps: float) -> Array:
    """(frames,) speed along a (frames, 3) path, with a capture's jitter taken out."""
    return norm(np.gradient(smooth(path, _JITTER_SECONDS * fps), axis=0)) * fps if len(path) > 1 else np.zeros(1)


def runs(flags: Array) -> list[tuple[int, int]]:
    """The first and last index of each run of true flags."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], flags.astype(int), [0]])))
    return [(int(first), int(after) - 1) for first, after in zip(edges[::2], edges[1::2], strict=True)]


def bell_edge(speed: Array, peak: int, step: int) -> int:
    """Walk down from a peak until the speed is all but zero, or rises again from well below it."""
    frame = peak
    while 0 <= frame + step < len(speed) and speed[frame] > _RESTING_SHARE * speed[peak]:
        if speed[frame + step] > speed[frame] and speed[frame] < _DIP * speed[peak]:
            break
        frame += step
    return frame


def running(pick: Callable[..., Array], values: Array, radius: int) -> Array:
    """What numpy's min, max or median gives for the frames within a radius of each."""
    padded = np.pad(values, [(radius, radius)] + [(0, 0)] * (values.ndim - 1), mode="edge")
    return pick(np.lib.stride_tricks.sliding_window_view(padded, 2 * radius + 1, axis=0), axis=-1)


def bridged(values: Array, known: Array, fade: float) -> Array:
    """(frames, n) values with the gaps between known ones filled, by way of zero if longer than twice `fade` frames."""
    values = values.copy()
    for first, last in runs(~known):
        steps = np.arange(1, last - first + 2)
        length = min(len(steps) + 1, 2 * fade) if first > 0 and last < len(values) - 1 else fade
        before = values[first - 1] * (1 - smoothstep(steps, 0, length))[:, None] if first > 0 else 0.0
        after = values[last + 1] * (1 - smoothstep(steps[::-1], 0, length))[:, None] if last < len(values) - 1 else 0.0
        values[first : last + 1] = before + after
    return values


def frames_from(flags: Array) -> Array:
    """(frames,) how far each frame is from the nearest true flag; infinite if there is none."""
    frames = np.arange(len(flags), dtype=float)
    before = np.maximum.accumulate(np.where(flags, frames, -np.inf))
    after = np.minimum.accumulate(np.where(flags, frames, np.inf)[::-1])[::-1]
    return np.minimum(frames - before, after - frames)
