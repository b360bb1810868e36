"""What a GMNS network says of its links, zones and units is heeded, and each guess is a warning."""

import numpy as np
import pytest
from small_files import MATRIX, MILE, omx, write

from stochnet import InputError
from stochnet.io.reading import Reading
from stochnet.io.study_file import load_traffic
from stochnet.io.zone_table import read_zone_table
from stochnet.model.sizes import LIMITS

ENDS = "link_id,from_node_id,to_node_id"
ROAD = f"{ENDS},length,free_speed,lanes,capacity"
ONE_ROAD = f"{ROAD}\n1,1,2,14,60,2,900\n"


@pytest.fixture
def read(tmp_path):
    def study(link=ONE_ROAD, keys=(), **others):
        files = {
            "link": link,
            "node": "node_id,zone_id\n1,1\n2,2\n",
            "demand": "o_zone_id,d_zone_id,volume\n1,2,60\n",
            "config": "long_length,speed\nkm,kph\n",
            **others,
        }
        write(tmp_path, {f"{name}.csv": text for name, text in files.items() if text})
        return load_traffic(".", "demand.csv", dict(keys))

    return study


def warned(study):
    return " ".join(study.warnings)


@pytest.mark.parametrize(
    ("column", "road", "path", "others"),
    [
        *(
            ("facility_type", "arterial with bike lane", f"15,1,800,{kind}", {})
            for kind in ("cycleway", "Shared-use path", "light_rail", "busway", "Bike Lane")
        ),
        ("facility_type", "primary", ",,,SIDEWALK", {}),
        ("facility_type,link_type_name", ",primary", "0,0,0,,railway", {}),
        ("facility_type,allowed_uses", "path,auto", "15,1,800,footway,ALL", {}),
        ("allowed_uses", "", "15,1,800,none", {}),
        ("allowed_uses", "walk auto", "fast,?,,walk bike", {}),
        ("name", "Main St", ",0,,Towpath", {}),
        ("bike_facility", "shared use path", "15,,,shared use path", {}),
        ("ped_facility", "sidewalk", "5,,,offstreet_path", {}),
        ("parent_link_id", "", ",,,1", {}),
        ("allowed_uses", "", "15,1,800,slow", {"use_group": 'use_group,uses\nslow,"walk,bike"\n'}),
        ("allowed_uses", "", "15,1,800,skates", {"use_definition": "use,pce\nskates,0\n"}),
        ("name", "", "15,1,800,", {"lane": "link_id,allowed_uses\n1,bike\n2,bike\n2,parking\n"}),
    ],
)
def test_a_way_that_is_no_road_is_left_out_whatever_says_so(read, column, road, path, others):
    study = read(f"{ROAD},{column}\n1,1,2,14,60,2,900,{road}\n2,1,2,1,{path}\n", **others)
    assert (study.network.link_ids, study.warnings) == (("1",), ())


def test_no_lanes_on_what_looks_like_a_road_is_a_warning_or_an_error(read):
    assert "0 lanes left out" in warned(read(f"{ONE_ROAD}2,1,2,1,60,0,900\n"))
    with pytest.raises(InputError, match="line 2, column 'lanes'"):
        read(f"{ROAD},allowed_uses\n1,1,2,1,60,0,900,auto\n")


LINE = f"{ROAD},directed\n" + "".join(f"{n},{n},{n + 1},1,60,1,900,0\n" for n in (1, 2, 3))
PLACES = "node_id,x_coord,y_coord\n" + "".join(f"{n},{n}000,500\n" for n in (1, 2, 3, 4))


def box(west, east):
    return f'"POLYGON (({west} 0, {east} 0, {east} 900, {west} 900, {west} 0))"'


@pytest.mark.parametrize(
    ("zone", "warning"),
    [
        ("zone_id,activity_nodes\n1,1;\n2,4\n", ""),
        ("zone_id,node_id\n1,1\n2,4\n", ""),
        (f"zone_id,boundary\n1,{box(0, 1500)}\n2,{box(3500, 4500)}\n", ""),
        ("zone_id,x_coord,y_coord\n1,1000,500\n2,3900,400\n", "1 zone of zone.csv took the node"),
    ],
)
def test_the_zone_table_says_where_zones_are(read, zone, warning):
    study = read(LINE, node=PLACES, zone=zone)
    assert study.network.zones == {"1": 0, "2": 3}
    assert warned(study).startswith(warning)
    assert len(study.warnings) == bool(warning)


