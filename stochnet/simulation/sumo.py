"""Eclipse SUMO as a traffic evaluator."""

import importlib.metadata
from typing import Any, NamedTuple

import numpy as np

from stochnet.assignment.equilibrium import Route
from stochnet.assignment.evaluators import Assignment
from stochnet.assignment.interface import digest
from stochnet.assignment.settings import Settings
from stochnet.errors import InputError
from stochnet.model.arrays import Floats
from stochnet.model.case import Case
from stochnet.model.configuration import Roadworks
from stochnet.model.demand import Period
from stochnet.simulation.departures import Departures, draw_departures, evenly, randomly
from stochnet.simulation.driving import Journeys, drive
from stochnet.simulation.edges import Edges, gated_links, whole_links
from stochnet.simulation.layout import lay_out
from stochnet.simulation.rerouting import Rerouting
from stochnet.simulation.settings import Simulation, departure_seconds, rounds_of
from stochnet.simulation.signals import NO_SIGNAL, Signals, place_signals
from stochnet.simulation.timing import time_signals

# The last third of the measured trips may be this much slower than the first in a steady state.
_DRIFT = 1.1
_MOST_VEHICLES = 5_000_000


class Outcome(NamedTuple):
    """What a case came to in all. Counts are of simulated cars."""

    #: Per hour of demand, counted from the moment each vehicle wanted to leave.
    vehicle_hours: float
    trips: float
    unfinished: float
    teleports: float
    #: 1 if queues were still growing.
    unsteady: float


class Simulated(NamedTuple):
    """The numbers of one case. All after `class_hours` are NaN with free junctions."""

    outcome: Outcome
    class_hours: Floats
    #: See `Rerouting.gap`.
    route_gap: float
    #: By link: cars an hour, and the mean time.
    flow: Floats
    minutes: Floats


