import json

import numpy as np
import pytest

from humotion.core.body import anthropometry, coordinates
from humotion.core.ergonomics import niosh, tables
from humotion.core.ergonomics.arm_strength import Arm, acceptable_effort, arm_strength
from humotion.core.ergonomics.assessment import assess
from humotion.core.ergonomics.efforts import Conditions, Lift, Push
from humotion.core.ergonomics.holds import held_frames
from humotion.core.ergonomics.limits import breaches
from humotion.core.ergonomics.reba import reba_from_parts
from humotion.core.ergonomics.rula import rula_from_parts
from humotion.core.plan.reach.goal import Reach
from humotion.core.plan.reach.planner import plan_reach
from humotion.core.recognition.mannequin import mannequin_at_rest
from humotion.core.solve.hand_goals import HandGoal

import published
from bodies import standing
from shared_data import data_file


def recommended_weight(*terms):
    return niosh.recommended_weight(niosh.multipliers(*terms))


def scores_of(motion, *lifts, seated=False):
    return assess(motion, 24, 1.0, 75.0, lifts, Conditions(), seated=seated)


def two_hands_to(forward, height):
    hands = tuple(HandGoal(side, np.array([x, forward, height])) for side, x in (("right", 0.17), ("left", -0.17)))
    return plan_reach(standing(), Reach(hands)).motion(30)


def test_the_tables_are_the_published_ones():
    theirs = json.loads(data_file("../ergonomics/tables.json").read_text(encoding="utf-8"))
    for method in ("rula", "reba"):
        for letter in "ABC":
            assert getattr(tables, f"{method.upper()}_{letter}").tolist() == theirs[method][letter]["values"]
    for name in ("frequency_multiplier", "coupling_multiplier"):
        assert np.allclose(getattr(tables, name.upper()), theirs["niosh"][name]["values"])


@pytest.mark.parametrize("name", published.NIOSH)
def test_the_worked_examples_of_niosh(name):
    *lengths, rate, hours, coupling, printed = published.NIOSH[name]
    centimetres, kilograms = (1, 1) if name == "metric" else (2.54, 0.45359237)
    limit = recommended_weight(*(centimetres * each for each in lengths), 0, rate, hours, coupling)
    # The manual's inches and pounds are not exact conversions of its metric constants.
    assert limit == pytest.approx(kilograms * printed, rel=0.05)


def rated(mass, h, rate):
    factors = niosh.multipliers(h, 75, 75, 25, 0, rate, 8, "good")
    limit = float(niosh.recommended_weight(factors))
    end = niosh.LiftEnd(0, h, 75, 25, 0, *factors, limit, mass / limit)
    return niosh.RatedLift(mass, rate, "good", end, end)


def test_the_composite_index_by_hand():
    """All day, the frequency multipliers for 1, 2, 3, 6 and 7 lifts a minute are 0.75, 0.65, 0.55, 0.27 and 0.22."""
    lifts = [rated(5, 25, 4), rated(10, 50, 1), rated(8, 25, 2)]
    by_hand = 20 / 23 / 0.75 + 8 / 23 * (1 / 0.55 - 1 / 0.75) + 5 / 23 * (1 / 0.22 - 1 / 0.55)
    assert niosh.composite_index(lifts, 8) == pytest.approx(by_hand)
    assert niosh.composite_index([rated(5, 40, 2)] * 3, 8) == pytest.approx(rated(5, 40, 6).origin.lifting_index)
    assert niosh.composite_index([rated(1, 25, 7)] * 2, 8) == np.inf


@pytest.mark.parametrize("side", ["right", "left"])
@pytest.mark.parametrize("case", published.ARM_FORCE_FIELD)
def test_the_cases_of_the_arm_force_field(case, side):
    def z_up(x, y, z):
        return np.array([[x if side == "right" else -x, -z, y]])

    *places, direction, force, weightless, of_75, capable = case
    shoulder, other = (z_up(*each) for each in published.SHOULDERS)
    arm = Arm(side, shoulder, *(z_up(*each) for each in places), other, z_up(*published.C7) - z_up(*published.L5S1))
    strength = arm_strength(arm, z_up(*direction), 73.5)
    found = [strength.weightless, strength.of_share(0.75), strength.percent_capable(np.array([force]))]
    assert np.concatenate(found) == pytest.approx([weightless, of_75, capable], abs=0.1)


