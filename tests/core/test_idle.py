import numpy as np
import pytest

from humotion.core.body.coordinates import COUNT, INDEX
from humotion.core.errors import InputError
from humotion.core.learn.idle_fitting import fit_idle
from humotion.core.learn.step_examples import CapturedClip
from humotion.core.models.idle_model import BAND, SWAYED, shipped_idle

import bodies

FPS, STANDING = 30, bodies.standing()


def nodding(seconds, hertz, radians):
    """A clip in which the spine alone moves."""
    change = np.zeros((round(seconds * FPS), COUNT))
    change[:, INDEX["spine_bend"]] = radians * np.sin(2 * np.pi * hertz * np.arange(len(change)) / FPS)
    change[:, INDEX["right_elbow_flexion"]] = change[:, INDEX["spine_bend"]] / 2
    return CapturedClip(STANDING.with_coordinates(STANDING.coordinates + change), FPS, "someone")


def test_the_fit_finds_a_sways_frequency_and_the_size_of_the_quietest():
    model = fit_idle([nodding(17, 0.5, 0.02), nodding(17, 0.5, 0.2)])
    powers = np.sum(np.abs(model.modes[..., SWAYED.index(INDEX["spine_bend"])]) ** 2, axis=1)
    assert BAND * (powers.argmax() + 1) == 0.5 and np.sqrt(powers.sum()) == pytest.approx(0.02, rel=0.05)


def test_clips_that_are_too_short_are_refused():
    with pytest.raises(InputError, match="standing still"):
        fit_idle([nodding(3, 0.5, 0.02)])


def test_the_shipped_sway_is_small_repeatable_and_varied_by_a_seed():
    times = np.arange(0.0, 60.0, 1 / 24)
    first, again, other = (shipped_idle().unbroken_sway(times, seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again) and np.abs(first - other).max() > 0.01
    assert np.abs(first[:, :3]).max() < 0.12 and np.abs(first).max() < np.radians(15)
