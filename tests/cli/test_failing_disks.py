"""A full disk, a share without locks and a damaged file: one line, and nothing left behind."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from commands import run
from public_data import ROOT

import stochnet
from stochnet import InputError

SMALL = ROOT / "tests" / "format-1"
posix = pytest.mark.skipif(sys.platform == "win32", reason="limits and locks files as POSIX does")


def cramped(size, *arguments, **options):
    """Run the program with no room for a file beyond `size` bytes."""
    code = (
        f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({size}, {size}));"
        "from stochnet.cli.main import start; start()"
    )
    command = [sys.executable, "-B", "-c", code, *map(str, arguments)]
    ended = subprocess.run(command, stderr=subprocess.PIPE, text=True, **options)
    assert "Traceback" not in ended.stderr
    return ended.returncode, ended.stderr.splitlines()[-1]


@posix
@pytest.mark.parametrize(
    "arguments",
    [
        ("evaluate", SMALL, "--plan", "", "--no-cache", "--out", "new/o"),
        ("assign", SMALL, "--times", "new/t.omx"),
        ("sample", "--out", "s.xlsx"),
    ],
)
def test_a_full_disk_is_one_line_and_leaves_nothing(arguments):
    # With room, the command compiles what it needs.
    assert run(*arguments[:-1], f"roomy/{arguments[-1]}").exit_code == 0
    status, line = cramped(2000, *arguments)
    assert (status, "Free some space" in line) == (2, True)
    assert list(Path().iterdir()) == [Path("roomy")]


@posix
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_output_that_does_not_fit_is_an_error(unbuffered):
    with Path("s.csv").open("wb") as file:
        environment = os.environ | {"PYTHONUNBUFFERED": unbuffered}
        status, line = cramped(2000, "sample", stdout=file, env=environment)
    assert (status, line.startswith("Error: standard output")) == (2, True)


def test_a_disk_that_fills_later_keeps_the_run_but_no_half_study(monkeypatch):
    write_bytes = Path.write_bytes

    def once(path, content):
        if len(list(path.parent.glob("[!.]*"))):
            raise OSError(errno.ENOSPC, "No space left on device")
        return write_bytes(path, content)

    monkeypatch.setattr(Path, "write_bytes", once)
    with pytest.raises(InputError, match="The run itself is kept"):
        stochnet.save(stochnet.load_result(SMALL), "out")
    assert run("init", "study").exit_code == 2
    assert list(Path().glob("*/*")) == [Path("out/result.nc")]


@pytest.fixture
def saved(unillustrated):
    return stochnet.save(stochnet.load_result(SMALL), "out") / "result.nc"


@posix
def test_a_result_is_read_where_no_lock_can_be_had(saved):
    import fcntl

    with saved.open("rb") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        assert stochnet.load_result(saved).equals(stochnet.load_result(SMALL))


def test_other_programs_read_and_edit_a_result(saved):
    with xr.open_dataset(saved) as plain:
        assert plain["pvc"].equals(stochnet.load_result(saved)["pvc"])
    with h5py.File(saved, "r+") as file:
        file.attrs["note"] = "for the board"
    assert stochnet.load_result(saved).attrs["note"] == "for the board"


def with_zeroed_heap(path):
    content = bytearray(path.read_bytes())
    start = content.index(b"GCOL") + 16
    content[start : start + 512] = bytes(512)
    Path(f"damaged{path.suffix}").write_bytes(content)
    return f"damaged{path.suffix}"


def test_damage_on_which_hdf5_would_spin_is_refused(saved, monkeypatch):
    monkeypatch.setattr("stochnet.io.hdf5._TRIAL_SECONDS", 0.2)
    for result in (saved, SMALL / "result.nc"):
        assert "not a whole result" in run("report", with_zeroed_heap(result)).stderr
    with h5py.File("trips.omx", "w") as file:
        file["data/trips"], file["lookup/zone"] = np.ones((2, 2)), ["1", "2"]
    assert "not a whole OMX" in run("assign", SMALL, with_zeroed_heap(Path("trips.omx"))).stderr


def test_a_changed_letter_is_refused(saved):
    saved.write_bytes(saved.read_bytes().replace(b"discount_rate", b"discount_rote"))
    assert "not a whole result" in run("report", saved).stderr
