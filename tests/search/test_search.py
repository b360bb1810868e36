import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_studies import one_road, programmes, project

import stochnet
from stochnet import Genetic, InputError, Settings
from stochnet.appraisal.appraiser import open_appraiser
from stochnet.evaluation.allowance import Allowance
from stochnet.model.parts import PART_NAMES
from stochnet.model.plan import OBJECTIVES
from stochnet.search.find_plans import Goal, find_plans
from stochnet.search.forecast import fixed_seconds
from stochnet.search.objectives import RiskAttitude
from stochnet.traffic.models import EXACT
from stochnet.uncertainty.sampling import draw_scenarios
from stochnet.uncertainty.statistics import tail_mean


def test_the_six_objectives_by_hand():
    pvc, nothing, best = (
        np.array([[1.0, 2, 3, 10]]),
        np.array([0.0, 5, 5, 5]),
        np.array([1.0, 0, 3, 9]),
    )
    scores = RiskAttitude(alpha=0.625, risk_weight=2).scores(pvc, nothing, best)[0]
    # The worst 37.5% is one scenario and half of the next.
    expected = [4, (10 + 1.5) / 1.5, (5 + 0.5) / 1.5, 4 + 2 * (50 / 3) ** 0.5, 10, 2]
    assert dict(zip(OBJECTIVES, scores, strict=True)) == pytest.approx(
        dict(zip(OBJECTIVES, expected, strict=True))
    )
    assert tail_mean(pvc, 0).item() == 4


@pytest.mark.parametrize("search", ["ga", "exhaustive"])
def test_of_equally_good_plans_the_shorter_wins(search):
    study = one_road(
        [project("free", 0, 0), project("good", 10, 0, time=0.5), project("never", 1e6)]
    )
    found = stochnet.summary(stochnet.optimize(study, search=search))
    assert (found["plan"], found["proven_optimal"]) == (["good"], search == "exhaustive")


def test_exhaustive_search_counts_every_plan_and_knows_its_limit():
    assert stochnet.optimize(search="exhaustive")["plans_evaluated"] == 1957
    with pytest.raises(InputError, match="up to 9 projects"):
        stochnet.optimize(one_road([project(f"p{n}") for n in range(10)]), search="exhaustive")


def test_the_baseline_builds_ratios_above_one_highest_first():
    # Ratios: 90 / 100, 450 / 100 and 190 / 50.
    study = one_road(
        [
            project("poor", 100, 0, time=0.9),
            project("good", 50, 0, time=0.8),
            project("best", 100, 0, time=0.5),
        ]
    )
    assert stochnet.summary(stochnet.optimize(study))["plans"]["benefit-cost"]["plan"] == [
        "best",
        "good",
    ]


def test_a_mandatory_project_is_built_at_a_loss_or_refused_if_it_cannot_be():
    study = one_road([project("must", 900, mandatory=True), project("good", 200, time=0.1)])
    assert stochnet.summary(stochnet.optimize(study))["plan"][0] == "must"
    with pytest.raises(InputError, match="funds mandatory project 'must'"):
        stochnet.optimize(one_road([project("must", 2000, mandatory=True)]))


def test_genetic_parameters_are_obeyed():
    result = stochnet.optimize(genetic=Genetic(population=4, generations=3))
    assert result.sizes["search_step"] == 3 + 2, "three generations, local search, the final plan"


def test_a_time_limit_returns_an_allowed_plan_no_worse_than_the_baseline():
    result = stochnet.optimize(time_limit=1e-9, search="exhaustive")
    found = stochnet.summary(result)
    assert not found["proven_optimal"]
    assert "time limit" in found["warnings"][0]
    assert found["pvc"] <= found["plans"]["benefit-cost"]["validation"]["mean"]


