"""Eclipse SUMO as a traffic evaluator, run as a subprocess."""

import importlib.metadata
import importlib.util
import os
import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from stochnet.assignment.evaluators import Assignment
from stochnet.assignment.interface import digest
from stochnet.assignment.settings import Settings
from stochnet.errors import ComputationError, InputError
from stochnet.model.arrays import Floats
from stochnet.model.case import Case
from stochnet.model.configuration import Roadworks
from stochnet.model.demand import Period
from stochnet.simulation.departures import Departures, draw_departures
from stochnet.simulation.layout import LEAST_HEADWAY, SPACING_METRES, lay_out
from stochnet.simulation.settings import Simulation
from stochnet.simulation.sumo_files import FEEDER_SECONDS, Edges, write_files

WARM_UP_SECONDS = 900
_CLEARING_SECONDS = 3600
# The last third of the measured trips may be this much slower than the first in a steady state.
_DRIFT = 1.1
_MOST_VEHICLES = 5_000_000
# Without these, SUMO's tools may look for schemas on the network.
_OFFLINE = ("--xml-validation", "never", "--xml-validation.net", "never", "--no-warnings")


class Outcome(NamedTuple):
    """The numbers of one run, as `Sumo.evaluate` orders them."""

    #: Per hour of demand, counted from the moment each vehicle wanted to leave.
    vehicle_hours: float
    trips: float
    unfinished: float
    teleports: float
    #: 1 if queues were still growing.
    unsteady: float


def sumo_home() -> Path:
    found = importlib.util.find_spec("sumo")
    if found is None or found.origin is None or not (Path(found.origin).parent / "bin").is_dir():
        raise InputError(
            'Simulation needs Eclipse SUMO. Install it with: pip install ".[sumo]" (or pip '
            "install eclipse-sumo)"
        )
    return Path(found.origin).parent


class Sumo:
    """Drives one period's trips along the routes of each configuration's own equilibrium."""

    activity = "Simulating"

    def __init__(self, roadworks: Roadworks, period: Period, simulation: Simulation) -> None:
        self._roadworks, self._period, self._simulation = roadworks, period, simulation
        self._assignment = Assignment(roadworks, period, Settings())
        self.layout = lay_out(roadworks, simulation.mode)
        self._duration = WARM_UP_SECONDS + 60 * simulation.minutes
        release = importlib.metadata.version("eclipse-sumo")
        self._key = digest("sumo", release, simulation.mode, self._duration, *self.layout)

    def __reduce__(self) -> tuple[Any, ...]:
        return Sumo, (self._roadworks, self._period, self._simulation)

    @property
    def seconds(self) -> float:
        return 0.3 + self._vehicles * (1.5e-3 if self._simulation.mode == "micro" else 8e-5)

    @property
    def _vehicles(self) -> float:
        return self._period.demand.account()["assigned"] * self.layout.share * self._duration / 3600

    def key(self, case: Case) -> bytes:
        return digest(self._key, self._assignment.key(case), case.seed)

    def evaluate(self, case: Case) -> Floats:
        if self._vehicles * np.exp(case.log_level) > _MOST_VEHICLES:
            raise InputError(
                f"a run would have over {_MOST_VEHICLES:,} vehicles. Use lower --levels or fewer "
                "--minutes."
            )
        network = self._roadworks.network
        routes = self._assignment.solver.routes(self._assignment.equilibrium(case))
        departures = draw_departures(
            routes, network.minutes, self.layout.share, self._duration, case.seed
        )
        if not np.any(departures.second >= WARM_UP_SECONDS):
            return np.zeros(len(Outcome._fields))
        edges = self._edges(case)
        with tempfile.TemporaryDirectory(prefix="stochnet-") as name:
            folder = Path(name)
            write_files(folder, edges, departures, self._simulation.mode == "micro")
            self._build(folder)
            self._drive(folder, case.seed)
            return np.array(self._read(folder, edges, departures))

    def _edges(self, case: Case) -> Edges:
        network, (metres, lanes, share) = self._roadworks.network, self.layout
        capacity, time = self._roadworks.factors(case.configuration)
        speed = metres / np.maximum(60 * network.minutes * time, metres / 100)
        per_lane = np.maximum(network.capacity * capacity * share / lanes, 1)
        headway = np.where(network.alpha > 0, 3600 / per_lane - SPACING_METRES / speed, 0)
        return Edges(
            network.tail, network.head, metres, lanes, speed, np.maximum(headway, LEAST_HEADWAY)
        )

    def _build(self, folder: Path) -> None:
        files = ("-n", "nodes.xml", "-e", "edges.xml", "-t", "types.xml", "-x", "connections.xml")
        options = ("--no-internal-links", "--no-turnarounds", "--precision", "4")
        self._call(folder, "netconvert", *files, *options, "-o", "net.xml")

    def _drive(self, folder: Path, seed: int) -> None:
        meso = ("--mesosim", "--meso-multi-queue", "false", "--meso-edgelength", "400")
        self._call(
            folder,
            "sumo",
            *("-n", "net.xml", "-a", "drivers.xml", "-r", "routes.xml"),
            *(meso if self._simulation.mode == "meso" else ("--collision.action", "none")),
            *("--xml-validation.routes", "never", "--no-step-log", "--seed", str(seed % 2**31)),
            *("--end", str(int(self._duration + _CLEARING_SECONDS)), "--time-to-teleport", "600"),
            *("--tripinfo-output", "trips.xml", "--statistic-output", "statistics.xml"),
        )

    def _call(self, folder: Path, program: str, *arguments: str) -> None:
        home, limit = sumo_home(), self._simulation.run_limit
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
            raise ComputationError(
                f"{program} failed: {(done.stderr or done.stdout).strip()[-400:]}"
            )

    def _read(self, folder: Path, edges: Edges, departures: Departures) -> Outcome:
        # A vehicle that never arrived, or never got in, counts until the end of the run.
        arrival = np.full(len(departures.second), np.nan)
        for vehicle, second in re.findall(
            r'<tripinfo id="(\d+)"[^>]*? arrival="([\d.]+)"',
            (folder / "trips.xml").read_text("utf-8"),
        ):
            arrival[int(vehicle)] = float(second)
        measured = departures.second >= WARM_UP_SECONDS
        spent = (
            np.nan_to_num(arrival, nan=self._duration + _CLEARING_SECONDS)
            - departures.second
            - FEEDER_SECONDS
        )[measured]
        link_seconds = edges.metres / edges.speed
        free = np.array([link_seconds[list(path)].sum() for path in departures.paths])[
            departures.path[measured]
        ]
        third = max(1, len(spent) // 3)
        early, late = (
            spent[part].sum() / free[part].sum() for part in (slice(third), slice(-third, None))
        )
        teleports = re.search(
            r'<teleports total="(\d+)"', (folder / "statistics.xml").read_text("utf-8")
        )
        return Outcome(
            vehicle_hours=spent.sum() / 60 / self._simulation.minutes / self.layout.share,
            trips=len(spent),
            unfinished=float(np.isnan(arrival[measured]).sum()),
            teleports=float(teleports[1]) if teleports else 0.0,
            unsteady=float(late > _DRIFT * early),
        )
