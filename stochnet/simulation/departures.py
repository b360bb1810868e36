"""Vehicles to simulate, drawn so that every configuration sees the same departures."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stochnet.assignment.solver import Route
from stochnet.model.arrays import Floats, Integers

_GOLDEN = 0.6180339887498949


class Departures(NamedTuple):
    #: Each path's links, less the connectors of no time at its ends.
    paths: list[tuple[int, ...]]
    #: By vehicle, in order of time: the second at which it wants to leave, and its path.
    second: Integers
    path: Integers


def draw_departures(
    routes: Sequence[Route], minutes: Floats, share: float, seconds: float, seed: int
) -> Departures:
    """Each pair's vehicles leave one in each equal slot, at a random moment within it."""
    paths: list[tuple[int, ...]] = []
    times, chosen = [np.zeros(0)], [np.zeros(0, dtype=int)]
    for route in routes:
        rate = share * route.trips.sum() / 3600
        if rate <= 0:
            continue
        random = np.random.default_rng([seed, route.origin, route.destination])
        phase = random.random()
        slots = np.arange(int(rate * seconds) + 1)
        leaving = (slots + random.random(len(slots))) / rate
        # A fixed order of paths sends a vehicle the same way unless their shares change.
        order = sorted(range(len(route.paths)), key=lambda path: route.paths[path].tolist())
        shares = np.cumsum(route.trips[order])
        picks = np.searchsorted(shares / shares[-1], (phase + slots * _GOLDEN) % 1)
        for place, path in enumerate(order):
            timed = np.flatnonzero(minutes[route.paths[path]] > 0)
            own = leaving[(picks == place) & (leaving < seconds)]
            if len(timed) and len(own):
                times.append(own)
                chosen.append(np.full(len(own), len(paths)))
                paths.append(tuple(route.paths[path][timed[0] : timed[-1] + 1].tolist()))
    second = np.concatenate(times)
    by_time = np.argsort(second, kind="stable")
    return Departures(paths, second[by_time].astype(int), np.concatenate(chosen)[by_time])
