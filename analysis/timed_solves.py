"""Times solves in a process of their own, so that two checkouts of stochnet can take turns.

Run as a script, it answers each line of JSON with seconds of processor time. It uses only what
every release has.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from stochnet import Settings
from stochnet.io.study_file import load_traffic
from stochnet.model.configuration import Roadworks
from stochnet.model.project import Project

try:
    from stochnet.assignment.solver import Solver
except ImportError:  # Where earlier releases keep it.
    from stochnet.equilibrium.solver import Solver

Timer = Callable[..., float]


@contextmanager
def timer(checkout: Path) -> Iterator[Timer]:
    """Takes "cold" or "warm", and the arguments of that function below."""
    with subprocess.Popen(
        [sys.executable, __file__],
        env=os.environ | {"PYTHONPATH": str(checkout.resolve())},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:

        def seconds(*request: object) -> float:
            assert process.stdin and process.stdout
            print(json.dumps(request), file=process.stdin, flush=True)
            return float(process.stdout.readline())

        yield seconds


@cache
def cold(network: str, trips: str, gap: float) -> Callable[[], Any]:
    """A solve with all its preparation."""
    study = load_traffic(network, trips)
    Solver(study.roadworks, study.periods[0], Settings(gap=0.1)).solve(b"")
    return lambda: Solver(study.roadworks, study.periods[0], Settings(gap=gap)).solve(b"")


@cache
def warm(network: str, trips: str, projects: int) -> Callable[[], Any]:
    """A solve as a study makes it: so many of the busiest links widened, at 4% more demand."""
    study = load_traffic(network, trips)
    own, period = study.network, study.periods[0]
    rough = Solver(study.roadworks, period, Settings(gap=1e-4)).solve(b"")
    worst = np.argsort(rough.flow * (own.minutes - rough.minutes))[:projects]
    works = [
        Project(id=str(link), name="", cost=1, duration=1, links=(link,), capacity=1.5)
        for link in worst
    ]
    roadworks = Roadworks(own, works)
    start = Solver(roadworks, period, Settings(gap=1e-5)).solve(bytes(projects))
    solver = Solver(roadworks, period, Settings())
    return lambda: solver.solve(bytes([2] * projects), 1.04, start)


def processor_seconds(work: Callable[[], Any]) -> float:
    """The mean of as many runs as fill a twentieth of a second, for some clocks tick slowly."""
    started, runs = time.process_time(), 0
    while (seconds := time.process_time() - started) < 0.05 or not runs:
        work()
        runs += 1
    return seconds / runs


if __name__ == "__main__":
    for line in sys.stdin:
        kind, *arguments = json.loads(line)
        print(processor_seconds({"cold": cold, "warm": warm}[kind](*arguments)), flush=True)
