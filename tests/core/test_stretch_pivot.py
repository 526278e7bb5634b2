import numpy as np
import pytest
from scipy.optimize import linprog

from humotion.core.models.polar_path import decode_polar, encode_polar
from humotion.core.models.stretch_pivot import Linkage, _BothFree
from humotion.core.models.timing import minimum_jerk


def random_chains(rng, count, links):
    steps = rng.normal(size=(count, links, 3)) * rng.uniform(0.05, 1, (count, links, 1))
    return np.cumsum(np.concatenate([rng.normal(size=(count, 1, 3)), steps], axis=1), axis=1)


def lengths_of(points):
    return np.linalg.norm(np.diff(points, axis=-2), axis=-1)


def close_between_ends(chain, points, values):
    closed = points.copy()
    closed[:, 1:-1] = np.nan
    chain.close(closed.T, values, lengths_of(points).T)
    return closed


@pytest.mark.parametrize("links", range(2, 11))
def test_a_chain_comes_back_from_its_2l_minus_3_parameters(links):
    rng = np.random.default_rng(links)
    points, pivots = random_chains(rng, 300, links), tuple(rng.permutation(links))
    chain = Linkage([(range(links + 1), pivots)])
    # Each normal has three numbers but is one parameter.
    assert chain.count - 2 * len(chain.normals) == 2 * links - 3
    assert np.allclose(
        close_between_ends(chain, points, chain.encode(points.T, lengths_of(points).T)), points, atol=1e-6
    )


@pytest.mark.parametrize("links", range(2, 11))
@pytest.mark.parametrize("form", ["loose", "straight", "folded", "ring"])
def test_any_values_in_the_unit_square_close_the_chain(links, form):
    rng = np.random.default_rng(links)
    points = random_chains(rng, 400, links)
    if form in ("straight", "folded"):
        signs = (-1.0) ** np.arange(links) if form == "folded" else 1.0
        points = np.cumsum(np.pad(lengths_of(points) * signs, ((0, 0), (1, 0))), axis=1)[..., None] * [0.6, 0, 0.8]
    if form == "ring":
        points[:, -1] = points[:, 0]
    stretches = np.clip(rng.uniform(-0.3, 1.3, (400, links - 2)), 0, 1)
    normals = rng.normal(size=(400, links - 1, 3)) * rng.integers(0, 2, (400, links - 1, 3))
    values = np.hstack([stretches, normals.reshape(400, -1)]).T
    closed = close_between_ends(Linkage([(range(links + 1), ())]), points, values)
    assert np.array_equal(closed[:, [0, -1]], points[:, [0, -1]])
    assert np.allclose(lengths_of(closed), lengths_of(points), atol=1e-6)


def test_the_ranges_of_sum_and_difference_match_a_linear_program():
    rng = np.random.default_rng(0)
    for near, far in rng.uniform(0.5, 3, (60, 2)):
        span = rng.uniform(0, near + far)
        sides = _BothFree(np.zeros((2, 1)), np.array([[near], [far]]), np.array([span]))
        triangle = {"A_ub": [[-near, -far], [near, -far], [-near, far]], "b_ub": [-span, span, span], "bounds": (0, 1)}
        sums = [sign * linprog([sign, sign], **triangle).fun for sign in (1, -1)]
        assert np.allclose(np.ravel(sides.sum_range()), sums)
        total = rng.uniform(*sums)
        differences = [sign * linprog([-sign, sign], A_eq=[[1, 1]], b_eq=[total], **triangle).fun for sign in (1, -1)]
        assert np.allclose(2 * np.ravel(sides.far_range(total)) - total, differences)


@pytest.mark.parametrize("end", [(0.2, 0.6, 0.1), (0, 0, 1)])
def test_the_polar_form_gives_back_a_curved_path(end):
    times = np.linspace(0, 1, 41)
    progress = minimum_jerk(times)[:, None]
    path = progress * end + progress * (1 - progress) * np.cross(end, [1, 0.3, 0]) * 0.5
    assert np.allclose(decode_polar(encode_polar(path), path[0], path[-1], times), path, atol=0.01)
