"""Fitting a MotionModel to captured reaches."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, norm, resample, transpose
from ..body import coordinates
from ..body.hands import hand_on_arm
from ..body.roles import mirror_of, other_side
from ..body.shape import Shape
from ..errors import InputError
from ..geometry import rotation
from ..geometry.bezier import arc_length_progress, fit_bezier
from ..models import chains
from ..models.hand_path import PathShape
from ..models.predictors import Situation
from ..models.reach_model import KINDS, POSTURE, SPLINES, USUAL_SPEED, HandTurn, KindModel, MotionModel, spline_basis
from ..models.regression import LocalRegression, fit_huber, fit_local
from ..models.slerp_residual import SlerpResidual
from ..models.timing import BetaProfile, minimum_jerk
from .examples import Example

FEWEST_REACHES = 8
TIMES = np.linspace(0.0, 1.0, 21)
# Mean knee flexion at the end of a low reach that marks it as a stoop or a squat.
_STOOP, _SQUAT = np.radians(45.0), np.radians(120.0)
_POSTURE_MODES = 10
# Kinds of reach other than one-handed have fewer examples, and get this share of the regions.
_FEWER_REGIONS = 0.4
# The shortest distance that is timed, in metres, and the range of its power that is believed.
_SHORTEST, _LEAST_POWER, _MOST_POWER = 0.02, 0.15, 0.8
# A normal distribution's median absolute deviation, in standard deviations.
_MEDIAN_DEVIATION = 0.6745
# Straight knees begin to mean a stoop when the wrist is under these metres, and fully do this much lower.
_STOOP_HEIGHT, _STOOP_DEPTH = 0.85, 0.45


@dataclass(frozen=True)
class Settings:
    """The model's form. The defaults did best when each subject was left out in turn."""

    regions: int = 20
    width: float = 0.3
    ridges: tuple[float, float] = (1.0, 4.0)
    gesture_weight: float = 0.6
    residual_degree: int = 4


@dataclass(frozen=True, eq=False)
class Observation:
    """What is measured of one Example, seen as a right-handed reach.

    Attributes:
        points: (TIMES, MARKERS, 3).
        scalars: the responses that come before POSTURE.
        curves: (TIMES, chain responses) change from those of a body that stays still.
        hand: the hand's turning relative to the arm, and `turn` its whole rotation vector.
    """

    example: Example
    kind: str
    style: int
    points: Array
    scalars: Array
    curves: Array
    hand: SlerpResidual
    turn: Array

    @classmethod
    def of(cls, example: Example, side: str | None = None) -> "Observation":
        motion, side = example.motion, side or example.side
        shape, mirror = Shape(motion.skeleton), np.array(mirror_of(side))
        points = shape.markers_of(motion)[:, chains.marker_indices(shape, side)] * mirror
        wrist = points[:, chains.AT["own_hand"]]
        progress = arc_length_progress(wrist)
        path = PathShape.from_control_points(fit_bezier(wrist, progress)).offsets.ravel()
        flip = np.outer(mirror, mirror)
        turns = [SlerpResidual.from_matrices(motion.rotation(joint) * flip).fit()[0] for joint in ("head", "pelvis")]
        points = resample(points, np.linspace(0, 1, len(motion)), TIMES)
        knees = motion.coordinates[-1, coordinates.select("knee")].mean()
        kind = "seated" if example.seated else "two_hands" if example.two_handed else "one_hand"
        style = int(knees > _SQUAT) - int(knees < _STOOP * np.clip((_STOOP_HEIGHT - wrist[-1, 2]) / _STOOP_DEPTH, 0, 1))
        hand = hand_on_arm(motion, side)
        turn = rotation.as_rotvec(transpose(hand[0]) @ hand[-1])
        scalars = np.concatenate([path, _speed(progress), *turns])
        return cls(
            example,
            kind,
            style,
            points,
            scalars,
            chains.encode(points) - chains.encode_still(points[0], points[:, chains.AT["own_hand"]])[1],
            SlerpResidual.from_matrices(hand),
            turn,
        )


def observe(examples: Sequence[Example]) -> list[Observation]:
    """One observation of each reach, and one more from the other hand where both move."""
    others = [Observation.of(example, other_side(example.side)) for example in examples if example.two_handed]
    return [*map(Observation.of, examples), *others]


def situation_of(observations: Sequence[Observation], *, styled: bool = True) -> Situation:
    points = np.array([each.points for each in observations])
    return Situation(
        points[:, 0], points[:, -1, chains.AT["own_hand"]], np.array([each.style * styled for each in observations])
    )


def fit_model(examples: Sequence[Example]) -> MotionModel:
    """Fit every part of the model, or raise an InputError if there are too few reaches."""
    return fit_observed(observe(examples))


def fit_observed(observations: Sequence[Observation], settings: Settings | None = None) -> MotionModel:
    settings = settings or Settings()
    groups = {kind: [each for each in observations if each.kind == kind] for kind in KINDS}
    counts = {kind: len({each.example for each in group}) for kind, group in groups.items()}
    if max(counts.values()) < FEWEST_REACHES:
        found = ", ".join(f"{count} {kind.replace('_', ' ')}" for kind, count in counts.items())
        raise InputError(
            f"Too few reaches to learn from: found {found}, and one kind needs {FEWEST_REACHES}. "
            "Add clips in which a hand moves 15 cm or more, from rest to rest, with the feet planted."
        )
    kinds = {kind: _fit_kind(group, settings) for kind, group in groups.items() if counts[kind] >= FEWEST_REACHES}
    return MotionModel(kinds, _fit_hand_turn(observations, settings), _fit_timing(observations), sum(counts.values()))


