import functools
import io
import zipfile

import numpy as np
import pytest
from scipy.optimize import least_squares

from humotion import FileError, InputError
from humotion.core.body.motion import Motion
from humotion.core.body.shape import Girth, Shape
from humotion.core.learn.examples import Example, find_reaches
from humotion.core.learn.fitting import fit_model
from humotion.core.models import chains
from humotion.core.models.model_file import SHIPPED, load_model, save_model, shipped_model
from humotion.core.models.regression import fit_huber
from humotion.core.plan.reach.goal import Reach
from humotion.core.plan.reach.guide import MotionOptions
from humotion.core.plan.reach.planner import constrain, find_end, plan_reach
from humotion.core.solve.contacts import ContactSchedule
from humotion.core.solve.hand_goals import HandGoal

from bodies import standing

START = standing()


def reach_to(target, side="right"):
    return Reach((HandGoal(side, np.array(target, dtype=float), "wrist"),))


def wrist_path(target, **options):
    options = MotionOptions(**{"model": shipped_model()} | options)
    return plan_reach(START, reach_to(target), options).motion(24).position("right_hand")


@functools.cache
def shelf_examples():
    """Reaches that all bow backward as the published preset does, and all take two seconds."""
    targets = np.random.default_rng(0).uniform((0.3, 0.4, 1.0), (0.5, 0.55, 1.3), (12, 3))
    plans = [plan_reach(START, reach_to(target), MotionOptions(shipped_model(), "published")) for target in targets]
    return [Example(plan.motion(24), "right", 2.0, "one") for plan in plans]


def test_huber_agrees_with_scipy_and_shrugs_off_outliers():
    rng = np.random.default_rng(0)
    predictors = np.column_stack([np.ones(200), rng.normal(size=200)])
    responses = predictors @ [1.0, 2.0] + 0.1 * rng.normal(size=200) + 30 * (np.arange(200) < 15)
    fitted = fit_huber(predictors, responses[:, None], np.ones(200))[0][:, 0]
    scale = np.median(np.abs(responses - predictors @ fitted)) / 0.6745
    oracle = least_squares(lambda each: predictors @ each - responses, [0, 0], loss="huber", f_scale=1.345 * scale).x
    assert np.allclose(fitted, oracle, atol=1e-3) and np.allclose(fitted, [1, 2], atol=0.05)


def test_the_bodys_chains_give_back_its_joints():
    motion = plan_reach(START, reach_to((-0.3, 0.4, 0.5), "left")).motion(6)
    shape = Shape(motion.skeleton)
    points = shape.markers_of(motion)[:, chains.marker_indices(shape, "left")]
    assert np.allclose(
        chains.decode(chains.encode(points), points, points[:, chains.AT["own_hand"]]), points, atol=1e-6
    )


def test_a_model_learns_its_examples_paths_and_pace(tmp_path):
    save_model(fit_model(shelf_examples()), tmp_path / "own.npz")
    model, target = load_model(tmp_path / "own.npz"), (0.4, 0.47, 1.15)
    taught = wrist_path(target, method="published")
    assert np.abs(wrist_path(target, model=model) - taught).max() < 0.5 * np.abs(wrist_path(target) - taught).max()
    assert model.duration(np.linalg.norm(taught[-1] - taught[0])) == pytest.approx(2, abs=0.15)


def test_reaches_are_found_between_rests():
    out = shelf_examples()[0].motion
    clip = Motion.join(out[[0] * 10], out, out[[24] * 10], out[::-1], out[[0] * 10])
    found = find_reaches(clip, 24)
    assert [each.side for each in found] == ["right", "right"]
    assert np.allclose(found[0].wrist[-1], out.position("right_hand")[-1], atol=0.01)


def test_too_few_reaches_are_counted_in_the_message():
    with pytest.raises(InputError, match="found 3 one hand"):
        fit_model(shelf_examples()[:3])


def rewritten(path, **changes):
    with np.load(SHIPPED) as arrays, zipfile.ZipFile(path, "w") as archive:
        for name, values in (dict(arrays) | changes).items():
            if values is not None:
                np.save(content := io.BytesIO(), values)
                archive.writestr(f"{name}.npy", content.getvalue())
    return path


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 2}, "newer Humotion"),
        ({"timing": None}, "lacks 'timing'"),
        ({"timing": [np.nan, 1, 1]}, "impossible values"),
        ({"one_hand.forgetting": np.zeros(3)}, "wrong shape"),
        ({"format": "other"}, "other kind"),
        ({"timing": np.array([{}], dtype=object)}, "damaged"),
    ],
)
def test_a_damaged_or_newer_model_file_is_named_as_such(tmp_path, changes, cause):
    with pytest.raises(FileError, match=cause):
        load_model(rewritten(tmp_path / "model.npz", **changes))


def test_the_shipped_model_is_small_and_a_cut_copy_is_refused(tmp_path):
    assert SHIPPED.stat().st_size < 1_000_000
    (tmp_path / "cut.npz").write_bytes(SHIPPED.read_bytes()[:100_000])
    with pytest.raises(FileError, match="damaged"):
        load_model(tmp_path / "cut.npz")


def test_seeds_give_repeatable_variants_that_still_arrive():
    target = (0.2, 0.5, 1.3)
    mean, one, two = (wrist_path(target, seed=seed) for seed in (None, 1, -1))
    assert np.array_equal(one, wrist_path(target, seed=1))
    assert np.allclose(mean, wrist_path(target, seed=1, variation=0), atol=1e-6)
    assert 0.005 < np.abs(one - two).max() < 0.25
    assert np.allclose([one[-1], two[-1]], target, atol=1e-3)


@pytest.mark.parametrize(
    "ends", [((0.2, 0.4, 0.2), (0.2, 0.3, 1.9)), ((-0.6, 0.3, 1.1), (0.8, 0.3, 1.1)), ((0.7, 0.1, 1), (0.3, -0.6, 1))]
)
def test_a_moving_target_never_makes_the_posture_jump(ends):
    reaches = [reach_to(target) for target in np.linspace(*ends, 60)]
    postures = [
        find_end(constrain(START, each, Girth(), ContactSchedule.held(START)), each, MotionOptions(shipped_model()))[
            0
        ].values
        for each in reaches
    ]
    joints = START.with_coordinates(np.array(postures)).frames[1]
    assert np.linalg.norm(np.diff(joints, axis=0), axis=-1).max() < 3 * np.linalg.norm(np.subtract(*ends)) / 59


def test_far_from_the_data_the_motion_is_the_least_cost_one():
    model, target = fit_model(shelf_examples()), (0.3, -0.4, 0.3)
    assert np.allclose(wrist_path(target, model=model), wrist_path(target, method="least_cost"))