def test_zones_that_lie_nowhere_are_a_warning_until_the_ids_are_settled(read):
    files = {"node": PLACES, "zone": "zone_id,name\n1,Here\n2,There\n"}
    assert "demand.ids" in warned(read(LINE, **files))
    assert not read(LINE, {"demand.ids": "nodes"}, **files).warnings
    with pytest.raises(InputError, match="line 3, column 'activity_nodes'"):
        read(LINE, node=PLACES, zone="zone_id,activity_nodes\n1,1\n2,4;9\n")


@pytest.mark.parametrize(
    ("node", "demand", "passable"),
    [
        ("node_id,zone_id\n1,1\n2,2\n3,3\n4,\n", "o,d,trips\n1,2,60\n", [0, 0, 0, 1]),
        ("node_id,zone_id\n1,1\n2,2\n3,3\n4,0\n", "o,d,trips\n1,2,60\n", [0, 0, 0, 1]),
        ("node_id\n1\n2\n3\n4\n", "o,d,trips\n1,2,60\n1,3,0\n", [0, 0, 0, 1]),
        ("node_id\n1\n2\n3\n4\n", "zone,1,2,3\n1,0,60,0\n2,0,0,0\n3,0,0,0\n", [0, 0, 0, 1]),
        ("node_id,zone_id\n1,1\n2,2\n3,3\n4,4\n", "o,d,trips\n1,2,60\n", [1, 1, 1, 1]),
    ],
)
def test_a_zone_without_trips_is_as_passable_as_the_others(read, node, demand, passable):
    ends = ((1, 3), (3, 2), (1, 4), (4, 2))
    link = ROAD + "".join(f"\n{a}{b},{a},{b},1,60,1,900" for a, b in ends)
    assert read(link, node=node, demand=demand).network.passable.tolist() == passable


@pytest.mark.parametrize(
    ("column", "cell", "config", "warns"),
    [
        *((column, "", True, False) for column in ("osm_way_id", "minutes", "VDF_cap1")),
        *((column, "", False, False) for column in ("osm_way_id", "minutes", "vdf_fftt")),
        ("vdf_alpha", "0.15", False, False),
        ("osm_way_id", "77", True, True),
        ("osm_way_id", "77", False, True),
        ("minutes", "14", True, True),
        ("minutes", "14", False, True),
    ],
)
def test_an_empty_or_stray_column_changes_no_number(read, column, cell, config, warns):
    link = f"{ROAD},{column}\n1,1,2,14,60,2,900,{cell}\n"
    files = {} if config else {"config": None}
    study = read(link, **files)
    assert (study.network.capacity[0], study.network.minutes[0]) == pytest.approx((1800, 14))
    assert ("network.capacity" in warned(study), len(study.warnings)) == (warns, warns)
    assert not read(link, {"network.capacity": "per-lane"}, **files).warnings


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("length (m),free_speed,lanes,capacity", "14000,60,2,900"),
        ("length_km,free_speed_mph,lanes,capacity", f"14,{60 / MILE},2,900"),
        ("length,free_speed,lanes,capacity", f"14000 m,{60 / MILE} mph,2,900 veh/h"),
        ("length,free_speed,lanes,capacity (per link)", "14,60,2,1800"),
        ("length,free_speed,lanes,capacity (veh/h/lane),osm_way_id", "14,60,2,900,7"),
        ("length,free_speed,lanes,capacity", "km,m/s,,\n1,1,2,14,16.666666667,2,900"),
        ("free_flow_time (s),lanes,capacity_per_lane", "840,2,900"),
        ("length,free_speed,free_speed_raw,lanes,capacity", "14,37.28227,37.28227 mph,2,900"),
    ],
)
def test_units_in_headers_and_cells(read, header, cells):
    study = read(f"{ENDS},{header}\n{',,' if cells.startswith('km') else '1,1,2'},{cells}\n")
    assert (study.network.capacity[0], study.network.minutes[0]) == pytest.approx((1800, 14))
    assert not study.warnings


