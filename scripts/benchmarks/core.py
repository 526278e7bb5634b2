"""The core alone, beside mink and scipy's SLSQP."""

from dataclasses import replace
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.optimize import minimize

from humotion.core.body.motion import Motion
from humotion.core.body.shape import Shape
from humotion.core.edit import modification, nearest_posture
from humotion.core.edit.profiles import Span
from humotion.core.edit.structure import Thresholds
from humotion.core.models import chains
from humotion.core.models.model_file import shipped_model
from humotion.core.models.predictors import Situation
from humotion.core.plan.reach.goal import Reach
from humotion.core.plan.reach.planner import ReachPlan, plan_reach
from humotion.core.solve.effort import EFFORT
from humotion.core.solve.hand_goals import HandGoal
from humotion.core.solve.solver import Problem

from .mink_reach import MinkReach
from .timing import report, side_by_side
from bodies import standing

PLACES = np.array([(0.15, 0.45, 0.15), (0.2, 0.5, 0.95), (0.1, 0.78, 1.25), (0.22, 0.28, 1.85), (-0.45, 0.35, 1.15)])


def plan_to(start: Motion, place: np.ndarray) -> ReachPlan:
    return plan_reach(start, Reach((HandGoal("right", place),), place))


def slsqp_posture(shape: Shape, posture: Motion, hands: Any, limits: np.ndarray, *, seated: bool) -> np.ndarray:
    """Equation 6, with the hand and feet as equalities and the limits as inequalities."""
    problem: Problem = nearest_posture.posture_problem(shape, posture, hands, seated=seated)
    captured = posture.coordinates[0]
    firm = [term for term in problem.terms if hasattr(term, "strength")]
    bounded = [term for term in problem.terms if hasattr(term, "allowance")]

    def errors(values: np.ndarray) -> np.ndarray:
        pose = problem.kinematics.at(values[None])
        return np.concatenate([term.rows(pose).errors[0] for term in firm])

    def room(values: np.ndarray) -> np.ndarray:
        pose = problem.kinematics.at(values[None])
        return np.concatenate([(term.allowance - term.excess(pose)[0])[0] for term in bounded])

    return minimize(
        lambda values: np.sum(EFFORT * (values - captured) ** 2),
        captured,
        bounds=list(zip(problem.lower[0], problem.upper[0], strict=True)),
        constraints=[{"type": "eq", "fun": errors}, {"type": "ineq", "fun": room}],
        method="SLSQP",
    ).x


def slsqp_share(span: Span, total: float) -> np.ndarray:
    """Equation 7."""
    return minimize(
        lambda parts: span.costs @ parts**2,
        np.zeros(len(span.costs)),
        bounds=list(zip(span.least, span.most, strict=True)),
        constraints={"type": "eq", "fun": lambda parts: parts.sum() - np.clip(total, *span.limits)},
        method="SLSQP",
    ).x


def main() -> None:
    start = standing()
    paths = [plan_to(start, place).motion(30).position("right_hand") for place in PLACES]
    mink = MinkReach(start)
    ours, theirs = side_by_side(
        lambda _: [plan_to(start, place).motion(30) for place in PLACES],
        lambda _: [mink.follow(path) for path in paths],
        repeats=25,
    )
    report("the core's 1 s reach, beside mink", ours / len(PLACES), theirs / len(PLACES))

    shape, count = Shape(start.skeleton), 1000
    markers = shape.markers_of(start)[:, chains.marker_indices(shape, "right")].repeat(count, axis=0)
    targets = np.random.default_rng(0).uniform([-0.2, 0.3, 0.7], [0.6, 0.6, 1.7], (count, 3))
    model = shipped_model().kinds["one_hand"]
    for instants in (11, 31):
        times = np.linspace(0, 1, instants)
        (ours,) = side_by_side(
            lambda _, at=times: model.predict(Situation(markers, targets, np.zeros(count))).points(at)
        )
        report(f"stretch pivots at {instants} instants, a reach of 1,000", ours / count, 2.5)

    plan = plan_to(start, PLACES[1])
    clip = Motion.join(plan.motion(75), plan.return_motion(75)[1:])
    edits = [modification.Edit(75, (HandGoal("right", PLACES[1] + [0.15, 0.05, 0.25]),))]

    def adapt(_: None) -> Motion:
        return modification.modify(replace(clip), edits, 30, thresholds=Thresholds())

    def adapt_by_slsqp(_: None) -> Motion:
        with patch.object(modification, "nearest_posture", slsqp_posture), patch.object(Span, "share", slsqp_share):
            return adapt(None)

    report("adapting a 5 s clip, beside SLSQP", *side_by_side(adapt, adapt_by_slsqp))
