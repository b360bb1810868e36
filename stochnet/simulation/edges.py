"""One configuration's links as the edges that SUMO drives on."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from stochnet.model.arrays import Floats, Integers
from stochnet.model.network import Network
from stochnet.simulation.layout import (
    LEAST_HEADWAY,
    LEAST_SIGNAL_HEADWAY,
    SPACING_METRES,
    Layout,
)
from stochnet.simulation.timing import Timing, programme

# SUMO's passenger car, in metres a second squared.
_ACCELERATION, _BRAKING = 2.6, 4.5
# A vehicle that finds an edge full looks again only a second later, so none may be very short.
_STUB_METRES = 4 * SPACING_METRES + 0.1
# A mesoscopic vehicle at a red light looks again once a second, which costs an erratic few per
# cent of each green. Running SUMO's clock faster than the traffic makes that negligible.
_MESO_TICKS = 4


class Edges(NamedTuple):
    tail: Integers
    head: Integers
    metres: Floats
    lanes: Integers
    speed: Floats
    #: Seconds between vehicles in a lane, besides the time that one takes to pass.
    headway: Floats
    #: By link: its edges, in driving order.
    of_link: Sequence[tuple[int, ...]]
    #: By edge that ends at a signal: its offset, and its ticks of green and of red by turns.
    programmes: Mapping[int, tuple[int, list[int]]]
    #: SUMO's seconds to a real one.
    ticks: int = 1

    def by_link(self, amounts: Floats) -> Floats:
        """Sums amounts by edge over each link's edges."""
        return amounts.reshape(-1, len(self.of_link)).sum(axis=0)


def whole_links(network: Network, layout: Layout, capacity: Floats, time: Floats) -> Edges:
    """One edge a link, all along which drivers keep the headway that gives its capacity."""
    metres, lanes, share = layout
    speed = metres / np.maximum(60 * network.minutes * time, metres / 100)
    headway = _headways(network, capacity * share / lanes, speed, LEAST_HEADWAY)
    of_link = [(link,) for link in range(len(metres))]
    return Edges(network.tail, network.head, metres, lanes, speed, headway, of_link, {})


def gated_links(
    network: Network, layout: Layout, capacity: Floats, time: Floats, timing: Timing, mode: str
) -> Edges:
    """Each link as a body that holds its queue, a gate that has its capacity, and any signal.

    Were capacity kept all along a link, its entrance would hold back the platoons from the signal
    before it, and that signal would lose capacity. A stub lies past each signal, so that trips
    which end at the junction wait for green too.
    """
    whole, least = whole_links(network, layout, capacity, time), LEAST_SIGNAL_HEADWAY[mode]
    count, micro = len(whole.metres), mode == "micro"
    saturation = capacity * layout.share / timing.share
    headway = _headways(network, saturation / whole.lanes, whole.speed, least)
    # A headway must not outlast a green or a red, or the next green would not serve its number.
    queues = 1 if micro else whole.lanes
    longest = queues * np.minimum(timing.green, timing.cycle - timing.green)
    longest = np.maximum(longest - SPACING_METRES / whole.speed, least)
    headway = np.where(timing.signalised, np.minimum(headway, longest), headway)
    stub = np.minimum(_STUB_METRES, whole.metres / 3) * timing.signalised
    half = (whole.metres - stub) / 2

    first_node, links = len(network.node_ids), np.arange(count)
    gate_start, stop_line = first_node + links, first_node + count + links
    programmes, ticks = {}, 1 if micro else _MESO_TICKS
    for link in np.flatnonzero(timing.signalised).tolist():
        cycle, lanes, speed = timing.cycle[link], whole.lanes[link], whole.speed[link]
        greens = np.arange(int(ticks * cycle) + 2)
        gross = (headway[link] + SPACING_METRES / speed) / lanes
        if micro:
            served = lanes * _served_in_a_lane(len(greens), headway[link], speed, stub[link])
        else:
            served = _served_by_a_queue(greens, ticks * gross)
        # The first vehicle leaves at once, so a green serves as if half a headway longer.
        green = timing.green[link] - gross / 2
        wanted = capacity[link] * layout.share * cycle / 3600
        shown = programme(ticks * cycle, ticks * green, served, wanted)
        programmes[count + link] = round(ticks * timing.offset[link]), shown
    return Edges(
        np.concatenate([whole.tail, gate_start, stop_line]),
        np.concatenate(
            [gate_start, np.where(timing.signalised, stop_line, whole.head), whole.head]
        ),
        np.concatenate([half, half, stub]),
        np.tile(whole.lanes, 3),
        np.tile(whole.speed, 3),
        np.concatenate([np.full(count, least), headway, np.maximum(headway * micro, least)]),
        [
            tuple(range(link, (3 if signalised else 2) * count, count))
            for link, signalised in enumerate(timing.signalised)
        ],
        programmes,
        ticks,
    )


def _headways(network: Network, per_lane: Floats, speed: Floats, least: float) -> Floats:
    net = 3600 / np.maximum(per_lane, 1) - SPACING_METRES / speed
    return np.maximum(np.where(network.alpha > 0, net, 0), least)


def _served_by_a_queue(greens: Integers, headway: float) -> Floats:
    """The leader leaves within a tick of green. Infinite for a green that is best avoided."""
    if headway < 2:
        return (greens + max(headway - 1, 0) / 2) / headway
    fewest, most = np.ceil((greens - 1) / headway), np.ceil(greens / headway)
    return np.where(fewest == most, most, np.inf)


def _served_in_a_lane(seconds: int, headway: float, speed: float, stub: float) -> Floats:
    """The cars of a standing queue that have passed the line at each second, by Krauss's model.

    Infinite for a green that ends just as one passes.
    """
    position = -1 - SPACING_METRES * np.arange(int(seconds / headway) + 4)
    moving, passed = np.zeros(len(position)), np.zeros(seconds + 1)
    for second in range(1, seconds + 1):
        ahead = moving[:-1]
        room = -np.diff(position) - SPACING_METRES
        room += np.maximum(ahead * (ahead - _BRAKING), 0) / (2 * _BRAKING)
        kept = np.where(position[1:] > stub, LEAST_HEADWAY, headway)
        lag = _BRAKING * (kept - 0.5)
        safe = np.minimum(room / kept, np.sqrt(lag**2 + 2 * _BRAKING * room) - lag)
        moving = np.minimum(np.minimum(moving + _ACCELERATION, speed), np.append(np.inf, safe))
        position += moving
        passed[second] = (position > 0).sum()
    before, after = np.append(0, passed[:-2]), passed[1:]
    return np.where((before == after) | (headway < 3), passed[:-1], np.inf)
