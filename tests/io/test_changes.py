"""Projects as modellers code them: new values by link, build networks, and drawings."""

import numpy as np
import pandas as pd
import pytest
from public_data import network_file
from shapely import LineString, Point, box
from small_studies import small_study

import stochnet
from analysis.exports import write_layer
from stochnet.errors import InputError

# Two roads from 1 to 2, whose times are 10 + x/10 and 20 + x/10.
ROADS = [(1, 2, 10, 100, 1, 1), (1, 2, 20, 200, 1, 1)]
TABLES = {
    "demand": {"hours_per_year": 1, "growth": 0},
    "economics": {"horizon": 10, "discount_rate": 0, "value_of_time": 60},
    "budget": {"annual": 100},
}


def free(label, **keys):
    return {"id": label, "cost": 0, "duration": 0, **keys}


def changed(folder, rows, *projects, links=ROADS, **tables):
    (folder / "changes.csv").write_text(rows)
    changes = str(folder / "changes.csv")
    return small_study(links, [(1, 2, 300)], projects or [free("a")], changes=changes, **tables)


def minutes(study, plan):
    return 60 * stochnet.assign(study, plan=plan).attrs["vehicle_hours"] / 300


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("project,link,capacity\na,1,200\n", 70 / 3),
        ("project,link,minutes\na,2,10\n", 20),
        ("project,link,closed\na,1,yes\n", 50),
        ("project,link,alpha\na,2,0\n", 20),
        ("project,change,from,to,capacity,minutes,alpha\na,add,1,2,9,15,0\n", 15),
    ],
)
def test_a_new_value_holds_once_its_project_is_finished(tmp_path, rows, expected):
    study = changed(tmp_path, rows)
    assert [minutes(study, plan) for plan in ("", "a")] == pytest.approx([30, expected])
    saving = stochnet.summary(stochnet.evaluate(study, "a"))["saving"]
    assert saving == pytest.approx(10 * 300 * (30 - expected))


def test_two_projects_that_set_one_value_must_exclude_or_require_each_other(tmp_path):
    rows = "project,link,minutes\na,2,10\nb,2,20\n"
    with pytest.raises(InputError, match="'a' and 'b' both set the minutes of link 2"):
        changed(tmp_path, rows.replace("20", "15"), free("a"), free("b"))
    for order in (1, -1):
        study = changed(tmp_path, rows, *[free("a"), free("b", requires=["a"])][::order])
        assert [minutes(study, plan) for plan in ("a", "a,b")] == pytest.approx([20, 30])
    changed(tmp_path, rows.replace("20", "15"), free("a", excludes=["b"]), free("b"))


def test_a_new_capacity_shares_a_link_as_its_multiplier_would(tmp_path):
    other = free("b", links=[1], capacity=1.25)
    study = changed(tmp_path, "project,link,capacity\na,1,150\n", free("a"), other)
    assert stochnet.assign(study, plan="a,b")["capacity"].values.tolist() == [175, 200]
    with pytest.raises(InputError, match="both sets and multiplies"):
        changed(tmp_path, "project,link,capacity\na,1,150\n", free("a", capacity=1.5))


def test_the_work_zone_lies_on_the_links_that_change(tmp_path):
    work = free("a", duration=2, work_capacity=0)
    study = changed(tmp_path, "project,link,minutes\na,2,10\n", work)
    saving = stochnet.summary(stochnet.evaluate(study, "a"))["saving"]
    assert saving == pytest.approx(300 * (2 * (30 - 40) + 8 * (30 - 20)))


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        ("project,link,closed\na,1,1\na,2,1\n", "strands"),
        ("project,link,capacity\nz,1,5\n", "line 2, column 'project'"),
        ("project,link,capacity\na,7,5\n", "line 2: unknown link 7"),
        ("project,from,to,capacity\na,1,2,5\n", "Say which"),
        ("project,link,lanes\na,1,3\n", "Give its new capacity"),
        ("project,link,capacity\na,1,5\na,1,6\n", "line 3"),
    ],
)
def test_a_faulty_change_is_refused_with_its_place(tmp_path, rows, says):
    with pytest.raises(InputError, match=says):
        changed(tmp_path, rows)


def test_the_eight_chicago_projects_load_as_they_are():
    tables = TABLES | {"changes": str(network_file("ChicagoRegional_mods.txt"))}
    trips = pd.DataFrame({"origin": [1], "destination": [2], "trips": [1]})
    network = network_file("ChicagoRegional_net.tntp")
    study = stochnet.load_study(tables, network=network, demand=trips)
    projects = {each.id: each for each in study.projects}
    assert len(projects) == 8
    assert [link.capacity for link in projects["03_95_0001"].new_links] == [1980, 1980]
    widened = [own.value for own in projects["07_97_0055"].changes if own.key == "capacity"]
    assert widened == [9000] * 4 and projects["07_06_0014"].cost == 236_000