def test_a_tools_unit_of_speed_falls_with_its_unit_of_length(read):
    link = f"{ROAD},VDF_cap1,VDF_alpha1\n1,1,2,14000,60,2,900,1800,0.15\n"
    with pytest.raises(InputError, match=r"network\.length_unit"):
        read(link, config=None)
    study = read(link, keys := {"network.length_unit": "m"}, config=None)
    assert study.network.minutes[0] == pytest.approx(14)
    assert "network.speed_unit" in warned(study)
    assert not read(link, {**keys, "network.speed_unit": "km/h"}, config=None).warnings


@pytest.mark.parametrize(("time", "unit"), [(840, "seconds"), (14 / 60, "hours")])
def test_times_that_cannot_be_minutes(read, time, unit):
    link = f"{ENDS},length,free_flow_time,capacity\n1,1,2,14,{time},900\n"
    assert f'time_unit to "{unit}"' in warned(read(link))
    study = read(link, {"network.time_unit": unit})
    assert (study.network.minutes[0], study.warnings) == (pytest.approx(14), ())


@pytest.mark.parametrize(
    ("crs", "east", "km"),
    [
        ("EPSG:32614", 3010.5, 3),
        ("+proj=lcc +units=us-ft", 5290.5, MILE),
        ("+proj=tmerc +units=km", 12.5, 2),
        ("EPSG:4326", 11.5, 40_030 / 360),
    ],
)
def test_a_missing_length_is_measured_in_the_stated_crs(read, crs, east, km):
    study = read(
        f"{ENDS},free_speed,capacity\n1,1,2,60,900\n",
        node=f"node_id,x_coord,y_coord\n1,10.5,0\n2,{east},0\n",
        config=f"long_length,speed,crs\nkm,kph,{crs}\n",
    )
    assert study.network.length[0] == pytest.approx(km, rel=1e-4)


def test_coordinates_in_an_unknown_crs_measure_nothing(read):
    with pytest.raises(InputError, match="the unit of crs 'county grid' is not known"):
        read(
            f"{ENDS},free_speed,capacity\n1,1,2,60,900\n",
            node="node_id,x_coord,y_coord\n1,10.5,0\n2,11.5,0\n",
            config="long_length,speed,crs\nkm,kph,county grid\n",
        )


def test_one_letter_names_no_parameter(read):
    study = read(f"{ROAD},b\n1,1,2,14,60,2,900,0.5\n")
    assert (study.network.alpha[0], "name it alpha" in warned(study)) == (0.15, True)
    study = read(f"{ROAD},A,B,power\n1,1,2,14,60,2,900,1,2,4\n")
    assert (study.network.alpha[0], study.warnings) == (0.15, ())


def test_what_is_not_used_is_not_validated(read):
    link = f"{ROAD},VDF_fftt1,VDF_cap1,toll\n1,1,2,14,signals,2;3,-1,14,1800,varies\n"
    node = "node_id,x_coord,y_coord,control_type\n1,unknown,0,signal\n2,0,0,stop\n"
    study = read(link, node=node)
    assert (study.network.capacity[0], study.warnings) == (1800, ())
    assert study.network.signals == {0: True, 1: False}
    with pytest.raises(InputError, match="column 'toll': 'varies'"):
        read(link, {"network.toll_weight": 1})


def test_ids_are_unique(read):
    with pytest.raises(InputError, match="line 3, column 'link_id': '1' is listed twice"):
        read(f"{ONE_ROAD}1,1,2,14,60,2,900\n")
    shared = read(f"{ONE_ROAD}1,2,3,14,60,2,900\n", node="node_id\n1\n2\n3\n")
    assert "1 link id used twice" in warned(shared)


def test_files_in_the_wrong_order_get_one_sentence(read, tmp_path):
    read()
    write(tmp_path, {"trips.omx": omx({"cars": MATRIX})})
    for demand in ("demand.csv", "trips.omx"):
        with pytest.raises(InputError, match="wrong order") as error:
            load_traffic(demand, ".")
        assert len(error.value.problems) == 1
    with pytest.raises(InputError, match="wrong order"):
        read("node_id\n1\n2\n", node=ONE_ROAD)


