import networkx as nx
import pandas as pd
import pytest
from small_files import (
    GMNS,
    LINKS,
    LONG,
    NODES,
    TNTP_NETWORK,
    TNTP_TRIPS,
    VEHICLE_HOURS,
    ZONES,
    write,
)

import stochnet
from stochnet import InputError
from stochnet.io.study_file import load_traffic


@pytest.fixture
def tntp(tmp_path):
    def assign(*replacements, trips=TNTP_TRIPS, **keys):
        text = TNTP_NETWORK
        for old, new in replacements:
            assert old in text
            text = text.replace(old, new)
        write(tmp_path, {"net.txt": text, "trips.txt": trips})
        return stochnet.assign(
            "net.txt", "trips.txt", overrides={f"network.{k}": v for k, v in keys.items()}
        )

    return assign


@pytest.fixture
def gmns(tmp_path):
    def assign(link, node="node_id\n1\n2\n", demand="o,d,trips\n1,2,60\n", overrides=(), **others):
        files = {
            "link": link,
            "node": node,
            "demand": demand,
            "config": "long_length,speed\nkm,kph\n",
            **others,
        }
        write(tmp_path, {f"{name}.csv": text for name, text in files.items() if text})
        return stochnet.assign(".", "demand.csv", overrides=overrides)

    return assign


@pytest.mark.parametrize("dialect", GMNS)
def test_every_gmns_dialect_gives_the_same_equilibrium(tmp_path, dialect):
    write(tmp_path, {**GMNS[dialect], "node.csv": NODES, "demand.csv": LONG})
    result = stochnet.assign(tmp_path, "demand.csv")
    assert result.vehicle_hours == pytest.approx(VEHICLE_HOURS)
    assert dict(zip(result["link_id"].values, result["flow"].values, strict=True))[
        "L1"
    ] == pytest.approx(2000)


def test_graphs_and_tables_give_the_same_equilibrium(tmp_path):
    write(tmp_path, {"net.tntp": TNTP_NETWORK, "demand.csv": LONG})
    network, demand = load_traffic("net.tntp", "demand.csv").network, pd.read_csv("demand.csv")
    osmnx = nx.MultiDiGraph(crs="epsg:4326")
    osmnx.add_nodes_from(ZONES, street_count=3)
    for tail, head, minutes, capacity, alpha in LINKS:
        osmnx.add_edge(
            tail,
            head,
            osmid=[1, 2],
            highway=["primary", "trunk"],
            maxspeed=["50", "70"],
            lanes="2",
            oneway=True,
            length=1000.0 * minutes,
            capacity=capacity,
            alpha=alpha,
            beta=1,
        )
    for source in (stochnet.to_networkx(network), stochnet.to_tables(network), osmnx):
        assert stochnet.assign(source, demand).vehicle_hours == pytest.approx(VEHICLE_HOURS)


def test_an_osmnx_street_takes_half_its_lanes_and_a_typical_capacity():
    graph = nx.MultiDiGraph()
    graph.add_edge(
        1,
        2,
        osmid=1,
        highway="primary",
        lanes="4",
        oneway=False,
        maxspeed="30 mph",
        length=1609.344,
    )
    result = stochnet.assign(graph, pd.DataFrame({"o": [1], "d": [2], "trips": [1]}))
    assert (result["free_flow_minutes"].item(), result["capacity"].item()) == pytest.approx(
        (2, 3600)
    )
    assert "typical value" in result.warnings


@pytest.mark.parametrize(
    "replacements",
    [
        [],
        [("\t", "  \t ")],
        [("\t;", ";")],
        [("\t;", "")],
        [("METADATA>", "METADATA> made by hand ~ in 1999")],
        [("\t5\t2\t", "~ a remark\n\n\t5\t2\t"), ("1\t;\n", "1\t; ~ more\n")],
        [("\t5\t", "\t905\t"), ("NODES> 5", "NODES> 99999999999")],
        [("\n", "\r")],
        [("\t9000\t1\t1\t0\t1\t", "\t1\t1\t1\t0\t0\t")],
        [("NUMBER OF ZONES> 3", "NUMBER OF ZONES> 1")],
    ],
)
def test_tntp_dialects(tntp, replacements):
    assert tntp(*replacements).vehicle_hours == pytest.approx(VEHICLE_HOURS)


