"""Vehicle classes: their trips, their bans, and what is refused."""

import numpy as np
import pytest
from small_files import omx, write

import stochnet
from stochnet import InputError

LINKS = (
    "link_id,from_node_id,to_node_id,directed,length,free_speed,capacity,allowed_uses\n"
    "a,1,2,0,1,60,900,{}\nb,1,2,0,2,60,900,{}\nc,2,3,1,2,60,900,\n"
)
CAR, TRUCK = {"name": "car", "share": 0.75}, {"name": "truck", "share": 0.25}
OWN_TRUCKS = {"name": "truck", "path": "trucks.csv"}


@pytest.fixture
def read(tmp_path):
    def study(*classes, uses=("", ""), **demand):
        one = np.array([[0, 1], [0, 0]])
        files = {
            "link.csv": LINKS.format(*uses),
            "node.csv": "node_id\n1\n2\n3\n",
            "all.csv": "o,d,trips\n1,2,100\n",
            "later.csv": "o,d,trips\n1,2,100\n2,1,100\n",
            "trucks.csv": "o,d,trips\n1,3,8\n",
            "trucks.tntp": "<TOLL FACTOR> 3\n<END OF METADATA>\nOrigin 1\n3 : 8;\n",
            "day.omx": omx({"am": 50 * one, "am_hgv": 5 * one, "pm": 70 * one, "pm_hgv": 0 * one}),
        }
        write(tmp_path, files)
        hours = {} if "period" in demand else {"hours_per_year": 1}
        tables = {
            "network": {"path": "."},
            "demand": {"path": "all.csv", **hours, "class": list(classes), **demand},
            "economics": {"horizon": 1, "discount_rate": 0, "value_of_time": 1},
            "budget": {},
        }
        return stochnet.load_study(tables)

    return study


def trips(period):
    return [demand.trips.tolist() for _, demand in period.by_class]


def test_shares_split_the_matrix_and_its_future(read):
    truck = {**TRUCK, "pce": 2, "elasticity": -0.1, "banned": ["a", [2, 3]]}
    (period,) = read(CAR, truck, future="later.csv", elasticity=-0.5).periods
    kind, demand = period.by_class[1]
    assert trips(period) == [[75, 0], [25, 0]]
    assert (demand.future.tolist(), period.demand.future.tolist()) == ([25, 25], [100, 100])
    assert (kind.pce, kind.elasticity, period.elasticity) == (2, -0.1, -0.5)
    assert kind.banned == (0, 1, 4)


def test_a_class_with_its_own_matrix_comes_on_top_over_the_same_cells(read):
    (period,) = read({"name": "car"}, {**OWN_TRUCKS, "scale": 0.5}, scale=2).periods
    assert trips(period) == [[200, 0], [0, 8]]
    assert period.demand.trips.tolist() == [200, 8]


def test_a_period_names_the_matrix_of_each_class(read):
    periods = [
        {"name": name, "hours_per_year": 1, "matrix": {"car": name, "truck": f"{name}_hgv"}}
        for name in ("am", "pm")
    ]
    study = read({"name": "car"}, {"name": "truck"}, path="day.omx", period=periods)
    assert [trips(period) for period in study.periods] == [[[50], [5]], [[70], [0]]]


def test_a_trips_file_gives_its_weights_to_its_class_alone(read):
    (period,) = read({"name": "car"}, {**OWN_TRUCKS, "path": "trucks.tntp"}).periods
    assert [kind.toll_weight for kind, _ in period.by_class] == [None, 3]


@pytest.mark.parametrize(
    ("uses", "car", "truck"),
    [
        (("auto", "auto;truck"), (), (0, 1)),
        (("Trucks", "ALL"), (0, 1), ()),
        (("car", ""), (), (0, 1)),
        (("auto", "auto"), (), ()),
    ],
)
def test_allowed_uses_ban_classes(read, uses, car, truck):
    study = read(CAR, TRUCK, uses=uses)
    assert [kind.banned for kind, _ in study.periods[0].by_class] == [car, truck]
    assert not any("open to all" in warning for warning in study.warnings)


def test_a_busway_is_kept_only_for_a_class_of_buses(read):
    assert "a" not in read(CAR, TRUCK, uses=("bus", "")).network.link_ids
    (period,) = read(CAR, {**TRUCK, "name": "Buses"}, uses=("bus", "")).periods
    assert [kind.banned for kind, _ in period.by_class] == [(0, 1), ()]


@pytest.mark.parametrize(
    ("classes", "keys", "message"),
    [
        ([], {"elasticity": 0.5}, r"demand\.elasticity: 0\.5 .* such as -0\.5"),
        ([CAR, {**TRUCK, "elasticity": 1}], {}, "class 'truck', elasticity"),
        ([CAR, {**TRUCK, "share": 0.2}], {}, r"add up to 0\.95"),
        ([CAR, {**TRUCK, "share": 25}], {}, r"0\.1 for 10%"),
        ([CAR, {**TRUCK, **OWN_TRUCKS}], {}, "'truck' has a share of the demand and also its own"),
        ([CAR, OWN_TRUCKS], {}, "comes on top of the shares"),
        ([{"name": "car"}, {"name": "truck"}], {}, "'car' has no trips of its own"),
        ([OWN_TRUCKS], {}, r"demand\.path is used by no class"),
        ([CAR, {**TRUCK, "name": "Car"}], {}, "two classes are named 'car'"),
        ([CAR, {**TRUCK, "banned": ["z"]}], {}, "'truck', banned: unknown link z"),
        (
            [CAR, {**TRUCK, "banned": [[1, 2]]}],
            {"unreachable": "drop"},
            "link a and b, which leaves 25 of its trips with no path, such as 1 to 2",
        ),
        (
            [{"name": "car"}],
            {"period": [{"name": "am", "hours_per_year": 1, "matrix": {"cars": "am"}}]},
            "there is no class 'cars'. Did you mean 'car'",
        ),
    ],
)
def test_faulty_classes_are_refused_with_a_remedy(read, classes, keys, message):
    with pytest.raises(InputError, match=message):
        read(*classes, **keys)
