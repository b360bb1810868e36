"""What the header and the metadata of either TNTP file state is heeded."""

import pytest
from small_files import write

from stochnet import InputError
from stochnet.io.study_file import load_traffic

HEADER = "init_node term_node capacity length free_flow_time b power speed toll link_type"
ROW = "1 2 2000 10 10 0.15 4 60 0 1"


@pytest.fixture
def read(tmp_path):
    def study(header=HEADER, rows=ROW, tags="", trip_tags="", **keys):
        files = {
            "net.tntp": f"<NUMBER OF ZONES> 2\n{tags}\n<END OF METADATA>\n~ {header} ;\n{rows} ;\n",
            "trips.tntp": f"{trip_tags}\n<END OF METADATA>\nOrigin 1\n2 : 60;\n",
        }
        write(tmp_path, files)
        return load_traffic(*files, {f"network.{key}": value for key, value in keys.items()})

    return study


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (f"{HEADER} lanes".replace("capacity", "capacity_per_lane"), "1 2 1000 10 10 1 4 60 0 1 2"),
        ("from\tto\tcap (veh/h/lane)\tlength\tfftt\tb\tpower\tlanes", "1 2 1000 10 10 1 4 2"),
        (
            "from to capacity per lane length fftt alpha beta ff speed critical speed lanes",
            "1 2 1000 10 10 1 4 60 45 2",
        ),
        (HEADER.replace("link_type", "lanes"), "1 2 2000 10 10 1 4 60 0 2"),
        (HEADER.replace("capacity length", "length capacity"), "1 2 10 2000 10 1 4 60 0 1"),
        (HEADER.replace("free_flow_time", "time_sec"), "1 2 2000 10 600 1 4 60 0 1"),
        (f"Times are in seconds\n~ {HEADER}", "1 2 2000 10 600 1 4 60 0 1"),
        (HEADER, "1 2 2000 10 10 0 NULL ? -1 NULL"),
    ],
)
def test_headers_say_what_columns_hold(read, header, row):
    study = read(header, row)
    assert (study.network.capacity[0], study.network.minutes[0]) == pytest.approx((2000, 10))
    assert not study.warnings


@pytest.mark.parametrize(
    ("row", "unit"),
    [("1 2 2000 10 600 1 4 60 0 1", "seconds"), ("1 2 2000 30 0.5 1 4 60 0 1", "hours")],
)
def test_times_that_cannot_be_minutes(read, row, unit):
    assert f'time_unit to "{unit}"' in read(rows=row).warnings[0]
    assert not read(rows=row, time_unit="minutes").warnings


def test_a_key_wins_over_the_trips_file_and_that_over_the_network_file(read):
    tags = {"tags": "<TOLL FACTOR> 1", "trip_tags": "<TOLL FACTOR> 2"}
    both, settled = read(**tags), read(**tags, toll_weight=3)
    assert (both.network.toll_weight, settled.network.toll_weight) == (2, 3)
    assert ("network.toll_weight" in both.warnings[0], settled.warnings) == (True, ())


def test_a_multiplier_in_both_files_counts_once(read):
    tag = "<DEMAND MULTIPLIER> 2"
    for tags in ({"tags": tag}, {"trip_tags": tag}, {"tags": tag, "trip_tags": tag}):
        assert read(**tags).periods[0].demand.trips.sum() == 120


def test_zones_in_the_trips_file(read):
    assert read(trip_tags="<FIRST THRU NODE> 2").network.passable.tolist() == [False, True]
    assert "belong together" in read(trip_tags="<NUMBER OF ZONES> 24").warnings[0]


@pytest.mark.parametrize(
    ("titles", "toll"), [("spd col9 col10", 7), ("speed type road_toll", 9), ("speed type zone", 0)]
)
def test_the_ninth_column_is_the_toll_unless_the_header_says_otherwise(read, titles, toll):
    study = read(f"a b cap len fft b power {titles}", "1 2 2000 10 10 1 4 60 7 9")
    assert study.network.toll[0] == toll


def test_a_faulty_toll_matters_once_it_has_a_weight(read):
    with pytest.raises(InputError, match="column 'toll'"):
        read(rows="1 2 2000 10 10 1 4 60 free 1", trip_tags="<TOLL FACTOR> 2")


@pytest.mark.parametrize(
    ("words", "daily"),
    [
        ({"header": HEADER.replace("capacity", "capacity (veh/day)")}, True),
        ({"header": HEADER.replace("capacity", "daily_capacity")}, True),
        ({"header": HEADER.replace("capacity", "cap_vpd")}, True),
        ({"header": f"Capacities are in vehicles per day\n~ {HEADER}"}, True),
        ({"tags": "<CAPACITY UNIT> pcu/d"}, True),
        ({"header": HEADER.replace("link_type", "daily_volume")}, False),
        ({"header": f"Counts per day, capacity in veh/h\n~ {HEADER}"}, False),
    ],
)
def test_a_daily_capacity_is_a_warning_until_settled(read, words, daily):
    assert ["network.capacity" in text for text in read(**words).warnings] == [True] * daily
    assert not read(**words, capacity="per-link").warnings
