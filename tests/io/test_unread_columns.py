"""A column that could change the answer is read or warned of, and the study can settle it."""

from pathlib import Path

import pytest
from small_files import write

import stochnet
from stochnet import InputError
from stochnet.assignment.evaluators import Assignment
from stochnet.assignment.settings import Settings
from stochnet.io.counts import read_counts
from stochnet.io.reading import Reading
from stochnet.io.scenario_table import read_scenarios
from stochnet.model.case import Case

PROJECT = "id,cost,duration,links,capacity"
NEW_LINK = "project,from,to,capacity,minutes"


def read(header="name", short="", long="", classes=(), keys=(), **files):
    """Sixty trips choose between two-way links of 4 and 14 minutes, with these further cells."""
    files = {
        "link": "link_id,from_node_id,to_node_id,directed,length,free_speed,capacity,"
        f"{header}\nshort,1,2,0,4,60,6000,{short}\nlong,1,2,0,14,60,6000,{long}\n",
        "node": "node_id\n1\n2\n",
        "config": "long_length,speed\nkm,kph\n",
        "trips": "o,d,trips\n1,2,60\n",
        **files,
    }
    write(Path(), {f"{name}.csv": text for name, text in files.items()})
    kinds = [{"name": name, "share": 1 / len(classes)} for name in classes]
    tables = {
        **{name: f"{name}.csv" for name in ("projects", "new_links") if name in files},
        "network": {"path": "."},
        "demand": {"path": "trips.csv", "hours_per_year": 1, "class": kinds},
        "economics": {"horizon": 9, "discount_rate": 0, "value_of_time": 1},
        "budget": {"initial": 100},
    }
    return stochnet.load_study(tables, overrides=dict(keys))


def hours(study, **options):
    return pytest.approx(stochnet.assign(study, **options).attrs["vehicle_hours"])


@pytest.mark.parametrize(
    ("header", "short", "long"),
    [
        ("TOLL_PK", 5, 5),
        ("toll_truck", 5, 0),
        ("truck_access", "no", "yes"),
        ("modes", "w", "c"),
        ("hov_only", 1, 0),
        ("cap_am", 900, 1800),
        ("VDF_PHF1", 0.9, 0.9),
        ("vdf_type", "bpr", "akcelik"),
        ("signal_delay", 20, 0),
        ("cost", 2, 0),
        ("Status", "proposed", "open"),
    ],
)
def test_a_link_column_that_matters_is_a_warning_until_dismissed(header, short, long):
    (warning,) = read(header, short, long).warnings
    assert f'columns.links.{header} = "ignore"' in warning
    assert not read(header, short, long, keys={f"columns.links.{header}": "ignore"}).warnings


@pytest.mark.parametrize(
    ("header", "short", "long"),
    [
        ("toll_pk", 0, ""),
        ("bike_access", "no", "yes"),
        ("status", "open", "open"),
        ("vdf_type", 0, 0),
        ("ref_cost", 1, 2),
        ("volume_capacity_ratio", 0.5, 0.7),
        ("two_way", "yes", "yes"),
        ("landscape", 1, 2),
    ],
)
def test_an_ordinary_link_column_is_no_warning(header, short, long):
    assert not read(header, short, long).warnings


@pytest.mark.parametrize(
    ("header", "cell", "warns"),
    [("two_way", "yes", True), ("oneway", "no", True), ("DIR", -1, True), ("DIR", "NB", False)],
)
def test_a_direction_that_is_not_read(header, cell, warns):
    link = f"from_node_id,to_node_id,length,free_speed,capacity,{header}\n1,2,4,60,900,{cell}\n"
    assert len(read(link=link).warnings) == warns


