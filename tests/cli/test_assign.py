"""What `assign` writes, on one two-way road whose time is 10 + flow / 100 minutes each way."""

import json
import math
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
from commands import run, run_json
from small_files import write

import stochnet
from stochnet.assignment import layout, solver
from stochnet.report.checks import plot_counts, plot_projects

STUDY = """
format = 1
network = {path = ".", capacity = "per-lane"}
economics = {horizon = 10, discount_rate = 0, value_of_time = 10}
budget = {initial = 10}

[demand]
path = "demand.csv"
hours_per_year = 100
growth = 0.1

[[project]]
id = "widen"
cost = 1
duration = 2
road = "Main St"
capacity = 2
work_capacity = 0.5

[[project]]
id = "bypass"
cost = 1
duration = 5
new_links = [{from = 1, to = 2, capacity = 1000, minutes = 4, alpha = 0}]
"""


@pytest.fixture(autouse=True)
def study(tmp_path):
    write(
        tmp_path,
        {
            "study.toml": STUDY,
            "config.csv": "long_length,speed\nkm,kph\n",
            "node.csv": "node_id,zone_id,x_coord,y_coord\n1,1,8.1,50.1\n2,2,8.2,50.15\n",
            "link.csv": "link_id,name,from_node_id,to_node_id,directed,length,free_speed,lanes,"
            "capacity,vdf_alpha,vdf_beta,district,flow\n"
            "m,Main St,1,2,0,10,60,1,1000,1,1,=07,-1.5\n",
            "demand.csv": "origin,destination,trips\n1,2,500\n2,1,1000\n",
        },
    )


def test_flows_come_with_load_speed_names_and_the_files_other_columns():
    run_json("assign", ".", "--out", "flows.xlsx")
    flows = pd.read_excel("flows.xlsx").set_index("from_node_id")
    columns = ["volume_over_capacity", "speed_kmh", "road_name", "district", "input_flow"]
    assert flows.loc[1, columns].tolist() == [0.5, 40, "Main St", "=07", -1.5]
    assert flows.loc[2, columns[:2]].tolist() == [1, 30]
    assert "f" not in {cell.data_type for cell in openpyxl.load_workbook("flows.xlsx").active[2]}


@pytest.mark.parametrize(
    ("options", "year", "capacity"),
    [
        (["--year", 3], 3, 1000),
        (["--plan", "widen", "--year", 1], 1, 500),
        (["--plan", "widen", "--year", 2], 2, 2000),
        (["--plan", "widen"], 10, 2000),
        (["--plan", "widen[cost=0.5]"], 10, 1000),
    ],
)
def test_any_year_of_a_plan(options, year, capacity):
    found = run_json("assign", ".", *options)
    flows = np.array([500, 1000]) * 1.1**year
    assert found["vehicle_hours"] == pytest.approx(flows @ (10 + 10 * flows / capacity) / 60)
    assert found["trips"]["assigned"] == pytest.approx(flows.sum())
    assert (found["under_work"], found["year"]) == (["widen"] * (capacity == 500), year)


def test_a_calendar_year():
    found = run_json("assign", ".", "--year", 2033, "--set", "economics.base_year=2030")
    assert (found["year"], found["demand_level"]) == pytest.approx((3, 1.331))


def test_a_new_link_is_listed_once_it_is_open():
    for year, flows in ((4, [1.1**4 * 500, 1.1**4 * 1000]), (5, [0, 1.1**5 * 1000, 1.1**5 * 500])):
        run_json("assign", ".", "--plan", "bypass", "--year", year, "--out", "flows.geojson")
        features = json.loads(Path("flows.geojson").read_text())["features"]
        assert [each["properties"]["flow"] for each in features] == pytest.approx(flows)


def test_zone_to_zone_times():
    run_json("assign", ".", "--times", "times.omx")
    run_json("assign", ".", "--times", "times.csv")
    with h5py.File("times.omx") as file:
        assert file["data/minutes"][:] == pytest.approx(np.array([[0, 15], [20, 0]]))
        assert (file["lookup/zone"][:].tolist(), list(file.attrs["SHAPE"])) == ([1, 2], [2, 2])
    assert pd.read_csv("times.csv").values[1].tolist() == pytest.approx([1, 2, 15])


