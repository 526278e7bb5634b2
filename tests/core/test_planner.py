import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.optimize import minimize

from humotion.core.body import coordinates
from humotion.core.body.coordinates import INDEX
from humotion.core.body.kinematics import Kinematics
from humotion.core.body.shape import Shape
from humotion.core.plan.reach.goal import Reach
from humotion.core.plan.reach.planner import plan_reach
from humotion.core.solve.banded import Bands, solve_banded
from humotion.core.solve.contacts import ContactSchedule
from humotion.core.solve.hand_goals import HandGoal
from humotion.core.solve.self_collision import inside_body
from humotion.core.solve.smoothness import Acceleration
from humotion.core.solve.solver import Problem, cost, solve
from humotion.core.solve.swept import Swept
from humotion.core.solve.terms import Limit, Place, off_balance_either_way

from bodies import standing, t_pose


def plan(target, side="right", start=None, **options):
    target = np.array(target, dtype=float)
    return plan_reach(start or standing(), Reach((HandGoal(side, target, "wrist"),), target, **options))


def degrees(motion, name):
    return np.degrees(motion.coordinates[:, INDEX[name]])


@pytest.mark.parametrize(("smoothing", "copies"), [(0.0, 1), (0.0, 16), (2.0, 1)])
@pytest.mark.slow
def test_the_solver_finds_the_optimum_that_scipy_does(smoothing, copies):
    """Many copies of the goal make more rows than coordinates, which are solved another way."""
    start = standing()
    shape, reference = Shape(start.skeleton), start.coordinates.repeat(2, axis=0)
    goal = Place([shape.index["right_hand"]], np.array([[[0.3, 0.4, 1.2]], [[0.1, 0.6, 1.7]]]), 30.0 / copies)
    lower, upper = reference - 0.4, reference + 0.4
    problem = Problem(
        Kinematics(shape, start), reference, np.ones(coordinates.COUNT), lower, upper, [goal] * copies, smoothing
    )

    def total(flat):
        values = flat.reshape(2, -1)
        return cost(problem, values).sum() + smoothing * np.sum(np.diff(values, axis=0) ** 2)

    oracle = minimize(
        total, reference.ravel(), bounds=list(zip(lower.ravel(), upper.ravel(), strict=True)), method="SLSQP", tol=1e-9
    )
    assert total(solve(problem, iterations=60, tolerance=1e-6)) == pytest.approx(oracle.fun, rel=1e-4)


@pytest.mark.parametrize("still", [[], [0, 6], [0, 3, 4, 6]])
def test_a_banded_system_is_solved_as_a_dense_one_is(still):
    rng, (count, size) = np.random.default_rng(0), (7, 4)
    roots, bands = rng.normal(size=(count, size, size)), Bands(*rng.normal(size=(4, count, size)))
    bands.next[-1:] = bands.after_next[-2:] = 0.0
    blocks, right = roots @ roots.swapaxes(1, 2) + 8 * np.eye(size), rng.normal(size=(count, size))
    above = np.diag(bands.next[:-1].ravel(), size) + np.diag(bands.after_next[:-2].ravel(), 2 * size)
    held = np.isin(np.arange(count), still)
    free, expected = np.flatnonzero(~held.repeat(size)), np.zeros(count * size)
    expected[free] = np.linalg.solve((block_diag(*blocks) + above + above.T)[np.ix_(free, free)], right.ravel()[free])
    assert np.allclose(solve_banded(blocks, bands, right, held).ravel(), expected)


def test_rounding_does_not_grow_along_a_long_stiff_trajectory():
    rng, (count, size) = np.random.default_rng(0), (400, 8)
    bands = Acceleration(np.geomspace(10, 1e4, size), at_ends=0.0).bands(np.zeros((count, size)))
    rows = rng.normal(size=(3, size)) + np.sin(np.arange(count) / 3)[:, None, None] * rng.normal(size=(3, size))
    blocks = 1e6 * rows.swapaxes(1, 2) @ rows + (1 + bands.own[..., None]) * np.eye(size)
    right = rng.normal(size=(count, size))
    above = np.diag(bands.next[:-1].ravel(), size) + np.diag(bands.after_next[:-2].ravel(), 2 * size)
    expected = np.linalg.solve(block_diag(*blocks) + above + above.T, right.ravel())
    assert np.allclose(solve_banded(blocks, bands, right, np.zeros(count, bool)).ravel(), expected, atol=1e-8)


