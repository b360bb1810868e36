"""The search for plans that wait and adapt."""

import numpy as np
import pandas as pd
import pytest
from public_data import REFERENCE, public_study, reference
from small_studies import one_road, project

import stochnet
from stochnet.model.plan import OBJECTIVES

# On `one_road`, a project with time = 0.5 saves 50 a year. With cash in hand and a year of work,
# that is 450 over the horizon.
RICH = {"budget": {"annual": 0, "initial": 1e4}}
BIDS = {"cost": {"dist": "uniform", "min": 0.5, "max": 2.5}}
QUICK = {"samples": 128, "validation": 400, "objectives": ["expected"]}


def steps(study, **options):
    found = stochnet.summary(stochnet.robust(study, **QUICK | options))
    return {name: plan["steps"] for name, plan in found["plans"].items()}, found


def test_a_project_that_pays_only_when_bids_are_low_comes_in_with_its_break_even_limit():
    study = one_road([project("a", 360, time=0.5)], uncertainty=BIDS, **RICH)
    plans, found = steps(study)
    assert (plans["expected"], plans["timed"], plans["adaptive"]) == ("", "", "a[cost=1.25]")
    assert found["recommended"] == "expected"
    # Bids are under 1.25 with a chance of 3/8, and then average 0.875.
    low, high = found["value_of"]["adapting"]["interval"]
    assert low < 3 / 8 * (450 - 0.875 * 360) < high
    assert found["value_of"]["waiting"] == {"value": 0, "interval": [0, 0]}


def test_given_scenarios_are_cross_validated_where_none_can_be_drawn():
    study = one_road([project("a", 360, time=0.5)], **RICH)
    bids = pd.DataFrame({"cost:a": np.linspace(0.5, 2.5, 81)})
    assert steps(study, scenarios=bids)[0]["adaptive"] == "a[cost=1.25]"


def test_a_condition_that_fits_only_noise_is_dropped():
    # The late overrun is independent of the bid, but in these rows the dearest bid has a huge one.
    rows = pd.DataFrame({"cost:a": np.linspace(0.9, 1.2, 6), "late_cost:a": [1.0] * 5 + [4.9]})
    drawn = {"cost": {"dist": "uniform", "min": 0.9, "max": 1.2}}
    for tables in ({}, {"uncertainty": drawn}):
        study = one_road([project("a", 200, time=0.5)], **RICH, **tables)
        fitted = stochnet.compare(study, ["a", "a[cost=1.15]"], scenarios=rows)["pvc"].values
        assert fitted[1].mean() < fitted[0].mean()
        assert steps(study, scenarios=rows)[0]["adaptive"] == "a"


def test_with_no_uncertainty_the_adaptive_plan_is_the_timed_one():
    # It pays to open once the yearly saving, 50 x 1.1^t, passes the interest of about 90.
    study = one_road(
        [project("a", 945, duration=0.01, time=0.5, life=1000)],
        demand={"growth": 0.1},
        economics={"horizon": 20, "discount_rate": 0.1},
        **RICH,
    )
    plans, found = steps(study, scenarios=pd.DataFrame({"budget": [1.0]}))
    assert plans["adaptive"] == plans["timed"]
    year = float(plans["timed"].removeprefix("a[year=").removesuffix("]"))
    assert year % 0.25 == 0
    assert year == pytest.approx(np.log(945 * np.log(1.1) / 50) / np.log(1.1), abs=0.5)
    assert found["value_of"]["waiting"]["value"] > 0 == found["value_of"]["adapting"]["value"]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_where_no_condition_can_help_none_is_offered(objective):
    growth = {"growth": {"dist": "uniform", "min": 0, "max": 0.03}}
    bids = {"cost": {"dist": "uniform", "min": 0.9, "max": 1.1}}
    study = one_road([project("a", 20, time=0.5)], uncertainty=bids | growth, **RICH)
    plans, _ = steps(study, objectives=[objective])
    assert plans["adaptive"] == plans["timed"] == plans[objective] == "a"


@pytest.mark.parametrize("objective", ["cvar", "worst", "regret"])
def test_other_objectives_get_their_own_limit(objective):
    growth = {"growth": {"dist": "uniform", "min": 0, "max": 0.001}}
    study = one_road([project("a", 360, time=0.5)], uncertainty=BIDS | growth, **RICH)
    plans = steps(study, objectives=[objective])[1]["plans"]
    assert plans["adaptive"]["objective"] <= plans[objective]["objective"]
    if objective == "regret":
        assert plans["adaptive"]["steps"] == "a[cost=1.25]"


def test_what_is_mandatory_takes_dates_alone_and_keeps_its_deadline():
    projects = [
        project("base", 300),
        project("must", 300, requires=["base"], mandatory=True, deadline=4),
        project("a", 360, time=0.5),
    ]
    study = one_road(projects, uncertainty=BIDS, economics={"discount_rate": 0.05}, **RICH)
    plans, found = steps(study)
    by_id = {step.partition("[")[0]: step for step in plans["adaptive"].split(",")}
    assert by_id["must"] in ("must", "must[year=4]")
    assert by_id["base"] == "base[year=3]"
    assert "cost=" in by_id["a"]
    assert found["plans"]["adaptive"]["deadline_miss_probability"] == {"must": 0}


def test_it_can_be_turned_off_and_changes_no_other_plan():
    study = one_road([project("a", 360, time=0.5), project("b", time=0.8)], uncertainty=BIDS)
    on, off = steps(study)[1], steps(study, adaptive=False)[1]
    assert set(on["plans"]) - set(off["plans"]) == {"timed", "adaptive"}
    for name, plan in off["plans"].items():
        assert (plan["steps"], plan["objective"]) == tuple(
            on["plans"][name][key] for key in ("steps", "objective")
        )
    assert "adapting" not in off["value_of"]


def test_the_search_nears_the_best_known_adaptive_plan():
    study, best = public_study("adaptive"), reference("adaptive")["best"]
    table = REFERENCE / best["scenarios"]
    plans, _ = steps(study, scenarios=table, validation=20)
    assert plans["timed"] == plans["expected"] == best["timed"]["steps"]
    saving = stochnet.evaluate(study, plans["adaptive"], scenarios=table)["saving"].mean()
    assert saving >= 0.98 * best["adaptive"]["saving"]


@pytest.mark.parametrize(("first_saves", "kept"), [(0.01, True), (0.9, False)])
def test_a_step_that_is_rarely_built_must_earn_a_hundredth_of_the_saving(first_saves, kept):
    # "b" brings 200 for 1,000 times its bids: 100 in one scenario of twenty, so 5 on average.
    projects = [project("a", 1, 0, time=1 - first_saves), project("b", 1000, 0, benefit=20)]
    bids = {"cost:b": {"dist": "discrete", "values": [0.1, 1], "weights": [1, 19]}}
    study = one_road(projects, budget={"initial": 1e4}, uncertainty=bids)
    result = stochnet.robust(study, objectives=["expected"], validation=20)
    assert ("b" in result["projects"].sel(plan="adaptive").item()) == kept