class Sumo:
    """Drives one period's trips, starting from each configuration's own equilibrium.

    A vehicle is driven as the cars that it counts for, as assignment has it.
    """

    activity = "Simulating"

    def __init__(
        self,
        roadworks: Roadworks,
        period: Period,
        simulation: Simulation,
        signals: Signals | None = None,
    ) -> None:
        """Without `signals`, any that the simulation asks for are placed for this period alone."""
        self._roadworks, self._period, self._simulation = roadworks, period, simulation
        self._assignment = Assignment(roadworks, period, Settings())
        self._pce = np.array([kind.pce for kind, _ in period.classes])
        self._duration = departure_seconds(simulation)
        self._signals, approaches, parts = None, None, []
        if simulation.junctions == "signals":
            self._signals = signals or place_signals(roadworks, [period])
            approaches = self._signals.phase != NO_SIGNAL
            network = roadworks.network
            parts += [rounds_of(simulation), *self._signals, network.tail, network.head]
            parts += [network.link_ids, network.length, network.toll]
        self.layout = lay_out(roadworks, simulation.mode, approaches)
        release = importlib.metadata.version("eclipse-sumo")
        self._key = digest("sumo", release, simulation.mode, self._duration, *self.layout, *parts)

    def __reduce__(self) -> tuple[Any, ...]:
        return Sumo, (self._roadworks, self._period, self._simulation, self._signals)

    @property
    def seconds(self) -> float:
        each = 2e-3 if self._simulation.mode == "micro" else 1e-4
        return rounds_of(self._simulation) * (0.3 + self._vehicles * each)

    @property
    def _vehicles(self) -> float:
        cars = self._pce @ [demand.account()["assigned"] for _, demand in self._period.classes]
        return float(cars) * self.layout.share * self._duration / 3600

    def key(self, case: Case) -> bytes:
        return digest(self._key, self._assignment.key(case), case.seed)

    def evaluate(self, case: Case) -> Floats:
        if self._vehicles * np.exp(case.log_level) > _MOST_VEHICLES:
            raise InputError(
                f"a run would have over {_MOST_VEHICLES:,} vehicles. Use lower --levels or fewer "
                "--minutes."
            )
        equilibrium = self._assignment.equilibrium(case)
        routes = equilibrium.routes()
        network = self._roadworks.network_in(case.configuration)
        factors = self._roadworks.factors(case.configuration)
        capacity = network.capacity * factors[0]
        departures = self._departures(routes, case.seed)
        if not len(departures.second[departures.measured]):
            totals = np.zeros(len(Outcome._fields) + len(self._period.by_class))
            links = [0], np.zeros(len(capacity)), network.minutes * factors[1]
            return np.concatenate([totals, *links]) if self._signals else totals
        if self._signals is None:
            edges = whole_links(network, self.layout, capacity, factors[1])
            journeys = drive(edges, departures, self._simulation, case.seed)
            return self._totals(edges, departures, journeys)

        simulation, share = self._simulation, self.layout.share
        phase = self._signals.phases(self._roadworks, capacity > 0)
        timing = time_signals(network, phase, equilibrium.flow, capacity, case.seed)
        edges = gated_links(network, self.layout, capacity, factors[1], timing, simulation.mode)
        drivers = Rerouting(
            network, self._period, routes, timing, share, simulation.minutes, factors
        )
        return self._in_rounds(edges, drivers, routes, departures, case.seed)

    def read(self, numbers: Floats) -> Simulated:
        """Names what `evaluate` returned."""
        totals, classes = len(Outcome._fields), len(self._period.by_class)
        outcome, rest = Outcome(*numbers[:totals]), numbers[totals + classes :]
        if not len(rest):
            rest = np.full(1 + 2 * len(self.layout.metres), np.nan)
        hours = numbers[totals : totals + classes] if classes else numbers[:1]
        return Simulated(outcome, hours, rest[0], *rest[1:].reshape(2, -1))

    def _in_rounds(
        self,
        edges: Edges,
        drivers: Rerouting,
        routes: list[Route],
        departures: Departures,
        seed: int,
    ) -> Floats:
        """The numbers of the last round, which comes early if nobody would change route."""
        for left in reversed(range(rounds_of(self._simulation))):
            journeys = drive(edges, departures, self._simulation, seed)
            seconds = drivers.link_seconds(routes, journeys.link_vehicles, journeys.link_seconds)
            if not left:
                break
            answer = drivers.answer(routes, seconds)
            if np.allclose(drivers.flow(answer), drivers.flow(routes), atol=0.01):
                break
            routes, departures = answer, self._departures(answer, seed)
        totals, gap = self._totals(edges, departures, journeys), drivers.gap(routes, seconds)
        return np.concatenate([totals, [gap], drivers.flow(routes), seconds / 60])

    def _departures(self, routes: list[Route], seed: int) -> Departures:
        return draw_departures(
            routes,
            self._roadworks.network.minutes,
            self.layout.share * self._pce,
            self._duration,
            seed,
            randomly if self._signals else evenly,
        )

    def _totals(self, edges: Edges, departures: Departures, journeys: Journeys) -> Floats:
        """The `Outcome`, then the vehicle-hours of each class if the study has classes."""
        spent, measured = journeys.seconds, departures.measured
        link_seconds = edges.by_link(edges.metres / edges.speed)
        free = np.array([link_seconds[list(path)].sum() for path in departures.paths])[
            departures.path[measured]
        ]
        third = max(1, len(spent) // 3)
        early, late = (
            spent[part].sum() / free[part].sum() for part in (slice(third), slice(-third, None))
        )
        seconds = np.bincount(departures.vehicle_class[measured], spent, len(self._pce))
        hours = seconds / 60 / self._simulation.minutes / self.layout.share / self._pce
        outcome = Outcome(
            vehicle_hours=hours.sum(),
            trips=len(spent),
            unfinished=float(journeys.unfinished.sum()),
            teleports=journeys.teleports,
            unsteady=float(late > _DRIFT * early),
        )
        return np.array([*outcome, *hours[: len(self._period.by_class)]])
