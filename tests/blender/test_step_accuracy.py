import numpy as np
import pytest

from humotion.core.learn.step_evaluation import cross_validate_steps
from humotion.core.learn.step_examples import find_steps
from humotion.core.learn.step_fitting import fit_steps
from humotion.core.models.step_file import shipped_steps
from humotion.humotion_addon.headless.files.captures import read_moves

from shared_data import data_file


@pytest.mark.any_release
@pytest.mark.slow
def test_the_shipped_steps_are_the_captures_and_suit_people_left_out():
    steps = find_steps(read_moves([data_file("moves").parent]))
    fitted, shipped = fit_steps(steps), shipped_steps()
    assert np.allclose(fitted.pace, shipped.pace, atol=1e-3)
    assert np.allclose(fitted.regression.coefficients, shipped.regression.coefficients, atol=0.02)
    trials = list(cross_validate_steps(steps))
    assert len(trials) >= 15 and np.median([abs(trial.length_error) for trial in trials]) < 0.1
    errors = np.array([trial.curve_errors(trial.planned.curves) for trial in trials])
    assert (np.maximum(np.median(errors, axis=0), errors.mean(axis=0)) < (3.0, 5.0, 4.5)).all()