def regress(
    observations: Sequence[Observation], responses: Array, groups: Array, settings: Settings
) -> LocalRegression:
    """The local regression of any (n, responses) on the situations of observations of one kind."""
    situation, weights = situation_of(observations), _weights(observations, settings)
    most = settings.regions * (1 if observations[0].kind == "one_hand" else _FEWER_REGIONS)
    regions = int(np.clip(len(observations) // 6, 1, most))
    return fit_local(
        situation.predictors,
        situation.place,
        responses,
        weights,
        groups,
        regions=regions,
        width=settings.width,
        ridges=settings.ridges,
    )


def _speed(progress: Array) -> Array:
    profile = BetaProfile.fit(progress)
    return np.log(np.array([profile.alpha, profile.beta]) / USUAL_SPEED)


def _weights(observations: Sequence[Observation], settings: Settings) -> Array:
    """No one subject outweighs the rest, and gestures count for less than reaches."""
    counts = Counter(each.example.subject for each in observations)
    share = np.array([min(1.0, (50 / counts[each.example.subject]) ** 0.5) for each in observations])
    return share * np.where([each.example.purposeful for each in observations], 1.0, settings.gesture_weight)


def _fit_kind(observations: list[Observation], settings: Settings) -> KindModel:
    situation, weights = situation_of(observations), _weights(observations, settings)
    predictors, curves = situation.predictors, np.array([each.curves for each in observations])
    began = chains.encode(situation.start) * situation.commitment[:, None]
    forgetting = _forgetting(predictors, began, curves[:, -1], weights, settings.ridges[0])
    change = curves + minimum_jerk(TIMES)[:, None] * (forgetting * began)[:, None]
    splines = (np.linalg.pinv(spline_basis(TIMES)) @ change).reshape(len(curves), -1)
    responses = np.hstack([[each.scalars for each in observations], splines])
    groups = np.concatenate([np.arange(POSTURE.start), POSTURE.start + np.tile(np.arange(chains.COUNT), SPLINES)])
    regression = regress(observations, responses, groups, settings)
    residuals = responses - regression.predict(predictors, situation.place)
    scalars, posture = (
        _spread(part, observations, modes)
        for part, modes in zip(
            np.split(residuals, [POSTURE.start], axis=1), (POSTURE.start, _POSTURE_MODES), strict=True
        )
    )
    spread = np.vstack(
        [np.pad(scalars, ((0, 0), (0, posture.shape[1]))), np.pad(posture, ((0, 0), (POSTURE.start, 0)))]
    )
    return KindModel(regression, forgetting, spread)


def _forgetting(predictors: Array, began: Array, change: Array, weights: Array, ridge: float) -> Array:
    """For each response, minus the slope of its change on its own start value, with the predictors held."""
    both = np.hstack([began, change])
    began, change = np.split(both - predictors @ fit_huber(predictors, both, weights, ridge=ridge)[0], 2, axis=1)
    return np.clip(-(weights @ (began * change)) / np.maximum(weights @ began**2, 1e-6), 0.0, 1.0)


def _spread(residuals: Array, observations: Sequence[Observation], modes: int) -> Array:
    """(modes, responses) principal modes of the residuals of true reaches, with outliers drawn in."""
    purposeful = np.array([each.example.purposeful for each in observations])
    residuals = residuals[purposeful] if purposeful.sum() >= FEWEST_REACHES else residuals
    bound = 3 * np.median(np.abs(residuals), axis=0)
    _, sizes, directions = np.linalg.svd(
        np.clip(residuals, -bound, bound) / np.sqrt(len(residuals)), full_matrices=False
    )
    # A mode's sign is arbitrary; fixing it makes a seed mean the same wherever the model is fitted.
    signs = np.sign(np.take_along_axis(directions, np.abs(directions).argmax(axis=1)[:, None], axis=1))
    return (sizes[:, None] * directions * signs)[:modes]


def _fit_hand_turn(observations: Sequence[Observation], settings: Settings) -> HandTurn:
    tracked = [each for each in observations if each.example.tracks_hand] or list(observations)
    predictors = np.array([np.append(1.0, each.turn) for each in tracked])
    responses = np.array(
        [np.append(each.hand.fit(settings.residual_degree), _speed(each.hand.progress)) for each in tracked]
    )
    coefficients = fit_huber(predictors, responses, np.ones(len(tracked)), ridge=1.0)[0]
    return HandTurn(coefficients, _spread(responses - predictors @ coefficients, tracked, responses.shape[1]))


def _fit_timing(observations: Sequence[Observation]) -> Array:
    """The slope is fitted within subjects, because each has their own pace and covered their own distances."""
    examples = list({each.example: None for each in observations})
    examples = [each for each in examples if each.purposeful] or examples
    logs = np.log([[max(float(norm(each.wrist[-1] - each.wrist[0])), _SHORTEST), each.duration] for each in examples])
    subjects = np.array([each.subject for each in examples])
    alike = subjects[:, None] == subjects
    distances, durations = (logs - alike @ logs / alike.sum(axis=1, keepdims=True)).T
    power = float(np.clip(distances @ durations / max(distances @ distances, 1e-9), _LEAST_POWER, _MOST_POWER))
    scale = np.average(logs[:, 1] - power * logs[:, 0], weights=1 / alike.sum(axis=1) ** 0.5)
    return np.array([np.exp(scale), power, np.median(np.abs(durations - power * distances)) / _MEDIAN_DEVIATION])
