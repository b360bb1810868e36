"""What a release offered stays: names, arguments, options, JSON keys and saved files."""

import inspect
import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from commands import run, run_json
from public_data import ROOT
from small_studies import one_road, project

import stochnet
from stochnet.cli.main import main

FORMAT_1 = ROOT / "tests" / "format-1"
PROMISED = json.loads((ROOT / "tests" / "public_surface.json").read_text("utf-8"))

UNIFORM = {"dist": "uniform", "min": 0.9, "max": 1.1}
QUICK = ["--samples", 16, "--validation", 20]
SIMULATED = ["--seeds", 2, "--minutes", 5, "--rounds", 1]
CALLS = {
    "robust": [FORMAT_1, *QUICK],
    "optimize": [FORMAT_1, "--refine", 2, *SIMULATED],
    "evaluate": [FORMAT_1, "--plan", "a"],
    "compare": [FORMAT_1, "--plan", "a", "--plan", "a,b"],
    "sensitivity": [FORMAT_1, "--plan", "a", "--second-order", *QUICK],
    "simulate": [FORMAT_1, "--plan", "a", *SIMULATED],
    "sample": [FORMAT_1],
    "assign": [FORMAT_1],
    "check": [FORMAT_1],
    "sweep": [FORMAT_1, "--vary", "budget.annual=50,100", *QUICK],
    "cache": [],
    "init": ["new"],
    "report": [FORMAT_1 / "result.nc", "--out", "again.html"],
}


def arguments(name):
    """Those that may be positional carry their place."""
    member = getattr(stochnet, name)
    if name.endswith("Error") or name == "Study":
        return []
    parameters = inspect.signature(member).parameters.values()
    return [
        each.name if each.kind == each.KEYWORD_ONLY else f"{place}:{each.name}"
        for place, each in enumerate(parameters)
    ]


def defaults(name):
    if not arguments(name):
        return {}
    parameters = inspect.signature(getattr(stochnet, name)).parameters.values()
    return {each.name: repr(each.default) for each in parameters if each.default is not each.empty}


def variables(output):
    """Of the result.nc that a command wrote, each with its dimensions, and the attributes."""
    file = Path(output.get("out") or "", "result.nc")
    if not file.is_file():
        return set()
    with xr.open_dataset(file) as result:
        named = {f"{name}({', '.join(each.dims)})" for name, each in result.variables.items()}
        return named | {f":{name}" for name in result.attrs}


def options(command):
    return [
        flag
        for option in main.commands[command].params
        for flag in option.opts
        if flag.startswith("-")
    ]


def keys(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in keys(item, path)}
    if not isinstance(value, dict):
        return {path}
    return {
        key for name, item in value.items() for key in keys(item, f"{path}.{name}".lstrip("."))
    } or {path}


def test_exported_names_keep_their_arguments_and_defaults():
    assert sorted(PROMISED["python"]) == stochnet.__all__
    for name, promised in PROMISED["python"].items():
        assert set(promised) <= set(arguments(name)), name
        assert PROMISED["defaults"][name].items() <= defaults(name).items(), name
        assert getattr(stochnet, name).__doc__


@pytest.mark.parametrize("command", PROMISED["commands"])
@pytest.mark.usefixtures("unillustrated")
def test_commands_keep_their_options_json_keys_and_variables(command):
    promised = PROMISED["commands"][command]
    assert set(promised["options"]) <= set(options(command))
    if command == "explore":
        return  # It serves a page, and prints no JSON.
    if command in ("optimize", "simulate"):
        pytest.importorskip("sumo", reason="needs the sumo extra")
    output = run_json(command, *CALLS[command])
    assert set(promised["json"]) <= keys(output)
    assert set(promised["variables"]) <= variables(output)


def test_a_study_is_built_from_the_fields_of_the_first_release():
    study = stochnet.load_study(FORMAT_1)
    names = (
        "name network periods growth economics budget projects uncertainty currency "
        "source text overrides file_hashes assumptions warnings"
    )
    given = {name: getattr(study, name) for name in names.split()}
    for built in (stochnet.Study(*given.values()), stochnet.Study(**given)):
        assert all(getattr(built, name) is value for name, value in given.items())
        assert built.inputs == study.inputs
    least = stochnet.Study(*list(given.values())[:7])
    assert (
        stochnet.evaluate(least, "a")["pvc"].item() == stochnet.evaluate(study, "a")["pvc"].item()
    )
    assert study.by_year(study.growth).tolist() == [0.02, *[0.01] * 5]


