"""Named futures, and a plan's rules as the report gives them."""

import csv
import re

import pandas as pd
import pytest
from small_studies import one_road, project

import stochnet
from stochnet.report.rules import worth_of_rules
from stochnet.results.view import View

BIDS = {"cost": {"dist": "uniform", "min": 0.5, "max": 2.5}}
FUTURES = pd.DataFrame(
    {"name": ["Slump", "Boom"], "weight": [3, 1], "cost:a": [1, 2], "cost:b": [2.5, 0.5]}
)


def study(**tables):
    """Alone, a saves 450 in travel and b saves 270."""
    projects = [project("a", 300, time=0.5, excludes=["b"]), project("b", 200, time=0.7)]
    return one_road(projects, budget={"annual": 0, "initial": 1e4}, **tables)


@pytest.mark.parametrize("tables", [{}, {"uncertainty": BIDS}])
def test_robust_shows_each_plan_in_each_future_and_searches_for_the_best_there(tables):
    result = stochnet.robust(study(**tables), scenarios=FUTURES, validation=50)
    found = stochnet.summary(stochnet.load_result(stochnet.save(result, "out")))
    slump, boom = found["futures"]
    assert [(each["name"], each["weight"]) for each in (slump, boom)] == [
        ("Slump", 0.75),
        ("Boom", 0.25),
    ]
    assert [each["plans"]["expected"]["saving"] for each in (slump, boom)] == pytest.approx(
        [150, -150]
    )
    assert boom["best"] == {"plan": ["b"], "steps": "b", "saving": pytest.approx(170)}
    assert found["scenarios"]["source"] == ("fresh" if tables else "given")


def test_compare_keeps_its_figures_on_the_given_futures_and_draws_others_beside_them():
    result = stochnet.compare(study(uncertainty=BIDS), ["a", "b"], scenarios=FUTURES)
    found = stochnet.summary(result)
    assert [each["best"]["steps"] for each in found["futures"]] == ["a", "b"]
    assert found["plans"]["a"]["validation"]["saving"] == pytest.approx(75)
    low, high = found["plans"]["a"]["drawn"]["saving_interval"]
    assert low < 450 - 1.5 * 300 < high
    assert "drawn from [uncertainty]" in stochnet.write_report(result, "a.html").read_text("utf-8")


def test_thirteen_rows_are_a_sample():
    rows = pd.DataFrame({"cost:a": [1 + row / 10 for row in range(13)]})
    assert "futures" not in stochnet.summary(stochnet.compare(study(), ["a"], scenarios=rows))


def test_rules_are_in_money_and_calendar_years_with_how_often_each_applies():
    projects = [project("a", 300, name="Bypass"), project("b", requires=["a"]), project("c")]
    dated = one_road(projects, budget={"annual": 0, "initial": 1e4}, economics={"base_year": 2026})
    rows = pd.DataFrame({"weight": [1, 2, 7], "cost:a": [2, 1, 1], "growth": [0, 0.1, 0]})
    result = stochnet.compare(dated, ["a[cost=1.4],b[year=3.25],c[traffic=1.1]"], scenarios=rows)
    with (stochnet.save(result, "out") / "rules.csv").open(encoding="utf-8-sig") as file:
        rules = list(csv.DictReader(file))
    assert [rule["rule"] for rule in rules] == [
        "Build “Bypass” unless its bids exceed $420 (estimate $300).",
        "Start “b” no earlier than April 2029.",
        "Start “c” once traffic is 10% above that of 2026.",
    ]
    expected = {"skipped": [0.1, 0.1, 0], "waited": [0, 0.9, 0.8], "built": [0.9, 0.9, 0.2]}
    for event, chances in expected.items():
        assert [float(rule[f"{event}_probability"]) for rule in rules] == pytest.approx(chances)
    labels = [text.get_text() for text in stochnet.plot_paths(result).axes[0].texts]
    assert labels[-3:] == ["built 20%", "waiting 70%", "waiting 10%"]


@pytest.mark.parametrize("objective", ["expected", "downside"])
def test_a_plan_without_rules_leads_unless_another_is_asked_for(objective):
    bids = {"cost": {"dist": "uniform", "min": 0.1, "max": 2.5}}
    lone = one_road([project("a", 300, time=0.5)], budget={"initial": 1e4}, uncertainty=bids)
    fixed, ruled = (
        View(stochnet.robust(lone, objectives=[objective], recommend=name))
        for name in (None, "adaptive")
    )
    assert (fixed.lead.has_conditions, fixed.result.attrs["lead_plan"]) == (False, objective)
    assert stochnet.summary(ruled.result)["recommended"] == "adaptive"
    if objective == "expected":
        # It saves 450, so bids over 1.5 times the estimate lose 150 on average, 5 times in 12.
        assert ruled.lead.steps == "a[cost=1.5]"
        gain = re.search(r"\$([\d.]+)", next(worth_of_rules(fixed)))[1]
        assert float(gain) == pytest.approx(150 * 5 / 12, rel=0.1)
    with pytest.raises(stochnet.InputError, match="no plan 'adaptive'"):
        stochnet.robust(lone, adaptive=False, recommend="adaptive")
