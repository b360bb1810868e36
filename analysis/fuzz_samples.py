"""A sound file of every kind that stochnet reads, and how a study comes to read it."""

import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
from shapely import LineString, Point

from analysis.exports import write_layer
from tests.small_files import (
    GMNS,
    LONG,
    MATRIX,
    NODES,
    SQUARE,
    TNTP_NETWORK,
    TNTP_TRIPS,
    omx,
    workbook,
)

_STUDY = """format = 1
projects = "projects.csv"
new_links = "new.csv"
[network]
path = "net.tntp"
nodes = "nodes.txt"
[demand]
path = "long.csv"
hours_per_year = 1000
growth = [0.02, 0.01]
elasticity = -0.5
[[demand.class]]
name = "car"
share = 0.9
[[demand.class]]
name = "truck"
share = 0.1
pce = 2
banned = [3]
[economics]
horizon = 5
step = 1
discount_rate = 0.05
value_of_time = 10
[budget]
annual = 100
[uncertainty]
cost = { dist = "lognormal", p50 = 1.1, p80 = 1.3 }
budget = { dist = "discrete", values = [1, 2], weights = [1, 3] }
duration = { dist = "normal", mean = 1, sd = 0.2, min = 0.5 }
correlations = [["cost", "cost", 0.5]]
[[project]]
id = "c"
cost = 5
duration = 1
links = [2, [4, 5]]
"""
_PROJECTS = [
    ["id", "Cost ($M)", "duration", "links", "capacity", "requires", "mandatory"],
    ["a", 50, "18 months", "2 4>5", "+50%", "", "yes"],
    ["b", 70, 0.5, "", "", "a", ""],
]
_ROADS = [(1, 4), (2, 4), (3, 5), (4, 5)]
_EXPORTS = {"cube": "csv", "shape": "shp", "json": "geojson", "lines": "gpkg"}
_TEXTS = {
    "study.toml": _STUDY,
    "net.tntp": "<TOLL FACTOR> 0.1\n" + TNTP_NETWORK.replace("length", "length (km)"),
    "trips.tntp": "<DISTANCE FACTOR> 0.1\n<DEMAND MULTIPLIER> 1\n" + TNTP_TRIPS,
    "nodes.txt": "Node X Y ;\n1 0.1 0.2 ;\n2 1.1 0.2 ;\n",
    "nodes.geojson": (
        '{"features": [{"properties": {"id": 1}, "geometry": {"coordinates": [8.5, 47.25]}}]}'
    ),
    "long.csv": LONG,
    "square.csv": SQUARE,
    "projects.csv": "".join(",".join(map(str, row)) + "\n" for row in _PROJECTS),
    "new.csv": "project,from,to,capacity,minutes,two_way\nb,4,5,900,12,yes\n",
    "scenarios.csv": "growth,budget,cost:a\n0.02,1,1.5\n0.01,0.5,1\n",
    "zones.csv": "zone,district\n1,West\n2,East\n3,East\n",
    "gmns/node.csv": "node_id,x_coord,y_coord,ctrl_type\n"
    + "".join(f"{node},{node}000,500,signal\n" for node in range(1, 6)),
    "gmns/link.csv": GMNS["specification"]["link.csv"],
    "gmns/config.csv": "long_length,speed,crs\nkilometer,kph,+proj=utm +units=m\n",
    "gmns/zone.csv": 'zone_id,boundary\n1,"POLYGON ((0 0, 1500 0, 1500 900, 0 900))"\n'
    "2,POINT (2000 500)\n3,POINT (3000 500)\n",
    "gmns/lane.csv": 'lane_id,link_id,allowed_uses\n1,L1,all\n2,L1,"auto, bike"\n',
    "gmns/use_group.csv": 'use_group,uses\nauto,"car, truck"\nall,"auto, bike"\n',
    "gmns/use_definition.csv": "use,pce\ncar,1\ntruck,2\nbike,0\n",
    "changes.csv": "project,from,to,link,capacity,minutes,toll,closed,change\n"
    "a,,,1,900,2 min,1.5,,\nb,5,4,,800,3,,,add\nb,,,3,,,,yes,\n",
    "funds.csv": "Fund,Share,Lapse,Opening balance ($M),Year 1,Year 2\nSTBG,80%,4,1.5,12,13\n",
    "events.csv": "id,links,capacity,start,duration,return_period,repair_cost\n"
    "bridge,2,0.5,3,,,\nflood,4>5,0.2,,2 weeks,50,$2M\n",
    "cube/roads.csv": "A,B,Dir,AB_CAP,BA_CAP,FFTIME,LANES,WKT\n"
    + "".join(
        f'{a},{b},0,900,800,2.5,2,"LINESTRING ({a}000 0, 5 9, {b}000 0)"\n' for a, b in _ROADS
    ),
    "osm/node.csv": NODES,
    "osm/link.csv": GMNS["osm2gmns"]["link.csv"].replace(",60,", ",60 km/h,"),
    "osm/zone.csv": "zone_id,activity_nodes\n1,1\n2,2;\n",
}


