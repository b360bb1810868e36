"""Mandatory projects are funded in time, and no gain comes from their place alone."""

import pandas as pd
import pytest
from small_studies import one_road, project

import stochnet
from stochnet import InputError

# The budget is 100 a year. `good` first delays `must` from 300 / budget to 500 / budget.
PROJECTS = [project("must", 300, mandatory=True), project("good", 200, time=0.1)]


def budgets(*multipliers):
    return pd.DataFrame({"budget": multipliers})


def chosen(scenarios, projects=PROJECTS, **tables):
    study = one_road(projects, **tables)
    return stochnet.summary(stochnet.robust(study, scenarios=scenarios, objectives=["expected"]))


def about_deadlines(found):
    return [text for text in found["warnings"] if "No order funds" in text]


@pytest.mark.parametrize(("confidence", "first"), [(0.95, "must"), (0.75, "good")])
def test_a_mandatory_project_is_funded_in_enough_of_the_scenarios(confidence, first):
    found = chosen(budgets(0.4, 1, 1, 1), budget={"confidence": confidence})
    plans = found["plans"]
    assert plans["expected"]["plan"][0] == plans["benefit-cost"]["plan"][0] == first
    assert plans["expected"]["deadline_miss_probability"] == {"must": 0.25 * (first == "good")}
    assert plans["deterministic"]["deadline_miss_probability"] == {"must": 0.25}
    assert not about_deadlines(found)


@pytest.mark.parametrize(("deadline", "first"), [(4, "must"), (5, "good"), (2034, "must")])
def test_a_deadline_in_years_or_by_the_calendar(deadline, first):
    projects = [{**PROJECTS[0], "deadline": deadline}, PROJECTS[1]]
    study = one_road(projects, economics={"base_year": 2030})
    assert stochnet.summary(stochnet.optimize(study))["plan"][0] == first


def test_where_no_order_is_enough_plans_match_funding_it_first_with_a_warning():
    found = chosen(budgets(0.1, 0.4, 1, 1))
    assert found["plans"]["expected"]["deadline_miss_probability"] == {"must": 0.25}
    assert "held to the 75%" in about_deadlines(found)[0]


def test_a_deadline_that_cannot_be_met_still_gets_the_project_funded():
    projects = [project("must", 900, mandatory=True, deadline=1), PROJECTS[1]]
    found = stochnet.summary(stochnet.optimize(one_road(projects)))
    assert (found["schedule"][0]["project"], len(about_deadlines(found))) == ("must", 1)


def test_the_order_of_mandatory_projects_is_searched_before_any_is_given_up():
    # By deadline `late` comes first, but it waits for year 4 and `other` behind it needs 2 more.
    projects = [
        project("late", 100, 2, mandatory=True, deadline=5, earliest=4),
        project("base", 100, 3, time=0.9),
        project("other", 100, mandatory=True, deadline=6, requires=["base"]),
    ]
    found = stochnet.summary(stochnet.optimize(one_road(projects)))
    assert found["plans"]["deterministic"]["deadline_miss_probability"] == {"late": 0, "other": 0}
    assert not about_deadlines(found)


def test_weights_count_towards_confidence():
    scenarios = budgets(0.4, 1).assign(weight=[0.04, 0.96])
    assert chosen(scenarios)["plans"]["expected"]["plan"][0] == "good"


def test_a_typed_plan_may_leave_one_out_with_a_warning():
    found = stochnet.summary(stochnet.evaluate(one_road(PROJECTS), "good"))
    assert found["pvc"] == pytest.approx(200 + 2 * 100 + 8 * 10)
    assert any("leaves out mandatory project 'must'" in text for text in found["warnings"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"deadline": 2030}, "base_year"), ({"deadline": 2, "earliest": 3}, "before it may start")],
)
def test_impossible_deadlines_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        one_road([project("must", mandatory=True, **keys)])


def test_a_bargain_that_does_nothing_is_not_recommended():
    idle = project("idle", 100, 20, life=50)
    found = chosen(pd.DataFrame({"cost:idle": [0.5, 0.6]}), [idle])
    assert found["plans"]["expected"]["plan"] == []
