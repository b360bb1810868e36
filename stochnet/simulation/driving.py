"""One run of SUMO's programs, as subprocesses."""

import importlib.util
import os
import re
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stochnet.errors import ComputationError, InputError
from stochnet.model.arrays import Flags, Floats
from stochnet.simulation.departures import Departures
from stochnet.simulation.edges import Edges
from stochnet.simulation.settings import Simulation, departure_seconds
from stochnet.simulation.sumo_files import FEEDER_SECONDS, write_files

_CLEARING_SECONDS = 3600
_STUCK_SECONDS = 600
# Without these, SUMO's tools may look for schemas on the network.
_OFFLINE = ("--xml-validation", "never", "--xml-validation.net", "never", "--no-warnings")
_MESO = {
    "free": ("--meso-edgelength", "400"),
    # One queue an edge, whose headway does not depend on how full the next one is.
    "signals": ("--meso-edgelength", "1e7", "--meso-jam-threshold", "1", "--meso-junction-control"),
}


class Journeys(NamedTuple):
    """What became of the measured vehicles."""

    #: By vehicle, from the moment that it wanted to leave. One that never arrived, or never got
    #: in, counts until the end of the run.
    seconds: Floats
    unfinished: Flags
    teleports: int
    #: By link: the vehicles that took it after the warm-up, and their mean seconds on it or
    #: waiting to start on it. Free junctions have neither measured.
    link_vehicles: Floats
    link_seconds: Floats


def sumo_home() -> Path:
    found = importlib.util.find_spec("sumo")
    if found is None or found.origin is None or not (Path(found.origin).parent / "bin").is_dir():
        raise InputError(
            'Simulation needs Eclipse SUMO. Install it with: pip install ".[sumo]" (or pip '
            "install eclipse-sumo)"
        )
    return Path(found.origin).parent


def drive(edges: Edges, departures: Departures, simulation: Simulation, seed: int) -> Journeys:
    end, limit = departure_seconds(simulation) + _CLEARING_SECONDS, simulation.run_limit
    model = (
        ("--mesosim", "--meso-multi-queue", "false", *_MESO[simulation.junctions])
        if simulation.mode == "meso"
        else ("--collision.action", "none")
    )
    with tempfile.TemporaryDirectory(prefix="stochnet-") as name:
        folder = Path(name)
        write_files(folder, edges, departures, simulation)
        _call(
            folder,
            limit,
            "netconvert",
            *("-n", "nodes.xml", "-e", "edges.xml", "-t", "types.xml", "-x", "connections.xml"),
            *("--no-internal-links", "--no-turnarounds", "--precision", "4", "-o", "net.xml"),
        )
        _call(
            folder,
            limit,
            "sumo",
            *("-n", "net.xml", "-a", "additional.xml", "-r", "routes.xml", *model),
            *("--xml-validation.routes", "never", "--no-step-log", "--seed", str(seed % 2**31)),
            *("--end", str(int(end * edges.ticks))),
            *("--time-to-teleport", str(_STUCK_SECONDS * edges.ticks)),
            *("--tripinfo-output", "trips.xml", "--statistic-output", "statistics.xml"),
        )
        return _read(folder, edges, departures, simulation, end)


def _call(folder: Path, limit: float, program: str, *arguments: str) -> None:
    home = sumo_home()
    try:
        done = subprocess.run(
            [home / "bin" / program, *_OFFLINE, *arguments],
            cwd=folder,
            env={**os.environ, "SUMO_HOME": str(home)},
            capture_output=True,
            text=True,
            errors="replace",
            timeout=limit,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise ComputationError(
            f"a SUMO run passed its limit of {limit:g} seconds. Raise --run-limit, or use "
            "--mode meso or lower --levels. Finished runs are in the cache."
        ) from None
    except OSError as error:
        raise ComputationError(
            f"{program} cannot be started ({error}). Reinstall eclipse-sumo."
        ) from None
    # SUMO ends early but cleanly on Ctrl-C, and such a run must not be taken for a whole one.
    if done.returncode or "Interrupt" in done.stdout + done.stderr:
        raise ComputationError(f"{program} failed: {(done.stderr or done.stdout).strip()[-400:]}")


def _read(
    folder: Path, edges: Edges, departures: Departures, simulation: Simulation, end: float
) -> Journeys:
    ticks, measured = edges.ticks, departures.measured
    number, entered, arrived = _numbers(
        folder / "trips.xml", r'<tripinfo id="(\d+)" depart="([\d.]+)"[^>]*? arrival="([\d.]+)"'
    )
    vehicle, wanted = number.astype(int), departures.tick(ticks) / ticks
    arrival, waiting = np.full(len(wanted), np.nan), np.zeros(len(wanted))
    arrival[vehicle], waiting[vehicle] = arrived / ticks, entered / ticks - wanted[vehicle]
    seconds = (np.nan_to_num(arrival, nan=end) - wanted - FEEDER_SECONDS)[measured]
    teleports = int(_numbers(folder / "statistics.xml", r'<teleports total="(\d+)"').sum())
    by_link: tuple[Floats, Floats] = np.zeros(0), np.zeros(0)
    if simulation.junctions == "signals":
        # An arrival is recorded at the end of the tick in which it falls.
        seconds -= 0.5 / ticks
        first = np.array([path[0] for path in departures.paths])[departures.path[measured]]
        outside = np.bincount(first, waiting[measured], len(edges.of_link)).astype(float)
        by_link = _link_times(folder / "links.xml", edges, outside, end)
    return Journeys(seconds, np.isnan(arrival[measured]), teleports, *by_link)


def _link_times(path: Path, edges: Edges, outside: Floats, end: float) -> tuple[Floats, Floats]:
    """`outside` is the total wait to get into the network, by the first link of the trip."""
    pattern = r'<edge id="%s(\d+)" sampledSeconds="([\d.]+)" traveltime="([\d.]+)"'
    edge, total, mean = _numbers(path, pattern % "e")
    seconds, vehicles = edges.metres / edges.speed, np.zeros(len(edges.metres))
    seconds[edge.astype(int)] = np.minimum(mean / edges.ticks, end)
    vehicles[edge.astype(int)] = total / np.maximum(mean, 0.01)
    link, total, mean = _numbers(path, pattern % "f")
    held = np.maximum(1 - FEEDER_SECONDS * edges.ticks / mean, 0)
    outside = outside + np.bincount(link.astype(int), held * total / edges.ticks, len(outside))
    vehicles = vehicles[: len(outside)]
    return vehicles, edges.by_link(seconds) + outside / np.maximum(vehicles, 1)


def _numbers(path: Path, pattern: str) -> Floats:
    """A row for each group of the pattern, and a column for each match in the file."""
    found = re.findall(pattern, path.read_text("utf-8"))
    return np.array(found, dtype=float).reshape(-1, re.compile(pattern).groups).T
