"""The scheduler's rules, on one road that costs 100 a year and a budget of 100 a year."""

import math

import pandas as pd
import pytest
from small_studies import one_road, project, small_study

import stochnet
from stochnet import InputError


def evaluated(study, plan, **options):
    return stochnet.summary(stochnet.evaluate(study, plan, **options))


def dates(study, plan):
    return [
        pytest.approx([row[key] for key in ("start", "funded", "finish")])
        for row in evaluated(study, plan)["schedule"]
    ]


def test_a_project_finishes_at_the_later_of_funding_and_work():
    study = one_road([project("a", 50, 2), project("b", 300, 1)])
    assert dates(study, "a,b") == [[0, 0.5, 2], [0.5, 3.5, 3.5]]


def test_work_zones_multiply_where_they_overlap():
    study = one_road(
        [project("a", 100, 3, work_time=2, time=0.5), project("b", 100, 1, work_time=1.5)]
    )
    assert evaluated(study, "a,b")["travel_cost"] == pytest.approx(200 + 300 + 200 + 7 * 50)


def test_capacity_gains_add_on_the_original():
    projects = [project("a", 0, 0, capacity=1.5), project("b", 0, 0, capacity=1.25)]
    study = small_study([(1, 2, 10, 100, 1, 1)], [(1, 2, 175)], projects)
    assert evaluated(study, "a,b")["travel_cost"] == pytest.approx(10 * 175 * 20)


def test_an_unfunded_project_stays_under_work_unpaid_and_blocks_the_rest():
    study = one_road([project("a", 1001, work_time=2), project("b", 1)])
    found = evaluated(study, "a,b")
    assert (found["pvc"], found["construction_cost"]) == pytest.approx((2000, 0))
    assert [list(row.values()) for row in found["schedule"]] == [
        ["a", 0, None, None],
        ["b", None, None, None],
    ]


def test_a_project_that_takes_the_whole_budget_is_funded_at_the_horizon():
    study = one_road([project("a", 1000, mandatory=True), project("b", 0)])
    assert dates(study, "a,b") == [[0, 10, 10], [None, None, None]]
    assert stochnet.summary(stochnet.optimize(study))["pvc"] == pytest.approx(2000)


def test_a_finish_past_the_horizon_is_given():
    assert dates(one_road([project("a", 900, 12)]), "a") == [[0, 9, 12]]


def test_tolls_of_the_work_zone_help_to_pay():
    study = one_road([project("a", 300, 5, work_time=2)], budget={"toll_share": 0.25})
    assert dates(study, "a") == [[0, 2, 5]]


def test_pieces_are_priced_and_discounted_at_their_midpoints():
    study = one_road(
        [project("a", 50, 1.5)],
        demand={"growth": 0.1},
        economics={"horizon": 2, "discount_rate": 0.05, "pieces": "midpoint"},
    )
    travel = sum(
        100 * length * (1.1 / 1.05) ** middle
        for length, middle in ((1, 0.5), (0.5, 1.25), (0.5, 1.75))
    )
    for exact in (True, False):
        assert evaluated(study, "a", exact=exact)["pvc"] == pytest.approx(travel + 50 / 1.05**0.5)


def test_opening_cash_escapes_the_budget_multiplier():
    study = one_road([project("a", 200, 0)], budget={"initial": 100})
    result = stochnet.evaluate(study, "a", scenarios=pd.DataFrame({"budget": [0.5]}))
    assert result["funded"].item() == pytest.approx(2)


def test_budgets_by_year_fund_at_the_first_possible_date():
    study = one_road(
        [project("a", 100, 0), project("b", 75, 0)],
        budget={"annual": [100, 0, 0, 50]},
        economics={"step": 5},
    )
    assert dates(study, "a,b") == [[0, 1, 1], [1, 4.5, 4.5]]


def test_a_scenario_shifts_every_years_growth():
    study = one_road(demand={"growth": [0.1, 0.3]}, economics={"horizon": 2})
    found = evaluated(study, "", scenarios=pd.DataFrame({"growth": [0.25]}))
    assert found["pvc"] == pytest.approx(100 * (1.1**0.5 + 1.1 * 1.3**0.5))
    assert found["pvc_by_scenario"] == pytest.approx([100 * (1.15**0.5 + 1.15 * 1.35**0.5)])


def test_cash_accrues_while_a_project_waits():
    study = one_road([project("a", 50, 2, earliest=1), project("b", 300, 1, requires=["a"])])
    assert dates(study, "a,b") == [[1, 1, 3], [3, 3.5, 4]]


