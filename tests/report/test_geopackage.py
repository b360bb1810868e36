"""The GIS files that runs write, as GDAL's own program reads them."""

import json
import os
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from commands import run
from shapely import LineString

import stochnet
from analysis.exports import write_layer

BENT = [[6e6, 2e6], [6_001_000, 2_000_900], [6_003_000, 2_000_700], [6_005_000, 2e6]]
STUDY = """format = 1
[network]
path = "roads.gpkg"
[demand]
path = "trips.csv"
hours_per_year = 1
growth = 0
[economics]
horizon = 10
discount_rate = 0
value_of_time = 60
base_year = 2030
[budget]
annual = 100
[[project]]
id = "é"
cost = 150
duration = 2
links = [[1, 2]]
time = 0.5
"""


@pytest.fixture
def study(tmp_path):
    rows = pd.DataFrame([{"A": 1, "B": 2, "Dir": 0, "CAPACITY": 500, "FFTIME": 2.0, "ALPHA": 0}])
    write_layer(tmp_path / "roads.gpkg", rows, [LineString(BENT)], "EPSG:2230")
    (tmp_path / "trips.csv").write_text("origin,destination,trips\n1,2,100\n2,1,40\n")
    (tmp_path / "study.toml").write_text(STUDY, encoding="utf-8")
    return tmp_path / "study.toml"


def layers(path):
    if not (program := shutil.which("ogrinfo")):
        pytest.skip("no ogrinfo on the PATH")
    # Importing sumo, as other tests do, points these at its own data.
    own = {key: value for key, value in os.environ.items() if not key.startswith("PROJ_")}
    found = subprocess.run([program, "-al", "-ro", path], capture_output=True, check=True, env=own)
    assert not found.stderr
    return dict(each.split("\n", 1) for each in found.stdout.decode().split("Layer name: ")[1:])


def text(points):
    return ",".join(f"{x:.0f} {y:.0f}" for x, y in points)


def test_a_study_writes_projects_flows_and_zones_in_the_networks_system(study, tmp_path):
    result = stochnet.evaluate(study, "é")
    found = layers(stochnet.save(result, tmp_path / "out") / "results.gpkg")
    assert list(found) == ["projects", "flows", "zones"]
    assert all('"EPSG",2230' in each for each in found.values())
    for line in (
        "project (String) = é",
        "funded (Real) = 1.5",
        "finish_year (Real) = 2032",
        text(BENT),
    ):
        assert line in found["projects"]
    assert text(BENT[::-1]) in found["flows"] and "flow_with (Real) = 40" in found["flows"]
    assert "gain (Real) = 800" in found["zones"]
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert '"bends":{"0":[200000,180000,600000,140000]' in page
    drawn = stochnet.plot_map(result).axes[0].lines
    assert any(np.isin(each.get_ydata(), 2_000_900).any() for each in drawn)


@pytest.mark.parametrize("name", ["flows.gpkg", "flows.shp"])
def test_assign_writes_a_layer(study, tmp_path, name):
    for _ in range(2):
        assert run("assign", study, "--out", tmp_path / name).exit_code == 0
    (found,) = layers(tmp_path / name).values()
    assert "Feature Count: 2" in found and text(BENT) in found and "California zone 6" in found
    assert "flow (Real) = 100" in found


def test_geojson_follows_the_bends_too(study, tmp_path):
    run("assign", study, "--out", tmp_path / "flows.geojson")
    features = json.loads((tmp_path / "flows.geojson").read_text())["features"]
    assert [len(each["geometry"]["coordinates"]) for each in features] == [4, 4]
