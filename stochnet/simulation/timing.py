"""Fixed-time plans for the signals, by Webster's method."""

from typing import NamedTuple

import numpy as np

from stochnet.model.arrays import Flags, Floats, Integers
from stochnet.model.network import Network
from stochnet.simulation.layout import LEAST_GREEN_SHARE, LONGEST_CYCLE
from stochnet.simulation.signals import MAJOR, NO_SIGNAL

_LOST_SECONDS = 8.0
_CYCLES = 30.0, LONGEST_CYCLE
# To time a signal, a stated capacity is read as that of an equal split of the longest cycle.
_NOMINAL_SHARE = (1 - _LOST_SECONDS / LONGEST_CYCLE) / 2
# Neighbours with the very same cycle would keep a green or a red wave by accident.
_DETUNING = 0.05
_CYCLES_A_PROGRAMME = 30


class Timing(NamedTuple):
    """By link, in seconds. One that meets no signal is green throughout its cycle."""

    cycle: Floats
    green: Floats
    #: When its first green begins.
    offset: Floats

    @property
    def signalised(self) -> Flags:
        return self.green < self.cycle

    @property
    def share(self) -> Floats:
        return self.green / self.cycle

    def red_delay(self, load: Floats) -> Floats:
        """The mean wait of evenly arriving vehicles, at that flow over capacity."""
        red = 1 - self.share
        return self.cycle * red**2 / (2 * np.maximum(1 - self.share * np.minimum(load, 1), 1e-9))


def time_signals(
    network: Network, phase: Integers, flow: Floats, capacity: Floats, seed: int
) -> Timing:
    """Webster's cycle for these flows and capacities, split by the phases' critical flow ratios.

    The split takes the ratios on the unaltered roads. Every link keeps its stated capacity
    whatever its green, so a split that followed capacity would reward a work zone with green.
    """
    links, nodes = np.flatnonzero(phase != NO_SIGNAL), len(network.node_ids)
    node, own = network.head[links], phase[links]

    def critical_ratios(capacities: Floats) -> Floats:
        ratios = np.full((nodes, 2), 1e-9)
        np.maximum.at(ratios, (node, own), _NOMINAL_SHARE * flow[links] / capacities[links])
        return ratios

    spare = np.maximum(1 - critical_ratios(capacity).sum(axis=1), 1e-9)
    detuning, start = np.random.default_rng(seed).random((nodes, 2)).T
    cycle = np.clip((1.5 * _LOST_SECONDS + 5) / spare, *_CYCLES)
    cycle *= 1 + _DETUNING * (2 * detuning - 1)
    ratios, usable = critical_ratios(network.capacity), cycle - _LOST_SECONDS
    least = LEAST_GREEN_SHARE * cycle
    major = np.clip(usable * ratios[:, MAJOR] / ratios.sum(axis=1), least, usable - least)

    timing = Timing(np.ones(len(phase)), np.ones(len(phase)), np.zeros(len(phase)))
    timing.cycle[links] = cycle[node]
    timing.green[links] = np.where(own == MAJOR, major[node], (usable - major)[node])
    timing.offset[links] = (start * cycle)[node] + (own != MAJOR) * (
        major[node] + _LOST_SECONDS / 2
    )
    return timing


def programme(cycle: float, green: float, served: Floats, wanted: float) -> list[int]:
    """Whole ticks of green and of red by turns, which serve `wanted` vehicles a cycle on average.

    `served` is the number that a green of 0, 1, 2... ticks lets out of a long queue. Rounding
    one green for all cycles would miss capacity by more than many projects change it, so each
    green makes up for the error of those before.
    """
    lengths = np.diff(np.round(np.arange(_CYCLES_A_PROGRAMME + 1) * cycle)).astype(int)
    # Of greens that serve alike, the one nearest to the plan's is taken.
    departure = 1e-3 * np.abs(np.arange(len(served)) - green)
    ticks: list[int] = []
    owed = 0.0
    for length in lengths.tolist():
        owed += wanted * length / cycle
        shown = 1 + int((np.abs(served - owed) + departure)[1:length].argmin())
        if ticks and owed < served[shown] / 2:
            # A road that passes less than a vehicle a cycle misses some of its greens.
            ticks[-1] += length
            continue
        owed -= served[shown]
        ticks += [shown, length - shown]
    return ticks
