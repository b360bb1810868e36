"""Networks from GIS layers and bare link tables."""

import re
import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest
from commands import run, run_json
from public_data import network_file
from shapely import LineString, MultiLineString, Point

import stochnet
from analysis.exports import KINDS, export, write_layer
from stochnet.errors import InputError
from stochnet.io.study_file import load_traffic

pytestmark = pytest.mark.filterwarnings("ignore:.*(crs|laundered).*")

TRIPS = pd.DataFrame({"origin": [1], "destination": [2], "trips": [100]})
METRES = "EPSG:32611"
X, Y = 400_000, 3_700_000


def line(*points):
    return LineString([(X + x, Y + y) for x, y in points])


def read(source, trips=TRIPS, **keys):
    return load_traffic(source, trips, {f"network.{key}": own for key, own in keys.items()})


def table(folder, text, name="roads.csv"):
    (folder / name).write_text(text)
    return folder / name


def links_of(study):
    network = study.network
    ids = np.array(network.node_ids)
    values = zip(
        ids[network.tail], ids[network.head], network.capacity, network.minutes, strict=True
    )
    return sorted(values)


@pytest.mark.parametrize(
    ("network", "trips"),
    [("SiouxFalls.gpkg", "SiouxFalls_trips.tntp"), ("SiouxFalls-aequilibrae", "demand.omx")],
)
def test_each_sioux_falls_file_gives_the_published_objective(network, trips):
    found = run_json("assign", network_file(network), network_file(trips))
    assert found["beckmann_minutes"] == pytest.approx(4_231_335.287, abs=0.01)


@pytest.fixture(scope="module")
def anaheim():
    files = map(network_file, ("Anaheim_net.tntp", "Anaheim_trips.tntp", "anaheim_nodes.geojson"))
    network, trips, nodes = files
    return load_traffic(network, trips, {"network.nodes": nodes}).network, trips


@pytest.mark.parametrize("crs", ["EPSG:2230", "EPSG:4326"])
@pytest.mark.parametrize("name", KINDS)
def test_anaheim_as_each_kind_of_export_gives_its_vehicle_hours(anaheim, tmp_path, name, crs):
    network, trips = anaheim
    keys = export(network, 38, tmp_path / name, crs)
    study = load_traffic(tmp_path / name, trips, keys)
    assert stochnet.assign(study).attrs["vehicle_hours"] == pytest.approx(23_665.23, abs=0.01)
    assert not [each for each in study.warnings if "without joining" not in each]


def test_a_layer_without_times_is_refused_with_the_key():
    with pytest.raises(InputError, match=r"network\.columns\.minutes.*Length"):
        read(network_file("Final_Network.shp"))


def test_each_direction_takes_its_own_field_and_dir_says_which_exist(tmp_path):
    rows = "A,B,Dir,Cap_AB,Cap_BA,AB_Time,BA_Time\n1,2,0,10,20,1,2\n2,3,1,30,,3,\n3,4,-1,,40,,4\n"
    study = read(table(tmp_path, rows))
    expected = [("1", "2", 10, 1), ("2", "1", 20, 2), ("2", "3", 30, 3), ("4", "3", 40, 4)]
    assert links_of(study) == expected
    assert study.network.link_ids == ("1", "1", "2", "3")
    without = pd.read_csv(tmp_path / "roads.csv").drop(columns="Dir")
    assert links_of(read(without)) == expected


@pytest.mark.parametrize("marks", [("0", "0"), ("NB", "SB")])
def test_a_direction_column_does_not_double_rows_that_are_one_direction_each(tmp_path, marks):
    rows = "A,B,DIR,CAPACITY,FFTIME\n1,2,{},10,1\n2,1,{},20,2\n".format(*marks)
    assert links_of(read(table(tmp_path, rows))) == [("1", "2", 10, 1), ("2", "1", 20, 2)]


def test_several_capacities_are_never_chosen_among_in_silence(tmp_path):
    path = table(tmp_path, "A,B,CAP_DAY,CAP_PK,CAP_OP,FFTIME\n1,2,9000,1800,3600,1\n")
    with pytest.raises(InputError, match=r"CAP_DAY.*CAP_PK.*CAP_OP.*network\.columns\.capacity"):
        read(path)
    chosen = read(path, columns={"capacity": "cap_pk"})
    assert chosen.network.capacity.tolist() == [1800] and not chosen.warnings
    for rows in ("CAPACITY,CAP_PK\n1,2,1,9000,1800", "DAILY_CAP\n1,2,1,9000"):
        doubted = read(table(tmp_path, f"A,B,FFTIME,{rows}\n"))
        assert "network.columns.capacity" in " ".join(doubted.warnings)