def test_trips_hours_and_flows_by_class():
    classes = [{"name": "car", "share": 0.8}, {"name": "truck", "share": 0.2, "pce": 3}]
    text = STUDY + "".join(
        "[[demand.class]]\n" + "".join(f"{key} = {value!r}\n" for key, value in each.items())
        for each in classes
    )
    write(Path(), {"study.toml": text, "counts.csv": "from,to,count\n1,2,500\n"})
    found = run_json("assign", ".", "--out", "f.csv", "--times", "t.csv", "--counts", "counts.csv")
    # 500 and 1,000 vehicles are 700 and 1,400 cars, which take 17 and 24 minutes.
    truck = {"trips": 300, "vehicle_hours": (100 * 17 + 200 * 24) / 60}
    assert found["classes"]["truck"] == pytest.approx(truck)
    assert found["counts"]["percent_rmse"] == pytest.approx(0, abs=1e-6)
    first = pd.read_csv("f.csv").loc[0, ["flow", "flow_car", "flow_truck"]]
    assert first.tolist() == pytest.approx([700, 400, 100])
    assert pd.read_csv("t.csv")["minutes_truck"].tolist() == pytest.approx([0, 17, 24, 0])


def test_induced_trips_are_accounted_for():
    found = run_json(
        "assign",
        ".",
        "--plan",
        "widen",
        "--set",
        "demand.growth=0",
        "--set",
        "demand.elasticity=-1",
    )
    # q (10 + q / 200) stays at 500 x 15 and at 1,000 x 20.
    made = sum(-1000 + math.sqrt(1000**2 + 200 * spent) for spent in (7500, 20000))
    assert (found["trips"]["assigned"], found["trips"]["induced"]) == pytest.approx(
        (made, made - 1500)
    )


def test_the_fit_to_counts():
    Path("counts.csv").write_text("link_id,from,to,Count (veh/h)\n,1,2,300\nm,,,1500\n,2,1,\n")
    found = run_json("assign", ".", "--counts", "counts.csv")
    fit = found["counts"]
    assert [site["geh"] for site in fit["sites"]] == pytest.approx([10, 0])
    assert fit["percent_rmse"] == pytest.approx(100 * math.sqrt(200**2 / 2) / 900)
    assert (fit["share_geh_under_5"], found["warnings"]) == (0.5, [])
    assert Path(found["plot"]).read_bytes().startswith(b"\x89PNG")
    (axes,) = plot_counts(stochnet.assign(".", counts="counts.csv")).axes
    assert axes.collections[-1].get_offsets().tolist() == [[300, pytest.approx(500)]]


def test_daily_counts_are_doubted():
    result = stochnet.assign(".", counts=pd.DataFrame({"link_id": ["m"], "count": [18000]}))
    assert "not for a day" in result.attrs["warnings"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--year", 2040], "set economics.base_year"),
        (["demand.csv", "--year", 1], "needs a study's"),
        (["--counts", "counts.csv"], "line 2: unknown link x"),
        (["--counts", "demand.csv"], "needs a column 'count'"),
        (["--counts", "counts.csv", "--out", "counts.csv"], "left alone"),
        (["--out", "a.csv", "--times", "a.csv"], "its own file"),
    ],
)
def test_refusals(options, message):
    Path("counts.csv").write_text("link_id,count\nx,5\n")
    result = run("assign", ".", *options)
    assert (result.exit_code, message in result.stderr) == (2, True)


def test_check_draws_each_project_on_its_own_links_and_only_when_asked():
    before = set(Path().iterdir())
    assert run_json("check", ".")["projects"][0]["link_ids"] == ["m"]
    assert set(Path().iterdir()) == before
    assert "landed: map.svg" in run("check", ".", "--out", "map.svg").stdout
    assert "<svg" in Path("map.svg").read_text("utf-8")
    drawn = [
        {line.get_label(): len(line.get_xdata()) // 3 for line in axes.lines}
        for axes in plot_projects(".").axes
    ]
    assert [(each["altered"], each["new"]) for each in drawn] == [(2, 1), (2, 0), (0, 1)]


def test_solve_seconds_has_the_preparation_but_not_the_compiling(monkeypatch):
    clock = SimpleNamespace(now=0, perf_counter=lambda: clock.now)

    def taking(seconds, function):
        def slowed(*arguments):
            clock.now += seconds
            return function(*arguments)

        return slowed

    monkeypatch.setattr(import_module("stochnet.analyses.assign"), "time", clock)
    monkeypatch.setattr(layout, "build_hierarchy", taking(1, layout.build_hierarchy))
    monkeypatch.setattr(solver, "Workspace", taking(10, solver.Workspace))
    monkeypatch.setattr(solver, "compile_moves", taking(100, solver.compile_moves))
    assert stochnet.assign(".").solve_seconds == 11
