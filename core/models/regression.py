"""Robust linear regression, local by region and blended between regions. See Faraway (2003), "Results"."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

# Huber's constant, which costs 5% of the efficiency where errors are normal.
_HUBER = 1.345
# A normal distribution's median absolute deviation, in standard deviations.
_MEDIAN_DEVIATION = 0.6745


@dataclass(frozen=True, eq=False)
class LocalRegression:
    """One linear model for each region; a prediction blends them by nearness, and so never jumps.

    Attributes:
        centres: (regions, dims) in the space of places.
        width: the standard deviation of each region's Gaussian weight.
        coefficients: (regions, predictors, responses).
    """

    centres: Array
    width: float
    coefficients: Array

    def predict(self, predictors: Array, places: Array) -> Array:
        """(n, responses) from (n, predictors) and (n, dims)."""
        weighted = _shares(self.centres, self.width, places)[:, :, None] * predictors[:, None]
        return weighted.reshape(len(places), -1) @ self.coefficients.reshape(-1, self.coefficients.shape[-1])

    def distance(self, places: Array) -> Array:
        """(n,) how far each place is from the nearest regions; smooth where the nearest changes."""
        squares = _squared_distances(self.centres, places)
        return np.sqrt(np.sum(_shares(self.centres, self.width / 2, places) * squares, axis=1))


def fit_local(
    predictors: Array,
    places: Array,
    responses: Array,
    weights: Array,
    groups: Array,
    *,
    regions: int,
    width: float,
    ridges: tuple[float, float],
) -> LocalRegression:
    """A robust fit to all the data, then each region's own correction to it.

    Args:
        groups: (responses,) a number shared by the spline coefficients of one curve, which is an outlier as a whole.
        ridges: the shrinkage of the overall fit toward zero, and of each region toward the overall fit.
    """
    overall, robust = fit_huber(predictors, responses, weights, groups, ridges[0])
    centres = _region_centres(places, weights, regions)
    left: Array = responses - predictors @ overall
    nearness = np.exp(-_squared_distances(centres, places) / (2 * width**2))
    local = [_fit_groups(predictors, left, robust * near[:, None], groups, ridges[1]) for near in nearness.T]
    return LocalRegression(centres, width, overall + np.array(local))


def fit_huber(
    predictors: Array, responses: Array, weights: Array, groups: Array | None = None, ridge: float = 0.0
) -> tuple[Array, Array]:
    """(predictors, responses) coefficients by Huber's method, and the (n, groups) weights that it settled on."""
    groups = np.arange(responses.shape[1]) if groups is None else groups
    members = groups[:, None] == np.arange(groups.max() + 1)
    robust = np.tile(weights[:, None], (1, members.shape[1]))
    for _ in range(8):
        coefficients = _fit_groups(predictors, responses, robust, groups, ridge)
        sizes = np.sqrt((responses - predictors @ coefficients) ** 2 @ members)
        scale = np.maximum(np.median(sizes, axis=0), 1e-9) / _MEDIAN_DEVIATION
        robust = weights[:, None] * np.minimum(1.0, _HUBER * scale / np.maximum(sizes, 1e-12))
    return coefficients, robust


def _fit_groups(predictors: Array, responses: Array, weights: Array, groups: Array, ridge: float) -> Array:
    count = predictors.shape[1]
    outer = (predictors[:, :, None] * predictors[:, None]).reshape(len(predictors), -1)
    inverses = np.linalg.inv((weights.T @ outer).reshape(-1, count, count) + (ridge + 1e-9) * np.eye(count))
    return np.einsum("rij,jr->ir", inverses[groups], predictors.T @ (weights[:, groups] * responses))


def _region_centres(places: Array, weights: Array, count: int) -> Array:
    """k-means from the places furthest apart, so that the same data always give the same regions."""
    centres = places[[np.argmin(_squared_distances(np.average(places, axis=0, weights=weights)[None], places))]]
    while len(centres) < count:
        centres = np.vstack(
            [centres, places[np.argmax(weights**0.5 * _squared_distances(centres, places).min(axis=1))]]
        )
    for _ in range(15):
        members = (np.argmin(_squared_distances(centres, places), axis=1) == np.arange(count)[:, None]) * weights
        centres = (members @ places + 1e-9 * centres) / (members.sum(axis=1, keepdims=True) + 1e-9)
    return centres


def _squared_distances(centres: Array, places: Array) -> Array:
    return np.sum((places[:, None] - centres) ** 2, axis=-1)


def _shares(centres: Array, width: float, places: Array) -> Array:
    squares = _squared_distances(centres, places)
    weights = np.exp((squares.min(axis=1, keepdims=True) - squares) / (2 * width**2))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