def test_tntp_trips_with_comments_empty_origins_and_a_rounded_total(tntp):
    trips = (
        "<TOTAL OD FLOW> 4.258e3\n<END OF METADATA>\n~ a remark\nOrigin 3\n\norigin\t1\n"
        "2:3000 ;\t3\t:\t1250.5 ~ more\n1 : 7\nOrigin 2"
    )
    result = tntp(trips=trips)
    assert (result.vehicle_hours, result.warnings) == (pytest.approx(VEHICLE_HOURS), "[]")


def test_tntp_tags_and_headers_say_what_numbers_mean(tntp):
    tolled = (
        ("\t10\t10\t1\t1\t60\t0\t", "\t10\t10\t1\t1\t60\t50\t"),
        ("<END", "<TOLL FACTOR> 0.2\n<END"),
    )
    assert tntp(*tolled)["flow"][1] == pytest.approx(1500)
    assert tntp(*tolled, toll_weight=0)["flow"][1] == pytest.approx(2000)
    assert tntp(*tolled, ("speed\ttoll\tlink_type", "type\tspeed\tlanes"))["flow"][
        1
    ] == pytest.approx(2000)
    assert tntp(("<END", "<DISTANCE FACTOR> 1\n<END"))["flow"][1] == pytest.approx(2500)
    assert tntp(trips="<DEMAND MULTIPLIER> 2\n" + TNTP_TRIPS).trips_read == 8515
    assert tntp(time_unit="hours").vehicle_hours == pytest.approx(60 * VEHICLE_HOURS)
    assert tntp(("free_flow_time", "time (h)")).vehicle_hours == pytest.approx(60 * VEHICLE_HOURS)
    for passable in (tntp(("THRU NODE> 4", "THRU NODE> 1")), tntp(zones_passable=True)):
        assert passable.vehicle_hours == pytest.approx((3000 * 6 + 1250.5 * 3) / 60)


def test_zero_time_cycles(tntp):
    cycle = "".join(f"\t{a}\t{b}\t100\t0\t0\t0.15\t4\t0\t0\t1\t;\n" for a, b in ((4, 6), (6, 4)))
    assert tntp(
        ("LINKS> 6", "LINKS> 8"), ("link_type\t;\n", "link_type\t;\n" + cycle)
    ).vehicle_hours == pytest.approx(VEHICLE_HOURS)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\t10\t10\t", "\t10\t\t", "line 8, column 'free_flow_time'"),
        ("\t10\t10\t", "\t10\tinf\t", "line 8, column 'free_flow_time'"),
        ("\t1000\t", "\t0\t", "line 8, column 'capacity'"),
        ("LINKS> 6", "LINKS> 999999999999", "but there are 6"),
    ],
)
def test_faulty_tntp_is_refused_by_place(tntp, old, new, message):
    with pytest.raises(InputError, match=message):
        tntp((old, new))


HEADER = "link_id,from_node_id,to_node_id,directed,length,free_speed,capacity"


def test_undirected_means_two_way_unless_the_other_way_has_its_own_row(gmns):
    assert gmns(f"{HEADER}\nMain St,2,1,FALSE,1,60,900\n")["flow"].values.tolist() == [0, 60]
    assert gmns(f"{HEADER}\n7,1,2,0,1,60,900\n7,2,1,1,1,60,500\n")["capacity"].values.tolist() == [
        900,
        500,
    ]
    with pytest.raises(InputError, match="no path"):
        gmns(f"{HEADER}\n7,2,1,,1,60,900\n")


def test_paths_for_walking_carry_no_cars_and_unused_tables_are_named(gmns):
    result = gmns(
        f'{HEADER},allowed_uses\na,1,2,1,1,60,0,"walk, bike"\nb,1,2,1,5,60,900,bus;auto\n',
        movement="mvmt_id\n1\n",
    )
    assert result["link_id"].values.tolist() == ["b"]
    assert "movement.csv not used" in result.warnings