def test_the_study_names_a_columns_key_and_its_unit_is_kept():
    keys = {"columns.links": {"CAP AM": "capacity", "dist_m": "length", "toll": "ignore"}}
    study = read("cap_am,dist_m,toll", "900,2000,5", "800,3000,0", keys=keys)
    assert study.network.capacity.tolist() == [900, 900, 800, 800]
    assert study.network.minutes == pytest.approx([2, 2, 3, 3])
    assert not study.network.toll.any()
    sheet = "id,Estimate ($k),duration,links,capacity\na,2,1,short,2\n"
    study = read(projects=sheet, keys={"columns.projects": {"Estimate ($k)": "cost"}})
    assert (study.projects[0].cost, study.warnings) == (2000, ())
    with pytest.raises(InputError, match="Did you mean 'capacity'"):
        read(keys={"columns.links.name": "capcity"})
    assert "no column cap" in read(keys={"columns.links.cap": "capacity"}).warnings[0]


WEIGHT = {"network.toll_weight": 6}


@pytest.mark.parametrize(
    ("header", "short", "long", "classes", "expected"),
    [
        ("VDF_toll_auto", 5, 0, (), 14),
        ("toll ($)", "$5", 0, (), 14),
        ("toll_auto,toll_truck", "1,5", "0,0", ("car", "Trucks"), 9),
        ("toll,hov2_toll", "5,0", "0,", ("sov", "hov2"), 9),
        ("auto_access", "N", "Y", (), 14),
        ("truck_access", 0, 1, ("car", "truck"), 9),
        ("drive_access,bus_access", "0,1", "1,1", ("car", "bus"), 9),
        ("allowed_uses", "hov2+", "auto", ("sov", "hov3"), 9),
        ("allowed_uses", "hov3+", "auto", ("hov2", "hov3"), 9),
        ("allowed_uses", "sov", "sov;hov2", ("sov", "hov2"), 9),
    ],
)
def test_tolls_and_access_by_class(header, short, long, classes, expected):
    study = read(header, short, long, classes, WEIGHT)
    assert (hours(study), study.warnings) == (expected, ())


@pytest.mark.parametrize(
    ("use", "files", "expected"),
    [
        ("c", {"use_definition": "use,pce,description\nauto,1,\nc,0.3,cycle\n"}, 14),
        ("b", {"use_definition": "use,pce,description\nauto,1,\nb,1,business car\n"}, 4),
        ("a", {"use_group": 'use_group,uses\na,"walk,bike"\n'}, 14),
        ("auto", {"use_group": 'use_group,uses\nauto,"pkw,truck"\n'}, 4),
    ],
)
def test_the_networks_own_uses_beat_the_built_in_ones(use, files, expected):
    assert hours(read("allowed_uses", use, "auto", **files)) == expected


def test_tolls_that_count_for_nothing_are_a_warning():
    assert "network.toll_weight" in read("toll", 5, 0).warnings[0]
    assert not read("toll", 5, 0, keys={"network.toll_weight": 0}).warnings
    assert "'truck' pays no toll" in read("toll_car", 5, 0, ("car", "truck"), WEIGHT).warnings[0]


def test_every_toll_is_in_the_cache_key():
    def key(truck, new):
        files = {
            "projects": "id,cost,duration\na,1,1\n",
            "new_links": f"{NEW_LINK},toll\na,1,2,900,3,{new}\n",
        }
        study = read("toll_truck", truck, 0, ("car", "truck"), WEIGHT, **files)
        return Assignment(study.roadworks, study.periods[0], Settings()).key(Case(b"\2", 0.0))

    assert len({key(0, 0), key(1, 0), key(2, 0), key(0, 1), key(0, 2)}) == 5


def test_load_factors_and_delay_types():
    assert hours(read("vdf_plf", 0.01, 1)) == 4 * 1.15
    assert hours(read("vdf_plf,vdf_type,conic_a", "0.01,1,4", "1,1,4")) == 4 * 2
    assert "network.delay" in read("vdf_type,conic_a", "1,4", "0,").warnings[0]
    assert not read("vdf_type,conic_a", "1,4", "0,", keys={"network.delay": "bpr"}).warnings


