"""Drivers' answer to the delays that they met in a run: the routes that they take in the next."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stochnet.assignment.equilibrium import Route
from stochnet.assignment.settings import Settings
from stochnet.assignment.solver import Solver
from stochnet.model.arrays import Floats
from stochnet.model.configuration import Roadworks
from stochnet.model.demand import Demand, Period
from stochnet.model.network import Network
from stochnet.simulation.settings import WARM_UP_SECONDS
from stochnet.simulation.timing import Timing

_SETTINGS = Settings(gap=1e-5)
_CLOSED_MINUTES = 1e6
# A link's measured time is averaged with the formula's, which counts for this many vehicles.
_PRIOR_VEHICLES = 5


class Rerouting:
    """One case's trips, which stay as its equilibrium has them while their routes change.

    If all took the routes that were quickest last time, they would only move the jam. So each
    link gets a delay curve through the flow and time that were measured on it, as steep as
    queueing theory expects, and the trips are brought to equilibrium on those curves. The curves
    set only how far drivers move: they stop moving where the measured times are in equilibrium.
    """

    def __init__(
        self,
        network: Network,
        period: Period,
        routes: Sequence[Route],
        timing: Timing,
        share: float,
        minutes: float,
        factors: tuple[Floats, Floats],
    ) -> None:
        capacity, time = factors
        self._closed = capacity == 0
        self._network = replace(
            network,
            capacity=network.capacity * (capacity + self._closed),
            minutes=network.minutes * time,
            delay="bpr",
        )
        self._period, self._timing, self._share = _fixed(period, routes), timing, share
        # Over capacity, the wait grows with the time of departure: this is the mean one's.
        self._elapsed = WARM_UP_SECONDS + 30 * minutes

    def flow(self, routes: Sequence[Route]) -> Floats:
        """By link, in cars an hour."""
        pce = [kind.pce for kind, _ in self._period.classes]
        paths = [path for route in routes for path in route.paths]
        cars = np.concatenate([pce[route.vehicle_class] * route.trips for route in routes])
        flow = np.zeros(len(self._closed))
        np.add.at(flow, np.concatenate(paths), np.repeat(cars, [len(path) for path in paths]))
        return flow

    def link_seconds(self, routes: Sequence[Route], vehicles: Floats, measured: Floats) -> Floats:
        """Each link's time, from how many vehicles took it and their mean seconds on it."""
        load = self.flow(routes) / self._network.capacity
        expected = 60 * self._network.minutes + self._delay(load)
        return (vehicles * measured + _PRIOR_VEHICLES * expected) / (vehicles + _PRIOR_VEHICLES)

    def answer(self, routes: Sequence[Route], seconds: Floats) -> list[Route]:
        """The next routes, after these met those times on the links."""
        load, free = self.flow(routes) / self._network.capacity, 60 * self._network.minutes
        empty = self._delay(np.zeros(len(load)))
        # A power curve with the formula's rise from about this load to one over capacity.
        low = np.maximum(load, 0.5)
        high = np.maximum(1.1 * low, 1.05)
        at_low, at_high = (np.maximum(self._delay(x) - empty, 1e-9) for x in (low, high))
        beta = np.clip(np.log(at_high / at_low) / np.log(high / low), 1, 12)
        reached = (load / low) ** beta
        # Delay beyond the formula's is a queue from further on, which also yields to less traffic.
        rise = np.maximum(
            at_low, (seconds - free - empty) * (load > 0.1) / np.maximum(reached, 0.1)
        )
        rise = np.minimum(rise, 0.95 * seconds / np.maximum(reached, 1e-9))
        base = np.maximum(seconds - rise * reached, 1e-9)
        alpha = rise / low**beta / base * (self._network.alpha > 0) * (free > 0)
        return self._equilibrium(np.where(alpha > 0, base, seconds), alpha, beta)

    def gap(self, routes: Sequence[Route], seconds: Floats) -> float:
        """The share of their route cost that drivers would save if each alone took the best."""
        costs = [seconds / 60 + kind.fixed_cost(self._network) for kind, _ in self._period.classes]
        best = self._equilibrium(seconds, np.zeros(len(seconds)), np.ones(len(seconds)))
        least, taken = (
            sum(
                trips * costs[route.vehicle_class][path].sum()
                for route in each
                for path, trips in zip(route.paths, route.trips, strict=True)
            )
            for each in (best, routes)
        )
        return max(0.0, float(1 - least / taken))

    def _delay(self, load: Floats) -> Floats:
        """The wait for green, and Akçelik's for a queue that is random or still growing."""
        served = self._network.capacity * self._share * self._elapsed / 3600
        queue = self._elapsed / 2 * (load - 1 + np.sqrt((load - 1) ** 2 + 2 * load / served))
        limited = (self._network.alpha > 0) & (self._network.minutes > 0)
        return self._timing.red_delay(load) + queue * limited

    def _equilibrium(self, seconds: Floats, alpha: Floats, beta: Floats) -> list[Route]:
        minutes = np.where(self._closed, _CLOSED_MINUTES, seconds / 60)
        roadworks = Roadworks(replace(self._network, minutes=minutes, alpha=alpha, beta=beta), ())
        return Solver(roadworks, self._period, _SETTINGS).solve(roadworks.today).routes()


def _fixed(period: Period, routes: Sequence[Route]) -> Period:
    """The period with just the routes' trips, and no elasticity."""
    ends = np.array([(route.origin, route.destination) for route in routes])
    cells, cell = np.unique(ends, axis=0, return_inverse=True)
    trips = np.zeros((len(period.classes), len(cells)))
    place = np.array([route.vehicle_class for route in routes]), cell.ravel()
    np.add.at(trips, place, [route.trips.sum() for route in routes])

    def demand(own: Floats) -> Demand:
        return Demand(cells[:, 0], cells[:, 1], own, np.ones(len(cells), dtype=bool))

    by_class = tuple(
        (replace(kind, elasticity=None), demand(own))
        for (kind, _), own in zip(period.by_class, trips, strict=False)
    )
    return Period(period.name, period.hours_per_year, demand(trips.sum(axis=0)), by_class)
