"""The parts of PVC, worked by hand on one road: 10 trips of 10 minutes and 8 km."""

import math

import pandas as pd
import pytest
from small_studies import one_road, project

import stochnet
from stochnet import InputError

PER_KM = {"distance_unit": "km", "operating_cost": 1, "crash_cost": 0.5, "emission_cost": 0.25}


def evaluated(study, plan="", **options):
    return stochnet.summary(stochnet.evaluate(study, plan, **options))


@pytest.mark.parametrize("exact", [True, False])
def test_distance_costs_crash_factors_and_other_benefits(exact):
    barrier = project("a", 100, 2, crashes=0.5, work_crashes=2, benefit=7)
    found = evaluated(one_road([barrier], economics=PER_KM), "a", exact=exact)
    parts = {"operating_cost": 800, "crash_cost": 40 * (2 * 2 + 8 * 0.5), "emission_cost": 200}
    assert {name: found[name] for name in parts} == pytest.approx(parts)
    assert found["other_benefit"] == pytest.approx(8 * 7)
    assert found["pvc"] == pytest.approx(1000 + 800 + 320 + 200 + 100 - 56)


def test_costs_are_per_mile_unless_said_otherwise_which_a_metric_network_is_told():
    found = evaluated(one_road(economics={"operating_cost": 1}))
    assert found["operating_cost"] == pytest.approx(800 / 1.609344)
    assert "economics.distance_unit" in found["warnings"][0]


def test_rates_by_year_and_a_value_of_time_that_grows():
    economics = {"horizon": 2, "discount_rate": [0.21, 0.44], "value_of_time_growth": 0.0201}
    economics["pieces"] = "midpoint"
    study = one_road([project("a", 0, 1.5, upkeep=10)], economics=economics | PER_KM)
    found, discount = evaluated(study, "a"), [1 / 1.1, 1.44**-0.25 / 1.21, 1.44**-0.75 / 1.21]
    spans = list(zip([1, 0.5, 0.5], discount, [0.5, 1.25, 1.75], strict=True))
    assert found["travel_cost"] == pytest.approx(sum(100 * n * d * 1.0201**t for n, d, t in spans))
    assert found["operating_cost"] == pytest.approx(sum(80 * n * d for n, d, _ in spans))
    assert found["upkeep_cost"] == pytest.approx(10 / 1.21 * (1 / 1.2 - 1 / 1.44) / math.log(1.44))


def test_the_value_of_time_multiplier_leaves_distance_alone_and_demand_scales_both():
    scenarios = pd.DataFrame({"value_of_time": [2, 1], "demand": [1, 1.5]})
    found = evaluated(one_road(economics=PER_KM), scenarios=scenarios)
    assert found["pvc_by_scenario"] == pytest.approx([2000 + 1400, 1.5 * 2400])


@pytest.mark.parametrize("exact", [True, False])
def test_the_saving_under_any_elasticity_is_the_change_in_consumer_surplus(exact):
    study = one_road([project("a", 0, 0, time=0.8)], demand={"elasticity": -0.5})
    elasticities = [0, -0.2, -0.5, -0.83, -1.4]
    scenarios = pd.DataFrame({"elasticity": elasticities})
    saving = stochnet.evaluate(study, "a", scenarios=scenarios, exact=exact)["saving"].values[0]
    surplus = [1000 * (1 - 0.8 ** (1 + e)) / (1 + e) for e in elasticities]
    assert saving == pytest.approx(surplus, abs=1e-5 if exact else 0.05)


def test_the_residual_value_is_the_lesser_of_the_estimate_and_what_was_paid():
    study = one_road([project("a", 100, 5, life=10)])
    result = stochnet.evaluate(study, "a", scenarios=pd.DataFrame({"cost:a": [0.6, 1.5]}))
    assert result["residual_value"].values[0] == pytest.approx([30, 50])


NEW_ROAD = project("a", links=[], new_links=[{"from": 1, "to": 2, "capacity": 9, "minutes": 5}])


@pytest.mark.parametrize(
    ("projects", "tables", "message"),
    [
        ([NEW_ROAD], {"economics": PER_KM}, "new link of project 'a' has no length"),
        ([], {"economics": {"value_of_time_growth": 1.5}}, "write 0.015"),
        ([], {"budget": {"confidence": 95}}, "write 0.95"),
        ([], {"uncertainty": {"elasticity": {"dist": "uniform", "min": -1, "max": 1}}}, "positive"),
        ([], {"uncertainty": {"growth_shock": {"sd": 2}}}, "growth_shock.*fraction"),
        ([], {"uncertainty": {"budget_shock": {"sd": 0.1, "persistance": 1}}}, "'persistence'"),
    ],
)
def test_faulty_keys_are_refused_with_their_remedy(projects, tables, message):
    with pytest.raises(InputError, match=message):
        one_road(projects, **tables)


@pytest.mark.parametrize(
    ("column", "values", "message"),
    [("cost:a", [900, 1400], "multiplier"), ("growth", [0.5, 0.6], "0.025 for 2.5%")],
)
def test_scenario_columns_in_other_units_are_doubted(column, values, message):
    found = evaluated(one_road([project("a", time=0.5)]), scenarios=pd.DataFrame({column: values}))
    assert any(column in text and message in text for text in found["warnings"])


def test_a_saving_that_the_length_of_a_step_distorts_is_warned_of():
    def warnings(step):
        study = one_road(
            [project("a", 0, 0.5, time=0.9999)],
            economics={
                "discount_rate": 0.07,
                "step": step,
                "value_of_time": 6e7,
                "pieces": "midpoint",
            },
        )
        return [text for text in evaluated(study, "a")["warnings"] if "economics.pieces" in text]

    # Halving the first year wins back three quarters of its error, 97M x ln(1.07)^2 / 24.
    assert "about $14k" in warnings(1)[0]
    assert not warnings(0.25)


def test_check_counts_vehicles_not_car_equivalents_and_estimates_the_run():
    classes = [{"name": "car", "share": 0.5}, {"name": "truck", "share": 0.5, "pce": 3}]
    found = stochnet.check(one_road(demand={"class": classes}))
    assert found["periods"][0]["base_year"]["vehicle_hours"] == pytest.approx(100 / 60)
    assert found["estimate"]["seconds"] > 0 < found["estimate"]["gigabytes"]