@pytest.mark.parametrize(
    ("sheet", "warning"),
    [
        (f"{PROJECT},ROW ($)\na,9,1,short,2,3", "Only 'cost' is paid"),
        (f"{PROJECT},Design cost,Construction\na,9,1,short,2,3,6", ""),
        (f"{PROJECT},Cost per mile\na,9,1,short,2,3", ""),
        (f"{PROJECT},Cost year\na,9,1,short,2,2031", "today's money"),
        (f"Costs in YOE $\n{PROJECT}\na,9,1,short,2", "today's money"),
        (f"Costs in 2025 dollars, not inflated to later years\n{PROJECT}\na,9,1,short,2", ""),
        (f"{PROJECT},Active\na,9,1,short,2,no\nb,9,1,long,2,", "yet to be built"),
        (f"{PROJECT}\na,9,1,short,0.25", "lowers capacity"),
        (f"{PROJECT},benefit\na,9,1,short,0.25,5", "lowers capacity"),
        (f"{PROJECT},benefit,time\na,9,1,short,0.6,5,1.1", ""),
        (f"{PROJECT},time\na,9,1,short,-40%,+10%", ""),
        (f"{PROJECT},name\na,9,1,short,0.5,Elm St road diet", ""),
    ],
)
def test_project_sheets(sheet, warning):
    assert [warning in each for each in read(projects=sheet).warnings] == [True] * bool(warning)


def test_new_links():
    projects = "id,cost,duration\na,1,1\n"
    study = read(projects=projects, new_links=f"{NEW_LINK},lanes\na,1,2,900,3,2\n")
    assert "columns.new_links.lanes" in study.warnings[0]
    study = read(keys=WEIGHT, projects=projects, new_links=f"{NEW_LINK},toll\na,1,2,900,3,1\n")
    assert hours(study, plan="a") == 4


@pytest.mark.parametrize(
    ("table", "counts", "warning"),
    [
        ("dir,count\nshort,BA,4\nshort,AB,6", [([1], 4), ([0], 6)], "direction AB"),
        ("dir,count\nshort,NB,4\nshort,SB,6", [([0, 1], 10)], ""),
        ("dir,count\nshort,NB,4\nlong,both,6", [([2, 3], 6)], "left out"),
        ("lane,count\nshort,1,4\nshort,2,6", [([0, 1], 10)], ""),
        ("class,count\nshort,car,4\nshort,truck,6\nshort,all,10", [([0, 1], 10)], ""),
        ("lane,count\nshort,1,\nshort,2,6\nlong,1,3", [([2, 3], 3)], "has no count"),
        ("class,count\nshort,car,4\nshort,bicycle,6", [([0, 1], 4)], ""),
        ("from,to,dir,count\nshort,1,2,both,4", [([0], 4)], "both directions"),
        ("day,count\nshort,Mon,4\nshort,Tue,6", [([0, 1], 5)], "averaged"),
        ("count,truck_count\nshort,4,2", [([0, 1], 4)], "truck_count"),
    ],
)
def test_counts_of_one_site(table, counts, warning):
    study, reading = read(counts=f"link_id,{table}\n"), Reading()
    assert [each[1:] for each in read_counts("counts.csv", study.network, reading)] == counts
    assert [warning in each for each in reading.warnings] == [True] * bool(warning)


@pytest.mark.parametrize(
    ("table", "count", "warning"),
    [
        ("weight\nLow,0.9,0.5\nHigh,1.1,0.5\nExpected value,1,", 2, "left out"),
        ("weight\nLow,0.9,0.25\nHigh,1.1,0.25\nAverage,1,0.5", 3, ""),
        ("probability\nLow,0.9,0.5\nHigh,1.1,0.3", 2, "80%"),
        ("notes\nLow,0.9,a\nHigh,1.1,b\nMean,1,c", 3, "read as a scenario"),
        ("weight\nLow,0.9,1\nHigh,1.1,1\nMean,1,2", 3, "read as a scenario"),
        ("fuel\nLow,0.9,1\nHigh,1.1,2", 2, "'fuel' is ignored"),
    ],
)
def test_scenario_rows(table, count, warning):
    study, reading = read(futures=f"name,demand,{table}\n"), Reading()
    assert len(read_scenarios(study, "futures.csv", reading).values) == count
    warnings = [each for each in reading.warnings if "nominal values" not in each]
    assert [warning in each for each in warnings] == [True] * bool(warning)