def test_names_and_other_columns_follow_each_direction_and_connector(read):
    network = read(
        f"{ROAD},directed,name,county\na,1,2,1,60,1,900,0,High St,Kent\nb,3,2,1,60,1,900,1,,Avon\n",
        node="node_id,zone_id\n1,1\n2,2\n3,1\n",
    ).network
    assert network.road_names == ("High St", "High St", *[""] * 5)
    assert network.link_columns["county"] == ("Kent", "Kent", "Avon", *[""] * 4)


@pytest.fixture
def read_omx(tmp_path):
    def study(content, **keys):
        files = {"link.csv": ONE_ROAD, "node.csv": "node_id,zone_id\n1,20\n2,100\n"}
        write(tmp_path, {**files, "trips.omx": content})
        return load_traffic(".", "trips.omx", {f"demand.{k}": v for k, v in keys.items()})

    return study


def test_omx_ids_in_doubt_are_a_warning_until_a_lookup_is_chosen(read_omx):
    trips = {"cars": np.array([[0, 60], [0, 0]])}
    for content, choice in (
        (omx(trips), "sorted"),
        (omx(trips, {"index": [2, 1], "model": [20, 100]}), "model"),
    ):
        guessed, chosen = read_omx(content), read_omx(content, lookup=choice)
        assert guessed.network.zones == chosen.network.zones == {"20": 0, "100": 1}
        assert ("demand.lookup" in warned(guessed), chosen.warnings) == (True, ())
    assert read_omx(omx(trips), lookup="numbered").network.zones == {"1": 0, "2": 1}
    with pytest.raises(InputError, match="Did you mean 'model'"):
        read_omx(content, lookup="modl")


def test_too_full_a_matrix_is_refused_with_its_true_count(read_omx, monkeypatch):
    monkeypatch.setitem(LIMITS, "pairs of zones with trips", 1000)
    with pytest.raises(InputError, match="1,560 pairs of zones with trips is over"):
        read_omx(omx({"cars": 1 - np.eye(40)}))


def test_a_zone_table_names_the_zones_that_do_not_fit(read, tmp_path):
    network = read(node="node_id,zone_id\n1,1\n2,2\n3,3\n").network

    def zones(text, reading):
        return read_zone_table(write(tmp_path, {"z.csv": text}) / "z.csv", network, reading)

    found = zones("Zone,district\n2.0,East\n1,West\n3,North\n", reading := Reading())
    assert (found, reading.warnings) == ({"district": {"1": "West", "2": "East"}}, [])
    assert zones("zone,district\n1,West\n9,East\n", reading)["district"] == {"1": "West", "2": ""}
    assert "that the demand lacks: 9." in reading.warnings[0]
    assert "lacks 1 zone with trips: 2." in reading.warnings[1]
    with pytest.raises(InputError, match="line 3, column 'zone': '1' is used twice"):
        zones("zone,district\n1,West\n1,East\n", reading)


def test_a_column_of_minutes_that_contradicts_the_speeds_is_a_warning(read):
    link = f"{ROAD},minutes\n1,1,2,14,60,1,900,25\n"
    assert "differs from length over free_speed on 1 link" in warned(read(link))
    assert not read(link, {"network.time_unit": "minutes"}).warnings


def test_tables_with_a_prefix_are_found_by_naming_one(tmp_path):
    files = {"city_link.csv": ONE_ROAD, "city_node.csv": "```csv\nnode_id\n1\n2\n```\n"}
    write(tmp_path, {**files, "node.csv": "node_id\n9\n", "trips.csv": "o,d,trips\n1,2,5\n"})
    assert load_traffic("city_link.csv", "trips.csv").network.node_ids == ("1", "2")


def test_a_keyword_may_end_in_a_full_stop_or_be_typed_at_full_width(read):
    wide = "".join(chr(ord(letter) + 0xFEE0) for letter in "cycleway")
    rows = f"1,1,2,14,60,2,900,,auto.\n2,1,2,1,60,1,900,{wide},\n3,1,2,1,60,1,900,Footway.,\n"
    study = read(f"{ROAD},facility_type,allowed_uses\n{rows}")
    assert (study.network.link_ids, study.warnings) == (("1",), ())