def test_less_effort_is_acceptable_the_more_of_the_time_it_takes():
    shares = [acceptable_effort(duty) for duty in (0, 0.01, 0.1, 0.5, 2)]
    assert shares[0] == 1 and (np.diff(shares) < 0).all() and shares[-1] > 0


@pytest.mark.parametrize("seed", range(5))
def test_held_frames_are_those_of_any_still_minute(seed):
    rng = np.random.default_rng(seed)
    degrees, able = np.cumsum(rng.normal(0, 1.1, 600)), rng.random(600) > 0.003
    expected = np.zeros(600, dtype=bool)
    for window in (slice(first, first + 121) for first in range(480)):
        expected[window] |= np.ptp(degrees[window]) <= 15 and able[window].all()
    assert np.array_equal(held_frames(degrees, 2, able), expected)


def test_a_push_loads_the_arm_and_the_back_but_is_no_lift():
    motion = two_hands_to(0.45, 1.2)
    light, hard = (scores_of(motion, Push(np.array([0, size, 0]), ("left",), 28, 30)) for size in (10.0, 250.0))
    assert light.worst("arm_strength") > 95 > 10 > hard.worst("arm_strength") and not hard.lifts
    assert hard.worst_side("arm_strength") == "left" and np.isnan(hard.arm_strength[:28]).all()
    assert hard.compression[-1] > light.compression[-1] and hard.worst_parts("rula")["arm_force"] == 2


def test_the_part_scores_give_the_final_ones():
    scores = scores_of(two_hands_to(0.42, 0.2), Lift(8.0, ("right", "left"), 29, 30))
    rula, reba = (list(scores.worst_parts(measure).values()) for measure in ("rula", "reba"))
    assert rula_from_parts(rula[:4], rula[6:9], sum(rula[4:6]), sum(rula[9:])) == scores.worst("rula")
    assert reba_from_parts(reba[:3], reba[4:7], reba[3], *reba[7:]) == scores.worst("reba")
    assert scores.bands("reba")["high"] == pytest.approx(np.mean((scores.reba >= 8) & (scores.reba <= 10)))


def test_niosh_allows_23_kg_at_best_and_nothing_past_its_range():
    assert recommended_weight(25, 75, 75, 25, 0, 0.2, 1, "good") == pytest.approx(23)
    assert recommended_weight(25, 75, 75, 25, 90, 0.2, 1, "good") == pytest.approx(23 * (1 - 0.0032 * 90))
    assert not recommended_weight([64, 25, 25], [75, 176, 75], 75, 25, [0, 0, 136], 0.2, 1, "good").any()
    assert recommended_weight(25, 75, 75, 25, 0, 16, 1, "good") == 0


def test_the_worked_examples_of_rula_and_reba():
    assert all(rula_from_parts(*parts) == final for *parts, final in published.RULA)
    assert all(reba_from_parts(*parts) == final for *parts, final in published.REBA)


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


@pytest.mark.parametrize(
    ("spells", "blamed"),
    [([(8, 14)], [1]), ([(12, 14)], [1]), ([(12, 14), (26, 32)], [1, 2]), ([(8, 32)], [1, 2]), ([(16, 32)], [2])],
)
def test_the_strain_of_leaving_a_step_is_put_down_to_that_step(spells, blamed):
    table = {"step": np.repeat([1, 2], [10, 30]), "compression": np.full(40, 1000.0)}
    for first, last in spells:
        table["compression"][first:last] = 4000
    found = [*breaches(table, "compression", 3400, 10, contacts=[8, 30])]
    assert [each.step for each in found] == blamed
    assert sum(each.seconds for each in found) == pytest.approx(sum(last - first for first, last in spells) / 10)
