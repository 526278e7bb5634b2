import pytest

from sweep import sweep

pytestmark = pytest.mark.any_release


@pytest.mark.slow
def test_a_slice_of_the_sweep():
    assert not sweep(range(50))


def test_the_sweeps_hardest_cases():
    """An arm in the way of a leg, an idle hand on a thigh, an elbow behind the neck, and an abrupt start."""
    assert not sweep([188, 571, 4289, 277, 1556, 1622, 1886, 3809])
