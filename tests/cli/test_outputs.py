"""Files that commands write: in the format named, whole, and never over an input."""

import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
from commands import edited_example, run, run_json
from public_data import ROOT

import stochnet

SMALL = ROOT / "tests" / "format-1"
READERS = {
    "csv": pd.read_csv,
    "tsv": lambda path: pd.read_csv(path, sep="\t"),
    "XLSX": pd.read_excel,
    "json": pd.read_json,
}


@pytest.mark.parametrize("ending", READERS)
def test_the_ending_decides_the_format(ending):
    drawn = run_json("sample", SMALL, "--samples", 4, "--out", f"drawn.{ending}")
    table = READERS[ending](f"drawn.{ending}")
    assert list(table) == drawn["inputs"]
    assert table.values.ravel() == pytest.approx(pd.DataFrame(drawn["scenarios"]).values.ravel())


def test_an_unknown_ending_of_a_figure_is_refused():
    result = run("check", SMALL, "--out", "out.docx")
    assert (result.exit_code, list(Path().iterdir())) == (2, [])
    assert "End the name in" in result.stderr


@pytest.mark.parametrize(
    "option",
    ["sample --out", "assign --out", "assign --times", "check --out", "evaluate --plan= --out"],
)
@pytest.mark.parametrize("name", ["study.toml", "demand.csv"])
def test_no_input_is_overwritten(tmp_path, option, name):
    edited_example(tmp_path)
    before = Path(name).read_bytes()
    assert run(*option.split(), name, ".").exit_code == 2
    assert Path(name).read_bytes() == before


@pytest.mark.parametrize("currency", ["USD since 2020", "days", "a\0b\udc80"])
def test_any_text_survives_every_output(currency):
    odd = "=N\0L \udcff\ufffe <b> $x^{$"
    typed = {"currency": currency, "name": odd, "project.a.name": odd}
    result = stochnet.evaluate(stochnet.load_study(SMALL, overrides=typed), "a")
    folder = stochnet.save(result)
    with xr.open_dataset(folder / "result.nc") as plain:
        assert plain["pvc"].values.tolist() == result["pvc"].values.tolist()
        assert str(plain["project_name"].values[0]).startswith("=N\ufffdL")
    units = stochnet.load_result(folder)["pvc"].attrs["units"]
    assert units == currency.replace("\0", "\ufffd").replace("\udc80", "\ufffd")
    assert all(b"\0" not in table.read_bytes() for table in folder.glob("*.csv"))


def test_a_result_with_a_damaged_attribute_is_refused():
    stochnet.load_result(SMALL).assign_attrs(budget='{"annual').to_netcdf("damaged.nc")
    assert "not a whole result" in run("report", "damaged.nc").stderr


def test_a_result_with_one_bit_of_a_number_changed_is_refused():
    result = stochnet.load_result(SMALL)
    content = bytearray((stochnet.save(result, "out") / "result.nc").read_bytes())
    content[content.index(result["pvc"].values.tobytes())] ^= 1
    Path("damaged.nc").write_bytes(content)
    assert "damaged.nc: this is not a whole result" in run("report", "damaged.nc").stderr


def test_a_result_that_lacks_what_it_names_is_refused():
    result = stochnet.load_result(SMALL)
    result.assign_attrs(lead_plan="lost").to_netcdf("plan.nc", engine="h5netcdf")
    renamed = result["projects"].str.replace("^.+$", "lost")
    result.assign(projects=renamed).to_netcdf("project.nc", engine="h5netcdf")
    for file in ("plan.nc", "project.nc"):
        assert f"{file}: it names 'lost'" in " ".join(run("report", file).stderr.split())


def test_what_a_killed_run_left_is_cleared_away():
    gone = subprocess.Popen([sys.executable, "-S", "-c", ""])
    gone.wait()
    Path("out/earlier").mkdir(parents=True)
    left = [Path(f"out/{place}.result.nc.{gone.pid}.draft") for place in ("", "earlier/")]
    others = [Path(f"out/.other.csv.{os.getppid()}.draft"), Path("out/.notes.draft")]
    for file in (*left, *others, claim := Path("out/.writing")):
        file.write_text(str(gone.pid))
        if sys.platform == "win32" and file not in others:
            os.utime(file, (0, 0))
    assert stochnet.save(stochnet.load_result(SMALL), "out") == Path("out")
    assert [file.exists() for file in (*left, claim, *others)] == [False] * 3 + [True] * 2
