import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from stochnet.second_process import begin, second_process
from stochnet.uncertainty.points import unit_points


def test_calls_run_elsewhere_within_the_block_and_here_outside_it():
    with second_process("json"):
        other = begin(os.getpid)()
        assert other != os.getpid()
        assert begin(os.getpid)() == other
    assert begin(os.getpid)() == os.getpid()


def test_a_failure_is_raised_here_and_later_calls_still_work():
    with second_process():
        with pytest.raises(ValueError, match="seven"):
            begin(int, "seven")()
        assert begin(int, "7")() == 7


def test_a_process_that_dies_is_done_without():
    with second_process():
        begin(eval, f"(os := __import__('os')).getpid() == {os.getpid()} or os._exit(1)")()
        assert begin(os.getpid)() == os.getpid()


def test_a_process_that_hangs_is_done_without_and_ended(monkeypatch):
    monkeypatch.setattr("stochnet.second_process._PATIENCE_SECONDS", 0.1)
    stuck = f"__import__('os').getpid() == {os.getpid()} or __import__('time').sleep(9999)"
    with second_process():
        assert begin(eval, stuck)() is True
        assert begin(os.getpid)() == os.getpid()


def test_it_ends_in_silence_when_the_first_is_killed():
    code = (
        "import os; from stochnet.second_process import *\n"
        "with second_process(): begin(int)(); os._exit(3)"
    )
    # This returns only when every process that holds the pipes has ended.
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=300)
    assert (ended.returncode, ended.stderr) == (3, b"")


def test_a_script_in_the_study_folder_is_never_taken_for_a_library(tmp_path, monkeypatch):
    for name in ("queue", "pickle", "signal"):
        Path(tmp_path, f"{name}.py").write_text("open('ran', 'w')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.path", [each for each in sys.path if each])
    with second_process():
        assert begin(os.getpid)() != os.getpid()
    assert not Path("ran").exists()


def test_a_seed_draws_the_same_points_in_either_process():
    here = unit_points(8, 3, np.random.default_rng(5), "sobol")
    with second_process():
        assert (begin(unit_points, 8, 3, np.random.default_rng(5), "sobol")() == here).all()
