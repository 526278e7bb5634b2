"""The learned model's advice to the solver: where joint centres should be, and how far to trust that."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import TINY, Array, lerp, norm, smoothstep, transpose
from ...body import coordinates
from ...body.hands import wrist_coordinates, wrist_rotations, wrist_values
from ...body.roles import mirror_of
from ...body.skeleton import Skeleton
from ...geometry import quaternion, rotation
from ...models import chains
from ...models.predictors import Situation
from ...models.reach_model import HEAD, PELVIS, MotionModel, Prediction
from ...models.slerp_residual import orientations_along
from ...models.timing import minimum_jerk
from ...solve.solver import Term
from ...solve.terms import Place
from .constraints import Constraints
from .gaze import NECK
from .goal import Reach

_STYLES = {"stoop": -1.0, "auto": 0.0, "squat": 1.0}
# Cost per squared metre of leaving a predicted joint centre. The idle arm's are the least sure.
_WEIGHTS = {
    "own_upper_arm": 60,
    "other_upper_arm": 40,
    "own_forearm": 30,
    "skull": 8,
    "other_forearm": 5,
    "other_hand": 2,
}
_WEIGHTS |= {"own_thigh": 30, "other_thigh": 30, "own_shin": 2, "other_shin": 2}
# Past this many metres a prediction pulls no harder, so that a wild one cannot wreck the posture.
_DOUBT = 0.06
_GUIDED = [chains.AT[name] for name in _WEIGHTS]
_ON_TRUNK = np.array([not name.endswith(("forearm", "hand")) for name in _WEIGHTS])
_ON_IDLE_ARM = np.array([name in ("other_forearm", "other_hand") for name in _WEIGHTS])
_PELVIS = coordinates.select("pelvis_tilt", "pelvis_roll", "pelvis_turn")
# Normal draws for each part of the model, and the deviations at which they are cut off.
_DRAWS, _FURTHEST_DRAW = 64, 2.0
_DURATION_DRAWS, _HAND_DRAWS, _POSTURE_DRAWS = range(3)
# Within an easy arm's length, what the trunk does in the captures is mostly fidgeting. Its weights rise from this
# share to the whole between these arm lengths.
_IDLE_TRUNK, _TRUNK_JOINS_IN = 0.1, (0.75, 1.1)
# The weights are this many times greater on the way, where a trajectory's efforts are greater too.
_TRAVEL_SCALE = 3.0
# A slerp that leaves the blend by more radians than this has gone round the way that a forearm cannot.
_WRONG_WAY_ROUND = 1.5
# A person's arm and leg in nominal metres, and the logarithms of a ratio to them between which trust fades.
_HUMAN_LIMBS, _UNLIKE = np.array([0.56, 0.86]), (0.2, 0.5)


@dataclass(frozen=True, eq=False)
class MotionOptions:
    """Which motion to make of the many that meet a goal.

    Attributes:
        method: one of METHODS.
        seed: None for the mean motion.
        variation: 1 is as much as the captured reaches vary.
    """

    model: MotionModel
    method: str = "learned"
    seed: int | None = None
    variation: float = 0.5

    def draws(self, part: int) -> Array:
        """Normal draws for one part of the model, cut off at two deviations; zeros without a seed."""
        if self.seed is None:
            return np.zeros(_DRAWS)
        generator = np.random.default_rng([part, int(self.seed < 0), abs(self.seed)])
        return self.variation * np.clip(generator.normal(size=_DRAWS), -_FURTHEST_DRAW, _FURTHEST_DRAW)

    def duration(self, distance: float) -> float:
        return self.model.duration(distance, self.draws(_DURATION_DRAWS)[0])


class Guide:
    """Advice for one reach from the posture `begin`.

    Attributes:
        confidence: from 1 among the captured reaches to 0 where the least-cost method must do it all.
    """

    def __init__(
        self, options: MotionOptions, constraints: Constraints, reach: Reach, begin: Array, targets: Array
    ) -> None:
        self.options, self._reach, kinds = options, reach, options.model.kinds
        standing = ["two_hands", "one_hand"] if len(reach.hands) == 2 else ["one_hand"]
        wanted = ["seated"] if constraints.contacts.on_seat else standing
        self._kind = next((kinds[name] for name in wanted if name in kinds), None)
        self._mirrors = np.array([mirror_of(hand.side) for hand in reach.hands])
        self._markers = np.array([chains.marker_indices(constraints.shape, hand.side) for hand in reach.hands])
        self._start = constraints.kinematics.markers(begin[None])[0, self._markers] * self._mirrors[:, None]
        arm = self._start[:, chains.AT["own_upper_arm"] : chains.AT["own_hand"] + 1]
        stretch = norm(targets * self._mirrors - arm[:, 0]) / norm(np.diff(arm, axis=1)).sum(axis=1)
        self._weights = np.array(list(_WEIGHTS.values()), dtype=float)
        self._weights[_ON_TRUNK] *= _IDLE_TRUNK + (1 - _IDLE_TRUNK) * smoothstep(stretch.max(), *_TRUNK_JOINS_IN)
        self._weights[_ON_IDLE_ARM] *= reach.relax_idle_arm
        self.confidence = 0.0
        if self._kind is not None and options.method == "learned":
            self.confidence = float(self._kind.confidence(self._situation(targets)).min()) * _likeness(
                constraints.shape.skeleton
            )

    def end_terms(self, wrists: Array) -> list[Term]:
        """Terms for the last posture, given (hands, 3) wrists."""
        if not self.confidence:
            return []
        return [self._term(self._points(self._predict(wrists), np.ones(1), wrists[None]), 1.0)]

    def travel_terms(self, times: Array, wrists: Array, end_markers: Array) -> list[Term]:
        """Terms for the postures along (times, hands, 3) wrists, bent to end on the posture that was settled on."""
        if not self.confidence:
            return []
        points = self._points(self._predict(wrists[-1]), times, wrists)
        began, ended = self._start * self._mirrors[:, None], end_markers[self._markers]
        return [self._term(points + lerp(began - points[0], ended - points[-1], minimum_jerk(times)), _TRAVEL_SCALE)]

    def paths(self, wrists: Array, times: Array) -> tuple[Array, Array]:
        """(times, hands, 3) mean paths to these (hands, 3) wrists, and this variant's departure from them."""
        if self._kind is None:
            return np.zeros((len(times), *wrists.shape)), np.zeros((len(times), *wrists.shape))
        mean = self._mean(wrists).wrists(times).swapaxes(0, 1) * self._mirrors
        varied = (
            mean if self.options.seed is None else self._predict(wrists).wrists(times).swapaxes(0, 1) * self._mirrors
        )
        return mean, varied - mean

    def turn(self, postures: Array, wrists: Array, times: Array) -> Array:
        """The postures with the slerp residuals of the hands, the head and the pelvis."""
        if not self.confidence:
            return postures
        postures, prediction = postures.copy(), self._predict(wrists)
        amount, progress = self.confidence * prediction.situation.commitment, minimum_jerk(times)
        for hand, share in zip(self._reach.hands, amount, strict=True):
            columns = wrist_coordinates(hand.side)
            began, ended = ends = wrist_rotations(postures[[0, -1]][:, columns])
            controls, speed = self.options.model.hand_turn.predict(
                rotation.as_rotvec(transpose(began) @ ended), self.options.draws(_HAND_DRAWS)
            )
            first, last = quaternion.from_matrix(ends)
            turned = wrist_values(
                quaternion.as_matrix(orientations_along(first, last, controls, speed.progress(times)))
            )
            if np.abs(turned - postures[:, columns]).max() < _WRONG_WAY_ROUND:
                postures[:, columns] += share * (turned - postures[:, columns])
        for part, columns in ((HEAD, NECK), (PELVIS, _PELVIS)):
            # A rotation vector's mirror image keeps its sideways part; flexion is about the leftward axis.
            control = np.mean(prediction.responses[:, part] * self._mirrors[:, [1, 0, 0]], axis=0) * [-1.0, 1.0, 1.0]
            if part == PELVIS or self._reach.gaze is not None:
                postures[:, columns] += self.confidence * np.outer(2 * progress * (1 - progress), control)
        return postures

    def _situation(self, wrists: Array) -> Situation:
        return Situation(self._start, wrists * self._mirrors, np.full(len(wrists), _STYLES[self._reach.style]))

    def _mean(self, wrists: Array) -> Prediction:
        assert self._kind is not None
        return self._kind.predict(self._situation(wrists))

    def _predict(self, wrists: Array) -> Prediction:
        if self._kind is None or self.options.seed is None:
            return self._mean(wrists)
        mean, spread = self._mean(wrists), self._kind.spread[:_DRAWS]
        return replace(
            mean,
            responses=mean.responses
            + np.outer(mean.situation.commitment, self.options.draws(_POSTURE_DRAWS)[: len(spread)] @ spread),
        )

    def _points(self, prediction: Prediction, times: Array, wrists: Array) -> Array:
        """(times, hands, MARKERS, 3): with two hands, each in turn has the main chain."""
        mirrors, paths = self._mirrors[:, None], wrists.swapaxes(0, 1)
        points = prediction.points(times, paths * mirrors, paths[::-1] * mirrors if len(paths) == 2 else None)
        return (points * mirrors[:, None]).swapaxes(0, 1)

    def _term(self, points: Array, scale: float) -> Term:
        hands = len(self._markers)
        markers = self._markers[:, _GUIDED].ravel().tolist()
        weights = scale * self.confidence * np.tile(self._weights, hands) / hands
        return Place(markers, points[:, :, _GUIDED].reshape(len(points), -1, 3), weights, _DOUBT * weights + TINY)


def _likeness(skeleton: Skeleton) -> float:
    """1 for a body with a person's proportions, falling to 0 for a cartoon's."""
    sizes = [skeleton.length("right_forearm", "right_hand"), skeleton.length("right_shin", "right_foot")]
    return float(1 - smoothstep(norm(np.log(np.array(sizes) / _HUMAN_LIMBS)), *_UNLIKE))