def _layers() -> dict[str, bytes]:
    rows = pd.DataFrame(_ROADS, columns=["A", "B"]).assign(Dir=0, CAPACITY=900, SPEED=50.0)
    lines = [
        LineString([(9 + a / 99, 48), (9.1, 48.1 + a / 99), (9 + b / 99, 48)]) for a, b in _ROADS
    ]
    points = [Point(9 + node / 99, 48) for node in (1, 2, 3)]
    with tempfile.TemporaryDirectory() as place:
        for name in ("shape/roads.shp", "json/roads.geojson", "lines/roads.gpkg"):
            (path := Path(place, name)).parent.mkdir()
            own = rows.drop(columns=["A", "B"]) if "lines" in name else rows
            write_layer(path, own, lines, "EPSG:4326", "roads")
        write_layer(path, pd.DataFrame({"TAZ": [1, 2, 3]}), points, "EPSG:4326", "zones")
        projects = pd.DataFrame([{"id": "a", "cost": 5, "duration": 1, "capacity": 1.5}])
        write_layer(Path(place, "json/projects.geojson"), projects, lines[:1], "EPSG:4326")
        return {
            each.relative_to(place).as_posix(): each.read_bytes()
            for each in sorted(Path(place).glob("*/*"))
        }


FILES: dict[str, bytes] = {
    **_layers(),
    **{name: text.encode() for name, text in _TEXTS.items()},
    "trips.omx": omx({"cars": MATRIX}, {"taz": [1, 2, 3], "index": [0, 1, 2]}),
    "trips.xlsx": workbook(("Trips", [["o", "d", "trips"], [1, 2, 30]])),
    "projects.xlsx": workbook(("Projects", _PROJECTS)),
    "result.nc": (Path(__file__).parents[1] / "tests" / "format-1" / "result.nc").read_bytes(),
}


def overrides_for(name: str) -> dict[str, Any]:
    """What makes the study read this file."""
    folder, _, _ = name.rpartition("/")
    if folder:
        classes = [{"name": "car", "share": 0.9}, {"name": "truck", "share": 0.1}]
        projects: dict[str, Any] = {"projects": "", "new_links": "", "project": []}
        path = f"{folder}/roads.{_EXPORTS[folder]}" if folder in _EXPORTS else folder
        if folder in _EXPORTS:
            projects |= {"projects": name * ("projects" in name), "network.nodes": None}
        return {"network.path": path, "demand.class": classes, **projects}
    if name in ("changes.csv", "funds.csv", "events.csv"):
        return {name.removesuffix(".csv"): name}
    if name.startswith(("trips.", "square.")):
        return {"demand.path": name}
    key = {"nodes.geojson": "network.nodes", "projects.xlsx": "projects"}.get(name)
    return {key: name} if key else {}