def test_capacity_is_per_link_unless_its_name_says_and_doubted_where_it_is_small(tmp_path):
    rows = "A,B,FFTIME,LANES,{}\n1,2,1,3,{}\n"
    for name, value, whole, doubted in (
        ("CAPACITY", 5400, 5400, False),
        ("CAPACITY", 1800, 1800, True),
        ("CAP_LANE", 1800, 5400, False),
    ):
        study = read(table(tmp_path, rows.format(name, value)))
        assert study.network.capacity.tolist() == [whole]
        assert ("network.capacity" in " ".join(study.warnings)) == doubted


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("roads.csv", "von,nach,k,t\n1,2,70,3\n"),
        ("roads.txt", "von\tnach\tk\tt\n1\t2\t70\t3\n"),
        ("link.csv", "von,nach,k,t\n1,2,70,3\n"),
        ("net.tntp", "<END OF METADATA>\n~ von nach t l k b power ;\n1 2 3 1 70 0.15 4 ;\n"),
    ],
)
def test_columns_can_be_named_in_any_format(tmp_path, name, text):
    columns = {"from": "von", "to": "nach", "capacity": "k", "minutes": "t"}
    path = table(tmp_path, text, name)
    assert links_of(read(path, columns=columns)) == [("1", "2", 70, 3)]
    with pytest.raises(InputError, match=r"network\.columns\.minutes.*no column 'tt'"):
        read(path, columns=columns | {"minutes": "tt"})


def test_a_gmns_table_takes_a_direction_and_a_pair_only_when_told(tmp_path):
    table(tmp_path, "node_id\n1\n2\n", "node.csv")
    table(
        tmp_path, "from_node_id,to_node_id,minutes,capacity,back,Dir\n1,2,3,70,50,0\n", "link.csv"
    )
    assert links_of(read(tmp_path)) == [("1", "2", 70, 3)]
    told = read(tmp_path, columns={"direction": "Dir", "capacity": ["capacity", "back"]})
    assert links_of(told) == [("1", "2", 70, 3), ("2", "1", 50, 3)]


def test_a_tabbed_table_is_not_taken_for_tntp(tmp_path):
    rows = "A B DISTANCE CAPACITY FFTIME LANES ALPHA BETA\n1 2 5 70 3 1 0.15 4\n".replace(" ", "\t")
    assert links_of(read(table(tmp_path, rows, "roads.txt"))) == [("1", "2", 70, 3)]


def test_no_route_passes_through_the_nodes_up_to_the_last_zone(tmp_path):
    rows = "A,B,CAPACITY,FFTIME,ALPHA\n1,3,9,1,0\n3,2,9,1,0\n1,4,9,5,0\n4,2,9,5,0\n"
    hours = [
        stochnet.assign(read(table(tmp_path, rows), last_zone=last)).attrs["vehicle_hours"]
        for last in (2, 3)
    ]
    assert hours == pytest.approx([100 * 2 / 60, 100 * 10 / 60])


def centre_lines(folder, *shapes, crs=METRES):
    rows = pd.DataFrame({"capacity": 900, "speed_kmh": [60.0] * len(shapes)})
    zones = pd.DataFrame({"TAZ": [1, 2]})
    write_layer(folder / "map.gpkg", rows, shapes, crs, "roads")
    return write_layer(folder / "map.gpkg", zones, [Point(X, Y), Point(X + 2000, Y)], crs, "zones")


def test_lines_without_ids_are_joined_by_their_ends_and_measured_along_their_bends(tmp_path):
    bent = line((2000, 0), (1800, 150), (1000.02, 0))
    stub = line((500, 300), (500, 4))
    study = read(centre_lines(tmp_path, line((0, 0), (1000, 0)), bent, stub))
    metres = 1000 + 250 + np.hypot(799.98, 150)
    assert stochnet.assign(study).attrs["vehicle_hours"] == pytest.approx(metres / 600, rel=1e-3)
    assert any("2 loose ends" in text for text, _ in study.assumptions)
    assert any("feature 3 at 400500 3700004" in text for text in study.warnings)
    assert any("network.columns.direction" in text for text in study.warnings)


