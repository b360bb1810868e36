"""Coordinate systems and GeoJSON. Expected places come from each projection's definition."""

import json
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from commands import run
from small_files import write

import stochnet
from stochnet import InputError

RADIUS = 6_378_137
# Web Mercator's northing at 60° north, and the radius of that parallel on the ellipsoid.
NORTH = RADIUS * math.log(math.tan(math.radians(75)))
PARALLEL = RADIUS / 2 / math.sqrt(1 - 0.00669438 * 0.75)
PLACES = [[8.5, 47.25], [8.51, 47.25]]


def network(crs="", first=(0, 0), second=(0, 0), length=""):
    write(
        Path(),
        {
            "config.csv": 'long_length,speed,crs\nkm,kph,"{}"\n'.format(crs.replace('"', '""')),
            "node.csv": "node_id,zone_id,x_coord,y_coord\n1,1,{},{}\n2,2,{},{}\n".format(
                *first, *second
            ),
            "link.csv": "link_id,from_node_id,to_node_id,length,free_speed,lanes,capacity\n"
            f"1,1,2,{length},60,1,2000\n",
            "demand.csv": "o_zone_id,d_zone_id,volume\n1,2,60\n",
        },
    )


def points(records, places=PLACES, ids=(0, 1), **members):
    features = [
        {"id": number, "properties": record, "geometry": {"type": "Point", "coordinates": place}}
        for number, record, place in zip(ids, records, places, strict=True)
    ]
    features.append({"properties": None, "geometry": None})
    Path("nodes.geojson").write_text(json.dumps({"features": features, **members}))


def drawn(*keys):
    """The link's line in the GeoJSON written, and the remarks."""
    ran = run("assign", ".", "demand.csv", "--out", "o.geojson", *(f"--set={key}" for key in keys))
    assert ran.exit_code == 0, ran.stderr
    line = json.loads(Path("o.geojson").read_text())["features"][0]["geometry"]["coordinates"]
    return np.array(line), ran.stderr


@pytest.mark.parametrize(
    ("crs", "start", "km"),
    [
        *((crs, (980_000, 200_000), 1200 / 3937) for crs in ("2263", "epsg 2263", "102718")),
        ("EPSG:2263+5703", (980_000, 200_000), 1200 / 3937),
        ("+init=epsg:2263", (980_000, 200_000), 1200 / 3937),
        ("urn:ogc:def:crs:EPSG::2056", (2_600_000, 1_200_000), 1),
        ("+proj=utm +zone=14 +units=m +vunits=ft", (500_000, 4e6), 1),
        ('LOCAL_CS["site",UNIT["foot",0.3048]]', (0, 0), 0.3048),
        ("feet", (0, 0), 0.3048),
        ("UTM zone 14N", (500_000, 4e6), 1),
        ("EPSG:3857", (0, NORTH), PARALLEL / RADIUS),
    ],
)
def test_a_thousand_units_are_measured_on_the_ground(crs, start, km):
    network(crs, start, (start[0] + 1000, start[1]))
    assert stochnet.assign(".", "demand.csv")["free_flow_minutes"] == pytest.approx([km])


@pytest.mark.parametrize(
    ("crs", "why"),
    [("EPSG:2154", "outside the area"), ("EPSG:5703", "not known"), ("Texas", "not known")],
)
def test_a_system_that_does_not_fit_measures_nothing(crs, why):
    network(crs, (0, 0), (1000, 0))
    with pytest.raises(InputError, match=why):
        stochnet.assign(".", "demand.csv")


def test_geojson_is_written_in_degrees_once_the_system_is_known():
    ends = [(0, NORTH), (RADIUS * math.radians(0.02), NORTH)]
    degrees = pytest.approx(np.array([[0, 60], [0.02, 60]]))
    network("", *ends, length=1.2)
    line, remarks = drawn()
    assert (line == ends).all() and "network.crs" in remarks
    assert drawn("network.crs=3857")[0] == degrees
    network("EPSG:3857", *ends, length=1.2)
    line, remarks = drawn()
    assert (line, "Warning" in remarks) == (degrees, False)


def test_geojson_is_read_in_degrees_unless_it_names_its_system():
    network("EPSG:2263", length=1)
    points([{"N": 1}, {"N": 2}])
    assert drawn("network.nodes=nodes.geojson")[0].tolist() == PLACES
    named = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    points([{"N": 1}, {"N": 2}], [[0, NORTH], [2000, NORTH, 35]], crs=named)
    assert drawn("network.nodes=nodes.geojson")[0][:, 1] == pytest.approx([60, 60])


@pytest.mark.parametrize(
    ("records", "ids", "doubted"),
    [
        ([{"N": 1}, {"N": 2}], ("0", "1"), False),
        ([{"id": 2, "Node ID": 1.0}, {"id": 1, "Node ID": 2.0}], (2, 1), False),
        ([None, None], (1, 2), False),
        ([{"ID": 1}, {"ID": 2}], (0, 1), False),
        ([{"knoten": 1}, {"knoten": 2}], (0, 1), True),
        ([{"id": 1}, {"id": 2}], (2, 1), True),
    ],
)
def test_a_point_finds_its_own_node(records, ids, doubted):
    network(length=1)
    points(records, ids=ids)
    line, remarks = drawn("network.nodes=nodes.geojson")
    assert (line.tolist(), "node_id" in remarks) == (PLACES, doubted)


def test_row_numbers_alone_name_no_node():
    network(length=1)
    points([{}, {}])
    with pytest.raises(InputError, match="'node_id' property"):
        stochnet.assign(".", "demand.csv", overrides={"network.nodes": "nodes.geojson"})


def test_a_network_that_states_no_system_never_loads_pyproj():
    network("", *PLACES)
    code = (
        "import sys; from stochnet.io.study_file import load_traffic;"
        "load_traffic('.', 'demand.csv', ()); sys.exit('pyproj' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
