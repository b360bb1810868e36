"""Yearly shocks have the spread, persistence and correlation that were asked."""

import numpy as np
import pytest
from scipy import stats
from small_studies import one_road, project

import stochnet

SHOCKS = {
    "growth_shock": {"sd": 0.02, "persistence": 0.5},
    "budget_shock": {"sd": 0.3, "persistence": 0.2},
    "correlations": [["growth_shock", "budget_shock", 0.4]],
}


def test_shocks_are_a_stationary_autoregression():
    drawn = stochnet.sample(one_road([project("a")], uncertainty=SHOCKS), samples=8192)
    growth, budget = (drawn.filter(like=f"{name}_shock").values for name in ("growth", "budget"))
    assert growth.shape[1] == budget.shape[1] == 10
    assert (growth.mean(axis=0), growth.std(axis=0)) == (
        pytest.approx(0, abs=2e-4),
        pytest.approx(0.02, rel=0.01),
    )
    assert (budget.mean(axis=0), budget.std(axis=0)) == (
        pytest.approx(1, rel=0.01),
        pytest.approx(0.3, rel=0.03),
    )
    assert np.corrcoef(growth.T)[3, 3:7] == pytest.approx([1, 0.5, 0.25, 0.125], abs=0.02)
    assert np.corrcoef(np.log(budget).T)[3, 4] == pytest.approx(0.2, abs=0.02)
    for year in (0, 9):
        assert stats.spearmanr(growth[:, year], budget[:, year])[0] == pytest.approx(0.4, abs=0.02)


def test_a_shock_is_one_factor_and_keeps_its_persistence_in_sobol_indices():
    uncertainty = {
        "growth_shock": {"sd": 0.001, "persistence": 0.8},
        "value_of_time": {"dist": "normal", "mean": 1, "sd": 0.004},
    }
    study = one_road([project("a")], uncertainty=uncertainty)
    found = stochnet.summary(stochnet.sensitivity(study, "", samples=1024, validation=2))
    # PVC is nearly linear: a year's shock lasts for the rest of the horizon, from its middle.
    reach, years = (9.5 - np.arange(10)) / 10, np.arange(10)
    variance = 0.001**2 * reach @ 0.8 ** np.abs(years[:, None] - years) @ reach
    share = variance / (variance + 0.004**2)
    assert found["sobol"]["pvc"]["growth_shock"]["ST"] == pytest.approx(share, abs=0.02)
    assert found["shapley"]["pvc"]["growth_shock"]["share"] == pytest.approx(share, abs=0.02)


def test_a_sobol_design_too_large_to_analyse_is_refused_at_once():
    cost = {"cost": {"dist": "lognormal", "mean": 1, "sd": 0.1}}
    names = [f"p{number}" for number in range(200)]
    study = one_road(map(project, names), uncertainty=cost)
    with pytest.raises(stochnet.InputError, match="19,900 pairs of inputs on 8,192"):
        stochnet.sensitivity(study, names, second_order=True)
