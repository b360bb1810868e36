"""The public networks as their makers saved them, each with its known answer."""

import pytest
from commands import run, run_json
from public_data import network_file


def tntp(name):
    return network_file(f"{name}_net.*"), network_file(f"{name}_trips.*")


def gmns(name):
    return network_file(name), network_file(name) / "demand.csv"


@pytest.mark.parametrize("demand", ["SiouxFalls_trips.tntp", "SiouxFalls.omx", "SiouxFalls_od.csv"])
def test_sioux_falls_with_each_demand_file(demand):
    found = run_json("assign", tntp("SiouxFalls")[0], network_file(demand), "--gap", 1e-10)
    assert found["beckmann_minutes"] == pytest.approx(4_231_335.2871, rel=1e-9)
    assert found["trips"]["assigned"] == 360_600


@pytest.mark.parametrize("files", [lambda: tntp("Anaheim"), lambda: gmns("Anaheim-gmns-plus")])
def test_anaheim(files):
    found = run_json("assign", *files(), "--gap", 1e-10)
    assert found["beckmann_minutes"] == pytest.approx(1_286_032.1711, rel=1e-9)
    assert found["vehicle_hours"] == pytest.approx(23_665.23, abs=0.01)


def test_chicago_accounts_for_its_intrazonal_trips():
    trips = run_json("assign", *tntp("ChicagoSketch"), "--gap", 1e-2)["trips"]
    assert trips["intrazonal"] == pytest.approx(123_414)
    assert trips["read"] == pytest.approx(trips["assigned"] + trips["intrazonal"])


@pytest.mark.parametrize(
    ("name", "settings"),
    [("Lima-path4gmns", []), ("Lima-gmns-spec", ["--set", "network.length_unit=feet"])],
)
def test_lima(name, settings):
    found = run_json("assign", *gmns(name), *settings)
    assert found["vehicle_hours"] == pytest.approx(3532, rel=0.002)
    assert found["trips"] == {
        "read": 32_041,
        "assigned": 29_565,
        "intrazonal": 2476,
        "unreachable": 0,
    }


def test_lima_with_feet_for_miles_is_refused():
    result = run("assign", *gmns("Lima-gmns-spec"))
    assert result.exit_code == 2
    assert "miles, as config.csv says" in result.stderr
    assert 'length_unit = "feet"' in result.stderr


def test_stranded_trips_stop_the_run_or_are_stated():
    refused = run("assign", *gmns("ASU-osm2gmns"))
    assert refused.exit_code == 2
    assert "13,924 of 30,450 trips have no path, such as" in refused.stderr
    found = run_json("assign", *gmns("ASU-osm2gmns"), "--set", "demand.unreachable=drop")
    assert found["trips"]["unreachable"] == pytest.approx(13_924, abs=1)
    assert "13,924" in found["warnings"][0]


def test_munich_is_refused_by_line_and_field():
    result = run("assign", *tntp("munich"))
    assert result.exit_code == 2
    for fault in ("line 1418, column 'free_flow_time'", "'inf'", "column 'capacity'"):
        assert fault in result.stderr


@pytest.mark.parametrize(
    ("name", "gap", "objective"),
    [
        ("berlin-center", 1e-8, 20_817_213.20),
        ("Austin_sdb", 1e-8, 12_950_559.36),
        ("Braess", 1e-10, 386),
        ("Terrassa-Asym", 1e-8, None),
    ],
)
def test_other_dialects_are_read_as_they_are(name, gap, objective):
    found = run_json("assign", *tntp(name), "--gap", gap)
    assert found["gap"] <= gap
    assert found["trips"]["unreachable"] == 0
    assert objective is None or found["beckmann_minutes"] == pytest.approx(objective, rel=2e-8)