def test_a_line_in_parts_is_joined_if_they_meet_and_else_named(tmp_path):
    parts = [line((0, 0), (900, 0)), line((2000, 0), (900, 0))]
    assert len(read(centre_lines(tmp_path, MultiLineString(parts))).network.link_ids) == 2
    for broken in (MultiLineString([parts[0], line((950, 0), (2000, 0))]), None):
        (tmp_path / "map.gpkg").unlink()
        with pytest.raises(InputError, match="layer roads, feature 2: it"):
            read(centre_lines(tmp_path, MultiLineString(parts), broken))


def shapefile(folder, crs=METRES, **columns):
    rows = pd.DataFrame({"from_node_id": [1, 3], "to_node_id": [3, 2], **columns})
    shapes = [line((1000, 0), (600, 80), (300, 90), (0, 0)), None]
    return write_layer(folder / "roads.shp", rows, shapes, crs)


def test_names_cut_to_ten_letters_are_known_and_twins_are_doubted(tmp_path):
    pairs = {"capacity_ab": 7, "capacity_ba": 8, "direction": 0}
    study = read(shapefile(tmp_path, **pairs, travel_time_ab=1.5, travel_time_ba=2.5))
    assert links_of(study)[0] == ("1", "3", 7, 1.5)
    assert "network.columns.minutes" in " ".join(study.warnings)
    told = read(tmp_path / "roads.shp", columns={"minutes": ["travel_tim", "travel_t_1"]})
    assert links_of(told)[2] == ("3", "1", 8, 2.5) and not told.warnings


def test_a_shapefile_that_lacks_a_part_gives_a_result_or_says_which(tmp_path):
    path = shapefile(tmp_path, capacity=7, minutes=2.0)
    path.with_suffix(".prj").unlink()
    assert len(links_of(read(path))) == 2
    path.with_suffix(".dbf").unlink()
    with pytest.raises(InputError, match=r"roads\.dbf.*missing"):
        read(path)
    (tmp_path / "own").mkdir()
    with pytest.raises(InputError, match=r"network\.crs"):
        read(shapefile(tmp_path / "own", None, capacity=7, speed=30.0))


def test_a_line_drawn_backwards_is_turned_to_follow_its_link(tmp_path):
    rows = pd.DataFrame({"A": [1, 3], "B": [3, 2], "CAPACITY": 9, "FFTIME": 1.0})
    shapes = [line((1000, 0), (600, 80), (300, 90), (0, 0)), line((1000, 0), (2000, 0))]
    network = read(write_layer(tmp_path / "roads.gpkg", rows, shapes, METRES)).network
    points = network.lines[[0]].points()[0] - (X, Y)
    assert points.tolist() == [[0, 0], [300, 90], [600, 80], [1000, 0]]


def test_several_layers_of_lines_need_the_key(tmp_path):
    for layer, capacity in (("base", 7), ("future", 9)):
        rows = pd.DataFrame({"A": [1], "B": [2], "CAPACITY": capacity, "FFTIME": 1.0})
        path = write_layer(tmp_path / "all.gpkg", rows, [line((0, 0), (9, 9))], METRES, layer)
    with pytest.raises(InputError, match=r"base and future.*network\.layer"):
        read(path)
    assert read(path, layer="future").network.capacity.tolist() == [9]


def test_links_closed_to_cars_in_aequilibraes_modes_are_left_out(tmp_path):
    rows = "a_node,b_node,modes,capacity,free_flow_time\n1,2,ct,9,5\n1,2,tw,9,1\n"
    assert links_of(read(table(tmp_path, rows))) == [("1", "2", 9, 5)]


def test_init_drafts_the_mapping_and_marks_its_guess(tmp_path):
    roads = table(tmp_path, "A,B,CAP_PK,CAP_DAY,FFTIME\n1,2,1800,9000,1\n")
    TRIPS.to_csv(tmp_path / "trips.csv", index=False)
    path = stochnet.init(tmp_path / "study", network=roads, demand=tmp_path / "trips.csv")
    drafted = tomllib.loads(path.read_text())["network"]["columns"]
    assert drafted == {"from": "A", "to": "B", "capacity": "CAP_PK", "minutes": "FFTIME"}
    assert re.search(r"EDIT.*CAP_DAY", path.read_text())
    assert "columns.capacity" in " ".join(stochnet.load_study(path).warnings)


def test_a_damaged_layer_is_refused_in_a_sentence(tmp_path):
    path = tmp_path / "links.gpkg"
    shutil.copy(network_file("SiouxFalls.gpkg"), path)
    path.write_bytes(path.read_bytes()[:30_000])
    result = run("assign", path, network_file("SiouxFalls_trips.tntp"))
    assert result.exit_code == 2 and "links.gpkg" in result.stderr
