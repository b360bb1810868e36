"""What a release offered stays: names, arguments, options, JSON keys and saved files."""

import inspect
import json
from pathlib import Path

import pytest
import xarray as xr
from commands import run_json
from public_data import ROOT

import stochnet
from stochnet.cli.main import main

FORMAT_1 = ROOT / "tests" / "format-1"
PROMISED = json.loads((ROOT / "tests" / "public_surface.json").read_text("utf-8"))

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
def test_commands_keep_their_options_json_keys_and_variables(command):
    promised = PROMISED["commands"][command]
    assert set(promised["options"]) <= set(options(command))
    if command in ("optimize", "simulate"):
        pytest.importorskip("sumo", reason="needs the sumo extra")
    output = run_json(command, *CALLS[command])
    assert set(promised["json"]) <= keys(output)
    assert set(promised["variables"]) <= variables(output)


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
