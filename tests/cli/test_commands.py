import io
import json
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from commands import edited_example, run, run_json
from public_data import ROOT
from rich.console import Console
from small_files import LONG, TNTP_NETWORK, VEHICLE_HOURS, write
from small_studies import project, small_study

import stochnet
from stochnet.cli.tables import print_table
from stochnet.text_table import TextTable

QUICK = ("--samples", 32, "--validation", 50)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "discount_rate",
            "discount_rte",
            "unknown key economics.discount_rte. Did you mean 'discount_rate'?",
        ),
        ("demand.csv", "trips.csv", "demand.path: there is no file"),
        ("[4, 5, 6]", "[4, 5, 99]", "project '1': unknown link 99"),
        ("[4, 5, 6]", "[[1, 24]]", "unknown link from node 1 to node 24"),
        ("8_600_000", "-1", "project '1', cost is -1, but must not be negative"),
        ('["cost", "cost", 0.4],', '["cost", "cost", -0.9],', "cannot hold together"),
        ("8_600_000", "8,600,000", "Write numbers plainly"),
        ('id = "2"', 'id = "1"', "used twice"),
        ("format = 1", "format = 2", "Upgrade stochnet"),
        ("horizon = 10", "horizon = 1e9", "over the limit of 200"),
        ("horizon = 10", "horizon = 10\nstep = 1e-9", "steps is over the limit"),
        ("growth = 0.025", "growth = 2.5", "0.025 for 2.5%"),
    ],
)
def test_a_bad_study_exits_2_and_names_the_cause(tmp_path, old, new, message):
    result = run("evaluate", edited_example(tmp_path, (old, new)), "--plan", "4", "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert "study.toml" in result.stderr
    assert not Path("reports").exists()


def test_problems_are_reported_together(tmp_path):
    faults = ("[4, 5, 6]", "[99]"), ("demand.csv", "trips.csv"), ('"pert"', '"perk"')
    assert run("check", edited_example(tmp_path, *faults)).stderr.count("Error:") == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["evaluate", "--plan", "4,1,4"], "'4' appears twice"),
        (["robust", "--samples", 10**9], "over the limit"),
        (["robust", "--samples", 0], "too few"),
        (["robust", "--alpha", 90], "alpha"),
        (["optimize", "--seed", -1], "seed"),
        (["optimize", "--set", "budget"], "table.key=value"),
        (["assign", "--gap", 0], "gap"),
        (["report", "nothing.nc"], "no such file"),
        (["report", ROOT / "README.md"], "not a whole result"),
        (["optimize", "--out", ROOT / "README.md"], "cannot be written"),
        (["check", "nowhere.toml"], "no file"),
    ],
)
def test_bad_options_exit_2(arguments, message):
    result = run(*arguments)
    assert result.exit_code == 2
    assert message in result.stderr


def test_a_failed_computation_exits_1(monkeypatch):
    monkeypatch.setattr("stochnet.assignment.solver._MOST_SWEEPS", 2)
    result = run("assign")
    assert result.exit_code == 1
    assert "short of 1e-08" in result.stderr


def test_robust_prints_each_plan_once_and_what_planning_is_worth():
    screen, printed = run("robust", "--samples", 500, "--details").stdout.split("\nSchedule of")
    lines, printed = screen.splitlines(), " ".join(printed.split())
    assert (len(lines) <= 35, max(map(len, lines)) <= 100) == (True, True)
    assert lines[1] == "Recommendation: build 3 of the 6 candidate projects."
    assert re.search(r"Recommended +4,1,5 .*\n.*\nBest as planned +4,1,5,3 ", screen)
    assert "takes the whole overrun as known before work starts" in printed
    assert "Correcting optimism (every input at its mean) changes the plan" in printed
    assert "Planning for uncertainty as well does not change the plan" in printed
    with xr.open_dataset(next(Path("reports").glob("robust-*/result.nc"))) as result:
        assert (result["pvc"].dims, result["finish"].dims) == (
            ("plan", "sample"),
            ("plan", "sample", "project"),
        )
        assert result.sizes["sample"] == 2000
        assert all("units" in each.attrs for each in result.variables.values())
        assert "value_of_time = 15" in result.attrs["study_text"]
        assert "link.csv" in json.loads(result.attrs["input_hashes"])


@pytest.mark.parametrize(
    "arguments",
    [
        ["robust", *QUICK],
        ["optimize"],
        ["compare", "--plan", "4", "--plan", "", "--samples", 20],
        ["evaluate", "--plan", "4,1", "--exact"],
        ["sensitivity", "--plan", "4", "--second-order", *QUICK],
        ["assign"],
        ["check"],
    ],
    ids=lambda arguments: arguments[0],
)
@pytest.mark.usefixtures("unillustrated")
def test_every_command_works_with_frank_wolfe(arguments):
    result = run(*arguments, "--solver", "fw", "--set=economics.horizon=3")
    assert result.exit_code == 0
    assert "Sioux Falls" in result.stdout or "vehicle-hours" in result.stdout


