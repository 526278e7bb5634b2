import json

import numpy as np
import pytest

from humotion.core.body import anthropometry, coordinates
from humotion.core.ergonomics import tables
from humotion.core.ergonomics.assessment import Conditions, Lift, assess
from humotion.core.ergonomics.niosh import recommended_weight
from humotion.core.ergonomics.reba import reba_from_parts
from humotion.core.ergonomics.rula import rula_from_parts
from humotion.core.plan.reach.goal import Reach
from humotion.core.plan.reach.planner import plan_reach
from humotion.core.recognition.mannequin import mannequin_at_rest
from humotion.core.solve.hand_goals import HandGoal

from bodies import standing
from shared_data import data_file


def published(name):
    return json.loads(data_file(f"../ergonomics/{name}.json").read_text(encoding="utf-8"))


def scores_of(motion, *lifts, seated=False):
    return assess(motion, 24, 1.0, 75.0, lifts, Conditions(), seated=seated)


def two_hands_to(forward, height):
    hands = tuple(HandGoal(side, np.array([x, forward, height])) for side, x in (("right", 0.17), ("left", -0.17)))
    return plan_reach(standing(), Reach(hands)).motion(30)


def test_the_tables_are_the_published_ones():
    theirs = published("tables")
    for method in ("rula", "reba"):
        for letter in "ABC":
            assert getattr(tables, f"{method.upper()}_{letter}").tolist() == theirs[method][letter]["values"]
    for name in ("frequency_multiplier", "coupling_multiplier"):
        assert np.allclose(getattr(tables, name.upper()), theirs["niosh"][name]["values"])


def test_the_worked_examples_of_niosh():
    cases = [case for case in published("cases")["niosh"] if case["use_as_test"]]
    assert len(cases) >= 8
    for case in cases:
        given, (centimetres, kilograms) = case["inputs"], (2.54, 0.45359237) if "lb" in case["units"] else (1, 1)
        lengths = [centimetres * given[name] for name in ("H", "V", "V_origin", "D")]
        limit = recommended_weight(*lengths, given["A"], given["F"], int(given["duration"][2]), given["coupling"])
        # The manual's inches and pounds are not exact conversions of its metric constants.
        assert limit == pytest.approx(kilograms * case["published"]["RWL"], rel=0.05), case["id"]


def test_niosh_allows_23_kg_at_best_and_nothing_past_its_range():
    assert recommended_weight(25, 75, 75, 25, 0, 0.2, 1, "good") == pytest.approx(23)
    assert recommended_weight(25, 75, 75, 25, 90, 0.2, 1, "good") == pytest.approx(23 * (1 - 0.0032 * 90))
    assert not recommended_weight([64, 25, 25], [75, 176, 75], 75, 25, [0, 0, 136], 0.2, 1, "good").any()
    assert recommended_weight(25, 75, 75, 25, 0, 16, 1, "good") == 0


def test_the_worked_examples_of_rula_and_reba():
    for case in published("cases")["rula"]:
        given = case["inputs"]
        arm = tuple(given[name] for name in ("upper_arm", "lower_arm", "wrist", "wrist_twist"))
        body = tuple(given[name] for name in ("neck", "trunk", "legs"))
        extras = [given[f"muscle_{group}"] + given[f"force_{group}"] for group in "ab"]
        assert rula_from_parts(arm, body, *extras) == case["published"]["final"]
    for case in published("cases")["reba"]:
        parts = [case["inputs"][name] for name in ("trunk", "neck", "legs", "upper_arm", "lower_arm", "wrist")]
        extras = [case["inputs"][name] for name in ("load", "coupling", "activity")]
        assert reba_from_parts(tuple(parts[:3]), tuple(parts[3:]), *extras) == case["published"]["final"]


def test_standing_scores_low_and_a_load_on_the_floor_scores_high():
    scores = scores_of(two_hands_to(0.42, 0.2), Lift(15.0, ("right", "left"), 29, 30))
    assert scores.rula[0] <= 3 and scores.reba[0] <= 2 and 300 < scores.compression[0] < 900
    assert scores.rula[-1] >= 6 and scores.reba[-1] >= 7 and 2500 < scores.compression[-1] < 6000
    assert scores.worst_index() >= 29 and np.isnan(scores.lifting_index[:29]).all() and scores.lifting_index[-1] > 1


def test_a_load_adds_its_weight_times_its_lever_to_the_moment():
    motion = two_hands_to(0.5, 1.1)
    empty, loaded = scores_of(motion), scores_of(motion, Lift(10.0, ("right", "left"), 30, 30))
    lever = 0.5 - motion.position("pelvis")[-1, 1]
    assert loaded.moment[-1] - empty.moment[-1] == pytest.approx(98.1 * lever, rel=0.08)
    assert loaded.balance_margin[-1] < empty.balance_margin[-1]


def test_leaning_raises_the_scores_until_the_body_falls():
    values = standing().coordinates.repeat(3, axis=0)
    values[:, coordinates.select("spine_flexion")] += np.radians([[0], [45], [70]])
    values[2, coordinates.select("pelvis_tilt")] += np.radians(30)
    scores = scores_of(standing()[[0, 0, 0]].with_coordinates(values))
    assert (
        (np.diff(scores.compression) > 0).all() and scores.reba[2] > scores.reba[0] and scores.rula[2] > scores.rula[0]
    )
    assert scores.balance_margin[0] > 0.03 > scores.balance_margin[2]


def test_niosh_says_when_it_does_not_apply():
    motion = two_hands_to(0.4, 1.0)
    for lifts, seated, cause in (
        ([], False, "nothing is lifted"),
        ([Lift(5.0, ("left",), 0, 30)], False, "one-handed"),
        ([Lift(5.0, ("right", "left"), 0, 30)], True, "seated"),
    ):
        scores = scores_of(motion, *lifts, seated=seated)
        assert np.isnan(scores.lifting_index).all() and cause in scores.notes[0]


@pytest.mark.parametrize("sex", anthropometry.SEXES)
def test_sampled_bodies_vary_together_as_the_surveys_do(sex):
    survey = np.genfromtxt(
        data_file("anthropometry/ansur2.csv"), delimiter=",", names=True, dtype=None, encoding="utf-8"
    )
    survey, rng = survey[survey["sex"] == sex], np.random.default_rng(0)
    theirs = np.array([survey["stature"], 100 * survey["weightkg"], survey["radialestylionlength"]]) / 1000
    bodies = [anthropometry.sample_body(sex, rng) for _ in range(2000)]
    ours = np.array([(body.stature, body.mass, body.forearm_length) for body in bodies]).T
    assert np.allclose(ours.mean(axis=1), theirs.mean(axis=1), rtol=0.01)
    assert np.allclose(ours.std(axis=1), theirs.std(axis=1), rtol=0.06)
    assert np.allclose(np.corrcoef(ours), np.corrcoef(theirs), atol=0.05)
    assert anthropometry.body_at_percentile(sex, 5).stature == pytest.approx(np.percentile(theirs[0], 5), abs=1e-3)


def test_a_tall_body_is_not_a_short_one_scaled():
    sizes = [anthropometry.body_at_percentile("male", percentile) for percentile in (5, 95)]
    short, tall = (mannequin_at_rest(size)[0].skeleton.length("right_shin", "right_foot") for size in sizes)
    assert tall > 1.005 * short and sizes[1].head_length / sizes[1].stature < sizes[0].head_length / sizes[0].stature
