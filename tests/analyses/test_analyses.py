import numpy as np
import pandas as pd
import pytest
from public_data import reference
from scipy import special, stats
from small_studies import one_road, project

import stochnet
from stochnet import ComputationError
from stochnet.explain.indices import DEFAULT_SAMPLES, shapley_shares, sobol_indices
from stochnet.report.sections import sections
from stochnet.results.view import View


def test_sobol_indices_of_the_ishigami_function():
    def ishigami(points):
        x, y, z = (2 * np.pi * (points - 0.5)).T
        return (np.sin(x) * (1 + 0.1 * z**4) + 7 * np.sin(y) ** 2)[None]

    (found,) = sobol_indices(ishigami, [1, 1, 1], DEFAULT_SAMPLES, True, np.random.default_rng(0))
    assert found["S1"] == pytest.approx([0.3139, 0.4424, 0], abs=0.03)
    assert found["ST"] == pytest.approx([0.5576, 0.4424, 0.2437], abs=0.03)
    assert found["S2"][0, 2] == pytest.approx(0.2437, abs=0.03)


@pytest.mark.parametrize("rho", [0, 0.6, -0.9, 1])
def test_shapley_shares_of_a_correlated_linear_model(rho):
    # Y = X1 + X2 + 2 X3 with X2 and X3 correlated. Alone, X2 explains (1 + 2 rho)^2 of the
    # pair's 5 + 4 rho, and after X3 it adds 1 - rho^2. Its effect is the mean of the two.
    correlation = np.array([[1, 0, 0], [0, 1, rho], [0, rho, 1]])
    second = ((1 + 2 * rho) ** 2 + 1 - rho**2) / 2
    expected = np.array([1, second, 5 + 4 * rho - second]) / (6 + 4 * rho)
    ((shares, margins),) = shapley_shares(
        lambda points: (special.ndtri(points) @ [1, 1, 2])[None],
        correlation,
        [[0], [1], [2]],
        DEFAULT_SAMPLES,
        np.random.default_rng(0),
    )
    assert shares == pytest.approx(expected, abs=0.03)
    assert (np.abs(shares - expected) <= 2 * margins).all()


def test_an_output_with_nan_is_an_error_not_zeros():
    with pytest.raises(ComputationError):
        sobol_indices(
            lambda points: np.where(points[:, 0] > 0.5, np.nan, 1)[None],
            [1, 1],
            16,
            False,
            np.random.default_rng(0),
        )


def test_report_case_indices_and_shares_of_the_expected_plan():
    expected, found = reference("report-case-sensitivity"), stochnet.summary(stochnet.sensitivity())
    assert ",".join(found["plan"]) == expected.pop("plan")
    for method, outputs in expected.items():
        for output, names in outputs.items():
            for name, figures in names.items():
                own = {key: found[method][output][name][key] for key in figures}
                assert own == pytest.approx(figures, abs=0.03), (method, output, name)
    assert not found["sobol"]["saving"]["cost:2"]["distinct_from_zero"]


def test_a_constant_output_gets_a_message_and_a_small_sample_a_doubt():
    result = stochnet.sensitivity(plan="", samples=16, validation=20)
    found = stochnet.summary(result)
    words = " ".join(text for each in sections(View(result)) for text in each.findings)
    assert found["sobol"]["saving"] is found["shapley"]["saving"] is None
    assert "The saving is the same in every scenario" in words
    assert "Not converged for PVC: growth" in words


def test_paired_differences_and_wins_by_hand():
    study = one_road([project(name, 100, 0, time=0.5) for name in "ab"], budget={"initial": 1000})
    scenarios = pd.DataFrame({"cost:a": [1, 2, 3, 9], "cost:b": [2, 4, 3, 1]})
    found = stochnet.summary(stochnet.compare(study, ["a", "b"], scenarios=scenarios))
    (pair,) = found["differences"]
    assert (pair["saving"], pair["win_probability"]) == pytest.approx((-125, 0.5))
    assert pair["saving_interval"] == pytest.approx(
        list(stats.ttest_1samp([100, 200, 0, -800], 0).confidence_interval())
    )
    first = found["plans"]["a"]["validation"]
    assert (first["saving"], first["loss_probability"], first["win_probability"]) == pytest.approx(
        (125, 0.25, 0.625)
    )


def test_the_values_of_planning_by_hand():
    # The project saves 500, and costs 400 as planned but 200 or 1,000 in fact.
    overrun = {"dist": "discrete", "values": [0.5, 2.5]}
    study = one_road(
        [project("a", 400, 0, time=0.5)], budget={"initial": 1000}, uncertainty={"cost": overrun}
    )
    found = stochnet.summary(stochnet.robust(study, samples=128))
    assert [
        found["plans"][name]["plan"] for name in ("deterministic", "mean-input", "expected")
    ] == [["a"], [], []]
    low, high = found["value_of"]["correcting_optimism"]["interval"]
    assert low < 100 < high < low + 40
    assert found["value_of"]["planning_for_uncertainty"]["value"] == 0
    assert found["value_of"]["perfect_information"]["value"] == pytest.approx(150)
    assert not found["value_of"]["perfect_information"]["lower_bound"]


def test_the_frontier_and_the_cost_of_dropping_by_hand():
    # "safe" saves 200 for 100. "risky" then saves 400 for 100 or 500.
    projects = [
        project("safe", 100, 0, time=0.8),
        project("risky", 100, 0, time=0.5, requires=["safe"]),
    ]
    study = one_road(projects, budget={"initial": 1000})
    result = stochnet.robust(study, scenarios=pd.DataFrame({"cost:risky": [1, 5]}), alpha=0.5)
    found = stochnet.summary(result)
    assert found["scenarios"]["source"] == "given"
    assert [(each["plan"], each["mean"], each["downside"]) for each in found["frontier"]] == [
        (["safe", "risky"], pytest.approx(800), pytest.approx(0, abs=1e-9)),
        (["safe"], pytest.approx(900), pytest.approx(-100)),
    ]
    assert {
        name: cost["value"] for name, cost in found["cost_of_dropping"].items()
    } == pytest.approx({"safe": 200, "risky": 100})


def test_plans_are_reported_on_scenarios_that_the_search_never_saw():
    result = stochnet.robust(samples=32, validation=32, objectives=["expected"])
    assert not np.isin(result["inputs"], stochnet.sample(samples=32).values).any()
