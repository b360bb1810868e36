import os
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


def test_a_script_in_the_study_folder_is_never_taken_for_a_library(tmp_path, monkeypatch):
    Path(tmp_path, "queue.py").write_text("open('ran', 'w')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.path", [each for each in sys.path if each])
    with second_process():
        assert begin(os.getpid)() != os.getpid()
    assert not Path("ran").exists()


def test_a_seed_draws_the_same_points_in_either_process():
    here = unit_points(8, 3, np.random.default_rng(5), "sobol")
    with second_process():
        assert (begin(unit_points, 8, 3, np.random.default_rng(5), "sobol")() == here).all()
