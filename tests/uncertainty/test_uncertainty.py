import re
import warnings

import numpy as np
import pytest
from scipy import stats
from small_studies import one_road, project

import stochnet
from stochnet import InputError

SPREAD = {"dist": "uniform", "min": 1, "max": 2}


def uncertain(**table):
    return one_road([project(name) for name in "abc"], uncertainty=table)


@pytest.mark.parametrize(
    ("keys", "oracle"),
    [
        ({"dist": "normal", "mean": 1, "sd": 0.1}, stats.norm(1, 0.1)),
        (
            {"dist": "normal", "mean": 1, "sd": 0.5, "min": 0.5, "max": 3},
            stats.truncnorm(-1, 4, 1, 0.5),
        ),
        (
            {"dist": "lognormal", "mean": np.exp(0.125), "sd": stats.lognorm(0.5).std()},
            stats.lognorm(0.5),
        ),
        (
            {"dist": "lognormal", "p50": 2, "p80": stats.lognorm(0.3, scale=2).ppf(0.8)},
            stats.lognorm(0.3, scale=2),
        ),
        ({"dist": "triangular", "min": 1, "mode": 1.5, "max": 3}, stats.triang(0.25, 1, 2)),
        ({"dist": "pert", "min": 1, "mode": 1.5, "max": 3}, stats.beta(2, 4, 1, 2)),
        ({"dist": "uniform", "min": 1, "max": 3}, stats.uniform(1, 2)),
        (
            {"dist": "discrete", "values": [3, 1], "weights": [1, 3]},
            stats.rv_discrete(values=([1, 3], [0.75, 0.25])),
        ),
    ],
)
def test_distributions_match_scipy(keys, oracle):
    distribution = uncertain(budget=keys).uncertainty.distributions["budget"]
    probabilities = np.linspace(0.001, 0.999, 40)
    assert distribution.quantile(probabilities) == pytest.approx(oracle.ppf(probabilities))
    assert distribution.expectation() == pytest.approx(oracle.mean())


@pytest.mark.parametrize("seed", range(3))
def test_rank_correlations_are_those_asked(seed):
    found = stochnet.sample(samples=4096, seed=seed).corr(method="spearman")
    asked = {
        ("growth", "budget"): 0.4,
        ("growth", "cost"): 0.2,
        ("cost", "cost"): 0.4,
        ("duration", "duration"): 0.2,
    }
    for row, first in enumerate(found):
        for second in found.columns[row + 1 :]:
            (family, _, own), (other, _, theirs) = first.partition(":"), second.partition(":")
            wanted = asked.get((family, other), 0)
            if (family, other) == ("cost", "duration"):
                wanted = 0.5 if own == theirs else 0.5 * (0.4 * 0.2) ** 0.5
            assert found.loc[first, second] == pytest.approx(wanted, abs=0.025), (first, second)


def test_single_inputs_override_their_family_and_the_rest_stay_nominal():
    study = uncertain(
        **{"cost": SPREAD, "cost:c": {"dist": "uniform", "min": 3, "max": 4}},
        correlations=[["cost:a", "cost:b", -0.3], ["cost", "cost", 0.5]],
    )
    drawn = stochnet.sample(study, samples=4096)
    ranks = drawn[["cost:a", "cost:b", "cost:c"]].corr(method="spearman").values
    assert [ranks[0, 1], ranks[0, 2]] == pytest.approx([-0.3, 0.5], abs=0.025)
    assert drawn["cost:a"].max() <= 2 < drawn["cost:c"].min()
    assert (drawn["duration:a"] == 1).all()


def test_a_perfect_correlation_is_possible():
    drawn = stochnet.sample(uncertain(cost=SPREAD, correlations=[["cost", "cost", 1]]), samples=50)
    assert drawn["cost:a"].values == pytest.approx(drawn["cost:c"].values, abs=1e-6)


@pytest.mark.parametrize("sampling", ["sobol", "latin-hypercube", "random"])
@pytest.mark.parametrize("samples", [1, 3, 500])
def test_any_sample_size_is_drawn_quietly_and_repeatably(sampling, samples):
    study = uncertain(cost=SPREAD, sampling=sampling)
    with warnings.catch_warnings(action="error"):
        first, again, other = (
            stochnet.sample(study, samples=samples, seed=seed) for seed in (0, 0, 1)
        )
    assert len(first) == samples
    assert first.equals(again)
    assert not first.equals(other)


def test_impossible_correlations_are_named_with_values_that_work():
    entries = [["growth", "budget", 0.3], ["cost", "cost", -0.9]]
    table = {"growth": {"dist": "normal", "mean": 0, "sd": 0.01}, "budget": SPREAD, "cost": SPREAD}
    with pytest.raises(InputError) as refusal:
        uncertain(**table, correlations=entries)
    assert "growth" not in str(refusal.value)
    nearest = float(re.findall(r'"cost", (-[\d.]+)', str(refusal.value))[-1])
    # Three equally correlated normals go no lower than -1/2, which is a rank correlation of -0.483.
    assert nearest == pytest.approx(-0.48, abs=0.011)
    assert uncertain(**table, correlations=[entries[0], ["cost", "cost", nearest]]).uncertainty


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"cost": {"dist": "normal", "mean": 1, "sd": 0.4}}, "negative cost. Set its min"),
        ({"cost": {"dist": "pert", "min": 2, "mode": 1, "max": 3}}, "mode must lie between"),
        ({"cost": {"dist": "gauss"}}, "unknown distribution"),
        ({"cost:z": SPREAD}, "unknown key 'cost:z'"),
        ({"growth": {"dist": "normal", "mean": 2.5, "sd": 1}}, "as a fraction"),
        (
            {"cost": SPREAD, "correlations": [["cost", "budget", 0.2]]},
            "'budget' has no distribution",
        ),
        ({"cost": SPREAD, "correlations": [["cost", "cost", 40]]}, "from -1 to 1"),
    ],
)
def test_bad_uncertainty_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        uncertain(**table)