def test_a_lane_reserved_for_some_vehicles_is_open_to_all_with_a_warning(gmns):
    result = gmns(f'{HEADER},allowed_uses\na,1,2,1,1,60,900,"HOV2,BUS"\nb,1,2,1,5,60,900,ALL\n')
    assert result["flow"].values.tolist() == [60, 0]
    assert "1 link for HOV2,BUS will be open to all trips" in result.warnings


def test_a_zone_may_own_several_nodes_and_zone_0_may_mean_none(gmns):
    result = gmns(
        f"{HEADER}\nfar,1,4,1,9,60,900\nnear,2,4,1,2,60,900\n",
        "node_id,zone_id\n1,A\n2,A\n3,0\n4,B\n5,0\n",
        "o_zone_id,d_zone_id,volume\nA,B,60\n",
    )
    assert result["flow"].values.tolist() == [0, 60]


def test_demand_may_be_keyed_on_nodes_although_zones_exist(gmns):
    files = f"{HEADER}\na,1,2,1,1,60,900\nb,2,1,1,1,60,900\n", "node_id,zone_id\n1,2\n2,1\n"
    assert gmns(*files)["flow"].values.tolist() == [0, 60]
    assert gmns(*files, overrides={"demand.ids": "nodes"})["flow"].values.tolist() == [60, 0]
    assert gmns(*files, "orig_node,dest_node,trips\n1,2,60\n")["flow"].values.tolist() == [60, 0]


def test_centroids_are_never_passed_but_plain_zones_are_if_trips_need_it(gmns):
    road, trips = f"{HEADER}\na,1,2,1,1,60,900\nb,2,3,1,1,60,900\n", "o,d,trips\n1,2,5\n1,3,60\n"
    assert gmns(road, "node_id\n1\n2\n3\n", trips)["flow"].values.tolist() == [65, 60]
    with pytest.raises(InputError, match="60 of 65 trips have no path, such as 1 to 3"):
        gmns(road, "node_id,node_type\n1,\n2,Centroid\n3,\n", trips)


def test_units_are_checked_against_coordinates_and_asked_for_when_in_doubt(gmns, tmp_path):
    road = f"{HEADER}\na,1,2,1,1150,60,900\nb,2,1,1,1150,60,900\n"
    with pytest.raises(InputError, match="look like metres"):
        gmns(road, nodes := "node_id,x_coord,y_coord\n1,8.5,47.31\n2,8.5,47.32\n")
    (tmp_path / "config.csv").unlink()
    assert gmns(road, nodes, config=None)["free_flow_minutes"][0] == pytest.approx(1.15)
    with pytest.raises(InputError, match=r"Set network\.length_unit"):
        gmns(road, config=None)


def test_a_missing_capacity_needs_a_road_class(gmns):
    header = "link_id,from_node_id,to_node_id,length,free_speed,lanes,facility_type"
    assert gmns(f"{header}\na,1,2,1,60,2,motorway\n")["capacity"] == 4600
    with pytest.raises(InputError, match="no column 'capacity'"):
        gmns(f"{header}\na,1,2,1,60,2,odd\n")
    with pytest.raises(InputError, match=r"'capcity'\. Did you mean 'capacity'"):
        gmns(f"{header},capcity\na,1,2,1,60,2,motorway,5\n")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("nodes.tntp", "Node\tX\tY\t;\n1\t8.5\t47.25\t;\n"),
        ("nodes.txt", "node  X  Y ;\n1   8.5  47.25 ;\n"),
        (
            "nodes.geojson",
            '{"features": [{"properties": {"id": 1}, "geometry": {"coordinates": [8.5, 47.25]}}]}',
        ),
    ],
)
def test_coordinates_for_tntp(tntp, tmp_path, name, text):
    write(tmp_path, {name: text})
    assert tntp(nodes=name)["ends"].values[0, 0].tolist() == [8.5, 47.25]
