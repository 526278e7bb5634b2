import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from humotion.core.body.hands import point_in_hand
from humotion.core.body.shape import Shape
from humotion.core.edit.nearest_posture import posture_problem
from humotion.core.edit.profiles import Span
from humotion.core.edit.structure import Thresholds, find_segments, generalize, string_of
from humotion.core.geometry.limb import bend_limb
from humotion.core.models.timing import minimum_jerk
from humotion.core.plan.reach.goal import Reach
from humotion.core.plan.reach.planner import plan_reach
from humotion.core.solve.effort import EFFORT
from humotion.core.solve.hand_goals import HandGoal
from humotion.core.solve.solver import solve

from bodies import standing

FPS = 30


def curve(*degrees, noise=0.0):
    """A second of minimum jerk from each value to the next."""
    steps = [a + (b - a) * minimum_jerk(np.arange(FPS) / FPS) for a, b in itertools.pairwise(degrees)]
    values = np.append(np.concatenate(steps), degrees[-1])
    return np.radians(values + noise * np.random.default_rng(0).normal(size=len(values)))


@pytest.mark.parametrize("noise", [0, 0.02])
def test_the_papers_example_string_is_found(noise):
    found = find_segments(curve(0, 0, -20, -20, -40, -10, -10, 5, noise=noise), FPS, Thresholds()).merged()
    assert found.symbols == "SDSDUSU"
    assert np.abs(np.array(found.boundaries) - FPS * np.arange(8)).max() <= 3


def test_each_threshold_has_its_effect():
    angles = curve(0, 10, 7, 20)
    assert string_of(angles, FPS, Thresholds()) == "UDU"
    assert string_of(angles, FPS, Thresholds(displacement=np.radians(5))) == "USU"
    assert string_of(angles, FPS, Thresholds(time=1.1)) == "U"
    assert "S" in string_of(angles, FPS, Thresholds(slope=np.radians(4)))


def test_a_variant_passes_through_its_new_boundary_points_and_keeps_the_string():
    angles = curve(0, 30, 30, -10)
    structure = find_segments(angles, FPS, Thresholds())
    values = np.radians([0, 50, 50, 0])
    frames = np.array([0, 20, 70, 100])
    variant = generalize(angles, structure, values, frames)
    assert np.allclose(variant[frames], values)
    assert string_of(variant, FPS, Thresholds()) == "USD"
    uneven = generalize(angles, structure, values + np.array([0, 0, 0.01, 0]))
    assert uneven[60] == pytest.approx(values[2] + 0.01) and np.abs(np.diff(uneven[30:61])).max() < 1e-3


@pytest.mark.parametrize("total", [0.2, -0.5, 1.4])
def test_velocity_profiles_are_the_optimum_that_slsqp_finds(total):
    angles = curve(0, 25, 5, 45, 41)
    structure = find_segments(angles, FPS, Thresholds())
    span = Span.between(angles, structure, 0, len(angles) - 1, np.radians(1))
    old = angles[list(structure.boundaries)]

    def distance(parts):
        return np.sum(np.diff(generalize(angles, structure, old + np.append(0, np.cumsum(parts))) - angles) ** 2)

    reaches = {"type": "eq", "fun": lambda parts: parts.sum() - total}
    oracle = minimize(
        distance,
        np.zeros(4),
        bounds=list(zip(span.least, span.most, strict=True)),
        constraints=reaches,
        method="SLSQP",
        tol=1e-14,
    )
    assert np.allclose(span.share(total), oracle.x, atol=1e-4)
    assert np.sum(np.diff(span.change(total)) ** 2) == pytest.approx(oracle.fun, rel=1e-4)
    assert string_of(angles + span.change(total), FPS, Thresholds()) == "UDUD"


@pytest.mark.parametrize("shift", [(0.2, 0, 0), (0, -0.15, -0.25)])
def test_the_nearest_posture_is_the_optimum_that_slsqp_finds(shift):
    place = np.array([0.2, 0.5, 1.0])
    posture = plan_reach(standing(), Reach((HandGoal("right", place),))).motion(1)[[1]]
    shape = Shape(posture.skeleton, extra={"right_point": ("right_hand", point_in_hand(posture, "right", "grip"))})
    problem = posture_problem(shape, posture, (HandGoal("right", place + shift),), seated=False)
    firm = [term for term in problem.terms if hasattr(term, "strength")]
    problem, captured = replace(problem, terms=firm), posture.coordinates[0]

    def effort(values):
        return np.sum(EFFORT * (values - captured) ** 2)

    def errors(values):
        return np.concatenate([term.rows(problem.kinematics.at(values[None])).errors[0] for term in firm])

    bounds = list(zip(problem.lower[0], problem.upper[0], strict=True))
    oracle = minimize(
        effort, captured, bounds=bounds, constraints={"type": "eq", "fun": errors}, method="SLSQP", tol=1e-10
    )
    ours = solve(problem, iterations=40, tolerance=1e-5)[0]
    assert oracle.success and np.abs(errors(ours)).max() < 1e-4
    assert effort(ours) == pytest.approx(oracle.fun, rel=2e-3)


@pytest.mark.parametrize("seed", range(5))
def test_a_limb_that_is_bent_gently_never_flips_and_reaches_its_goal(seed):
    rng, bends = np.random.default_rng(seed), np.radians(np.linspace(-120, 140, 261))
    root, hinge = np.zeros((261, 3)), np.tile([0.0, 0.0, 1.0], (261, 1))
    middle = root + np.array([0.3, 0.0, 0.0])
    end = middle + 0.25 * np.column_stack([np.cos(bends), np.sin(bends), 0 * bends])
    goals = 0.99 * end @ Rotation.from_rotvec(rng.normal(0, 0.1, 3)).as_matrix()
    upper, lower = bend_limb(root, middle, end, hinge, goals, gently=True)
    misses = np.linalg.norm(
        np.einsum("nij,nj->ni", upper, middle) + np.einsum("nij,nj->ni", lower, end - middle) - goals, axis=1
    )
    assert misses[(bends >= 0) | (bends < -0.9)].max() < 1e-9 and misses.max() < 0.02
    assert np.degrees(Rotation.from_matrix(lower[1:] @ lower[:-1].swapaxes(1, 2)).magnitude()).max() < 2