@pytest.mark.parametrize("at_ends", [0.0, 1.0, 3.0])
def test_a_steady_speed_is_free_unless_it_must_start_and_stop(at_ends):
    differences = Acceleration(1.0, at_ends=at_ends).differences(np.arange(4.0)[:, None])
    assert differences.ravel().tolist() == [2 * at_ends, 0, 0, -2 * at_ends]


@pytest.mark.parametrize("at_ends", [0.0, 1.0, 3.0])
def test_the_cost_of_acceleration_against_finite_differences(at_ends):
    rng = np.random.default_rng(0)
    values, about = rng.normal(size=(2, 6, 1))
    acceleration, nudges = Acceleration(3.0, about, 2.0, at_ends), 1e-6 * np.eye(6)[..., None]
    bands = acceleration.bands(values)
    slopes = [(acceleration.cost(values + each) - acceleration.cost(values - each)) / 4e-6 for each in nudges]
    curvatures = [(acceleration.bands(values + each).gradient - bands.gradient)[:, 0] / 1e-6 for each in nudges]
    above = np.diag(bands.next[:-1, 0], 1) + np.diag(bands.after_next[:-2, 0], 2)
    assert np.allclose(bands.gradient[:, 0], slopes, rtol=1e-5)
    assert np.allclose(np.diag(bands.own[:, 0]) + above + above.T, curvatures, rtol=1e-4)


def test_the_solver_smooths_a_trajectory_as_scipy_does():
    start, acceleration = standing(), Acceleration(2.0, jolt=0.2)
    reference, elbow = start.coordinates.repeat(7, axis=0), INDEX["right_elbow_flexion"]
    reference[3:, elbow] += 1.0
    lower, upper = reference - 1.0, reference + 0.2
    kinematics, effort = Kinematics(Shape(start.skeleton), start), np.ones(coordinates.COUNT)
    terms = [Place([0], start.position("pelvis")[:, None], 1.0)]
    problem = Problem(kinematics, reference, effort, lower, upper, terms, acceleration=acceleration)
    oracle = minimize(
        lambda angles: np.sum((angles - reference[:, elbow]) ** 2) + acceleration.cost(angles[:, None]),
        reference[:, elbow],
        bounds=list(zip(lower[:, elbow], upper[:, elbow], strict=True)),
        tol=1e-12,
    )
    assert np.allclose(solve(problem, iterations=60, tolerance=1e-7)[:, elbow], oracle.x, atol=1e-4)


def test_a_swept_limit_sees_what_passes_between_the_instants():
    start = standing()
    kinematics, values = Kinematics(Shape(start.skeleton), start), start.coordinates.repeat(4, axis=0)
    values[:, INDEX["pelvis_x"]] = -1.0, -0.5, 0.5, 1.0

    def in_a_wall(pose):
        return 0.3 - np.abs(pose.values[:, :1]), lambda rows: np.zeros((len(pose.values), 1, coordinates.COUNT))

    limit, pose = Limit(in_a_wall, 1.0), kinematics.at(values)
    assert limit.rows(pose).errors.size == 0
    assert (Swept(limit, kinematics).rows(pose).errors.max(axis=1) > 0).tolist() == [False, True, True, False]


@pytest.mark.parametrize("seed", range(20))
def test_random_bodies_and_targets_keep_every_constraint(seed):
    rng = np.random.default_rng(seed)
    start, side = standing(t_pose(rng=rng)), ("right", "left")[seed % 2]
    target = rng.uniform((-0.8, -0.6, 0.1), (0.8, 0.9, 2.0))
    target[:2] *= max(1, 0.4 / np.linalg.norm(target[:2]))
    planned = plan(target, side, start)
    motion, shape = planned.motion(30), planned.constraints.shape
    assert np.allclose(motion.frames[1][0], start.frames[1][0], atol=1e-6)
    assert planned.end.reached == (np.linalg.norm(motion.position(f"{side}_hand")[-1] - target) < 1e-3)
    for toe in ("right_toe", "left_toe"):
        assert np.abs(motion.position(toe) - start.position(toe)).max() < 5e-4
    assert (motion.coordinates > coordinates.LOWER - 1e-4).all()
    assert (motion.coordinates < coordinates.UPPER + 1e-4).all()
    assert planned.constraints.contacts.support.margin(shape.centre_of_mass(motion)[:, :2]).min() > 0
    assert inside_body(shape, 0.0)(planned.constraints.kinematics.at(motion.coordinates))[0].max() < 0.015


