import pytest

import sequences


@pytest.mark.any_release
@pytest.mark.parametrize("seed", [*range(10), 297, 481])
def test_no_sequence_of_operators_spoils_the_scene(addon, tmp_path, seed):
    assert not sequences.faults(seed, tmp_path)