def test_the_inputs_of_a_replaced_study_follow_its_projects_and_uncertainty():
    study = stochnet.load_study(FORMAT_1, overrides={"uncertainty.demand": UNIFORM})
    a, b, c = study.projects
    assert "demand" in study.inputs
    assert "demand" not in replace(study, uncertainty=None).inputs
    more = stochnet.sample(replace(study, projects=(a, b, c, replace(c, id="d"))), samples=4)
    assert more["cost:d"].tolist() == [1] * 4

    fewer = replace(study, projects=(a, b))
    columns = ["growth", "budget", "cost:a", "cost:b", "duration:a", "duration:b", "demand"]
    assert list(stochnet.sample(fewer, samples=4)) == columns
    assert fewer.uncertainty.correlation[2] == pytest.approx(
        study.uncertainty.correlation[2, [0, 1, 2, 3, 5, 6, 8]]
    )
    with pytest.raises(stochnet.InputError, match="changed in Python"):
        stochnet.sweep(fewer, "budget.annual=50,100")


@pytest.mark.parametrize("jobs", ["0", "auto"])
def test_assign_takes_any_jobs_unless_it_has_a_plan_to_schedule(jobs):
    assert run("assign", FORMAT_1, "--jobs", jobs).exit_code == 0
    refused = run("assign", FORMAT_1, "--plan", "a", "--jobs", jobs)
    assert (refused.exit_code, "jobs" in refused.stderr) == (2, True)


@pytest.mark.parametrize(("command", "name"), [("sample", "x.geojson"), ("assign", "x.KML")])
def test_a_table_named_for_another_format_is_csv_with_a_warning(command, name):
    assert "Warning: x" not in run(command, FORMAT_1, "--out", "x.csv").stderr
    result = run(command, FORMAT_1, "--out", name)
    assert (result.exit_code, f"{name} will hold CSV" in result.stderr) == (0, True)
    assert Path(name).read_bytes() == Path("x.csv").read_bytes()


@pytest.mark.usefixtures("unillustrated")
def test_report_takes_a_name_that_is_not_html_for_a_folder():
    result = run("report", FORMAT_1 / "result.nc", "--out", "x.xhtml")
    assert (result.exit_code, "taken as a folder" in result.stderr) == (0, True)
    assert Path("x.xhtml", "report.html").is_file()
    Path("mine.toml").write_text("mine")
    assert run("report", FORMAT_1 / "result.nc", "--out", "mine.toml").exit_code == 2
    assert Path("mine.toml").read_text() == "mine"


def test_plans_with_conditions_take_no_wins_from_the_orders_of_robust():
    """Building saves 500 for 100 times the bid: worth it in three scenarios of four."""
    study = one_road([project("a", 100, 0, time=0.5)], budget={"initial": 1000})
    scenarios = pd.DataFrame({"cost:a": [1, 1, 1, 9] * 50})
    plans = stochnet.summary(stochnet.robust(study, scenarios=scenarios))["plans"]
    assert (plans["expected"]["steps"], plans["timed"]["steps"]) == ("a", "a")
    assert plans["adaptive"]["steps"].startswith("a[cost=")
    wins = {name: plan["validation"]["win_probability"] for name, plan in plans.items()}
    assert (wins["expected"], wins["timed"], wins["do-nothing"]) == (0.75, 0.75, 0.25)
    assert wins["adaptive"] == 0.5  # It ties with one or the other in each.


def test_simulate_names_its_own_argument_when_it_has_too_many_plans():
    plans = ["a" + " " * count for count in range(101)]
    with pytest.raises(stochnet.InputError, match=r"^plans: 101"):
        stochnet.simulate(FORMAT_1, plans)


def test_a_study_of_format_1_opens_whole():
    study = stochnet.load_study(FORMAT_1)
    assert {"name", "inputs", "warnings", "assumptions", "network"} <= set(dir(study))
    saved = stochnet.load_result(FORMAT_1)
    again = stochnet.evaluate(study, str(saved["projects"].sel(plan="expected").item()))
    assert again["nominal_pvc"].item() == pytest.approx(
        saved["nominal_pvc"].sel(plan="expected").item(), rel=1e-4
    )


def test_a_result_of_format_1_opens_whole():
    result = stochnet.load_result(FORMAT_1 / "result.nc")
    assert set(PROMISED["summary_of_format_1"]) <= keys(stochnet.summary(result))
    assert Path(stochnet.write_report(result, "again.html")).read_text("utf-8").count("<svg") == 6


def test_a_result_of_a_later_format_asks_for_an_upgrade():
    stochnet.load_result(FORMAT_1).assign_attrs(format=2).to_netcdf("later.nc", engine="h5netcdf")
    with pytest.raises(stochnet.InputError, match="Upgrade"):
        stochnet.load_result("later.nc")