@pytest.mark.parametrize("target", [(-0.35, -0.2, 0.45), (-0.3, -0.25, 0.55)])
def test_an_arm_goes_round_the_legs_to_a_target_behind_them(target):
    planned = plan(target)
    pose = planned.constraints.kinematics.at(planned.motion(60).coordinates)
    assert planned.end.reached
    assert inside_body(planned.constraints.shape, 0.0)(pose)[0].max() < 0


def test_the_left_hand_mirrors_the_right():
    right, left = plan((0.4, 0.4, 0.6)).motion(20), plan((-0.4, 0.4, 0.6), "left").motion(20)
    for one, other in (("right_forearm", "left_forearm"), ("head", "head"), ("left_shin", "right_shin")):
        assert np.allclose(right.position(one) * [-1, 1, 1], left.position(other), atol=2e-3)


def test_a_low_target_sends_the_hips_back_and_bends_the_knees():
    motion = plan((0.15, 0.45, 0.2)).motion(20)
    assert motion.position("pelvis")[-1, 1] < -0.08
    assert degrees(motion, "right_knee_flexion")[-1] > 35


def test_stoop_and_squat_differ_at_the_knees():
    stoop, squat = (
        degrees(plan((0.15, 0.4, 0.35), style=style).motion(4), "right_knee_flexion")[-1]
        for style in ("stoop", "squat")
    )
    assert stoop < 40 < 75 < squat


def test_the_trunk_turns_for_a_target_across_the_body_and_not_for_a_near_one():
    across, near = plan((-0.55, 0.3, 1.2)).motion(20), plan((0.2, 0.3, 1.15)).motion(20)
    assert degrees(across, "pelvis_turn")[-1] + degrees(across, "spine_turn")[-1] > 30
    assert np.linalg.norm(near.position("neck0")[-1] - near.position("neck0")[0]) < 0.04


def test_the_head_turns_before_the_hand_arrives():
    motion = plan((-0.5, 0.4, 1.4)).motion(30)
    heading = np.arctan2(-motion.rotation("head")[:, 0, 1], motion.rotation("head")[:, 1, 1])
    travelled = np.linalg.norm(motion.position("right_hand") - motion.position("right_hand")[0], axis=1)
    assert heading[12] / heading[-1] > travelled[12] / travelled[-1] + 0.15


def test_a_start_out_of_range_and_balance_is_eased_back():
    values = standing().coordinates.copy()
    values[0, [INDEX["left_elbow_flexion"], INDEX["spine_flexion"]]] = -0.5, -1.2
    planned = plan((0.2, 0.4, 1.2), start=standing().with_coordinates(values))
    motion = planned.motion(30)
    assert np.allclose(motion.coordinates[0], values)
    assert np.abs(np.diff(motion.coordinates, axis=0)).max() < 0.16
    assert (motion.coordinates[-1] >= coordinates.LOWER - 1e-6).all()
    margins = planned.constraints.contacts.support.margin(planned.constraints.shape.centre_of_mass(motion)[:, :2])
    assert margins[0] < 0 < margins[-1]


def test_balance_with_and_without_a_load_against_finite_differences():
    start = standing()
    loaded, polygon = Shape(start.skeleton, loads={"right_grip": 0.2}), ContactSchedule.held(start).support
    excess, kinematics = off_balance_either_way(loaded, polygon, 0.0), Kinematics(loaded, start)
    values = start.coordinates + np.random.default_rng(0).normal(size=coordinates.COUNT) * 0.2
    amounts, jacobian = excess(kinematics.at(values))
    centres = [shape.centre_of_mass(start.with_coordinates(values))[:, :2] for shape in (loaded, Shape(start.skeleton))]
    assert np.allclose(amounts, np.hstack([polygon.excess(centre) for centre in centres]))
    nudged = excess(kinematics.at(values + 1e-6 * np.eye(coordinates.COUNT)))[0]
    assert np.allclose(jacobian(np.arange(amounts.shape[1]))[0], (nudged - amounts).T / 1e-6, atol=1e-4)


def test_depths_inside_the_body_against_finite_differences():
    start = standing()
    shape = Shape(start.skeleton)
    excess, kinematics = inside_body(shape, 0.0), Kinematics(shape, start)
    values = start.coordinates + np.random.default_rng(0).normal(size=coordinates.COUNT) * 0.4
    amounts, jacobian = excess(kinematics.at(values))
    nudged = excess(kinematics.at(values + 1e-7 * np.eye(coordinates.COUNT)))[0]
    assert np.allclose(jacobian(np.arange(amounts.shape[1]))[0], (nudged - amounts).T / 1e-7, atol=1e-4)
