"""Who gains, and the trips that a plan draws."""

from dataclasses import replace

import numpy as np
import pytest
from commands import edited_example
from small_studies import one_road, project, small_study

import stochnet
from stochnet.analyses.run import Run
from stochnet.appraisal.estimator import Estimator
from stochnet.assignment.origin_costs import OriginCosts
from stochnet.evaluation.allowance import SOLVES, Allowance, Solves
from stochnet.results.appraisal import appraisal_summary
from stochnet.results.view import View

CLASSES = [
    {"name": "car", "share": 0.8},
    {"name": "truck", "share": 0.2, "pce": 2, "banned": [1], "value_of_time": 90, "elasticity": -1},
]
PERIODS = [{"name": "am", "hours_per_year": 1}, {"name": "pm", "hours_per_year": 3, "scale": 0.6}]


def appraised(study, plan, **options):
    return appraisal_summary(View(stochnet.evaluate(study, plan, **options)))


def congested(seed, **demand):
    """A ring of five nodes with random trips, and two projects that open within a year."""
    random = np.random.default_rng(seed)
    ends = [(node, (node + step) % 5) for step in (1, -1) for node in range(5)]
    links = [(a + 1, b + 1, random.uniform(2, 9), random.uniform(40, 90)) for a, b in ends]
    trips = [(a, b, random.uniform(5, 40)) for a in range(1, 6) for b in range(1, 6)]
    projects = [
        project("a", 130, 1.4, capacity=2, work_capacity=0.7),
        project("b", 50, 0.6, links=[3, 8], time=0.6),
    ]
    economics = {"discount_rate": [0.06, 0.04], "value_of_time_growth": 0.02, "horizon": 9.5}
    if "period" in demand:
        demand["hours_per_year"] = None
    return small_study(
        links, trips, projects, demand={"growth": 0.03, **demand}, economics=economics
    )


@pytest.mark.parametrize(
    "demand",
    [
        {},
        {"elasticity": -0.6},
        {"class": CLASSES},
        {"elasticity": -0.4, "class": CLASSES, "period": PERIODS},
    ],
)
@pytest.mark.parametrize("seed", range(2))
def test_without_weights_the_zones_add_up_to_the_saving_in_time_and_trip_value(seed, demand):
    study = congested(seed, **demand)
    without, planned = (
        stochnet.summary(stochnet.evaluate(study, plan, exact=True)) for plan in ("", "a,b")
    )
    saving = np.subtract(*(own["travel_cost"] - own["trip_value"] for own in (without, planned)))
    found = appraised(study, "a,b", exact=True)["who_gains"]
    zones = found["zones"].values()
    assert sum(zone["gain"] for zone in zones) == pytest.approx(saving, rel=1e-6)
    for name, kind in found["classes"].items():
        assert sum(zone["classes"][name]["gain"] for zone in zones) == pytest.approx(kind["gain"])


def test_each_origin_gains_its_own_minutes_and_groups_add_them_up():
    # Zone 1 drives link 1, which loses 2 of its 10 minutes. Zone 2's link gains 1 of its 5.
    links = [(1, 4, 10, 99, 0), (2, 4, 5, 99, 0), (3, 4, 5, 99, 0)]
    projects = [project("a", 0, 0, time=0.8), project("b", 0, 0, links=[2], time=1.2)]
    study = small_study(links, [(1, 4, 10), (2, 4, 30), (3, 4, 10)], projects)
    sides = {"side": {"1": "north", "2": "south", "3": "north", "4": ""}}
    found = appraised(replace(study, zone_table=sides), "a,b")["who_gains"]
    per_trip = {name: zone["per_trip"] for name, zone in found["zones"].items()}
    assert per_trip == pytest.approx({"1": 2, "2": -1, "3": 0})
    assert found["groups"]["side"] == {
        "north": pytest.approx({"gain": 200, "per_trip": 1}),
        "south": pytest.approx({"gain": -300, "per_trip": -1}),
    }


def test_the_key_zones_names_the_zone_table(tmp_path):
    study = edited_example(tmp_path, ("format = 1", 'format = 1\nzones = "zones.csv"'))
    rows = "".join(f"{zone};{'east' if zone > 12 else 'west'}\n" for zone in range(1, 25))
    (tmp_path / study).with_name("zones.csv").write_text(f"TAZ;side\n{rows}".replace("7;w", "7;W"))
    loaded = stochnet.load_study(study)
    assert loaded.zone_table["side"]["13"] == "east"
    assert ["'west' and 'West'" in warning for warning in loaded.warnings] == [True]


def test_trips_drawn_to_one_road_by_hand():
    study = one_road([project("a", 0, 0, time=0.64)], demand={"elasticity": -0.5})
    found = appraised(study, "a", exact=True)["induced"]
    # 10 x 0.64^-0.5 trips. The surplus is 2000 x (1 - 0.64^0.5), against 1000 x 0.36.
    assert found["trips_a_year"] == pytest.approx(2.5)
    assert (found["fixed_demand_saving"], found["taken_back"]) == pytest.approx((360, -40))


def test_the_fixed_demand_saving_is_that_of_the_study_with_no_elasticity_in_any_class():
    found = appraised(congested(0, elasticity=-0.4, **{"class": CLASSES}), "a,b")["induced"]
    fixed = congested(0, **{"class": [{**kind, "elasticity": 0} for kind in CLASSES]})
    saving = stochnet.evaluate(fixed, "a,b", exact=True)["nominal_saving"].item()
    assert found["fixed_demand_saving"] == pytest.approx(saving)


def evaluated_on(study, **solves):
    """The plan a,b with other budgets of solves."""
    run = Run(
        "evaluate", study, stochnet.Settings(cache=False), 0, Allowance(None, SOLVES | solves)
    )
    with run.start() as appraiser:
        return run.result(Estimator(appraiser), {"a,b": (0, 1)}, "a,b", run.nominal, "nominal", {})


def test_where_solves_are_dear_eight_give_a_labelled_estimate(monkeypatch):
    study = congested(1, elasticity=-0.5)
    full = appraised(study, "a,b")
    solved, evaluate = [], OriginCosts.evaluate
    monkeypatch.setattr(
        OriginCosts,
        "evaluate",
        lambda costs, case: solved.append(case) or evaluate(costs, case),
    )
    rough = appraisal_summary(View(evaluated_on(study, pieces=Solves(0, 8))))
    assert len(solved) == 8
    for topic, key in (("who_gains", "total"), ("induced", "fixed_demand_saving")):
        assert (full[topic]["estimate"], rough[topic]["estimate"]) == (False, True)
        assert rough[topic][key] == pytest.approx(full[topic][key], rel=0.05)
    zones = [[zone["gain"] for zone in own["who_gains"]["zones"].values()] for own in (full, rough)]
    missed = np.abs(np.subtract(*zones)).sum()
    assert missed / 3 < rough["who_gains"]["error"] < 0.5 * full["who_gains"]["total"]


def test_do_nothings_hourly_cost_is_that_of_solves_at_the_same_levels():
    study = congested(0)
    solved = stochnet.evaluate(study, "a,b", exact=True)["hourly_cost_do_nothing"].values
    read = stochnet.evaluate(study, "a,b")["hourly_cost_do_nothing"].values
    assert read == pytest.approx(solved, rel=3e-4)
