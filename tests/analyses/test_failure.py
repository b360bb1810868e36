"""Scenario discovery and switching values."""

import math

import numpy as np
import pytest
from small_studies import one_road, project

import stochnet
from stochnet import InputError
from stochnet.explain.discovery import discover

# Project a saves 450 in travel over the horizon, less 50 for each further year of work.
UNCERTAIN = {
    "cost": {"dist": "uniform", "min": 0.5, "max": 2},
    "duration": {"dist": "uniform", "min": 0.999, "max": 1.001},
    "budget": {"dist": "uniform", "min": 0.5, "max": 1.5},
}


def compared(plans=("a",), cost=300, **options):
    study = one_road(
        [project("a", cost, time=0.5), project("b", 100, time=0.6)],
        budget={"annual": 1, "initial": 1e4},
        uncertainty=UNCERTAIN,
    )
    return stochnet.compare(study, list(plans), **options)


def planted(seed, count):
    """Nine in ten fail inside the region, and one in a hundred outside it."""
    random = np.random.default_rng(seed)
    inputs = {f"noise {number}": random.random(count) for number in range(20)}
    inputs |= {
        "growth": random.normal(0.02, 0.01, count),
        "cost": random.lognormal(0.15, 0.25, count),
    }
    inside = (inputs["growth"] < 0.014) & (inputs["cost"] > 1.3)
    return inputs, random.random(count) < np.where(inside, 0.9, 0.01)


def shares(limits, inputs, failed):
    inside = np.all(
        [(low <= inputs[name]) & (inputs[name] <= high) for name, low, high in limits], 0
    )
    return inside[failed].mean(), failed[inside].mean()


@pytest.mark.parametrize("seed", range(3))
def test_a_planted_region_is_recovered_and_holds_on_a_third_set(seed):
    limits = discover(*planted(seed, 2000), np.ones(2000))
    growth, cost = sorted(limits, reverse=True)
    assert growth == ("growth", -math.inf, pytest.approx(0.014, abs=0.0011))
    assert cost == ("cost", pytest.approx(1.3, abs=0.03), math.inf)
    second, third = (shares(limits, *planted(seed + more, 8000)) for more in (10, 20))
    assert second == pytest.approx(third, abs=0.05)
    assert third[1] == pytest.approx(0.9, abs=0.06)


def test_failures_that_follow_no_input_give_no_limits():
    inputs, _ = planted(0, 2000)
    assert discover(inputs, np.random.default_rng(5).random(2000) < 0.2, np.ones(2000)) == []


def test_compare_finds_the_break_even_cost_both_ways():
    result = compared()
    found = stochnet.summary(result)
    failure = found["failure"]
    assert failure["limits"] == [{"input": "cost:a", "min": 1.5, "max": None}]
    assert failure["rate"] == pytest.approx(1 / 3, abs=0.03)
    assert failure["rate"] == pytest.approx(found["plans"]["a"]["validation"]["loss_probability"])
    assert min(failure["coverage"], failure["density"]) > 0.99
    switching = {row["input"]: row["value"] for row in found["switching_values"]}
    # 500 - 50 x duration = 300 x cost
    assert switching == {
        "growth": None,
        "budget": None,
        "cost:a": pytest.approx(1.5),
        "duration:a": pytest.approx(4),
    }
    page = stochnet.write_report(result, "page.html").read_text("utf-8")
    assert "the cost of “a” is over 150% of the estimate" in page
    assert "the cost of “a” rises to 150% of the estimate" in page


def test_a_plan_may_fail_against_a_saving_or_another_plan():
    for against in (150, "saving=150"):
        failure = stochnet.summary(compared(against=against))["failure"]
        assert failure["limits"] == [{"input": "cost:a", "min": 1, "max": None}]
    # b saves 360 - 100 x its cost, so a wins only if its own is under 0.3 + a third of b's.
    failure = stochnet.summary(compared(["a", "b"], against="b"))["plans"]["a"]["failure"]
    assert failure["against"] == {"steps": "b", "saving": 0}
    assert failure["rate"] == pytest.approx(1 - (0.3 + 1.25 / 3 - 0.5) / 1.5, abs=0.03)


def test_too_few_failures_are_said_to_be():
    result = compared(cost=227, validation=1000)
    failure = stochnet.summary(result)["failure"]
    assert 0 < failure["rate"] < 0.02
    assert (failure["limits"], failure["coverage"], failure["density"]) == ([], None, None)
    assert "too few to say when" in stochnet.write_report(result, "page.html").read_text("utf-8")


@pytest.mark.parametrize("against", ["5e6", "saving=lots", math.nan])
def test_a_yardstick_that_is_neither_plan_nor_amount_is_refused(against):
    with pytest.raises(InputError, match=r"against: .*saving=5e6"):
        compared(against=against)
