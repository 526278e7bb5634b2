"""Costs that tie a trajectory's frames together. The frames are evenly spaced in time."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .banded import Bands


@dataclass(frozen=True)
class Acceleration:
    """The cost of each coordinate's second differences, a, as weight * (a² + a⁴ / jolt²).

    The fourth power lets the weight be too small to flatten a natural curve, and still stop a jolt.

    Attributes:
        weights: (coordinates,), or anything that broadcasts to (frames, coordinates).
        about: (frames, coordinates) a trajectory whose own acceleration is free.
        jolt: the second difference, in radians or metres, at which the cost has doubled.
        at_ends: the body is taken to be still before the first frame and after the last, and starting and stopping
            count this many times over. With 0 it may be on the move there.
    """

    weights: Array | float
    about: Array | float = 0.0
    jolt: Array | float = np.inf
    at_ends: float = 1.0

    def differences(self, values: Array) -> Array:
        """(frames, coordinates) second differences."""
        steps = np.diff(values - self.about, axis=0)
        before, _, after = self._stencil(len(values))
        changes = np.zeros(values.shape)
        changes[:-1] += after[:-1] * steps
        changes[1:] -= before[1:] * steps
        return changes

    def cost(self, values: Array) -> float:
        squares = self.differences(values) ** 2
        return float(np.sum(self.weights * squares * (1 + squares / self.jolt**2)))

    def bands(self, values: Array) -> Bands:
        changes = self.differences(values)
        severity = (changes / self.jolt) ** 2
        pull, stiffness = self.weights * changes * (1 + 2 * severity), self.weights * (1 + 6 * severity)
        before, own, after = self._stencil(len(values))
        bands = Bands(own * pull, own**2 * stiffness, own * after * stiffness, np.zeros(values.shape))
        bands.gradient[:-1] += (before * pull)[1:]
        bands.gradient[1:] += (after * pull)[:-1]
        bands.own[:-1] += (before**2 * stiffness)[1:]
        bands.own[1:] += (after**2 * stiffness)[:-1]
        bands.next[:-1] += (before * own * stiffness)[1:]
        bands.after_next[:-1] += (before * after * stiffness)[1:]
        return bands

    def _stencil(self, count: int) -> tuple[Array, Array, Array]:
        """(frames, 1) what the frame before, the frame itself and the frame after count for in each difference."""
        before, after = np.ones((2, count, 1))
        before[0] = after[-1] = 0.0
        # A step of s from rest takes an acceleration of 2s.
        after[0] = before[-1] = 2.0 * self.at_ends
        return before, -before - after, after


def velocity_bands(changes: Array, weights: Array) -> Bands:
    """For the cost of (frames, coordinates) changes differing from one frame to the next, at (coordinates,) weights."""
    bands, pull = Bands(*np.zeros((4, *changes.shape))), weights * np.diff(changes, axis=0)
    bands.gradient[1:] += pull
    bands.gradient[:-1] -= pull
    bands.own[1:] += weights
    bands.own[:-1] += weights
    bands.next[:-1] -= weights
    return bands
