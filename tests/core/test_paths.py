import numpy as np
import pytest
from scipy import stats
from scipy.interpolate import BPoly, BSpline, CubicSpline
from scipy.spatial.transform import Rotation

from humotion import InputError
from humotion.core.geometry import quaternion
from humotion.core.geometry.bezier import evaluate_bezier, fit_bezier
from humotion.core.geometry.bspline import bspline_basis, rest_to_rest_weights
from humotion.core.models import hand_path, least_cost
from humotion.core.models.hand_path import PUBLISHED_SHAPE, PUBLISHED_SPEED, PathShape, linearity_index
from humotion.core.models.slerp_residual import SlerpResidual, orientations_along
from humotion.core.models.timing import BetaProfile, minimum_jerk

TIMES = np.linspace(0, 1, 41)


@pytest.mark.parametrize("degree", [1, 2, 3, 4, 5])
def test_bezier_matches_scipy_and_is_recovered_by_the_fit(degree):
    points = np.random.default_rng(degree).normal(size=(degree + 1, 3))
    curve = evaluate_bezier(points, TIMES)
    assert np.allclose(curve, BPoly(points[:, None], [0, 1])(TIMES))
    assert np.allclose(fit_bezier(curve, TIMES, degree=degree), points)


def test_the_fit_spaces_points_by_arc_length_so_speed_does_not_bend_it():
    line = minimum_jerk(TIMES)[:, None] * [3.0, 0, 0]
    assert np.allclose(fit_bezier(line), [[0, 0, 0], [1, 0, 0], [2, 0, 0], [3, 0, 0]])
    assert np.allclose(fit_bezier(np.ones((5, 3))), 1)
    with pytest.raises(InputError, match="finite"):
        fit_bezier(line * np.nan)


@pytest.mark.parametrize("scaling", hand_path.SCALINGS)
@pytest.mark.parametrize("parameterization", hand_path.PARAMETERIZATIONS)
def test_a_shape_gives_back_its_control_points(parameterization, scaling):
    points = np.random.default_rng(0).normal(size=(6, 4, 3))
    shape = PathShape.from_control_points(points, parameterization=parameterization, scaling=scaling, duration=0.7)
    assert np.allclose(shape.as_control_points(points[:, 0], points[:, -1], 0.7), points)


def test_the_preset_gives_the_papers_figures():
    start, end = np.zeros(3), np.array([0, 56.7, 0])
    offsets = PUBLISHED_SHAPE.as_control_points(start, end)[1:3] - [end / 3, 2 * end / 3]
    assert np.allclose(offsets, [[-1.4, -8.4, 4.3], [-0.8, -7.9, -0.1]], atol=0.07)
    fine = np.linspace(0, 1, 201)
    assert fine[np.argmax(np.gradient(PUBLISHED_SPEED.progress(fine)))] == pytest.approx(0.48, abs=0.006)
    flip = np.array([-1, 1, 1])
    assert np.allclose(
        PUBLISHED_SHAPE.mirrored().trace(start, (end + 9) * flip, TIMES),
        PUBLISHED_SHAPE.trace(start, end + 9, TIMES) * flip,
    )


@pytest.mark.parametrize(("alpha", "beta"), [(3, 3), (2.63, 2.75), (1.5, 4)])
def test_beta_profiles_match_scipy_and_are_recovered(alpha, beta):
    assert np.allclose(BetaProfile(alpha, beta).progress(TIMES), stats.beta.cdf(TIMES, alpha, beta), atol=1e-4)
    fitted = BetaProfile.fit(stats.beta.cdf(np.linspace(0, 1, 300), alpha, beta))
    assert (fitted.alpha, fitted.beta) == pytest.approx((alpha, beta), rel=0.02)
    assert np.allclose(minimum_jerk(TIMES), stats.beta.cdf(TIMES, 3, 3))


def test_splines_match_scipy():
    knots = np.r_[0, 0, 0, np.linspace(0, 1, 6), 1, 1, 1]
    assert np.allclose(bspline_basis(TIMES, 8), BSpline.design_matrix(TIMES, knots, 3).toarray())
    samples = np.random.default_rng(0).normal(size=9)
    assert np.allclose(
        rest_to_rest_weights(9, TIMES) @ samples, CubicSpline(np.linspace(0, 1, 9), samples, bc_type="clamped")(TIMES)
    )


def test_a_slerp_has_no_residual_whatever_its_speed_and_signs():
    start, end = quaternion.from_matrix(Rotation.random(2, random_state=3).as_matrix())
    observed = quaternion.slerp(start, end, minimum_jerk(TIMES)) * np.where(np.arange(41) % 3, 1, -1)[:, None]
    residual = SlerpResidual.from_quaternions(observed)
    assert residual.rotvecs.shape == (50, 3)
    assert np.allclose(residual.rotvecs, 0)
    assert np.allclose(residual.progress, minimum_jerk(np.linspace(0, 1, 50)), atol=1e-3)


def test_a_residual_is_recovered_and_leads_back_to_the_orientations():
    start = np.array([1.0, 0, 0, 0])
    end = quaternion.from_rotvec(np.array([0, 0, 1.5]))
    control = np.array([[0.3, -0.1, 0]])
    observed = orientations_along(start, end, control, np.linspace(0, 1, 50))
    arm = Rotation.random(50, random_state=0).as_matrix()
    residual = SlerpResidual.from_matrices(arm @ quaternion.as_matrix(observed), arm)
    assert np.allclose(residual.fit(), control, atol=0.02)
    assert quaternion.distance(orientations_along(start, end, residual.fit(), residual.progress), observed).max() < 0.02


def test_the_linearity_index_of_a_half_circle_is_a_half():
    angles = np.pi * TIMES
    assert linearity_index(np.stack([np.cos(angles), np.sin(angles), 0 * angles], axis=1)) == pytest.approx(0.5)
    assert linearity_index(least_cost.position_geodesic(np.zeros(3), np.ones(3), TIMES)) == pytest.approx(0)


def test_the_rotation_geodesic_turns_about_one_axis_with_minimum_jerk():
    turns = least_cost.rotation_geodesic(np.eye(3), Rotation.from_rotvec([0.3, 1, -0.5]).as_matrix(), TIMES)
    assert np.allclose(Rotation.from_matrix(turns).as_rotvec(), minimum_jerk(TIMES)[:, None] * [0.3, 1, -0.5])


def test_the_filter_only_damps_costly_directions():
    rng = np.random.default_rng(0)
    jacobian, root = rng.normal(size=(3, 7)), np.diag(rng.uniform(0.5, 2, 7))
    unfiltered = np.linalg.inv(root) @ np.linalg.pinv(jacobian @ np.linalg.inv(root))
    assert np.allclose(least_cost.filtered_pseudoinverse(jacobian, root @ root, 0.01), unfiltered)
    nearly_singular = np.diag([1.0, 1.0, 1e-3])
    assert np.allclose(np.diag(least_cost.filtered_pseudoinverse(nearly_singular, np.eye(3), 0.1)), [1, 1, 0.1])