def test_the_second_study_goes_through_every_analysis():
    study = ROOT / "scenarios" / "programme"
    for name, plan in run_json("robust", study, *QUICK)["plans"].items():
        assert "bridge" in plan["plan"] or name == "do-nothing"
        assert plan["mandatory_unfunded_probability"]["bridge"] == (name == "do-nothing")
    assert (
        run_json("sensitivity", study, "--plan", "bridge,bypass", *QUICK)["sobol"]["saving"][
            "cost:bypass"
        ]["ST"]
        > 0.1
    )


def test_a_study_without_projects_recommends_nothing():
    assert run_json("robust", "--set", "project=[]", *QUICK)["plans"]["expected"]["plan"] == []


@pytest.mark.usefixtures("unillustrated")
def test_no_run_overwrites_another():
    first = Path(run_json("evaluate", "--plan", "4", "--out", "kept")["out"])
    before = {path.name: path.read_bytes() for path in first.iterdir()}
    second = Path(run_json("evaluate", "--plan", "1", "--out", "kept")["out"])
    assert (first, second.parent) == (Path("kept"), Path("kept"))
    assert before == {name: (first / name).read_bytes() for name in before}


def test_sampled_scenarios_are_read_back_in_order():
    Path("drawn.csv").write_text(run("sample", "--samples", 5).stdout)
    costs = run_json("evaluate", "--plan", "", "--scenarios", "drawn.csv")["pvc_by_scenario"]
    assert pd.Series(costs).rank().equals(pd.read_csv("drawn.csv")["growth"].rank().rename(None))


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("economics.discount_rate=5", "For 5% write 0.05"),
        ("network.length_unit=feet", 'set network.length_unit = "miles"'),
        ("budget={annual=9}", "funds nothing"),
        ("demand.scale=24", "times their free-flow time"),
        ("project.1.life=3", "Renewal is not modelled"),
        ("project.1.capacity=50", "factor over 10"),
        ("project.1.time=0.15", "0.85 for 15% less"),
        ("project.1.time=1.15", "slows its roads"),
        ("project.1.work_time=0.2", "improves its roads during work"),
        ("project.1.new_links=[{from=1,to=24,capacity=900,minutes=0.1}]", "five times as fast"),
        ("project.1.new_links=[{from=1,to=2,capacity=9,minutes=0.1,length=3}]", "times as fast"),
        ("project=[{id=1,cost=8.6,duration=1}]", "Write money in full"),
        ("project=[{id=1,cost=8600,duration=1},{id=2,cost=90,duration=1}]", "Write costs in full"),
        ("demand.growth=0.03", "Drawn scenarios follow uncertainty.growth"),
        ('uncertainty.growth={dist="uniform",min=0,max=0.01}', "nominal scenario only"),
    ],
)
def test_doubts_are_warned_of_by_check_and_by_analyses(setting, message, caplog):
    study = stochnet.load_study(overrides=[setting])
    assert message in " ".join(stochnet.check(study)["warnings"])
    assert message in " ".join(json.loads(stochnet.evaluate(study).attrs["warnings"]))
    assert message in caplog.text


def test_a_doubt_reaches_the_terminal():
    setting, message = "--set=demand.scale=24", "times their free-flow time"
    assert message in run("check", setting).stdout
    assert message in run("evaluate", "--plan", "", setting).stderr


def test_the_example_is_written_once_and_checks_clean():
    assert run("init", "mine").exit_code == 0
    found = run_json("check", "mine")
    assert (found["warnings"], len(found["projects"])) == ([], 6)
    assert run("init", "mine").exit_code == 2


def test_a_study_around_the_users_files(tmp_path):
    write(tmp_path / "my data", {"net.tntp": TNTP_NETWORK, "trips.csv": LONG})
    run_json(
        "init",
        "mine",
        "--network",
        "my data/net.tntp",
        "--demand",
        "my data/trips.csv",
        "--set",
        "network.length_unit=km",
    )
    assert run_json("check", "mine")["periods"][0]["base_year"]["vehicle_hours"] == pytest.approx(
        VEHICLE_HOURS
    )
    with Path("mine/projects.csv").open("a") as projects:
        projects.write("idle,,1000,1,3>5,2,,,\nwiden,,1000,1,2,2,,,\n")
    found = run_json("optimize", "mine")
    assert found["plan"] == ["widen"]
    assert "No traffic uses the links of project 'idle'" in found["warnings"][-1]
    assert "Still marked EDIT" in found["warnings"][-2]


