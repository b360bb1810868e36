"""The best plan at each value of one key."""

from pathlib import Path

import pytest
from commands import run, run_json
from public_data import ROOT
from small_studies import one_road, project

import stochnet
from stochnet import InputError, Settings

SMALL = ROOT / "tests" / "format-1"


def test_projects_come_in_and_drop_out_as_money_allows():
    # With no income, the cash buys a (saving 90 - 50) or b (saving 450 - 200), or both.
    projects = [project("a", 50, time=0.9), project("b", 200, time=0.5)]
    study = one_road(projects, budget={"annual": 0})
    result = stochnet.sweep(study, {"budget.initial": [10, 60, 210]})
    points = stochnet.summary(result)["values"]
    assert [(point["value"], point["plan"]) for point in points] == [
        (10, []),
        (60, ["a"]),
        (210, ["b"]),
    ]
    assert [point["saving"] for point in points] == pytest.approx([0, 40, 250])
    assert (points[2]["added"], points[2]["dropped"]) == (["b"], ["a"])
    assert result["value"].values.tolist() == [10, 60, 210]


def test_each_point_is_what_robust_finds_and_all_share_their_equilibria():
    options = {"samples": 16, "validation": 20, "settings": Settings(cache=False)}
    swept = stochnet.sweep(SMALL, "economics.discount_rate=0.04,0.05,0.06", **options)
    solves = []
    for point in stochnet.summary(swept)["values"]:
        study = stochnet.load_study(SMALL, overrides={"economics.discount_rate": point["value"]})
        alone = stochnet.robust(study, objectives=["expected"], adaptive=False, **options)
        own = stochnet.summary(alone)["plans"]["expected"]
        assert point["plan"] == own["plan"]
        assert point["saving_interval"] == pytest.approx(own["validation"]["saving_interval"])
        solves.append(alone.attrs["equilibria_solved"])
    assert swept.attrs["equilibria_solved"] < 1.5 * min(solves)


def test_the_command_takes_words_as_values_and_its_report_can_be_drawn_again():
    vary = "budget.start_work=immediately,when-funded"
    found = run_json("sweep", SMALL, "--vary", vary, "--samples", 8, "--validation", 8)
    assert [point["value"] for point in found["values"]] == ["immediately", "when-funded"]
    assert run("report", found["out"], "--out", "again.html").exit_code == 0
    page = Path("again.html").read_text("utf-8")
    assert page == (Path(found["out"]) / "report.html").read_text("utf-8")
    assert page.count("<svg") == 1


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ("budget.annual", "2 to 30 different values"),
        ("budget.annual=5,5", "2 to 30 different values"),
        ("budget.anual=1,2", "vary budget.anual=1: .*annual"),
        ("budget.annual=1,-2", "vary budget.annual=-2: "),
        ({"budget.annual": [1, 2], "budget.initial": [1, 2]}, "one key"),
    ],
)
def test_what_cannot_be_swept_is_refused(vary, message):
    with pytest.raises(InputError, match=message):
        stochnet.sweep(one_road([project("a")]), vary)


def test_a_repeated_warning_names_every_value_at_which_it_applies():
    study = one_road([project("a", 50, time=0.5, life=50)], budget={"initial": 100})
    found = stochnet.summary(stochnet.sweep(study, "project.a.life=1,60,2"))
    (warning,) = found["warnings"]
    assert warning.startswith("At project.a.life=1 and 2: Project 'a' has a life that can end")
