"""Filters along the time axis, which is the first."""

import numpy as np

from .arrays import Array, norm

_RESTING_SHARE = 0.07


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
    radius = max(1, round(2 * width))
    padded = np.pad(values, [(radius, radius)] + [(0, 0)] * (values.ndim - 1), mode="edge")
    widened = np.lib.stride_tricks.sliding_window_view(padded, 2 * radius + 1, axis=0).max(axis=-1)
    return np.maximum(smooth(widened, width), values)


def speed_of(path: Array, fps: float) -> Array:
    """(frames,) speed along a (frames, 3) path, with a capture's jitter taken out."""
    return norm(np.gradient(smooth(path, 0.04 * fps), axis=0)) * fps


def runs(flags: Array) -> list[tuple[int, int]]:
    """The first and last index of each run of true flags."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], flags.astype(int), [0]])))
    return [(int(first), int(after) - 1) for first, after in zip(edges[::2], edges[1::2], strict=True)]


def bell_edge(speed: Array, peak: int, step: int) -> int:
    """Walk down from a peak until the speed is all but zero, or rises again from well below it."""
    frame = peak
    while 0 <= frame + step < len(speed) and speed[frame] > _RESTING_SHARE * speed[peak]:
        if speed[frame + step] > speed[frame] and speed[frame] < 0.35 * speed[peak]:
            break
        frame += step
    return frame
