"""Vehicles to simulate, drawn so that every configuration sees the same departures."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from stochnet.assignment.equilibrium import Route
from stochnet.model.arrays import Floats, Integers
from stochnet.simulation.settings import WARM_UP_SECONDS

_GOLDEN = 0.6180339887498949

#: From a generator, vehicles a second and a duration: each vehicle's second, and its number.
Spread = Callable[[np.random.Generator, float, float], tuple[Floats, Integers]]


class Departures(NamedTuple):
    #: Each path's links, less the connectors of no time at its ends.
    paths: list[tuple[int, ...]]
    #: By vehicle, in order of time: the second at which it wants to leave, its path and its class.
    second: Floats
    path: Integers
    vehicle_class: Integers

    @property
    def measured(self) -> slice:
        """The vehicles that leave after the warm-up."""
        return slice(int(np.searchsorted(self.second, WARM_UP_SECONDS)), None)

    def tick(self, ticks: int) -> Integers:
        """When each vehicle leaves, on a clock that ticks so many times a second."""
        return (self.second * ticks).astype(int)


def evenly(random: np.random.Generator, rate: float, seconds: float) -> tuple[Floats, Integers]:
    """One vehicle in each equal slot, at a random moment within it."""
    slots = np.arange(int(rate * seconds) + 1)
    return (slots + random.random(len(slots))) / rate, slots


def randomly(random: np.random.Generator, rate: float, seconds: float) -> tuple[Floats, Integers]:
    """A Poisson stream, but with its expected number in the warm-up and after it.

    Bunching makes the queues below capacity. A total that varied too would only add noise.
    """
    spans = np.array([WARM_UP_SECONDS, seconds - WARM_UP_SECONDS])
    counts = (rate * spans + random.random(2)).astype(int)
    # Drawn row by row, so that a few more trips leave all the others where they were.
    moments = random.random((counts.max(), 2)) * spans + (0, WARM_UP_SECONDS)
    numbers, span = np.nonzero(np.arange(counts.max())[:, None] < counts)
    return moments[numbers, span], numbers


def draw_departures(
    routes: Sequence[Route],
    minutes: Floats,
    cars: Floats,
    seconds: float,
    seed: int,
    spread: Spread,
) -> Departures:
    """`cars` says, by class, how many cars are driven for each trip."""
    paths: list[tuple[int, ...]] = []
    times, classes = [np.zeros(0)], []
    for route in routes:
        rate = cars[route.vehicle_class] * route.trips.sum() / 3600
        if rate <= 0:
            continue
        random = np.random.default_rng([seed, route.origin, route.destination, route.vehicle_class])
        phase = random.random()
        leaving, numbers = spread(random, rate, seconds)
        # A fixed order of paths sends a vehicle the same way unless their shares change.
        order = sorted(range(len(route.paths)), key=lambda path: route.paths[path].tolist())
        shares = np.cumsum(route.trips[order])
        picks = np.searchsorted(shares / shares[-1], (phase + numbers * _GOLDEN) % 1)
        for place, path in enumerate(order):
            timed = np.flatnonzero(minutes[route.paths[path]] > 0)
            own = leaving[(picks == place) & (leaving < seconds)]
            if len(timed) and len(own):
                times.append(own)
                classes.append(route.vehicle_class)
                paths.append(tuple(route.paths[path][timed[0] : timed[-1] + 1].tolist()))
    second = np.concatenate(times)
    by_time = np.argsort(second, kind="stable")
    chosen = np.repeat(np.arange(len(paths)), [len(own) for own in times[1:]])[by_time]
    return Departures(paths, second[by_time], chosen, np.array(classes, int)[chosen])
