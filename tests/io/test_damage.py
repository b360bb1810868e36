"""Damaged files give a result or an input error, and nothing else."""

import subprocess
import sys
from pathlib import Path


def fuzz(*arguments):
    command = [sys.executable, "-m", "analysis.fuzz_readers", *arguments]
    root = Path(__file__).parents[2]
    return subprocess.run(command, cwd=root, capture_output=True, text=True, errors="replace")


def test_no_damaged_file_gives_a_traceback_or_a_hang():
    run = fuzz("--inputs", "6")
    assert run.returncode == 0, run.stdout + run.stderr
    assert "result.nc: " in run.stdout


def test_a_reader_that_overruns_its_time_is_caught():
    run = fuzz("result.nc", "--seconds", "0")
    assert (run.returncode, "hang" in run.stdout) == (1, True)
