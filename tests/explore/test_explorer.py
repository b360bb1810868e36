"""A study held warm, and the changes that `compare` makes to a plan."""

import threading
from concurrent.futures import CancelledError

import pytest
from commands import run, run_json

import stochnet
from stochnet.errors import InputError


def test_its_figures_are_those_of_compare_on_the_same_scenarios(study, explorer):
    plans = ["bridge,fast,must", "fast,must,next"]
    for suppose, how in ({}, {"validation": 40}), ({"budget": 0.8, "growth": 0.02}, None):
        theirs = stochnet.compare(study, plans, **how or {"scenarios": explorer.scenarios(suppose)})
        ours = explorer.what_if(plans[1], suppose=suppose)
        for name in ("saving", "finish", "limit_kept"):
            assert ours[name].values == pytest.approx(theirs[name].values, nan_ok=True)


def test_what_slips_and_what_breaks_follow_from_one_project_a_year(study, explorer):
    moved = stochnet.compare(
        study, ["bridge,fast,must"], move=["bridge:3"], add=["next"], validation=9
    )
    for found in map(stochnet.summary, (moved, explorer.what_if("fast,must,bridge,next"))):
        slips = {own["project"]: (own["change"], own["after"]) for own in found["slips"]}
        assert slips == {
            "fast": ("earlier", pytest.approx(1.25)),
            "must": ("earlier", pytest.approx(2.25)),
            "bridge": ("later", pytest.approx(3.25)),
            "next": ("added", pytest.approx(1.5)),
        }
        broken = [(own["name"], own["before"], own["after"]) for own in found["breaks"]]
        assert broken == [("thrift", 0, 1), ("closure", 0, 1)]


def test_suppositions_scale_money_and_pick_a_future(explorer):
    def funded(**suppose):
        return explorer.what_if("fast,next", suppose=suppose)["funded"][1].max("sample").values

    assert funded(budget=0.5)[1] == pytest.approx(2, abs=0.03) == funded(future="Lean")[1]
    assert funded(cost=1.5)[1] == pytest.approx(1.5, abs=0.02)
    assert str(funded(**{"fund:grant": 0})[3]) == "nan" != str(funded()[3])
    for wrong in ({"budgte": 1}, {"budget": -1}, {"future": "Dream"}, {"growth": "fast"}):
        with pytest.raises(InputError):
            funded(**wrong)


def test_the_best_plan_has_what_is_pinned_and_nothing_that_needs_what_is_banned(explorer):
    assert set(explorer.best().split(",")) == {"bridge", "fast", "must"}
    assert set(explorer.best(pinned=["next"]).split(",")) == {"fast", "must", "next"}
    assert set(explorer.best(banned=["fast"]).split(",")) == {"bridge", "must"}
    with pytest.raises(InputError, match="'next' is pinned and requires 'fast'"):
        explorer.best(pinned=["next"], banned=["fast"])


def test_a_call_ends_when_it_is_stopped_and_leaves_the_next_unharmed(explorer):
    (stop := threading.Event()).set()
    with pytest.raises(CancelledError):
        explorer.what_if("must", stop=stop)
    assert explorer.what_if("must")["saving"].notnull().all()


def test_an_estimate_is_marked_and_lies_within_its_error(monkeypatch):
    monkeypatch.setattr("stochnet.analyses.explorer.is_large", lambda _: True)
    with stochnet.Explorer(None, "4,1,5", validation=20) as explorer:
        rough, true = (explorer.what_if("1,5,4", estimate=each) for each in (True, False))
    error = stochnet.summary(rough)["estimate_error"]
    assert stochnet.summary(true)["estimate_error"] is None
    assert (
        0 < abs((rough["saving"] - true["saving"])[1].mean()) < error < true["saving"][1].mean() / 3
    )


@pytest.mark.usefixtures("unillustrated")
def test_the_command_sets_the_changed_plan_beside_the_original():
    changes = ("--drop", "1", "--add", "3:1", "--move", "5:2", "--samples", "5")
    found = run_json("compare", "--plan", "4,1,5[year=1]", *changes)
    assert list(found["plans"]) == ["4,1,5[year=1]", "3,5[year=1],4"]
    assert "What slips" in run("compare", "--plan", "4,1,5", *changes).stdout
    for option, value in (("--move", "4"), ("--move", "4:9"), ("--drop", "2"), ("--add", "4")):
        refused = run("compare", "--plan", "4,1", option, value)
        assert refused.exit_code == 2 and f"{option[2:]} {value}:" in refused.stderr
