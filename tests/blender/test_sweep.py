import pytest

from sweep import sweep


@pytest.mark.any_release
def test_a_slice_of_the_sweep():
    assert not sweep(range(50))
