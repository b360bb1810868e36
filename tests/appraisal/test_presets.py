"""Published values on one road, where 10 vehicles drive 10 minutes and 8 km for one year."""

import numpy as np
import pandas as pd
import pytest

import stochnet
from stochnet import InputError
from stochnet.analyses.check import described_prices

MILES = 80 / 1.609344
HOURS = 100 / 60


def study(economics=(), classes=(), lengths=(8, 8), **top):
    links = pd.DataFrame(
        {"from_node_id": [1, 2], "to_node_id": [2, 1], "minutes": 10, "capacity": 99, "alpha": 0}
    )
    tables = {
        "network": {"length_unit": "km", "zones_passable": True},
        "demand": {"hours_per_year": 1, "growth": 0, "class": list(classes)},
        "economics": {"preset": "usdot-2025", "horizon": 1, **dict(economics)},
        "budget": {},
    }
    return stochnet.load_study(
        tables | top,
        network=(pd.DataFrame({"node_id": [1, 2]}), links.assign(length=lengths)),
        demand=pd.DataFrame({"origin": [1], "destination": [2], "trips": [10]}),
    )


def halves(first, second, **keys):
    return [{"name": first, "share": 0.5}, {"name": second, "share": 0.5, **keys}]


@pytest.mark.parametrize("unit", [{}, {"distance_unit": "km"}, {"distance_unit": "ft"}])
def test_the_preset_costs_the_same_in_any_unit_of_distance(unit):
    found = stochnet.summary(stochnet.evaluate(study(unit, halves("car", "truck"))))
    undiscounted = {
        "travel_cost": HOURS * (21.80 * 1.52 + 37.20) / 2,
        "operating_cost": MILES * (0.56 + 1.23) / 2,
        "crash_cost": MILES * 0.19,
        "emission_cost": MILES * 0.013,
    }
    assert {name: found[name] * 1.07**0.5 for name in undiscounted} == pytest.approx(undiscounted)
    assert found["warnings"] == []


@pytest.mark.parametrize(
    ("name", "is_truck"),
    [
        *((name, True) for name in ("Trucks", "HGV", "heavy_goods", "lorry", "medTruck", "ogv2")),
        *((name, False) for name in ("light truck", "non-truck", "pickup_truck", "commute")),
    ],
)
def test_a_class_named_like_a_truck_takes_the_truck_values(name, is_truck):
    values = study(classes=halves("car", name)).class_values[name]
    assert values["operating_cost"] == (1.23 if is_truck else 0.56)


def test_any_key_overrides_the_preset_and_check_says_which():
    loaded = study({"operating_cost": 0}, halves("car", "truck", value_of_time=50))
    found = described_prices(loaded)
    assert [kind["operating_cost"] for kind in found["classes"]] == [0, 0]
    overridden = {
        each["key"]: each["used"] for each in found["preset"]["values"] if each["overridden"]
    }
    assert overridden == {
        "economics.operating_cost": 0,
        "demand.class 'truck' operating_cost": 0,
        "demand.class 'truck' value_of_time": 50,
    }


def test_the_matching_weight_is_in_minutes_per_unit_of_the_networks_lengths():
    (kind,) = described_prices(study({"value_of_time": 30}))["classes"]
    assert kind["matching_distance_weight"] == pytest.approx(0.56 / 1.609344 / 30 * 60)


def test_the_green_book_gives_its_declining_rates_and_no_prices():
    keys = {"preset": "green-book-2022", "horizon": 80, "value_of_time": 10}
    timeline = study(keys, currency="£").timeline
    expected = [1.035**-30, 1.035**-30 * 1.03**-45 * 1.025**-5]
    assert np.exp(timeline.log_discount[[30, 80]]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"currency": "€"}, "in US dollars, but currency is '€'.*economics.value_of_time"),
        ({"economics": {"preset": "usdot-2024"}}, "economics.preset.*usdot-2025"),
        ({"economics": {"discount_rate": "3.5%"}}, "economics.discount_rate.*write 0.035"),
        ({"lengths": (0, 0)}, "economics.preset.*no lengths"),
    ],
)
def test_a_preset_that_does_not_fit_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        study(**keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"classes": halves("car", "bus")}, "class 'bus'"),
        ({"economics": {"crash_cost": 0.1}}, "economics.distance_unit"),
        ({"economics": {"discount_rate": [0.035, 3], "horizon": 2}}, "write 0.03"),
        ({"economics": {"operating_cost": 56, "distance_unit": "miles"}}, "not cents"),
        ({"lengths": (8, 0)}, "Link 2 has a travel time but no length"),
    ],
)
def test_likely_mistakes_are_warned_of(keys, message):
    assert [message in warning for warning in study(**keys).warnings] == [True]
