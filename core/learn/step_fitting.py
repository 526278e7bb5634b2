"""Fitting the step model to captured steps."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from ..errors import InputError
from ..models.regression import fit_huber, fit_local
from ..models.step_model import (
    CURVE_COUNT,
    CURVE_NAMES,
    CURVES,
    PHASES,
    SUPPORT_OFFSET,
    SWING,
    TIMING,
    TRUNK_CURVES,
    StepModel,
    StepSituation,
)
from .step_examples import StepExample, situation_of

_FEWEST_PEOPLE = 3
# Regions of the space of StepSituation.place, their width, and the shrinkage of the whole fit and of each region's.
_REGIONS, _WIDTH, _RIDGES = 14, 0.45, (0.3, 2.0)
# Steps nearer than this in that space are of one kind.
_ALIKE = 0.3
# Curves whose zero means the same on every skeleton: the pelvis's place and heading, and the feet's pitch.
_ABSOLUTE = np.isin(CURVE_NAMES, ("pelvis_x", "pelvis_y", "pelvis_turn", "foot_pitch"))
# A step's weight is this power of how many like it the same person gave.
_PER_PERSON = -0.75


def fit_steps(examples: Sequence[StepExample]) -> StepModel:
    steady = np.array([example.is_steady for example in examples], dtype=bool)
    subjects = np.array([example.clip.subject for example in examples])
    walkers = np.unique(subjects[steady])
    if len(walkers) < _FEWEST_PEOPLE:
        raise InputError(
            f"A step model needs steady walks by {_FEWEST_PEOPLE} people or more; there are {len(walkers)}."
        )
    # Only a steady walk shows a skeleton's own zero, so people with none cannot be used.
    usable = np.isin(subjects, walkers)
    examples = [example for example, use in zip(examples, usable, strict=True) if use]
    steady, subjects, situation = steady[usable], subjects[usable], situation_of(examples)
    if not (situation.starts.any() and situation.stops.any()):
        raise InputError("A step model needs clips in which someone starts to walk, and stops.")
    weights = _weights(situation, subjects)
    curves = _from_standing(np.array([each.curves for each in examples]), situation, subjects, steady, weights)
    responses = np.hstack(
        [
            np.log(np.array([each.seconds for each in examples]) + np.array([SUPPORT_OFFSET, 0.0])),
            np.array([each.swing.ravel() for each in examples]),
            curves.reshape(len(curves), -1),
        ]
    )
    regression = fit_local(
        situation.predictors, situation.place, responses, weights, _groups(),
        regions=_REGIONS, width=_WIDTH, ridges=_RIDGES,
    )  # fmt: skip
    residuals = responses - regression.predict(situation.predictors, situation.place)
    styles = np.array([residuals[steady & (subjects == name)].mean(axis=0) for name in walkers])
    pace = _fit_pace([each for each, use in zip(examples, steady, strict=True) if use])
    return StepModel(regression, (styles - styles.mean(axis=0)) / len(walkers) ** 0.5, pace, len(examples))


def _weights(situation: StepSituation, subjects: Array) -> Array:
    """One person gave most of the steps, so each counts by the root of how many they gave of its kind."""
    weights, places = np.empty(len(subjects)), situation.place
    for name in np.unique(subjects):
        own = places[subjects == name]
        alike = np.exp(-np.sum((own[:, None] - own) ** 2, axis=-1) / (2 * _ALIKE**2)).sum(axis=1)
        weights[subjects == name] = alike**_PER_PERSON
    return weights / weights.mean()


def _from_standing(curves: Array, situation: StepSituation, subjects: Array, steady: Array, weights: Array) -> Array:
    """(n, PHASES, curves) measured from how each person stands.

    Most clips show nobody standing, so each person's mean in a steady walk is taken out, and then the difference
    between that and standing, among those who do both.
    """
    one_step = PHASES < 2
    centred = curves.copy()
    for name in np.unique(subjects):
        walking = curves[steady & (subjects == name)][:, one_step].mean(axis=(0, 1))
        centred[subjects == name] -= _symmetric(walking)
    resting = np.concatenate([centred[situation.starts, 0], centred[situation.stops, -1]])
    standing = np.average(
        resting, axis=0, weights=np.concatenate([weights[situation.starts], weights[situation.stops]])
    )
    return np.where(_ABSOLUTE, curves, centred - _symmetric(standing))


def _symmetric(values: Array) -> Array:
    """The part of one value for each curve that a mirror leaves as it is."""
    trunk, limbs = values[: len(TRUNK_CURVES)], values[len(TRUNK_CURVES) :].reshape(2, -1)
    return np.concatenate([trunk * (np.array([*TRUNK_CURVES.values()]) > 0), np.tile(limbs.mean(axis=0), 2)])


def _groups() -> Array:
    """(responses,) a number for each curve, which is an outlier as a whole or not at all."""
    swing = np.arange(4).repeat((SWING.stop - SWING.start) // 4)
    curves = np.arange(CURVES.stop - CURVES.start) % CURVE_COUNT
    return np.concatenate([np.arange(TIMING.stop), TIMING.stop + swing, TIMING.stop + 4 + curves])


def _fit_pace(steady: list[StepExample]) -> Array:
    """StepModel.pace, with every person counting the same."""
    _, person = np.unique([each.clip.subject for each in steady], return_inverse=True)
    speeds, lengths = np.log([(each.speed, each.length) for each in steady]).T
    weights = 1 / np.bincount(person)[person]
    predictors = np.column_stack([np.ones(len(steady)), speeds])
    (level, power), _ = (each.ravel() for each in fit_huber(predictors, lengths[:, None], weights))
    own_speeds, own_lengths = (
        np.bincount(person, weights * each) for each in (speeds, lengths - level - power * speeds)
    )
    return np.array([np.exp(level), power, np.exp(np.median(own_speeds)), own_speeds.std(), own_lengths.std()])
