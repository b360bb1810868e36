"""Inputs that have become known, and the others' distribution given them."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from small_studies import one_road, project

import stochnet
from stochnet.uncertainty.sampling import mean_scenario, trial_scenarios, validation_scenarios

NORMAL = {"dist": "normal", "mean": 1, "sd": 0.1}
UNIFORM = {"dist": "uniform", "min": 1, "max": 2}
LOGNORMAL = {"dist": "lognormal", "mean": 1.2, "sd": 0.3}
DISCRETE = {"dist": "discrete", "values": [1, 2, 3], "weights": [1, 0, 1]}
KNOWN = {"cost:a": 1.5, "value_of_time": 2}


def costs(observed, cost=NORMAL, pearson=0.5, **more):
    """Three projects that each save 200, whose normal scores have this correlation."""
    rank = min(1, 6 / math.pi * math.asin(pearson / 2) + 1e-16)
    uncertainty = {"cost": cost, "correlations": [["cost", "cost", rank]], **more}
    projects = [project(name, 100, 0, time=0.8) for name in "abc"]
    return one_road(projects, budget={"initial": 1e4}, uncertainty=uncertainty, observed=observed)


@pytest.mark.parametrize("draw", [validation_scenarios, trial_scenarios])
def test_draws_follow_the_conditional_normal(draw):
    drawn = draw(costs({"cost:a": 1.2}), 20_000, 0)
    # A score of 2 leaves the others a mean of 2r, a variance of 1 - r², and r / (1 + r) together.
    assert set(drawn["cost:a"]) == {1.2}
    assert stats.kstest(drawn["cost:b"], "norm", (1.1, 0.1 * math.sqrt(0.75))).pvalue > 0.001
    assert np.corrcoef(drawn["cost:b"], drawn["cost:c"])[0, 1] == pytest.approx(1 / 3, abs=0.02)


def test_two_observations_both_count():
    drawn = stochnet.sample(costs({"cost:a": 1.2, "cost:b": 1.1}), samples=4096)["cost:c"]
    # Each has the weight r / (1 + r), and they leave a variance of 1 - 2r² / (1 + r).
    assert (drawn.mean(), drawn.std()) == pytest.approx((1.1, 0.1 * math.sqrt(2 / 3)), rel=1e-3)


def test_the_mean_input_scenario_has_the_conditional_mean_of_a_lognormal():
    variance = math.log(1 + (0.3 / 1.2) ** 2)
    centre = math.log(1.2) - variance / 2
    expected = math.exp(centre + 0.5 * (math.log(1.8) - centre) + 0.75 * variance / 2)
    mean = mean_scenario(costs({"cost:a": 1.8}, LOGNORMAL))
    assert [mean["cost:a"][0], mean["cost:b"][0]] == pytest.approx([1.8, expected])


def test_an_observed_shock_fades_by_its_persistence():
    shock = {"growth_shock": {"sd": 0.01, "persistence": 0.5}}
    study = one_road([project("a")], uncertainty=shock, observed={"growth_shock:1": -0.01})
    means = [mean_scenario(study)[f"growth_shock:{year}"][0] for year in (1, 2, 3)]
    assert means == pytest.approx([-0.01, -0.005, -0.0025])
    assert study.demand_level(5) == pytest.approx(0.99)


def test_a_discrete_value_says_only_which_side_its_score_is_on():
    study = costs({"cost:a": 3}, **{"cost:a": DISCRETE})
    drawn = stochnet.sample(study, samples=4096)["cost:b"]
    # Half a normal has the mean sqrt(2 / pi), and the variance 1 - 2 / pi.
    expected = 1 + 0.05 * math.sqrt(2 / math.pi), 0.1 * math.sqrt(1 - 0.25 * 2 / math.pi)
    assert (drawn.mean(), drawn.std()) == pytest.approx(expected, rel=1e-3)
    assert not any("observed" in text for text in study.warnings)


def test_a_discrete_input_given_another_keeps_its_values():
    study = costs({"cost:a": 1.2}, **{"cost:b": DISCRETE})
    assert set(stochnet.sample(study, samples=64)["cost:b"]) == {1, 3}
    expected = 1 + 2 * stats.norm.cdf(1 / math.sqrt(0.75))
    assert mean_scenario(study)["cost:b"][0] == pytest.approx(expected, abs=1e-4)


def test_perfect_correlation_fixes_the_others():
    study = costs({"cost:a": 1.2, "cost:b": 1.2}, pearson=1, budget=NORMAL)
    assert stochnet.sample(study, samples=8)["cost:c"].tolist() == pytest.approx([1.2] * 8)
    with pytest.raises(stochnet.InputError, match=r"cost:b: 1.1 is ruled out.*cost:a makes it 1.2"):
        costs({"cost:a": 1.2, "cost:b": 1.1}, pearson=1)


@pytest.mark.parametrize(
    ("observed", "cost", "message"),
    [
        ({"cost:a": 2.01}, UNIFORM, "ruled out"),
        ({"cost:a": 0}, LOGNORMAL, "ruled out"),
        ({"cost:a": 1.5}, DISCRETE, "ruled out"),
        ({"cost:a": 2}, DISCRETE, "ruled out"),
        ({"cost:a": 0.85}, NORMAL | {"min": 0.9}, "ruled out"),
        ({"cost:a": 1.1}, NORMAL | {"sd": 0}, "ruled out"),
        ({"cost:a": 1.1}, LOGNORMAL | {"sd": 0}, "ruled out"),
        ({"cost:a": 1_250_000}, NORMAL, "not a multiplier"),
        ({"cost:a": "high"}, NORMAL, "not a multiplier"),
        ({"cost:a": math.nan}, NORMAL, "not a multiplier"),
        ({"cots:a": 1}, NORMAL, "not an input.*cost:a"),
        ({"cost": 1}, NORMAL, "is a family"),
    ],
)
def test_what_cannot_be_is_refused(observed, cost, message):
    with pytest.raises(stochnet.InputError, match=f"^study: observed.*{message}"):
        costs(observed, cost)


@pytest.mark.parametrize(
    ("observed", "cost", "pearson", "message"),
    [
        ({"cost:a": 1.3, "cost:b": 1.3}, NORMAL, 0.5, None),
        ({"cost:a": 1}, NORMAL | {"sd": 0}, 0.9, None),
        ({"cost:a": 1.2}, LOGNORMAL | {"sd": 0}, 0.9, None),
        ({"cost:a": 1.32}, NORMAL, 0.5, "unlikely under its distribution"),
        ({"cost:a": 3}, NORMAL, 0.5, "unlikely under its distribution"),
        ({"cost:a": 2}, UNIFORM, 0.5, "unlikely under its distribution"),
        ({"cost:a": 1.2, "cost:b": 0.8}, NORMAL, 0.5, "unlikely given cost:a"),
        ({"cost:a": 3}, DISCRETE, 0.9, "only rough"),
        ({"duration:a": 25}, NORMAL, 0.5, "far from what is usual"),
    ],
)
def test_what_is_doubtful_gets_a_warning(observed, cost, pearson, message):
    warnings = [text for text in costs(observed, cost, pearson).warnings if "observed" in text]
    assert [message in text for text in warnings] == [True] * bool(message)


def test_a_known_value_holds_as_planned_and_in_a_table_that_lacks_it():
    study = one_road([project("a", 100, 0, time=0.8)], budget={"initial": 1e3}, observed=KNOWN)
    table = pd.DataFrame({"budget": [1, 2]})
    found = stochnet.summary(stochnet.evaluate(study, "a", scenarios=table))
    assert study.uncertainty is None
    assert [found["pvc"], *found["pvc_by_scenario"]] == pytest.approx([2 * 800 + 150] * 3)
    assert not any("cost:a" in text for text in found["warnings"])
    assert any("the cost of 'a' is 1.5 times" in text for text, _ in study.assumptions)

    found = stochnet.summary(stochnet.evaluate(study, "a", scenarios=pd.DataFrame({"cost:a": [1]})))
    assert found["pvc_by_scenario"] == pytest.approx([2 * 800 + 100])
    assert any("overrides the observed cost:a" in text for text in found["warnings"])


def test_setbacks_and_switching_values_start_from_what_is_known():
    study = one_road([project("a", 100, 0, time=0.8)], budget={"initial": 1e3}, observed=KNOWN)
    result = stochnet.robust(study, scenarios=pd.DataFrame({"budget": [1, 2]}), adaptive=False)
    assert result["stress_saving"].values == pytest.approx([400 - 150, 400 - 1.3 * 150])
    assert not set(KNOWN) & set(result["switching_input"].values)