def test_a_build_network_gives_the_traffic_of_that_network(tmp_path):
    base = "A,B,CAPACITY,FFTIME,DISTANCE\n1,3,90,4,2\n3,2,80,5,3\n1,2,70,12,6\n1,2,60,14,7\n"
    build = "A,B,CAPACITY,FFTIME,DISTANCE\n1,2,60,14,7\n3,2,160,4,1\n1,3,90,4,2\n"
    build += "1,4,50,3,2\n4,3,50,2,1\n"
    (tmp_path / "base.csv").write_text(base)
    (tmp_path / "build.csv").write_text(build)
    trips = pd.DataFrame({"origin": [1], "destination": [2], "trips": [300]})
    tables = TABLES | {"network": {"distance_weight": 0.5}}
    project = free("a", build_network=str(tmp_path / "build.csv"))
    study = stochnet.load_study(
        tables | {"project": [project]}, network=tmp_path / "base.csv", demand=trips
    )
    direct = stochnet.load_study(tables, network=tmp_path / "build.csv", demand=trips)
    assert minutes(study, "a") == pytest.approx(minutes(direct, ""))
    assert minutes(study, "a") != pytest.approx(minutes(study, ""))


X, Y = 400_000, 3_700_000


def drawn(folder, shape, kind="projects", crs="EPSG:32611", **columns):
    """On a two-way grid of 3 by 3 nodes, 1 km apart and numbered by rows from the south-west."""
    pairs = [(n, n + 1) for n in range(1, 10) if n % 3] + [(n, n + 3) for n in range(1, 7)]
    shapes = [
        LineString([(X + 1000 * ((n - 1) % 3), Y + 1000 * ((n - 1) // 3)) for n in pair])
        for pair in pairs
    ]
    rows = pd.DataFrame(pairs, columns=["A", "B"]).assign(Dir=0, CAPACITY=900, FFTIME=1.0)
    roads = write_layer(folder / "roads.gpkg", rows, shapes, "EPSG:32611")
    own = (
        {"cost": 5, "duration": 1, "capacity": 1.5}
        if kind == "projects"
        else {"start": 2, "time": 2}
    )
    layer = write_layer(
        folder / "own.geojson", pd.DataFrame([{"id": "a", **own, **columns}]), [shape], crs
    )
    trips = pd.DataFrame({"origin": [1], "destination": [9], "trips": [300]})
    study = stochnet.load_study(TABLES | {kind: str(layer)}, network=roads, demand=trips)
    network, links = study.network, list(getattr(study, kind)[0].links)
    ends = np.array(network.node_ids)[np.c_[network.tail, network.head][links]]
    doubts = [each for each in study.warnings if "settle" in each]
    return sorted("".join(pair) for pair in ends), doubts


def test_a_line_takes_the_links_beneath_it_and_not_those_that_it_crosses(tmp_path):
    middle = LineString([(X - 3, Y + 1003), (X + 2004, Y + 998)])
    assert drawn(tmp_path, middle) == (["45", "54", "56", "65"], [])
    assert drawn(tmp_path, middle.reverse(), one_way="yes") == (["54", "65"], [])


def test_a_line_in_degrees_finds_links_in_metres(tmp_path):
    from pyproj import Transformer

    moving = Transformer.from_crs("EPSG:32611", "EPSG:4326", always_xy=True)
    corner = LineString(
        [moving.transform(X + x, Y + y) for x, y in ((0, 0), (1000, 0), (1000, 1000))]
    )
    assert drawn(tmp_path, corner, crs="EPSG:4326") == (["12", "21", "25", "52"], [])


@pytest.mark.parametrize(
    ("points", "says"),
    [([(0, 0), (1500, 0)], "lies partly beneath"), ([(0, 30), (1000, 30)], "up to 40 m")],
)
def test_a_doubtful_match_is_a_warning(tmp_path, points, says):
    links, doubts = drawn(tmp_path, LineString(np.add(points, (X, Y))))
    assert links == ["12", "21"] and says in doubts[0]


def test_a_line_over_no_road_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"own\.geojson, feature 1.*no link lies beneath"):
        drawn(tmp_path, LineString([(X + 200, Y + 500), (X + 800, Y + 500)]))


def test_an_event_takes_the_links_in_its_area_or_at_its_point(tmp_path):
    area = box(X - 100, Y - 100, X + 1000, Y + 400)
    assert drawn(tmp_path, area, "events")[0] == ["12", "14", "21", "41"]
    assert drawn(tmp_path, Point(X + 1500, Y + 2002), "events") == (["89", "98"], [])
