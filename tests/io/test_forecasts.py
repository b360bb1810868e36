"""Later matrices: which file they come from, and how classes share the growth."""

from dataclasses import replace
from pathlib import Path

import pytest
from small_files import write

import stochnet
from stochnet import InputError
from stochnet.assignment.evaluators import Assignment
from stochnet.assignment.settings import Settings
from stochnet.model.case import Case

FILES = {
    "link.csv": "link_id,from_node_id,to_node_id,minutes,capacity\n1,1,2,10,900\n2,1,3,10,900\n",
    "node.csv": "node_id\n1\n2\n3\n",
    "now.csv": "o,d,car,van,none,car45,van45\n1,2,100,0,0,110,0\n1,3,0,50,0,0,190\n",
    "later.csv": "o,d,car,car45\n1,2,1,100\n1,3,1,70\n",
}
CAR = {"name": "car", "matrix": "car", "future_matrix": "car45"}
VAN = {"name": "van", "matrix": "van", "future_matrix": "van45"}
AM = {"name": "am", "hours_per_year": 1, "matrix": "car", "future_matrix": "car45"}


def read(*classes, projects=(), **demand):
    write(Path(), FILES)
    hours = {} if "period" in demand else {"hours_per_year": 1}
    tables = {
        "network": {"path": "."},
        "demand": {"path": "now.csv", "growth": 0.02, **hours, "class": list(classes), **demand},
        "economics": {"horizon": 9, "discount_rate": 0, "value_of_time": 1},
        "budget": {},
        "project": [{"id": "a", "cost": 1, "duration": 1, **keys} for keys in projects],
    }
    return stochnet.load_study(tables)


def totals(study, level):
    return [demand.at(level).sum() for _, demand in study.periods[0].classes]


@pytest.mark.parametrize(
    ("classes", "level", "expected"),
    [
        ([CAR, VAN], 2, [110, 190]),
        ([CAR, VAN], 1.5, [105, 120]),
        # The vans would be 50 - 70, so the cars' 95 are cut to the total of 75.
        ([CAR, VAN], 0.5, [75, 0]),
        ([{**CAR, "future_matrix": "car"}, VAN], 290 / 150, [100, 190]),
        ([CAR, {**VAN, "matrix": "none"}], 3, [110, 190]),
        ([CAR, VAN, {"name": "bus", "matrix": "van"}], 2, [110, 190, 100]),
    ],
)
def test_each_class_follows_its_own_forecast(classes, level, expected):
    assert totals(read(*classes), level) == pytest.approx(expected)


def test_only_classes_that_grow_apart_have_a_new_cache_key():
    def key(study, **changes):
        (period,) = study.periods
        by_class = tuple((kind, replace(own, **changes)) for kind, own in period.by_class)
        evaluator = Assignment(study.roadworks, replace(period, by_class=by_class), Settings())
        return evaluator.key(Case(b"", 0.1))

    shares = {"name": "car", "share": 0.3}, {"name": "van", "share": 0.7}
    apart, alike = read(CAR, VAN), read(*shares, matrix="car", future_matrix="car45")
    assert key(apart) != key(apart, pool=None)
    assert key(alike) == key(alike, pool=None)


@pytest.mark.parametrize(
    ("classes", "keys", "future"),
    [
        ([], {"period": [AM], "future": "later.csv"}, 170),
        ([CAR], {"future": "later.csv"}, 170),
        ([], {"period": [{**AM, "path": "now.csv"}], "future": "later.csv"}, 110),
        ([{"name": "car", "path": "now.csv"}], {"period": [AM]}, 110),
        ([{"name": "car", "path": "now.csv", "future": "later.csv"}], {"period": [AM]}, 170),
    ],
)
def test_a_later_matrix_is_read_from_the_nearest_later_file(classes, keys, future):
    assert read(*classes, **keys).periods[0].demand.future.sum() == pytest.approx(future)


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"growth": -0.01}, "opposite to the forecast"),
        ({"future_matrix": "van"}, "opposite to the forecast"),
        ({"growth": 0}, "has no effect"),
        ({"future": "later.csv", "period": [{**AM, "path": "now.csv"}]}, "future is not used"),
    ],
)
def test_a_forecast_that_is_not_followed_is_a_warning(keys, warning):
    (found,) = read(**{"matrix": "car", "future_matrix": "car45", **keys}).warnings
    assert warning in found


def test_refusals_say_whose_trips_and_which():
    with pytest.raises(InputError, match=r"class 'van'.*within 1%"):
        read({"name": "car", "matrix": "car"}, {**VAN, "future_matrix": "van"})
    closing = [{"links": [2], "work_capacity": 0}]
    with pytest.raises(InputError, match="strands 190 future trips"):
        read(matrix="car", future_matrix="van45", projects=closing)


def test_a_trip_that_costs_nothing_is_refused_only_if_demand_is_elastic():
    instant = [{"new_links": [{"from": 1, "to": 2, "capacity": 900, "minutes": 0}]}]
    study = read(matrix="car", projects=instant)
    with pytest.raises(InputError, match="a:1>2 takes 0 minutes"):
        read(matrix="car", projects=instant, elasticity=-0.5)
    evaluator = Assignment(study.roadworks, study.periods[0], Settings())
    with pytest.raises(InputError, match="takes 0 minutes"):
        evaluator.evaluate(Case(b"\2", 0.0, elasticity=-0.5))