def test_check_echoes_what_each_project_does_and_where_the_delay_is(tmp_path):
    closing = project("a", time=0.9, work_capacity=0, mandatory=True)
    bypass = {"from": 1, "to": 2, "capacity": 10, "minutes": 9}
    adding = project("b", links=[], new_links=[bypass], requires=["a"])
    # 100 trips on a road of 6 minutes and capacity 100 lose 0.9 minutes each.
    study = small_study([(1, 2, 6, 100), (1, 2, 60, 100)], [(1, 2, 100)], [closing, adding])
    found = stochnet.check(study)
    assert [each["description"] for each in found["projects"]] == [
        "time -10% on 1 link; closed during work; mandatory",
        "1 new one-way link; requires a",
    ]
    assert found["periods"][0]["base_year"]["most_delayed_links"] == [
        {
            "link": "1",
            "road": "",
            "from": "1",
            "to": "2",
            "vehicle_hours_of_delay": pytest.approx(1.5),
        }
    ]


@pytest.mark.usefixtures("unillustrated")
def test_a_work_zone_that_waits_for_money_is_pointed_out():
    # 8.6M at 1M a year, with no tolls.
    poor = ["--plan", "1", "--set=budget={annual=1e6}", "--set=project.1.cost=8.6e6"]
    assert "project 1 (8.6 years, not " in " ".join(run("evaluate", *poor).stdout.split())
    assert "waits" not in run("evaluate", *poor, "--set=budget.start_work=when-funded").stdout


def test_flows_are_written_under_the_users_ids(tmp_path):
    run_json("assign", "--out", "flows.geojson")
    assert json.loads(Path("flows.geojson").read_text())["features"][1]["geometry"][
        "coordinates"
    ] == [[3, 7], [0, 7]]
    write(tmp_path, {"net.tntp": TNTP_NETWORK, "trips.csv": LONG})
    run_json("assign", "net.tntp", "trips.csv", "--out", "flows.csv")
    row = pd.read_csv("flows.csv").iloc[1].tolist()
    assert row == pytest.approx([2, 4, 5, 2000, 30, 10, 1000, 2, 20])
    assert (
        "no coordinates" in run("assign", "net.tntp", "trips.csv", "--out", "other.geojson").stderr
    )
    assert run("assign", "net.tntp", "trips.csv", "--out", "trips.csv").exit_code == 2


def test_help_imports_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "stochnet", "robust", "--help"]
    imported = {
        line.rpartition("|")[2].strip()
        for line in subprocess.run(
            command, capture_output=True, text=True, check=True
        ).stderr.splitlines()
    }
    assert "click" in imported
    assert not imported & {
        "numpy",
        "scipy",
        "numba",
        "pandas",
        "xarray",
        "matplotlib",
        "networkx",
        "joblib",
    }


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "sumo", None)
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert '".[sumo]"' in run("simulate", "--plan", "4").stderr
    assert '".[cluster]"' in run("optimize", "--scheduler", "tcp://127.0.0.1:1").stderr
    assert stochnet.evaluate(plan="4")["saving"].item() > 0


@pytest.mark.parametrize("width", [40, 60, 80, 130])
def test_a_table_fits_the_terminal_with_every_figure_whole(width):
    figures = [f"${number}.1234B" for number in range(7)]
    table = TextTable(
        "Plans",
        ["Plan", "Builds, in order", *["Worse than nothing"] * 7],
        [["C: deterministic, mean-input", ", ".join(f"P{n}" for n in range(20)), *figures]],
        words=2,
    )
    out = Console(width=width, file=io.StringIO())
    print_table(out, table)
    printed = out.file.getvalue()
    assert max(map(len, printed.splitlines())) <= width
    assert all(printed.count(word) == 1 for word in (*figures, "P19"))


@pytest.mark.usefixtures("unillustrated")
def test_plans_named_in_the_study_go_by_that_name():
    named = ["--set", 'plans={Staff="4,1", "Council list"=[2, 3]}']
    found = run_json("compare", *named, "--samples", 20)
    assert {name: own["plan"] for name, own in found["plans"].items()} == {
        "Staff": ["4", "1"],
        "Council list": ["2", "3"],
    }
    assert run_json("evaluate", *named, "--plan", "Staff")["plan"] == ["4", "1"]
    found = run_json("robust", *QUICK, "--no-adaptive", *named, "--recommend", "Council list")
    assert (found["recommended"], list(found["cost_of_dropping"])) == ("Council list", ["2", "3"])
    for faulty in ('plans={Staff="4,9"}', 'plans={cvar="4"}'):
        refused = run("check", "--set", faulty)
        assert (refused.exit_code, "plans." in refused.stderr) == (2, True)
