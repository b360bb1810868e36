"""Steps with conditions, and futures that unfold."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_studies import one_road, project

import stochnet
from stochnet import InputError, Settings
from stochnet.appraisal.appraiser import open_appraiser
from stochnet.model.plan import FUNDED, START, Conditions, with_conditions
from stochnet.model.plan_text import parse_plan, plan_text
from stochnet.uncertainty.sampling import draw_scenarios

THREE = [project("a", time=0.5), project("b", requires=["a"]), project("c")]


def dates(plan, name="start", projects=THREE, scenario=None, **tables):
    frame = pd.DataFrame([scenario or {"budget": 1}])
    result = stochnet.evaluate(one_road(projects, **tables), plan, scenarios=frame)
    return pytest.approx(result[name].values[0, 0].tolist(), nan_ok=True)


def test_a_dear_step_is_skipped_with_what_requires_it_and_takes_no_time():
    assert dates("a[cost=1.4],b,c", scenario={"cost:a": 1.41}) == [math.nan, math.nan, 0]
    assert dates("a[cost=1.4],b,c", scenario={"cost:a": 1.4}) == [0, 1.4, 2.4]


def test_the_late_overrun_is_paid_but_never_seen():
    scenario = {"cost:a": 1.2, "late_cost:a": 2}
    assert dates("a[cost=1.4]", "funded", THREE[:1], scenario) == [2.4]


def test_later_steps_wait_behind_a_waiting_one_while_cash_accrues():
    assert dates("a[year=3],c", "funded") == [3, math.nan, 3]
    assert dates("a[year=2033],c", "funded", economics={"base_year": 2030}) == [3, math.nan, 3]


def test_traffic_counts_growth_but_not_the_error_in_base_demand():
    scenario = {"growth": 0.1, "demand": 2}
    assert dates("a[traffic=1.21],c", scenario=scenario) == [2, math.nan, 2]
    assert dates("a[traffic=3],c", scenario=scenario) == [math.nan] * 3


def test_traffic_that_came_and_went_must_come_again():
    shocks = {"growth_shock:1": 0.25, "growth_shock:2": -0.2, "growth_shock:5": 0.21}
    assert dates("a[traffic=1.1 year=2]", projects=THREE[:1], scenario=shocks) == [4.5]


def test_a_budget_shock_multiplies_its_own_year():
    assert dates("a", "funded", THREE[:1], {"budget_shock:1": 0.5, "budget": 1.25}) == [1.3]


@pytest.mark.parametrize(
    ("typed", "text"),
    [
        ("x[1] , a[ YEAR = 3, cost=1.4 ]", "x[1],a[cost=1.4 year=3]"),
        (["x[1][traffic=1.1]", "a[]"], "x[1][traffic=1.1],a"),
    ],
)
def test_plans_are_read_as_typed_and_an_id_may_hold_brackets(typed, text):
    study = one_road([project("a"), project("x[1]")])
    assert plan_text(study, parse_plan(study, typed)) == text
    assert stochnet.summary(stochnet.evaluate(study, typed))["plan"] == ["x[1]", "a"]


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ("c[cots=1.2]", "Did you mean 'cost'"),
        ("c[cost=12000000]", "multiple of the project's cost"),
        ("c[traffic=10%]", "traffic=1.1 for 10% more"),
        ("c[traffic=0.1]", "traffic=1.1 for 10% more"),
        ("c[year=2031]", "base_year"),
        ("c[cost]", "not a condition"),
        ("a[cost=2],b", "no condition but year"),
    ],
)
def test_faulty_conditions_are_refused(plan, message):
    study = one_road([THREE[0], {**THREE[1], "mandatory": True}, THREE[2]])
    with pytest.raises(InputError, match=message):
        stochnet.evaluate(study, plan)


UNFOLDING = {
    "growth_shock": {"sd": 0.03, "persistence": 0.5},
    "budget_shock": {"sd": 0.3},
    **{
        name: {"dist": "lognormal", "mean": 1, "sd": 0.3}
        for name in ("cost", "late_cost", "duration")
    },
}
STEP = st.builds(
    Conditions,
    st.sampled_from([math.inf, 0.9, 1.2]),
    st.sampled_from([0.0, 1.02, 1.1]),
    st.sampled_from([0.0, 1.5, 4.0]),
)


@settings(max_examples=40)
@given(
    st.tuples(STEP, STEP, STEP),
    st.integers(1, 8),
    st.sampled_from(["immediately", "when-funded"]),
    st.integers(0, 1000),
)
def test_no_rule_sees_the_future(conditions, year, start_work, seed):
    budget = {"start_work": start_work, "toll_share": 0.1}
    study = one_road(THREE, demand={"growth": 0.02}, budget=budget, uncertainty=UNFOLDING)
    plan = with_conditions(range(3), conditions)
    drawn, other = (draw_scenarios(study, 16, np.random.default_rng([seed, n])) for n in (0, 1))
    later = [f"{shock}_shock:{y}" for shock in ("growth", "budget") for y in range(year + 1, 11)]
    with open_appraiser(study, Settings(cache=False)) as appraiser:
        before = appraiser.dates([plan], drawn)[0]
        after = appraiser.dates([plan], drawn.replaced({name: other[name] for name in later}))[0]
        overrun = appraiser.dates([plan], drawn.replaced({"late_cost:c": other["late_cost:c"]}))[0]
    decisions = np.s_[..., [START, FUNDED]]
    assert np.minimum(after[decisions], year) == pytest.approx(np.minimum(before[decisions], year))
    # The last step's late overrun moves nothing before it, and, unless it waits to be paid, not
    # its own start either.
    assert overrun[:, :2] == pytest.approx(before[:, :2])
    if start_work == "immediately":
        assert overrun[:, 2, START] == pytest.approx(before[:, 2, START])


def test_weights_act_as_repeated_rows():
    study, growth = one_road(THREE), [-0.3, 0.0, 0.05]
    weighted = pd.DataFrame({"Name": list("xyz"), "Probability": [1, 3, 4], "growth": growth})
    repeated = pd.DataFrame({"growth": np.repeat(growth, [1, 3, 4])})
    first, second = (
        stochnet.summary(stochnet.compare(study, ["a"], scenarios=rows, alpha=0.7))["plans"]["a"]
        for rows in (weighted, repeated)
    )
    for key in ("mean", "cvar", "downside", "saving", "loss_probability"):
        assert first["validation"][key] == pytest.approx(second["validation"][key]), key
    assert first["validation"]["loss_probability"] == 1 / 8