def test_a_time_limit_that_cannot_be_kept_is_refused_with_one_that_can():
    with pytest.raises(stochnet.InputError, match=r"time-limit: 1 s .* at least (\d+) s") as error:
        stochnet.robust(samples=200_000, validation=200_000, time_limit=1)
    least = int(re.search(r"at least (\d+)", str(error.value))[1])
    Allowance(least).require(*fixed_seconds(stochnet.load_study(), 200_000, 200_000))


def test_after_a_time_limit_the_cost_of_dropping_is_left_out():
    result = stochnet.robust(samples=8, validation=8, time_limit=1e-9)
    found = stochnet.summary(result)
    assert stochnet.save(result).is_dir()
    assert found["plans"]["expected"]["plan"]
    assert {cost["value"] for cost in found["cost_of_dropping"].values()} == {None}


@settings(max_examples=15)
@given(programmes(), st.sampled_from(OBJECTIVES[:5]))
def test_the_genetic_search_agrees_with_enumeration(study, objective):
    scenarios = draw_scenarios(study, 16, np.random.default_rng(0))
    with open_appraiser(study, Settings(cache=False)) as appraiser:
        goals, scores = {"best": Goal(scenarios, objective)}, []
        for method in ("ga", "exhaustive"):
            found = find_plans(appraiser.equilibria, scenarios, goals, method).results["best"]
            assert not study.rules.violations(found.plan)
            scores.append(found.score(found.plan))
    assert scores[0] == pytest.approx(scores[1], rel=1e-10)


@settings(max_examples=40)
@given(programmes(), st.permutations(range(5)))
def test_cash_is_never_negative_no_rule_is_broken_and_the_parts_add_up(study, order):
    plan = study.rules.repair(order)
    assert not study.rules.violations(plan)
    inputs = draw_scenarios(study, 1, np.random.default_rng(order))
    with open_appraiser(study, Settings(cache=False)) as appraiser:
        record = appraiser.evaluate([plan], inputs, EXACT)
        pieces = appraiser.trajectory(plan, inputs, EXACT)
        nothing = appraiser.pvc([()], inputs, EXACT).item()
    travel, construction, upkeep, residual = (
        record.parts[0, 0, PART_NAMES.index(name)]
        for name in ("travel_cost", "construction_cost", "upkeep_cost", "residual_value")
    )
    assert record.pvc.item() == pytest.approx(travel + construction + upkeep - residual)
    years, yearly = pieces.end - pieces.start, pieces.yearly[:, 0]
    assert pieces.weights[:, 0] == pytest.approx(years * 1.04 ** -((pieces.start + pieces.end) / 2))
    assert travel == pytest.approx(nothing + pieces.weights[:, 0] @ (yearly - pieces.without[:, 0]))
    payments = record.payments.of(0, 0).made()
    assert construction == pytest.approx(payments.amount @ 1.04**-payments.date)
    paid = previous = 0
    for index in plan:
        start, funded, finish = record.dates[0, 0, index]
        ready = max(
            [
                previous,
                study.projects[index].earliest,
                *record.dates[0, 0, study.rules.requires[index], 2],
            ]
        )
        assert ready <= start <= funded <= finish
        if (previous := funded) < np.inf:
            paid += study.projects[index].cost * inputs.family("cost")[0, index]
            budget = inputs["budget"][0] * (300 * min(funded, 1) + 200 * max(funded - 2, 0))
            tolls = study.budget.toll_share * yearly @ np.clip(funded - pieces.start, 0, years)
            # The last piece's tolls are really priced at a midpoint a little earlier.
            assert study.budget.initial + budget + 1.1 * tolls - paid >= -1e-3


@settings(max_examples=2)
@given(programmes(count=12))
def test_large_constrained_studies_get_allowed_plans_of_least_regret(study):
    result = stochnet.robust(study, samples=2, objectives=["regret"], validation=10, adaptive=False)
    assert result["search_history"].attrs["steered"]
    assert "as found by a search" in result.attrs["warnings"]
    assert result["objective"].sel(plan="regret") >= -1e-6 * result["pvc"].mean()
    for typed in result["projects"].values[1:]:
        study.rules.parse(str(typed))
