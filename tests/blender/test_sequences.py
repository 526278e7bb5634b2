import pytest

import sequences


@pytest.mark.any_release
@pytest.mark.parametrize("seed", [*range(8), 297, 8, 481, 9])
@pytest.mark.thinned(2)
def test_no_sequence_of_operators_spoils_the_scene(addon, tmp_path, seed):
    assert not sequences.faults(seed, tmp_path)
