from sweep import sweep


def test_a_slice_of_the_sweep():
    assert not sweep(range(50))