def test_work_may_wait_for_funding():
    study = one_road(
        [project("a", 150, 1, work_time=2), project("b", 2000, work_time=9)],
        budget={"start_work": "when-funded"},
    )
    found = evaluated(study, "a,b")
    assert [row["start"] for row in found["schedule"]] == [pytest.approx(1.5), None]
    assert found["travel_cost"] == pytest.approx(1100)


def test_upkeep_residual_value_and_benefit_cost_ratio():
    study = one_road(
        [project("a", 100, 2, life=32, upkeep=3, time=0.5)], economics={"discount_rate": 0.1}
    )
    result = stochnet.evaluate(study, "a", scenarios=pd.DataFrame({"cost:a": [1.5]}))
    found = stochnet.summary(result)
    upkeep, residual = 3 * (1.1**-2 - 1.1**-10) / math.log(1.1), 75 * 1.1**-10
    saved = sum(50 * 1.1 ** -(year + 0.5) for year in range(2, 10))
    assert (found["upkeep_cost"], found["residual_value"]) == pytest.approx((upkeep, residual))
    assert found["benefit_cost_ratio"] == pytest.approx((saved - upkeep + residual) / (100 / 1.1))
    assert result["residual_value"].item() == pytest.approx(residual), "an overrun adds no value"


def test_a_paid_but_unfinished_project_keeps_its_whole_value():
    assert evaluated(one_road([project("a", 100, 11, life=5)]), "a")["residual_value"] == 100


def test_periods_add():
    periods = [
        {"name": "peak", "hours_per_year": 2, "scale": 3},
        {"name": "rest", "hours_per_year": 5},
    ]
    assert evaluated(one_road(demand={"hours_per_year": None, "period": periods}), "")[
        "pvc"
    ] == pytest.approx(11_000)


def test_a_new_road_may_bring_a_node_and_opens_when_finished():
    halves = [
        {"from": a, "to": b, "capacity": 1, "minutes": 2, "alpha": 0}
        for a, b in ((1, "new"), ("new", 2))
    ]
    study = one_road([project("a", 100, 3, links=[], new_links=halves)])
    assert evaluated(study, "a")["travel_cost"] == pytest.approx(300 + 7 * 40)


def test_closures_divert_traffic_or_are_refused_by_name():
    projects = [project("a", 50, work_capacity=0), project("b", 50, links=[2], work_capacity=0)]
    study = small_study([(1, 2, 10, 1000, 0), (1, 2, 30, 1000, 0)], [(1, 2, 10)], projects)
    assert evaluated(study, "a")["travel_cost"] == pytest.approx(300 + 900)
    with pytest.raises(InputError, match="'a' strands 10 trips"):
        one_road(projects[:1])


def future_study(tmp_path, future):
    (tmp_path / "future.csv").write_text(
        f"origin,destination,trips\n1,2,{future[0]}\n1,3,{future[1]}\n"
    )
    return small_study(
        [(1, 2, 1, 1000, 0), (1, 3, 10, 1000, 0)],
        [(1, 2, 60), (1, 3, 40)],
        demand={"future": "future.csv", "growth": 0.21},
        economics={"horizon": 1},
    )


def test_a_future_matrix_says_where_growth_lands(tmp_path):
    study = future_study(tmp_path, (30, 90))
    # At the midpoint demand is 110: half way from (60, 40) to (30, 90).
    assert evaluated(study, "", exact=True)["pvc"] == pytest.approx(45 * 1 + 65 * 10)
    # At 160 the cells would be (-30, 190), so the first is cut off and the rest rescaled.
    assert study.periods[0].demand.at(1.6) == pytest.approx([0, 160])
    with pytest.raises(InputError, match="within 1%"):
        future_study(tmp_path, (30, 70.5))


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ("m,b,a", "'b' requires 'a'"),
        ("m,a,c", "'c' excludes 'a'"),
        ("m,m", "twice"),
        ("m,z", "no project 'z'"),
    ],
)
def test_a_typed_plan_is_told_which_rule_it_breaks(plan, message):
    study = one_road(
        [
            project("m", mandatory=True),
            project("a", excludes=["c"]),
            project("b", requires=["a"]),
            project("c"),
        ]
    )
    with pytest.raises(InputError, match=message):
        stochnet.evaluate(study, plan)


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ({"requires": ["b"]}, {"requires": ["a"]}, "cycle"),
        ({"requires": ["b"]}, {"excludes": ["a"]}, "'a' can never be built"),
        ({"mandatory": True, "excludes": ["b"]}, {"mandatory": True}, "mandatory projects need"),
        ({"requires": ["c"]}, {}, "'c', which is not a project"),
    ],
)
def test_contradictory_rules_are_refused_on_reading(first, second, message):
    with pytest.raises(InputError, match=message):
        one_road([project("a", **first), project("b", **second)])
