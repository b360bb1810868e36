"""The value of information against closed forms, and the advice against the numbers."""

import math
import re

import pytest
from commands import run
from public_data import ROOT
from scipy import stats
from small_studies import one_road, project

import stochnet
from stochnet.model.configuration import FINISHED
from stochnet.report.folder import spreadsheets
from stochnet.report.sections.information import section
from stochnet.results.view import View
from stochnet.traffic.surrogate import Surrogate

NORMAL = {"dist": "normal", "mean": 1, "sd": 0.2}


def gain(mean, sd):
    """From seeing a normal saving before deciding: E[max(0, X)] - max(0, E[X])."""
    return sd * stats.norm.pdf(mean / sd) - abs(mean) * stats.norm.cdf(-abs(mean) / sd)


def study_of(benefits, uncertainty, mandatory=False, **tables):
    """Each project costs 100 at once, and brings its benefit whatever else is built."""
    projects = [
        project(name, 100, 0, benefit=benefit / 10, mandatory=mandatory)
        for name, benefit in zip("abcdefghijklmnop", benefits, strict=False)
    ]
    return one_road(projects, budget={"initial": 1e4}, uncertainty=uncertainty, **tables)


def analysed(study, plan, samples=2048):
    result = stochnet.sensitivity(study, plan, samples=samples, validation=2)
    return result, stochnet.summary(result)["value_of_information"], section(View(result)).screen[0]


@pytest.mark.parametrize("plan", [None, "a"])
def test_independent_projects_match_the_closed_form(plan):
    study = study_of([110, 95, 120], {"cost": NORMAL, "budget": NORMAL})
    result, found, advice = analysed(study, plan)
    expected = {"cost:a": gain(10, 20), "cost:b": gain(-5, 20), "cost:c": gain(20, 20)}
    expected["cost"] = sum(expected.values())
    for name, value in expected.items():
        assert found[name]["value"] == pytest.approx(value, rel=0.05)
    assert found["budget"] == {"value": 0, "conf": 0}
    perfect = result["value_of_information"].attrs["perfect"]
    assert found["cost"]["value"] <= perfect == pytest.approx(expected["cost"], rel=0.05)
    said = re.match(
        r"Knowing the cost of the projects .*? \$(\S+) .*“b” alone up to \$(\S+)", advice
    )
    assert [*map(float, said.groups())] == pytest.approx([expected["cost"], gain(-5, 20)], rel=0.05)
    assert "knowing the budget would not change the choice" in advice
    assert ("plan a,c, which beats this plan by $20" in advice) == (plan == "a")
    rows = spreadsheets(View(result))["value_of_information.csv"]
    assert rows == [{"learned": name, **own} for name, own in found.items()]


def test_an_input_is_worth_what_it_reveals_of_another():
    correlations = [["budget", "cost", 6 / math.pi * math.asin(0.6 / 2)]]
    study = study_of([105], {"cost": NORMAL, "budget": NORMAL, "correlations": correlations})
    assert analysed(study, "a")[1]["budget"]["value"] == pytest.approx(gain(5, 12), rel=0.05)


def test_it_follows_what_has_been_observed():
    correlations = [["cost", "cost", 6 / math.pi * math.asin(0.6 / 2)]]
    uncertainty = {"cost": NORMAL, "correlations": correlations}
    found = analysed(study_of([300, 110], uncertainty, observed={"cost:a": 1.25}), "a")[1]
    assert found["cost:a"] == {"value": 0, "conf": 0}
    assert found["cost:b"]["value"] == pytest.approx(gain(110 - 115, 16), rel=0.05)


def test_noise_in_a_tie_between_plans_is_worth_nothing():
    shock = {"sd": 0.1}
    study = study_of([100], {"cost": NORMAL, "budget": NORMAL, "budget_shock": shock})
    _, found, advice = analysed(study, "a", samples=16)
    for name in ("budget", "budget_shock"):
        assert found[name]["value"] <= found[name]["conf"] < 0.2 * gain(0, 20)
    assert "budget" not in advice.partition(";")[0]


def test_what_shows_only_later_is_in_the_table_but_not_in_the_advice():
    result, found, advice = analysed(study_of([100], {"late_cost": NORMAL}), None, samples=256)
    assert found["late_cost"]["value"] > found["late_cost"]["conf"]
    assert "overrun" not in advice
    assert "Late overrun" in section(View(result)).tables[0].rows[0][0]


def test_a_mandatory_project_cannot_be_dropped_whatever_is_learned():
    _, found, advice = analysed(study_of([100], {"cost": NORMAL}, mandatory=True), "", samples=16)
    assert found["cost"] == {"value": 0, "conf": 0}
    assert advice.startswith("No one thing that you could find out first would change the choice")


def test_a_large_study_says_that_it_rests_on_a_surrogate(monkeypatch):
    monkeypatch.setattr("stochnet.search.strategy._DIRECT_SECONDS", 0)
    # Time saved is worth 110.
    roads = [project("a", 100, 0, time=0.89)]
    study = one_road(roads, budget={"initial": 1e4}, uncertainty={"cost": NORMAL})
    _, found, advice = analysed(study, "a", samples=1024)
    assert found["cost:a"]["value"] == pytest.approx(gain(10, 20), rel=0.05)
    assert "from a surrogate" in advice


def test_direct_solves_remove_a_gain_that_only_the_surrogate_sees(monkeypatch):
    """Time saved is worth 50 times the demand, which never reaches the cost of 100."""
    monkeypatch.setattr("stochnet.search.strategy._DIRECT_SECONDS", 0)
    fitted = Surrogate.model

    def overrating(self):
        model = fitted(self)
        model.terms[0, FINISHED, 0, FINISHED, 1] -= 0.5  # The slope in log demand.
        return model

    monkeypatch.setattr(Surrogate, "model", overrating)
    demand = {"demand": {"dist": "uniform", "min": 0.7, "max": 1.4}}
    study = one_road([project("a", 100, 0, time=0.95)], budget={"initial": 1e4}, uncertainty=demand)
    found = analysed(study, "a", samples=16)[1]
    assert found["demand"]["value"] == 0 < found["demand"]["conf"]


@pytest.mark.usefixtures("unillustrated")
def test_the_advice_fits_the_screen():
    study = ROOT / "tests" / "format-1"
    printed = run("sensitivity", study, "--plan", "a", "--samples", 16, "--validation", 20).stdout
    assert "choos" in printed or "choice" in printed
    assert len(printed.splitlines()) < 35
