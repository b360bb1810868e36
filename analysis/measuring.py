"""Timing stochnet's commands, and the peers that they are measured against."""

import json
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import psutil
import pytraf

from stochnet.io.study_file import load_traffic
from stochnet.model.study import Study
from tests.public_data import network_file


class Measured(NamedTuple):
    seconds: float
    gigabytes: float
    output: dict[str, Any]


def files(name: str) -> tuple[str, str]:
    return str(network_file(f"{name}_net.*")), str(network_file(f"{name}_trips.*"))


def traffic(name: str) -> Study:
    return load_traffic(*files(name))


def median_seconds(work: Callable[[], Any]) -> float:
    """The median of as many runs as fit in two seconds, and at least three if they are short."""
    times: list[float] = []
    while sum(times) < 2 or (len(times) < 3 and sum(times) < 5):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return float(np.median(times))


def command(*arguments: object) -> Measured:
    """A whole process, with an empty cache."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as output:
        started, peak = time.perf_counter(), 0
        line = [sys.executable, "-m", "stochnet", *map(str, arguments), "--json", "--cache", folder]
        process = psutil.Popen(line, cwd=folder, stdout=output)
        while process.poll() is None:
            with suppress(psutil.Error):
                held = sum(each.memory_info().rss for each in (process, *process.children()))
                peak = max(peak, held)
            time.sleep(0.05)
        seconds = time.perf_counter() - started
        output.seek(0)
        return Measured(seconds, peak / 1e9, json.load(output))


def pytraf_seconds(name: str, gap: float) -> float:
    study = traffic(name)
    own, trips = study.network, study.periods[0].demand
    # It refuses powers below 1, which belong to links with no delay.
    links = {"from_node": own.tail, "to_node": own.head, "free_flow_time": own.minutes}
    links |= {"capacity": own.capacity, "b": own.alpha, "power": np.maximum(own.beta, 1)}
    network = pytraf.Network.from_tables(pd.DataFrame(links), is_centroid=~own.passable)
    cells = {"origin": trips.origin, "destination": trips.destination, "flow": trips.trips}
    demand = pytraf.Demand.from_table(network, pd.DataFrame(cells)[trips.routed])

    def solve() -> None:
        if not network.assign(demand, gap=gap, max_iter=10_000, threads=1).converged:
            raise RuntimeError(f"pytraf missed the gap on {name}")

    return median_seconds(solve)


def tap_b_seconds(program: Path, name: str, gap: float) -> float:
    """The median of three runs on one thread, by TAP-B's own clock, which leaves out reading."""
    settings = {"FILE PATH": "./", "DATA PATH": "./", "NUMBER OF THREADS": 1}
    settings |= {"NETWORK FILE": "net.txt", "TRIPS FILE": "trips.txt"}
    settings |= {"CONVERGENCE GAP": gap, "MAX RUN TIME": 120}
    with tempfile.TemporaryDirectory() as folder:
        for file, copy in zip(files(name), ("net.txt", "trips.txt"), strict=True):
            shutil.copyfile(file, Path(folder, copy))
        lines = (f"<{key}> {value}\n" for key, value in settings.items())
        Path(folder, "parameters.txt").write_text("".join(lines), encoding="ascii")
        line = [program.resolve(), "parameters.txt"]
        runs = [subprocess.run(line, cwd=folder, capture_output=True, text=True) for _ in range(3)]
    return float(np.median([_tap_b_clock(run.stdout + run.stderr, gap) for run in runs]))


def _tap_b_clock(output: str, gap: float) -> float:
    iterations = re.findall(r"Iteration \d+:.*?gap +([-\d.e+]+),.*?time +(\d+\.\d+)", output)
    if not iterations or float(iterations[-1][0]) > gap:
        raise SystemExit(f"TAP-B did not report a gap of {gap:g}. It ended with:\n{output[-500:]}")
    first_bushes = re.findall(r"Initialization done in (\d+\.\d+)", output)
    return float(iterations[-1][1]) + sum(map(float, first_bushes))


def aequilibrae_seconds(name: str, gap: float) -> tuple[float, float]:
    """Biconjugate Frank-Wolfe on one thread: its time, and the gap that it reached."""
    from aequilibrae.matrix import AequilibraeMatrix
    from aequilibrae.paths import Graph, TrafficAssignment, TrafficClass

    study = traffic(name)
    network, demand = study.network, study.periods[0].demand
    zones = np.union1d(list(network.zones.values()), np.flatnonzero(~network.passable)).astype(
        np.int64
    )
    graph = Graph()
    # It refuses times of 0 and powers below 1. Those powers belong to links with no delay.
    graph.network = pd.DataFrame(
        {
            "link_id": np.arange(1, len(network.tail) + 1),
            "a_node": network.tail + 1,
            "b_node": network.head + 1,
            "direction": 1,
            "minutes": np.maximum(network.minutes, 1e-9),
            "capacity": network.capacity,
            "alpha": network.alpha,
            "beta": np.maximum(network.beta, 1),
        }
    )
    graph.prepare_graph(zones + 1)
    graph.set_graph("minutes")
    graph.set_blocked_centroid_flows(not network.passable.all())
    matrix = AequilibraeMatrix()
    matrix.create_empty(zones=len(zones), matrix_names=["cars"], memory_only=True)
    matrix.index[:] = zones + 1
    matrix.matrices[:] = 0
    rows, columns = (
        np.searchsorted(zones, nodes[demand.routed])
        for nodes in (demand.origin, demand.destination)
    )
    matrix.matrices[rows, columns, 0] = demand.trips[demand.routed]
    matrix.computational_view(["cars"])

    assignment = TrafficAssignment()
    assignment.set_classes([TrafficClass("cars", graph, matrix)])
    assignment.set_vdf("BPR")
    assignment.set_vdf_parameters({"alpha": "alpha", "beta": "beta"})
    assignment.set_capacity_field("capacity")
    assignment.set_time_field("minutes")
    assignment.set_algorithm("bfw")
    assignment.set_cores(1)
    assignment.max_iter, assignment.rgap_target = 5000, gap
    started = time.perf_counter()
    assignment.execute()
    return time.perf_counter() - started, float(assignment.assignment.rgap)
