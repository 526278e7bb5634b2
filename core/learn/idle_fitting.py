"""Fitting the idle model: Welch's cross-spectrum of people standing, cut down to its strongest patterns."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Array
from ..body import coordinates
from ..body.coordinates import INDEX
from ..body.motion import Motion
from ..errors import InputError
from ..models.idle_model import BAND, SWAYED, IdleModel
from .step_examples import CapturedClip

# Bands up to 1.25 Hz, past which a capture has little but its own jitter, and the patterns kept in each.
_BANDS, _MODES = 20, 3
# Seconds of the longest window, and of the shortest.
_WINDOW, _SHORTEST = 1 / BAND, 6.0
# A window in which a toe moves more metres than this has a step in it.
_STEP = 0.06
# The pelvis's metres count for as much as this many radians.
_PER_METRE = 2.0


def fit_idle(clips: Sequence[CapturedClip]) -> IdleModel:
    """The patterns are all the windows' alike, and their size is the quietest one's: most idles are acted large."""
    windows = [(window, clip.fps) for clip in clips for window in _windows(clip)]
    if not windows:
        raise InputError(f"No clip has anyone standing still for {_SHORTEST:g} s.")
    scale = np.where(np.array(SWAYED) <= INDEX["pelvis_y"], _PER_METRE, 1.0)
    spectra = np.array([_spectrum(window.coordinates[:, SWAYED] * scale, fps) for window, fps in windows])
    powers = np.sum(np.abs(spectra) ** 2, axis=2, keepdims=True)
    arms = np.isin(SWAYED, [*coordinates.arm("right"), *coordinates.arm("left")])
    neck = np.isin(SWAYED, coordinates.select("neck"))
    alike = spectra * np.sqrt(np.median(powers, axis=0) / powers)
    # To look about is not to sway. Arms that hang are then made as quiet as any were, for the others are gesturing.
    alike *= np.sqrt(_briskness(spectra, ~neck).min() / _briskness(alike, ~neck).mean())
    alike[..., arms] *= np.sqrt(min(_briskness(spectra, arms).min() / _briskness(alike, arms).mean(), 1.0))
    _, sizes, patterns = np.linalg.svd(alike.swapaxes(0, 1) / np.sqrt(len(windows)), full_matrices=False)
    # The patterns that are kept stand in for the power of those that are not.
    kept = sizes[:, :_MODES] * np.sqrt(np.sum(sizes**2, axis=1) / np.sum(sizes[:, :_MODES] ** 2, axis=1))[:, None]
    return IdleModel(kept[..., None] * patterns[:, :_MODES] / scale, sum(len(each) / fps for each, fps in windows))


def _briskness(spectra: Array, columns: Array) -> Array:
    """(windows,) in proportion to some columns' mean squared speed."""
    return np.sum(np.abs(spectra[..., columns]) ** 2, axis=2) @ np.arange(1, _BANDS + 1) ** 2


def _windows(clip: CapturedClip) -> Iterator[Motion]:
    """Stretches with no step, each in its own space."""
    motion, first, shortest = clip.motion, 1, round(_SHORTEST * clip.fps)
    toes = np.hstack([motion.position("right_toe"), motion.position("left_toe")])
    while first + shortest <= len(motion):
        stepped = np.abs(toes[first : first + round(_WINDOW * clip.fps)] - toes[first]).max(axis=1) > _STEP
        length = int(np.append(stepped, True).argmax())
        if length >= shortest:
            window = motion[first : first + length]
            yield window.moved(window.footing())
        first += length


def _spectrum(values: Array, fps: float) -> Array:
    """(bands, columns) amplitudes of waves that together have the power of (frames, columns) values in those bands."""
    times, taper = np.arange(len(values)) / fps, np.hanning(len(values))
    waves = np.exp(-2j * np.pi * np.outer(BAND * np.arange(1, _BANDS + 1), times)) * taper
    return waves @ (values - taper @ values / taper.sum()) * np.sqrt(4 * BAND / (fps * np.sum(taper**2)))
